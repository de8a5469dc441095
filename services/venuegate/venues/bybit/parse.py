"""From Bybit's shapes to the canonical ones, and back for an order."""

from google.protobuf.timestamp_pb2 import Timestamp

from venuegate.adapter import catalog
from venuegate.adapter.catalog import asset
from venuegate.adapter.orders import PRICED, TRIGGERED, closes
from venuegate.gen import pb
from venuegate.kit.decimals import add, multiply, negate, nonzero, number, subtract
from venuegate.kit.errors import venue_error
from venuegate.kit.times import timestamp
from venuegate.kit.wire import inverted, known, present
from venuegate.venues.bybit import wire
from venuegate.venues.bybit.markets import LINEAR, SETTLE_COINS, SPOT

SIDES = {"Buy": pb.SIDE_BUY, "Sell": pb.SIDE_SELL}
TIMES_IN_FORCE = {"GTC": pb.TIME_IN_FORCE_GTC, "IOC": pb.TIME_IN_FORCE_IOC, "FOK": pb.TIME_IN_FORCE_FOK}
TRIGGERS = {"LastPrice": pb.TRIGGER_SOURCE_LAST_PRICE, "MarkPrice": pb.TRIGGER_SOURCE_MARK_PRICE}
POSITION_SIDES = {0: pb.POSITION_SIDE_UNSPECIFIED, 1: pb.POSITION_SIDE_LONG, 2: pb.POSITION_SIDE_SHORT}
SELF_TRADE = {
    "CancelMaker": pb.SELF_TRADE_PREVENTION_CANCEL_RESTING,
    "CancelTaker": pb.SELF_TRADE_PREVENTION_CANCEL_INCOMING,
    "CancelBoth": pb.SELF_TRADE_PREVENTION_CANCEL_BOTH,
}
# By the type that an order has once it has fired, and by what its trigger is.
TYPES = {
    ("Limit", ""): pb.ORDER_TYPE_LIMIT,
    ("Market", ""): pb.ORDER_TYPE_MARKET,
    ("Limit", "stop"): pb.ORDER_TYPE_STOP_LIMIT,
    ("Market", "stop"): pb.ORDER_TYPE_STOP_MARKET,
    ("Limit", "take profit"): pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
    ("Market", "take profit"): pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
}
_REPORTED_TYPES = TYPES | {
    ("Limit", "either"): pb.ORDER_TYPE_CONDITIONAL_LIMIT,
    ("Market", "either"): pb.ORDER_TYPE_CONDITIONAL_MARKET,
}
STATUSES = {
    "Untriggered": pb.ORDER_STATUS_OPEN,
    "Triggered": pb.ORDER_STATUS_OPEN,  # Documented among the closed ones, but it is a step on the way to New.
    "New": pb.ORDER_STATUS_OPEN,
    "PartiallyFilled": pb.ORDER_STATUS_PARTIALLY_FILLED,
    "Filled": pb.ORDER_STATUS_FILLED,
    "Cancelled": pb.ORDER_STATUS_CANCELED,
    "PartiallyFilledCanceled": pb.ORDER_STATUS_CANCELED,
    "Deactivated": pb.ORDER_STATUS_CANCELED,
    "Rejected": pb.ORDER_STATUS_REJECTED,
}
INTERVALS = {
    pb.CANDLE_INTERVAL_1_MINUTE: "1",
    pb.CANDLE_INTERVAL_3_MINUTES: "3",
    pb.CANDLE_INTERVAL_5_MINUTES: "5",
    pb.CANDLE_INTERVAL_15_MINUTES: "15",
    pb.CANDLE_INTERVAL_30_MINUTES: "30",
    pb.CANDLE_INTERVAL_1_HOUR: "60",
    pb.CANDLE_INTERVAL_2_HOURS: "120",
    pb.CANDLE_INTERVAL_4_HOURS: "240",
    pb.CANDLE_INTERVAL_6_HOURS: "360",
    pb.CANDLE_INTERVAL_12_HOURS: "720",
    pb.CANDLE_INTERVAL_1_DAY: "D",
    pb.CANDLE_INTERVAL_1_WEEK: "W",
    pb.CANDLE_INTERVAL_1_MONTH: "M",
}
POSITION_INDEXES = inverted(POSITION_SIDES)
_SIDE_NAMES, _TYPE_NAMES, _TIME_IN_FORCE_NAMES = inverted(SIDES), inverted(TYPES), inverted(TIMES_IN_FORCE)
_SELF_TRADE_NAMES = inverted(SELF_TRADE)
_TRIGGER_NAMES = inverted(TRIGGERS) | {pb.TRIGGER_SOURCE_UNSPECIFIED: "LastPrice"}
_RISES, _FALLS = 1, 2
# Liquidation in steps, the takeover of a whole position, auto-deleveraging, and the close of a delisted contract.
_FORCED_ORDERS = ("CreateByLiq", "CreateByTakeOver_PassThrough", "CreateByAdl_PassThrough", "CreateBySettle")
_FORCED_TRADES = ("BustTrade", "AdlTrade", "Delivery", "Settle")
# Whether an execution of each type moves the position. One that does not may still give the whole position as its
# quantity. A stock's split closes the position and opens another.
_IS_TRADE = {
    **dict.fromkeys(("Trade", "BlockTrade", "MovePosition", "FutureSpread", *_FORCED_TRADES), True),
    **dict.fromkeys(("ForwardSplitSettle", "ForwardSplitOpen", "ReverseSplitSettle", "ReverseSplitOpen"), True),
    **dict.fromkeys(("Funding", "Dividend", "SessionSettlePnL"), False),
}
_BY_TIME_IN_FORCE = ("EC_NoImmediateQtyToFill", "EC_CancelForNoFullFill")  # Values of `rejectReason`.
# What a row's cash flow is, apart from its fee and its funding. On spot a TRADE's is one leg of the trade.
_CASH_FLOWS = {
    **dict.fromkeys(("TRADE", "LIQUIDATION", "ADL", "DELIVERY", "SETTLEMENT"), pb.LEDGER_ENTRY_TYPE_REALIZED_PNL),
    **dict.fromkeys(("TRANSFER_IN", "TRANSFER_OUT"), pb.LEDGER_ENTRY_TYPE_TRANSFER),
    **dict.fromkeys(("CURRENCY_BUY", "CURRENCY_SELL"), pb.LEDGER_ENTRY_TYPE_TRADE),
    "FEE_REFUND": pb.LEDGER_ENTRY_TYPE_FEE,
}


