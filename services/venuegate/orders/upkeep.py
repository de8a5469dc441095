"""Which replica reconciles which account, and pruning the journal."""

import asyncio
import logging
import secrets
import time
from collections.abc import Mapping
from contextlib import suppress

from venuegate.kit import times
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks
from venuegate.orders.desk import Desk
from venuegate.orders.journal.journal import Journal
from venuegate.orders.trader import Trader

log = logging.getLogger(__name__)

LEASE_SECONDS = 6.0
_RENEW_SECONDS = 1.0
_PRUNE_SECONDS = 600
_PRUNE_BATCH = 100


async def keep_up(journal: Journal, traders: Mapping[str, Trader]) -> None:
    """Reconcile the accounts whose leases this replica can get. Until cancelled."""
    holder, tasks = secrets.token_hex(8), Tasks()
    leading: dict[str, asyncio.Task[None]] = {}
    held: set[str] = set()
    renewed = 0.0
    try:
        while True:
            try:
                held = await journal.hold_leases(list(traders), holder, LEASE_SECONDS)
                renewed = time.monotonic()
            except GatewayError as error:
                if held and time.monotonic() - renewed > LEASE_SECONDS:
                    log.warning("leaving reconciliation to other replicas: %s", error)
                    held = set()
            for name in leading.keys() - held:
                leading.pop(name).cancel()
            for name in held:
                if name not in leading or leading[name].done():
                    log.debug("%s: reconciling here", name)
                    leading[name] = tasks.spawn(_lead(traders[name]))
            await asyncio.sleep(_RENEW_SECONDS)
    finally:
        await tasks.close()
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(1):
                await journal.hold_leases(list(traders), holder, 0)


async def _lead(trader: Trader) -> None:
    async with asyncio.TaskGroup() as group:
        group.create_task(trader.reconcile())
        while True:
            with suppress(GatewayError):
                await prune(trader.desk)
            await asyncio.sleep(_PRUNE_SECONDS)


async def prune(desk: Desk) -> None:
    now, journal = times.now_ms(), desk.journal
    before = (now - journal.retention_ms, now - journal.event_retention_ms)
    more = True
    while more:
        more = await desk.write(lambda books: books.prune(*before, _PRUNE_BATCH))
