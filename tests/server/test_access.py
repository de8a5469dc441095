"""Every RPC that reflection lists, tried by those who should not get through."""

import asyncio
import base64
import dataclasses
import logging

import grpc
import pytest
from google.protobuf import descriptor_pb2, descriptor_pool
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from tests.support.callers import ROUTER_TOKEN, SCOPES, caller, outcome, secured, token_of
from tests.support.client import eventually, limit_order, refusal
from tests.support.world import TOPOLOGIES
from venuegate import venues
from venuegate.config.schema import ConfigError
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.server.access import Caller, token_hash
from venuegate.server.contract import CANONICAL, METHODS

BY_PATH = {method.path: method for method in METHODS}
WITH_OWN_SERVICE = [name for name in venues.NAMES if any(method.adapter == name for method in METHODS)]
MINE, THEIRS = "fairdesk-demo-2", "fairdesk-demo"


async def reflected(client):
    """Each RPC of the gateway's own, with the scope that the server says it needs."""
    stub = reflection_pb2_grpc.ServerReflectionStub(client.channel)

    async def ask(**question):
        return await stub.ServerReflectionInfo(iter([reflection_pb2.ServerReflectionRequest(**question)])).read()

    found = {}
    for service in (await ask(list_services="")).list_services_response.service:
        if service.name not in ("grpc.health.v1.Health", "grpc.reflection.v1alpha.ServerReflection"):
            data = (await ask(file_containing_symbol=service.name)).file_descriptor_response.file_descriptor_proto
            file = descriptor_pb2.FileDescriptorProto.FromString(data[0])
            [described] = [s for s in file.service if f"{file.package}.{s.name}" == service.name]
            for rpc in described.method:
                scope = pb.Scope.Name(rpc.options.Extensions[pb.scope]).removeprefix("SCOPE_").lower()
                found[BY_PATH[f"/{service.name}/{rpc.name}"]] = scope
    return found


async def attempt(client, method, account):
    fields = method.request.DESCRIPTOR.fields_by_name
    if "account" in fields:
        request = method.request(account=account)
    elif "accounts" in fields:
        request = method.request(accounts=[account])
    else:
        request = method.request(venue=account.partition("-")[0])
    call = client.call(method, request)
    return await (call.next() if method.streaming else call)


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_no_rpc_answers_without_a_token_its_scope_and_the_account(world, topology):
    callers = caller("stranger", accounts=[]) | caller("owner")
    for scope in SCOPES:
        callers |= caller(f"no-{scope}", scopes=set(SCOPES) - {scope})
    await world.start(*WITH_OWN_SERVICE, topology=topology, **secured(callers))
    clients = {name: world.gateway.connect(token=token_of(name)) for name in [*callers, "unknown"]}
    a_hash = world.gateway.connect(token=token_hash(token_of("owner")))
    a_router = world.gateway.connect(token=ROUTER_TOKEN)

    rpcs = await reflected(world.client)
    assert rpcs.keys() == set(METHODS)
    for method, scope in rpcs.items():
        account = f"{method.adapter or 'fairdesk'}-demo"
        for nobody in (world.client, clients["unknown"], a_hash, a_router):
            assert await outcome(attempt(nobody, method, account)) == "UNAUTHENTICATED", method.path
        assert await outcome(attempt(clients[f"no-{scope}"], method, account)) == "PERMISSION_DENIED", method.path
        hidden = {"ACCOUNT_NOT_FOUND", "VENUE_NOT_FOUND"}
        assert await outcome(attempt(clients["stranger"], method, account)) in hidden, method.path
        refusals = {"UNAUTHENTICATED", "PERMISSION_DENIED", "INTERNAL", *hidden}
        assert await outcome(attempt(clients["owner"], method, account)) not in refusals, method.path


async def test_no_rpc_of_a_venue_service_answers_anyone_but_the_router(world):
    callers = caller("owner") | caller("reader", scopes=["read"]) | caller("stranger", accounts=[])
    await world.start(*WITH_OWN_SERVICE, topology="apart", **secured(callers))
    for venue, address in world.gateway.venue_addresses.items():
        clients = [world.gateway.connect(address, token=token) for token in (None, *map(token_of, callers))]
        clients[0].metadata.append(("venuegate-caller", "owner"))
        rpcs = await reflected(clients[0])
        assert rpcs.keys() == {method for method in METHODS if method.adapter in ("", venue)}
        for method in rpcs:
            outcomes = {await outcome(attempt(client, method, f"{venue}-demo")) for client in clients}
            assert outcomes == {"UNAUTHENTICATED"}, method.path
        router = world.gateway.connect(address, token=ROUTER_TOKEN)
        assert (await router.ListBalances(account=f"{venue}-demo")).balances


