"""What only the Python client has. It is imported here beside the gateway, whose protos it shares."""

import asyncio
import pickle
import sys
from contextlib import aclosing
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import grpc
import pytest

from tests.clients.driving import ACCOUNT, PYTHON_CLIENT
from tests.clients.relay import Relay, cut, hang
from tests.support import processes
from tests.support.client import eventually
from venuegate.gen import pb
from venuegate_client import AsyncClient, Client, GatewayError, OutcomeUnknownError, RetryPolicy, Tls, api, codec

BUY = {
    "account": ACCOUNT,
    "client_order_id": "k",
    "symbol": "BTC/USDT",
    "side": api.Side.BUY,
    "type": api.OrderType.LIMIT,
    "quantity": Decimal("0.01"),
    "price": 50000,
}


@pytest.fixture
async def relay(world):
    await world.start("fairdesk")
    async with Relay(world.gateway.address) as relay:
        yield relay


async def test_amounts_go_out_in_plain_notation_and_come_back_as_decimals(relay):
    tiny = {"symbol": "kPEPE/USDT", "price": Decimal("1.2E-7"), "quantity": Decimal("2E+9")}
    async with AsyncClient(relay.address) as client:
        order = (await client.trading.place_order(**BUY | tiny)).order

    assert (relay.calls[0].request.price, relay.calls[0].request.quantity) == ("0.00000012", "2000000000")
    assert (order.price, type(order.price), order.status) == (tiny["price"], Decimal, api.OrderStatus.OPEN)
    assert (order.trigger_price, order.rejection, order.create_time.tzinfo) == (None, None, UTC)


async def test_batch_gives_an_order_or_a_typed_failure_for_each_item(relay):
    orders = [api.PlaceOrderRequest(**BUY), api.PlaceOrderRequest(**BUY | {"client_order_id": "j", "price": "1.001"})]
    async with AsyncClient(relay.address) as client:
        placed, refused = (await client.trading.batch_place_orders(account=ACCOUNT, orders=orders)).results
    assert (placed.order.quantity, placed.failure) == (Decimal("0.01"), None)
    assert (refused.order, refused.failure.reason) == (None, api.ErrorReason.INVALID_PRICE)


@pytest.mark.parametrize(
    ("model", "kind", "text"),
    [
        (api.PlaceOrderRequest(quantity=0.01), TypeError, "quantity: must be Decimal, str or int, not float"),
        (api.PlaceOrderRequest(quantity=True), TypeError, "quantity: must be Decimal, str or int, not bool"),
        (api.PlaceOrderRequest(stop_loss=api.AttachedTrigger(trigger_price=1.5)), TypeError, "stop_loss.*trigger_p"),
        (api.BatchPlaceOrdersRequest(orders=[api.PlaceOrderRequest(price=1.0)]), TypeError, "orders.*price.*float"),
        (api.PlaceOrderRequest(price=Decimal("NaN")), ValueError, "price: must be a finite number"),
        (api.PlaceOrderRequest(price=Decimal("1e999999")), ValueError, "price: must be a finite number"),
        (api.PlaceOrderRequest(side=api.OrderType.MARKET), TypeError, "side: must be Side, not OrderType"),
        (api.GetPortfolioRequest(accounts="one"), TypeError, "accounts: must be a sequence"),
        (api.ListFillsRequest(end_time=datetime.fromisoformat("2024-05-06")), ValueError, "end_time: needs a time z"),
    ],
)
def test_value_that_cannot_be_sent_exactly_is_refused_by_name(model, kind, text):
    with pytest.raises(kind, match=text):
        codec.to_proto(model)


def test_times_durations_and_maps_survive_the_round_trip():
    failure = api.Failure(metadata={"venue_code": "7"}, retry_delay=timedelta(milliseconds=1500))
    order = api.Order(rejection=failure, price=Decimal(0), create_time=datetime(2024, 5, 6, 7, 8, 9, 123000, UTC))
    assert codec.from_proto(api.Order, codec.to_proto(order)) == order


