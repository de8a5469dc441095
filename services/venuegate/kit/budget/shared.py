"""Sliding windows in Redis or Valkey, shared by all replicas and timed by the server's clock."""

import asyncio
import logging
import math
import secrets
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from importlib.resources import files
from typing import Any

from redis import RedisError
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from venuegate.gen import pb
from venuegate.kit.budget.limits import BUCKETS_PER_WINDOW, TRANSIT_SECONDS, Charge, Ticket
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.secrets import Secret
from venuegate.kit.tasks import Tasks

log = logging.getLogger(__name__)

# The share of each limit that one replica spends on cancels while it cannot reach the server.
OFFLINE_SHARE = 0.25
_TIMEOUT_SECONDS = 2.0
_HEARTBEAT_SECONDS = 0.5
_PREFIX = "venuegate:{budget}:"
_EPOCH = _PREFIX + "epoch"


class _Tickets:
    def __init__(self, *tickets: Ticket) -> None:
        self._tickets = tickets

    def settle(self, *, sent: bool) -> None:
        for ticket in self._tickets:
            ticket.settle(sent=sent)


class _ServerTicket:
    def __init__(self, store: "RedisStore", charges: Sequence[Charge], releases: Sequence[int]) -> None:
        self._store = store
        self._charges = charges
        self._releases = releases

    def settle(self, *, sent: bool) -> None:
        self._store.settle(self._charges, self._releases, sent=sent)


class RedisStore:
    """Each replica remembers its own spending, and hands it back to a server that has lost its memory."""

    def __init__(self, url: Secret) -> None:
        self._url = url
        self._url_in_use = url.reveal()
        self._redis = _client(self._url_in_use)
        self._script = self._redis.register_script((files(__package__) / "shared.lua").read_text())
        self._replica = secrets.token_hex(8)
        self._epoch = ""
        self._online = False
        self._own = MemoryStore()
        self._offline = MemoryStore()
        self._used: dict[str, int] = {}
        self._tasks = Tasks()

    async def start(self) -> None:
        await self._greet()
        self._tasks.spawn(self._keep_in_touch(), detached=True)

    async def take(self, charges: Sequence[Charge], lane: Lane, *, insist: bool) -> Ticket | list[float]:
        reply = None
        if self._online:
            arguments: list[float | str] = [self._replica, int(lane is Lane.CANCEL), int(insist)]
            for charge in charges:
                arguments += [charge.weight, charge.ceiling, *_timing(charge)]
            reply = await self._attempt(self._run("take", charges, _ms(TRANSIT_SECONDS), *arguments))
        if reply is None:
            return self._take_offline(charges, lane)
        granted, times, used = reply
        self._used.update(zip((charge.pool for charge in charges), used, strict=True))
        if not granted:
            return [wait / 1000 for wait in times]
        return _Tickets(self._own.record(charges), _ServerTicket(self, charges, times))

    def _take_offline(self, charges: Sequence[Charge], lane: Lane) -> Ticket | list[float]:
        if lane is not Lane.CANCEL:
            raise GatewayError(
                pb.ERROR_REASON_BUDGET_UNAVAILABLE,
                "the shared rate budget (Redis) cannot be reached, so nothing was sent; cancels still work",
                retry_after=1.0,
            )
        share = [c._replace(ceiling=max(c.weight, 1, c.ceiling * OFFLINE_SHARE)) for c in charges]
        waits = list(map(max, self._own.waits(charges), self._offline.waits(share)))
        return waits if any(waits) else _Tickets(self._own.record(charges), self._offline.record(share))

    def settle(self, charges: Sequence[Charge], releases: Sequence[int], *, sent: bool) -> None:
        arguments = [int(sent)]
        for charge, release in zip(charges, releases, strict=True):
            arguments += [charge.weight, release, *_timing(charge)]
        if self._online:  # Otherwise the weight is merely held a little longer.
            self._tasks.spawn(self._attempt(self._run("settle", charges, *arguments)))

    async def pause(self, pools: Sequence[str], seconds: float) -> None:
        await self._own.pause(pools, seconds)
        for pool in pools:
            if not self._online or await self._attempt(self._restore(pool, seconds, [])) is None:
                await self._offline.pause([pool], seconds)

    def left(self, charge: Charge) -> float:
        own = self._own.left(charge)
        return own if own == 1 else min(own, max(0.0, 1 - self._used.get(charge.pool, 0) / charge.ceiling))

    async def close(self) -> None:
        self._online = False
        await self._tasks.close()
        await self._redis.aclose()

    async def _run(self, action: str, charges: Sequence[Charge], *arguments: float | str) -> Any:
        keys = [_EPOCH, *(_PREFIX + charge.pool for charge in charges)]
        return await self._script(keys, [action, self._epoch, *arguments], self._redis)

    async def _restore(self, pool: str, pause: float, held: list[tuple[float, int]]) -> Any:
        weights = [number for seconds, weight in held for number in (_ms(seconds), weight)]
        return await self._script([_EPOCH, _PREFIX + pool], ["restore", self._epoch, _ms(pause), *weights], self._redis)

    async def _attempt(self, call: Awaitable[Any]) -> Any:
        """The script's reply; or None, and offline, if the server is away or is not the one we knew."""
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                reply = await call
        except (RedisError, OSError, TimeoutError) as error:
            if self._online or not self._epoch:
                log.warning("the shared rate budget cannot be reached (%s)", type(error).__name__)
            reply = None
        if reply is None:
            self._online = False
        return reply

    async def _greet(self) -> None:
        epoch = await self._attempt(self._run("greet", (), secrets.token_hex(8)))
        if epoch is None or (self._online and epoch.decode() == self._epoch):
            return
        self._online = False
        known, self._epoch = self._epoch, epoch.decode()
        unknown_to_server = self._offline if known == self._epoch else self._own
        for pool, pause, held in list(unknown_to_server.outstanding()):
            if await self._attempt(self._restore(pool, pause, held)) is None:
                self._epoch = known
                return
        self._offline = MemoryStore()
        self._online = True
        log.info("the shared rate budget is connected")

    async def _keep_in_touch(self) -> None:
        while True:
            await asyncio.sleep(_HEARTBEAT_SECONDS)
            if not self._online and self._url.reveal() != self._url_in_use:  # The password was rotated.
                self._url_in_use = self._url.reveal()
                with suppress(ValueError):
                    old, self._redis = self._redis, _client(self._url_in_use)
                    await old.aclose()
            await self._greet()


def _client(url: str) -> Redis:
    pool = BlockingConnectionPool.from_url(
        url,
        max_connections=16,
        timeout=None,
        # `_attempt` times each call. The library's own timeout can swallow a cancellation on Python 3.11.
        socket_timeout=None,
        socket_connect_timeout=_TIMEOUT_SECONDS,
        retry=Retry(NoBackoff(), 1),  # A charge made twice errs on the safe side.
    )
    return Redis.from_pool(pool)


def _ms(seconds: float) -> int:
    return math.ceil(seconds * 1000)


def _timing(charge: Charge) -> tuple[int, int]:
    return _ms(charge.hold), max(1, int(charge.window * 1000 / BUCKETS_PER_WINDOW))
