"""ccxt's rate limit as one of ours. It allows one unit of cost each `rateLimit` milliseconds."""

import math
from dataclasses import replace
from decimal import Decimal

from venuegate.kit.budget.limits import Limit, Pause, Scope
from venuegate.kit.rest import Response
from venuegate.kit.wire import Id, Wire, decode_or_none
from venuegate.venues.ccxt.profiles import Profile

_WEIGHT_OF_A_UNIT = 100
_UNITS_IN_A_BURST = 10

# The figures here are replaced by each exchange's.
REQUESTS = Limit("requests", _WEIGHT_OF_A_UNIT, 1, Scope.IP)
ORDERS = Limit("orders", 1000, 1, Scope.USER)
LIMITS = (REQUESTS, ORDERS)


class _Refusal(Wire):
    code: Id


def pause_for(response: Response, profile: Profile) -> Pause | None:
    """None, unless the exchange is known to name what its refusal pauses."""
    if response.status == 403 and profile.forbidden_seconds:
        return Pause(host=True, seconds=profile.forbidden_seconds)
    if response.status in (400, 429) and profile.too_many_orders_code:
        refusal = decode_or_none(response.body, _Refusal)
        if refusal and refusal.code == profile.too_many_orders_code:
            return Pause((ORDERS,))
    return None


def weight(cost: object) -> int:
    return max(1, math.ceil(Decimal(str(1 if cost is None else cost)) * _WEIGHT_OF_A_UNIT))


def stated(rate_limit_ms: float, profile: Profile) -> list[Limit]:
    """ccxt's mean rate, over a short window: few exchanges say how large a burst they forgive."""
    seconds = max(profile.burst_seconds, _UNITS_IN_A_BURST * rate_limit_ms / 1000)
    capacity = math.floor(seconds * 1000 / rate_limit_ms * _WEIGHT_OF_A_UNIT)
    limits = [replace(REQUESTS, capacity=capacity, seconds=seconds)]
    if profile.orders_in_ten_seconds:
        limits.append(replace(ORDERS, capacity=profile.orders_in_ten_seconds, seconds=10))
    return limits
