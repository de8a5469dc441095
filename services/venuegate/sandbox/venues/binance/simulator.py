"""Binance's routes and rate limits."""

import re

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.binance import errors, shapes
from venuegate.sandbox.venues.binance.auth import authenticate
from venuegate.sandbox.venues.binance.market_data import MarketData
from venuegate.sandbox.venues.binance.streams import Streams
from venuegate.sandbox.venues.binance.trading import Trading
from venuegate.sandbox.wire import Call, Reply

_WEIGHT = Limit("request weight", 6000, 60)
_ORDERS = Limit("orders", 50, 10)
_BOOK_WEIGHTS = ((100, 5), (500, 25), (1000, 50), (5000, 250))
_ALL_OPEN_ORDERS_WEIGHT = 80
_SIGNATURE = re.compile(r"&?signature=[^&]*")


class Binance:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._streams = Streams(context)
        data, trading = MarketData(context.exchange), Trading(context.exchange)
        self.routes = [
            Route("GET", "/ws/{number}", "socket", self._streams.connect_market, 0),
            Route("GET", "/ws-api/v3", "socket", self._streams.connect_api, 0),
            Route("GET", "/api/v3/time", "time", data.time),
            Route("GET", "/api/v3/exchangeInfo", "instruments", data.instruments, 20),
            Route("GET", "/api/v3/ticker/24hr", "ticker", data.ticker, 2),
            Route("GET", "/api/v3/depth", "book", data.book, 5),
            Route("GET", "/api/v3/aggTrades", "trades", data.trades, 2),
            Route("GET", "/api/v3/klines", "candles", data.candles, 2),
            Route("POST", "/api/v3/order", "place", trading.place, private=True),
            Route("DELETE", "/api/v3/order", "cancel", trading.cancel, private=True),
            Route("DELETE", "/api/v3/openOrders", "cancel_all", trading.cancel_all, private=True),
            Route("GET", "/api/v3/order", "order", trading.order, 4, private=True),
            Route("GET", "/api/v3/openOrders", "open_orders", trading.open_orders, 6, private=True),
            Route("GET", "/api/v3/allOrders", "order_history", trading.all_orders, 20, private=True),
            Route("GET", "/api/v3/myTrades", "fills", trading.fills, 20, private=True),
            Route("GET", "/api/v3/account", "balances", trading.balances, 20, private=True),
        ]

    def admit(self, call: Call, route: Route) -> None:
        charges = [(_WEIGHT, call.ip, _weight(call, route))]
        if route.private:
            payload = "".join(_SIGNATURE.sub("", part) for part in (call.query, call.body.decode(errors="replace")))
            call.signer = authenticate(
                self._context, call.headers.get("X-MBX-APIKEY", ""), payload, shapes.params(call)
            )
            if route.operation == "place":
                charges.append((_ORDERS, call.signer.name, 1))
        self._context.limiter.charge(*charges)

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return errors.refused(refusal)

    def throttled(self, limit: Limit | None) -> Reply:
        if limit is _ORDERS:
            return errors.failure(-1015, "Too many new orders.", 429)
        return errors.failure(-1003, "Too much request weight used.", 429)

    def tick(self) -> None:
        self._streams.tick()


def _weight(call: Call, route: Route) -> int:
    if route.operation == "book":
        limit = call.params.integer("limit", 100, low=1, high=5000)
        return next(weight for most, weight in _BOOK_WEIGHTS if limit <= most)
    if route.operation == "open_orders" and "symbol" not in call.params:
        return _ALL_OPEN_ORDERS_WEIGHT
    return route.weight
