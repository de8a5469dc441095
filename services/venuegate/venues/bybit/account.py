from collections.abc import AsyncGenerator, Awaitable, Callable, Sequence

from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import TRIGGERED, alphanumeric_id
from venuegate.adapter.protocol import AccountDescription, AccountEvent, FillBatch, LedgerPage, LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.clock import VenueClock
from venuegate.kit.decimals import number
from venuegate.kit.errors import Effect, GatewayError, bad_reply, invalid
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Rest
from venuegate.kit.tasks import Tasks
from venuegate.kit.wire import decode
from venuegate.venues.bybit import endpoints, errors, ledger, parse, signing, stream, wire
from venuegate.venues.bybit.history import History
from venuegate.venues.bybit.markets import LINEAR, SPOT, Markets, category_of, naming
from venuegate.venues.bybit.modes import CROSS, ISOLATED, MARGIN_MODE_WORDS, MARGIN_MODES, PORTFOLIO, Modes
from venuegate.venues.bybit.paging import all_rows
from venuegate.venues.bybit.trading import Trading

_POSITIONS_A_PAGE = 200
_MARGIN_DECIMALS = 4


class BybitAccount:
    validity_ms = signing.RECEIVE_WINDOW_MS
    batch_size = 10

    def __init__(
        self,
        rest: Rest,
        markets: Markets,
        clock: VenueClock,
        tasks: Tasks,
        ticker: Callable[[pb.Instrument], Awaitable[pb.Ticker]],
        log_in: stream.LogIn,
    ) -> None:
        self._rest = rest
        self._markets = markets
        self._clock = clock
        self._ticker = ticker
        self._log_in = log_in
        self._modes = Modes(rest, tasks)
        self._history = History(rest, markets, self._modes, clock)
        self._contracts = [segment for segment in markets.segments if segment.category == LINEAR]
        trading = Trading(rest, markets, self._modes)
        self.place, self.place_many, self.amend = trading.place, trading.place_many, trading.amend
        self.cancel, self.cancel_many, self.cancel_all = trading.cancel, trading.cancel_many, trading.cancel_all

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        instrument = self._markets.catalog.of(order.symbol)
        if category_of(instrument) != SPOT:
            await self._modes.fit(order, instrument.venue_symbol)
        elif order.type in TRIGGERED:
            # Spot takes no direction. A stop that the price has passed would wait for it to come back.
            last, rises = (await self._ticker(instrument)).last_price, parse.waits_for_a_rise(order)
            distance = number(order.trigger_price) - number(last)
            if not last or not distance or (distance > 0) != rises:
                problem = f"must be {'above' if rises else 'below'} the last price, which is {last or 'not known'}"
                raise invalid("trigger_price", problem, pb.ERROR_REASON_INVALID_PRICE)

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        return await self._history.open_orders(self._markets.segments, gaps)

    async def history(self, window: Window) -> list[pb.Order]:
        return await self._history.past_orders(self._markets.categories, window)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        return await self._history.look_up(orders, window)

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        return await self._history.fills(window)

    async def balances(self) -> list[pb.Balance]:
        mode = await self._modes.margin_mode()
        wallets = await self._rest.call(endpoints.WALLET, wire.Rows[wire.Wallet], query={"accountType": "UNIFIED"})
        if not wallets.rows:
            raise bad_reply("it has no wallet")
        return [parse.balance(row, mode) for row in wallets.rows[0].coin]

    async def positions(self) -> list[pb.Position]:
        rows: dict[tuple[str, int], wire.Position] = {}
        for segment in self._contracts:
            for raw in await all_rows(self._rest, endpoints.POSITIONS, {**segment.fields, "limit": _POSITIONS_A_PAGE}):
                if (row := decode(raw, wire.Position)).size != "0":
                    rows[row.symbol, row.position_idx] = row
                    self._modes.note(row)
        if not rows:
            return []
        await self._markets.learn(LINEAR, {name for name, _ in rows})
        mode = await self._modes.margin_mode()
        return [parse.position(row, self._markets.named(LINEAR, row.symbol).symbol, mode) for row in rows.values()]

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        return await ledger.read_page(self._rest, self._markets, query, self._clock.now_ms())

    async def set_leverage(self, instrument: pb.Instrument, leverage: str, mode: pb.MarginMode) -> str:
        if mode and MARGIN_MODES[margin := await self._modes.margin()] != mode:
            await self._change_margin_mode(margin, mode, instrument)
        body = naming(instrument) | {"buyLeverage": leverage, "sellLeverage": leverage}
        try:
            await self._rest.exchange(endpoints.LEVERAGE, body=body)
        except GatewayError as error:
            if error.metadata.get("venue_code") != errors.LEVERAGE_UNCHANGED:
                raise
        return leverage

    async def adjust_margin(
        self, instrument: pb.Instrument, side: pb.PositionSide, amount: str, permit: Permit
    ) -> None:
        if len(amount.partition(".")[2]) > _MARGIN_DECIMALS:
            raise invalid("amount", f"has more than {_MARGIN_DECIMALS} decimal places, which Bybit does not take")
        try:
            index = await self._position_index(instrument, side)
        except GatewayError as error:
            raise _unsent(error) from None
        body = {**naming(instrument), "margin": amount, "positionIdx": index}
        await self._rest.exchange(endpoints.MARGIN, body=body, permit=permit)

    async def describe(self) -> AccountDescription:
        await self._markets.catalog.ready()
        modes = {"margin mode": MARGIN_MODE_WORDS[await self._modes.margin()]}
        # Each contract has a position mode of its own, so the largest stands for those that have not been changed.
        if self._markets.catalog.lists("BTC/USDT:USDT"):
            hedged = await self._modes.hedged("BTCUSDT", 0)
            modes["position mode"] = f"{'hedge' if hedged else 'one-way'} (of BTC/USDT:USDT)"
        try:
            permissions = (await self._rest.call(endpoints.API_KEY, wire.ApiKey)).permissions
        except GatewayError:
            return AccountDescription(modes)  # Demo trading does not offer this call.
        return AccountDescription(modes, may_withdraw="Withdraw" in permissions.get("Wallet", ()))

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return stream.watch_account(self._log_in, self._markets, self._history, self._modes)

    async def _position_index(self, instrument: pb.Instrument, side: pb.PositionSide) -> int:
        """Bybit would take a one-way position's index for whichever side is open."""
        listed = await self._rest.call(endpoints.POSITIONS, wire.Rows[wire.Position], query=naming(instrument))
        held = [row for row in listed.rows if row.size != "0" and side in (0, parse.side_held(row))]
        if len(held) > 1:
            raise invalid("position_side", "is required: this account holds both a long and a short position")
        if not held:
            raise GatewayError(pb.ERROR_REASON_POSITION_CONFLICT, f"there is no such position in {instrument.symbol}")
        return held[0].position_idx

    async def _change_margin_mode(self, current: str, mode: pb.MarginMode, instrument: pb.Instrument) -> None:
        """It changes every contract's, so it is done only while no other is in use."""
        if current == PORTFOLIO:
            problem = "cannot be changed from portfolio margin here; change it on Bybit's site"
            raise invalid("margin_mode", problem, pb.ERROR_REASON_POSITION_CONFLICT)
        orders, positions = await self._history.open_orders(self._contracts), await self.positions()
        in_use = {position.symbol for position in positions} | {order.symbol for order in orders}
        if others := sorted(in_use - {instrument.symbol}):
            problem = f"is the whole account's on Bybit, and would change {others[0]} too; change it on Bybit's site"
            raise invalid("margin_mode", problem, pb.ERROR_REASON_POSITION_CONFLICT)
        wanted = ISOLATED if mode == pb.MARGIN_MODE_ISOLATED else CROSS
        await self._rest.exchange(endpoints.MARGIN_MODE, body={"setMarginMode": wanted})
        if await self._modes.margin() != wanted:
            raise GatewayError(pb.ERROR_REASON_VENUE_REJECTED, "Bybit has not changed the account's margin mode")


def _unsent(error: GatewayError) -> GatewayError:
    """For a read that failed before a write: it must not leave the write in doubt."""
    if error.effect is Effect.UNKNOWN:
        error.reason, error.message = pb.ERROR_REASON_VENUE_UNREACHABLE, f"{error.message}, so nothing was sent"
    return error
