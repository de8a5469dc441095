from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.wire import damaged, failure, raw
from tests.venues.atnirex import replies as r
from tests.venues.atnirex.replies import NOW, QUOTE, SIGNED
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import multiply, plain
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.wire import decode
from venuegate.venues.atnirex import endpoints, parse, wire

MINUTE = pb.CANDLE_INTERVAL_1_MINUTE


def read_order(canned, **changes):
    return parse.order(decode(raw(r.ORDER | changes), wire.Order), canned.venue.catalog)


async def test_linear_contract_is_named_by_its_index_and_sized_in_the_base_asset(canned):
    sol = canned.sol
    assert (sol.venue_symbol, sol.base_asset, sol.quantity_unit) == ("X-USDT-PERP", "SOL", pb.QUANTITY_UNIT_BASE)
    assert (sol.step_size, sol.min_quantity, sol.max_quantity, sol.min_notional) == ("0.003", "0.06", "2100", "3")
    assert (sol.tick_size, sol.max_price, sol.contract_size) == ("0.05", "90000", "0.03")


async def test_inverse_contract_is_named_by_its_margin_and_sized_in_contracts(canned):
    eth = canned.eth
    assert (eth.kind, eth.quantity_unit) == (pb.INSTRUMENT_KIND_INVERSE_PERPETUAL, pb.QUANTITY_UNIT_CONTRACTS)
    assert (eth.step_size, eth.min_quantity, eth.contract_size, eth.min_notional) == ("0.1", "2", "25", "")


def test_precisions_are_steps_and_serve_where_filters_are_missing():
    listed = parse.instrument(decode(raw(r.LINEAR | {"filters": [], "status": "HALT"}), wire.Contract))
    assert (listed.tick_size, listed.step_size, listed.active) == ("0.05", "0.003", False)


@pytest.mark.parametrize(
    "rows",
    [
        [r.LINEAR | {"contractMultiplier": True}],
        [r.LINEAR | {"contractMultiplier": "0"}],
        [r.LINEAR | {"index": "SOLBASKET"}],
        [r.LINEAR, r.LINEAR | {"symbol": "SOL-0326"}],
    ],
)
async def test_contract_that_cannot_be_sized_or_named_is_skipped(canned, rows, caplog):
    canned.reply("/openapi/v1/brokerInfo", r.INFO | {"contracts": [*rows, r.INVERSE]})
    venue, _ = await canned.connect("atnirex")
    assert [listed.symbol for listed in await venue.catalog.all()] == ["ETH/USD:ETH"]
    assert "skipping" in caplog.text


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("REQUEST_WEIGHT", "MINUTE", 3000)], {"weight": (3000, 60)}),
        ([("REQUESTS_WEIGHT", "SECOND", 9)], {"weight": (9, 1)}),
        ([("ORDERS", "SECOND", 45, 60), ("ORDERS", "DAY", 800)], {"orders": (45, 60), "orders_daily": (800, 86_400)}),
        ([("ORDERS", "SECOND", 20), ("ORDERS", "MINUTE", 120)], {"orders": (2, 1)}),
        ([("ORDERS", "FORTNIGHT", 5), ("LOGINS", "SECOND", 5)], {}),
    ],
)
def test_stated_limits_fall_to_the_named_ones(rows, expected):
    stated = endpoints.stated_limits(wire.RateLimit(*row) for row in rows)
    assert {limit.name: (limit.capacity, limit.seconds) for limit in stated} == expected


async def test_market_data_is_converted_from_contracts(canned):
    venue, sol = canned.venue, canned.sol
    for path, body in {"ticker/24hr": r.TICKER, "depth": r.BOOK, "trades": r.TRADES}.items():
        canned.reply(f"{QUOTE}/contract/{path}", body)
    canned.reply(f"{QUOTE}/klines", r.KLINES)
    ticker = await venue.ticker(sol)
    assert (ticker.bid_price, ticker.volume, ticker.quote_volume, ticker.open_interest) == ("141.15", "30", "4236", "6")
    book = await venue.order_book(sol, 500)
    assert [(level.price, level.quantity) for level in book.bids] == [("141.15", "0.3"), ("141", "0.003")]
    assert canned.requests[-1].query["limit"] == "100"
    trades = await venue.trades(sol, 50)
    assert [(trade.quantity, trade.side) for trade in trades] == [("0.12", pb.SIDE_SELL), ("0.09", pb.SIDE_BUY)]
    [candle] = await venue.candles(sol, MINUTE, NOW - 120_000, NOW)
    assert (times.millis(candle.open_time), candle.volume, candle.quote_volume) == (NOW - 20_000, "30", "4236")
    assert canned.requests[-1].query == {
        "symbol": "X-USDT-PERP",
        "interval": "1m",
        "endTime": str(NOW - 1),
        "limit": "3",
    }
    inverse = await venue.ticker(canned.eth)
    assert (inverse.volume, inverse.quote_volume) == ("1000", "25000")


