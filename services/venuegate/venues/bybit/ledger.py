"""Pages of the ledger. A page token holds only numbers, so a page's place is a time and not Bybit's cursor."""

from contextlib import aclosing

from venuegate.adapter.protocol import LedgerPage, LedgerQuery
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.rest import Rest
from venuegate.venues.bybit import endpoints, parse, wire
from venuegate.venues.bybit.history import TRANSACTIONS_A_PAGE
from venuegate.venues.bybit.markets import Markets
from venuegate.venues.bybit.paging import RETENTION_MS, SPAN_MS, pages

_SPANS_A_PAGE = 13  # A quarter of a year. A page that has searched so far ends, even if it is short.


async def read_page(rest: Rest, markets: Markets, query: LedgerQuery, now_ms: int) -> LedgerPage:
    """Newest first. The cursor is a millisecond, and how many of its entries have been given."""
    end, given = query.cursor or (min(query.end_ms or times.LATEST, now_ms + times.MINUTE), 0)
    earliest = max(query.start_ms or 0, now_ms - RETENTION_MS)
    wanted = given + query.size
    entries: list[pb.LedgerEntry] = []
    for _ in range(_SPANS_A_PAGE):
        if end < earliest or len(entries) >= wanted:
            break
        start = max(earliest, end - SPAN_MS + 1)
        entries += await _newest(rest, markets, query, start, end, wanted - len(entries))
        end = start - 1
    if len(entries) <= wanted:
        return LedgerPage(entries[given:], (end, 0) if end >= earliest else ())
    last_ms = times.millis(entries[wanted - 1].time)
    return LedgerPage(entries[given:wanted], (last_ms, sum(times.millis(e.time) == last_ms for e in entries[:wanted])))


async def _newest(
    rest: Rest, markets: Markets, asked: LedgerQuery, start: int, end: int, count: int
) -> list[pb.LedgerEntry]:
    """All of a span's entries, or more than `count`. The rows of one millisecond have no fixed order, so it reads
    past the last millisecond that is wanted, and puts them in an order of its own."""
    span = {"startTime": start, "endTime": end + 1}  # In case Bybit does not count the end in.
    query = {"accountType": "UNIFIED", "currency": asked.asset.upper() or None, **span, "limit": TRANSACTIONS_A_PAGE}
    rows: dict[tuple[int, str, str, str], list[pb.LedgerEntry]] = {}
    entries: list[pb.LedgerEntry] = []

    def take(row: wire.Transaction) -> None:
        if start <= row.transaction_time <= end:
            key = (row.transaction_time, row.id, row.trade_id or "", row.currency)
            rows[key] = parse.ledger_entries(row, _symbol(markets, row))

    async with aclosing(pages(rest, endpoints.TRANSACTIONS, query)) as listed:
        async for page in listed:
            asked.gaps.rows(page, wire.Transaction, take)
            entries = [entry for key in sorted(rows, reverse=True) for entry in rows[key]]
            if len(entries) > count and entries[-1].time != entries[count - 1].time:
                break
    return entries


def _symbol(markets: Markets, row: wire.Transaction) -> str:
    """The wallet also backs markets that this venue does not serve. Those go by Bybit's name."""
    if row.symbol and row.category in markets.categories:
        return markets.named(str(row.category), row.symbol).symbol
    return row.symbol or ""
