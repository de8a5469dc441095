import asyncio
import json
import re
import signal

import pytest

from tests.support.client import eventually
from tests.support.processes import Process, free_port

ACCOUNT = "fairdesk-demo"


@pytest.fixture
async def show(world, cli):
    await world.start("fairdesk", "xwings")
    return lambda *arguments: cli(*arguments, "--address", world.gateway.address)


def rows(text):
    return [re.split(r"\s{2,}", line.strip()) for line in text.splitlines()]


async def test_portfolio_shows_the_rpcs_figures_as_tables_or_json(world, show):
    await world.client.market(ACCOUNT, "k")
    reply = await world.client.GetPortfolio()
    [balance] = [b for b in reply.accounts[0].balances if b.asset == "USDT"]
    [position], [total] = reply.accounts[0].positions, [t for t in reply.totals if t.asset == "USDT"]

    table = rows((await show("portfolio")).stdout)
    assert [ACCOUNT, "USDT", balance.total, balance.available] in [row[:4] for row in table]
    assert ["all", "USDT", total.total] in [row[:3] for row in table]
    assert [ACCOUNT, "BTC/USDT:USDT", "short", "0.01", position.entry_price] in [row[:5] for row in table]
    [only] = json.loads((await show("portfolio", ACCOUNT, "--json")).stdout)["accounts"]
    assert only["positions"][0]["entry_price"] == position.entry_price


async def test_orders_shows_open_ones_or_all_and_a_key_cannot_drive_the_terminal(world, show):
    assert (await show("orders")).stdout == "Orders: none\n"
    key = "[red]\x1b[2J"
    resting = await world.client.limit(ACCOUNT, key)
    await world.client.market("xwings-demo", "sold")

    table = (await show("orders")).stdout
    terms = ["BTC/USDT:USDT", "buy", "limit", "0.01", "50000", "0", "open"]
    assert [ACCOUNT, r"[red]\x1b[2J", resting.venue_order_id, *terms] in rows(table)
    assert "sold" not in table
    listed = json.loads((await show("orders", "--all", "--json")).stdout)["orders"]
    assert [order["client_order_id"] for order in listed] == [key, "sold"]


@pytest.mark.parametrize("command", ["portfolio", "orders"])
async def test_account_that_fails_is_named_after_the_rest_are_shown(world, show, command):
    await world.client.limit("xwings-demo", "k")
    await world.control.take_down("fairdesk")
    result = await show(command)
    assert (result.exit_code, "xwings-demo" in result.stdout) == (1, True)
    assert result.stderr.startswith(f"Error: {ACCOUNT}: ")


async def test_watch_prints_each_fill_once_across_a_restart_and_ends_on_ctrl_c(world, stack):
    await world.start("fairdesk", listen=f"127.0.0.1:{free_port()}")
    order = await world.client.limit(ACCOUNT, "k")
    command = ("watch", ACCOUNT, "--address", world.gateway.address)
    table, lines = (stack.enter_context(Process(world.folder, *command, *flags)) for flags in ((), ("--json",)))
    await eventually(lambda: "buy 0.01 BTC/USDT:USDT at 50000: open" in table.stdout and lines.stdout, 90)

    await world.restart(meanwhile=lambda: world.control.fill(ACCOUNT, order.venue_order_id))
    await eventually(lambda: re.search(r"  fill +buy", table.stdout) and '"fill"' in lines.stdout, 90)

    assert [await asyncio.to_thread(each.stop, signal.SIGINT) for each in (table, lines)] == [0, 0]
    assert len(re.findall(r"fill +buy 0.01 BTC/USDT:USDT at 50000, fee [\d.]+ USDT  \[k\]", table.stdout)) == 1
    events = [json.loads(line) for line in lines.stdout.splitlines()]
    assert [sum(kind in event for event in events) for kind in ("snapshot", "fill")] == [1, 1]
    assert set(table.stderr.splitlines()) == {"interrupted; resuming"}
