"""From Binance's shapes to the canonical ones, and back for an order."""

from dataclasses import replace
from functools import partial

from venuegate.adapter import catalog as instruments
from venuegate.adapter.catalog import Catalog, asset
from venuegate.adapter.orders import PRICED, TRIGGERED, closes
from venuegate.adapter.rows import RowFormat
from venuegate.gen import pb
from venuegate.kit.decimals import add, divide, nonzero, number
from venuegate.kit.errors import bad_reply
from venuegate.kit.times import millis, timestamp
from venuegate.kit.wire import inverted, known
from venuegate.venues.binance import wire

SIDES = {"BUY": pb.SIDE_BUY, "SELL": pb.SIDE_SELL}
POSITION_SIDES = {"BOTH": pb.POSITION_SIDE_UNSPECIFIED, "LONG": pb.POSITION_SIDE_LONG, "SHORT": pb.POSITION_SIDE_SHORT}
TIMES_IN_FORCE = {"GTC": pb.TIME_IN_FORCE_GTC, "IOC": pb.TIME_IN_FORCE_IOC, "FOK": pb.TIME_IN_FORCE_FOK}
MARGIN_MODES = {"CROSSED": pb.MARGIN_MODE_CROSS, "ISOLATED": pb.MARGIN_MODE_ISOLATED}
TRIGGER_SOURCES = {"CONTRACT_PRICE": pb.TRIGGER_SOURCE_LAST_PRICE, "MARK_PRICE": pb.TRIGGER_SOURCE_MARK_PRICE}
SELF_TRADE_MODES = {
    "EXPIRE_MAKER": pb.SELF_TRADE_PREVENTION_CANCEL_RESTING,
    "EXPIRE_TAKER": pb.SELF_TRADE_PREVENTION_CANCEL_INCOMING,
    "EXPIRE_BOTH": pb.SELF_TRADE_PREVENTION_CANCEL_BOTH,
}
# Spot's types. USD-M's ordinary orders have the first two.
TYPES = {
    "LIMIT": pb.ORDER_TYPE_LIMIT,
    "MARKET": pb.ORDER_TYPE_MARKET,
    "STOP_LOSS": pb.ORDER_TYPE_STOP_MARKET,
    "STOP_LOSS_LIMIT": pb.ORDER_TYPE_STOP_LIMIT,
    "TAKE_PROFIT": pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
    "TAKE_PROFIT_LIMIT": pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
}
# USD-M's stops. Here TAKE_PROFIT has a limit price, and on spot it has none.
STOP_TYPES = {
    "STOP_MARKET": pb.ORDER_TYPE_STOP_MARKET,
    "STOP": pb.ORDER_TYPE_STOP_LIMIT,
    "TAKE_PROFIT_MARKET": pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
    "TAKE_PROFIT": pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
}
STATUSES = {
    "PENDING_NEW": pb.ORDER_STATUS_PENDING,
    "NEW": pb.ORDER_STATUS_OPEN,
    "PENDING_CANCEL": pb.ORDER_STATUS_OPEN,
    "PARTIALLY_FILLED": pb.ORDER_STATUS_PARTIALLY_FILLED,
    "FILLED": pb.ORDER_STATUS_FILLED,
    "CANCELED": pb.ORDER_STATUS_CANCELED,
    "REJECTED": pb.ORDER_STATUS_REJECTED,
    "EXPIRED": pb.ORDER_STATUS_EXPIRED,
    "EXPIRED_IN_MATCH": pb.ORDER_STATUS_EXPIRED,
}
# FINISHED is missing, as it does not say whether the order that the stop made was filled or cancelled.
STOP_STATUSES = {
    "NEW": pb.ORDER_STATUS_OPEN,
    "TRIGGERING": pb.ORDER_STATUS_OPEN,
    "TRIGGERED": pb.ORDER_STATUS_OPEN,
    "CANCELED": pb.ORDER_STATUS_CANCELED,
    "REJECTED": pb.ORDER_STATUS_REJECTED,
    "EXPIRED": pb.ORDER_STATUS_EXPIRED,
}
LEDGER_TYPES = {
    "REALIZED_PNL": pb.LEDGER_ENTRY_TYPE_REALIZED_PNL,
    "FUNDING_FEE": pb.LEDGER_ENTRY_TYPE_FUNDING,
    "INSURANCE_CLEAR": pb.LEDGER_ENTRY_TYPE_LIQUIDATION,
    **dict.fromkeys(("COMMISSION", "COMMISSION_REBATE", "API_REBATE", "FEE_RETURN"), pb.LEDGER_ENTRY_TYPE_FEE),
    **dict.fromkeys(
        ("TRANSFER", "INTERNAL_TRANSFER", "CROSS_COLLATERAL_TRANSFER", "STRATEGY_UMFUTURES_TRANSFER"),
        pb.LEDGER_ENTRY_TYPE_TRANSFER,
    ),
}
POSITION_SIDE_NAMES, MARGIN_MODE_NAMES = inverted(POSITION_SIDES), inverted(MARGIN_MODES)
_SIDE_NAMES, _TYPE_NAMES, _STOP_TYPE_NAMES = inverted(SIDES), inverted(TYPES), inverted(STOP_TYPES)
_TIME_IN_FORCE_NAMES, _SELF_TRADE_NAMES = inverted(TIMES_IN_FORCE), inverted(SELF_TRADE_MODES)
_TRIGGER_SOURCE_NAMES = inverted(TRIGGER_SOURCES)
# How the client id of a liquidation, of auto-deleveraging and of a delisting begins.
_FORCED = ("autoclose-", "adl_autoclose", "settlement_autoclose-")


