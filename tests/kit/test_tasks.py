import asyncio

from venuegate.gen import pb
from venuegate.kit import context
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Backoff, Shared, Tasks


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
    shared = Shared(work, Tasks())
    first, second = asyncio.create_task(shared()), asyncio.create_task(shared())
    await asyncio.sleep(0)
    first.cancel()
    release.set()
    assert await second is None
