from collections.abc import Iterator

from venuegate.kit.budget.limits import Limit, Scope, Usage
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint, Request, Response, header_number
from venuegate.venues.bybit.markets import LINEAR, SPOT

REQUESTS = Limit("requests", 600, 5, Scope.IP)
CONNECTIONS = Limit("connections", 500, 300, Scope.IP)


def _public(path: str, lane: Lane = Lane.READ) -> Endpoint:
    return Endpoint("GET", "/v5/market/" + path, {REQUESTS: 1}, lane)


def _private(method: str, path: str, name: str, per_second: int, lane: Lane = Lane.READ) -> Endpoint:
    """Each has a limit of its own for each user."""
    return Endpoint(method, "/v5/" + path, {REQUESTS: 1, Limit(name, per_second, 1, Scope.USER): 1}, lane)


def _trading(path: str, name: str, lane: Lane, on_spot: int = 20) -> dict[str, Endpoint]:
    """By category, since each is metered apart."""
    limits = {SPOT: on_spot, LINEAR: 10}
    return {kind: _private("POST", "order/" + path, f"{kind}_{name}", most, lane) for kind, most in limits.items()}


TIME = _public("time", Lane.CANCEL)
INSTRUMENTS = _public("instruments-info")
TICKERS = _public("tickers")
BOOK = _public("orderbook")
TRADES = _public("recent-trade")
CANDLES = _public("kline")

PLACE = _trading("create", "place", Lane.PLACE)
PLACE_BATCH = _trading("create-batch", "place_batch", Lane.PLACE)
AMEND = _trading("amend", "amend", Lane.PLACE, on_spot=10)
CANCEL = _trading("cancel", "cancel", Lane.CANCEL)
CANCEL_BATCH = _trading("cancel-batch", "cancel_batch", Lane.CANCEL)
CANCEL_ALL = _trading("cancel-all", "cancel_all", Lane.CANCEL)
RECENT_ORDERS = _private("GET", "order/realtime", "open_orders", 50)
ORDER_TO_CANCEL = _private("GET", "order/realtime", "open_orders", 50, Lane.CANCEL)
ORDER_HISTORY = _private("GET", "order/history", "order_history", 50)
EXECUTIONS = _private("GET", "execution/list", "fills", 50)
POSITIONS = _private("GET", "position/list", "positions", 50)
LEVERAGE = _private("POST", "position/set-leverage", "leverage", 10)
MARGIN = _private("POST", "position/add-margin", "margin", 10, Lane.PLACE)
WALLET = _private("GET", "account/wallet-balance", "balances", 50)
TRANSACTIONS = _private("GET", "account/transaction-log", "ledger", 25)
ACCOUNT_INFO = _private("GET", "account/info", "account_info", 50)
MARGIN_MODE = _private("POST", "account/set-margin-mode", "margin_mode", 5)
API_KEY = _private("GET", "user/query-api", "api_key", 10)

_METERED = (
    *(endpoint for pair in (PLACE, PLACE_BATCH, AMEND, CANCEL, CANCEL_BATCH, CANCEL_ALL) for endpoint in pair.values()),
    *(RECENT_ORDERS, ORDER_HISTORY, EXECUTIONS, POSITIONS, LEVERAGE, MARGIN),
    *(WALLET, TRANSACTIONS, ACCOUNT_INFO, MARGIN_MODE, API_KEY),
)
LIMITS = (CONNECTIONS, *dict.fromkeys(limit for endpoint in _METERED for limit in endpoint.costs))


def own_limits(endpoint: Endpoint) -> tuple[Limit, ...]:
    return tuple(limit for limit in endpoint.costs if limit is not REQUESTS)


def batch_costs(endpoint: Endpoint, orders: int) -> dict[Limit, int]:
    return {REQUESTS: 1} | dict.fromkeys(own_limits(endpoint), orders)


def usage(request: Request, response: Response) -> Iterator[Usage]:
    """Bybit raises the trading limits of some users, and other programs may be spending them too."""
    capacity, left = header_number(response, "x-bapi-limit"), header_number(response, "x-bapi-limit-status")
    if capacity and left is not None:
        for limit in own_limits(request.endpoint):
            yield Usage(limit, max(capacity - left, 0), capacity=capacity)
