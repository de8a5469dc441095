"""A cancel-all is repeated until the venue shows nothing open."""

import asyncio

import pytest

from tests.promises.steps import halt, only_these_stay_live
from tests.support.callers import outcome

ACCOUNT = "xwings-demo"
WAYS = {
    "cancel-all": lambda client: client.CancelAllOrders(account=ACCOUNT),
    "kill switch": lambda client: halt(client, ACCOUNT),
}


@pytest.mark.parametrize("way", WAYS)
async def test_cancel_all_that_fails_once_is_repeated(world, way):
    await world.start("xwings")
    await world.caught_up(ACCOUNT)
    await asyncio.gather(*(world.client.limit(ACCOUNT, f"order {n}") for n in range(100)))
    await world.control.inject("xwings", "refuse", "cancel_all", count=1)
    # At the real limit, single cancels would take 20 seconds. Here they cannot stand in for it at all.
    await world.control.inject("xwings", "refuse", "cancel")

    await outcome(WAYS[way](world.client))
    await only_these_stay_live(world.control, ACCOUNT, timeout=10)
    assert len(await world.control.requests("xwings", "cancel_all")) >= 2
