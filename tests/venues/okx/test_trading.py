import time

import pytest
from hypothesis import given, settings

from tests.support.wire import check_error, damaged, failure
from tests.venues.okx import replies as r
from tests.venues.okx.replies import API, SPOT, SWAP, ok, refused, result, results
from venuegate.gen import pb
from venuegate.kit import context
from venuegate.kit.errors import Effect, GatewayError
from venuegate.kit.permit import UNCONDITIONAL

PLACE, BATCH, PLACE_STOP = (f"POST {API}/trade/{name}" for name in ("order", "batch-orders", "order-algo"))
CANCEL, CANCELS, CANCEL_STOPS = (f"{API}/trade/cancel-{name}" for name in ("order", "batch-orders", "algos"))
CONFIG, LEVERAGE, MARGIN = (f"{API}/account/{name}" for name in ("config", "set-leverage", "position/margin-balance"))
HEDGED = {"posMode": "long_short_mode"}
MARKET = {"type": pb.ORDER_TYPE_MARKET, "price": "", "time_in_force": 0}
STOP = MARKET | {"type": pb.ORDER_TYPE_STOP_MARKET, "trigger_price": "49000", "side": pb.SIDE_SELL}
PLACED = results(result(ordId="11", clOrdId="vgabc"))


async def place(canned, order):
    await canned.account.prepare(order)
    return await canned.account.place(order, UNCONDITIONAL)


async def place_many(canned, *orders):
    for order in orders:
        await canned.account.prepare(order)
    return await canned.account.place_many(orders, UNCONDITIONAL)


_LIMIT = {"side": "buy", "ordType": "limit", "px": "51000.5", "clOrdId": "vgabc"}
_ON_SPOT = {"instId": "BTC-USDT", "tdMode": "cash", "sz": "0.04"}
_ON_SWAP = {"instId": "BTC-USDT-SWAP", "tdMode": "cross", "sz": "4"}
_AT_MARKET = _ON_SPOT | {"side": "buy", "ordType": "market", "clOrdId": "vgabc", "banAmend": True}
_AS_STOP = {"side": "sell", "ordType": "conditional", "algoClOrdId": "vgabc"}


@pytest.mark.parametrize(
    ("config", "order", "body"),
    [
        ({"acctLv": "1"}, r.request(), _LIMIT | _ON_SPOT),
        ({"acctLv": "3"} | HEDGED, r.request(), _LIMIT | _ON_SPOT | {"tdMode": "cross"}),
        ({}, r.request(**MARKET), _AT_MARKET | {"tgtCcy": "base_ccy"}),
        ({}, r.request(**MARKET, quantity="", quote_quantity="9"), _AT_MARKET | {"tgtCcy": "quote_ccy", "sz": "9"}),
        ({}, r.request(SWAP, post_only=True), _LIMIT | _ON_SWAP | {"ordType": "post_only"}),
        (
            {},
            r.request(SWAP, time_in_force=pb.TIME_IN_FORCE_FOK, self_trade_prevention=2, margin_mode=2),
            _LIMIT | _ON_SWAP | {"ordType": "fok", "stpMode": "cancel_taker", "tdMode": "isolated"},
        ),
        (
            {},
            r.request(SWAP, reduce_only=True, position_side=pb.POSITION_SIDE_SHORT),
            _LIMIT | _ON_SWAP | {"reduceOnly": True},
        ),
        (HEDGED, r.request(SWAP), _LIMIT | _ON_SWAP | {"posSide": "long"}),
        (HEDGED, r.request(SWAP, reduce_only=True), _LIMIT | _ON_SWAP | {"posSide": "short"}),
        (
            {},
            r.request(SWAP, **STOP, trigger_source=pb.TRIGGER_SOURCE_MARK_PRICE),
            _AS_STOP | _ON_SWAP | {"slTriggerPx": "49000", "slTriggerPxType": "mark", "slOrdPx": "-1"},
        ),
        (
            {},
            r.request(**STOP | {"side": pb.SIDE_BUY}),
            _AS_STOP | _ON_SPOT | {"side": "buy", "slTriggerPx": "49000", "slOrdPx": "-1", "tgtCcy": "base_ccy"},
        ),
        (
            {},
            r.request(type=pb.ORDER_TYPE_TAKE_PROFIT_LIMIT, side=pb.SIDE_SELL, trigger_price="52000"),
            _AS_STOP | _ON_SPOT | {"tpTriggerPx": "52000", "tpOrdPx": "51000.5"},
        ),
    ],
)
async def test_order_is_sent_as_the_accounts_modes_need_it(canned, config, order, body):
    canned.reply(CONFIG, ok(r.CONFIG | config))
    canned.reply(PLACE, PLACED)
    canned.reply(PLACE_STOP, results(result(algoId="11")))
    placed = await place(canned, order)
    assert canned.requests[-1].json == body
    assert (placed.venue_order_id, placed.stop_order_id) == ("11", "11" if order.trigger_price else "")


