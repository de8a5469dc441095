"""Weighted sliding-window rate limits."""

import time
from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple


class Limit(NamedTuple):
    name: str
    weight: int
    seconds: float


class Throttled(Exception):
    def __init__(self, limit: Limit) -> None:
        super().__init__(limit.name)
        self.limit = limit


class _Window:
    def __init__(self) -> None:
        self.calls: deque[tuple[float, int]] = deque()
        self.used = 0


class Limiter:
    def __init__(self, scale: float, monotonic: Callable[[], float] = time.monotonic) -> None:
        self.scale = scale
        self._monotonic = monotonic
        self._windows: defaultdict[tuple[Limit, str], _Window] = defaultdict(_Window)

    def charge(self, *charges: tuple[Limit, str, int]) -> None:
        """Each charge is a limit, whom it meters (an IP, a key) and a weight. All are made, or none."""
        now = self._monotonic()
        for limit, scope, weight in charges:
            window = self._windows[limit, scope]
            while window.calls and window.calls[0][0] <= now - limit.seconds:
                window.used -= window.calls.popleft()[1]
            # An empty window admits anything, or a scaled-down limit would bar heavy calls for good.
            if weight and window.used and window.used + weight > limit.weight * self.scale + 1e-9:
                raise Throttled(limit)
        for limit, scope, weight in charges:
            window = self._windows[limit, scope]
            window.calls.append((now, weight))
            window.used += weight
