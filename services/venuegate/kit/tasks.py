"""Work that outlives the call that started it."""

import asyncio
import contextvars
import logging
import random
import time
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, Generic, TypeVar

from venuegate.kit import context
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError

log = logging.getLogger(__name__)
T = TypeVar("T")

_CANCEL_AGAIN_SECONDS = 5.0  # Libraries have been known to swallow a cancellation.


class Tasks:
    """Owns tasks, so that none is collected while it runs, fails unseen or survives shutdown."""

    def __init__(self) -> None:
        self._running: dict[asyncio.Task[Any], None] = {}  # In order, so that a simulated run can be repeated.

    def spawn(self, work: Coroutine[Any, Any, T], *, detached: bool = False) -> asyncio.Task[T]:
        """A `detached` task inherits neither the current call's deadline nor its trace."""
        task = asyncio.create_task(work, context=contextvars.Context() if detached else None)
        self._running[task] = None
        task.add_done_callback(self._finished)
        return task

    def _finished(self, task: asyncio.Task[Any]) -> None:
        del self._running[task]
        error = None if task.cancelled() else task.exception()
        if error is not None and not isinstance(error, GatewayError):
            log.error("a background task failed", exc_info=error)

    async def close(self, grace: float = 0) -> None:
        """Let the tasks, and those that they start, run for `grace` seconds more; then cancel them."""
        end = asyncio.get_running_loop().time() + grace
        while self._running and (left := end - asyncio.get_running_loop().time()) > 0:
            await asyncio.wait(list(self._running), timeout=left)
        while self._running:
            for task in self._running:
                task.cancel()
            await asyncio.wait(list(self._running), timeout=_CANCEL_AGAIN_SECONDS)


class SingleFlight(Generic[T]):
    """One run of some work for all who ask while it is under way. A caller's hang-up does not end it.

    A cancel does not join a run that began in a slower lane, which may be queued or refused. It starts another.
    """

    def __init__(self, work: Callable[[], Coroutine[Any, Any, T]], tasks: Tasks) -> None:
        self._work = work
        self._tasks = tasks
        self._run: asyncio.Task[T] | None = None
        self._lane = Lane.READ

    async def __call__(self) -> T:
        lane = context.read_lane.get()
        if self._run is None or self._run.done() or (lane.cancels and lane < self._lane):
            self._lane = lane
            token = context.deadline.set(None)  # The first caller's haste is not everyone's.
            self._run = self._tasks.spawn(self._work())
            context.deadline.reset(token)
        return await asyncio.shield(self._run)


class Cached(Generic[T]):
    """A reading that is kept for some seconds. Those who find it missing or old share one new read."""

    def __init__(self, read: Callable[[], Awaitable[T]], tasks: Tasks, seconds: float) -> None:
        self._read = read
        self._seconds = seconds
        self._kept: tuple[T, float] | None = None  # With when it was asked for.
        self._shared = SingleFlight(self.fresh, tasks)

    async def __call__(self) -> T:
        if self._kept is not None and time.monotonic() - self._kept[1] < self._seconds:
            return self._kept[0]
        return await self._shared()

    async def fresh(self) -> T:
        """Read it now, whatever is kept or under way."""
        asked = time.monotonic()
        value = await self._read()
        if self._kept is None or self._kept[1] <= asked:
            self._kept = value, asked
        return value

    def forget(self) -> None:
        self._kept = None


async def all_of(*work: Awaitable[T]) -> list[T]:
    """Run these together. Each runs to its end before the first failure is raised, so none is left behind."""
    results: list[T] = []
    for outcome in await asyncio.gather(*work, return_exceptions=True):
        if isinstance(outcome, BaseException):
            raise outcome
        results.append(outcome)
    return results


class Backoff:
    """Waits that double, with jitter so that replicas do not come back in step."""

    def __init__(self, first: float = 0.25, longest: float = 30.0, rng: random.Random | None = None) -> None:
        self._uniform = rng.uniform if rng else random.uniform
        self._first = self._next = first
        self._longest = longest

    def reset(self) -> None:
        self._next = self._first

    def delay(self, error: BaseException | None = None) -> float:
        delay = self._next * self._uniform(0.75, 1.25)
        self._next = min(2 * self._next, self._longest)
        return max(delay, error.retry_after or 0) if isinstance(error, GatewayError) else delay


async def wait_for_event(event: asyncio.Event, timeout: float) -> bool:
    try:
        async with asyncio.timeout(timeout):
            await event.wait()
    except TimeoutError:
        return False
    return True