def order_query(order: pb.Order, listed: pb.Instrument) -> dict[str, str]:
    query = {
        "symbol": listed.venue_symbol,
        "side": _SIDE_NAMES[order.side],
        "type": _TYPE_NAMES[order.type],
        "timeInForce": _TIME_IN_FORCE_NAMES.get(order.time_in_force, ""),
        "quantity": order.quantity,
        "price": order.price,
        "selfTradePreventionMode": _SELF_TRADE_NAMES.get(order.self_trade_prevention, ""),
        "newClientOrderId": order.venue_client_order_id,
        "newOrderRespType": "RESULT",
    }
    if listed.kind == pb.INSTRUMENT_KIND_SPOT:
        query |= {"quoteOrderQty": order.quote_quantity, "stopPrice": order.trigger_price}
        query["icebergQty"] = order.display_quantity
        if order.post_only:
            query |= {"type": "LIMIT_MAKER", "timeInForce": ""}
    else:
        if order.post_only:
            query["timeInForce"] = "GTX"
        if order.HasField("expire_time"):
            query |= {"timeInForce": "GTD", "goodTillDate": str(millis(order.expire_time))}
        if order.position_side:  # Hedge mode forbids reduceOnly: the two sides say it.
            query["positionSide"] = POSITION_SIDE_NAMES[order.position_side]
        elif order.reduce_only:
            query["reduceOnly"] = "true"
        if order.type in TRIGGERED:
            query |= {
                "algoType": "CONDITIONAL",
                "type": _STOP_TYPE_NAMES[order.type],
                "triggerPrice": order.trigger_price,
                "workingType": _TRIGGER_SOURCE_NAMES.get(order.trigger_source, "CONTRACT_PRICE"),
                "clientAlgoId": order.venue_client_order_id,
                "newClientOrderId": "",
            }
    return {name: value for name, value in query.items() if value}


def amendment_query(order: pb.Order, change: pb.Amendment) -> dict[str, str]:
    """USD-M wants the side and both terms, whichever of them changes."""
    terms = {"quantity": change.quantity or order.quantity, "price": change.price or order.price}
    return {"side": _SIDE_NAMES[order.side], **terms}


def instrument(linear: bool, row: wire.Symbol) -> pb.Instrument | None:
    if not linear:
        listed = instruments.instrument(pb.INSTRUMENT_KIND_SPOT, row.symbol, row.base_asset, row.quote_asset)
    elif row.contract_type.endswith("PERPETUAL"):
        kind, settle = pb.INSTRUMENT_KIND_LINEAR_PERPETUAL, row.margin_asset or row.quote_asset
        listed = instruments.instrument(kind, row.symbol, row.base_asset, row.quote_asset, settle)
        listed.contract_size = "1"
    else:
        return None
    listed.active = row.status == "TRADING" and row.is_spot_trading_allowed
    filters = {each.filter_type: each for each in row.filters}
    price, lot = (filters.get(name) or wire.Filter(name) for name in ("PRICE_FILTER", "LOT_SIZE"))
    value = filters.get("NOTIONAL") or filters.get("MIN_NOTIONAL") or wire.Filter("NOTIONAL")
    # A zero switches a rule off.
    listed.tick_size, listed.step_size = nonzero(price.tick_size), nonzero(lot.step_size)
    listed.min_price, listed.max_price = nonzero(price.min_price), nonzero(price.max_price)
    listed.min_quantity, listed.max_quantity = nonzero(lot.min_qty), nonzero(lot.max_qty)
    listed.min_notional = nonzero(value.min_notional or value.notional)
    listed.max_notional = nonzero(value.max_notional)
    return listed


