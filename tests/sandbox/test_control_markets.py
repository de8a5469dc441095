"""The control actions that change markets, orders and positions, as a gateway then sees them."""

import time
from decimal import Decimal as D

import pytest

from tests.support.client import eventually
from venuegate.gen import pb
from venuegate.sandbox import Sandbox
from venuegate.sandbox.control_client import ControlError

ACCOUNT = "fairdesk-demo"


async def test_each_list_lags_by_its_own_amount(world):
    await world.start("fairdesk", sockets=False)
    await world.control.lag("fairdesk", 600, "balances")
    await world.control.lag("fairdesk", 0.5, "positions")
    began = time.monotonic()
    await world.control.place(ACCOUNT, "BTC", "buy", 1)

    async def positions():
        return (await world.client.ListPositions(account=ACCOUNT)).positions

    async def total():
        return D((await world.client.ListBalances(account=ACCOUNT)).balances[0].total)

    await eventually(positions)
    assert time.monotonic() - began >= 0.5
    assert await total() == 100_000_000
    await world.control.clear()
    assert await total() == (await world.control.balances(ACCOUNT))["USDT"].total < 100_000_000


async def test_order_can_be_cancelled_after_its_markets_rules_have_changed(world):
    await world.start("fairdesk")
    await world.client.limit(ACCOUNT, "resting")
    await world.control.change_rules("fairdesk", "BTC", tick=1)
    await world.client.CancelOrder(account=ACCOUNT, client_order_id="resting")
    assert [order.status for order in await world.control.orders(ACCOUNT)] == ["canceled"]


async def test_funding_deleveraging_and_liquidation_reach_the_ledger_and_the_fills(world):
    await world.start("fairdesk")
    await world.control.place(ACCOUNT, "BTC", "buy", 1)
    await world.control.pay_funding("fairdesk", "BTC", "0.0001")
    await world.control.deleverage(ACCOUNT, "BTC", "0.25")
    assert (await world.control.liquidate(ACCOUNT, "BTC")).filled == D("0.75")

    entries = await world.client.everything("ListLedgerEntries", "entries", account=ACCOUNT)
    assert [D(each.amount) for each in entries if each.type == pb.LEDGER_ENTRY_TYPE_FUNDING] == [-6]
    assert len(await world.client.everything("ListFills", "fills", account=ACCOUNT)) == 3
    ledger, balances = await world.control.ledger(ACCOUNT), await world.control.balances(ACCOUNT)
    assert sum(each.amount for each in ledger) == balances["USDT"].total


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda control: control.lag("fairdesk", 1, "place"), "can lag only"),
        (lambda control: control.liquidate(ACCOUNT, "ETH"), "0 such positions"),
        (lambda control: control.liquidate(ACCOUNT, "BTC"), "name the side"),
        (lambda control: control.deleverage(ACCOUNT, "BTC", 2, "long"), "quantity too large"),
        (lambda control: control.pay_funding("xwings", "BTC", "0.1"), "no perpetual 'BTC'"),
        (lambda control: control.pay_funding("fairdesk", "BTC", "NaN"), "a fraction between"),
        (lambda control: control.amend(ACCOUNT, "1", price=1), "has no order '1'"),
        (lambda control: control.change_rules("fairdesk", "BTC", tick=0), "tick too small"),
        (lambda control: control.list_symbol("xwings", "BTC"), "already lists BTC/USDT"),
        (lambda control: control.set_position_mode(ACCOUNT, "one_way"), "position open"),
        (lambda control: control.notice("xwings", "restart"), "sends no notices"),
    ],
)
async def test_action_that_cannot_apply_names_the_cause(action, message):
    async with Sandbox(["fairdesk", "xwings"]) as sandbox:
        for side in ("buy", "sell"):
            await sandbox.control.place(ACCOUNT, "BTC", side, 1)
        with pytest.raises(ControlError, match=message):
            await action(sandbox.control)
