"""The shared budget's server: sliding windows in Redis or Valkey, kept by redis.lua."""

import math
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from typing import Any

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from venuegate.kit.budget.limits import BUCKETS_PER_WINDOW, TRANSIT_SECONDS, Charge, Correction
from venuegate.kit.budget.server import RECOVERY_SECONDS, Answer, ForgottenError
from venuegate.kit.secrets import Secret

_CONNECT_SECONDS = 2.0
_PREFIX = "venuegate:{budget}:"
_EPOCH = _PREFIX + "epoch"


class RedisServer:
    def __init__(self, url: Secret) -> None:
        """ValueError if the URL is not Redis's."""
        self._url = url
        self._url_in_use = url.reveal()
        self._redis = _client(self._url_in_use)
        self._script = self._redis.register_script((files(__package__) / "redis.lua").read_text())
        self._greeted = True

    async def greet(self, known: str, proposed: str) -> str:
        if not self._greeted and self._url.reveal() != self._url_in_use:  # The password was rotated.
            self._url_in_use = self._url.reveal()
            with suppress(ValueError):
                old, self._redis = self._redis, _client(self._url_in_use)
                await old.aclose()
        self._greeted = False
        epoch: bytes = await self._run("greet", known, (), proposed, _ms(RECOVERY_SECONDS))
        self._greeted = True
        return epoch.decode()

    async def take(self, epoch: str, replica: str, charges: Sequence[Charge], *, cancel: bool, insist: bool) -> Answer:
        arguments: list[float | str] = [_ms(TRANSIT_SECONDS), replica, int(cancel), int(insist)]
        for charge in charges:
            arguments += [charge.weight, charge.ceiling, _ms(charge.hold), _grain(charge)]
        granted, times, used, pauses = await self._run("take", epoch, [c.pool for c in charges], *arguments)
        if not len(times) == len(used) == len(pauses) == len(charges):
            raise ValueError("the answer does not fit the question")
        waits = [0.0 if granted else wait / 1000 for wait in times]
        return Answer(bool(granted), waits, times, used, [pause / 1000 for pause in pauses])

    async def settle(self, epoch: str, charges: Sequence[Charge], releases: Sequence[float], *, sent: bool) -> None:
        arguments: list[float] = [int(sent)]
        for charge, release in zip(charges, releases, strict=True):
            arguments += [charge.weight, release, _ms(charge.hold), _grain(charge)]
        await self._run("settle", epoch, [charge.pool for charge in charges], *arguments)

    async def correct(self, epoch: str, correction: Correction, counted: int) -> None:
        charge, used, seconds = correction
        await self._run("correct", epoch, [charge.pool], used, counted, _ms(seconds), _grain(charge))

    async def restore(self, epoch: str, pool: str, pause: float, held: Sequence[tuple[float, int]]) -> None:
        weights = [number for seconds, weight in held for number in (_ms(seconds), weight)]
        await self._run("restore", epoch, [pool], _ms(pause), *weights)

    async def close(self) -> None:
        await self._redis.aclose()

    async def _run(self, action: str, epoch: str, pools: Sequence[str], *arguments: float | str) -> Any:
        keys = [_EPOCH, *(_PREFIX + pool for pool in pools)]
        if (reply := await self._script(keys, [action, epoch, *arguments], self._redis)) is None:
            raise ForgottenError
        return reply


def _client(url: str) -> Redis:
    pool = BlockingConnectionPool.from_url(
        url,
        max_connections=16,
        timeout=None,
        # The store times each call. The library's own timeout can swallow a cancellation on Python 3.11.
        socket_timeout=None,
        socket_connect_timeout=_CONNECT_SECONDS,
        retry=Retry(NoBackoff(), 1),  # A charge made twice errs on the safe side.
    )
    return Redis.from_pool(pool)


def _ms(seconds: float) -> int:
    return math.ceil(seconds * 1000)


def _grain(charge: Charge) -> int:
    return max(1, int(charge.window * 1000 / BUCKETS_PER_WINDOW))
