import asyncio
import itertools

import pytest

from venuegate.gen import pb
from venuegate.kit import context
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Backoff, Cached, SingleFlight, Tasks, all_of


def test_waits_double_up_to_the_longest_with_jitter_and_heed_retry_after():
    one, other = Backoff(1, 8), Backoff(1, 8)
    waits = [one.delay() for _ in range(6)]
    assert all(0.75 * mean <= wait <= 1.25 * mean for wait, mean in zip(waits, (1, 2, 4, 8, 8, 8), strict=True))
    assert waits != [other.delay() for _ in range(6)]
    assert one.delay(GatewayError(pb.ERROR_REASON_RATE_LIMITED, "", retry_after=30)) == 30


async def test_shared_work_outlives_the_caller_that_began_it_and_has_no_deadline_of_its():
    release = asyncio.Event()

    async def work():
        await release.wait()
        return context.deadline.get()

    context.deadline.set(1.0)
    shared = SingleFlight(work, Tasks())
    first, second = asyncio.create_task(shared()), asyncio.create_task(shared())
    await asyncio.sleep(0)
    first.cancel()
    release.set()
    assert await second is None


async def test_cached_reading_is_shared_until_it_is_old_or_forgotten():
    counter = itertools.count(1)

    async def read():
        await asyncio.sleep(0)
        return next(counter)

    kept, fleeting = Cached(read, Tasks(), 3600), Cached(read, Tasks(), 0)
    assert [*await asyncio.gather(kept(), kept()), await kept()] == [1, 1, 1]
    assert [await kept.fresh(), await kept()] == [2, 2]
    kept.forget()
    assert [await kept(), await fleeting(), await fleeting()] == [3, 4, 5]


async def test_all_of_lets_the_rest_finish_before_it_raises():
    finished = []

    async def work(turns):
        if not turns:
            raise KeyError
        for _ in range(turns):
            await asyncio.sleep(0)
        finished.append(turns)
        return turns

    with pytest.raises(KeyError):
        await all_of(work(0), work(5))
    assert (finished[:], await all_of(work(3), work(1))) == ([5], [3, 1])
