"""Cancelling one order. It reduces risk, so it goes first, ignores the trading state and can do without the journal."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial

from venuegate.gen import pb
from venuegate.kit import context as call_context
from venuegate.kit import times
from venuegate.kit.context import DEFAULT_WAIT, Lane, reads_in
from venuegate.kit.errors import Effect, GatewayError
from venuegate.kit.tasks import SingleFlight
from venuegate.orders.commands.following import once_recorded
from venuegate.orders.commands.outcomes import copy_of
from venuegate.orders.commands.place import Placer
from venuegate.orders.journal.database import unavailable
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import state, terms
from venuegate.orders.model.account_state import Cancels
from venuegate.orders.model.records import Record
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

log = logging.getLogger(__name__)

Send = Callable[[pb.Order], Awaitable[pb.Order | None]]

JOURNAL_PATIENCE_SECONDS = 0.12  # With the budget store's share, a cancel waits under 250 ms for the two.
_AFTERWARDS_SECONDS = 1.0  # How long the journal is waited for once the cancel has been sent.
RESEND_MS = 3 * times.SECOND  # How long a cancel is given to take effect.
_EARLY_RESEND_MS = 250
_REPEAT_MS = times.SECOND  # A caller who repeats a cancel that the venue took this lately costs no request.
# A cancel also stops a placement that arrives this much later, since the two may have crossed on their way.
_CROSSING_SECONDS = 0.1
# The order has ended or is ending, or is too new for the venue to show. Reconciliation finds out which.
NOTHING_TO_CANCEL = (pb.ERROR_REASON_ORDER_NOT_OPEN, pb.ERROR_REASON_ORDER_NOT_FOUND)


def request_cancel(tables: AccountTables, record: Record) -> None:
    """The caller of this sends the cancel. If the order has not ended soon after, reconciliation sends it again."""
    if record.final:
        return
    news = not record.order.cancel_requested
    record.order.cancel_requested = True
    if news and not record.unconfirmed:
        record.tracking.cancel_due_ms = tables.now_ms + RESEND_MS
    if news:
        tables.save(record, publish=True)


class Canceller:
    def __init__(self, context: AccountContext, reader: VenueReader, placer: Placer) -> None:
        self._context = context
        self._placer = placer
        self._open_orders = SingleFlight(reader.open_orders, context.writes)
        self._repeating: set[tuple[str, str]] = set()
        self._sending: dict[tuple[str, str], asyncio.Task[pb.Order | None]] = {}

    async def cancel(
        self, request: pb.CancelOrderRequest, deadline: float | None, send: Send | None = None
    ) -> pb.Order:
        """`deadline` is when the caller stops listening. The cancel goes on without it."""
        terms.check_reference(request.client_order_id, request.venue_order_id)
        self._placer.withdraw(request.client_order_id)
        return await asyncio.shield(self._context.writes.spawn(self._cancel_if_any(request, deadline, send)))

    def send(
        self, order: pb.Order, deadline: float | None = None, send: Send | None = None
    ) -> asyncio.Task[pb.Order | None]:
        """Send a cancel, or join the one that is in flight for the order. Gives what the reply shows of it."""
        name = (order.symbol, order.venue_order_id)
        if name not in self._sending:
            self._sending[name] = self._context.writes.spawn(self._deliver(order, deadline, send))
        return self._sending[name]

    async def _cancel_if_any(
        self, request: pb.CancelOrderRequest, deadline: float | None, send: Send | None
    ) -> pb.Order:
        try:
            return await self._cancel(request, deadline, send)
        except GatewayError as error:
            if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND or not request.venue_order_id:
                raise
            symbol = await self._context.canonical(request.symbol)
            if await once_recorded(self._context, request.venue_order_id, symbol) is None:
                raise
        return await self._cancel(request, deadline, send)

    async def _cancel(self, request: pb.CancelOrderRequest, deadline: float | None, send: Send | None) -> pb.Order:
        context, key, venue_id = self._context, request.client_order_id, request.venue_order_id
        asked = context.monotonic()
        self.go_on_past(deadline)
        with reads_in(Lane.CANCEL):
            symbol = "" if key else await context.canonical(request.symbol)
            # It is recorded first, so that it outlives a crash while it waits for its turn.
            mark = partial(self._mark, key, venue_id, symbol, asked)
            marking = context.writes.spawn(context.write_now_or_later(("cancel", key, venue_id, symbol), mark))
            await asyncio.wait([marking], timeout=JOURNAL_PATIENCE_SECONDS)
            if not succeeded(marking) and (order := await self._identify(key, venue_id, symbol, marking)):
                return await self._cancel_unrecorded(order, key, deadline, send, marking)
            record = await marking
            if record is not None and record.unconfirmed:
                if order := self._placer.accepted(record.order.client_order_id):  # Only its outcome's write is late.
                    return await self._cancel_unrecorded(order, record.order.client_order_id, deadline, send, marking)
                # The placement's sender cancels it too, and reconciliation does if it is found later.
                record = await self._placer.settled(record.order.client_order_id, deadline) or record
            if record is None:
                if not key and (order := await self._identify(key, venue_id, symbol, None)):
                    return await self._cancel_unrecorded(order, key, deadline, send, marking)
                await asyncio.sleep(asked + 1.2 * _CROSSING_SECONDS - context.monotonic() if key else 0)
                raise context.not_found(key, venue_id)
        lately = 0 <= context.journal.now_ms() - record.tracking.cancel_sent_ms < _REPEAT_MS
        if record.final or record.unconfirmed or lately:
            return record.order
        try:
            return self._reply(record, await asyncio.shield(self.send(record.order, deadline, send)))
        except GatewayError as error:
            if error.reason not in NOTHING_TO_CANCEL:
                raise
            return record.order

    def _mark(self, key: str, venue_id: str, symbol: str, asked: float, tables: AccountTables) -> Record | None:
        context = self._context
        record = context.named(tables, key, venue_id, symbol)
        if record is not None:
            request_cancel(tables, record)
            # A replacement that is under way is stopped too. One that has been placed is an order of its own.
            key = (
                ""
                if not record.order.replaced_by or tables.by_key(record.order.replaced_by)
                else record.order.replaced_by
            )
        if key:
            tables.put(tables.get(Cancels).with_key(key, context.journal_ms(asked + _CROSSING_SECONDS)))
        elif record is None and symbol:
            tables.put(tables.get(Cancels).with_venue_id(venue_id, symbol, context.venue_ms(asked)))
        return record

    async def _identify(
        self, key: str, venue_id: str, symbol: str, marking: asyncio.Task[Record | None] | None
    ) -> pb.Order | None:
        """Find out what to send without the journal. None if that cannot be done, or the journal answers first."""
        context = self._context
        if known := pb.Order(venue_order_id=venue_id, symbol=symbol) if symbol else self._placer.accepted(key):
            return known
        client_id = key and context.account.client_id(terms.key_digest(context.name, key))
        if key and not client_id:
            return None
        listing = context.writes.spawn(self._open_orders())
        if marking is not None:
            await asyncio.wait([listing, marking], return_when=asyncio.FIRST_COMPLETED)
            if succeeded(marking):
                return None
            await asyncio.wait([listing])
            if not succeeded(listing):
                return None
        listed, _ = await listing
        matches = [o for o in listed if (o.venue_client_order_id == client_id if key else o.venue_order_id == venue_id)]
        return matches[0] if len(matches) == 1 else None

    async def _cancel_unrecorded(
        self, order: pb.Order, key: str, deadline: float | None, send: Send | None, marking: asyncio.Task[Record | None]
    ) -> pb.Order:
        """For an order placed elsewhere, or any order while the journal does not answer."""
        context = self._context
        try:
            seen = await asyncio.shield(self.send(order, deadline, send))
        except GatewayError as error:
            if error.reason not in NOTHING_TO_CANCEL:
                raise
            # Only the journal can tell an order that has ended from one that never was.
            await asyncio.wait([marking], timeout=_AFTERWARDS_SECONDS)
            if error.reason == pb.ERROR_REASON_ORDER_NOT_FOUND and not succeeded(marking):
                raise unavailable("it is needed for an order that the venue does not show") from None
            if not (succeeded(marking) and marking.result()):
                raise
            seen = None
        if succeeded(marking) and (record := marking.result()):
            return self._reply(record, seen)
        shown = pb.Order(account=context.name, venue=context.venue_name, status=pb.ORDER_STATUS_OPEN)
        for part in filter(None, (order, seen)):
            shown.MergeFrom(part)
        shown.client_order_id, shown.cancel_requested = key, True
        return shown

    def _keep_sending(self, order: pb.Order) -> None:
        """Repeat a cancel until the venue takes it. Reconciliation cannot, for an order that it cannot see."""
        name = (order.symbol, order.venue_order_id)

        async def repeat() -> None:
            backoff = self._context.backoff(0.25, 5)
            try:
                while True:
                    await asyncio.sleep(backoff.delay())
                    try:
                        await asyncio.shield(self.send(order))
                    except GatewayError as error:
                        if error.effect is not Effect.REFUSED:
                            continue
                    return
            finally:
                self._repeating.discard(name)

        if name not in self._repeating:
            self._repeating.add(name)
            self._context.shared.background.spawn(repeat(), detached=True)

    async def _deliver(self, order: pb.Order, deadline: float | None, send: Send | None) -> pb.Order | None:
        context = self._context
        self.go_on_past(deadline)
        try:
            with reads_in(Lane.CANCEL):
                await context.venue.catalog.ready()
                seen = await (send or context.account.cancel)(order)
        except GatewayError as error:
            context.writes.spawn(self._note(order, None, error), detached=True)
            raise
        finally:
            del self._sending[order.symbol, order.venue_order_id]
        context.writes.spawn(self._note(order, seen, None), detached=True)
        return seen

    async def _note(self, order: pb.Order, seen: pb.Order | None, failure: GatewayError | None) -> None:
        context, taken = self._context, failure is None or failure.reason in NOTHING_TO_CANCEL

        def note(tables: AccountTables) -> bool:
            if seen is not None:
                context.recorder.orders(tables, [seen])
            record = context.recorder.find(tables, order.venue_order_id, order.symbol)
            if record is not None and not record.final:
                news, record.order.cancel_requested = not record.order.cancel_requested, True
                # A venue that acknowledges an order before it has made it cannot cancel it in between.
                early = failure is not None and record.order.status == pb.ORDER_STATUS_PENDING
                record.tracking.cancel_due_ms = tables.now_ms + (_EARLY_RESEND_MS if early else RESEND_MS) * taken
                record.tracking.cancel_sent_ms = tables.now_ms * (taken and not early)
                tables.save(record, publish=news)
            return record is not None

        try:
            async with asyncio.timeout(None if taken else _AFTERWARDS_SECONDS):
                on_record = await context.write(note, defer=taken)
        except (GatewayError, TimeoutError):
            on_record = False
        if failure is not None and failure.effect is not Effect.REFUSED and not on_record:
            self._keep_sending(order)
        context.wake_reconciler()

    def _reply(self, record: Record, seen: pb.Order | None) -> pb.Order:
        shown = copy_of(record)
        if seen is not None:
            state.advance(shown, seen, self._context.venue.clock.now_ms())
        return shown.order

    def go_on_past(self, deadline: float | None) -> None:
        """A caller's haste must not cost a cancel its place in the queue."""
        call_context.deadline.set(max(deadline or 0, self._context.monotonic() + DEFAULT_WAIT))


def succeeded(task: asyncio.Task[object]) -> bool:
    return task.done() and not task.cancelled() and task.exception() is None
