"""Keeping the venue's own countdown armed, so that an account's orders go if every replica dies.

Every replica takes part, with no lease: waiting for one to change hands could outlast the countdown. The journal only
spares them from all renewing it, and without the journal each goes on by itself.
"""

import asyncio
import logging
from contextlib import suppress
from functools import partial
from typing import cast

from venuegate.adapter.protocol import Countdown
from venuegate.gen import pb
from venuegate.kit import telemetry
from venuegate.kit.context import Lane, reads_in
from venuegate.kit.errors import GatewayError
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import Countdowns
from venuegate.orders.sync.context import AccountContext

log = logging.getLogger(__name__)

# As shares of the countdown: when it is renewed, and how old it may be when an order is placed.
_RENEWED_AFTER = (0.25, 0.35)
_COVERS_UNTIL = 0.5
# A countdown that runs out takes its symbol's orders with it. It is still tried for this long, so that the lapse shows.
_TRIED_WITHOUT_ORDERS_SECONDS = 300


class VenueCountdown:
    """A timer's name is its symbol, or is empty on a venue that has one for the whole account."""

    def __init__(self, context: AccountContext) -> None:
        self._context = context
        self._account = cast(Countdown, context.account)
        self._seconds = context.settings.venue_countdown or 0
        self._renewed_at: dict[str, float] = {}  # By the monotonic clock, on any replica.
        self._renewing: dict[str, asyncio.Task[None]] = {}
        self._wanted: list[str] = []
        self._failing_since: dict[str, float] = {}

    async def cover(self, symbol: str) -> None:
        """Call before an order is placed, so that none is ever live without a countdown."""
        if not self._seconds:
            return
        name = symbol if self._account.countdown_rules.by_symbol else ""
        if name not in self._wanted:
            self._wanted.append(name)
        try:
            if self._age(name) > _COVERS_UNTIL:
                await asyncio.shield(self._renew(name))
        except GatewayError as error:
            message = f"the venue's countdown cannot be armed, so nothing was sent: {error.message}"
            raise GatewayError(error.reason, message, retry_after=error.retry_after, metadata=error.metadata) from None

    async def run(self) -> None:
        """Until cancelled. The countdown is then left to run out, unless another replica renews it."""
        context, tick = self._context, min(1.0, self._seconds / 10)
        labels = {"venue": context.venue_name, "account": context.name}
        telemetry.countdown_lapsed.set(0, labels)
        if not self._seconds:
            return
        if not self._account.countdown_rules.by_symbol:
            self._wanted = [""]
        while True:
            with suppress(GatewayError, TimeoutError):
                async with asyncio.timeout(tick):
                    await self._catch_up()
            for name in self._wanted:
                if self._age(name) > context.shared.random.uniform(*_RENEWED_AFTER):
                    self._renew(name)
            lapsed = any(self._age(name) >= 1 for name in self._wanted if name in self._failing_since)
            telemetry.countdown_lapsed.set(int(lapsed), labels)
            await asyncio.sleep(tick)

    async def _catch_up(self) -> None:
        context, by_symbol = self._context, self._account.countdown_rules.by_symbol
        shared, wanted = await context.read(lambda t: (t.get(Countdowns), t.open_symbols() if by_symbol else [""]))
        now, now_ms = context.monotonic(), context.journal.now_ms()
        for name, at_ms in shared.renewed_ms.items():
            if at_ms <= now_ms:
                self._note(name, now - (now_ms - at_ms) / 1000)
        self._wanted = wanted + [name for name in self._wanted if name not in wanted and self._lingers(name, now)]
        self._failing_since = {name: since for name, since in self._failing_since.items() if name in self._wanted}

    def _lingers(self, name: str, now: float) -> bool:
        if name in self._failing_since:
            return now - self._failing_since[name] < _TRIED_WITHOUT_ORDERS_SECONDS
        # One that is being armed for a placement, or has just been, may have no order on record yet.
        return self._is_renewing(name) or self._age(name) < _RENEWED_AFTER[0]

    def _is_renewing(self, name: str) -> bool:
        return name in self._renewing and not self._renewing[name].done()

    def _age(self, name: str) -> float:
        """As a share of the countdown."""
        return (self._context.monotonic() - self._renewed_at.get(name, float("-inf"))) / self._seconds

    def _note(self, name: str, moment: float) -> None:
        self._renewed_at[name] = max(moment, self._renewed_at.get(name, moment))

    def _renew(self, name: str) -> asyncio.Task[None]:
        if not self._is_renewing(name):
            self._renewing[name] = self._context.shared.background.spawn(self._send(name), detached=True)
        return self._renewing[name]

    async def _send(self, name: str) -> None:
        context, began = self._context, self._context.monotonic()
        try:
            # A request that hangs must not hold up the next until the countdown has run out.
            async with asyncio.timeout(max(2.0, self._seconds / 4)):
                with reads_in(Lane.CANCEL):
                    await context.venue.catalog.ready()
                    await self._account.count_down(self._seconds, context.venue.catalog.of(name) if name else None)
        except (GatewayError, TimeoutError) as error:
            late = GatewayError(pb.ERROR_REASON_VENUE_FAILED, "the venue did not answer in time")
            failure = error if isinstance(error, GatewayError) else late
            if name not in self._failing_since:
                self._failing_since[name] = began
                log.warning("%s: cannot renew the venue's countdown: %s", context.name, failure)
            raise failure from None
        self._failing_since.pop(name, None)
        self._note(name, began)
        context.write_eventually(("countdown", name), partial(self._record, name, began))

    def _record(self, name: str, moment: float, tables: AccountTables) -> None:
        oldest_ms = tables.now_ms - 1000 * self._seconds
        running = {n: at_ms for n, at_ms in tables.get(Countdowns).renewed_ms.items() if at_ms > oldest_ms}
        tables.put(Countdowns(running | {name: self._context.journal_ms(moment)}))
