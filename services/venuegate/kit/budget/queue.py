"""Who gets the next slot of a venue's rate budget."""

import asyncio
import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

from venuegate.gen import pb
from venuegate.kit import telemetry
from venuegate.kit.budget.drain import Drain
from venuegate.kit.budget.limits import Charge, Store, Ticket
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks, wait_for_event
from venuegate.kit.times import SYSTEM_CLOCK, HostClock

Charges = tuple[Charge, ...]

# A waiter that higher lanes have passed by this much weight goes next, after cancels. A heavy one must
# let four times its own weight by, so that the lower lanes get about a fifth of a budget under strain.
_PATIENCE = 8
_PATIENCE_PER_WEIGHT = 4
# Were a whole burst to ask a shared store at once, a cancel would wait behind it, and the last would time out.
_ASKING_AT_ONCE = 16
_MOST_NOTES = 4096


@dataclass(eq=False, slots=True)
class _Waiter:
    charges: Charges
    lane: Lane
    deadline: float
    arrived: float
    turn: asyncio.Future[Ticket]
    queued: bool = True
    passed_by: int = 0
    first_refused: float = math.inf

    def rank(self) -> tuple[float, float]:
        patience = max(_PATIENCE, _PATIENCE_PER_WEIGHT * max(charge.weight for charge in self.charges))
        promoted = self.lane > Lane.PLACE and self.passed_by >= patience
        return (Lane.PLACE - 0.5 if promoted else self.lane), self.arrived


class _Queue(deque[_Waiter]):
    """The waiters of one lane with the same charges. It lasts as long as it has any."""

    def __init__(self) -> None:
        self.drain = Drain()
        self.lacking: Sequence[str] | None = None  # The pools that it was last refused by.


class _Dispatcher:
    """The task that serves some lanes' queues, one question to the store at a time."""

    def __init__(self) -> None:
        self.changed = asyncio.Event()
        self.task: asyncio.Task[None] | None = None


