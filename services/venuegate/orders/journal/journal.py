"""The journal as order handling sees it: work on one account's tables, leases, and word of new events."""

import asyncio
import logging
import secrets
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from operator import methodcaller
from typing import TypeVar

from venuegate.kit import times
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks, wait_for_event
from venuegate.orders.journal.database import Database, Transaction
from venuegate.orders.journal.tables import AccountTables

log = logging.getLogger(__name__)
T = TypeVar("T")

_POLL_SECONDS = 0.05  # How soon a watcher hears of an event that another replica recorded.
_FLUSH_SECONDS = 5.0


class Journal:
    def __init__(
        self, database: Database, retention_days: float = 30, event_retention_hours: float = 72, replica: str = ""
    ) -> None:
        self.retention_ms = round(retention_days * times.DAY)
        self.event_retention_ms = round(event_retention_hours * times.HOUR)
        self.replica = replica or secrets.token_hex(8)  # This process's name among the replicas.
        self.shared = database.shared
        self.now_ms = database.now_ms
        self._database = database
        self._heads: dict[str, int] = {}  # The latest event heard of. It falls if the journal loses writes.
        self._news: dict[str, asyncio.Event] = {}
        self._watchers: Counter[str] = Counter()
        self._deferred: defaultdict[str, int] = defaultdict(int)  # How many such writes are not yet durable.
        self._tasks = Tasks()
        self._poller: asyncio.Task[None] | None = None

    async def write(self, account: str, venue: str, work: Callable[[AccountTables], T], *, defer: bool = False) -> T:
        """Atomic, and alone among all writes to the account on any replica. Returns once it is durable.

        `defer` is for a write that holds no one up, and so can wait a moment to share a commit.
        """

        def run(tx: Transaction) -> tuple[T, int]:
            tables = AccountTables(tx, account, venue, self.now_ms())
            return work(tables), tables.published

        defer = defer and account not in self._watchers
        self._deferred[account] += defer
        try:
            result, published = await self._database.write(account, run, defer=defer)
        finally:
            self._deferred[account] -= defer
        if published:
            self._announce(account, published)
        return result

    async def flush(self, account: str) -> bool:
        """Commit the account's deferred writes now, so that a read shows what callers have been told.

        False if there were none. A journal that cannot be written to is not waited for long.
        """
        if not self._deferred[account]:
            return False
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(_FLUSH_SECONDS):
                await self._database.write(account, lambda _: None)
        return True

    async def read(self, account: str, venue: str, work: Callable[[AccountTables], T]) -> T:
        return await self._database.read(lambda tx: work(AccountTables(tx, account, venue, self.now_ms())))

    async def wait_for_news(self, account: str, seq: int, timeout: float) -> None:
        """Wait until the latest event may be another than `seq`, which the caller has just found it to be."""
        if self._heads.get(account, seq) > seq:
            if self.shared:  # That event may since have been lost. If it has not, the poller tells the other watchers.
                del self._heads[account]
            return
        self._watchers[account] += 1
        if self.shared and (self._poller is None or self._poller.done()):
            self._poller = self._tasks.spawn(self._poll(), detached=True)
        try:
            news = self._news.setdefault(account, asyncio.Event())
            await self.flush(account)
            await wait_for_event(news, timeout)
        finally:
            self._watchers -= Counter([account])

    def leader(self, tables: AccountTables) -> str:
        """The replica that is reconciling the account now, if any is."""
        return tables.lease_holder() if self.shared else self.replica

    async def hold_leases(self, accounts: Sequence[str], seconds: float, struggling: Collection[str] = ()) -> set[str]:
        """Take or renew the right to reconcile these accounts, and give those now held. Zero seconds lets go.

        A replica that is `struggling` to read an account from the venue loses it to one that is not.
        Leases save rate budget and sockets. No order's safety rests on them: recording is safe from any replica.
        """
        if not self.shared:
            return set(accounts) if seconds else set()

        def hold(tx: Transaction) -> set[str]:
            now, rows = self.now_ms(), ", ".join(["(?, '', 0, 0)"] * len(accounts))
            holder, until = (self.replica, now + round(seconds * 1000)) if seconds else ("", 0)
            tx.change(f"INSERT INTO leases VALUES {rows} ON CONFLICT DO NOTHING", accounts)
            for flag in (0, 1):
                if group := [account for account in accounts if (account in struggling) == flag]:
                    tx.change(
                        f"""UPDATE leases SET holder = ?, until_ms = ?, struggling = ?
                            WHERE account IN ({_marks(group)}) AND (holder = ? OR until_ms < ? OR struggling > ?)""",
                        [holder, until, flag, *group, self.replica, now, flag if seconds else 1],
                    )
            sql = f"SELECT account FROM leases WHERE account IN ({_marks(accounts)}) AND holder = ?"
            return {account for (account,) in tx.select(sql, [*accounts, self.replica])}

        return await self._database.write(":leases", hold) if accounts else set()

    async def close(self) -> None:
        await self._tasks.close()
        await self._database.close()

    def _announce(self, account: str, head: int) -> None:
        if head != self._heads.get(account):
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


def _marks(values: Sequence[object]) -> str:
    return ", ".join("?" * len(values))
