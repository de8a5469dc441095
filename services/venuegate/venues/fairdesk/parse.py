"""From Fairdesk's shapes to the canonical ones, and back for an order."""

from google.protobuf.timestamp_pb2 import Timestamp

from venuegate.adapter import catalog as instruments
from venuegate.adapter.catalog import Catalog, asset
from venuegate.adapter.orders import PRICED, TRIGGERED, closes
from venuegate.adapter.rows import RowFormat
from venuegate.gen import pb
from venuegate.kit.decimals import negate, nonzero, number
from venuegate.kit.times import INTERVAL_NAMES, cut_to_ms, timestamp
from venuegate.kit.wire import inverted, known, present
from venuegate.venues.fairdesk import wire

SIDES = {"BUY": pb.SIDE_BUY, "SELL": pb.SIDE_SELL}
POSITION_SIDES = {"LONG": pb.POSITION_SIDE_LONG, "SHORT": pb.POSITION_SIDE_SHORT}
TIMES_IN_FORCE = {"GTC": pb.TIME_IN_FORCE_GTC, "IOC": pb.TIME_IN_FORCE_IOC, "FOK": pb.TIME_IN_FORCE_FOK}
TRIGGERS = {"LAST_PRICE": pb.TRIGGER_SOURCE_LAST_PRICE, "MARK_PRICE": pb.TRIGGER_SOURCE_MARK_PRICE}
TYPES = {
    "LIMIT": pb.ORDER_TYPE_LIMIT,
    "MARKET": pb.ORDER_TYPE_MARKET,
    "STOP_LOSS_MARKET": pb.ORDER_TYPE_STOP_MARKET,
    "STOP_LOSS_LIMIT": pb.ORDER_TYPE_STOP_LIMIT,
    "TAKE_PROFIT_MARKET": pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
    "TAKE_PROFIT_LIMIT": pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
    "CONDITIONAL_MARKET": pb.ORDER_TYPE_CONDITIONAL_MARKET,
    "CONDITIONAL_LIMIT": pb.ORDER_TYPE_CONDITIONAL_LIMIT,
}
REPORTED_TYPES = TYPES | {"POST_ONLY": pb.ORDER_TYPE_LIMIT, "LIQUIDATION": pb.ORDER_TYPE_LIQUIDATION}
STATUSES = {
    "NEW": pb.ORDER_STATUS_OPEN,
    "PARTIALLY_FILLED": pb.ORDER_STATUS_PARTIALLY_FILLED,
    "FILLED": pb.ORDER_STATUS_FILLED,
    "CANCELED": pb.ORDER_STATUS_CANCELED,
    "REPLACED": pb.ORDER_STATUS_CANCELED,
    "EXPIRED": pb.ORDER_STATUS_EXPIRED,
}
LEDGER_TYPES = {
    "Transfer": pb.LEDGER_ENTRY_TYPE_TRANSFER,
    "RealizedPnl": pb.LEDGER_ENTRY_TYPE_REALIZED_PNL,
    "FundingFee": pb.LEDGER_ENTRY_TYPE_FUNDING,
    "Commission": pb.LEDGER_ENTRY_TYPE_FEE,
    "InsuranceClear": pb.LEDGER_ENTRY_TYPE_LIQUIDATION,
}
INTERVALS = INTERVAL_NAMES
LEDGER_TYPE_NAMES = inverted(LEDGER_TYPES)
POSITION_SIDE_NAMES = inverted(POSITION_SIDES)
_SIDE_NAMES, _TYPE_NAMES, _TIME_IN_FORCE_NAMES = inverted(SIDES), inverted(TYPES), inverted(TIMES_IN_FORCE)
_TRIGGER_NAMES = inverted(TRIGGERS) | {pb.TRIGGER_SOURCE_UNSPECIFIED: "LAST_PRICE"}
_MARGIN_MODES = {True: pb.MARGIN_MODE_ISOLATED, False: pb.MARGIN_MODE_CROSS, None: None}
_LIQUIDITY = {True: pb.LIQUIDITY_MAKER, False: pb.LIQUIDITY_TAKER, None: None}


