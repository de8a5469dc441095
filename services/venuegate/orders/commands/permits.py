"""The last check on a journaled write, between its turn in the rate budget and its signature."""

import asyncio
from collections.abc import Callable

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError
from venuegate.kit.permit import WithdrawnError
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.risk.trading_state import FENCE_SECONDS
from venuegate.orders.sync.context import AccountContext

# A request whose turn came in time may still be signed this much later.
SIGNING_SECONDS = 1.0
# A write that waited longer for its turn would be stale, and a crash would leave it in doubt for longer.
_LONGEST_WAIT = 10.0
_RECHECK_SECONDS = 0.1  # A look at the journal that is younger than this is not made again.


def answer_by(deadline: float | None, now: float, margins: int = 1) -> float | None:
    """A little before the caller stops listening, so that it hears UNCONFIRMED rather than nothing."""
    return deadline and deadline - margins * min(0.25, 0.15 * max(0.0, deadline - now))


def send_by(deadline: float | None, now: float) -> float:
    """The moment after which a caller's write is no longer sent."""
    return min(answer_by(deadline, now, margins=2) or float("inf"), now + _LONGEST_WAIT)


class JournalPermit:
    """Make it just before the intent is written. `still_wanted` raises the reason why a write is not."""

    def __init__(
        self, context: AccountContext, send_by: float, still_wanted: Callable[[AccountTables], None] | None = None
    ) -> None:
        self.send_by = send_by
        self._context = context
        self._still_wanted = still_wanted
        self._checked_at = now = context.monotonic()
        self._refusal: WithdrawnError | None = None
        # The span of the venue's time within which it may be signed, and so will be sought if its reply is lost.
        self.earliest_ms = context.venue.clock.now_ms()
        self.latest_ms = self.earliest_ms + round((max(0.0, send_by - now) + SIGNING_SECONDS) * 1000)
        self.signed_ms = 0  # The venue's time in the last signature.

    def withdraw(self, cause: GatewayError) -> None:
        """Stop the write, unless it has left already. This needs no journal, and reaches only this replica."""
        self._refusal = self._refusal or WithdrawnError.from_failure(cause.to_failure())

    async def confirm(self) -> None:
        began = self._context.monotonic()
        if self._still_wanted and self._refusal is None and began - self._checked_at > _RECHECK_SECONDS:
            try:
                async with asyncio.timeout(FENCE_SECONDS):
                    await self._context.read(self._still_wanted)
                self._checked_at = began
            except GatewayError as error:
                self.withdraw(error)
            except TimeoutError:
                self.withdraw(_too_slow())
        self.check_signature(self._context.venue.clock.now_ms(), signed=False)

    def check_signature(self, venue_ms: int, *, signed: bool = True) -> None:
        now = self._context.monotonic()
        if now > self.send_by + SIGNING_SECONDS or (self._still_wanted and now - self._checked_at > FENCE_SECONDS):
            self.withdraw(_too_slow())
        if not self.earliest_ms - times.SECOND <= venue_ms <= self.latest_ms:
            message = "the venue's clock jumped while the request waited, so nothing was sent"
            self.withdraw(GatewayError(pb.ERROR_REASON_CLOCK_SKEW, message, retry_after=0.1))
        if self._refusal is not None:
            raise self._refusal
        if signed:
            self.signed_ms = venue_ms


def _too_slow() -> GatewayError:
    message = "the gateway or its journal was too slow to send the request in time, so nothing was sent"
    return GatewayError(pb.ERROR_REASON_OVERLOADED, message, retry_after=1.0)
