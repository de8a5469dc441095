"""Who gets the next slot of a venue's rate budget."""

import asyncio
import math
import time
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass

from venuegate.gen import pb
from venuegate.kit import telemetry
from venuegate.kit.budget.drain import Drain
from venuegate.kit.budget.limits import Charge, Store, Ticket
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks, wait_for_event

Charges = tuple[Charge, ...]

# A waiter that higher lanes have passed by this much weight goes next, after cancels. A heavy one must
# let four times its own weight by, so that the lower lanes get about a fifth of a budget under strain.
_PATIENCE = 8
_PATIENCE_PER_WEIGHT = 4
# Were a whole burst to ask a shared store at once, a cancel would wait behind it, and the last would time out.
_ASKING_AT_ONCE = 16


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


class Budget:
    """Waiters go by lane, then by arrival. One that is short of a pool holds back only that pool's others."""

    def __init__(self, venue: str, store: Store, tasks: Tasks) -> None:
        self._venue = venue
        self._store = store
        self._tasks = tasks
        self._queues: defaultdict[tuple[Lane, Charges], _Queue] = defaultdict(_Queue)
        self._queued: Counter[tuple[str, int]] = Counter()  # Waiting weight, by pool and lane.
        self._free_at: dict[Charge, float] = {}  # What the store last said.
        self._asking = asyncio.Semaphore(_ASKING_AT_ONCE)
        self._changed = asyncio.Event()
        self._dispatcher: asyncio.Task[None] | None = None

    async def acquire(self, charges: Charges, lane: Lane, deadline: float) -> Ticket:
        """Wait for a turn. One that cannot come before `deadline` is refused at once."""
        if time.monotonic() >= deadline:
            raise self._refusal(charges, lane)
        async with nullcontext() if lane is Lane.CANCEL else self._asking:
            if not self._queues or not any(self._ahead(charge, Lane.BACKGROUND) for charge in charges):
                taken = await self._store.take(charges, lane, insist=False)
                if not isinstance(taken, list):
                    return taken
                self._note(charges, taken)
        now = time.monotonic()
        if now + self._likely_wait(charges, lane)[0] >= deadline:
            raise self._refusal(charges, lane)
        try:
            with telemetry.span("budget wait", {"venuegate.lane": lane.name.lower()}):
                turn = asyncio.get_running_loop().create_future()
                return await self._wait(_Waiter(charges, lane, deadline, now, turn))
        finally:
            telemetry.budget_wait.record(time.monotonic() - now, self._venue, lane.name.lower())

    async def pause(self, charges: Iterable[Charge], seconds: float) -> None:
        await self._store.pause([charge.pool for charge in charges], seconds)
        self._changed.set()

    async def _wait(self, waiter: _Waiter) -> Ticket:
        queue = self._queues[waiter.lane, waiter.charges]
        queue.append(waiter)
        self._count(waiter, 1)
        if len(queue) == 1:
            self._changed.set()
        if self._dispatcher is None or self._dispatcher.done():
            self._dispatcher = self._tasks.spawn(self._dispatch(), detached=True)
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

    async def _dispatch(self) -> None:
        while self._queues:
            self._changed.clear()
            if delay := await self._serve_one():
                await wait_for_event(self._changed, delay)

    async def _serve_one(self) -> float:
        """Serve the best waiter that can be served. If none can, say how soon to look again."""
        short: set[str] = set()
        soonest = 1.0
        heads = [(queue[0], queue) for queue in self._queues.values()]
        for waiter, queue in sorted(heads, key=lambda head: head[0].rank()):
            if any(charge.pool in short for charge in waiter.charges):
                continue
            now = time.monotonic()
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
            queue.drain.window = max((charge.window for charge in lacking), default=math.inf)
            short.update(charge.pool for charge in lacking)
            soonest = min(soonest, max(taken))
        return max(soonest, 0.001)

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
            self._changed.set()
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
        now = time.monotonic()
        for charge, wait in zip(charges, waits, strict=True):
            self._free_at[charge] = now + wait

    def _likely_wait(self, charges: Charges, lane: Lane) -> tuple[float, str]:
        """With the limit behind it. A lower bound, until the queue has stood for long enough to show its speed."""
        now, queue = time.monotonic(), self._queues.get((lane, charges))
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
