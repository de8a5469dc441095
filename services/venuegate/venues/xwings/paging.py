"""Numbered pages, newest first, over lists that change while they are read."""

import math
import zlib
from collections.abc import Awaitable, Callable, Sequence

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError
from venuegate.kit.paging import MAX_PAGES
from venuegate.venues.xwings import wire

PAGE_SIZE = 100  # The default. No larger size is documented.
_CATCH_UPS = 5

FetchOrders = Callable[[int], Awaitable[wire.Paged[wire.Order]]]
# Gives a page's rows, and whether another page may follow.
FetchEntries = Callable[[int], Awaitable[tuple[list[wire.Entry], bool]]]


async def orders_since(fetch: FetchOrders, since_ms: int) -> list[wire.Order]:
    """The list is sorted by last change, so an order that changes jumps to a page already read.

    After a scan of several pages, read the front again, back to where that scan began.
    """
    rows: dict[str, wire.Order] = {}
    for _ in range(_CATCH_UPS):
        scanned, reads = await _scan(fetch, since_ms)
        rows |= {row.order_id: row for row in scanned}
        newest = (scanned[0].last_modified_time or 0) if scanned else 0
        if reads == 1 or newest <= since_ms:
            return list(rows.values())
        since_ms = newest
    raise _too_fast("orders")


async def _scan(fetch: FetchOrders, since_ms: int) -> tuple[list[wire.Order], int]:
    """Gives the rows as they were read, repeats included, and how many reads that took."""
    rows: list[wire.Order] = []
    number, size, total = 1, 1, 0
    for reads in range(1, MAX_PAGES + 1):
        page = await fetch(number)
        rows += page.records
        gone, total, size = total - page.total_count, page.total_count, max(size, len(page.records))
        if gone > 0 and number > 1:
            # Orders that have left the list pull others forward, onto pages already read.
            number = max(1, number - math.ceil(gone / size))
        elif not page.records or number * size >= total or (rows[-1].last_modified_time or since_ms) < since_ms:
            return rows, reads
        else:
            number += 1
    raise _too_fast("orders")


async def entries_after(fetch: FetchEntries, cursor: Sequence[int], size: int) -> tuple[list[wire.Entry], list[int]]:
    """The next entries, and the cursor after them; an empty one at the end.

    New entries push the rest back, so a cursor names the last one given and the page to look for it from.
    """
    first, last_ms, last_mark = cursor or (1, times.LATEST, -1)
    previous: list[int] = []
    for number in range(first, first + MAX_PAGES):
        rows, more = await fetch(number)
        marks = [_mark(row) for row in rows]
        if last_mark in marks:
            unread = rows[marks.index(last_mark) + 1 :]
        else:
            unread = rows if rows and rows[0].created_time <= last_ms else []
        if taken := unread[:size]:
            place = [taken[-1].created_time, _mark(taken[-1])]
            return taken, [number, *place] if len(unread) > size else [number + 1, *place] if more else []
        if not more or marks == previous:  # The page names no paging parameters, so a host may ignore them.
            return [], []
        previous = marks
    raise _too_fast("ledger entries")


def _mark(row: wire.Entry) -> int:
    return zlib.crc32(f"{row.transaction_id} {row.transaction_type} {row.asset} {row.amount} {row.balance}".encode())


def _too_fast(what: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_VENUE_FAILED, f"the venue's {what} change faster than they can be read")