@pytest.mark.parametrize(
    ("order", "field"),
    [
        (r.request(SWAP, **MARKET, quote_quantity="9"), "quote_quantity"),
        (r.request(**STOP, trigger_source=pb.TRIGGER_SOURCE_MARK_PRICE), "trigger_source"),
        (r.request(**STOP, post_only=True), "post_only"),
        (r.request(**STOP | {"time_in_force": pb.TIME_IN_FORCE_IOC}), "time_in_force"),
        (r.request(**STOP, self_trade_prevention=1), "self_trade_prevention"),
        (r.request(time_in_force=pb.TIME_IN_FORCE_FOK, self_trade_prevention=3), "self_trade_prevention"),
    ],
)
async def test_option_that_okx_would_drop_is_refused(canned, order, field):
    with pytest.raises(GatewayError) as refusal:
        canned.venue.check(order)
    assert (refusal.value.reason_name, refusal.value.field) == ("UNSUPPORTED_OPTION", field)


async def test_reduce_only_is_refused_under_portfolio_margin(canned):
    canned.reply(CONFIG, ok(r.CONFIG | {"acctLv": "4"}))
    assert (await failure(canned.account.prepare(r.request(SWAP, reduce_only=True)))).field == "reduce_only"


@pytest.mark.parametrize(
    ("status", "reply", "effect", "reason"),
    [
        (200, results(result("51008_1000", "Insufficient USDT")), Effect.REFUSED, "INSUFFICIENT_FUNDS"),
        (200, results(result("51121")), Effect.REFUSED, "INVALID_QUANTITY"),
        (400, results(result("51000")), Effect.REFUSED, "INVALID_ARGUMENT"),
        (200, refused("51001"), Effect.REFUSED, "SYMBOL_NOT_FOUND"),
        (200, results(result("51016")), Effect.UNKNOWN, "VENUE_FAILED"),
        (200, results(result("51149")), Effect.UNKNOWN, "VENUE_FAILED"),
        (200, results(result("50037")), Effect.UNKNOWN, "VENUE_FAILED"),
        (200, results(result("59999")), Effect.UNKNOWN, "VENUE_FAILED"),
        (200, refused("1", "All operations failed"), Effect.UNKNOWN, "VENUE_FAILED"),
        (400, refused("50004"), Effect.UNKNOWN, "VENUE_FAILED"),
        (429, refused("50013"), Effect.UNKNOWN, "VENUE_FAILED"),
        (200, results(result()), Effect.UNKNOWN, "BAD_VENUE_REPLY"),
        (200, results(result("51008", clOrdId="another")), Effect.UNKNOWN, "BAD_VENUE_REPLY"),
        (429, refused("50011"), Effect.NONE, "RATE_LIMITED"),
        (200, results(result("50061")), Effect.NONE, "RATE_LIMITED"),
        (200, results(result("50036")), Effect.NONE, "CLOCK_SKEW"),
        (401, refused("50105"), Effect.NONE, "CREDENTIALS_REFUSED"),
    ],
)
async def test_only_a_code_known_to_mean_so_says_that_no_order_exists(canned, status, reply, effect, reason):
    canned.reply(PLACE, reply, status)
    error = await failure(place(canned, r.request()))
    assert (error.effect, error.reason_name, len(canned.sent(PLACE))) == (effect, reason, 1)
    if effect is Effect.REFUSED:
        assert error.metadata["venue_code"] == (reply["data"][0]["sCode"] if reply["data"] else reply["code"])


