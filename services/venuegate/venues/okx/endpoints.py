"""Nearly every endpoint has a limit of its own, counted in requests or orders over two seconds."""

from dataclasses import replace

from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint

# Placements and amendments on perpetuals count against this as well. Spot is exempt.
SUB_ACCOUNT = Limit("sub_account", 1000, 2, Scope.USER)
CONNECTIONS = Limit("connections", 3, 1, Scope.IP)
SUBSCRIPTIONS = Limit("subscriptions", 480, 3600, Scope.IP)  # For each connection. Logins count too.


def _public(path: str, name: str, capacity: int, *, per_instrument: bool = False) -> Endpoint:
    limit = Limit(name, capacity, 2, Scope.IP, per_instrument=per_instrument)
    return Endpoint("GET", "/api/v5" + path, {limit: 1})


def _private(route: str, name: str, capacity: int, lane: Lane = Lane.READ, *, per_instrument: bool = False) -> Endpoint:
    method, path = route.split()
    limit = Limit(name, capacity, 2, Scope.USER, per_instrument=per_instrument)
    return Endpoint(method, "/api/v5" + path, {limit: 1}, lane)


def urgent(endpoint: Endpoint) -> Endpoint:
    """The same read, for a cancel that is waiting on it."""
    return replace(endpoint, lane=Lane.CANCEL)


def limit_of(endpoint: Endpoint) -> Limit:
    return next(iter(endpoint.costs))


TIME = urgent(_public("/public/time", "time", 10))
INSTRUMENTS = _public("/public/instruments", "instruments", 20)
MARK_PRICE = _public("/public/mark-price", "mark_price", 10, per_instrument=True)
FUNDING_RATE = _public("/public/funding-rate", "funding_rate", 10, per_instrument=True)
INDEX = _public("/market/index-tickers", "index", 20)
TICKER = _public("/market/ticker", "ticker", 20)
BOOK = _public("/market/books", "book", 40)
TRADES = _public("/market/trades", "trades", 100)
CANDLES = _public("/market/candles", "candles", 40)
OLD_CANDLES = _public("/market/history-candles", "old_candles", 20)

PLACE = _private("POST /trade/order", "place", 60, Lane.PLACE, per_instrument=True)
PLACE_BATCH = _private("POST /trade/batch-orders", "place_batch", 300, Lane.PLACE, per_instrument=True)
AMEND = _private("POST /trade/amend-order", "amend", 60, Lane.PLACE, per_instrument=True)
COUNTDOWN = Endpoint("POST", "/api/v5/trade/cancel-all-after", {Limit("countdown", 1, 1, Scope.USER): 1}, Lane.CANCEL)
CANCEL = _private("POST /trade/cancel-order", "cancel", 60, Lane.CANCEL, per_instrument=True)
CANCEL_BATCH = _private("POST /trade/cancel-batch-orders", "cancel_batch", 300, Lane.CANCEL, per_instrument=True)
ORDER = _private("GET /trade/order", "order", 60, per_instrument=True)
OPEN_ORDERS = _private("GET /trade/orders-pending", "open_orders", 60)
ORDER_HISTORY = _private("GET /trade/orders-history", "order_history", 40)
OLD_ORDERS = _private("GET /trade/orders-history-archive", "old_orders", 20)
FILLS = _private("GET /trade/fills", "fills", 60)
OLD_FILLS = _private("GET /trade/fills-history", "old_fills", 10)

PLACE_STOP = _private("POST /trade/order-algo", "place_stop", 20, Lane.PLACE, per_instrument=True)
AMEND_STOP = _private("POST /trade/amend-algos", "amend_stop", 20, Lane.PLACE, per_instrument=True)
CANCEL_STOPS = _private("POST /trade/cancel-algos", "cancel_stops", 20, Lane.CANCEL, per_instrument=True)
STOP = _private("GET /trade/order-algo", "stop", 20)
OPEN_STOPS = _private("GET /trade/orders-algo-pending", "open_stops", 20)
STOP_HISTORY = _private("GET /trade/orders-algo-history", "stop_history", 20)

CONFIG = _private("GET /account/config", "config", 5)
BALANCES = _private("GET /account/balance", "balances", 10)
POSITIONS = _private("GET /account/positions", "positions", 10)
BILLS = _private("GET /account/bills", "bills", 5)
OLD_BILLS = _private("GET /account/bills-archive", "old_bills", 5)
LEVERAGE = _private("POST /account/set-leverage", "leverage", 20)
MARGIN = _private("POST /account/position/margin-balance", "margin", 20, Lane.PLACE)

_ENDPOINTS = [value for value in globals().values() if isinstance(value, Endpoint)]
LIMITS = (*map(limit_of, _ENDPOINTS), SUB_ACCOUNT, CONNECTIONS, SUBSCRIPTIONS)
