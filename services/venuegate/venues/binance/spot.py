from collections.abc import AsyncGenerator, Callable, Sequence
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import alphanumeric_id
from venuegate.adapter.protocol import AccountDescription, AccountEvent, FillBatch, Window
from venuegate.gen import pb
from venuegate.kit.clock import VenueClock
from venuegate.kit.decimals import number
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Rest
from venuegate.venues.binance import parse, signing, wire
from venuegate.venues.binance.endpoints import LOWER_QUANTITY, SPOT
from venuegate.venues.binance.orders import Orders, search_by_symbol
from venuegate.venues.binance.permissions import may_withdraw

# Each pair that is read on a guess weighs 40, for its orders and its fills.
_MOST_GUESSES = 20


class SpotAccount:
    validity_ms = signing.VALIDITY_MS

    def __init__(
        self,
        rest: Rest,
        wallet: Rest | None,
        catalog: Catalog,
        clock: VenueClock,
        watch: Callable[[], AsyncGenerator[AccountEvent]],
    ) -> None:
        self._rest = rest
        self._wallet = wallet
        self._catalog = catalog
        self._clock = clock
        self._orders = Orders(rest, SPOT, catalog, clock)
        self._totals: dict[str, tuple[str, int]] = {}  # By asset, with the venue's time when each was first seen.
        self.watch = watch

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        """Nothing need be read first."""

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        return await self._orders.place(order, permit)

    async def amend(self, order: pb.Order, change: pb.Amendment, permit: Permit) -> pb.Order:
        # The order would get a new client id if its own were not sent again.
        terms = {"newQty": change.quantity, "newClientOrderId": order.venue_client_order_id or None}
        return await self._orders.amend(LOWER_QUANTITY, order, terms, permit)

    async def cancel(self, order: pb.Order) -> pb.Order:
        return await self._orders.cancel(order)

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        await self._orders.cancel_all(instrument, SPOT.all_open_orders, SPOT.cancel_all)

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        return await self._orders.open(gaps)

    async def open_orders_in(self, symbols: Sequence[str], gaps: Gaps) -> list[pb.Order]:
        return await self._orders.poll(symbols, gaps, self._orders.open)

    async def history(self, window: Window) -> list[pb.Order]:
        seen: list[pb.Order] = []
        for symbol in await self._symbols(window):
            with window.gaps.symbol(symbol):
                seen += await self._orders.past(symbol, window)
        return seen

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        return await search_by_symbol(orders, window, partial(self._orders.look_up, window=window), self.open_orders)

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        return FillBatch(await self._orders.fills(await self._symbols(window), window))

    async def balances(self) -> list[pb.Balance]:
        return [parse.spot_balance(row) for row in (await self._account()).balances]

    async def describe(self) -> AccountDescription:
        account = await self._account()
        modes = {"account type": account.account_type.lower(), "trading": "allowed" if account.can_trade else "barred"}
        return AccountDescription(modes, await may_withdraw(self._wallet))

    async def _account(self) -> wire.SpotAccount:
        return await self._rest.call(SPOT.account, wire.SpotAccount, query={"omitZeroBalances": "true"})

    async def _symbols(self, window: Window) -> list[str]:
        """History is listed only by symbol. A trade that was made elsewhere shows as a change in two balances."""
        if window.follow_up:
            return list(window.symbols)
        totals = {balance.asset: balance.total for balance in await self.balances() if number(balance.total)}
        arrived = totals.keys() - self._totals.keys() if self._totals else set()
        for name, total in (dict.fromkeys(self._totals, "0") | totals).items():
            if name not in self._totals or self._totals[name][0] != total:
                self._totals[name] = total, self._clock.now_ms()
        changed = {name for name, (_, seen_ms) in self._totals.items() if seen_ms >= window.since_ms}
        if not changed:
            return list(window.symbols)
        listed = {name for item in await self._catalog.all() for name in (item.base_asset, item.quote_asset)}
        await self._catalog.learn(arrived - listed)  # A new asset without a pair may have been listed just now.
        pairs = [item for item in await self._catalog.all() if {item.base_asset, item.quote_asset} <= changed]
        guesses = [item.symbol for item in pairs if item.active and item.symbol not in window.symbols]
        return [*window.symbols, *guesses[:_MOST_GUESSES]]
