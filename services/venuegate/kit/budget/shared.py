"""One replica's side of a rate budget that is counted on a server."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from typing import TypeVar

from venuegate.gen import pb
from venuegate.kit.budget.limits import Charge, Correction, Ticket
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.budget.server import Answer, Server
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks
from venuegate.kit.times import SYSTEM_CLOCK, HostClock

log = logging.getLogger(__name__)
T = TypeVar("T")

# The share of each limit that one replica spends on cancels while it cannot ask the server.
OFFLINE_SHARE = 0.25
CANCEL_PATIENCE_SECONDS = 0.12  # With its wait for the journal, a cancel must be on its way within 250 ms.
_TIMEOUT_SECONDS = 2.0
_HEARTBEAT_SECONDS = 0.5


class _AwayError(Exception):
    """The server did not answer, or is not the one we knew."""


class _Tickets:
    """A replica's records of its own spending. Corrections stay out: they hold what other replicas spent."""

    def __init__(self, *tickets: Ticket) -> None:
        self._tickets = tickets

    def settle(self, *, sent: bool, corrections: Sequence[Correction] = ()) -> None:
        for ticket in self._tickets:
            ticket.settle(sent=sent)


class _ServerTicket:
    def __init__(self, store: "SharedStore", own: Ticket, charges: Sequence[Charge], answer: Answer) -> None:
        self._store = store
        self._own = own
        self._charges = charges
        self._answer = answer

    def settle(self, *, sent: bool, corrections: Sequence[Correction] = ()) -> None:
        self._own.settle(sent=sent)
        self._store.settle(self._charges, self._answer, corrections, sent=sent)


