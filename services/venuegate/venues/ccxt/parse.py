"""From ccxt's unified structures to the canonical ones. ccxt counts contracts, and we the base asset."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from ccxt.base.decimal_to_precision import DECIMAL_PLACES, TICK_SIZE

from venuegate.adapter import catalog
from venuegate.adapter.orders import PRICED
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.book import Book
from venuegate.kit.decimals import multiply, nonzero, number, plain, subtract
from venuegate.kit.errors import bad_reply
from venuegate.kit.wire import known
from venuegate.venues.ccxt.profiles import Row

SIDES = {"buy": pb.SIDE_BUY, "sell": pb.SIDE_SELL}
TIMES_IN_FORCE = {"GTC": pb.TIME_IN_FORCE_GTC, "IOC": pb.TIME_IN_FORCE_IOC, "FOK": pb.TIME_IN_FORCE_FOK}
INTERVALS = times.INTERVAL_NAMES
_PLAIN_TYPES = {"limit": pb.ORDER_TYPE_LIMIT, "limit_maker": pb.ORDER_TYPE_LIMIT, "market": pb.ORDER_TYPE_MARKET}
# By the field that repeats the trigger price: at market, and with a price.
_TRIGGERED_TYPES = {
    "stopLossPrice": (pb.ORDER_TYPE_STOP_MARKET, pb.ORDER_TYPE_STOP_LIMIT),
    "takeProfitPrice": (pb.ORDER_TYPE_TAKE_PROFIT_MARKET, pb.ORDER_TYPE_TAKE_PROFIT_LIMIT),
    "triggerPrice": (pb.ORDER_TYPE_CONDITIONAL_MARKET, pb.ORDER_TYPE_CONDITIONAL_LIMIT),
}
_STATUSES = {
    "open": pb.ORDER_STATUS_OPEN,
    "canceling": pb.ORDER_STATUS_OPEN,
    "closed": pb.ORDER_STATUS_FILLED,
    "canceled": pb.ORDER_STATUS_CANCELED,
    "expired": pb.ORDER_STATUS_EXPIRED,
    "rejected": pb.ORDER_STATUS_REJECTED,
}
_LIQUIDITY = {"maker": pb.LIQUIDITY_MAKER, "taker": pb.LIQUIDITY_TAKER}
_POSITION_SIDES = {"long": pb.POSITION_SIDE_LONG, "short": pb.POSITION_SIDE_SHORT}
MARGIN_MODES = {"cross": pb.MARGIN_MODE_CROSS, "isolated": pb.MARGIN_MODE_ISOLATED}


def amount(value: object) -> str:
    """A float is one of ccxt's own constants, such as a fee rate: replies are never read as floats."""
    if value is None or value == "":
        return ""
    try:
        return plain(Decimal(str(value)))
    except ArithmeticError:
        raise bad_reply("an amount is not a number") from None


def _required(text: str, what: str) -> str:
    if not text:
        raise bad_reply(f"{what} is missing")
    return text


def _text(value: object) -> str:
    text = "" if value is None else str(value)
    if not text.isprintable():
        raise bad_reply("an id or a name is not printable")
    return text


def _time(value: object) -> Any:
    return times.timestamp(int(Decimal(amount(value) or 0)))


def _quantity(value: object, item: pb.Instrument) -> str:
    text = amount(value)
    return multiply(text, item.contract_size) if text and item.contract_size else text


def _step(precision: object, mode: int) -> str:
    """A count of significant digits gives no fixed step; there, each order is tried on ccxt's own rounding."""
    if precision is None or mode not in (TICK_SIZE, DECIMAL_PLACES):
        return ""
    return nonzero(amount(precision)) if mode == TICK_SIZE else plain(Decimal(1).scaleb(-int(amount(precision))))


