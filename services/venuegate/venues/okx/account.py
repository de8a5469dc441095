from collections.abc import AsyncGenerator, Sequence
from contextlib import suppress
from functools import partial

from msgspec import Raw

from venuegate.adapter.batches import in_groups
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
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, bad_reply, invalid
from venuegate.kit.permit import Permit, WithdrawnError
from venuegate.kit.rest import Rest
from venuegate.kit.tasks import Cached, Tasks, all_of
from venuegate.venues.okx import amending, cancelling, endpoints, errors, lists, parse, placing, signing, stream, wire
from venuegate.venues.okx.history import History
from venuegate.venues.okx.lists import Markets
from venuegate.venues.okx.modes import Modes

# OKX refuses an order that does not fit the account's modes, so an old reading of them does no lasting harm.
_MODES_KEPT_SECONDS = 60
_RECENT_BILLS_MS = 7 * times.DAY - times.HOUR


class OkxAccount:
    validity_ms = signing.VALIDITY_MS
    batch_size = cancelling.BATCH_SIZE
    countdown_rules = CountdownRules(10, 120)

    def __init__(self, rest: Rest, markets: Markets, clock: VenueClock, tasks: Tasks, log_in: stream.LogIn) -> None:
        self._rest = rest
        self._markets = markets
        self._clock = clock
        self._log_in = log_in
        self._modes = Cached(self._read_modes, tasks, _MODES_KEPT_SECONDS)
        self._spot_trade_mode = ""  # As `prepare` last read it.
        self._canceller = cancelling.Canceller(rest, markets)
        self._history = History(rest, markets, clock)

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        modes = await self._modes()
        self._spot_trade_mode = modes.spot_trade_mode
        if parse.is_perpetual(self._markets.catalog.of(order.symbol)):
            modes.fit(order)

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        [outcome] = await self._send([order], permit)
        if isinstance(outcome, GatewayError):
            raise outcome
        return outcome

    async def place_many(self, orders: Sequence[pb.Order], permit: Permit) -> list[pb.Order | GatewayError]:
        """OKX takes no stops in a batch, so each of those has a request to itself."""

        def group(order: pb.Order) -> str:
            return order.venue_client_order_id if order.type in placing.STOPS else ""

        return await in_groups(orders, group, partial(self._send, permit=permit))

    async def amend(self, order: pb.Order, change: pb.Amendment, permit: Permit) -> None:
        item = self._markets.catalog.of(order.symbol)
        endpoint, body = amending.request(order, change, item)
        costs = placing.costs(endpoint, [item.venue_symbol])
        results = await self._rest.call(endpoint, list[wire.Result], body=body, costs=costs, permit=permit)
        if error := errors.failure(lists.single(results)):
            raise error

    async def count_down(self, seconds: int, instrument: pb.Instrument | None) -> None:
        await self._rest.exchange(endpoints.COUNTDOWN, body={"timeOut": str(seconds)})

    async def cancel(self, order: pb.Order) -> None:
        [error] = await self._canceller.cancel([order])
        if error is not None:
            raise error

    async def cancel_many(self, orders: Sequence[pb.Order]) -> list[pb.Order | GatewayError | None]:
        return list(await self._canceller.cancel(orders))

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        await self._canceller.cancel_all(instrument)

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        return await self._history.open_orders(gaps)

    async def history(self, window: Window) -> list[pb.Order]:
        return await self._history.finished_orders(window)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        return await self._history.look_up(orders, window)

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        return FillBatch(await self._history.fills(window))

    async def balances(self) -> list[pb.Balance]:
        wallet = lists.single(await self._rest.call(endpoints.BALANCES, list[wire.Wallet]))
        return [parse.balance(row) for row in wallet.details]

    async def positions(self) -> list[pb.Position]:
        if "SWAP" not in self._markets.types:
            return []
        rows = await self._rest.call(endpoints.POSITIONS, list[Raw], query={"instType": "SWAP"})
        return await self._markets.parse(rows, wire.Position, parse.position, NO_GAPS)

    async def describe(self) -> AccountDescription:
        return (await self._modes.fresh()).describe()

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        """A bill can make several entries. The cursor names a bill, and how many of its entries have been given."""
        last_bill, given = query.cursor or (None, 0)
        now = self._clock.now_ms()
        recent = (query.start_ms or 0) > now - _RECENT_BILLS_MS
        rows = await self._rest.call(
            endpoints.BILLS if recent else endpoints.OLD_BILLS,
            list[Raw],
            query={
                "ccy": query.asset or None,
                "begin": query.start_ms and query.start_ms - 1,
                "end": min(query.end_ms or times.LATEST, now + times.HOUR),
                "after": last_bill and last_bill + 1,
                "limit": lists.PAGE_SIZE,
            },
        )

        def read(bill: wire.Bill) -> tuple[int, list[pb.LedgerEntry]]:
            symbol = bill.inst_id and self._markets.instrument(bill.inst_id).symbol
            return bill.bill_id, parse.ledger_entries(bill, symbol)

        entries: list[pb.LedgerEntry] = []
        place: Sequence[int] = query.cursor
        for bill_id, parts in sorted(query.gaps.rows(rows, wire.Bill, read), key=lambda bill: -bill[0]):
            start, room = given if bill_id == last_bill else 0, query.size - len(entries)
            entries += parts[start : start + room]
            place = [bill_id, min(start + room, len(parts))]
            if start + room < len(parts):
                return LedgerPage(entries, place)
        if len(rows) < lists.PAGE_SIZE:
            return LedgerPage(entries)
        if place == query.cursor:
            raise bad_reply("a full page does not lead to the next")
        return LedgerPage(entries, place)

    async def set_leverage(self, instrument: pb.Instrument, leverage: str, mode: pb.MarginMode) -> str:
        """Cross and isolated margin each have a leverage. In hedge mode, so has each side of an isolated position."""
        margin = placing.MARGIN_MODES[mode or pb.MARGIN_MODE_CROSS]
        body = {"instId": instrument.venue_symbol, "lever": leverage, "mgnMode": margin}
        by_side = mode == pb.MARGIN_MODE_ISOLATED and (await self._modes.fresh()).hedged
        for each in [body | {"posSide": side} for side in parse.POSITION_SIDES] if by_side else [body]:
            rows = await self._rest.call(endpoints.LEVERAGE, list[wire.Leverage], body=each)
        return lists.single(rows[:1]).lever

    async def adjust_margin(
        self, instrument: pb.Instrument, side: pb.PositionSide, amount: str, permit: Permit
    ) -> None:
        try:
            position_side = await self._isolated_side(instrument, side)
        except GatewayError as error:  # Whatever became of these reads, the change itself was not sent.
            raise WithdrawnError(error.reason, error.message, field=error.field, metadata=error.metadata) from None
        change = {"type": "reduce" if amount.startswith("-") else "add", "amt": amount.removeprefix("-")}
        body = {"instId": instrument.venue_symbol, "posSide": position_side, **change}
        await self._rest.exchange(endpoints.MARGIN, body=body, permit=permit)

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return stream.watch_account(self._log_in, self._markets)

    async def _send(self, orders: Sequence[pb.Order], permit: Permit) -> list[pb.Order | GatewayError]:
        items = [self._markets.catalog.of(order.symbol) for order in orders]
        bodies = [placing.body(order, item, self._spot_trade_mode) for order, item in zip(orders, items, strict=True)]
        # A batch of one would be charged to the limit of single orders anyway.
        single = endpoints.PLACE_STOP if orders[0].type in placing.STOPS else endpoints.PLACE
        endpoint, body = (endpoints.PLACE_BATCH, bodies) if len(orders) > 1 else (single, bodies[0])
        costs = placing.costs(endpoint, (item.venue_symbol for item in items))
        try:
            results = await self._rest.call(endpoint, list[wire.Result], body=body, costs=costs, permit=permit)
        except GatewayError as error:
            await self._learn_from(error)
            raise
        outcomes = placing.outcomes(orders, results)
        await all_of(*(self._learn_from(outcome) for outcome in outcomes if isinstance(outcome, GatewayError)))
        return outcomes

    async def _learn_from(self, error: GatewayError) -> None:
        """So that the next order does not fail for the same cause."""
        code = error.metadata.get("venue_code")
        if code in errors.WRONG_MODE:
            self._modes.forget()
        elif code == errors.EXPIRED:
            with suppress(GatewayError):
                await self._clock.sync()

    async def _isolated_side(self, instrument: pb.Instrument, side: pb.PositionSide) -> str:
        if (await self._modes.fresh()).hedged:
            if not side:
                raise invalid("position_side", "is required: this account holds long and short apart")
            return placing.POSITION_SIDES[side]
        for held in await self.positions() if side else ():
            if (held.symbol, held.margin_mode) == (instrument.symbol, pb.MARGIN_MODE_ISOLATED) and held.side != side:
                raise invalid("position_side", "is not the side that is held", pb.ERROR_REASON_POSITION_CONFLICT)
        return "net"

    async def _read_modes(self) -> Modes:
        return Modes(lists.single(await self._rest.call(endpoints.CONFIG, list[wire.Config])))
