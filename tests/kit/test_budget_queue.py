"""The queue, on the embedded store and on a real Valkey."""

import asyncio
import time
from contextlib import suppress

import pytest

from tests.support.client import eventually
from venuegate.kit.budget.limits import TRANSIT_SECONDS, Limit, Scope
from venuegate.kit.budget.queue import Budget
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks

QUICK = Limit("quick", 5, 0.1, Scope.IP)
SLOW = Limit("slow", 8, 600, Scope.IP)
AMPLE = Limit("ample", 10**9, 1, Scope.IP)


class Replica:
    def __init__(self, store, tasks):
        self.budget = Budget("venue", store, tasks)
        self.served = []

    async def call(self, limit, lane=Lane.READ, weight=1, wait=60, name=None):
        charges = tuple(limit.charges(limit.name, weight, lane))
        (await self.budget.acquire(charges, lane, time.monotonic() + wait)).settle(sent=True)
        self.served.append(name or lane)

    async def outcome(self, *arguments, **options):
        try:
            await self.call(*arguments, **options)
        except GatewayError as error:
            return error.reason_name
        return "OK"

    def hold(self, limit, seconds):
        self.budget.pause([limit.name], seconds)


@pytest.fixture
async def replicas(new_store):
    tasks = Tasks()

    async def make(server=None):
        return Replica(await new_store(server), tasks)

    yield make
    await tasks.close()


@pytest.fixture(params=["memory", "valkey", pytest.param("model", marks=pytest.mark.exhaustive)])
def server(request):
    return None if request.param == "memory" else request.getfixturevalue(request.param)


@pytest.fixture
async def replica(replicas, server):
    return await replicas(server)


async def test_lanes_go_in_order_of_cancel_all_cancel_place_read_background(replica):
    replica.hold(QUICK, 1.5)
    await asyncio.gather(*(replica.call(QUICK, lane) for lane in reversed(Lane)))
    assert replica.served == list(Lane)


async def test_cancel_behind_two_hundred_reads_takes_the_next_slot(replica):
    reads = [asyncio.create_task(replica.call(QUICK)) for _ in range(200)]
    await eventually(lambda: len(replica.served) >= 10)
    replica.hold(QUICK, 1)
    await asyncio.sleep(0.3)  # Lets a grant that was already under way finish.
    before = len(replica.served)
    await replica.call(QUICK, Lane.CANCEL)
    assert replica.served.index(Lane.CANCEL) == before < 200
    for read in reads:
        read.cancel()


async def test_call_that_cannot_get_its_turn_in_time_fails_at_once_with_the_delay(replica):
    for _ in range(8):
        await replica.call(SLOW)
    with pytest.raises(GatewayError) as caught:
        await asyncio.wait_for(replica.call(SLOW, wait=500), 60)
    assert (caught.value.reason_name, caught.value.metadata) == ("RATE_LIMITED", {"limit": "slow"})
    assert 550 < caught.value.retry_after < 604


async def test_queue_that_is_too_long_refuses_only_those_it_cannot_serve(replica):
    limit = Limit("limit", 2, 10, Scope.IP)
    calls = [asyncio.create_task(replica.outcome(limit, wait=25)) for _ in range(10)]
    await eventually(lambda: sum(call.done() for call in calls) == 6)
    assert sorted(call.result() for call in calls if call.done()) == ["OK"] * 2 + ["RATE_LIMITED"] * 4
    for call in calls:
        call.cancel()


async def test_queue_that_moves_slower_than_its_limit_refuses_long_before_the_deadline(replica):
    """By the limit alone, 20 a second, all would be served. But the venue's slow replies cut that to about 4."""
    limit = Limit("limit", 2, 0.1, Scope.IP)
    charges = tuple(limit.charges("limit", 1, Lane.READ))
    deadline = time.monotonic() + 60  # One for all: a later one could earn a call the last place within reach.

    async def slow_call():
        ticket = await replica.budget.acquire(charges, Lane.READ, deadline)
        await asyncio.sleep(0.4)
        ticket.settle(sent=True)
        replica.served.append(Lane.READ)

    def refusals():
        return [call.exception().reason_name for call in calls if call.done() and call.exception()]

    calls = [asyncio.create_task(slow_call()) for _ in range(600)]
    await eventually(lambda: len(refusals()) >= 300, timeout=45)
    assert set(refusals()) == {"RATE_LIMITED"}
    assert await asyncio.wait_for(replica.outcome(limit, wait=10), 8) == "RATE_LIMITED"
    await eventually(lambda: len(replica.served) >= 12)
    for call in calls:
        call.cancel()
    await asyncio.gather(*calls, return_exceptions=True)
    assert await replica.outcome(limit, wait=10) == "OK"


