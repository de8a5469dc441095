"""USD-M's income history: the ledger, and the only list of an account's past that covers every symbol."""

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import LedgerPage, LedgerQuery
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import bad_reply
from venuegate.kit.paging import MAX_PAGES
from venuegate.kit.rest import Rest
from venuegate.venues.binance import endpoints, history, parse


class Income:
    def __init__(self, rest: Rest, catalog: Catalog, clock: VenueClock) -> None:
        self._rest = rest
        self._catalog = catalog
        self._clock = clock

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        """Oldest first, so that new entries shift no page."""
        latest = min(query.end_ms or times.LATEST, self._clock.now_ms() + times.SECOND)
        start, end, read = query.cursor or (self._kept(query.start_ms or 0), latest, 0)
        if start > end:
            return LedgerPage([])
        number, skipped = divmod(read, query.size)  # The caller may change the size between pages.
        page = await self._page(start, end, number + 1, query.size)
        rows = page[skipped:]
        entries = parse.INCOME.read(rows, self._catalog, query.gaps)
        return LedgerPage(entries, (start, end, read + len(rows)) if len(page) >= query.size else ())

    async def of_trades(self, since_ms: int) -> list[pb.LedgerEntry]:
        """A row that cannot be read is passed over: these only point to fills, which are read elsewhere."""
        start, rows = self._kept(since_ms), []
        end = max(start, self._clock.now_ms()) + times.MINUTE
        for number in range(1, MAX_PAGES + 1):
            page = await self._page(start, end, number, history.PAGE)
            rows += parse.INCOME.read(page, self._catalog, Gaps())
            if len(page) < history.PAGE:
                return [row for row in rows if row.symbol and row.type != pb.LEDGER_ENTRY_TYPE_FUNDING]
        raise bad_reply(f"its list has not ended after {MAX_PAGES} pages")

    def _kept(self, start_ms: int) -> int:
        return max(start_ms, self._clock.now_ms() - endpoints.USDM_RETENTION_MS)

    async def _page(self, start_ms: int, end_ms: int, number: int, size: int) -> list[Raw]:
        query = {"startTime": start_ms, "endTime": end_ms, "page": number, "limit": size}
        return await self._rest.call(endpoints.INCOME, list[Raw], query=query)
