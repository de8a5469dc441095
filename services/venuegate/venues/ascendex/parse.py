"""From AscendEX's shapes to the canonical ones, and back for an order. The venue's letter case drifts."""

from contextlib import suppress
from decimal import Decimal

from msgspec import Raw

from venuegate.adapter import catalog as instruments
from venuegate.adapter.catalog import Catalog, asset
from venuegate.adapter.orders import PRICED
from venuegate.adapter.rows import RowFormat
from venuegate.gen import pb
from venuegate.kit.decimals import add, divide, nonzero, number, subtract
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.times import timestamp
from venuegate.kit.wire import decode, inverted, known, present
from venuegate.venues.ascendex import errors, wire
from venuegate.venues.ascendex.settings import Category

SIDES = {"buy": pb.SIDE_BUY, "sell": pb.SIDE_SELL}
TIMES_IN_FORCE = {"GTC": pb.TIME_IN_FORCE_GTC, "IOC": pb.TIME_IN_FORCE_IOC, "FOK": pb.TIME_IN_FORCE_FOK}
TYPES = {
    "limit": pb.ORDER_TYPE_LIMIT,
    "market": pb.ORDER_TYPE_MARKET,
    "stop_limit": pb.ORDER_TYPE_STOP_LIMIT,
    "stop_market": pb.ORDER_TYPE_STOP_MARKET,
}
STATUSES = {
    "pendingnew": pb.ORDER_STATUS_OPEN,  # A stop that waits for its trigger.
    "new": pb.ORDER_STATUS_OPEN,
    "partiallyfilled": pb.ORDER_STATUS_PARTIALLY_FILLED,
    "filled": pb.ORDER_STATUS_FILLED,
    "canceled": pb.ORDER_STATUS_CANCELED,
    "rejected": pb.ORDER_STATUS_REJECTED,
}
LIQUIDITY = {"addedliquidity": pb.LIQUIDITY_MAKER, "removedliquidity": pb.LIQUIDITY_TAKER}
LEDGER_TYPES = {
    "trade": pb.LEDGER_ENTRY_TYPE_TRADE,
    "fee": pb.LEDGER_ENTRY_TYPE_FEE,
    "deposit": pb.LEDGER_ENTRY_TYPE_TRANSFER,
    "withdrawal": pb.LEDGER_ENTRY_TYPE_TRANSFER,
    "transfer": pb.LEDGER_ENTRY_TYPE_TRANSFER,
}
INTERVALS = {
    pb.CANDLE_INTERVAL_1_MINUTE: "1",
    pb.CANDLE_INTERVAL_5_MINUTES: "5",
    pb.CANDLE_INTERVAL_15_MINUTES: "15",
    pb.CANDLE_INTERVAL_30_MINUTES: "30",
    pb.CANDLE_INTERVAL_1_HOUR: "60",
    pb.CANDLE_INTERVAL_2_HOURS: "120",
    pb.CANDLE_INTERVAL_4_HOURS: "240",
    pb.CANDLE_INTERVAL_6_HOURS: "360",
    pb.CANDLE_INTERVAL_12_HOURS: "720",
    pb.CANDLE_INTERVAL_1_DAY: "1d",
    pb.CANDLE_INTERVAL_1_WEEK: "1w",
    pb.CANDLE_INTERVAL_1_MONTH: "1m",
}
_SIDE_NAMES, _TYPE_NAMES, _TIME_IN_FORCE_NAMES = inverted(SIDES), inverted(TYPES), inverted(TIMES_IN_FORCE)
_REPORTED_TYPES = {name.replace("_", ""): kind for name, kind in TYPES.items()}


def order_id(time_ms: int, user_id: str, client_id: str) -> str:
    """The id that the venue will give an order whose body has this `time`."""
    return f"a{time_ms:011x}{user_id}{client_id[-9:]}"


def order_body(order: pb.Order, instrument: pb.Instrument) -> dict[str, object]:
    return present(
        {
            "id": order.venue_client_order_id,
            "time": int(order.venue_order_id[1:12], 16),  # The one from which the id was computed.
            "symbol": instrument.venue_symbol,
            "orderType": _TYPE_NAMES[order.type],
            "side": _SIDE_NAMES[order.side],
            "orderQty": order.quantity,
            "orderPrice": order.price,
            "stopPrice": order.trigger_price,
            "timeInForce": _TIME_IN_FORCE_NAMES.get(order.time_in_force) if order.type == pb.ORDER_TYPE_LIMIT else None,
            "postOnly": order.post_only or None,
        }
    )


