"""What the adapter asks of the venue, and what it makes of each answer."""

import random

import pytest

from tests.support.wire import API_KEY, failure
from tests.venues.bitasset import replies as r
from tests.venues.bitasset.replies import NOW, failed, ok
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.times import DAY, HOUR

LATELY = Window(NOW - 60_000, ["LTC/BTC"])
BUY = pb.Order(symbol="LTC/BTC", side=pb.SIDE_BUY, type=pb.ORDER_TYPE_LIMIT, price="0.00000017", quantity="20")


def known(order_id):
    return pb.Order(symbol="LTC/BTC", venue_order_id=order_id)


def ids(orders):
    return [order.venue_order_id for order in orders]


async def test_placement_sends_five_fields_and_reads_the_id_from_msg(canned):
    placed = await canned.account.place(BUY, UNCONDITIONAL)
    assert (placed.venue_order_id, placed.status) == ("1760000000000903", pb.ORDER_STATUS_PENDING)
    await canned.account.place(
        pb.Order(symbol="XRP/BTC", side=pb.SIDE_SELL, type=pb.ORDER_TYPE_MARKET, quantity="3"), UNCONDITIONAL
    )
    assert [request.json for request in canned.sent(r.PLACE)] == [
        {"contractId": 7, "side": 1, "price": "0.00000017", "quantity": "20", "orderType": 1},
        {"contractId": 8, "side": -1, "quantity": "3", "orderType": 3},
    ]


@pytest.mark.parametrize(
    ("reply", "reason", "effect"),
    [
        (failed(2001), "INVALID_ARGUMENT", Effect.REFUSED),
        (failed(2002), "CLOCK_SKEW", Effect.NONE),
        (failed(2003), "CREDENTIALS_REFUSED", Effect.NONE),
        (failed(2004), "CREDENTIALS_REFUSED", Effect.NONE),
        (failed(2005), "CREDENTIALS_REFUSED", Effect.NONE),
        (failed(2006), "VENUE_FAILED", Effect.UNKNOWN),
        (failed(2007), "SYMBOL_NOT_FOUND", Effect.REFUSED),
        (failed(2010), "INVALID_QUANTITY", Effect.REFUSED),
        (failed(2011, "12345"), "INVALID_PRICE", Effect.REFUSED),
        (failed(2013), "ACCOUNT_RESTRICTED", Effect.REFUSED),
        (failed(3456), "VENUE_REJECTED", Effect.REFUSED),
        (failed(500), "VENUE_FAILED", Effect.UNKNOWN),
        (failed(-1), "VENUE_FAILED", Effect.UNKNOWN),
        (ok(""), "BAD_VENUE_REPLY", Effect.UNKNOWN),
        ({"msg": "12345"}, "BAD_VENUE_REPLY", Effect.UNKNOWN),
    ],
)
async def test_placement_is_judged_by_its_code_and_sent_once(canned, reply, reason, effect):
    canned.reply(r.PLACE, reply)
    error = await failure(canned.account.place(BUY, UNCONDITIONAL))
    assert (error.reason_name, error.effect, len(canned.sent(r.PLACE))) == (reason, effect, 1)


async def test_error_that_quotes_the_url_holds_neither_key_nor_signature(canned):
    canned.reply(r.BALANCES, lambda request: failed(2001, f"bad request {request.query_string}"))
    error = await failure(canned.account.balances())
    shown = f"{error.message} {error.metadata}"
    assert "apiTimeStamp=" in shown
    assert API_KEY not in shown
    assert canned.sent(r.BALANCES)[0].query["apiSign"] not in shown


async def test_cancel_names_the_order_in_both_query_and_body(canned):
    assert await canned.account.cancel(known("901")) is None
    [request] = canned.sent(r.CANCEL)
    assert (request.query["orderId"], request.json) == ("901", {"contractId": 7, "originalOrderId": "901"})


async def test_id_that_is_no_number_is_not_sent(canned):
    for call in (canned.account.cancel(known("1&a=b")), canned.account.look_up([known("1&a=b")], LATELY)):
        assert (await failure(call)).field == "venue_order_id"
    assert canned.sent(r.CANCEL) == canned.sent(r.ORDER) == []


async def test_unexplained_refusal_of_a_cancel_is_an_error_only_while_the_order_lives(canned):
    canned.reply(r.CANCEL, failed(3456))
    assert (await canned.account.cancel(known("902"))).status == pb.ORDER_STATUS_FILLED
    canned.reply(r.ORDER, ok(r.order(status=0, filledQuantity=0)))
    assert (await failure(canned.account.cancel(known("902")))).metadata["venue_code"] == "3456"


async def test_cancel_all_tries_every_order_and_reports_a_real_failure(canned):
    answers = {"1": failed(2006), "2": failed(2012), "3": ok(None)}
    canned.reply(r.ACTIVE, ok([r.active(order_id) for order_id in answers]))
    canned.reply(r.CANCEL, lambda request: answers[request.query["orderId"]])
    assert (await failure(canned.account.cancel_all(canned.ltc))).reason_name == "ACCOUNT_RESTRICTED"
    assert sorted(request.query["orderId"] for request in canned.sent(r.CANCEL)) == ["1", "2", "3"]
    assert canned.sent(r.ACTIVE)[0].query["contractId"] == "7"


async def test_open_orders_are_read_pair_by_pair_from_a_host_that_demands_one(canned):
    def active(request):
        number = request.query.get("contractId")
        return ok([r.active(f"90{number}", contractId=int(number))]) if number else failed(2007)

    canned.reply(r.ACTIVE, active)
    assert ids(await canned.account.open_orders()) == ["907", "908"]


