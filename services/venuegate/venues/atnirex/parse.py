"""From ATNirex's shapes to the canonical ones, and back for an order."""

from collections.abc import Iterable

from venuegate.adapter import catalog as instruments
from venuegate.adapter.catalog import Catalog, asset
from venuegate.adapter.orders import PRICED, TRIGGERED
from venuegate.adapter.rows import RowFormat
from venuegate.gen import pb
from venuegate.kit.book import Book
from venuegate.kit.decimals import add, divide, multiply, nonzero, number
from venuegate.kit.errors import bad_reply, quoted
from venuegate.kit.signing import Query
from venuegate.kit.times import timestamp
from venuegate.kit.wire import inverted, known
from venuegate.venues.atnirex import wire

SIDES = {
    "BUY_OPEN": (pb.SIDE_BUY, pb.POSITION_SIDE_LONG),
    "SELL_CLOSE": (pb.SIDE_SELL, pb.POSITION_SIDE_LONG),
    "SELL_OPEN": (pb.SIDE_SELL, pb.POSITION_SIDE_SHORT),
    "BUY_CLOSE": (pb.SIDE_BUY, pb.POSITION_SIDE_SHORT),
}
# The page's own examples show these, though it lists only the four above.
REPORTED_SIDES = SIDES | {
    "BUY": (pb.SIDE_BUY, pb.POSITION_SIDE_UNSPECIFIED),
    "SELL": (pb.SIDE_SELL, pb.POSITION_SIDE_UNSPECIFIED),
}
POSITION_SIDES = {"LONG": pb.POSITION_SIDE_LONG, "SHORT": pb.POSITION_SIDE_SHORT}
TIMES_IN_FORCE = {"GTC": pb.TIME_IN_FORCE_GTC, "IOC": pb.TIME_IN_FORCE_IOC, "FOK": pb.TIME_IN_FORCE_FOK}
PRICE_TYPES = {"OPPONENT": pb.PRICE_TYPE_OPPONENT, "QUEUE": pb.PRICE_TYPE_QUEUE, "OVER": pb.PRICE_TYPE_OVER}
# By the venue's order type, and whether the order goes at market. A stop waits for its trigger from either side.
TYPES = {
    ("LIMIT", False): pb.ORDER_TYPE_LIMIT,
    ("LIMIT", True): pb.ORDER_TYPE_MARKET,
    ("MARKET", False): pb.ORDER_TYPE_MARKET,
    ("MARKET", True): pb.ORDER_TYPE_MARKET,
    ("STOP", False): pb.ORDER_TYPE_CONDITIONAL_LIMIT,
    ("STOP", True): pb.ORDER_TYPE_CONDITIONAL_MARKET,
}
STATUSES = {
    "NEW": pb.ORDER_STATUS_OPEN,
    "PENDING_CANCEL": pb.ORDER_STATUS_OPEN,
    "PARTIALLY_FILLED": pb.ORDER_STATUS_PARTIALLY_FILLED,
    "FILLED": pb.ORDER_STATUS_FILLED,
    "CANCELED": pb.ORDER_STATUS_CANCELED,
    "REJECTED": pb.ORDER_STATUS_REJECTED,
}
INTERVALS = {
    pb.CANDLE_INTERVAL_1_MINUTE: "1m",
    pb.CANDLE_INTERVAL_5_MINUTES: "5m",
    pb.CANDLE_INTERVAL_15_MINUTES: "15m",
    pb.CANDLE_INTERVAL_30_MINUTES: "30m",
    pb.CANDLE_INTERVAL_1_HOUR: "1h",
    pb.CANDLE_INTERVAL_1_DAY: "1d",
    pb.CANDLE_INTERVAL_1_WEEK: "1w",
    pb.CANDLE_INTERVAL_1_MONTH: "1M",
}
POSITION_SIDE_NAMES = inverted(POSITION_SIDES)
_SIDE_NAMES, _TIME_IN_FORCE_NAMES, _PRICE_TYPE_NAMES = inverted(SIDES), inverted(TIMES_IN_FORCE), inverted(PRICE_TYPES)
_POST_ONLY = "LIMIT_MAKER"


def quantity(contracts: str, listed: pb.Instrument) -> str:
    """In the instrument's unit. One that is not listed has no known multiplier, and stays in contracts."""
    in_base = listed.quantity_unit == pb.QUANTITY_UNIT_BASE
    return multiply(contracts, listed.contract_size) if contracts and in_base else contracts