async def test_mark_price_has_the_index_and_the_coming_funding_but_no_mark(canned):
    canned.reply("/openapi/v1/contracts", [r.SUMMARY])
    mark = await canned.venue.mark_price(canned.sol)
    assert (mark.mark_price, mark.index_price, mark.funding_rate) == ("", "141.31", "0.00021")
    assert mark.next_funding_time.seconds == 1790006400


@pytest.mark.parametrize("changes", [{}, {"orderId": 611000000000000123, "origQty": Decimal("10.0"), "time": NOW}])
async def test_order_is_read_from_strings_or_numbers(canned, changes):
    order = read_order(canned, **changes)
    assert (order.venue_order_id, order.symbol) == ("611000000000000123", "SOL/USDT:USDT")
    assert (order.quantity, order.filled_quantity, order.average_price, order.leverage) == ("0.3", "0.075", "140", "3")
    assert times.millis(order.update_time) == NOW


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"side": "SELL_OPEN"}, {"side": pb.SIDE_SELL, "position_side": pb.POSITION_SIDE_SHORT, "reduce_only": False}),
        ({"side": "BUY_CLOSE"}, {"side": pb.SIDE_BUY, "position_side": pb.POSITION_SIDE_SHORT, "reduce_only": True}),
        ({"side": "BUY"}, {"side": pb.SIDE_BUY, "position_side": pb.POSITION_SIDE_UNSPECIFIED}),
        ({"priceType": "MARKET"}, {"type": pb.ORDER_TYPE_MARKET, "price": ""}),
        ({"priceType": "QUEUE"}, {"type": pb.ORDER_TYPE_LIMIT, "price": "140.05", "price_type": pb.PRICE_TYPE_QUEUE}),
        (
            {"orderType": "STOP", "triggerPrice": "139"},
            {"type": pb.ORDER_TYPE_CONDITIONAL_LIMIT, "trigger_price": "139"},
        ),
        ({"timeInForce": "LIMIT_MAKER"}, {"post_only": True, "time_in_force": pb.TIME_IN_FORCE_GTC}),
        ({"status": "PENDING_CANCEL"}, {"status": pb.ORDER_STATUS_OPEN}),
        ({"status": "TRIGGERED"}, {"status": pb.ORDER_STATUS_UNSPECIFIED}),
    ],
)
async def test_order_terms_become_canonical(canned, changes, expected):
    order = read_order(canned, **changes)
    assert {name: getattr(order, name) for name in expected} == expected


async def test_holdings_are_read(canned):
    canned.reply(f"{SIGNED}/account", r.WALLETS)
    canned.reply(f"{SIGNED}/positions", [r.POSITION])
    canned.reply(f"{SIGNED}/myTrades", [r.FILL])
    [balance], [position] = await canned.account.balances(), await canned.account.positions()
    assert (balance.asset, balance.total, balance.available, balance.locked) == ("USDT", "500.1", "419.5", "80.6")
    assert (position.side, position.quantity, position.liquidation_price) == (pb.POSITION_SIDE_SHORT, "1.5", "184.5")
    assert (position.unrealized_pnl, position.realized_pnl, position.mark_price) == ("-1.8", "6.5", "")
    [fill] = (await canned.account.fills(Window(0), "")).fills
    assert (fill.quantity, fill.fee, fill.fee_asset, fill.realized_pnl) == ("0.075", "0.002", "USDT", "-0.4")
    assert (fill.side, fill.position_side, fill.liquidity) == (pb.SIDE_SELL, pb.POSITION_SIDE_LONG, 0)


