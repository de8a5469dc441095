"""Doing like work together when the process is short of CPU time. It saves commits, and keeps the CPU's caches warm."""

import asyncio
import time
from collections.abc import Callable

from venuegate.kit.tasks import Tasks

_ENOUGH = 32
_LONGEST_SECONDS = 0.05
_TRIES = 8  # gRPC takes about five turns of the loop to hand over a call.
_SATURATED = 0.7  # Of a core.
_FEWEST_CALLS = 8  # With fewer in flight there is no one to wait for.
_SAMPLE_SECONDS = 0.02


async def gather(count: Callable[[], int]) -> None:
    """Wait for `count` to grow, for as long as it does and the event loop has other work anyway."""
    give_up, fruitless = time.monotonic() + _LONGEST_SECONDS, 0
    while (had := count()) < _ENOUGH and fruitless < _TRIES and (began := time.monotonic()) < give_up:
        worked = time.thread_time()
        await asyncio.sleep(0.001)
        if time.thread_time() - worked < (time.monotonic() - began) / 4:
            return
        fruitless = fruitless + 1 if count() == had else 0


class Gate:
    """Lets callers through in groups. Otherwise each would start between two stretches of gRPC's own work."""

    def __init__(self) -> None:
        self.waiting: list[asyncio.Future[None]] = []
        self._tasks = Tasks()
        self._sample = time.monotonic(), time.thread_time()
        self._most_calls = 0
        self._needed = False

    def needed(self, in_flight: int) -> bool:
        """Whether the process was saturated, by many calls at once, when last sampled."""
        self._most_calls = max(self._most_calls, in_flight + len(self.waiting))
        now, (then, worked) = time.monotonic(), self._sample
        if now - then > _SAMPLE_SECONDS:
            self._sample = now, time.thread_time()
            self._needed = self._most_calls >= _FEWEST_CALLS and self._sample[1] - worked > _SATURATED * (now - then)
            self._most_calls = 0
        return self._needed or bool(self.waiting)

    def wait(self) -> asyncio.Future[None]:
        if not self.waiting:
            self._tasks.spawn(self._open(), detached=True)
        self.waiting.append(turn := asyncio.get_running_loop().create_future())
        return turn

    async def _open(self) -> None:
        await gather(lambda: len(self.waiting))
        group, self.waiting = self.waiting, []
        for turn in group:
            if not turn.cancelled():
                turn.set_result(None)
