import asyncio
import signal
from decimal import Decimal

import pytest

from tests.promises.steps import halt, live_at_venue, reaches_venue
from tests.support.client import Client, refusal
from tests.support.processes import start_gateway
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

VENUE, ACCOUNT = "ascendex", "ascendex-demo"  # It only acknowledges a cancel.
CANCELED = pb.ORDER_STATUS_CANCELED


def replace(client, **fields):
    request = {"account": ACCOUNT, "client_order_id": "old", "new_client_order_id": "new", "price": "49000"}
    return client.ReplaceOrder(**request | fields)


async def rest(client, **changes):
    await client.limit(ACCOUNT, "old", **{"quantity": "0.05"} | changes)
    return await client.order_reaches(ACCOUNT, "old", pb.ORDER_STATUS_OPEN)


async def held_between_the_halves(control, client, **fields):
    await control.hold_cancels(VENUE)
    call = asyncio.create_task(replace(client, **fields))
    await reaches_venue(control, VENUE, "cancel")
    return call


async def only_a_repeat_completes_it(control, client):
    await control.release_cancels(VENUE)
    assert (await client.order_reaches(ACCOUNT, "old", CANCELED)).replaced_by == "new"
    await asyncio.sleep(0.5)  # Several turns of reconciliation.
    assert len(await control.orders(ACCOUNT)) == 1
    assert (await refusal(replace(client, price="48000"))).reason == "KEY_REUSED"
    assert (await refusal(replace(client, new_client_order_id="other"))).reason == "ORDER_NOT_OPEN"
    new = (await replace(client)).order
    assert (await live_at_venue(control, ACCOUNT), new.price) == ({new.venue_order_id}, "49000")


async def test_hang_up_between_the_halves_places_nothing_until_the_call_is_repeated(world):
    await world.start(VENUE)
    await rest(world.client)
    (await held_between_the_halves(world.control, world.client)).cancel()
    error = await refusal(replace(world.client, timeout=1))
    assert (error.reason, error.code.name, error.retry_after) == ("ORDER_BUSY", "ABORTED", 0.25)
    await only_a_repeat_completes_it(world.control, world.client)


async def test_crash_between_the_halves_places_nothing_until_the_call_is_repeated(world, stack, tmp_path):
    async with Sandbox([VENUE], rate_limit_scale=100) as sandbox:
        config = sandbox.gateway_config() | {"journal": f"sqlite:///{tmp_path / 'journal.db'}"}
        [process] = start_gateway(stack, tmp_path, config)
        client = Client(await asyncio.to_thread(lambda: process.address))
        await rest(client)
        call = await held_between_the_halves(sandbox.control, client)
        process.stop(signal.SIGKILL)
        assert (await refusal(call)).code.name == "UNAVAILABLE"
        await client.close()
        world.settings, world.topology = config | {"listen": "127.0.0.1:0", "shutdown_grace": 0.1}, "together"
        gateway = await world.replica()
        await only_a_repeat_completes_it(sandbox.control, gateway.client)
        await gateway.stop()


@pytest.mark.parametrize(
    ("filled", "total", "left"), [("0.02", "", "0.03"), ("0.05", "0.06", "0.01"), ("0.03", "0.03", "")]
)
async def test_what_fills_while_the_cancel_is_under_way_is_not_placed_again(world, filled, total, left):
    await world.start(VENUE)
    old = await rest(world.client)
    await world.control.inject(VENUE, "drop_push", "order", "fill", count=1)
    call = await held_between_the_halves(world.control, world.client, quantity=total)
    await world.control.fill(ACCOUNT, old.venue_order_id, filled)
    assert len(await world.control.orders(ACCOUNT)) == 1
    await world.control.release_cancels(VENUE)
    for reply in (await call, await replace(world.client, quantity=total)):
        assert (reply.replaced.filled_quantity, reply.order.quantity) == (filled, left)
        assert (reply.HasField("order"), reply.replaced.replaced_by) == (bool(left), left and "new")
    quantities = sorted(truth.quantity for truth in await world.control.orders(ACCOUNT))
    assert quantities == [Decimal(each) for each in (left, "0.05") if each]


