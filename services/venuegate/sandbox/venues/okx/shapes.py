"""OKX's orders and fills on the wire. Every value is a string, and an absent one is empty."""

from decimal import Decimal

from venuegate.sandbox.engine.markets import ZERO, Market, divide
from venuegate.sandbox.engine.records import Fill, Order, OrderRequest
from venuegate.sandbox.venues.okx import ids, instruments
from venuegate.sandbox.venues.okx.errors import Json
from venuegate.sandbox.venues.okx.modes import margin_mode
from venuegate.sandbox.wire import plain

_CANCEL_SOURCES = {
    "user": ("1", "Order was canceled by you"),
    "liquidation": ("3", "Order was canceled due to forced-liquidation risk"),
    "adl": ("6", "Order was canceled by auto-deleveraging"),
    "fill_or_kill": ("13", "FOK order could not be filled in full"),
    "no_liquidity": ("14", "IOC order could not be filled in full"),
    "countdown": ("20", "Cancel all after triggered"),
    "position": ("22", "Reduce-only order could no longer reduce the position"),
    "post_only": ("31", "The post-only order would have taken liquidity"),
    "self_trade": ("32", "Self trade prevention"),
}
_UNUSED_IN_ORDERS = (
    *("attachAlgoClOrdId", "pxType", "pxUsd", "pxVol", "quickMgnType", "stpId"),
    *("slOrdPx", "slTriggerPx", "slTriggerPxType", "tpOrdPx", "tpTriggerPx", "tpTriggerPxType"),
)
_UNUSED_IN_FILLS = ("fillFwdPx", "fillMarkVol", "fillPxUsd", "fillPxVol")
# For each kind of trade: buy and sell in net mode; then open long, open short, close long and close short.
_SUB_TYPES = {
    None: (1, 2, 3, 4, 5, 6),
    "block": (204, 205, 206, 207, 208, 209),
    "liquidation": (106, 107, 0, 0, 104, 105),
    "adl": (127, 128, 0, 0, 125, 126),
}


def optional(amount: Decimal | None) -> str:
    return plain(amount) if amount else ""


def boolean(value: bool) -> str:
    return "true" if value else "false"


def is_block_trade(order: Order) -> bool:
    return "block" in order.request.extra


def order_type(request: OrderRequest) -> str:
    if "ordType" in request.extra:
        return request.extra["ordType"]
    if request.price is None:
        return "market"
    if request.post_only:
        return "post_only"
    return "limit" if request.time_in_force == "GTC" else request.time_in_force.lower()


def state(order: Order) -> str:
    return "live" if order.status == "open" else order.status


def category(order: Order) -> str:
    return {None: "normal", "liquidation": "full_liquidation", "adl": "adl"}[order.request.forced]


def trade_mode(order: Order) -> str:
    return margin_mode(order.request.isolated) if order.market.settle else order.request.extra.get("tdMode", "cash")


def stop_type(stop: Order) -> str:
    return stop.request.extra.get("algoType", "trigger")


def stop_id(stop: Order) -> str:
    """The two legs of an OCO order are two stops in the engine, and go by the first one's id."""
    return stop.request.extra.get("firstLeg", stop.id)


def terms(order: Order) -> Json:
    """What an order and a stop show alike."""
    request, market = order.request, order.market
    by_quote = request.quote_quantity is not None
    spot_market_order = request.price is None and not market.settle
    return instruments.names(market) | {
        "side": request.side,
        "posSide": request.position_side,
        "tdMode": trade_mode(order),
        "sz": plain(request.quote_quantity or order.quantity),
        "tgtCcy": ("quote_ccy" if by_quote else "base_ccy") if spot_market_order else "",
        "ccy": market.settle or "",
        "tradeQuoteCcy": "" if market.settle else market.quote,
        "lever": plain(order.leverage) if market.settle else "",
        "reduceOnly": boolean(request.closes),
        "tag": request.extra.get("tag", ""),
        "cTime": str(order.created),
        "uTime": str(order.updated),
    }


def listed_order(order: Order) -> Json:
    """It shows its latest fill."""
    fills = _fills(order)
    reason = _cancel_source(order)[1]
    return _order(order, fills, fills[-1] if fills else None) | {"cancelSourceReason": reason}


def pushed_order(order: Order, fill: Fill | None, last_price: Decimal) -> Json:
    """It shows a fill only if that is the change being pushed."""
    market = order.market
    return _order(order, _fills(order), fill) | {
        **dict.fromkeys((*_UNUSED_IN_FILLS, "amendResult", "amendSource", "reqId", "msg"), ""),
        "code": "0",
        "posSide": order.request.position_side if market.settle else "",
        "lever": plain(order.leverage) if market.settle else "0",
        "avgPx": plain(order.average_price),
        "lastPx": plain(last_price),
        "notionalUsd": plain(in_usd(market, order.request.price or last_price, order.quantity)),
        "execType": liquidity(fill) if fill else "",
        "fillFee": plain(-fill.fee) if fill else "0",
        "fillFeeCcy": fill.fee_asset if fill else "",
        "fillPnl": plain(fill.realized) if fill else "0",
        "fillNotionalUsd": plain(in_usd(market, fill.price, fill.quantity)) if fill else "",
    }