def time_of(time: int | None) -> Timestamp | None:
    """The samples count milliseconds. One of them, and one table, count nanoseconds."""
    return timestamp(cut_to_ms(time or 0))


def order_body(order: pb.Order, instrument: pb.Instrument) -> dict[str, object]:
    body: dict[str, object] = {
        "symbol": instrument.venue_symbol,
        "clientOrderId": order.venue_client_order_id,
        "side": _SIDE_NAMES[order.side],
        "positionSide": POSITION_SIDE_NAMES[order.position_side],
        "isolated": order.margin_mode == pb.MARGIN_MODE_ISOLATED,
        "type": _TYPE_NAMES[order.type],
        "quantity": order.quantity,
        "price": order.price,
        "timeInForce": "POST_ONLY" if order.post_only else _TIME_IN_FORCE_NAMES.get(order.time_in_force),
        "closePosition": order.close_position or None,
        "orderRespType": "RESULT",
    }
    if order.type in TRIGGERED:
        body["conditional"] = True
        body["triggerType"] = _TRIGGER_NAMES[order.trigger_source]
        body["triggerPrice"] = order.trigger_price
    for prefix, attached in (("tp", order.take_profit), ("sl", order.stop_loss)):
        if attached.trigger_price:
            body[f"{prefix}TriggerType"] = _TRIGGER_NAMES[attached.trigger_source]
            body[f"{prefix}TriggerPrice"] = attached.trigger_price
    return present(body)


def instrument(row: wire.Product) -> pb.Instrument:
    parsed = instruments.instrument(
        pb.INSTRUMENT_KIND_LINEAR_PERPETUAL,
        row.symbol,
        row.base_currency,
        row.quote_currency,
        row.settle_currency,
    )
    parsed.active = row.status == "TRADING"
    parsed.tick_size, parsed.step_size = row.tick_size, row.step_size
    parsed.min_price, parsed.max_price = nonzero(row.min_price), nonzero(row.max_price)
    parsed.min_quantity = nonzero(row.min_order_qty) or row.step_size
    parsed.max_quantity = nonzero(row.max_order_qty)
    parsed.maker_fee_rate, parsed.taker_fee_rate = row.maker_fee_rate, row.taker_fee_rate
    return parsed


def ticker(row: wire.Ticker, symbol: str) -> pb.Ticker:
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(row.close),
        open_price=nonzero(row.open),
        high_price=nonzero(row.high),
        low_price=nonzero(row.low),
        volume=row.base_volume,
        quote_volume=row.quote_volume,
        mark_price=nonzero(row.mark_price),
        index_price=nonzero(row.index_price),
        funding_rate=row.funding_rate,
        open_interest=row.open_interest,
        time=time_of(row.timestamp),
    )


def trade(row: wire.Trade, symbol: str) -> pb.Trade:
    return pb.Trade(
        symbol=symbol,
        trade_id=str(row.trade_id or ""),
        price=row.price,
        quantity=row.qty,
        side=pb.SIDE_SELL if row.buy_maker else pb.SIDE_BUY,
        time=time_of(row.timestamp),
    )


def candle(row: wire.Candle | wire.PushedCandle) -> pb.Candle:
    return pb.Candle(
        open_time=time_of(row.open_time),
        open=row.open,
        high=row.high,
        low=row.low,
        close=row.close,
        volume=row.volume,
        quote_volume=row.quote_volume,
    )