def ticker(row: wire.Ticker, symbol: str) -> pb.Ticker:
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(row.last_price),
        bid_price=nonzero(row.bid_price),
        ask_price=nonzero(row.ask_price),
        open_price=nonzero(row.open_price),
        high_price=nonzero(row.high_price),
        low_price=nonzero(row.low_price),
        volume=row.volume,
        quote_volume=row.quote_volume,
        time=timestamp(row.close_time),
    )


def mark_price(row: wire.MarkPrice, symbol: str) -> pb.MarkPrice:
    return pb.MarkPrice(
        symbol=symbol,
        mark_price=row.mark_price,
        index_price=nonzero(row.index_price),
        funding_rate=row.last_funding_rate,
        next_funding_time=timestamp(row.next_funding_time),
        time=timestamp(row.time),
    )


def trade(row: wire.Trade, symbol: str) -> pb.Trade:
    return pb.Trade(
        symbol=symbol,
        trade_id=str(row.id),
        price=row.price,
        quantity=row.qty,
        side=pb.SIDE_SELL if row.is_buyer_maker else pb.SIDE_BUY,
        time=timestamp(row.time),
    )


def candle(row: wire.Candle | wire.PushedCandle) -> pb.Candle:
    return pb.Candle(
        open_time=timestamp(row.open_time),
        open=row.open,
        high=row.high,
        low=row.low,
        close=row.close,
        volume=row.volume,
        quote_volume=row.quote_volume,
    )


def order(row: wire.Order, catalog: Catalog, linear: bool) -> pb.Order:
    client_id = row.orig_client_order_id or row.client_order_id
    kind = (linear and STOP_TYPES.get(row.type)) or TYPES.get(row.type.removesuffix("_MAKER"))
    parsed = _terms(row, kind, catalog)
    if row.type == "LIQUIDATION" or (linear and client_id.startswith(_FORCED)):
        parsed.type = pb.ORDER_TYPE_LIQUIDATION
    parsed.post_only |= row.type == "LIMIT_MAKER"
    value = row.cummulative_quote_qty  # Negative on some old orders, where it is not known.
    mean = divide(value, row.executed_qty) if number(value) > 0 and number(row.executed_qty) else ""
    state = pb.Order(
        venue_order_id=str(row.order_id),
        venue_client_order_id=client_id,
        status=STATUSES.get(row.status),
        quantity=nonzero(row.orig_qty),
        quote_quantity=nonzero(row.orig_quote_order_qty),
        trigger_price=nonzero(row.stop_price),
        display_quantity=nonzero(row.iceberg_qty),
        expire_time=timestamp(row.good_till_date) if row.time_in_force == "GTD" else None,
        filled_quantity=row.executed_qty,
        average_price=nonzero(row.avg_price) or mean,
        create_time=timestamp(row.time),
        update_time=timestamp(row.update_time or row.transact_time or row.time),
    )
    parsed.MergeFrom(state)
    if parsed.quote_quantity:
        parsed.quantity = ""  # Binance works one out, but the order has none.
    return parsed


def stop(row: wire.Stop, catalog: Catalog) -> pb.Order:
    """Once it has fired, it goes by the id of the order that it made, and only that order knows its state."""
    made = nonzero(row.actual_order_id)
    if made and not made.isdigit():
        raise bad_reply("an order id is not a whole number")
    parsed = _terms(row, STOP_TYPES.get(row.order_type or row.type), catalog)
    state = pb.Order(
        venue_order_id=made or str(row.algo_id),
        stop_order_id=str(row.algo_id),
        venue_client_order_id=row.client_algo_id,
        status=pb.ORDER_STATUS_OPEN if made else STOP_STATUSES.get(row.algo_status),
        quantity=nonzero(row.quantity),
        trigger_price=nonzero(row.trigger_price),
        trigger_source=TRIGGER_SOURCES.get(row.working_type),
        create_time=timestamp(row.create_time),
        update_time=timestamp(row.update_time or row.create_time),
    )
    parsed.MergeFrom(state)
    if made:
        parsed.quantity = parsed.price = ""  # The order may have been edited since.
    return parsed


def fired(stop: pb.Order, made: pb.Order) -> pb.Order:
    """The stop, in the state of the order that it made."""
    joined = pb.Order()
    joined.CopyFrom(stop)
    joined.venue_order_id, joined.status, joined.quantity = made.venue_order_id, made.status, made.quantity
    joined.filled_quantity, joined.average_price = made.filled_quantity, made.average_price
    joined.price = made.price if stop.type in PRICED else ""
    joined.update_time.CopyFrom(made.update_time)
    return joined


