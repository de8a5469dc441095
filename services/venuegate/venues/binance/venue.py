import asyncio
from collections.abc import AsyncGenerator, Sequence
from contextlib import AbstractAsyncContextManager
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.orders import TRIGGERED, unsupported_option
from venuegate.adapter.protocol import AccountEvent, Channel, MarketSocket, Topic
from venuegate.adapter.settings import AccountSettings
from venuegate.adapter.sockets import spread
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.book import Book
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.decimals import nonzero
from venuegate.kit.errors import invalid
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import Query
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import decode, usable_rows
from venuegate.venues.binance import account_stream, endpoints, errors, limits, parse, signing, stream, wire
from venuegate.venues.binance.settings import BinanceSettings
from venuegate.venues.binance.spot import SpotAccount
from venuegate.venues.binance.usdm import UsdmAccount

_FEATURES = (
    pb.FEATURE_CLIENT_ORDER_ID,
    pb.FEATURE_POST_ONLY,
    pb.FEATURE_SELF_TRADE_PREVENTION,
    pb.FEATURE_MARKET_BUY_BY_QUANTITY,
    pb.FEATURE_CANDLE_RANGE,
    pb.FEATURE_ACCOUNT_MODES,
)
_SPOT_FEATURES = (
    pb.FEATURE_MARKET_BUY_BY_QUOTE,
    pb.FEATURE_MARKET_SELL_BY_QUOTE,
    pb.FEATURE_AMEND_SMALLER_QUANTITY,
    pb.FEATURE_DISPLAY_QUANTITY,
)
_USDM_FEATURES = (
    pb.FEATURE_REDUCE_ONLY,
    pb.FEATURE_POSITION_SIDE,
    pb.FEATURE_MARGIN_MODE,
    pb.FEATURE_MARK_PRICE_TRIGGER,
    pb.FEATURE_NATIVE_BATCH,
    pb.FEATURE_POSITIONS,
    pb.FEATURE_LEDGER,
    pb.FEATURE_SET_LEVERAGE,
    pb.FEATURE_ADJUST_MARGIN,
    pb.FEATURE_MARK_PRICE,
    pb.FEATURE_AMEND,
    pb.FEATURE_EXPIRE_TIME,
    pb.FEATURE_VENUE_COUNTDOWN,
)
_MOST_ROWS = 1000
_SHORTEST_LIFE_MS = 10 * times.MINUTE


