"""The rendered containers' commands, run here with their rendered configuration."""

import asyncio
import json
import re
import shlex
import subprocess
from contextlib import AsyncExitStack
from datetime import timedelta

import aiohttp
import grpc
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.client import CallError, Client, eventually, refusal
from tests.support.helm import NAMESPACE, PRODUCTION, checkers, render, selects
from tests.support.helm_cluster import Cluster
from tests.support.helm_secrets import production_secrets, token_of
from tests.support.processes import run
from tests.support.tools import ROOT
from tests.support.world import merged
from venuegate.gen import pb
from venuegate.sandbox import Sandbox
from venuegate.sandbox.control_client import Control
from venuegate.sandbox.venues import PORT_OFFSETS
from venuegate.server.access import token_hash

pytestmark = [pytest.mark.interop, pytest.mark.timeout(1800)]  # The first to run builds helm.

DIRECT = [("grpc.enable_http_proxy", 0)]


@pytest.fixture
async def exits():
    async with AsyncExitStack() as stack:
        yield stack


def connect(exits, address, token=None, credentials=None, options=()):
    client = Client(address, token, credentials, [*DIRECT, *options])
    exits.push_async_callback(client.close)
    return client


def front(cluster):
    return f"{cluster.dns.scheme}venuegate.{NAMESPACE}.svc:50051"


def trusting(authority, identity=None):
    own = (identity["tls.key"].encode(), identity["tls.crt"].encode()) if identity else ()
    return grpc.ssl_channel_credentials(authority["ca.crt"].encode(), *own)


async def succeeds(call):
    async def attempt():
        try:
            return await call()
        except CallError:
            await asyncio.sleep(0.2)

    return await eventually(attempt, 90)


async def trade(client, control, account, sandbox_account):
    """Rest an order, have the venue fill it, and see that through the gateway."""
    order = await succeeds(lambda: client.limit(account, "first"))
    (held,) = await control.orders(sandbox_account)
    assert held.order_id == order.venue_order_id
    await control.fill(sandbox_account, held.order_id)
    await client.order_reaches(account, "first", pb.ORDER_STATUS_FILLED, timeout=120)


def only(venue, **changes):
    """The change to the production values that leaves one venue."""
    return dict.fromkeys(PRODUCTION["venues"]) | {venue: changes}


async def start_production(exits, folder, postgres, valkey, changes=None):
    """values-production.yaml, with a sandbox for the venues' hosts."""
    sandbox = await exits.enter_async_context(Sandbox(list(PRODUCTION["venues"])))
    simulated = sandbox.gateway_config()
    hosts = {name: {"config": venue} for name, venue in simulated["venues"].items()}
    manifests = await asyncio.to_thread(render, merged(merged(PRODUCTION, {"venues": hosts}), changes or {}))
    secrets = production_secrets(folder, simulated["accounts"], postgres.new_database(), valkey.url)
    return await Cluster(manifests, folder, exits, secrets).start(), sandbox.control, secrets


async def test_default_install_trades_on_every_venue_and_survives_its_pods(exits, tmp_path):
    manifests = render()
    cluster = await Cluster(manifests, tmp_path, exits).start()
    client = connect(exits, front(cluster))
    control = Control(f"http://{cluster.pods['venuegate-sandbox'][0].address('control')}")
    config = manifests.config("venuegate-router")
    assert list(config["venues"]) == sorted(PORT_OFFSETS)
    accounts = list(config["accounts"])
    await asyncio.gather(*(trade(client, control, account, account) for account in accounts))

    around = connect(exits, cluster.pods["venuegate-venue-xwings"][0].address("grpc"))
    assert (await refusal(around.limit("xwings-demo", "around"))).code == grpc.StatusCode.UNAUTHENTICATED

    resting = {account: await client.limit(account, "second", price="49000") for account in accounts}
    await cluster.replace(*(name for name in cluster.pods if name != "venuegate-router"))
    for account, order in resting.items():
        again = await succeeds(lambda account=account: client.limit(account, "second", price="49000"))
        _, held = await control.orders(account)
        assert again.venue_order_id == order.venue_order_id == held.order_id

    code, output = await cluster.helm_test()
    assert code == 0, output
    for account in accounts:
        _, _, tested = await control.orders(account)
        assert tested.status == "canceled"

    for venue in config["venues"]:
        await control.take_down(venue)
    assert (await cluster.helm_test())[0] != 0
    for name, (pod,) in cluster.pods.items():
        assert await pod.passes("readinessProbe" if name == "venuegate-sandbox" else "livenessProbe")