def waits_for_a_rise(order: pb.Order) -> bool:
    return (_TYPE_NAMES[order.type][1] == "stop") == (order.side == pb.SIDE_BUY)


def order_body(order: pb.Order, category: str, venue_symbol: str) -> dict[str, object]:
    """Without the category, which a batch gives once for all of its orders."""
    body: dict[str, object] = {
        "symbol": venue_symbol,
        "orderLinkId": order.venue_client_order_id,
        "side": _SIDE_NAMES[order.side],
        "orderType": _TYPE_NAMES[order.type][0],
        "qty": order.quantity or order.quote_quantity,
        "price": order.price,
        "timeInForce": "PostOnly" if order.post_only else _TIME_IN_FORCE_NAMES.get(order.time_in_force),
        "triggerPrice": order.trigger_price,
        "smpType": _SELF_TRADE_NAMES.get(order.self_trade_prevention),
    }
    if category == SPOT:
        if order.type not in PRICED:  # Left unsaid, a buy would be sized in the quote coin.
            body["marketUnit"] = "quoteCoin" if order.quote_quantity else "baseCoin"
        if order.type in TRIGGERED:
            body["orderFilter"] = "StopOrder"
    else:
        body["positionIdx"] = POSITION_INDEXES[order.position_side]
        body["reduceOnly"] = order.reduce_only or None
        if order.type in TRIGGERED:
            body["triggerDirection"] = _RISES if waits_for_a_rise(order) else _FALLS
            body["triggerBy"] = _TRIGGER_NAMES[order.trigger_source]
    return present(body)


def reference(order: pb.Order) -> dict[str, str]:
    return {"orderId": order.venue_order_id} if order.venue_order_id else {"orderLinkId": order.venue_client_order_id}