def order_query(order: pb.Order, listed: pb.Instrument) -> Query:
    in_base, priced = listed.quantity_unit == pb.QUANTITY_UNIT_BASE, order.type in PRICED
    # A market order is a limit order 5% past the last price, and would otherwise rest there.
    time_in_force = _TIME_IN_FORCE_NAMES[order.time_in_force] if priced else "IOC"
    return {
        "symbol": listed.venue_symbol,
        "clientOrderId": order.venue_client_order_id,
        "side": _SIDE_NAMES[order.side, order.position_side],
        "orderType": "STOP" if order.type in TRIGGERED else "LIMIT",
        # Exact, since the quantity is a multiple of the step.
        "quantity": divide(order.quantity, listed.contract_size) if in_base else order.quantity,
        "leverage": order.leverage or None,
        "priceType": _PRICE_TYPE_NAMES.get(order.price_type, "INPUT") if priced else "MARKET",
        "price": order.price or None,
        "triggerPrice": order.trigger_price or None,
        "timeInForce": _POST_ONLY if order.post_only else time_in_force,
    }


def instrument(row: wire.Contract) -> pb.Instrument:
    base = (row.inverse and row.margin_token) or _index_base(row)
    if number(row.contract_multiplier) <= 0:
        raise bad_reply(f"the multiplier of {quoted(row.symbol)} is not above zero")
    kind = pb.INSTRUMENT_KIND_INVERSE_PERPETUAL if row.inverse else pb.INSTRUMENT_KIND_LINEAR_PERPETUAL
    settle = row.margin_token or (base if row.inverse else row.quote_asset)
    listed = instruments.instrument(kind, row.symbol, base, row.quote_asset, settle)
    listed.active, listed.index_symbol = row.status == "TRADING", row.index
    listed.contract_size = row.contract_multiplier
    filters = {each.filter_type: each for each in row.filters}
    price, lot, notional = (filters.get(n) or wire.Filter(n) for n in ("PRICE_FILTER", "LOT_SIZE", "MIN_NOTIONAL"))
    listed.tick_size = nonzero(price.tick_size) or row.quote_asset_precision
    listed.min_price, listed.max_price = nonzero(price.min_price), nonzero(price.max_price)
    listed.step_size = quantity(nonzero(lot.step_size) or row.base_asset_precision, listed)
    listed.min_quantity = quantity(nonzero(lot.min_qty), listed) or listed.step_size
    listed.max_quantity = quantity(nonzero(lot.max_qty), listed)
    if not row.inverse:
        listed.min_notional = quantity(nonzero(notional.min_notional), listed)  # Stated as contracts times price.
    return listed


def _index_base(row: wire.Contract) -> str:
    """`baseAsset` is the contract's own name, and names follow no one pattern. The index tells what is traded."""
    # An inverse contract in dollars may follow an index in USDT, and the other way round.
    for quote in (row.quote_asset, *(("USDT", "USD") if row.inverse else ())):
        if quote and row.index.endswith(quote):
            return row.index.removesuffix(quote)
    raise bad_reply(f"the index of {quoted(row.symbol)} does not name its base asset")


def _volumes(contracts: str, quote_volume: str, listed: pb.Instrument) -> tuple[str, str]:
    """An inverse contract is a fixed sum of the quote asset. The unit of the venue's own figure is not stated."""
    if listed.quantity_unit == pb.QUANTITY_UNIT_CONTRACTS:
        return contracts, contracts and multiply(contracts, listed.contract_size)
    return quantity(contracts, listed), quote_volume


def ticker(row: wire.Ticker, listed: pb.Instrument) -> pb.Ticker:
    volume, quote_volume = _volumes(row.volume, row.quote_volume, listed)
    return pb.Ticker(
        symbol=listed.symbol,
        last_price=nonzero(row.last_price),
        bid_price=nonzero(row.best_bid_price),
        ask_price=nonzero(row.best_ask_price),
        open_price=nonzero(row.open_price),
        high_price=nonzero(row.high_price),
        low_price=nonzero(row.low_price),
        volume=volume,
        quote_volume=quote_volume,
        open_interest=quantity(row.open_interest, listed),
        time=timestamp(row.time),
    )


def summary_ticker(row: wire.Summary, listed: pb.Instrument) -> pb.Ticker:
    volume, quote_volume = _volumes(row.base_volume, row.quote_volume, listed)
    return pb.Ticker(
        symbol=listed.symbol,
        last_price=nonzero(row.last_price),
        bid_price=nonzero(row.bid),
        ask_price=nonzero(row.ask),
        high_price=nonzero(row.high),
        low_price=nonzero(row.low),
        volume=volume,
        quote_volume=quote_volume,
        index_price=nonzero(row.index_price),
        funding_rate=row.next_funding_rate,
        open_interest=quantity(row.open_interest, listed),
    )


def book(row: wire.Book | wire.PushedBook, listed: pb.Instrument, depth: int) -> pb.OrderBook:
    def levels(side: Iterable[wire.Level]) -> list[tuple[str, str]]:
        return [(price, quantity(contracts, listed)) for price, contracts in side]

    return Book(listed.symbol, levels(row.bids), levels(row.asks)).top(depth, row.time)


