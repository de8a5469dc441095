from collections.abc import Iterable
from dataclasses import replace

from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint
from venuegate.venues.atnirex import wire

# These hold only until broker information, which is read with the instruments, gives the venue's own.
WEIGHT = Limit("weight", 1500, 60, Scope.IP)
ORDERS = Limit("orders", 20, 1, Scope.USER)
DAILY_ORDERS = Limit("orders_daily", 350_000, 86_400, Scope.USER)
LIMITS = (WEIGHT, ORDERS, DAILY_ORDERS)

_COUNTED = {"REQUEST_WEIGHT": WEIGHT, "REQUESTS_WEIGHT": WEIGHT, "ORDERS": ORDERS}


def stated_limits(rows: Iterable[wire.RateLimit]) -> list[Limit]:
    """Where several windows fall to one limit, it takes the shortest of them at the lowest of their rates."""
    windows: dict[Limit, list[wire.RateLimit]] = {}
    for row in rows:
        if (limit := _COUNTED.get(row.rate_limit_type)) and row.seconds:
            windows.setdefault(DAILY_ORDERS if limit is ORDERS and row.interval == "DAY" else limit, []).append(row)
    stated = []
    for limit, group in windows.items():
        seconds = min(row.seconds for row in group)
        stated.append(replace(limit, capacity=min(row.limit * seconds / row.seconds for row in group), seconds=seconds))
    return stated


def _call(method: str, path: str, weight: int = 1, lane: Lane = Lane.READ) -> Endpoint:
    return Endpoint(method, "/openapi" + path, {WEIGHT: weight}, lane)


TIME = _call("GET", "/v1/time", lane=Lane.CANCEL)
BROKER_INFO = _call("GET", "/v1/brokerInfo", 0)
PAGE_TIME = replace(BROKER_INFO, lane=Lane.CANCEL)
SUMMARIES = _call("GET", "/v1/contracts")
INDEX = _call("GET", "/quote/v1/contract/index", 0)
BOOK = _call("GET", "/quote/v1/contract/depth")
MERGED_BOOK = _call("GET", "/quote/v1/contract/depth/merged")
TRADES = _call("GET", "/quote/v1/contract/trades")
TICKER = _call("GET", "/quote/v1/contract/ticker/24hr")
CANDLES = _call("GET", "/quote/v1/klines")

PLACE = Endpoint("POST", "/openapi/contract/v1/order", {WEIGHT: 1, ORDERS: 1, DAILY_ORDERS: 1}, Lane.PLACE)
ORDER = _call("GET", "/contract/v1/getOrder")
CANCEL = _call("DELETE", "/contract/v1/order/cancel", lane=Lane.CANCEL)
CANCEL_ALL = _call("DELETE", "/contract/v1/order/batchCancel", lane=Lane.CANCEL)
OPEN_ORDERS = _call("GET", "/contract/v1/openOrders")
ORDER_HISTORY = _call("GET", "/contract/v1/historyOrders", 5)
FILLS = _call("GET", "/contract/v1/myTrades")
POSITIONS = _call("GET", "/contract/v1/positions")
RISK_LIMITS = _call("GET", "/contract/v1/positionRiskLimits")
SET_RISK_LIMIT = _call("POST", "/contract/v1/setRiskLimit")
MARGIN = _call("POST", "/contract/v1/modifyMargin", lane=Lane.PLACE)
BALANCES = _call("GET", "/contract/v1/account", 5)
CREATE_LISTEN_KEY = _call("POST", "/v1/userDataStream")
RENEW_LISTEN_KEY = _call("PUT", "/v1/userDataStream")
CLOSE_LISTEN_KEY = _call("DELETE", "/v1/userDataStream")

ACCOUNT_SOCKET = "/openapi/ws/"
# Version 2 is the one recommended, but it has no documented way to unsubscribe.
MARKET_SOCKET = "/openapi/quote/ws/v1"
