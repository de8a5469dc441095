"""The account's modes. Margin mode is the whole account's, and position mode is each contract's own."""

import time
from functools import partial

from venuegate.adapter.orders import fit_position_side, unsupported_option
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.rest import Rest
from venuegate.kit.tasks import Cached, SingleFlight, Tasks
from venuegate.kit.wire import known
from venuegate.venues.bybit import endpoints, wire
from venuegate.venues.bybit.markets import LINEAR

CROSS, ISOLATED, PORTFOLIO = "REGULAR_MARGIN", "ISOLATED_MARGIN", "PORTFOLIO_MARGIN"
MARGIN_MODES = {CROSS: pb.MARGIN_MODE_CROSS, ISOLATED: pb.MARGIN_MODE_ISOLATED, PORTFOLIO: pb.MARGIN_MODE_CROSS}
MARGIN_MODE_WORDS = {CROSS: "cross", ISOLATED: "isolated", PORTFOLIO: "portfolio"}
_CLASSIC = 1
# Bybit refuses an order that does not fit the position mode, so an old reading of that does no harm. An order does not
# name its margin mode, so one that asks for a certain mode is checked against a recent reading.
_KEPT_SECONDS = 60.0
_RECENT_SECONDS = 1.0


class Modes:
    def __init__(self, rest: Rest, tasks: Tasks) -> None:
        self._rest = rest
        self._tasks = tasks
        self._kept_margin = Cached(self._read_margin, tasks, _KEPT_SECONDS)
        self._recent_margin = Cached(self._kept_margin.fresh, tasks, _RECENT_SECONDS)
        self._hedged: dict[str, tuple[bool, float]] = {}  # With when it was seen.
        self._hedged_reads: dict[str, SingleFlight[bool]] = {}

    async def margin(self) -> str:
        """As it is now, in Bybit's words."""
        return await self._recent_margin.fresh()

    async def margin_mode(self) -> pb.MarginMode:
        return MARGIN_MODES[await self._recent_margin()]

    async def hedged(self, venue_symbol: str, max_age: float = _KEPT_SECONDS) -> bool:
        kept = self._hedged.get(venue_symbol)
        if kept is not None and time.monotonic() - kept[1] < max_age:
            return kept[0]
        if venue_symbol not in self._hedged_reads:
            self._hedged_reads[venue_symbol] = SingleFlight(partial(self._read_hedged, venue_symbol), self._tasks)
        return await self._hedged_reads[venue_symbol]()

    def note(self, row: wire.Position) -> None:
        """Any row of a position shows its contract's mode."""
        self._hedged[row.symbol] = row.position_idx != 0, time.monotonic()

    def forget(self, venue_symbol: str) -> None:
        self._hedged.pop(venue_symbol, None)

    async def fit(self, order: pb.Order, venue_symbol: str) -> None:
        """Give an order for a contract the position side and margin mode that it has on this account."""
        if not order.margin_mode:
            order.margin_mode = MARGIN_MODES[await self._kept_margin()]
        elif order.margin_mode != await self.margin_mode():
            margin = await self.margin()
            if order.margin_mode != MARGIN_MODES[margin]:
                words = MARGIN_MODE_WORDS[margin]
                problem = f"is the whole account's on Bybit, and this one uses {words} margin; SetLeverage changes it"
                raise unsupported_option("margin_mode", problem)
        fit_position_side(order, hedged=await self.hedged(venue_symbol))

    async def _read_margin(self) -> str:
        info = await self._rest.call(endpoints.ACCOUNT_INFO, wire.AccountInfo)
        if info.unified_margin_status == _CLASSIC:
            problem = "this is a classic account; upgrade it to a unified trading account on Bybit's site"
            raise GatewayError(pb.ERROR_REASON_ACCOUNT_RESTRICTED, problem)
        known(MARGIN_MODES, info.margin_mode, "margin mode")
        return info.margin_mode

    async def _read_hedged(self, venue_symbol: str) -> bool:
        # Asked by symbol, Bybit lists flat positions too: one if the contract is one-way, and two if it is hedged.
        query = {"category": LINEAR, "symbol": venue_symbol}
        rows = (await self._rest.call(endpoints.POSITIONS, wire.Rows[wire.Position], query=query)).rows
        if not rows:
            raise bad_reply(f"it does not show the position mode of {venue_symbol}")
        self.note(rows[0])
        return rows[0].position_idx != 0
