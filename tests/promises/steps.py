"""Steps that the tests of the promises share. They use only RPCs and the sandbox's control API."""

import asyncio
from contextlib import suppress

from tests.support.client import CallError, eventually
from venuegate.gen import pb

LIVE = ("open", "partially_filled")


async def halt(client, account, cancel=True, timeout=30):
    state = pb.TRADING_STATE_HALTED
    return await client.SetTradingState(account=account, state=state, cancel_open_orders=cancel, timeout=timeout)


async def live_at_venue(control, account):
    return {truth.order_id for truth in await control.orders(account) if truth.status in LIVE}


async def only_these_stay_live(control, account, *orders, timeout=20):
    async def others_have_ended():
        return await live_at_venue(control, account) == {order.venue_order_id for order in orders}

    return await eventually(others_have_ended, timeout)


async def reaches_venue(control, venue, operation, count=1):
    """Waits until the venue has received that many such requests."""

    async def arrived():
        return len(await control.requests(venue, operation)) >= count

    await eventually(arrived)


async def recorded_fills(client, account):
    """From the journal alone: the gateway must have found them by itself."""
    return await client.everything("ListFills", "fills", account=account, journal_only=True, page_size=1000)


async def fills_arrive(client, account, order_id, timeout=30):
    async def found():
        return [fill for fill in await recorded_fills(client, account) if fill.venue_order_id == order_id]

    return await eventually(found, timeout)


async def succeeds_again(call, timeout=30):
    async def reply():
        with suppress(CallError):
            return await call()
        await asyncio.sleep(0.1)
        return None

    return await eventually(reply, timeout)
