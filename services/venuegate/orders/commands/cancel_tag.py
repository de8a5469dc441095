"""Cancelling the orders that have one tag. A venue knows nothing of tags, so each order is cancelled by itself."""

import asyncio
from collections.abc import Iterable, Sequence
from functools import partial

from venuegate.gen import pb
from venuegate.kit.context import Lane, reads_in
from venuegate.kit.errors import GatewayError
from venuegate.orders.commands import batching, intents, permits
from venuegate.orders.commands.cancel import (
    JOURNAL_PATIENCE_SECONDS,
    NOTHING_TO_CANCEL,
    Canceller,
    request_cancel,
    succeeded,
)
from venuegate.orders.commands.cancel_all import CancelledOrders, ambiguous_among, beyond_reach
from venuegate.orders.commands.place import Placer
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import terms
from venuegate.orders.model.account_state import CancelAll, Cancels
from venuegate.orders.model.records import Record
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

_JOURNAL_SECONDS = 1.0  # How long the reply waits for a journal that is slow.


def mark(request: CancelAll, tables: AccountTables, *, late: bool = False) -> list[Record]:
    """Record that these orders are to be cancelled. One that is `late` spares those that were placed after it."""
    tables.put(tables.get(Cancels).with_scope(request, tables.now_ms))
    records = [r for r in tables.active(request.tag) if request.covers(r.order.symbol, r.order.tag)]
    records = [r for r in records if not late or r.order.cancel_requested or r.tracking.created_ms <= request.until_ms]
    for record in records:
        request_cancel(tables, record)
    return records


class TagCanceller:
    def __init__(self, context: AccountContext, reader: VenueReader, placer: Placer, canceller: Canceller) -> None:
        self._context = context
        self._reader = reader
        self._placer = placer
        self._canceller = canceller
        self._unlisted: set[tuple[str, str]] = set()  # Orders to cancel once the venue's open ones can be read.

    async def cancel(
        self, tag: str, spelling: str, deadline: float | None, known: Iterable[tuple[str, str]] = ()
    ) -> CancelledOrders:
        """`known` has symbols and venue ids of orders with the tag, in case the journal does not answer."""
        terms.check_tag(tag)
        return await asyncio.shield(self._context.writes.spawn(self._cancel(tag, spelling, deadline, known)))

    async def send(self, orders: Sequence[pb.Order], deadline: float | None) -> None:
        """Raises the first failure, once every order has been tried. Reconciliation repeats what failed."""
        batch = batching.cancel_sender(self._context) if len(orders) > 1 else None
        sent = [self._canceller.send(order, deadline, batch) for order in orders if order.venue_order_id]
        for outcome in await asyncio.gather(*map(asyncio.shield, sent), return_exceptions=True):
            if isinstance(outcome, BaseException) and getattr(outcome, "reason", None) not in NOTHING_TO_CANCEL:
                raise outcome

    async def _cancel(
        self, tag: str, spelling: str, deadline: float | None, known: Iterable[tuple[str, str]]
    ) -> CancelledOrders:
        context, asked, answered = self._context, self._context.monotonic(), False
        self._canceller.go_on_past(deadline)
        with reads_in(Lane.CANCEL):
            symbol = await context.canonical(spelling)
            self._placer.withdraw_all(symbol, intents.cancelled_unsent(), tag)

            def record(tables: AccountTables) -> list[Record]:
                # Every tagged order is on record, so nothing is left to finish once they are marked.
                return mark(CancelAll(symbol, context.journal_ms(asked), True, tag), tables, late=answered)

            marking = context.writes.spawn(context.write_now_or_later(("cancel tag", tag, symbol), record))
            await asyncio.wait([marking], timeout=JOURNAL_PATIENCE_SECONDS)
            if not succeeded(marking):
                context.writes.spawn(self._send_remembered(tag, symbol, deadline, known))
                now = context.monotonic()
                reply_by = min(permits.answer_by(deadline, now) or float("inf"), now + _JOURNAL_SECONDS)
                await asyncio.wait([marking], timeout=max(0.0, reply_by - now))
            answered = True
            if not succeeded(marking):
                marking.add_done_callback(partial(self._send_late, deadline))
                problem = "the journal does not answer, and only it knows every order's tag; they follow when it does"
                return CancelledOrders([], beyond_reach(problem, pb.ERROR_REASON_JOURNAL_UNAVAILABLE))
            records = marking.result()
            await self.send([record.order for record in records], deadline)
        return CancelledOrders([record.order for record in records], ambiguous_among(records))

    def _send_late(self, deadline: float | None, marking: asyncio.Task[list[Record]]) -> None:
        if succeeded(marking):
            self._context.writes.spawn(self.send([record.order for record in marking.result()], deadline))

    async def _send_remembered(
        self, tag: str, symbol: str, deadline: float | None, known: Iterable[tuple[str, str]]
    ) -> None:
        """Without the journal: those of the venue's open orders that this replica knows to have the tag."""
        tagged = {name for name in (*known, *self._placer.accepted_with(tag)) if symbol in ("", name[0])}
        if tagged and not await self._send_open(tagged, deadline):
            if not self._unlisted:
                self._context.shared.background.spawn(self._keep_listing(), detached=True)
            self._unlisted |= tagged

    async def _keep_listing(self) -> None:
        backoff = self._context.backoff(0.25, 5)
        while self._unlisted:
            await asyncio.sleep(backoff.delay())
            with reads_in(Lane.CANCEL):
                if await self._send_open(tagged := set(self._unlisted), None):
                    self._unlisted -= tagged

    async def _send_open(self, tagged: set[tuple[str, str]], deadline: float | None) -> bool:
        """False if the venue's open orders could not be read."""
        try:
            listed, _ = await self._reader.open_orders()
        except GatewayError:
            return False
        ours = [o for o in listed if {(o.symbol, o.venue_order_id), (o.symbol, o.stop_order_id)} & tagged]
        self._context.writes.spawn(self.send(ours, deadline))
        return True
