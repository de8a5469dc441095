"""examples/quoting_bot.py as a real process, judged by the sandbox's own records."""

import asyncio
import signal
import sys
import time
from decimal import Decimal

import pytest

from tests.clients.driving import PYTHON_CLIENT
from tests.support.client import Client, eventually
from tests.support.processes import Process, start_gateway
from tests.support.tools import ROOT
from venuegate.gen import pb
from venuegate.orders.reconcile.leases import LEASE_SECONDS
from venuegate.sandbox import Sandbox

DELAY = 3
OTHERS_PRICE = 50000


def start_bot(stack, folder, address, *arguments):
    how = {"program": [sys.executable, ROOT / "examples/quoting_bot.py"], "env": {"PYTHONPATH": str(PYTHON_CLIENT)}}
    return stack.enter_context(Process(folder, "--address", address, *arguments, **how))


async def quotes(bot, control, account, condition=lambda bid, ask: True):
    """The bot's bid and ask, once they are its only open orders and their prices meet the condition."""

    async def found():
        assert bot.popen.poll() is None, bot.stdout + bot.stderr
        orders = [order for order in await control.orders(account) if order.status == "open"]
        mine = sorted((order for order in orders if order.price != OTHERS_PRICE), key=lambda order: order.side)
        return [order.side for order in mine] == ["buy", "sell"] and condition(*(o.price for o in mine)) and mine

    return await eventually(found, 90)


@pytest.mark.parametrize(
    ("venue", "amends"), [("okx", True), pytest.param("fairdesk", False, marks=pytest.mark.exhaustive)]
)
async def test_bot_follows_the_book_quotes_again_after_a_fill_and_leaves_nothing(world, stack, venue, amends):
    await world.start(venue)
    account, control = f"{venue}-demo", world.control
    bot = start_bot(stack, world.folder, world.gateway.address, "--account", account, "--delay", 60)
    first, ask = await quotes(bot, control, account)

    await control.move_price(venue, first.symbol, middle := round((first.price + ask.price) / 2 * Decimal("1.001")))
    moved, _ = await quotes(bot, control, account, lambda bid, ask: abs(bid + ask - 2 * middle) < 10)
    assert (moved.order_id == first.order_id) == amends
    await control.fill(account, moved.order_id)
    await quotes(bot, control, account)

    assert await asyncio.to_thread(bot.stop, signal.SIGINT) == 0, bot.stderr
    assert "open" not in [order.status for order in await control.orders(account)]
    assert not (await world.client.GetAccountStatus(account=account)).status.switches


@pytest.mark.exhaustive
@pytest.mark.timeout(400)
@pytest.mark.parametrize("held_the_lease", [False, True])
async def test_orders_go_in_time_when_the_bot_and_its_replica_are_killed(
    tmp_path, stack, postgres, valkey, held_the_lease
):
    account = "okx-demo"
    async with Sandbox(["okx"], rate_limit_scale=100) as sandbox:
        config = sandbox.gateway_config() | {"journal": postgres.new_database(), "budget": valkey.url}

        async def replica():
            [process] = start_gateway(stack, tmp_path, config)
            client = Client(await asyncio.to_thread(lambda: process.address))
            events = client.WatchAccount(account=account)
            await events.until(lambda e: pb.LINK_STATE_LIVE in (e.snapshot.link_state, e.heartbeat.link_state), 90)
            await client.limit(account, "other", tag="another-bot", price=str(OTHERS_PRICE))
            await client.close()
            return process

        holder, standby = await replica(), await replica()  # The first to start takes the lease.
        used = holder if held_the_lease else standby
        bot = start_bot(stack, tmp_path, used.address, "--delay", DELAY)
        await quotes(bot, sandbox.control, account)
        for process in (bot, used):
            process.popen.kill()
        killed_at = time.monotonic()

        async def cleared():
            orders = await sandbox.control.orders(account, timed=True)
            return [order.price for order in orders if order.ended_at is None] == [OTHERS_PRICE] and orders

        lasted = max(order.ended_at or 0 for order in await eventually(cleared, 90)) - killed_at
    print(f"the last order ended {lasted:.2f} s after the kill")
    assert 0 < lasted <= DELAY + 2 + LEASE_SECONDS * held_the_lease
