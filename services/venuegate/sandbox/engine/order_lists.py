"""An account's orders, listed in the ways that venues show them."""

import time
from collections import defaultdict
from typing import TypedDict, Unpack

from venuegate.sandbox.engine.history import History, Selection
from venuegate.sandbox.engine.records import Order


class Range(TypedDict, total=False):
    """See `History.select`."""

    start: int | None
    end: int | None
    after: int
    before: int | None


class OrderLists:
    """The methods obey the fault that hides new orders. `orders` holds the truth, by `Order.key`."""

    def __init__(self) -> None:
        self.orders: dict[str, Order] = {}
        self._by_client_id: dict[str, Order] = {}
        self._open: defaultdict[str | None, dict[int, Order]] = defaultdict(dict)
        self._changed: defaultdict[str | None, dict[int, Order]] = defaultdict(dict)
        self._placed = History[Order]()
        self._finished = History[Order]()
        self._hiding_until = 0.0

    def find(self, order_id: str, symbol: str = "") -> Order | None:
        """The symbol is needed where each one numbers its own orders."""
        return _if_visible(self.orders.get(symbol_key(symbol, order_id)) or self.orders.get(order_id))

    def find_by_client_id(self, client_id: str, *, hidden_too: bool = False) -> Order | None:
        """The latest order with that id. A check for duplicates wants `hidden_too`."""
        order = self._by_client_id.get(client_id)
        if order is None or order.request.client_id != client_id:  # An amendment can rename it.
            return None
        return order if hidden_too else _if_visible(order)

    def live_orders(self, symbol: str | None = None) -> list[Order]:
        """Hidden ones too: what a cancel-all reaches."""
        return list(self._open[symbol].values())

    def open_orders(self, symbol: str | None = None) -> Selection[Order]:
        """By latest change."""
        return self._visible(Selection.of(self._open[symbol].values()))

    def changed_orders(self, symbol: str | None = None) -> Selection[Order]:
        """Open and finished, by latest change."""
        return self._visible(Selection.of(self._changed[symbol].values()))

    def placed_orders(self, symbol: str | None = None, **within: Unpack[Range]) -> Selection[Order]:
        """Open and finished, by creation time and keyed by order number."""
        return self._visible(self._placed.select(symbol, **within))

    def finished_orders(self, symbol: str | None = None, **within: Unpack[Range]) -> Selection[Order]:
        """By the time they finished, and keyed by sequence number."""
        return self._visible(self._finished.select(symbol, **within))

    def index(self, order: Order) -> None:
        """Files an order that is new or has changed."""
        symbol = order.request.symbol
        new = order.key not in self.orders
        if new:
            self.orders[order.key] = order
            self._placed.append(order, symbol, order.number, order.created)
            self._hiding_until = max(self._hiding_until, order.hidden_until)
        if order.request.client_id and (new or order.amendments):
            self._by_client_id[order.request.client_id] = order
        for group in (None, symbol):
            self._changed[group].pop(order.number, None)
            self._changed[group][order.number] = order
            self._open[group].pop(order.number, None)
            if order.live:
                self._open[group][order.number] = order
        if not order.live:
            self._finished.append(order, symbol, order.sequence, order.updated)

    def _visible(self, orders: Selection[Order]) -> Selection[Order]:
        now = time.monotonic()
        return orders if now >= self._hiding_until else orders.where(lambda order: now >= order.hidden_until)


def _if_visible(order: Order | None) -> Order | None:
    return order if order and time.monotonic() >= order.hidden_until else None


def symbol_key(symbol: str, order_id: str) -> str:
    return f"{symbol} {order_id}"
