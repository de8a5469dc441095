"""Bybit's names, ids and rows for orders and executions."""

import uuid
from decimal import Decimal
from itertools import takewhile

from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market, divide
from venuegate.sandbox.engine.records import Entry, Fill, Order, OrderRequest, PositionSide, SelfTrade, Side
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import HOUR
from venuegate.sandbox.wire import Fields, plain

Json = dict[str, object]

SIDES: dict[str, Side] = {"Buy": "buy", "Sell": "sell"}
POSITION_SIDES: dict[str, PositionSide] = {"0": "net", "1": "long", "2": "short"}
POSITION_INDEXES = {side: int(index) for index, side in POSITION_SIDES.items()}
SELF_TRADE: dict[str, SelfTrade] = {
    "None": "allow",
    "CancelMaker": "cancel_resting",
    "CancelTaker": "cancel_incoming",
    "CancelBoth": "cancel_both",
}
FUNDING_INTERVAL = 8 * HOUR

_SELF_TRADE_NAMES = {mode: name for name, mode in SELF_TRADE.items()}
_ENDINGS = {
    # The engine's reason, then cancelType and rejectReason.
    None: ("UNKNOWN", "EC_NoError"),
    "user": ("CancelByUser", "EC_PerCancelRequest"),
    "no_liquidity": ("UNKNOWN", "EC_NoImmediateQtyToFill"),
    "fill_or_kill": ("UNKNOWN", "EC_CancelForNoFullFill"),
    "post_only": ("UNKNOWN", "EC_PostOnlyWillTakeLiquidity"),
    "self_trade": ("CancelBySmp", "EC_BySelfMatch"),
    "quote_too_small": ("UNKNOWN", "EC_CancelByOrderValueZero"),
    "position": ("CancelByReduceOnly", "EC_PerCancelRequest"),
    "countdown": ("CancelByDCP", "EC_PerCancelRequest"),
    "liquidation": ("CancelAllBeforeLiq", "EC_PerCancelRequest"),
    "adl": ("CancelAllBeforeAdl", "EC_PerCancelRequest"),
    "delisted": ("CancelBySettle", "EC_PerCancelRequest"),
}
_OFF_BOOK = {
    # createType and execType.
    "liquidation": ("CreateByTakeOver_PassThrough", "BustTrade"),
    "adl": ("CreateByAdl_PassThrough", "AdlTrade"),
    "block": ("CreateByBlock_PassThrough", "BlockTrade"),
}


def category_of(market: Market) -> str:
    return "linear" if market.settle else "spot"


def read_category(fields: Fields) -> str:
    return fields.choice("category", ("spot", "linear"))


def read_order_filter(category: str, fields: Fields, default: str = "") -> str:
    """Empty means every kind. No order here is of spot's last two kinds."""
    spot_only = ("tpslOrder", "OcoOrder", "BidirectionalTpslOrder") if category == "spot" else ()
    return fields.choice("orderFilter", ("Order", "StopOrder", *spot_only), default)


def read_market(exchange: Exchange, category: str, fields: Fields) -> Market:
    return exchange.market(fields.text("symbol"), contract=category == "linear")


def markets_in_scope(exchange: Exchange, category: str, fields: Fields, *, required: bool = False) -> set[str]:
    """The neutral symbols that a request's filters select. Of several filters, only the first is obeyed."""
    if "symbol" in fields:
        return {read_market(exchange, category, fields).symbol}
    markets = [book.market for book in exchange.books.values() if category_of(book.market) == category]
    if "baseCoin" in fields:
        return {each.symbol for each in markets if each.base == fields.text("baseCoin")}
    if "settleCoin" in fields and category == "linear":
        return {each.symbol for each in markets if each.settle == fields.text("settleCoin")}
    if required and category == "linear":
        raise Refusal("missing", "symbol or settleCoin or baseCoin")
    return {each.symbol for each in markets}


def order_id(number: int, request: OrderRequest, now: int) -> str:
    return _uuid(f"order {number} {now}") if ":" in request.symbol else str(now * 2**20 + number % 2**20)


def trade_id(market: Market, number: int) -> str:
    return _uuid(f"trade {market.symbol} {number}") if market.settle else str(2_100_000_000_000_000_000 + number)


def fill_id(fill: Fill) -> str:
    """It is the public trade's id, so both sides of a trade share it."""
    return trade_id(fill.order.market, fill.trade_id)


