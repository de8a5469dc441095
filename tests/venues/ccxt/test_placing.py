import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.wire import API_KEY, failure
from tests.venues.ccxt.exchanges import PRICE, QUANTITY, connect, okx_reply, order, writes, written
from venuegate.gen import pb
from venuegate.kit.decimals import plain
from venuegate.kit.errors import Effect, GatewayError
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.venues.ccxt.placement import Placement
from venuegate.venues.ccxt.profiles import PROFILES

# Where each exchange takes the price, the quantity and the client id, and its rule for that id.
FIELDS = {
    "binance": ("price", "quantity", "newClientOrderId", r"[A-Za-z0-9_-]{1,36}"),
    "okx": ("px", "sz", "clOrdId", r"[A-Za-z0-9]{1,32}"),
    "bybit": ("price", "qty", "orderLinkId", r"[A-Za-z0-9_-]{1,36}"),
    "kraken": ("price", "volume", "cl_ord_id", r"[ -~]{1,18}"),
    "coinbase": ("limit_price", "base_size", "client_order_id", r"[ -~]{1,36}"),
}


@pytest.mark.parametrize(("price", "quantity"), [(PRICE, QUANTITY), ("0.00000017", "20")])
@pytest.mark.parametrize("exchange", FIELDS)
async def test_placement_carries_the_exact_price_quantity_and_client_id(canned, exchange, price, quantity):
    await connect(canned, exchange)
    ours = order(canned, price=price, quantity=quantity)
    canned.venue.check(ours)
    placed = await canned.account.place(ours, UNCONDITIONAL)
    fields = written(canned)
    fields |= fields.get("order_configuration", {}).get("limit_limit_gtc", {})
    *names, rule = FIELDS[exchange]
    assert [fields[name] for name in names] == [price, quantity, ours.venue_client_order_id]
    assert re.fullmatch(rule, ours.venue_client_order_id)
    assert placed.venue_order_id == "77"
    assert placed.status in (pb.ORDER_STATUS_PENDING, pb.ORDER_STATUS_OPEN)


async def test_any_amount_on_the_grid_arrives_unchanged(canned):
    await connect(canned, "binance")
    for units in (1, 10**8, 10**16 + 1, 2**53 + 1, 10**30 + 7):
        text = plain(Decimal(f"{units}e-8"))
        canned.requests.clear()
        await canned.account.place(order(canned, price=text, quantity=text), UNCONDITIONAL)
        assert (written(canned)["price"], written(canned)["quantity"]) == (text, text)


@settings(max_examples=50)
@given(units=st.integers(1, 10**25))
def test_request_whose_amount_differs_in_its_last_digit_is_stopped(units):
    wanted, rounded = (plain(Decimal(f"{each}e-8")) for each in (units, units + 1))
    placement = Placement({"price": wanted}, "", UNCONDITIONAL)
    with pytest.raises(GatewayError, match="price would not reach"):
        placement.admit("POST", "http://127.0.0.1/order", f'{{"px":"{rounded}"}}')
    assert not placement.sent


def test_second_write_for_one_order_is_stopped_and_leaves_it_in_doubt():
    placement = Placement({"price": "5"}, "id", UNCONDITIONAL)
    placement.admit("POST", "http://127.0.0.1/order", "px=5&client=id")
    with pytest.raises(GatewayError) as raised:
        placement.admit("POST", "http://127.0.0.1/order", "px=5&client=id")
    assert placement.judge(raised.value).effect is Effect.UNKNOWN


def test_error_of_ccxts_own_after_an_accepted_write_leaves_the_order_in_doubt():
    placement = Placement({"price": "5"}, "", UNCONDITIONAL, sent=True, answered=True)
    assert placement.judge(GatewayError(pb.ERROR_REASON_SYMBOL_NOT_FOUND, "no market")).effect is Effect.UNKNOWN


def test_throttled_read_after_the_write_does_not_free_the_key():
    placement = Placement({"price": "5"}, "", UNCONDITIONAL)
    placement.admit("POST", "http://127.0.0.1/order", "px=5")
    placement.begin()
    assert placement.judge(GatewayError(pb.ERROR_REASON_RATE_LIMITED, "slow down")).effect is Effect.UNKNOWN


async def test_client_id_that_ccxt_would_drop_stops_the_order(canned, monkeypatch):
    monkeypatch.delitem(PROFILES, "coinbase")
    await connect(canned, "coinbase", client_id_length=32)
    error = await failure(canned.account.place(order(canned), UNCONDITIONAL))
    assert (error.field, error.effect, writes(canned)) == ("client_order_id", Effect.NONE, [])


async def test_quote_quantity_is_not_cut_to_the_tick(canned):
    await connect(canned, "binance")
    terms = {"type": pb.ORDER_TYPE_MARKET, "price": "", "quantity": "", "time_in_force": 0}
    await canned.account.place(order(canned, quote_quantity="100.0000000001", **terms), UNCONDITIONAL)
    assert written(canned)["quoteOrderQty"] == "100.0000000001"
    assert "quantity" not in written(canned)


async def test_base_quantity_goes_out_as_contracts_or_is_refused(canned):
    await connect(canned, "okx", market_type="linear")
    [instrument] = await canned.venue.catalog.all()
    assert (instrument.symbol, instrument.contract_size, instrument.step_size) == ("BTC/USDT:USDT", "0.03", "0.003")
    ours = order(canned, symbol=instrument.symbol, price="60000.1", quantity="0.021", reduce_only=True)
    canned.venue.check(ours)
    await canned.account.place(ours, UNCONDITIONAL)
    assert (written(canned)["sz"], written(canned)["reduceOnly"]) == ("0.7", True)
    with pytest.raises(GatewayError, match=r"quantity 0\.01 is finer"):
        canned.venue.check(order(canned, symbol=instrument.symbol, price="60000", quantity="0.01"))


