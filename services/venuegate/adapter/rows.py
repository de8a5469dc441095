"""Reading a list's rows, and a socket's, one at a time. Paging goes on past a row that cannot be read."""

import logging
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import MarketEvent, Signal, Topic
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.paging import Pages
from venuegate.kit.times import LATEST
from venuegate.kit.wire import NULL, Id, Json, decode, decode_or_none

log = logging.getLogger(__name__)
T = TypeVar("T")
R = TypeVar("R")


def peek(row: Json, *keys: str) -> list[str]:
    """Names, ids or whole numbers from a row that may be damaged. One that cannot be read is empty."""
    fields = decode_or_none(row, dict[str, Raw]) or {}
    return [decode_or_none(fields.get(key, NULL), Id) or "" for key in keys]


def whole(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 40 else None


@dataclass(frozen=True)
class RowFormat(Generic[T, R]):
    """How the rows of one list are read. `ids`, `symbol` and `times` are keys in the venue's JSON."""

    shape: type[T]
    parse: Callable[[T, Catalog], R | None]
    ids: tuple[str, ...]
    symbol: str
    times: tuple[str, ...]  # The latest counts.
    to_ms: Callable[[int], int] = int

    def read(self, rows: Iterable[Json], catalog: Catalog, gaps: Gaps) -> list[R]:
        """A row that cannot be read is noted, with its symbol and time if it shows both."""

        def locate(row: Json) -> tuple[str, int]:
            time_ms, [name] = self.time_ms(row), peek(row, self.symbol)
            symbol = catalog.named(name).symbol if name and time_ms else ""
            return symbol if catalog.lists(symbol) else "", time_ms

        return gaps.each(rows, lambda row: self.parse(decode(row, self.shape), catalog), locate)

    def read_pages(self, pages: Pages[Raw], catalog: Catalog, gaps: Gaps) -> list[R]:
        """A history that could not be paged to its end keeps what was listed. With nothing listed, it is an error."""
        if pages.problem and not pages.rows:
            raise bad_reply(pages.problem)
        if pages.problem:
            gaps.note(pages.problem, time_ms=self.time_ms(pages.rows[-1]))
        return self.read(pages.rows, catalog, gaps)

    def key(self, row: Json) -> Hashable:
        """The same each time that the row is served. Ids may repeat from one symbol to the next."""
        name, *ids = peek(row, self.symbol, *self.ids)
        return (name, *ids) if all(ids) else bytes(row)

    def time_ms(self, row: Json) -> int:
        """Zero if it cannot be read."""
        time_ms = self.to_ms(max(whole(text) or 0 for text in peek(row, *self.times)))
        return time_ms if time_ms <= LATEST else 0

    def is_before(self, time_ms: int, row: Json) -> bool:
        return 0 < self.time_ms(row) < time_ms


def or_gap(read: Callable[[], Iterable[R]]) -> list[R | Signal]:
    """What one pushed row holds. If it cannot be read, the socket stays open and the loss is made good."""
    try:
        return list(read())
    except GatewayError as error:
        log.warning("passing over a push: %s", error)
        return [Signal.GAP]


def on_topic(topic: Topic, read: Callable[[], Iterable[MarketEvent]]) -> list[tuple[Topic, MarketEvent]]:
    """As `or_gap`, for a market socket, where only this topic is disturbed."""
    try:
        return [(topic, event) for event in read()]
    except GatewayError as error:
        return [(topic, error)]
