"""What goes wrong. The seed fixes each choice; the timing is the machine's."""

import asyncio
import itertools
import signal
import time
from collections import Counter
from contextlib import suppress

import redis.asyncio

from tests.chaos.cluster import MARGINS
from tests.promises.history import Span
from venuegate.sandbox.control_client import ControlError

HTML = "<html><body><h1>520: origin error</h1></body></html>"
PLACES = ("place", "place_batch")
CANCELS = ("cancel", "cancel_batch", "cancel_all")
WRITES = (*PLACES, *CANCELS, "amend", "withdraw")
READS = ("open_orders", "order", "order_history", "fills", "balances", "positions")
STALL_SECONDS = MARGINS.cancel + 2
# Proof that an order was never placed allows the lists in which it would show 5 seconds.
LONGEST_LAG = {"open_orders": 3, "order": 3, "order_history": 3, "fills": 20, "balances": 5, "positions": 5}


async def start_background_faults(cluster, random):
    """A share of all requests and pushes, for the whole run."""
    for venue in cluster.venues:
        for kind, operations, probability, details in [
            ("drop_request", (*WRITES, *READS), 0.005, {}),
            ("drop_reply", (*WRITES, *READS), 0.015, {}),
            ("refuse", (*WRITES, *READS), 0.005, {"status": 503, "body": ""}),
            ("replace_reply", (*WRITES, *READS), 0.01, {"status": 520, "body": HTML}),
            ("garble", (*PLACES, *READS), 0.005, {}),
            ("truncate", (*PLACES, *READS), 0.005, {}),
            ("drop_request", ("amend",), 0.05, {}),
            ("drop_reply", ("amend",), 0.1, {}),
            ("hang", PLACES, 0.003, {}),
            ("delay_request", WRITES, 0.005, {"seconds": 1}),
            ("delay_request", PLACES, 0.002, {"seconds": 4.5}),  # It lands after the gateway has given up.
            ("delay_reply", (*WRITES, *READS), 0.01, {"seconds": 1}),
            ("throttle", WRITES, 0.002, {"seconds": 1}),
            ("refuse", ("cancel_all",), 0.2, {}),
            ("throttle", ("withdraw",), 0.3, {"seconds": 0, "after": 0.3}),
            ("repeat_push", ("order", "fill", "account"), 0.1, {}),
            ("reorder_push", ("order", "fill", "account"), 0.1, {}),
            ("drop_push", ("order", "fill"), 0.01, {}),
        ]:
            seed = random.randrange(2**31)
            with suppress(ControlError):  # Not every venue has a cancel-all, amendments or withdrawals.
                await cluster.control.inject(venue, kind, *operations, probability=probability, seed=seed, **details)


