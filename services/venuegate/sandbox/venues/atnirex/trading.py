"""ATNirex's orders: placing, cancelling, and the two lists that they are kept in."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import islice

from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO
from venuegate.sandbox.engine.matcher import OPPOSITE
from venuegate.sandbox.engine.records import Order, OrderRequest, PositionSide, Side, TimeInForce, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.atnirex import shapes
from venuegate.sandbox.venues.atnirex.accounts import check_risk_limit
from venuegate.sandbox.venues.atnirex.errors import reject
from venuegate.sandbox.venues.atnirex.shapes import Json, parameters
from venuegate.sandbox.wire import Call, Fields, plain

_LISTS = ("LIMIT", "STOP")
_PRICE_TYPES = ("INPUT", "OPPONENT", "QUEUE", "OVER", "MARKET")
_SIDES: dict[str, tuple[Side, PositionSide]] = {
    "BUY_OPEN": ("buy", "long"),
    "SELL_CLOSE": ("sell", "long"),
    "SELL_OPEN": ("sell", "short"),
    "BUY_CLOSE": ("buy", "short"),
}
_TIMES_IN_FORCE: dict[str, TimeInForce] = {"GTC": "GTC", "IOC": "IOC", "FOK": "FOK", "LIMIT_MAKER": "GTC"}
_MARKET_BAND = Decimal("0.05")


class Trading:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def place(self, call: Call) -> Json:
        params = parameters(call)
        book = self._exchange.books[self._exchange.market(params.text("symbol")).symbol]
        side, position_side = params.lookup("side", _SIDES)
        price_type = params.choice("priceType", _PRICE_TYPES, "INPUT")
        trigger, extra = None, {"priceType": price_type}
        if params.choice("orderType", _LISTS) == "STOP":
            at = params.amount("triggerPrice")
            trigger = Trigger(at, rising=at > book.last)
        elif price_type == "MARKET":
            extra["price"] = plain(_band_edge(book, side))
        request = OrderRequest(
            account=call.account.name,
            symbol=book.market.symbol,
            side=side,
            position_side=position_side,
            quantity=params.amount("quantity"),
            price=_limit_price(params, price_type, book, side, trigger),
            time_in_force=params.lookup("timeInForce", _TIMES_IN_FORCE, "GTC"),
            post_only=params.text("timeInForce", "") == "LIMIT_MAKER",
            trigger=trigger,
            isolated=True,
            leverage=params.amount("leverage") if params.text("side").endswith("_OPEN") else None,
            client_id=params.text("clientOrderId", ""),
            extra=extra,
        )
        if call.account.find_by_client_id(request.client_id, hidden_too=True):
            raise reject(-1141, "the client order id has been used")
        check_risk_limit(call.account, book.market, request)
        return shapes.order(self._exchange.place(request))

    def order(self, call: Call) -> Json:
        return shapes.order(_find(call))

    def cancel(self, call: Call) -> Json:
        order = _find(call)
        if not order.live:
            raise reject(-1139 if order.status == "filled" else -1142, f"the order is {order.status}")
        self._exchange.cancel(order)
        return shapes.order(order)

    def cancel_all(self, call: Call) -> Json:
        """Stop orders are left alone."""
        names = parameters(call).text("symbol", "")
        symbols = [self._exchange.market(name).symbol for name in names.split(",")] if names else [None]
        live = [order for symbol in dict.fromkeys(symbols) for order in call.account.live_orders(symbol)]
        self._exchange.cancel_all([order for order in live if shapes.order_list(order) == "LIMIT"])
        return {"message": "success", "timestamp": self._exchange.now()}

    def open_orders(self, call: Call) -> list[Json]:
        kind, symbol, below, limit = self._page(call.params, 20)
        listed = (order for order in call.account.open_orders(symbol) if shapes.order_list(order) == kind)
        older = (order for order in listed if below is None or order.number < below)
        return [shapes.order(order) for order in sorted(older, key=lambda order: -order.number)[:limit]]

    def order_history(self, call: Call) -> list[Json]:
        kind, symbol, below, limit = self._page(call.params, 500)
        placed = call.account.placed_orders(symbol, before=below)
        finished = placed.where(lambda order: not order.live and shapes.order_list(order) == kind)
        return [shapes.order(order) for order in islice(finished, limit)]

    def _page(self, params: Fields, default_limit: int) -> tuple[str, str | None, int | None, int]:
        # ccxt names no list when it asks for open orders.
        kind = params.choice("orderType", _LISTS, "LIMIT")
        symbol = self._exchange.market(params.text("symbol")).symbol if "symbol" in params else None
        below = params.integer("orderId") - shapes.FIRST_ORDER_ID if "orderId" in params else None
        return kind, symbol, below, params.integer("limit", default_limit, low=1, high=1000)


def _find(call: Call) -> Order:
    params = parameters(call)
    kind = params.choice("orderType", _LISTS)
    if "orderId" in params:
        order = call.account.find(str(params.integer("orderId")))
    else:
        order = call.account.find_by_client_id(params.text("clientOrderId"))
    if order is None or shapes.order_list(order) != kind:
        raise Refusal("unknown_order")
    return order


def _limit_price(params: Fields, price_type: str, book: Book, side: Side, trigger: Trigger | None) -> Decimal | None:
    if price_type in ("INPUT", "MARKET"):
        return params.amount("price") if price_type == "INPUT" else None
    # The engine fixes a price when it takes the order, so a stop's trigger stands in for the quote to come.
    quote = trigger.price if trigger else book.best(side if price_type == "QUEUE" else OPPOSITE[side]).price
    over = (params.optional_amount("overPrice") or book.market.tick) if price_type == "OVER" else ZERO
    return quote + over if side == "buy" else quote - over


def _band_edge(book: Book, side: Side) -> Decimal:
    factor, rounding = (1 + _MARKET_BAND, ROUND_CEILING) if side == "buy" else (1 - _MARKET_BAND, ROUND_FLOOR)
    return (book.last * factor / book.market.tick).to_integral_value(rounding) * book.market.tick
