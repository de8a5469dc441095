import re
from pathlib import Path

import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from tests.support.callers import caller, outcome, token_of
from tests.support.certificates import Authority
from tests.support.client import eventually, refusal
from tests.support.processes import free_port
from venuegate import runtime
from venuegate.config.load import build
from venuegate.config.schema import ConfigError
from venuegate.gen import pb

ACCOUNT = "fairdesk-demo"


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@pytest.fixture
def other(tmp_path):
    return Authority(tmp_path, "other")


async def fresh_call(world, credentials, address=None, token=None):
    """On a new connection, so with a new handshake."""
    client = world.gateway.connect(address, credentials=credentials, token=token)
    try:
        return await outcome(client.ListBalances(account=ACCOUNT))
    finally:
        await client.close()


async def comes_to(expected, *arguments):
    async def reached():
        return await fresh_call(*arguments) == expected

    await eventually(reached)


async def test_tls_admits_only_clients_that_speak_it_and_trust_the_certificate(world, authority, other):
    await world.start("fairdesk", tls=authority.issue("gateway"), callers=caller("bot"))
    token = token_of("bot")
    assert await fresh_call(world, authority.trusted(), token=token) == "OK"
    assert await fresh_call(world, authority.trusted()) == "UNAUTHENTICATED"
    assert await fresh_call(world, other.trusted(), token=token) == "UNAVAILABLE"
    assert await fresh_call(world, None, token=token) == "UNAVAILABLE"


async def test_client_certificate_names_the_caller(world, authority, other):
    tls = authority.issue("gateway") | {"client_ca_file": str(authority.path)}
    reader = {"certificate": "reader.desk", "accounts": ["*"], "scopes": ["read"]}
    await world.start("fairdesk", tls=tls, callers={"reader": reader})
    known = authority.trusted(authority.issue("reader.desk"))

    assert await fresh_call(world, known) == "OK"
    assert "the caller reader" in (await refusal(world.gateway.connect(credentials=known).limit(ACCOUNT, "k"))).message
    assert await fresh_call(world, known, token="unknown") == "UNAUTHENTICATED"
    assert await fresh_call(world, authority.trusted(authority.issue("unlisted"))) == "UNAUTHENTICATED"
    assert await fresh_call(world, authority.trusted(other.issue("reader.desk"))) == "UNAVAILABLE"
    assert await fresh_call(world, authority.trusted()) == "UNAVAILABLE"


async def test_health_has_a_plain_port_that_serves_nothing_else(world, authority):
    address = f"127.0.0.1:{free_port()}"
    await world.start("fairdesk", tls=authority.issue("gateway"), health_listen=address)
    probe = world.gateway.connect(address)
    reply = await health_pb2_grpc.HealthStub(probe.channel).Check(health_pb2.HealthCheckRequest())
    assert reply.status == health_pb2.HealthCheckResponse.SERVING
    assert await outcome(probe.ListAccounts()) == "UNIMPLEMENTED"


async def test_rotated_certificate_is_served_without_a_restart(world, authority, other, caplog):
    files = authority.issue("gateway", stem="served")
    await world.start("fairdesk", tls=files)
    connected = world.gateway.connect(credentials=authority.trusted())
    await connected.ListAccounts()

    Path(files["key_file"]).write_bytes(Path(other.issue("gateway")["key_file"]).read_bytes())
    assert await fresh_call(world, authority.trusted()) == "OK"
    assert "keeping the certificate in use" in caplog.text

    other.issue("gateway", stem="served")
    assert await fresh_call(world, other.trusted()) == "OK"
    assert await fresh_call(world, authority.trusted()) == "UNAVAILABLE"
    assert await outcome(connected.ListAccounts()) == "OK"


def internal(files, authority_file, **others):
    return {"tls": files | {"ca_file": str(authority_file)} | others}


async def test_both_hops_are_mutual_and_a_venue_service_takes_only_the_routers_certificate(world, authority, other):
    router = authority.issue("venuegate-router")
    await world.start(
        "fairdesk",
        topology="apart",
        tls=authority.issue("gateway") | {"client_ca_file": str(authority.path)},
        callers={"bot": {"certificate": "bot", "accounts": ["*"], "scopes": ["trade"]}},
        internal=internal(router, authority.path),
    )
    bot, service = authority.trusted(authority.issue("bot")), world.gateway.venue_addresses["fairdesk"]

    assert (await world.gateway.connect(credentials=bot).limit(ACCOUNT, "k")).status == pb.ORDER_STATUS_OPEN
    assert await fresh_call(world, authority.trusted(router), service) == "OK"
    assert await fresh_call(world, bot, service) == "UNAUTHENTICATED"
    for credentials in (None, authority.trusted(), authority.trusted(other.issue("venuegate-router"))):
        assert await fresh_call(world, credentials, service) == "UNAVAILABLE"


@pytest.mark.parametrize(
    ("name", "server_name", "expected"),
    [
        ("venuegate-router", "fairdesk.internal", None),
        ("venuegate-router", "xwings.internal", "is unreachable"),
        ("someone-else", "fairdesk.internal", "does not accept the router; check `internal`"),
    ],
)
async def test_router_and_service_each_check_the_others_name(world, authority, name, server_name, expected):
    own = authority.issue("fairdesk.internal")
    await world.start("fairdesk", topology="apart", internal=internal(own, authority.path))
    settings = world.settings | {"internal": internal(authority.issue(name), authority.path, server_name=server_name)}
    settings["venues"]["fairdesk"]["address"] = world.gateway.venue_addresses["fairdesk"]

    async with runtime.router(build(settings, "router.yaml", world.folder)) as router:
        call = world.gateway.connect(router.address).ListBalances(account=ACCOUNT)
        if expected is None:
            assert (await call).balances
        else:
            error = await refusal(call)
            assert error.reason == "SERVICE_UNAVAILABLE"
            assert expected in error.message


async def test_second_hop_moves_to_a_new_authority_without_a_restart(world, authority, other, tmp_path, caplog):
    trusted = tmp_path / "trusted.pem"
    trusted.write_bytes(authority.pem)
    files = authority.issue("venuegate-router", stem="own")
    before = authority.trusted(files)
    await world.start("fairdesk", topology="apart", internal=internal(files, trusted), max_connection_age=0.3)
    service = world.gateway.venue_addresses["fairdesk"]
    await world.client.ListBalances(account=ACCOUNT)

    caplog.set_level("INFO")
    trusted.write_bytes(other.pem)
    other.issue("venuegate-router", stem="own")

    await eventually(lambda: caplog.text.count("using the new certificate") >= 2)  # The router and the service.
    assert await fresh_call(world, before, service) == "UNAVAILABLE"
    await comes_to("OK", world, None)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"cert_file": "absent.crt"}, "absent.crt cannot be read"),
        ({"key_file": "other-gateway.key"}, "are not a PEM certificate and its unencrypted key"),
        ({"client_ca_file": "other-gateway.key"}, "other-gateway.key holds no PEM certificate"),
    ],
)
async def test_unusable_file_is_named_at_start(world, authority, other, change, expected):
    other.issue("gateway")
    with pytest.raises(ConfigError, match=f"test.yaml: tls: .*{re.escape(expected)}"):
        await world.start("fairdesk", tls=authority.issue("gateway") | change)
