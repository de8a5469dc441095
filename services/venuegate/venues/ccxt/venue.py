import logging
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, suppress
from typing import Any

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.orders import unsupported_option
from venuegate.adapter.settings import AccountSettings
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.decimals import multiply
from venuegate.kit.errors import GatewayError, invalid, unsupported
from venuegate.kit.secrets import Credentials
from venuegate.venues.ccxt import limits, parse, stream
from venuegate.venues.ccxt.account import CcxtAccount
from venuegate.venues.ccxt.capabilities import Declared
from venuegate.venues.ccxt.profiles import profile_for
from venuegate.venues.ccxt.reading import parsing
from venuegate.venues.ccxt.session import Login, Session, Site
from venuegate.venues.ccxt.settings import CcxtSettings
from venuegate.venues.ccxt.trading import venue_quantity

log = logging.getLogger(__name__)

_USUAL_DEPTH = 100  # Exchanges take only certain depths, and nearly all take this one.
_FEW_CANDLES = 100


class CcxtVenue:
    def __init__(self, connector: Connector, settings: CcxtSettings) -> None:
        profile = profile_for(settings.exchange, settings.market_type)
        self.catalog = Catalog(connector.venue, self._instruments, connector.tasks, connector.clock)
        self.clock = VenueClock(self._time, connector.tasks, connector.clock)
        self._public = Session(Site(connector, settings, profile, self.clock))
        self._declared = declared = Declared(self._public)
        if not declared.has("swap" if declared.linear else "spot"):
            raise ValueError(f"market_type: ccxt has no {settings.market_type} markets on {settings.exchange}")
        for limit in limits.stated(self._public.exchange.rateLimit, profile):
            connector.restate(limit)
        self.capabilities = declared.capabilities()
        self.pushed = declared.pushed()
        self.has_account_socket = declared.watches("watchOrders")

    def account(self, settings: AccountSettings, credentials: Credentials) -> CcxtAccount:
        session = Session(self._public.site, self._public, Login(credentials, settings.user))
        return CcxtAccount(session, self._declared, self.catalog)

    def check(self, order: pb.Order) -> None:
        """Refuse what ccxt would round. Where precision is in significant digits, no tick has caught that."""
        if order.quote_quantity and order.trigger_price:
            raise unsupported_option("quote_quantity", "cannot size an order that waits for a trigger")
        instrument = self.catalog.of(order.symbol)
        quantity = venue_quantity(order.quantity, instrument)
        if quantity and (
            multiply(quantity, instrument.contract_size or 1) != order.quantity
            or self._rounded("amount", order.symbol, quantity)
        ):
            raise invalid(
                "quantity", f"{order.quantity} is finer than this exchange takes", pb.ERROR_REASON_INVALID_QUANTITY
            )
        for field in ("price", "trigger_price"):
            if (price := getattr(order, field)) and self._rounded("price", order.symbol, price):
                raise invalid(field, f"{price} is finer than this exchange takes", pb.ERROR_REASON_INVALID_PRICE)

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker:
        row = await self._fetch("fetchTicker", instrument.symbol)
        with parsing():
            return parse.ticker(row, instrument)

    async def mark_price(self, instrument: pb.Instrument) -> pb.MarkPrice:
        row = await self._fetch("fetchMarkPrice", instrument.symbol)
        with parsing():
            return parse.mark_price(row, instrument)

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook:
        row = await self._fetch("fetchOrderBook", instrument.symbol, _USUAL_DEPTH)
        with parsing():
            return parse.book(row, instrument, depth)

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        rows = await self._fetch("fetchTrades", instrument.symbol, None, min(limit, 1000))
        with parsing():
            return [parse.trade(row, instrument) for row in reversed(rows)]

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        count = min(self._declared.about("fetchOHLCV").get("limit") or _FEW_CANDLES, 1000)
        since = max(start_ms, end_ms - count * times.INTERVAL_MS[interval], 1)
        rows = await self._fetch("fetchOHLCV", instrument.symbol, parse.INTERVALS[interval], since, count)
        with parsing():
            return [parse.candle(row, instrument) for row in rows if row[0] < end_ms]

    @asynccontextmanager
    async def market_socket(self) -> AsyncIterator[stream.MarketSocket]:
        async with aclosing(stream.MarketSocket(self._public, self.catalog)) as socket:
            yield socket

    async def _fetch(self, method: str, *args: object) -> Any:
        if not self._declared.has(method):
            raise unsupported(f"{method} through ccxt")
        return await self._public.call(method, *args)

    def _rounded(self, what: str, symbol: str, value: str) -> bool:
        exchange = self._public.exchange
        if exchange.market(symbol)["precision"].get(what) is None:
            return False
        with suppress(Exception):  # It raises for what it would round to nothing.
            return parse.amount(getattr(exchange, f"{what}_to_precision")(symbol, value)) != value
        return True

    async def _instruments(self) -> list[pb.Instrument]:
        found, mode = [], self._public.exchange.precisionMode
        exchange = self._public.exchange
        before, listed = exchange.markets or {}, await self._public.call("load_markets", True)
        if removed := [market for symbol, market in before.items() if symbol not in listed]:
            exchange.set_markets([*listed.values(), *removed])  # Orders and fills outlive their instrument.
        for symbol, market in listed.items():
            try:
                with parsing():
                    found.append(parse.instrument(market, mode, linear=self._declared.linear))
            except GatewayError as error:
                log.warning("skipping instrument %r: %s", symbol, error)
        instruments = [item for item in found if item is not None]
        self._withhold_unlisted(instruments)
        return instruments

    def _withhold_unlisted(self, instruments: list[pb.Instrument]) -> None:
        """Many exchanges list orders and positions for one settlement asset at a time, and ccxt asks for one."""
        _, settings, profile, _ = self._public.site
        counts = Counter(item.settle_asset for item in instruments)
        if len(counts) < 2 or profile.lists_every_settle or profile.settle_parameter:
            return
        options = self._public.exchange.options
        usual = str(options.get("defaultSettle") or options.get("settle") or "USDT").upper()
        readable = settings.settle_assets or [usual if usual in counts else counts.most_common(1)[0][0]]
        if withheld := sorted(set(counts) - set(readable)):
            message = "%s: contracts settled in %s are inactive, as ccxt may not list their orders; see settle_assets"
            log.warning(message, self._public.site.connector.venue, " and ".join(withheld))
        for item in instruments:
            item.active &= item.settle_asset in readable

    async def _time(self) -> Reading:
        return await self._public.read_clock()
