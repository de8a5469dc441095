"""A cancel is sent whatever state the journal, the budget store or other calls are in."""

import asyncio
import signal

import pytest

from tests.promises.steps import halt, live_at_venue, only_these_stay_live, reaches_venue, succeeds_again
from tests.support.callers import outcome
from tests.support.client import Client, eventually, refusal
from tests.support.processes import start_gateway
from tests.support.relays import PostgresRelay, Relay
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

FAIRDESK, XWINGS = "fairdesk-demo", "xwings-demo"


@pytest.fixture
def journal_relay(postgres):
    with PostgresRelay(postgres.port) as relay:
        yield relay


@pytest.fixture
def budget_relay(valkey):
    with Relay(valkey.port) as relay:
        yield relay


async def rest_orders(world, account, count):
    await world.caught_up(account)
    return await asyncio.gather(*(world.client.limit(account, f"order {n}") for n in range(count)))


async def cancel_then_halt(world, relay):
    """While the relay stalls, the calls may fail. Their cancels must reach the venue all the same."""
    first, second = await rest_orders(world, FAIRDESK, 2)
    relay.stall()
    try:
        await outcome(world.client.CancelOrder(account=FAIRDESK, client_order_id=first.client_order_id, timeout=1.5))
        await only_these_stay_live(world.control, FAIRDESK, second, timeout=5)
        await outcome(halt(world.client, FAIRDESK, timeout=3))
        await only_these_stay_live(world.control, FAIRDESK, timeout=5)
    finally:
        relay.mend()


async def test_cancel_and_kill_switch_are_sent_while_the_journal_stalls(postgres, journal_relay, world):
    await world.start("fairdesk", journal=journal_relay.through(postgres.new_database()))
    await cancel_then_halt(world, journal_relay)


async def test_cancel_and_kill_switch_are_sent_while_the_budget_store_stalls(valkey, budget_relay, world):
    await world.start("fairdesk", budget=budget_relay.through(valkey.url))
    await cancel_then_halt(world, budget_relay)


async def test_cancels_are_sent_while_the_journal_fails_in_an_unexpected_way(postgres, journal_relay, world):
    await world.start("fairdesk", journal=journal_relay.through(postgres.new_database()))
    orders = await rest_orders(world, FAIRDESK, 20)
    journal_relay.lose_statements()
    try:
        cancels = (world.client.CancelOrder(account=FAIRDESK, client_order_id=each.client_order_id) for each in orders)
        outcomes = await asyncio.gather(*map(outcome, cancels))
        assert (outcomes, await live_at_venue(world.control, FAIRDESK)) == (["OK"] * 20, set())
        await refusal(world.client.limit(FAIRDESK, "unrecorded"))
    finally:
        journal_relay.mend()
    await succeeds_again(lambda: world.client.limit(FAIRDESK, "afterwards"))


async def test_order_that_the_venue_does_not_show_yet_is_not_called_unknown_while_the_journal_stalls(
    postgres, journal_relay, world
):
    await world.start("fairdesk", journal=journal_relay.through(postgres.new_database()))
    await world.caught_up(FAIRDESK)
    await world.control.hide_new_orders("fairdesk", 2)
    order = await world.client.limit(FAIRDESK, "young")
    journal_relay.stall()
    try:
        fields = {"venue_order_id": order.venue_order_id, "symbol": order.symbol}
        assert await outcome(world.client.CancelOrder(account=FAIRDESK, **fields)) in ("JOURNAL_UNAVAILABLE", "OK")
    finally:
        journal_relay.mend()
    await only_these_stay_live(world.control, FAIRDESK)


@pytest.mark.parametrize("symbol", ["BTC/USDT:USDT", ""])
async def test_venue_id_is_not_called_unknown_before_its_placement_is_recorded(world, symbol):
    await world.start("fairdesk")
    await world.caught_up(FAIRDESK)
    await world.control.hide_new_orders("fairdesk", 3)
    await world.control.inject("fairdesk", "drop_push", "order")
    await world.control.inject("fairdesk", "delay_reply", "place", seconds=1.5)
    placing = asyncio.create_task(world.client.limit(FAIRDESK, "young"))
    [made] = await eventually(lambda: world.control.orders(FAIRDESK))
    named = {"account": FAIRDESK, "symbol": symbol}
    while (answer := await outcome(world.client.CancelOrder(venue_order_id=made.order_id, **named))) == "ORDER_BUSY":
        pass
    assert answer == "OK"
    await placing
    await only_these_stay_live(world.control, FAIRDESK)
    assert await outcome(world.client.CancelOrder(venue_order_id="404", **named)) == "ORDER_NOT_FOUND"


