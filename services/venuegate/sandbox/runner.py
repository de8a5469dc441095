"""Starts and stops the simulated venues and their control API."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any, Self

from msgspec.structs import replace

from venuegate.sandbox.control import ControlApi
from venuegate.sandbox.control_client import Control
from venuegate.sandbox.engine.command_log import CommandLog
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.faults import Faults
from venuegate.sandbox.keys import demo_secret
from venuegate.sandbox.limits import Limiter
from venuegate.sandbox.listener import Listener
from venuegate.sandbox.server import VenueServer
from venuegate.sandbox.simulator import Clock, Context, Timers, Venue
from venuegate.sandbox.sockets import Hub
from venuegate.sandbox.venues import PORT_OFFSETS, load_venue


class Sandbox:
    """An async context manager.

    `options` holds, by venue, that venue's own options and `accounts`, its number of funded users.
    With a `base_port`, control listens there and each venue at its offset; with 0, all take free ports.
    """

    def __init__(
        self,
        venues: Sequence[str] | None = None,
        state_dir: Path | str | None = None,
        rate_limit_scale: float = 1.0,
        host: str = "127.0.0.1",
        base_port: int = 0,
        options: Mapping[str, Mapping[str, str | int]] | None = None,
    ) -> None:
        if not 0 < rate_limit_scale < math.inf:
            raise ValueError(f"rate_limit_scale must be above 0, not {rate_limit_scale}")
        if venues is None:
            venues = [name for name in PORT_OFFSETS if load_venue(name).by_default]
        self._venues = {name: load_venue(name) for name in venues}
        self._options = options or {}
        for name, chosen in self._options.items():
            _check_options(name, load_venue(name), chosen)
        self._state_dir = None if state_dir is None else Path(state_dir)
        self._scale = rate_limit_scale
        self._host = host
        self._base_port = base_port
        self._servers: dict[str, VenueServer] = {}

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            for name in self._venues:
                self._servers[name] = await self._start(name, stack)
            listener = Listener(ControlApi(self._servers).handle, self._host, self._base_port)
            stack.push_async_callback(listener.close)
            await listener.start()
            self.control_url = f"http://{self._address(listener.port)}"
            self.control = Control(self.control_url)
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    def gateway_config(self, advertise_host: str | None = None) -> dict[str, Any]:
        """The `venues` and `accounts` of a gateway that trades here."""
        venues: dict[str, object] = {}
        accounts: dict[str, object] = {}
        for name, server in self._servers.items():
            address = self._address(server.listener.port, advertise_host)
            scale = {} if self._scale == 1 else {"rate_limit_scale": self._scale}
            venues[name] = {
                "adapter": name,
                **self._venues[name].config(address, self._chosen(name)),
                **scale,
            }
            for login in server.context.logins:
                keys = {"api_key": login.api_key, "api_secret": login.api_secret}
                accounts[login.name] = {"venue": name, **keys, **login.config}
        return {"venues": venues, "accounts": accounts}

    async def _start(self, name: str, stack: AsyncExitStack) -> VenueServer:
        venue, clock, log = self._venues[name], Clock(), None
        options = {key: allowed[0] for key, allowed in venue.options.items()} | self._chosen(name)
        if self._state_dir:
            self._state_dir.mkdir(parents=True, exist_ok=True)
            log = CommandLog(self._state_dir / f"{name}.jsonl", clock.now())
            stack.callback(log.close)
        rules = venue.rules(options)
        if options.get("position_mode") == "hedge":
            rules = replace(rules, hedged=True)
        timers = Timers()
        stack.callback(timers.stop)
        exchange = Exchange(rules, clock.now, log, timers.later)
        users = int(self._options.get(name, {}).get("accounts", 1))
        suffixes = ["", *(f"-{number}" for number in range(2, users + 1))]
        logins = [login for suffix in suffixes for login in venue.logins(suffix)]
        if key_type := options.get("key_type"):
            logins = [dataclasses.replace(each, api_secret=demo_secret(each.api_secret, key_type)) for each in logins]
        for login in logins:
            if login.name not in exchange.accounts:
                exchange.open_account(login.name, dict(login.funds), login.borrow_multiple, login.age_days * DAY)
        context = Context(
            exchange, clock, Limiter(self._scale, now=clock.now), Hub(Faults()), logins, options, timers.later
        )
        port = self._base_port and self._base_port + PORT_OFFSETS[name]
        server = VenueServer(context, venue.simulator(context), self._host, port)
        stack.push_async_callback(server.close)
        await server.listener.start()
        return server

    def _chosen(self, name: str) -> dict[str, str]:
        return {key: str(value) for key, value in self._options.get(name, {}).items() if key != "accounts"}

    def _address(self, port: int, host: str | None = None) -> str:
        host = host or {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self._host, self._host)
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _check_options(name: str, venue: Venue, chosen: Mapping[str, str | int]) -> None:
    for key, value in chosen.items():
        if key == "accounts":
            if not isinstance(value, int) or value < 1:
                raise ValueError(f"{name}: accounts must be a whole number from 1, not {value!r}")
        elif key not in venue.options:
            raise ValueError(f"{name} has no option {key!r}; it has {['accounts', *venue.options]}")
        elif value not in venue.options[key]:
            raise ValueError(f"{name}: {key} must be one of {list(venue.options[key])}, not {value!r}")
