import asyncio
import time

from tests.support.client import eventually
from venuegate.kit.alarms import Alarms


async def test_alarms_ring_when_due_and_not_before_whatever_the_order_of_setting():
    alarms, rung, now = Alarms(), [], time.monotonic()
    for delay in (600, 0.06, 0.02, 0.04):
        alarms.set(lambda delay=delay: rung.append((delay, time.monotonic() - now >= delay)), now + delay)
    await eventually(lambda: len(rung) == 3)
    assert sorted(rung) == [(0.02, True), (0.04, True), (0.06, True)]


async def test_alarm_that_was_cleared_or_moved_keeps_quiet_and_the_others_still_ring():
    alarms, now = Alarms(), time.monotonic()
    cleared, moved, kept = asyncio.Event(), asyncio.Event(), asyncio.Event()
    for event, delay in ((cleared, 0.01), (moved, 0.02), (kept, 0.05)):
        alarms.set(event.set, now + delay)
    alarms.clear(cleared.set)
    alarms.set(moved.set, now + 600)
    await kept.wait()
    assert (cleared.is_set(), moved.is_set()) == (False, False)
