"""Request weight by IP, order counts by account, and the ban that follows when a 429 is ignored."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from venuegate.sandbox.limits import Limit, Throttled
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.endpoints import Json, failure
from venuegate.sandbox.wire import Rejection, Reply

_UNITS = (("DAY", 86_400), ("MINUTE", 60), ("SECOND", 1))
_FIRST_BAN, _LONGEST_BAN = 120, 3 * 86_400
_IN_FLIGHT = 1000
"""Milliseconds after a first 429 in which requests may have been sent without knowing of it."""
_STRIKES = 10


def window(kind: str, most: int, seconds: int) -> Limit:
    """`kind` is the limit's `rateLimitType`."""
    return Limit(kind, most, seconds, aligned=True)


def describe(limit: Limit) -> Json:
    unit, count = _interval(limit)
    return {"rateLimitType": limit.name, "interval": unit, "intervalNum": count, "limit": limit.weight}


@dataclass
class _Warning:
    given: int
    until: float
    strikes: int = 0


class Meter:
    def __init__(self, context: Context, weight: Limit, orders: Sequence[Limit], requests: Limit | None = None) -> None:
        self.weight, self.orders = weight, orders
        self.limits = [weight, *orders, *([requests] if requests else [])]
        self._context, self._limiter = context, context.limiter
        self._requests = requests
        self._warnings: dict[tuple[Limit, str], _Warning] = {}
        self._bans = Counter[str]()

    def charge_weight(self, ip: str, weight: int) -> None:
        if self._limiter.banned_for(ip):
            self._limiter.refusals += 1
            raise self._banned(ip)
        self._charge(ip, [(self.weight, ip, weight), *([(self._requests, ip, 1)] if self._requests else [])])

    def charge_orders(self, ip: str, account: str, counts: Sequence[int]) -> None:
        self._charge(ip, [(limit, account, count) for limit, count in zip(self.orders, counts, strict=True)])

    def refund_weight(self, ip: str, weight: int) -> None:
        self._limiter.refund(self.weight, ip, weight)

    def refund_order(self, account: str) -> None:
        for limit in self.orders:
            self._limiter.refund(limit, account, 1)

    def usage(self, limits: Sequence[Limit], scope: str) -> list[Json]:
        return [describe(limit) | {"count": self._limiter.usage(limit, scope).used} for limit in limits]

    def headers(self, prefix: str, limits: Sequence[Limit], scope: str) -> dict[str, str]:
        named = ((limit, *_interval(limit)) for limit in limits)
        return {f"{prefix}-{n}{unit[0]}": str(self._limiter.usage(limit, scope).used) for limit, unit, n in named}

    def too_many(self, limit: Limit | None) -> Reply:
        limit = limit or self.weight
        unit, count = _interval(limit)
        if limit in self.orders:
            words = f"Too many new orders; current limit is {limit.weight} orders per {count} {unit}."
            return failure(-1015, words, 429)
        words = f"Too much request weight used; current limit is {limit.weight} request weight per {count} {unit}."
        return failure(-1003, words, 429)

    def _charge(self, ip: str, charges: Sequence[tuple[Limit, str, int]]) -> None:
        try:
            self._limiter.charge(*charges)
        except Throttled as throttled:
            if not self._earns_ban(throttled):
                raise
            self._limiter.ban(ip, min(_FIRST_BAN << self._bans[ip], _LONGEST_BAN))
            self._bans[ip] += 1
            self._limiter.refusals += 1
            raise self._banned(ip) from None

    def _earns_ban(self, throttled: Throttled) -> bool:
        now, policy = self._context.clock.now(), self._context.options["bans"]
        warning = self._warnings.get((throttled.limit, throttled.scope))
        if warning is None or now >= warning.until:
            self._warnings[throttled.limit, throttled.scope] = _Warning(now, now + throttled.retry_after * 1000)
            return False
        warning.strikes += now - warning.given > _IN_FLIGHT
        return policy == "at_once" or (policy == "persistent" and warning.strikes >= _STRIKES)

    def _banned(self, ip: str) -> Rejection:
        seconds = self._limiter.banned_for(ip)
        until = self._context.clock.now() + int(seconds * 1000)
        body = {"code": -1003, "msg": f"Way too much request weight used; IP banned until {until}."}
        return Rejection(Reply(body, 418, headers={"Retry-After": str(math.ceil(seconds))}))


def _interval(limit: Limit) -> tuple[str, int]:
    return next((unit, int(limit.seconds // length)) for unit, length in _UNITS if limit.seconds % length == 0)
