"""The gRPC server, with health and reflection, and its orderly end."""

import asyncio
import socket
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2_grpc

from venuegate.config.schema import Config, ConfigError, split_address
from venuegate.server.checks import MAX_REQUEST_BYTES
from venuegate.server.contract import Method
from venuegate.server.servicer import Handler, Servicer
from venuegate.server.tls import TlsFiles

_LEAST_BACKLOG = 1024
_OPTIONS = (
    ("grpc.so_reuseport", 0),  # Otherwise a second gateway would silently share the port.
    ("grpc.enable_channelz", 0),
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
    # Pings find callers that vanished while watching, and callers may ping too.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
)


def _add_handlers(server: grpc.aio.Server, handlers: Mapping[Method, Handler]) -> None:
    """A registered method has its own backlog inside gRPC, so a flood of other calls neither delays it nor gets it
    turned away. But each one adds to the cost of every call, so the reads share one."""
    by_service: defaultdict[str, dict[str, Handler]] = defaultdict(dict)
    for method, handler in handlers.items():
        by_service[method.service][method.name] = handler
        if method.cancels or method.places:
            server.add_registered_method_handlers(method.service, {method.name: handler})
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(*each) for each in by_service.items()])


class _RegisteringOnlyProbes:
    """Stands in for the server before gRPC's own services, which would register every method that they have."""

    def __init__(self, server: grpc.aio.Server) -> None:
        self._server = server
        self.add_generic_rpc_handlers = server.add_generic_rpc_handlers

    def add_registered_method_handlers(self, service: str, handlers: Mapping[str, Handler]) -> None:
        if "Check" in handlers:
            self._server.add_registered_method_handlers(service, {"Check": handlers["Check"]})


class Listener:
    def __init__(self, config: Config, servicer: Servicer, adapters: Collection[str], tls: TlsFiles | None) -> None:
        self._config = config
        self._servicer = servicer
        self._stopping: list[asyncio.Task[None]] = []
        self._health = health.aio.HealthServicer()
        # Aged connections are closed gracefully, so that callers find the replicas that started since.
        age = ("grpc.max_connection_age_ms", round(config.max_connection_age * 1000))
        # Calls that arrive faster than Python can even refuse them wait inside gRPC, which turns the excess away as
        # CANCELLED. By default it would keep three times as many, and start them when they are up to 30 s old.
        backlog = max(config.max_calls, _LEAST_BACKLOG)
        limits = (
            ("grpc.server.max_pending_requests", backlog),
            ("grpc.server.max_pending_requests_hard_limit", backlog),
            ("grpc.server_max_unrequested_time_in_server", 10),
        )
        self._servers = [grpc.aio.server(options=(*_OPTIONS, age, *limits))]
        handlers = servicer.handlers(adapters)
        self._services = list(dict.fromkeys(method.service for method in handlers))
        _add_handlers(self._servers[0], handlers)
        self.address = self._bind(self._servers[0], "listen", config.listen, tls)
        if config.health_listen:
            # Kubernetes' gRPC probes cannot speak TLS, so health has a plain port to itself.
            self._servers.append(grpc.aio.server(options=_OPTIONS))
            self._bind(self._servers[1], "health_listen", config.health_listen, None)
        for server, services in zip(self._servers, (self._services, []), strict=False):
            describer = reflection.aio.ReflectionServicer([*services, health.SERVICE_NAME, reflection.SERVICE_NAME])
            sparing: Any = _RegisteringOnlyProbes(server)
            health_pb2_grpc.add_HealthServicer_to_server(self._health, sparing)
            reflection_pb2_grpc.add_ServerReflectionServicer_to_server(describer, sparing)  # type: ignore[no-untyped-call]

    async def start(self) -> None:
        # A venue's outage is no reason to restart or bypass this process, so health does not follow it.
        for service in ("", *self._services):
            await self._health.set(service, health_pb2.HealthCheckResponse.SERVING)
        for server in self._servers:
            await server.start()

    async def stop(self) -> None:
        """Go NOT_SERVING, give callers time to notice, then let the calls in flight finish."""
        try:
            await self._health.enter_graceful_shutdown()
            await asyncio.sleep(self._config.shutdown_delay)
            await self._drain()
        finally:
            await asyncio.gather(*self._stopping, *(server.stop(None) for server in self._servers))

    async def _drain(self) -> None:
        self._stopping.append(asyncio.create_task(self._servers[0].stop(self._config.shutdown_grace)))
        await asyncio.sleep(0.05)  # Streams that resume must find this replica already closed to them.
        self._servicer.end_streams()
        # Reflection and health streams stay open for as long as their callers like, and are not waited for.
        await self._servicer.drained(self._config.shutdown_grace)
        await asyncio.wait(self._stopping, timeout=0.5)

    def _bind(self, server: grpc.aio.Server, key: str, address: str, tls: TlsFiles | None) -> str:
        host, port = split_address(address)
        try:
            # gRPC would not say why it failed.
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            socket.create_server((host, port), family=family).close()
            if tls is None:
                bound = server.add_insecure_port(address)
            else:
                bound = server.add_secure_port(address, tls.server_credentials())
        except (OSError, RuntimeError) as error:
            cause = str(getattr(error, "strerror", None) or "it cannot be bound").partition(" (")[0]
            problem = f"{key}: cannot listen on {address}: {cause}; choose another address"
            raise ConfigError(self._config.source, problem) from None
        return f"{address.rpartition(':')[0]}:{bound}"
