import asyncio

import pytest

from tests.support.bare_http import as_it_is, reply
from tests.support.client import eventually
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.tasks import Tasks
from venuegate.kit.times import HostClock


@pytest.mark.parametrize(
    ("reading", "offset"),
    [
        (Reading(61_050, 1000, 1100), 60_000),
        (Reading(1_020, 1000, 1100), 0),  # Within the round trip: it shows no skew.
        (Reading(1_000, 1700, 1710, resolution_ms=1000), 0),  # A Date header drops the fraction.
        (Reading(1_000, 61_400, 61_600, resolution_ms=1000), -60_000),
    ],
)
async def test_offset_moves_only_when_a_reading_rules_it_out(reading, offset):
    async def read():
        return reading

    clock = VenueClock(read, Tasks(), HostClock(lambda: 7.0, lambda: 5000))
    await clock.ready()
    assert clock.now_ms() == 5000 + offset


async def test_concurrent_callers_share_one_reading():
    reads = []

    async def read():
        reads.append(1)
        await asyncio.sleep(0)
        return Reading(0, 0, 0)

    clock = VenueClock(read, Tasks())
    await asyncio.gather(*(clock.sync() for _ in range(20)))
    assert len(reads) == 1


@pytest.mark.parametrize("step_ms", [-3_600_000, 3_600_000])
async def test_step_of_the_hosts_wall_clock_does_not_move_the_venues_time(venue, step_ms):
    host = {"monotonic": 50.0, "wall": 1_700_000_000_000}
    clocks = HostClock(lambda: host["monotonic"], lambda: host["wall"])
    rest = Rest(venue.new_link(clock=clocks), venue.url, as_it_is)

    async def read():
        request = asyncio.ensure_future(rest.exchange(Endpoint("GET", "/time", {})))
        await eventually(lambda: venue.requests)
        host["wall"] += step_ms  # While the reading is under way.
        venue.connections[0].write(reply())
        return (await request).reading(1_800_000_000_000)

    venue.replies.append(b"")
    clock = VenueClock(read, Tasks(), clocks)
    await clock.ready()
    host["monotonic"] += 2
    host["wall"] += 2000 + step_ms
    assert (clock.now_ms(), clock.offset_ms) == (1_800_000_002_000, 100_000_000_000 - 2 * step_ms)