async def test_cancel_does_not_wait_for_a_burst_to_be_counted_by_the_server(replicas, valkey):
    replica = await replicas(valkey)
    await asyncio.gather(*(replica.call(AMPLE) for _ in range(1000)), replica.call(AMPLE, Lane.CANCEL))
    assert replica.served.index(Lane.CANCEL) < 500


async def test_burst_that_takes_seconds_to_count_is_not_mistaken_for_a_lost_server(replicas, valkey):
    replica = await replicas(valkey)

    async def busy_call():
        outcome = await replica.outcome(AMPLE)
        time.sleep(0.005)
        return outcome

    assert set(await asyncio.gather(*(busy_call() for _ in range(600)))) == {"OK"}


async def test_late_reply_holds_its_weight_for_a_whole_window(replica):
    """The request may have been slow to arrive, as after a stall or a long handshake."""
    limit = Limit("limit", 1, 20, Scope.IP)
    ticket = await replica.budget.acquire(tuple(limit.charges("limit", 1, Lane.READ)), Lane.READ, time.monotonic() + 9)
    await asyncio.sleep(TRANSIT_SECONDS + 1)
    replied = time.monotonic()
    ticket.settle(sent=True)

    async def held_for_a_window():
        with pytest.raises(GatewayError) as caught:
            await replica.call(limit, wait=3)
        return time.monotonic() + caught.value.retry_after > replied + 19.9

    await eventually(held_for_a_window, timeout=10)


async def test_one_full_pool_does_not_hold_back_another(replica):
    replica.hold(SLOW, 100)
    stuck = asyncio.create_task(replica.call(SLOW, Lane.CANCEL, wait=200))
    await asyncio.gather(*(replica.call(QUICK) for _ in range(12)))
    assert not stuck.done()
    stuck.cancel()


@pytest.mark.parametrize("lane", [Lane.READ, Lane.BACKGROUND])
async def test_heavy_read_is_not_starved_by_endless_placements(replica, lane):
    async def place_for_ever():
        while True:
            await replica.call(QUICK, Lane.PLACE)

    placers = [asyncio.create_task(place_for_ever()) for _ in range(20)]
    await eventually(lambda: len(replica.served) > 5)
    await replica.call(QUICK, lane, weight=5)
    assert not any(placer.done() for placer in placers)
    for placer in placers:
        placer.cancel()


async def test_heavy_read_is_not_starved_by_another_replica(replicas, valkey):
    busy, other = await replicas(valkey), await replicas(valkey)
    limit = Limit("limit", 5, 0.5, Scope.IP)

    async def trickle():
        while True:  # Never lets the window empty.
            await busy.call(limit, Lane.PLACE)
            await asyncio.sleep(0.05)

    trickling = asyncio.create_task(trickle())
    await eventually(lambda: busy.served)
    assert await other.outcome(limit, weight=5, wait=30) == "OK"
    trickling.cancel()


async def test_replicas_share_the_count_and_the_pauses(replicas, valkey):
    one, two = await replicas(valkey), await replicas(valkey)
    outcomes = await asyncio.gather(*(each.outcome(SLOW) for each in (one, two) for _ in range(10)))
    assert outcomes.count("OK") == 8
    one.hold(QUICK, 300)

    async def paused():
        return await two.outcome(QUICK, Lane.CANCEL) == "RATE_LIMITED"

    await eventually(paused)
    valkey.stop()
    assert await paused()


async def test_without_the_server_only_cancels_go_and_on_a_quarter_of_the_limit(replicas, valkey):
    replica = await replicas(valkey)
    valkey.stop()
    assert await replica.outcome(SLOW, Lane.PLACE) == "BUDGET_UNAVAILABLE"
    assert [await replica.outcome(SLOW, Lane.CANCEL) for _ in range(3)] == ["OK", "OK", "RATE_LIMITED"]


async def test_server_that_restarts_empty_is_told_what_was_spent(replicas, valkey):
    one = await replicas(valkey)
    for _ in range(5):
        await one.call(SLOW)
    valkey.stop()
    await one.call(SLOW, Lane.CANCEL)
    await asyncio.to_thread(valkey.start)

    async def back():
        with suppress(GatewayError):
            await one.call(QUICK)
            return True

    await eventually(back)
    two = await replicas(valkey)
    assert [await two.outcome(SLOW) for _ in range(3)] == ["OK", "OK", "RATE_LIMITED"]


async def test_cancellation_during_a_call_to_the_server_is_never_swallowed(replicas, valkey):
    """A loop that survived its cancellation would keep the process from stopping."""
    replica = await replicas(valkey)

    async def spend():
        while not given_up:
            await replica.call(AMPLE)

    given_up = False
    for turns in range(1, 40):
        spending = asyncio.create_task(spend())
        for _ in range(turns):
            await asyncio.sleep(0)
        spending.cancel()
        await asyncio.wait([spending], timeout=5)
        given_up = not spending.cancelled()
        assert not given_up, f"after {turns} turns of the loop"
    assert await replica.outcome(AMPLE) == "OK"
