import asyncio
from decimal import Decimal

import pytest

from tests.promises.steps import halt
from tests.support.client import CallError, eventually, refusal
from venuegate.gen import pb

VENUE, ACCOUNT = "binance-usdm", "binance-usdm-demo"
ACCEPTED, UNCONFIRMED = pb.OPERATION_STATUS_ACCEPTED, pb.OPERATION_STATUS_UNCONFIRMED
READS = ("order", "open_orders", "order_history")


async def start(world, risk=None, each_venue=None, **config):
    accounts = {ACCOUNT: {"risk": risk or {}}}
    await world.start(VENUE, each_venue={"max_list_lag": 0.2} | (each_venue or {}), accounts=accounts, **config)
    await world.caught_up(ACCOUNT)
    return await world.client.limit(ACCOUNT, "k")


def amend(client, request_id="r", **fields):
    return client.AmendOrder(**{"account": ACCOUNT, "client_order_id": "k", "request_id": request_id} | fields)


async def recorded(client):
    return (await client.GetOrder(account=ACCOUNT, client_order_id="k", journal_only=True)).order


async def sent(world):
    return len(await world.control.requests(VENUE, "amend"))


async def test_lost_reply_is_settled_by_reading_the_order_even_after_a_restart(world):
    await start(world, sockets=False)
    await world.control.inject(VENUE, "drop_reply", "amend", count=1)
    await world.control.inject(VENUE, "refuse", *READS)
    reply = await amend(world.client, price="50100", timeout=1)
    assert (reply.operation.status, reply.order.price) == (UNCONFIRMED, "50000")
    assert reply.order.pending_amendment == pb.Amendment(request_id="r", price="50100")
    assert (await world.client.GetAccountStatus(account=ACCOUNT)).status.pending_amendments == 1

    await world.restart(world.control.clear)

    async def settled():
        return (await recorded(world.client)).price == "50100"

    await eventually(settled)
    reply = await amend(world.client, price="50100.0")
    assert (reply.operation.status, reply.order.HasField("pending_amendment"), await sent(world)) == (
        ACCEPTED,
        False,
        1,
    )


@pytest.mark.exhaustive
async def test_limits_count_the_larger_terms_until_a_lost_request_is_disproved(world):
    await start(world, {"max_position": {"BTC/USDT": "0.05"}})
    assert (await refusal(amend(world.client, "too-much", quantity="0.06"))).reason == "RISK_LIMIT"
    await world.control.inject(VENUE, "drop_request", "amend", count=1)
    assert (await amend(world.client, quantity="0.05", timeout=1)).operation.status == UNCONFIRMED
    assert (await refusal(world.client.limit(ACCOUNT, "more"))).reason == "RISK_LIMIT"
    assert (await refusal(amend(world.client, "next", price="50100", timeout=1))).reason == "ORDER_BUSY"

    async def disproved():
        return not (await recorded(world.client)).HasField("pending_amendment")

    await eventually(disproved, 60)
    assert (await refusal(amend(world.client, quantity="0.05"))).reason == "NOT_AMENDED"
    await world.client.limit(ACCOUNT, "more", quantity="0.04")
    assert await sent(world) == 1


@pytest.mark.parametrize(("quantity", "limit"), [("0.005", "0.01"), ("0.02", "0.02")])
async def test_amendment_in_doubt_counts_on_the_larger_terms_until_the_order_ends(world, quantity, limit):
    await start(world, {"max_position": {"BTC/USDT": limit}})
    await world.control.inject(VENUE, "drop_request", "amend", count=1)
    assert (await amend(world.client, quantity=quantity, timeout=1)).operation.status == UNCONFIRMED
    assert (await refusal(world.client.limit(ACCOUNT, "more", quantity="0.005"))).reason == "RISK_LIMIT"

    await world.client.CancelOrder(account=ACCOUNT, client_order_id="k")
    assert (await refusal(amend(world.client, quantity=quantity))).reason == "ORDER_NOT_OPEN"
    await world.client.limit(ACCOUNT, "more")


