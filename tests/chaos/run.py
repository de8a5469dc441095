"""One run, from starting the processes to the report."""

import asyncio
import time
from collections import Counter
from dataclasses import dataclass
from random import Random

from tests.chaos.cluster import Cluster
from tests.chaos.faults import Disruptions, start_background_faults
from tests.chaos.outside import Outside
from tests.chaos.records import CancelLog, complete
from tests.chaos.traffic import Traffic
from tests.chaos.watchers import Watcher
from tests.promises.checkers import breaches
from tests.promises.history import History
from tests.support.client import CallError
from venuegate.gen import pb

RECOVERY_SECONDS = 60  # For a replica to answer again after the last disruption.
MENDED_BY_WAITING = (
    "An amendment is made once",
    "True state",
    "Every fill, once",
    "Cancels get out",
    "LIVE is true",
    "Everything settles",
)
EXAMPLES = 5


@dataclass
class Result:
    histories: list[History]
    breaches: dict
    """By promise. Errors in the gateway's logs count too."""
    lines: list

    @property
    def passed(self):
        return not any(self.breaches.values())

    def save(self, folder):
        """Every breach, and each account's history with one line for each item, to search by key or id."""
        lines = (f"{promise}: {_flat(each)}\n" for promise, found in self.breaches.items() for each in found)
        (folder / "breaches.txt").write_text("".join(lines))
        for each in self.histories:
            items = (*each.hindered, *each.calls, *each.venue_orders, *each.venue_fills, *each.orders, *each.fills)
            lines = (_flat(repr(item)) + "\n" for item in items)
            (folder / f"{each.account}.txt").write_text("".join(lines))

    def __str__(self):
        lines = list(self.lines)
        for promise, found in self.breaches.items():
            lines += [f"{promise}: {len(found)} breaches", *(f"    {_flat(each)[:1500]}" for each in found[:EXAMPLES])]
        return "\n".join(lines)


async def run(
    folder,
    *,
    orders,
    seed,
    clock_jump=60,
    orders_apart=250,
    seconds=40,
    patience=240,
    once=False,
    careless=False,
    **cluster,
):
    """After the last order the faults end, and the gateway has `patience` seconds to agree with the venues.

    With `once`, no disruption is repeated, and with no `orders_apart` there are only the background faults.
    `cluster` chooses the venues and their options.
    """
    random, began = Random(seed), time.monotonic()
    async with Cluster(folder, orders, **cluster) as cluster, asyncio.TaskGroup() as group:
        watchers = [Watcher(cluster, account, replica) for account in cluster.accounts for replica in (0, 1)]
        cancels = CancelLog(cluster)
        watching = [group.create_task(job) for job in (cancels.follow(), *(watcher.run() for watcher in watchers))]
        for watcher in watchers:
            await watcher.started.wait()
        await start_background_faults(cluster, random)
        traffic, disruptions = Traffic(cluster, seed, seconds, careless), Disruptions(cluster, random, clock_jump)
        async with asyncio.TaskGroup() as trading:
            trading.create_task(traffic.run())
            if orders_apart:
                trading.create_task(disruptions.run(traffic, orders_apart, Outside(cluster, random).kinds, once))
        stats = [await cluster.control.stats(venue) for venue in cluster.venues]
        await cluster.control.clear()
        for replica in (0, 1):
            cluster.set_host_clock(replica, 0)

        traded = time.monotonic()
        found = await _judge_once_settled(cluster, cancels, traded + patience)
        for task in watching:
            task.cancel()
        found["No error in the gateway's logs"] = cluster.faults_logged()

    histories = [account.history for account in cluster.accounts]
    calls = [call for history in histories for call in history.calls]
    recorded = [(history.account, order.status) for history in histories for order in history.orders]
    lines = [
        f"seed {seed}: {traffic.done} orders on {len(histories)} accounts in {traded - began:.0f} s, "
        f"judged {time.monotonic() - traded:.0f} s after the faults ended",
        f"faults struck: {_counts(sum((Counter(each.faults) for each in stats), disruptions.counts))}",
        f"calls made: {_counts(Counter(call.kind for call in calls))}",
        f"callers met: {_counts(Counter(call.outcome for call in calls))}",
        f"watchers resumed {sum(watcher.resumes for watcher in watchers)} times, "
        f"and {sum(watcher.feed.expired for watcher in watchers)} of them met an expired cursor",
        f"the venues hold {sum(len(each.venue_orders) for each in histories)} orders, "
        f"{sum(len(each.venue_fills) for each in histories)} fills and "
        f"{sum(len(each.withdrawals) for each in histories)} withdrawals, "
        f"and answered 429 on their own {sum(each.rate_limited for each in stats)} times",
        f"the journal holds: {_counts(Counter(pb.OrderStatus.Name(status) for _, status in recorded))}",
        f"left UNCONFIRMED: {_counts(Counter(a for a, status in recorded if status == pb.ORDER_STATUS_UNCONFIRMED))}",
    ]
    return Result(histories, found, lines)


async def _judge_once_settled(cluster, cancels, until):
    while True:
        await asyncio.sleep(2)
        try:
            await cancels.read()
            for account in cluster.accounts:
                await complete(cluster, account, cancels)
        except CallError:
            if time.monotonic() > until + RECOVERY_SECONDS:
                raise
            continue
        found = breaches(*(account.history for account in cluster.accounts))
        if time.monotonic() >= until or not any(found[promise] for promise in MENDED_BY_WAITING):
            return found


def _flat(text):
    return " ".join(text.split())


def _counts(counter):
    return ", ".join(f"{name} {count}" for name, count in sorted(counter.items())) or "none"
