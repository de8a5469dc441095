"""USD-M's placements, amendments and cancels, singly and in batches, and its countdown."""

from collections.abc import Callable
from functools import partial

from msgspec.structs import replace

from venuegate.sandbox.engine.markets import ZERO
from venuegate.sandbox.engine.matcher import OPPOSITE
from venuegate.sandbox.engine.records import Amendment, Countdown, OrderRequest
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, reject
from venuegate.sandbox.venues.binance_common.market_data import json_list
from venuegate.sandbox.venues.binance_common.orders import SIDES, Orders, is_taken
from venuegate.sandbox.venues.binance_usdm import shapes
from venuegate.sandbox.venues.binance_usdm.errors import row_or_error
from venuegate.sandbox.venues.binance_usdm.market_data import MOST_ORDERS, ORDER_TYPES, STOP_TYPES
from venuegate.sandbox.venues.binance_usdm.terms import check_band, flag, on_grid, read_terms
from venuegate.sandbox.wire import Fields, Rejection

_MOST_IN_BATCH, _MOST_CANCELS = 5, 10
_MOVED = "Order type not supported for this endpoint. Please use the Algo Order API endpoints instead."
CANCELLED_ALL: Json = {"code": 200, "msg": "The operation of cancel all open order is done."}


class Trading:
    def __init__(self, context: Context) -> None:
        self._exchange, self._options = context.exchange, context.options
        self._orders = Orders(context)

    def place(self, request: Request) -> Json:
        form = request.params.choice("newOrderRespType", ("ACK", "RESULT"), "ACK")
        new, policy = self._checked(request), self._options["unfillable"]
        problem = self._unfillable(new)
        if problem and policy == "refused":
            raise problem
        order = self._exchange.place(new)
        if problem and policy == "refused_but_kept" and not order.filled:
            raise problem
        return shapes.acknowledged(order) if form == "ACK" else shapes.result(order)

    def test(self, request: Request) -> Json:
        self._checked(request)
        return {}

    def amend(self, request: Request) -> Json:
        params = request.params
        market = self._exchange.market(params.text("symbol"))
        side = params.lookup("side", SIDES)
        quantity, price = on_grid(params, "quantity", market.step), on_grid(params, "price", market.tick)
        order = self._orders.find(request.account, market.symbol, params)
        if order is None or not order.live or order.request.side != side:
            raise reject(-2013, "Order does not exist.")
        if flag(params, "reduceOnly") and not order.request.closes:
            raise reject(-5047, "The original order is not a reduce-only order")
        if (quantity, price) == (order.quantity, order.request.price):
            raise reject(-5027, "No need to modify the order.")
        check_band(market, side, price, self._exchange.books[market.symbol].mark)
        crosses = order.request.post_only and self._exchange.would_take(replace(order.request, price=price))
        if crosses or ZERO < quantity <= order.filled:
            return shapes.result(self._orders.cancel(order))
        return shapes.result(self._exchange.amend(order, Amendment(price=price, quantity=quantity, requeue=True)))

    def cancel(self, request: Request) -> Json:
        order = self._orders.find(request.account, self._symbol(request), request.params)
        return shapes.result(self._orders.cancel(order))

    def cancel_all(self, request: Request) -> Json:
        """Stops are out of its reach, and the reply names no order."""
        self._orders.cancel_all(request.account.live_orders(self._symbol(request)))
        return CANCELLED_ALL

    def place_batch(self, request: Request) -> list[object]:
        return _batch(request, self.place)

    def amend_batch(self, request: Request) -> list[object]:
        return _batch(request, self.amend)

    def cancel_batch(self, request: Request) -> list[object]:
        symbol = self._exchange.market(request.params.text("symbol")).name
        params = Fields({name.lower(): value for name, value in request.params.values.items()})
        name = "orderId" if "orderidlist" in params else "origClientOrderId"
        ids = json_list(params, f"{name.lower()}list", object)
        if len(ids) > _MOST_CANCELS:
            raise reject(-4032, "Exceed maximum cancel order size.")
        rows = (Request(Fields({"symbol": symbol, name: each}), request.account) for each in ids)
        return [row_or_error(partial(self.cancel, row)) for row in rows]

    def count_down(self, request: Request) -> Json:
        ms, stops = request.params.integer("countdownTime"), self._options["countdown_stops"] == "cancelled"
        self._exchange.count_down(request.account.name, Countdown(ms, self._symbol(request), stops=stops))
        return {"symbol": request.params.text("symbol"), "countdownTime": str(ms)}

    def _checked(self, request: Request) -> OrderRequest:
        params, account = request.params, request.account
        if params.text("type") in (*STOP_TYPES, "TRAILING_STOP_MARKET") and self._options["stop_as_order"] == "-4120":
            raise reject(-4120, _MOVED)
        new = read_terms(self._exchange, request, params.choice("type", ORDER_TYPES), "newClientOrderId")
        if is_taken(account, new.symbol, new.client_id):
            raise reject(-4116, "ClientOrderId is duplicated.")
        self._exchange.check(new)
        book = self._exchange.books[new.symbol]
        check_band(book.market, new.side, new.price, book.mark)
        if len(account.live_orders(new.symbol)) >= self._orders.most_open(MOST_ORDERS):
            raise reject(-2025, "Reach max open order limit.")
        return new

    def _unfillable(self, new: OrderRequest) -> Rejection | None:
        if new.post_only and self._exchange.would_take(new):
            return reject(
                -5022, "Due to the order could not be executed as maker, the Post Only order will be rejected."
            )
        if new.time_in_force == "FOK" and new.price and new.quantity:
            offers, sign = self._exchange.books[new.symbol].offers(OPPOSITE[new.side]), 1 if new.side == "buy" else -1
            if sum(offer.quantity for offer in offers if sign * offer.price <= sign * new.price) < new.quantity:
                return reject(
                    -5021, "Due to the order could not be filled immediately, the FOK order has been rejected."
                )
        return None

    def _symbol(self, request: Request) -> str:
        return self._exchange.market(request.params.text("symbol")).symbol


def _batch(request: Request, handler: Callable[[Request], Json]) -> list[object]:
    """The rows run in no fixed order, here last to first. The replies keep the order of the request."""
    rows = json_list(request.params, "batchOrders", dict)
    if not 0 < len(rows) <= _MOST_IN_BATCH:
        raise reject(-4082, "Invalid number of batch place orders.")
    return [row_or_error(partial(handler, Request(Fields(row), request.account))) for row in reversed(rows)][::-1]