def test_only_rpcs_without_side_effects_go_by_the_read_scope():
    def options(method):
        return descriptor_pool.Default().FindMethodByName(f"{method.service}.{method.name}").GetOptions()

    harmless = descriptor_pb2.MethodOptions.NO_SIDE_EFFECTS
    reads = {method for method in METHODS if options(method).idempotency_level == harmless}
    assert {method for method in METHODS if method.scope == pb.SCOPE_READ} == reads
    assert CANONICAL["Withdraw"].scope == pb.SCOPE_WITHDRAW


def test_rpc_that_declares_no_scope_is_denied_to_everyone():
    undeclared = dataclasses.replace(CANONICAL["GetTicker"], scope=pb.SCOPE_UNSPECIFIED)
    with pytest.raises(GatewayError) as raised:
        Caller("has-every-scope").authorize(undeclared)
    assert raised.value.reason == pb.ERROR_REASON_PERMISSION_DENIED


async def test_health_needs_no_token(world):
    await world.start("fairdesk", **secured(caller("bot")))
    health = health_pb2_grpc.HealthStub(world.client.channel)
    for service in ("", "venuegate.v1.TradingService"):
        reply = await health.Check(health_pb2.HealthCheckRequest(service=service))
        assert reply.status == health_pb2.HealthCheckResponse.SERVING


@pytest.fixture(params=TOPOLOGIES)
async def neighbours(world, request):
    """My client and theirs. We share Fairdesk, and Xwings is theirs alone."""
    callers = caller("me", ["*-2"]) | caller("them", [THEIRS, "xwings-*"])
    options = {"fairdesk": {"accounts": 2}}
    await world.start("fairdesk", "xwings", topology=request.param, options=options, **secured(callers))
    return [world.gateway.connect(token=token_of(name)) for name in callers]


async def test_listings_and_sweeping_calls_reach_only_the_callers_accounts(neighbours):
    me, them = neighbours
    assert [(a.name, a.is_default) for a in (await me.ListAccounts()).accounts] == [(MINE, True)]
    assert [venue.name for venue in (await me.ListVenues()).venues] == ["fairdesk"]
    portfolio = await me.GetPortfolio()
    assert [each.account for each in portfolio.accounts] == [MINE]
    assert [t.total for t in portfolio.totals] == [b.total for b in portfolio.accounts[0].balances]
    halted = await me.SetTradingState(all=True, state=pb.TRADING_STATE_HALTED)
    assert halted.accounts == [MINE]
    assert (await them.limit(THEIRS, "k")).status == pb.ORDER_STATUS_OPEN


async def test_anothers_account_or_venue_gets_the_same_error_as_none(neighbours):
    me, _ = neighbours
    for field, real in (("account", "xwings-demo"), ("venue", "xwings")):
        hidden, absent = [await refusal(me.ListBalances(**{field: name})) for name in (real, "invented")]
        assert (hidden.code, hidden.reason, hidden.metadata) == (absent.code, absent.reason, absent.metadata)
        assert hidden.message.replace(real, "invented") == absent.message
        assert "xwings" not in absent.message
    assert (await refusal(me.ListBalances())).message.endswith(f"your accounts: {MINE}")
    assert (await refusal(me.ListBalances(account=MINE, venue="xwings"))).message.endswith("no accounts there")


async def test_anothers_ids_tokens_and_cursors_open_nothing(neighbours, world):
    me, them = neighbours
    await them.limit(THEIRS, "first")
    order = await them.limit(THEIRS, "second")
    token = (await them.ListOrders(account=THEIRS, page_size=1)).next_page_token
    cursor = (await them.WatchAccount(account=THEIRS).next()).cursor

    assert b"demo" not in base64.urlsafe_b64decode(token + "==") + cursor.encode()
    assert (await refusal(me.ListOrders(account=MINE, page_size=1, page_token=token))).field == "page_token"
    assert (await refusal(me.WatchAccount(account=MINE, cursor=cursor).next())).field == "cursor"
    for reference in ({"client_order_id": "second"}, {"venue_order_id": order.venue_order_id}):
        assert await outcome(me.GetOrder(account=MINE, **reference)) == "ORDER_NOT_FOUND"
        assert await outcome(me.CancelOrder(account=MINE, **reference)) == "ORDER_NOT_FOUND"
    smuggled = await refusal(me.BatchPlaceOrders(account=MINE, orders=[limit_order("third", account=THEIRS)]))
    assert smuggled.field == "orders[0].account"
    assert [truth.status for truth in await world.control.orders(THEIRS)] == ["open", "open"]