class Binance:
    def __init__(self, connector: Connector, settings: BinanceSettings) -> None:
        self._connector = connector
        self._settings = settings
        self._api = api = endpoints.USDM if settings.market_type == "linear" else endpoints.SPOT
        self._unwrap = partial(errors.unwrap, api.linear)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self._rest = Rest(
            connector,
            settings.rest_base,
            self._unwrap,
            usage=partial(limits.usage, self.clock),
            pauses=partial(limits.pauses, self.clock),
        )
        self.capabilities = pb.Capabilities(
            order_types=parse.TYPES.values(),
            times_in_force=parse.TIMES_IN_FORCE.values(),
            candle_intervals=times.INTERVAL_NAMES,
            features=[*_FEATURES, *(_USDM_FEATURES if api.linear else _SPOT_FEATURES)],
        )
        channels = set(Channel) if api.linear else set(Channel) - {Channel.MARK_PRICE}
        self.pushed = frozenset(channels if settings.uses_sockets else ())
        self.has_account_socket = settings.uses_sockets

    def account(self, settings: AccountSettings, credentials: Credentials) -> SpotAccount | UsdmAccount:
        connector, wallet_url = self._connector, self._settings.wallet_url
        signer = Signer(signing.sign, credentials, self.clock, settings.user)
        rest = self._rest.signed(signer)
        wallet = Rest(connector, wallet_url, self._unwrap).signed(signer) if wallet_url else None

        def watch() -> AsyncGenerator[AccountEvent]:
            host = self._settings.hosts.account_stream
            if self._api.linear:
                return account_stream.watch_usdm(
                    connector, self._url(host, "/private/ws"), rest, credentials, self.catalog
                )
            return account_stream.watch_spot(connector, self._url(host, "/ws-api/v3"), signer, self.catalog)

        if self._api.linear:
            return UsdmAccount(rest, wallet, self.catalog, self.clock, watch, connector.tasks)
        return SpotAccount(rest, wallet, self.catalog, self.clock, watch)

    def check(self, order: pb.Order) -> None:
        if self._api.linear:
            if order.self_trade_prevention and order.time_in_force == pb.TIME_IN_FORCE_FOK:
                raise unsupported_option("self_trade_prevention", "has no effect on a fill-or-kill order on USD-M")
            if order.HasField("expire_time"):
                self._check_expiry(order)
        elif order.type in TRIGGERED and (order.post_only or order.quote_quantity):
            field = "post_only" if order.post_only else "quote_quantity"
            raise unsupported_option(field, "is not offered for a stop or take-profit order on Binance spot")

    def _check_expiry(self, order: pb.Order) -> None:
        if order.post_only:  # Each is a time in force there.
            raise unsupported_option("expire_time", "cannot be given with post_only on USD-M")
        if order.expire_time.nanos:
            raise invalid("expire_time", "must be a whole second on USD-M, which would drop the rest")
        if times.millis(order.expire_time) <= self.clock.now_ms() + _SHORTEST_LIFE_MS:
            raise invalid("expire_time", "must be more than 10 minutes ahead on USD-M")

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        asked = [self._api.ticker, endpoints.BEST_PRICES] if self._api.linear else [self._api.ticker]
        query = {"symbol": instrument.venue_symbol}
        replies = await all_of(*(self._rest.exchange(endpoint, query=query) for endpoint in asked))
        ticker = parse.ticker(decode(replies[0].payload, wire.Ticker), instrument.symbol)
        best = decode(replies[-1].payload, wire.BestPrices)
        ticker.bid_price, ticker.ask_price = nonzero(best.bid_price), nonzero(best.ask_price)
        return ticker

    async def mark_price(self, instrument: pb.Instrument) -> pb.MarkPrice:
        row = await self._rest.call(endpoints.MARK_PRICE, wire.MarkPrice, query={"symbol": instrument.venue_symbol})
        return parse.mark_price(row, instrument.symbol)

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        book = await self._book(instrument.venue_symbol, depth)
        return Book(instrument.symbol, book.bids, book.asks).top(depth, book.time)

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        query: Query = {"symbol": instrument.venue_symbol, "limit": min(limit, _MOST_ROWS)}
        shape: type[Sequence[wire.Trade]] = list[wire.AggregateTrade] if self._api.linear else list[wire.Trade]
        rows = await self._rest.call(self._api.trades, shape, query=query)
        return [parse.trade(row, instrument.symbol) for row in sorted(rows, key=lambda row: row.id, reverse=True)]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        query: Query = {
            "symbol": instrument.venue_symbol,
            "interval": times.INTERVAL_NAMES[interval],
            "startTime": start_ms,
            "endTime": end_ms - 1,
            "limit": _MOST_ROWS,
        }
        return [parse.candle(row) for row in await self._rest.call(self._api.candles, list[wire.Candle], query=query)]

    def market_socket(self) -> AbstractAsyncContextManager[MarketSocket]:
        def route(topic: Topic) -> str:
            return self._url(self._settings.hosts.market_streams, stream.path(self._api, topic))

        open_one = partial(stream.open_market, self._connector, self._api, self.catalog, self._book)
        return spread(open_one, route, most_topics=stream.MOST_STREAMS)

    def _url(self, host: str, path: str) -> str:
        return self._settings.socket_url(f"wss://{host}{path}")

    async def _book(self, name: str, depth: int) -> wire.Book:
        weights = self._api.book_weights
        size = next((size for size in weights if size >= depth), max(weights))
        costs = {**self._api.book.costs, self._api.weight: weights[size]}
        return await self._rest.call(self._api.book, wire.Book, query={"symbol": name, "limit": size}, costs=costs)

    async def _instruments(self) -> list[pb.Instrument]:
        # Each spot symbol's permission sets are most of a reply of many megabytes.
        query = None if self._api.linear else {"showPermissionSets": "false"}
        info = await self._rest.call(self._api.instruments, wire.ExchangeInfo, query=query)
        for limit in limits.stated(self._api.place.costs, info.rate_limits):
            self._connector.restate(limit)
        # Spot's thousands of rows take longer to read than a cancel may be kept waiting.
        parse_row = partial(parse.instrument, self._api.linear)
        return await asyncio.to_thread(usable_rows, info.symbols, wire.Symbol, parse_row)

    async def _time(self) -> Reading:
        reply = await self._rest.exchange(self._api.time)
        return reply.reading(decode(reply.payload, wire.Time).server_time)
