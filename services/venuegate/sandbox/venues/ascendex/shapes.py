"""The engine's records in AscendEX's words."""

from decimal import Decimal
from typing import Any

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Order, OrderRequest
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.venues.ascendex.users import account_id, heading
from venuegate.sandbox.wire import plain

Json = dict[str, Any]
BOOK_LEVELS = 500
INTERVALS = {
    **{str(minutes): f"{minutes}m" for minutes in (1, 5, 15, 30)},
    **{str(hours * 60): f"{hours}h" for hours in (1, 2, 4, 6, 12)},
    "1d": "1d",
    "1w": "1w",
    "1m": "1M",
}
_STATUSES = {"open": "New", "partially_filled": "PartiallyFilled", "filled": "Filled", "canceled": "Canceled"}
_PUSHED = {
    "sn": "seqNum",
    "orderId": "orderId",
    "s": "symbol",
    "ot": "orderType",
    "t": "lastExecTime",
    "p": "price",
    "q": "orderQty",
    "sd": "side",
    "st": "status",
    "ap": "avgPx",
    "cfq": "cumFilledQty",
    "sp": "stopPrice",
    "err": "errorCode",
    "cf": "cumFee",
    "fa": "feeAsset",
    "ei": "execInst",
}


def ok(data: object) -> Json:
    return {"code": 0, "data": data}


def order_type(request: OrderRequest) -> str:
    return ("Stop" if request.trigger else "") + ("Market" if request.price is None else "Limit")


def unfilled(request: OrderRequest, market: Market, now: int) -> Json:
    """The order object as the engine takes it. A market order's price is a bound on the bad side."""
    bound = market.reference * Decimal("1.1" if request.side == "buy" else "0.9")
    return {
        "seqNum": 0,
        "orderId": request.order_id,
        "symbol": market.name,
        "orderType": order_type(request),
        "lastExecTime": now,
        "price": plain(request.price or bound),
        "orderQty": plain(request.quantity or ZERO),
        "side": request.side.title(),
        "status": "PendingNew" if request.trigger else "New",
        "avgPx": "0",
        "cumFilledQty": "0",
        "stopPrice": plain(request.trigger.price) if request.trigger else "",
        "errorCode": "",
        "cumFee": "0",
        "feeAsset": market.quote,
        "execInst": "Post" if request.post_only else "NULL_VAL",
    }


def order(order: Order) -> Json:
    return unfilled(order.request, order.market, order.updated) | {
        "seqNum": order.sequence,
        "orderId": order.id,
        "status": "PendingNew" if order.waiting and order.live else _STATUSES[order.status],
        "avgPx": plain(order.average_price),
        "cumFilledQty": plain(order.filled),
        "errorCode": "PostOnlyWouldTake" if order.end_reason == "post_only" else "",
        "cumFee": plain(order.fee),
        "feeAsset": order.fee_asset,
    }


def past_order(account: Account, finished: Order) -> Json:
    """History v2 has its own field names."""
    row = order(finished)
    shared = ("seqNum", "orderId", "lastExecTime", "side", "symbol", "orderQty", "orderType", "price", "status")
    return {name: row[name] for name in shared} | {
        "accountId": account_id(account),
        "createTime": finished.created,
        "stopPrice": row["stopPrice"] or "0",
        "fillQty": row["cumFilledQty"],
        "avgFillPrice": row["avgPx"],
        "fee": row["cumFee"],
        "feeAsset": row["feeAsset"],
        "positionMode": "NULL_VAL",
    }


def order_push(account: Account, row: Json) -> Json:
    base, quote = (balance(account, asset) for asset in row["symbol"].split("/"))
    funds = {
        "btb": base["totalBalance"],
        "bab": base["availableBalance"],
        "qtb": quote["totalBalance"],
        "qab": quote["availableBalance"],
    }
    return {"m": "order", **heading(account), "data": {short: row[name] for short, name in _PUSHED.items()} | funds}


def balance(account: Account, asset: str) -> Json:
    held = account.balance(asset)
    if not account.borrow_multiple:
        return {"asset": asset, "totalBalance": plain(held.total), "availableBalance": plain(held.available)}
    return {
        "asset": asset,
        "totalBalance": plain(max(held.total, ZERO)),
        "availableBalance": plain(max(held.available, ZERO)),
        "borrowed": plain(max(held.total.copy_negate(), ZERO)),
        "interest": "0",
    }


def balance_push(account: Account, asset: str, sequence: int) -> Json:
    row = balance(account, asset)
    names = {"a": "asset", "tb": "totalBalance", "ab": "availableBalance", "brw": "borrowed", "int": "interest"}
    data = {short: row[name] for short, name in names.items() if name in row}
    return {"m": "balance", **heading(account), "data": data | {"sn": sequence}}


def levels(book: Book, count: int = BOOK_LEVELS) -> dict[str, dict[str, str]]:
    """Size by price, best first."""
    sides = {"asks": book.depth("sell", count), "bids": book.depth("buy", count)}
    return {name: {plain(row.price): plain(row.quantity) for row in rows} for name, rows in sides.items()}


def depth(kind: str, book: Book, sides: dict[str, dict[str, str]], now: int) -> Json:
    rows = {name: list(sizes.items()) for name, sizes in sides.items()}
    return {"m": kind, "symbol": book.market.name, "data": {"ts": now, "seqnum": book.version, **rows}}


def best(book: Book) -> Json:
    sides = levels(book, 1)
    return {name: next(iter(sides[f"{name}s"].items()), ("0", "0")) for name in ("ask", "bid")}


def trades(market: Market, printed: list[Trade]) -> Json:
    """`seqnum` is documented as rising, but is 0 in recordings."""
    rows = [
        {
            "p": plain(each.price),
            "q": plain(each.quantity),
            "ts": each.time,
            "bm": each.taker_side == "sell",
            "seqnum": 0,
        }
        for each in printed
    ]
    return {"m": "trades", "symbol": market.name, "data": rows}


def bar(market: Market, interval: str, candle: Candle) -> Json:
    prices = {"o": candle.open, "c": candle.close, "h": candle.high, "l": candle.low, "v": candle.volume}
    data = {"i": interval, "ts": candle.start, **{name: plain(value) for name, value in prices.items()}}
    return {"m": "bar", "s": market.name, "data": data}
