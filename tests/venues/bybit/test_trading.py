import pytest

from tests.support.wire import failure
from tests.venues.bybit import replies as r
from tests.venues.bybit.replies import PERP, SPOT, TIME, USDC_PERP, by_market, ok, order, page
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.times import DAY, HOUR, timestamp

HEDGED = page(r.FLAT | {"positionIdx": 1}, r.FLAT | {"positionIdx": 2})
MARKET = {"type": pb.ORDER_TYPE_MARKET, "price": ""}
STOP = {"type": pb.ORDER_TYPE_STOP_MARKET, "price": "", "side": pb.SIDE_SELL, "trigger_price": "48000"}
LONG, SHORT, ISOLATED = pb.POSITION_SIDE_LONG, pb.POSITION_SIDE_SHORT, pb.MARGIN_MODE_ISOLATED


async def place(canned, placed):
    canned.reply(r.TICKERS, page(r.TICKER))
    await canned.account.prepare(placed)
    return await canned.account.place(placed, UNCONDITIONAL)


@pytest.mark.parametrize(
    ("placed", "body"),
    [
        (order(SPOT, post_only=True), {"price": "51000.5", "timeInForce": "PostOnly"}),
        (order(SPOT, **MARKET), {"orderType": "Market", "marketUnit": "baseCoin"}),
        (
            order(SPOT, **MARKET, quantity="", quote_quantity="20"),
            {"orderType": "Market", "marketUnit": "quoteCoin", "qty": "20"},
        ),
        (
            order(SPOT, **STOP),
            {"orderType": "Market", "side": "Sell", "marketUnit": "baseCoin"}
            | {"orderFilter": "StopOrder", "triggerPrice": "48000"},
        ),
        (
            order(**STOP, reduce_only=True, trigger_source=pb.TRIGGER_SOURCE_MARK_PRICE),
            {"orderType": "Market", "side": "Sell", "positionIdx": 0, "reduceOnly": True}
            | {"triggerPrice": "48000", "triggerDirection": 2, "triggerBy": "MarkPrice"},
        ),
        (
            order(USDC_PERP, price="0.00000017", self_trade_prevention=pb.SELF_TRADE_PREVENTION_CANCEL_RESTING),
            {"symbol": "BTCPERP", "price": "0.00000017", "positionIdx": 0, "smpType": "CancelMaker"},
        ),
    ],
)
async def test_order_is_sent_with_exactly_its_terms_and_the_reply_only_acknowledges(canned, placed, body):
    canned.reply(r.PLACE, ok(r.TAKEN))
    taken = await place(canned, placed)
    common = {"symbol": "BTCUSDT", "orderLinkId": "vgabc", "side": "Buy", "orderType": "Limit", "qty": "0.04"}
    category = {"category": "spot" if placed.symbol == SPOT else "linear"}
    assert [sent.json for sent in canned.sent(r.PLACE)] == [category | common | body]
    assert (taken.venue_order_id, taken.status) == ("o-1", pb.ORDER_STATUS_PENDING)


@pytest.mark.parametrize("terms", [{"trigger_price": "52000"}, {"trigger_price": "51000.1"}, {"side": pb.SIDE_BUY}])
async def test_spot_stop_that_would_wait_the_wrong_way_is_refused_unsent(canned, terms):
    error = await failure(place(canned, order(SPOT, **STOP | terms)))
    assert (error.reason_name, error.field, canned.sent(r.PLACE)) == ("INVALID_PRICE", "trigger_price", [])


@pytest.mark.parametrize(
    ("terms", "index"),
    [
        ({}, 1),
        ({"side": pb.SIDE_SELL}, 2),
        ({"reduce_only": True}, 2),
        ({"side": pb.SIDE_SELL, "reduce_only": True}, 1),
    ],
)
async def test_hedged_contract_gets_the_position_that_the_order_means(canned, terms, index):
    canned.reply(r.POSITIONS, HEDGED)
    canned.reply(r.PLACE, ok(r.TAKEN))
    await place(canned, order(**terms))
    assert canned.requests[-1].json["positionIdx"] == index


@pytest.mark.parametrize("code", [10001, 110999])
async def test_position_mode_is_read_once_and_again_after_a_refusal(canned, code):
    canned.reply(r.PLACE, ok(r.TAKEN))
    for _ in range(2):
        await place(canned, order(position_side=LONG))
    assert len(canned.sent(r.POSITIONS)) == 1

    canned.reply(r.POSITIONS, HEDGED)
    canned.reply(r.PLACE, r.refused(code, "position idx not match position mode"))
    for _ in range(2):
        await failure(place(canned, order()))
    assert [sent.json["positionIdx"] for sent in canned.sent(r.PLACE)] == [0, 0, 0, 1]


async def test_order_takes_the_accounts_margin_mode_and_may_not_ask_for_another(canned):
    error = await failure(canned.account.prepare(order(margin_mode=ISOLATED)))
    assert (error.reason_name, error.field) == ("UNSUPPORTED_OPTION", "margin_mode")
    canned.reply(r.INFO, r.info("ISOLATED_MARGIN"))
    for placed in (order(margin_mode=ISOLATED), order()):
        await canned.account.prepare(placed)
        assert placed.margin_mode == ISOLATED


