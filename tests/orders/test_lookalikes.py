"""Finding an order again on a venue that keeps no client id."""

import asyncio
from itertools import pairwise
from urllib.parse import parse_qs

import grpc
import pytest

from tests.support.client import eventually, limit_order, refusal
from venuegate.gen import pb

VENUE, ACCOUNT = "bitasset", "bitasset-demo"
OPEN, FILLED, CANCELED = pb.ORDER_STATUS_OPEN, pb.ORDER_STATUS_FILLED, pb.ORDER_STATUS_CANCELED
UNCONFIRMED, REJECTED = pb.ORDER_STATUS_UNCONFIRMED, pb.ORDER_STATUS_REJECTED
CROSSING = "60100"  # A buy at this price fills at once.


async def start(world, request_expiry=30, **config):
    await world.start(VENUE, each_venue={"request_expiry": request_expiry, "timeout": 30}, **config)
    await world.caught_up(ACCOUNT)
    return world


@pytest.fixture
async def either(world, journal):
    return await start(world, journal=journal)


async def lose(world, fault, key="k", **terms):
    await world.control.inject(VENUE, fault, "place", count=1)
    order = await world.client.limit(ACCOUNT, key, **terms)
    assert (order.status, order.venue_order_id) == (UNCONFIRMED, "")


async def blind(world):
    """Until the faults are cleared, the gateway cannot look for an order."""
    await world.control.inject(VENUE, "refuse", "open_orders")


async def elsewhere(world, price="50000"):
    return (await world.control.place(ACCOUNT, "BTC", "buy", "0.01", price)).order_id


async def on_record(world):
    """The journal's orders, as (venue id, key)."""
    reply = await world.client.ListOrders(account=ACCOUNT, journal_only=True)
    return sorted((order.venue_order_id, order.client_order_id) for order in reply.orders)


async def fills_on_record(world):
    reply = await world.client.ListFills(account=ACCOUNT)
    return sorted((fill.venue_order_id, fill.client_order_id, fill.quantity) for fill in reply.fills)


async def given_up_on(world, *venue_ids):
    """The gateway adopts the candidates when it finds that it cannot choose among them."""

    async def adopted():
        return {(venue_id, "") for venue_id in venue_ids} <= set(await on_record(world))

    await eventually(adopted, 60)
    assert (await world.client.GetOrder(account=ACCOUNT, client_order_id="k")).order.status == UNCONFIRMED


async def ambiguous(world, fault="drop_reply", price="50000"):
    """Leaves "k" with two candidates, and gives their ids. If its request arrived, the first is its own."""
    await blind(world)
    if fault == "drop_request":
        ids = [await elsewhere(world, price), await elsewhere(world, price)]
        await lose(world, fault, price=price)
    else:
        await lose(world, fault, price=price)
        ids = [(await world.control.orders(ACCOUNT))[-1].order_id, await elsewhere(world, price)]
    await world.control.clear()
    await given_up_on(world, *ids)
    return ids


def resolve(world, key="k", **resolution):
    return world.client.ResolveOrder(account=ACCOUNT, client_order_id=key, **resolution)


async def test_lost_reply_is_matched_to_its_resting_order_among_others_that_differ(either):
    earlier = await either.client.limit(ACCOUNT, "earlier")
    await blind(either)
    await lose(either, "drop_reply")
    for side, quantity, price in [("buy", "0.02", 50000), ("buy", "0.01", 50001), ("sell", "0.01", 70000)]:
        await either.control.place(ACCOUNT, "BTC", side, quantity, price)
    await either.control.clear()

    found = await either.client.order_reaches(ACCOUNT, "k", OPEN)
    truth = await either.control.orders(ACCOUNT)
    assert [earlier.venue_order_id, found.venue_order_id] == [order.order_id for order in truth[:2]]
    assert found.venue_client_order_id == ""
    assert (await either.client.limit(ACCOUNT, "k")).venue_order_id == found.venue_order_id
    assert len(await either.control.requests(VENUE, "place")) == 2


@pytest.mark.parametrize("terms", [{"price": CROSSING}, {"type": pb.ORDER_TYPE_MARKET, "price": ""}])
async def test_lost_reply_is_matched_through_its_fills_when_the_order_filled_at_once(either, terms):
    feed = either.client.WatchAccount(account=ACCOUNT)
    await feed.next()
    await lose(either, "drop_reply", **terms)

    found = await either.client.order_reaches(ACCOUNT, "k", FILLED)
    [truth] = await either.control.orders(ACCOUNT)
    assert (found.venue_order_id, found.filled_quantity) == (truth.order_id, "0.01")
    assert (await feed.until(lambda event: event.HasField("fill"))).fill.client_order_id == "k"
    assert await fills_on_record(either) == [(truth.order_id, "k", "0.01")]
    assert await on_record(either) == [(truth.order_id, "k")]