def trade(fill: Fill) -> Json:
    """What a fill and its bills show alike."""
    order = fill.order
    return instruments.names(order.market) | {
        **dict.fromkeys(_UNUSED_IN_FILLS, ""),
        "ordId": "" if is_block_trade(order) else order.id,
        "clOrdId": "" if is_block_trade(order) else order.request.client_id,
        "tag": order.request.extra.get("tag", ""),
        "tradeId": ids.trade_id(fill),
        "subType": _sub_type(order),
        "execType": liquidity(fill),
        "fillIdxPx": plain(fill.price),
        "fillMarkPx": plain(fill.price) if order.market.settle else "",
        "fillTime": str(fill.time),
        "ts": str(fill.time),
    }


def listed_fill(fill: Fill) -> Json:
    request, market = fill.order.request, fill.order.market
    charged_on = fill.quantity if fill.fee_asset == market.base else fill.quantity * fill.price
    return trade(fill) | {
        "billId": str(ids.BILLS.of(fill.sequence)),
        "side": request.side,
        "posSide": request.position_side,
        "fillPx": plain(fill.price),
        "fillSz": plain(fill.quantity),
        "fillPnl": plain(fill.realized),
        "fee": plain(-fill.fee),
        "feeCcy": fill.fee_asset,
        "feeRate": "" if market.settle else plain(divide(-fill.fee, charged_on)),
        "tradeQuoteCcy": "" if market.settle else market.quote,
    }


def liquidity(fill: Fill) -> str:
    return "" if fill.order.request.forced else "M" if fill.maker else "T"


def in_usd(market: Market, price: Decimal, quantity: Decimal) -> Decimal:
    return quantity * market.multiplier if market.inverse else market.value(price, quantity)


def _order(order: Order, fills: list[Fill], shown: Fill | None) -> Json:
    request, stop = order.request, order.stop
    return terms(order) | {
        **dict.fromkeys(_UNUSED_IN_ORDERS, ""),
        **_fees(order, fills),
        "ordId": order.id,
        "clOrdId": request.client_id,
        "ordType": order_type(request),
        "px": optional(request.price),
        "state": state(order),
        "category": category(order),
        "cancelSource": _cancel_source(order)[0],
        "stpMode": request.extra.get("stpMode", "cancel_maker"),
        "accFillSz": plain(order.filled),
        "avgPx": optional(order.average_price),
        "pnl": plain(order.realized),
        "tradeId": "" if shown is None else "0" if request.forced else ids.trade_id(shown),
        "fillPx": plain(shown.price) if shown else "",
        "fillSz": plain(shown.quantity) if shown else "0",
        "fillTime": str(shown.time) if shown else "",
        "algoId": stop_id(stop) if stop else "",
        "algoClOrdId": stop.request.extra.get("algoClOrdId", stop.request.client_id) if stop else "",
        "source": "" if stop is None else "6" if stop_type(stop) == "trigger" else "7",
        "attachAlgoOrds": [],
        "isTpLimit": "false",
        "linkedAlgoOrd": {"algoId": ""},
    }


def _fills(order: Order) -> list[Fill]:
    """An event's copy of an order shares its list of fills with the order as it is now."""
    return [fill for fill in order.fills if fill.sequence <= order.sequence]


def _fees(order: Order, fills: list[Fill]) -> Json:
    """A spot order shows its rebates apart, except those that a sell earns in the quote asset."""
    market = order.market
    asset = next((fill.fee_asset for fill in fills if fill.fee > 0), order.fee_asset)
    netted = market.settle or (market.quote if order.request.side == "sell" else None)
    rebates = [fill for fill in fills if fill.fee < 0 and fill.fee_asset != netted]
    rebate = -sum((fill.fee for fill in rebates), ZERO)
    other_asset = market.settle or (market.quote if asset == market.base else market.base)
    return {
        "fee": plain(-sum((fill.fee for fill in fills), ZERO) - rebate),
        "feeCcy": asset,
        "rebate": plain(rebate),
        "rebateCcy": rebates[0].fee_asset if rebates else other_asset,
    }


def _cancel_source(order: Order) -> tuple[str, str]:
    if order.end_reason is None:
        return "", ""
    return _CANCEL_SOURCES.get(order.end_reason, ("0", "Order was canceled by the system"))


def _sub_type(order: Order) -> str:
    request = order.request
    if request.position_side == "net":
        index = int(request.side == "sell")
    else:
        index = (4 if request.closes else 2) + (request.position_side == "short")
    return str(_SUB_TYPES["block" if is_block_trade(order) else request.forced][index])