def response_wanted(order: pb.Order) -> str:
    """DONE would wait five seconds for an order that rests."""
    immediate = order.type == pb.ORDER_TYPE_MARKET or order.time_in_force in (
        pb.TIME_IN_FORCE_IOC,
        pb.TIME_IN_FORCE_FOK,
    )
    return "DONE" if immediate and not order.trigger_price else "ACCEPT"


def instrument(row: wire.Product) -> pb.Instrument:
    base, _, quote = row.symbol.partition("/")
    parsed = instruments.instrument(pb.INSTRUMENT_KIND_SPOT, row.symbol, base, quote)
    parsed.active = row.status_code.lower() == "normal"
    parsed.tick_size, parsed.step_size = row.tick_size, row.lot_size
    parsed.min_quantity = max(row.min_qty, row.lot_size, key=number)  # `minQty` is far below one lot.
    parsed.max_quantity = nonzero(row.max_qty)
    parsed.min_notional, parsed.max_notional = nonzero(row.min_notional), nonzero(row.max_notional)
    return parsed


def ticker(row: wire.Ticker, symbol: str) -> pb.Ticker:
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(row.close),
        bid_price=nonzero(row.bid[0]),
        ask_price=nonzero(row.ask[0]),
        open_price=nonzero(row.open),
        high_price=nonzero(row.high),
        low_price=nonzero(row.low),
        volume=row.volume,
    )


def trade(row: wire.Trade, symbol: str) -> pb.Trade:
    # Its `seqnum` is no id: recordings show 0.
    side = pb.SIDE_SELL if row.buyer_is_maker else pb.SIDE_BUY
    return pb.Trade(symbol=symbol, price=row.price, quantity=row.quantity, side=side, time=timestamp(row.time))


def candle(row: wire.Bar) -> pb.Candle:
    return pb.Candle(
        open_time=timestamp(row.time), open=row.open, high=row.high, low=row.low, close=row.close, volume=row.volume
    )


def rejects_a_request(row: wire.Order) -> bool:
    """A refused cancel is reported as if the order itself were Rejected."""
    return row.status.lower() == "rejected" and row.error_code.lower() in errors.ABOUT_A_REQUEST


def order(row: wire.Order, catalog: Catalog) -> pb.Order:
    kind = _REPORTED_TYPES.get(row.order_type.lower())
    status = None if rejects_a_request(row) else STATUSES.get(row.status.lower())
    return pb.Order(
        venue_order_id=row.order_id,
        symbol=catalog.named(row.symbol).symbol,
        side=known(SIDES, row.side.lower(), "side"),
        type=pb.ORDER_TYPE_LIQUIDATION if row.exec_inst.lower() == "liquidation" else kind,
        status=status,
        quantity=nonzero(row.order_qty),
        price=nonzero(row.price) if kind in PRICED else "",  # A market order's is only a bound.
        trigger_price=nonzero(row.stop_price),
        filled_quantity=row.cum_filled_qty,
        average_price=nonzero(row.avg_px),
        create_time=timestamp(row.create_time),
        update_time=timestamp(row.last_exec_time),
        post_only=row.exec_inst.lower() == "post",
        rejection=errors.verdict(row.error_code).to_failure() if status == pb.ORDER_STATUS_REJECTED else None,
    )


def answered(answer: wire.Answer) -> Raw:
    """The engine's refusal comes with `code` 0."""
    if answer.status.lower() == "err":
        raise errors.verdict(decode(answer.info, wire.Verdict).error_code)
    return answer.info


def placed(answer: wire.Answer, sent: pb.Order, catalog: Catalog) -> pb.Order:
    """A busy venue gives a bare acknowledgement, whatever was asked for."""
    info = answered(answer)
    if answer.status.lower() == "ack":
        return acknowledged(decode(info, wire.Ack), sent)
    return order(decode(info, wire.Order), catalog)


def acknowledged(ack: wire.Ack, sent: pb.Order) -> pb.Order:
    return pb.Order(
        venue_order_id=ack.order_id,
        symbol=sent.symbol,
        status=pb.ORDER_STATUS_PENDING,
        update_time=timestamp(ack.timestamp),
    )


