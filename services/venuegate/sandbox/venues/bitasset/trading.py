"""BitAsset's private calls."""

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.records import Order, OrderRequest, Side
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import HOUR
from venuegate.sandbox.venues.bitasset import shapes
from venuegate.sandbox.venues.bitasset.errors import success
from venuegate.sandbox.wire import Call, Fields, Reply, decode_json, plain

_SIDES: dict[str, Side] = {"1": "buy", "-1": "sell"}
_IS_LIMIT = {str(shapes.LIMIT): True, str(shapes.MARKET): False}
_LONGEST_RANGE = 48 * HOUR
_MOST_MATCHES = 1000


class Trading:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def place(self, call: Call) -> Reply:
        """The new order's id goes in `msg`."""
        body = Fields(_body(call))
        market, limit = shapes.contract(self._exchange, body), body.lookup("orderType", _IS_LIMIT)
        request = OrderRequest(
            account=call.account.name,
            symbol=market.symbol,
            side=body.lookup("side", _SIDES),
            quantity=body.amount("quantity"),
            price=body.amount("price") if limit else None,
            time_in_force="GTC" if limit else "IOC",
        )
        return success("", self._exchange.place(request).id)

    def cancel(self, call: Call) -> Reply:
        """The id must be in both the query and the body. A cancel that is still pending may be repeated."""
        body = Fields(_body(call))
        if body.text("originalOrderId") != call.params.text("orderId"):
            raise Refusal("malformed", "originalOrderId")
        order = _order(call)
        if shapes.contract(self._exchange, body) != order.market:
            raise Refusal("unknown_order")
        if not (order.live and order.cancel_pending):
            self._exchange.cancel(order)
        return success(None)

    def active(self, call: Call) -> Reply:
        params = call.params
        symbol = shapes.contract(self._exchange, params).symbol if "contractId" in params else None
        return success([shapes.active_order(self._exchange, order) for order in call.account.open_orders(symbol)])

    def order(self, call: Call) -> Reply:
        return success(shapes.order_details(self._exchange, call.account, _order(call)))

    def orders(self, call: Call) -> Reply:
        """The body is a bare list of ids. Unknown ones are left out."""
        found = map(call.account.find, Fields({"orderList": _body(call)}).texts("orderList"))
        return success([shapes.order_details(self._exchange, call.account, order) for order in found if order])

    def matches(self, call: Call) -> Reply:
        """Both ends are inclusive. Of more than `limit`, the newest are given, and nothing says so."""
        params = call.params
        market, start = shapes.contract(self._exchange, params), params.integer("startTime")
        end = params.integer("endTime", low=start, high=start + _LONGEST_RANGE)
        limit = params.integer("limit", low=1, high=_MOST_MATCHES)
        fills = call.account.fills(market.symbol, start=start, end=end).page(1, limit)
        return success([shapes.match(self._exchange, fill) for fill in fills])

    def matches_of_order(self, call: Call) -> Reply:
        return success([shapes.match(self._exchange, fill) for fill in call.account.fills_of(_order(call))])

    def balances(self, call: Call) -> Reply:
        return success(
            [
                {
                    "available": plain(held.available),
                    "balance": plain(held.total),
                    "currency": asset,
                    "frozen": plain(held.locked),
                }
                for asset, held in call.account.balances.items()
            ]
        )


def _body(call: Call) -> object:
    if not call.headers.get("Content-Type", "").startswith("application/json"):
        raise Refusal("malformed", "body")
    return decode_json(call.body)


def _order(call: Call) -> Order:
    order = call.account.find(call.params.text("orderId"))
    if order is None:
        raise Refusal("unknown_order")
    return order
