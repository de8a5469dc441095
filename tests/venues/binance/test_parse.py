"""The documented shapes are read exactly, and a damaged reply gives an error or a sound result."""

import asyncio

import pytest
from google.protobuf.json_format import MessageToDict
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.wire import AMOUNTS, damaged, failure, spellings
from tests.venues.binance import replies as r
from tests.venues.binance.replies import NOW, PERP, SPOT, asked
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.venues.binance import parse

LEDGER = LedgerQuery("", None, None, 10, ())
SHORT = pb.POSITION_SIDE_SHORT
MARKET = {"type": pb.ORDER_TYPE_MARKET, "price": "", "time_in_force": 0}


def amounts(message, *names):
    return tuple(getattr(message, name) for name in names)


async def test_spot_instrument_has_its_rules_and_a_zero_switches_one_off(canned):
    halted = r.SPOT_SYMBOL | {"symbol": "ADAUSDT", "baseAsset": "ADA", "status": "CANCEL_ONLY"}
    canned.reply("/api/v3/exchangeInfo", {"symbols": [r.SPOT_SYMBOL, {"symbol": "BROKEN"}, halted]})
    await canned.connect("binance")
    ada, sol = await canned.venue.catalog.all()
    assert (ada.active, sol.active, sol.symbol) == (False, True, SPOT)
    assert amounts(sol, "tick_size", "min_price", "max_price", "step_size") == ("0.01", "0.01", "", "0.1")
    assert amounts(sol, "max_quantity", "min_notional", "max_notional") == ("90000", "5", "9000000")


async def test_perpetuals_are_listed_in_every_margin_asset_and_dated_futures_are_not(canned):
    usdc = r.USDM_SYMBOL | {
        "symbol": "1000PEPEUSDC",
        "baseAsset": "1000PEPE",
        "quoteAsset": "USDC",
        "marginAsset": "USDC",
    }
    dated = r.USDM_SYMBOL | {"symbol": "SOLUSDT_270326", "contractType": "CURRENT_QUARTER"}
    canned.reply("/fapi/v1/exchangeInfo", {"symbols": [r.USDM_SYMBOL, usdc, dated]})
    await canned.connect("binance", market_type="linear")
    listed = await canned.venue.catalog.all()
    assert [(item.symbol, item.min_notional) for item in listed] == [("1000PEPE/USDC:USDC", "20"), (PERP, "20")]


@pytest.mark.parametrize(
    ("symbol", "changes", "expected"),
    [
        (SPOT, {"post_only": True}, {"type": "LIMIT_MAKER", "timeInForce": None}),
        (SPOT, MARKET | {"quantity": "", "quote_quantity": "70"}, {"quoteOrderQty": "70", "quantity": None}),
        (SPOT, {"type": pb.ORDER_TYPE_TAKE_PROFIT_LIMIT, "trigger_price": "9"}, {"type": "TAKE_PROFIT_LIMIT"}),
        (
            SPOT,
            MARKET | {"type": pb.ORDER_TYPE_STOP_MARKET, "trigger_price": "9"},
            {"type": "STOP_LOSS", "price": None},
        ),
        (PERP, {"post_only": True}, {"type": "LIMIT", "timeInForce": "GTX"}),
        (PERP, {"reduce_only": True}, {"reduceOnly": "true", "positionSide": None}),
        (PERP, {"reduce_only": True, "position_side": SHORT}, {"reduceOnly": None, "positionSide": "SHORT"}),
        (
            PERP,
            {"type": pb.ORDER_TYPE_TAKE_PROFIT_LIMIT, "trigger_price": "9"},
            {"type": "TAKE_PROFIT", "workingType": "CONTRACT_PRICE", "clientAlgoId": "vgone", "newClientOrderId": None},
        ),
    ],
)
async def test_order_goes_out_in_binances_words(canned, symbol, changes, expected):
    for path, reply in (
        ("/api/v3/order", r.SPOT_ORDER),
        ("/fapi/v1/order", r.USDM_ORDER),
        ("/fapi/v1/algoOrder", r.STOP),
    ):
        canned.reply(path, reply)
    await canned.connect("binance", market_type="linear" if symbol == PERP else "spot")
    await canned.account.place(asked(symbol, **changes), UNCONDITIONAL)
    sent = canned.requests[-1]
    assert {name: sent.query.get(name) for name in expected} == expected
    assert sent.path.endswith("algoOrder") == ("clientAlgoId" in expected)


