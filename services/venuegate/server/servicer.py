"""What happens around every call: authentication, caps, deadline, trace, status, metric and audit line."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, Awaitable, Callable, Collection
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Protocol

import grpc
from google.protobuf.message import Message
from opentelemetry import propagate
from opentelemetry.trace import Span, SpanKind

from venuegate.gen import pb
from venuegate.kit import context as call_context
from venuegate.kit import secrets, telemetry
from venuegate.kit.crowd import Gate
from venuegate.kit.errors import GatewayError
from venuegate.server import audit, checks, status
from venuegate.server.access import Authenticator, Caller
from venuegate.server.contract import METHODS, Method
from venuegate.server.streams import StreamSender, asked_heartbeat_ms

log = logging.getLogger(__name__)

Context = grpc.aio.ServicerContext[bytes, Any]
Handler = Any  # A grpc.RpcMethodHandler.


class Backend(Protocol):
    """Whatever answers calls. Bytes are a reply that is already serialised."""

    def unary(self, method: Method, request: Any, caller: Caller) -> Awaitable[Message | bytes]: ...

    def stream(self, method: Method, request: Any, caller: Caller) -> AsyncGenerator[Message | bytes]: ...


class Servicer:
    def __init__(self, part: str, backend: Backend, authenticate: Authenticator, max_calls: int) -> None:
        self._part = part
        self._backend = backend
        self._authenticate = authenticate
        self._max_calls = max_calls
        self._calls = 0
        self._gate = Gate()
        self._streams: set[StreamSender] = set()
        self._closing = False

    def handlers(self, adapters: Collection[str]) -> dict[Method, Handler]:
        """For the canonical services, and the own services of `adapters`."""
        return {method: self._handler(method) for method in METHODS if not method.adapter or method.adapter in adapters}

    def _handler(self, method: Method) -> Handler:
        # Not a `partial`: gRPC inspects its handler on every call, which is slow for those.
        async def handle(data: bytes, context: Context) -> bytes | None:
            return await self.serve(method, data, context)

        return (grpc.unary_stream_rpc_method_handler if method.streaming else grpc.unary_unary_rpc_method_handler)(
            handle
        )

    def end_streams(self) -> None:
        """For shutdown. Their callers are told to resume elsewhere."""
        self._closing = True
        for stream in self._streams:
            stream.end(_shutting_down())

    async def drained(self, timeout: float) -> None:
        give_up = time.monotonic() + timeout
        while (self._calls or self._gate.waiting) and time.monotonic() < give_up:  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    async def serve(self, method: Method, data: bytes, context: Context) -> bytes | None:
        started = time.monotonic()
        if method.places and self._gate.needed(self._calls):
            await self._gate.wait()
        metadata, remaining = dict(context.invocation_metadata() or ()), context.time_remaining()
        call_context.deadline.set(None if remaining is None or method.streaming else time.monotonic() + remaining)
        caller = request = reply = error = None
        reason = "CANCELLED"
        with self._span(method, metadata) if telemetry.tracing() else telemetry.NO_SPAN as span:
            try:
                peer_names = partial(_peer_names, context)
                caller = self._authenticate(metadata, peer_names)
                request = checks.parse(method, data)  # First, so that the audit line shows what was denied.
                caller.authorize(method)
                if method.streaming:
                    identify = partial(self._authenticate, metadata, peer_names)
                    # An account's stream has heartbeats of its own, which carry its cursor.
                    call_context.heartbeat_ms.set(asked_heartbeat_ms(metadata) if method.venue_level else 0)
                    await self._stream(method, request, caller, context, identify)
                else:
                    reply = await self._unary(method, request, caller)
                reason = "OK"
            except Exception as failure:
                error = failure if isinstance(failure, GatewayError) else _internal(method)
                reason = error.reason_name
                telemetry.mark_failed(span, reason)
            finally:
                telemetry.rpc_duration.record(time.monotonic() - started, self._part, method.name, reason)
                # A write that a venue service has answered is audited there.
                if method.writes and not isinstance(reply, bytes) and not isinstance(error, status.RelayedError):
                    audit.record(self._part, method, caller, request, reply, reason)
        if error is not None:
            # An error about a field quotes the caller's own text. Redacting that would confirm a guess at a secret.
            if not error.field:
                error.message = secrets.redact(error.message)
                error.metadata = {key: secrets.redact(value) for key, value in error.metadata.items()}
            await context.abort(*status.to_status(error))
        return reply if reply is None or isinstance(reply, bytes) else reply.SerializeToString()

    def _span(self, method: Method, metadata: dict[str, Any]) -> AbstractContextManager[Span]:
        name = method.path[1:]
        attributes = {"rpc.system.name": "grpc", "rpc.method": name, "venuegate.part": self._part}
        return telemetry.span(name, attributes, SpanKind.SERVER, propagate.extract(metadata))

    async def _unary(self, method: Method, request: Message, caller: Caller) -> Message | bytes:
        room = 2 if method.cancels else 1
        if self._calls >= room * self._max_calls:
            raise _full(f"the gateway is already serving {self._max_calls} calls")
        if caller.calls >= room * caller.max_calls:
            raise _full(f"the caller {caller.name} already has {caller.max_calls} calls in flight")
        self._calls += 1
        caller.calls += 1
        try:
            return await self._backend.unary(method, request, caller)
        finally:
            self._calls -= 1
            caller.calls -= 1

    async def _stream(
        self, method: Method, request: Message, caller: Caller, context: Context, identify: Callable[[], Caller]
    ) -> None:
        def recheck_caller() -> None:
            # A token that has been revoked, or given to another caller, ends its streams too.
            if self._part != "venue" and identify().name != caller.name:
                raise GatewayError(pb.ERROR_REASON_UNAUTHENTICATED, "the token is no longer this caller's")

        if caller.streams >= caller.max_streams:
            raise _full(f"the caller {caller.name} already has {caller.max_streams} streams open")
        if self._closing:
            raise _shutting_down()
        messages, sender = self._backend.stream(method, request, caller), StreamSender(context, recheck_caller)
        caller.streams += 1
        self._streams.add(sender)
        try:
            await sender.send(messages, 0 if self._part == "router" else call_context.heartbeat_ms.get())
        finally:
            self._streams.discard(sender)
            caller.streams -= 1


def _peer_names(context: Context) -> list[str]:
    properties = context.auth_context()
    kinds = ("x509_common_name", "x509_subject_alternative_name")
    return [name.decode(errors="replace") for kind in kinds for name in properties.get(kind, ())]


def _full(problem: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_OVERLOADED, f"{problem}; nothing was done", retry_after=0.1)


def _shutting_down() -> GatewayError:
    advice = "this replica is shutting down; call again, with the last cursor if the stream has one"
    return GatewayError(pb.ERROR_REASON_SERVICE_UNAVAILABLE, advice, retry_after=0.1)


def _internal(method: Method) -> GatewayError:
    log.exception("%s failed", method.name)
    return GatewayError(pb.ERROR_REASON_INTERNAL, "a fault in the gateway; its log has the details")