def order(row: wire.Order, catalog: Catalog) -> pb.Order:
    side = known(SIDES, row.side, "side")
    kind = REPORTED_TYPES.get(row.type)
    position_side = POSITION_SIDES.get(row.position_side or "", pb.POSITION_SIDE_UNSPECIFIED)
    return pb.Order(
        venue_order_id=row.order_id,
        venue_client_order_id=row.client_order_id,
        symbol=catalog.named(row.symbol).symbol,
        side=side,
        type=kind,
        status=STATUSES.get(row.status),
        quantity=nonzero(row.orig_qty),
        price=nonzero(row.price) if kind in PRICED else "",
        filled_quantity=row.executed_qty,
        average_price=nonzero(row.avg_price) or nonzero(row.avl_price),
        update_time=time_of(row.transact_time),
        time_in_force=TIMES_IN_FORCE.get(row.time_in_force or ""),
        post_only="POST_ONLY" in (row.type, row.time_in_force),
        reduce_only=closes(side, position_side),
        close_position=row.close_position,
        position_side=position_side,
        margin_mode=_MARGIN_MODES[row.isolated],
        trigger_price=nonzero(row.trigger_price),
        trigger_source=TRIGGERS.get(row.trigger_type or ""),
        take_profit=_attached(row.tp_trigger_price, row.tp_trigger_type),
        stop_loss=_attached(row.sl_trigger_price, row.sl_trigger_type),
    )


def _attached(price: str, source: str | None) -> pb.AttachedTrigger | None:
    if not nonzero(price):
        return None
    return pb.AttachedTrigger(trigger_price=price, trigger_source=TRIGGERS.get(source or ""))


def fill(row: wire.Fill, catalog: Catalog) -> pb.Fill:
    listed = catalog.named(row.symbol)
    return pb.Fill(
        fill_id=row.trade_id,
        venue_order_id=row.order_id,
        symbol=listed.symbol,
        side=known(SIDES, row.side, "side"),
        price=row.last_price,
        quantity=row.last_qty,
        fee=negate(row.fee),  # A fee paid is negative here.
        fee_asset=asset(row.settled_ccy) or listed.settle_asset,
        liquidity=_LIQUIDITY[row.marker if row.maker is None else row.maker],
        time=time_of(row.transaction_time),
        position_side=POSITION_SIDES.get(row.position_side or ""),
        realized_pnl=row.realized_pnl,
    )


def balance(row: wire.Wallet) -> pb.Balance:
    # `locked` stays unset: the available balance counts unrealised loss and bonus, so no difference gives it.
    return pb.Balance(
        asset=asset(row.currency),
        total=row.account_balance,
        available=row.avail_balance,
        position_margin=row.position_margin,
        unrealized_pnl=row.un_realized_pnl,
        bonus=row.bonus,
    )


def position(row: wire.Position, catalog: Catalog) -> pb.Position:
    # A one-way account names no side, and signs the quantity.
    by_sign = pb.POSITION_SIDE_SHORT if number(row.quantity) < 0 else pb.POSITION_SIDE_LONG
    return pb.Position(
        symbol=catalog.named(row.symbol).symbol,
        side=known(POSITION_SIDES | {"UNI": by_sign}, row.position_side, "position side"),
        quantity=row.quantity.removeprefix("-"),
        entry_price=nonzero(row.avg_entry_price),
        mark_price=nonzero(row.mark_price),
        liquidation_price=nonzero(row.liq_price),
        margin=row.isolated_margin if row.isolated else "",
        margin_mode=_MARGIN_MODES[row.isolated],
        realized_pnl=row.cum_realized_pnl,
        update_time=time_of(row.last_tx_time),
    )


def ledger_entry(row: wire.Transaction, catalog: Catalog) -> pb.LedgerEntry:
    return pb.LedgerEntry(
        entry_id=row.tran_id,
        type=LEDGER_TYPES.get(row.type),
        venue_type=row.type,
        asset=asset(row.currency),
        amount=row.amount,
        symbol=catalog.named(row.symbol).symbol if row.symbol else "",
        reference_id=nonzero(str(row.order_id or "")),
        time=time_of(row.transaction_time),
    )


ORDER_ROWS = RowFormat(wire.Order, order, ("orderId",), "symbol", ("transactTime",), cut_to_ms)
# The two sides of a self-trade share an id.
FILL_ROWS = RowFormat(wire.Fill, fill, ("tradeId", "orderId"), "symbol", ("transactionTime",), cut_to_ms)
ENTRY_ROWS = RowFormat(wire.Transaction, ledger_entry, ("tranId",), "symbol", ("transactionTime",), cut_to_ms)