async def test_classic_account_is_named(canned):
    canned.reply(r.INFO, r.info(status=1))
    assert "unified" in (await failure(canned.account.balances())).message


@pytest.mark.parametrize(
    ("codes", "effect"),
    [
        ((10000, 10016, 170001, 170007, 170146, 170234, 3400214, 429, 10429), Effect.UNKNOWN),
        ((110072, 170141, 10014, 170035, 987654), Effect.UNKNOWN),
        ((10001, 110003, 110007, 110017, 110094, 110020, 170131, 170134, 170140), Effect.REFUSED),
        ((-1, 10002, 10003, 10004, 10005, 10010, 33004, -2015), Effect.NONE),
    ],
)
async def test_only_codes_known_to_mean_no_order_are_refusals(canned, codes, effect):
    for code in codes:
        canned.reply(r.PLACE, r.refused(code))
        error = await failure(canned.account.place(order(), UNCONDITIONAL))
        assert (error.effect, error.metadata["venue_code"]) == (effect, str(code))
    assert len(canned.sent(r.PLACE)) == len(codes)


async def test_mixed_batch_is_one_request_a_category_with_results_in_order(canned):
    replies = {"spot": r.batch(170131, 0), "linear": r.batch(0, 10016)}
    canned.reply("/v5/order/create-batch", lambda seen: replies[seen.json["category"]])
    orders = [order(SPOT), order(PERP), order(SPOT), order(USDC_PERP)]
    poor, perp, spot, doubtful = await canned.account.place_many(orders, UNCONDITIONAL)
    assert (poor.reason_name, doubtful.effect) == ("INSUFFICIENT_FUNDS", Effect.UNKNOWN)
    assert [(each.symbol, each.venue_order_id) for each in (perp, spot)] == [(PERP, "o0"), (SPOT, "o1")]

    replies |= {"spot": r.batch(0), "linear": r.batch(0, 0)}
    short, perp, *_ = await canned.account.place_many(orders, UNCONDITIONAL)
    assert (short.effect, perp.status) == (Effect.UNKNOWN, pb.ORDER_STATUS_PENDING)


@pytest.mark.parametrize(
    ("known_as", "row", "kinds"),
    [
        (STOP, r.STOP, ["StopOrder"]),
        ({}, r.STOP, ["Order", "StopOrder"]),
        (STOP, r.STOP | {"stopOrderType": "tpslOrder"}, ["StopOrder", "tpslOrder"]),
        (STOP, r.STOP | {"orderStatus": "New"}, ["StopOrder", "Order"]),
    ],
)
async def test_spot_cancel_finds_the_kind_that_reaches_its_order(canned, known_as, row, kinds):
    canned.reply(r.CANCEL, lambda seen: ok(r.TAKEN) if seen.json["orderFilter"] == kinds[-1] else r.refused(170213))
    canned.reply(r.RECENT, page(row))
    await canned.account.cancel(order(SPOT, venue_order_id="o-2", **known_as))
    assert [sent.json["orderFilter"] for sent in canned.sent(r.CANCEL)] == kinds


async def test_spot_stop_that_a_batch_misses_is_cancelled_by_itself(canned):
    canned.reply("/v5/order/cancel-batch", r.batch(0, 170213))
    canned.reply(r.CANCEL, lambda seen: r.refused(170213) if seen.json["orderFilter"] == "Order" else ok(r.TAKEN))
    canned.reply(r.RECENT, page(r.STOP))
    plain, stop = await canned.account.cancel_many([order(SPOT, venue_order_id=name) for name in ("o-1", "o-2")])
    assert (plain, stop.venue_order_id) == (None, "o-2")
    assert canned.requests[-1].json == {
        "category": "spot",
        "symbol": "BTCUSDT",
        "orderId": "o-2",
        "orderFilter": "StopOrder",
    }


async def test_order_of_an_instrument_that_is_not_listed_is_cancelled_where_it_is_found(canned):
    dated = "BTCUSDT-26DEC31"
    canned.reply(r.RECENT, by_market(usdt=[r.ORDER | {"symbol": dated}]))
    canned.reply(r.CANCEL, ok(r.TAKEN))
    [listed] = await canned.account.open_orders()
    await canned.account.cancel(listed)
    assert canned.requests[-1].json == {"category": "linear", "symbol": dated, "orderId": "o-1"}


async def test_cancel_all_covers_every_kind_and_coin_goes_past_500_and_tries_all_when_one_fails(canned):
    usdt = iter((500, 3))

    def answer(seen):
        if seen.json.get("orderFilter") == "Order":
            return r.refused(10016)
        return ok({"list": [r.TAKEN] * (next(usdt) if seen.json.get("settleCoin") == "USDT" else 0), "success": "1"})

    canned.reply(r.CANCEL_ALL, answer)
    assert (await failure(canned.account.cancel_all(None))).reason_name == "VENUE_FAILED"
    asked = sorted(sent.json.get("settleCoin") or sent.json["orderFilter"] for sent in canned.sent(r.CANCEL_ALL))
    assert asked == ["BidirectionalTpslOrder", "OcoOrder", "Order", "StopOrder", "USDC", "USDT", "USDT", "tpslOrder"]


