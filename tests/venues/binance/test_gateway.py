"""Binance's own traps, through the gateway and against the sandbox."""

import time
from decimal import Decimal

import pytest

from tests.conformance.rig import BUY, CANCELED, FILLED, OPEN, REJECTED, SELL, UNCONFIRMED, Rig
from tests.conformance.targets import BINANCE, BINANCE_USDM, on
from tests.support.client import eventually, refusal
from venuegate.gen import pb

both = on([BINANCE, BINANCE_USDM])
ISOLATED, LONG = pb.MARGIN_MODE_ISOLATED, pb.POSITION_SIDE_LONG
RESTS_ON_FIRING = {"type": pb.ORDER_TYPE_STOP_LIMIT, "side": SELL, "trigger_price": "59000", "price": "59500"}
LINKS = [pytest.param({}, id="pushed"), pytest.param({"sockets": False}, id="polled")]


@pytest.fixture
def idle(world, target):
    return Rig(world, target)


@pytest.fixture
async def rig(idle):
    return await idle.start()


@pytest.fixture
def target():
    return BINANCE_USDM


def link_is(state):
    return lambda event: event.heartbeat.link_state == state


@both
async def test_duplicate_id_or_unheard_of_code_leaves_the_order_unconfirmed_until_it_is_found(idle):
    rig = await idle.start(sockets=False)
    duplicate = '{"code": -4116, "msg": ""}' if rig.contract else '{"code": -2010, "msg": "Duplicate order sent."}'
    bodies = {"duplicate": duplicate, "new": '{"code": -7777, "msg": "?"}', "late": '{"code": -1007, "msg": "Timeout"}'}
    await rig.inject("refuse", "order", "open_orders", "order_history")
    for key, body in bodies.items():
        await rig.inject("replace_reply", "place", count=1, status=400, body=body)
        assert (await rig.limit(key)).status == UNCONFIRMED
    await rig.control.clear()
    assert {(await rig.reaches(key, OPEN)).venue_order_id for key in bodies} == await rig.true_open_ids()
    assert len(await rig.writes("place")) == len(bodies)


@pytest.mark.exhaustive
async def test_order_and_stop_that_never_arrived_are_proven_never_placed(idle):
    rig = await idle.start(each_venue={"max_list_lag": 0.2})
    await rig.inject("drop_request", "place", count=2)
    for key, terms in (("order", {}), ("stop", RESTS_ON_FIRING)):
        assert (await rig.limit(key, **terms, timeout=3)).status == UNCONFIRMED
    for key in ("order", "stop"):
        order = await rig.world.client.order_reaches(rig.account, key, REJECTED, timeout=90)
        assert order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED
    assert not await rig.true_orders()


@pytest.mark.parametrize("link", LINKS)
async def test_stop_is_one_order_under_its_key_before_and_after_it_fires(idle, link):
    rig = await idle.start(**link)
    placed = [await rig.limit(key, **RESTS_ON_FIRING) for key in ("by key", "by first id", "swept")]
    await rig.limit("waits", **RESTS_ON_FIRING | {"trigger_price": "50000"})
    await rig.move_price(58900)
    made = [await rig.true_order(stop) for stop in placed]
    await rig.control.fill(rig.account, made[0].order_id, "0.004", symbol=rig.symbol)

    await rig.CancelOrder(client_order_id="by key")
    await rig.CancelOrder(venue_order_id=placed[1].venue_order_id)
    assert [(await rig.true_order(stop)).status for stop in placed] == ["canceled", "canceled", "open"]
    await rig.reaches("by key", CANCELED)
    await rig.reaches("by first id", CANCELED)
    listed = {order.client_order_id: order for order in (await rig.ListOrders(open_only=True)).orders}
    assert sorted(listed) == ["swept", "waits"]
    assert (listed["swept"].venue_order_id, listed["swept"].stop_order_id) == (made[2].order_id, made[2].stop_id)

    await rig.CancelAllOrders()
    assert not await rig.true_open_ids()
    await rig.world.restart()
    orders = (await rig.ListOrders()).orders
    assert [(order.type, order.status) for order in orders] == [(pb.ORDER_TYPE_STOP_LIMIT, CANCELED)] * 4
    assert [fill.client_order_id for fill in await rig.fills_arrive(1)] == ["by key"]
    assert (await rig.GetOrder(venue_order_id=placed[0].venue_order_id)).order.filled_quantity == "0.004"


