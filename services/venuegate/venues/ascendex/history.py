"""The daily snapshot, and the balance history that follows it. The two allow 8 calls a minute."""

from collections import deque
from datetime import UTC, datetime
from typing import NamedTuple

from msgspec import Raw

from venuegate.adapter.catalog import Catalog, asset
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.protocol import FillBatch, LedgerPage, LedgerQuery, Window
from venuegate.adapter.rows import peek, whole
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.rest import Rest
from venuegate.venues.ascendex import endpoints, errors, parse, wire
from venuegate.venues.ascendex.settings import Category

PAGE = 500
_DAYS_KEPT = 7
_LANDMARKS = 1024


class Snapshot(NamedTuple):
    sequence: int
    time_ms: int | None
    totals: dict[str, str]


class Page(NamedTuple):
    events: list[wire.Event]  # Oldest first.
    next_sequence: int
    more: bool


def date_of(day: int) -> str:
    """Days are counted from 1970, in UTC."""
    return datetime.fromtimestamp(day * times.DAY // 1000, UTC).date().isoformat()


def _sequence(row: Raw) -> int | None:
    """None if it cannot be read."""
    number = whole(*peek(row, "sn"))
    return number if number is not None and number < 2**63 - 1 else None


class BalanceHistory:
    def __init__(self, rest: Rest, category: Category, catalog: Catalog, clock: VenueClock) -> None:
        self._rest = rest
        self._path = {"category": category}
        self._catalog = catalog
        self._clock = clock
        self._snapshots: dict[int, Snapshot] = {}
        # Times, each with a sequence number that no later event is below. They spare reading from midnight.
        self._landmarks: deque[tuple[int, int]] = deque(maxlen=_LANDMARKS)

    async def days(self) -> range:
        """Those that the venue keeps."""
        await self._clock.ready()
        today = self._clock.now_ms() // times.DAY
        return range(today - _DAYS_KEPT + 1, today + 1)

    async def snapshot(self, day: int) -> Snapshot:
        """It never changes, so it is read once."""
        if day not in self._snapshots:
            query = {"date": date_of(day)}
            reply = await self._rest.call(endpoints.SNAPSHOT, wire.Snapshot, query=query, path=self._path)
            rows = reply.balance if reply.snapshot is None else reply.snapshot
            if rows is None:
                raise bad_reply("the snapshot has no balances")
            totals: dict[str, str] = {asset(row.asset): row.total_balance for row in rows}
            self._snapshots = {kept: taken for kept, taken in self._snapshots.items() if kept > day - _DAYS_KEPT}
            self._snapshots[day] = Snapshot(reply.meta.sn, reply.meta.snapshot_time or reply.meta.balance_time, totals)
        return self._snapshots[day]

    async def page(self, first: int, size: int = PAGE, gaps: Gaps = NO_GAPS, *, trades_only: bool = False) -> Page:
        reply = await self._rest.call(
            endpoints.EVENTS, wire.Events, query={"sn": first, "limit": size}, path=self._path
        )
        trades, others = ([(_sequence(row), row) for row in rows] for rows in (reply.order, reply.balance))
        # Should `limit` count for each array apart, only this many are sure to have no hole.
        taken = sorted(number for number, _ in trades + others if number is not None and number >= first)[:size]
        more, end = len(trades) + len(others) >= size, taken[-1] + 1 if taken else first
        if more and not taken:
            raise bad_reply("its history does not go on from the sequence number asked for")
        if taken:
            self._landmarks.append((self._clock.now_ms(), end))

        def within(rows: list[tuple[int | None, Raw]]) -> list[Raw]:
            return [row for number, row in rows if number is None or first <= number < end]

        events: list[wire.Event] = [*parse.ORDER_EVENT_ROWS.read(within(trades), self._catalog, gaps)]
        if not trades_only:
            events += parse.BALANCE_EVENT_ROWS.read(within(others), self._catalog, gaps)
        return Page(sorted(events, key=lambda event: event.sn), end, more)

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        first = int(cursor) if cursor else await self._start_for(window.since_ms)
        page = await self.page(first, gaps=window.gaps, trades_only=True)
        fills = window.gaps.each(
            page.events,
            lambda event: parse.fill(event, self._catalog),
            lambda event: ("", event.transact_time if 0 < event.transact_time <= times.LATEST else 0),
        )
        return FillBatch(fills, str(page.next_sequence), page.more)

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        """Oldest first. The cursor is an event, and the first of its rows that is still to be shown."""
        start, end = query.start_ms or 0, query.end_ms or times.LATEST
        first, first_row = query.cursor or (await self._start_for(start), 0)
        page = await self.page(first, gaps=query.gaps)
        entries: list[pb.LedgerEntry] = []
        for event in page.events:
            for row, entry in enumerate(parse.ledger_entries(event, self._catalog)):
                wanted = start <= event.transact_time < end and query.asset.casefold() in ("", entry.asset.casefold())
                if wanted and (event.sn, row) >= (first, first_row):
                    if len(entries) == query.size:
                        return LedgerPage(entries, (event.sn, row))
                    entries.append(entry)
        more = page.more and all(event.transact_time < end for event in page.events[-1:])
        return LedgerPage(entries, (page.next_sequence, 0) if more else ())

    async def _start_for(self, since_ms: int) -> int:
        """A sequence number from which nothing since that time is missed, as far back as the venue keeps."""
        days = await self.days()
        day = min(max(since_ms // times.DAY, days[0]), days[-1])
        try:
            start = (await self.snapshot(day)).sequence + 1
        except GatewayError as error:
            if error.metadata.get("venue_code") != errors.NO_DATA:
                raise
            start = 0  # The account is newer than that day.
        return max([start, *(sequence for read_ms, sequence in self._landmarks if read_ms < since_ms)])