@settings(max_examples=60)
@given(reply=damaged(PLACED))
async def test_damaged_acknowledgement_leaves_the_order_in_doubt(canned, reply):
    canned.reply(PLACE, reply)
    try:
        assert (await place(canned, r.request())).venue_order_id
    except GatewayError as error:
        check_error(error)
        assert error.effect is Effect.UNKNOWN  # noqa: PT017


async def test_batch_gives_each_order_its_own_result_and_each_stop_its_own_request(canned):
    canned.reply(BATCH, results(result("51020", clOrdId="c"), result(ordId="1", clOrdId="a")))
    canned.reply(PLACE_STOP, results(result(algoId="2")))
    terms = {"a": {}, "b": STOP, "c": {"symbol": SWAP}}
    first, stop, small = await place_many(canned, *(r.request(venue_client_order_id=k, **t) for k, t in terms.items()))
    assert (first.venue_order_id, stop.stop_order_id, small.reason_name) == ("1", "2", "ORDER_TOO_SMALL")

    canned.reply(BATCH, results(result("51020")))
    assert [error.effect for error in await place_many(canned, r.request(), r.request(SWAP))] == [Effect.UNKNOWN] * 2


async def held_back(call):
    """Whether the call has to wait for rate budget."""
    token = context.deadline.set(time.monotonic() + 0.5)
    try:
        return all(isinstance(each, GatewayError) and each.reason_name == "RATE_LIMITED" for each in await call)
    finally:
        context.deadline.reset(token)


@pytest.mark.parametrize(
    ("code", "paused"), [("50011", {SWAP}), ("50061", {SWAP, "ETH/USDT:USDT"})], ids=["instrument", "sub-account"]
)
async def test_refusal_pauses_only_the_limit_that_it_names(canned, code, paused):
    canned.lists(r.PAIR, r.PERPETUAL, r.PERPETUAL | {"instId": "ETH-USDT-SWAP", "ctValCcy": "ETH", "uly": "ETH-USDT"})
    long = {name: {"limit": 300, "seconds": 600} for name in ("place_batch", "sub_account")}
    await canned.connect(rate_limits=long)
    canned.reply(BATCH, results(result(code), result(ordId="1")))
    canned.reply(CANCEL, results(result(ordId="1")))
    await place_many(canned, r.request(SWAP), r.request("ETH/USDT:USDT"))

    canned.reply(BATCH, results(result(ordId="1"), result(ordId="2")))
    symbols = (SPOT, SWAP, "ETH/USDT:USDT")
    assert {s for s in symbols if await held_back(place_many(canned, r.request(s), r.request(s)))} == paused
    assert not await held_back(canned.account.cancel_many([r.request(SWAP, venue_order_id="1")]))


async def test_modes_are_read_once_and_again_after_a_refusal_that_they_may_explain(canned):
    canned.reply(PLACE, lambda seen: PLACED if "posSide" in seen.json else results(result("51000", "posSide error")))
    await canned.account.prepare(r.request(SWAP))
    canned.reply(CONFIG, ok(r.CONFIG | HEDGED))
    await failure(place(canned, r.request(SWAP)))
    assert [(await place(canned, r.request(SWAP))).venue_order_id for _ in range(2)] == ["11", "11"]
    assert len(canned.sent(CONFIG)) == 2


def cancels(canned):
    return [(seen.path.rpartition("/")[2], seen.json) for seen in canned.requests if "cancel" in seen.path]