@pytest.mark.parametrize("status", [200, 400])
@pytest.mark.parametrize(
    ("code", "reason", "effect"),
    [
        *((code, "VENUE_FAILED", Effect.UNKNOWN) for code in (-1000, -1001, -1006, -1007, -1141, -1146, -1147)),
        (-1131, "INSUFFICIENT_FUNDS", Effect.REFUSED),
        (-1140, "ORDER_TOO_SMALL", Effect.REFUSED),
        (-9010, "VENUE_REJECTED", Effect.REFUSED),
        (-1015, "RATE_LIMITED", Effect.NONE),
        (-1021, "CLOCK_SKEW", Effect.NONE),
    ],
)
async def test_error_code_decides_what_became_of_a_write(canned, status, code, reason, effect):
    canned.reply(f"{SIGNED}/modifyMargin", {"code": code, "msg": "no"}, status)
    error = await failure(canned.account.adjust_margin(canned.sol, pb.POSITION_SIDE_LONG, "5", UNCONDITIONAL))
    assert (error.reason_name, error.effect, error.metadata["venue_code"]) == (reason, effect, str(code))
    assert len(canned.sent(f"{SIGNED}/modifyMargin")) == 1


amounts = st.builds(lambda digits, scale: Decimal(f"{digits}E{scale}"), st.integers(1, 10**18), st.integers(-12, 3))


@given(contracts=amounts, multiplier=amounts, price=amounts)
def test_quantity_survives_the_trip_to_contracts_and_back(contracts, multiplier, price):
    listed = parse.instrument(decode(raw(r.LINEAR | {"contractMultiplier": multiplier}), wire.Contract))
    order = pb.Order(
        side=pb.SIDE_BUY,
        position_side=pb.POSITION_SIDE_LONG,
        type=pb.ORDER_TYPE_LIMIT,
        time_in_force=pb.TIME_IN_FORCE_GTC,
        quantity=multiply(contracts, multiplier),
        price=plain(price),
    )
    query = parse.order_query(order, listed)
    assert (query["quantity"], query["price"]) == (plain(contracts), plain(price))
    assert Fraction(parse.quantity(query["quantity"], listed)) == Fraction(contracts) * Fraction(multiplier)


READS = {
    f"{QUOTE}/contract/ticker/24hr": (r.TICKER, lambda c: c.venue.ticker(c.sol)),
    f"{QUOTE}/contract/depth": (r.BOOK, lambda c: c.venue.order_book(c.sol, 10)),
    f"{QUOTE}/contract/trades": (r.TRADES, lambda c: c.venue.trades(c.sol, 10)),
    f"{QUOTE}/klines": (r.KLINES, lambda c: c.venue.candles(c.sol, MINUTE, 0, NOW)),
    "/openapi/v1/contracts": ([r.SUMMARY], lambda c: c.venue.mark_price(c.sol)),
    f"{SIGNED}/openOrders": ([r.ORDER], lambda c: c.account.open_orders()),
    f"{SIGNED}/order/cancel": (r.ORDER, lambda c: c.account.cancel(pb.Order(venue_order_id="5"))),
    f"{SIGNED}/myTrades": ([r.FILL], lambda c: c.account.fills(Window(0), "")),
    f"{SIGNED}/positions": ([r.POSITION], lambda c: c.account.positions()),
    f"{SIGNED}/account": (r.WALLETS, lambda c: c.account.balances()),
}


@pytest.mark.parametrize("path", READS)
@given(data=st.data())
async def test_damaged_reply_is_a_typed_error_or_still_sound(canned, path, data):
    good, read = READS[path]
    bad = data.draw(damaged(good))
    # Balances are a map by token, so that of an empty account is {}.
    await canned.check_damaged(path, good, bad, lambda: read(canned), may_be_empty=(good, bad) == (r.WALLETS, b"{}"))


@given(bad=damaged(r.INFO))
async def test_damaged_broker_information_never_gives_an_empty_catalog(canned, bad):
    await canned.check_damaged("/openapi/v1/brokerInfo", r.INFO, bad, lambda: load(canned))


async def load(canned):
    venue, _ = await canned.connect("atnirex")
    return await venue.catalog.all()


async def test_rate_limit_is_the_one_that_the_venue_states(canned):
    stated = {"rateLimitType": "REQUEST_WEIGHT", "interval": "DAY", "limit": 3}
    canned.reply("/openapi/v1/brokerInfo", r.INFO | {"rateLimits": [stated]})
    canned.reply(f"{QUOTE}/contract/ticker/24hr", r.TICKER)
    venue, _ = await canned.connect("atnirex", rate_limit_scale=1)
    for _ in range(3):
        await venue.ticker(canned.sol)
    assert (await failure(venue.ticker(canned.sol))).reason_name == "RATE_LIMITED"
