"""A venue's clock, as an offset from ours."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple, TypeVar

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Shared, Tasks

T = TypeVar("T")


class Reading(NamedTuple):
    """The venue's time, seen in a request that left and returned at these times of ours."""

    venue_ms: int
    sent_ms: int
    received_ms: int
    resolution_ms: int = 1


class VenueClock:
    def __init__(
        self, read: Callable[[], Awaitable[Reading]], tasks: Tasks, local: Callable[[], int] = times.now_ms
    ) -> None:
        self._read = read
        self._local = local
        self.offset_ms = 0
        self.syncs = 0
        self.sync = Shared(self._sync, tasks)

    def now_ms(self) -> int:
        return self._local() + self.offset_ms

    async def ready(self) -> None:
        if not self.syncs:
            await self.sync()

    async def _sync(self) -> None:
        reading = await self._read()
        least = reading.venue_ms - reading.received_ms
        most = reading.venue_ms + reading.resolution_ms - reading.sent_ms
        # A coarse or slow reading that agrees with the offset in use is no reason to move it.
        if not least <= self.offset_ms <= most:
            self.offset_ms = (least + most) // 2
        self.syncs += 1


async def again_after_skew(attempt: Callable[[], Awaitable[T]]) -> T:
    """For a journaled write. One refused for its timestamp was not processed, and the clock has been read anew."""
    try:
        return await attempt()
    except GatewayError as error:
        if error.reason != pb.ERROR_REASON_CLOCK_SKEW:
            raise
    return await attempt()
