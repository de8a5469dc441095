from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.orders import unsupported_option
from venuegate.adapter.settings import AccountSettings, Edition
from venuegate.gen import pb
from venuegate.kit import socket
from venuegate.kit.book import Book
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.times import epoch_ms
from venuegate.kit.wire import decode, usable_rows
from venuegate.venues.xwings import endpoints, errors, parse, signing, stream, wire
from venuegate.venues.xwings.account import XwingsAccount
from venuegate.venues.xwings.settings import XwingsSettings


def capabilities(edition: Edition) -> pb.Capabilities:
    either_amount = [pb.FEATURE_MARKET_BUY_BY_QUANTITY, pb.FEATURE_MARKET_SELL_BY_QUOTE]
    return pb.Capabilities(
        order_types=sorted(set(parse.TYPES.values())),
        times_in_force=parse.TIMES_IN_FORCE.values(),
        candle_intervals=parse.GRANULARITIES,
        features=[
            pb.FEATURE_CLIENT_ORDER_ID,
            pb.FEATURE_POST_ONLY,
            pb.FEATURE_SELF_TRADE_PREVENTION,
            pb.FEATURE_MARKET_BUY_BY_QUOTE,
            *(either_amount if edition == "later" else []),
            pb.FEATURE_LEDGER,
            pb.FEATURE_WITHDRAW,
            pb.FEATURE_CANDLE_RANGE,
        ],
    )


class Xwings:
    def __init__(self, connector: Connector, settings: XwingsSettings) -> None:
        self._connector = connector
        self._settings = settings
        self._later = settings.edition == "later"
        base_url = settings.rest_url.rstrip("/") + endpoints.PREFIXES[settings.edition]
        self._rest = Rest(connector, base_url, errors.unwrap)
        self._connect = partial(socket.connect, connector, settings.ws_url or "")
        self.capabilities = capabilities(settings.edition)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self.pushed = frozenset(stream.CHANNELS if settings.ws_url else ())
        self.has_account_socket = settings.ws_url is not None

    def account(self, settings: AccountSettings, credentials: Credentials) -> XwingsAccount:
        signer = Signer(partial(signing.sign, self._settings), credentials, self.clock, settings.user)
        login = partial(signing.login, self._settings, credentials)
        connect = partial(self._connect, credentials=credentials)
        watch = partial(stream.watch_account, connect, login, self.catalog, self.clock)
        return XwingsAccount(self._rest.signed(signer), self._settings, self.catalog, watch)

    def check(self, order: pb.Order) -> None:
        if order.type not in (pb.ORDER_TYPE_STOP_MARKET, pb.ORDER_TYPE_TAKE_PROFIT_MARKET):
            return
        # In both editions, a triggered market order buys by quote amount and sells by size.
        if order.side == pb.SIDE_BUY and order.quantity:
            raise unsupported_option("quantity", "cannot size a triggered market buy here; give quote_quantity")
        if order.side == pb.SIDE_SELL and order.quote_quantity:
            raise unsupported_option("quote_quantity", "cannot size a triggered market sell here; give quantity")

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        query = {"instrumentId": instrument.venue_symbol}
        return parse.ticker(await self._rest.call(endpoints.TICKER, wire.Ticker, query=query), instrument.symbol)

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        query = {"instrumentId": instrument.venue_symbol, "level" if self._later else "bookLevel": "2"}
        reply = await self._rest.call(endpoints.BOOK, wire.Book, query=query)
        book = Book(instrument.symbol, parse.levels(reply.bids), parse.levels(reply.asks))
        return book.top(depth, epoch_ms(reply.last_modified_time))

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        query = {"instrumentId": instrument.venue_symbol}
        rows = await self._rest.call(endpoints.TRADES, list[wire.Trade], query=query)
        return [parse.trade(row, instrument.symbol) for row in rows]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        unit = 1 if self._later else 1000
        query: dict[str, str | int] = {
            "instrumentId": instrument.venue_symbol,
            "granularity": parse.GRANULARITIES[interval],
            "startTime": start_ms // unit,
            "endTime": (end_ms - 1) // unit,
        }
        rows = await self._rest.call(endpoints.CANDLES, list[wire.Candle], query=query)
        return [parse.candle(row) for row in rows]

    @asynccontextmanager
    async def market_socket(self) -> AsyncIterator[stream.MarketSocket]:
        async with self._connect() as connection:
            yield stream.MarketSocket(connection, self.catalog)

    async def _instruments(self) -> list[pb.Instrument]:
        rows = await self._rest.call(endpoints.INSTRUMENTS, list[Raw])
        return usable_rows(rows, wire.Instrument, parse.instrument)

    async def _time(self) -> Reading:
        reply = await self._rest.exchange(endpoints.TIME)
        return reply.reading(epoch_ms(decode(reply.payload, wire.Time).time))