async def test_lost_reply_is_matched_after_a_restart_and_its_remembered_cancel_is_sent(either):
    await blind(either)
    await lose(either, "drop_reply")
    await either.client.CancelOrder(account=ACCOUNT, client_order_id="k")
    await either.restart(meanwhile=either.control.clear)

    await either.client.order_reaches(ACCOUNT, "k", CANCELED)
    assert [order.status for order in await either.control.orders(ACCOUNT)] == ["canceled"]


async def test_order_swept_away_by_cancel_all_while_in_doubt_ends_canceled(world):
    await start(world)
    await world.control.inject(VENUE, "refuse", "fills")
    await lose(world, "drop_reply")
    await world.client.CancelAllOrders(account=ACCOUNT)
    await world.control.clear()

    ended = await world.client.order_reaches(ACCOUNT, "k", CANCELED, REJECTED, timeout=60)
    [truth] = await world.control.orders(ACCOUNT)
    assert (ended.status, ended.venue_order_id) == (CANCELED, truth.order_id)


async def concurrently(world, keys):
    return await asyncio.gather(*(world.client.limit(ACCOUNT, key) for key in keys))


async def in_a_batch(world, keys):
    reply = await world.client.BatchPlaceOrders(account=ACCOUNT, orders=[limit_order(key) for key in keys])
    return [result.order for result in reply.results]


async def check_kept_apart(world, place, held=0.2):
    """Each reply is held up, so a request that arrives sooner than that after another has overlapped it."""
    await world.control.inject(VENUE, "delay_reply", "place", seconds=held)
    placed = await place(world, ["a", "b", "c", "d"])

    arrivals = [request.time for request in await world.control.requests(VENUE, "place")]
    assert min(later - earlier for earlier, later in pairwise(arrivals)) > 0.9 * held
    truth = await world.control.orders(ACCOUNT)
    assert sorted(order.venue_order_id for order in placed) == [order.order_id for order in truth]


@pytest.mark.parametrize("place", [concurrently, in_a_batch])
async def test_lookalike_placements_never_overlap(either, place):
    await check_kept_apart(either, place)


async def test_lookalike_placements_never_overlap_across_replicas(world, postgres):
    await start(world, journal=postgres.new_database())
    clients = [world.client, (await world.replica()).client]

    def through_both(_, keys):
        return asyncio.gather(*(clients[index % 2].limit(ACCOUNT, key) for index, key in enumerate(keys)))

    await check_kept_apart(world, through_both)


async def check_barred(world):
    error = await refusal(world.client.limit(ACCOUNT, "same", timeout=1.5))
    assert error.reason == "OVERLOADED" or error.code is grpc.StatusCode.DEADLINE_EXCEEDED  # On a slow machine.
    assert len(await world.control.requests(VENUE, "place")) == 1


async def test_lookalike_of_an_unconfirmed_order_is_not_sent_but_other_orders_are(either):
    await blind(either)
    await lose(either, "drop_reply")

    await check_barred(either)
    await either.client.limit(ACCOUNT, "other", price="50001")
    assert [order.price for order in await either.control.orders(ACCOUNT)] == [50000, 50001]

    await either.control.clear()
    await either.client.order_reaches(ACCOUNT, "k", OPEN)
    assert (await either.client.limit(ACCOUNT, "same")).venue_order_id


async def test_lookalike_stays_barred_while_an_ambiguous_request_can_still_land(world):
    await start(world)
    await ambiguous(world, "drop_request")
    await check_barred(world)


async def test_order_whose_reply_is_still_awaited_is_not_matched_to_a_lookalike(world):
    await start(world)
    await world.control.inject(VENUE, "delay_request", "place", count=1, seconds=4)
    assert (await world.client.limit(ACCOUNT, "k", timeout=2)).status == UNCONFIRMED
    theirs = await elsewhere(world)
    await world.control.fill(ACCOUNT, theirs)
    await world.client.GetOrder(account=ACCOUNT, client_order_id="k")

    [ours] = {order.order_id for order in await world.venue_shows(ACCOUNT, 2)} - {theirs}
    found = await world.client.order_reaches(ACCOUNT, "k", OPEN, FILLED)
    assert (found.venue_order_id, found.status) == (ours, OPEN)
    assert await fills_on_record(world) == [(theirs, "", "0.01")]


