"""The size of requests, and the caps on calls and streams."""

import asyncio
import gzip

import grpc
import pytest
from aiohttp import test_utils, web

from tests.support.callers import caller, outcome, secured, token_of
from tests.support.client import eventually, limit_order, refusal
from tests.support.world import TOPOLOGIES
from venuegate.gen import pb
from venuegate.server.contract import CANONICAL

ACCOUNT = "fairdesk-demo"
MIB = 1024 * 1024


@pytest.fixture(params=TOPOLOGIES)
async def client(world, request):
    return (await world.start("fairdesk", topology=request.param)).client


async def test_each_limit_admits_its_figure_and_refuses_one_more(client, world):
    def batch(size):
        orders = [limit_order(f"k{n}", validate_only=True) for n in range(size)]
        return client.BatchPlaceOrders(account=ACCOUNT, orders=orders)

    for field, most, call in (
        ("orders", 100, batch),
        ("client_order_id", 64, lambda n: client.limit(ACCOUNT, "é" * 30 + "k" * (n - 60), validate_only=True)),
        ("price", 40, lambda n: client.limit(ACCOUNT, "k", price="50000.".ljust(n + 1, "0"), validate_only=True)),
        ("page_size", 1000, lambda n: client.ListOrders(account=ACCOUNT, page_size=n)),
        ("page_size", 1000, lambda n: client.ListAccounts(page_size=n)),
    ):
        assert await outcome(call(most)) == "OK"
        error = await refusal(call(most + 1))
        assert (error.code, error.field) == (grpc.StatusCode.INVALID_ARGUMENT, field)
        assert str(most) in error.message


async def test_request_over_a_mebibyte_is_refused_and_one_at_it_gets_a_short_error(client):
    def of_size(size):
        request = pb.ListBalancesRequest(venue="fairdesk", page_token="x" * (size - 14))
        assert request.ByteSize() == size
        return client.call(CANONICAL["ListBalances"], request)

    over, at = await refusal(of_size(MIB + 1)), await refusal(of_size(MIB))
    assert over.code == grpc.StatusCode.RESOURCE_EXHAUSTED
    assert str(MIB) in over.message
    assert (at.code, len(at.message) < 200) == (grpc.StatusCode.INVALID_ARGUMENT, True)


async def test_venue_reply_over_32_mebibytes_once_inflated_is_refused(world):
    body = gzip.compress(b" " * (32 * MIB + 1), compresslevel=1)

    async def swollen(_):
        return web.Response(body=body, headers={"Content-Encoding": "gzip"})

    async with test_utils.RawTestServer(swollen) as host:
        await world.start("xwings", each_venue={"rest_url": str(host.make_url(""))}, sockets=False, accounts=None)
        error = await refusal(world.client.GetTicker(venue="xwings", symbol="BTC/USDT"))
    assert error.reason == "BAD_VENUE_REPLY"
    assert "32 MiB" in error.message


async def test_what_this_release_cannot_understand_is_refused_and_not_dropped(client, world):
    order = pb.PlaceOrderRequest(**limit_order("k", account=ACCOUNT))
    newer = pb.PlaceOrderRequest.FromString(order.SerializeToString() + b"\xf8\x07\x01")
    assert await outcome(client.call(CANONICAL["PlaceOrder"], newer)) == "UNSUPPORTED_OPTION"
    assert (await refusal(client.limit(ACCOUNT, "k", time_in_force=99))).field == "time_in_force"
    assert (await refusal(client.ListFills(account=ACCOUNT, start_time={"seconds": 2**60}))).field == "start_time"
    with pytest.raises(grpc.aio.AioRpcError, match="not a valid PlaceOrderRequest"):
        await client.channel.unary_unary(CANONICAL["PlaceOrder"].path)(b"\xff\xff")
    assert await world.control.orders(ACCOUNT) == []


async def hold_two_calls(world, client):
    await world.control.inject("fairdesk", "hang", "ticker")
    held = [asyncio.create_task(client.GetTicker(venue="fairdesk", symbol="BTC/USDT")) for _ in range(2)]

    async def arrived():
        return len(await world.control.requests("fairdesk", "ticker")) == 2

    await eventually(arrived)
    return held


async def admitted(call):
    async def works():
        return await outcome(call()) == "OK"

    await eventually(works)


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_caller_at_its_cap_can_still_cancel_and_holds_up_no_other(world, topology):
    callers = caller("busy", max_calls=2) | caller("calm")
    await world.start("fairdesk", topology=topology, each_venue={"timeout": 120}, **secured(callers))
    busy, calm = (world.gateway.connect(token=token_of(name)) for name in callers)
    await busy.limit(ACCOUNT, "resting")
    held = await hold_two_calls(world, busy)

    error = await refusal(busy.limit(ACCOUNT, "k"))
    assert (error.code, error.reason, error.retry_after) == (grpc.StatusCode.RESOURCE_EXHAUSTED, "OVERLOADED", 0.1)
    assert await outcome(busy.CancelOrder(account=ACCOUNT, client_order_id="resting")) == "OK"
    assert await outcome(calm.ListBalances(account=ACCOUNT)) == "OK"
    for call in held:
        call.cancel()
    await admitted(lambda: busy.limit(ACCOUNT, "k"))


async def test_gateway_at_its_cap_refuses_at_once(world):
    await world.start("fairdesk", max_calls=2, each_venue={"timeout": 120})
    held = await hold_two_calls(world, world.client)
    assert "already serving 2 calls" in (await refusal(world.client.ListAccounts())).message
    for call in held:
        call.cancel()
    await admitted(world.client.ListAccounts)


@pytest.mark.parametrize(("flood", "spared"), [("PlaceOrder", "CancelAllOrders"), ("ListVenues", "PlaceOrder")])
async def test_flood_that_fills_grpcs_backlog_does_not_shut_out_a_more_urgent_call(world, flood, spared):
    await world.start("fairdesk")
    requests = {
        "ListVenues": pb.ListVenuesRequest(),
        "PlaceOrder": pb.PlaceOrderRequest(**limit_order("k", account=ACCOUNT, validate_only=True)),
        "CancelAllOrders": pb.CancelAllOrdersRequest(account=ACCOUNT),
    }
    with grpc.insecure_channel(world.gateway.address) as channel:

        def send(name):
            return channel.unary_unary(CANONICAL[name].path).future(requests[name].SerializeToString())

        # Nothing here awaits, so the gateway's event loop stands still and only gRPC's core can answer.
        grpc.channel_ready_future(channel).result(30)
        waiting = [send(flood) for _ in range(1200)]
        assert waiting[-1].exception(30).code() == grpc.StatusCode.CANCELLED
        urgent = send(spared)
        assert send(flood).exception(30).code() == grpc.StatusCode.CANCELLED
        assert await asyncio.to_thread(urgent.exception, 120) is None


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_stream_over_the_cap_is_refused_until_one_closes(world, topology):
    await world.start("fairdesk", topology=topology, **secured(caller("bot", max_streams=1) | caller("other")))
    bot, other = (world.gateway.connect(token=token_of(name)) for name in ("bot", "other"))
    assert await outcome(bot.WatchAccount(account="failed-ones-do-not-count").next()) == "ACCOUNT_NOT_FOUND"
    first = bot.WatchTicker(venue="fairdesk", symbol="BTC/USDT")
    await first.next()

    assert await outcome(bot.WatchAccount(account=ACCOUNT).next()) == "OVERLOADED"
    assert await outcome(other.WatchAccount(account=ACCOUNT).next()) == "OK"
    first.close()
    await admitted(lambda: bot.WatchAccount(account=ACCOUNT).next())
