"""Reading an account's orders and fills from the venue into the journal. Any replica may, at any time."""

import logging
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TypeVar

from venuegate.adapter.gaps import Gap, Gaps
from venuegate.adapter.orders import not_among
from venuegate.adapter.protocol import FillBatch, OpenOrdersBySymbol, Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import FillsRead, HistoryGap, HistoryGaps, Holdings, OrdersRead
from venuegate.orders.model.records import Record, fills_cover
from venuegate.orders.sync import holdings, proof
from venuegate.orders.sync.context import AccountContext

log = logging.getLogger(__name__)
T = TypeVar("T")

# Reads reach back this far beyond what they need, for rows that the venue lists late.
OVERLAP_MS = 10 * times.SECOND
# A read that must miss nothing reaches back this far, in case the venue's clock has jumped.
DEEP_MS = 5 * times.MINUTE
_CHUNK = 200  # Rows in one write, so that a long list does not hold up placements.
_GAPS_KEPT = 100


class VenueReader:
    def __init__(self, context: AccountContext) -> None:
        self._context = context
        # Symbols that have been heard of and may have no order on record yet.
        self.new_symbols: set[str] = set()

    async def open_orders(self) -> tuple[list[pb.Order], Gaps]:
        """As the venue lists them. This alone needs no journal."""
        return await self._list(self._context.account.open_orders)

    async def orders(
        self,
        *,
        history: bool,
        poll: bool = False,
        symbol: str = "",
        overlap_ms: int = OVERLAP_MS,
        due: Callable[[Record], bool] = lambda _: True,
    ) -> None:
        """Bring every unfinished order up to date. With `history`, adopt finished ones placed elsewhere too.

        `due` says which of the orders that are no longer listed to ask after this time. A `poll` may keep to the
        symbols that have unfinished orders.
        """
        context = self._context
        active = await context.read(AccountTables.active)
        if poll and isinstance(context.account, OpenOrdersBySymbol):
            polled = sorted({record.order.symbol for record in active})
            seen, gaps = await self._list(partial(context.account.open_orders_in, polled))
        else:
            seen, gaps = await self.open_orders()
        await self._record_orders(seen, gaps)
        if history:
            began = context.venue.clock.now_ms()
            read, symbols = await context.read(lambda tables: (tables.get(OrdersRead), self._symbols(tables)))
            unread = symbol and symbol not in symbols
            since = self._resume_at(0 if unread else read.until_ms, overlap_ms)
            seen = seen + await self._history(since, [*symbols, symbol] if unread else symbols)
            await context.write(lambda tables: tables.put(OrdersRead(began)))
        unseen = {id(order) for order in not_among((record.order for record in active), seen)}
        await self.look_up([r for r in active if (id(r.order) in unseen or r.tracking.amending) and due(r)])

    async def look_up(self, records: Sequence[Record]) -> None:
        """Ask after these orders. One that is UNCONFIRMED ends here, if there is proof either way."""
        context, now = self._context, self._context.journal.now_ms()
        records = [record for record in records if not (record.tracking.in_flight and record.may_be_unsent(now))]
        if not records:
            return
        await context.venue.clock.ready()
        unconfirmed = [record for record in records if record.unconfirmed]
        expired = await proof.expired(context, unconfirmed)
        unamended = await proof.expired_amendments(context, records)
        since = min(r.tracking.since_ms - (DEEP_MS if r.id in expired else OVERLAP_MS) for r in records)
        orders, began_ms = [record.order for record in records], context.journal.now_ms()
        seen, gaps = await self.search(orders, since)
        await self._record_orders(seen, gaps)
        search = proof.Search({r.id: r.tracking.attempt for r in unconfirmed}, expired, began_ms, seen, gaps)
        if unconfirmed:
            await context.write(partial(proof.judge, context, search))
        if unamended:
            await context.write(partial(proof.judge_amendments, context, unamended, seen))
        if unshown := [r for r in records if fills_cover(r.order) and not_among([r.order], seen)]:
            await context.write(partial(proof.conclude_filled, context, unshown))

    async def search(self, orders: Sequence[pb.Order], since_ms: int) -> tuple[list[pb.Order], Gaps]:
        """These orders as the venue shows them, and perhaps others. Nothing is recorded."""
        symbols = sorted({order.symbol for order in orders})
        return await self._list(lambda gaps: self._context.account.look_up(orders, Window(since_ms, symbols, gaps)))

    async def fills(
        self,
        *,
        back_to_ms: int | None = None,
        afresh: bool = False,
        symbol: str = "",
        routine: bool = False,
        follow_up: bool = False,
    ) -> None:
        """Read the fills since the last read, and at least since `back_to_ms` by the venue's clock.

        With `afresh`, a venue that pages by id is asked by time too, for fills that it listed out of turn.
        """
        context = self._context
        await context.venue.clock.ready()
        began = context.venue.clock.now_ms()
        read, symbols = await context.read(lambda tables: (tables.get(FillsRead), self._symbols(tables)))
        since, cursor = self._resume_at(read.until_ms, OVERLAP_MS), "" if afresh else read.cursor
        if symbol and symbol not in symbols:
            symbols.append(symbol)
            since = min(since, read.from_ms or since)
        if back_to_ms is not None:
            since = min(since, max(back_to_ms, began - context.journal.retention_ms))
        from_ms = read.from_ms if cursor else min(since, read.from_ms or since)
        while True:
            batch = await self._fills(Window(since, symbols, routine=routine, follow_up=follow_up), cursor)
            cursor = batch.cursor
            progress = FillsRead(from_ms, read.until_ms if batch.more else began, cursor)
            await context.write(partial(AccountTables.put, state=progress))
            if not batch.more:
                return

    async def reread(self, reach_ms: int) -> None:
        """Read recent history over again, for what the venue has listed late. The regular reads keep their place."""
        context = self._context
        await context.venue.clock.ready()
        read, symbols = await context.read(lambda tables: (tables.get(FillsRead), self._symbols(tables)))
        since = max(context.venue.clock.now_ms() - reach_ms, read.from_ms or self._resume_at(0, 0))
        await self._history(since, symbols)
        batch = FillBatch([], more=True)
        while batch.more:
            batch = await self._fills(Window(since, symbols, routine=not batch.cursor), batch.cursor)

    async def _history(self, since_ms: int, symbols: Sequence[str]) -> list[pb.Order]:
        context = self._context
        finished, gaps = await self._list(lambda gaps: context.account.history(Window(since_ms, symbols, gaps)))
        await self._record_orders(finished, gaps)
        return finished

    async def _fills(self, window: Window, cursor: str) -> FillBatch:
        context = self._context
        batch, gaps = await self._list(lambda gaps: context.account.fills(window._replace(gaps=gaps), cursor))
        await self._record_orders(batch.orders, Gaps())
        fills = sorted(batch.fills, key=lambda fill: times.millis(fill.time))
        await self._record(context.recorder.news_of_fills, context.recorder.fills, fills, gaps)
        return batch

    async def _list(self, fetch: Callable[[Gaps], Awaitable[T]]) -> tuple[T, Gaps]:
        async def read() -> tuple[T, Gaps]:
            gaps = Gaps()
            return await fetch(gaps), gaps

        await self._context.venue.clock.ready()
        found = await self._context.venue.catalog.read_named(read)
        self._context.shared.heard_at = self._context.monotonic()
        return found

    def _symbols(self, tables: AccountTables) -> list[str]:
        touched = holdings.symbols_touched(tables.get(Holdings), self._context.venue.catalog)
        return sorted({*tables.recent_symbols(), *touched, *self.new_symbols})

    def _resume_at(self, until_ms: int, overlap_ms: int) -> int:
        now = self._context.venue.clock.now_ms()
        if not until_ms:
            return now - max(round(self._context.venue_settings.backfill_hours * times.HOUR), OVERLAP_MS)
        return min(until_ms, now) - max(overlap_ms, 2 * self._context.list_lag_ms)

    async def _record_orders(self, sightings: Sequence[pb.Order], gaps: Gaps) -> None:
        await self._record(self._context.recorder.news_of_orders, self._context.recorder.orders, sightings, gaps)

    async def _record(
        self,
        sift: Callable[[AccountTables, Sequence[T]], list[T]],
        record: Callable[[AccountTables, Sequence[T]], None],
        rows: Sequence[T],
        gaps: Gaps,
    ) -> None:
        """Reads overlap, so most rows are known already. Those are sifted out first, without the account's lock."""

        async def take(chunk: Sequence[T]) -> None:
            if news := await self._context.read(lambda tables: sift(tables, chunk)):
                await self._context.write(lambda tables: record(tables, news))

        for start in range(0, len(rows), _CHUNK):
            await take(rows[start : start + _CHUNK])
        if gaps.found:
            for gap in await self._context.write(partial(_record_gaps, gaps.found)):
                log.warning("%s: a part of the venue's records cannot be read: %s", self._context.name, gap.problem)


def _record_gaps(found: Sequence[Gap], tables: AccountTables) -> list[HistoryGap]:
    """Gives those that are new."""
    known = tables.get(HistoryGaps).gaps
    met = {Gap(gap.problem, gap.symbol, gap.time_ms) for gap in known}
    new = [HistoryGap(*gap, tables.now_ms) for gap in list(dict.fromkeys(found))[:_GAPS_KEPT] if gap not in met]
    if new:
        tables.put(HistoryGaps((*known, *new)[-_GAPS_KEPT:]))
    return new
