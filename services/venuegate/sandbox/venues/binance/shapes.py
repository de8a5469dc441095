"""How spot writes orders and fills."""

from venuegate.sandbox.engine.records import Fill, Order
from venuegate.sandbox.venues.binance_common.amounts import amount
from venuegate.sandbox.venues.binance_common.endpoints import Json
from venuegate.sandbox.venues.binance_common.orders import client_id, self_trade_mode, status


def order_type(order: Order) -> str:
    """An order that the control API placed has no type on record."""
    return order.request.extra.get("type") or ("MARKET" if order.request.price is None else "LIMIT")


def working_time(order: Order) -> int:
    return order.triggered_at or (-1 if order.request.trigger else order.created)


def identity(order: Order) -> Json:
    return {"symbol": order.market.name, "orderId": int(order.id), "orderListId": -1, "clientOrderId": client_id(order)}


def terms(order: Order) -> Json:
    request = order.request
    return identity(order) | {
        "price": amount(request.price),
        "origQty": amount(order.quantity),
        "executedQty": amount(order.filled),
        "origQuoteOrderQty": amount(request.quote_quantity),
        "cummulativeQuoteQty": amount(order.value),  # The venue's spelling.
        "status": status(order),
        "timeInForce": request.time_in_force,
        "type": order_type(order),
        "side": request.side.upper(),
        "selfTradePreventionMode": self_trade_mode(order),
        **({"stopPrice": amount(request.trigger.price)} if request.trigger else {}),
        **({"icebergQty": amount(request.display_quantity)} if request.display_quantity else {}),
    }


def placed(order: Order, form: str) -> Json:
    if form == "ACK":
        return identity(order) | {"transactTime": order.created}
    result = terms(order) | {"transactTime": order.created, "workingTime": working_time(order)}
    if form == "FULL":
        result["fills"] = [_charge(fill) | {"tradeId": fill.trade_id} for fill in order.fills]
    return result


def cancelled(order: Order, cancel_id: str) -> Json:
    ids = {"origClientOrderId": client_id(order), "clientOrderId": cancel_id}
    return terms(order) | ids | {"transactTime": order.updated}


def amended(order: Order, old_client_id: str) -> Json:
    """Three fields have other names here."""
    names = {"origQty": "qty", "origQuoteOrderQty": "quoteOrderQty", "cummulativeQuoteQty": "cumulativeQuoteQty"}
    body = {names.get(name, name): value for name, value in terms(order).items()}
    body |= {"origClientOrderId": old_client_id, "preventedQty": amount(None), "workingTime": working_time(order)}
    return {"transactTime": order.updated, "executionId": order.sequence, "amendedOrder": body}


def listed_order(order: Order) -> Json:
    working = working_time(order)
    times = {"time": order.created, "updateTime": order.updated, "isWorking": working >= 0, "workingTime": working}
    return {"stopPrice": amount(None), "icebergQty": amount(None)} | terms(order) | times


def listed_fill(fill: Fill) -> Json:
    return _charge(fill) | {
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


def _charge(fill: Fill) -> Json:
    return {
        "price": amount(fill.price),
        "qty": amount(fill.quantity),
        "commission": amount(fill.fee),
        "commissionAsset": fill.fee_asset,
    }
