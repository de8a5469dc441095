"""Lost replies, failing venues, clocks and limits: no order is doubled, and none is written off."""

import asyncio
import time
from contextlib import suppress
from functools import partial

import grpc

from tests.conformance.rig import CANCELED, FILLED, OPEN, PENDING, REJECTED, SELL, STATUS_CALLS, UNCONFIRMED
from tests.conformance.targets import every_target, every_venue
from tests.support.client import CallError, eventually, refusal


@every_venue
async def test_o1_unanswered_placement_is_one_order_across_repeats_and_a_restart(idle):
    # Without a client id, the order is not matched by its terms until the deadline and this timeout have passed.
    rig = await idle.start(sockets=False, each_venue={"timeout": 3})
    await rig.inject("refuse", *STATUS_CALLS)
    await rig.inject("hang", "place")

    async def place(timeout):
        with suppress(CallError):  # A busy machine can miss so short a deadline.
            return await rig.limit("k", timeout=timeout)

    first = asyncio.ensure_future(eventually(partial(place, 3)))
    [truth] = await rig.world.venue_shows(rig.account, 1)
    repeats = await asyncio.gather(*(eventually(partial(place, 0.6)) for _ in range(3)))
    first.cancel()
    await rig.world.restart()
    assert {order.status for order in (*repeats, await rig.limit("k"))} == {UNCONFIRMED}

    await rig.control.clear()
    assert (await rig.reaches("k", OPEN)).venue_order_id == truth.order_id
    assert (len(await rig.true_orders()), len(await rig.writes("place"))) == (1, 1)


@every_target
async def test_o2_o3_order_behind_a_lost_or_html_reply_is_found_open_or_filled_and_not_resent(idle):
    rig = await idle.start(sockets=False)
    await rig.inject("refuse", *STATUS_CALLS)
    cases = {
        "reset": ("drop_reply", 502, {"side": SELL, "price": "59999"}, FILLED),
        "502": ("replace_reply", 502, {"price": "50001"}, OPEN),
        "520": ("replace_reply", 520, {"price": "50002"}, OPEN),
        "garbled": ("garble", 502, {"price": "50003"}, OPEN),
    }
    for key, (fault, status, terms, _) in cases.items():
        await rig.inject(fault, "place", count=1, status=status)
        order = await rig.limit(key, **terms)
        assert order.status == UNCONFIRMED
        assert "<" not in str(order)
    error = await refusal(rig.ListOrders())
    assert "<" not in f"{error.message}{error.metadata}"

    await rig.control.clear()
    found = [await rig.reaches(key, status) for key, (*_, status) in cases.items()]
    assert [order.venue_order_id for order in found] == [truth.order_id for truth in await rig.true_orders()]
    assert [fill.client_order_id for fill in await rig.fills_arrive(1)] == ["reset"]
    assert len(await rig.writes("place")) == len(cases)


@every_venue
async def test_o4_failing_status_calls_fail_no_order_and_lose_no_fill(idle):
    rig = await idle.start(sockets=False)
    feed = rig.WatchAccount()
    await feed.next()
    orders = [await rig.limit(f"k{n}", price=str(50000 + n)) for n in range(6)]
    await rig.inject("refuse", *STATUS_CALLS, count=20, status=503)
    for order in orders:
        await rig.fill(order)
    while (await rig.stats()).faults.get("refuse", 0) < 20:
        with suppress(CallError):
            await rig.ListOrders()

    for order in orders:
        await rig.reaches(order.client_order_id, FILLED)
    await rig.fills_arrive(6)
    await feed.until(lambda _: sum(event.HasField("fill") for event in feed.seen) == 6)
    assert {event.order.status for event in feed.seen if event.HasField("order")} <= {PENDING, OPEN, FILLED}


@every_venue
async def test_o5_acknowledged_order_that_the_venue_cannot_find_yet_is_not_failed(idle):
    rig = await idle.start(sockets=False)
    await rig.control.hide_new_orders(rig.venue, 2)
    placed = await rig.limit("k")
    visible_at = time.monotonic() + 2

    async def visible():
        assert (await rig.GetOrder(client_order_id="k")).order.status in (PENDING, OPEN)
        return time.monotonic() > visible_at

    await eventually(visible)
    await rig.fill(placed)
    assert (await rig.GetOrder(client_order_id="k")).order.status == FILLED


