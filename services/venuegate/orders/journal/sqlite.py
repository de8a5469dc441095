"""The embedded journal.

Statements run on the event loop: they take microseconds, while a thread would queue for the interpreter
lock after each one. Only the commit, with its fsync, goes to a thread.
"""

import asyncio
import sqlite3
import time
from collections.abc import Awaitable, Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Self, TypeVar

from venuegate.kit.tasks import Tasks
from venuegate.kit.worker import Worker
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

TYPES = {"id": "INTEGER PRIMARY KEY", "bytes": "BLOB"}
_BUSY_SECONDS = 5.0
_DEFER_SECONDS = 0.025  # Every reader is in this process, and can cut it short.


class SqliteTransaction(Transaction):
    def __init__(self, connection: sqlite3.Connection) -> None:
        super().__init__()
        self._execute = connection.execute

    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]:
        return self._execute(sql, parameters).fetchall()

    def change(self, sql: str, parameters: Sequence[object] = ()) -> int:
        self.changes += 1
        return self._execute(sql, parameters).rowcount

    def insert(self, sql: str, parameters: Sequence[object]) -> int:
        self.changes += 1
        return self._execute(sql, parameters).lastrowid or 0


class Sqlite:
    shared = False

    def __init__(self, writer: sqlite3.Connection, reader: sqlite3.Connection, files: ExitStack) -> None:
        self._writer = writer
        self._reader = reader
        self._files = files
        self._thread = Worker("journal")
        self._tasks = Tasks()
        self._clock = JournalClock()
        self._group = GroupCommit(self._commit, self._tasks, _DEFER_SECONDS)

    @classmethod
    def open(cls, path: Path, venues: Iterable[str]) -> Self:
        """Services of different venues may share the file. Two of the same venue may not."""
        path = path.resolve()
        with ExitStack() as files:

            def connect(file: Path, timeout: float) -> sqlite3.Connection:
                made = sqlite3.connect(file, timeout=timeout, isolation_level=None, check_same_thread=False)
                return files.enter_context(closing(made))

            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                if not path.exists():
                    path.touch(0o600)
                for venue in venues:
                    _claim(connect(path.with_name(f"{path.name}-{venue}.lock"), 0), venue)
                # Turning a new file to WAL does not wait for a lock, so processes take turns at opening.
                with closing(connect(path.with_name(f"{path.name}-.lock"), 60)) as turn:
                    turn.execute("BEGIN EXCLUSIVE")
                    writer = connect(path, 60)
                    _prepare(writer)
                return cls(writer, connect(path, _BUSY_SECONDS), files.pop_all())
            except (sqlite3.Error, OSError) as error:
                raise JournalRefusedError(f"it cannot be opened ({error})") from None

    def now_ms(self) -> int:
        return self._clock.now_ms()

    def write(self, lock: str, work: Work[T], *, defer: bool = False) -> Awaitable[T]:
        return self._group.submit(lock, work, defer=defer)

    async def read(self, work: Work[T]) -> T:
        try:
            return work(SqliteTransaction(self._reader))
        except sqlite3.Error as error:
            raise unavailable(str(error)) from None

    async def close(self) -> None:
        await self._tasks.close(grace=_BUSY_SECONDS)
        self._thread.stop()
        self._files.close()

    async def _commit(self, jobs: list[Job]) -> None:
        try:
            while True:
                await self._begin()
                tx = SqliteTransaction(self._writer)
                if run_group(jobs, tx, is_outage):
                    break
                self._writer.rollback()
            if tx.changes:
                await self._thread.run(self._writer.commit)
            else:
                self._writer.rollback()
        except sqlite3.Error as error:
            with suppress(sqlite3.Error):
                self._writer.rollback()
            raise unavailable(str(error)) from None

    async def _begin(self) -> None:
        give_up = time.monotonic() + _BUSY_SECONDS
        while True:
            try:
                self._writer.execute("BEGIN IMMEDIATE")
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > give_up:
                    raise
            await asyncio.sleep(0.001)  # Another venue's service is committing.


def is_outage(error: Exception) -> bool:
    """Whether it is the database that has failed, rather than one piece of work."""
    return isinstance(error, sqlite3.Error) and not isinstance(error, sqlite3.IntegrityError | sqlite3.DataError)


def _claim(lock: sqlite3.Connection, venue: str) -> None:
    """SQLite's own lock on an empty file: portable, and released however the process ends."""
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise JournalRefusedError(
            f"another process is serving {venue} from it; stop that one, or use PostgreSQL to run replicas"
        ) from None


def _prepare(writer: sqlite3.Connection) -> None:
    writer.execute("PRAGMA journal_mode = WAL")
    writer.execute("PRAGMA synchronous = FULL")
    writer.execute("PRAGMA fullfsync = ON")
    writer.execute("PRAGMA cache_size = -16384")  # In KiB.
    writer.execute("PRAGMA wal_autocheckpoint = 4000")  # Pages. Fewer checkpoints rewrite the busy ones less often.
    writer.execute("BEGIN IMMEDIATE")
    schema.migrate(SqliteTransaction(writer), TYPES)
    writer.commit()
    writer.execute("PRAGMA busy_timeout = 0")  # From here on the event loop does the waiting.