def pair(row: wire.Pair) -> pb.Instrument:
    parsed = catalog.instrument(pb.INSTRUMENT_KIND_SPOT, row.symbol, row.base_coin, row.quote_coin)
    lots = row.lot_size_filter  # Its minOrderQty, maxOrderQty and maxOrderAmt are no longer enforced.
    parsed.active = row.status == "Trading"
    parsed.tick_size = row.price_filter.tick_size
    parsed.step_size = parsed.min_quantity = lots.base_precision
    parsed.max_quantity, parsed.min_notional = nonzero(lots.max_limit_order_qty), nonzero(lots.min_order_amt)
    return parsed


def contract(row: wire.Contract) -> pb.Instrument | None:
    """None for a dated future, and for a settlement coin whose orders and positions would go unread."""
    if row.contract_type != "LinearPerpetual" or row.settle_coin not in SETTLE_COINS:
        return None
    kind, prices, lots = pb.INSTRUMENT_KIND_LINEAR_PERPETUAL, row.price_filter, row.lot_size_filter
    parsed = catalog.instrument(kind, row.symbol, row.base_coin, row.quote_coin, row.settle_coin)
    parsed.active = row.status == "Trading"
    parsed.contract_size = "1"
    parsed.tick_size, parsed.step_size = prices.tick_size, lots.qty_step
    parsed.min_price, parsed.max_price = nonzero(prices.min_price), nonzero(prices.max_price)
    parsed.min_quantity, parsed.max_quantity = nonzero(lots.min_order_qty), nonzero(lots.max_order_qty)
    parsed.min_notional = nonzero(lots.min_notional_value)
    return parsed


def ticker(row: wire.Ticker, symbol: str, time_ms: int | None) -> pb.Ticker:
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(row.last_price),
        bid_price=nonzero(row.bid),
        ask_price=nonzero(row.ask),
        open_price=nonzero(row.open),
        high_price=nonzero(row.high),
        low_price=nonzero(row.low),
        volume=row.volume,
        quote_volume=row.turnover,
        mark_price=nonzero(row.mark_price),
        index_price=nonzero(row.index_price),
        funding_rate=row.funding_rate,
        open_interest=row.open_interest,
        time=timestamp(time_ms),
    )


def mark_price(row: wire.Ticker, symbol: str, time_ms: int | None) -> pb.MarkPrice:
    return pb.MarkPrice(
        symbol=symbol,
        mark_price=nonzero(row.mark_price),
        index_price=nonzero(row.index_price),
        funding_rate=row.funding_rate,
        next_funding_time=_time(row.next_funding_time),
        time=timestamp(time_ms),
    )


def _time(milliseconds: str) -> Timestamp | None:
    """For the times that Bybit may leave empty."""
    return timestamp(int(number(milliseconds)))


def trade(row: wire.Trade | wire.PushedTrade, symbol: str) -> pb.Trade:
    return pb.Trade(
        symbol=symbol,
        trade_id=row.exec_id,
        price=row.price,
        quantity=row.size,
        side=SIDES.get(row.side),
        time=timestamp(row.time),
    )


def candle(row: wire.PushedCandle) -> pb.Candle:
    prices = {"open": row.open, "high": row.high, "low": row.low, "close": row.close}
    return pb.Candle(open_time=timestamp(row.start), volume=row.volume, quote_volume=row.turnover, **prices)


