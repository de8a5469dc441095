"""Cancelling all of an account's orders, or a symbol's, until a fresh read of the venue shows none of them open."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from venuegate.adapter.gaps import Gap
from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import context as call_context
from venuegate.kit import times
from venuegate.kit.context import Lane, reads_in
from venuegate.kit.errors import Effect, GatewayError
from venuegate.orders.commands import intents, permits
from venuegate.orders.commands.cancel import Canceller, request_cancel
from venuegate.orders.commands.place import Placer
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import CancelAll, Cancels
from venuegate.orders.model.records import Record
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

log = logging.getLogger(__name__)

_QUICK_RETRIES = (0.05, 0.25)  # The waits before the venue is asked again within the call.
_REPLY_SECONDS = 1.0  # How long the reply waits for the journal and for a first look, once the venue has been asked.
_FIRST_LOOK_APART_SECONDS = 5.0  # A list of open orders can be dear, and some programs cancel all every second.
_FEW = 3  # So many orders are cancelled one by one.


class CancelledOrders(NamedTuple):
    orders: list[pb.Order]  # The unfinished ones that the journal knew of.
    out_of_reach: GatewayError | None  # Why others may remain.


@dataclass(eq=False)
class _Run:
    symbol: str
    asked: float  # By the monotonic clock.
    acknowledged: bool = False  # The venue has taken its own call for cancelling all.
    answered: bool = False  # The caller may have placed new orders since, which are to stay.


class MassCanceller:
    def __init__(self, context: AccountContext, reader: VenueReader, placer: Placer, canceller: Canceller) -> None:
        self._context = context
        self._reader = reader
        self._placer = placer
        self._canceller = canceller
        self._finishing: dict[str, asyncio.Task[None]] = {}
        self._looked_at = -_FIRST_LOOK_APART_SECONDS

    async def cancel_all(
        self, spelling: str, deadline: float | None, cause: GatewayError | None = None
    ) -> CancelledOrders:
        """`cause` is what the callers of the placements that it stops are told."""
        return await asyncio.shield(self._context.writes.spawn(self._cancel_all(spelling, deadline, cause)))

    def resume(self, request: CancelAll) -> None:
        """Finish a request from the journal, whose replica may have stopped."""
        if request.symbol not in self._finishing:
            age = max(0, self._context.journal.now_ms() - request.until_ms) / 1000
            self._finish_later(_Run(request.symbol, self._context.monotonic() - age, True, True), request.until_ms)

    async def _cancel_all(self, spelling: str, deadline: float | None, cause: GatewayError | None) -> CancelledOrders:
        context, asked = self._context, self._context.monotonic()
        self._canceller.go_on_past(deadline)
        with reads_in(Lane.CANCEL_ALL):
            run = _Run(await context.canonical(spelling), asked)
            self._placer.withdraw_all(run.symbol, cause or intents.cancelled_unsent())
            mark = partial(self._mark, run)
            marking = context.writes.spawn(context.write_now_or_later(("cancel all", run.symbol), mark))
            try:
                await self._ask_venue_promptly(run)
            finally:
                self._finish_later(run, None)
                now = context.monotonic()
                reply_by = min(permits.answer_by(deadline, now) or float("inf"), now + _REPLY_SECONDS)
                await asyncio.wait([marking], timeout=max(0.0, reply_by - now))
                run.answered = True
            records = marking.result() if marking.done() and not marking.exception() else []
            problem = await self._out_of_reach(run, records, reply_by)
        context.wake_reconciler()
        return CancelledOrders([record.order for record in records], problem)

    def _mark(self, run: _Run, tables: AccountTables) -> list[Record]:
        """A venue's own call misses the orders in flight. Marked here, they are cancelled one by one if need be."""
        until_ms = self._context.journal_ms(run.asked)
        tables.put(tables.get(Cancels).with_scope(CancelAll(run.symbol, until_ms), tables.now_ms))
        records = [r for r in tables.active() if run.symbol in ("", r.order.symbol)]
        records = [record for record in records if not run.answered or self._came_before(run, record)]
        for record in records:
            request_cancel(tables, record)
        return records

    def _came_before(self, run: _Run, record: Record) -> bool:
        if record.order.client_order_id:
            return record.order.cancel_requested or record.tracking.created_ms < self._context.journal_ms(run.asked)
        return record.order.cancel_requested or record.tracking.since_ms <= self._context.venue_ms(run.asked)

    async def _ask_venue_promptly(self, run: _Run) -> None:
        for delay in _QUICK_RETRIES:
            try:
                await self._ask_venue(run)
                return
            except GatewayError as error:
                if error.effect is Effect.REFUSED or (error.retry_after or 0) > 1:
                    raise
            await asyncio.sleep(delay)
        await self._ask_venue(run)

    async def _ask_venue(self, run: _Run) -> None:
        catalog = self._context.venue.catalog
        await catalog.ready()
        await self._context.account.cancel_all(catalog.of(run.symbol) if run.symbol else None)
        run.acknowledged = True

    async def _out_of_reach(self, run: _Run, records: list[Record], reply_by: float) -> GatewayError | None:
        now = self._context.monotonic()
        if doubtful := ambiguous_among(records):
            return doubtful
        if now - self._looked_at < _FIRST_LOOK_APART_SECONDS:
            return None
        gaps: list[Gap] = []
        with suppress(GatewayError, TimeoutError):  # Then nothing is known to be out of reach.
            async with asyncio.timeout(reply_by - now):
                with reads_in(Lane.CANCEL):
                    gaps = (await self._reader.open_orders())[1].found
        gap = next((gap for gap in gaps if not run.symbol or gap.symbol in ("", run.symbol)), None)
        if gap is None:
            self._looked_at = now
        return gap and beyond_reach(f"a part of the venue's open orders cannot be read: {gap.problem}")

    def _finish_later(self, run: _Run, until_ms: int | None) -> None:
        if earlier := self._finishing.get(run.symbol):
            earlier.cancel()  # This request covers all that it did.
        self._finishing[run.symbol] = self._context.shared.background.spawn(self._finish(run, until_ms), detached=True)

    async def _finish(self, run: _Run, until_ms: int | None) -> None:
        context, backoff = self._context, self._context.backoff(0.25, 5)
        call_context.read_lane.set(Lane.CANCEL)
        # An order that was placed elsewhere just before may take this long to be listed.
        listed_by, left, newer = run.asked + context.venue_settings.max_list_lag, False, False
        await asyncio.sleep(1 if run.acknowledged else 0.25)
        while True:
            try:
                # The venue's own call would also cancel the orders that have been placed since.
                if not run.acknowledged and not (newer or await self._any_newer(run)):
                    with reads_in(Lane.CANCEL_ALL):
                        await self._ask_venue(run)
                    await asyncio.sleep(backoff.delay())
            except GatewayError as error:
                log.warning("%s: cannot cancel all yet: %s", context.name, error)
            began = context.monotonic()
            try:
                left, newer = await self._look(run)
                if not left and began >= listed_by:
                    break
            except GatewayError as error:
                left = True
                log.warning("%s: cannot tell yet whether all orders are cancelled: %s", context.name, error)
            await asyncio.sleep(backoff.delay() if left else max(0.0, listed_by - context.monotonic()) + 0.001)
        until_ms = until_ms or context.journal_ms(run.asked + 0.05)
        context.write_eventually(("cancelled all", run.symbol), partial(_record_finished, run.symbol, until_ms))
        del self._finishing[run.symbol]

    async def _any_newer(self, run: _Run) -> bool:
        with suppress(GatewayError, TimeoutError):  # Without the journal, no order can have been placed.
            async with asyncio.timeout(_REPLY_SECONDS):
                active = await self._context.read(AccountTables.active)
            return any(run.symbol in ("", r.order.symbol) and not self._came_before(run, r) for r in active)
        return False

    async def _look(self, run: _Run) -> tuple[bool, bool]:
        """Go after what the venue still shows open. Gives whether any of that is in scope, and whether any is newer."""
        context = self._context
        listed = [o for o in (await self._reader.open_orders())[0] if run.symbol in ("", o.symbol)]
        listed = [order for order in listed if order.status not in FINAL]

        def by_time(order: pb.Order) -> bool:
            return times.millis(order.create_time) <= context.venue_ms(run.asked)

        def mark(tables: AccountTables) -> tuple[list[pb.Order], bool]:
            context.recorder.orders(tables, listed)
            left, newer = [], False
            for order in listed:
                record = context.recorder.find(tables, order.venue_order_id, order.symbol)
                if not (by_time(order) if record is None else self._came_before(run, record)):
                    newer = True
                elif record is None:
                    left.append(order)
                elif not record.final:
                    request_cancel(tables, record)
                    left.append(record.order)
            return left, newer

        left = list(filter(by_time, listed))
        newer = len(left) < len(listed)
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(_REPLY_SECONDS):
                left, newer = await context.write(mark) if listed else ([], False)
        if len(left) > _FEW and run.acknowledged and not newer:
            run.acknowledged = False
        elif left:
            await asyncio.wait([self._canceller.send(order) for order in left])
        return bool(left), newer


def _record_finished(symbol: str, until_ms: int, tables: AccountTables) -> None:
    cancels = tables.get(Cancels)
    scopes = (replace(s, finished=True) if s.symbol == symbol and s.until_ms <= until_ms else s for s in cancels.scopes)
    tables.put(replace(cancels, scopes=tuple(scopes)))


def ambiguous_among(records: list[Record]) -> GatewayError | None:
    count = sum(record.tracking.ambiguous for record in records)
    return beyond_reach(f"{count} UNCONFIRMED orders cannot be told from others; use ResolveOrder") if count else None


def beyond_reach(problem: str, reason: pb.ErrorReason = pb.ERROR_REASON_BAD_VENUE_REPLY) -> GatewayError:
    return GatewayError(reason, f"some orders may still be open: {problem}")