async def test_cancel_that_comes_between_an_acknowledgement_and_its_order_is_not_counted_as_taken(world):
    account = "bybit-demo"
    await world.start("bybit")
    await world.caught_up(account)
    await world.control.hide_new_orders("bybit", 600)
    await world.control.inject("bybit", "drop_push", "order")
    await world.client.limit(account, "young")
    for _ in range(2):
        await world.client.CancelOrder(account=account, client_order_id="young")
    assert len(await world.control.requests("bybit", "cancel")) >= 2


async def test_long_retry_after_on_a_failed_read_holds_no_cancel_and_ends_when_the_venue_answers(world):
    await world.start("fairdesk")
    [order] = await rest_orders(world, FAIRDESK, 1)
    await world.control.inject("fairdesk", "refuse", "balances", count=1, status=503, headers={"Retry-After": "3600"})
    await outcome(world.client.ListBalances(account=FAIRDESK))
    assert (await world.control.stats("fairdesk")).faults == {"refuse": 1}

    await world.client.CancelOrder(account=FAIRDESK, client_order_id=order.client_order_id)
    await only_these_stay_live(world.control, FAIRDESK)
    await succeeds_again(lambda: world.client.limit(FAIRDESK, "afterwards"))


async def test_repeats_of_one_cancel_share_a_request_and_leave_room_for_the_kill_switch(world):
    await world.start("xwings", scale=1)
    first, _ = [await world.client.limit(XWINGS, key) for key in ("repeated", "other")]
    await world.control.inject("xwings", "delay_request", "cancel", seconds=3)

    async def cancel_and_hang_up():
        call = asyncio.ensure_future(world.client.CancelOrder(account=XWINGS, client_order_id=first.client_order_id))
        await asyncio.wait([call], timeout=1)
        call.cancel()

    await asyncio.gather(*(cancel_and_hang_up() for _ in range(120)))
    assert not (await halt(world.client, XWINGS, timeout=10)).cancel_failures
    await only_these_stay_live(world.control, XWINGS)
    assert len(await world.control.requests("xwings", "cancel")) <= 3


async def test_cancel_that_overtakes_its_placements_risk_check_leaves_no_live_order(world):
    await world.start("fairdesk", accounts={FAIRDESK: {"risk": {"price_band": "0.5"}}})
    await world.caught_up(FAIRDESK)
    await world.control.inject("fairdesk", "delay_reply", "ticker", count=1, seconds=1)
    placing = asyncio.create_task(outcome(world.client.limit(FAIRDESK, "overtaken")))
    await reaches_venue(world.control, "fairdesk", "ticker")
    cancelled = await outcome(world.client.CancelOrder(account=FAIRDESK, client_order_id="overtaken"))
    await placing

    if cancelled == "ORDER_NOT_FOUND":
        assert await world.control.orders(FAIRDESK) == []
    else:
        assert cancelled == "OK"
        await only_these_stay_live(world.control, FAIRDESK)


async def test_cancel_that_waits_for_rate_budget_survives_a_kill(stack, tmp_path):
    async with Sandbox(["fairdesk"], rate_limit_scale=100) as sandbox:
        config, control = sandbox.gateway_config(), sandbox.control

        async def start():
            [process] = start_gateway(stack, tmp_path, config)
            return process, Client(await asyncio.to_thread(lambda: process.address))

        process, client = await start()
        await client.limit(FAIRDESK, "waiting")
        spared = await client.limit(FAIRDESK, "spared")
        await control.inject("fairdesk", "throttle", "place", count=1, seconds=9)
        assert await outcome(client.limit(FAIRDESK, "throttled")) == "RATE_LIMITED"
        waiting = asyncio.create_task(outcome(client.CancelOrder(account=FAIRDESK, client_order_id="waiting")))
        await asyncio.sleep(2)
        process.stop(signal.SIGKILL)
        assert (await waiting, await control.requests("fairdesk", "cancel")) == ("UNAVAILABLE", [])
        await client.close()

        _, client = await start()
        await only_these_stay_live(control, FAIRDESK, spared, timeout=30)
        await client.order_reaches(FAIRDESK, "waiting", pb.ORDER_STATUS_CANCELED)
        await client.close()
