from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import TypeVar

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import Channel, MarketSocket, Topic
from venuegate.adapter.sockets import spread
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.book import Book
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.rest import Endpoint, Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import Query
from venuegate.kit.socket import Socket
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import decode, usable_rows
from venuegate.venues.okx import endpoints, errors, parse, placing, signing, stream, wire
from venuegate.venues.okx.account import OkxAccount
from venuegate.venues.okx.lists import Markets, single
from venuegate.venues.okx.settings import OkxAccountSettings, OkxSettings, Service

T = TypeVar("T")

_FEATURES = (
    pb.FEATURE_CLIENT_ORDER_ID,
    pb.FEATURE_POST_ONLY,
    pb.FEATURE_SELF_TRADE_PREVENTION,
    pb.FEATURE_MARKET_BUY_BY_QUANTITY,
    pb.FEATURE_NATIVE_BATCH,
    pb.FEATURE_LEDGER,
    pb.FEATURE_CANDLE_RANGE,
    pb.FEATURE_ACCOUNT_MODES,
    pb.FEATURE_AMEND,
    pb.FEATURE_VENUE_COUNTDOWN,
)
_FEATURES_BY_TYPE = {
    "SPOT": (pb.FEATURE_MARKET_BUY_BY_QUOTE, pb.FEATURE_MARKET_SELL_BY_QUOTE),
    "SWAP": (
        pb.FEATURE_REDUCE_ONLY,
        pb.FEATURE_POSITION_SIDE,
        pb.FEATURE_MARGIN_MODE,
        pb.FEATURE_MARK_PRICE_TRIGGER,
        pb.FEATURE_POSITIONS,
        pb.FEATURE_SET_LEVERAGE,
        pb.FEATURE_ADJUST_MARGIN,
        pb.FEATURE_MARK_PRICE,
    ),
}
_MOST_LEVELS, _MOST_TRADES, _MOST_CANDLES = 400, 500, 300
_RECENT_CANDLES = 1400  # Older ones have an endpoint of their own.


class Okx:
    def __init__(self, connector: Connector, settings: OkxSettings) -> None:
        self._connector = connector
        self._settings = settings
        demo = {"x-simulated-trading": "1"} if settings.demo else {}
        self._rest = Rest(connector, settings.rest_base, errors.unwrap, pauses=errors.pauses, headers=demo)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self.pushed = frozenset(Channel if settings.uses_sockets else ())
        self.has_account_socket = settings.uses_sockets
        self.capabilities = pb.Capabilities(
            order_types=[pb.ORDER_TYPE_LIMIT, pb.ORDER_TYPE_MARKET, *placing.STOPS],
            times_in_force=parse.TIMES_IN_FORCE.values(),
            candle_intervals=parse.INTERVALS,
            features=[*_FEATURES, *(each for kind in settings.instrument_types for each in _FEATURES_BY_TYPE[kind])],
        )

    def account(self, settings: OkxAccountSettings, credentials: Credentials) -> OkxAccount:
        def log_in(service: Service) -> AbstractAsyncContextManager[Socket]:
            return stream.log_in(self._connector, self._settings.service_url(service), credentials, self.clock)

        rest = self._rest.signed(Signer(signing.sign, credentials, self.clock, settings.user))
        markets = Markets(self.catalog, self._settings.instrument_types)
        return OkxAccount(rest, markets, self.clock, self._connector.tasks, log_in)

    def check(self, order: pb.Order) -> None:
        placing.check(order, self.catalog.of(order.symbol))

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        return parse.ticker(single(await self._rows(endpoints.TICKER, wire.Ticker, instrument)), instrument)

    async def mark_price(self, instrument: pb.Instrument) -> pb.MarkPrice:
        marks, rates, indexes = await all_of(
            self._rows(endpoints.MARK_PRICE, Raw, instrument, {"instType": "SWAP"}),
            self._rows(endpoints.FUNDING_RATE, Raw, instrument),
            self._rows(endpoints.INDEX, Raw, instrument, {"instId": instrument.index_symbol}),
        )
        mark, funding = decode(single(marks), wire.MarkPrice), decode(single(rates), wire.FundingRate)
        return parse.mark_price(instrument.symbol, mark, funding, decode(indexes[0], wire.Index) if indexes else None)

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        row = single(await self._rows(endpoints.BOOK, wire.Book, instrument, {"sz": min(depth, _MOST_LEVELS)}))
        book = Book(instrument.symbol, parse.levels(row.bids, instrument), parse.levels(row.asks, instrument))
        return book.top(depth, row.ts)

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        rows = await self._rows(endpoints.TRADES, wire.Trade, instrument, {"limit": min(limit, _MOST_TRADES)})
        rows.sort(key=lambda row: (row.ts, len(row.trade_id), row.trade_id), reverse=True)
        return [parse.trade(row, instrument) for row in rows]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        length = times.INTERVAL_MS[interval]
        count = min((end_ms - start_ms) // length + 2, _MOST_CANDLES)
        recent = end_ms - count * length > self.clock.now_ms() - _RECENT_CANDLES * length
        query: Query = {"bar": parse.INTERVALS[interval], "after": end_ms, "limit": count}
        rows = await self._rows(endpoints.CANDLES if recent else endpoints.OLD_CANDLES, wire.Candle, instrument, query)
        return [parse.candle(row, instrument) for row in rows if row.ts >= start_ms]

    def market_socket(self) -> AbstractAsyncContextManager[MarketSocket]:
        @asynccontextmanager
        async def open_one(url: str) -> AsyncIterator[MarketSocket]:
            async with stream.connect(self._connector, url) as connection:
                yield stream.MarketSocket(connection, self.catalog)

        def route(topic: Topic) -> str:
            return self._settings.service_url("business" if topic.channel is Channel.CANDLES else "public")

        return spread(open_one, route, most_topics=stream.MOST_TOPICS)

    async def _rows(
        self, endpoint: Endpoint, shape: type[T], instrument: pb.Instrument, query: Query | None = None
    ) -> list[T]:
        name = instrument.venue_symbol
        rows = await self._rest.call(endpoint, list[Raw], query={"instId": name, **(query or {})}, instrument=name)
        return [decode(row, shape) for row in rows]

    async def _instruments(self) -> list[pb.Instrument]:
        kinds = self._settings.instrument_types
        reads = (self._rest.call(endpoints.INSTRUMENTS, list[Raw], query={"instType": kind}) for kind in kinds)
        return usable_rows([row for rows in await all_of(*reads) for row in rows], wire.Instrument, parse.instrument)

    async def _time(self) -> Reading:
        reply = await self._rest.exchange(endpoints.TIME)
        return reply.reading(single(decode(reply.payload, list[wire.Clock])).ts)
