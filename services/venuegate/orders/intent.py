"""The span of time within which a journaled write may leave."""

import time
from dataclasses import dataclass

from venuegate.gen import pb
from venuegate.kit.permit import WithdrawnError


@dataclass
class Intent:
    send_by: float
    earliest_ms: int
    latest_ms: int

    async def confirm(self) -> None:
        if time.monotonic() > self.send_by + 1:
            message = "the gateway was too slow to send the request in time, so nothing was sent"
            raise WithdrawnError(pb.ERROR_REASON_OVERLOADED, message, retry_after=1.0)

    def check_signature(self, venue_ms: int) -> None:
        if not self.earliest_ms - 1000 <= venue_ms <= self.latest_ms + 1000:
            message = "the venue's clock jumped while the request waited, so nothing was sent"
            raise WithdrawnError(pb.ERROR_REASON_CLOCK_SKEW, message, retry_after=0.1)