async def test_production_install_trades_over_tls_and_follows_a_rotated_secret(exits, tmp_path, postgres, valkey):
    cluster, control, secrets = await start_production(exits, tmp_path, postgres, valkey)
    assert [len(pods) for pods in cluster.pods.values()] == [2] * 5
    tls = trusting(secrets["venuegate-tls"])
    client = connect(exits, front(cluster), token_of("market-maker"), tls)
    await asyncio.gather(*(trade(client, control, f"{name}-main", f"{name}-demo") for name in PRODUCTION["venues"]))
    assert (await refusal(client.limit("bybit-main", "large", quantity="2"))).reason == "RISK_LIMIT"

    stranger = connect(exits, front(cluster), None, tls)
    assert (await refusal(stranger.ListAccounts())).code == grpc.StatusCode.UNAUTHENTICATED
    venue_pem = secrets["venuegate-venue-tls"]
    address = cluster.pods["venuegate-venue-okx"][0].address("grpc")
    named = [("grpc.ssl_target_name_override", "venuegate-venue")]
    other_venue = connect(exits, address, None, trusting(venue_pem, venue_pem), named)
    assert (await refusal(other_venue.limit("okx-main", "around"))).code == grpc.StatusCode.UNAUTHENTICATED

    code, output = await cluster.helm_test()
    assert (code, output.count("ListBalances")) == (0, 4), output
    assert len(await control.orders("okx-demo")) == 1

    rotated = connect(exits, front(cluster), "the-next-token", tls)
    assert (await refusal(rotated.ListAccounts())).code == grpc.StatusCode.UNAUTHENTICATED
    cluster.update_secret("caller-market-maker", token_sha256=token_hash("the-next-token"))
    assert len((await succeeds(rotated.ListAccounts)).accounts) == 4


async def test_runbooks_commands_work(exits, tmp_path, postgres, valkey):
    single = {"venues": only("bybit", autoscaling=None), "venueDefaults": None, "router": None}
    cluster, control, _ = await start_production(exits, tmp_path, postgres, valkey, single | {"tls": None})
    client = connect(exits, front(cluster), token_of("on-call"))
    order = await succeeds(lambda: client.limit("bybit-main", "KEY"))
    runbook = (ROOT / "docs/deployment.md").read_text().replace('"ID"', f'"{order.venue_order_id}"')

    ((deployment, command),) = re.findall(r"^kubectl exec deploy/(\S+) -- (.*)", runbook, re.MULTILINE)
    code, output = await cluster.execute(cluster.pods[deployment][0], command.split())
    assert (code, "key works" in output) == (0, True), output

    env = {"VENUEGATE_ADDRESS": front(cluster), "VENUEGATE_TOKEN": token_of("on-call")}
    for line in re.findall(r"^venuegate (call .*)", runbook, re.MULTILINE):
        done = await asyncio.to_thread(run, *shlex.split(line), env=env)
        # The order here is not in doubt, so the gateway may understand a resolution and decline it.
        assert done.returncode == 0 or "CANNOT_RESOLVE" in done.stderr, done.stderr
    await client.order_reaches("bybit-main", "KEY", pb.ORDER_STATUS_CANCELED)
    await client.limit("bybit-main", "after-the-halt")
    assert [order.status for order in await control.orders("bybit-demo")] == ["canceled", "open"]


