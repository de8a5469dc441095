"""From Xwings' shapes to the canonical ones, and back for an order.

The first edition's charts, and some replies of the second, count seconds, so every time is read by its size.
"""

from collections.abc import Iterable

from venuegate.adapter import catalog as instruments
from venuegate.adapter.catalog import Catalog, asset
from venuegate.adapter.orders import PRICED
from venuegate.adapter.rows import RowFormat
from venuegate.gen import pb
from venuegate.kit.decimals import nonzero, subtract
from venuegate.kit.times import epoch_ms, timestamp
from venuegate.kit.wire import Amount, Id, inverted, known, present
from venuegate.venues.xwings import wire

SIDES = {"BUY": pb.SIDE_BUY, "SELL": pb.SIDE_SELL}
TIMES_IN_FORCE = {"GTC": pb.TIME_IN_FORCE_GTC, "IOC": pb.TIME_IN_FORCE_IOC, "FOK": pb.TIME_IN_FORCE_FOK}
SELF_TRADE = {
    "CO": pb.SELF_TRADE_PREVENTION_CANCEL_RESTING,
    "CN": pb.SELF_TRADE_PREVENTION_CANCEL_INCOMING,
    "CB": pb.SELF_TRADE_PREVENTION_CANCEL_BOTH,
}
# By the venue's name and the side. An "entry" fires on a rise and a "loss" on a fall, whichever the side.
TYPES = {
    ("LIMIT", pb.SIDE_BUY): pb.ORDER_TYPE_LIMIT,
    ("LIMIT", pb.SIDE_SELL): pb.ORDER_TYPE_LIMIT,
    ("MARKET", pb.SIDE_BUY): pb.ORDER_TYPE_MARKET,
    ("MARKET", pb.SIDE_SELL): pb.ORDER_TYPE_MARKET,
    ("STOP_ENTRY", pb.SIDE_BUY): pb.ORDER_TYPE_STOP_MARKET,
    ("STOP_ENTRY", pb.SIDE_SELL): pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
    ("STOP_ENTRY_LIMIT", pb.SIDE_BUY): pb.ORDER_TYPE_STOP_LIMIT,
    ("STOP_ENTRY_LIMIT", pb.SIDE_SELL): pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
    ("STOP_LOSS", pb.SIDE_BUY): pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
    ("STOP_LOSS", pb.SIDE_SELL): pb.ORDER_TYPE_STOP_MARKET,
    ("STOP_LOSS_LIMIT", pb.SIDE_BUY): pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
    ("STOP_LOSS_LIMIT", pb.SIDE_SELL): pb.ORDER_TYPE_STOP_LIMIT,
}
STATUSES = {
    "PENDING_NEW": pb.ORDER_STATUS_PENDING,
    "NEW": pb.ORDER_STATUS_OPEN,
    "PARTIAL_FILLED": pb.ORDER_STATUS_PARTIALLY_FILLED,
    "PENDING_CANCEL": pb.ORDER_STATUS_OPEN,
    "FILLED": pb.ORDER_STATUS_FILLED,
    "CANCELLED": pb.ORDER_STATUS_CANCELED,
}
LEDGER_TYPES = {
    "TRADE": pb.LEDGER_ENTRY_TYPE_TRADE,
    "TRADE_FEE": pb.LEDGER_ENTRY_TYPE_FEE,
    "TRANSFER": pb.LEDGER_ENTRY_TYPE_TRANSFER,
    "TRANSFER_FEE": pb.LEDGER_ENTRY_TYPE_FEE,
}
GRANULARITIES = {
    pb.CANDLE_INTERVAL_1_MINUTE: 60,
    pb.CANDLE_INTERVAL_5_MINUTES: 300,
    pb.CANDLE_INTERVAL_15_MINUTES: 900,
    pb.CANDLE_INTERVAL_1_HOUR: 3600,
    pb.CANDLE_INTERVAL_6_HOURS: 21600,
    pb.CANDLE_INTERVAL_1_DAY: 86400,
}
_SIDE_NAMES, _TIME_IN_FORCE_NAMES, _SELF_TRADE_NAMES = (
    inverted(SIDES),
    inverted(TIMES_IN_FORCE),
    inverted(SELF_TRADE),
)
_TYPE_NAMES = {(kind, side): name for (name, side), kind in TYPES.items()}


def order_body(order: pb.Order, instrument: pb.Instrument) -> dict[str, object]:
    return present(
        {
            "instrumentId": instrument.venue_symbol,
            "clientOrderId": order.venue_client_order_id,
            "orderType": _TYPE_NAMES[order.type, order.side],
            "side": _SIDE_NAMES[order.side],
            "price": order.price,
            "size": order.quantity,
            "quoteAmount": order.quote_quantity,
            "stopPrice": order.trigger_price,
            "timeInForce": _TIME_IN_FORCE_NAMES.get(order.time_in_force),
            "postOnly": order.post_only or None,
            "selfTradePrevention": _SELF_TRADE_NAMES.get(order.self_trade_prevention),
        }
    )