async def test_order_taken_while_the_venues_clock_had_stepped_back_is_not_written_off(world, caplog):
    await start(world, request_expiry=2)
    await world.control.skew_clock(VENUE, -25)  # Too little for the venue to refuse any request.
    await lose(world, "drop_reply")
    await world.control.clear()

    async def status():
        return (await world.client.GetOrder(account=ACCOUNT, client_order_id="k", journal_only=True)).order.status

    async def judged():
        return "needs ResolveOrder" in caplog.text or await status() != UNCONFIRMED

    await eventually(judged, 60)
    assert await status() == UNCONFIRMED
    [truth] = await world.control.orders(ACCOUNT)
    assert (await resolve(world, venue_order_id=truth.order_id)).order.status == OPEN


async def test_operator_names_the_order_and_its_fills_appear_once_under_its_key(either):
    feed = either.client.WatchAccount(account=ACCOUNT)
    await feed.next()
    ours, theirs = await ambiguous(either)
    await either.control.fill(ACCOUNT, ours, "0.004")
    await either.control.fill(ACCOUNT, theirs, "0.003")
    assert await fills_on_record(either) == [(ours, "", "0.004"), (theirs, "", "0.003")]
    await either.restart()
    assert (await either.client.limit(ACCOUNT, "k")).status == UNCONFIRMED

    named = (await resolve(either, venue_order_id=ours)).order
    assert (named.status, named.venue_order_id, named.filled_quantity) == (
        pb.ORDER_STATUS_PARTIALLY_FILLED,
        ours,
        "0.004",
    )
    assert (await resolve(either, venue_order_id=ours)).order == named
    await either.control.fill(ACCOUNT, ours)
    await either.client.order_reaches(ACCOUNT, "k", FILLED)

    assert await fills_on_record(either) == [(ours, "k", "0.004"), (ours, "k", "0.006"), (theirs, "", "0.003")]
    assert await on_record(either) == [(ours, "k"), (theirs, "")]
    replay = either.client.WatchAccount(account=ACCOUNT, cursor=feed.seen[0].cursor)
    await replay.until(lambda event: event.fill.quantity == "0.006")
    published = sorted(event.fill.fill_id for event in replay.seen if event.HasField("fill"))
    assert published == sorted(fill.fill_id for fill in await either.control.fills(ACCOUNT))
    assert len(await either.control.requests(VENUE, "place")) == 1


async def test_two_lookalikes_that_filled_at_once_are_ambiguous_too(world):
    await start(world)
    ours, theirs = await ambiguous(world, price=CROSSING)
    assert (await resolve(world, venue_order_id=ours)).order.status == FILLED
    assert await fills_on_record(world) == [(ours, "k", "0.01"), (theirs, "", "0.01")]


async def test_resolutions_that_do_not_fit_are_refused_and_change_nothing(either):
    taken = (await either.client.limit(ACCOUNT, "earlier")).venue_order_id
    await blind(either)
    await lose(either, "drop_reply")
    ours, theirs = (await either.control.orders(ACCOUNT))[1].order_id, await elsewhere(either)
    different = await elsewhere(either, "50001")
    await either.control.clear()
    await given_up_on(either, ours, theirs)

    for resolution, reason, words in [
        ({}, "INVALID_ARGUMENT", "resolution is required"),
        ({"venue_order_id": "12345"}, "INVALID_ARGUMENT", "is not at the venue"),
        ({"venue_order_id": "1&side=1"}, "INVALID_ARGUMENT", "whole number"),
        ({"venue_order_id": different}, "INVALID_ARGUMENT", "has another symbol, side, type, price or quantity"),
        ({"venue_order_id": taken}, "INVALID_ARGUMENT", "belongs to the order 'earlier'"),
        ({"canceled": True}, "CANNOT_RESOLVE", "give venue_order_id or never_placed"),
        ({"key": "unused", "never_placed": True}, "ORDER_NOT_FOUND", "names no order"),
    ]:
        error = await refusal(resolve(either, **resolution))
        assert (error.reason, words in error.message) == (reason, True), error
    await given_up_on(either, ours, theirs)

    await resolve(either, venue_order_id=ours)
    for resolution, words in [
        ({"venue_order_id": theirs}, "is not UNCONFIRMED"),
        ({"never_placed": True}, "is not UNCONFIRMED"),
        ({"canceled": True}, "the venue still shows the order"),
    ]:
        error = await refusal(resolve(either, **resolution))
        assert (error.reason, words in error.message) == ("CANNOT_RESOLVE", True), error
    assert (ours, "k") in await on_record(either)


