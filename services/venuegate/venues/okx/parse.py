"""From OKX's replies to the canonical messages. OKX counts a perpetual in contracts, and we in the base asset."""

from collections.abc import Iterable

from venuegate.adapter import catalog
from venuegate.adapter.orders import closes
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import add, multiply, negate, nonzero, number, subtract
from venuegate.kit.errors import bad_reply, quoted
from venuegate.kit.times import timestamp
from venuegate.kit.wire import known
from venuegate.venues.okx import errors, wire

SIDES = {"buy": pb.SIDE_BUY, "sell": pb.SIDE_SELL}
POSITION_SIDES = {"long": pb.POSITION_SIDE_LONG, "short": pb.POSITION_SIDE_SHORT}
MARGIN_MODES = {"cross": pb.MARGIN_MODE_CROSS, "isolated": pb.MARGIN_MODE_ISOLATED}
TRIGGER_SOURCES = {"last": pb.TRIGGER_SOURCE_LAST_PRICE, "mark": pb.TRIGGER_SOURCE_MARK_PRICE}
SELF_TRADE_PREVENTION = {
    "cancel_maker": pb.SELF_TRADE_PREVENTION_CANCEL_RESTING,
    "cancel_taker": pb.SELF_TRADE_PREVENTION_CANCEL_INCOMING,
    "cancel_both": pb.SELF_TRADE_PREVENTION_CANCEL_BOTH,
}
# `ordType` says both that an order has a price and how long it lasts.
TIMES_IN_FORCE = {"limit": pb.TIME_IN_FORCE_GTC, "ioc": pb.TIME_IN_FORCE_IOC, "fok": pb.TIME_IN_FORCE_FOK}
# Without "utc", the longer candles open at midnight in Hong Kong.
INTERVALS = {
    interval: name if name.endswith("m") else name.upper() + "utc" * (times.INTERVAL_MS[interval] >= 6 * times.HOUR)
    for interval, name in times.INTERVAL_NAMES.items()
    if interval != pb.CANDLE_INTERVAL_8_HOURS
}
AT_MARKET = "-1"  # In place of a stop's price.

_POST_ONLY = ("post_only", "rpi", "elp")
_MARKET = ("market", "optimal_limit_ioc")
_FORCED = ("full_liquidation", "partial_liquidation", "adl")
_STATUSES = {
    "live": pb.ORDER_STATUS_OPEN,
    "partially_filled": pb.ORDER_STATUS_PARTIALLY_FILLED,
    "filled": pb.ORDER_STATUS_FILLED,
    "canceled": pb.ORDER_STATUS_CANCELED,
    "mmp_canceled": pb.ORDER_STATUS_CANCELED,
}
_BY_TIME_IN_FORCE = ("13", "14")  # Values of `cancelSource`.
_STOP_STATUSES = {
    "live": pb.ORDER_STATUS_OPEN,
    "pause": pb.ORDER_STATUS_OPEN,
    "canceled": pb.ORDER_STATUS_CANCELED,
    "order_failed": pb.ORDER_STATUS_REJECTED,
}
# At market, and with a price.
_STOP_LOSS = (pb.ORDER_TYPE_STOP_MARKET, pb.ORDER_TYPE_STOP_LIMIT)
_TAKE_PROFIT = (pb.ORDER_TYPE_TAKE_PROFIT_MARKET, pb.ORDER_TYPE_TAKE_PROFIT_LIMIT)
_CONDITIONAL = (pb.ORDER_TYPE_CONDITIONAL_MARKET, pb.ORDER_TYPE_CONDITIONAL_LIMIT)
_LIQUIDITY = {"M": pb.LIQUIDITY_MAKER, "T": pb.LIQUIDITY_TAKER}
_BILL_TYPES = {
    "1": pb.LEDGER_ENTRY_TYPE_TRANSFER,
    "2": pb.LEDGER_ENTRY_TYPE_TRADE,
    "5": pb.LEDGER_ENTRY_TYPE_LIQUIDATION,
    "8": pb.LEDGER_ENTRY_TYPE_FUNDING,
    "9": pb.LEDGER_ENTRY_TYPE_LIQUIDATION,
    "14": pb.LEDGER_ENTRY_TYPE_TRADE,
}


