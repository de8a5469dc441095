"""Keeping a dead-man switch armed, from a thread or a task."""

import asyncio
import inspect
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, Self

from venuegate_client.gen.v1 import api

log = logging.getLogger("venuegate_client")

_CALLBACK_FAILED = "a callback of the dead-man switch failed"
_USED = "a keeper serves only once; call keep_armed again"
_callbacks: set[asyncio.Future[Any]] = set()  # Those under way. The event loop holds its tasks only weakly.


class Renewals:
    """When to renew, and what to tell the owner. It does no I/O, so both keepers share it."""

    def __init__(
        self,
        account: str,
        tag: str,
        delay: float,
        on_fired: Callable[[], object] | None,
        on_failure: Callable[[Exception], object] | None,
    ) -> None:
        if not 1 <= delay <= 3600:
            raise ValueError("delay must be from 1 second to 1 hour")
        self._delay = timedelta(seconds=delay)
        self._on_fired = on_fired or (lambda: log.warning("%s: the dead-man switch has fired", account))
        self._on_failure = on_failure or (
            lambda e: log.warning("%s: the dead-man switch was not renewed: %s", account, e)
        )
        self._fire_time: datetime | None = None
        self._period = delay / 3
        self._sent_at = self._due_at = 0.0
        self.disarming: dict[str, Any] = {"account": account, "tag": tag, "delay": timedelta(0)}

    @property
    def wait(self) -> float:
        return max(0.0, self._due_at - time.monotonic())

    def begin(self) -> dict[str, Any]:
        """The arguments of the next call. A renewal that hangs is given up while there is time for another."""
        self._sent_at = time.monotonic()
        return self.disarming | {"delay": self._delay, "timeout": self._fire_time and self._period}

    def renewed(self, reply: api.CancelAllAfterResponse) -> None:
        before, self._fire_time = self._fire_time, reply.fire_time
        self._due_at = self._sent_at + self._period
        # The reply that said `had_fired` may have been lost. Then only the gateway's times show the lapse.
        if reply.had_fired or (before and reply.fire_time and reply.fire_time - self._delay > before):
            _tell(self._on_fired)

    def failed(self, error: Exception) -> None:
        self._due_at = time.monotonic() + self._period / 4
        _tell(self._on_failure, error)


def _tell(callback: Callable[..., object], *arguments: object) -> None:
    """What an async callback gives runs as a task of its own, so the renewals do not wait for it."""
    try:
        if inspect.isawaitable(result := callback(*arguments)):
            task = asyncio.ensure_future(result, loop=asyncio.get_running_loop())
            _callbacks.add(task)
            task.add_done_callback(_callback_ended)
    except Exception:
        log.exception(_CALLBACK_FAILED)


def _callback_ended(task: asyncio.Future[Any]) -> None:
    _callbacks.discard(task)
    if not task.cancelled() and (error := task.exception()):
        log.error(_CALLBACK_FAILED, exc_info=error)


class SwitchKeeper:
    """From `Client.keep_armed`. Leaving its `with` block stops the renewals, so the switch fires unless disarmed."""

    def __init__(self, trading: api.TradingService, renewals: Renewals, closed: Callable[[], bool]) -> None:
        self._trading = trading
        self._renewals = renewals
        self._closed = closed
        self._stopping = threading.Event()
        # A daemon, since a program that has otherwise ended must not go on renewing.
        self._thread = threading.Thread(target=self._renew, name="venuegate-switch", daemon=True)

    def __enter__(self) -> Self:
        if self._thread.ident is not None or self._stopping.is_set():
            raise RuntimeError(_USED)
        self._renewals.renewed(self._trading.cancel_all_after(**self._renewals.begin()))
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        """Ends the renewals and leaves the switch to fire."""
        self._stopping.set()
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join()

    def disarm(self) -> None:
        """Ends the renewals and removes the switch. Open orders stay."""
        self.stop()  # First, or a renewal in flight could arm it again.
        self._trading.cancel_all_after(**self._renewals.disarming)

    def _renew(self) -> None:
        while not self._stopping.wait(self._renewals.wait):
            try:
                self._renewals.renewed(self._trading.cancel_all_after(**self._renewals.begin()))
            except Exception as error:
                if self._closed():
                    return
                self._renewals.failed(error)


class AsyncSwitchKeeper:
    """`SwitchKeeper` for asyncio. An event loop that is blocked renews nothing."""

    def __init__(self, trading: api.AsyncTradingService, renewals: Renewals, closed: Callable[[], bool]) -> None:
        self._trading = trading
        self._renewals = renewals
        self._closed = closed
        self._stopping = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        if self._task is not None or self._stopping.is_set():
            raise RuntimeError(_USED)
        self._renewals.renewed(await self._trading.cancel_all_after(**self._renewals.begin()))
        self._task = asyncio.create_task(self._renew(), name="venuegate-switch")
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop()

    async def stop(self) -> None:
        """Ends the renewals and leaves the switch to fire."""
        self._stopping.set()
        if self._task is not None:
            await asyncio.wait([self._task])

    async def disarm(self) -> None:
        """Ends the renewals and removes the switch. Open orders stay."""
        await self.stop()  # First, or a renewal in flight could arm it again.
        await self._trading.cancel_all_after(**self._renewals.disarming)

    async def _renew(self) -> None:
        while not await self._stops_within(self._renewals.wait):
            try:
                self._renewals.renewed(await self._trading.cancel_all_after(**self._renewals.begin()))
            except Exception as error:
                if self._closed():
                    return
                self._renewals.failed(error)

    async def _stops_within(self, seconds: float) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._stopping.wait()
        return self._stopping.is_set()