async def test_operator_cannot_write_off_a_request_that_can_still_land(world):
    await start(world)
    await lose(world, "drop_request")
    error = await refusal(resolve(world, never_placed=True))
    assert (error.reason, "could still accept the request" in error.message) == ("CANNOT_RESOLVE", True)


async def test_operator_writes_an_order_off_and_can_take_that_back(world):
    await start(world, request_expiry=2)
    first, second = await ambiguous(world, "drop_request")
    await world.control.fill(ACCOUNT, first)

    async def written_off():
        [outcome] = await asyncio.gather(resolve(world, never_placed=True), return_exceptions=True)
        return getattr(outcome, "reason", None) != "CANNOT_RESOLVE" and outcome

    order = (await eventually(written_off)).order
    assert (order.status, order.rejection.reason) == (REJECTED, pb.ERROR_REASON_NEVER_PLACED)
    assert (await resolve(world, never_placed=True)).order == order
    assert (await refusal(world.client.limit(ACCOUNT, "k"))).reason == "NEVER_PLACED"
    assert await fills_on_record(world) == [(first, "", "0.01")]

    assert (await resolve(world, venue_order_id=first)).order.status == FILLED
    assert await fills_on_record(world) == [(first, "k", "0.01")]
    assert await on_record(world) == [(first, "k"), (second, "")]


async def test_operator_closes_an_order_that_the_venue_no_longer_shows(either):
    await either.control.hide_new_orders(VENUE, 3600)
    placed = await either.client.limit(ACCOUNT, "k")
    assert (await either.client.GetOrder(account=ACCOUNT, client_order_id="k")).order.status == pb.ORDER_STATUS_PENDING
    await either.control.fill(ACCOUNT, placed.venue_order_id, "0.004")

    assert (await resolve(either, canceled=True)).order.status == CANCELED
    assert await fills_on_record(either) == [(placed.venue_order_id, "k", "0.004")]
    closed = (await resolve(either, canceled=True)).order
    assert (closed.status, closed.filled_quantity) == (CANCELED, "0.004")


async def test_dropped_request_ends_as_never_placed_only_once_the_venue_would_refuse_it(world):
    await start(world, request_expiry=2)
    await lose(world, "drop_request")

    order = await world.client.order_reaches(ACCOUNT, "k", REJECTED, timeout=60)
    assert order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED
    [request] = await world.control.requests(VENUE, "place")
    acceptable_until = int(parse_qs(request.query)["apiTimeStamp"][0]) + 30_000
    assert order.update_time.ToMilliseconds() > acceptable_until + 5000
    assert await world.control.orders(ACCOUNT) == []
    assert (await refusal(world.client.limit(ACCOUNT, "k"))).reason == "NEVER_PLACED"
    assert (await world.client.limit(ACCOUNT, "again")).venue_order_id


async def test_request_that_lands_after_the_gateway_stopped_waiting_is_found(world):
    await world.start(VENUE, each_venue={"request_expiry": 30, "timeout": 2})
    await world.caught_up(ACCOUNT)
    await world.control.inject(VENUE, "delay_request", "place", count=1, seconds=3)
    assert (await world.client.limit(ACCOUNT, "k")).status == UNCONFIRMED

    found = await world.client.order_reaches(ACCOUNT, "k", OPEN, REJECTED)
    assert [found.venue_order_id] == [order.order_id for order in await world.control.orders(ACCOUNT)]


async def test_order_whose_symbol_is_removed_while_it_is_in_doubt_is_not_written_off(world):
    await world.start(VENUE, each_venue={"request_expiry": 2, "max_list_lag": 0.2})
    await world.caught_up(ACCOUNT)
    await blind(world)
    await lose(world, "drop_reply", price=CROSSING)

    async def remove():
        await world.control.remove_symbol(VENUE, "BTC")
        await world.control.clear()

    await world.restart(meanwhile=remove)

    async def judged():
        order = (await world.client.GetOrder(account=ACCOUNT, client_order_id="k", journal_only=True)).order
        assert order.status != REJECTED
        return order.status == FILLED or (await world.client.CancelAllOrders(account=ACCOUNT)).HasField("out_of_reach")

    await eventually(judged, 60)
