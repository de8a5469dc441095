"""Once a halt has returned, no order that was still waiting is sent."""

import asyncio
import time

import pytest

from tests.promises.steps import halt, reaches_venue
from tests.support.callers import outcome

ACCOUNT = "xwings-demo"
# A request that was signed just before the halt may still be on its way.
TRAVEL_SECONDS = 0.5


async def halt_with_orders_queued(world, halting_client, cancel):
    """At Xwings's real limit, 35 orders take 7 seconds to leave."""
    calls = asyncio.gather(*(outcome(world.client.market(ACCOUNT, f"order {n}")) for n in range(35)))
    await reaches_venue(world.control, "xwings", "place", 3)
    await halt(halting_client, ACCOUNT, cancel)
    returned = time.monotonic()
    outcomes = await calls

    sent = await world.control.requests("xwings", "place")
    assert [round(each.time - returned, 1) for each in sent if each.time > returned + TRAVEL_SECONDS] == []
    assert outcomes.count("OK") == len(await world.control.orders(ACCOUNT))
    assert "TRADING_HALTED" in outcomes
    assert set(outcomes) <= {"OK", "TRADING_HALTED", "RATE_LIMITED"}


@pytest.mark.parametrize("cancel", [True, pytest.param(False, marks=pytest.mark.exhaustive)])
async def test_orders_that_wait_for_rate_budget_are_not_sent_after_a_halt(world, cancel):
    await world.start("xwings", scale=1)
    await halt_with_orders_queued(world, world.client, cancel)


@pytest.mark.exhaustive
async def test_halt_on_one_replica_stops_the_orders_that_wait_on_another(world, postgres, valkey):
    await world.start("xwings", scale=1, journal=postgres.new_database(), budget=valkey.url)
    other = await world.replica()
    await halt_with_orders_queued(world, other.client, cancel=True)