def instrument(row: wire.Instrument) -> pb.Instrument | None:
    if row.state == "preopen" and not row.tick_sz:
        return None  # Announced, with no rules yet.
    if row.inst_type == "SPOT":
        item = catalog.instrument(pb.INSTRUMENT_KIND_SPOT, row.inst_id, row.base_ccy, row.quote_ccy)
    elif row.inst_type == "SWAP" and row.ct_type == "linear":
        if not (row.settle_ccy and number(row.ct_val) > 0 and number(row.ct_mult or 1) > 0):
            raise bad_reply("a perpetual lacks its settlement asset or its contract size")
        quote = row.uly.partition("-")[2] or row.settle_ccy
        kind = pb.INSTRUMENT_KIND_LINEAR_PERPETUAL
        item = catalog.instrument(kind, row.inst_id, row.ct_val_ccy, quote, row.settle_ccy)
        item.contract_size, item.index_symbol = multiply(row.ct_val, row.ct_mult or 1), row.uly
    else:
        return None
    if not (row.tick_sz and row.lot_sz):
        raise bad_reply("an instrument lacks its tick or its lot")
    item.active, item.tick_size = row.state in ("live", "post_only"), row.tick_sz
    item.step_size, item.min_quantity = in_base(row.lot_sz, item), in_base(row.min_sz, item)
    item.max_quantity = nonzero(in_base(row.max_lmt_sz, item))
    return item


def is_perpetual(item: pb.Instrument) -> bool:
    return item.venue_symbol.endswith("-SWAP")


def in_base(size: str, item: pb.Instrument) -> str:
    if not (size and is_perpetual(item)):
        return size
    if not item.contract_size:
        raise bad_reply(f"the contract size of {quoted(item.venue_symbol)} is not known, as it is not listed")
    return multiply(size, item.contract_size)


def _if_known(size: str, item: pb.Instrument) -> str:
    """An order of an unlisted perpetual can still be followed and cancelled."""
    return "" if is_perpetual(item) and not item.contract_size else in_base(size, item)


def ticker(row: wire.Ticker, item: pb.Instrument) -> pb.Ticker:
    perpetual = is_perpetual(item)
    return pb.Ticker(
        symbol=item.symbol,
        last_price=nonzero(row.last),
        bid_price=nonzero(row.bid_px),
        ask_price=nonzero(row.ask_px),
        open_price=nonzero(row.open24h),
        high_price=nonzero(row.high24h),
        low_price=nonzero(row.low24h),
        volume=row.vol_ccy24h if perpetual else row.vol24h,
        quote_volume="" if perpetual else row.vol_ccy24h,
        time=timestamp(row.ts),
    )


def levels(side: Iterable[wire.Level], item: pb.Instrument) -> list[tuple[str, str]]:
    return [(level.price, in_base(level.size, item)) for level in side]


def trade(row: wire.Trade, item: pb.Instrument) -> pb.Trade:
    return pb.Trade(
        symbol=item.symbol,
        trade_id=row.trade_id,
        price=row.px,
        quantity=in_base(row.sz, item),
        side=SIDES.get(row.side),
        time=timestamp(row.ts),
    )


def candle(row: wire.Candle, item: pb.Instrument) -> pb.Candle:
    return pb.Candle(
        open_time=timestamp(row.ts),
        open=row.open,
        high=row.high,
        low=row.low,
        close=row.close,
        volume=row.vol_ccy if is_perpetual(item) else row.vol,
        quote_volume=row.vol_ccy_quote,
    )


def mark_price(
    symbol: str, mark: wire.MarkPrice, funding: wire.FundingRate | None, index: wire.Index | None
) -> pb.MarkPrice:
    return pb.MarkPrice(
        symbol=symbol,
        mark_price=mark.mark_px,
        index_price=index.idx_px if index else "",
        funding_rate=funding.funding_rate if funding else "",
        next_funding_time=timestamp(funding.funding_time or 0) if funding else None,
        time=timestamp(mark.ts),
    )


def order(row: wire.Order, item: pb.Instrument) -> pb.Order:
    """An order that a stop made goes by that stop's client id."""
    parsed = _terms(row, item)
    parsed.venue_order_id, parsed.stop_order_id = row.ord_id, row.algo_id
    parsed.venue_client_order_id = (row.algo_id and row.algo_cl_ord_id) or row.cl_ord_id
    parsed.status = _STATUSES.get(row.state, pb.ORDER_STATUS_UNSPECIFIED)
    if parsed.status == pb.ORDER_STATUS_CANCELED and row.cancel_source in _BY_TIME_IN_FORCE:
        parsed.status = pb.ORDER_STATUS_EXPIRED
    parsed.filled_quantity, parsed.average_price = _if_known(row.acc_fill_sz, item), nonzero(row.avg_px)
    parsed.self_trade_prevention = SELF_TRADE_PREVENTION.get(row.stp_mode, pb.SELF_TRADE_PREVENTION_UNSPECIFIED)
    if row.category in _FORCED:
        parsed.type = pb.ORDER_TYPE_LIQUIDATION
    elif row.ord_type in _MARKET:
        parsed.type = pb.ORDER_TYPE_MARKET
    else:
        parsed.price, parsed.post_only = nonzero(row.px), row.ord_type in _POST_ONLY
        if parsed.post_only or row.ord_type in TIMES_IN_FORCE:
            parsed.type = pb.ORDER_TYPE_LIMIT
            parsed.time_in_force = TIMES_IN_FORCE.get(row.ord_type, pb.TIME_IN_FORCE_GTC)
    _size(parsed, row, item, at_market=row.ord_type == "market")
    return parsed


