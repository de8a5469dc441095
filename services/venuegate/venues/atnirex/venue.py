import logging
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.settings import HostedSettings
from venuegate.gen import pb
from venuegate.kit import socket, times
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.decimals import nonzero, plain
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.rest import Endpoint, Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.wire import Amount, decode, decode_or_none, usable_rows
from venuegate.venues.atnirex import endpoints, errors, parse, signing, stream, wire
from venuegate.venues.atnirex.account import AtnirexAccount
from venuegate.venues.atnirex.settings import AtnirexAccountSettings

log = logging.getLogger(__name__)

CAPABILITIES = pb.Capabilities(
    order_types=[
        pb.ORDER_TYPE_LIMIT,
        pb.ORDER_TYPE_MARKET,
        pb.ORDER_TYPE_STOP_MARKET,
        pb.ORDER_TYPE_STOP_LIMIT,
        pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
        pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
        pb.ORDER_TYPE_CONDITIONAL_MARKET,
        pb.ORDER_TYPE_CONDITIONAL_LIMIT,
    ],
    times_in_force=parse.TIMES_IN_FORCE.values(),
    candle_intervals=parse.INTERVALS,
    features=[
        pb.FEATURE_CLIENT_ORDER_ID,
        pb.FEATURE_POST_ONLY,
        pb.FEATURE_REDUCE_ONLY,
        pb.FEATURE_POSITION_SIDE,
        pb.FEATURE_ORDER_LEVERAGE,
        pb.FEATURE_PRICE_TYPE,
        pb.FEATURE_MARKET_BUY_BY_QUANTITY,
        pb.FEATURE_POSITIONS,
        pb.FEATURE_ADJUST_MARGIN,
        pb.FEATURE_MARK_PRICE,
        pb.FEATURE_CANDLE_RANGE,
    ],
)
MAX_DEPTH = 100
_MAX_ROWS = 1000


class Atnirex:
    capabilities = CAPABILITIES

    def __init__(self, connector: Connector, settings: HostedSettings) -> None:
        self._connector = connector
        self._ws_url = (settings.ws_url or "").rstrip("/")
        self._rest = Rest(connector, settings.rest_url, errors.unwrap, pauses=errors.pauses)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self.pushed = frozenset(stream.TOPICS if settings.ws_url else ())
        self.has_account_socket = settings.ws_url is not None

    def account(self, settings: AtnirexAccountSettings, credentials: Credentials) -> AtnirexAccount:
        rest = self._rest.signed(Signer(signing.sign, credentials, self.clock, settings.user))
        connect = partial(self._connect, credentials)
        return AtnirexAccount(rest, self.catalog, self.ticker, connect, plain(settings.default_leverage))

    def check(self, order: pb.Order) -> None:
        """Every combination of the declared options is allowed."""

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        row = await self._rest.call(endpoints.TICKER, wire.Ticker, query={"symbol": instrument.venue_symbol})
        return parse.ticker(row, instrument)

    async def mark_price(self, instrument: pb.Instrument) -> pb.MarkPrice:
        """The index and the coming funding. The venue publishes no mark price, so that stays unset."""
        for row in await self.summaries():
            if row.symbol == instrument.venue_symbol:
                return pb.MarkPrice(
                    symbol=instrument.symbol,
                    index_price=nonzero(row.index_price),
                    funding_rate=row.next_funding_rate,
                    next_funding_time=times.timestamp(row.next_funding_rate_ts * times.SECOND),
                )
        raise bad_reply(f"it has no summary of {instrument.symbol}")

    async def order_book(
        self, instrument: pb.Instrument, depth: int, endpoint: Endpoint = endpoints.BOOK
    ) -> pb.OrderBook:
        query: dict[str, str | int] = {"symbol": instrument.venue_symbol, "limit": min(depth, MAX_DEPTH)}
        return parse.book(await self._rest.call(endpoint, wire.Book, query=query), instrument, depth)

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        query: dict[str, str | int] = {"symbol": instrument.venue_symbol, "limit": min(limit, _MAX_ROWS)}
        rows = await self._rest.call(endpoints.TRADES, list[wire.Trade], query=query)
        rows.sort(key=lambda row: row.time)
        return [parse.trade(row, instrument) for row in reversed(rows)]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        # The venue counts back from an end, and takes no start.
        query: dict[str, str | int] = {
            "symbol": instrument.venue_symbol,
            "interval": parse.INTERVALS[interval],
            "endTime": end_ms - 1,
            "limit": min((end_ms - start_ms) // times.INTERVAL_MS[interval] + 1, _MAX_ROWS),
        }
        rows = await self._rest.call(endpoints.CANDLES, list[wire.Candle], query=query)
        return [parse.candle(row, instrument) for row in rows]

    @asynccontextmanager
    async def market_socket(self) -> AsyncIterator[stream.MarketSocket]:
        async with socket.connect(self._connector, self._ws_url + endpoints.MARKET_SOCKET, stream.ping) as connection:
            yield stream.MarketSocket(connection, self.catalog)

    async def summaries(self) -> list[wire.Summary]:
        return usable_rows(await self._rest.call(endpoints.SUMMARIES, list[Raw]), wire.Summary, lambda row: row)

    async def indexes(self, name: str | None) -> wire.Indexes:
        reply = await self._rest.exchange(endpoints.INDEX, query={"symbol": name})
        if name and (one := decode_or_none(reply.payload, wire.OneIndex)):
            return wire.Indexes({name: one.index}, {name: Amount(one.edp)} if one.edp else {})
        return decode(reply.payload, wire.Indexes)

    async def broker_info(self) -> wire.BrokerInfo:
        return await self._rest.call(endpoints.BROKER_INFO, wire.BrokerInfo, query={"type": "contracts"})

    def _connect(self, credentials: Credentials, path: str) -> AbstractAsyncContextManager[socket.Socket]:
        return socket.connect(self._connector, self._ws_url + path, credentials=credentials)

    async def _instruments(self) -> list[pb.Instrument]:
        info = await self.broker_info()
        readable = filter(None, (decode_or_none(row, wire.RateLimit) for row in info.rate_limits))
        for limit in endpoints.stated_limits(readable):
            self._connector.restate(limit)
        by_symbol: dict[str, list[pb.Instrument]] = {}
        for listed in usable_rows(info.contracts, wire.Contract, parse.instrument):
            by_symbol.setdefault(listed.symbol, []).append(listed)
        # Nothing tells two contracts on one index apart, and to choose would send orders to either.
        for symbol, alike in by_symbol.items():
            if len(alike) > 1:
                log.warning("skipping %s: it could be any of %r", symbol, [each.venue_symbol for each in alike])
        return [alike[0] for alike in by_symbol.values() if len(alike) == 1]

    async def _time(self) -> Reading:
        try:
            reply = await self._rest.exchange(endpoints.TIME)
        except GatewayError as error:
            if error.metadata.get("http_status") != "404":
                raise
            # The page has no time endpoint, and gives the time with the contracts.
            reply = await self._rest.exchange(endpoints.PAGE_TIME, query={"type": "contracts"})
        return reply.reading(decode(reply.payload, wire.Time).server_time)