async def test_stop_that_has_fired_unseen_is_cancelled_through_its_order(canned):
    stop_id, made = r.STOP["algoId"], r.ORDER["ordId"]
    canned.reply(CANCEL, lambda seen: results(result("0" if seen.json["ordId"] == made else "51400")))
    canned.reply(CANCEL_STOPS, results(result("51400")))
    canned.reply(f"GET {API}/trade/order-algo", ok(r.FIRED))
    name = {"instId": "BTC-USDT-SWAP"}
    through_stop = [("cancel-algos", [name | {"algoId": stop_id}]), ("cancel-order", name | {"ordId": made})]

    await canned.account.cancel(r.request(SWAP, **STOP, venue_order_id=stop_id, stop_order_id=stop_id))
    assert cancels(canned) == through_stop
    canned.requests.clear()
    await canned.account.cancel(pb.Order(symbol=SWAP, venue_order_id=stop_id))  # All that a caller may know.
    assert cancels(canned) == [("cancel-order", name | {"ordId": stop_id}), *through_stop]
    canned.requests.clear()
    assert (await failure(canned.account.cancel(r.request(SWAP, venue_order_id="7")))).reason_name == "ORDER_NOT_OPEN"
    assert len(canned.requests) == 1


async def test_cancel_all_reaches_every_order_though_the_stops_cannot_be_listed(canned):
    unreadable = r.ORDER | {"ordId": "900", "instId": "OLD-USDT-SWAP", "px": "NaN"}
    option = r.ORDER | {"ordId": "901", "instType": "OPTION"}
    rows = [r.ORDER | {"ordId": str(n)} for n in range(40)]
    canned.reply(f"{API}/trade/orders-pending", ok(*rows, unreadable, option))
    canned.reply(f"{API}/trade/orders-algo-pending", refused("50001"), 503)
    canned.reply(CANCELS, lambda seen: results(*(result("51400", ordId=item["ordId"]) for item in seen.json)))
    canned.reply(CANCEL, results(result()))
    assert (await failure(canned.account.cancel_all(None))).reason_name == "VENUE_FAILED"
    assert [len(seen.json) for seen in canned.sent(CANCELS)] == [20, 20]
    assert [seen.json["ordId"] for seen in canned.sent(CANCEL)] == ["900"]


@pytest.mark.parametrize(
    ("config", "mode", "sent"),
    [
        ({}, pb.MARGIN_MODE_ISOLATED, [("isolated", None)]),
        (HEDGED, pb.MARGIN_MODE_ISOLATED, [("isolated", "long"), ("isolated", "short")]),
        (HEDGED, pb.MARGIN_MODE_UNSPECIFIED, [("cross", None)]),
    ],
)
async def test_leverage_is_set_for_the_margin_mode_that_was_asked_for(canned, config, mode, sent):
    canned.reply(CONFIG, ok(r.CONFIG | config))
    canned.reply(LEVERAGE, lambda seen: ok(seen.json))
    assert await canned.account.set_leverage(canned.venue.catalog.of(SWAP), "7.5", mode) == "7.5"
    assert [(seen.json["mgnMode"], seen.json.get("posSide")) for seen in canned.sent(LEVERAGE)] == sent


async def test_margin_change_goes_only_to_the_position_that_is_meant(canned):
    def adjust(side):
        return canned.account.adjust_margin(canned.venue.catalog.of(SWAP), side, "-2.5", UNCONDITIONAL)

    canned.reply(MARGIN, lambda seen: ok(seen.json))
    canned.reply(f"{API}/account/positions", ok(r.POSITION | {"mgnMode": "isolated"}))
    await adjust(pb.POSITION_SIDE_SHORT)
    assert (await failure(adjust(pb.POSITION_SIDE_LONG))).reason_name == "POSITION_CONFLICT"
    canned.reply(CONFIG, ok(r.CONFIG | HEDGED))
    assert (await failure(adjust(pb.POSITION_SIDE_UNSPECIFIED))).field == "position_side"
    canned.reply(CONFIG, refused("50026"), 500)
    assert (await failure(adjust(pb.POSITION_SIDE_LONG))).effect is Effect.NONE
    [sent] = canned.sent(MARGIN)
    assert sent.json == {"instId": "BTC-USDT-SWAP", "posSide": "net", "type": "reduce", "amt": "2.5"}
