"""Cancelling. It reduces risk, so it goes first, ignores the trading state and can do without the journal."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.context import Lane, reads_in
from venuegate.kit.errors import GatewayError
from venuegate.orders import terms
from venuegate.orders.desk import Desk
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.database import unavailable
from venuegate.orders.journal.records import Record
from venuegate.orders.placing import Placer

log = logging.getLogger(__name__)
T = TypeVar("T")

Send = Callable[[pb.Order], Awaitable[pb.Order | None]]

_JOURNAL_PATIENCE_SECONDS = 2.0
# The order has ended or is ending, or is too new for the venue to show. Reconciliation finds out which.
_NOTHING_TO_CANCEL = (pb.ERROR_REASON_ORDER_NOT_OPEN, pb.ERROR_REASON_ORDER_NOT_FOUND)


class Canceller:
    def __init__(self, desk: Desk, placer: Placer) -> None:
        self._desk = desk
        self._placer = placer

    async def cancel(self, request: pb.CancelOrderRequest, send: Send | None = None) -> pb.Order:
        terms.check_reference(request.client_order_id, request.venue_order_id)
        # Its own task, so that a caller's hang-up does not take the cancel back.
        return await asyncio.shield(self._desk.writes.spawn(self._cancel(request, send or self._desk.account.cancel)))

    async def cancel_all(self, symbol: str) -> list[pb.Order]:
        return await asyncio.shield(self._desk.writes.spawn(self._cancel_all(symbol)))

    async def send(self, record: Record, send: Send | None = None) -> pb.Order:
        """Send a cancel and note it. Unless the venue takes it, reconciliation will send it again."""
        desk, order = self._desk, record.order
        seen, failure = None, None
        try:
            await desk.venue.catalog.ready()
            seen = await (send or desk.account.cancel)(order)
        except GatewayError as error:
            failure = None if error.reason in _NOTHING_TO_CANCEL else error

        def note(books: Books) -> Record | None:
            if seen is not None:
                desk.recorder.orders(books, [seen])
            current = desk.recorder.find(books, order.venue_order_id, order.symbol)
            if current is not None:
                request_cancel(books, current, sent=failure is None)
            return current

        noted = await self._if_journal_allows(desk.write(note))
        if failure is not None:
            desk.attention.set()
            raise failure
        if noted is not None:
            return noted.order
        order.cancel_requested = True
        return order

    async def _cancel(self, request: pb.CancelOrderRequest, send: Send) -> pb.Order:
        desk, key = self._desk, request.client_order_id
        with reads_in(Lane.CANCEL):
            symbol = "" if key else await desk.canonical(request.symbol)
            try:
                record = await _promptly(desk.find(key, request.venue_order_id, symbol))
            except GatewayError as error:
                if error.reason != pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                    raise
                return await self._cancel_unrecorded(request, symbol, send, error)
            if record is not None and record.unconfirmed:
                record = await self._once_identified(record)
                if record is not None and record.unconfirmed:
                    return record.order
            if record is None:
                missing = desk.not_found(key, request.venue_order_id)
                if key:
                    raise missing
                return await self._cancel_unrecorded(request, symbol, send, missing)
            return record.order if record.final else await self.send(record, send)

    async def _once_identified(self, record: Record) -> Record | None:
        """Remember the cancel of an order whose fate is open, and give a placement in flight time to end."""
        key = record.order.client_order_id
        if record.facts.in_flight:
            settled = await self._placer.settled(key)
            if settled is None or not settled.unconfirmed:
                return settled

        def remember(books: Books) -> Record | None:
            current = books.by_key(key)
            if current is not None and current.unconfirmed:
                request_cancel(books, current, sent=False)
            return current

        return await self._desk.write(remember)

    async def _cancel_unrecorded(
        self, request: pb.CancelOrderRequest, symbol: str, send: Send, otherwise: GatewayError
    ) -> pb.Order:
        """For an order placed elsewhere, or any order while the journal is down."""
        desk, key = self._desk, request.client_order_id
        order = pb.Order(venue_order_id=request.venue_order_id, symbol=symbol)
        if not symbol:
            await desk.venue.catalog.ready()
            client_id = key and desk.account.client_id(terms.key_digest(desk.name, key))
            matches = [
                seen
                for seen in await desk.account.open_orders()
                if seen.venue_order_id == order.venue_order_id
                or (client_id and seen.venue_client_order_id == client_id)
            ]
            if len(matches) != 1:
                raise otherwise
            order = matches[0]
        if seen := await send(order):
            order.MergeFrom(seen)
        order.account, order.venue, order.client_order_id = desk.name, desk.venue_name, key
        order.status = order.status or pb.ORDER_STATUS_OPEN
        order.cancel_requested = True
        return order

    async def _cancel_all(self, spelling: str) -> list[pb.Order]:
        desk, began, failure = self._desk, times.now_ms(), None
        with reads_in(Lane.CANCEL):
            instrument = await desk.venue.catalog.resolve(spelling) if spelling else None
            try:
                await desk.venue.catalog.ready()
                await desk.account.cancel_all(instrument)
            except GatewayError as error:
                failure = error
        symbol = "" if instrument is None else instrument.symbol
        marking = desk.write(lambda books: request_cancel_of_all(books, symbol, began, sent=failure is None))
        orders = await self._if_journal_allows(marking)
        desk.attention.set()
        if failure is not None:
            raise failure
        return orders or []

    async def _if_journal_allows(self, write: Awaitable[T]) -> T | None:
        try:
            return await _promptly(write)
        except GatewayError as error:
            log.warning("%s: a cancel was sent but not recorded: %s", self._desk.name, error)
            return None


def request_cancel(books: Books, record: Record, *, sent: bool) -> None:
    if record.final:
        return
    news = not record.order.cancel_requested
    record.order.cancel_requested = True
    if sent and not record.unconfirmed:
        record.facts.cancel_sent_ms = times.now_ms()
    books.save(record, publish=news)


def request_cancel_of_all(books: Books, symbol: str, placed_by_ms: int, *, sent: bool) -> list[pb.Order]:
    """A venue's cancel-all misses orders in flight. Marked here, they are cancelled one by one if need be."""
    records = [
        record
        for record in books.active()
        if symbol in ("", record.order.symbol)
        and (not record.order.client_order_id or times.millis(record.order.create_time) <= placed_by_ms)
    ]
    for record in records:
        request_cancel(books, record, sent=sent)
    return [record.order for record in records]


async def _promptly(work: Awaitable[T]) -> T:
    try:
        async with asyncio.timeout(_JOURNAL_PATIENCE_SECONDS):
            return await work
    except TimeoutError:
        raise unavailable("it does not answer") from None
