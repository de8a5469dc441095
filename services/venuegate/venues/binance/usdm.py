from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import aclosing
from functools import partial

from msgspec import Raw

from venuegate.adapter.batches import in_groups
from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import TRIGGERED, alphanumeric_id, cannot_amend, fit_position_side, not_among, numeric_id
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
from venuegate.kit.clock import VenueClock
from venuegate.kit.decimals import number
from venuegate.kit.errors import GatewayError, bad_reply, invalid
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Rest
from venuegate.kit.tasks import Cached, Tasks, all_of
from venuegate.kit.wire import decode_or_none, encode
from venuegate.venues.binance import endpoints, errors, parse, signing, wire
from venuegate.venues.binance.endpoints import USDM
from venuegate.venues.binance.fees import FeeSign
from venuegate.venues.binance.income import Income
from venuegate.venues.binance.orders import Orders, search_by_symbol
from venuegate.venues.binance.permissions import may_withdraw
from venuegate.venues.binance.stops import Stops, is_waiting, may_be_waiting

# Binance refuses an order that does not fit the position mode, so an old reading is safe. A sweep renews it.
_MODE_SECONDS = 300


class UsdmAccount:
    validity_ms = signing.VALIDITY_MS
    batch_size = endpoints.BATCH_SIZE
    # Binance sets no bounds. A shorter one could not be renewed in time, and each renewal weighs 10.
    countdown_rules = CountdownRules(3, 3600, by_symbol=True)

    def __init__(
        self,
        rest: Rest,
        wallet: Rest | None,
        catalog: Catalog,
        clock: VenueClock,
        pushes: Callable[[], AsyncGenerator[AccountEvent]],
        tasks: Tasks,
    ) -> None:
        self._rest = rest
        self._wallet = wallet
        self._catalog = catalog
        self._orders = Orders(rest, USDM, catalog, clock)
        self._stops = Stops(rest, catalog, self._orders)
        self._income = Income(rest, catalog, clock)
        self._config = Cached(partial(rest.call, endpoints.ACCOUNT_CONFIG, wire.AccountConfig), tasks, _MODE_SECONDS)
        self._fee_sign = FeeSign()
        self._pushes = pushes

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        fit_position_side(order, hedged=(await self._config()).dual_side_position)
        if not order.margin_mode:
            return
        # An order cannot carry its margin mode, so Binance would take it in the other without a word.
        mode = parse.margin_mode(await self._symbol_config(self._orders.name(order.symbol)))
        if mode != order.margin_mode:
            problem = f"is {pb.MarginMode.Name(mode)} for {order.symbol} on this account; SetLeverage changes it"
            raise invalid("margin_mode", problem, pb.ERROR_REASON_POSITION_CONFLICT)

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        try:
            return await (self._stops if order.type in TRIGGERED else self._orders).place(order, permit)
        except GatewayError as error:
            self._heed(error)
            raise

    async def place_many(self, orders: Sequence[pb.Order], permit: Permit) -> list[pb.Order | GatewayError]:
        """A batch takes no stops, so each of those goes by itself."""

        async def send(group: Sequence[pb.Order]) -> Sequence[pb.Order | GatewayError]:
            if len(group) == 1:
                return [await self.place(group[0], permit)]
            query = {"batchOrders": encode([self._orders.query(order) for order in group]).decode()}
            rows = await self._rest.call(endpoints.PLACE_BATCH, list[Raw], query=query, permit=permit)
            return self._outcomes(group, rows)

        return await in_groups(orders, lambda order: id(order) if order.type in TRIGGERED else None, send)

    async def amend(self, order: pb.Order, change: pb.Amendment, permit: Permit) -> pb.Order | None:
        if is_waiting(order) or may_be_waiting(order):
            raise cannot_amend("a stop")
        try:
            return await self._orders.amend(endpoints.AMEND, order, parse.amendment_query(order, change), permit)
        except GatewayError as error:
            if not errors.has_code(error, errors.NOTHING_TO_AMEND):
                raise
        return None  # It has these terms already, as a read will show.

    async def count_down(self, seconds: int, instrument: pb.Instrument | None) -> None:
        assert instrument is not None
        query = {"symbol": instrument.venue_symbol, "countdownTime": str(seconds * 1000)}
        await self._rest.exchange(endpoints.COUNTDOWN, query=query)

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        if is_waiting(order):
            return await self._stops.cancel(order)
        try:
            return await self._orders.cancel(order)
        except GatewayError as error:
            absent = error.reason == pb.ERROR_REASON_ORDER_NOT_FOUND
            if not (absent and may_be_waiting(order) and await self._stops.find(order)):
                raise
        return await self._stops.cancel(order)

    async def cancel_many(self, orders: Sequence[pb.Order]) -> list[pb.Order | GatewayError | None]:
        """A batch takes the ordinary orders of one symbol."""

        async def send(group: Sequence[pb.Order]) -> Sequence[pb.Order | GatewayError | None]:
            if len(group) == 1:
                return [await self.cancel(group[0])]
            ids = encode([numeric_id(order) for order in group]).decode()
            query = {"symbol": self._orders.name(group[0].symbol), "orderIdList": ids}
            return self._outcomes(group, await self._rest.call(endpoints.CANCEL_BATCH, list[Raw], query=query))

        def key(order: pb.Order) -> int | str:
            return id(order) if is_waiting(order) or may_be_waiting(order) else order.symbol

        return await in_groups(orders, key, send)

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        await all_of(
            self._orders.cancel_all(instrument, USDM.all_open_orders, USDM.cancel_all),
            self._orders.cancel_all(instrument, endpoints.ALL_OPEN_STOPS, endpoints.CANCEL_ALL_STOPS),
        )

    async def open_orders(self, gaps: Gaps = NO_GAPS, symbol: str = "") -> list[pb.Order]:
        # Stops first: one that fires between the two reads is then in the second.
        return await self._stops.joined(await self._stops.open(gaps, symbol), await self._orders.open(gaps, symbol))

    async def open_orders_in(self, symbols: Sequence[str], gaps: Gaps) -> list[pb.Order]:
        return await self._orders.poll(symbols, gaps, self.open_orders)

    async def history(self, window: Window) -> list[pb.Order]:
        await self._config.fresh()
        seen: list[pb.Order] = []
        for symbol in _symbols(window, await self._income.of_trades(window.since_ms)):
            with window.gaps.symbol(symbol):
                # Stops last, so that they account for each of these orders that one of them made.
                orders = await self._orders.past(symbol, window)
                seen += await self._stops.joined(await self._stops.past(symbol, window), orders)
        return seen

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        async def search(symbol: str, sought: Sequence[pb.Order]) -> list[pb.Order]:
            stops = [order for order in sought if is_waiting(order)]
            stops += [order for order in sought if may_be_waiting(order) and await self._stops.find(order)]
            seen = await self._stops.look_up(symbol, stops, window)
            return seen + await self._orders.look_up(symbol, [order for order in sought if order not in stops], window)

        return await search_by_symbol(orders, window, search, self.open_orders)

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        needed = not (window.follow_up and self._fee_sign.known)
        income = await self._income.of_trades(window.since_ms) if needed else []
        fills = await self._orders.fills(_symbols(window, income), window)
        booked = {(each.symbol, each.reference_id): each.amount for each in income if each.venue_type == "COMMISSION"}
        self._fee_sign.correct(fills, booked)
        return FillBatch(fills)

    async def watch(self) -> AsyncGenerator[AccountEvent]:
        async with aclosing(self._pushes()) as events:
            async for event in events:
                if isinstance(event, pb.Fill):
                    if not self._fee_sign.tells(event):
                        continue  # Its order shows that a fill is missing, so it is read over REST.
                    self._fee_sign.correct([event], {})
                yield event

    async def balances(self) -> list[pb.Balance]:
        wallets = (await self._rest.call(USDM.account, wire.UsdmAccount)).assets
        # In multi-asset mode every asset shows what the whole account has available, held or not.
        return [
            balance
            for balance in map(parse.usdm_balance, wallets)
            if any(map(number, (balance.total, balance.locked, balance.unrealized_pnl)))
        ]

    async def positions(self) -> list[pb.Position]:
        rows = await self._rest.call(endpoints.POSITIONS, list[wire.Position])
        held = [row for row in rows if number(row.position_amt)]
        if not (names := {row.symbol for row in held}):
            return []
        await self._catalog.learn(names)
        configs = await self._symbol_configs(held[0].symbol if len(names) == 1 else None)
        return [parse.position(row, configs.get(row.symbol), self._catalog) for row in held]

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        return await self._income.ledger(query)

    async def set_leverage(self, instrument: pb.Instrument, leverage: str, mode: pb.MarginMode) -> str:
        if "." in leverage:
            raise invalid("leverage", "must be a whole number on this venue")
        name = instrument.venue_symbol
        # Read first: with an order or a position open, Binance may refuse even a change to the same mode.
        if mode and mode != parse.margin_mode(await self._symbol_config(name)):
            try:
                query = {"symbol": name, "marginType": parse.MARGIN_MODE_NAMES[mode]}
                await self._rest.exchange(endpoints.MARGIN_TYPE, query=query)
            except GatewayError as error:
                if not errors.has_code(error, errors.MARGIN_TYPE_UNCHANGED):
                    raise
        query = {"symbol": name, "leverage": leverage}
        return (await self._rest.call(endpoints.LEVERAGE, wire.Leverage, query=query)).leverage

    async def adjust_margin(
        self, instrument: pb.Instrument, side: pb.PositionSide, amount: str, permit: Permit
    ) -> None:
        try:
            hedged = (await self._config.fresh()).dual_side_position
            held = [each.side for each in await self.positions() if each.symbol == instrument.symbol]
        except GatewayError as error:
            message = f"the position could not be read, so nothing was sent: {error.message}"
            raise GatewayError(pb.ERROR_REASON_VENUE_UNREACHABLE, message, retry_after=1.0) from None
        if hedged and not side:
            raise invalid("position_side", "is required: this account holds long and short apart")
        if side and side not in held:  # In one-way mode, Binance would give the margin to the opposite position.
            raise invalid("position_side", "names no position of this account", pb.ERROR_REASON_POSITION_CONFLICT)
        query = {
            "symbol": instrument.venue_symbol,
            "positionSide": parse.POSITION_SIDE_NAMES[side] if hedged else None,
            "amount": amount.removeprefix("-"),
            "type": "2" if amount.startswith("-") else "1",
        }
        await self._rest.call(endpoints.MARGIN, wire.Error, query=query, permit=permit)  # Success is code 200.

    async def describe(self) -> AccountDescription:
        config, symbols = await self._config.fresh(), await self._symbol_configs(None)
        isolated = [name for name, row in symbols.items() if parse.margin_mode(row) == pb.MARGIN_MODE_ISOLATED]
        modes = {
            "position mode": "hedge" if config.dual_side_position else "one-way",
            "margin mode": f"isolated on {len(isolated)} of {len(symbols)} symbols" if isolated else "cross",
            "asset mode": "multi-asset" if config.multi_assets_margin else "single-asset",
            "trading": "allowed" if config.can_trade else "barred",
        }
        return AccountDescription(modes, await may_withdraw(self._wallet))

    async def _symbol_configs(self, name: str | None) -> dict[str, wire.SymbolConfig]:
        rows = await self._rest.call(endpoints.SYMBOL_CONFIG, list[Raw], query={"symbol": name})
        return {row.symbol: row for row in Gaps().rows(rows, wire.SymbolConfig, lambda row: row)}

    async def _symbol_config(self, name: str) -> wire.SymbolConfig:
        if (config := (await self._symbol_configs(name)).get(name)) is None:
            raise bad_reply("it does not show the symbol's margin mode")
        return config

    def _outcomes(self, orders: Sequence[pb.Order], rows: Sequence[Raw]) -> list[pb.Order | GatewayError]:
        if len(rows) != len(orders):
            raise bad_reply(f"it has {len(rows)} results for {len(orders)} orders")
        outcomes: list[pb.Order | GatewayError] = []
        for order, row in zip(orders, rows, strict=True):
            try:
                if (refusal := decode_or_none(row, wire.Error)) and refusal.code < 0:
                    raise errors.refusal(True, refusal)
                answer = self._orders.answer(row)
                if answer.venue_client_order_id and not_among([order], [answer]):
                    raise bad_reply("its results are not in the order of the request")
                outcomes.append(answer)
            except GatewayError as error:
                self._heed(error)
                outcomes.append(error)
        return outcomes

    def _heed(self, error: GatewayError) -> None:
        if errors.has_code(error, errors.WRONG_POSITION_MODE):
            self._config.forget()


def _symbols(window: Window, income: Sequence[pb.LedgerEntry]) -> list[str]:
    """History is listed only by symbol. A trade that was made elsewhere shows in the income."""
    return sorted({*window.symbols, *(entry.symbol for entry in income)})
