from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint

# Only the last is published. The others are what the venue's clients keep to.
REST = Limit("rest", 100, 1, Scope.IP)
ORDER = Limit("order", 50, 1, Scope.USER)
BATCH = Limit("order_batch", 50, 1, Scope.USER)
OPEN = Limit("order_open", 50, 1, Scope.USER)
STATUS = Limit("order_status", 50, 1, Scope.USER)
# The only source of fills. Reconciliation gets one call in ten seconds, which leaves callers two a minute.
BALANCE_HISTORY = Limit("balance_history", 8, 60, Scope.USER, background_share=0.75)
LIMITS = (REST, ORDER, BATCH, OPEN, STATUS, BALANCE_HISTORY)

SOCKET_PATH = "/api/pro/v1/stream"


def _ungrouped(path: str, *limits: Limit, lane: Lane = Lane.READ) -> Endpoint:
    return Endpoint("GET", "/api/pro" + path, dict.fromkeys((REST, *limits), 1), lane)


def _grouped(method: str, path: str, *limits: Limit, lane: Lane = Lane.READ) -> Endpoint:
    return Endpoint(method, "/{group}/api/pro/v1" + path, dict.fromkeys((REST, *limits), 1), lane)


TIME = _ungrouped("/v1/exchange-info", lane=Lane.CANCEL)
CASH_PRODUCTS = _ungrouped("/v1/cash/products")
MARGIN_PRODUCTS = _ungrouped("/v1/margin/products")
TICKER = _ungrouped("/v1/spot/ticker")
BOOK = _ungrouped("/v1/depth")
TRADES = _ungrouped("/v1/trades")
CANDLES = _ungrouped("/v1/barhist")

INFO = _ungrouped("/v1/info", lane=Lane.CANCEL)  # No cancel can be sent without the group that it gives.
ORDER_HISTORY = _ungrouped("/data/v2/order/hist")
SNAPSHOT = _ungrouped("/data/v1/{category}/balance/snapshot", BALANCE_HISTORY)
EVENTS = _ungrouped("/data/v1/{category}/balance/history", BALANCE_HISTORY)

PLACE = _grouped("POST", "/{category}/order", ORDER, lane=Lane.PLACE)
PLACE_BATCH = _grouped("POST", "/{category}/order/batch", BATCH, lane=Lane.PLACE)
CANCEL = _grouped("DELETE", "/{category}/order", ORDER, lane=Lane.CANCEL)
CANCEL_BATCH = _grouped("DELETE", "/{category}/order/batch", BATCH, lane=Lane.CANCEL)
CANCEL_ALL = _grouped("DELETE", "/{category}/order/all", lane=Lane.CANCEL)
OPEN_ORDERS = _grouped("GET", "/{category}/order/open", OPEN)
ORDER_STATUS = _grouped("GET", "/{category}/order/status", STATUS)
BALANCES = _grouped("GET", "/{category}/balance")
MARGIN_RISK = _grouped("GET", "/margin/risk")
TRANSFER = _grouped("POST", "/transfer", lane=Lane.PLACE)
