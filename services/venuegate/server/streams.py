"""The sending side of one stream: its headers, its heartbeats and its early end.

A heartbeat is a message with no field set, which no market data stream sends otherwise. The venue service makes it and
a router passes it on, so it vouches for the whole way.
"""

import asyncio
import re
import time
from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import aclosing
from typing import Any

import grpc
from google.protobuf.message import Message

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError

HEARTBEAT_KEY = "venuegate-heartbeat-ms"
_LEAST_HEARTBEAT_MS, _MOST_HEARTBEAT_MS = 200, 60_000
_RECHECK_SECONDS = 2.0
_CALLER_GONE = (grpc.aio.BaseError, RuntimeError)


def asked_heartbeat_ms(metadata: Mapping[str, Any]) -> int:
    """Zero if the caller has not asked for heartbeats."""
    if (text := metadata.get(HEARTBEAT_KEY)) is None:
        return 0
    if not (re.fullmatch("[0-9]{1,5}", text) and _LEAST_HEARTBEAT_MS <= int(text) <= _MOST_HEARTBEAT_MS):
        limits = f"from {_LEAST_HEARTBEAT_MS} to {_MOST_HEARTBEAT_MS}"
        raise GatewayError(
            pb.ERROR_REASON_INVALID_ARGUMENT, f"the header {HEARTBEAT_KEY} must be a whole number {limits}"
        )
    return int(text)


class StreamSender:
    def __init__(self, context: grpc.aio.ServicerContext[bytes, Any], recheck_caller: Callable[[], None]) -> None:
        self._context = context
        self._recheck_caller = recheck_caller
        self._sent_at = self._checked_at = time.monotonic()
        self._writing = asyncio.Lock()  # gRPC allows one write at a time.
        self._stop = asyncio.timeout(None)
        self._ended_by: GatewayError | None = None

    async def send(self, messages: AsyncGenerator[Message | bytes], heartbeat_ms: int) -> None:
        """Until the messages run out, the caller goes or `end` is called."""
        beating = None
        try:
            async with self._stop, aclosing(messages):
                if not await self._open():
                    return
                if heartbeat_ms:
                    await self._write(b"")  # The first tells the caller that more will come.
                    beating = asyncio.create_task(self._beat(heartbeat_ms / 1000))
                async for message in messages:
                    if not await self._write(message if isinstance(message, bytes) else message.SerializeToString()):
                        return
        except TimeoutError:
            if self._ended_by is None:
                raise
            raise self._ended_by from None
        finally:
            if beating is not None:
                beating.cancel()

    def end(self, error: GatewayError) -> None:
        """While `send` is running, make it raise this."""
        if self._ended_by is None:
            self._ended_by = error
            self._stop.reschedule(0)

    async def _open(self) -> bool:
        try:
            await self._context.send_initial_metadata(())
        except _CALLER_GONE:
            return False
        return True

    async def _write(self, data: bytes) -> bool:
        """False if the caller has gone."""
        if time.monotonic() > self._checked_at + _RECHECK_SECONDS:
            self._recheck_caller()
            self._checked_at = time.monotonic()
        try:
            async with self._writing:
                await self._context.write(data)
        except _CALLER_GONE:
            return False
        self._sent_at = time.monotonic()
        return True

    async def _beat(self, seconds: float) -> None:
        try:
            while True:
                if (left := self._sent_at + seconds - time.monotonic()) > 0:
                    await asyncio.sleep(left)
                elif not await self._write(b""):
                    return
        except GatewayError as error:
            self.end(error)