def order(row: wire.Order, category: str, instrument: pb.Instrument) -> pb.Order:
    side = known(SIDES, row.side, "side")
    forced = row.create_type in _FORCED_ORDERS
    parsed = pb.Order(
        venue_order_id=row.order_id,
        venue_client_order_id=row.order_link_id,
        symbol=instrument.symbol,
        side=side,
        type=pb.ORDER_TYPE_LIQUIDATION if forced else _REPORTED_TYPES.get((row.order_type, _trigger(row, side))),
        status=STATUSES.get(row.order_status),
        filled_quantity=row.cum_exec_qty,
        average_price=nonzero(row.avg_price),
        create_time=timestamp(row.created_time),
        update_time=timestamp(row.updated_time),
        trigger_price=nonzero(row.trigger_price),
        position_side=POSITION_SIDES.get(row.position_idx),
        self_trade_prevention=SELF_TRADE.get(row.smp_type or ""),
        take_profit=_attached(row.take_profit, row.tp_trigger_by),
        stop_loss=_attached(row.stop_loss, row.sl_trigger_by),
    )
    parsed.reduce_only = row.reduce_only or closes(side, parsed.position_side)
    if parsed.trigger_price:
        parsed.trigger_source = TRIGGERS.get(row.trigger_by or "", pb.TRIGGER_SOURCE_UNSPECIFIED)
    if parsed.type in PRICED:  # A market order shows the edge of its slippage band as its price.
        parsed.price, parsed.post_only = nonzero(row.price), row.time_in_force in ("PostOnly", "RPI")
        lasting = "GTC" if parsed.post_only else row.time_in_force or ""
        parsed.time_in_force = TIMES_IN_FORCE.get(lasting, pb.TIME_IN_FORCE_UNSPECIFIED)
    unit = row.market_unit or ("quoteCoin" if side == pb.SIDE_BUY else "baseCoin")
    if category == SPOT and row.order_type == "Market" and unit == "quoteCoin":
        parsed.quote_quantity = nonzero(row.qty)
    else:
        parsed.quantity = nonzero(row.qty)
    if parsed.status == pb.ORDER_STATUS_CANCELED:
        if parsed.quote_quantity and _is_spent(row, instrument):
            parsed.status = pb.ORDER_STATUS_FILLED
        elif row.reject_reason in _BY_TIME_IN_FORCE:
            parsed.status = pb.ORDER_STATUS_EXPIRED
    elif parsed.status == pb.ORDER_STATUS_REJECTED:
        refusal = venue_error(pb.ERROR_REASON_VENUE_REJECTED, row.reject_reason or row.order_status)
        parsed.rejection.CopyFrom(refusal.to_failure())
    return parsed


def _is_spent(row: wire.Order, instrument: pb.Instrument) -> bool:
    """Bybit calls an order by quote amount cancelled if anything is left of it, even too little for one step."""
    return number(subtract(row.qty, row.cum_exec_value)) < number(multiply(instrument.step_size, row.avg_price))


def _trigger(row: wire.Order, side: pb.Side) -> str:
    if not nonzero(row.trigger_price):
        return ""
    if row.trigger_direction in (_RISES, _FALLS):
        rises = row.trigger_direction == _RISES
    elif placed_at := nonzero(row.base_price) or nonzero(row.last_price_on_created):
        rises = number(row.trigger_price) > number(placed_at)  # Spot takes no direction, and works it out like this.
    else:
        return "either"
    return "stop" if rises == (side == pb.SIDE_BUY) else "take profit"


def _attached(price: str, source: str | None) -> pb.AttachedTrigger | None:
    trigger = pb.AttachedTrigger(trigger_price=price, trigger_source=TRIGGERS.get(source or ""))
    return trigger if nonzero(price) else None


def is_trade(row: wire.Kind) -> bool:
    return known(_IS_TRADE, row.exec_type or "", "type of execution")


def fill(row: wire.Execution, category: str, instrument: pb.Instrument, *, hedged: bool = False) -> pb.Fill:
    side = known(SIDES, row.side, "side")
    # Spot charges in the coin that is received, and pays a rebate in the other.
    in_base = (side == pb.SIDE_BUY) != (number(row.exec_fee) < 0)
    implied = instrument.settle_asset or (instrument.base_asset if in_base else instrument.quote_asset)
    parsed = pb.Fill(
        fill_id=row.exec_id,
        venue_order_id=row.order_id,
        symbol=instrument.symbol,
        side=side,
        price=row.exec_price,
        quantity=row.exec_qty,
        fee=row.exec_fee,
        fee_asset=asset(row.fee_currency or "") or implied,
        liquidity=pb.LIQUIDITY_MAKER if row.is_maker else pb.LIQUIDITY_TAKER,
        time=timestamp(row.exec_time),
    )
    if category == LINEAR:
        opens = row.closed_size == "0"
        parsed.realized_pnl = row.exec_pnl or ("0" if opens else "")
        if hedged and row.closed_size:
            parsed.position_side = pb.POSITION_SIDE_LONG if opens == (side == pb.SIDE_BUY) else pb.POSITION_SIDE_SHORT
    return parsed


