"""Leaving a venue alone while it says that it is down, without missing its return."""

import asyncio
import random
from collections.abc import Sequence
from dataclasses import dataclass, field

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Backoff, wait_for_event
from venuegate.kit.times import HostClock

_FIRST_PROBE_SECONDS = 1.0
LONGEST_PROBE_SECONDS = 30.0


@dataclass(eq=False)
class _Outage:
    began: float
    until: float
    probe_at: float
    backoff: Backoff
    ended: asyncio.Event = field(default_factory=asyncio.Event)


class Outages:
    """Retry-After on a failure, such as a 503, is a guess at a repair and not a rate limit.

    So it holds back only this replica's requests to the same pools, and never a cancel. One request at a time is let
    through as a probe, at growing intervals, and the venue's first answer ends the wait.
    """

    def __init__(self, venue: str, clock: HostClock, rng: random.Random | None) -> None:
        self._venue = venue
        self._now = clock.monotonic
        self._rng = rng
        self._by_pool: dict[str, _Outage] = {}

    def __bool__(self) -> bool:
        return bool(self._by_pool)

    def report(self, pools: Sequence[str], seconds: float) -> float:
        """Gives how soon it is worth asking again."""
        now = self._now()
        if (outage := self._over(pools)) is None:
            backoff = Backoff(_FIRST_PROBE_SECONDS, LONGEST_PROBE_SECONDS, self._rng)
            outage = _Outage(now, now, now + backoff.delay(), backoff)
        outage.until = now + seconds
        self._by_pool.update(dict.fromkeys(pools, outage))
        return max(0.0, min(outage.probe_at, outage.until) - now)

    def answered(self, pools: Sequence[str], sent_at: float) -> None:
        for pool in pools:
            if (outage := self._by_pool.get(pool)) and sent_at >= outage.began:
                self._end(outage)

    def holds(self, pools: Sequence[str]) -> bool:
        return self._over(pools) is not None

    async def wait(self, pools: Sequence[str], deadline: float) -> bool:
        """Wait until the request may go. True if it goes as a probe."""
        while outage := self._over(pools):
            now, next_chance = self._now(), min(outage.probe_at, outage.until)
            if now >= outage.probe_at:
                outage.probe_at = now + outage.backoff.delay()
                return True
            if next_chance >= deadline:
                message = f"{self._venue} is failing and asked for a pause, so nothing was sent"
                delay = next_chance - now
                raise GatewayError(
                    pb.ERROR_REASON_RATE_LIMITED, f"{message}; try again in {delay:.1f} s", retry_after=delay
                )
            await wait_for_event(outage.ended, max(next_chance - now, 0.001))
        return False

    def _over(self, pools: Sequence[str]) -> _Outage | None:
        for pool in pools:
            if outage := self._by_pool.get(pool):
                if outage.until > self._now():
                    return outage
                self._end(outage)
        return None

    def _end(self, outage: _Outage) -> None:
        outage.ended.set()
        self._by_pool = {pool: other for pool, other in self._by_pool.items() if other is not outage}