async def test_stop_whose_reply_was_lost_and_that_fired_while_the_gateway_was_down_is_found(idle):
    rig = await idle.start(sockets=False)
    await rig.inject("refuse", "order", "open_orders", "order_history")
    await rig.inject("drop_reply", "place", count=1)
    assert (await rig.limit("k", **RESTS_ON_FIRING | {"price": "58000"})).status == UNCONFIRMED

    async def fire():
        await rig.move_price(58900)
        await rig.control.clear()

    await rig.world.restart(meanwhile=fire)
    await rig.reaches("k", FILLED)
    assert [order.client_order_id for order in (await rig.ListOrders()).orders] == ["k"]
    assert [fill.client_order_id for fill in await rig.fills_arrive(1)] == ["k"]


async def test_fill_of_a_stop_is_counted_once_while_the_stop_service_lags(idle):
    rig = await idle.start(sockets=False, each_venue={"sweep_interval": 0.3})
    await rig.limit("k", **RESTS_ON_FIRING | {"price": "58000"})
    await rig.control.lag(rig.venue, 2, "order", "open_orders", "order_history")
    await rig.move_price(58900)
    await rig.fills_arrive(1)
    await rig.reaches("k", FILLED)
    assert [order.client_order_id for order in (await rig.ListOrders()).orders] == ["k"]
    assert [fill.client_order_id for fill in (await rig.ListFills()).fills] == ["k"]


async def test_total_leaves_out_unrealised_profit(rig):
    await rig.take("open", BUY, quantity="0.05")
    await rig.move_price(61001)
    [usdt] = [balance for balance in (await rig.ListBalances()).balances if balance.asset == "USDT"]
    assert (Decimal(usdt.total), usdt.unrealized_pnl) == ((await rig.control.balances(rig.account))["USDT"].total, "50")


@both
async def test_refusal_for_the_order_count_pauses_only_that_accounts_placements(idle):
    rig = await idle.start(users=2)
    await rig.limit("rests")
    body = '{"code": -1015, "msg": "Too many new orders."}'
    await rig.inject("refuse", "place", count=1, status=429, body=body, headers={"Retry-After": "20000"})
    assert (await refusal(rig.limit("k"))).reason == "RATE_LIMITED"
    assert (await rig.refuses(lambda: rig.limit("k"), "RATE_LIMITED")).retry_after > 19_000

    await rig.GetTicker(symbol=rig.symbol, timeout=10)
    await rig.CancelOrder(client_order_id="rests", timeout=10)
    assert not await rig.true_open_ids()
    assert (await rig.world.client.limit(f"{rig.account}-2", "k")).status == OPEN


@both
@pytest.mark.parametrize("status", [403, 418])
async def test_firewall_or_ban_pauses_the_host_and_leaves_no_order_in_doubt(rig, status):
    await rig.inject("refuse", "place", count=1, status=status)
    errors = [await refusal(rig.limit(f"k{n}")) for n in range(10)]
    errors.append(await refusal(rig.GetTicker(symbol=rig.symbol)))
    assert {(error.reason, error.retry_after > 60) for error in errors} == {("RATE_LIMITED", True)}
    assert (len(await rig.writes("place")), list((await rig.ListOrders(journal_only=True)).orders)) == (1, [])


@both
async def test_orders_that_another_program_has_counted_are_learnt_from_the_usage_header(rig):
    # The daily count on spot, and the minute's on USD-M. The clock is set so that neither starts again meanwhile.
    await rig.control.skew_clock(rig.venue, -(time.time() % 86_400) + 1)
    header = "X-MBX-ORDER-COUNT-" + ("1M" if rig.contract else "1D")
    await rig.limit("resynchronises")
    await rig.inject("refuse", "place", count=1, status=400, body=rig.target.too_small, headers={header: "999999999"})
    assert (await refusal(rig.limit("tells"))).reason == "ORDER_TOO_SMALL"
    await rig.refuses(lambda: rig.limit("k", timeout=2), "RATE_LIMITED")
    await rig.CancelOrder(client_order_id="resynchronises", timeout=10)


