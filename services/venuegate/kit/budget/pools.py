"""From a request's costs to its charges: which pool counts each limit, and how much that pool may hold."""

import dataclasses
import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from venuegate.kit.budget.limits import Charge, Correction, Limit, Pause, Scope, Usage
from venuegate.kit.context import Lane

Costs = Mapping[Limit, int]
# Each limit's capacity, and perhaps its seconds, by its name.
Overrides = Mapping[str, tuple[float, float | None]]

_BAN_SECONDS = 120.0
_MOST_CLAIMS_KEPT = 8192


class Spender(NamedTuple):
    """Whose limits a request counts against. Public calls have neither key nor user."""

    api_key: str = ""
    user: str = ""
    proxy: str = ""  # Names the proxy that it leaves through. Limits by IP, and bans, are counted for each.


class Claim(NamedTuple):
    """What one request asks of the budget."""

    lane: Lane
    spender: Spender
    charges: tuple[Charge, ...]
    limits: Mapping[Limit, Charge]  # Each limit's own charge, apart from the host's and from background shares.
    pools: tuple[str, ...]  # Theirs, or the host's if there is none.


class Pools:
    def __init__(self, host: str, overrides: Overrides, scale: float) -> None:
        self._host = host
        self._overrides = overrides
        self._scale = scale
        self._stated: dict[str, Limit] = {}
        self._learnt: dict[str, float] = {}  # Capacities, by pool.
        self._claims: dict[tuple[object, ...], Claim] = {}
        self._in_use: dict[str, Charge] = {}
        self._limits: dict[str, Limit] = {}  # Of the pools in use.

    def restate(self, limit: Limit) -> None:
        if self._stated.get(limit.name) != limit:
            self._stated[limit.name] = limit
            self._claims.clear()

    def claim(self, costs: Costs, lane: Lane, spender: Spender) -> Claim:
        key = (lane, spender, *[(limit.name, limit.instrument, weight) for limit, weight in costs.items()])
        if (claim := self._claims.get(key)) is None:
            if len(self._claims) >= _MOST_CLAIMS_KEPT:
                self._claims.clear()
            claim = self._claims[key] = self._new_claim(costs, lane, spender)
        return claim

    def in_force(self, limit: Limit, pool: str = "") -> Limit:
        """The configuration wins over what the venue says, and that over the adapter's default."""
        stated = self._as_stated(limit, pool)
        capacity, seconds = self._overrides.get(limit.name, (stated.capacity, None))
        # A figure that the venue has just given for this very spender is no default, so it is never scaled up.
        scale = min(self._scale, 1.0) if pool in self._learnt and limit.name not in self._overrides else self._scale
        return dataclasses.replace(stated, capacity=capacity * scale, seconds=seconds or stated.seconds)

    def in_use(self) -> Iterable[Charge]:
        """A charge on each pool that has been used."""
        return self._in_use.values()

    def in_use_by(self, spender: Spender) -> Iterator[tuple[Limit, Charge]]:
        """Those that this spender's requests count against, each with its limit as it is in force."""
        for pool, limit in self._limits.items():
            if self._pool(limit, spender) == pool:
                yield self.in_force(limit, pool), self._in_use[pool]

    def corrections(self, claim: Claim, usages: Iterable[Usage]) -> Iterator[Correction]:
        for usage in usages:
            for limit, charge in claim.limits.items():
                if limit.name == usage.limit.name and usage.limit.instrument in ("", limit.instrument):
                    yield from self._correction(limit, charge, usage)

    def paused_by(self, claim: Claim, pause: Pause) -> tuple[list[str], float]:
        """The pools, and for how long if the venue does not say."""
        if pause.host:
            return [self._address(claim.spender)], _BAN_SECONDS
        windows: dict[str, float] = {}
        for named in pause.limits or claim.limits:
            # Named without an instrument, a limit means the instruments of the request.
            charged = [limit for limit in claim.limits if limit.name == named.name and not named.instrument]
            for limit in charged or [named]:
                windows[self._pool(limit, claim.spender)] = self.in_force(limit).seconds
        return list(windows) or [self._address(claim.spender)], min(windows.values(), default=1.0)

    def _new_claim(self, costs: Costs, lane: Lane, spender: Spender) -> Claim:
        # Every request heeds the host's pool, which only a ban touches.
        charges, limits = [Charge(self._address(spender), 0, 1, 1, 1, "ban")], {}
        for limit, weight in costs.items():
            pool = self._pool(limit, spender)
            own, *shares = self.in_force(limit, pool).charges(pool, weight, lane)
            limits[limit] = own
            charges += [own, *shares]
            if weight:
                self._in_use[pool], self._limits[pool] = own, limit
        pools = tuple(charge.pool for charge in limits.values()) or (self._address(spender),)
        return Claim(lane, spender, tuple(charges), limits, pools)

    def _correction(self, limit: Limit, charge: Charge, usage: Usage) -> Iterator[Correction]:
        if usage.capacity and usage.capacity > 0 and usage.capacity != self._learnt.get(charge.pool):
            self._learnt[charge.pool] = usage.capacity
            self._claims.clear()
        stated = self._as_stated(limit, charge.pool)
        if charge.window != stated.seconds:
            return  # The configured window is another than the one that the venue reports on.
        # Where we are told to use less than the venue allows, the rest is there for others to use.
        ours = self.in_force(limit, charge.pool).capacity
        used = math.ceil(min(usage.used - max(0.0, stated.capacity - ours), ours))
        seconds = charge.window if usage.resets_in is None else min(usage.resets_in, charge.window)
        if used > 0 and seconds > 0:
            yield Correction(charge, used, seconds)

    def _as_stated(self, limit: Limit, pool: str) -> Limit:
        stated = self._stated.get(limit.name, limit)
        learnt = self._learnt.get(pool, stated.capacity)
        return stated if learnt == stated.capacity else dataclasses.replace(stated, capacity=learnt)

    def _address(self, spender: Spender) -> str:
        return f"{self._host}:via-{spender.proxy}" if spender.proxy else self._host

    def _pool(self, limit: Limit, spender: Spender) -> str:
        if limit.scope is Scope.IP:
            pool = f"{self._address(spender)}:{limit.name}"
        else:
            who = (limit.scope is Scope.USER and spender.user) or spender.api_key
            pool = f"{self._host}:{limit.name}:{hashlib.sha256(who.encode()).hexdigest()[:16]}"
        return f"{pool}:{limit.instrument}" if limit.instrument else pool
