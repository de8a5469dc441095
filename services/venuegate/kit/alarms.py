"""Time-outs that seldom expire. Each costs a dictionary entry, where a timer of the event loop's is dear."""

import asyncio
import contextvars
import math
import time
from collections.abc import Callable


class Alarms:
    def __init__(self) -> None:
        self._due: dict[Callable[[], None], float] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._rings_at = math.inf

    def set(self, callback: Callable[[], None], when: float) -> None:
        """`when` is by `time.monotonic`. The callback must not raise."""
        self._due[callback] = when
        if when < self._rings_at:
            self._arm(when)

    def clear(self, callback: Callable[[], None]) -> None:
        self._due.pop(callback, None)

    def _arm(self, when: float) -> None:
        if self._timer is not None:
            self._timer.cancel()
        delay = max(when - time.monotonic(), 0.001)  # So that a crowd is rung together.
        self._timer = asyncio.get_running_loop().call_later(delay, self._ring, context=contextvars.Context())
        self._rings_at = when

    def _ring(self) -> None:
        self._timer, self._rings_at, now = None, math.inf, time.monotonic()
        for callback in [callback for callback, when in self._due.items() if when <= now]:
            if self._due.pop(callback, None) is not None:
                callback()
        if self._due:
            self._arm(min(self._due.values()))
