"""USD-M's endpoints, limits and sockets."""

from functools import partial

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.venues.binance_common.auth import Auth
from venuegate.sandbox.venues.binance_common.connections import Connections
from venuegate.sandbox.venues.binance_common.endpoints import Endpoint, by_limit, by_symbol
from venuegate.sandbox.venues.binance_common.market_data import MarketData
from venuegate.sandbox.venues.binance_common.market_feed import CANDLE_STREAMS, MarketFeed
from venuegate.sandbox.venues.binance_common.meter import Meter, window
from venuegate.sandbox.venues.binance_common.rest import Dispatcher, RestApi
from venuegate.sandbox.venues.binance_common.socket_api import SocketApi
from venuegate.sandbox.venues.binance_common.streams import Streams
from venuegate.sandbox.venues.binance_usdm import errors
from venuegate.sandbox.venues.binance_usdm.history import History
from venuegate.sandbox.venues.binance_usdm.listen_keys import ListenKeys
from venuegate.sandbox.venues.binance_usdm.market_data import Contracts
from venuegate.sandbox.venues.binance_usdm.modes import Modes
from venuegate.sandbox.venues.binance_usdm.stops import Stops
from venuegate.sandbox.venues.binance_usdm.trading import Trading
from venuegate.sandbox.venues.binance_usdm.user_stream import UserStream
from venuegate.sandbox.venues.binance_usdm.wallet import Wallet
from venuegate.sandbox.wire import Call, Reply

_WEIGHT = window("REQUEST_WEIGHT", 2400, 60)
_ORDERS = (window("ORDERS", 300, 10), window("ORDERS", 1200, 60))
_ONE, _BATCH = (1, 1), (5, 1)
_BOOK_WEIGHT = by_limit(500, (50, 2), (100, 5), (500, 10), (1000, 20))
_CANDLE_WEIGHT = by_limit(500, (99, 1), (499, 2), (1000, 5), (1500, 10))
_PUBLIC_STREAMS = r"trade|bookTicker|depth(5|10|20)?(@(0|100|250|500)ms)?"
_MARKET_STREAMS = rf"aggTrade|ticker|miniTicker|markPrice(@1s)?|{CANDLE_STREAMS}"

_read, _trade = partial(Endpoint, access="read"), partial(Endpoint, access="trade")