@pytest.mark.parametrize(
    ("target", "notice"),
    [(BINANCE, "eventStreamTerminated"), (BINANCE, "serverShutdown"), (BINANCE_USDM, "listenKeyExpired")],
    ids=lambda each: getattr(each, "name", each),
)
async def test_stream_that_binance_ends_on_an_open_socket_is_degraded_and_subscribed_again(idle, notice):
    rig = await idle.start(each_venue={"sweep_interval": 600})
    order, feed = await rig.limit("k", quantity="0.02"), rig.WatchAccount()
    await feed.next()
    await rig.control.notice(rig.venue, notice)
    assert notice in (await feed.until(link_is(pb.LINK_STATE_DEGRADED))).heartbeat.detail
    await rig.fill(order, "0.01")
    await feed.until(link_is(pb.LINK_STATE_LIVE))
    await rig.fill(order, "0.01")
    await rig.fills_arrive(2)


@both
async def test_new_pair_traded_elsewhere_is_found_without_a_socket_and_a_removed_one_harms_nothing(idle):
    rig = await idle.start(sockets=False, each_venue={"sweep_interval": 0.3})
    await rig.limit("removed", base="LINK", side=SELL, price="19", quantity="5")
    await rig.fills_arrive(1)
    symbol = await rig.control.list_symbol(rig.venue, "NEW")
    await rig.control.remove_symbol(rig.venue, "LINK")
    await rig.control.place(rig.account, symbol, "buy", 5)
    assert (await rig.fills_arrive(2))[0].symbol == symbol

    async def listed():
        return [order.status for order in (await rig.ListOrders()).orders if order.symbol == symbol]

    assert await eventually(listed) == [FILLED]


@both
async def test_without_a_socket_following_an_order_to_its_fill_makes_no_heavy_request(idle):
    rig = await idle.start(sockets=False, each_venue={"sweep_interval": 600})
    await rig.take("shows the sign of a fee")
    await rig.fills_arrive(1)
    await rig.control.clear_requests(rig.venue)
    await rig.fill(await rig.limit("k"))
    await rig.fills_arrive(2)
    assert max(request.weight for request in await rig.control.requests(rig.venue)) <= (5 if rig.contract else 20)


async def test_change_of_position_mode_at_the_exchange_costs_at_most_one_refusal(idle):
    rig = await idle.start(each_venue={"sweep_interval": 600})
    await rig.control.set_position_mode(rig.account, "hedge")
    assert (await refusal(rig.limit("stale"))).reason == "POSITION_CONFLICT"
    assert (await rig.take("fits", BUY)).position_side == LONG
    assert len(await rig.true_orders()) == 1


async def test_margin_mode_is_the_symbols_and_an_order_that_asks_for_the_other_is_not_sent(rig):
    error = await rig.refuses(lambda: rig.limit("k", margin_mode=ISOLATED), "POSITION_CONFLICT")
    assert (error.field, "SetLeverage" in error.message) == ("margin_mode", True)
    await rig.SetLeverage(symbol=rig.symbol, leverage="4", margin_mode=ISOLATED)
    await rig.take("k", BUY)
    await rig.SetLeverage(symbol=rig.symbol, leverage="5")
    [held], truth = (await rig.ListPositions()).positions, (await rig.true_positions())["long"]
    assert (held.margin_mode, held.leverage, truth.isolated) == (ISOLATED, "5", True)
    assert abs(Decimal(held.liquidation_price) - truth.liquidation_price) < 1
    cross = rig.SetLeverage(symbol=rig.symbol, leverage="5", margin_mode=pb.MARGIN_MODE_CROSS)
    assert (await refusal(cross)).reason == "POSITION_CONFLICT"