async def test_amendment_passes_the_checks_of_a_placement_and_sends_nothing_otherwise(world):
    order = await start(world, {"price_band": "0.2", "max_order_notional": "1000"})
    await world.control.fill(ACCOUNT, order.venue_order_id, "0.004", symbol=order.symbol)
    await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_PARTIALLY_FILLED)
    for fields, reason in [
        ({}, "INVALID_ARGUMENT"),
        ({"price": "1e5"}, "INVALID_ARGUMENT"),
        ({"price": "50100", "request_id": ""}, "INVALID_ARGUMENT"),
        ({"trigger_price": "50100"}, "INVALID_ARGUMENT"),
        ({"price": "50000.0001"}, "INVALID_PRICE"),
        ({"quantity": "0.004"}, "INVALID_QUANTITY"),
        ({"price": "40000"}, "RISK_LIMIT"),
        ({"quantity": "0.03"}, "RISK_LIMIT"),
        ({"price": "50100", "client_order_id": "other"}, "ORDER_NOT_FOUND"),
    ]:
        assert (await refusal(amend(world.client, **fields))).reason == reason, fields
    assert (await amend(world.client, "as-it-is", price="50000")).operation.status == ACCEPTED
    assert (await refusal(amend(world.client, "as-it-is", price="50100"))).reason == "KEY_REUSED"
    await halt(world.client, ACCOUNT, cancel=False)
    assert (await refusal(amend(world.client, price="50100"))).reason == "TRADING_HALTED"
    assert await sent(world) == 0


async def test_refusal_is_kept_and_leaves_the_order_as_it_was(world):
    await start(world)
    for _ in range(2):
        assert (await refusal(amend(world.client, price="80000"))).reason == "INVALID_PRICE"
    order = await recorded(world.client)
    assert (order.price, order.HasField("pending_amendment"), await sent(world)) == ("50000", False, 1)


async def test_late_push_does_not_bring_old_terms_back(world):
    order = await start(world)
    feed = world.client.WatchAccount(account=ACCOUNT)
    await feed.next()
    await world.control.inject(VENUE, "reorder_push", "order", count=1, seconds=30)
    await amend(world.client, "first", price="50100")
    await amend(world.client, "second", price="50200")
    await world.control.fill(ACCOUNT, order.venue_order_id, "0.004", symbol=order.symbol)
    await feed.until(lambda event: event.HasField("fill"))
    prices = [event.order.price for event in feed.seen if event.HasField("order")]
    assert (prices, prices[-1]) == (sorted(prices), "50200")


@pytest.mark.exhaustive
async def test_same_request_on_two_replicas_is_sent_once_and_a_halt_stops_one_that_waits(world, postgres):
    await start(
        world,
        journal=postgres.new_database(),
        each_venue={"rate_limits": {"orders": {"limit": 2, "seconds": 6}}},
        scale=1,
    )
    other = (await world.replica()).client
    replies = await asyncio.gather(*(amend(client, price="50100") for client in (world.client, other) * 2))
    assert {(reply.operation.status, reply.order.price) for reply in replies} == {(ACCEPTED, "50100")}
    assert await sent(world) == 1

    async def waits():
        return (await recorded(other)).pending_amendment.request_id == "late"

    # Whichever replica sent the first, this leaves the second no room under the limit.
    filler = asyncio.create_task(world.client.limit(ACCOUNT, "filler"))
    await asyncio.wait([filler], timeout=0.5)
    late = asyncio.create_task(refusal(amend(world.client, "late", price="50200")))
    await eventually(waits)
    await halt(other, ACCOUNT, cancel=False)
    assert (await late).reason == "TRADING_HALTED"
    await asyncio.gather(filler, return_exceptions=True)
    assert (await sent(world), (await recorded(other)).HasField("pending_amendment")) == (1, False)


async def test_acknowledged_amendment_is_accepted_only_once_the_order_shows_it(world):
    account = "okx-demo"
    await world.start("okx", options={"okx": {"changes": "late"}}, each_venue={"max_list_lag": 0.2})
    await world.client.limit(account, "k", post_only=True)
    await world.client.order_reaches(account, "k", pb.ORDER_STATUS_OPEN)

    async def outcome(request_id, **terms):
        try:
            reply = await amend(world.client, request_id, account=account, **terms)
        except CallError as error:
            return error.reason
        return reply.operation.status == ACCEPTED and "ACCEPTED"

    async def true_terms():
        return [(truth.price, truth.quantity) for truth in await world.control.orders(account)]

    assert await eventually(lambda: outcome("dearer", price="50100")) == "ACCEPTED"
    assert await true_terms() == [(Decimal(50100), Decimal("0.01"))]
    # The venue acknowledges this one too, and then finds that a post-only order would cross.
    assert await eventually(lambda: outcome("crosses", price="60010")) == "NOT_AMENDED"
    assert await true_terms() == [(Decimal(50100), Decimal("0.01"))]
