from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.orders import unsupported_option
from venuegate.adapter.settings import HostedSettings
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.book import Book
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.signing import Query
from venuegate.kit.wire import decode, decode_or_none, usable_rows
from venuegate.venues.ascendex import endpoints, errors, parse, signing, stream, wire
from venuegate.venues.ascendex.account import AscendexAccount
from venuegate.venues.ascendex.settings import AscendexAccountSettings

CAPABILITIES = pb.Capabilities(
    order_types=parse.TYPES.values(),
    times_in_force=parse.TIMES_IN_FORCE.values(),
    candle_intervals=parse.INTERVALS,
    features=[
        pb.FEATURE_CLIENT_ORDER_ID,
        pb.FEATURE_POST_ONLY,
        pb.FEATURE_MARKET_BUY_BY_QUANTITY,
        pb.FEATURE_NATIVE_BATCH,
        pb.FEATURE_LEDGER,
        pb.FEATURE_CANDLE_RANGE,
    ],
)
_MOST_TRADES = 100
_MOST_BARS = 500


class Ascendex:
    capabilities = CAPABILITIES

    def __init__(self, connector: Connector, settings: HostedSettings) -> None:
        self._connector = connector
        self._ws_url = settings.ws_url or ""
        self._rest = Rest(connector, settings.rest_url, errors.unwrap)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self.pushed = frozenset(stream.CHANNELS if settings.ws_url else ())
        self.has_account_socket = settings.ws_url is not None

    def account(self, settings: AscendexAccountSettings, credentials: Credentials) -> AscendexAccount:
        signer = Signer(signing.sign, credentials, self.clock, settings.user)
        return AscendexAccount(self._connector, self._rest, signer, settings.category, self.catalog, self._ws_url)

    def check(self, order: pb.Order) -> None:
        if order.type == pb.ORDER_TYPE_STOP_LIMIT:
            if order.post_only:
                raise unsupported_option("post_only", "is not offered with a stop order on this venue")
            if order.time_in_force != pb.TIME_IN_FORCE_GTC:
                raise unsupported_option("time_in_force", "must be GTC for a stop order on this venue")

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        reply = await self._rest.call(
            endpoints.TICKER, wire.Data[wire.Ticker], query={"symbol": instrument.venue_symbol}
        )
        return parse.ticker(reply.data, instrument.symbol)

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        query = {"symbol": instrument.venue_symbol}
        book = (await self._rest.call(endpoints.BOOK, wire.Data[wire.Message[wire.Depth]], query=query)).data.data
        return Book(instrument.symbol, book.bids, book.asks).top(depth, book.ts)

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        query: Query = {"symbol": instrument.venue_symbol, "n": min(limit, _MOST_TRADES)}
        reply = await self._rest.call(endpoints.TRADES, wire.Data[wire.Message[list[wire.Trade]]], query=query)
        return [parse.trade(row, instrument.symbol) for row in sorted(reply.data.data, key=lambda row: row.time)[::-1]]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        query: Query = {
            "symbol": instrument.venue_symbol,
            "interval": parse.INTERVALS[interval],
            "from": max(start_ms, 0),
            "to": end_ms - 1,
            "n": _MOST_BARS,
        }
        reply = await self._rest.call(endpoints.CANDLES, wire.Data[list[wire.Message[wire.Bar]]], query=query)
        return [parse.candle(row.data) for row in sorted(reply.data, key=lambda row: row.data.time)]

    @asynccontextmanager
    async def market_socket(self) -> AsyncIterator[stream.MarketSocket]:
        async with stream.connect(self._connector, self._ws_url) as socket:
            yield stream.MarketSocket(socket, self.catalog)

    async def _instruments(self) -> list[pb.Instrument]:
        cash = await self._rest.call(endpoints.CASH_PRODUCTS, wire.Data[list[Raw]])
        margin = await self._rest.call(endpoints.MARGIN_PRODUCTS, wire.Data[list[Raw]])
        on_margin = {row.symbol for raw in margin.data if (row := decode_or_none(raw, wire.Listed))}
        listed = usable_rows(cash.data, wire.Product, parse.instrument)
        for instrument in listed:
            instrument.margin_tradable = instrument.venue_symbol in on_margin
        return listed

    async def _time(self) -> Reading:
        reply = await self._rest.exchange(endpoints.TIME, query={"requestTime": times.now_ms()})
        return reply.reading(decode(reply.payload, wire.Data[wire.Time]).data.request_receive_at)
