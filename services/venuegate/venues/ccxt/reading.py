"""Parsing what ccxt returns, which for a damaged reply may be of any shape."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from venuegate.adapter.catalog import Catalog
from venuegate.gen import pb
from venuegate.kit.errors import bad_reply
from venuegate.venues.ccxt.profiles import Row

T = TypeVar("T")


@contextmanager
def parsing() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise bad_reply(f"ccxt made nothing usable of it ({type(error).__name__})") from None


def listed(rows: Iterable[Row], catalog: Catalog, parse: Callable[[Row, pb.Instrument], T]) -> list[T]:
    """One key may also trade options or dated futures. Those rows are not this venue's."""
    with parsing():
        rows = list(rows)
        if not all(row["symbol"] for row in rows):
            raise bad_reply("a row has no symbol")
        found = ((row, catalog.of(row["symbol"])) for row in rows)
        return [parse(row, item) for row, item in found if item.kind]
