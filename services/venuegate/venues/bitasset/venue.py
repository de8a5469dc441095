import logging
from contextlib import AbstractAsyncContextManager
from functools import partial

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import Channel, MarketSocket
from venuegate.adapter.rows import peek
from venuegate.adapter.settings import AccountSettings
from venuegate.gen import pb
from venuegate.kit.book import Book
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.errors import GatewayError, bad_reply, unsupported
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.times import LATEST, epoch_ms
from venuegate.kit.wire import decode, usable_rows
from venuegate.venues.bitasset import endpoints, errors, parse, signing, wire
from venuegate.venues.bitasset.account import BitAssetAccount
from venuegate.venues.bitasset.settings import BitAssetSettings

log = logging.getLogger(__name__)

_SHORT_BOOK_LEVELS = 10
_MOST_CANDLES = 1000

CAPABILITIES = pb.Capabilities(
    order_types=parse.TYPES.values(),
    times_in_force=[pb.TIME_IN_FORCE_GTC],  # Replies know IOC too, but no field asks for it.
    candle_intervals=parse.RANGES,
    features=[pb.FEATURE_MARKET_BUY_BY_QUANTITY],
)


class BitAsset:
    def __init__(self, connector: Connector, settings: BitAssetSettings) -> None:
        self._expiry = settings.request_expiry
        self._rest = Rest(connector, settings.rest_url, errors.unwrap)
        self.capabilities = CAPABILITIES
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self.read_clock, connector.tasks, connector.clock)
        self.pushed: frozenset[Channel] = frozenset()
        self.has_account_socket = False

    def account(self, settings: AccountSettings, credentials: Credentials) -> BitAssetAccount:
        signer = Signer(partial(signing.sign, self._expiry), credentials, self.clock, settings.user)
        return BitAssetAccount(self._rest.signed(signer), self._expiry, self.catalog, self.clock)

    def check(self, order: pb.Order) -> None:
        """The capabilities say it all."""

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        reply, name = await self._rest.call(endpoints.TICKERS, wire.Tickers), parse.pair_name(instrument)
        for row in reply.ticker:
            if peek(row, "symbol")[0].lower() == name:
                return parse.ticker(decode(row, wire.Ticker), instrument.symbol, reply.timestamp)
        raise bad_reply(f"it has no ticker for {instrument.symbol}")

    async def tickers(self) -> list[pb.Ticker]:
        """Those of the listed pairs that can be read."""
        symbols = {parse.pair_name(each): each.symbol for each in await self.catalog.all()}
        reply = await self._rest.call(endpoints.TICKERS, wire.Tickers)
        rows = Gaps().rows(reply.ticker, wire.Ticker, lambda row: row if row.symbol.lower() in symbols else None)
        return [parse.ticker(row, symbols[row.symbol.lower()], reply.timestamp) for row in rows]

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        """One list has ten levels and a time. The other is longer, and has no time."""
        if depth > _SHORT_BOOK_LEVELS:
            query: dict[str, str | int] = {"symbol": parse.pair_name(instrument), "size": depth}
            long = await self._rest.call(endpoints.LONG_BOOK, wire.LongBook, query=query)
            return Book(instrument.symbol, long.bids, long.asks).top(depth)
        query = {"contractId": parse.contract_id(instrument)}
        short = (await self._rest.call(endpoints.SHORT_BOOK, wire.Data[wire.ShortBook], query=query)).data
        bids, asks = ([(level.price, level.quantity) for level in side] for side in (short.bids, short.asks))
        return Book(instrument.symbol, bids, asks).top(depth, epoch_ms(short.timestamp))

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        query: dict[str, str | int] = {"symbol": parse.pair_name(instrument), "size": limit}
        rows = await self._rest.call(endpoints.TRADES, list[wire.Trade], query=query)
        return [parse.trade(row, instrument.symbol) for row in rows]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        """The venue gives only the latest, so the range just sets how many."""
        length = parse.RANGES[interval]
        size = min((end_ms - start_ms) // length + 1, _MOST_CANDLES)
        query: dict[str, str | int] = {"symbol": parse.pair_name(instrument), "size": size, "range": length}
        return [parse.candle(row) for row in await self._rest.call(endpoints.CANDLES, list[wire.Candle], query=query)]

    def market_socket(self) -> AbstractAsyncContextManager[MarketSocket]:
        raise unsupported("a socket")

    async def currencies(self) -> list[wire.Currency]:
        return (await self._rest.call(endpoints.CURRENCIES, wire.Data[list[wire.Currency]])).data

    async def read_clock(self) -> Reading:
        reply = await self._rest.exchange(endpoints.TIME)
        venue_ms = epoch_ms(decode(reply.payload, wire.Data[int]).data)
        if not 0 < venue_ms <= LATEST:
            raise bad_reply("its clock is out of range")
        return reply.reading(venue_ms)

    async def _instruments(self) -> list[pb.Instrument]:
        rows = (await self._rest.call(endpoints.SYMBOLS, wire.Data[list[Raw]])).data
        listed, halted = usable_rows(rows, wire.Symbol, parse.instrument), await self._halted()
        for instrument in listed:
            instrument.active = parse.pair_name(instrument) not in halted
        return listed

    async def _halted(self) -> set[str]:
        """Only `/api/v1` states a pair's status. Trading does not depend on that family, so nor does this."""
        try:
            pairs = await self._rest.call(endpoints.PAIRS, list[wire.Pair])
        except GatewayError as error:
            log.warning("taking every pair to be trading: %s", error)
            return set()
        return {pair.symbol.lower() for pair in pairs if pair.status.lower() != "trading"}
