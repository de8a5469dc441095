"""When background work runs, and when it tries again."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable

from venuegate.gen import pb
from venuegate.kit import context as call_context
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.orders.model.records import Record
from venuegate.orders.sync.context import AccountContext

log = logging.getLogger(__name__)

_JOB_SECONDS = 3600.0  # How long a job may wait for rate budget, all told.
# What another replica might not meet.
_UNREACHED = (pb.ERROR_REASON_VENUE_UNREACHABLE, pb.ERROR_REASON_VENUE_FAILED, pb.ERROR_REASON_BUDGET_UNAVAILABLE)


class BackgroundJob:
    """One kind of reconciliation. Jobs run side by side, so that one that is slow or failing stalls no other."""

    def __init__(self, name: str, work: Callable[[], Awaitable[None]], context: AccountContext) -> None:
        self._name = name
        self._work = work
        self._context = context
        self._wanted = asyncio.Event()
        self._debts = self._paid = 0
        self.problem = ""
        # By the monotonic clock: when the present run began, and since when the venue has been out of reach.
        self.busy_since: float | None = None
        self.unreached_since: float | None = None

    def want(self, *, owed: bool = False) -> None:
        self._debts += owed
        self._wanted.set()

    @property
    def busy(self) -> bool:
        return self.busy_since is not None

    @property
    def owed(self) -> bool:
        """No run that began after it was last wanted as `owed` has succeeded yet."""
        return self._paid < self._debts

    async def run(self) -> None:
        context, backoff = self._context, self._context.backoff(0.25, 10)
        call_context.read_lane.set(Lane.BACKGROUND)
        while await self._wanted.wait():
            self._wanted.clear()
            began, debts = context.monotonic(), self._debts
            self.busy_since = began
            call_context.deadline.set(began + _JOB_SECONDS)
            try:
                await self._work()
            except Exception as error:
                self._note(error, began)
                self._wanted.set()
                # The rate budget keeps the venue's pauses, so a long Retry-After need not be slept out here.
                await asyncio.sleep(min(backoff.delay(error), 10))
            else:
                self.problem, self._paid, self.unreached_since = "", debts, None
                backoff.reset()
            self.busy_since = None
            context.wake_reconciler()

    def _note(self, error: Exception, began: float) -> None:
        expected, problem = isinstance(error, GatewayError), describe(error)
        if not self.problem:
            log.warning("%s: cannot %s: %s", self._context.name, self._name, problem, exc_info=not expected)
            self._context.wake_reconciler()
        self.problem = f"cannot {self._name}: {problem}"
        unreached = isinstance(error, GatewayError) and error.reason in _UNREACHED
        self.unreached_since = (self.unreached_since or began) if unreached else None


class RetrySchedule:
    """Spaces out the attempts on each order, so that one that never settles cannot drain the budget."""

    def __init__(self, first: float, longest: Callable[[Record], float], monotonic: Callable[[], float]) -> None:
        self._first = first
        self._longest = longest
        self._monotonic = monotonic
        self._attempts: dict[tuple[int, int], tuple[int, float]] = {}

    def count(self, record: Record) -> int:
        return self._attempts.get(_key(record), (0, 0.0))[0]

    def due(self, record: Record) -> bool:
        return self._monotonic() >= self._attempts.get(_key(record), (0, 0.0))[1]

    def take(self, record: Record) -> bool:
        """If an attempt is due, count it."""
        if not self.due(record):
            return False
        count = self.count(record)
        wait = min(self._first * 2 ** min(count, 20), self._longest(record))
        self._attempts[_key(record)] = count + 1, self._monotonic() + wait
        return True

    def keep_only(self, records: Iterable[Record]) -> None:
        self._attempts = {key: self._attempts[key] for key in map(_key, records) if key in self._attempts}


def _key(record: Record) -> tuple[int, int]:
    return record.id, record.tracking.changed_ms  # Any change to the order starts afresh.


def describe(error: Exception) -> str:
    return error.message if isinstance(error, GatewayError) else "a fault in the gateway"
