import asyncio

import pytest

from tests.support.client import eventually
from tests.support.order_limits import ORDER_LIMITS, overloading, placements

# USD-M's minute is left to the benchmark. Here it meets its other limit, of 300 orders in 10 s.
LIMITS = [limit._replace(orders=300, seconds=10) if limit.seconds > 10 else limit for limit in ORDER_LIMITS]


@pytest.mark.timeout(300)
@pytest.mark.parametrize(
    "limit",
    [
        pytest.param(limit, id=limit.name, marks=() if limit.name == "Bybit linear" else pytest.mark.exhaustive)
        for limit in LIMITS
    ],
)
async def test_two_overloaded_replicas_at_the_real_order_limit_are_never_refused(world, postgres, valkey, limit):
    await world.start(limit.venue, scale=1, journal=postgres.new_database(), budget=valkey.url)
    clients = [world.client, (await world.replica()).client]
    windows = 1 if limit.seconds > 2 else 3

    async def past_the_limit():
        await asyncio.sleep(0.2)
        return len(await placements(world.control, limit)) > (windows + 0.2) * limit.orders

    async with overloading(clients, limit):
        await eventually(past_the_limit, 200)
    assert (await world.control.stats(limit.venue)).rate_limited == 0
