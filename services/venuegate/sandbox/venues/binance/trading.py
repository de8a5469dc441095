"""Binance's orders and account queries. All but the open orders must be asked for by symbol."""

import re
from itertools import islice
from typing import TypeVar

from venuegate.sandbox.engine.account import Account, Range
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.history import Selection
from venuegate.sandbox.engine.records import Order, OrderRequest, Side, TimeInForce, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.venues.binance import shapes
from venuegate.sandbox.venues.binance.errors import reject
from venuegate.sandbox.venues.binance.shapes import Json, amount
from venuegate.sandbox.wire import Call, Fields

T = TypeVar("T")
_SIDES: dict[str, Side] = {"BUY": "buy", "SELL": "sell"}
_TIMES_IN_FORCE: dict[str, TimeInForce] = {"GTC": "GTC", "IOC": "IOC", "FOK": "FOK"}
_CLIENT_ID = re.compile(r"[A-Za-z0-9_-]{0,36}")
_ORDER_PARAMETERS = {
    *("symbol", "side", "type", "timeInForce", "quantity", "quoteOrderQty", "price", "stopPrice"),
    *("newClientOrderId", "newOrderRespType", "recvWindow", "timestamp", "signature"),
}


class Trading:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def place(self, call: Call) -> Json:
        request = self._request(call.account, shapes.params(call))
        self._exchange.check(request)
        if request.post_only and self._exchange.would_take(request):
            raise reject(-2010, "Order would immediately match and take.")
        order = self._exchange.place(request)
        fills = [shapes.charge(fill) | {"tradeId": fill.trade_id} for fill in order.fills]
        return shapes.terms(order) | {"transactTime": order.created, "fills": fills}

    def cancel(self, call: Call) -> Json:
        order = self._find(call)
        if order is None:
            raise Refusal("unknown_order")
        self._exchange.cancel(order)
        return _cancelled(order)

    def cancel_all(self, call: Call) -> list[Json]:
        orders = call.account.live_orders(self._symbol(call))
        if not orders:
            raise Refusal("unknown_order")
        return list(map(_cancelled, self._exchange.cancel_all(orders)))

    def order(self, call: Call) -> Json:
        order = self._find(call)
        if order is None:
            raise reject(-2013, "Order does not exist.")
        return shapes.listed_order(order)

    def open_orders(self, call: Call) -> list[Json]:
        orders = call.account.open_orders(self._symbol(call) if "symbol" in call.params else None)
        return list(map(shapes.listed_order, orders.oldest_first()))

    def all_orders(self, call: Call) -> list[Json]:
        orders = call.account.placed_orders(self._symbol(call), **_range(call.params))
        return list(map(shapes.listed_order, _page(call.params, orders)))

    def fills(self, call: Call) -> list[Json]:
        fills = call.account.fills(self._symbol(call), **_range(call.params))
        return list(map(shapes.listed_fill, _page(call.params, fills)))

    def balances(self, call: Call) -> Json:
        rows = [
            {"asset": asset, "free": amount(held.available), "locked": amount(held.locked)}
            for asset, held in call.account.balances.items()
        ]
        return {"accountType": "SPOT", "canTrade": True, "updateTime": self._exchange.now(), "balances": rows}

    def _symbol(self, call: Call) -> str:
        return self._exchange.market(shapes.params(call).text("symbol")).symbol

    def _find(self, call: Call) -> Order | None:
        params, symbol = shapes.params(call), self._symbol(call)
        if "orderId" in params:
            order = call.account.find(str(params.integer("orderId")))
        else:
            order = call.account.find_by_client_id(params.text("origClientOrderId"))
        return order if order and order.request.symbol == symbol else None

    def _request(self, account: Account, params: Fields) -> OrderRequest:
        if params.values.keys() - _ORDER_PARAMETERS:
            raise reject(-1104, "Not all sent parameters were read.")
        side, kind = params.lookup("side", _SIDES), params.choice("type", shapes.TYPES)
        timed, priced, triggered = kind.endswith("LIMIT"), "LIMIT" in kind, kind.startswith(("STOP", "TAKE"))
        needed = {"timeInForce": timed, "price": priced, "stopPrice": triggered, "quoteOrderQty": kind == "MARKET"}
        for name in needed:
            if name in params and not needed[name]:
                raise reject(-1106, f"Parameter '{name}' sent when not required.")
        rising = kind.startswith("STOP") == (side == "buy")
        return OrderRequest(
            account=account.name,
            symbol=self._exchange.market(params.text("symbol")).symbol,
            side=side,
            quantity=params.optional_amount("quantity"),
            quote_quantity=params.optional_amount("quoteOrderQty"),
            price=params.amount("price") if priced else None,
            time_in_force=params.lookup("timeInForce", _TIMES_IN_FORCE) if timed else "GTC",
            post_only=kind == "LIMIT_MAKER",
            trigger=Trigger(params.amount("stopPrice"), rising) if triggered else None,
            client_id=_client_id(account, params),
            extra={"type": kind},
        )


def _client_id(account: Account, params: Fields) -> str:
    client_id = params.text("newClientOrderId", "")
    if not _CLIENT_ID.fullmatch(client_id):
        raise Refusal("malformed", "newClientOrderId")
    twin = account.find_by_client_id(client_id, hidden_too=True)
    if twin and twin.live:  # The id of a finished order may be used again.
        raise reject(-2010, "Duplicate order sent.")
    return client_id


def _cancelled(order: Order) -> Json:
    ids = {"origClientOrderId": shapes.client_id(order), "clientOrderId": f"cancel{order.sequence}"}
    return shapes.terms(order) | ids | {"transactTime": order.updated}


def _range(params: Fields) -> Range:
    start, end = params.optional_integer("startTime"), params.optional_integer("endTime")
    if start is not None and end is not None and end - start > DAY:
        raise reject(-1127, "More than 24 hours between startTime and endTime.")
    return {"start": start, "end": end}


def _page(params: Fields, rows: Selection[T]) -> list[T]:
    """Oldest first: from the start if there is one, or else the latest."""
    limit = params.integer("limit", 500, low=1, high=1000)
    if "startTime" in params:
        return list(islice(rows.oldest_first(), limit))
    return rows.page(1, limit)[::-1]
