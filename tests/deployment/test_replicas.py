"""Replicas as real processes behind DNS, coming and going as a Deployment's pods do."""

import asyncio
import itertools
import json
import signal
from contextlib import asynccontextmanager

import aiohttp
import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from tests.support.client import CallError, Client, eventually
from tests.support.dns import NameServer, pod_addresses
from tests.support.processes import Process, free_port
from tests.support.world import merged
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

pytestmark = pytest.mark.timeout(400)

ACCOUNT = "xwings-demo"  # Xwings takes a repeated client id as a new order, so a resend would show.
COMMANDS = {"router": ("router",), "venue": ("venue", "xwings")}
# gRPC cancels a call that reaches a server just as it stops. Health checks send callers away before that.
BALANCING = {"loadBalancingConfig": [{"round_robin": {}}], "healthCheckConfig": {"serviceName": ""}}
ROUND_ROBIN = [
    ("grpc.service_config", json.dumps(BALANCING)),
    ("grpc.dns_min_time_between_resolutions_ms", 500),
    ("grpc.enable_http_proxy", 0),
]


class Pod:
    def __init__(self, process, host, metrics):
        self.process, self.host, self._metrics = process, host, metrics

    async def placed(self):
        """How many placements it has answered, by its own metrics."""
        async with aiohttp.request("GET", f"http://{self._metrics}/metrics") as reply:
            families = text_string_to_metric_families(await reply.text())
        return sum(
            sample.value
            for family in families
            for sample in family.samples
            if sample.name == "venuegate_rpc_duration_seconds_count" and sample.labels["method"] == "PlaceOrder"
        )

    async def places_more(self):
        before = await self.placed()

        async def more():
            await asyncio.sleep(0.1)
            return await self.placed() >= before + 5

        await eventually(more, 90)


class Release:
    def __init__(self, folder, stack, sandbox, stores):
        self._folder, self._stack, self.control = folder, stack, sandbox.control
        self._dns, self._hosts = stack.enter_context(NameServer()), pod_addresses()
        self._port, self._metrics_port = free_port(), free_port()
        self._config = merged(sandbox.gateway_config(), {"venues": {"xwings": {"address": self._target("venue")}}})
        self._config |= stores | {"internal": {"token": "between-the-parts"}, "shutdown_delay": 1}

    def _target(self, part):
        return f"{self._dns.scheme}{part}.test:{self._port}"

    def client(self):
        return Client(self._target("router"), options=ROUND_ROBIN)

    async def start(self, part, **settings):
        """Like a pod, it is in DNS only once it is ready."""
        host = next(self._hosts)
        listening = {"listen": f"{host}:{self._port}", "metrics_listen": f"{host}:{self._metrics_port}"}
        path = self._folder / f"{host}.yaml"
        path.write_text(yaml.safe_dump(self._config | listening | settings))
        process = self._stack.enter_context(Process(self._folder, *COMMANDS[part], "--config", path))
        await asyncio.to_thread(process.wait_for, "serving on")
        self._dns.add(f"{part}.test", host)
        return Pod(process, host, listening["metrics_listen"])

    async def terminate(self, pod):
        self._dns.remove(pod.host)
        assert await asyncio.to_thread(pod.process.stop, signal.SIGTERM) == 0, pod.process.stderr


@pytest.fixture
async def release(tmp_path, stack, postgres, valkey):
    async with Sandbox(["xwings"], rate_limit_scale=1000) as sandbox:
        await sandbox.control.deposit(ACCOUNT, "USDT", 10**9)
        yield Release(tmp_path, stack, sandbox, {"journal": postgres.new_database(), "budget": valkey.url})


@asynccontextmanager
async def placing_throughout(release):
    """Eight callers that never retry. No call may fail, and the venue must hold exactly what they were told."""
    client, numbers, done = release.client(), itertools.count(), asyncio.Event()
    told, failures = {}, []

    async def place():
        while not done.is_set():
            key = f"order-{next(numbers)}"
            try:
                told[key] = await client.limit(ACCOUNT, key, timeout=60)
            except CallError as error:
                failures.append(f"{key}: {error}")
                await asyncio.sleep(0.1)

    callers = [asyncio.create_task(place()) for _ in range(8)]
    try:
        try:
            yield
        finally:
            done.set()
            await asyncio.gather(*callers)
            assert failures == []
        assert {order.status for order in told.values()} <= {pb.ORDER_STATUS_PENDING, pb.ORDER_STATUS_OPEN}
        held = sorted(order.order_id for order in await release.control.orders(ACCOUNT))
        assert held == sorted(order.venue_order_id for order in told.values())

        async def journal_agrees():  # A reply does not wait for the outcome's commit.
            listed = await client.everything("ListOrders", "orders", account=ACCOUNT, journal_only=True, page_size=1000)
            ids = {order.client_order_id: order.venue_order_id for order in listed}
            return ids == {key: order.venue_order_id for key, order in told.items()}

        await eventually(journal_agrees)
        print(f"{len(told)} orders")
    finally:
        await client.close()


async def test_s5_later_replicas_get_traffic_once_connections_age_out(release):
    first = await asyncio.gather(*(release.start(part, max_connection_age=1) for part in COMMANDS))
    async with placing_throughout(release):
        for pod in first:
            await pod.places_more()
        later = await asyncio.gather(*(release.start(part, max_connection_age=1) for part in COMMANDS))
        for pod in (*later, *first):
            await pod.places_more()


async def test_rolling_restart_under_load_loses_no_order(release):
    """Connections do not age here: callers find each new pod only because an old one sends them away."""
    old = await asyncio.gather(*(release.start(part) for part in [*COMMANDS] * 2))
    # With replies held back, every pod that stops has placements in flight at the venue.
    await release.control.inject("xwings", "delay_reply", "place", seconds=0.2)

    async def roll(part, pods):
        new = []
        for pod in pods:
            await pod.places_more()
            new.append(await release.start(part))
            await release.terminate(pod)
        for pod in new:
            await pod.places_more()

    async with placing_throughout(release):
        await asyncio.gather(roll("router", old[0::2]), roll("venue", old[1::2]))