async def test_spot_order_is_read_whole(spot):
    spot.reply("/api/v3/openOrders", [r.SPOT_ORDER])
    [order] = await spot.account.open_orders()
    expected = asked(SPOT, venue_order_id="81", filled_quantity="1", average_price="140.2")
    expected.status = pb.ORDER_STATUS_PARTIALLY_FILLED
    expected.self_trade_prevention = pb.SELF_TRADE_PREVENTION_CANCEL_RESTING
    expected.create_time.FromMilliseconds(NOW)
    expected.update_time.FromMilliseconds(NOW + 5)
    assert order == expected


@pytest.mark.parametrize(
    ("linear", "changes", "expected"),
    [
        (False, {"type": "LIMIT_MAKER"}, {"type": "ORDER_TYPE_LIMIT", "postOnly": True}),
        (False, {"type": "TAKE_PROFIT", "stopPrice": "9"}, {"type": "ORDER_TYPE_TAKE_PROFIT_MARKET", "price": None}),
        (False, {"type": "MARKET", "origQuoteOrderQty": "70"}, {"quoteQuantity": "70", "quantity": None}),
        (False, {"cummulativeQuoteQty": "-1.00000000"}, {"averagePrice": None, "filledQuantity": "1"}),
        (False, {"status": "EXPIRED_IN_MATCH"}, {"status": "ORDER_STATUS_EXPIRED"}),
        (False, {"status": "PARKED"}, {"status": None}),
        (False, {"clientOrderId": "the-cancel", "origClientOrderId": "vgone"}, {"venueClientOrderId": "vgone"}),
        (True, {"timeInForce": "GTX"}, {"timeInForce": "TIME_IN_FORCE_GTC", "postOnly": True}),
        (True, {"timeInForce": "GTD"}, {"timeInForce": "TIME_IN_FORCE_GTC", "price": "140.25"}),
        (True, {"positionSide": "SHORT"}, {"positionSide": "POSITION_SIDE_SHORT", "reduceOnly": True}),
        (True, {"positionSide": "LONG"}, {"positionSide": "POSITION_SIDE_LONG", "reduceOnly": None}),
        (True, {"clientOrderId": "autoclose-17"}, {"type": "ORDER_TYPE_LIQUIDATION"}),
        (True, {"clientOrderId": "adl_autoclose"}, {"type": "ORDER_TYPE_LIQUIDATION"}),
        (True, {"clientOrderId": "settlement_autoclose-17"}, {"type": "ORDER_TYPE_LIQUIDATION"}),
    ],
)
async def test_odd_order_is_read_for_what_it_means(canned, linear, changes, expected):
    canned.reply("/fapi/v1/openOrders", [r.USDM_ORDER | changes])
    canned.reply("/api/v3/openOrders", [r.SPOT_ORDER | changes])
    await canned.connect("binance", market_type="linear" if linear else "spot")
    [order] = map(MessageToDict, await canned.account.open_orders())
    assert {name: order.get(name) for name in expected} == expected


async def test_bare_acknowledgement_is_pending_and_a_reply_without_a_mean_price_shows_none(usdm):
    usdm.reply("/fapi/v1/order", {"symbol": "SOLUSDT", "orderId": 81, "clientOrderId": "vgone"})
    order = await usdm.account.place(asked(), UNCONDITIONAL)
    assert (order.venue_order_id, order.status) == ("81", pb.ORDER_STATUS_PENDING)
    usdm.reply("/fapi/v1/order", {k: v for k, v in r.USDM_ORDER.items() if k not in ("avgPrice", "cumQuote")})
    order = await usdm.account.place(asked(), UNCONDITIONAL)
    assert (order.filled_quantity, order.average_price) == ("1", "")


