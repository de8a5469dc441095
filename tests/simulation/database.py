"""A shared journal that refuses, stalls, fails oddly and loses its last writes. The SQL runs on SQLite, in memory."""

import asyncio
import sqlite3

from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks
from venuegate.orders.journal import schema
from venuegate.orders.journal.database import GroupCommit, JournalClock, run_group, unavailable
from venuegate.orders.journal.sqlite import TYPES, SqliteTransaction, is_outage

# refuse: no connection. stall: the work is done when the fault is lifted, though its caller may have given up.
# odd: an error that is no outage. lose_reply: a write is committed, and then the connection breaks.
FAULTS = ("refuse", "stall", "odd", "lose_reply")
_TIMEOUT_SECONDS = 10


class Server:
    def __init__(self, world):
        self.world, self.random = world, world.random("journal")
        self.connection = sqlite3.connect(":memory:", isolation_level=None)
        schema.migrate(SqliteTransaction(self.connection), TYPES)
        self.fault = None

    def commit(self, jobs):
        while True:
            self.connection.execute("BEGIN")
            if run_group(jobs, SqliteTransaction(self.connection), is_outage):
                self.connection.commit()
                return
            self.connection.rollback()

    def backup(self):
        self.connection.backup(copy := sqlite3.connect(":memory:", isolation_level=None))
        return copy

    def restore(self, backup):
        self.connection.close()
        self.connection = backup


class Database:
    """One replica's way to the server, with the group commit and the clock that the real ones have."""

    shared = True

    def __init__(self, server, replica):
        self._server, self._replica = server, replica
        self._tasks = Tasks()
        self._clock = JournalClock(replica.clock)
        self._group = GroupCommit(self._commit, self._tasks, 0.003, lambda _: asyncio.sleep(0))
        self._connected = False
        self.now_ms = self._clock.now_ms

    def write(self, lock, work, *, defer=False):
        return self._group.submit(lock, work, defer=defer)

    async def read(self, work):
        try:
            return await self._ask(lambda: work(SqliteTransaction(self._server.connection)), writes=False)
        except sqlite3.Error as error:
            raise unavailable(str(error)) from None

    async def close(self):
        await self._tasks.close()

    async def _commit(self, jobs):
        await self._ask(lambda: self._server.commit(jobs), writes=True)

    async def _ask(self, action, *, writes):
        server = self._server
        if self._fault == "stall":
            late = server.world.spawn(self._after_stall(action, writes))
            await asyncio.wait([late], timeout=_TIMEOUT_SECONDS)
            if not late.done():
                raise unavailable("it does not answer")
            result, error = late.result()
            if error is not None:
                raise error
            return result
        if writes:
            await asyncio.sleep(server.random.uniform(0.0002, 0.002))
        result = self._run(action, writes)
        if writes:
            self._replica.step()
        await asyncio.sleep(server.random.uniform(0.0002, 0.002))
        if writes and self._fault == "lose_reply" and server.random.random() < 0.5:
            raise unavailable("the connection broke")
        return result

    async def _after_stall(self, action, writes):
        while self._fault == "stall":
            await asyncio.sleep(self._server.random.uniform(0.05, 0.2))
        try:
            return self._run(action, writes), None
        except (GatewayError, sqlite3.Error) as error:
            return None, error

    @property
    def _fault(self):
        return "refuse" if self._replica.dead else self._replica.journal_fault or self._server.fault

    def _run(self, action, writes):
        if self._fault == "refuse":
            raise unavailable("connection refused")
        if self._fault == "odd":
            raise sqlite3.ProgrammingError("the prepared statement does not exist")
        if writes or not self._connected:
            self._clock.read(self._server.world.now_ms)
            self._connected = True
        return action()
