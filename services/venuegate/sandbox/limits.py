"""Weighted rate limits, and bans."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple

EVERYONE = "*"
"""A ban on this scope is a ban on all."""


class Limit(NamedTuple):
    name: str
    weight: int
    seconds: float
    aligned: bool = False
    """Whether it counts in fixed windows of the venue's clock, rather than in a sliding one."""


class Usage(NamedTuple):
    used: int
    allowed: int
    """After scaling."""
    remaining: int
    resets_in: float
    """Seconds until some weight is given back."""


class Throttled(Exception):
    def __init__(self, limit: Limit, scope: str, retry_after: float) -> None:
        super().__init__(limit.name)
        self.limit = limit
        self.scope = scope
        self.retry_after = retry_after


class _Window:
    def __init__(self) -> None:
        self.calls: deque[tuple[float, int]] = deque()
        """When each stops counting, and its weight."""
        self.used = 0


class Limiter:
    def __init__(
        self,
        scale: float,
        monotonic: Callable[[], float] = time.monotonic,
        now: Callable[[], int] = lambda: int(time.time() * 1000),
    ) -> None:
        self.scale = scale
        self.refusals = 0
        """How often the venue has told a caller that it passed a limit."""
        self._monotonic = monotonic
        self._now = now
        self._windows: defaultdict[tuple[Limit, str], _Window] = defaultdict(_Window)
        self._bans: dict[str, float] = {}

    def charge(self, *charges: tuple[Limit, str, int]) -> None:
        """Each charge is a limit, whom it meters (an IP, a key) and a weight. All are made, or none."""
        now = self._monotonic()
        for limit, scope, weight in charges:
            usage = self._usage(limit, scope, now)
            # An empty window admits anything, or a scaled-down limit would bar heavy calls for good.
            if weight and usage.used and weight > usage.remaining:
                raise Throttled(limit, scope, usage.resets_in)
        for limit, scope, weight in charges:
            if weight:
                window = self._windows[limit, scope]
                window.calls.append((now + self._lifetime(limit), weight))
                window.used += weight

    def refund(self, limit: Limit, scope: str, weight: int) -> None:
        """Takes back the latest charges, up to that weight."""
        window = self._windows[limit, scope]
        while weight and window.calls:
            ends, charged = window.calls.pop()
            back = min(weight, charged)
            window.used -= back
            weight -= back
            if charged > back:
                window.calls.append((ends, charged - back))

    def usage(self, limit: Limit, scope: str) -> Usage:
        return self._usage(limit, scope, self._monotonic())

    def ban(self, scope: str, seconds: float) -> None:
        self._bans[scope] = self._monotonic() + seconds

    def banned_for(self, scope: str) -> float:
        """In seconds. The simulator does the refusing."""
        ends = [self._bans[each] for each in (scope, EVERYONE) if each in self._bans]
        return max(max(ends) - self._monotonic(), 0) if ends else 0

    def lift_bans(self) -> None:
        self._bans.clear()

    def _usage(self, limit: Limit, scope: str, now: float) -> Usage:
        window = self._windows[limit, scope]
        while window.calls and window.calls[0][0] <= now:
            window.used -= window.calls.popleft()[1]
        allowed = math.floor(limit.weight * self.scale + 1e-9)
        resets_in = window.calls[0][0] - now if window.calls else self._lifetime(limit) if limit.aligned else 0
        return Usage(window.used, allowed, max(allowed - window.used, 0), resets_in)

    def _lifetime(self, limit: Limit) -> float:
        if not limit.aligned:
            return limit.seconds
        # The clock reads whole milliseconds, so the window may end up to one sooner than it seems to.
        return limit.seconds - self._now() / 1000 % limit.seconds - 0.001