class Disruptions:
    """Large events: one after another among the gateway's hosts and servers, and likewise at the venues."""

    def __init__(self, cluster, random, clock_jump):
        self._cluster = cluster
        self._control = cluster.control
        self._random = random
        self._clock_jump = clock_jump
        self._victims = itertools.cycle((0, 1))
        self.counts = Counter()

    async def run(self, traffic, orders_apart, outside, once):
        at_home = [
            *(self.kill_9, self.host_clock_step, self.replica_loses_the_venues),
            *(self.postgres_restart, self.postgres_stall, self.postgres_loses_statements),
            *(self.valkey_restart, self.valkey_stall, self.valkey_out_of_memory, self.valkey_loses_writes),
        ]
        at_venues = [self.venue_clock_jump, self.socket_cut, self.lists_lag, self.ban, self.venue_down, *outside]
        await asyncio.gather(*(self._in_turn(kinds, traffic, orders_apart, once) for kinds in (at_home, at_venues)))

    async def _in_turn(self, kinds, traffic, orders_apart, once):
        """Paced by the orders done, so that a slow machine meets as many. Every kind happens at least once."""
        while not traffic.finished:
            for kind in self._random.sample(kinds, len(kinds)):
                next_at = traffic.done + orders_apart
                while traffic.done < next_at and not traffic.finished:
                    await asyncio.sleep(0.05)
                if not (traffic.finished and self.counts[kind.__name__]):
                    await kind()
                    self.counts[kind.__name__] += 1
            if once:
                return

    async def kill_9(self):
        victim = next(self._victims)
        with self._cluster.hindering(replica=victim):
            await self._cluster.kill_and_restart(victim)

    async def host_clock_step(self):
        for replica in (0, 1):
            self._cluster.set_host_clock(replica, self._jump())

    async def replica_loses_the_venues(self):
        with self._cluster.hindering(replica=0):
            for relay in self._cluster.venue_relays:
                relay.sever()
            await asyncio.sleep(8)
            for relay in self._cluster.venue_relays:
                relay.mend()

    async def postgres_restart(self):
        await self._restart(self._cluster.postgres)

    async def postgres_stall(self):
        self._cluster.journal_relay.stall()
        await asyncio.sleep(STALL_SECONDS)
        self._cluster.journal_relay.mend()

    async def postgres_loses_statements(self):
        self._cluster.journal_relay.lose_statements()
        await asyncio.sleep(2)
        self._cluster.journal_relay.mend()

    async def valkey_restart(self):
        await self._restart(self._cluster.valkey)

    async def valkey_stall(self):
        self._cluster.valkey.process.send_signal(signal.SIGSTOP)
        await asyncio.sleep(STALL_SECONDS)
        self._cluster.valkey.process.send_signal(signal.SIGCONT)

    async def valkey_out_of_memory(self):
        async with redis.asyncio.from_url(self._cluster.valkey.url) as valkey:
            await valkey.config_set("maxmemory", 1)
            await asyncio.sleep(2)
            await valkey.config_set("maxmemory", 0)

    async def valkey_loses_writes(self):
        async with redis.asyncio.from_url(self._cluster.valkey.url) as valkey:
            await valkey.flushall()
            await valkey.script_flush()

    async def venue_clock_jump(self):
        for venue in self._cluster.venues:
            await self._control.skew_clock(venue, self._jump())

    async def socket_cut(self):
        for venue in self._cluster.venues:
            await self._control.cut_sockets(venue)

    async def lists_lag(self):
        for account in self._cluster.accounts:
            for operation, longest in LONGEST_LAG.items():
                if operation == "fills" and not account.history.keeps_client_ids:
                    longest = LONGEST_LAG["order"]  # There an order that has filled shows only in its fills.
                seconds = self._random.choice((0, self._random.uniform(0, longest)))
                with suppress(ControlError):  # The venue has no such list.
                    await self._control.lag(account.venue, seconds, operation)

    async def ban(self):
        """Told as Binance tells it. Bybit's own ban would stop the run for ten minutes."""
        venue, wait = self._random.choice(self._cluster.venues), {"Retry-After": "2"}
        with self._cluster.hindering(venue):
            await self._control.inject(venue, "refuse", *WRITES, *READS, count=1, status=418, body="", headers=wait)
            await asyncio.sleep(4)

    async def venue_down(self):
        venue = self._random.choice(self._cluster.venues)
        with self._cluster.hindering(venue):
            await self._control.take_down(venue)
            began = time.monotonic()
            await asyncio.sleep(MARGINS.deafness + 6)  # A quiet feed has a heartbeat every 5 seconds.
            for account in self._cluster.accounts:
                if account.venue == venue:
                    account.history.deaf.append(Span(began, time.monotonic()))
            await self._control.bring_up(venue)

    def _jump(self):
        return self._random.choice((-1, 0, 1)) * self._clock_jump

    async def _restart(self, server):
        await asyncio.to_thread(server.stop)
        await asyncio.sleep(self._random.uniform(0.2, 1.5))
        await asyncio.to_thread(server.start)
