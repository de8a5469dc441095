"""What a refusal says about an order, and when not finding one says anything."""

import pytest

from tests.support.wire import failure
from tests.venues.binance import replies as r
from tests.venues.binance.replies import NOW, PERP, SPOT, asked, refused
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.times import DAY, timestamp

ABSENT, UNKNOWN = refused(-2013, "Order does not exist."), refused(-2011, "Unknown order sent.")
STOP = {"type": pb.ORDER_TYPE_STOP_LIMIT, "trigger_price": "140", "venue_client_order_id": "vgstop"}
WAITING = asked(**STOP, venue_order_id=r.STOP_ID, stop_order_id=r.STOP_ID)


@pytest.mark.parametrize(
    ("symbol", "status", "body", "reason", "effect"),
    [
        (SPOT, 400, refused(-2010, "Duplicate order sent."), "VENUE_FAILED", Effect.UNKNOWN),
        (PERP, 400, refused(-4116), "VENUE_FAILED", Effect.UNKNOWN),
        (SPOT, 400, refused(-1007), "VENUE_FAILED", Effect.UNKNOWN),
        (SPOT, 429, refused(-1008), "VENUE_FAILED", Effect.UNKNOWN),
        (PERP, 400, refused(-1001), "VENUE_FAILED", Effect.UNKNOWN),
        (PERP, 400, refused(-9876), "VENUE_FAILED", Effect.UNKNOWN),
        (SPOT, 400, refused(-2022), "VENUE_FAILED", Effect.UNKNOWN),  # A refusal only on USD-M.
        (PERP, 408, refused(-1007), "VENUE_FAILED", Effect.UNKNOWN),
        (PERP, 503, refused(-1000, "Unknown error"), "VENUE_FAILED", Effect.UNKNOWN),
        (SPOT, 200, refused(200, "success"), "BAD_VENUE_REPLY", Effect.UNKNOWN),
        (PERP, 400, refused(-2022), "POSITION_CONFLICT", Effect.REFUSED),
        (PERP, 400, refused(-5022), "VENUE_REJECTED", Effect.REFUSED),
        (PERP, 400, refused(-2019), "INSUFFICIENT_FUNDS", Effect.REFUSED),
        (SPOT, 400, refused(-2010, "Account has insufficient balance for it."), "INSUFFICIENT_FUNDS", Effect.REFUSED),
        (SPOT, 400, refused(-2010, "Order would immediately match and take."), "VENUE_REJECTED", Effect.REFUSED),
        (SPOT, 400, refused(-1013, "Filter failure: PERCENT_PRICE_BY_SIDE"), "INVALID_PRICE", Effect.REFUSED),
        (SPOT, 451, refused(0, "Not in this place."), "ACCOUNT_RESTRICTED", Effect.REFUSED),
        (SPOT, 401, refused(-2015), "CREDENTIALS_REFUSED", Effect.NONE),
        (PERP, 400, refused(-5028), "CLOCK_SKEW", Effect.NONE),
        (SPOT, 403, "<html>Forbidden</html>", "RATE_LIMITED", Effect.NONE),
    ],
)
async def test_only_a_code_that_is_known_to_leave_no_order_says_so(canned, symbol, status, body, reason, effect):
    route = "/fapi/v1/order" if symbol == PERP else "/api/v3/order"
    canned.reply(route, body, status)
    await canned.connect("binance", market_type="linear" if symbol == PERP else "spot")
    error = await failure(canned.account.place(asked(symbol), UNCONDITIONAL))
    assert (error.reason_name, error.effect, len(canned.sent(route))) == (reason, effect, 1)


async def test_only_no_such_order_counts_as_absence(spot):
    spot.reply("/api/v3/order", ABSENT, 400)
    assert await spot.account.look_up([asked(SPOT)], Window(NOW)) == []
    assert spot.requests[-1].query["origClientOrderId"] == "vgone"
    another = r.SPOT_ORDER | {"clientOrderId": "vgother"}
    for body, status in ((refused(-2026), 400), ("", 404), ({}, 200), (another, 200)):
        spot.reply("/api/v3/order", body, status)
        await failure(spot.account.look_up([asked(SPOT)], Window(NOW)))


