"""From BitAsset's shapes to the canonical ones, and back for an order.

One field can be in microseconds in one row and milliseconds in the next, so every time is read by its size.
"""

from decimal import Decimal

from venuegate.adapter import catalog as instruments
from venuegate.adapter.catalog import Catalog, asset
from venuegate.adapter.rows import RowFormat
from venuegate.gen import pb
from venuegate.kit.decimals import MAX_DIGITS, divide, nonzero, number, plain, subtract
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.times import DAY, INTERVAL_MS, epoch_ms, timestamp
from venuegate.kit.wire import inverted, known, present
from venuegate.venues.bitasset import wire

SIDES = {1: pb.SIDE_BUY, -1: pb.SIDE_SELL}
TYPES = {1: pb.ORDER_TYPE_LIMIT, 3: pb.ORDER_TYPE_MARKET}
TIMES_IN_FORCE: dict[int | None, pb.TimeInForce] = {1: pb.TIME_IN_FORCE_GTC, 2: pb.TIME_IN_FORCE_IOC}
STATUSES = {
    0: pb.ORDER_STATUS_OPEN,
    1: pb.ORDER_STATUS_PARTIALLY_FILLED,
    2: pb.ORDER_STATUS_FILLED,
    3: pb.ORDER_STATUS_CANCELED,
}
RANGES = {
    interval: INTERVAL_MS[interval]
    for interval in (
        pb.CANDLE_INTERVAL_1_MINUTE,
        pb.CANDLE_INTERVAL_5_MINUTES,
        pb.CANDLE_INTERVAL_15_MINUTES,
        pb.CANDLE_INTERVAL_30_MINUTES,
        pb.CANDLE_INTERVAL_1_HOUR,
        pb.CANDLE_INTERVAL_1_DAY,
        pb.CANDLE_INTERVAL_1_WEEK,
    )
} | {pb.CANDLE_INTERVAL_1_MONTH: 30 * DAY}
_IS_BUYER = {1: pb.SIDE_BUY, 0: pb.SIDE_SELL}
_IS_MAKER: dict[int | None, pb.Liquidity] = {1: pb.LIQUIDITY_MAKER, 0: pb.LIQUIDITY_TAKER}
_SIDE_CODES, _TYPE_CODES = inverted(SIDES), inverted(TYPES)


def pair_name(instrument: pb.Instrument) -> str:
    """How `/api/v1` spells it."""
    return instrument.venue_symbol.replace("-", "_").lower()


def contract_id(instrument: pb.Instrument) -> int:
    """An instrument that is not listed goes by its number, if it was met in a reply."""
    text = instrument.venue_instrument_id or instrument.venue_symbol
    if not text.isdecimal():
        raise GatewayError(pb.ERROR_REASON_SYMBOL_NOT_FOUND, f"{instrument.symbol} is no longer listed")
    return int(text)


def order_body(order: pb.Order, instrument: pb.Instrument) -> dict[str, object]:
    return present(
        {
            "contractId": contract_id(instrument),
            "side": _SIDE_CODES[order.side],
            "price": order.price,
            "quantity": order.quantity,
            "orderType": _TYPE_CODES[order.type],
        }
    )


def instrument(row: wire.Symbol) -> pb.Instrument:
    base, _, quote = row.name.rpartition("-")
    parsed = instruments.instrument(pb.INSTRUMENT_KIND_SPOT, row.name, base, quote)
    parsed.venue_instrument_id = str(row.id)
    parsed.tick_size, parsed.step_size = _last_digit(row.price_decimal), _last_digit(row.amount_decimal)
    parsed.maker_fee_rate, parsed.taker_fee_rate = row.maker_fee_ratio, row.taker_fee_ratio
    return parsed


def _last_digit(places: int) -> str:
    if not 0 <= places <= MAX_DIGITS:
        raise bad_reply("a count of decimals is out of range")
    return plain(Decimal(1).scaleb(-places))


