import asyncio
import signal
import time
from datetime import timedelta

import aiohttp
import pytest

from tests.promises.steps import halt, live_at_venue, only_these_stay_live
from tests.support.client import Client, eventually, refusal
from tests.support.processes import free_port, start_gateway
from tests.support.relays import PostgresRelay
from venuegate.config.schema import ConfigError
from venuegate.gen import pb
from venuegate.orders.reconcile.leases import LEASE_SECONDS
from venuegate.sandbox import Sandbox

VENUE, ACCOUNT = "binance-usdm", "binance-usdm-demo"


def arm(client, seconds, tag="bot"):
    return client.CancelAllAfter(account=ACCOUNT, tag=tag, delay=timedelta(seconds=seconds))


async def status(client):
    return (await client.GetAccountStatus(account=ACCOUNT)).status


async def test_fired_switch_cancels_its_tag_and_refuses_it_until_the_next_call(world):
    await world.start(VENUE)
    client = world.client
    kept, _ = [await client.limit(ACCOUNT, tag, tag=tag) for tag in ("other", "bot")]
    await arm(client, 1, "other")
    assert not (await arm(client, 3600, "other")).had_fired
    armed = await arm(client, 1)
    await only_these_stay_live(world.control, ACCOUNT, kept)
    assert time.time() * 1000 >= armed.fire_time.ToMilliseconds()

    await world.restart()
    client = world.client
    error = await refusal(client.limit(ACCOUNT, "again", tag="bot"))
    assert (error.reason, error.code.name) == ("SWITCH_FIRED", "FAILED_PRECONDITION")
    await client.limit(ACCOUNT, "untagged")
    switches = (await status(client)).switches
    assert [(s.tag, s.delay.seconds, s.fired) for s in switches] == [("bot", 1, True), ("other", 3600, False)]

    disarmed = await arm(client, 0)
    assert (disarmed.had_fired, disarmed.HasField("fire_time")) == (True, False)
    await client.limit(ACCOUNT, "again", tag="bot")
    assert [switch.tag for switch in (await status(client)).switches] == ["other"]


async def test_switch_for_all_cancels_orders_from_elsewhere_and_stops_one_that_waits(world):
    await world.start(VENUE, scale=1, each_venue={"rate_limits": {"orders": {"limit": 1, "seconds": 3}}})
    await world.control.place(ACCOUNT, "ETH/USDT:USDT", "buy", "0.01", "2500")
    await world.client.limit(ACCOUNT, "k", tag="any")
    await arm(world.client, 1, "")
    assert (await refusal(world.client.limit(ACCOUNT, "waits"))).reason == "SWITCH_FIRED"
    await only_these_stay_live(world.control, ACCOUNT)
    assert len(await world.control.orders(ACCOUNT)) == 2


async def test_switch_that_ran_out_while_no_replica_was_up_fires_even_if_it_is_renewed_first(world):
    await world.start(VENUE)
    await world.client.limit(ACCOUNT, "k", tag="bot")
    await arm(world.client, 1)
    await world.restart(lambda: asyncio.sleep(1))
    assert (await arm(world.client, 3600)).had_fired
    later = await world.client.limit(ACCOUNT, "later", tag="bot")
    await only_these_stay_live(world.control, ACCOUNT, later)


async def test_switch_fires_while_the_journal_stalls(world, postgres):
    with PostgresRelay(postgres.port) as relay:
        await world.start(VENUE, journal=relay.through(postgres.new_database()))
        kept, _ = [await world.client.limit(ACCOUNT, tag, tag=tag) for tag in ("other", "bot")]
        await arm(world.client, 1)
        relay.stall()
        await only_these_stay_live(world.control, ACCOUNT, kept)
        relay.mend()


async def test_delay_must_be_given_and_within_bounds(world):
    await world.start(VENUE)
    for seconds in (-1, 0.999, 3600.001):
        assert (await refusal(arm(world.client, seconds))).field == "delay"
    assert (await refusal(world.client.CancelAllAfter(account=ACCOUNT))).field == "delay"
    assert (await refusal(arm(world.client, 5, "x" * 65))).field == "tag"
    assert not (await status(world.client)).switches


async def test_status_tells_of_the_link_the_halt_the_orders_and_the_budget(world):
    await world.start(
        VENUE, scale=1, sockets=False, each_venue={"rate_limits": {"orders": {"limit": 50, "seconds": 600}}}
    )
    await world.caught_up(ACCOUNT)
    assert (await status(world.client)).link_state == pb.LINK_STATE_LIVE
    await world.client.limit(ACCOUNT, "k")
    await world.control.inject(VENUE, "drop_request", "place")
    await world.client.limit(ACCOUNT, "lost")
    await halt(world.client, ACCOUNT, cancel=False)
    shown = await status(world.client)
    assert (shown.open_orders, shown.unconfirmed_orders, shown.trading_state) == (2, 1, pb.TRADING_STATE_HALTED)
    [orders] = [limit for limit in shown.rate_limits if limit.name == "orders"]
    assert (orders.capacity, orders.remaining, orders.window.seconds) == (50, 48, 600)


