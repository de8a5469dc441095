"""Every page of a list. Whole pages are given, because a page also says what is missing from it."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from typing import ParamSpec, Protocol, TypeVar


class _Page(Protocol):
    @property
    def next_page_token(self) -> str: ...


Fields = ParamSpec("Fields")
Page = TypeVar("Page", bound=_Page)


def pages(call: Callable[Fields, Page], /, *args: Fields.args, **fields: Fields.kwargs) -> Iterator[Page]:
    """Such as `pages(client.trading.list_fills, account="main")`. Each page is read when it is wanted."""
    while True:
        yield (page := call(*args, **fields))
        if not page.next_page_token:
            return
        fields["page_token"] = page.next_page_token


async def async_pages(
    call: Callable[Fields, Awaitable[Page]], /, *args: Fields.args, **fields: Fields.kwargs
) -> AsyncIterator[Page]:
    """`pages` for an `AsyncClient`."""
    while True:
        yield (page := await call(*args, **fields))
        if not page.next_page_token:
            return
        fields["page_token"] = page.next_page_token
