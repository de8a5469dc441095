"""What a call carries with it down to the venue request: its deadline and its place in the queue."""

import enum
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Lane(enum.IntEnum):
    """Who goes first when the rate budget is short."""

    CANCEL = 0
    PLACE = 1
    READ = 2
    BACKGROUND = 3


# How long a call with no deadline waits for its turn.
DEFAULT_WAIT = 10.0

deadline: ContextVar[float | None] = ContextVar("deadline", default=None)  # By `time.monotonic`.
read_lane: ContextVar[Lane] = ContextVar("read_lane", default=Lane.READ)


def send_by() -> float:
    """The last moment at which a request may still leave."""
    return deadline.get() or time.monotonic() + DEFAULT_WAIT


@contextmanager
def reads_in(lane: Lane) -> Iterator[None]:
    """Queue the reads made within in another lane: those that a cancel needs, or those no one awaits."""
    token = read_lane.set(lane)
    try:
        yield
    finally:
        read_lane.reset(token)