@every_target
async def test_o6_fill_after_an_acknowledged_cancel_counts(rig):
    order = await rig.limit("k", quantity="1")
    await rig.control.hold_cancels(rig.venue)
    acknowledged = (await rig.CancelOrder(client_order_id="k")).order
    assert acknowledged.cancel_requested
    assert acknowledged.status in (PENDING, OPEN)
    await rig.fill(order, "0.4")
    await rig.control.release_cancels(rig.venue)

    assert (await rig.reaches("k", CANCELED)).filled_quantity == "0.4"
    assert [fill.quantity for fill in await rig.fills_arrive(1)] == ["0.4"]


@every_target
async def test_o7_error_code_under_http_200_is_a_rejection(rig):
    await rig.inject("refuse", "place", count=1, status=200, body=rig.target.too_small)
    error = await refusal(rig.limit("k"))
    assert (error.reason, error.metadata["order_status"]) == (rig.target.too_small_reason, "ORDER_STATUS_REJECTED")
    assert error.metadata["venue_code"] in rig.target.too_small
    await rig.refuses(partial(rig.limit, "k"), error.reason)

    assert not (await rig.ListOrders(open_only=True)).orders
    assert (await rig.CancelOrder(client_order_id="k")).order.status == REJECTED
    assert not await rig.true_orders()


@every_target
async def test_o9_open_orders_survive_a_restart_with_a_truncated_fill_history(rig):
    items = [rig.item(f"k{n}", price=str(50000 + n), quantity="0.05") for n in range(14)]
    orders = [result.order for result in (await rig.BatchPlaceOrders(orders=items)).results]

    async def fill_and_forget():
        await rig.fill(orders[0], "0.01")
        await rig.fill(orders[1], "0.02")
        await rig.control.truncate_fills(rig.account, keep=1)

    await rig.world.restart(meanwhile=fill_and_forget)
    listed = {order.client_order_id: order.filled_quantity for order in (await rig.ListOrders(open_only=True)).orders}
    assert listed == {item["client_order_id"]: "0" for item in items} | {"k0": "0.01", "k1": "0.02"}
    fills = await rig.ListFills()
    assert [fill.client_order_id for fill in fills.fills] == ["k1"]
    assert list(fills.orders_missing_fills) == [orders[0].venue_order_id]

    await rig.BatchCancelOrders(orders=[{"client_order_id": key} for key in listed])
    assert not await rig.true_open_ids()


@every_target
async def test_l1_l3_clock_jump_costs_one_resynchronisation_and_retry_after_pauses_the_scope(rig):
    for count, skew in enumerate((60, 0, -60), 1):
        await rig.control.skew_clock(rig.venue, skew)
        await rig.control.clear_requests(rig.venue)
        assert (await rig.limit(f"k{skew}", price=str(50000 + skew))).status in (PENDING, OPEN)
        assert len(await rig.true_orders()) == count
        assert len(await rig.writes("place")) <= 2
        # A venue without a time endpoint is read by the Date header of its list of contracts.
        assert len(await rig.control.requests(rig.venue, "time", "contracts")) <= 1

    await rig.inject("throttle", "place", count=1, seconds=30)
    throttled = await refusal(rig.limit("k"))
    held_back = await rig.refuses(partial(rig.limit, "k", timeout=5), "RATE_LIMITED")
    assert throttled.code == held_back.code == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert 0 < held_back.retry_after <= throttled.retry_after == 30
    assert len(await rig.true_orders()) == 3


@every_target
async def test_s1_fills_page_once_each_while_new_ones_arrive(rig):
    order = await rig.limit("k", quantity="0.1")
    for quantities in (["0.01"], ["0.01"] * 4, ["0.01"], ["0.01"]):
        await rig.fill(order, *quantities)
    before = {fill.fill_id for fill in await rig.fills_arrive(7)}

    page = await rig.ListFills(page_size=3)
    paged = list(page.fills)
    await rig.fill(order, "0.01")
    await rig.fills_arrive(8)
    while page.next_page_token:
        page = await rig.ListFills(page_size=3, page_token=page.next_page_token)
        paged += page.fills
    assert sorted(fill.fill_id for fill in paged) == sorted(before)


@every_venue
async def test_s1_more_fills_than_a_page_of_the_venues_holds_are_each_read_once(rig):
    order = await rig.limit("k", base="ETH", price="2500", quantity="10.5")

    async def fill():
        for _ in range(7):
            await rig.fill(order, *["0.01"] * 150)

    await rig.world.restart(meanwhile=fill)
    await rig.reaches("k", FILLED)
    await rig.check_fills(await rig.everything("ListFills", "fills", page_size=1000))