def forced_order(row: wire.Execution, trade: pb.Fill) -> pb.Order | None:
    """The order behind a trade that Bybit made for the account, which its lists of orders may never show."""
    if row.exec_type not in _FORCED_TRADES and row.create_type not in _FORCED_ORDERS:
        return None
    quantity = nonzero(row.order_qty) or row.exec_qty
    return pb.Order(
        venue_order_id=row.order_id,
        symbol=trade.symbol,
        side=trade.side,
        position_side=trade.position_side,
        type=pb.ORDER_TYPE_LIQUIDATION,
        status=pb.ORDER_STATUS_PARTIALLY_FILLED if number(row.leaves_qty) else pb.ORDER_STATUS_FILLED,
        quantity=quantity,
        filled_quantity=subtract(quantity, row.leaves_qty),
        reduce_only=True,
        create_time=timestamp(row.exec_time),
        update_time=timestamp(row.exec_time),
    )


def balance(row: wire.Coin, mode: pb.MarginMode) -> pb.Balance:
    # The wallet counts what was borrowed for spot, and is below zero by any other debt. `borrowAmount` is not used,
    # as it also counts unrealised losses.
    overdraft = max(negate(row.wallet_balance), "0", key=number)
    parsed = pb.Balance(
        asset=asset(row.coin),
        total=add(row.wallet_balance, overdraft),
        # Risk limits tell from `borrowed` that a sell can go short. Ours never ask to borrow, so zero is left unset.
        borrowed=nonzero(add(row.spot_borrow, overdraft)),
        interest=row.accrued_interest,
        position_margin=row.position_margin,
        order_margin=row.order_margin,
        unrealized_pnl=row.unrealised_pnl,
        bonus=row.bonus,
    )
    if row.position_margin and row.order_margin:  # Portfolio margin gives neither, and so no share of a coin is known.
        parsed.locked = add(row.locked, row.order_margin, row.position_margin)
        loss = row.unrealised_pnl if mode == pb.MARGIN_MODE_CROSS and number(row.unrealised_pnl) < 0 else "0"
        free = subtract(add(row.wallet_balance, loss), add(parsed.locked, row.bonus))
        parsed.available = free if number(free) > 0 else "0"
    return parsed


def side_held(row: wire.Position) -> pb.PositionSide:
    return known({"Buy": pb.POSITION_SIDE_LONG, "Sell": pb.POSITION_SIDE_SHORT}, row.side, "side")


def position(row: wire.Position, symbol: str, mode: pb.MarginMode) -> pb.Position:
    """For one that is not flat."""
    # Only `positionBalance` counts margin that was added by hand. It is zero under cross margin.
    return pb.Position(
        symbol=symbol,
        side=side_held(row),
        quantity=row.size,
        entry_price=nonzero(row.avg_price),
        mark_price=nonzero(row.mark_price),
        liquidation_price=nonzero(row.liq_price),
        leverage=row.leverage,
        margin=nonzero(row.position_balance) or row.initial_margin,
        margin_mode=mode,
        unrealized_pnl=row.unrealised_pnl,
        realized_pnl=row.cur_realised_pnl,
        update_time=_time(row.updated_time),
    )


def ledger_entries(row: wire.Transaction, symbol: str) -> list[pb.LedgerEntry]:
    """One row books a cash flow, funding and a fee together. Each is an entry, and the last booked comes first."""
    spot_trade = row.type == "TRADE" and row.category == SPOT
    parts = (
        ("fee", pb.LEDGER_ENTRY_TYPE_FEE, negate(row.fee)),
        ("funding", pb.LEDGER_ENTRY_TYPE_FUNDING, row.funding),
        (
            "cash",
            pb.LEDGER_ENTRY_TYPE_TRADE if spot_trade else _CASH_FLOWS.get(row.type),
            subtract(add(row.change, row.fee), row.funding),  # So that the entries always add up to `change`.
        ),
    )
    entries, after = [], str(row.cash_balance)
    for name, kind, amount in parts:
        if number(amount):
            entry = pb.LedgerEntry(
                # `id` alone is shared by the trades of one match, and by the two legs of a spot trade.
                entry_id=":".join((row.id, row.trade_id or "", row.currency, name)),
                type=kind,
                venue_type=row.type,
                asset=asset(row.currency),
                amount=amount,
                balance=after,
                symbol=symbol,
                reference_id=row.order_id or row.trade_id,
                time=timestamp(row.transaction_time),
            )
            entries.append(entry)
            after = after and subtract(after, amount)
    return entries
