"""Moving funds at most once, on both kinds of journal."""

import asyncio

import pytest

from tests.support.client import refusal
from venuegate.gen import pb

ACCOUNT = "xwings-demo"
ALLOWED = {"accounts": {ACCOUNT: {"withdrawals": {"enabled": True, "addresses": {"BTC": ["cold-wallet"]}}}}}


@pytest.fixture
async def started(world, journal):
    return await world.start("xwings", journal=journal, **ALLOWED)


async def withdraw(world, **changes):
    fields = {"request_id": "r", "asset": "btc", "amount": "1", "address": "cold-wallet"} | changes
    return (await world.client.Withdraw(account=ACCOUNT, **fields)).operation


async def sent(world):
    return len(await world.control.requests("xwings", "withdraw"))


async def test_repeats_withdraw_once_even_after_the_address_is_taken_off_the_list(started):
    first = await asyncio.gather(*(withdraw(started) for _ in range(5)))
    await started.restart(accounts={ACCOUNT: {"withdrawals": None}})
    assert first == [await withdraw(started, amount="1.0")] * 5
    assert (first[0].status, await sent(started)) == (pb.OPERATION_STATUS_ACCEPTED, 1)
    assert (await refusal(withdraw(started, amount="2"))).reason == "KEY_REUSED"
    assert (await refusal(withdraw(started, request_id="new"))).reason == "WITHDRAWAL_NOT_ALLOWED"


async def test_lost_reply_stays_unconfirmed_and_is_never_sent_again(started):
    await started.control.inject("xwings", "drop_reply", "withdraw", count=1)
    assert (await withdraw(started)).status == pb.OPERATION_STATUS_UNCONFIRMED
    await started.restart()
    assert ((await withdraw(started)).status, await sent(started)) == (pb.OPERATION_STATUS_UNCONFIRMED, 1)


async def test_refusal_is_kept_and_a_throttled_request_leaves_its_id_free(started):
    for _ in range(2):
        assert (await refusal(withdraw(started, amount="999999"))).reason == "INSUFFICIENT_FUNDS"
    assert await sent(started) == 1
    await started.control.inject("xwings", "throttle", "withdraw", count=1, seconds=0)
    assert (await refusal(withdraw(started, request_id="2"))).reason == "RATE_LIMITED"
    assert (await withdraw(started, request_id="2")).status == pb.OPERATION_STATUS_ACCEPTED


async def test_clock_jump_costs_one_retry_and_one_withdrawal(started):
    await started.caught_up(ACCOUNT)
    before = (await started.control.balances(ACCOUNT))["BTC"].available
    await started.control.skew_clock("xwings", 60)
    assert (await withdraw(started)).status == pb.OPERATION_STATUS_ACCEPTED
    assert before - (await started.control.balances(ACCOUNT))["BTC"].available == 1
