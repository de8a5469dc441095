"""Finding, cancelling and paging through orders, and the words that both markets use for them."""

import math
import re
from collections.abc import Callable
from decimal import Decimal
from itertools import islice
from typing import TypeVar

from venuegate.sandbox.engine.events import OrderChanged
from venuegate.sandbox.engine.history import Selection
from venuegate.sandbox.engine.order_lists import OrderLists, Range
from venuegate.sandbox.engine.records import Order, SelfTrade, Side
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.endpoints import reject
from venuegate.sandbox.venues.binance_common.market_data import page_size
from venuegate.sandbox.wire import Fields

T = TypeVar("T")
SIDES: dict[str, Side] = {"BUY": "buy", "SELL": "sell"}
SELF_TRADE: dict[str, SelfTrade] = {
    "NONE": "allow",
    "EXPIRE_TAKER": "cancel_incoming",
    "EXPIRE_MAKER": "cancel_resting",
    "EXPIRE_BOTH": "cancel_both",
}
_GENERATED = "web_"


def client_id(order: Order) -> str:
    """The venue makes one up for an order that came without."""
    return order.request.client_id or f"{_GENERATED}{order.id}"


def status(order: Order) -> str:
    if order.end_reason == "self_trade":
        return "EXPIRED_IN_MATCH"
    return "NEW" if order.status == "open" else order.status.upper()


def self_trade_mode(order: Order) -> str:
    return next(name for name, mode in SELF_TRADE.items() if mode == order.request.self_trade)


def new_client_id(params: Fields, name: str, pattern: re.Pattern[str]) -> str:
    text = params.text(name, "")
    if text and not pattern.fullmatch(text):
        raise reject(-1100, f"Illegal characters found in parameter '{name}'; legal range is '^{pattern.pattern}$'.")
    return text


def is_taken(lists: OrderLists, symbol: str | None, wanted: str) -> bool:
    """Only by an open order: sending an order again after it has filled makes a second one."""
    if not lists.find_by_client_id(wanted, hidden_too=True):
        return False
    return any(order.request.client_id == wanted for order in lists.live_orders(symbol))


class Orders:
    def __init__(self, context: Context) -> None:
        self._exchange, self._options, self._limiter = context.exchange, context.options, context.limiter

    def most_open(self, stated: int) -> int:
        """A cap on open orders grows with the rate limits, so that a fast run is not held by it."""
        return math.floor(stated * max(self._limiter.scale, 1))

    def find(
        self,
        lists: OrderLists,
        symbol: str | None,
        params: Fields,
        ids: tuple[str, str] = ("orderId", "origClientOrderId"),
    ) -> Order | None:
        if ids[0] in params:
            order = lists.find(str(params.integer(ids[0])), symbol or "")
        elif ids[1] in params:
            order = self._by_client_id(lists, symbol, params.text(ids[1]))
        else:
            raise reject(-1102, f"Param '{ids[1]}' or '{ids[0]}' must be sent, but both were empty/null!")
        return order if order and symbol in (None, order.request.symbol) else None

    def cancel(self, order: Order | None) -> Order:
        """Binance has no state for a cancel that is under way, so one that is held back leaves the order as it was."""
        if order is None or not order.live:
            raise reject(-2011, "Unknown order sent.")
        return self.cancel_all([order])[0]

    def cancel_all(self, orders: list[Order]) -> list[Order]:
        self._exchange.cancel_all(orders)
        if self._options["held_cancel"] == "timeout" and any(order.live for order in orders):
            words = "Timeout waiting for response from backend server. Send status unknown; execution status unknown."
            raise reject(-1007, words, 408)
        return orders

    def history(self, lists: OrderLists, symbol: str | None, within: Range) -> Selection[Order]:
        """By id, whichever of an order's times the range is compared with."""
        if self._options["history_time"] == "created":
            return lists.placed_orders(symbol, **within)
        start, end = within.get("start") or 0, within.get("end") or math.inf
        return lists.placed_orders(symbol).where(lambda order: start <= order.updated <= end)

    def _by_client_id(self, lists: OrderLists, symbol: str | None, wanted: str) -> Order | None:
        latest = lists.find_by_client_id(wanted, hidden_too=True)
        if latest is None:
            order = lists.find(wanted.removeprefix(_GENERATED), symbol or "")
            return order if order and client_id(order) == wanted else None
        earliest = self._options["reused_client_id"] == "earliest"
        if symbol in (None, latest.request.symbol) and (latest.live or not earliest):
            return lists.find(latest.id, latest.request.symbol)
        same = lists.placed_orders(symbol).where(lambda order: order.request.client_id == wanted)
        return next(same.oldest_first() if earliest else iter(same), None)


def time_range(params: Fields, longest: int, too_long: str) -> Range:
    start, end = params.optional_integer("startTime"), params.optional_integer("endTime")
    if start is not None and end is not None:
        if start > end:
            raise reject(-1023, "Start time is greater than end time.")
        if end - start > longest:
            raise reject(-1127, too_long)
    return {"start": start, "end": end}


def page(params: Fields, rows: Selection[T], from_id: str, id_of: Callable[[T], int | str]) -> list[T]:
    """Oldest first: from the id or the time to start at, both inclusive, or else the latest."""
    first = params.optional_integer(from_id)
    if first is None and "startTime" not in params:
        return rows.page(1, page_size(params))[::-1]
    return list(islice((row for row in rows.oldest_first() if int(id_of(row)) >= (first or 0)), page_size(params)))


def outside(price: Decimal | None, reference: Decimal, band: tuple[Decimal, Decimal]) -> bool:
    return price is not None and not reference * band[0] <= price <= reference * band[1]


def is_news(event: OrderChanged) -> bool:
    """A cancel that is only under way is not pushed."""
    return bool(event.fill) or not event.order.cancel_pending


def execution_type(event: OrderChanged, *, amended: str, self_trade: str) -> str:
    if event.fill or event.amended:
        return "TRADE" if event.fill else amended
    if event.order.end_reason == "self_trade":
        return self_trade
    return "NEW" if event.order.live else event.order.status.upper()