async def test_helm_test_can_use_a_client_certificate(exits, tmp_path, postgres, valkey):
    changes = {
        "venues": only("okx"),
        "callers": {"monitor": {"secretName": None, "certificate": "a-client"}},
        "tls": {"clientCaSecretName": "client-tls"},
        "test": {"tokenSecretName": None, "certSecretName": "client-tls"},
        "router": {"replicas": 1},
        "venueDefaults": {"replicas": 1},
    }
    cluster, *_ = await start_production(exits, tmp_path, postgres, valkey, changes)
    code, output = await cluster.helm_test()
    assert (code, output.count("ListBalances")) == (0, 1), output


async def test_helm_test_without_credentials_says_what_to_set(exits, tmp_path):
    code, output = await Cluster(render(merged(PRODUCTION, {"test": None})), tmp_path, exits).helm_test()
    assert code == 1
    assert "set test.tokenSecretName" in output


_SELECTORS = """
import json, sys, promql_parser
def selectors(node):
    if isinstance(node, promql_parser.VectorSelector):
        yield node.name, {matcher.name: matcher.value for matcher in node.matchers.matchers}
    children = [getattr(node, key, None) for key in ("expr", "lhs", "rhs", "vector_selector")]
    for child in filter(None, children + list(getattr(node, "args", ()))):
        yield from selectors(child)
print(json.dumps([list(selectors(promql_parser.parse(text))) for text in json.load(sys.stdin)]))
"""


async def scrape(cluster, manifests):
    """Each sample's name and labels, with those that the ServiceMonitor has Prometheus add."""
    monitor, samples = manifests.of("ServiceMonitor")["venuegate"]["spec"], []
    for name, service in manifests.of("Service").items():
        labels, port = service["metadata"]["labels"], monitor["endpoints"][0]["port"]
        if selects(labels, monitor["selector"]["matchLabels"]) and port in (
            p["name"] for p in service["spec"]["ports"]
        ):
            added = {"namespace": NAMESPACE, "service": name, "job": labels[monitor["jobLabel"]]}
            async with aiohttp.request("GET", f"http://{cluster.pods[name][0].address(port)}/metrics") as reply:
                families = text_string_to_metric_families(await reply.text())
            samples += [(sample.name, added | sample.labels) for family in families for sample in family.samples]
    return samples


async def test_alerts_use_the_metrics_and_labels_that_are_served(exits, tmp_path):
    enabled = {"enabled": True}
    manifests = render({"sandbox": {"venues": ["xwings"]}, "serviceMonitor": enabled, "alerts": enabled})
    (group,) = manifests.of("PrometheusRule")["venuegate"]["spec"]["groups"]
    expressions = json.dumps([rule["expr"] for rule in group["rules"]])
    parsed = subprocess.run([checkers(), "-c", _SELECTORS], input=expressions, capture_output=True, text=True)
    assert parsed.returncode == 0, parsed.stderr

    cluster = await Cluster(manifests, tmp_path, exits).start()
    client = connect(exits, front(cluster))
    await succeeds(lambda: client.ListBalances(account="xwings-demo"))
    feed = client.WatchAccount(account="xwings-demo")
    await feed.next()
    await client.limit("xwings-demo", "watched")
    await feed.until(lambda event: event.HasField("order"))
    await client.CancelAllAfter(account="xwings-demo", tag="bot", delay=timedelta(seconds=60))

    for rule, selectors in zip(group["rules"], json.loads(parsed.stdout), strict=True):
        assert selectors, rule
        grouped = {label for found in re.findall(r" by \((.*?)\)", rule["expr"]) for label in found.split(", ")}
        for metric, matchers in selectors:
            needed = grouped | matchers.keys()
            assert set(re.findall(r"\$labels\.(\w+)", rule["annotations"]["summary"])) <= (grouped or needed)
            # Nothing has failed here, so reasons are checked against the contract instead.
            for reason in filter(None, matchers.pop("reason", "").split("|")):
                assert f"ERROR_REASON_{reason}" in pb.ErrorReason.keys()  # noqa: SIM118

            async def served(metric=metric, matchers=matchers, needed=needed):
                samples = await scrape(cluster, manifests)
                return any(n == metric and selects(has, matchers) and needed <= has.keys() for n, has in samples)

            await eventually(served, 60)
