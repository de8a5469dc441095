"""Reading one symbol's past orders, stops or fills. A request covers a limited range of time, and one page of it."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from msgspec import Raw

from venuegate.kit import times
from venuegate.kit.errors import bad_reply
from venuegate.kit.paging import MAX_PAGES
from venuegate.kit.signing import Query
from venuegate.kit.wire import Wire, decode_or_none
from venuegate.venues.binance.endpoints import Api

Fetch = Callable[[Query], Awaitable[list[Raw]]]

PAGE = 1000
_DEFAULT_PAGE = 500  # Only a page shorter than this is surely the last, should Binance cap the size unasked.


class _Place(Wire):
    """Where a row stands in its list. The rest of it is judged later, and by itself."""

    id: int | None = None
    algo_id: int | None = None
    order_id: int | None = None
    time: int = 0
    create_time: int = 0


class _Page(NamedTuple):
    rows: list[Raw]
    serials: list[int]
    oldest_ms: int

    @property
    def full(self) -> bool:
        return len(self.rows) >= _DEFAULT_PAGE


async def read_since(fetch: Fetch, api: Api, from_id: str, since_ms: int, now_ms: int) -> list[Raw]:
    """Every row from `since_ms` on, once, and perhaps older ones. `from_id` is the parameter that pages forward."""

    async def page_of(query: Query) -> _Page:
        rows = await fetch({**query, "limit": PAGE})
        places = [place for row in rows if (place := decode_or_none(row, _Place))]
        serials = [n for place in places if (n := place.id or place.algo_id or place.order_id) is not None]
        page = _Page(rows, serials, min((place.time or place.create_time for place in places), default=0))
        if page.full and not serials:
            raise bad_reply("its rows have no ids to page by")
        return page

    span = api.longest_range_ms - times.HOUR  # The last range is left open, and time passes while it is read.
    starts = range(since_ms, max(now_ms, since_ms + 1), span)
    if len(starts) > 1 and not api.linear:
        # Asked for no range, spot gives its newest rows however old. For most symbols, that is all of them.
        newest = await page_of({})
        if not newest.full or 0 < newest.oldest_ms < since_ms:
            return newest.rows
    rows: list[Raw] = []
    for start in starts:
        page = await page_of({"startTime": start, "endTime": None if start == starts[-1] else start + span - 1})
        if page.full:
            rows += await _from_first(page_of, page, from_id, start)
            break
        rows += page.rows
    return list({bytes(row): row for row in rows}.values())


async def _from_first(
    page_of: Callable[[Query], Awaitable[_Page]], page: _Page, from_id: str, start_ms: int
) -> list[Raw]:
    """All rows from `start_ms` to the present, given one full page of them."""
    rows = list(page.rows)
    # Which end of a range a full page comes from is documented only for spot.
    first = page
    while first.full:
        earlier = await page_of({"startTime": start_ms, "endTime": max(start_ms, first.oldest_ms)})
        if not earlier.serials or min(earlier.serials) >= min(first.serials):
            break
        rows, first = earlier.rows + rows, earlier
    for _ in range(MAX_PAGES):
        # From the last id and not the next: the two sides of a trade with oneself share an id.
        last = max(page.serials)
        page = await page_of({from_id: last})
        rows += page.rows
        if not page.full:
            return rows
        if max(page.serials) <= last:
            raise bad_reply("it serves the same page whatever page is asked for")
    raise bad_reply(f"its list has not ended after {MAX_PAGES} pages")