class Budget:
    """Waiters go by lane, then by arrival. One that is short of a pool holds back only that pool's others.

    Cancels have a dispatcher of their own, so that none waits while the store considers some other request.
    """

    def __init__(self, venue: str, store: Store, tasks: Tasks, clock: HostClock = SYSTEM_CLOCK) -> None:
        self._now = clock.monotonic
        self._venue = venue
        self._store = store
        self._tasks = tasks
        self._queues: defaultdict[tuple[Lane, Charges], _Queue] = defaultdict(_Queue)
        self._queued: Counter[tuple[str, int]] = Counter()  # Waiting weight, by pool and lane.
        self._free_at: dict[Charge, float] = {}  # What the store last said.
        self._asking = asyncio.Semaphore(_ASKING_AT_ONCE)
        self._dispatchers = {cancels: _Dispatcher() for cancels in (True, False)}

    async def acquire(self, charges: Charges, lane: Lane, deadline: float) -> Ticket:
        """Wait for a turn. One that cannot come before `deadline` is refused at once."""
        if self._now() >= deadline:
            raise self._refusal(charges, lane)
        async with nullcontext() if lane.cancels else self._asking:
            yields_to = lane if lane.cancels else Lane.BACKGROUND
            if not self._queues or not any(self._ahead(charge, yields_to) for charge in charges):
                taken = await self._store.take(charges, lane, insist=False)
                if not isinstance(taken, list):
                    return taken
                self._note(charges, taken)
        now = self._now()
        if now + self._likely_wait(charges, lane)[0] >= deadline:
            raise self._refusal(charges, lane)
        try:
            with telemetry.span("budget wait", {"venuegate.lane": lane.name.lower()}):
                turn = asyncio.get_running_loop().create_future()
                return await self._wait(_Waiter(charges, lane, deadline, now, turn))
        finally:
            telemetry.budget_wait.record(self._now() - now, self._venue, lane.name.lower())

    def pause(self, pools: Sequence[str], seconds: float) -> None:
        self._store.pause(pools, seconds)
        self._wake()

    def _wake(self) -> None:
        for dispatcher in self._dispatchers.values():
            dispatcher.changed.set()

    async def _wait(self, waiter: _Waiter) -> Ticket:
        queue = self._queues[waiter.lane, waiter.charges]
        queue.append(waiter)
        self._count(waiter, 1)
        dispatcher = self._dispatchers[waiter.lane.cancels]
        if len(queue) == 1:
            dispatcher.changed.set()
        if dispatcher.task is None or dispatcher.task.done():
            dispatcher.task = self._tasks.spawn(self._dispatch(cancels=waiter.lane.cancels), detached=True)
        timer = asyncio.get_running_loop().call_later(waiter.deadline - waiter.arrived, self._refuse, waiter)
        try:
            return await waiter.turn
        except asyncio.CancelledError:
            if not waiter.turn.cancelled() and waiter.turn.exception() is None:
                waiter.turn.result().settle(sent=False)
            raise
        finally:
            timer.cancel()
            self._remove(waiter)

    async def _dispatch(self, *, cancels: bool) -> None:
        changed = self._dispatchers[cancels].changed
        while any(lane.cancels == cancels for lane, _ in self._queues):
            changed.clear()
            if delay := await self._serve_one(cancels=cancels):
                await wait_for_event(changed, delay)

    async def _serve_one(self, *, cancels: bool) -> float:
        """Serve the best waiter that can be served. If none can, say how soon to look again."""
        short: set[str] = set()
        soonest = 1.0
        heads = [(queue[0], queue) for (lane, _), queue in self._queues.items() if lane.cancels == cancels]
        for waiter, queue in sorted(heads, key=lambda head: head[0].rank()):
            if not cancels:
                short.update(self._kept_for_cancels())
            if any(charge.pool in short for charge in waiter.charges):
                continue
            now = self._now()
            if now >= waiter.deadline:
                self._refuse(waiter)
            if waiter.turn.done():
                self._remove(waiter)
                return 0
            insist = now - waiter.first_refused > max(charge.window for charge in waiter.charges)
            try:
                taken = await self._store.take(waiter.charges, waiter.lane, insist=insist)
            except GatewayError as error:
                self._refuse(waiter, error)
                return 0
            if not isinstance(taken, list):
                self._grant(waiter, taken)
                if queue.drain.served(now):
                    self._refuse_out_of_reach(queue, now)
                return 0
            waiter.first_refused = min(waiter.first_refused, now)
            self._note(waiter.charges, taken)
            if self._refuse_hopeless(waiter, now + max(taken)):
                return 0
            lacking = [charge for charge, wait in zip(waiter.charges, taken, strict=True) if wait]
            self._set_lacking(queue, waiter.lane, [charge.pool for charge in lacking])
            queue.drain.window = max((charge.window for charge in lacking), default=math.inf)
            short.update(charge.pool for charge in lacking)
            soonest = min(soonest, max(taken))
        return max(soonest, 0.001)

    def _kept_for_cancels(self) -> Iterator[str]:
        for (lane, charges), queue in self._queues.items():
            if lane.cancels:
                yield from (c.pool for c in charges if c.weight) if queue.lacking is None else queue.lacking

    def _set_lacking(self, queue: _Queue, lane: Lane, pools: list[str]) -> None:
        if lane.cancels and pools != queue.lacking:
            self._dispatchers[False].changed.set()
        queue.lacking = pools

    def _grant(self, waiter: _Waiter, ticket: Ticket) -> None:
        self._remove(waiter)
        if waiter.turn.done():
            ticket.settle(sent=False)
            return
        waiter.turn.set_result(ticket)
        weights = {charge.pool: charge.weight for charge in waiter.charges}
        for (lane, charges), queue in self._queues.items():
            if lane > waiter.lane:
                queue[0].passed_by += max(weights.get(charge.pool, 0) for charge in charges)

    def _refuse_hopeless(self, head: _Waiter, free_at: float) -> bool:
        queue = self._queues.get((head.lane, head.charges), ())
        hopeless = [waiter for waiter in queue if waiter.deadline <= free_at]
        for waiter in hopeless:
            self._refuse(waiter)
        return bool(hopeless)

    def _refuse_out_of_reach(self, queue: _Queue, now: float) -> None:
        """Those let in before the queue's speed was known. Each gets a window's benefit of the doubt."""
        ahead = 0
        for waiter in list(queue):
            if waiter.deadline < now + queue.drain.seconds_for(ahead) - queue.drain.window:
                self._refuse(waiter)
            else:
                ahead += 1

    def _refuse(self, waiter: _Waiter, error: GatewayError | None = None) -> None:
        self._remove(waiter)
        if not waiter.turn.done():
            waiter.turn.set_exception(error or self._refusal(waiter.charges, waiter.lane))

    def _remove(self, waiter: _Waiter) -> None:
        if not waiter.queued:
            return
        waiter.queued = False
        queue = self._queues[waiter.lane, waiter.charges]
        if queue[0] is waiter:
            self._wake()
            if len(queue) > 1 and waiter.turn.done():
                # It gave up. Were its credit lost, a lane of impatient callers would never be served.
                queue[1].passed_by = waiter.passed_by
        queue.remove(waiter)
        self._count(waiter, -1)
        if not queue:
            del self._queues[waiter.lane, waiter.charges]

    def _count(self, waiter: _Waiter, sign: int) -> None:
        for charge in waiter.charges:
            self._queued[charge.pool, waiter.lane] += sign * charge.weight

    def _ahead(self, charge: Charge, lane: Lane) -> int:
        return sum(self._queued[charge.pool, other] for other in range(lane + 1))

    def _note(self, charges: Charges, waits: list[float]) -> None:
        now = self._now()
        if len(self._free_at) > _MOST_NOTES:
            self._free_at = {charge: at for charge, at in self._free_at.items() if at > now}
        for charge, wait in zip(charges, waits, strict=True):
            self._free_at[charge] = now + wait

    def _likely_wait(self, charges: Charges, lane: Lane) -> tuple[float, str]:
        """With the limit behind it. A lower bound, until the queue has stood for long enough to show its speed."""
        now, queue = self._now(), self._queues.get((lane, charges))
        seen = queue.drain.seconds_for(len(queue)) if queue else 0.0

        def until_free(charge: Charge) -> float:
            return max(0.0, self._free_at.get(charge, 0) - now)

        def least(charge: Charge) -> float:
            # Lower lanes are let through now and then, so only their own lane is surely ahead of them.
            ahead = self._ahead(charge, lane) if lane <= Lane.PLACE else self._queued[charge.pool, lane]
            return until_free(charge) + ahead // charge.ceiling * charge.window

        bound, limit = max((least(charge), charge.limit) for charge in charges)
        return max(bound, max(map(until_free, charges)) + seen), limit

    def _refusal(self, charges: Charges, lane: Lane) -> GatewayError:
        wait, limit = self._likely_wait(charges, lane)
        wait = max(wait, 0.1)
        return GatewayError(
            pb.ERROR_REASON_RATE_LIMITED,
            f"{self._venue}'s rate limit {limit!r} has no room before the deadline, so nothing was sent; "
            f"try again in {wait:.1f} s",
            retry_after=wait,
            metadata={"limit": limit},
        )
