from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.context import Lane
from venuegate.kit.rest import Endpoint

# The venue publishes no limits. These are a guess. With no socket, polling needs half of them.
PRIVATE = Limit("private", 10, 1, Scope.KEY, background_share=0.5)
PUBLIC = Limit("public", 10, 1, Scope.IP, background_share=0.5)
LIMITS = (PRIVATE, PUBLIC)

TIME = Endpoint("GET", "/v1/cash/public/server-time", {PUBLIC: 1}, Lane.CANCEL)
SYMBOLS = Endpoint("GET", "/v1/cash/public/symbols", {PUBLIC: 1})
CURRENCIES = Endpoint("GET", "/v1/cash/public/currencies", {PUBLIC: 1})
SHORT_BOOK = Endpoint("GET", "/v1/cash/public/query-depth", {PUBLIC: 1})

PAIRS = Endpoint("GET", "/api/v1/exchangeInfo", {PUBLIC: 1})
TICKERS = Endpoint("GET", "/api/v1/tickers", {PUBLIC: 1})
LONG_BOOK = Endpoint("GET", "/api/v1/depth", {PUBLIC: 1})
TRADES = Endpoint("GET", "/api/v1/trades", {PUBLIC: 1})
CANDLES = Endpoint("GET", "/api/v1/kline", {PUBLIC: 1})

PLACE = Endpoint("POST", "/v1/cash/trade/order", {PRIVATE: 1}, Lane.PLACE)
CANCEL = Endpoint("POST", "/v1/cash/trade/order/cancel", {PRIVATE: 1}, Lane.CANCEL)
BALANCES = Endpoint("GET", "/v1/cash/accounts/balance", {PRIVATE: 1})
ACTIVE_ORDERS = Endpoint("GET", "/v1/cash/accounts/order/active", {PRIVATE: 1})
ORDER = Endpoint("GET", "/v1/cash/accounts/order/get", {PRIVATE: 1})
ORDERS = Endpoint("POST", "/v1/cash/accounts/orders/get", {PRIVATE: 1})
FILLS = Endpoint("GET", "/v1/cash/accounts/orders/match", {PRIVATE: 1})
ORDER_FILLS = Endpoint("GET", "/v1/cash/accounts/orders/matchByOrder", {PRIVATE: 1})