def ticker(row: wire.Ticker, symbol: str, time: int | None) -> pb.Ticker:
    """An idle pair's prices are "0"."""
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(row.last),
        bid_price=nonzero(row.buy),
        ask_price=nonzero(row.sell),
        high_price=nonzero(row.high),
        low_price=nonzero(row.low),
        volume=row.vol,
        time=timestamp(epoch_ms(time)),
    )


def trade(row: wire.Trade, symbol: str) -> pb.Trade:
    return pb.Trade(
        symbol=symbol,
        price=row.price,
        quantity=row.quantity,
        side=SIDES.get(row.side),
        time=timestamp(epoch_ms(row.time)),
    )


def candle(row: wire.Candle) -> pb.Candle:
    return pb.Candle(
        open_time=timestamp(epoch_ms(row.time)),
        open=row.open,
        high=row.high,
        low=row.low,
        close=row.close,
        volume=row.volume,
    )


def active_order(row: wire.ActiveOrder, catalog: Catalog) -> pb.Order:
    if not 0 <= number(row.left_quantity) <= number(row.quantity):
        raise bad_reply("what is left of an order is no part of its quantity")
    parsed = _terms(row, row.order_id, row.place_timestamp, catalog)
    parsed.filled_quantity = subtract(row.quantity, row.left_quantity)
    if row.left_quantity == row.quantity:
        parsed.status = pb.ORDER_STATUS_OPEN
    else:
        parsed.status = pb.ORDER_STATUS_FILLED if row.left_quantity == "0" else pb.ORDER_STATUS_PARTIALLY_FILLED
    return parsed


def order(row: wire.Order, catalog: Catalog) -> pb.Order:
    parsed = _terms(row, row.uuid, row.timestamp, catalog)
    parsed.status = STATUSES.get(row.status, pb.ORDER_STATUS_UNSPECIFIED)
    parsed.filled_quantity = row.filled_quantity
    if number(row.filled_quantity) and number(row.filled_currency):
        parsed.average_price = divide(row.filled_currency, row.filled_quantity)
    return parsed


def _terms(row: wire.Terms, order_id: str, created: int, catalog: Catalog) -> pb.Order:
    kind = TYPES.get(row.order_type)
    priced = kind != pb.ORDER_TYPE_MARKET
    return pb.Order(
        venue_order_id=order_id,
        symbol=catalog.named(str(row.contract_id)).symbol,
        side=known(SIDES, row.side, "side"),
        type=kind,
        quantity=nonzero(row.quantity),
        price=nonzero(row.price) if priced else "",
        time_in_force=TIMES_IN_FORCE.get(row.time_in_force) if priced else None,
        create_time=timestamp(epoch_ms(created)),
    )


def fill(row: wire.Fill, catalog: Catalog) -> pb.Fill:
    return pb.Fill(
        fill_id=row.id,
        venue_order_id=row.order_id,
        symbol=catalog.named(str(row.contract_id)).symbol,
        side=known(_IS_BUYER, row.is_buyer, "side"),
        price=row.price,
        quantity=row.qty,
        fee=row.commission,
        fee_asset=asset(row.commission_currency or ""),
        liquidity=_IS_MAKER.get(row.is_maker),
        time=timestamp(epoch_ms(row.match_time)),
    )


def balance(row: wire.Balance) -> pb.Balance:
    return pb.Balance(asset=asset(row.currency), total=row.balance, available=row.available, locked=row.frozen)


ACTIVE_ROWS = RowFormat(wire.ActiveOrder, active_order, ("orderId",), "contractId", ("placeTimestamp",), epoch_ms)
ORDER_ROWS = RowFormat(wire.Order, order, ("uuid",), "contractId", ("timestamp",), epoch_ms)
# The two sides of a self-trade may share an id.
FILL_ROWS = RowFormat(wire.Fill, fill, ("id", "orderId"), "contractId", ("matchTime",), epoch_ms)
