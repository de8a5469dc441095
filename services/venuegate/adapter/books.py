"""The order books of one connection, kept up from numbered changes."""

from collections import deque
from typing import NamedTuple

from venuegate.adapter.protocol import Channel, MarketEvent, Signal, Topic
from venuegate.kit.book import Book, Levels, is_crossed

Events = list[tuple[Topic, MarketEvent]]

# Changes kept while a snapshot is awaited. If the oldest have been dropped, that shows as a gap.
_MOST_BUFFERED = 1000


class _Change(NamedTuple):
    bids: Levels
    asks: Levels
    follows: int
    sequence: int
    time_ms: int | None


class Books:
    """Each method gives what a market socket should report: the whole book, a gap, or nothing.

    A book that has missed a change, or has crossed, is dropped until its next snapshot.

    `overlapping` is for a venue whose snapshots come apart from its changes. A change may then be older than the
    snapshot, or span it.
    """

    def __init__(self, *, overlapping: bool = False) -> None:
        self._overlapping = overlapping
        self._books: dict[str, tuple[Book, int]] = {}  # With the sequence number that each has reached.
        self._buffered: dict[str, deque[_Change]] = {}

    def expect(self, symbol: str) -> None:
        """Keep the symbol's changes until its snapshot comes."""
        self.forget(symbol)
        self._buffered[symbol] = deque(maxlen=_MOST_BUFFERED)

    def forget(self, symbol: str) -> None:
        self._books.pop(symbol, None)
        self._buffered.pop(symbol, None)

    def snapshot(self, symbol: str, bids: Levels, asks: Levels, *, sequence: int, time_ms: int | None = None) -> Events:
        self._books[symbol] = Book(symbol, bids, asks), sequence
        for change in self._buffered.pop(symbol, ()):
            if not self._is_old(symbol, change):
                if not self._apply(symbol, change):
                    return self._gap(symbol)
                time_ms = change.time_ms
        return self._whole(symbol, time_ms)

    def change(
        self, symbol: str, bids: Levels, asks: Levels, *, follows: int, sequence: int, time_ms: int | None = None
    ) -> Events:
        """`follows` is the sequence number of the change before this one."""
        change = _Change(list(bids), list(asks), follows, sequence, time_ms)
        if symbol in self._buffered:
            self._buffered[symbol].append(change)
        if symbol not in self._books or self._is_old(symbol, change):
            return []
        return self._whole(symbol, time_ms) if self._apply(symbol, change) else self._gap(symbol)

    def _is_old(self, symbol: str, change: _Change) -> bool:
        return self._overlapping and change.sequence <= self._books[symbol][1]

    def _apply(self, symbol: str, change: _Change) -> bool:
        book, reached = self._books[symbol]
        if change.follows > reached or (change.follows < reached and not self._overlapping):
            return False
        book.update(change.bids, change.asks)
        self._books[symbol] = book, change.sequence
        return True

    def _whole(self, symbol: str, time_ms: int | None) -> Events:
        book = self._books[symbol][0].top(time_ms=time_ms)
        return self._gap(symbol) if is_crossed(book) else [(Topic(Channel.BOOK, symbol), book)]

    def _gap(self, symbol: str) -> Events:
        self.forget(symbol)
        return [(Topic(Channel.BOOK, symbol), Signal.GAP)]
