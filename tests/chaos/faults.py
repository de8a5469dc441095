"""What goes wrong. The seed fixes each choice; the timing is the machine's."""

import asyncio
import itertools
from collections import Counter

HTML = "<html><body><h1>520: origin error</h1></body></html>"
READS = ("open_orders", "order", "order_history", "fills", "balances", "positions")


async def start_background_faults(cluster, random):
    """A share of all requests and pushes, for the whole run."""
    for venue in cluster.venues:
        for kind, operations, probability, details in [
            ("drop_request", ("place", "cancel", *READS), 0.005, {}),
            ("drop_reply", ("place", "cancel", *READS), 0.015, {}),
            ("refuse", ("place", "cancel", *READS), 0.005, {"status": 503, "body": ""}),
            ("replace_reply", ("place", "cancel", *READS), 0.01, {"status": 520, "body": HTML}),
            ("garble", ("place", *READS), 0.005, {}),
            ("truncate", ("place", *READS), 0.005, {}),
            ("hang", ("place",), 0.003, {}),
            ("delay_request", ("place", "cancel"), 0.005, {"seconds": 1}),
            ("delay_request", ("place",), 0.002, {"seconds": 4.5}),  # It lands after the gateway has given up.
            ("delay_reply", ("place", "cancel", *READS), 0.01, {"seconds": 1}),
            ("throttle", ("place", "cancel"), 0.002, {"seconds": 1}),
            ("repeat_push", ("order", "fill", "account"), 0.1, {}),
            ("reorder_push", ("order", "fill", "account"), 0.1, {}),
            ("drop_push", ("order", "fill"), 0.01, {}),
        ]:
            seed = random.randrange(2**31)
            await cluster.control.inject(venue, kind, *operations, probability=probability, seed=seed, **details)


class Disruptions:
    """One large event after another, each kind in turn."""

    def __init__(self, cluster, random, clock_jump):
        self._cluster = cluster
        self._random = random
        self._clock_jump = clock_jump
        self._victims = itertools.cycle((0, 1))
        self.counts = Counter()

    async def run(self, traffic, orders_apart):
        """Paced by the orders done, so that a slow machine meets as many. Every kind happens at least once."""
        kinds = [self.clock_jump, self.kill_9, self.socket_cut, self.postgres_restart, self.redis_restart]
        next_at = 0
        while not traffic.finished:
            for kind in self._random.sample(kinds, len(kinds)):
                next_at += orders_apart
                while traffic.done < next_at and not traffic.finished:
                    await asyncio.sleep(0.05)
                await kind()
                self.counts[kind.__name__] += 1

    async def clock_jump(self):
        for venue in self._cluster.venues:
            await self._cluster.control.skew_clock(venue, self._random.choice((-1, 0, 1)) * self._clock_jump)

    async def kill_9(self):
        await self._cluster.kill_and_restart(next(self._victims))

    async def socket_cut(self):
        for venue in self._cluster.venues:
            await self._cluster.control.cut_sockets(venue)

    async def postgres_restart(self):
        await self._restart(self._cluster.postgres)

    async def redis_restart(self):
        await self._restart(self._cluster.valkey)

    async def _restart(self, server):
        await asyncio.to_thread(server.stop)
        await asyncio.sleep(self._random.uniform(0.2, 1.5))
        await asyncio.to_thread(server.start)
