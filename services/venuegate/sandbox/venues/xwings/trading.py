"""Xwings' private calls."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.history import Selection
from venuegate.sandbox.engine.records import Order, OrderRequest, Side, TimeInForce, Trigger
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.xwings import shapes
from venuegate.sandbox.venues.xwings.errors import Rejected
from venuegate.sandbox.venues.xwings.shapes import Json
from venuegate.sandbox.wire import Call, Fields

T = TypeVar("T")
_SIDES: dict[str, Side] = {"BUY": "buy", "SELL": "sell"}
_TIMES_IN_FORCE: dict[str, TimeInForce] = {"GTC": "GTC", "IOC": "IOC", "FOK": "FOK"}
_TYPES = ("LIMIT", "MARKET", "STOP_ENTRY", "STOP_ENTRY_LIMIT", "STOP_LOSS", "STOP_LOSS_LIMIT")
_STATUSES = ("PENDING_NEW", "PENDING_CANCEL", *shapes.STATUSES.values())
_CANCELLED_KEPT = 2 * 86_400_000


class Trading:
    def __init__(self, exchange: Exchange, later: bool, largest_page: int) -> None:
        self._largest_page = largest_page
        self._exchange = exchange
        self._later = later

    def place(self, call: Call) -> Json:
        """A repeated client id makes another order. A crossing post-only one is accepted, then cancelled."""
        body = _body(call)
        market, side = self._exchange.market(body.text("instrumentId")), body.lookup("side", _SIDES)
        kind = body.choice("orderType", _TYPES)
        limit = kind.endswith("LIMIT")
        size, quote_amount = (body.amount("size", quoted=True), None) if limit else self._market_size(body, side)
        trigger = None
        if kind.startswith("STOP"):
            trigger = Trigger(body.amount("stopPrice", quoted=True), rising=kind.startswith("STOP_ENTRY"))
        request = OrderRequest(
            account=call.account.name,
            symbol=market.symbol,
            side=side,
            quantity=size,
            quote_quantity=quote_amount,
            price=body.amount("price", quoted=True) if limit else None,
            time_in_force=body.lookup("timeInForce", _TIMES_IN_FORCE, "GTC" if limit else "IOC"),
            post_only=body.flag("postOnly", False),
            self_trade=body.lookup("selfTradePrevention", shapes.SELF_TRADE, "CO"),
            trigger=trigger,
            client_id=body.text("clientOrderId", ""),
            extra={"type": kind},
        )
        return _ack(self._exchange.place(request))

    def cancel(self, call: Call) -> Json:
        body = _body(call)
        if "orderId" in body:
            order = call.account.find(body.text("orderId"))
        elif "clientOrderId" in body:
            order = call.account.find_by_client_id(body.text("clientOrderId"))
        else:
            raise Rejected("UNIQUE_ORDER_ID_REQUIRED")
        if order is None:
            raise Refusal("unknown_order")
        self._exchange.cancel(order)
        return _ack(order)

    def cancel_all(self, call: Call) -> Json:
        orders = call.account.live_orders(self._symbol(_body(call)))
        return {"orderIds": [order.id for order in self._exchange.cancel_all(orders)]}

    def open_orders(self, call: Call) -> Json:
        return self._page(call.params, call.account.open_orders(self._symbol(call.params)), shapes.order)

    def all_orders(self, call: Call) -> Json:
        params = call.params
        orders = call.account.changed_orders(self._symbol(params))
        if "orderId" in params:
            found = call.account.find(params.text("orderId"))
            orders = Selection.of([found] if found else [])
        if status := params.choice("orderStatus", _STATUSES, ""):
            orders = orders.where(lambda order: shapes.status(order) == status)
        cutoff = self._exchange.now() - _CANCELLED_KEPT
        if (oldest := next(orders.oldest_first(), None)) and oldest.updated < cutoff:
            orders = orders.where(lambda order: order.status != "canceled" or order.updated >= cutoff)
        return self._page(params, orders, shapes.order)

    def fills(self, call: Call) -> Json:
        return self._page(call.params, call.account.fills(self._symbol(call.params)), shapes.fill)

    def balances(self, call: Call) -> list[Json]:
        return shapes.balances(call.account)

    def ledger(self, call: Call) -> object:
        """A bare array in the page's edition."""
        params = call.params
        asset = params.text("asset", "") or None
        if asset and asset not in self._exchange.assets():
            raise Refusal("unknown_asset")
        entries = call.account.ledger.select(asset)
        if wanted := params.text("referenceId", ""):
            entries = entries.where(lambda entry: shapes.reference(entry, self._later) == wanted)
        page = self._page(params, entries, lambda entry: shapes.transaction(entry, self._later))
        return page if self._later else page["records"]

    def withdraw(self, call: Call) -> Json:
        body = _body(call)
        if not body.text("address").strip():
            raise Refusal("missing", "address")
        entry = self._exchange.withdraw(call.account.name, body.text("asset"), body.amount("amount", quoted=True))
        return {"withdrawId": shapes.reference(entry, self._later), "timestamp": entry.time}

    def _page(self, params: Fields, rows: Selection[T], shape: Callable[[T], Json]) -> Json:
        """A page is cut to the largest size without notice, and still starts where the size asked for puts it."""
        number = params.integer("pageNumber", 1, low=1, high=2**31)
        page = rows.page(number, params.integer("pageSize", 100, low=1, high=1000))
        records = [shape(row) for row in page][: self._largest_page]
        return {"records": records, "count": len(records), "totalCount": rows.count()}

    def _symbol(self, fields: Fields) -> str | None:
        return self._exchange.market(fields.text("instrumentId")).symbol if "instrumentId" in fields else None

    def _market_size(self, body: Fields, side: Side) -> tuple[Decimal | None, Decimal | None]:
        size, amount = (body.optional_amount(name, quoted=True) for name in ("size", "quoteAmount"))
        if self._later and size is None and amount is None:
            raise Rejected("SIZE_OR_QUOTE_AMOUNT_REQUIRED")
        needed = "quoteAmount" if side == "buy" else "size"
        if not self._later and needed not in body:
            raise Refusal("missing", needed)
        return size, amount


def _body(call: Call) -> Fields:
    if call.body and not call.headers.get("Content-Type", "").startswith("application/json"):
        raise Rejected("API_BAD_REQUEST", 415)
    return call.json


def _ack(order: Order) -> Json:
    return {"orderId": order.id, "clientOrderId": order.request.client_id, "timestamp": order.updated}
