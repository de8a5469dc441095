"""What the journal needs of a database, and the group commit that both kinds share."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from venuegate.gen import pb
from venuegate.kit import crowd
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks
from venuegate.kit.times import SYSTEM_CLOCK, HostClock

T = TypeVar("T")
Row = tuple[Any, ...]

_LARGEST_GROUP = 256


class JournalRefusedError(Exception):
    """The journal must not be used as it is, and waiting will not help."""


class Transaction(ABC):
    """SQL is written for SQLite, with `?` for a parameter."""

    def __init__(self) -> None:
        self.memo: dict[Any, Any] = {}  # Lives as long as the transaction.
        self.changes = 0  # How many statements have written.
        self._last_changes: dict[object, tuple[str, Sequence[object]]] = {}

    @abstractmethod
    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]: ...

    @abstractmethod
    def change(self, sql: str, parameters: Sequence[object] = ()) -> int:
        """Gives the number of rows changed."""

    @abstractmethod
    def insert(self, sql: str, parameters: Sequence[object]) -> int:
        """Gives the new row's `id`."""

    def change_last(self, key: object, sql: str, parameters: Sequence[object]) -> None:
        """Run the statement in `finish`, unless a later one with the same key has replaced it."""
        self.changes += 1
        self._last_changes[key] = sql, parameters

    def finish(self) -> None:
        """Call before the commit."""
        for sql, parameters in self._last_changes.values():
            self.change(sql, parameters)
        self._last_changes.clear()


Work = Callable[[Transaction], T]


class Database(Protocol):
    shared: bool  # Whether other processes may serve the same accounts.

    def now_ms(self) -> int:
        """The journal's clock. All replicas agree on it, and a step of a host's clock does not move it."""

    def write(self, lock: str, work: Work[T], *, defer: bool = False) -> Awaitable[T]:
        """Run `work` alone among those with the same `lock`, after the earlier ones. The result comes once durable.

        `work` may run more than once, and on another thread, so it must touch only the database. With `defer` it
        waits a moment to share the next commit. If the journal is unavailable, the work may or may not be durable.
        """

    async def read(self, work: Work[T]) -> T: ...

    async def close(self) -> None: ...


class JournalClock:
    """Counts on from its last reading by the monotonic clock."""

    def __init__(self, host: HostClock = SYSTEM_CLOCK) -> None:
        self._monotonic = host.monotonic
        self._origin_ms = host.now_ms() - self._monotonic() * 1000

    def read(self, ask: Callable[[], int]) -> None:
        """Take a server's time. A slow reading that agrees with the clock is no reason to move it."""
        asked = self._monotonic()
        server_ms = ask()
        if not server_ms - self._monotonic() * 1000 <= self._origin_ms <= server_ms + 1 - asked * 1000:
            self._origin_ms = server_ms - self._monotonic() * 1000

    def now_ms(self) -> int:
        return int(self._origin_ms + self._monotonic() * 1000)


def unavailable(cause: str) -> GatewayError:
    message = f"the journal is unavailable ({cause}); orders cannot be placed until it is back, but can be cancelled"
    return GatewayError(pb.ERROR_REASON_JOURNAL_UNAVAILABLE, message, retry_after=1.0)


@dataclass(slots=True)
class Job:
    lock: str
    work: Work[Any]
    done: asyncio.Future[Any]
    result: Any = None
    error: BaseException | None = None
    spoiled: bool = False  # It failed after writing, so it is left out when the group is run again.


def run_group(jobs: Sequence[Job], tx: Transaction, is_outage: Callable[[Exception], bool]) -> bool:
    """Run each job in the open transaction. False means: roll back, and run the group again."""
    for job in jobs:
        if job.spoiled:
            continue
        before = tx.changes
        try:
            job.result, job.error = job.work(tx), None
        except Exception as error:
            if is_outage(error):
                raise
            job.error = error
            if tx.changes != before or not isinstance(error, GatewayError):
                job.spoiled = True
                return False
    tx.finish()
    return True


class GroupCommit:
    """Jobs that arrive during one commit share the next, so the cost of a commit is split among them."""

    def __init__(
        self,
        commit: Callable[[list[Job]], Awaitable[None]],
        tasks: Tasks,
        defer_seconds: float,
        gather: Callable[[Callable[[], int]], Awaitable[None]] = crowd.gather,
    ) -> None:
        self._gather = gather
        self._commit = commit
        self._tasks = tasks
        self._defer_seconds = defer_seconds
        self._waiting: list[Job] = []
        self._due = False  # Whether any of them is to be committed at once.
        self._writer: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._held_up = 0  # How many have come to wait on a commit since the last one began.
        self._crowded = False

    def submit(self, lock: str, work: Work[T], *, defer: bool) -> asyncio.Future[T]:
        loop = asyncio.get_running_loop()
        job = Job(lock, work, loop.create_future())
        self._waiting.append(job)
        if defer:
            self._timer = self._timer or loop.call_later(self._defer_seconds, self._start)
        else:
            self._held_up += 1
            self._start()
        return job.done

    def _start(self) -> None:
        self._due = True
        if self._writer is None or self._writer.done():
            self._writer = self._tasks.spawn(self._write(), detached=True)

    async def _write(self) -> None:
        while self._due:
            if self._crowded:
                await self._gather(lambda: self._held_up)
            self._crowded, self._held_up = self._held_up > 1, 0
            jobs = [job for job in self._waiting[:_LARGEST_GROUP] if not job.done.cancelled()]
            del self._waiting[:_LARGEST_GROUP]
            self._due = bool(self._waiting)
            if self._timer is not None:
                self._timer.cancel()
                self._timer = None
            if not jobs:
                continue
            try:
                await self._commit(jobs)
            except Exception as error:
                # Those that queued behind a failing commit have waited long enough.
                jobs += self._waiting
                self._waiting = []
                for job in jobs:
                    job.error = error if isinstance(error, GatewayError) else unavailable(type(error).__name__)
            for job in jobs:
                if job.done.cancelled():
                    continue
                if job.error is None:
                    job.done.set_result(job.result)
                else:
                    job.done.set_exception(job.error)
