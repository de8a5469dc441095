"""BitAsset's routes and rate limits."""

from collections.abc import Callable

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.bitasset import errors
from venuegate.sandbox.venues.bitasset.auth import Auth
from venuegate.sandbox.venues.bitasset.market_data import Cash, Quotes
from venuegate.sandbox.venues.bitasset.trading import Trading
from venuegate.sandbox.wire import Call, Reply

PREFIX = "/spot"

# The venue publishes no limits. These are a guess.
_PUBLIC = Limit("public", 10, 1)
_PRIVATE = Limit("private", 10, 1)


def _route(method: str, path: str, operation: str, handler: Callable[[Call], Reply]) -> Route:
    private = path.startswith(("/v1/cash/accounts/", "/v1/cash/trade/"))
    return Route(method, PREFIX + path, operation, handler, private=private)


class BitAsset:
    def __init__(self, context: Context) -> None:
        quotes = Quotes(context.exchange, 1000 if context.options["ticker_time"] == "microseconds" else 1)
        cash, trading = Cash(context.exchange), Trading(context.exchange)
        self._limiter = context.limiter
        self._auth = Auth(context)
        self.routes = [
            _route("GET", "/v1/cash/public/server-time", "time", cash.time),
            _route("GET", "/v1/cash/public/symbols", "instruments", cash.symbols),
            _route("GET", "/v1/cash/public/currencies", "currencies", cash.currencies),
            _route("GET", "/v1/cash/public/query-depth", "book", cash.depth),
            _route("GET", "/api/v1/exchangeInfo", "instruments", quotes.exchange_info),
            _route("GET", "/api/v1/tickers", "ticker", quotes.tickers),
            _route("GET", "/api/v1/depth", "book", quotes.depth),
            _route("GET", "/api/v1/trades", "trades", quotes.trades),
            _route("GET", "/api/v1/kline", "candles", quotes.candles),
            _route("POST", "/v1/cash/trade/order", "place", trading.place),
            _route("POST", "/v1/cash/trade/order/cancel", "cancel", trading.cancel),
            _route("GET", "/v1/cash/accounts/balance", "balances", trading.balances),
            _route("GET", "/v1/cash/accounts/order/active", "open_orders", trading.active),
            _route("GET", "/v1/cash/accounts/order/get", "order", trading.order),
            _route("POST", "/v1/cash/accounts/orders/get", "order", trading.orders),
            _route("GET", "/v1/cash/accounts/orders/match", "fills", trading.matches),
            _route("GET", "/v1/cash/accounts/orders/matchByOrder", "fills", trading.matches_of_order),
        ]

    def admit(self, call: Call, route: Route) -> None:
        if route.private:
            call.signer = self._auth.signer(call)
            self._limiter.charge((_PRIVATE, call.signer.name, route.weight))
        else:
            self._limiter.charge((_PUBLIC, call.ip, route.weight))

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return errors.refused(refusal)

    def throttled(self, limit: Limit | None) -> Reply:
        return errors.failure(errors.UNLISTED, "too many requests", 429)

    def tick(self) -> None:
        """There is no socket."""