def cross_sequence(time: int) -> int:
    """All that happens in one millisecond shares a number."""
    return time - 1_600_000_000_000


def price(market: Market, amount: Decimal) -> str:
    return plain(amount, decimals(market.tick))


def size(market: Market, amount: Decimal) -> str:
    return plain(amount, decimals(market.step))


def decimals(step: Decimal) -> int:
    return len(plain(step).partition(".")[2])


def stop_type(order: Order) -> str:
    """Empty for an order that never had a trigger."""
    request = (order.stop or order).request
    if order.parent:
        profit = request.trigger == order.parent.request.take_profit
        partial = order.parent.request.extra.get("tpslMode") == "Partial"
        return ("Partial" if partial else "") + ("TakeProfit" if profit else "StopLoss")
    return request.extra.get("stopOrderType", "Stop") if request.trigger else ""


def order_filter(order: Order) -> str:
    """The value of `orderFilter` that selects it. A stop that has fired is an ordinary order."""
    if not order.request.trigger or (order.triggered_at and not order.request.separate):
        return "Order"
    return "tpslOrder" if stop_type(order) == "tpslOrder" else "StopOrder"


def status(order: Order) -> str:
    if order.end_reason == "rejected":
        return "Rejected"
    if order.live:
        return "Untriggered" if order.waiting else "PartiallyFilled" if order.filled else "New"
    if order.status in ("filled", "triggered"):
        return order.status.title()
    if order.request.trigger and not order.triggered_at:
        return "Deactivated"
    return "PartiallyFilledCanceled" if order.filled and not order.market.settle else "Cancelled"


def ids(order_id: str, client_id: str) -> Json:
    return {"orderId": order_id, "orderLinkId": client_id}


def order_row(order: Order) -> Json:
    """Over REST the category is on the page, not on the row."""
    market, request, extra = order.market, order.request, order.request.extra
    trigger, linear = (order.stop or order).request.trigger, bool(market.settle)
    cancel_type, reject_reason = _ENDINGS.get(order.end_reason, ("UNKNOWN", "EC_Others"))
    if order.end_reason == "position" and stop_type(order).endswith(("TakeProfit", "StopLoss")):
        cancel_type = "CancelByTpSlTsClear"
    leaves = order.remaining if order.live else ZERO
    time_in_force = "IOC" if request.price is None else "PostOnly" if request.post_only else request.time_in_force
    row = _terms(order) | {
        "price": _order_price(order),
        "qty": _order_quantity(order),
        "isLeverage": "" if linear else extra.get("isLeverage", "0"),
        "positionIdx": POSITION_INDEXES[request.position_side],
        "orderStatus": status(order),
        "cancelType": cancel_type,
        "rejectReason": reject_reason,
        "avgPrice": plain(divide(order.value, order.filled, 12)) if order.filled else "" if linear else "0",
        "leavesQty": size(market, leaves),
        "leavesValue": plain(leaves * (request.price or ZERO)),
        "cumExecQty": size(market, order.filled),
        "cumExecValue": plain(order.value),
        "cumExecFee": "0",  # Obsolete: cumFeeDetail has the fees.
        "cumFeeDetail": _fees(order),
        "timeInForce": time_in_force,
        "orderIv": "",
        "triggerPrice": price(market, trigger.price) if trigger else "" if linear else price(market, ZERO),
        "triggerDirection": (1 if trigger.rising else 2) if trigger and linear else 0,
        "triggerBy": extra.get("triggerBy", f"{trigger.source.title()}Price") if trigger and linear else "",
        "lastPriceOnCreated": extra.get("lastPrice", ""),
        "reduceOnly": linear and request.closes,
        "closeOnTrigger": "closeOnTrigger" in extra or bool(order.parent),
        "smpType": _SELF_TRADE_NAMES[request.self_trade],
        "smpGroup": 0,
        "smpOrderId": "",
        "placeType": "",
        "createdTime": str(order.created),
        "updatedTime": str(order.updated),
    }
    for name, short, leg in (("takeProfit", "tp", request.take_profit), ("stopLoss", "sl", request.stop_loss)):
        row[name] = price(market, leg.price) if leg else ""
        row |= {f"{short}TriggerBy": f"{leg.source.title()}Price" if leg else "", f"{short}LimitPrice": ""}
    return row | ({"tpslMode": extra.get("tpslMode", "")} if linear else {"marketUnit": extra.get("marketUnit", "")})