def instrument(market: Row, precision_mode: int, *, linear: bool) -> pb.Instrument | None:
    if not (market.get("swap") and market.get("linear") if linear else market.get("spot")):
        return None
    kind = pb.INSTRUMENT_KIND_LINEAR_PERPETUAL if linear else pb.INSTRUMENT_KIND_SPOT
    item = catalog.instrument(kind, *(_text(market.get(key)) for key in ("id", "base", "quote", "settle")))
    item.symbol, item.active = market["symbol"], market.get("active") is not False
    if linear:
        item.contract_size = _required(nonzero(amount(market.get("contractSize"))), "a contract's size")

    def limit(name: str, end: str) -> str:
        return nonzero(amount((market["limits"].get(name) or {}).get(end)))

    item.tick_size = _step(market["precision"].get("price"), precision_mode)
    item.step_size = _quantity(_step(market["precision"].get("amount"), precision_mode), item)
    item.min_price, item.max_price = limit("price", "min"), limit("price", "max")
    item.min_quantity, item.max_quantity = (_quantity(limit("amount", end), item) for end in ("min", "max"))
    item.min_notional, item.max_notional = limit("cost", "min"), limit("cost", "max")
    item.maker_fee_rate, item.taker_fee_rate = amount(market.get("maker")), amount(market.get("taker"))
    return item


def _order_type(row: Row, trigger: str) -> pb.OrderType | None:
    if row.get("forced"):
        return pb.ORDER_TYPE_LIQUIDATION
    plain_type = _PLAIN_TYPES.get(str(row.get("type")))
    if not (trigger and plain_type):
        return None if trigger else plain_type
    types = next(types for name, types in _TRIGGERED_TYPES.items() if amount(row.get(name)) == trigger)
    return types[plain_type == pb.ORDER_TYPE_LIMIT]


def order(row: Row, item: pb.Instrument) -> pb.Order:
    trigger = nonzero(amount(row.get("triggerPrice")))
    parsed = pb.Order(
        venue_order_id=_required(_text(row.get("id")), "an order's id"),
        stop_order_id=_text(row.get("stopId")),
        venue_client_order_id=_text(row.get("clientOrderId")),
        symbol=item.symbol,
        side=SIDES.get(str(row.get("side"))),
        type=_order_type(row, trigger),
        status=_STATUSES.get(str(row.get("status"))),
        quantity=nonzero(_quantity(row.get("amount"), item)),
        filled_quantity=_quantity(row.get("filled"), item),
        average_price=nonzero(amount(row.get("average"))),
        trigger_price=trigger,
        post_only=row.get("postOnly") is True,
        reduce_only=row.get("reduceOnly") is True,
        create_time=_time(row.get("timestamp")),
        update_time=_time(row.get("lastUpdateTimestamp") or row.get("lastTradeTimestamp") or row.get("timestamp")),
    )
    if parsed.type in PRICED or not parsed.type:  # As a market order's price, ccxt gives its average.
        parsed.price = nonzero(amount(row.get("price")))
        parsed.time_in_force = TIMES_IN_FORCE.get(str(row.get("timeInForce")), pb.TIME_IN_FORCE_UNSPECIFIED)
    filled = number(parsed.filled_quantity)
    unfinished = not filled or (parsed.type in PRICED and filled < number(parsed.quantity))
    if parsed.status == pb.ORDER_STATUS_OPEN and filled:
        parsed.status = pb.ORDER_STATUS_PARTIALLY_FILLED
    elif parsed.status == pb.ORDER_STATUS_FILLED and parsed.filled_quantity and unfinished:
        parsed.status = pb.ORDER_STATUS_CANCELED  # On some exchanges "closed" is any order that has ended.
    elif row.get("status") in ("canceled", "expired") and filled and parsed.quantity == parsed.filled_quantity:
        parsed.ClearField("quantity")  # ccxt adds what has filled to what is left, and an ended order has nothing left.
    return parsed


def stop(row: Row, item: pb.Instrument) -> pb.Order:
    """A row of a separate stop service. ccxt calls a stop "closed" once it has fired, whatever its order has done."""
    if "stopId" in row:
        return order(row, item)
    fired = {"status": "expired", "filled": None} if row.get("status") == "closed" else {}
    return order({**row, "stopId": row.get("id"), **fired}, item)


def fill(row: Row, item: pb.Instrument) -> pb.Fill:
    fee = row.get("fee") or {}
    return pb.Fill(
        fill_id=_required(_text(row.get("id")), "a fill's id"),
        venue_order_id="" if row.get("order") == "" else _required(_text(row.get("order")), "a fill's order id"),
        symbol=item.symbol,
        side=known(SIDES, str(row.get("side")), "side"),
        price=_required(amount(row.get("price")), "a fill's price"),
        quantity=_required(_quantity(row.get("amount"), item), "a fill's quantity"),
        fee=amount(fee.get("cost")),
        fee_asset=_text(fee.get("currency")),
        liquidity=_LIQUIDITY.get(str(row.get("takerOrMaker"))),
        time=_time(row.get("timestamp")),
    )