@pytest.mark.parametrize("stopper", ["cancel", "tag", "halt"])
async def test_cancel_or_halt_between_the_halves_stops_the_new_order(world, stopper):
    await world.start(VENUE)
    await rest(world.client, tag="quotes")
    call = await held_between_the_halves(world.control, world.client)
    if stopper == "cancel":
        await world.client.CancelOrder(account=ACCOUNT, client_order_id="old")
    elif stopper == "tag":
        await world.client.CancelAllOrders(account=ACCOUNT, tag="quotes")
    else:
        await halt(world.client, ACCOUNT, cancel=False)
    await world.control.release_cancels(VENUE)
    error = await refusal(call)
    assert error.reason == ("TRADING_HALTED" if stopper == "halt" else "NEVER_PLACED")
    assert (error.metadata["replaced_status"], len(await world.control.orders(ACCOUNT))) == ("ORDER_STATUS_CANCELED", 1)


async def test_replacement_that_would_be_refused_leaves_the_old_order_alone(world):
    risk = {"max_open_orders": 2, "max_order_notional": "2600"}
    await world.start(VENUE, accounts={ACCOUNT: {"risk": risk}})
    await rest(world.client)
    await world.client.limit(ACCOUNT, "taken")
    for fields, reason in [
        ({"price": ""}, "INVALID_ARGUMENT"),
        ({"new_client_order_id": ""}, "INVALID_ARGUMENT"),
        ({"price": "49000.00001"}, "INVALID_PRICE"),
        ({"quantity": "0.06"}, "RISK_LIMIT"),
        ({"new_client_order_id": "taken"}, "KEY_REUSED"),
        ({"new_client_order_id": "old"}, "KEY_REUSED"),
        ({"client_order_id": "other"}, "ORDER_NOT_FOUND"),
    ]:
        assert (await refusal(replace(world.client, **fields))).reason == reason, fields
    assert not await world.control.requests(VENUE, "cancel")
    # The old order's own place under the limit goes to the new one.
    assert (await replace(world.client)).order.caller == "anonymous"

    await world.client.CancelOrder(account=ACCOUNT, client_order_id="taken")
    error = await refusal(replace(world.client, client_order_id="taken", new_client_order_id="back"))
    assert error.reason == "ORDER_NOT_OPEN"


async def test_replacement_at_the_position_limit_takes_the_old_orders_room(world):
    account = "binance-usdm-demo"
    await world.start("binance-usdm", accounts={account: {"risk": {"max_position": {"BTC/USDT": "0.01"}}}})
    await world.client.limit(account, "old")
    assert (await refusal(replace(world.client, account=account, quantity="0.02"))).reason == "RISK_LIMIT"
    assert (await replace(world.client, account=account)).order.price == "49000"


@pytest.mark.parametrize("stopper", ["old", "new", "tag", "all"])
async def test_cancel_that_comes_before_the_repeat_stops_the_new_order(world, stopper):
    await world.start(VENUE)
    await rest(world.client, tag="quotes")
    (await held_between_the_halves(world.control, world.client)).cancel()
    await world.control.release_cancels(VENUE)
    await world.client.order_reaches(ACCOUNT, "old", CANCELED)
    if stopper == "old":
        await world.client.CancelOrder(account=ACCOUNT, client_order_id="old")
    elif stopper == "new":
        assert (
            await refusal(world.client.CancelOrder(account=ACCOUNT, client_order_id="new"))
        ).code.name == "NOT_FOUND"
    else:
        await world.client.CancelAllOrders(account=ACCOUNT, tag="quotes" * (stopper == "tag"))
    await asyncio.sleep(0.15)  # Too late for the two calls to have crossed.
    assert (await refusal(replace(world.client))).reason == "NEVER_PLACED"
    assert len(await world.control.orders(ACCOUNT)) == 1
