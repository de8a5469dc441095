"""What all traffic to one venue shares: its connections and its rate budget."""

import asyncio
import dataclasses
import hashlib
import ssl
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from venuegate.gen import pb
from venuegate.kit import context
from venuegate.kit.budget.limits import Charge, Limit, Scope, Store, Ticket
from venuegate.kit.budget.queue import Budget, Charges
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks
from venuegate.kit.transport import Transport


class Spender(NamedTuple):
    """Whose limits a request counts against. Public calls have neither key nor user."""

    api_key: str = ""
    user: str = ""


class Turn:
    """Leave to send one request now. End it when the reply has come, or never will."""

    __slots__ = ("_connections", "_ticket")

    def __init__(self, ticket: Ticket, connections: asyncio.Semaphore | None) -> None:
        self._ticket = ticket
        self._connections = connections

    def end(self, *, sent: bool) -> None:
        self._ticket.settle(sent=sent)
        if self._connections is not None:
            self._connections.release()


class Link:
    def __init__(
        self,
        venue: str,
        host: str,
        store: Store,
        *,
        overrides: Mapping[str, tuple[float, float | None]] | None = None,
        scale: float = 1.0,
        timeout: float = 10.0,
        socket_timeout: float = 30.0,
        max_connections: int = 128,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        self.venue = venue
        self.timeout = timeout
        self.socket_timeout = socket_timeout
        self.tls = tls
        self.tasks = Tasks()
        self.transport = Transport(timeout, tls)
        self._host = host
        self._store = store
        self._budget = Budget(venue, store, self.tasks)
        self._overrides = overrides or {}
        self._scale = scale
        self._connections = asyncio.Semaphore(max_connections)
        self._stated: dict[str, Limit] = {}
        self._charges: dict[tuple[object, ...], Charges] = {}

    def restate(self, limit: Limit) -> None:
        """Replace a default with the figures that the venue publishes. The configuration still wins."""
        if self._stated.get(limit.name) != limit:
            self._stated[limit.name] = limit
            self._charges.clear()

    def charges(self, costs: Mapping[Limit, int], lane: Lane, spender: Spender) -> Charges:
        key = (lane, spender, *[(limit.name, weight) for limit, weight in costs.items()])
        if (known := self._charges.get(key)) is None:
            # Every request heeds the host's pool, which only a ban touches.
            charges = [Charge(self._host, 0, 1, 1, 1, "ban")]
            for limit, weight in costs.items():
                charges += self._in_force(limit).charges(self._pool(limit, spender), weight, lane)
            known = self._charges[key] = tuple(charges)
        return known

    async def turn(self, charges: Charges, lane: Lane, send_by: float | None = None) -> Turn:
        """Wait for rate budget and for a connection. A cancel never waits for a connection."""
        deadline = send_by or context.send_by()
        ticket = await self._budget.acquire(charges, lane, deadline)
        if lane is Lane.CANCEL:
            return Turn(ticket, None)
        if not self._connections.locked():
            await self._connections.acquire()
            return Turn(ticket, self._connections)
        # Budget that is taken now and spent later would arrive in a burst, so take it again afterwards.
        ticket.settle(sent=False)
        try:
            async with asyncio.timeout(deadline - time.monotonic()):
                await self._connections.acquire()
        except TimeoutError:
            raise GatewayError(
                pb.ERROR_REASON_OVERLOADED,
                f"all connections to {self.venue} stayed busy until the deadline, so nothing was sent",
                retry_after=1.0,
            ) from None
        try:
            return Turn(await self._budget.acquire(charges, lane, deadline), self._connections)
        except BaseException:
            self._connections.release()
            raise

    async def back_off(self, charges: Charges, seconds: float | None, *, banned: bool = False) -> float:
        """Pause the scopes of a request that the venue throttled, on every replica. Gives the pause."""
        metered = [charge for charge in charges if charge.weight]
        if seconds is None:
            seconds = 120.0 if banned else min((charge.window for charge in metered), default=1.0)
        await self._budget.pause(charges if banned or not metered else metered, seconds)
        return seconds

    def budget_left(self) -> Iterator[tuple[str, float]]:
        """For each limit in use, the share left in its fullest pool."""
        by_limit: dict[str, set[Charge]] = {}
        for charges in self._charges.values():
            for charge in charges:
                if charge.weight and not charge.pool.endswith(":background"):
                    by_limit.setdefault(charge.limit, set()).add(charge)
        return ((name, min(map(self._store.left, charges))) for name, charges in by_limit.items())

    async def close(self) -> None:
        await self.tasks.close()
        await self.transport.aclose()

    def _in_force(self, default: Limit) -> Limit:
        limit = self._stated.get(default.name, default)
        capacity, seconds = self._overrides.get(limit.name, (limit.capacity, None))
        return dataclasses.replace(limit, capacity=capacity * self._scale, seconds=seconds or limit.seconds)

    def _pool(self, limit: Limit, spender: Spender) -> str:
        if limit.scope is Scope.IP:
            return f"{self._host}:{limit.name}"
        who = (limit.scope is Scope.USER and spender.user) or spender.api_key
        return f"{self._host}:{limit.name}:{hashlib.sha256(who.encode()).hexdigest()[:16]}"
