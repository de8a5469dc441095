"""What the journal needs of a database, and the group commit that both kinds share."""

import asyncio
import enum
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from venuegate.gen import pb
from venuegate.kit import crowd
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks

T = TypeVar("T")
Row = tuple[Any, ...]

_LARGEST_GROUP = 256


class JournalRefusedError(Exception):
    """The journal must not be used as it is, and waiting will not help."""


class Transaction(Protocol):
    """SQL is written for SQLite, with `?` for a parameter."""

    memo: dict[Any, Any]  # Lives as long as the transaction.
    changes: int  # How many statements have written.

    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Row]: ...

    def change(self, sql: str, parameters: Sequence[object] = ()) -> int:
        """Gives the number of rows changed."""

    def insert(self, sql: str, parameters: Sequence[object]) -> int:
        """Gives the new row's `id`."""


Work = Callable[[Transaction], T]


class Pace(enum.Enum):
    """When a write runs. Were all in order, each placement would wait for the outcome of the one before it."""

    IN_ORDER = enum.auto()  # At once, and after every write before it.
    DEFERRED = enum.auto()  # It holds no one up, so it waits a moment to share a commit.
    AHEAD = enum.auto()  # At once. It does not depend on the deferred writes, and leaves them waiting.


class Database(Protocol):
    shared: bool  # Whether other processes may serve the same accounts.

    def write(self, lock: str, work: Work[T], pace: Pace = Pace.IN_ORDER) -> Awaitable[T]:
        """Run `work` alone among those with the same `lock`. The result comes once it is durable.

        `work` may run more than once, and on another thread, so it must touch only the database.
        """

    async def read(self, work: Work[T]) -> T: ...

    async def close(self) -> None: ...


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


def run_group(jobs: Sequence[Job], tx: Transaction, outage: type[Exception]) -> bool:
    """Run each job in the open transaction. False means: roll back, and run the group again."""
    for job in jobs:
        if job.spoiled:
            continue
        before = tx.changes
        try:
            job.result, job.error = job.work(tx), None
        except outage:
            raise
        except Exception as error:
            job.error = error
            if tx.changes != before or not isinstance(error, GatewayError):
                job.spoiled = True
                return False
    return True


class GroupCommit:
    """Jobs that arrive during one commit share the next, so the cost of a commit is split among them."""

    def __init__(self, commit: Callable[[list[Job]], Awaitable[None]], tasks: Tasks, defer_seconds: float) -> None:
        self._commit = commit
        self._tasks = tasks
        self._defer_seconds = defer_seconds
        self._waiting: list[Job] = []
        self._deferred: list[Job] = []
        self._writer: asyncio.Task[None] | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._held_up = 0  # How many have come to wait on a commit since the last one began.
        self._crowded = False

    def submit(self, lock: str, work: Work[T], pace: Pace) -> asyncio.Future[T]:
        loop = asyncio.get_running_loop()
        job = Job(lock, work, loop.create_future())
        if pace is Pace.DEFERRED:
            self._deferred.append(job)
            self._timer = self._timer or loop.call_later(self._defer_seconds, self._release)
            return job.done
        if pace is Pace.IN_ORDER:
            self._release()
        self._waiting.append(job)
        self._held_up += 1
        self._start()
        return job.done

    def _release(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._waiting += self._deferred
            self._timer, self._deferred = None, []
            self._start()

    def _start(self) -> None:
        if self._writer is None or self._writer.done():
            self._writer = self._tasks.spawn(self._write(), detached=True)

    async def _write(self) -> None:
        while self._waiting:
            if self._crowded:
                await crowd.gather(lambda: self._held_up)
                self._release()  # In a crowd, one commit for all is the quicker for everyone.
            self._crowded, self._held_up = self._held_up > 1, 0
            jobs = [job for job in self._waiting[:_LARGEST_GROUP] if not job.done.cancelled()]
            del self._waiting[:_LARGEST_GROUP]
            try:
                await self._commit(jobs)
            except Exception as error:
                # Those that queued behind a failing commit have waited long enough.
                jobs += self._waiting
                self._waiting = []
                for job in jobs:
                    job.error = error
            for job in jobs:
                if job.done.cancelled():
                    continue
                if job.error is None:
                    job.done.set_result(job.result)
                else:
                    job.done.set_exception(job.error)
