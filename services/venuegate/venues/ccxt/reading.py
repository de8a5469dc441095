"""Parsing what ccxt returns, which for a damaged reply may be of any shape."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.gen import pb
from venuegate.kit.errors import bad_reply, quoted
from venuegate.venues.ccxt import parse, replies
from venuegate.venues.ccxt.profiles.profile import Mend, Profile, Row

T = TypeVar("T")

UNREADABLE = "unreadable"  # The key, in a row that ccxt could not parse, of the reason.

_KIND_KEYS = ("category", "instType", "product_type", "productType", "marketType", "market_type")
_NOT_LINEAR = {"spot", "margin", "inverse", "option"}
_NOT_SPOT = {"linear", "inverse", "option", "swap", "perp", "perpetual", "future", "futures"}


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
    linear: bool
    loaded: Callable[[], Mapping[str, Row]]  # ccxt's markets, by symbol.

    def order(self, row: Row, item: pb.Instrument, *, stop: bool = False) -> pb.Order:
        with parsing():
            return (parse.stop if stop else parse.order)({**row, **(self.profile.mend_order(row) or {})}, item)

    def orders(self, rows: Iterable[Row], gaps: Gaps) -> list[pb.Order]:
        return self.rows(rows, parse.order, gaps, self.profile.mend_order)

    def stops(self, rows: Iterable[Row], gaps: Gaps) -> list[pb.Order]:
        return self.rows(rows, parse.stop, gaps, self.profile.mend_order)

    def rows(
        self,
        rows: Iterable[Row],
        convert: Callable[[Row, pb.Instrument], T],
        gaps: Gaps = NO_GAPS,
        mend: Mend = lambda _: {},
    ) -> list[T]:
        def read(row: Row) -> T | None:
            with parsing():
                if UNREADABLE in row:
                    raise bad_reply(row[UNREADABLE])
                if self._is_of_another_kind(row.get("info")) or (mended := mend(row)) is None:
                    return None
                item = self._instrument(row["symbol"])
                return None if item is None else convert({**row, **mended}, item)

        return gaps.each(rows, read)

    def may_be_listed(self, row: Row) -> bool:
        symbol = row.get("symbol")
        return (
            not symbol
            or self.profile.lists_one_kind
            or symbol in self.loaded()
            or bool(self.catalog.named(symbol).kind)
        )

    def _is_of_another_kind(self, info: object) -> bool:
        """Spot and contracts may share a name and a socket. ccxt then takes a row for the market that it has loaded."""
        fields = info if isinstance(info, dict) else {}
        kinds = {str(fields.get(key)).lower() for key in _KIND_KEYS}
        return bool(kinds & (_NOT_LINEAR if self.linear else _NOT_SPOT))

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
    if not (result["total"] if isinstance(result, dict) else result) and not replies.holds_empty_list(reply):
        raise bad_reply("its list is missing")
