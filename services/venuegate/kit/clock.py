"""A venue's clock, and what to do when a request is refused for its time."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple, TypeVar

from venuegate.gen import pb
from venuegate.kit import context
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.permit import WithdrawnError
from venuegate.kit.tasks import SingleFlight, Tasks
from venuegate.kit.times import SYSTEM_CLOCK, HostClock

T = TypeVar("T")

_NOTABLE_JUMP_MS = 1000
_ROUNDING_MS = 2


class Reading(NamedTuple):
    """The venue's time, seen in a request that left and returned at these times of our wall clock."""

    venue_ms: int
    sent_ms: int
    received_ms: int
    resolution_ms: int = 1


class VenueClock:
    """It runs on the host's monotonic clock from the last reading, so a step of the wall clock does not move it."""

    def __init__(self, read: Callable[[], Awaitable[Reading]], tasks: Tasks, host: HostClock = SYSTEM_CLOCK) -> None:
        self._read = read
        self._host = host
        self._offset_ms = 0
        self.anchor_ms = self._wall_anchor_ms()  # The venue's time less the monotonic clock. Only a reading moves it.
        self.syncs = 0
        self.sync = SingleFlight(self._sync, tasks)

    def now_ms(self) -> int:
        """The host's own time, until there has been a reading."""
        return int(self._host.monotonic() * 1000) + self.anchor_ms if self.syncs else self._host.now_ms()

    @property
    def offset_ms(self) -> int:
        """The venue's clock less the host's wall clock."""
        offset = self.anchor_ms - self._wall_anchor_ms() if self.syncs else 0
        return self._offset_ms if abs(offset - self._offset_ms) <= _ROUNDING_MS else offset

    async def ready(self) -> None:
        if not self.syncs:
            await self.sync()

    async def _sync(self) -> None:
        reading = await self._read()
        least = reading.venue_ms - reading.received_ms
        most = reading.venue_ms + reading.resolution_ms - reading.sent_ms
        # A coarse or slow reading that agrees with the offset in use is no reason to move it.
        if not (agrees := least <= self.offset_ms <= most) or not self.syncs:
            self._offset_ms = 0 if agrees else (least + most) // 2
            self.anchor_ms = self._wall_anchor_ms() + self._offset_ms
        self.syncs += 1

    def _wall_anchor_ms(self) -> int:
        return self._host.now_ms() - int(self._host.monotonic() * 1000)


async def _clock_was_at_fault(error: GatewayError, clock: VenueClock, syncs: int, anchor_ms: int) -> bool:
    """Resynchronise after a refusal, unless another request has since `syncs` and `anchor_ms` were read.

    Some venues answer a stale timestamp as they answer a bad key; then only a jump of the clock tells.
    """
    suspect = error.reason in (pb.ERROR_REASON_CLOCK_SKEW, pb.ERROR_REASON_CREDENTIALS_REFUSED)
    if not suspect or isinstance(error, WithdrawnError):
        return False
    if clock.syncs == syncs or clock.anchor_ms == anchor_ms:
        try:
            await clock.sync()
        except GatewayError:
            return False
    return error.reason == pb.ERROR_REASON_CLOCK_SKEW or abs(clock.anchor_ms - anchor_ms) > _NOTABLE_JUMP_MS


async def signed_in_time(clock: VenueClock, lane: Lane, attempt: Callable[[], Awaitable[T]]) -> T:
    """Make a signed request, and once more if it was refused because our idea of the venue's time was wrong.

    A journaled write is not made again here: the journal must first learn the new request's validity window.
    """
    serving = min(lane, context.read_lane.get()) if lane.cancels else context.read_lane.get()
    if not clock.syncs:
        with context.reads_in(serving):
            await clock.sync()
    syncs, anchor_ms = clock.syncs, clock.anchor_ms
    try:
        return await attempt()
    except GatewayError as error:
        with context.reads_in(serving):
            if not await _clock_was_at_fault(error, clock, syncs, anchor_ms):
                raise
        if lane is Lane.PLACE:
            error.reason = pb.ERROR_REASON_CLOCK_SKEW
            raise
    return await attempt()


async def again_after_skew(attempt: Callable[[], Awaitable[T]]) -> T:
    """For a journaled write. One refused for its timestamp was not processed, and the clock has been read anew."""
    try:
        return await attempt()
    except GatewayError as error:
        if error.reason != pb.ERROR_REASON_CLOCK_SKEW:
            raise
    return await attempt()
