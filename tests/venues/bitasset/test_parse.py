"""What the adapter reads from the venue's shapes, sound and damaged."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import Raw

from tests.support.wire import damaged, failure
from tests.venues.bitasset import replies as r
from tests.venues.bitasset.replies import NOW, ZERO, ok
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.times import millis, timestamp

MINUTE = pb.CANDLE_INTERVAL_1_MINUTE
LATELY = Window(NOW - 60_000, ["LTC/BTC"])


async def test_instrument_is_not_misled_by_the_swapped_base_and_quote(canned):
    assert canned.ltc == pb.Instrument(
        symbol="LTC/BTC",
        venue_symbol="LTC-BTC",
        venue_instrument_id="7",
        kind=pb.INSTRUMENT_KIND_SPOT,
        base_asset="LTC",
        quote_asset="BTC",
        active=True,
        quantity_unit=pb.QUANTITY_UNIT_BASE,
        tick_size="0.000001",
        step_size="0.0001",
        maker_fee_rate="0.0005",
        taker_fee_rate="0.0015",
    )
    assert canned.venue.catalog.of("XRP/BTC").step_size == "1"


@pytest.mark.parametrize(
    ("pairs", "trading"), [([r.pair("ltc", "btc"), r.pair("xrp", "btc", "halt")], [True, False]), ("?", [True, True])]
)
async def test_status_comes_from_the_other_family_which_may_fail(canned, pairs, trading):
    canned.reply(r.PAIRS, pairs)
    venue, _ = await canned.connect("bitasset", ws_url=None)
    assert [instrument.active for instrument in await venue.catalog.all()] == trading


@pytest.mark.parametrize("bad", [{"name": "XRPBTC"}, {"priceDecimal": 10**9}, {"amountDecimal": -1}, {"id": None}])
async def test_one_bad_instrument_row_is_skipped(canned, bad):
    canned.reply(r.SYMBOLS, ok([r.symbol(8, "XRP", "BTC", **bad), r.symbol(7, "LTC", "BTC")]))
    venue, _ = await canned.connect("bitasset", ws_url=None)
    assert [instrument.symbol for instrument in await venue.catalog.all()] == ["LTC/BTC"]


async def test_ticker_leaves_missing_and_idle_prices_unset(canned):
    assert await canned.venue.ticker(canned.ltc) == pb.Ticker(
        symbol="LTC/BTC",
        last_price="0.0032",
        bid_price="0.0031",
        high_price="0.004",
        low_price="0.003",
        volume="81.5",
        time=timestamp(NOW),
    )
    idle = await canned.venue.ticker(canned.venue.catalog.of("XRP/BTC"))
    assert idle == pb.Ticker(symbol="XRP/BTC", volume="0", time=timestamp(NOW))


def levels(side):
    return [(level.price, level.quantity) for level in side]


async def test_ten_levels_come_with_a_time_and_more_come_from_the_other_family(canned):
    short, long = await canned.venue.order_book(canned.ltc, 10), await canned.venue.order_book(canned.ltc, 11)
    assert (levels(short.asks), millis(short.time)) == ([("0.0033", "4"), ("0.0034", "1.5")], NOW)
    assert (levels(long.asks), levels(long.bids)) == ([("0.0033", "0.0009"), ("4", "12000000")], [("0.0007", "11")])
    assert not long.HasField("time")
    assert canned.sent(r.SHORT_BOOK)[0].query == {"contractId": "7"}
    assert canned.sent(r.LONG_BOOK)[0].query == {"symbol": "ltc_btc", "size": "11"}


async def test_trade_times_are_microseconds(canned):
    trades = await canned.venue.trades(canned.ltc, 2)
    assert [(millis(t.time), t.price, t.quantity, t.side, t.trade_id) for t in trades] == [
        (NOW, "0.0032", "1.5", pb.SIDE_SELL, ""),
        (NOW - 9, "0.00033", "2", pb.SIDE_BUY, ""),
    ]


async def test_candle_times_may_be_in_either_unit(canned):
    candles = await canned.venue.candles(canned.ltc, MINUTE, NOW - 120_000, NOW)
    assert [(millis(c.open_time), c.open, c.high, c.low, c.close, c.volume) for c in candles] == [
        (NOW - 80_000, "0.0031", "0.0034", "0.003", "0.0032", "12"),
        (NOW - 20_000, "2", "4", "1", "3", "0.5"),
    ]
    assert canned.sent(r.CANDLES)[0].query == {"symbol": "ltc_btc", "size": "3", "range": "60000"}


async def test_balance_keeps_every_digit(canned):
    expected = pb.Balance(asset="LTC", total="9999999999.123456789", available="1.25", locked="0.5")
    assert await canned.account.balances() == [expected]


async def test_active_list_has_quoted_enums_and_mixed_time_units(canned):
    second = r.active("905", placeTimestamp=(NOW - 7) * 1000 + 999, side="-1", leftQuantity="1", timeInForce="2")
    canned.reply(r.ACTIVE, ok([r.active(), second]))
    whole, part = await canned.account.open_orders()
    # The venue's own clientOrderId must not appear: it would be taken for ours.
    assert whole == pb.Order(
        venue_order_id="901",
        symbol="LTC/BTC",
        side=pb.SIDE_BUY,
        type=pb.ORDER_TYPE_LIMIT,
        status=pb.ORDER_STATUS_OPEN,
        quantity="2.5",
        price="0.0031",
        filled_quantity="0",
        time_in_force=pb.TIME_IN_FORCE_GTC,
        create_time=timestamp(NOW - 500),
    )
    assert (part.side, part.status, part.filled_quantity) == (pb.SIDE_SELL, pb.ORDER_STATUS_PARTIALLY_FILLED, "1.5")
    assert (millis(part.create_time), part.time_in_force) == (NOW - 7, pb.TIME_IN_FORCE_IOC)


@pytest.mark.parametrize(
    ("changes", "status", "filled", "average", "price"),
    [
        ({}, pb.ORDER_STATUS_FILLED, "2.5", "0.003", "0.0031"),
        ({"status": 0, "filledQuantity": ZERO, "filledCurrency": ZERO}, pb.ORDER_STATUS_OPEN, "0", "", "0.0031"),
        ({"status": 1, "filledQuantity": 2}, pb.ORDER_STATUS_PARTIALLY_FILLED, "2", "0.00375", "0.0031"),
        ({"status": 3, "filledQuantity": 2, "orderType": 3}, pb.ORDER_STATUS_CANCELED, "2", "0.00375", ""),
        ({"status": 9, "filledQuantity": ZERO}, pb.ORDER_STATUS_UNSPECIFIED, "0", "", "0.0031"),
    ],
)
async def test_looked_up_order_has_its_id_in_uuid_and_numbers_of_scale_18(
    canned, changes, status, filled, average, price
):
    canned.reply(r.ORDER, ok(r.order(**changes)))
    [order] = await canned.account.by_ids(["902"])
    assert (order.status, order.filled_quantity, order.average_price, order.price) == (status, filled, average, price)
    assert (order.venue_order_id, order.venue_client_order_id, millis(order.create_time)) == ("902", "", NOW - 400)


@pytest.mark.parametrize("time", [NOW // 1000, NOW, NOW * 1000])
async def test_fill_keeps_a_long_id_and_its_fee_asset_whatever_the_unit_of_time(canned, time):
    canned.reply(r.ORDER_FILLS, ok([r.fill(matchTime=time)]))
    assert await canned.account.fills_of("902") == [
        pb.Fill(
            fill_id="9007199254740993",
            venue_order_id="902",
            symbol="LTC/BTC",
            side=pb.SIDE_BUY,
            price="0.003",
            quantity="2.5",
            fee="0.00375",
            fee_asset="LTC",
            liquidity=pb.LIQUIDITY_TAKER,
            time=timestamp(NOW),
        )
    ]


async def test_fill_with_no_time_is_an_error(canned):
    canned.reply(r.FILLS, ok([r.fill(matchTime=Raw(b" "))]))
    assert (await failure(canned.account.fills(LATELY, ""))).reason_name == "BAD_VENUE_REPLY"


@settings(max_examples=40)
@given(digits=st.integers(1, 10**36), places=st.integers(0, 18))
async def test_amounts_survive_the_round_trip(canned, digits, places):
    text = format(Decimal(f"{digits}E-{places}"), "f")
    text = text.rstrip("0").rstrip(".") if "." in text else text
    terms = {"side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "price": text, "quantity": text}
    await canned.account.place(pb.Order(symbol="LTC/BTC", **terms), UNCONDITIONAL)
    sent = canned.sent(r.PLACE)[-1].json
    assert (sent["price"], sent["quantity"]) == (text, text)

    as_java = Raw(str(Decimal(f"{digits * 10 ** (18 - places)}E-18")).encode())
    canned.reply(r.ORDER, ok(r.order(price=as_java, quantity=as_java)))
    [order] = await canned.account.by_ids(["902"])
    assert (order.price, order.quantity) == (text, text)


SELL = pb.Order(symbol="LTC/BTC", side=pb.SIDE_SELL, type=pb.ORDER_TYPE_MARKET, quantity="1")
READS = {
    r.TIME: lambda c: c.venue.read_clock(),
    r.CURRENCIES: lambda c: c.venue.currencies(),
    r.SYMBOLS: lambda c: c.venue._instruments(),
    r.PAIRS: lambda c: c.venue._instruments(),
    r.TICKERS: lambda c: c.venue.ticker(c.ltc),
    r.SHORT_BOOK: lambda c: c.venue.order_book(c.ltc, 5),
    r.LONG_BOOK: lambda c: c.venue.order_book(c.ltc, 20),
    r.TRADES: lambda c: c.venue.trades(c.ltc, 5),
    r.CANDLES: lambda c: c.venue.candles(c.ltc, MINUTE, NOW - 120_000, NOW),
    r.BALANCES: lambda c: c.account.balances(),
    r.PLACE: lambda c: c.account.place(SELL, UNCONDITIONAL),
    r.ACTIVE: lambda c: c.account.open_orders(),
    r.ORDER: lambda c: c.account.by_ids(["902"]),
    r.ORDERS: lambda c: c.account.by_ids(["902", "904"]),
    r.FILLS: lambda c: c.account.fills(LATELY, ""),
    r.ORDER_FILLS: lambda c: c.account.fills_of("902"),
}


@pytest.mark.parametrize("route", READS)
@settings(max_examples=60)
@given(data=st.data())
async def test_damaged_reply_is_a_typed_error_or_still_sound(canned, route, data):
    good = r.GOOD[route]
    await canned.check_damaged(route, good, data.draw(damaged(good)), lambda: READS[route](canned))
