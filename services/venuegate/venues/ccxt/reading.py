"""Parsing what ccxt returns, which for a damaged reply may be of any shape."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from venuegate.adapter.catalog import Catalog
from venuegate.gen import pb
from venuegate.kit.errors import bad_reply
from venuegate.venues.ccxt.profiles import Profile, Row

T = TypeVar("T")


@contextmanager
def parsing() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise bad_reply(f"ccxt made nothing usable of it ({type(error).__name__})") from None


@dataclass(frozen=True)
class Reader:
    catalog: Catalog
    profile: Profile

    def rows(self, rows: Iterable[Row], parse: Callable[[Row, pb.Instrument], T]) -> list[T]:
        """One key may also trade options or dated futures. Those rows are not this venue's."""
        with parsing():
            found = [(row, self.catalog.of(row["symbol"] or "")) for row in rows]
            if not all(item.symbol for _, item in found):
                raise bad_reply("a row has no symbol")
            return [parse(row, item) for row, item in found if item.kind or self.profile.lists_one_kind]


def check_emptiness(result: Any, reply: object) -> None:
    """ccxt also gives no orders, fills or balances when the list is missing from the reply."""
    if not (result["total"] if isinstance(result, dict) else result) and not _holds_empty_list(reply):
        raise bad_reply("its list is missing")


def _holds_empty_list(node: object) -> bool:
    if isinstance(node, dict):
        return any(map(_holds_empty_list, node.values()))
    return isinstance(node, list) and (not node or any(_holds_empty_list(each) for each in node if each != []))