def balance(row: wire.Balance, category: Category) -> pb.Balance:
    total, available = row.total_balance, row.available_balance
    locked = subtract(total, available) if number(total) >= number(available) else ""
    parsed = pb.Balance(asset=asset(row.asset), total=total, available=available, locked=locked)
    if category == "margin":
        # Risk limits tell from `borrowed` that a sell can go short, so it is never left unset.
        parsed.borrowed, parsed.interest = row.borrowed or "0", row.interest
    return parsed


def fill(event: wire.Event, catalog: Catalog) -> pb.Fill | None:
    """It has no symbol or price: both follow from what came in and what went out."""
    legs = [leg for leg in event.data if leg.data_type.lower() == "trade"]
    if not isinstance(event, wire.OrderEvent) or not legs:
        return None
    legs = sorted(filter(_change, legs), key=_change)
    if len(legs) != 2 or not _change(legs[0]) < 0 < _change(legs[1]):
        raise bad_reply(f"fill {event.sn} is not one asset given for another")
    side, (given, received) = known(SIDES, event.side.lower(), "side"), legs
    base, quote = (received, given) if side == pb.SIDE_BUY else (given, received)
    quantity = base.delta_qty.removeprefix("-")
    fee, *other_fees = _fees(event)
    return pb.Fill(
        fill_id=str(event.sn),
        venue_order_id=event.order_id,
        symbol=catalog.named(f"{base.asset}/{quote.asset}").symbol,
        side=side,
        price=divide(quote.delta_qty.removeprefix("-"), quantity),
        quantity=quantity,
        fee=fee.amount,
        fee_asset=fee.asset,
        other_fees=other_fees,
        liquidity=LIQUIDITY.get(event.liquidity_ind.lower()),
        time=timestamp(event.transact_time),
    )


def _fees(event: wire.Event) -> list[pb.Fee]:
    """One for each asset that was charged, and never none."""
    paid: dict[str, str] = {}
    for leg in event.data:
        if leg.data_type.lower() == "fee":
            paid[leg.asset] = subtract(paid.get(leg.asset, "0"), leg.delta_qty)
    fees = [pb.Fee(amount=amount, asset=asset(name)) for name, amount in paid.items()]
    return [fee for fee in fees if fee.amount != "0"] or fees[:1] or [pb.Fee(amount="0")]


def fill_if_sound(event: wire.Event, catalog: Catalog) -> pb.Fill | None:
    """For a list of balance changes, which stand even where they do not add up to a trade."""
    with suppress(GatewayError):
        return fill(event, catalog)
    return None


def ledger_entries(event: wire.Event, catalog: Catalog) -> list[pb.LedgerEntry]:
    traded = fill_if_sound(event, catalog)
    entries = []
    for index, leg in enumerate(event.data):
        cause = event.event_type if isinstance(event, wire.BalanceEvent) else leg.data_type
        # Every row of an asset shows the balance after the whole event.
        to_come = add(*(later.delta_qty for later in event.data[index + 1 :] if later.asset == leg.asset))
        entries.append(
            pb.LedgerEntry(
                entry_id=f"{event.sn}:{index}",
                type=LEDGER_TYPES.get(cause.lower()),
                venue_type=cause,
                asset=asset(leg.asset),
                amount=leg.delta_qty,
                balance=subtract(leg.cur_balance, to_come),
                symbol=traded.symbol if traded else "",
                reference_id=event.order_id if isinstance(event, wire.OrderEvent) else "",
                time=timestamp(event.transact_time),
            )
        )
    return entries


def _change(leg: wire.Leg) -> Decimal:
    return number(leg.delta_qty)


ORDER_ROWS = RowFormat(wire.Order, order, ("orderId",), "symbol", ("lastExecTime",))
PAST_ORDER_ROWS = RowFormat(wire.PastOrder, order, ("orderId",), "symbol", ("lastExecTime",))
ORDER_EVENT_ROWS = RowFormat(wire.OrderEvent, lambda event, _: event, ("sn",), "", ("transactTime",))
BALANCE_EVENT_ROWS = RowFormat(wire.BalanceEvent, lambda event, _: event, ("sn",), "", ("transactTime",))