def test_status_from_a_later_gateway_reads_as_unspecified():
    assert codec.from_proto(api.Order, pb.Order(status=99)).status is api.OrderStatus.UNSPECIFIED


def test_error_keeps_its_details_between_processes():
    error = OutcomeUnknownError(grpc.StatusCode.UNAVAILABLE, api.ErrorReason.VENUE_FAILED, "m", "f", 2.0, {"a": "b"})
    assert vars(pickle.loads(pickle.dumps(error))) == vars(error)


def test_settings_that_cannot_work_are_refused():
    with pytest.raises(ValueError, match="both certificate and key"):
        Tls(certificate=b"pem")
    with pytest.raises(ValueError, match="max_attempts"):
        RetryPolicy(max_attempts=0)


async def test_token_that_fails_between_attempts_does_not_hide_the_doubt(relay):
    relay.faults += [(1, cut)]
    async with AsyncClient(relay.address, token=["first"].pop) as client:
        with pytest.raises(OutcomeUnknownError) as raised:
            await client.trading.place_order(**BUY)
    assert isinstance(raised.value.__cause__, IndexError)


async def test_slow_reader_is_not_taken_for_a_silent_stream(world, relay):
    with Client(relay.address, retry=RetryPolicy(max_silence=1.5)) as client:
        events = client.account.watch_account(account=ACCOUNT)
        await asyncio.to_thread(next, events)
        calls = len(relay.calls)
        await world.client.market(ACCOUNT, "k")
        await asyncio.sleep(2)
        await asyncio.to_thread(next, (event for event in events if event.fill))
    assert len(relay.calls) == calls


@pytest.mark.parametrize("form", ["sync", "async"])
async def test_closing_ends_a_watch_and_leaves_a_write_in_doubt(relay, form):
    relay.faults += [(0, hang), (0, hang)]
    if form == "sync":
        client = Client(relay.address)
        work = [
            asyncio.to_thread(next, client.account.watch_account(account=ACCOUNT), "ended"),
            asyncio.to_thread(client.trading.place_order, **BUY),
        ]
    else:
        client = AsyncClient(relay.address)
        work = [anext(client.account.watch_account(account=ACCOUNT), "ended"), client.trading.place_order(**BUY)]
    outcomes = asyncio.gather(*work, return_exceptions=True)
    await eventually(lambda: len(relay.calls) == 2)
    client.close() if form == "sync" else await client.close()

    watch, write = await outcomes
    assert (watch, type(write)) == ("ended", OutcomeUnknownError)


async def test_cancelled_task_is_cancelled_and_not_retried(relay):
    relay.faults += [(0, hang), (0, hang)]
    async with AsyncClient(relay.address) as client, aclosing(client.account.watch_account(account=ACCOUNT)) as events:
        tasks = [asyncio.ensure_future(work) for work in (anext(events), client.trading.place_order(**BUY))]
        await eventually(lambda: len(relay.calls) == 2)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
    assert [task.cancelled() for task in tasks] == [True, True]


async def test_venues_refusal_is_not_in_doubt(world, relay):
    body = '{"status": 1007, "error": "margin is short", "data": null}'
    await world.control.inject("fairdesk", "refuse", "place", status=200, body=body)
    async with AsyncClient(relay.address) as client:
        with pytest.raises(GatewayError) as raised:
            await client.trading.place_order(**BUY)
    assert (type(raised.value), raised.value.reason) == (GatewayError, api.ErrorReason.INSUFFICIENT_FUNDS)
    assert raised.value.metadata["venue_code"] == "1007"


async def test_example_runs(world):
    await world.start("fairdesk")
    options = {"program": [sys.executable], "cwd": PYTHON_CLIENT}
    done = await asyncio.to_thread(processes.run, "example.py", world.gateway.address, **options)
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["placed", "filled", "refused"], done.stderr
