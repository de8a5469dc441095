"""Parsing what ccxt returns, which for a damaged reply may be of any shape."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.gen import pb
from venuegate.kit.errors import bad_reply, quoted
from venuegate.venues.ccxt.profiles import Profile, Row

T = TypeVar("T")

UNREADABLE = "unreadable"  # The key, in a row that ccxt could not parse, of the reason.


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
    loaded: Callable[[], Mapping[str, Row]]  # ccxt's markets, by symbol.

    def rows(self, rows: Iterable[Row], parse: Callable[[Row, pb.Instrument], T], gaps: Gaps = NO_GAPS) -> list[T]:
        def read(row: Row) -> T | None:
            with parsing():
                if UNREADABLE in row:
                    raise bad_reply(row[UNREADABLE])
                item = self._instrument(row["symbol"])
                return None if item is None else parse(row, item)

        return gaps.each(rows, read)

    def _instrument(self, symbol: str | None) -> pb.Instrument | None:
        """None for a market that is not this venue's: one API key may also trade options or dated futures."""
        if not symbol:
            raise bad_reply("a row has no symbol")
        if self.catalog.lists(symbol):
            return self.catalog.of(symbol)
        if symbol in self.loaded():
            return None
        item = self.catalog.named(symbol)
        if not (item.kind or self.profile.lists_one_kind):
            raise bad_reply(f"a row names {quoted(symbol)}, which is not listed")
        return item


def check_emptiness(result: Any, reply: object) -> None:
    """ccxt also gives no orders, fills or balances when the list is missing from the reply."""
    if not (result["total"] if isinstance(result, dict) else result) and not _holds_empty_list(reply):
        raise bad_reply("its list is missing")


def _holds_empty_list(node: object) -> bool:
    if isinstance(node, dict):
        return any(map(_holds_empty_list, node.values()))
    return isinstance(node, list) and (not node or any(_holds_empty_list(each) for each in node if each != []))
