"""Gathering the items of one batch call into a venue's own batch requests."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, NamedTuple, TypeVar, cast

from venuegate.adapter.protocol import NativeBatch
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.permit import UNCONDITIONAL, Permit, WithdrawnError
from venuegate.kit.tasks import Tasks
from venuegate.orders.sync.context import AccountContext

R = TypeVar("R")

# Items become ready together, as their intents share a commit. None waits for one that is held up.
_GATHER_SECONDS = 0.002


class _Item(NamedTuple, Generic[R]):
    order: pb.Order
    permit: Permit
    result: asyncio.Future[R]


class _JointPermit:
    """A request leaves only if all of its items may."""

    def __init__(self, permits: Sequence[Permit]) -> None:
        self._permits = permits
        self.send_by = min(filter(None, (permit.send_by for permit in permits)), default=None)
        self.refusals: dict[Permit, WithdrawnError] = {}

    async def confirm(self) -> None:
        async def confirm_one(permit: Permit) -> None:
            with self._noting(permit):
                await permit.confirm()

        await asyncio.gather(*map(confirm_one, self._permits))
        self._raise_any()

    def check_signature(self, venue_ms: int) -> None:
        for permit in self._permits:
            with self._noting(permit):
                permit.check_signature(venue_ms)
        self._raise_any()

    @contextmanager
    def _noting(self, permit: Permit) -> Iterator[None]:
        try:
            yield
        except WithdrawnError as refusal:
            self.refusals[permit] = refusal

    def _raise_any(self) -> None:
        for refusal in self.refusals.values():
            raise refusal


class Batcher(Generic[R]):
    def __init__(
        self,
        send_many: Callable[[Sequence[pb.Order], Permit], Awaitable[Sequence[R | GatewayError]]],
        size: int,
        tasks: Tasks,
    ) -> None:
        self._send_many = send_many
        self._size = size
        self._tasks = tasks
        self._ready: list[_Item[R]] = []

    async def send(self, order: pb.Order, permit: Permit = UNCONDITIONAL) -> R:
        loop = asyncio.get_running_loop()
        item: _Item[R] = _Item(order, permit, loop.create_future())
        self._ready.append(item)
        if len(self._ready) == self._size:
            self._flush()
        elif len(self._ready) == 1:
            loop.call_later(_GATHER_SECONDS, self._flush)
        return await item.result

    def _flush(self) -> None:
        if self._ready:
            self._tasks.spawn(self._send(self._ready))
            self._ready = []

    async def _send(self, items: list[_Item[R]]) -> None:
        while items:
            permit = _JointPermit([item.permit for item in items])
            outcomes: Sequence[R | Exception]
            try:
                outcomes = await self._send_many([item.order for item in items], permit)
                if len(outcomes) != len(items):
                    raise bad_reply(f"it has {len(outcomes)} results for {len(items)} orders")
            except Exception as error:
                outcomes = [error] * len(items)
            # Those that were held back only for another item's sake go again without it.
            unsent = []
            for item, outcome in zip(items, outcomes, strict=True):
                if isinstance(outcome, WithdrawnError) and permit.refusals and item.permit not in permit.refusals:
                    unsent.append(item)
                elif item.result.done():
                    continue
                elif isinstance(outcome, Exception):
                    own = permit.refusals.get(item.permit) if isinstance(outcome, WithdrawnError) else None
                    item.result.set_exception(own or outcome)
                else:
                    item.result.set_result(outcome)
            items = unsent


def place_sender(context: AccountContext) -> Callable[[pb.Order, Permit], Awaitable[pb.Order]] | None:
    """For the items of one call. None if the venue takes no batches."""
    native = _native(context)
    return None if native is None else Batcher(native.place_many, native.batch_size, context.writes).send


def cancel_sender(context: AccountContext) -> Callable[[pb.Order], Awaitable[pb.Order | None]] | None:
    if (native := _native(context)) is None:
        return None
    return Batcher(lambda some, _: native.cancel_many(some), native.batch_size, context.writes).send


def _native(context: AccountContext) -> NativeBatch | None:
    offered = pb.FEATURE_NATIVE_BATCH in context.features and context.venue_settings.native_batches
    return cast(NativeBatch, context.account) if offered else None
