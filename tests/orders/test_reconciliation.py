"""Settling by proof. Xwings' requests expire soonest, so these waits are shortest there."""

import asyncio

import pytest

from tests.support.client import eventually, refusal
from venuegate.gen import pb

ACCOUNT = "xwings-demo"
OPEN, UNCONFIRMED, REJECTED = pb.ORDER_STATUS_OPEN, pb.ORDER_STATUS_UNCONFIRMED, pb.ORDER_STATUS_REJECTED
LISTS = ("open_orders", "order_history", "order")


@pytest.fixture
async def polled(world, journal):
    await world.start(
        "xwings",
        journal=journal,
        sockets=False,
        each_venue={"request_expiry": 2, "sweep_interval": 1, "max_list_lag": 0.2},
    )
    await world.caught_up(ACCOUNT)
    return world


async def status(world, key):
    return (await world.client.GetOrder(account=ACCOUNT, client_order_id=key, journal_only=True)).order.status


async def test_dropped_request_ends_as_never_placed_only_after_it_has_expired(polled):
    await polled.control.inject("xwings", "drop_request", "place", count=1)
    assert (await polled.client.limit(ACCOUNT, "k")).status == UNCONFIRMED
    order = await polled.client.order_reaches(ACCOUNT, "k", REJECTED)

    assert order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED
    assert order.update_time.ToMilliseconds() - order.create_time.ToMilliseconds() > 3000
    assert (await refusal(polled.client.limit(ACCOUNT, "k"))).reason == "NEVER_PLACED"
    assert len(await polled.control.requests("xwings", "place")) == 1


async def test_no_number_of_failed_looks_is_proof(polled):
    await polled.control.inject("xwings", "refuse", "order_history")
    await polled.control.inject("xwings", "drop_request", "place", count=1)
    await polled.client.limit(ACCOUNT, "k")
    await asyncio.sleep(3.5)  # Past its validity.
    for _ in range(10):
        assert (await polled.client.GetOrder(account=ACCOUNT, client_order_id="k")).order.status == UNCONFIRMED
    await polled.control.clear()
    await polled.client.order_reaches(ACCOUNT, "k", REJECTED)


async def test_request_is_not_written_off_while_a_venue_clock_that_fell_back_would_accept_it(polled):
    await polled.control.inject("xwings", "drop_request", "place", count=1)
    await polled.client.limit(ACCOUNT, "k")
    await polled.control.skew_clock("xwings", -600)
    await asyncio.sleep(3.5)
    assert (await polled.client.GetOrder(account=ACCOUNT, client_order_id="k")).order.status == UNCONFIRMED
    await polled.control.skew_clock("xwings", 0)
    await polled.client.order_reaches(ACCOUNT, "k", REJECTED)


async def test_cancel_of_an_unconfirmed_order_is_carried_out_once_found_even_after_a_restart(polled):
    await polled.control.inject("xwings", "refuse", *LISTS)
    await polled.control.inject("xwings", "drop_reply", "place", count=1)
    await polled.client.limit(ACCOUNT, "k")
    order = (await polled.client.CancelOrder(account=ACCOUNT, client_order_id="k")).order
    assert (order.status, order.cancel_requested) == (UNCONFIRMED, True)

    await polled.restart(meanwhile=polled.control.clear)
    await polled.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED)
    assert [truth.status for truth in await polled.control.orders(ACCOUNT)] == ["canceled"]


async def test_cancel_that_the_venue_never_got_is_sent_again(polled):
    await polled.client.limit(ACCOUNT, "k")
    await polled.control.inject("xwings", "drop_request", "cancel", count=2)
    assert (await refusal(polled.client.CancelOrder(account=ACCOUNT, client_order_id="k"))).reason == "VENUE_FAILED"
    await polled.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED)


async def test_cancel_all_reaches_an_order_that_was_still_on_its_way(polled):
    await polled.control.inject("xwings", "delay_request", "place", count=1, seconds=1)
    placing = asyncio.ensure_future(polled.client.limit(ACCOUNT, "k"))
    await eventually(lambda: polled.control.requests("xwings", "place"))
    await polled.client.CancelAllOrders(account=ACCOUNT)
    await placing
    await polled.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED, REJECTED)
    assert "open" not in [truth.status for truth in await polled.control.orders(ACCOUNT)]


async def test_orders_and_fills_made_elsewhere_are_adopted_unasked(polled):
    resting = await polled.control.place(ACCOUNT, "BTC", "buy", "0.01", 50000, client_id="theirs")
    traded = await polled.control.place(ACCOUNT, "ETH", "sell", "0.01")

    async def known():
        orders = (await polled.client.ListOrders(account=ACCOUNT, journal_only=True)).orders
        fills = (await polled.client.ListFills(account=ACCOUNT, journal_only=True)).fills
        return len(orders) == 2 and fills and (orders, fills)

    orders, fills = await eventually(known)
    assert {(o.venue_order_id, o.client_order_id, o.status) for o in orders} == {
        (resting.order_id, "", OPEN),
        (traded.order_id, "", pb.ORDER_STATUS_FILLED),
    }
    assert [(fill.venue_order_id, fill.client_order_id) for fill in fills] == [(traded.order_id, "")]


async def test_fill_that_arrives_before_its_order_is_found_waits_for_the_key(polled):
    await polled.control.inject("xwings", "refuse", *LISTS)
    await polled.control.inject("xwings", "drop_reply", "place", count=1)
    feed = polled.client.WatchAccount(account=ACCOUNT)
    await feed.next()
    await polled.client.market(ACCOUNT, "k")
    assert not (await polled.client.ListFills(account=ACCOUNT)).fills
    await polled.control.clear()
    assert (await feed.until(lambda event: event.HasField("fill"))).fill.client_order_id == "k"