class SharedStore:
    """Each replica remembers its own spending, and hands it back to a server that has lost its memory."""

    def __init__(self, server: Server, clock: HostClock = SYSTEM_CLOCK, rng: random.Random | None = None) -> None:
        self._server = server
        self._clock = clock
        self._rng = rng or random.Random()
        self._replica = self._new_name()
        self._epoch = ""
        self._online = False
        self._overdue = 0  # Questions that a cancel gave up on, and that are still unanswered.
        self._own = MemoryStore(clock)
        self._offline = MemoryStore(clock)  # What cancels have spent of the offline share.
        self._untold = MemoryStore(clock)  # What the server has yet to learn.
        self._used: dict[str, int] = {}
        self._tasks = Tasks()

    async def start(self) -> None:
        await self._greet()
        self._tasks.spawn(self._keep_in_touch(), detached=True)

    async def take(self, charges: Sequence[Charge], lane: Lane, *, insist: bool) -> Ticket | list[float]:
        if any(pauses := self._own.pauses(charges)):
            return pauses
        if lane.cancels:
            answer = await self._ask_briefly(charges, insist=insist) if self._online and not self._overdue else None
            if answer is None:
                return self._take_offline(charges)
        elif (answer := await self._ask(charges, cancel=False, insist=insist)) is None:
            raise GatewayError(
                pb.ERROR_REASON_BUDGET_UNAVAILABLE,
                "the shared rate budget (Redis) cannot be reached, so nothing was sent; cancels still work",
                retry_after=1.0,
            )
        return _ServerTicket(self, self._own.record(charges), charges, answer) if answer.granted else answer.waits

    def settle(
        self, charges: Sequence[Charge], answer: Answer, corrections: Sequence[Correction] = (), *, sent: bool
    ) -> None:
        if self._online:  # Otherwise the weight is merely held a little longer.
            self._tasks.spawn(self._settle(charges, answer, corrections, sent=sent))

    def pause(self, pools: Sequence[str], seconds: float) -> None:
        self._own.pause(pools, seconds)
        self._untold.pause(pools, seconds)
        if self._online:
            self._tasks.spawn(self._tell(self._epoch))

    def left(self, charge: Charge) -> float:
        own = self._own.left(charge)
        return own if own == 1 else min(own, max(0.0, 1 - self._used.get(charge.pool, 0) / charge.ceiling))

    async def close(self) -> None:
        self._online = False
        await self._tasks.close()
        await self._server.close()

    async def _ask(self, charges: Sequence[Charge], *, cancel: bool, insist: bool) -> Answer | None:
        if not self._online:
            return None
        try:
            answer = await self._call(
                self._server.take(self._epoch, self._replica, charges, cancel=cancel, insist=insist)
            )
        except _AwayError:
            return None
        for charge, used, pause in zip(charges, answer.used, answer.pauses, strict=True):
            self._used[charge.pool] = used
            if pause:  # Perhaps another replica's. A ban must hold even if the server goes away.
                self._own.pause([charge.pool], pause)
        return answer

    async def _ask_briefly(self, charges: Sequence[Charge], *, insist: bool) -> Answer | None:
        """The question is left to run, so that a server which is only slow is not taken for lost."""
        asking = self._tasks.spawn(self._ask(charges, cancel=True, insist=insist))

        def came_late(_: object) -> None:
            self._overdue -= 1
            if not asking.cancelled() and (answer := asking.result()) and answer.granted:
                self.settle(charges, answer, sent=False)

        try:
            await asyncio.wait([asking], timeout=CANCEL_PATIENCE_SECONDS)
        finally:
            if not asking.done():
                self._overdue += 1
                asking.add_done_callback(came_late)
        return asking.result() if asking.done() and not asking.cancelled() else None

    def _take_offline(self, charges: Sequence[Charge]) -> Ticket | list[float]:
        share = [c._replace(ceiling=max(c.weight, 1, c.ceiling * OFFLINE_SHARE)) for c in charges]
        waits = list(map(max, self._own.waits(charges), self._offline.waits(share)))
        if any(waits):  # A server that is only slow may have room before the share does.
            return [min(wait, CANCEL_PATIENCE_SECONDS / 2) for wait in waits] if self._online else waits
        return _Tickets(self._own.record(charges), self._offline.record(share), self._untold.record(charges))

    async def _settle(
        self, charges: Sequence[Charge], answer: Answer, corrections: Sequence[Correction], *, sent: bool
    ) -> None:
        with suppress(_AwayError):
            for correction in corrections:
                if correction.used > (counted := answer.used[charges.index(correction.charge)]):
                    await self._call(self._server.correct(self._epoch, correction, counted))
            await self._call(self._server.settle(self._epoch, charges, answer.releases, sent=sent))

    async def _call(self, call: Awaitable[T]) -> T:
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                return await call
        except Exception as error:  # Whatever a server or its client may do, cancels must still go.
            if self._online or not self._epoch:
                log.warning("the shared rate budget cannot be used (%s)", type(error).__name__)
            self._online = False
            raise _AwayError from None

    async def _tell(self, epoch: str, *, everything: bool = False) -> bool:
        """Hand over what the server lacks. What could not be handed over is kept for the next time."""
        untold, self._untold = self._untold, MemoryStore(self._clock)
        pools = list((self._own if everything else untold).outstanding())
        for told, (pool, pause, held) in enumerate(pools):
            try:
                await self._call(self._server.restore(epoch, pool, pause, held))
            except _AwayError:
                for rest in pools[told:]:
                    self._untold.restore(*rest)
                return False
        return True

    async def _greet(self) -> None:
        try:
            epoch = await self._call(self._server.greet(self._epoch, self._new_name()))
        except _AwayError:
            return
        forgotten, self._epoch = epoch != self._epoch, epoch
        was_online = self._online = self._online and not forgotten
        if await self._tell(epoch, everything=forgotten) and not was_online:
            self._online = True
            log.info("the shared rate budget is connected")

    async def _keep_in_touch(self) -> None:
        while True:
            await asyncio.sleep(_HEARTBEAT_SECONDS)
            await self._greet()

    def _new_name(self) -> str:
        return f"{self._rng.getrandbits(64):016x}"
