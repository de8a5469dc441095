"""The rate-limit cases, through gRPC and judged by what the sandbox saw."""

import asyncio
import time
from contextlib import suppress

from tests.support.client import CallError, eventually, refusal
from venuegate.gen import pb

ACCOUNT = "xwings-demo"


async def test_two_replicas_and_three_accounts_stay_within_a_limit_by_ip(world, postgres, valkey):
    """L2. At twice its real limits, Xwings allows 10 public calls a second."""
    shared = {"journal": postgres.new_database(), "budget": valkey.url}
    await world.start("xwings", scale=2, options={"xwings": {"accounts": 3}}, **shared)
    clients = [world.client, (await world.replica()).client]
    accounts = [ACCOUNT, f"{ACCOUNT}-2", f"{ACCOUNT}-3"]
    await asyncio.gather(
        *(clients[n % 2].GetTicker(account=accounts[n % 3], symbol="BTC/USDT", timeout=120) for n in range(100))
    )

    public = [seen.time for seen in await world.control.requests("xwings", "ticker", "time", "instruments")]
    assert len(public) >= 100
    assert max(sum(start <= at < start + 1 for at in public) for start in public) <= 10
    assert (await world.control.stats("xwings")).rate_limited == 0


async def test_cancel_overtakes_queued_reads_and_an_expired_placement_is_never_sent(world):
    """L4."""
    await world.start("xwings", scale=1, sockets=False, each_venue={"poll_interval": 600})
    client, control = world.client, world.control
    await client.limit(ACCOUNT, "resting")
    await control.clear_requests("xwings")
    reads = [asyncio.ensure_future(client.ListBalances(account=ACCOUNT, timeout=150)) for _ in range(200)]
    await eventually(lambda: any(read.done() for read in reads))
    # A pause makes "the next slot" exact: nothing leaves until it ends, and all are queued by then.
    await control.inject("xwings", "throttle", "balances", count=1, seconds=5)
    throttled = await eventually(lambda: _throttled(control))

    late = await refusal(client.limit(ACCOUNT, "late", timeout=2))
    await client.CancelOrder(account=ACCOUNT, client_order_id="resting")

    seen = await control.requests("xwings", "balances", "cancel", "place")
    after_pause = [request.operation for request in seen if request.time > throttled.time + 4]
    assert "cancel" in after_pause[:5]  # The slots that open together arrive in any order.
    assert sum(read.done() for read in reads) < 100
    assert (late.reason, "place" in [request.operation for request in seen]) == ("RATE_LIMITED", False)
    assert (await refusal(client.GetOrder(account=ACCOUNT, client_order_id="late"))).reason == "ORDER_NOT_FOUND"
    for read in reads:
        read.cancel()
    await asyncio.gather(*reads, return_exceptions=True)


async def _throttled(control):
    return next((seen for seen in await control.requests("xwings", "balances") if seen.status == 429), None)


async def test_tiny_deadlines_leak_no_connection(world):
    """L5."""
    await world.start("xwings", sockets=False, each_venue={"max_connections": 10})
    await world.caught_up(ACCOUNT)
    await world.control.inject("xwings", "hang", "ticker")
    end = time.monotonic() + 5

    async def impatient():
        while time.monotonic() < end:
            with suppress(CallError):
                await world.client.GetTicker(venue="xwings", symbol="BTC/USDT", timeout=0.15)

    await asyncio.gather(*(impatient() for _ in range(20)))
    assert (await world.control.stats("xwings")).faults["hang"] > 10

    async def all_closed():
        return (await world.control.stats("xwings")).connections <= 4  # Idle ones, kept for reconciliation.

    await eventually(all_closed)
    await world.control.clear()
    assert (await world.client.limit(ACCOUNT, "k")).status == pb.ORDER_STATUS_PENDING
    # All ten are free again: ten slow calls are at the venue at the same time.
    await world.control.clear_requests("xwings")
    await world.control.inject("xwings", "hang", "trades")
    calls = [asyncio.ensure_future(world.client.ListTrades(venue="xwings", symbol="BTC/USDT")) for _ in range(10)]

    async def all_arrived():
        return len(await world.control.requests("xwings", "trades")) == 10

    await eventually(all_arrived, timeout=9)
    for call in calls:
        call.cancel()