async def test_old_order_with_the_same_client_id_is_not_taken_for_ours(spot):
    spot.reply("/api/v3/order", r.SPOT_ORDER | {"orderId": 3, "status": "FILLED", "time": NOW - 40 * DAY})
    assert await spot.account.look_up([asked(SPOT)], Window(NOW)) == []
    spot.reply("/api/v3/allOrders", [r.SPOT_ORDER])
    assert [order.venue_order_id for order in await spot.account.look_up([asked(SPOT)], Window(NOW))] == ["81"]


async def test_on_a_removed_symbol_a_known_order_has_ended_and_a_lost_one_cannot_be_proven_absent(spot):
    spot.reply("/api/v3/order", refused(-1121), 400)
    window = Window(NOW, gaps=Gaps())
    assert (await spot.account.look_up([asked(SPOT)], window), window.gaps.unprovable) == ([], {"vgone"})
    known = [asked(SPOT, venue_order_id="81")]
    assert [order.status for order in await spot.account.look_up(known, window)] == [pb.ORDER_STATUS_CANCELED]
    spot.reply("/api/v3/openOrders", [r.SPOT_ORDER])
    assert [order.status for order in await spot.account.look_up(known, window)] == [pb.ORDER_STATUS_PARTIALLY_FILLED]


async def test_closed_symbol_is_a_gap_and_holds_up_no_other(usdm):
    usdm.reply("/fapi/v1/order", lambda seen: r.USDM_ORDER if seen.query["symbol"] == "SOLUSDT" else refused(-4141))
    window = Window(NOW, gaps=Gaps())
    found = await usdm.account.look_up([asked("OLDUSDT", venue_client_order_id="vgtwo"), asked()], window)
    assert ([order.symbol for order in found], [gap.symbol for gap in window.gaps.found]) == ([PERP], ["OLDUSDT"])


async def test_archived_spot_order_has_ended(spot):
    spot.reply("/api/v3/order", refused(-2026), 400)
    [order] = await spot.account.look_up([asked(SPOT, venue_order_id="81")], Window(NOW))
    assert (order.venue_order_id, order.status) == ("81", pb.ORDER_STATUS_CANCELED)


@pytest.mark.parametrize("terms", [{}, STOP], ids=["order", "stop"])
async def test_after_three_days_absence_ends_a_known_order_and_proves_nothing_of_a_lost_one(usdm, terms):
    for path in ("order", "algoOrder"):
        usdm.reply(f"/fapi/v1/{path}", ABSENT, 400)

    async def look_up(days, **ids):
        window = Window(NOW - days * DAY, gaps=Gaps())
        seen = await usdm.account.look_up([asked(**terms, **ids, create_time=timestamp(window.since_ms))], window)
        return [order.status for order in seen], bool(window.gaps.unprovable)

    known = {"venue_order_id": r.STOP_ID, "stop_order_id": r.STOP_ID} if terms else {"venue_order_id": "81"}
    assert await look_up(2) == await look_up(2, **known) == ([], False)
    assert await look_up(4) == ([], True)
    assert await look_up(4, **known) == ([pb.ORDER_STATUS_CANCELED], False)
    usdm.reply("/fapi/v1/openOrders", [r.USDM_ORDER | {"status": "NEW", "executedQty": "0"}])
    usdm.reply("/fapi/v1/openAlgoOrders", [r.STOP])
    assert await look_up(4, **known) == ([pb.ORDER_STATUS_OPEN], False)


async def test_fired_stop_has_its_own_terms_and_the_id_and_state_of_the_order_that_it_made(usdm):
    usdm.reply("/fapi/v1/algoOrder", r.FIRED | {"algoStatus": "FINISHED"})
    usdm.reply("/fapi/v1/order", r.USDM_ORDER | {"status": "CANCELED", "clientOrderId": "x-made"})
    [order] = await usdm.account.look_up([WAITING], Window(NOW))
    assert (order.venue_order_id, order.stop_order_id, order.venue_client_order_id) == ("81", r.STOP_ID, "vgstop")
    assert (order.type, order.trigger_price, order.price) == (pb.ORDER_TYPE_STOP_LIMIT, "140", "140.25")
    assert (order.status, order.filled_quantity) == (pb.ORDER_STATUS_CANCELED, "1")

    usdm.reply("/fapi/v1/order", ABSENT, 400)  # Not listed yet.
    [order] = await usdm.account.look_up([WAITING], Window(NOW))
    assert (order.venue_order_id, order.status) == ("81", pb.ORDER_STATUS_OPEN)


