"""When background work runs, and when it tries again."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Iterable

from venuegate.kit import context
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Backoff
from venuegate.orders.desk import Desk
from venuegate.orders.journal.records import Record

log = logging.getLogger(__name__)

_STEP_SECONDS = 3600.0  # How long a step may wait for rate budget, all told.


class Step:
    """One kind of catching up. Steps run side by side, so that one that is slow or failing stalls no other."""

    def __init__(self, name: str, work: Callable[[], Awaitable[None]], desk: Desk) -> None:
        self._name = name
        self._work = work
        self._desk = desk
        self._wanted = asyncio.Event()
        self.problem = ""
        self.busy = False
        self._debts = self._paid = 0

    def want(self, *, owed: bool = False) -> None:
        self._debts += owed
        self._wanted.set()

    @property
    def owed(self) -> bool:
        """No run that began after it was last wanted as `owed` has succeeded yet."""
        return self._paid < self._debts

    async def run(self) -> None:
        backoff = Backoff(0.25, 10)
        context.read_lane.set(Lane.BACKGROUND)
        while await self._wanted.wait():
            self._wanted.clear()
            self.busy, debts = True, self._debts
            context.deadline.set(time.monotonic() + _STEP_SECONDS)
            try:
                await self._work()
            except Exception as error:
                problem = describe(error)
                if not self.problem:
                    unexpected = not isinstance(error, GatewayError)
                    log.warning("%s: cannot %s: %s", self._desk.name, self._name, problem, exc_info=unexpected)
                self.problem = f"cannot {self._name}: {problem}"
                self._wanted.set()
                await asyncio.sleep(backoff.delay(error))
            else:
                self.problem, self._paid = "", debts
                backoff.reset()
            self.busy = False
            self._desk.attention.set()


class Patience:
    """Spaces out the attempts on each order, so that one that never settles cannot drain the budget."""

    def __init__(self, first: float, longest: float) -> None:
        self._first = first
        self._longest = longest
        self._attempts: dict[tuple[int, int], tuple[int, float]] = {}

    def count(self, record: Record) -> int:
        return self._attempts.get(_key(record), (0, 0.0))[0]

    def due(self, record: Record) -> bool:
        return time.monotonic() >= self._attempts.get(_key(record), (0, 0.0))[1]

    def take(self, record: Record) -> bool:
        """If an attempt is due, count it."""
        if not self.due(record):
            return False
        count = self.count(record)
        longest = 4 * self._first if record.unconfirmed else self._longest
        self._attempts[_key(record)] = (
            count + 1,
            time.monotonic() + min(self._first * 2 ** min(count, 20), longest),
        )
        return True

    def keep_only(self, records: Iterable[Record]) -> None:
        self._attempts = {key: self._attempts[key] for key in map(_key, records) if key in self._attempts}


def _key(record: Record) -> tuple[int, int]:
    return record.id, record.facts.seq  # Any change to the order starts afresh.


def describe(error: Exception) -> str:
    return error.message if isinstance(error, GatewayError) else "a fault in the gateway"
