"""How much of a venue's limit is put to use, and who goes first."""

import asyncio
import itertools
import os
import statistics
import time
from bisect import bisect
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from bench.rig import TOKEN, Rig
from tests.support.client import CallError, Client
from tests.support.order_limits import ORDER_LIMITS, OrderLimit, overloading, placements
from tests.support.processes import start_sandbox
from tests.support.servers import Postgres, Valkey
from venuegate.sandbox.control_client import Control

_SECONDS = 30
_WARM_UP_SECONDS = 5


def utilisation(rig: Rig) -> Iterator[str]:
    postgres, valkey = rig.stack.enter_context(Postgres()), rig.stack.enter_context(Valkey())
    for scale in (1, 10):
        config, control_url = start_sandbox(rig.stack, rig.folder, "--venue", "xwings", "--rate-limit-scale", scale)
        shared = {key: config[key] for key in ("venues", "accounts")} | {"budget": valkey.url}
        journal = postgres.new_database()
        replicas = [rig.gateway(journal=journal, **shared) for _ in range(2)]
        used, refused = asyncio.run(_saturate([replica.address for replica in replicas], Control(control_url)))
        limit = 5 * scale
        yield f"Two overloaded replicas used {used / limit:.1%} of Xwings' {limit} a second, with {refused} 429s"
        for replica in replicas:
            replica.stop()


async def _saturate(addresses: list[str], control: Control) -> tuple[float, int]:
    """The weight a second that the sandbox counted, and its number of 429s."""
    clients, keys = [Client(address, TOKEN) for address in addresses], itertools.count()
    start = time.monotonic() + 5

    async def caller(client: Client) -> None:
        while time.monotonic() < start + _SECONDS:
            with suppress(CallError):
                await client.limit("xwings-demo", str(next(keys)))

    await asyncio.gather(*(caller(client) for client in clients for _ in range(16)))
    seen = [request for request in await control.requests("xwings") if request.account and request.time >= start]
    # From the start of one burst to the start of another, so that no part of a window is counted.
    bursts = [after.time for before, after in itertools.pairwise(seen) if after.time - before.time > 0.2]
    first, last = (bursts[0], bursts[-1]) if len(bursts) > _SECONDS / 2 else (start, start + _SECONDS)
    weight = sum(request.weight for request in seen if first <= request.time < last)
    return weight / (last - first), (await control.stats("xwings")).rate_limited


def order_limits(rig: Rig) -> Iterator[str]:
    postgres = rig.stack.enter_context(Postgres())
    for limit in ORDER_LIMITS:
        with ExitStack() as stack:
            config, control_url = start_sandbox(stack, rig.folder, "--venue", limit.venue)
            shared = {key: config[key] for key in ("venues", "accounts")}
            shared |= {"budget": stack.enter_context(Valkey()).url, "journal": postgres.new_database()}
            replicas = [stack.enter_context(rig.gateway(**shared)) for _ in range(2)]
            addresses = [replica.address for replica in replicas]
            share, refused = asyncio.run(_share_of(limit, addresses, Control(control_url)))
        yield (
            f"{limit.name}: two overloaded replicas used {share:.1%} of {limit.orders} orders in {limit.seconds} s, "
            f"with {refused} refusals, at a load average of {os.getloadavg()[0]:.1f}"
        )


async def _share_of(limit: OrderLimit, addresses: list[str], control: Control) -> tuple[float, int]:
    """The share of the limit that reached the sandbox, and the number of requests that it refused for a limit."""
    span = max(_SECONDS, 2 * limit.seconds)
    async with overloading([Client(address, TOKEN) for address in addresses], limit):
        await asyncio.sleep(_WARM_UP_SECONDS + limit.seconds + span + 1)
        last_start = time.monotonic() - span - 1
    seen = await placements(control, limit)
    # Orders leave in bursts, so the count in a span depends on where it starts. This is the mean over one window.
    starts = [last_start - limit.seconds * step / 1000 for step in range(1000)]
    placed = statistics.mean(bisect(seen, start + span) - bisect(seen, start) for start in starts)
    return placed / (limit.orders * span / limit.seconds), (await control.stats(limit.venue)).rate_limited


def priority(rig: Rig) -> Iterator[str]:
    limit = {"rest": {"limit": 1, "seconds": 0.1}}
    gateway = rig.gateway(venues={"ascendex": {"rest_url": rig.venue_url, "rate_limits": limit}})
    ours, theirs = asyncio.run(_cancel_behind_reads(gateway.address)), rig.baseline_figures("cancel", 100)["seconds"]
    yield f"A cancel behind 200 reads, at 10 calls a second: {ours * 1000:.0f} ms against ccxt's {theirs * 1000:.0f} ms"


async def _cancel_behind_reads(address: str) -> float:
    client = Client(address, TOKEN)
    await client.ListBalances(account="bench")
    reads = [asyncio.ensure_future(client.ListBalances(account="bench", timeout=120)) for _ in range(200)]
    await asyncio.sleep(1.5)
    began = time.perf_counter()
    await client.CancelOrder(account="bench", venue_order_id="gone", symbol="BTC/USDT")
    took = time.perf_counter() - began
    await asyncio.gather(*reads)
    return took
