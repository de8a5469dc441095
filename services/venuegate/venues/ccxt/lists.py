"""Reading a list whole. ccxt gives one page, and does not say whether there are more."""

from collections.abc import Awaitable, Callable, Iterable

from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.paging import MAX_PAGES
from venuegate.venues.ccxt.profiles import NextPage, Row

# Takes the time to start from, and further parameters such as "until".
Fetch = Callable[[int | None, dict[str, object]], Awaitable[list[Row]]]
Range = tuple[int | None, int | None]  # Both ends are included. None leaves one open.


def ranges(since_ms: int, now_ms: int, longest_ms: int | None) -> list[Range]:
    """The last has no end, so that it holds the latest rows whatever the exchange's clock says."""
    starts = [since_ms] if longest_ms is None else list(range(since_ms, max(now_ms, since_ms + 1), longest_ms))
    return [*((start, start + (longest_ms or 0) - 1) for start in starts[:-1]), (starts[-1], None)]


async def read_all(fetch: Fetch, within: Iterable[Range], size: int, next_page: NextPage | None) -> list[Row]:
    rows: dict[tuple[object, ...], Row] = {}
    pending: list[tuple[Range, dict[str, object], int]] = [(each, {}, 0) for each in within]
    for _ in range(MAX_PAGES):
        if not pending:
            return list(rows.values())
        (since, until), cursor, count = pending.pop(0)
        page = await fetch(since, cursor if until is None else cursor | {"until": until})
        # Both sides of a trade with oneself have one id.
        rows.update(((row.get("symbol"), row.get("id"), row.get("order")), row) for row in page)
        if len(page) < size:
            continue
        if next_page is None:
            pending += [(each, {}, 0) for each in _around(page, since, until)]
        elif following := next_page(page, count + len(page)):
            if following == cursor:
                raise _cut_short()
            pending.append(((since, until), following, count + len(page)))
    raise _cut_short()


def _around(page: list[Row], since: int | None, until: int | None) -> list[Range]:
    """A full page is the oldest or the newest part of its range. Either way, the rest lies beside it."""
    moments = sorted(row.get("timestamp") or 0 for row in page)
    first, last = moments[0], moments[-1]
    if since is None or first == last or first < since or (until is not None and last > until):
        raise _cut_short()
    return [(since, first), (last, until)]


def _cut_short() -> GatewayError:
    return bad_reply("its list is longer than a page, and ccxt cannot reach the rest")
