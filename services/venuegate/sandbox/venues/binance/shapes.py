"""How Binance writes orders, fills and books. Amounts are strings padded to eight places."""

from collections.abc import Iterable
from decimal import Decimal

from venuegate.sandbox.engine.book import Level
from venuegate.sandbox.engine.markets import ZERO
from venuegate.sandbox.engine.records import Fill, Order
from venuegate.sandbox.wire import Call, Fields, plain

Json = dict[str, object]

INTERVALS = ("1m", "3m", "5m", "15m", "30m", "1h", "2h", "4h", "6h", "8h", "12h", "1d", "3d", "1w", "1M")
TYPES = ("LIMIT", "LIMIT_MAKER", "MARKET", "STOP_LOSS", "STOP_LOSS_LIMIT", "TAKE_PROFIT", "TAKE_PROFIT_LIMIT")


def params(call: Call) -> Fields:
    """From the query and the form body alike."""
    return Fields.from_query(f"{call.query}&{call.body.decode(errors='replace')}")


def amount(value: Decimal | None) -> str:
    return plain(value or ZERO, 8)


def levels(side: Iterable[Level]) -> list[list[str]]:
    return [[amount(level.price), amount(level.quantity)] for level in side]


def status(order: Order) -> str:
    if order.live and order.cancel_pending:
        return "PENDING_CANCEL"
    return "NEW" if order.status == "open" else order.status.upper()


def order_type(order: Order) -> str:
    """An order that the control API placed has no type on record."""
    return order.request.extra.get("type") or ("MARKET" if order.request.price is None else "LIMIT")


def client_id(order: Order) -> str:
    return order.request.client_id or f"web_{order.id}"


def terms(order: Order) -> Json:
    request = order.request
    return {
        "symbol": order.market.name,
        "orderId": int(order.id),
        "orderListId": -1,
        "clientOrderId": client_id(order),
        "price": amount(request.price),
        "origQty": amount(order.quantity),
        "executedQty": amount(order.filled),
        "origQuoteOrderQty": amount(request.quote_quantity),
        "cummulativeQuoteQty": amount(order.value),  # The venue's spelling.
        "status": status(order),
        "timeInForce": request.time_in_force,
        "type": order_type(order),
        "side": request.side.upper(),
        "stopPrice": amount(request.trigger.price if request.trigger else None),
    }


def listed_order(order: Order) -> Json:
    return terms(order) | {"time": order.created, "updateTime": order.updated, "isWorking": not order.waiting}


def charge(fill: Fill) -> Json:
    return {
        "price": amount(fill.price),
        "qty": amount(fill.quantity),
        "commission": amount(fill.fee),
        "commissionAsset": fill.fee_asset,
    }


def listed_fill(fill: Fill) -> Json:
    return charge(fill) | {
        "symbol": fill.order.market.name,
        "id": fill.trade_id,
        "orderId": int(fill.order.id),
        "orderListId": -1,
        "quoteQty": amount(fill.price * fill.quantity),
        "time": fill.time,
        "isBuyer": fill.order.request.side == "buy",
        "isMaker": fill.maker,
        "isBestMatch": True,
    }
