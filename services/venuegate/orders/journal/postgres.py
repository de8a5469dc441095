"""The shared journal. A few threads each keep a connection and run whole groups of work on it."""

import asyncio
import hashlib
import threading
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import Any, Self, TypeVar

import psycopg
from psycopg.conninfo import conninfo_to_dict

from venuegate.kit.secrets import Secret, conceal
from venuegate.kit.tasks import Tasks
from venuegate.orders.journal import schema
from venuegate.orders.journal.database import (
    GroupCommit,
    Job,
    JournalClock,
    JournalRefusedError,
    Row,
    Transaction,
    Work,
    run_group,
    unavailable,
)

T = TypeVar("T")

TYPES = {"id": "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "bytes": "BYTEA"}
_WRITERS = 2
_READERS = 2
_TIMEOUT_SECONDS = 10
_DEFER_SECONDS = 0.003  # A cancel on another replica may be waiting, and has no way to say so.
_DEFAULTS = {
    "application_name": "venuegate",
    "connect_timeout": 3,
    "tcp_user_timeout": 5000,
    "keepalives_idle": 5,
    "keepalives_interval": 1,
}
# A replica that freezes inside a transaction must not hold its accounts' locks for long.
_SESSION = """
    SET statement_timeout = '8s';
    SET idle_in_transaction_session_timeout = '5s';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
"""


@lru_cache(maxsize=512)
def _translate(sql: str) -> bytes:
    return sql.replace("?", "%s").encode()


def _lock_key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"venuegate:{name}".encode()).digest()[:8], signed=True)


class _Transaction(Transaction):
    def __init__(self, connection: psycopg.Connection[Row]) -> None:
        super().__init__()
        self._cursor = connection.cursor(binary=True)

    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]:
        return self._cursor.execute(_translate(sql), parameters).fetchall()

    def change(self, sql: str, parameters: Sequence[object] = ()) -> int:
        self.changes += 1
        return self._cursor.execute(_translate(sql), parameters).rowcount

    def insert(self, sql: str, parameters: Sequence[object]) -> int:
        self.changes += 1
        return int(self.select(sql + " RETURNING id", parameters)[0][0])

    def lock(self, names: set[str]) -> int:
        """Gives the server's time once all are held. They are taken in order, so two replicas cannot deadlock."""
        sql = """SELECT (extract(epoch FROM clock_timestamp()) * 1000)::bigint
                 FROM (SELECT count(pg_advisory_xact_lock(key)) FROM unnest(?::bigint[]) AS key) AS locked"""
        return int(self.select(sql, [sorted(map(_lock_key, names))])[0][0])


class Postgres:
    """An account's writes hold its advisory lock, so its events are numbered in the order of their commits."""

    shared = True

    def __init__(self, url: Secret) -> None:
        self._url = url
        self._local = threading.local()
        self._connections: set[psycopg.Connection[Row]] = set()
        self._write_threads = ThreadPoolExecutor(_WRITERS, "journal-write")
        self._read_threads = ThreadPoolExecutor(_READERS, "journal-read")
        self._tasks = Tasks()
        self._groups = [GroupCommit(self._commit, self._tasks, _DEFER_SECONDS) for _ in range(_WRITERS)]
        self._clock = JournalClock()
        self._migrated = False

    @classmethod
    async def open(cls, url: Secret) -> Self:
        """A server that is down does not stop the start, since cancels must work. It is checked on return."""
        database = cls(url)
        try:
            await asyncio.get_running_loop().run_in_executor(database._write_threads, database._connection)
        except psycopg.OperationalError:
            pass
        except (psycopg.Error, JournalRefusedError) as error:
            await database.close()
            raise JournalRefusedError(_cause(error)) from None
        return database

    def now_ms(self) -> int:
        return self._clock.now_ms()

    def write(self, lock: str, work: Work[T], *, defer: bool = False) -> Awaitable[T]:
        return self._groups[hash(lock) % _WRITERS].submit(lock, work, defer=defer)

    async def read(self, work: Work[T]) -> T:
        return await self._run(self._read_threads, lambda connection: work(_Transaction(connection)))

    async def close(self) -> None:
        await self._tasks.close(grace=5)
        for threads in (self._write_threads, self._read_threads):
            await asyncio.to_thread(threads.shutdown, cancel_futures=True)
        for connection in self._connections:
            connection.close()

    async def _commit(self, jobs: list[Job]) -> None:
        def commit(connection: psycopg.Connection[Row]) -> None:
            finished = False
            while not finished:
                with connection.transaction():
                    tx = _Transaction(connection)
                    self._clock.read(partial(tx.lock, {job.lock for job in jobs}))
                    if not (finished := run_group(jobs, tx, _is_outage)):
                        raise psycopg.Rollback

        await self._run(self._write_threads, commit)

    async def _run(self, threads: ThreadPoolExecutor, use: Callable[[psycopg.Connection[Row]], T]) -> T:
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                return await asyncio.get_running_loop().run_in_executor(threads, self._use, use)
        except TimeoutError:
            raise unavailable("PostgreSQL does not answer") from None
        except (psycopg.Error, JournalRefusedError) as error:
            raise unavailable(_cause(error)) from None

    def _use(self, use: Callable[[psycopg.Connection[Row]], T]) -> T:
        connection = self._connection()
        try:
            return use(connection)
        except psycopg.Error:
            # It may be a standby's connection after a failover, or have lost its session's state. It is never kept.
            self._connections.discard(connection)
            connection.close()
            raise

    def _connection(self) -> psycopg.Connection[Row]:
        connection: psycopg.Connection[Row] | None = getattr(self._local, "connection", None)
        if connection is not None and not connection.closed:
            return connection
        try:
            given = conninfo_to_dict(self._url.reveal())
        except psycopg.ProgrammingError:
            raise JournalRefusedError("its URL is malformed") from None  # The library's words quote it.
        conceal(str(given.get("password", "")))
        settings: dict[str, Any] = _DEFAULTS | given
        connection = psycopg.connect(autocommit=True, **settings)
        try:
            if not self._migrated:
                with connection.transaction():
                    tx = _Transaction(connection)
                    self._clock.read(partial(tx.lock, {":schema"}))
                    schema.migrate(tx, TYPES)
                self._migrated = True
            connection.execute(_SESSION)
        except BaseException:
            connection.close()
            raise
        self._local.connection = connection
        self._connections.add(connection)
        return connection


def _is_outage(error: Exception) -> bool:
    """Whether it is the database that has failed, rather than one piece of work."""
    return isinstance(error, psycopg.Error) and not isinstance(error, psycopg.IntegrityError | psycopg.DataError)


def _cause(error: Exception) -> str:
    """The last clause of the first line: the rest names hosts, which are not a caller's business."""
    line = str(error).partition("\n")[0]
    return line if isinstance(error, JournalRefusedError) else line.rpartition(": ")[2].strip()
