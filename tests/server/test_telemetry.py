"""Traces, metrics and logs, as they leave real processes."""

import asyncio
import json
import re
from pathlib import Path

import aiohttp
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.callers import caller, outcome, secured, token_of
from tests.support.client import eventually
from tests.support.collector import collecting
from tests.support.processes import free_port, start_gateway
from venuegate.gen import pb

ACCOUNT = "fairdesk-demo"
TRACE, CALLERS_SPAN = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
PLACE = "venuegate.v1.TradingService/PlaceOrder"
DOCS = Path(__file__).parents[2] / "docs/observability.md"


@pytest.fixture
async def launch(world, stack):
    """The gateway as processes, and a client of it."""
    await world.start("fairdesk", sockets=False, each_venue={"poll_interval": 0.5})
    await world.gateway.stop()

    async def start(topology, env=None, **config):
        settings = world.settings | secured(caller("bot")) | config
        processes = await asyncio.to_thread(start_gateway, stack, world.folder, settings, topology, env=env)
        client = world.gateway.connect(await asyncio.to_thread(lambda: processes[-1].address), token=token_of("bot"))
        await client.limit(ACCOUNT, "first")
        return processes, client

    return start


async def place_after_a_wait(world, client):
    """Placements until one has had to queue: the venue's 429 pauses the budget."""
    for attempt in range(20):
        await world.control.inject("fairdesk", "throttle", "place", count=1, seconds=2)
        if await outcome(client.limit(ACCOUNT, f"throttled-{attempt}")) == "RATE_LIMITED":
            break
    client.metadata.append(("traceparent", f"00-{TRACE}-{CALLERS_SPAN}-01"))
    await client.limit(ACCOUNT, "queued")
    client.metadata.pop()


async def test_receiver_gets_one_connected_trace_across_processes_and_the_logs_name_it(world, launch):
    async with collecting() as collector:
        processes, client = await launch("apart", collector.environment())
        await place_after_a_wait(world, client)
        assert [await asyncio.to_thread(process.stop) for process in processes] == [0, 0]

    spans = {span.span_id: span for span in collector.spans if span.trace_id == TRACE}

    def ancestry(span):
        above = [] if span.parent_id == CALLERS_SPAN else ancestry(spans[span.parent_id])
        return [*above, (span.service, span.name)]

    hops = [("venuegate-router", PLACE), ("venuegate-router", PLACE), ("venuegate-fairdesk", PLACE)]
    leaves = ["budget wait", "POST /api/v1/private/trade/place-order"]
    expected = [hops[:1], hops[:2], hops, *([*hops, ("venuegate-fairdesk", leaf)] for leaf in leaves)]
    assert sorted(map(ancestry, spans.values())) == sorted(expected)
    [top] = [span for span in spans.values() if span.parent_id == CALLERS_SPAN]
    assert (top.attributes["venuegate.caller"], top.attributes["venuegate.account"]) == ("bot", ACCOUNT)
    assert any(span.attributes.get("error.type") == "RATE_LIMITED" for span in collector.spans)
    assert {"venuegate.rpc.duration", "venuegate.clock.skew"} <= collector.metrics

    lines = [json.loads(line) for process in processes for line in process.stderr.splitlines()]
    [audit] = [line for line in lines if line.get("trace_id") == TRACE]
    assert (audit["caller"], audit["request"]["client_order_id"]) == ("bot", "queued")
    assert spans[audit["span_id"]].service == "venuegate-fairdesk"
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", audit["time"])


async def test_standard_variables_choose_protocol_name_and_signals(launch):
    async with collecting() as collector:
        chosen = {"OTEL_SERVICE_NAME": "desk", "OTEL_METRICS_EXPORTER": "none"}
        [process], _ = await launch("together", collector.environment("http/protobuf") | chosen)
        assert await asyncio.to_thread(process.stop) == 0
    assert ("desk", PLACE) in {(span.service, span.name) for span in collector.spans}
    assert not collector.metrics


async def test_durations_reach_both_exporters_and_are_scraped_once(launch):
    address = f"127.0.0.1:{free_port()}"
    async with collecting() as collector:
        [process], _ = await launch("together", collector.environment(), metrics_listen=address)
        async with aiohttp.request("GET", f"http://{address}/metrics") as reply:
            lines = (await reply.text()).splitlines()
        assert await asyncio.to_thread(process.stop) == 0
    counts = [line for line in lines if line.startswith("venuegate_rpc_duration_seconds_count")]
    assert counts == ['venuegate_rpc_duration_seconds_count{method="PlaceOrder",part="gateway",reason="OK"} 1.0']
    assert "venuegate.rpc.duration" in collector.metrics


async def test_prometheus_endpoint_shows_each_documented_metric_at_every_scrape(world, launch):
    address = f"127.0.0.1:{free_port()}"
    await world.control.skew_clock("fairdesk", 300)
    _, client = await launch("together", metrics_listen=address)
    feed = client.WatchAccount(account=ACCOUNT)
    await feed.next()
    await place_after_a_wait(world, client)
    await world.control.inject("fairdesk", "drop_request", "place", "open_orders")
    assert (await client.limit(ACCOUNT, "lost")).status == pb.ORDER_STATUS_UNCONFIRMED

    async def scrape():
        async with aiohttp.request("GET", f"http://{address}/metrics") as reply:
            families = text_string_to_metric_families(await reply.text())
        return {family.name: family.samples for family in families if family.name.startswith("venuegate_")}

    await client.CancelAllAfter(account=ACCOUNT, tag="bot", delay={"seconds": 1})
    documented = set(re.findall(r"^\| `(venuegate_\w+?)(?:_total)?`", DOCS.read_text(), re.MULTILINE))

    async def complete():
        found = await scrape()
        ones = ("venuegate_orders_unconfirmed", "venuegate_switches_fired", "venuegate_switch_firings")
        return found.keys() >= documented and all(found[name][0].value == 1 for name in ones)

    await eventually(complete)
    first, found = await scrape(), await scrape()
    assert first.keys() == found.keys() == documented

    def value(family, suffix="", **labels):
        [sample] = [s for s in found[family] if s.name == family + suffix and s.labels.items() >= labels.items()]
        return sample.value

    assert value("venuegate_rpc_duration_seconds", "_count", method="PlaceOrder", reason="OK", part="gateway") == 3
    endpoint = "POST /api/v1/private/trade/place-order"
    assert value("venuegate_venue_request_duration_seconds", "_count", endpoint=endpoint, reason="VENUE_FAILED") == 1
    assert value("venuegate_budget_wait_seconds", "_count", lane="place") >= 1
    assert 0 <= value("venuegate_budget_left", limit="private") < 1
    assert value("venuegate_orders_unconfirmed_age_seconds", account=ACCOUNT) > 0
    assert value("venuegate_stream_lag_seconds", "_count", venue="fairdesk") >= 1
    assert value("venuegate_clock_skew_seconds", venue="fairdesk") == pytest.approx(300, rel=0.05)