async def test_error_does_not_confirm_a_guess_at_a_secret(world):
    await world.start("xwings")
    guess = world.settings["accounts"]["xwings-demo"]["passcode"]
    assert guess in (await refusal(world.client.ListBalances(account=guess))).message


async def becomes(client, expected):
    async def reached():
        return await outcome(client.ListAccounts()) == expected

    await eventually(reached)


async def test_token_is_rotated_through_its_file_and_the_old_ones_streams_end(world, tmp_path):
    hashes = tmp_path / "bot.sha256"
    hashes.write_text(token_hash("old") + "\n")
    await world.start("fairdesk", **secured(caller("bot", token_sha256={"file": hashes.name})))
    old, new = (world.gateway.connect(token=token) for token in ("old", "new"))
    feed = old.WatchAccount(account=THEIRS)
    await feed.next()
    assert await outcome(new.ListAccounts()) == "UNAUTHENTICATED"

    hashes.write_text(f"{token_hash('old')}\r\n{token_hash('new').upper()}\r\n")
    await becomes(new, "OK")
    assert await outcome(old.ListAccounts()) == "OK"

    hashes.write_text(token_hash("new"))
    await becomes(old, "UNAUTHENTICATED")
    assert await outcome(feed.until(lambda _: False)) == "UNAUTHENTICATED"
    assert await outcome(new.ListAccounts()) == "OK"


@pytest.mark.parametrize("content", ["", None, token_hash(token_of("admin"))], ids=["empty", "removed", "another's"])
async def test_spoilt_hash_file_lets_no_one_in_as_that_caller(world, tmp_path, content):
    hashes = tmp_path / "bot.sha256"
    hashes.write_text(token_hash(token_of("bot")))
    callers = caller("admin") | caller("bot", token_sha256={"file": hashes.name}) | caller("other")
    await world.start("fairdesk", **secured(callers))
    admin, bot, other = (world.gateway.connect(token=token_of(name)) for name in callers)

    hashes.unlink() if content is None else hashes.write_text(content)

    await becomes(bot, "UNAUTHENTICATED")
    assert await outcome(other.ListAccounts()) == "OK"
    assert await outcome(admin.ListAccounts()) == ("UNAUTHENTICATED" if content else "OK")


async def test_routers_token_is_rotated_through_its_file(world, tmp_path):
    file = tmp_path / "router.token"
    file.write_text("old-router-token\n")
    await world.start("fairdesk", topology="apart", internal={"token": {"file": file.name}})
    address = world.gateway.venue_addresses["fairdesk"]
    old, new = (world.gateway.connect(address, token=f"{age}-router-token") for age in ("old", "new"))

    for content, client, expected in (
        ("old-router-token new-router-token", new, "OK"),
        ("new-router-token", old, "UNAUTHENTICATED"),
    ):
        file.write_text(content)
        await becomes(client, expected)

    async def forwarded():
        return await outcome(world.client.ListBalances(account=THEIRS)) == "OK"

    await eventually(forwarded)


async def test_venue_key_is_rotated_through_its_file(world, tmp_path, caplog):
    file = tmp_path / "secret"
    file.write_text("cmV0aXJlZC1zZWNyZXQ=\n")
    await world.start("fairdesk", sockets=False, accounts={THEIRS: {"api_secret": {"file": file.name}}})
    error = await refusal(world.client.ListBalances(account=THEIRS))
    assert (error.code, error.reason) == (grpc.StatusCode.FAILED_PRECONDITION, "CREDENTIALS_REFUSED")

    async def works():
        return await outcome(world.client.ListBalances(account=THEIRS)) == "OK"

    file.write_text(world.sandbox.gateway_config()["accounts"][THEIRS]["api_secret"] + "\n")
    await eventually(works)

    file.unlink()
    with caplog.at_level(logging.WARNING):
        while "keeping the secret read before" not in caplog.text:
            assert await works()
            await asyncio.sleep(0.1)
    assert await works()


async def test_two_callers_cannot_share_a_token(world):
    with pytest.raises(ConfigError, match=r"callers\.b\.token_sha256: is another caller's"):
        await world.start("fairdesk", callers=caller("a") | {"b": caller("a")["a"]})
