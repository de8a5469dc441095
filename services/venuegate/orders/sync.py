"""Reading an account's state from the venue into the journal. Any replica may, at any time."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from venuegate.adapter.orders import not_among
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit import context, times
from venuegate.orders import lookalikes, state
from venuegate.orders.desk import Desk
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.records import Care, FillsRead, OrdersRead, Record
from venuegate.orders.recording import record_holdings

log = logging.getLogger(__name__)
T = TypeVar("T")

# After a request's validity has run out, the venue has this long to show the order in its lists.
PROOF_GRACE_MS = 5 * times.SECOND
# Reads reach back this far beyond what they need, for rows that the venue lists late.
_OVERLAP_MS = 10 * times.SECOND
# A read that must miss nothing reaches back this far, in case the venue's clock has jumped.
DEEP_MS = 5 * times.MINUTE
_CHUNK = 200  # Rows in one write, so that a long list does not hold up placements.


class Sync:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    async def orders(self, *, history: bool, symbol: str = "", due: Callable[[Record], bool] = lambda _: True) -> None:
        """Bring every unfinished order up to date. With `history`, adopt finished ones placed elsewhere too.

        `due` says which of the orders that are no longer listed to ask after this time.
        """
        desk = self._desk
        await self._ready()
        active = await desk.read(Books.active)
        seen = await desk.account.open_orders()
        await self._record(desk.recorder.orders, seen)
        if history:
            began = desk.venue.clock.now_ms()
            read, symbols = await desk.read(lambda books: (books.get(OrdersRead), books.recent_symbols()))
            unread = symbol and symbol not in symbols
            window = Window(self._resume_at(0 if unread else read.until_ms), [*symbols, symbol] if unread else symbols)
            finished = await desk.account.history(window)
            await self._record(desk.recorder.orders, finished)
            await desk.write(lambda books: books.put(OrdersRead(began)))
            seen = seen + finished
        unseen = {id(order) for order in not_among((record.order for record in active), seen)}
        await self.look_up([record for record in active if id(record.order) in unseen and due(record)])

    async def look_up(self, records: Sequence[Record]) -> None:
        """Ask after these orders. One that is UNCONFIRMED ends here, if there is proof either way."""
        desk, now = self._desk, times.now_ms()
        records = [record for record in records if not record.may_be_unsent(now, desk.account.validity_ms)]
        if not records:
            return
        await self._ready()
        expired = await self._expired([record for record in records if record.unconfirmed])
        since = min(r.facts.since_ms - (DEEP_MS if r.id in expired else _OVERLAP_MS) for r in records)
        window = Window(since, sorted({record.order.symbol for record in records}))
        seen = await desk.account.look_up([record.order for record in records], window)
        doubtful = {record.id for record in records if record.unconfirmed}
        await self._record(desk.recorder.orders, seen)
        if doubtful:
            await desk.write(partial(self._judge, doubtful, expired, seen))

    async def fills(self, *, back_to_ms: int | None = None, symbol: str = "") -> None:
        """Read the fills since the last read. `back_to_ms` reads them again from then, by the venue's clock."""
        desk = self._desk
        await self._ready()
        began = desk.venue.clock.now_ms()
        read, symbols = await desk.read(lambda books: (books.get(FillsRead), books.recent_symbols()))
        since, cursor = self._resume_at(read.until_ms), read.cursor
        if symbol and symbol not in symbols:
            symbols.append(symbol)
            since = min(since, read.from_ms or since)
        if back_to_ms is not None:
            since, cursor = min(since, max(back_to_ms, began - desk.journal.retention_ms)), ""
        from_ms = min(since, read.from_ms or since)
        while True:
            batch = await desk.account.fills(
                Window(since, symbols, routine=context.read_lane.get() is context.Lane.BACKGROUND), cursor
            )
            await self._record(desk.recorder.fills, sorted(batch.fills, key=lambda fill: times.millis(fill.time)))
            cursor = batch.cursor
            progress = FillsRead(from_ms, read.until_ms if batch.more else began, cursor)
            await desk.write(partial(Books.put, state=progress))
            if not batch.more:
                return

    async def holdings(self) -> None:
        desk, began = self._desk, times.now_ms()
        seq = await desk.read(Books.head)
        balances, positions = await asyncio.gather(desk.balances(), desk.positions())
        await desk.write(lambda books: record_holdings(books, balances, positions, began, seq))

    async def _ready(self) -> None:
        await self._desk.venue.catalog.ready()
        await self._desk.venue.clock.ready()

    def _resume_at(self, until_ms: int) -> int:
        now = self._desk.venue.clock.now_ms()
        if not until_ms:
            return now - max(round(self._desk.venue_settings.backfill_hours * times.HOUR), _OVERLAP_MS)
        return min(until_ms, now) - _OVERLAP_MS

    async def _record(self, record: Callable[[Books, Sequence[T]], None], rows: Sequence[T]) -> None:
        for start in range(0, len(rows), _CHUNK):
            chunk = rows[start : start + _CHUNK]
            await self._desk.write(lambda books, chunk=chunk: record(books, chunk))  # type: ignore[misc]

    async def _expired(self, unconfirmed: Sequence[Record]) -> set[int]:
        """Those whose request the venue can no longer accept, by our clock and by a fresh reading of its own."""
        past = [r for r in unconfirmed if times.now_ms() > r.facts.valid_until_ms + PROOF_GRACE_MS]
        if not past:
            return set()
        clock = self._desk.venue.clock
        await clock.sync()
        return {r.id for r in past if clock.now_ms() > r.facts.venue_valid_until_ms + PROOF_GRACE_MS}

    def _judge(self, doubtful: set[int], expired: set[int], seen: Sequence[pb.Order], books: Books) -> None:
        recorder, unprovable = self._desk.recorder, self._desk.venue.capabilities.no_proof_of_absence
        for record in books.needing(Care.UNCONFIRMED):
            if record.id not in doubtful or record.facts.ambiguous:
                continue
            if times.now_ms() < record.facts.awaited_until_ms:
                continue  # A guess from its terms must not get ahead of the venue's own reply.
            candidates = self._candidates(books, record, seen) if recorder.anonymous else []
            if match := lookalikes.sole_match(record, candidates):
                recorder.identify(books, record, match)
            elif len(candidates) > 1 or (record.id in expired and (candidates or unprovable)):
                log.warning("%s: order %r needs ResolveOrder", books.account, record.order.client_order_id)
                record.facts.ambiguous = True
                books.save(record, publish=record.facts.in_flight)
                recorder.orders(books, candidates)
            elif record.id in expired:
                why = "its request has expired, and a full search of the venue does not show it"
                state.reject(record.order, state.never_placed(why))
                books.save(record, publish=True)
            elif record.facts.in_flight:
                books.save(record, publish=True)  # Its sender has died, or is still waiting for a reply.
        recorder.release_fills(books)

    def _candidates(self, books: Books, record: Record, seen: Sequence[pb.Order]) -> list[pb.Order]:
        """The unclaimed orders at the venue that could be this one."""
        fitting = {order.venue_order_id: order for order in seen if lookalikes.could_be(record, order)}
        return [o for o in fitting.values() if not self._desk.recorder.find(books, o.venue_order_id, o.symbol)]
