"""What a call carries with it down to the venue request: its deadline and its place in the queue."""

import enum
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from venuegate.kit.times import SYSTEM_CLOCK, HostClock


class Lane(enum.IntEnum):
    """Who goes first when the rate budget is short."""

    CANCEL_ALL = 0
    CANCEL = 1
    PLACE = 2
    READ = 3
    BACKGROUND = 4

    @property
    def cancels(self) -> bool:
        return self <= Lane.CANCEL


# How long a call with no deadline waits for its turn.
DEFAULT_WAIT = 10.0

deadline: ContextVar[float | None] = ContextVar("deadline", default=None)  # By the host's monotonic clock.
read_lane: ContextVar[Lane] = ContextVar("read_lane", default=Lane.READ)


def send_by(clock: HostClock = SYSTEM_CLOCK) -> float:
    """The last moment at which a request may still leave."""
    return deadline.get() or clock.monotonic() + DEFAULT_WAIT


def lane_for(declared: Lane) -> Lane:
    """A read goes in the lane of the work that it serves. So does a cancel that is part of a cancel-all."""
    serving = read_lane.get()
    if declared is Lane.READ or (declared is Lane.CANCEL and serving is Lane.CANCEL_ALL):
        return serving
    return declared


@contextmanager
def reads_in(lane: Lane) -> Iterator[None]:
    """Queue the reads made within in another lane: those that a cancel needs, or those no one awaits."""
    token = read_lane.set(lane)
    try:
        yield
    finally:
        read_lane.reset(token)


heartbeat_ms: ContextVar[int] = ContextVar("heartbeat_ms", default=0)
"""How long the stream being served may be quiet before a heartbeat. Zero if its caller has asked for none."""
