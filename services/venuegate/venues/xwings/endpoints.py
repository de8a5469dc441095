from venuegate.adapter.settings import Edition
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint

PRIVATE = Limit("private", 5, 1, Scope.USER)
PUBLIC = Limit("public", 5, 1, Scope.IP)
LIMITS = (PRIVATE, PUBLIC)

PREFIXES: dict[Edition, str] = {"page": "", "later": "/api"}

TIME = Endpoint("GET", "/time", {PUBLIC: 1}, Lane.CANCEL)
INSTRUMENTS = Endpoint("GET", "/instruments", {PUBLIC: 1})
TICKER = Endpoint("GET", "/ticker", {PUBLIC: 1})
BOOK = Endpoint("GET", "/orderbook", {PUBLIC: 5})
TRADES = Endpoint("GET", "/trades", {PUBLIC: 1})
CANDLES = Endpoint("GET", "/charts", {PUBLIC: 1})

PLACE = Endpoint("POST", "/newOrder", {PRIVATE: 1}, Lane.PLACE)
CANCEL = Endpoint("POST", "/cancelOrder", {PRIVATE: 1}, Lane.CANCEL)
CANCEL_ALL = Endpoint("POST", "/cancelAllOrders", {PRIVATE: 1}, Lane.CANCEL)
OPEN_ORDERS = Endpoint("GET", "/openOrders", {PRIVATE: 1})
ALL_ORDERS = Endpoint("GET", "/allOrders", {PRIVATE: 5})
FILLS = Endpoint("GET", "/fills", {PRIVATE: 5})
BALANCES = Endpoint("GET", "/accounts", {PRIVATE: 1})
LEDGER = Endpoint("GET", "/accountHistory", {PRIVATE: 5})
WITHDRAW = Endpoint("POST", "/withdraw", {PRIVATE: 1}, Lane.PLACE)
PNLS = Endpoint("GET", "/pnls", {PRIVATE: 1})
