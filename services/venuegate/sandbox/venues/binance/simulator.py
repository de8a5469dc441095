"""Spot's endpoints, limits and sockets."""

from functools import partial

from venuegate.sandbox.engine.events import Event, OrderChanged
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.binance import errors
from venuegate.sandbox.venues.binance.accounts import Accounts
from venuegate.sandbox.venues.binance.listings import listing
from venuegate.sandbox.venues.binance.trading import Trading
from venuegate.sandbox.venues.binance.user_stream import UserStream
from venuegate.sandbox.venues.binance_common.auth import Auth
from venuegate.sandbox.venues.binance_common.connections import Connections
from venuegate.sandbox.venues.binance_common.endpoints import Endpoint, Json, Request, by_limit, by_symbol
from venuegate.sandbox.venues.binance_common.market_data import MarketData
from venuegate.sandbox.venues.binance_common.market_feed import CANDLE_STREAMS, MarketFeed
from venuegate.sandbox.venues.binance_common.meter import Meter, describe, window
from venuegate.sandbox.venues.binance_common.rest import Dispatcher, RestApi
from venuegate.sandbox.venues.binance_common.socket_api import SocketApi
from venuegate.sandbox.venues.binance_common.streams import Streams
from venuegate.sandbox.wire import Call, Fields, Reply

_WEIGHT = window("REQUEST_WEIGHT", 6000, 60)
_ORDERS = (window("ORDERS", 50, 10), window("ORDERS", 160_000, 86_400))
_REQUESTS = window("RAW_REQUESTS", 300_000, 300)
_BOOK_WEIGHT = by_limit(100, (100, 5), (500, 25), (1000, 50), (5000, 250))
_STREAMS = rf"trade|aggTrade|ticker|miniTicker|bookTicker|depth(5|10|20)?(@1000?ms)?|{CANDLE_STREAMS}"
_SHUTDOWN_NOTICE = 10_000

_SYMBOLS = "symbol symbols symbolStatus"
_RANGE = "symbol startTime endTime limit"
_ORDER_IDS = "symbol orderId origClientOrderId"
_NEW_ORDER = """symbol side type timeInForce quantity quoteOrderQty price stopPrice trailingDelta icebergQty
    newClientOrderId newOrderRespType selfTradePreventionMode"""
_REPLACE = """cancelReplaceMode cancelOrderId cancelOrigClientOrderId cancelNewClientOrderId cancelRestrictions"""


class Spot:
    def __init__(self, context: Context) -> None:
        self._exchange = context.exchange
        self._data, self._meter = MarketData(context.exchange), Meter(context, _WEIGHT, _ORDERS, _REQUESTS)
        auth, trading = Auth(context, spot=True), Trading(context)
        endpoints = [*self._public(), *_private(trading, Accounts(context, self._meter)), auth.permissions_endpoint()]
        dispatcher = Dispatcher(auth, self._meter, errors.refused)
        self._rest = RestApi(dispatcher, endpoints, signature_last=False)
        self._connections = Connections(context, ping_every=20, pong_within=60)
        self._streams = Streams(context, self._connections, frames_a_second=5)
        self._feed = MarketFeed(context, self._streams)
        self._api = SocketApi(context, dispatcher, self._connections, endpoints, user_stream=True)
        UserStream(context.exchange, self._api, trading.cancel_id)
        context.exchange.listeners.append(self._credit_first_fill)
        self.routes = [
            *self._rest.routes,
            *self._streams.routes("", self._feed.resolver(_STREAMS)),
            Route("GET", "/ws-api/v3", "socket", self._api.connect, 2),
        ]

    def admit(self, call: Call, route: Route) -> None:
        self._rest.admit(call, route)

    def refused(self, refusal: Refusal, call: Call) -> Reply:
        return errors.refused(refusal)

    def throttled(self, limit: Limit | None) -> Reply:
        return self._meter.too_many(limit)

    def tick(self) -> None:
        self._connections.tick()
        self._feed.tick()

    def notice(self, name: str) -> None:
        if name == "eventStreamTerminated":
            self._api.end_subscriptions()
        elif name == "serverShutdown":
            event = {"e": name, "E": self._exchange.now()}
            self._streams.announce(f"!{name}", event)
            self._api.announce(event)
            self._connections.end_all(_SHUTDOWN_NOTICE)
        else:
            raise Refusal("malformed", "name")

    def _credit_first_fill(self, event: Event) -> None:
        """Only unfilled orders count against the order limits."""
        if isinstance(event, OrderChanged) and event.fill and event.fill.quantity == event.order.filled:
            self._meter.refund_order(event.account.name)

    def _instruments(self, request: Request) -> Json:
        return {
            "timezone": "UTC",
            "serverTime": self._exchange.now(),
            "rateLimits": list(map(describe, self._meter.limits)),
            "exchangeFilters": [],
            "symbols": list(map(listing, self._data.chosen(request.params))),
        }

    def _public(self) -> list[Endpoint]:
        data, listed = self._data, f"{_SYMBOLS} permissions showPermissionSets"
        rows = [
            ("ping", "ping", "ping", data.ping, 1, ""),
            ("time", "time", "time", data.time, 1, ""),
            ("exchangeInfo", "exchangeInfo", "instruments", self._instruments, 20, listed),
            ("depth", "depth", "book", data.book, _BOOK_WEIGHT, "symbol limit symbolStatus"),
            ("trades", "trades.recent", "trades", data.trades, 25, "symbol limit"),
            ("aggTrades", "trades.aggregate", "trades", data.aggregate_trades, 4, f"{_RANGE} fromId"),
            ("klines", "klines", "candles", data.candles, 2, f"{_RANGE} interval"),
            ("ticker/24hr", "ticker.24hr", "ticker", data.ticker, _ticker_weight, f"{_SYMBOLS} type"),
            ("ticker/price", "ticker.price", "ticker", data.last_price, by_symbol(2, 4), _SYMBOLS),
            ("ticker/bookTicker", "ticker.book", "ticker", data.best_quotes, by_symbol(2, 4), _SYMBOLS),
        ]
        return [
            Endpoint(f"GET /api/v3/{path}", operation, handler, weight, socket=method, reads=reads)
            for path, method, operation, handler, weight, reads in rows
        ]