def _terms(row: wire.Order | wire.Stop, kind: pb.OrderType | None, catalog: Catalog) -> pb.Order:
    side, position_side = known(SIDES, row.side, "side"), known(POSITION_SIDES, row.position_side, "position side")
    priced = kind in PRICED or not kind
    post_only = priced and row.time_in_force in ("GTX", "RPI")
    return pb.Order(
        symbol=catalog.named(row.symbol).symbol,
        side=side,
        type=kind,
        price=nonzero(row.price) if priced else "",
        time_in_force=TIMES_IN_FORCE.get("GTC" if post_only or row.time_in_force == "GTD" else row.time_in_force)
        if priced
        else None,
        post_only=post_only,
        position_side=position_side,
        reduce_only=row.reduce_only or row.close_position or closes(side, position_side),
        close_position=row.close_position,
        self_trade_prevention=SELF_TRADE_MODES.get(row.self_trade_prevention_mode),
    )


def fill(row: wire.Fill, catalog: Catalog) -> pb.Fill:
    side = row.side or {True: "BUY", False: "SELL", None: ""}[row.is_buyer]
    maker = row.is_maker if row.maker is None else row.maker
    return pb.Fill(
        fill_id=str(row.id),
        venue_order_id=str(row.order_id),
        symbol=catalog.named(row.symbol).symbol,
        side=known(SIDES, side, "side"),
        position_side=known(POSITION_SIDES, row.position_side, "position side"),
        price=row.price,
        quantity=row.qty,
        fee=row.commission,
        fee_asset=asset(row.commission_asset),
        liquidity={True: pb.LIQUIDITY_MAKER, False: pb.LIQUIDITY_TAKER, None: None}[maker],
        realized_pnl=row.realized_pnl,
        time=timestamp(row.time),
    )


def spot_balance(row: wire.SpotBalance) -> pb.Balance:
    return pb.Balance(asset=asset(row.asset), total=add(row.free, row.locked), available=row.free, locked=row.locked)


def usdm_balance(row: wire.Wallet) -> pb.Balance:
    margins = row.position_initial_margin, row.open_order_initial_margin
    return pb.Balance(
        asset=asset(row.asset),
        total=row.wallet_balance,
        available=row.available_balance,
        locked=add(*margins) if all(margins) else "",
        position_margin=row.position_initial_margin,
        order_margin=row.open_order_initial_margin,
        unrealized_pnl=row.unrealized_profit,
    )


def position(row: wire.Position, config: wire.SymbolConfig | None, catalog: Catalog) -> pb.Position:
    net = pb.POSITION_SIDE_SHORT if row.position_amt.startswith("-") else pb.POSITION_SIDE_LONG
    isolated = margin_mode(config) == pb.MARGIN_MODE_ISOLATED if config else bool(number(row.isolated_wallet))
    return pb.Position(
        symbol=catalog.named(row.symbol).symbol,
        side=known(POSITION_SIDES, row.position_side, "position side") or net,
        quantity=row.position_amt.removeprefix("-"),
        entry_price=row.entry_price,
        mark_price=nonzero(row.mark_price),
        liquidation_price=nonzero(row.liquidation_price),
        leverage=config.leverage if config else "",
        margin=row.isolated_wallet if isolated else row.position_initial_margin,
        margin_mode=pb.MARGIN_MODE_ISOLATED if isolated else pb.MARGIN_MODE_CROSS,
        unrealized_pnl=row.un_realized_profit,
        update_time=timestamp(row.update_time),
    )


def margin_mode(config: wire.SymbolConfig) -> pb.MarginMode:
    return known(MARGIN_MODES, config.margin_type.upper(), "margin type")


def ledger_entry(row: wire.Income, catalog: Catalog) -> pb.LedgerEntry:
    return pb.LedgerEntry(
        entry_id=f"{row.income_type}-{row.tran_id}",  # The number is unique only within its type.
        type=LEDGER_TYPES.get(row.income_type),
        venue_type=row.income_type,
        asset=asset(row.asset),
        amount=row.income,
        symbol=row.symbol and catalog.named(row.symbol).symbol,
        reference_id=str(row.trade_id),
        time=timestamp(row.time),
    )


SPOT_ORDERS = RowFormat(wire.Order, partial(order, linear=False), ("orderId",), "symbol", ("time", "updateTime"))
USDM_ORDERS = replace(SPOT_ORDERS, parse=partial(order, linear=True))
STOPS = RowFormat(wire.Stop, stop, ("algoId",), "symbol", ("createTime", "updateTime"))
FILLS = RowFormat(wire.Fill, fill, ("id", "orderId"), "symbol", ("time",))
INCOME = RowFormat(wire.Income, ledger_entry, ("incomeType", "tranId"), "symbol", ("time",))