@pytest.mark.parametrize("name", ["orderType", "type"])
async def test_stop_that_closes_the_position_has_no_quantity(usdm, name):
    row = {k: v for k, v in r.STOP.items() if k != "orderType"} | {name: "STOP_MARKET", "quantity": "0"}
    usdm.reply("/fapi/v1/openAlgoOrders", [row | {"closePosition": True}])
    [stop] = await usdm.account.open_orders()
    assert (stop.type, stop.trigger_source) == (pb.ORDER_TYPE_STOP_MARKET, pb.TRIGGER_SOURCE_MARK_PRICE)
    assert amounts(stop, "venue_order_id", "stop_order_id", "trigger_price") == (r.STOP_ID, r.STOP_ID, "140")
    assert amounts(stop, "quantity", "price", "close_position", "reduce_only") == ("", "", True, True)


async def test_fee_keeps_its_sign_and_asset(canned):
    canned.reply("/api/v3/myTrades", [r.SPOT_FILL])
    canned.reply("/fapi/v1/userTrades", [r.USDM_FILL])
    read = []
    for market_type, symbol in (("spot", SPOT), ("linear", PERP)):
        await canned.connect("binance", market_type=market_type)
        [fill] = (await canned.account.fills(Window(NOW, [symbol]), "")).fills
        assert amounts(fill, "fill_id", "venue_order_id", "symbol", "quantity") == ("501", "81", symbol, "1")
        assert (fill.side, fill.liquidity) == (pb.SIDE_BUY, pb.LIQUIDITY_MAKER)
        read.append(amounts(fill, "fee", "fee_asset", "realized_pnl"))
    assert read == [("0.001", "SOL", ""), ("-0.00701", "USDT", "-3.2")]


async def test_balance_is_the_wallet_without_unrealised_profit(usdm):
    # In multi-asset mode, an asset that is not held still shows the account's available margin.
    unheld = dict.fromkeys(r.WALLET, "0") | {"asset": "BNB", "availableBalance": "1.4"}
    usdm.reply("/fapi/v3/account", {"assets": [r.WALLET, unheld]})
    [balance] = await usdm.account.balances()
    assert amounts(balance, "total", "available", "locked", "unrealized_pnl") == ("1000", "900", "150", "50")


async def test_position_takes_its_side_from_its_sign_and_its_modes_from_the_symbol(usdm):
    usdm.reply("/fapi/v3/positionRisk", [r.POSITION, r.POSITION | {"positionAmt": "0.0"}])
    [held] = await usdm.account.positions()
    assert (held.side, held.margin_mode) == (SHORT, pb.MARGIN_MODE_ISOLATED)
    assert amounts(held, "quantity", "leverage", "margin", "liquidation_price") == ("6", "7", "128.14", "170.31")


async def test_ledger_ids_differ_where_only_the_types_do(usdm):
    usdm.reply("/fapi/v1/income", [r.INCOME, r.INCOME | {"incomeType": "CONTEST_REWARD", "symbol": ""}])
    funding, other = (await usdm.account.ledger(LEDGER)).entries
    assert (funding.type, funding.amount, funding.symbol) == (pb.LEDGER_ENTRY_TYPE_FUNDING, "-0.1017", PERP)
    assert (other.type, other.venue_type, other.symbol) == (0, "CONTEST_REWARD", "")
    assert (funding.entry_id, other.entry_id) == (
        "FUNDING_FEE-9223372036854775001",
        "CONTEST_REWARD-9223372036854775001",
    )


