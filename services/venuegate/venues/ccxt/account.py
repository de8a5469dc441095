from collections.abc import AsyncGenerator, Sequence
from contextlib import suppress
from typing import Any

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import alphanumeric_id
from venuegate.adapter.protocol import (
    AccountDescription,
    AccountEvent,
    CountdownRules,
    FillBatch,
    LedgerPage,
    LedgerQuery,
    Window,
)
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError, invalid, unsupported
from venuegate.kit.permit import Permit
from venuegate.kit.tasks import Cached
from venuegate.venues.ccxt import parse, stream
from venuegate.venues.ccxt.capabilities import Declared
from venuegate.venues.ccxt.history import History
from venuegate.venues.ccxt.ledger import Ledger
from venuegate.venues.ccxt.profiles import Params
from venuegate.venues.ccxt.pushes import Pushes, Sightings
from venuegate.venues.ccxt.reading import Reader, parsing
from venuegate.venues.ccxt.session import Session
from venuegate.venues.ccxt.trading import Trader, margin_mode_params

_SEARCH_MS = times.MINUTE  # How long a lost order is looked for where its request has no known expiry.
_SETTINGS_KEPT_SECONDS = 60


class CcxtAccount:
    def __init__(self, session: Session, declared: Declared, catalog: Catalog) -> None:
        self._session = session
        self._declared = declared
        self._catalog = catalog
        self._profile = profile = session.site.profile
        self._reader = Reader(catalog, profile, declared.linear, lambda: session.markets.exchange.markets or {})
        self._sightings = Sightings()
        self._history = History(session, declared, catalog, self._reader)
        self._trader = Trader(session, declared, self._reader, self._history, self._sightings)
        self._settings = Cached(self._read_settings, session.tasks, _SETTINGS_KEPT_SECONDS)
        self._spot_fields: Params = {}  # As `prepare` last read them.
        window = session.exchange.options.get("recvWindow") or 0
        self.validity_ms = max(profile.validity_ms or _SEARCH_MS, int(window))
        self.countdown_rules = CountdownRules(*profile.countdown_seconds or (0, 0))

    def client_id(self, digest: bytes) -> str:
        length = self._declared.client_id_length
        return alphanumeric_id(digest, length) if length else ""

    async def prepare(self, order: pb.Order) -> None:
        self._history.symbols.add(order.symbol)
        if self._profile.account and not self._declared.linear:
            # The exchange refuses an order that does not fit, so it is safe to go on without knowing.
            with suppress(GatewayError), parsing():
                self._spot_fields = self._profile.account.spot_fields(await self._settings())

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        return await self._trader.place(order, permit, self._spot_fields)

    async def amend(self, order: pb.Order, change: pb.Amendment, permit: Permit) -> pb.Order | None:
        return await self._trader.amend(order, change, permit)

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        return await self._trader.cancel(order)

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        await self._trader.cancel_all(instrument)

    async def count_down(self, seconds: int, instrument: pb.Instrument | None) -> None:
        await self._catalog.ready()
        await self._session.call("cancel_all_orders_after", seconds * 1000, lane=Lane.CANCEL)

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        orders = await self._history.open_orders(None, gaps)
        self._sightings.note(orders)
        return orders

    async def history(self, window: Window) -> list[pb.Order]:
        return await self._history.finished_orders(window)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        return await self._history.look_up(orders, window)

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        return await self._history.fills(window)

    async def positions(self) -> list[pb.Position]:
        return await self._history.positions()

    async def balances(self) -> list[pb.Balance]:
        await self._catalog.ready()  # Or ccxt would load markets of its own.
        sheet, reply = await self._session.listing("fetch_balance")
        with parsing():
            code_of = self._session.exchange.safe_currency_code
            mended = {code_of(name): fields for name, fields in self._profile.mend_balances(reply).items()}
            return [parse.balance(asset, {**sheet[asset], **mended.get(asset, {})}) for asset in sheet["total"]]

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        if self._profile.ledger is None:
            raise unsupported("a ledger through ccxt")
        return await Ledger(self._session, self._catalog, self._profile.ledger).page(query)

    async def describe(self) -> AccountDescription:
        rules = self._profile.account
        with parsing():
            return AccountDescription(rules.describe(await self._settings.fresh()) if rules else {})

    async def set_leverage(self, instrument: pb.Instrument, leverage: str, mode: pb.MarginMode) -> str:
        if "." in leverage:
            raise invalid("leverage", "must be a whole number on this venue")
        await self._catalog.ready()
        try:
            await self._session.call("set_leverage", int(leverage), instrument.symbol, margin_mode_params(mode))
        except GatewayError as error:
            if error.metadata.get("venue_code") != self._profile.leverage_unchanged_code:
                raise
        return leverage

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return stream.watch_account(self._session, self._declared, Pushes(self._reader, self._sightings))

    async def _read_settings(self) -> Any:
        return await self._session.call(self._profile.account.method) if self._profile.account else None
