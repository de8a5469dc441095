from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.orders import unsupported_option
from venuegate.adapter.protocol import Channel, MarketSocket, Topic
from venuegate.adapter.settings import AccountSettings
from venuegate.adapter.sockets import spread
from venuegate.gen import pb
from venuegate.kit.book import Book
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.errors import bad_reply
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import Query
from venuegate.kit.socket import Socket
from venuegate.kit.wire import decode, usable_rows
from venuegate.venues.bybit import endpoints, errors, parse, signing, stream, wire
from venuegate.venues.bybit.account import BybitAccount
from venuegate.venues.bybit.markets import LINEAR, SPOT, Markets, category_of, naming
from venuegate.venues.bybit.paging import all_rows
from venuegate.venues.bybit.settings import BybitSettings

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
)
_FEATURES_OF = {
    SPOT: (pb.FEATURE_MARKET_BUY_BY_QUOTE, pb.FEATURE_MARKET_SELL_BY_QUOTE),
    LINEAR: (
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
_MOST_ROWS = 1000
_MOST_TRADES: dict[str, int] = {SPOT: 60, LINEAR: _MOST_ROWS}
# A connection's topics may have 21,000 characters in all, and a spot ticker takes two of about 30.
_TOPICS_A_CONNECTION = 200


class Bybit:
    def __init__(self, connector: Connector, settings: BybitSettings) -> None:
        self._connector = connector
        self._settings = settings
        self._rest = Rest(connector, settings.rest_base, errors.unwrap, usage=endpoints.usage, pauses=errors.pauses)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self.pushed = frozenset(Channel if settings.uses_sockets else ())
        self.has_account_socket = settings.uses_sockets
        served = [category for category in (SPOT, LINEAR) if settings.serves(category)]
        self._markets = Markets(self.catalog, served)
        self.capabilities = pb.Capabilities(
            order_types=parse.TYPES.values(),
            times_in_force=parse.TIMES_IN_FORCE.values(),
            candle_intervals=parse.INTERVALS,
            features=[*_FEATURES, *(feature for category in served for feature in _FEATURES_OF[category])],
            # An order is made some time after its request is taken, and both lists lag by a time that is not stated.
            no_proof_of_absence=True,
        )

    def account(self, settings: AccountSettings, credentials: Credentials) -> BybitAccount:
        rest = self._rest.signed(Signer(signing.sign, credentials, self.clock, settings.user))

        def log_in() -> AbstractAsyncContextManager[Socket]:
            return stream.log_in(self._connector, self._settings.private_socket_url, credentials, self.clock)

        return BybitAccount(rest, self._markets, self.clock, self._connector.tasks, self.ticker, log_in)

    def check(self, order: pb.Order) -> None:
        spot = self.catalog.kind_of(order.symbol) == pb.INSTRUMENT_KIND_SPOT
        if order.quote_quantity and not spot:
            raise unsupported_option("quote_quantity", "is for spot on Bybit; give quantity")
        if spot and order.trigger_source == pb.TRIGGER_SOURCE_MARK_PRICE:
            raise unsupported_option("trigger_source", "must be the last price on spot, which has no mark price")

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        row, time_ms = await self._ticker(instrument)
        return parse.ticker(row, instrument.symbol, time_ms)

    async def mark_price(self, instrument: pb.Instrument) -> pb.MarkPrice:
        row, time_ms = await self._ticker(instrument)
        return parse.mark_price(row, instrument.symbol, time_ms)

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        query: Query = {**naming(instrument), "limit": min(depth, _MOST_ROWS)}
        book = await self._rest.call(endpoints.BOOK, wire.Book, query=query)
        return Book(instrument.symbol, book.bids, book.asks).top(depth, book.ts)

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        query: Query = {**naming(instrument), "limit": min(limit, _MOST_TRADES[category_of(instrument)])}
        listed = await self._rest.call(endpoints.TRADES, wire.Rows[wire.Trade], query=query)
        return [parse.trade(row, instrument.symbol) for row in listed.rows]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        span = {"start": start_ms, "end": end_ms - 1, "limit": _MOST_ROWS}
        query: Query = {**naming(instrument), "interval": parse.INTERVALS[interval], **span}
        listed = await self._rest.call(endpoints.CANDLES, wire.Rows[wire.Candle], query=query)
        return [parse.candle(row) for row in reversed(listed.rows)]

    def market_socket(self) -> AbstractAsyncContextManager[MarketSocket]:
        def route(topic: Topic) -> str:
            return self._settings.public_socket_url(category_of(self.catalog.of(topic.symbol)))

        return spread(self._open, route, most_topics=_TOPICS_A_CONNECTION)

    @asynccontextmanager
    async def _open(self, url: str) -> AsyncIterator[MarketSocket]:
        async with stream.connect(self._connector, url) as connection:
            yield stream.MarketSocket(connection, self._markets)

    async def _ticker(self, instrument: pb.Instrument) -> tuple[wire.Ticker, int | None]:
        reply = await self._rest.exchange(endpoints.TICKERS, query=naming(instrument))
        for row in decode(reply.payload, wire.Rows[wire.Ticker]).rows:
            if row.symbol == instrument.venue_symbol and row.last_price:
                return row, decode(reply.response.body, wire.Stamped).time
        raise bad_reply(f"it has no ticker of {instrument.venue_symbol}")

    async def _instruments(self) -> list[pb.Instrument]:
        listed = []
        if SPOT in self._markets.categories:
            rows = await all_rows(self._rest, endpoints.INSTRUMENTS, {"category": SPOT})
            listed += usable_rows(rows, wire.Pair, parse.pair)
        if LINEAR in self._markets.categories:
            rows = await all_rows(self._rest, endpoints.INSTRUMENTS, {"category": LINEAR, "limit": _MOST_ROWS})
            listed += usable_rows(rows, wire.Contract, parse.contract)
        return listed

    async def _time(self) -> Reading:
        reply = await self._rest.exchange(endpoints.TIME)
        return reply.reading(decode(reply.payload, wire.Time).time_nano // 1_000_000)