async def test_row_that_cannot_be_read_is_a_gap_and_hides_no_other(spot):
    rows = [r.SPOT_ORDER | {"side": "HOLD"}, r.SPOT_ORDER | {"origQty": None}, r.SPOT_ORDER | {"orderId": 82}]
    spot.reply("/api/v3/openOrders", rows)
    gaps = Gaps()
    assert [order.venue_order_id for order in await spot.account.open_orders(gaps)] == ["82"]
    assert [(gap.symbol, gap.time_ms) for gap in gaps.found] == [(SPOT, NOW + 5)] * 2
    assert (await failure(spot.account.open_orders())).reason_name == "BAD_VENUE_REPLY"


@settings(max_examples=25)
@given(amount=AMOUNTS, data=st.data())
async def test_amount_keeps_every_digit_however_it_is_spelt(spot, amount, data):
    spot.reply("/api/v3/openOrders", [r.SPOT_ORDER | {"price": data.draw(spellings(amount))}])
    assert [order.price for order in await spot.account.open_orders()] == [amount]


def market(method, *arguments):
    async def read(canned):
        return await getattr(canned.venue, method)(*await canned.venue.catalog.all(), *arguments)

    return read


def account(method, *arguments):
    return lambda canned: getattr(canned.account, method)(*arguments)


READS = {
    "/api/v3/ticker/24hr": (r.TICKER, market("ticker")),
    "/api/v3/depth": (r.BOOK, market("order_book", 5)),
    "/api/v3/trades": ([r.TRADE], market("trades", 5)),
    "/api/v3/klines": ([r.CANDLE], market("candles", pb.CANDLE_INTERVAL_1_MINUTE, NOW, NOW + 1)),
    "/api/v3/order": (r.SPOT_ORDER, account("place", asked(SPOT), UNCONDITIONAL)),
    "/api/v3/openOrders": ([r.SPOT_ORDER], account("open_orders")),
    "/api/v3/myTrades": ([r.SPOT_FILL], account("fills", Window(NOW, [SPOT]), "")),
    "/api/v3/account": (r.SPOT_ACCOUNT, account("balances")),
    "/fapi/v1/premiumIndex": (r.MARK, market("mark_price")),
    "/fapi/v1/aggTrades": ([r.AGGREGATE], market("trades", 5)),
    "/fapi/v1/order": (r.USDM_ORDER, account("look_up", [asked()], Window(NOW))),
    "/fapi/v1/batchOrders": ([r.USDM_ORDER] * 2, account("place_many", [asked(), asked()], UNCONDITIONAL)),
    "/fapi/v1/openAlgoOrders": ([r.STOP], account("open_orders")),
    "/fapi/v1/userTrades": ([r.USDM_FILL], account("fills", Window(NOW, [PERP]), "")),
    "/fapi/v3/account": ({"assets": [r.WALLET]}, account("balances")),
    "/fapi/v3/positionRisk": ([r.POSITION], account("positions")),
    "/fapi/v1/income": ([r.INCOME], account("ledger", LEDGER)),
}


@pytest.mark.parametrize("route", READS)
@settings(max_examples=25)
@given(data=st.data())
async def test_damaged_reply_is_an_error_or_still_sound(canned, route, data):
    if not hasattr(canned, "account"):
        await canned.connect("binance", market_type="linear" if "fapi" in route else "spot")
    good, read = READS[route]
    await canned.check_damaged(route, good, data.draw(damaged(good)), lambda: read(canned))


async def test_other_calls_go_on_while_the_instruments_are_parsed(canned, monkeypatch):
    loop, instrument = asyncio.get_running_loop(), parse.instrument

    def after_a_turn_of_the_loop(*args):
        asyncio.run_coroutine_threadsafe(asyncio.sleep(0), loop).result(timeout=20)
        return instrument(*args)

    monkeypatch.setattr(parse, "instrument", after_a_turn_of_the_loop)
    venue, _ = await canned.connect("binance")
    assert [item.symbol for item in await venue.catalog.all()] == [SPOT]
