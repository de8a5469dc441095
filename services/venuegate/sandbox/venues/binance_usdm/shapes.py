"""How USD-M writes orders, stops and fills."""

from decimal import Decimal

from venuegate.sandbox.engine.markets import ZERO, divide
from venuegate.sandbox.engine.records import Fill, Order, PositionSide
from venuegate.sandbox.simulator import Options
from venuegate.sandbox.venues.binance_common.amounts import amount, price, size
from venuegate.sandbox.venues.binance_common.endpoints import Json
from venuegate.sandbox.venues.binance_common.orders import client_id, self_trade_mode, status
from venuegate.sandbox.wire import plain

POSITION_SIDES: dict[str, PositionSide] = {"BOTH": "net", "LONG": "long", "SHORT": "short"}


def position_side(side: PositionSide) -> str:
    return "BOTH" if side == "net" else side.upper()


def commission(fill: Fill, options: Options) -> Decimal:
    return fill.fee if options["commission_sign"] == "charge_positive" else -fill.fee


def average_price(order: Order) -> str:
    """Rounded: only the filled value is exact."""
    return plain(divide(order.value, order.filled, 10) if order.filled else ZERO, 5)


def _terms(order: Order) -> Json:
    request = order.request
    return {
        "symbol": order.market.name,
        "side": request.side.upper(),
        "positionSide": position_side(request.position_side),
        "price": price(order.market, request.price),
        "timeInForce": request.extra.get("timeInForce", request.time_in_force),
        "reduceOnly": request.closes,  # Also true of a closing order in hedge mode, which may not send it.
        "closePosition": request.close_position,
        "workingType": request.extra.get("workingType", "CONTRACT_PRICE"),
        "priceProtect": "priceProtect" in request.extra,
        "priceMatch": "NONE",
        "selfTradePreventionMode": self_trade_mode(order),
        "goodTillDate": request.expire_time or 0,
    }


def _order(order: Order) -> Json:
    kind = "MARKET" if order.request.price is None else "LIMIT"
    return _terms(order) | {
        "orderId": int(order.id),
        "clientOrderId": client_id(order),
        "status": status(order),
        "type": kind,
        "origType": kind,
        "origQty": size(order.market, order.quantity),
        "executedQty": size(order.market, order.filled),
        "stopPrice": price(order.market, None),
        "updateTime": order.updated,
    }


def result(order: Order) -> Json:
    """The reply to a write, which has no average price and no filled value."""
    return _order(order) | {"cumQty": size(order.market, order.filled)}


def acknowledged(order: Order) -> Json:
    """As the order entered the engine, whatever has happened to it since."""
    nothing = size(order.market, None)
    return result(order) | {"status": "NEW", "executedQty": nothing, "cumQty": nothing, "updateTime": order.created}


def listed_order(order: Order) -> Json:
    return _order(order) | {"avgPrice": average_price(order), "cumQuote": plain(order.value, 5), "time": order.created}


def stop_status(stop: Order) -> str:
    if stop.child:
        return "TRIGGERED" if stop.child.live else "FINISHED"
    return "REJECTED" if stop.triggered_at else status(stop)


def placed_stop(stop: Order) -> Json:
    request, child = stop.request, stop.child
    assert request.trigger is not None
    return _terms(stop) | {
        "algoId": int(stop.id),
        "clientAlgoId": client_id(stop),
        "algoType": "CONDITIONAL",
        "orderType": request.extra.get("type") or ("STOP_MARKET" if request.price is None else "STOP"),
        "quantity": size(stop.market, request.quantity),
        "algoStatus": stop_status(stop),
        "triggerPrice": price(stop.market, request.trigger.price),
        "icebergQuantity": None,
        "createTime": stop.created,
        "updateTime": child.updated if child and not child.live else stop.updated,
        "triggerTime": stop.triggered_at,
    }


def listed_stop(stop: Order) -> Json:
    child = stop.child
    if child is None:
        return placed_stop(stop) | {"actualOrderId": "", "actualPrice": plain(ZERO, 5)}
    actual = {"actualOrderId": child.id, "actualPrice": average_price(child), "actualType": _order(child)["type"]}
    return placed_stop(stop) | actual | {"actualQty": size(child.market, child.filled)}


def listed_fill(fill: Fill, options: Options) -> Json:
    order, market = fill.order, fill.order.market
    return {
        "symbol": market.name,
        "id": fill.trade_id,
        "orderId": int(order.id),
        "side": order.request.side.upper(),
        "positionSide": position_side(order.request.position_side),
        "price": price(market, fill.price),
        "qty": size(market, fill.quantity),
        "quoteQty": plain(fill.price * fill.quantity),
        "realizedPnl": plain(fill.realized),
        "marginAsset": market.settle,
        "commission": amount(commission(fill, options)),
        "commissionAsset": fill.fee_asset,
        "time": fill.time,
        "buyer": order.request.side == "buy",
        "maker": fill.maker,
    }
