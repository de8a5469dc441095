"""A gRPC server between a client and a real gateway. It records each call and spoils those that it is told to."""

import asyncio
import time
from collections import deque
from dataclasses import dataclass
from functools import partial

import grpc

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.server import status
from venuegate.server.contract import METHODS
from venuegate.server.streams import HEARTBEAT_KEY


@dataclass
class Call:
    request: object
    time: float
    time_left: float | None


def refuse(reason, **details):
    async def fault(context):
        error = GatewayError(pb.ErrorReason.Value(f"ERROR_REASON_{reason}"), "from the relay", **details)
        await context.abort(*status.to_status(error))

    return fault


async def cut(context):
    """As a proxy does, with no details."""
    await context.abort(grpc.StatusCode.UNAVAILABLE, "upstream reset")


async def shed(context):
    """As gRPC does when its backlog is full."""
    await context.abort(grpc.StatusCode.CANCELLED, "")


async def hang(context):
    await asyncio.Event().wait()


async def end(context):
    """Ends a stream with OK."""


class Relay:
    """Each call takes the next of `faults`: (count, fault) strikes once the gateway has given that many replies.

    A unary call is not forwarded with a count of 0, and loses its reply with 1. A stream passes on its replies,
    and its heartbeats without counting them. Without `heartbeats`, it is like a gateway that knows of none.
    """

    def __init__(self, gateway):
        self.calls = []
        self.faults = deque()
        self.heartbeats = True
        self._channel = grpc.aio.insecure_channel(gateway)
        self._server = grpc.aio.server()
        for method in METHODS:
            make = grpc.unary_stream_rpc_method_handler if method.streaming else grpc.unary_unary_rpc_method_handler
            handlers = {method.name: make(partial(self._serve, method))}
            self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(method.service, handlers)])
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"

    async def __aenter__(self):
        await self._server.start()
        return self

    async def __aexit__(self, *_):
        await self._server.stop(None)
        await self._channel.close()

    async def _serve(self, method, data, context):
        self.calls.append(Call(method.request.FromString(data), time.monotonic(), context.time_remaining()))
        count, fault = self.faults.popleft() if self.faults else (None, None)
        if count != 0:
            asked = [pair for pair in context.invocation_metadata() if pair[0] == HEARTBEAT_KEY and self.heartbeats]
            call = self._channel.unary_stream(method.path)(data, metadata=asked)
            try:
                while count != 0 and (reply := await call.read()) is not grpc.aio.EOF:
                    if method.streaming:
                        await context.write(reply)
                    elif not fault:
                        return reply
                    count = count and count - bool(reply or not method.streaming)
            except grpc.aio.AioRpcError as failure:
                await context.abort(failure.code(), failure.details(), tuple(failure.trailing_metadata()))
            finally:
                call.cancel()
        return await fault(context)