@pytest.mark.parametrize(
    "order",
    [WAITING, asked(**STOP, venue_order_id=r.STOP_ID), pb.Order(symbol=PERP, venue_order_id=r.STOP_ID)],
    ids=["known", "recorded through ccxt", "by id"],
)
async def test_cancel_follows_a_stop_that_has_just_fired(usdm, order):
    cancelled = r.USDM_ORDER | {"status": "CANCELED"}
    usdm.reply("DELETE /fapi/v1/algoOrder", UNKNOWN, 400)
    usdm.reply("GET /fapi/v1/algoOrder", r.FIRED)
    usdm.reply("DELETE /fapi/v1/order", lambda sent: cancelled if sent.query["orderId"] == "81" else UNKNOWN)
    seen = await usdm.account.cancel(order)
    assert (seen.venue_order_id, seen.stop_order_id, seen.status) == ("81", r.STOP_ID, pb.ORDER_STATUS_CANCELED)


async def test_cancel_by_id_does_not_reach_a_stop_of_another_symbol(usdm):
    usdm.reply("DELETE /fapi/v1/order", UNKNOWN, 400)
    usdm.reply("GET /fapi/v1/algoOrder", r.STOP | {"symbol": "ADAUSDT"})
    error = await failure(usdm.account.cancel(pb.Order(symbol=PERP, venue_order_id=r.STOP_ID)))
    assert (error.reason_name, usdm.sent("DELETE /fapi/v1/algoOrder")) == ("ORDER_NOT_FOUND", [])


async def test_cancel_all_reaches_unreadable_orders_while_the_stop_service_fails(usdm):
    usdm.reply("/fapi/v1/openOrders", [r.USDM_ORDER, {"symbol": "ADAUSDT"}])
    usdm.reply("/fapi/v1/allOpenOrders", refused(200, "done"))
    usdm.reply("/fapi/v1/openAlgoOrders", "", 502)
    assert (await failure(usdm.account.cancel_all(None))).reason_name == "VENUE_FAILED"
    assert sorted(sent.query["symbol"] for sent in usdm.sent("/fapi/v1/allOpenOrders")) == ["ADAUSDT", "SOLUSDT"]


async def test_batch_gives_each_item_its_outcome_and_sends_a_stop_apart(usdm):
    usdm.reply("/fapi/v1/batchOrders", [refused(-4116), r.USDM_ORDER, refused(-2019), r.USDM_ORDER])
    usdm.reply("/fapi/v1/algoOrder", r.STOP)
    orders = [asked(), asked(**STOP), asked(), asked(), asked(venue_client_order_id="vgtwo")]
    duplicate, stop, placed, poor, misplaced = await usdm.account.place_many(orders, UNCONDITIONAL)
    assert (stop.venue_order_id, placed.venue_order_id) == (r.STOP_ID, "81")
    assert [error.effect for error in (duplicate, poor, misplaced)] == [Effect.UNKNOWN, Effect.REFUSED, Effect.UNKNOWN]


async def test_margin_change_whose_mode_cannot_be_read_is_known_not_to_have_left(usdm):
    usdm.reply("/fapi/v1/accountConfig", "", 502)
    change = usdm.account.adjust_margin(usdm.venue.catalog.of(PERP), pb.POSITION_SIDE_LONG, "5", UNCONDITIONAL)
    assert ((await failure(change)).effect, usdm.sent("/fapi/v1/positionMargin")) == (Effect.NONE, [])


async def test_margin_for_a_long_does_not_go_to_a_one_way_accounts_short(usdm):
    usdm.reply("/fapi/v3/positionRisk", [r.POSITION])
    change = usdm.account.adjust_margin(usdm.venue.catalog.of(PERP), pb.POSITION_SIDE_LONG, "5", UNCONDITIONAL)
    assert ((await failure(change)).reason_name, usdm.sent("/fapi/v1/positionMargin")) == ("POSITION_CONFLICT", [])


async def test_permission_to_withdraw_is_the_keys_and_not_the_accounts(spot):
    assert (await spot.account.describe()).may_withdraw is None
    for allowed in (True, False):
        spot.reply("/sapi/v1/account/apiRestrictions", {"enableWithdrawals": allowed})
        assert (await spot.account.describe()).may_withdraw is allowed
