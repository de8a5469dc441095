"""Engine records in Xwings' shapes. Over REST an unset value is "" or "0"."""

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Entry, Fill, Order, SelfTrade
from venuegate.sandbox.engine.tape import Trade
from venuegate.sandbox.wire import plain

Json = dict[str, object]

GRANULARITIES = {"60": "1m", "300": "5m", "900": "15m", "3600": "1h", "21600": "6h", "86400": "1d"}
SELF_TRADE: dict[str, SelfTrade] = {"CO": "cancel_resting", "CN": "cancel_incoming", "CB": "cancel_both"}
STATUSES = {"open": "NEW", "partially_filled": "PARTIAL_FILLED", "filled": "FILLED", "canceled": "CANCELLED"}
_SELF_TRADE_NAMES = {mode: name for name, mode in SELF_TRADE.items()}
_ENTRY_TYPES = {"trade": "TRADE", "fee": "TRADE_FEE"}


def status(order: Order) -> str:
    return "PENDING_CANCEL" if order.cancel_pending else STATUSES[order.status]


def order_basics(order: Order) -> Json:
    request = order.request
    return {
        "orderId": order.id,
        "instrumentId": order.market.name,
        "orderType": request.extra.get("type", "MARKET" if request.price is None else "LIMIT"),
        "side": request.side.upper(),
        "price": plain(request.price or ZERO),
        "size": plain(request.quantity or ZERO),  # An order by quote amount has none.
        "orderStatus": status(order),
        "selfTradePrevention": _SELF_TRADE_NAMES.get(request.self_trade, "CO"),
        "createdTime": order.created,
    }


def order(record: Order) -> Json:
    request = record.request
    return order_basics(record) | {
        "clientOrderId": request.client_id,
        "timeInForce": request.time_in_force,
        "postOnly": request.post_only,
        "stopPrice": plain(request.trigger.price if request.trigger else ZERO),
        "fee": plain(record.fee),
        "avgExecutedPrice": plain(record.average_price),
        "totalExecutedSize": plain(record.filled),
        "lastModifiedTime": record.updated,
    }


def fill(record: Fill) -> Json:
    return {
        "tradeId": str(record.trade_id),
        "orderId": record.order.id,
        "instrumentId": record.order.market.name,
        "side": record.order.request.side.upper(),
        "price": plain(record.price),
        "size": plain(record.quantity),
        "fee": plain(record.fee),
        "createdTime": record.time,
    }


def balances(account: Account) -> list[Json]:
    return [
        {
            "asset": asset,
            "balance": plain(held.total),
            "available": plain(held.available),
            "lastModifiedTime": held.updated,
        }
        for asset, held in account.balances.items()
    ]


def reference(entry: Entry, later: bool) -> str:
    if entry.fill is None:
        return f"tx-{entry.sequence}"
    return f"{entry.fill.order.market.name}:{entry.fill.trade_id}" if later else str(entry.fill.trade_id)


def transaction(entry: Entry, later: bool) -> Json:
    """In the later edition the rows of one trade share an id, and `available` is gone."""
    row: Json = {
        "transactionId": f"t{entry.sequence}" if later else f"t{entry.sequence}-{entry.number}",
        "transactionType": _ENTRY_TYPES.get(entry.kind, "TRANSFER"),
        "asset": entry.asset,
        "amount": plain(entry.amount),
        "balance": plain(entry.balance),
        "referenceId": reference(entry, later),
        "createdTime": entry.time,
    }
    return row if later else row | {"available": plain(entry.available)}


def ticker(exchange: Exchange, market: Market) -> Json:
    book, day = exchange.books[market.symbol], exchange.tapes[market.symbol].day(exchange.now())
    return {
        "instrumentId": market.name,
        "lastPrice": plain(book.last),
        "bestBid": plain(book.best("buy").price),
        "bestAsk": plain(book.best("sell").price),
        "24hHigh": plain(day.high),
        "24hLow": plain(day.low),
        "24hVolume": plain(day.volume),
        "24hChange": plain(day.close - day.open),
    }


def trade(record: Trade, market: Market) -> Json:
    return {
        "instrumentId": market.name,
        "tradeId": str(record.id),
        "price": plain(record.price),
        "size": plain(record.quantity),
        "side": record.taker_side.upper(),
    }
