"""The hop from router to venue service."""

import asyncio
from contextlib import AsyncExitStack

import grpc
import pytest
from google.rpc import error_details_pb2, status_pb2

from tests.support.callers import outcome
from tests.support.client import Client, eventually, refusal
from tests.support.processes import free_port
from tests.support.world import TOPOLOGIES, merged
from venuegate import runtime
from venuegate.config.load import build
from venuegate.gen import pb
from venuegate.server.contract import CANONICAL
from venuegate.server.status import DETAILS_KEY

ACCOUNT = "fairdesk-demo"


@pytest.fixture
async def stand_in(tmp_path):
    """Gives a client of a router whose venue service answers every RPC named with `answer`."""

    async def start(answer, *names):
        server = grpc.aio.server()
        for method in map(CANONICAL.get, names):
            handlers = {method.name: grpc.unary_unary_rpc_method_handler(answer)}
            server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(method.service, handlers)])
        address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        await server.start()
        stack.push_async_callback(server.stop, None)
        settings = {
            "listen": "127.0.0.1:0",
            "venues": {"fairdesk": {"rest_url": "https://api.example.com", "address": address}},
            "accounts": {ACCOUNT: {"venue": "fairdesk", "api_key": "k", "api_secret": "s"}},
        }
        client = Client(
            (await stack.enter_async_context(runtime.router(build(settings, "test.yaml", tmp_path)))).address
        )
        stack.push_async_callback(client.close)
        return client

    async with AsyncExitStack() as stack:
        yield start


async def test_service_gets_the_callers_deadline_and_the_route_but_not_its_token(stand_in):
    seen = []

    async def answer(data, context):
        seen.append((pb.ListBalancesRequest.FromString(data), context.time_remaining(), context.invocation_metadata()))
        return b""

    client = await stand_in(answer, "ListBalances")
    client.metadata = [("authorization", "Bearer the-callers-own"), ("venuegate-caller", "someone-else")]
    await client.ListBalances(venue="fairdesk", timeout=500)
    await client.ListBalances(venue="fairdesk", timeout=None)

    (request, remaining, metadata), (_, unbounded, _) = seen
    assert (request.account, request.venue, unbounded) == (ACCOUNT, "fairdesk", None)
    assert remaining == pytest.approx(500, rel=0.1)
    assert {key: value for key, value in metadata if key != "user-agent"} == {"venuegate-caller": "anonymous"}


async def test_callers_hanging_up_reaches_the_service(stand_in):
    began, ended = asyncio.Event(), asyncio.Event()

    async def answer(data, context):
        began.set()
        try:
            await asyncio.Future()
        finally:
            ended.set()

    call = asyncio.create_task((await stand_in(answer, "ListBalances")).ListBalances(account=ACCOUNT, timeout=None))
    await began.wait()
    assert not ended.is_set()
    call.cancel()
    await eventually(ended.is_set)


async def test_error_of_a_newer_service_passes_byte_for_byte(stand_in):
    details = status_pb2.Status(code=9, message="naïve 100%")
    details.details.add().Pack(error_details_pb2.ErrorInfo(domain="venuegate", reason="NOT_YET_INVENTED"))
    details.details.add().Pack(error_details_pb2.Help(links=[{"url": "https://example.com"}]))
    trailers = ((DETAILS_KEY, details.SerializeToString()),)

    async def answer(data, context):
        await context.abort(grpc.StatusCode.FAILED_PRECONDITION, details.message, trailers)

    error = await refusal((await stand_in(answer, "ListBalances")).ListBalances(account=ACCOUNT))
    assert (error.code, error.message, error.trailers) == (grpc.StatusCode.FAILED_PRECONDITION, "naïve 100%", trailers)


async def test_lost_call_is_tried_again_only_if_its_rpc_is_idempotent(stand_in):
    calls = []

    async def answer(data, context):
        calls.append(data)
        if len(calls) % 2:
            await context.abort(grpc.StatusCode.UNAVAILABLE, "connection lost")
        return b""

    client = await stand_in(answer, "PlaceOrder", "CancelAllOrders")
    assert await outcome(client.limit(ACCOUNT, "k")) == "OK"
    assert calls[0] == calls[1]
    assert await outcome(client.CancelAllOrders(account=ACCOUNT)) == "SERVICE_UNAVAILABLE"
    assert len(calls) == 3