@pytest.mark.parametrize("exchange", ["binance", "bybit"])
async def test_perpetual_is_placed_exactly_and_reduce_only(canned, exchange):
    await connect(canned, exchange, market_type="linear")
    ours = order(canned, symbol="BTC/USDT:USDT", reduce_only=True)
    canned.venue.check(ours)
    await canned.account.place(ours, UNCONDITIONAL)
    fields = written(canned)
    assert [fields[name] for name in FIELDS[exchange][:3]] == [PRICE, QUANTITY, ours.venue_client_order_id]
    assert fields["reduceOnly"] in (True, "true")


async def test_leverage_that_is_already_in_force_is_no_error(canned):
    await connect(canned, "bybit", market_type="linear")
    canned.reply("/v5/position/set-leverage", {"retCode": 110043, "retMsg": "leverage not modified"})
    assert await canned.account.set_leverage(canned.venue.catalog.of("BTC/USDT:USDT"), "7", 0) == "7"
    assert written(canned)["buyLeverage"] == "7"


async def test_price_with_too_many_significant_digits_is_refused(canned):
    canned.reply(
        "/v2/conf/pub:info:pair,pub:info:pair:futures,pub:list:pair:securities,pub:list:pair:margin",
        [[["BTCUST", [None, None, None, "0.0001", "2000"]]], [], [], []],
    )
    await canned.connect("ccxt", exchange="bitfinex", load=False)
    canned.venue._public.exchange.has["fetchCurrencies"] = False
    [instrument] = await canned.venue.catalog.all()
    assert instrument.tick_size == ""
    canned.venue.check(order(canned, price="1234.5", quantity="0.01"))
    with pytest.raises(GatewayError, match=r"price 12345\.5 is finer"):
        canned.venue.check(order(canned, price="12345.5", quantity="0.01"))


@pytest.mark.parametrize(
    ("status", "body", "reason"),
    [
        (400, {"code": -1007, "msg": "Send status unknown."}, "VENUE_FAILED"),
        (400, {"code": -1006, "msg": "Execution status unknown."}, "VENUE_FAILED"),
        (400, {"code": -987654, "msg": "A code that ccxt has not heard of."}, "VENUE_FAILED"),
        (400, {"code": -2010, "msg": "Duplicate order sent."}, "VENUE_FAILED"),
        (503, {"code": -2010, "msg": "Market is closed."}, "VENUE_FAILED"),
        (403, "<html><body>Blocked</body></html>", "RATE_LIMITED"),
        (200, {"symbol": "BTCUSDT"}, "BAD_VENUE_REPLY"),
        (307, "", "BAD_VENUE_REPLY"),
        (400, {"code": -2010, "msg": "Market is closed."}, "MARKET_CLOSED"),
        (400, {"code": -1013, "msg": "Filter failure: PRICE_FILTER"}, "INVALID_PRICE"),
        (400, {"code": -1015, "msg": "Too many new orders."}, "RATE_LIMITED"),
        (401, {"code": -2015, "msg": "Invalid API-key."}, "CREDENTIALS_REFUSED"),
    ],
)
async def test_failed_placement_gets_its_reason_and_is_never_resent(canned, status, body, reason):
    await connect(canned, "binance", options={"maxRetriesOnFailure": 3})
    canned.reply("POST /api/v3/order", body, status, {"Location": f"{canned.url}/elsewhere"})
    assert (await failure(canned.account.place(order(canned), UNCONDITIONAL))).reason_name == reason
    assert len(writes(canned)) == 1


async def test_refusal_inside_a_successful_reply_is_a_rejection(canned):
    await connect(canned, "okx")
    refusal = okx_reply({"ordId": "", "sCode": "51008", "sMsg": "Insufficient balance"}) | {"code": "1"}
    canned.reply("POST /api/v5/trade/batch-orders", refusal)
    assert (await failure(canned.account.place(order(canned), UNCONDITIONAL))).reason_name == "INSUFFICIENT_FUNDS"


async def test_failed_read_before_the_write_leaves_the_key_free(canned):
    await connect(canned, "bybit")
    canned.reply("/v5/account/info", "", 502)
    error = await failure(canned.account.place(order(canned), UNCONDITIONAL))
    assert (error.effect, writes(canned)) == (Effect.NONE, [])


@pytest.mark.parametrize("echo", ["msg", "detail"])
async def test_error_holds_no_key_signature_or_url(canned, echo):
    await connect(canned, "binance")
    canned.reply("/api/v3/account", lambda seen: {echo: f"{API_KEY} sent {seen.query['signature']}"}, 400)
    error = await failure(canned.account.balances())
    [seen] = canned.sent("/api/v3/account")
    for secret in (API_KEY, seen.query["signature"][:16], "://"):
        assert secret not in f"{error.message} {error.metadata}"


async def test_callers_order_id_cannot_change_the_request(canned):
    await connect(canned, "coinbase")
    error = await failure(canned.account.cancel(pb.Order(symbol="BTC/USDT", venue_order_id="../accounts?x=1")))
    assert (error.field, writes(canned)) == ("venue_order_id", [])
