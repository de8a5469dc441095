"""Placing at most once, on both kinds of journal. What differs by venue is in tests/conformance."""

import asyncio

import grpc
import pytest

from tests.support.client import eventually, limit_order, refusal
from venuegate.gen import pb

ACCOUNT = "fairdesk-demo"
OPEN, UNCONFIRMED, REJECTED = pb.ORDER_STATUS_OPEN, pb.ORDER_STATUS_UNCONFIRMED, pb.ORDER_STATUS_REJECTED


@pytest.fixture
async def polled(world, journal):
    return await world.start("fairdesk", journal=journal, sockets=False)


async def test_repeated_key_makes_one_order_concurrently_and_after_a_restart(polled):
    first = await asyncio.gather(*(polled.client.limit(ACCOUNT, "k") for _ in range(10)))
    await polled.restart()
    again = await polled.client.limit(ACCOUNT, "k", quantity="0.0100", symbol="btcusdt")

    [truth] = await polled.control.orders(ACCOUNT)
    assert {(order.venue_order_id, order.status) for order in [*first, again]} == {(truth.order_id, OPEN)}
    assert len(await polled.control.requests("fairdesk", "place")) == 1


@pytest.mark.parametrize("change", [{"price": "50001"}, {"symbol": "ETH/USDT"}, {"post_only": True}])
async def test_key_with_another_order_already_exists(polled, change):
    await polled.client.limit(ACCOUNT, "k")
    error = await refusal(polled.client.limit(ACCOUNT, "k", **change))
    assert (error.code, error.reason, error.field) == (grpc.StatusCode.ALREADY_EXISTS, "KEY_REUSED", "client_order_id")


async def test_repeat_is_answered_from_the_journal_while_the_venue_is_down(polled):
    placed = await polled.client.limit(ACCOUNT, "k")
    await polled.restart(meanwhile=lambda: polled.control.take_down("fairdesk"))
    assert (await polled.client.limit(ACCOUNT, "k")).venue_order_id == placed.venue_order_id
    assert (await refusal(polled.client.limit(ACCOUNT, "k", price="50001"))).reason == "KEY_REUSED"
    # It may be the same order, so the caller must not be sent off to use a new key.
    assert (await refusal(polled.client.limit(ACCOUNT, "k", symbol="btcusdt"))).reason == "VENUE_UNREACHABLE"


async def test_rejection_is_repeated_without_asking_the_venue_again(polled):
    body = '{"status": 1007, "error": "margin is short", "data": null}'
    await polled.control.inject("fairdesk", "refuse", "place", count=1, status=200, body=body)
    first = await refusal(polled.client.limit(ACCOUNT, "k"))
    await polled.restart()
    second = await refusal(polled.client.limit(ACCOUNT, "k"))

    assert (first.code, first.reason) == (grpc.StatusCode.FAILED_PRECONDITION, "INSUFFICIENT_FUNDS")
    assert first.metadata == {
        "venue_code": "1007",
        "venue_message": "margin is short",
        "order_status": "ORDER_STATUS_REJECTED",
    }
    assert (second.reason, second.message, second.metadata) == (first.reason, first.message, first.metadata)
    assert (await polled.client.GetOrder(account=ACCOUNT, client_order_id="k")).order.status == REJECTED
    assert len(await polled.control.requests("fairdesk", "place")) == 1


@pytest.mark.parametrize("cause", ["VENUE_UNREACHABLE", "RATE_LIMITED", "CREDENTIALS_REFUSED"])
async def test_key_stays_free_when_the_request_was_provably_not_processed(polled, cause):
    await polled.caught_up(ACCOUNT)
    if cause == "VENUE_UNREACHABLE":
        await polled.control.take_down("fairdesk")
        await eventually(lambda: no_connections(polled))
    elif cause == "RATE_LIMITED":
        await polled.control.inject("fairdesk", "throttle", "place", count=1, seconds=0)
    else:
        await polled.control.inject("fairdesk", "refuse", "place", count=1, status=401, body="")

    assert (await refusal(polled.client.limit(ACCOUNT, "k"))).reason == cause
    assert (await refusal(polled.client.GetOrder(account=ACCOUNT, client_order_id="k"))).reason == "ORDER_NOT_FOUND"
    await polled.control.clear()
    assert (await polled.client.limit(ACCOUNT, "k", price="49000")).status == OPEN


async def no_connections(world):
    error = await refusal(world.client.ListBalances(account=ACCOUNT))
    return error.reason == "VENUE_UNREACHABLE"


async def test_caller_hears_unconfirmed_before_its_deadline(polled):
    await polled.caught_up(ACCOUNT)
    await polled.control.inject("fairdesk", "refuse", "open_orders", "order_history")
    await polled.control.inject("fairdesk", "hang", "place", count=1)
    assert (await polled.client.limit(ACCOUNT, "k", timeout=3)).status == UNCONFIRMED


async def test_outcome_is_recorded_after_the_caller_hangs_up(polled):
    await polled.control.inject("fairdesk", "refuse", "open_orders", "order_history")
    await polled.control.inject("fairdesk", "delay_reply", "place", count=1, seconds=1)
    call = asyncio.ensure_future(polled.client.limit(ACCOUNT, "k"))
    [truth] = await polled.venue_shows(ACCOUNT, 1)
    call.cancel()
    assert (await polled.client.order_reaches(ACCOUNT, "k", OPEN)).venue_order_id == truth.order_id


async def test_validate_only_sends_and_records_nothing(polled):
    order = await polled.client.limit(ACCOUNT, "k", validate_only=True, quantity="0.0100")
    assert (order.status, order.symbol, order.quantity) == (pb.ORDER_STATUS_UNSPECIFIED, "BTC/USDT:USDT", "0.01")
    assert not await polled.control.requests("fairdesk", "place")
    assert not (await polled.client.ListOrders(account=ACCOUNT)).orders


async def test_any_text_is_a_key(polled):
    keys = ["\0", "a\0b", "%s ? ' \" ;--", "é" * 32, "\n", " "]
    for key in keys:
        assert (await polled.client.limit(ACCOUNT, key)).client_order_id == key
    listed = await polled.client.everything("ListOrders", "orders", account=ACCOUNT, page_size=2)
    assert [order.client_order_id for order in listed] == keys[::-1]
    assert (await refusal(polled.client.limit(ACCOUNT, "é" * 33))).field == "client_order_id"


async def test_batch_gives_each_item_its_own_outcome(polled):
    items = [limit_order("a"), limit_order("b", price="50000.1"), limit_order("a"), limit_order("a", price="49000")]
    results = (await polled.client.BatchPlaceOrders(account=ACCOUNT, orders=items)).results
    assert results[0].order.venue_order_id == results[2].order.venue_order_id != ""
    assert [results[1].failure.reason, results[3].failure.reason] == [
        pb.ERROR_REASON_INVALID_PRICE,
        pb.ERROR_REASON_KEY_REUSED,
    ]
    assert len(await polled.control.orders(ACCOUNT)) == 1


async def test_cancel_does_not_wait_for_a_placement_that_the_venue_never_answers(world):
    await world.start("fairdesk", sockets=False, each_venue={"timeout": 600})
    await world.control.inject("fairdesk", "hang", "place", count=1)
    placing = asyncio.ensure_future(world.client.limit(ACCOUNT, "k", timeout=600))
    await world.venue_shows(ACCOUNT, 1)
    assert (await world.client.CancelOrder(account=ACCOUNT, client_order_id="k", timeout=600)).order.cancel_requested
    await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED)
    assert not placing.done()
    placing.cancel()
