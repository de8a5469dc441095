"""Which replica reconciles which account."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress

from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks
from venuegate.orders.reconcile.reconciler import Reconciler
from venuegate.orders.sync.context import VenueContext

log = logging.getLogger(__name__)

LEASE_SECONDS = 6.0
_RENEW_SECONDS = 1.0
_STAND_BACK_SECONDS = 20.0  # After a replica could not reach the venue, others have first claim for this long.


async def reconcile_under_lease(shared: VenueContext, reconcilers: Mapping[str, Callable[[], Reconciler]]) -> None:
    """Run a new reconciler for each account whose lease this replica gets. Until cancelled."""
    journal, monotonic, tasks = shared.journal, shared.clock.monotonic, Tasks()
    leading: dict[str, tuple[Reconciler, asyncio.Task[None]]] = {}
    struggled_at: dict[str, float] = {}
    held: set[str] = set()
    renewed = 0.0
    try:
        while True:
            now = monotonic()
            struggled_at = {
                n: at for n, at in struggled_at.items() if n not in leading and now - at < _STAND_BACK_SECONDS
            }
            struggled_at |= {name: now for name, (reconciler, _) in leading.items() if reconciler.struggling}
            try:
                held, renewed = await journal.hold_leases(list(reconcilers), LEASE_SECONDS, struggled_at), now
            except GatewayError as error:
                if held and monotonic() - renewed > LEASE_SECONDS:
                    log.warning("leaving reconciliation to other replicas: %s", error)
                    held = set()
            for name, make in reconcilers.items():
                if name in leading and (name not in held or leading[name][1].done()):
                    leading.pop(name)[1].cancel()
                if name in held and name not in leading:
                    log.debug("%s: reconciling here", name)
                    leading[name] = (reconciler := make()), tasks.spawn(reconciler.run())
            await asyncio.sleep(_RENEW_SECONDS)
    finally:
        await tasks.close()
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(1):
                await journal.hold_leases(list(reconcilers), 0)