async def test_errors_are_the_same_through_the_router_as_at_the_service(world):
    await world.start("fairdesk", topology="apart")
    direct = world.gateway.connect(world.gateway.venue_addresses["fairdesk"])
    await world.control.inject("fairdesk", "refuse", "place", status=200, body='{"status": 1007, "error": "short"}')
    for reason, call in (
        ("INVALID_PRICE", lambda client: client.limit(ACCOUNT, "a", price="50000.3")),
        ("SYMBOL_NOT_FOUND", lambda client: client.limit(ACCOUNT, "b", symbol="BTC/EUR")),
        ("INSUFFICIENT_FUNDS", lambda client: client.limit(ACCOUNT, "c")),
        ("INVALID_ARGUMENT", lambda client: client.WatchAccount(account=ACCOUNT, cursor="x").next()),
    ):
        routed, straight = await refusal(call(world.client)), await refusal(call(direct))
        assert routed.reason == reason
        assert vars(routed) | {"trailers": ()} == vars(straight) | {"trailers": ()}

    await world.control.inject("fairdesk", "throttle", "ticker", seconds=300)
    assert (await refusal(world.client.GetTicker(venue="fairdesk", symbol="BTC/USDT"))).retry_after == 300


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_unreachable_venue_is_unavailable_and_the_other_still_trades(world, topology):
    await world.start("fairdesk", "xwings", topology=topology)
    await world.restart(meanwhile=lambda: world.control.take_down("fairdesk"))

    error = await refusal(world.client.limit(ACCOUNT, "k"))
    assert (error.code, error.reason) == (grpc.StatusCode.UNAVAILABLE, "VENUE_UNREACHABLE")
    assert error.message.startswith("fairdesk: ")
    assert (await world.client.limit("xwings-demo", "k")).venue_order_id

    async def placed():
        return await outcome(world.client.limit(ACCOUNT, "k")) == "OK"

    await world.control.bring_up("fairdesk")
    await eventually(placed)


async def test_unreachable_service_is_unavailable_until_it_starts_and_the_other_still_trades(world):
    await world.start("fairdesk", "xwings")
    await world.gateway.stop()
    addresses = {name: f"127.0.0.1:{free_port()}" for name in ("fairdesk", "xwings")}
    settings = merged(world.settings, {"venues": {name: {"address": a} for name, a in addresses.items()}})

    def service(name):
        return runtime.venue(build(settings | {"listen": addresses[name]}, "test.yaml", world.folder), name)

    async with service("xwings"), runtime.router(build(settings, "test.yaml", world.folder)) as router:
        client = world.gateway.connect(router.address)
        for call in (client.limit(ACCOUNT, "k"), client.WatchAccount(account=ACCOUNT).next()):
            error = await refusal(call)
            assert (error.code, error.reason) == (grpc.StatusCode.UNAVAILABLE, "SERVICE_UNAVAILABLE")
            assert "fairdesk's service is unreachable" in error.message
            assert addresses["fairdesk"] not in error.message
        assert (await client.limit("xwings-demo", "k")).venue_order_id
        listed = await client.ListVenues()
        assert ([venue.name for venue in listed.venues], list(listed.failures)) == (["xwings"], ["fairdesk"])
        halting = await refusal(client.SetTradingState(all=True, state=pb.TRADING_STATE_HALTED))
        assert f"set on 1 of 2 accounts; repeat the call for: {ACCOUNT}." in halting.message
        assert await outcome(client.limit("xwings-demo", "later")) == "TRADING_HALTED"

        async def placed():
            return await outcome(client.limit(ACCOUNT, "k")) == "OK"

        async with service("fairdesk"):
            await eventually(placed)
            feed = client.WatchAccount(account=ACCOUNT)
            await feed.next()
        assert await outcome(feed.until(lambda _: False)) == "SERVICE_UNAVAILABLE"
