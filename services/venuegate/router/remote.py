"""A venue service in another process. Its replies pass through unparsed, and its errors unchanged."""

import asyncio
import json
import logging
import time
from collections.abc import AsyncGenerator
from functools import lru_cache
from typing import Any

import grpc
from opentelemetry import propagate
from opentelemetry.trace import SpanKind

from venuegate.gen import pb
from venuegate.kit import context, telemetry
from venuegate.kit.errors import GatewayError
from venuegate.kit.secrets import Secret
from venuegate.kit.tasks import Tasks
from venuegate.server import status
from venuegate.server.access import CALLER_KEY, Caller
from venuegate.server.contract import METHODS, Method
from venuegate.server.streams import HEARTBEAT_KEY
from venuegate.server.tls import TlsFiles

log = logging.getLogger(__name__)

_OPTIONS: tuple[tuple[str, int | str], ...] = (
    ("grpc.service_config", json.dumps({"loadBalancingConfig": [{"round_robin": {}}]})),
    ("grpc.max_receive_message_length", -1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.dns_min_time_between_resolutions_ms", 1000),
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.enable_http_proxy", 0),
    ("grpc.enable_channelz", 0),
    ("grpc.use_local_subchannel_pool", 1),
)
# A replica that stops takes the calls that it had not begun with it. Another is tried after these waits.
_RETRY_SECONDS = (0.02, 0.2)
_LOST = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
_RELOAD_SECONDS = 1.0
_OLD_CHANNEL_SECONDS = 60.0


class Remote:
    def __init__(
        self, venue: str, address: str, token: Secret | None, tls: TlsFiles | None, server_name: str | None
    ) -> None:
        self._venue = venue
        self._address = address
        self._token = token
        self._tls = tls
        self._options = (*_OPTIONS, *([("grpc.ssl_target_name_override", server_name)] if server_name else []))
        self._tasks = Tasks()
        self._connect()
        if tls is not None:
            self._tasks.spawn(self._follow_certificates(tls), detached=True)

    async def unary(self, method: Method, request: Any, caller: Caller) -> bytes:
        data, deadline = request.SerializeToString(), context.deadline.get()
        waits = iter(_RETRY_SECONDS if method.repeatable else ())
        with telemetry.span(method.path[1:], kind=SpanKind.CLIENT) as span:
            while True:
                try:
                    timeout = None if deadline is None else deadline - time.monotonic()
                    reply: bytes = await self._calls[method](data, timeout=timeout, metadata=self._metadata(caller))
                    return reply
                except grpc.aio.AioRpcError as failure:
                    lost = failure.code() in _LOST and not status.from_trailers(failure.trailing_metadata())
                    if not lost or (wait := next(waits, None)) is None:
                        error = self._error(failure)
                        telemetry.mark_failed(span, error.reason_name)
                        raise error from None
                await asyncio.sleep(wait)

    async def stream(self, method: Method, request: Any, caller: Caller) -> AsyncGenerator[bytes]:
        metadata = self._metadata(caller)
        if heartbeat_ms := context.heartbeat_ms.get():
            metadata = grpc.aio.Metadata(*metadata, (HEARTBEAT_KEY, str(heartbeat_ms)))
        call = self._calls[method](request.SerializeToString(), metadata=metadata)
        try:
            while (message := await call.read()) is not grpc.aio.EOF:
                yield message
        except grpc.aio.AioRpcError as failure:
            raise self._error(failure) from None
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            raise self._unreachable() from None  # Not this task but the call: its channel was closed.
        finally:
            call.cancel()

    async def close(self) -> None:
        await self._tasks.close()
        await self._channel.close()

    def _connect(self) -> None:
        if self._tls is None:
            channel = grpc.aio.insecure_channel(self._address, self._options)
        else:
            channel = grpc.aio.secure_channel(self._address, self._tls.channel_credentials(), self._options)
        self._channel = channel
        self._calls: dict[Method, Any] = {
            method: (channel.unary_stream if method.streaming else channel.unary_unary)(method.path)
            for method in METHODS
        }

    async def _follow_certificates(self, tls: TlsFiles) -> None:
        in_use = tls.pems
        while True:
            await asyncio.sleep(_RELOAD_SECONDS)
            tls.reload()
            if tls.pems != in_use:
                in_use, old = tls.pems, self._channel
                self._connect()
                self._tasks.spawn(old.close(_OLD_CHANNEL_SECONDS))

    def _metadata(self, caller: Caller) -> grpc.aio.Metadata:
        metadata = _headers(caller.name, self._token and self._token.reveal())
        if not telemetry.tracing():
            return metadata
        trace_headers: dict[str, str] = {}
        propagate.inject(trace_headers)
        return grpc.aio.Metadata(*metadata, *trace_headers.items())

    def _error(self, failure: grpc.aio.AioRpcError) -> GatewayError:
        error = status.from_trailers(failure.trailing_metadata())
        if error is not None and error.reason != pb.ERROR_REASON_UNAUTHENTICATED:
            return status.RelayedError(error, failure)
        if failure.code() is grpc.StatusCode.RESOURCE_EXHAUSTED:
            # It fitted until its account and venue were filled in.
            return GatewayError(pb.ERROR_REASON_INVALID_ARGUMENT, "the request is larger than 1 MiB")
        if failure.code() is grpc.StatusCode.DEADLINE_EXCEEDED:
            message = "the deadline passed; repeat a write with the same key to learn its outcome"
            return GatewayError(pb.ERROR_REASON_DEADLINE_EXCEEDED, message)
        log.warning("%s's service at %s failed: %s", self._venue, self._address, failure.details())
        # That the router was not let in is the operator's problem, and no fault of the caller's token.
        return self._unreachable("does not accept the router; check `internal`" if error else "is unreachable")

    def _unreachable(self, problem: str = "is unreachable") -> GatewayError:
        message = f"{self._venue}'s service {problem}. Repeat the call, with the same key if it is a write"
        return GatewayError(pb.ERROR_REASON_SERVICE_UNAVAILABLE, message, retry_after=0.5)


@lru_cache(maxsize=1024)
def _headers(caller: str, tokens: str | None) -> grpc.aio.Metadata:
    metadata = grpc.aio.Metadata((CALLER_KEY, caller))
    if tokens:
        metadata.add("authorization", f"Bearer {tokens.split()[0]}")
    return metadata
