"""Headers and heartbeats, as a caller with plain stubs sees them."""

import hashlib
from contextlib import suppress

import grpc
import pytest

from tests.support.world import TOPOLOGIES
from venuegate.gen import pb
from venuegate.server.contract import CANONICAL
from venuegate.server.streams import HEARTBEAT_KEY

ACCOUNT = "fairdesk-demo"
TRADES = pb.WatchTradesRequest(account=ACCOUNT, symbol="BTC/USDT")


def watch(world, request=TRADES, heartbeat=None, token=None):
    method = CANONICAL[type(request).__name__.removesuffix("Request")]
    headers = {HEARTBEAT_KEY: heartbeat, "authorization": token and f"Bearer {token}"}
    call = world.client.channel.unary_stream(method.path, response_deserializer=method.response.FromString)
    return call(request.SerializeToString(), metadata=[pair for pair in headers.items() if pair[1]], timeout=60)


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_quiet_stream_sends_headers_to_all_and_heartbeats_only_to_who_asks(world, topology):
    await world.start("fairdesk", topology=topology)
    plain, asking = watch(world), watch(world, heartbeat="200")
    account = watch(world, pb.WatchAccountRequest(account=ACCOUNT), heartbeat="200")
    await plain.initial_metadata()
    assert not plain.done()
    assert [await asking.read() for _ in range(4)] == [pb.WatchTradesResponse()] * 4

    await world.client.market(ACCOUNT, "k")
    assert (await plain.read()).trades
    while not (message := await asking.read()).trades:
        assert message == pb.WatchTradesResponse()
    assert all([(await account.read()).cursor for _ in range(3)])


async def test_interval_that_cannot_be_used_is_refused_by_name(world):
    await world.start("fairdesk")
    for text in ("199", "60001", "0", "-500", "1.5", "soon", "9" * 5000):
        call = watch(world, heartbeat=text)
        assert await call.code() is grpc.StatusCode.INVALID_ARGUMENT
        assert f"{HEARTBEAT_KEY} must be a whole number from 200 to 60000" in await call.details()


async def test_quiet_stream_ends_at_a_heartbeat_once_its_token_is_revoked(world, tmp_path):
    def allow(token):
        (tmp_path / "digest").write_text(hashlib.sha256(token.encode()).hexdigest())

    allow("the-first-token-of-the-bot")
    bot = {"token_sha256": {"file": str(tmp_path / "digest")}, "accounts": ["*"], "scopes": ["read"]}
    await world.start("fairdesk", callers={"bot": bot})
    call = watch(world, heartbeat="200", token="the-first-token-of-the-bot")
    await call.read()
    allow("the-second-token-of-the-bot")
    with suppress(grpc.aio.AioRpcError):
        while await call.read() is not grpc.aio.EOF:
            pass
    assert await call.code() is grpc.StatusCode.UNAUTHENTICATED
