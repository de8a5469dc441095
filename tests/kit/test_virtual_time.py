"""The kit on one thread in virtual time, where its waits can be measured exactly."""

import asyncio
import random
import selectors
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from itertools import pairwise
from types import SimpleNamespace

import httpx
import pytest

from tests.simulation.budget_server import FAULTS, BudgetServer
from tests.support.bare_http import as_it_is
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.budget.shared import SharedStore
from venuegate.kit.connector import Connector
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.times import HostClock

LIMIT = Limit("limit", 40, 1, Scope.IP)
READ, CANCEL = Endpoint("GET", "/read", {LIMIT: 1}), Endpoint("DELETE", "/order", {LIMIT: 1}, Lane.CANCEL)


def simulate(scenario):
    class Skipping(selectors.SelectSelector):
        now = 0.0

        def select(self, timeout=None):
            self.now += timeout
            return []

    def new_loop():
        loop = asyncio.SelectorEventLoop(selector := Skipping())
        loop.time = lambda: selector.now
        return loop

    with asyncio.Runner(loop_factory=new_loop) as runner:
        return runner.run(scenario)


@asynccontextmanager
async def replicas(count, seed=0):
    now, rng = asyncio.get_running_loop().time, random.Random(seed)
    clock = HostClock(now, lambda: int(now() * 1000))
    world = SimpleNamespace(now=now, rng=rng, seen=[], answer=lambda: httpx.Response(200), rests=[])
    world.server = BudgetServer(now, lambda: rng.uniform(0, 0.002))

    def venue(request):
        world.seen.append((now(), request.method))
        return world.answer()

    async with AsyncExitStack() as stack:
        for _ in range(count):
            store = SharedStore(world.server.connect(), clock, rng)
            connector = Connector("venue", "host", store, clock=clock, rng=rng, transport=httpx.MockTransport(venue))
            stack.push_async_callback(store.close)
            stack.push_async_callback(connector.close)
            await store.start()
            world.rests.append(Rest(connector, "http://localhost", as_it_is))
        yield world


async def attempt(rest, endpoint):
    with suppress(GatewayError):
        return await rest.exchange(endpoint)


def test_venue_that_asks_for_an_hour_is_probed_ever_more_seldom_and_its_return_is_noticed():
    async def scenario():
        async with replicas(1) as world:
            world.answer = lambda: httpx.Response(503 if world.now() < 300 else 200, headers={"Retry-After": "3600"})
            while not await attempt(world.rests[0], READ):
                await asyncio.sleep(0.1)
            probes = [at for at, _ in world.seen]
            await asyncio.gather(*(world.rests[0].exchange(READ) for _ in range(20)))
            return [later - at for at, later in pairwise(probes)], world.now() - probes[-1]

    gaps, burst_took = simulate(scenario())
    for number, gap in enumerate(gaps):
        assert gap == pytest.approx(min(2**number, 30), rel=0.27)
    assert (len(gaps) > 10, burst_took < 0.1) == (True, True)


@pytest.mark.parametrize("fault", FAULTS)
def test_cancel_waits_at_most_120_ms_for_the_store_whatever_else_is_waiting(fault):
    async def scenario():
        async with replicas(1) as world:
            [rest] = world.rests
            await asyncio.gather(*(rest.exchange(READ) for _ in range(30)))
            heavy = [rest.exchange(READ, costs={LIMIT: 30}) for _ in range(5)]
            reads = asyncio.gather(*heavy, return_exceptions=True)
            await asyncio.sleep(0.5)
            world.server.fault, waits = fault, []
            for _ in range(20):
                began = world.now()
                await asyncio.gather(rest.exchange(CANCEL), rest.exchange(CANCEL))
                waits.append(world.now() - began)
                await asyncio.sleep(0.3)
            await reads
            return waits

    assert max(simulate(scenario())) <= 0.1201


def test_pause_is_recorded_without_waiting_for_a_stalled_store_and_told_later():
    async def scenario():
        async with replicas(2) as world:

            def refuse():
                world.server.fault = "stall"
                return httpx.Response(429, headers={"Retry-After": "600"})

            world.answer = refuse
            await attempt(world.rests[0], CANCEL)
            took = world.now() - world.seen[0][0]
            await asyncio.sleep(10)
            world.server.fault = None
            await asyncio.sleep(5)
            await attempt(world.rests[1], CANCEL)
            return took, len(world.seen)

    assert simulate(scenario()) == (0, 1)


def test_same_seed_gives_the_same_run_and_restarts_of_the_store_never_break_the_limit():
    async def scenario(seed):
        async with replicas(2, seed) as world:
            calls = []
            for number in range(600):
                calls.append(asyncio.ensure_future(attempt(world.rng.choice(world.rests), READ)))
                if number % 200 == 100:
                    world.server.lose_everything()
                await asyncio.sleep(world.rng.uniform(0, 0.04))
            await asyncio.gather(*calls)
            return [at for at, _ in world.seen]

    run = simulate(scenario(1))
    assert run == simulate(scenario(1)) != simulate(scenario(2))
    assert max(sum(start <= at < start + 1 for at in run) for start in run) == 40