async def test_many_orders_are_looked_up_a_hundred_at_a_time(canned):
    canned.reply(r.ORDERS, lambda request: ok([r.order(order_id) for order_id in request.json]))
    wanted = [str(number) for number in range(1, 251)]
    assert ids(await canned.account.look_up([known(order_id) for order_id in wanted], LATELY)) == wanted
    assert [len(request.json) for request in canned.sent(r.ORDERS)] == [100, 100, 50]


@pytest.mark.parametrize("unknown", [failed(2006), failed(1, "order no exist")])
async def test_order_that_is_not_visible_yet_hides_no_other(canned, unknown):
    canned.reply(r.ORDERS, unknown)
    canned.reply(r.ORDER, lambda request: ok(r.order()) if request.query["orderId"] == "902" else unknown)
    assert ids(await canned.account.look_up([known("999"), known("902")], LATELY)) == ["902"]


async def test_order_with_no_id_is_sought_among_active_orders_and_then_through_fills(canned):
    canned.reply(r.FILLS, ok([r.fill(1, orderId="901"), r.fill(2), r.fill(3)]))
    assert ids(await canned.account.look_up([BUY], LATELY)) == ["901", "902"]
    assert [f"{each.method} {each.path}" for each in canned.requests[-3:]] == [r.ACTIVE, r.FILLS, r.ORDER]


async def test_look_is_no_proof_while_a_fill_on_its_side_has_no_visible_order(canned):
    canned.reply(r.ORDER, failed(2006))
    assert (await failure(canned.account.look_up([BUY], LATELY))).reason_name == "VENUE_FAILED"
    canned.reply(r.FILLS, ok([r.fill(isBuyer=0)]))
    assert ids(await canned.account.look_up([BUY], LATELY)) == ["901"]


async def test_history_is_the_finished_orders_behind_the_fills(canned):
    canned.reply(r.FILLS, ok([r.fill(1), r.fill(2, orderId="904")]))
    canned.reply(r.ORDERS, ok([r.order(), r.order("904", status=1, filledQuantity=1)]))
    assert ids(await canned.account.history(LATELY)) == ["902"]


async def test_delisted_pair_does_not_hold_up_the_fills_of_others(canned):
    canned.reply(r.FILLS, lambda request: ok([r.fill()]) if request.query["contractId"] == "7" else failed(2007))
    gaps = Gaps()
    assert len((await canned.account.fills(Window(NOW, ["OLD/BTC", "XRP/BTC", "LTC/BTC"], gaps), "")).fills) == 1
    assert [gap.symbol for gap in gaps.found] == ["OLD/BTC", "XRP/BTC"]


def serve_fills(canned, times, inclusive=True):
    """Cuts a long reply at random, as a venue that states no order might."""
    rows, chance = [r.fill(number, matchTime=time) for number, time in enumerate(times)], random.Random(5)

    def match(request):
        start, end, limit = (int(request.query[name]) for name in ("startTime", "endTime", "limit"))
        if end - start > 48 * HOUR or limit > 1000:
            return failed(2001)
        within = [row for row in rows if start - inclusive < row["matchTime"] < end + inclusive]
        return ok(chance.sample(within, min(limit, len(within))))

    canned.reply(r.FILLS, match)
    return rows


@pytest.mark.parametrize("inclusive", [True, False])
async def test_fills_over_days_and_in_bursts_are_each_read_once_and_in_order(canned, inclusive):
    since = NOW - 7 * DAY
    at_the_joins = [since, *(since + 48 * HOUR + offset for offset in range(-3, 3))]
    times = [*at_the_joins, *(NOW - HOUR + number // 4 for number in range(2600)), NOW]
    serve_fills(canned, times, inclusive)
    batch = await canned.account.fills(Window(since, ["LTC/BTC"]), "")
    assert [fill.fill_id for fill in batch.fills] == [str(number) for number in range(len(times))]
    assert len(canned.sent(r.FILLS)) <= 12


@pytest.mark.parametrize("inclusive", [True, False])
async def test_instant_with_too_many_fills_is_noted_and_the_instants_around_it_are_whole(canned, inclusive):
    around = [NOW - 50_000, NOW - 7, NOW - 6, NOW - 4, NOW - 3, NOW + 15_000]
    serve_fills(canned, [*around, *[NOW - 5] * 3000], inclusive)
    canned.reply(r.ORDER_FILLS, failed(2006))
    gaps = Gaps()
    fills = (await canned.account.fills(LATELY._replace(gaps=gaps), "")).fills
    assert [(gap.symbol, gap.time_ms) for gap in gaps.found] == [("LTC/BTC", NOW - 5)]
    assert [time for fill in fills if (time := fill.time.ToMilliseconds()) != NOW - 5] == around
    assert len(fills) > 1000
    assert len(canned.sent(r.FILLS)) <= 8
    assert "at one instant" in (await failure(canned.account.fills(LATELY, ""))).message


async def test_fills_of_a_crowded_instant_are_also_sought_by_their_order(canned):
    canned.reply(r.ORDER_FILLS, ok(serve_fills(canned, [NOW - 5] * 3000)))
    assert len((await canned.account.fills(LATELY._replace(gaps=Gaps()), "")).fills) == 3000


async def test_both_sides_of_a_self_trade_are_kept_though_they_share_an_id(canned):
    canned.reply(r.FILLS, ok([r.fill(1), r.fill(1, orderId="904", isBuyer=0)]))
    assert ids((await canned.account.fills(LATELY, "")).fills) == ["902", "904"]
