"""Permission is judged on the terms that are sent."""

import asyncio

import pytest

from tests.promises.steps import reaches_venue
from tests.support.callers import caller, outcome, secured, token_of
from tests.support.world import TOPOLOGIES
from venuegate.gen.ascendex.v1 import ascendex_pb2
from venuegate.server.contract import METHODS

TRANSFER = next(method for method in METHODS if (method.adapter, method.name) == ("ascendex", "Transfer"))


async def test_request_id_of_a_throttled_withdrawal_does_not_let_another_address_through(world, journal):
    account = "xwings-demo"
    allowed = {"withdrawals": {"enabled": True, "addresses": {"USDT": ["cold-wallet"]}}}
    await world.start("xwings", journal=journal, accounts={account: allowed})
    await world.caught_up(account)
    before = (await world.control.balances(account))["USDT"].total

    def withdraw(address, amount):
        fields = {"request_id": "r", "asset": "USDT", "amount": amount, "address": address}
        return outcome(world.client.Withdraw(account=account, **fields))

    await world.control.inject("xwings", "throttle", "withdraw", count=1, seconds=0, after=0.5)
    first = asyncio.create_task(withdraw("cold-wallet", "1"))
    await reaches_venue(world.control, "xwings", "withdraw")
    second = await withdraw("unlisted", "1000000")

    assert (await world.control.balances(account))["USDT"].total == before
    assert await first == "RATE_LIMITED"
    assert second in ("WITHDRAWAL_NOT_ALLOWED", "KEY_REUSED")
    assert len(await world.control.requests("xwings", "withdraw")) == 1


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_transfer_needs_the_account_that_receives_it_too(world, topology):
    cash, margin = "ascendex-demo", "ascendex-margin-demo"
    callers = caller("cash-only", [cash], ["trade"]) | caller("both", [cash, margin], ["trade"])
    await world.start("ascendex", topology=topology, **secured(callers))
    before = (await world.control.balances(margin))["USDT"].total

    async def transfer(name):
        fields = {"request_id": name, "asset": "USDT", "amount": "25", "destination": ascendex_pb2.WALLET_MARGIN}
        client = world.gateway.connect(token=token_of(name))
        result = await outcome(client.call(TRANSFER, TRANSFER.request(account=cash, **fields)))
        return result, (await world.control.balances(margin))["USDT"].total - before

    assert await transfer("cash-only") == ("PERMISSION_DENIED", 0)
    assert await transfer("both") == ("OK", 25)
