"""Binance's rate limits, and what its replies say about them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from msgspec import Raw

from venuegate.kit.budget.limits import Limit, Pause, Scope, Usage
from venuegate.kit.clock import VenueClock
from venuegate.kit.rest import Request, Response, header_number
from venuegate.kit.wire import decode_or_none
from venuegate.venues.binance import errors, wire

# A sweep reads several heavy lists at once, so the background share is counted over more time than usual.
SPOT_WEIGHT = Limit("weight", 6000, 60, Scope.IP, background_share=0.5, background_seconds=20)
SPOT_REQUESTS = Limit("requests", 300_000, 300, Scope.IP)
SPOT_ORDERS = Limit("orders", 50, 10, Scope.USER)
SPOT_ORDERS_DAILY = Limit("orders_daily", 160_000, 86_400, Scope.USER)
SPOT_FRAMES = Limit("socket_frames", 3, 1, Scope.IP)  # Five, less room for a ping and a pong.

USDM_WEIGHT = replace(SPOT_WEIGHT, capacity=2400)
USDM_ORDERS = replace(SPOT_ORDERS, capacity=300)
USDM_ORDERS_MINUTE = Limit("orders_minute", 1200, 60, Scope.USER)
USDM_FRAMES = replace(SPOT_FRAMES, capacity=8)

CONNECTIONS = Limit("socket_connections", 300, 300, Scope.IP)
WALLET = Limit("wallet", 12_000, 60, Scope.IP)

ALL = (SPOT_WEIGHT, SPOT_REQUESTS, SPOT_ORDERS, USDM_ORDERS_MINUTE, SPOT_ORDERS_DAILY, SPOT_FRAMES, CONNECTIONS, WALLET)

_USAGE_HEADERS = {
    "weight": "X-MBX-USED-WEIGHT-1M",
    "orders": "X-MBX-ORDER-COUNT-10S",
    "orders_minute": "X-MBX-ORDER-COUNT-1M",
    "orders_daily": "X-MBX-ORDER-COUNT-1D",
}
_TYPES = {"weight": "REQUEST_WEIGHT", "requests": "RAW_REQUESTS"}
_SECONDS = {"SECOND": 1, "MINUTE": 60, "HOUR": 3600, "DAY": 86_400}
_WINDOW = re.compile(r"per (?:([0-9]{1,5}) ?)?(SECOND|MINUTE|HOUR|DAY)")
_FIREWALL_SECONDS = 300.0  # Binance does not state how long its firewall blocks an address.


def stated(defaults: Iterable[Limit], rows: Iterable[Raw]) -> Iterator[Limit]:
    """The limits with the figures that `exchangeInfo` gives."""
    published = [row for raw in rows if (row := decode_or_none(raw, wire.RateLimit))]
    capacities = {
        (row.rate_limit_type, _SECONDS.get(row.interval, 0) * row.interval_num): row.limit for row in published
    }
    for limit in defaults:
        if capacity := capacities.get((_TYPES.get(limit.name, "ORDERS"), int(limit.seconds))):
            yield replace(limit, capacity=capacity)


def usage(clock: VenueClock, request: Request, response: Response) -> Iterator[Usage]:
    if request.path.endswith("/bookTicker"):
        return  # Binance says that this endpoint's header is wrong.
    for limit in request.costs:
        if limit.name in _USAGE_HEADERS and (used := header_number(response, _USAGE_HEADERS[limit.name])):
            yield Usage(limit, used, _left_of_window(limit, clock))


def pauses(clock: VenueClock, request: Request, response: Response) -> Pause | None:
    if response.status == 418 or (response.status < 400 and b"-1015" not in response.body):
        return None
    told = "retry-after" in response.headers
    if errors.from_firewall(response.status, response.body):
        return Pause(host=True, seconds=None if told else _FIREWALL_SECONDS)
    for row in decode_or_none(response.body, list[Raw]) or [Raw(response.body)]:  # A batch refuses item by item.
        refusal = decode_or_none(row, wire.Error)
        if refusal and (named := _named_by(refusal, request.costs)):
            return Pause(named, seconds=None if told else min(_left_of_window(limit, clock) for limit in named))
    return None


def _named_by(refusal: wire.Error, charged: Iterable[Limit]) -> tuple[Limit, ...]:
    if refusal.code == errors.TOO_MUCH_WEIGHT:
        return tuple(limit for limit in charged if limit.name == "weight")
    if refusal.code != errors.TOO_MANY_ORDERS:
        return ()
    counts = tuple(limit for limit in charged if limit.scope is Scope.USER)
    window = _WINDOW.search(refusal.msg)
    seconds = window and int(window[1] or 1) * _SECONDS[window[2]]
    return tuple(limit for limit in counts if limit.seconds == seconds) or counts


def _left_of_window(limit: Limit, clock: VenueClock) -> float:
    """Binance's windows are aligned to its clock."""
    return limit.seconds - clock.now_ms() / 1000 % limit.seconds
