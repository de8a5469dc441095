"""Engine records in Fairdesk's shapes."""

from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Entry, Fill, Order, Position, PositionSide, PriceSource, Trigger
from venuegate.sandbox.wire import Fields, plain

Json = dict[str, object]

POSITION_SIDES: dict[str, PositionSide] = {"LONG": "long", "SHORT": "short", "UNI": "net"}
TRIGGER_TYPES: dict[str, PriceSource] = {"LAST_PRICE": "last", "MARK_PRICE": "mark"}
STATUSES = {
    "open": "NEW",
    "partially_filled": "PARTIALLY_FILLED",
    "filled": "FILLED",
    "canceled": "CANCELED",
    "expired": "EXPIRED",
}
ENTRY_TYPES = {
    "deposit": "Transfer",
    "pnl": "RealizedPnl",
    "fee": "Commission",
    "funding": "FundingFee",
    "insurance": "InsuranceClear",
}
INTERVALS = ("1m", "3m", "5m", "15m", "30m", "1h", "2h", "4h", "6h", "8h", "12h", "1d", "3d", "1w", "1M")
FUNDING_RATE = Decimal("0.0001")
_FUNDING_PERIOD = 8 * 3_600_000


def market_of(exchange: Exchange, fields: Fields) -> Market:
    return exchange.market(fields.text("symbol").lower())


def symbol_filter(exchange: Exchange, fields: Fields) -> str | None:
    return market_of(exchange, fields).symbol if "symbol" in fields else None


def next_funding(now: int) -> int:
    return now - now % _FUNDING_PERIOD + _FUNDING_PERIOD


def user_id(account: Account) -> int:
    return 500_000 + account.number


def fill_id(fill: Fill) -> int:
    return 30_000_000 + fill.sequence


def position_side(side: PositionSide) -> str:
    return "UNI" if side == "net" else side.upper()


def position_amount(position: Position) -> Decimal:
    """Only a one-way position is signed."""
    return position.size if position.side == "net" else position.quantity


def client_id(order: Order) -> str:
    return order.request.client_id or (f"strategy_sub_{order.id}" if order.parent else f"API{order.id}")


def order_type(order: Order) -> str:
    request = order.request
    if order.parent:
        return "TAKE_PROFIT_MARKET" if request.trigger == order.parent.request.take_profit else "STOP_LOSS_MARKET"
    return request.extra.get("type", "MARKET" if request.price is None else "LIMIT")


def time_in_force(order: Order) -> str:
    if order.request.post_only:
        return "POST_ONLY"
    return "IOC" if order.request.price is None else order.request.time_in_force


def trigger_type(trigger: Trigger | None) -> str:
    return f"{trigger.source.upper()}_PRICE" if trigger else "TRIGGER_NONE"


def trigger_price(trigger: Trigger | None) -> str:
    return plain(trigger.price if trigger else ZERO, 6)


def parent_id(order: Order) -> int:
    return int(order.parent.id) if order.parent else 0


def _order(order: Order) -> Json:
    request = order.request
    return {
        "orderId": int(order.id),
        "clientOrderId": client_id(order),
        "symbol": order.market.name,
        "type": order_type(order),
        "origQty": plain(order.quantity, 6),
        "executedQty": plain(order.filled, 6),
        "price": plain(request.price or ZERO, 6),
        "timeInForce": time_in_force(order),
        "isolated": request.isolated,
        "side": request.side.upper(),
        "positionSide": position_side(request.position_side),
        "status": STATUSES[order.status],
        "triggerPrice": trigger_price(request.trigger),
        "triggerType": trigger_type(request.trigger),
        "tpTriggerType": trigger_type(request.take_profit),
        "tpTriggerPrice": trigger_price(request.take_profit),
        "slTriggerType": trigger_type(request.stop_loss),
        "slTriggerPrice": trigger_price(request.stop_loss),
    }


def order_result(order: Order) -> Json:
    return _order(order) | {
        "cumQty": plain(order.filled, 6),
        "cumQuote": plain(order.value, 6),
        "avgPrice": plain(order.average_price, 6),
        "origType": order_type(order),
        "activatePrice": None,
    }


def order_ack(order: Order) -> Json:
    """Says nothing of what the order has already done."""
    nothing = dict.fromkeys(("cumQty", "cumQuote", "executedQty", "avgPrice"), "0.000000")
    return order_result(order) | nothing | {"status": "NEW"}


def open_order(order: Order) -> Json:
    return _order(order) | {
        "transactTime": order.updated,
        "closePosition": order.request.close_position,
        "strategyParentId": parent_id(order),
    }


def past_order(order: Order) -> Json:
    return open_order(order) | {
        "avlPrice": plain(order.average_price, 1),
        "markPriceAtPlace": order.request.extra.get("mark", "0.0"),
        "lastPriceAtPlace": order.request.extra.get("last", "0.0"),
        "liqCounterpartyType": "L_NONE",
        "baseCcy": order.market.base,
        "settledCcy": order.market.settle,
    }


def order_detail(order: Order, fills: list[Fill]) -> Json:
    """It has no client order id."""
    kept = ("orderId", "symbol", "type", "side", "positionSide", "status", "price", "origQty", "executedQty")
    more = ("avlPrice", "timeInForce", "isolated", "transactTime", "baseCcy", "settledCcy")
    row = past_order(order)
    return {name: row[name] for name in kept + more} | {
        "fee": plain(-order.fee, 8),
        "realizedPnl": plain(order.realized, 8),
        "trades": [trade(fill) for fill in fills],
    }


def trade(fill: Fill) -> Json:
    order = fill.order
    return {
        "tradeId": fill_id(fill),
        "orderId": int(order.id),
        "symbol": order.market.name,
        "side": order.request.side.upper(),
        "positionSide": position_side(order.request.position_side),
        "fee": plain(-fill.fee, 8),  # A fee paid is negative.
        "lastQty": plain(fill.quantity, 3),
        "lastPrice": plain(fill.price, 1),
        "realizedPnl": plain(fill.realized, 8),
        "isolated": order.request.isolated,
        "liquidationType": "L_NONE",
        "baseCcy": order.market.base,
        "settledCcy": order.market.settle,
        "transactionTime": fill.time,
        "maker": fill.maker,
    }


def transaction(entry: Entry) -> Json:
    return {
        "tranId": entry.time * 1_000_000 + entry.number % 1_000_000,  # Past 2^53.
        "orderId": int(entry.fill.order.id) if entry.fill else 0,
        "symbol": entry.market.name if entry.market else None,
        "currency": entry.asset,
        "type": ENTRY_TYPES[entry.kind],
        "businessType": None,
        "amount": plain(entry.amount, 2),
        "transactionTime": entry.time,
    }


def position(held: Position) -> Json:
    return {
        "symbol": held.market.name,
        "positionSide": position_side(held.side),
        "isolated": held.isolated,
        "avgEntryPrice": plain(held.entry_price, 8),
        "quantity": plain(position_amount(held), 8),
        "isolatedMargin": plain(held.margin if held.isolated else ZERO, 8),
        "lastTxTime": held.updated,
        "baseCurrency": held.market.base,
        "quoteCurrency": held.market.quote,
        "settleCurrency": held.market.settle,
    }
