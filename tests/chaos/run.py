"""One run, from starting the processes to the report."""

import asyncio
import time
from collections import Counter
from dataclasses import dataclass
from random import Random

from tests.chaos.cluster import Cluster
from tests.chaos.faults import Disruptions, start_background_faults
from tests.chaos.judge import Verdict, judge
from tests.chaos.traffic import Traffic, Watcher
from tests.support.client import CallError
from tests.support.processes import VENUEGATE

WITHOUT_CLIENT_IDS = {"bitasset"}
RECOVERY_SECONDS = 60  # For a replica to answer again after the last disruption.


@dataclass
class Result:
    verdict: Verdict
    logged: list
    lines: list

    @property
    def passed(self):
        return settled(self.verdict) and not self.logged

    def __str__(self):
        return "\n".join(self.lines)


def settled(verdict):
    return verdict.clean and set(+verdict.unconfirmed) <= WITHOUT_CLIENT_IDS


async def run(
    folder, *, orders, seed, clock_jump=60, orders_apart=250, patience=240, venues=(), program=VENUEGATE, linger=100
):
    """After the last order the faults end, and the gateway has `patience` seconds to agree with the venues.

    Orders that may stay UNCONFIRMED get `linger` seconds of that, so that their count is a final one.
    """
    random, began = Random(seed), time.monotonic()
    async with Cluster(folder, venues, program) as cluster, asyncio.TaskGroup() as group:
        watchers = [Watcher(cluster, account, replica) for account in cluster.accounts for replica in (0, 1)]
        watching = [group.create_task(watcher.run()) for watcher in watchers]
        for watcher in watchers:
            await watcher.started.wait()
        await start_background_faults(cluster, random)
        traffic, disruptions = Traffic(cluster, seed, orders), Disruptions(cluster, random, clock_jump)
        await asyncio.gather(traffic.run(), disruptions.run(traffic, orders_apart))
        stats = [await cluster.control.stats(venue) for venue in cluster.venues]
        await cluster.control.clear()

        traded, verdict = time.monotonic(), None
        while verdict is None or time.monotonic() < traded + patience:
            await asyncio.sleep(2)
            try:
                verdict = await judge(cluster, traffic, watchers)
            except CallError:
                if time.monotonic() > traded + patience + RECOVERY_SECONDS:
                    raise
                continue
            hopeful = +verdict.unconfirmed and time.monotonic() < traded + linger
            if settled(verdict) and not hopeful:
                break
        for task in watching:
            task.cancel()
        logged = cluster.faults_logged()

    lines = [
        f"seed {seed}: {len(traffic.intents)} orders on {len(cluster.accounts)} accounts in {traded - began:.0f} s, "
        f"judged {time.monotonic() - traded:.0f} s after the faults ended",
        f"faults struck: {_counts(sum((Counter(each.faults) for each in stats), disruptions.counts))}",
        f"callers met: {_counts(traffic.errors)}; {traffic.told_unconfirmed} were told UNCONFIRMED",
        f"watchers resumed {sum(watcher.resumes for watcher in watchers)} times",
        f"the venues hold {verdict.venue_orders} orders and {verdict.venue_fills} fills, "
        f"and answered 429 on their own {sum(each.rate_limited for each in stats)} times",
        f"the journal holds: {_counts(verdict.statuses)}",
        f"left UNCONFIRMED: {_counts(verdict.unconfirmed)}",
    ]
    for name, found in (verdict.faults | {"errors in the gateway's logs": logged}).items():
        lines += [f"{len(found)} {name}", *(f"    {problem[:1500]}" for problem in found[:5])]
    return Result(verdict, logged, lines)


def _counts(counter):
    return ", ".join(f"{name} {count}" for name, count in sorted(counter.items())) or "none"