def execution_type(fill: Fill) -> str:
    cause = _off_book(fill.order)
    return _OFF_BOOK[cause][1] if cause else "Trade"


def fee_rate(fill: Fill) -> str:
    in_base = fill.fee_asset == fill.order.market.base
    return plain(divide(fill.fee, fill.quantity if in_base else fill.quantity * fill.price, 8))


def fill_row(fill: Fill) -> Json:
    order, market = fill.order, fill.order.market
    done = sum((each.quantity for each in takewhile(lambda each: each is not fill, order.fills)), fill.quantity)
    return (
        _terms(order)
        | _execution(market, fill.price, fill.quantity, fill.time)
        | {
            "orderPrice": _order_price(order),
            "orderQty": _order_quantity(order),
            "leavesQty": size(market, max(order.quantity - done, ZERO)),
            "execId": fill_id(fill),
            "execType": execution_type(fill),
            "execFee": plain(fill.fee),
            "feeCurrency": fill.fee_asset,
            "feeRate": fee_rate(fill),
            "isMaker": fill.maker,
            "closedSize": size(market, fill.closed) if market.settle else "",
        }
    )


def funding_row(entry: Entry) -> Json:
    """It looks like a trade of the whole position, and its fee is the funding paid."""
    funding = entry.funding
    assert funding is not None
    return _execution(funding.market, funding.mark, abs(funding.size), entry.time) | {
        "symbol": funding.market.name,
        **ids(f"{entry.time // 1000}-8-{entry.number}-1-2", ""),
        "side": "Buy" if funding.size > 0 else "Sell",
        "orderType": "UNKNOWN",
        "stopOrderType": "UNKNOWN",
        "createType": "",
        "blockTradeId": "",
        "orderPrice": "0",
        "orderQty": "0",
        "leavesQty": "0",
        "execId": _uuid(f"funding {entry.sequence} {entry.number} {entry.time}"),
        "execType": "Funding",
        "execFee": plain(-entry.amount),
        "feeCurrency": entry.asset,
        "feeRate": plain(funding.rate if funding.size > 0 else -funding.rate),
        "isMaker": False,
        "closedSize": "0",
    }


def _execution(market: Market, at: Decimal, quantity: Decimal, time: int) -> Json:
    return {
        "execPrice": price(market, at),
        "execQty": size(market, quantity),
        "execValue": plain(at * quantity),
        "execTime": str(time),
        "markPrice": price(market, at) if market.settle else "",
        "seq": cross_sequence(time),
        **dict.fromkeys(("indexPrice", "underlyingPrice", "tradeIv", "markIv", "extraFees"), ""),
    }


def _terms(order: Order) -> Json:
    request, kind, cause = order.request, stop_type(order), _off_book(order)
    terms: Json = {
        "symbol": order.market.name,
        **ids(order.id, request.client_id),
        "side": request.side.title(),
        "blockTradeId": _uuid(f"block {order.id}") if cause == "block" else "",
        "orderType": "Market" if request.price is None else "Limit",
        "stopOrderType": kind or ("UNKNOWN" if order.market.settle else ""),
    }
    if order.market.settle:
        created_by = f"CreateBy{'StopOrder' if kind == 'Stop' else kind or 'User'}"
        terms["createType"] = _OFF_BOOK[cause][0] if cause else created_by
    return terms


def _off_book(order: Order) -> str:
    return order.request.forced or ("block" if "block" in order.request.extra else "")


def _order_price(order: Order) -> str:
    """A linear market order shows the limit that Bybit gave it against slippage."""
    request = order.request
    return request.extra.get("band", "0") if request.price is None else price(order.market, request.price)


def _order_quantity(order: Order) -> str:
    quote = order.request.quote_quantity
    return size(order.market, order.quantity) if quote is None else plain(quote)


def _fees(order: Order) -> dict[str, str]:
    fees: dict[str, Decimal] = {}
    # A copy of an order shares the list of fills, later ones included.
    for fill in takewhile(lambda each: each.sequence <= order.sequence, order.fills):
        fees[fill.fee_asset] = fees.get(fill.fee_asset, ZERO) + fill.fee
    return {asset: plain(fee) for asset, fee in fees.items()}


def _uuid(text: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, text))
