"""Gathering the items of one batch call into a venue's own batch requests."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Generic, TypeVar

from venuegate.gen import pb
from venuegate.kit import context
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.permit import Permit
from venuegate.kit.tasks import Tasks

R = TypeVar("R")

# Items become ready together, as their intents share a commit. None waits for one that is held up.
_GATHER_SECONDS = 0.002


class Batcher(Generic[R]):
    def __init__(
        self,
        send_many: Callable[..., Awaitable[Sequence[R | GatewayError]]],
        size: int,
        tasks: Tasks,
    ) -> None:
        self._send_many = send_many
        self._size = size
        self._tasks = tasks
        self._ready: list[tuple[pb.Order, float, asyncio.Future[R]]] = []

    async def send(self, order: pb.Order, *permit: Permit) -> R:
        self._permit = permit
        loop = asyncio.get_running_loop()
        result: asyncio.Future[R] = loop.create_future()
        self._ready.append((order, context.send_by(), result))
        if len(self._ready) == self._size:
            self._flush()
        elif len(self._ready) == 1:
            loop.call_later(_GATHER_SECONDS, self._flush)
        return await result

    def _flush(self) -> None:
        if self._ready:
            self._tasks.spawn(self._send(self._ready))
            self._ready = []

    async def _send(self, items: list[tuple[pb.Order, float, asyncio.Future[R]]]) -> None:
        context.deadline.set(min(send_by for _, send_by, _ in items))
        outcomes: Sequence[R | Exception]
        try:
            outcomes = await self._send_many([order for order, _, _ in items], *self._permit)
            if len(outcomes) != len(items):
                raise bad_reply(f"it has {len(outcomes)} results for {len(items)} orders")
        except Exception as error:
            outcomes = [error] * len(items)
        for (_, _, result), outcome in zip(items, outcomes, strict=True):
            if result.done():
                continue
            if isinstance(outcome, Exception):
                result.set_exception(outcome)
            else:
                result.set_result(outcome)
