from contextlib import AbstractAsyncContextManager
from functools import partial

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import Channel, MarketSocket
from venuegate.adapter.settings import AccountSettings
from venuegate.gen import pb
from venuegate.kit.book import Book
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.times import cut_to_ms
from venuegate.kit.wire import usable_rows
from venuegate.venues.fairdesk import endpoints, errors, parse, signing, stream, wire
from venuegate.venues.fairdesk.account import FairdeskAccount
from venuegate.venues.fairdesk.settings import FairdeskSettings

CAPABILITIES = pb.Capabilities(
    order_types=parse.TYPES.values(),
    times_in_force=parse.TIMES_IN_FORCE.values(),
    candle_intervals=parse.INTERVALS,
    features=[
        pb.FEATURE_CLIENT_ORDER_ID,
        pb.FEATURE_POST_ONLY,
        pb.FEATURE_REDUCE_ONLY,
        pb.FEATURE_CLOSE_POSITION,
        pb.FEATURE_POSITION_SIDE,
        pb.FEATURE_MARGIN_MODE,
        pb.FEATURE_ATTACHED_TRIGGERS,
        pb.FEATURE_MARK_PRICE_TRIGGER,
        pb.FEATURE_MARKET_BUY_BY_QUANTITY,
        pb.FEATURE_POSITIONS,
        pb.FEATURE_LEDGER,
        pb.FEATURE_SET_LEVERAGE,
        pb.FEATURE_ADJUST_MARGIN,
        pb.FEATURE_MARK_PRICE,
        pb.FEATURE_CANDLE_RANGE,
    ],
)
_RECENT_TRADES = 100  # Assumed. For more than this there is the history, which costs ten times as much.


class Fairdesk:
    capabilities = CAPABILITIES

    def __init__(self, connector: Connector, settings: FairdeskSettings) -> None:
        self._connector = connector
        self._settings = settings
        self._routes = endpoints.EDITIONS[settings.edition]
        self._rest = Rest(connector, settings.rest_url, errors.unwrap)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self.pushed = frozenset(Channel if settings.ws_url else ())
        self.has_account_socket = settings.ws_url is not None

    def account(self, settings: AccountSettings, credentials: Credentials) -> FairdeskAccount:
        sign = partial(signing.sign, self._settings.secret_encoding)
        rest = self._rest.signed(Signer(sign, credentials, self.clock, settings.user))
        connect = partial(stream.connect, self._connector, self._settings.ws_url or "", credentials)
        return FairdeskAccount(rest, self._routes, self.catalog, self.clock, connect)

    def check(self, order: pb.Order) -> None:
        """Every combination of the declared options is allowed."""

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        row = await self._rest.call(endpoints.TICKER, wire.Ticker, query={"symbol": instrument.venue_symbol})
        return parse.ticker(row, instrument.symbol)

    async def mark_price(self, instrument: pb.Instrument) -> pb.MarkPrice:
        ticker = await self.ticker(instrument)
        return pb.MarkPrice(
            symbol=ticker.symbol,
            mark_price=ticker.mark_price,
            index_price=ticker.index_price,
            funding_rate=ticker.funding_rate,
            time=ticker.time if ticker.HasField("time") else None,
        )

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        book = await self._rest.call(endpoints.BOOK, wire.Book, query={"symbol": instrument.venue_symbol})
        return Book(instrument.symbol, book.bids, book.asks).top(depth, cut_to_ms(book.timestamp or 0))

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        deep = limit > _RECENT_TRADES
        reply = await self._rest.call(
            endpoints.TRADE_HISTORY if deep else endpoints.TRADES,
            wire.Trades,
            query={"symbol": instrument.venue_symbol, "limit": min(limit, 1000) if deep else None},
        )
        rows = sorted(reply.trades, key=lambda row: row.timestamp, reverse=True)
        return [parse.trade(row, instrument.symbol) for row in rows]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        query: dict[str, str | int] = {
            "symbol": instrument.venue_symbol,
            "interval": parse.INTERVALS[interval],
            "from": start_ms,
            "to": end_ms - 1,
            "limit": 1000,
        }
        rows = await self._rest.call(endpoints.CANDLES, list[wire.Candle], query=query)
        return [parse.candle(row) for row in rows]

    def market_socket(self) -> AbstractAsyncContextManager[MarketSocket]:
        return stream.market_socket(partial(stream.connect, self._connector, self._settings.ws_url or ""), self.catalog)

    async def _instruments(self) -> list[pb.Instrument]:
        return usable_rows(await self._rest.call(self._routes.products, list[Raw]), wire.Product, parse.instrument)

    async def _time(self) -> Reading:
        return (await self._rest.exchange(self._routes.time, headers={"Cache-Control": "no-cache"})).date_reading()