def trade(row: wire.Trade, listed: pb.Instrument) -> pb.Trade:
    return pb.Trade(
        symbol=listed.symbol,
        price=row.price,
        quantity=quantity(row.qty, listed),
        side=pb.SIDE_BUY if row.is_buyer_maker else pb.SIDE_SELL,  # As the page defines it, whatever the name says.
        time=timestamp(row.time),
    )


def candle(row: wire.Candle | wire.PushedBar, listed: pb.Instrument) -> pb.Candle:
    volume, quote_volume = _volumes(row.volume, row.quote_volume, listed)
    return pb.Candle(
        open_time=timestamp(row.time),
        open=row.open,
        high=row.high,
        low=row.low,
        close=row.close,
        volume=volume,
        quote_volume=quote_volume,
    )


def order(row: wire.Order, catalog: Catalog) -> pb.Order:
    listed = catalog.named(row.symbol)
    side, position_side = known(REPORTED_SIDES, row.side, "side")
    kind, post_only = TYPES.get((row.order_type, row.price_type == "MARKET")), row.time_in_force == _POST_ONLY
    return pb.Order(
        venue_order_id=row.order_id,
        venue_client_order_id=str(row.client_order_id or ""),
        symbol=listed.symbol,
        side=side,
        position_side=position_side,
        reduce_only=row.side.endswith("_CLOSE"),
        type=kind,
        status=STATUSES.get(row.status),
        quantity=quantity(nonzero(row.orig_qty), listed),
        price=nonzero(row.price) if kind in PRICED else "",
        price_type=PRICE_TYPES.get(row.price_type),
        trigger_price=nonzero(row.trigger_price),
        filled_quantity=quantity(row.executed_qty, listed),
        average_price=nonzero(row.avg_price),
        time_in_force=TIMES_IN_FORCE.get("GTC" if post_only else row.time_in_force) if kind in PRICED else None,
        post_only=post_only,
        leverage=nonzero(row.leverage),
        create_time=timestamp(row.time),
        update_time=timestamp(row.update_time or row.time),
    )


def pushed_order(push: wire.ExecutionReport, catalog: Catalog) -> pb.Order:
    """With no mean price: what the pushed total counts is unclear once there is a multiplier."""
    row = wire.Order(
        order_id=push.order_id,
        client_order_id=push.client_order_id,
        symbol=push.symbol,
        side=f"{push.side}_{'CLOSE' if push.closes else 'OPEN'}",
        order_type=push.type,
        price_type="" if nonzero(push.price) else "MARKET",
        status=push.status,
        orig_qty=push.quantity,
        executed_qty=push.filled,
        price=push.price,
        time_in_force=push.time_in_force,
        leverage=push.leverage,
        time=push.create_time,
        update_time=push.time,
    )
    parsed = order(row, catalog)
    if parsed.type in TRIGGERED:
        # It shows no trigger price, so it must not pass for later than the REST row that does.
        parsed.ClearField("update_time")
    return parsed


def fill(row: wire.Fill, catalog: Catalog) -> pb.Fill:
    listed = catalog.named(row.symbol_id)
    side, position_side = known(REPORTED_SIDES, row.side, "side")
    return pb.Fill(
        fill_id=row.trade_id,
        venue_order_id=row.order_id,
        symbol=listed.symbol,
        side=side,
        position_side=position_side,
        price=row.price,
        quantity=quantity(row.quantity, listed),
        fee=row.fee,
        fee_asset=asset(row.fee_token_id),
        realized_pnl=row.pnl,
        time=timestamp(row.time),
    )


def balance(token: str, row: wire.Wallet) -> pb.Balance:
    return pb.Balance(
        asset=asset(token),
        total=row.total,
        available=row.available_margin,
        locked=add(row.position_margin, row.order_margin),
        position_margin=row.position_margin,
        order_margin=row.order_margin,
    )


def position(row: wire.Position, catalog: Catalog) -> pb.Position:
    listed = catalog.named(row.symbol)
    return pb.Position(
        symbol=listed.symbol,
        side=known(POSITION_SIDES, row.side, "position side"),
        quantity=quantity(row.position.removeprefix("-"), listed),
        entry_price=nonzero(row.avg_price),
        liquidation_price=nonzero(row.flp),
        leverage=nonzero(row.leverage),
        margin=row.margin,
        margin_mode=pb.MARGIN_MODE_ISOLATED,
        unrealized_pnl=row.unrealized_pnl,
        realized_pnl=row.realized_pnl,
    )


ORDER_ROWS = RowFormat(wire.Order, order, ("orderId",), "symbol", ("time", "updateTime"))
# The two sides of a self-trade may share an id.
FILL_ROWS = RowFormat(wire.Fill, fill, ("tradeId", "orderId"), "symbolId", ("time",))