def stop(row: wire.Stop, item: pb.Instrument) -> pb.Order:
    """Once it has fired, it goes by the id of the order that it made, and only that order shows its state."""
    parsed, made = _terms(row, item), orders_of(row)
    parsed.venue_order_id, parsed.stop_order_id = made[0] if made else row.algo_id, row.algo_id
    parsed.venue_client_order_id = row.algo_cl_ord_id
    if row.sl_trigger_px and row.actual_side != "tp":  # Of a one-cancels-the-other pair, the stop-loss is shown.
        types, trigger, source, price = _STOP_LOSS, row.sl_trigger_px, row.sl_trigger_px_type, row.sl_ord_px
    elif row.tp_trigger_px:
        types, trigger, source, price = _TAKE_PROFIT, row.tp_trigger_px, row.tp_trigger_px_type, row.tp_ord_px
    elif row.ord_type == "move_order_stop":
        types, trigger, source, price = _STOP_LOSS, row.move_trigger_px, "last", row.ord_px
    else:
        types, trigger, source, price = _CONDITIONAL, row.trigger_px, row.trigger_px_type, row.ord_px
    priced = number(price) > 0
    parsed.type, parsed.trigger_price = types[priced], nonzero(trigger)
    parsed.trigger_source = TRIGGER_SOURCES.get(source, pb.TRIGGER_SOURCE_UNSPECIFIED)
    parsed.close_position = row.close_fraction == "1"
    if made:
        parsed.ClearField("update_time")  # The order's own reports must not seem older than this one.
        return parsed
    if priced:
        parsed.price, parsed.time_in_force = price, pb.TIME_IN_FORCE_GTC
    _size(parsed, row, item, at_market=not priced and types is not _CONDITIONAL)
    parsed.status = _STOP_STATUSES.get(row.state, pb.ORDER_STATUS_UNSPECIFIED)
    if parsed.status == pb.ORDER_STATUS_REJECTED:
        parsed.rejection.CopyFrom(errors.failed_stop(row.fail_code).to_failure())
    return parsed


def orders_of(row: wire.Stop) -> list[str]:
    """The ids of the orders that a stop has made. OKX splits one that is too large for a single order."""
    return [made for made in row.ord_id_list or [row.ord_id] if made not in ("", "0")]


def _terms(row: wire.Order | wire.Stop, item: pb.Instrument) -> pb.Order:
    parsed = pb.Order(
        symbol=item.symbol,
        side=known(SIDES, row.side, "side"),
        create_time=timestamp(row.c_time),
        update_time=timestamp(row.u_time or row.c_time),
    )
    if is_perpetual(item):
        parsed.position_side = POSITION_SIDES.get(row.pos_side, pb.POSITION_SIDE_UNSPECIFIED)
        parsed.margin_mode = MARGIN_MODES.get(row.td_mode, pb.MARGIN_MODE_UNSPECIFIED)
        parsed.reduce_only = row.reduce_only in ("true", True) or closes(parsed.side, parsed.position_side)
    return parsed


def _size(parsed: pb.Order, row: wire.Order | wire.Stop, item: pb.Instrument, *, at_market: bool) -> None:
    """A spot market order may be sized in either asset. A buy that does not say which has no known size."""
    if is_perpetual(item) or not at_market or row.tgt_ccy == "base_ccy" or (row.side, row.tgt_ccy) == ("sell", ""):
        parsed.quantity = nonzero(_if_known(row.sz, item))
    elif row.tgt_ccy == "quote_ccy":
        parsed.quote_quantity = row.sz


def fill(row: wire.Fill, item: pb.Instrument) -> pb.Fill:
    parsed = _fill(row, item, row.trade_id or row.bill_id, row.fill_time or row.ts)
    parsed.fee, parsed.fee_asset = negate(row.fee), catalog.asset(row.fee_ccy)
    return parsed