def instrument(row: wire.Instrument) -> pb.Instrument | None:
    if row.instrument_type != "SPOT":
        return None
    parsed = instruments.instrument(pb.INSTRUMENT_KIND_SPOT, row.instrument_id, row.asset, row.quote_asset)
    parsed.tick_size, parsed.step_size = row.tick_size, row.lot_size
    parsed.min_price, parsed.max_price = nonzero(row.min_order_price), nonzero(row.max_order_price)
    parsed.min_quantity, parsed.max_quantity = nonzero(row.min_order_size), nonzero(row.max_order_size)
    return parsed


def ticker(row: wire.Ticker, symbol: str) -> pb.Ticker:
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(row.last_price),
        bid_price=nonzero(row.best_bid),
        ask_price=nonzero(row.best_ask),
        high_price=nonzero(row.high),
        low_price=nonzero(row.low),
        volume=row.volume,
        time=timestamp(epoch_ms(row.last_modified_time or row.timestamp)),
    )


def levels(rows: Iterable[wire.Level]) -> list[tuple[str, str]]:
    return [(row.price, row.size) for row in rows]


def trade(row: wire.Trade, symbol: str) -> pb.Trade:
    return pb.Trade(
        symbol=symbol,
        trade_id=row.trade_id,
        price=row.price,
        quantity=row.size,
        side=SIDES.get(row.side),
        time=timestamp(epoch_ms(row.created_time or row.timestamp)),
    )


def candle(row: wire.Candle) -> pb.Candle:
    return pb.Candle(
        open_time=timestamp(epoch_ms(row.start_time)),
        open=row.open_price,
        high=row.high,
        low=row.low,
        close=row.close_price,
        volume=row.volume,
    )


def order(row: wire.Order, catalog: Catalog) -> pb.Order:
    side = known(SIDES, row.side, "side")
    kind = TYPES.get((row.order_type, side))
    return pb.Order(
        venue_order_id=row.order_id,
        venue_client_order_id=row.client_order_id,
        symbol=catalog.named(row.instrument_id).symbol,
        side=side,
        type=kind,
        status=STATUSES.get(row.order_status),
        quantity=nonzero(row.size),
        price=nonzero(row.price) if kind in PRICED else "",
        trigger_price=nonzero(row.stop_price),
        filled_quantity=row.total_executed_size,
        average_price=nonzero(row.avg_executed_price),
        create_time=timestamp(epoch_ms(row.created_time)),
        update_time=timestamp(epoch_ms(row.last_modified_time)),
        time_in_force=TIMES_IN_FORCE.get(row.time_in_force or ""),
        post_only=row.post_only,
        self_trade_prevention=SELF_TRADE.get(row.self_trade_prevention or ""),
    )


def fill(row: wire.Fill, catalog: Catalog) -> pb.Fill:
    # The venue names no fee asset and no maker flag.
    return pb.Fill(
        fill_id=row.trade_id,
        venue_order_id=row.order_id,
        symbol=catalog.named(row.instrument_id).symbol,
        side=known(SIDES, row.side, "side"),
        price=row.price,
        quantity=row.size,
        fee=row.fee,
        time=timestamp(epoch_ms(row.created_time)),
    )


def pushed_fill(push: wire.OrderPush, catalog: Catalog) -> pb.Fill | None:
    """Only an order's first. On later ones `fee` may be the fill's or the order's, so REST is asked."""
    whole = push.trade_id and nonzero(push.executed_price) and nonzero(push.executed_size) and push.fee
    if not whole or not push.last_modified_time or push.executed_size != push.total_executed_size:
        return None
    row = wire.Fill(
        trade_id=Id(push.trade_id),
        order_id=push.order_id,
        instrument_id=push.instrument_id,
        side=push.side,
        price=Amount(push.executed_price),
        size=Amount(push.executed_size),
        created_time=push.last_modified_time,
        fee=push.fee,
    )
    return fill(row, catalog)


def balance(row: wire.Balance) -> pb.Balance:
    locked = subtract(row.balance, row.available)
    return pb.Balance(asset=asset(row.asset), total=row.balance, available=row.available, locked=locked)


def ledger_entry(row: wire.Entry) -> pb.LedgerEntry:
    return pb.LedgerEntry(
        entry_id=f"{row.transaction_id}:{row.transaction_type}:{row.asset}",  # Rows share a transaction id.
        type=LEDGER_TYPES.get(row.transaction_type),
        venue_type=row.transaction_type,
        asset=asset(row.asset),
        amount=row.amount,
        balance=row.balance,
        reference_id=row.reference_id,
        time=timestamp(epoch_ms(row.created_time)),
    )


ORDER_ROWS = RowFormat(wire.Order, order, ("orderId",), "instrumentId", ("lastModifiedTime",), epoch_ms)
# The two sides of a self-trade may share an id.
FILL_ROWS = RowFormat(wire.Fill, fill, ("tradeId", "orderId"), "instrumentId", ("createdTime",), epoch_ms)
ENTRY_ROWS = RowFormat(wire.Entry, lambda row, _: ledger_entry(row), ("transactionId",), "", ("createdTime",), epoch_ms)
