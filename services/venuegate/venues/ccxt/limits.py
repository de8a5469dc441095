"""ccxt's rate limit as one of ours, and the exchange's own limits and usage headers where they are known."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from venuegate.gen import pb
from venuegate.kit import statuses, times
from venuegate.kit.budget.limits import Limit, Pause, Scope, Usage
from venuegate.kit.errors import GatewayError
from venuegate.kit.rest import Response, header_number
from venuegate.venues.ccxt.profiles import Profile

_WEIGHT_OF_A_UNIT = 100
_UNITS_IN_A_BURST = 10
_FORBIDDEN_SECONDS = 30
_REMAINING_HEADERS = ("X-RateLimit-Remaining", "RateLimit-Remaining", "gw-ratelimit-remaining")

# The figures here are replaced by each exchange's. Spot and perpetuals count as two instruments.
REQUESTS = Limit("requests", _WEIGHT_OF_A_UNIT, 1, Scope.IP)
ORDERS = Limit("orders", 1000, 1, Scope.USER, per_instrument=True)
CANCELS = Limit("cancels", 1000, 1, Scope.USER, per_instrument=True)
WEIGHT = Limit("weight", 1000, 60, Scope.IP, per_instrument=True)
LIMITS = (REQUESTS, ORDERS, CANCELS, WEIGHT)


def stated(rate_limit_ms: float, profile: Profile) -> Iterator[Limit]:
    """ccxt allows a unit of cost each `rate_limit_ms`. The window is short: few exchanges say what burst they allow."""
    seconds = max(profile.burst_seconds, _UNITS_IN_A_BURST * rate_limit_ms / 1000)
    yield replace(REQUESTS, capacity=math.floor(seconds * 1000 / rate_limit_ms * _WEIGHT_OF_A_UNIT), seconds=seconds)
    for limit, rate in ((ORDERS, profile.orders), (CANCELS, profile.cancels)):
        if rate:
            yield replace(limit, capacity=rate.most, seconds=rate.seconds)
    if profile.weight_a_minute:
        yield replace(WEIGHT, capacity=profile.weight_a_minute)


def costs(profile: Profile, cost: object, write: Limit | None, symbol: str, market_type: str) -> dict[Limit, int]:
    """`write` is ORDERS or CANCELS, for a request that counts against one of them."""
    units, rate = Decimal(str(1 if cost is None else cost)), profile.orders if write is ORDERS else profile.cancels
    if write is ORDERS and rate is None:
        units = max(units, Decimal(1))  # ccxt may price an order as one of a batch.
    charged = {REQUESTS: max(1, math.ceil(units * _WEIGHT_OF_A_UNIT))}
    if write is not None:
        charged[write.on(symbol if rate and rate.by_symbol else market_type)] = 1
    if profile.weight_a_minute:
        charged[WEIGHT.on(market_type)] = 1  # The reply's header gives the true count.
    return charged


def usage(response: Response, write: Limit | None, now_ms: int) -> Iterator[Usage]:
    if (used := header_number(response, "X-MBX-USED-WEIGHT-1M")) is not None:
        yield Usage(WEIGHT, used, (times.MINUTE - now_ms % times.MINUTE) / 1000)
    if (used := header_number(response, "X-MBX-ORDER-COUNT-10S")) is not None:
        yield Usage(ORDERS, used, (10_000 - now_ms % 10_000) / 1000)
    allowed, left = (header_number(response, name) for name in ("X-Bapi-Limit", "X-Bapi-Limit-Status"))
    if write is not None and allowed and left is not None:
        yield Usage(write, allowed - left, capacity=allowed)
    if any(header_number(response, name) == 0 for name in _REMAINING_HEADERS):
        yield Usage(write or REQUESTS, 2**31)  # Whatever the limit is, it has been used up.


def is_ban(response: Response, reply: object, profile: Profile) -> bool:
    """A 403 from in front of the API, which knows none of its codes."""
    return (
        response.status == 403 and not (isinstance(reply, dict) and "code" in reply) and profile.forbidden_seconds > 0
    )


def pause_for(
    response: Response, reply: object, error: GatewayError | None, write: Limit | None, profile: Profile
) -> Pause | None:
    """None leaves it to the rule for every venue: a throttled request pauses all that it was charged to."""
    if is_ban(response, reply, profile):
        return Pause(host=True, seconds=profile.forbidden_seconds)
    if write is not ORDERS or response.status == 418:
        return None
    if response.status == 403 and reply is None:
        return Pause((ORDERS,), _FORBIDDEN_SECONDS)  # Each further order would be left in doubt too.
    throttled = response.status in statuses.THROTTLING or (error and error.reason == pb.ERROR_REASON_RATE_LIMITED)
    code = error.metadata.get("venue_code") if error else None
    # If the limit is wider than the account's orders, the next request of another kind is told so.
    return Pause((ORDERS,)) if throttled and code != profile.address_limit_code else None