def pushed_fill(row: wire.OrderPush, item: pb.Instrument) -> pb.Fill | None:
    """A forced trade has another id here than over REST, so it is left to be read there."""
    whole = nonzero(row.trade_id) and nonzero(row.fill_sz) and row.fill_px and row.fill_fee
    if row.category in _FORCED or not whole or not row.fill_time:
        return None
    parsed = _fill(row, item, row.trade_id, row.fill_time)
    parsed.fee, parsed.fee_asset = negate(row.fill_fee), catalog.asset(row.fill_fee_ccy)
    return parsed


def _fill(row: wire.Fill | wire.OrderPush, item: pb.Instrument, fill_id: str, time_ms: int) -> pb.Fill:
    perpetual = is_perpetual(item)
    return pb.Fill(
        fill_id=fill_id,
        venue_order_id=row.ord_id,
        symbol=item.symbol,
        side=known(SIDES, row.side, "side"),
        price=row.fill_px,
        quantity=in_base(row.fill_sz, item),
        liquidity=_LIQUIDITY.get(row.exec_type),
        time=timestamp(time_ms),
        position_side=POSITION_SIDES.get(row.pos_side) if perpetual else None,
        realized_pnl=row.fill_pnl if perpetual else "",
    )


def balance(row: wire.Balance) -> pb.Balance:
    # Not `cashBal`, which leaves out the margin of isolated positions.
    owned, debt = subtract(row.eq, row.upl), ""
    if row.liab:
        # Equity is net of debt. OKX's figure for the debt rises and falls with unrealised profit, and ours does not.
        lent = subtract(row.liab.removeprefix("-"), row.upl_liab.removeprefix("-"))
        debt = max(lent, negate(owned), "0", key=number)
    return pb.Balance(
        asset=catalog.asset(row.ccy),
        total=add(owned, debt),
        available=row.avail_bal or row.avail_eq,
        locked=row.frozen_bal,
        borrowed=debt,
        interest=row.interest.removeprefix("-"),
        order_margin=row.ord_frozen,
        unrealized_pnl=row.upl,
    )


def position(row: wire.Position, item: pb.Instrument) -> pb.Position | None:
    if row.pos == "0":
        return None
    by_sign = pb.POSITION_SIDE_SHORT if row.pos.startswith("-") else pb.POSITION_SIDE_LONG
    return pb.Position(
        symbol=item.symbol,
        side=known(POSITION_SIDES | {"net": by_sign}, row.pos_side, "position side"),
        quantity=in_base(row.pos.removeprefix("-"), item),
        entry_price=row.avg_px,
        mark_price=row.mark_px,
        liquidation_price=row.liq_px if number(row.liq_px) > 0 else "",
        leverage=row.lever,
        margin=row.margin if row.mgn_mode == "isolated" else row.imr,
        margin_mode=MARGIN_MODES.get(row.mgn_mode),
        unrealized_pnl=row.upl,
        realized_pnl=row.realized_pnl,
        update_time=timestamp(row.u_time or 0),
    )


def ledger_entries(row: wire.Bill, symbol: str) -> list[pb.LedgerEntry]:
    """One bill holds a trade's profit, its fee and any penalty. Each becomes an entry, and the last comes first.

    Margin that only moves into or out of an isolated position changes nothing, and makes no entry.
    """
    kind = _BILL_TYPES.get(row.type, pb.LEDGER_ENTRY_TYPE_UNSPECIFIED)
    traded = kind in (pb.LEDGER_ENTRY_TYPE_TRADE, pb.LEDGER_ENTRY_TYPE_LIQUIDATION)
    fee, profit = (row.fee, row.pnl * (row.inst_type != "SPOT")) if traded else ("", "")
    rest = subtract(add(row.bal_chg, row.pos_bal_chg), add(fee, profit))
    parts = [
        ("-fee", pb.LEDGER_ENTRY_TYPE_FEE, fee),
        ("-pnl", pb.LEDGER_ENTRY_TYPE_REALIZED_PNL, profit),
        ("", kind, rest),
    ]
    entries, afterwards = [], "" if row.mgn_mode == "isolated" else str(row.bal)
    for suffix, part, amount in parts:
        if number(amount):
            entry = pb.LedgerEntry(
                entry_id=f"{row.bill_id}{suffix}",
                type=part,
                venue_type=f"{row.type}/{row.sub_type}",
                asset=catalog.asset(row.ccy),
                amount=amount,
                balance=afterwards,
                symbol=symbol,
                reference_id=row.ord_id,
                time=timestamp(row.ts),
            )
            entries.append(entry)
            afterwards = afterwards and subtract(afterwards, amount)
    return entries
