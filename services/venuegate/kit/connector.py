"""What all traffic to one venue shares: its connections and its rate budget."""

import asyncio
import math
import random
import ssl
from collections.abc import Iterable, Iterator, Mapping

import httpx

from venuegate.gen import pb
from venuegate.kit import context, http
from venuegate.kit.budget.limits import Correction, Limit, Pause, Store, Ticket, Usage
from venuegate.kit.budget.pools import Claim, Costs, Overrides, Pools, Spender
from venuegate.kit.budget.queue import Budget
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.outages import Outages
from venuegate.kit.proxy import Proxy, Tunnel
from venuegate.kit.secrets import Credentials
from venuegate.kit.tasks import Tasks
from venuegate.kit.times import SYSTEM_CLOCK, HostClock
from venuegate.kit.transport import TUNNEL, Transport


class Connector:
    def __init__(
        self,
        venue: str,
        host: str,
        store: Store,
        *,
        overrides: Overrides | None = None,
        scale: float = 1.0,
        timeout: float = 10.0,
        socket_timeout: float = 30.0,
        max_connections: int = 128,
        tls: ssl.SSLContext | None = None,
        proxy: Proxy | None = None,
        clock: HostClock = SYSTEM_CLOCK,
        rng: random.Random | None = None,
        transport: httpx.AsyncBaseTransport | None = None,
    ) -> None:
        self.venue = venue
        self.timeout = timeout
        self.socket_timeout = socket_timeout
        self.tls = tls
        self.clock = clock
        self.rng = rng
        self.tasks = Tasks()
        self.transport = transport or Transport(timeout / 2, tls)
        self.pools = Pools(host, overrides or {}, scale)
        self.budget = Budget(venue, store, self.tasks, clock)
        self.outages = Outages(venue, clock, rng)
        self._host = host
        self._proxy = proxy
        self._store = store
        self._connections = asyncio.Semaphore(max_connections)

    def restate(self, limit: Limit) -> None:
        """Replace a default with the figures that the venue publishes. The configuration still wins."""
        self.pools.restate(limit)

    def spender(self, credentials: Credentials | None = None, user: str = "") -> Spender:
        tunnel = self.tunnel(self._host, credentials)
        return Spender(credentials.api_key.reveal() if credentials else "", user, tunnel.name if tunnel else "")

    def tunnel(self, address: str, credentials: Credentials | None) -> Tunnel | None:
        """An account's own proxy takes the place of the venue's."""
        proxy = (credentials and credentials.proxy) or self._proxy
        return proxy.tunnel_to(address) if proxy else None

    async def turn(self, costs: Costs, lane: Lane, spender: Spender, send_by: float | None = None) -> "Turn":
        """Wait for rate budget. All but a cancel also wait for a connection, and for a venue that is down."""
        claim, deadline = self.pools.claim(costs, lane, spender), send_by or context.send_by(self.clock)
        if lane.cancels:
            return Turn(self, claim, await self.budget.acquire(claim.charges, lane, deadline), None)
        while True:
            is_probe = await self.outages.wait(claim.pools, deadline) if self.outages else False
            turn = Turn(self, claim, await self._budget_and_connection(claim, deadline), self._connections)
            if is_probe or not self.outages.holds(claim.pools):
                return turn
            turn.end()

    def budget_left(self) -> Iterator[tuple[str, float]]:
        """For each limit in use, the share left in its fullest pool."""
        least: dict[str, float] = {}
        for charge in list(self.pools.in_use()):
            least[charge.limit] = min(least.get(charge.limit, 1.0), self._store.left(charge))
        return iter(least.items())

    def limits_left(self, spender: Spender) -> list[tuple[Limit, float]]:
        """For each limit that this spender has drawn on, by name: the weight left in its fullest pool."""
        least: dict[str, tuple[Limit, float]] = {}
        for limit, charge in self.pools.in_use_by(spender):
            share = self._store.left(charge)
            left = max(0.0, limit.capacity - round((1 - share) * charge.ceiling)) if share else 0.0
            if limit.name not in least or left < least[limit.name][1]:
                least[limit.name] = limit, left
        return [least[name] for name in sorted(least)]

    async def close(self) -> None:
        await self.tasks.close()
        await self.transport.aclose()

    async def _budget_and_connection(self, claim: Claim, deadline: float) -> Ticket:
        ticket = await self.budget.acquire(claim.charges, claim.lane, deadline)
        if not self._connections.locked():
            await self._connections.acquire()
            return ticket
        # Budget that is taken now and spent later would arrive in a burst, so take it again afterwards.
        ticket.settle(sent=False)
        try:
            async with asyncio.timeout(deadline - self.clock.monotonic()):
                await self._connections.acquire()
        except TimeoutError:
            raise GatewayError(
                pb.ERROR_REASON_OVERLOADED,
                f"all connections to {self.venue} stayed busy until the deadline, so nothing was sent",
                retry_after=1.0,
            ) from None
        try:
            return await self.budget.acquire(claim.charges, claim.lane, deadline)
        except BaseException:
            self._connections.release()
            raise


class Turn:
    """Leave to send one request now. End it when the reply has come, or never will."""

    __slots__ = ("_claim", "_connections", "_connector", "_corrections", "_sent_at", "_ticket")

    def __init__(
        self, connector: Connector, claim: Claim, ticket: Ticket, connections: asyncio.Semaphore | None
    ) -> None:
        self._connector = connector
        self._claim = claim
        self._ticket = ticket
        self._connections = connections
        self._corrections: list[Correction] = []
        self._sent_at: float | None = None

    async def send(
        self, method: str, url: str, headers: Mapping[str, str], body: bytes, credentials: Credentials | None = None
    ) -> http.Response:
        connector = self._connector
        request = http.request(method, url, headers, body)
        if tunnel := connector.tunnel(url.split("/", 3)[2], credentials):
            request.extensions[TUNNEL] = tunnel
        self._sent_at = connector.clock.monotonic()
        try:
            return await http.send(connector.transport, request, connector.timeout)
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_VENUE_UNREACHABLE:
                self._sent_at = None
            raise

    def round_trip_ms(self) -> tuple[int, int]:
        """When the request left, and now, by the wall clock as it stands now: it may have stepped in between."""
        clock = self._connector.clock
        now_ms, took = clock.now_ms(), 0.0 if self._sent_at is None else clock.monotonic() - self._sent_at
        return now_ms - math.ceil(took * 1000), now_ms

    def correct(self, usages: Iterable[Usage]) -> None:
        """Take note of what the venue has counted."""
        self._corrections += self._connector.pools.corrections(self._claim, usages)

    def pause(self, pause: Pause, retry_after: float | None = None) -> float:
        """Pause what the venue's refusal names, on every replica. Gives the seconds."""
        pools, default = self._connector.pools.paused_by(self._claim, pause)
        seconds = next(given for given in (pause.seconds, retry_after, default) if given is not None)
        seconds = min(max(seconds, 0.0), http.LONGEST_PAUSE)
        self._connector.budget.pause(pools, seconds)
        return seconds

    def venue_is_down(self, retry_after: float) -> float:
        """Gives how soon it is worth asking again."""
        return self._connector.outages.report(self._claim.pools, retry_after)

    def venue_is_up(self) -> None:
        if self._connector.outages and self._sent_at is not None:
            self._connector.outages.answered(self._claim.pools, self._sent_at)

    def end(self) -> None:
        self._ticket.settle(sent=self._sent_at is not None, corrections=self._corrections)
        if self._connections is not None:
            self._connections.release()
