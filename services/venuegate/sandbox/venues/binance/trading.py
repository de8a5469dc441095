"""Spot's placements, cancels and amendments."""

import re
from collections.abc import Callable
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.records import Amendment, Order, OrderRequest, TimeInForce, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance import listings, shapes
from venuegate.sandbox.venues.binance.errors import filter_failure, refused
from venuegate.sandbox.venues.binance_common.amounts import places
from venuegate.sandbox.venues.binance_common.endpoints import Json, Request, bad_combination, not_required, reject
from venuegate.sandbox.venues.binance_common.orders import (
    SELF_TRADE,
    SIDES,
    Orders,
    client_id,
    is_taken,
    new_client_id,
    outside,
)
from venuegate.sandbox.wire import Fields, Rejection, Reply

_TIMES_IN_FORCE: dict[str, TimeInForce] = {"GTC": "GTC", "IOC": "IOC", "FOK": "FOK"}
_RESTRICTIONS = {"ONLY_NEW": "open", "ONLY_PARTIALLY_FILLED": "partially_filled"}
_CLIENT_ID = re.compile(r"[a-zA-Z0-9-_]{1,36}")


class Trading:
    def __init__(self, context: Context) -> None:
        self._exchange, self._options = context.exchange, context.options
        self._orders = Orders(context)
        self._cancel_ids: dict[int, str] = {}

    def cancel_id(self, order: Order) -> str:
        """A cancel has a client id of its own."""
        return self._cancel_ids.get(order.number) or f"cancel{order.sequence}"

    def place(self, request: Request) -> Json:
        return self._place(request, self._read(request))

    def test(self, request: Request) -> Json:
        self._check(request.account, self._read(request))
        return {}

    def cancel(self, request: Request) -> Json:
        return self._cancel(request, ("orderId", "origClientOrderId"), "newClientOrderId")

    def cancel_all(self, request: Request) -> list[Json]:
        orders = request.account.live_orders(self._symbol(request.params))
        if not orders and self._options["cancel_all_of_none"] == "refused":
            raise reject(-2011, "Unknown order sent.")
        return [shapes.cancelled(order, self.cancel_id(order)) for order in self._orders.cancel_all(orders)]

    def amend(self, request: Request) -> Json:
        params, account = request.params, request.account
        order = self._orders.find(account, self._symbol(params), params)
        quantity, wanted = params.amount("newQty"), new_client_id(params, "newClientOrderId", _CLIENT_ID)
        if order is None or not order.live:
            raise reject(-2038, "Unknown order sent.")
        if quantity > order.quantity:
            raise reject(-2038, "Order amend (quantity increase) is not supported.")
        if quantity == order.quantity:
            raise reject(-2038, "The requested action would change no state; rejecting.")
        if order.amendments >= listings.MOST_AMENDMENTS:
            raise reject(-2038, "Filter failure: MAX_NUM_ORDER_AMENDS")
        old = client_id(order)
        if wanted != old and is_taken(account, order.request.symbol, wanted):
            raise reject(-2038, "Duplicate order sent.")
        # The order loses its client id unless that is sent again.
        renamed = wanted or f"amend{order.sequence}"
        self._exchange.amend(order, Amendment(quantity=quantity, client_id=renamed, extra={"old_client_id": old}))
        return shapes.amended(order, old)

    def cancel_replace(self, request: Request) -> Json:
        """HTTP 409 means that one half succeeded."""
        stops = request.params.choice("cancelReplaceMode", ("STOP_ON_FAILURE", "ALLOW_FAILURE")) == "STOP_ON_FAILURE"
        new = self._read(request)
        ids = ("cancelOrderId", "cancelOrigClientOrderId")
        cancel = _attempt(lambda: self._cancel(request, ids, "cancelNewClientOrderId"))
        stopped = stops and cancel[0] == "FAILURE"
        place = ("NOT_ATTEMPTED", None) if stopped else _attempt(lambda: self._place(request, new))
        data: Json = {"cancelResult": cancel[0], "newOrderResult": place[0]}
        data |= {"cancelResponse": cancel[1], "newOrderResponse": place[1]}
        match [cancel[0], place[0]].count("SUCCESS"):
            case 2:
                return data
            case 1:
                raise Rejection(
                    Reply({"code": -2021, "msg": "Order cancel-replace partially failed.", "data": data}, 409)
                )
        raise Rejection(Reply({"code": -2022, "msg": "Order cancel-replace failed.", "data": data}, 400))

    def _place(self, request: Request, new: OrderRequest) -> Json:
        usual = "FULL" if new.extra["type"] in ("LIMIT", "MARKET") else "ACK"
        form = request.params.choice("newOrderRespType", ("ACK", "RESULT", "FULL"), usual)
        if is_taken(request.account, new.symbol, new.client_id):
            raise reject(-2010, "Duplicate order sent.")
        self._check(request.account, new)
        if new.post_only and self._exchange.would_take(new):
            raise reject(-2010, "Order would immediately match and take.")
        return shapes.placed(self._exchange.place(new), form)

    def _cancel(self, request: Request, ids: tuple[str, str], own_id: str) -> Json:
        params = request.params
        order = self._orders.find(request.account, self._symbol(params), params, ids)
        if order and ids[1] in params and params.text(ids[1]) != client_id(order):
            raise reject(-2039, "Client order ID is not correct for this order ID.")
        if order and order.live:
            if "cancelRestrictions" in params and params.lookup("cancelRestrictions", _RESTRICTIONS) != order.status:
                raise reject(-2011, "Order was not canceled due to cancel restrictions.")
            if own_id in params:
                self._cancel_ids[order.number] = new_client_id(params, own_id, _CLIENT_ID)
        order = self._orders.cancel(order)
        return shapes.cancelled(order, self.cancel_id(order))

    def _check(self, account: Account, new: OrderRequest) -> None:
        book, live = self._exchange.books[new.symbol], account.live_orders(new.symbol)
        if new.price is None and (new.quantity or 0) > listings.largest_market_order(book.market):
            raise filter_failure("MARKET_LOT_SIZE")
        self._exchange.check(new)
        if outside(new.price, book.last, listings.PRICE_BAND):
            raise filter_failure("PERCENT_PRICE_BY_SIDE")
        if new.display_quantity and new.quantity:
            if new.display_quantity >= new.quantity:
                raise reject(-2010, "IcebergQty exceeds QTY.")
            if new.quantity > new.display_quantity * listings.MOST_ICEBERG_PARTS:
                raise filter_failure("ICEBERG_PARTS")
        if len(live) >= self._orders.most_open(listings.MOST_ORDERS):
            raise filter_failure("MAX_NUM_ORDERS")
        if new.trigger and sum(order.waiting for order in live) >= self._orders.most_open(listings.MOST_STOPS):
            raise filter_failure("MAX_NUM_ALGO_ORDERS")

    def _read(self, request: Request) -> OrderRequest:
        params = request.params
        symbol, side, kind = self._symbol(params), params.lookup("side", SIDES), params.choice("type", listings.TYPES)
        timed, priced, triggered = kind.endswith("LIMIT"), "LIMIT" in kind, kind.startswith(("STOP", "TAKE"))
        needed = {"timeInForce": timed, "price": priced, "icebergQty": priced, "stopPrice": triggered}
        for name, wanted in (needed | {"quoteOrderQty": kind == "MARKET"}).items():
            if name in params and not wanted:
                raise not_required(name)
        if "trailingDelta" in params:
            raise reject(-2010, "Trailing stop orders are not supported for this symbol.")
        if "quantity" in params and "quoteOrderQty" in params:
            raise bad_combination()
        time_in_force = params.lookup("timeInForce", _TIMES_IN_FORCE) if timed else "GTC"
        if "icebergQty" in params and time_in_force != "GTC":
            raise reject(-1014, "Unsupported order combination.")
        by_quote, rising = "quoteOrderQty" in params, kind.startswith("STOP") == (side == "buy")
        return OrderRequest(
            account=request.account.name,
            symbol=symbol,
            side=side,
            quantity=None if by_quote else _amount(params, "quantity"),
            quote_quantity=_amount(params, "quoteOrderQty") if by_quote else None,
            price=_amount(params, "price") if priced else None,
            time_in_force=time_in_force,
            post_only=kind == "LIMIT_MAKER",
            self_trade=params.lookup("selfTradePreventionMode", SELF_TRADE, listings.DEFAULT_SELF_TRADE),
            trigger=Trigger(_amount(params, "stopPrice"), rising) if triggered else None,
            display_quantity=_amount(params, "icebergQty") if "icebergQty" in params else None,
            client_id=new_client_id(params, "newClientOrderId", _CLIENT_ID),
            extra={"type": kind},
        )

    def _symbol(self, params: Fields) -> str:
        return self._exchange.market(params.text("symbol")).symbol


def _amount(params: Fields, name: str) -> Decimal:
    value = params.amount(name)
    if value.is_signed():
        raise Refusal("malformed", name)
    if places(value) > 8:
        raise reject(-1111, f"Parameter '{name}' has too much precision.")
    return value


def _attempt(half: Callable[[], Json]) -> tuple[str, object]:
    try:
        return "SUCCESS", half()
    except Refusal as refusal:
        return "FAILURE", refused(refusal).body
    except Rejection as rejection:
        return "FAILURE", rejection.reply.body
