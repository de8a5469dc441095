import asyncio

import pytest

from venuegate.kit.clock import Reading, VenueClock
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