def fill_and_forced_order(row: Row, item: pb.Instrument) -> tuple[pb.Fill, pb.Order | None]:
    """An exchange's lists of orders may never show the order behind a liquidation."""
    trade = fill(row, item)
    if not (row.get("forced") and trade.venue_order_id):
        return trade, None
    total, left = nonzero(amount(row.get("orderAmount"))) or amount(row["amount"]), amount(row.get("remaining"))
    terms = {"id": trade.venue_order_id, "amount": total, "filled": subtract(total, left), "reduceOnly": True}
    return trade, order({**row, **terms, "status": "open" if number(left) else "closed"}, item)


def balance(asset: str, row: Row) -> pb.Balance:
    return pb.Balance(
        asset=_text(asset),
        total=_required(amount(row["total"]), "a balance"),
        available=amount(row.get("free")),
        locked=amount(row.get("used")),
        borrowed=amount(row.get("debt")),
        unrealized_pnl=amount(row.get("unrealizedPnl")),
    )


def position(row: Row, item: pb.Instrument) -> pb.Position:
    return pb.Position(
        symbol=item.symbol,
        side=known(_POSITION_SIDES, str(row.get("side")), "position side"),
        quantity=_quantity(row["contracts"], item).removeprefix("-"),
        entry_price=amount(row.get("entryPrice")),
        mark_price=amount(row.get("markPrice")),
        liquidation_price=nonzero(amount(row.get("liquidationPrice"))),
        leverage=amount(row.get("leverage")),
        margin=amount(row.get("initialMargin")),
        margin_mode=MARGIN_MODES.get(str(row.get("marginMode"))),
        unrealized_pnl=amount(row.get("unrealizedPnl")),
        realized_pnl=amount(row.get("realizedPnl")),
        update_time=_time(row.get("lastUpdateTimestamp")),
    )


def ticker(row: Row, item: pb.Instrument) -> pb.Ticker:
    names = {"last": "last", "bid": "bid", "ask": "ask", "open": "open", "high": "high", "low": "low"}
    names |= {"mark": "markPrice", "index": "indexPrice"}
    prices = {f"{ours}_price": nonzero(amount(row.get(theirs))) for ours, theirs in names.items()}
    _required("".join(prices.values()), "a ticker's price")
    # Of a contract, some exchanges give this in contracts and some in the base asset, and ccxt passes on either.
    volume = amount(row.get("baseVolume")) if item.contract_size in ("", "1") else ""
    return pb.Ticker(
        symbol=item.symbol,
        volume=volume,
        quote_volume=amount(row.get("quoteVolume")),
        time=_time(row.get("timestamp")),
        **prices,
    )


def mark_price(row: Row, item: pb.Instrument) -> pb.MarkPrice:
    return pb.MarkPrice(
        symbol=item.symbol,
        mark_price=_required(amount(row.get("markPrice")), "the mark price"),
        index_price=amount(row.get("indexPrice")),
        time=_time(row.get("timestamp")),
    )


def book(row: Row, item: pb.Instrument, depth: int) -> pb.OrderBook:
    def levels(side: Iterable[Sequence[object]]) -> list[tuple[str, str]]:
        return [
            (_required(amount(price), "a level's price"), _required(_quantity(size, item), "a level's size"))
            for price, size, *_ in islice(side, depth)
        ]

    return Book(item.symbol, levels(row["bids"]), levels(row["asks"])).top(depth, row.get("timestamp"))


def trade(row: Row, item: pb.Instrument) -> pb.Trade:
    return pb.Trade(
        symbol=item.symbol,
        trade_id=_text(row.get("id")),
        price=_required(amount(row.get("price")), "a trade's price"),
        quantity=_required(_quantity(row.get("amount"), item), "a trade's quantity"),
        side=SIDES.get(str(row.get("side"))),
        time=_time(row.get("timestamp")),
    )


def candle(row: Sequence[object], item: pb.Instrument) -> pb.Candle:
    opened, first, high, low, last = (_required(amount(value), "a part of a candle") for value in row[:5])
    volume = amount(row[5]) if item.contract_size in ("", "1") else ""  # In doubt, as a ticker's is.
    return pb.Candle(open_time=_time(opened), open=first, high=high, low=low, close=last, volume=volume)
