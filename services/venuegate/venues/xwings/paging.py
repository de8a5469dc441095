"""Numbered pages, newest first, over lists that change while they are read."""

import math
import zlib
from collections.abc import Awaitable, Callable, Hashable, Sequence

from msgspec import Raw

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.paging import MAX_PAGES, Fetch, Pages, fewer_than_counted, size_served
from venuegate.kit.wire import decode_or_none
from venuegate.venues.xwings import wire
from venuegate.venues.xwings.parse import ENTRY_ROWS, ORDER_ROWS

PAGE_SIZE = 100  # The default. No larger size is documented.
_CATCH_UPS = 5
_FIRST_CURSOR = (1, times.LATEST, 0, PAGE_SIZE, 0)

FetchOrders = Callable[[int, int], Awaitable[tuple[list[Raw], int]]]


async def orders_since(fetch: FetchOrders, since_ms: int) -> Pages[Raw]:
    """The list is sorted by last change, so an order that changes jumps to a page already read.

    After a scan of several pages, read the front again, back to where that scan began.
    """
    rows: dict[Hashable, Raw] = {}
    counted = None  # The fewest rows that the venue has counted, if the list is to be read to its end.
    for _ in range(_CATCH_UPS):
        scanned, totals = await _scan(fetch, since_ms)
        if counted is None:
            counted = 0 if scanned and ORDER_ROWS.is_before(since_ms, scanned[-1]) else totals[0]
        counted = min(counted, *totals)
        rows |= {ORDER_ROWS.key(row): row for row in scanned}
        newest = next(filter(None, map(ORDER_ROWS.time_ms, scanned)), 0)
        if len(totals) == 1 or newest <= since_ms:
            return Pages(list(rows.values()), fewer_than_counted(len(rows), counted) if len(rows) < counted else "")
        since_ms = newest
    raise _too_fast("orders")


async def _scan(fetch: FetchOrders, since_ms: int) -> tuple[list[Raw], list[int]]:
    """Gives the rows as they were read, repeats included, and the venue's count of its rows at each read."""
    rows: list[Raw] = []
    totals: list[int] = []
    number, size = 1, PAGE_SIZE
    while len(totals) < MAX_PAGES:
        page, total = await fetch(number, size)
        rows += page
        totals.append(total)
        if number == 1:
            size = size_served(size, len(page), total)
        if number > 1 and (gone := totals[-2] - total) > 0:
            # Orders that have left the list pull others forward, onto pages already read.
            number = max(1, number - math.ceil(gone / size))
        elif not page or number * size >= total or ORDER_ROWS.is_before(since_ms, page[-1]):
            return rows, totals
        else:
            number += 1
    raise _too_fast("orders")


async def entries_after(fetch: Fetch[Raw], cursor: Sequence[int], wanted: int) -> tuple[list[Raw], list[int]]:
    """The next entries, and the cursor after them; an empty one at the end.

    New entries push the rest back, so a cursor names the last one given and the page to look for it from. It also
    has the size of the venue's pages, and its count of entries when that page was read.
    """
    first, last_ms, last_mark, size, last_total = *cursor, *_FIRST_CURSOR[len(cursor) :]
    previous: list[int] = []
    for number in range(first, first + MAX_PAGES):
        rows, total = await fetch(number, size)
        if number == 1:
            size = size_served(size, len(rows), total)
        marks, listed = [_mark(row) for row in rows], (number - 1) * size + len(rows)
        more = len(rows) >= size if total is None else listed < total
        if total is not None and more and len(rows) < size:
            raise bad_reply(fewer_than_counted(listed, total))
        if marks[-1:] == [last_mark] and total == last_total:
            raise bad_reply("it serves the same page whatever page is asked for")
        if last_mark in marks:
            unread = list(rows[marks.index(last_mark) + 1 :])
        else:
            unread = list(rows) if rows and ENTRY_ROWS.time_ms(rows[0]) <= last_ms else []
        if taken := unread[:wanted]:
            time_ms = next(filter(None, map(ENTRY_ROWS.time_ms, reversed(taken))), last_ms)
            place = [time_ms, _mark(taken[-1]), size, total or 0]
            return taken, [number, *place] if len(unread) > wanted else [number + 1, *place] if more else []
        # The page names no paging parameters, so a host that gives a bare list may ignore them.
        if not more or (marks == previous and total is None):
            return [], []
        previous = marks
    raise _too_fast("ledger entries")


def _mark(raw: Raw) -> int:
    if (row := decode_or_none(raw, wire.Entry)) is None:
        return zlib.crc32(bytes(raw))
    return zlib.crc32(f"{row.transaction_id} {row.transaction_type} {row.asset} {row.amount} {row.balance}".encode())


def _too_fast(what: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_VENUE_FAILED, f"the venue's {what} change faster than they can be read")
