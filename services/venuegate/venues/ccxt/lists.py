"""Reading a list whole. ccxt gives one page, and does not say whether there are more."""

from collections.abc import Awaitable, Callable, Iterable

from venuegate.kit.paging import MAX_PAGES
from venuegate.venues.ccxt.profiles import NextPage, Row

# Takes the time to start from, and further parameters such as "until".
Fetch = Callable[[int | None, dict[str, object]], Awaitable[list[Row]]]
Range = tuple[int | None, int | None]  # Both ends are included. None leaves one open.
CutShort = Callable[[int], None]  # Is told the time, or 0, of a part that cannot be reached.


def ranges(since_ms: int, now_ms: int, longest_ms: int | None) -> list[Range]:
    """The last has no end, so that it holds the latest rows whatever the exchange's clock says."""
    starts = [since_ms] if longest_ms is None else list(range(since_ms, max(now_ms, since_ms + 1), longest_ms))
    return [*((start, start + (longest_ms or 0) - 1) for start in starts[:-1]), (starts[-1], None)]


async def read_all(
    fetch: Fetch, within: Iterable[Range], size: int, next_page: NextPage | None, cut_short: CutShort
) -> list[Row]:
    rows: dict[tuple[object, ...], Row] = {}
    pending: list[tuple[Range, dict[str, object], int]] = [(each, {}, 0) for each in within]
    for _ in range(MAX_PAGES):
        if not pending:
            break
        (since, until), cursor, count = pending.pop(0)
        page = await fetch(since, cursor if until is None else cursor | {"until": until})
        # Both sides of a trade with oneself have one id.
        rows.update(((row.get("symbol"), row.get("id") or id(row), row.get("order")), row) for row in page)
        if len(page) < size:
            continue
        if next_page is None:
            pending += [(each, {}, 0) for each in _around(page, since, until, cut_short)]
        elif (following := next_page(page, count + len(page))) and following == cursor:
            cut_short(since or 0)
        elif following:
            pending.append(((since, until), following, count + len(page)))
    if pending:
        cut_short(pending[0][0][0] or 0)
    return list(rows.values())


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