def _private(trading: Trading, accounts: Accounts) -> list[Endpoint]:
    read, trade = partial(Endpoint, access="read"), partial(Endpoint, access="trade")
    free, counted = partial(trade, free_on_success=True), (1, 1)
    return [
        free("POST /api/v3/order", "place", trading.place, socket="order.place", reads=_NEW_ORDER, orders=counted),
        trade("POST /api/v3/order/test", "test_order", trading.test, socket="order.test", reads=_NEW_ORDER),
        free(
            "DELETE /api/v3/order",
            "cancel",
            trading.cancel,
            socket="order.cancel",
            reads=f"{_ORDER_IDS} newClientOrderId cancelRestrictions",
        ),
        free(
            "DELETE /api/v3/openOrders", "cancel_all", trading.cancel_all, socket="openOrders.cancelAll", reads="symbol"
        ),
        free(
            "POST /api/v3/order/cancelReplace",
            "replace",
            trading.cancel_replace,
            socket="order.cancelReplace",
            reads=f"{_NEW_ORDER} {_REPLACE}",
            orders=counted,
        ),
        trade(
            "PUT /api/v3/order/amend/keepPriority",
            "amend",
            trading.amend,
            4,
            socket="order.amend.keepPriority",
            reads=f"{_ORDER_IDS} newClientOrderId newQty",
        ),
        read("GET /api/v3/order", "order", accounts.order, 4, socket="order.status", reads=_ORDER_IDS),
        read(
            "GET /api/v3/openOrders",
            "open_orders",
            accounts.open_orders,
            by_symbol(6, 80),
            socket="openOrders.status",
            reads="symbol",
        ),
        read(
            "GET /api/v3/allOrders",
            "order_history",
            accounts.all_orders,
            20,
            socket="allOrders",
            reads=f"{_RANGE} orderId",
        ),
        read(
            "GET /api/v3/myTrades",
            "fills",
            accounts.fills,
            lambda params: 5 if "orderId" in params else 20,
            socket="myTrades",
            reads=f"{_RANGE} orderId fromId",
        ),
        read(
            "GET /api/v3/account", "balances", accounts.balances, 20, socket="account.status", reads="omitZeroBalances"
        ),
        read(
            "GET /api/v3/rateLimit/order",
            "limits",
            accounts.order_counts,
            40,
            socket="account.rateLimits.orders",
            reads="",
        ),
    ]


def _ticker_weight(params: Fields) -> int:
    """A list of up to twenty symbols weighs as one does."""
    return 2 if "symbol" in params or "symbols" in params else 80
