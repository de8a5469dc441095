"""Reading a list whole. ccxt gives one page, and does not say whether there are more."""

from collections.abc import Awaitable, Callable, Iterable
from typing import NamedTuple

from venuegate.kit.paging import MAX_PAGES
from venuegate.venues.ccxt import replies
from venuegate.venues.ccxt.profiles.profile import NextPage, Params, Row

CUT_SHORT = "its list is longer than a page, and ccxt cannot reach the rest"
_USUAL_CAPS = (20, 25, 50, 100, 200, 250, 500)


class Page(NamedTuple):
    rows: list[Row]
    full: bool  # There may be more.


# Takes the time to start from, and further parameters such as "until".
Fetch = Callable[[int | None, Params], Awaitable[Page]]
Range = tuple[int | None, int | None]  # Both ends are included. None leaves one open.
CutShort = Callable[[int], None]  # Is told the time, or 0, of a part that cannot be reached.


def ranges(since_ms: int, now_ms: int, longest_ms: int | None) -> list[Range]:
    """The last has no end, so that it holds the latest rows whatever the exchange's clock says."""
    starts = [since_ms] if longest_ms is None else list(range(since_ms, max(now_ms, since_ms + 1), longest_ms))
    return [*((start, start + (longest_ms or 0) - 1) for start in starts[:-1]), (starts[-1], None)]


def page(rows: list[Row], reply: object, size: int | None, *, may_be_capped: bool = False) -> Page:
    count = max(len(rows), replies.count_rows(reply))
    reached = (size is not None and count >= size) or (may_be_capped and count in _USUAL_CAPS)
    return Page(list(rows), reached or replies.says_more(reply))


async def read_all(
    fetch: Fetch,
    within: Iterable[Range],
    next_page: NextPage | None,
    cut_short: CutShort,
    *,
    cursor_tells: bool = False,
) -> list[Row]:
    rows: dict[tuple[object, ...], Row] = {}
    pending: list[tuple[Range, dict[str, object], int]] = [(each, {}, 0) for each in within]
    for _ in range(MAX_PAGES):
        if not pending:
            break
        (since, until), cursor, count = pending.pop(0)
        listed, full = await fetch(since, cursor if until is None else cursor | {"until": until})
        rows.update((_identity(row), row) for row in listed)
        if next_page is None or not listed:
            pending += [(each, {}, 0) for each in _around(listed, since, until, cut_short)] if full else []
        elif (full or cursor_tells) and (following := next_page(listed, count + len(listed))):
            if following != cursor:
                pending.append(((since, until), following, count + len(listed)))
            elif full:
                cut_short(0)
    if pending:
        cut_short(pending[0][0][0] or 0)
    return list(rows.values())


def _identity(row: Row) -> tuple[object, ...]:
    """An id may be shared: by both sides of a trade with oneself, or by the entries of one booking."""
    others = (row.get(key) for key in ("symbol", "order", "side", "currency", "amount", "price"))
    return (row.get("id") or id(row), *others)


def _around(page: list[Row], since: int | None, until: int | None, cut_short: CutShort) -> list[Range]:
    """A full page is the oldest or the newest part of its range. Either way, the rest lies beside it."""
    moments = sorted(row["timestamp"] for row in page if row.get("timestamp")) or [0]
    first, last = moments[0], moments[-1]
    if since is None or first < since or (until is not None and last > until):
        cut_short(0)
        return []
    if first == last:
        cut_short(first)
        first, last = first - 1, last + 1
    return [(start, end) for start, end in ((since, first), (last, until)) if end is None or start <= end]
