"""Under overload, most placements are turned away without first being written to the journal and struck out."""

import math
import time

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError

_MEMORY_SECONDS = 0.1  # Those ahead in the queue may give up, so the budget is soon asked again.


class Throttle:
    """Remembers the wait with which the rate budget last refused a placement."""

    def __init__(self) -> None:
        self._refusal: GatewayError | None = None
        self._refused_at = -math.inf

    def note(self, error: GatewayError) -> None:
        if error.reason == pb.ERROR_REASON_RATE_LIMITED and "limit" in error.metadata:
            self._refusal, self._refused_at = error, time.monotonic()

    def check(self, send_by: float) -> None:
        """Refuse a placement that could not wait that long."""
        last = self._refusal
        if last is None or time.monotonic() > self._refused_at + _MEMORY_SECONDS:
            return
        if send_by < self._refused_at + (last.retry_after or 0):
            raise GatewayError(last.reason, last.message, retry_after=last.retry_after, metadata=last.metadata)
