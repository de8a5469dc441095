"""Pruning what the journal has kept for long enough."""

import asyncio
from contextlib import suppress

from venuegate.kit.errors import GatewayError
from venuegate.orders.sync.context import AccountContext

_APART_SECONDS = 600
_BATCH = 100


async def keep_pruning(context: AccountContext) -> None:
    """Until cancelled."""
    while True:
        with suppress(GatewayError):
            await prune(context)
        await asyncio.sleep(_APART_SECONDS)


async def prune(context: AccountContext) -> None:
    journal = context.journal
    before = (journal.now_ms() - journal.retention_ms, journal.now_ms() - journal.event_retention_ms)
    more = True
    while more:
        more = await context.write(lambda tables: tables.prune(*before, _BATCH))