class Usdm:
    def __init__(self, context: Context) -> None:
        self._meter = Meter(context, _WEIGHT, _ORDERS)
        self._connections = Connections(context, ping_every=180, pong_within=600)
        streams = Streams(context, self._connections, frames_a_second=10)
        auth, data, wallet, history = (
            Auth(context, spot=False),
            MarketData(context.exchange),
            Wallet(context),
            History(context),
        )
        contracts = Contracts(context.exchange, data, self._meter)
        self._feed = MarketFeed(context, streams, contracts.mark_price_event)
        self._keys, self._events = ListenKeys(context.exchange, streams), UserStream(context, streams, wallet)
        endpoints = [
            *_public(data, contracts),
            *_orders(Trading(context), history),
            *_stops(Stops(context, history)),
            *_account(wallet, Modes(context, wallet, self._events.leverage_changed), self._keys),
            auth.permissions_endpoint(),
        ]
        dispatcher = Dispatcher(auth, self._meter, errors.refused)
        self._rest = RestApi(dispatcher, endpoints, signature_last=True)
        api = SocketApi(context, dispatcher, self._connections, endpoints, user_stream=False)
        self.routes = [
            *self._rest.routes,
            *streams.routes("/public", self._feed.resolver(_PUBLIC_STREAMS)),
            *streams.routes("/market", self._feed.resolver(_MARKET_STREAMS)),
            *streams.routes("/private", self._keys.resolve),
            Route("GET", "/ws-fapi/v1", "socket", api.connect, 5),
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
        self._keys.tick()

    def notice(self, name: str) -> None:
        if name == "listenKeyExpired":
            self._keys.expire_all()
        elif name == "MARGIN_CALL":
            self._events.margin_call()
        else:
            raise Refusal("malformed", "name")


def _public(data: MarketData, contracts: Contracts) -> list[Endpoint]:
    return [
        Endpoint("GET /fapi/v1/ping", "ping", data.ping),
        Endpoint("GET /fapi/v1/time", "time", data.time),
        Endpoint("GET /fapi/v1/exchangeInfo", "instruments", contracts.instruments),
        Endpoint("GET /fapi/v1/depth", "book", data.book, _BOOK_WEIGHT, socket="depth"),
        Endpoint("GET /fapi/v1/trades", "trades", data.trades, 5),
        Endpoint("GET /fapi/v1/aggTrades", "trades", data.aggregate_trades, 20),
        Endpoint("GET /fapi/v1/klines", "candles", data.candles, _CANDLE_WEIGHT),
        Endpoint("GET /fapi/v1/ticker/24hr", "ticker", data.ticker, by_symbol(1, 40)),
        Endpoint("GET /fapi/v2/ticker/price", "ticker", data.last_price, by_symbol(1, 2), socket="ticker.price"),
        Endpoint("GET /fapi/v1/ticker/bookTicker", "ticker", data.best_quotes, by_symbol(2, 5), socket="ticker.book"),
        Endpoint("GET /fapi/v1/premiumIndex", "mark_price", contracts.mark_price, by_symbol(1, 10)),
        Endpoint("GET /fapi/v1/fundingRate", "funding_rates", contracts.funding_rates),
        Endpoint("GET /fapi/v1/openInterest", "open_interest", contracts.open_interest),
    ]


def _orders(trading: Trading, history: History) -> list[Endpoint]:
    return [
        _trade("POST /fapi/v1/order", "place", trading.place, 0, socket="order.place", orders=_ONE),
        _trade("POST /fapi/v1/order/test", "test_order", trading.test, 0),
        _trade("PUT /fapi/v1/order", "amend", trading.amend, 0, socket="order.modify", orders=_ONE),
        _trade("DELETE /fapi/v1/order", "cancel", trading.cancel, socket="order.cancel"),
        _trade("POST /fapi/v1/batchOrders", "place_batch", trading.place_batch, 5, orders=_BATCH),
        _trade("PUT /fapi/v1/batchOrders", "amend_batch", trading.amend_batch, 5, orders=_BATCH),
        _trade("DELETE /fapi/v1/batchOrders", "cancel_batch", trading.cancel_batch),
        _trade("DELETE /fapi/v1/allOpenOrders", "cancel_all", trading.cancel_all),
        _trade("POST /fapi/v1/countdownCancelAll", "countdown", trading.count_down, 10),
        _read("GET /fapi/v1/order", "order", history.order, socket="order.status"),
        _read("GET /fapi/v1/openOrder", "order", history.open_order),
        _read("GET /fapi/v1/openOrders", "open_orders", history.open_orders, by_symbol(1, 40)),
        _read("GET /fapi/v1/allOrders", "order_history", history.all_orders, 5),
        _read("GET /fapi/v1/forceOrders", "forced_orders", history.forced_orders, by_symbol(20, 50)),
        _read("GET /fapi/v1/userTrades", "fills", history.fills, 5),
        _read("GET /fapi/v1/income", "ledger", history.income, 30),
    ]


def _stops(stops: Stops) -> list[Endpoint]:
    return [
        _trade("POST /fapi/v1/algoOrder", "place", stops.place, 0, socket="algoOrder.place", orders=_ONE),
        _trade("DELETE /fapi/v1/algoOrder", "cancel", stops.cancel, socket="algoOrder.cancel"),
        _trade("DELETE /fapi/v1/algoOpenOrders", "cancel_all", stops.cancel_all),
        _read("GET /fapi/v1/algoOrder", "order", stops.stop),
        _read("GET /fapi/v1/openAlgoOrders", "open_orders", stops.open_stops, by_symbol(1, 40)),
        _read("GET /fapi/v1/allAlgoOrders", "order_history", stops.all_stops, 5),
    ]


def _account(wallet: Wallet, modes: Modes, keys: ListenKeys) -> list[Endpoint]:
    keyed = partial(Endpoint, access="key")
    versioned = [
        _read(f"GET /fapi/v{version}/{path}", operation, handler, 5, socket=f"{prefix}account.{method}")
        for version, prefix in ((2, ""), (3, "v2/"))
        for path, operation, handler, method in (
            ("account", "balances", partial(wallet.account, version), "status"),
            ("balance", "balances", wallet.balances, "balance"),
            ("positionRisk", "positions", partial(wallet.risk, version), "position"),
        )
    ]
    return [
        *versioned,
        _read("GET /fapi/v1/accountConfig", "account_modes", modes.account_config, 5),
        _read("GET /fapi/v1/positionSide/dual", "account_modes", modes.position_mode, 30),
        _read("GET /fapi/v1/multiAssetsMargin", "account_modes", modes.assets_mode, 30),
        _read("GET /fapi/v1/symbolConfig", "symbol_config", modes.symbol_config, 5),
        _read("GET /fapi/v1/leverageBracket", "brackets", modes.brackets),
        _read("GET /fapi/v1/commissionRate", "fees", modes.commission_rates, 20),
        _trade("POST /fapi/v1/positionSide/dual", "position_mode", modes.set_position_mode),
        _trade("POST /fapi/v1/marginType", "margin_mode", modes.set_margin_type),
        _trade("POST /fapi/v1/leverage", "leverage", modes.set_leverage),
        _trade("POST /fapi/v1/positionMargin", "margin", modes.adjust_margin),
        keyed("POST /fapi/v1/listenKey", "token", keys.start, socket="userDataStream.start"),
        keyed("PUT /fapi/v1/listenKey", "token", keys.keep_alive, socket="userDataStream.ping"),
        keyed("DELETE /fapi/v1/listenKey", "token", keys.close, socket="userDataStream.stop"),
    ]
