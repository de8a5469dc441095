"""Putting the parts together for each topology.

Every process is a router in front of backends. `serve` has all venue services in process, `venue` has one
and answers only the router, and `router` has none and forwards.
"""

import logging
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NamedTuple, TypeVar

from venuegate.adapter.settings import SecretReference
from venuegate.config.schema import Config, ConfigError, split_address
from venuegate.kit.hosts import is_loopback
from venuegate.kit.secrets import Secret
from venuegate.router.remote import Remote
from venuegate.router.router import Router
from venuegate.router.routes import Routes
from venuegate.server import access, connect, stores
from venuegate.server.access import Authenticator
from venuegate.server.listener import Listener
from venuegate.server.servicer import Backend, Servicer
from venuegate.server.tls import TlsFiles
from venuegate.server.venue_service import VenueService

log = logging.getLogger(__name__)
T = TypeVar("T")


class Running(NamedTuple):
    address: str
    services: dict[str, VenueService]  # Those in this process.


@asynccontextmanager
async def serve(config: Config) -> AsyncIterator[Running]:
    authenticate, tls = front_door(config)
    async with AsyncExitStack() as stack:
        services = await _open_services(config, list(config.venues), stack)
        yield await _listen(config, "gateway", dict(services), services, authenticate, tls, stack)


@asynccontextmanager
async def router(config: Config) -> AsyncIterator[Running]:
    authenticate, tls = front_door(config)
    token, internal_tls = _internal(config)
    server_name = config.internal.tls.server_name if config.internal.tls else None
    async with AsyncExitStack() as stack:
        backends: dict[str, Backend] = {}
        for name, venue in config.venues.items():
            if not venue.address:
                problem = "is required by `router`: where the venue's service listens, such as HOST:PORT"
                raise ConfigError(config.source, f"venues.{name}.address: {problem}")
            backends[name] = remote = Remote(name, venue.address, token, internal_tls, server_name)
            stack.push_async_callback(remote.close)
        yield await _listen(config, "router", backends, {}, authenticate, tls, stack)


@asynccontextmanager
async def venue(config: Config, name: str) -> AsyncIterator[Running]:
    if name not in config.venues:
        raise ConfigError(config.source, f"venues: has no {name!r}; the choices are {', '.join(config.venues)}")
    token, tls = _internal(config)
    if token or tls:
        router_name = config.internal.tls.router_name if config.internal.tls else None
        authenticate: Authenticator = access.RouterOnly(token, router_name)
    else:
        refuse_open_door(config, "internal.token or internal.tls")
        authenticate = access.anyone
    async with AsyncExitStack() as stack:
        services = await _open_services(config, [name], stack)
        yield await _listen(config, "venue", dict(services), services, authenticate, tls, stack)


def front_door(config: Config) -> tuple[Authenticator, TlsFiles | None]:
    tls = None
    if files := config.tls:
        tls = _load(config, "tls", TlsFiles, files.key_file, files.cert_file, files.client_ca_file)
    if config.callers is not None:
        return access.Callers(config), tls
    refuse_open_door(config, "callers")
    return access.anyone, tls


def refuse_open_door(config: Config, remedy: str) -> None:
    if not (is_loopback(split_address(config.listen)[0]) or config.allow_unauthenticated):
        raise ConfigError(
            config.source,
            f"listen: {config.listen} is beyond loopback, where anyone could trade; "
            f"add {remedy}, or set allow_unauthenticated: true",
        )


def _internal(config: Config) -> tuple[Secret | None, TlsFiles | None]:
    token, files = config.internal.token, config.internal.tls
    if config.callers is not None and not (token or files):
        raise ConfigError(
            config.source,
            "internal: is required with callers, or anyone could go around the router; "
            "add internal.token or internal.tls",
        )
    return (
        _load(config, "internal.token", _header_token, token) if token else None,
        _load(config, "internal.tls", TlsFiles, files.key_file, files.cert_file, files.ca_file) if files else None,
    )


def _header_token(source: SecretReference) -> Secret:
    token = source.load()
    if not token.reveal().isascii():
        raise ValueError("must be ASCII; `venuegate token` makes a good one")
    return token


def _load(config: Config, key: str, load: Callable[..., T], *arguments: object) -> T:
    try:
        return load(*arguments)
    except ValueError as error:
        raise ConfigError(config.source, f"{key}: {error}") from None


async def _open_services(config: Config, names: list[str], stack: AsyncExitStack) -> dict[str, VenueService]:
    for warning in connect.unused_proxy_warnings(config, names) + connect.advice(config, names):
        log.warning(warning)
    journal = await stores.open_journal(config, names)
    stack.push_async_callback(journal.close)
    store = await stores.open_budget(config)
    stack.push_async_callback(store.close)
    services = {}
    for name in names:
        services[name] = VenueService(config, name, journal, store)
        stack.push_async_callback(services[name].close, config.shutdown_grace)
    return services


async def _listen(
    config: Config,
    part: str,
    backends: dict[str, Backend],
    services: dict[str, VenueService],
    authenticate: Authenticator,
    tls: TlsFiles | None,
    stack: AsyncExitStack,
) -> Running:
    servicer = Servicer(part, Router(Routes(config, backends), backends), authenticate, config.max_calls)
    listener = Listener(config, servicer, {config.venues[name].adapter for name in backends}, tls)
    await listener.start()
    stack.push_async_callback(listener.stop)
    if tls is None and authenticate is not access.anyone and not is_loopback(split_address(config.listen)[0]):
        log.warning("tokens reach %s unencrypted, unless a mesh or a proxy adds TLS", config.listen)
    for service in services.values():
        service.start()
    return Running(listener.address, services)
