"""One run, from its seed to its verdict."""

import asyncio
import hashlib
import logging
import re
import traceback
from collections import Counter
from dataclasses import dataclass

import async_solipsism

from tests.promises.checkers import breaches
from tests.simulation.callers import Callers
from tests.simulation.cluster import Cluster
from tests.simulation.evidence import history_of
from tests.simulation.faults import Faults, trade_elsewhere
from tests.simulation.world import World

SECONDS = 60
_SETTLING_SECONDS = (20, 20, 40, 60, 120, 240)
_LINES_SHOWN = 150


@dataclass
class Result:
    seed: int
    profile: str
    broken: dict  # For each promise that was broken, how.
    counts: Counter
    digest: str  # Of the whole trace.
    trace: list  # Kept only if asked for, or if a promise was broken.

    def report(self):
        """What was broken, then the faults and whatever else mentions the orders concerned."""
        problems = [f"  {promise}: {problem}" for promise, found in self.broken.items() for problem in found[:3]]
        names = set(re.findall(r"'[kw]?\d+'", " ".join(found[0] for found in self.broken.values())))
        lines = [
            line
            for line in self.trace
            if line[11:].startswith(("fault", "operator")) or not names.isdisjoint(line.split())
        ]
        again = f'To see all of it: make simulate ARGS="--seed {self.seed} --trace"'
        return "\n".join(
            [f"seed {self.seed} breaks a promise. {self.profile}", *problems, *lines[-_LINES_SHOWN:], again]
        )


class _Log(logging.Handler):
    """Warnings go into the trace. An error is a fault in the gateway, since what it handles is a warning at most."""

    def __init__(self, world):
        super().__init__(logging.WARNING)
        self._world, self.errors = world, []

    def emit(self, record):
        self._world.note("gateway", record.getMessage())
        if record.levelno >= logging.ERROR or (record.exc_info and record.exc_info[0]):
            self.errors.append(
                "".join([record.getMessage(), *traceback.format_exception(*(record.exc_info or [None]))])
            )


def simulate(seed, seconds=SECONDS, keep_trace=False):
    with asyncio.Runner(loop_factory=async_solipsism.EventLoop) as runner:
        return runner.run(_simulate(seed, seconds, keep_trace))


async def _simulate(seed, seconds, keep_trace):
    world = World(seed)
    log, loggers = _Log(world), [logging.getLogger(name) for name in ("venuegate", "asyncio")]
    for logger in loggers:
        logger.addHandler(log)
        logger.propagate = False
    try:
        cluster = Cluster(world)
        broken, counts = await _trade_and_judge(cluster, seconds)
        broken = {
            promise: found for promise, found in (broken | {"No fault in the gateway": log.errors}).items() if found
        }
        digest = hashlib.sha256(repr(world.trace).encode()).hexdigest()[:16]
        result = Result(seed, str(world.profile), broken, counts, digest, world.lines() if broken or keep_trace else [])
        await asyncio.gather(*(replica.kill() for replica in cluster.replicas))
        return result
    finally:
        for logger in loggers:
            logger.removeHandler(log)
            logger.propagate = True


async def _trade_and_judge(cluster, seconds):
    world, callers = cluster.world, Callers(cluster)
    faults = Faults(cluster, callers.incident)
    for number in (0, 1):
        await cluster.start(number)
        world.spawn(callers.watch(number))
    while not all(feed.link for feed in callers.feeds) or not callers.feeds:
        await asyncio.sleep(0.1)

    def is_on_record(order):
        sql = "SELECT 1 FROM orders WHERE account = 'desk' AND venue_order_id = ? AND symbol = ?"
        return cluster.database.connection.execute(sql, order.truth.id[::-1]).fetchall()

    elsewhere = world.spawn(trade_elsewhere(cluster, is_on_record))
    await asyncio.gather(callers.run(seconds), faults.run(seconds))
    elsewhere.cancel()
    world.calm = True
    world.note("fault", "the faults stop")
    for wait in _SETTLING_SECONDS:
        await asyncio.sleep(wait)
        history = history_of(cluster, callers)
        if not any((broken := breaches(history)).values()):
            break
    counts = Counter(
        {
            "orders asked for": callers.keys,
            "orders made": sum(bool(order.truth.key) for order in cluster.exchange.orders.values()),
            "fills": len(cluster.exchange.fills),
            "left to an operator": sum(order.status == 1 for order in history.orders),
            "crashes": len(cluster.crashes),
            "other faults": faults.counts.total() + cluster.network.counts.total(),
        }
    )
    return broken, counts