@pytest.mark.parametrize("held_the_lease", [False, pytest.param(True, marks=pytest.mark.exhaustive)])
async def test_another_replica_carries_out_the_switch_of_one_that_was_killed(world, stack, postgres, held_the_lease):
    await world.start(VENUE, journal=postgres.new_database())
    await (world.gateway.stop() if held_the_lease else world.caught_up(ACCOUNT))
    [process] = start_gateway(stack, world.folder, world.settings)
    client = Client(await asyncio.to_thread(lambda: process.address))
    kept, _ = [await client.limit(ACCOUNT, tag, tag=tag) for tag in ("other", "bot")]
    if held_the_lease:
        await world.replica()
    await client.order_reaches(ACCOUNT, "bot", pb.ORDER_STATUS_OPEN)
    armed = await arm(client, 2)
    process.stop(signal.SIGKILL)
    await client.close()
    await only_these_stay_live(world.control, ACCOUNT, kept)
    [ended_ms] = [truth.updated for truth in await world.control.orders(ACCOUNT) if truth.status == "canceled"]
    assert -100 < ended_ms - armed.fire_time.ToMilliseconds() < 1000 * (2 + LEASE_SECONDS * held_the_lease)


@pytest.mark.parametrize(("venue", "seconds"), [(VENUE, 3), pytest.param("okx", 10, marks=pytest.mark.exhaustive)])
async def test_venue_cancels_by_its_own_countdown_once_every_replica_is_dead(stack, tmp_path, venue, seconds):
    async with Sandbox([venue], rate_limit_scale=100) as sandbox:
        control, config, account = sandbox.control, sandbox.gateway_config(), f"{venue}-demo"
        config["accounts"][account]["venue_countdown"] = seconds
        [process] = start_gateway(stack, tmp_path, config)
        client = Client(await asyncio.to_thread(lambda: process.address))
        await client.limit(account, "btc", symbol="BTC/USDT:USDT")
        await client.limit(account, "eth", symbol="ETH/USDT:USDT", quantity="0.1", price="2500")
        writes = [request.operation for request in await control.requests(venue, "countdown", "place")]
        assert writes[0] == "countdown"
        await asyncio.sleep(seconds + 0.5)
        assert [truth.status for truth in await control.orders(account)] == ["open", "open"]
        process.stop(signal.SIGKILL)
        await client.close()
        await only_these_stay_live(control, account)
        assert not await control.requests(venue, "cancel")


@pytest.mark.exhaustive
async def test_countdown_that_cannot_be_renewed_shows_in_the_metrics(world, stack):
    await world.start(VENUE, accounts={ACCOUNT: {"venue_countdown": 3}})
    await world.client.limit(ACCOUNT, "k")
    await world.gateway.stop()
    address = f"127.0.0.1:{free_port()}"
    [process] = start_gateway(stack, world.folder, world.settings | {"metrics_listen": address})
    client = world.gateway.connect(await asyncio.to_thread(lambda: process.address))

    async def lapsed_is(value):
        async with aiohttp.request("GET", f"http://{address}/metrics") as reply:
            lines = (await reply.text()).splitlines()
        return any(line.startswith("venuegate_countdown_lapsed") and line.endswith(value) for line in lines)

    await client.limit(ACCOUNT, "next")
    await eventually(lambda: lapsed_is(" 0.0"))
    await world.control.inject(VENUE, "refuse", "countdown")
    await only_these_stay_live(world.control, ACCOUNT)
    await asyncio.sleep(1)  # The gateway has heard that the orders are gone.
    await eventually(lambda: lapsed_is(" 1.0"))
    await world.control.clear()
    await eventually(lambda: lapsed_is(" 0.0"))


async def test_order_is_not_placed_unless_the_countdown_can_be_armed(world):
    await world.start(VENUE, accounts={ACCOUNT: {"venue_countdown": 60}})
    await world.control.inject(VENUE, "refuse", "countdown", count=1)
    assert "countdown cannot be armed" in (await refusal(world.client.limit(ACCOUNT, "k"))).message
    assert not await live_at_venue(world.control, ACCOUNT)
    for key in ("k", "next"):
        await world.client.limit(ACCOUNT, key)
    assert len(await world.control.requests(VENUE, "countdown")) == 2
    assert (await status(world.client)).venue_countdown.seconds == 60


@pytest.mark.parametrize(
    ("venue", "problem"), [("bybit", "has no countdown"), ("binance", "has no countdown"), ("okx", "from 10 to 120")]
)
async def test_countdown_that_the_venue_cannot_keep_is_refused_at_start(world, venue, problem):
    with pytest.raises(ConfigError, match=f"accounts.{venue}-demo.venue_countdown: .*{problem}"):
        await world.start(venue, accounts={f"{venue}-demo": {"venue_countdown": 5}})


async def test_switch_fires_while_the_journal_stalls_and_the_venue_fails_for_a_moment(world, postgres):
    with PostgresRelay(postgres.port) as relay:
        await world.start(VENUE, journal=relay.through(postgres.new_database()))
        await world.caught_up(ACCOUNT)
        kept, _ = [await world.client.limit(ACCOUNT, tag, tag=tag) for tag in ("other", "bot")]
        await world.control.inject(VENUE, "refuse", "open_orders", status=400, count=2)
        await arm(world.client, 1)
        relay.stall()
        await only_these_stay_live(world.control, ACCOUNT, kept, timeout=15)
        relay.mend()
