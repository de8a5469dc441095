"""The journal as order handling sees it: work on one account's books, and word of new events."""

import asyncio
import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import methodcaller
from typing import TypeVar

from venuegate.kit import context, times
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks, wait_for_event
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.database import Database, Pace, Transaction

log = logging.getLogger(__name__)
T = TypeVar("T")

_POLL_SECONDS = 0.05  # How soon a watcher hears of an event that another replica recorded.
# How long deferred writes are waited for. A cancel can do without them.
_READ_PATIENCE_SECONDS = 5.0
_CANCEL_PATIENCE_SECONDS = 0.25


class Journal:
    def __init__(self, database: Database, retention_days: float = 30, event_retention_hours: float = 72) -> None:
        self.retention_ms = round(retention_days * times.DAY)
        self.event_retention_ms = round(event_retention_hours * times.HOUR)
        self._database = database
        self._heads: dict[str, int] = {}
        self._news: dict[str, asyncio.Event] = {}
        self._watchers: Counter[str] = Counter()
        self._deferred: defaultdict[str, int] = defaultdict(int)  # How many such writes are not yet durable.
        self._tasks = Tasks()
        self._poller: asyncio.Task[None] | None = None

    async def write(self, account: str, venue: str, work: Callable[[Books], T], pace: Pace = Pace.IN_ORDER) -> T:
        """Atomic, and alone among all writes to the account on any replica. Returns once it is durable."""

        def run(tx: Transaction) -> tuple[T, int]:
            books = Books(tx, account, venue)
            return work(books), books.published

        if pace is Pace.DEFERRED and account in self._watchers:
            pace = Pace.IN_ORDER
        deferred = pace is Pace.DEFERRED
        self._deferred[account] += deferred
        try:
            result, published = await self._database.write(account, run, pace)
        finally:
            self._deferred[account] -= deferred
        if published:
            self._announce(account, published)
        return result

    async def catch_up(self, account: str) -> bool:
        """Commit the account's deferred writes now, so that a read shows what callers have been told.

        False if there were none. A journal that cannot be written to is not waited for long.
        """
        if not self._deferred[account]:
            return False
        for_cancel = context.read_lane.get() is context.Lane.CANCEL
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(_CANCEL_PATIENCE_SECONDS if for_cancel else _READ_PATIENCE_SECONDS):
                await self._database.write(account, lambda _: None)
        return True

    async def read(self, account: str, venue: str, work: Callable[[Books], T]) -> T:
        return await self._database.read(lambda tx: work(Books(tx, account, venue)))

    async def wait_past(self, account: str, seq: int, timeout: float) -> bool:
        """Wait for a durable event later than `seq`. False if none was heard of in time."""
        if self._heads.get(account, 0) > seq:
            return True
        self._watchers[account] += 1
        if self._database.shared and (self._poller is None or self._poller.done()):
            self._poller = self._tasks.spawn(self._poll(), detached=True)
        try:
            news = self._news.setdefault(account, asyncio.Event())
            await self.catch_up(account)
            return await wait_for_event(news, timeout)
        finally:
            self._watchers -= Counter([account])

    async def hold_leases(self, accounts: Sequence[str], holder: str, seconds: float) -> set[str]:
        """Take or renew the right to reconcile these accounts, and give those now held. Zero lets go.

        Leases save rate budget and sockets. No guarantee rests on them: recording is safe from any replica.
        """
        if not self._database.shared:
            return set(accounts) if seconds else set()

        def hold(tx: Transaction) -> set[str]:
            now, marks = times.now_ms(), ", ".join("?" * len(accounts))
            rows = ", ".join(["(?, '', 0)"] * len(accounts))
            tx.change(f"INSERT INTO leases VALUES {rows} ON CONFLICT DO NOTHING", accounts)
            tx.change(
                f"""UPDATE leases SET holder = ?, until_ms = ?
                    WHERE account IN ({marks}) AND (holder = ? OR until_ms < ?)""",
                [
                    holder if seconds else "",
                    now + round(seconds * 1000) if seconds else 0,
                    *accounts,
                    holder,
                    now,
                ],
            )
            held = tx.select(
                f"SELECT account FROM leases WHERE account IN ({marks}) AND holder = ?", [*accounts, holder]
            )
            return {account for (account,) in held}

        return await self._database.write(":leases", hold) if accounts else set()

    async def close(self) -> None:
        await self._tasks.close()
        await self._database.close()

    def _announce(self, account: str, head: int) -> None:
        if head > self._heads.get(account, 0):
            self._heads[account] = head
            if news := self._news.pop(account, None):
                news.set()

    async def _poll(self) -> None:
        while accounts := list(self._watchers):
            rows = ", ".join(["(?)"] * len(accounts))
            sql = f"""WITH watched (name) AS (VALUES {rows})
                      SELECT name, (SELECT max(seq) FROM events WHERE account = name) FROM watched"""
            try:
                for account, head in await self._database.read(methodcaller("select", sql, accounts)):
                    self._announce(account, head or 0)
            except GatewayError as error:
                log.debug("cannot look for new events: %s", error)
            await asyncio.sleep(_POLL_SECONDS)
