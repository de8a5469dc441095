"""Bybit's lists: pages follow a cursor, and a range of time spans at most a week."""

from collections.abc import AsyncGenerator, Iterator
from urllib.parse import unquote

from msgspec import Raw

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.paging import MAX_PAGES
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.venues.bybit import wire

SPAN_MS = 7 * times.DAY
RETENTION_MS = 729 * times.DAY  # Two years, less a day's margin: an earlier start is refused.


async def pages(rest: Rest, endpoint: Endpoint, query: Query) -> AsyncGenerator[list[Raw]]:
    """The last page may have a cursor too, and a short one proves nothing."""
    cursor = None
    for _ in range(MAX_PAGES):
        page = await rest.call(endpoint, wire.Rows[Raw], query={**query, "cursor": cursor})
        yield page.rows
        if not (page.rows and page.next_page_cursor):
            return
        previous, cursor = cursor, unquote(page.next_page_cursor)  # It comes already escaped.
        if cursor == previous:
            raise bad_reply("it serves the same page whatever page is asked for")
    raise bad_reply(f"its list has not ended after {MAX_PAGES} pages")


async def all_rows(rest: Rest, endpoint: Endpoint, query: Query) -> list[Raw]:
    return [row async for page in pages(rest, endpoint, query) for row in page]


async def rows_by_id(rest: Rest, endpoint: Endpoint, query: Query) -> list[Raw]:
    """It is not documented whether an unknown id gives an empty list or an error."""
    try:
        return (await rest.call(endpoint, wire.Rows[Raw], query=query)).rows
    except GatewayError as error:
        if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND:
            raise
        return []


def spans(since_ms: int, now_ms: int) -> Iterator[Query]:
    """From then to beyond now, in case Bybit's clock is ahead of our reading of it."""
    for start in range(max(since_ms, now_ms - RETENTION_MS), max(since_ms, now_ms) + times.HOUR, SPAN_MS):
        yield {"startTime": start, "endTime": start + SPAN_MS}
