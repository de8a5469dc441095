"""Sliding windows in this process's memory."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from venuegate.kit.budget.limits import BUCKETS_PER_WINDOW, TRANSIT_SECONDS, Charge, Correction
from venuegate.kit.context import Lane
from venuegate.kit.times import SYSTEM_CLOCK, HostClock


class Pool:
    __slots__ = ("held", "paused_until", "releases", "used")

    def __init__(self) -> None:
        self.held: dict[float, int] = {}  # Weight by the time of its release.
        self.releases: list[float] = []  # A heap of those times.
        self.used = 0
        self.paused_until = -math.inf

    def expire(self, now: float) -> None:
        while self.releases and self.releases[0] <= now:
            self.used -= self.held.pop(heapq.heappop(self.releases))

    def wait(self, charge: Charge, now: float) -> float:
        free_at = self.paused_until
        if self.used + charge.weight <= charge.ceiling and free_at <= now:
            return 0.0
        self.expire(now)
        excess = self.used + charge.weight - charge.ceiling
        if charge.weight and excess > 0:
            for release in sorted(self.releases):
                excess -= self.held[release]
                if excess <= 0:
                    # A request in flight may settle earlier than its entry says, but no earlier than this.
                    free_at = max(free_at, min(release, now + charge.hold))
                    break
        return max(0.0, free_at - now)

    def hold(self, charge: Charge, start: float) -> float:
        return self.add(charge.weight, _bucket(charge, start + charge.hold))

    def add(self, weight: int, release: float) -> float:
        if release not in self.held:
            self.held[release] = 0
            heapq.heappush(self.releases, release)
        self.held[release] += weight
        self.used += weight
        return release

    def free(self, weight: int, release: float) -> None:
        if release in self.held:
            weight = min(weight, self.held[release])
            self.held[release] -= weight
            self.used -= weight

    def correct(self, correction: Correction, counted: int, now: float) -> None:
        """`counted` is what the pool held when the request left. The venue may have seen what has expired since."""
        self.expire(now)
        if (unseen := correction.used - max(counted, self.used)) > 0:
            self.add(unseen, _bucket(correction.charge, now + correction.seconds))


def _bucket(charge: Charge, release: float) -> float:
    grain = charge.window / BUCKETS_PER_WINDOW
    return math.ceil(release / grain) * grain


class _Held(NamedTuple):
    pool: Pool
    charge: Charge
    release: float
    counted: int


class MemoryTicket:
    __slots__ = ("_held", "_now")

    def __init__(self, held: list[_Held], now: Callable[[], float]) -> None:
        self._held = held
        self._now = now

    def settle(self, *, sent: bool, corrections: Sequence[Correction] = ()) -> None:
        now = self._now()
        for pool, charge, release, counted in self._held:
            if charge.weight:
                pool.free(charge.weight, release)
                if sent:
                    pool.hold(charge, now)
            for correction in corrections:
                if correction.charge == charge:
                    pool.correct(correction, counted, now)


class MemoryStore:
    def __init__(self, clock: HostClock = SYSTEM_CLOCK) -> None:
        self._now = clock.monotonic
        self._pools: defaultdict[str, Pool] = defaultdict(Pool)

    async def take(self, charges: Sequence[Charge], lane: Lane, *, insist: bool = False) -> MemoryTicket | list[float]:
        waits = self.waits(charges)
        return waits if any(waits) else self.record(charges)

    def waits(self, charges: Sequence[Charge]) -> list[float]:
        now = self._now()
        return [self._pools[charge.pool].wait(charge, now) for charge in charges]

    def record(self, charges: Sequence[Charge]) -> MemoryTicket:
        """Count the charges whether or not there is room."""
        now = self._now()
        held = []
        for charge in charges:
            pool = self._pools[charge.pool]
            pool.expire(now)
            release = pool.hold(charge, now + TRANSIT_SECONDS) if charge.weight else now
            held.append(_Held(pool, charge, release, pool.used))
        return MemoryTicket(held, self._now)

    def pause(self, pools: Sequence[str], seconds: float) -> None:
        for name in pools:
            pool = self._pools[name]
            pool.paused_until = max(pool.paused_until, self._now() + seconds)

    def pauses(self, charges: Sequence[Charge]) -> list[float]:
        now = self._now()
        return [max(0.0, self._pools[charge.pool].paused_until - now) for charge in charges]

    def restore(self, pool: str, pause: float, held: Sequence[tuple[float, int]]) -> None:
        """Add one item of another store's `outstanding`."""
        self.pause([pool], pause)
        for seconds, weight in held:
            self._pools[pool].add(weight, self._now() + seconds)

    def left(self, charge: Charge) -> float:
        pool, now = self._pools[charge.pool], self._now()
        pool.expire(now)
        return 0.0 if pool.paused_until > now else max(0.0, 1 - pool.used / charge.ceiling)

    def outstanding(self) -> Iterator[tuple[str, float, list[tuple[float, int]]]]:
        """For each pool in use: the seconds left of its pause, and of each weight that it holds."""
        now = self._now()
        for name, pool in self._pools.items():
            pool.expire(now)
            if pool.used or pool.paused_until > now:
                held = [(release - now, weight) for release, weight in pool.held.items() if weight]
                yield name, max(0.0, pool.paused_until - now), held

    async def close(self) -> None:
        self._pools.clear()
