"""Order books: from a venue's rows, or kept up from its changes."""

import heapq
from collections.abc import Iterable
from decimal import Decimal

from venuegate.gen import pb
from venuegate.kit.times import timestamp

Levels = Iterable[tuple[str, str]]  # Price and quantity, in plain form.

# The most levels a side that a stream carries.
STREAM_DEPTH = 100


def is_crossed(book: pb.OrderBook) -> bool:
    """A sure sign that a change was missed."""
    return bool(book.bids and book.asks) and Decimal(book.bids[0].price) >= Decimal(book.asks[0].price)


class Book:
    def __init__(self, symbol: str, bids: Levels = (), asks: Levels = ()) -> None:
        self._symbol = symbol
        self._bids: dict[Decimal, tuple[str, str]] = {}
        self._asks: dict[Decimal, tuple[str, str]] = {}
        self.update(bids, asks)

    def update(self, bids: Levels, asks: Levels) -> None:
        """Quantities are absolute, and "0" removes a level."""
        for side, levels in ((self._bids, bids), (self._asks, asks)):
            for price, quantity in levels:
                if quantity == "0":
                    side.pop(Decimal(price), None)
                else:
                    side[Decimal(price)] = (price, quantity)

    @property
    def crossed(self) -> bool:
        return is_crossed(self.top(1))

    def top(self, depth: int = STREAM_DEPTH, time_ms: int | None = None) -> pb.OrderBook:
        book = pb.OrderBook(symbol=self._symbol, time=timestamp(time_ms))
        for _, (price, quantity) in heapq.nlargest(depth, self._bids.items()):
            book.bids.add(price=price, quantity=quantity)
        for _, (price, quantity) in heapq.nsmallest(depth, self._asks.items()):
            book.asks.add(price=price, quantity=quantity)
        return book