async def test_look_up_goes_on_to_the_history_and_to_the_week_in_which_an_old_order_was_placed(canned):
    placed_ms = TIME - 30 * DAY

    def answer(seen):
        start, end = int(seen.query.get("startTime", TIME)), int(seen.query.get("endTime", TIME))
        return page(r.ORDER) if start <= placed_ms <= end else page()

    canned.reply(r.HISTORY, answer)
    old = order(venue_order_id="o-1", create_time=timestamp(placed_ms))
    assert [each.venue_order_id for each in await canned.account.look_up([old], Window(placed_ms))] == ["o-1"]
    assert await canned.account.look_up([order(USDC_PERP)], Window(TIME)) == []
    assert canned.requests[-1].query == {"category": "linear", "settleCoin": "USDC", "orderLinkId": "vgabc"}


async def test_known_order_that_bybit_has_had_time_to_forget_was_cancelled(canned):
    async def look_up(hours, **known):
        sought = order(**{"venue_order_id": "o-1", "update_time": timestamp(TIME - hours * HOUR)} | known)
        return [each.status for each in await canned.account.look_up([sought], Window(TIME, gaps=Gaps()))]

    assert await look_up(25) == [pb.ORDER_STATUS_CANCELED]
    assert await look_up(23) == await look_up(25, venue_order_id="") == await look_up(25, filled_quantity="0.01") == []
    assert await look_up(25, **STOP) == []
    canned.reply(r.RECENT, page(r.ORDER | {"qty": "much"}))
    assert await look_up(25) == []
    canned.reply(r.RECENT, page(r.ORDER))
    assert await look_up(25) == [pb.ORDER_STATUS_PARTIALLY_FILLED]


async def test_leverage_changes_the_accounts_margin_mode_only_while_no_other_contract_is_in_use(canned):
    def switch(seen):
        canned.reply(r.INFO, r.info(seen.json["setMarginMode"]))
        return ok({"reasons": []})

    canned.reply("/v5/account/set-margin-mode", switch)
    canned.reply("/v5/position/set-leverage", r.refused(110043))
    canned.reply(r.RECENT, by_market(usdc=[r.ORDER | {"symbol": "BTCPERP"}]))
    perp = canned.venue.catalog.of(PERP)
    error = await failure(canned.account.set_leverage(perp, "7", ISOLATED))
    assert (error.reason_name, USDC_PERP in error.message) == ("POSITION_CONFLICT", True)
    assert not [sent for sent in canned.requests if sent.method == "POST"]

    canned.reply(r.RECENT, page())
    assert [await canned.account.set_leverage(perp, "7", ISOLATED) for _ in range(2)] == ["7", "7"]
    assert [sent.json for sent in canned.sent("/v5/account/set-margin-mode")] == [{"setMarginMode": "ISOLATED_MARGIN"}]
    assert canned.requests[-1].json.items() >= {"buyLeverage": "7", "sellLeverage": "7"}.items()


async def test_margin_goes_only_to_the_position_that_is_named(canned):
    def adjust(side, amount="-2.5"):
        return canned.account.adjust_margin(canned.venue.catalog.of(PERP), side, amount, UNCONDITIONAL)

    canned.reply("/v5/position/add-margin", ok({}))
    canned.reply(r.POSITIONS, page(r.POSITION))
    assert (await failure(adjust(LONG))).reason_name == "POSITION_CONFLICT"
    assert (await failure(adjust(SHORT, "0.00001"))).field == "amount"
    await adjust(0)
    canned.reply(r.POSITIONS, page(r.POSITION | {"positionIdx": 1, "side": "Buy"}, r.POSITION | {"positionIdx": 2}))
    assert (await failure(adjust(0))).field == "position_side"
    await adjust(SHORT)
    canned.reply(r.POSITIONS, r.refused(10016))
    assert (await failure(adjust(SHORT))).effect is Effect.NONE
    sent = [(each.json["positionIdx"], each.json["margin"]) for each in canned.sent("/v5/position/add-margin")]
    assert sent == [(0, "-2.5"), (2, "-2.5")]


@pytest.mark.parametrize(
    ("reply", "may_withdraw"),
    [
        (ok({"permissions": {"Wallet": ["AccountTransfer", "Withdraw"]}}), True),
        (ok({"permissions": {"Wallet": ["AccountTransfer"], "Spot": ["SpotTrade"]}}), False),
        (r.refused(10032), None),
    ],
)
async def test_description_gives_the_modes_and_whether_the_key_may_withdraw(canned, reply, may_withdraw):
    canned.reply("/v5/user/query-api", reply)
    canned.reply(r.POSITIONS, HEDGED)
    described = await canned.account.describe()
    assert described.modes == {"margin mode": "cross", "position mode": f"hedge (of {PERP})"}
    assert described.may_withdraw is may_withdraw
