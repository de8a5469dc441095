"""A model of the shared budget's server on an injected clock. tests/kit/test_budget_server.py holds it to Valkey."""

import asyncio
import math
from collections import defaultdict, deque
from dataclasses import dataclass, field, replace

from venuegate.kit.budget.limits import BUCKETS_PER_WINDOW, TRANSIT_SECONDS
from venuegate.kit.budget.server import RECOVERY_SECONDS, Answer, ForgottenError

# refuse: no connection. stall: the call waits until the fault is lifted, and is then carried out if still awaited.
# odd: an error that is no outage. lose_reply: the call is carried out, and then the connection breaks.
FAULTS = ("refuse", "stall", "odd", "lose_reply")
_CLAIM_SLACK = 0.25
_UNDONE_AT_MOST = 60.0


@dataclass
class _Pool:
    held: dict = field(default_factory=dict)  # Weight by the time of its release.
    paused_until: float = -math.inf
    claim: tuple | None = None  # The replica that insists, its weight, and until when.

    def used(self, now):
        self.held = {release: weight for release, weight in self.held.items() if release > now and weight > 0}
        return sum(self.held.values())

    def add(self, release, weight):
        self.held[release] = self.held.get(release, 0) + weight


class BudgetServer:
    """`now` gives the server's time in seconds, and `latency` the seconds of each way to it."""

    def __init__(self, now, latency=lambda: 0.0005):
        self.now, self.latency = now, latency
        self.fault = None  # One of FAULTS, for every replica.
        self.lose_everything()

    def connect(self):
        """One replica's way to the server, for `SharedStore`. It has a `fault` of its own."""
        return Connection(self)

    def lose_everything(self):
        """A restart with nothing saved."""
        self._epoch, self._recovering_until = None, -math.inf
        self._pools, self._before = defaultdict(_Pool), deque()

    def lose_last_writes(self, seconds):
        """A failover to a copy that lagged by so much. The epoch stays, so no replica can tell."""
        while self._before and self._before[-1][0] > self.now() - seconds:
            _, name, self._pools[name] = self._before.pop()

    def greet(self, known, proposed):
        if self._epoch is None:
            self._epoch = proposed
            self._recovering_until = self.now() + RECOVERY_SECONDS if known else -math.inf
        return self._epoch

    def take(self, epoch, replica, charges, *, cancel, insist):
        now, pools = self.now(), self._open(epoch, [charge.pool for charge in charges])
        pairs = list(zip(pools, charges, strict=True))
        waits = [max(0.0, self._free_at(pool, charge, replica, cancel, insist) - now) for pool, charge in pairs]
        releases = [_bucket(charge, now + TRANSIT_SECONDS + charge.hold) for charge in charges]
        if granted := not any(waits):
            for (pool, charge), release in zip(pairs, releases, strict=True):
                pool.add(release, charge.weight)
                if charge.weight and insist and pool.claim and pool.claim[0] == replica:
                    pool.claim = None
        pauses = [max(0.0, pool.paused_until - now) for pool in pools]
        return Answer(granted, waits, releases, [pool.used(now) for pool in pools], pauses)

    def settle(self, epoch, charges, releases, *, sent):
        pools = self._open(epoch, [charge.pool for charge in charges])
        for pool, charge, release in zip(pools, charges, releases, strict=True):
            if release in pool.held:
                pool.held[release] = max(0, pool.held[release] - charge.weight)
            if sent:
                pool.add(_bucket(charge, self.now() + charge.hold), charge.weight)

    def correct(self, epoch, correction, counted):
        [pool] = self._open(epoch, [correction.charge.pool])
        if (unseen := correction.used - max(counted, pool.used(self.now()))) > 0:
            pool.add(_bucket(correction.charge, self.now() + correction.seconds), unseen)

    def restore(self, epoch, name, pause, held):
        [pool] = self._open(epoch, [name])
        pool.paused_until = max(pool.paused_until, self.now() + pause)
        for seconds, weight in held:
            pool.add(self.now() + seconds, weight)

    def _open(self, epoch, names):
        """The pools, about to be written to."""
        if epoch != self._epoch:
            raise ForgottenError
        now, pools = self.now(), [self._pools[name] for name in names]
        while self._before and self._before[0][0] < now - _UNDONE_AT_MOST:
            self._before.popleft()
        self._before.extend(
            (now, name, replace(pool, held=dict(pool.held))) for name, pool in zip(names, pools, strict=True)
        )
        return pools

    def _free_at(self, pool, charge, replica, cancel, insist):
        now = self.now()
        free_at = max(pool.paused_until, -math.inf if cancel else self._recovering_until)
        if not charge.weight:
            return free_at
        excess = pool.used(now) + charge.weight - charge.ceiling
        claimant, claimed, until = pool.claim if pool.claim and pool.claim[2] > now else (replica, 0, now)
        if claimant != replica and not cancel and excess + claimed > 0:
            free_at = max(free_at, min(until, now + _CLAIM_SLACK))
        if excess > 0:
            for release in sorted(pool.held):
                if (excess := excess - pool.held[release]) <= 0:
                    free_at = max(free_at, min(release, now + charge.hold))
                    break
            if insist and claimant == replica:
                pool.claim = replica, charge.weight, min(free_at, now + 1) + _CLAIM_SLACK
        return free_at


class Connection:
    def __init__(self, server):
        self._server = server
        self.fault = None

    async def greet(self, *arguments):
        return await self._call(self._server.greet, *arguments)

    async def take(self, *arguments, **options):
        return await self._call(self._server.take, *arguments, **options)

    async def settle(self, *arguments, **options):
        await self._call(self._server.settle, *arguments, **options)

    async def correct(self, *arguments):
        await self._call(self._server.correct, *arguments)

    async def restore(self, *arguments):
        await self._call(self._server.restore, *arguments)

    async def close(self):
        self.fault = "refuse"

    async def _call(self, action, *arguments, **options):
        await asyncio.sleep(self._server.latency())
        while (fault := self.fault or self._server.fault) == "stall":
            await asyncio.sleep(0.1)
        if fault == "refuse":
            raise ConnectionRefusedError
        if fault == "odd":
            raise RuntimeError("READONLY")
        result = action(*arguments, **options)
        await asyncio.sleep(self._server.latency())
        if fault == "lose_reply":
            raise ConnectionResetError
        return result


def _bucket(charge, release):
    grain = charge.window / BUCKETS_PER_WINDOW
    return math.ceil(release / grain) * grain
