import asyncio
import signal

import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from tests.support.callers import outcome
from tests.support.client import Client
from tests.support.processes import free_port, start_gateway
from tests.support.world import TOPOLOGIES
from venuegate.gen import pb

ACCOUNT = "fairdesk-demo"
Health = health_pb2.HealthCheckResponse


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_sigterm_goes_not_serving_records_the_placements_in_flight_and_exits_0(world, stack, topology):
    await world.start("fairdesk", sockets=False, each_venue={"timeout": 60, "poll_interval": 600})
    await world.gateway.stop()
    settings = world.settings | {"shutdown_grace": 60, "shutdown_delay": 0.2}
    processes = await asyncio.to_thread(start_gateway, stack, world.folder, settings, topology)
    addresses = [await asyncio.to_thread(lambda p=process: p.address) for process in processes]
    client, probe = Client(addresses[-1]), Client(addresses[0])
    health = health_pb2_grpc.HealthStub(probe.channel).Watch(health_pb2.HealthCheckRequest())
    assert (await health.read()).status == Health.SERVING
    feed = client.WatchAccount(account=ACCOUNT)
    await feed.until(lambda event: pb.LINK_STATE_LIVE in (event.snapshot.link_state, event.heartbeat.link_state))
    # From here on the journal can learn of an order only from the reply to its placement.
    await world.control.hide_new_orders("fairdesk", 600)
    await world.control.inject("fairdesk", "delay_reply", "place", count=1, seconds=3)
    await world.control.inject("fairdesk", "delay_reply", "place", count=1, seconds=1.5)
    abandoned = asyncio.create_task(client.limit(ACCOUNT, "abandoned"))
    await world.venue_shows(ACCOUNT, 1)
    awaited = asyncio.create_task(client.limit(ACCOUNT, "awaited"))
    truth = await world.venue_shows(ACCOUNT, 2)
    abandoned.cancel()

    for process in processes:
        process.popen.send_signal(signal.SIGTERM)

    assert (await health.read()).status == Health.NOT_SERVING
    assert await outcome(feed.until(lambda _: False)) == "SERVICE_UNAVAILABLE"
    assert (await awaited).status == pb.ORDER_STATUS_OPEN
    assert [await asyncio.to_thread(process.popen.wait, 90) for process in processes] == [0] * len(processes)
    await asyncio.gather(client.close(), probe.close())
    await world.restart(meanwhile=lambda: world.control.take_down("fairdesk"))
    recorded = (await world.client.ListOrders(account=ACCOUNT, journal_only=True)).orders
    assert {(o.venue_order_id, o.status) for o in recorded} == {(t.order_id, pb.ORDER_STATUS_OPEN) for t in truth}


async def test_calls_are_still_served_during_the_shutdown_delay(world):
    address = f"127.0.0.1:{free_port()}"
    await world.start("fairdesk", shutdown_delay=600, health_listen=address)
    client, probe = Client(world.gateway.address), Client(address)
    health = health_pb2_grpc.HealthStub(probe.channel).Watch(health_pb2.HealthCheckRequest())
    await health.read()

    stopping = asyncio.create_task(world.gateway.stop())

    assert (await health.read()).status == Health.NOT_SERVING
    assert (await client.limit(ACCOUNT, "k")).status == pb.ORDER_STATUS_OPEN
    await asyncio.gather(client.close(), probe.close())
    stopping.cancel()
    await asyncio.wait([stopping])
