"""Reading a venue's numbered pages, which shift while they are read."""

from collections.abc import Awaitable, Callable, Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

MAX_PAGES = 2000
SMALLEST_CAP = 20  # No venue is known to cap its pages at fewer rows.

# Takes a page's number and size. Gives its rows, and the venue's count of all rows if it states one.
Fetch = Callable[[int, int], Awaitable[tuple[Sequence[T], int | None]]]


class Pages(NamedTuple, Generic[T]):
    rows: list[T]
    problem: str = ""  # Why they are not all of the list. Empty if they are.


def size_served(asked: int, first_page: int, total: int | None) -> int:
    """The size to ask for after the first page.

    A venue may cap a page unasked, and still start the next where a page of the size asked for would have ended.
    """
    capped = first_page >= SMALLEST_CAP if total is None else 0 < first_page < total
    return first_page if capped else asked


def fewer_than_counted(listed: int, total: int) -> str:
    return f"it counts {total} rows and lists only {listed}"


async def read_pages(
    fetch: Fetch[T], key: Callable[[T], Hashable], size: int, *, far_enough: Callable[[T], bool] = lambda _: False
) -> Pages[T]:
    """Every row once, from page 1 to the end or to a page whose last row is `far_enough`.

    A short page proves nothing. New rows may only push the others further back, so that a shift hides none.
    """
    rows: dict[Hashable, T] = {}
    totals: list[int] = []
    repeats = 0  # Within one page. The venue counts these too.
    previous: tuple[list[Hashable], int | None] | None = None
    for number in range(1, MAX_PAGES + 1):
        page, total = await fetch(number, size)
        keys = [key(row) for row in page]
        if (keys, total) == previous:
            return Pages(list(rows.values()), "it serves the same page whatever page is asked for")
        previous = keys, total
        rows.update(zip(keys, page, strict=True))
        repeats += len(keys) - len(set(keys))
        totals += [] if total is None else [total]
        if number == 1:
            size = size_served(size, len(page), total)
        if page and far_enough(page[-1]):
            return Pages(list(rows.values()))
        if not page or (total is not None and (number - 1) * size + len(page) >= total):
            listed, counted = len(rows) + repeats, min(totals, default=0)
            return Pages(list(rows.values()), fewer_than_counted(listed, counted) if listed < counted else "")
    return Pages(list(rows.values()), f"its list has not ended after {MAX_PAGES} pages")
