"""Reading a venue's numbered pages, which shift while they are read."""

from collections.abc import Awaitable, Callable, Hashable, Sequence
from typing import TypeVar

from venuegate.kit.errors import bad_reply

T = TypeVar("T")

MAX_PAGES = 2000


async def read_pages(
    fetch: Callable[[int], Awaitable[tuple[Sequence[T], int | None]]],
    key: Callable[[T], Hashable],
    *,
    far_enough: Callable[[T], bool] = lambda _: False,
) -> list[T]:
    """Every row once, from page 1 to the end or to a page whose last row is `far_enough`.

    `fetch` gives a page's rows and the venue's count of all rows, if it states one. A short page proves
    nothing, since a venue may cap the size unasked. The result is complete, or there is an error.
    """
    rows: dict[Hashable, T] = {}
    size = 0
    previous: list[Hashable] = []
    for number in range(1, MAX_PAGES + 1):
        page, total = await fetch(number)
        keys = [key(row) for row in page]
        if keys and keys == previous and total is None:
            raise bad_reply("it serves the same page whatever page is asked for")
        previous = keys
        rows.update(zip(keys, page, strict=True))
        size = max(size, len(page))
        if not page or far_enough(page[-1]) or (total is not None and number * size >= total):
            return list(rows.values())
    raise bad_reply(f"its list has not ended after {MAX_PAGES} pages")
