"""With the journal or the shared budget away, nothing is placed, cancels go out, and service returns."""

import asyncio
import resource
import sys
from contextlib import suppress

import grpc
import pytest

from tests.support.client import CallError, Client, eventually, refusal
from tests.support.processes import start_gateway
from tests.support.servers import Postgres
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

ACCOUNT = "fairdesk-demo"


async def places_again(client):
    async def placed():
        with suppress(CallError):
            return await client.limit(ACCOUNT, "after")

    return (await eventually(placed)).status == pb.ORDER_STATUS_OPEN


async def statuses(control):
    return [truth.status for truth in await control.orders(ACCOUNT)]


@pytest.fixture
def own_postgres():
    with Postgres() as server:
        yield server


async def test_with_postgres_down_placements_are_refused_and_cancels_go_out(own_postgres, world):
    await world.start("fairdesk", journal=own_postgres.new_database())
    one, two, _ = [await world.client.limit(ACCOUNT, key) for key in "abc"]
    await world.client.GetOrder(account=ACCOUNT, client_order_id="c")
    await asyncio.to_thread(own_postgres.stop)
    await world.restart()  # It can even start without the journal.
    client = world.client

    error = await refusal(client.limit(ACCOUNT, "during"))
    assert (error.code, error.reason) == (grpc.StatusCode.UNAVAILABLE, "JOURNAL_UNAVAILABLE")
    await client.CancelOrder(account=ACCOUNT, venue_order_id=one.venue_order_id, symbol=one.symbol)
    await client.CancelOrder(account=ACCOUNT, venue_order_id=two.venue_order_id)
    await client.CancelOrder(account=ACCOUNT, client_order_id="c")
    assert await statuses(world.control) == ["canceled"] * 3
    await world.control.place(ACCOUNT, "BTC", "buy", "0.01", 50000)
    await client.CancelAllOrders(account=ACCOUNT)
    assert await statuses(world.control) == ["canceled"] * 4

    await asyncio.to_thread(own_postgres.start)
    assert await places_again(client)
    await client.order_reaches(ACCOUNT, "a", pb.ORDER_STATUS_CANCELED)


async def test_outcome_that_meets_a_journal_outage_is_answered_and_recorded_later(own_postgres, world):
    await world.start("fairdesk", journal=own_postgres.new_database(), sockets=False)
    await world.control.inject("fairdesk", "refuse", "open_orders", "order_history")
    await world.control.inject("fairdesk", "delay_reply", "place", count=1, seconds=2)
    placing = asyncio.ensure_future(world.client.limit(ACCOUNT, "k"))
    await world.venue_shows(ACCOUNT, 1)
    await asyncio.to_thread(own_postgres.stop)
    assert (await placing).status == pb.ORDER_STATUS_OPEN
    await asyncio.to_thread(own_postgres.start)

    async def recorded():
        with suppress(CallError):
            return await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_OPEN)

    assert await eventually(recorded)


@pytest.mark.skipif(sys.platform != "linux", reason="it limits another process's file size with prlimit")
async def test_with_the_disk_full_placements_are_refused_and_cancels_go_out(stack, tmp_path):
    async with Sandbox(["fairdesk"], rate_limit_scale=100) as sandbox:
        [gateway] = start_gateway(stack, tmp_path, sandbox.gateway_config())
        client = Client(await asyncio.to_thread(lambda: gateway.address))
        resting = await client.limit(ACCOUNT, "before")
        await client.GetOrder(account=ACCOUNT, client_order_id="before")
        _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.prlimit(gateway.popen.pid, resource.RLIMIT_FSIZE, (0, most))  # No write to any file succeeds.

        assert (await refusal(client.limit(ACCOUNT, "during"))).reason == "JOURNAL_UNAVAILABLE"
        await client.CancelOrder(account=ACCOUNT, venue_order_id=resting.venue_order_id)
        assert await statuses(sandbox.control) == ["canceled"]

        resource.prlimit(gateway.popen.pid, resource.RLIMIT_FSIZE, (most, most))
        assert await places_again(client)
        assert (await refusal(client.GetOrder(account=ACCOUNT, client_order_id="during"))).reason == "ORDER_NOT_FOUND"
        await client.close()


async def test_with_redis_down_placements_are_refused_and_cancels_go_out(valkey, world):
    await world.start("fairdesk", budget=valkey.url)
    await world.client.limit(ACCOUNT, "before")
    valkey.stop()
    await world.restart()

    assert (await refusal(world.client.limit(ACCOUNT, "after"))).reason == "BUDGET_UNAVAILABLE"
    await world.client.CancelOrder(account=ACCOUNT, client_order_id="before")
    assert await statuses(world.control) == ["canceled"]

    await asyncio.to_thread(valkey.start)
    assert await places_again(world.client)
