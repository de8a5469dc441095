import asyncio
import signal

from tests.support.client import Client, eventually
from tests.support.processes import start_gateway
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

ACCOUNT = "xwings-demo"  # This venue would take a repeated client id as a second order.


async def test_same_keys_on_two_replicas_at_once_make_one_order_each(world, postgres, valkey):
    await world.start("xwings", journal=postgres.new_database(), budget=valkey.url)
    clients = [world.client, (await world.replica()).client]
    placed = await asyncio.gather(*(client.limit(ACCOUNT, f"k{n}") for n in range(30) for client in clients))
    assert len(await world.control.orders(ACCOUNT)) == 30
    assert len({(order.client_order_id, order.venue_order_id) for order in placed if order.venue_order_id}) == 30


async def test_one_replica_holds_the_socket_and_another_takes_over_when_it_is_killed(stack, tmp_path, postgres):
    async with Sandbox(["xwings"], rate_limit_scale=100) as sandbox:
        control, config = sandbox.control, sandbox.gateway_config() | {"journal": postgres.new_database()}

        async def sockets(open_now, ever):
            stats = await control.stats("xwings")
            return (stats.sockets, stats.sockets_opened) == (open_now, ever)

        [first] = start_gateway(stack, tmp_path, config)
        await eventually(lambda: sockets(1, 1), timeout=90)
        [second] = start_gateway(stack, tmp_path, config)
        client = Client(await asyncio.to_thread(lambda: second.address))
        feed = client.WatchAccount(account=ACCOUNT)
        await feed.next()
        placed = await client.limit(ACCOUNT, "k")
        await feed.until(lambda event: event.order.status == pb.ORDER_STATUS_OPEN)  # Pushed to the other replica.
        assert await sockets(1, 1)

        first.stop(signal.SIGKILL)
        await control.fill(ACCOUNT, placed.venue_order_id)
        assert (await feed.until(lambda event: event.HasField("fill"))).fill.client_order_id == "k"
        await eventually(lambda: sockets(1, 2))
        await client.close()
