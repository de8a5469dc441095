"""Two replicas, their journal and budget store, and the venue."""

import asyncio
import itertools
import math
from contextvars import Context

from tests.promises.history import Span
from tests.simulation.budget_server import BudgetServer
from tests.simulation.database import Server
from tests.simulation.exchange import Exchange
from tests.simulation.network import Network
from tests.simulation.replica import Replica


class Cluster:
    def __init__(self, world):
        self.world, self._random = world, world.random("cluster")
        self.exchange = Exchange(world)
        self.network = Network(world, self.exchange)
        self.database = Server(world)
        self.budget = BudgetServer(world.now, lambda: 0.0003)
        self.venue_unreachable = False
        self.replicas = [None, None]
        self.crashes = []  # When, and which.
        self.journal_outages, self.deaf, self.forgotten = [], [], []  # Spans.
        self._lives = itertools.count()

    async def start(self, number):
        replica = Replica(self, number, f"replica {number}.{next(self._lives)}")
        await replica.start()
        self.replicas[number] = replica

    def crash(self, replica):
        if replica.dead:
            return
        now, away = self.world.now(), self._random.uniform(0.2, 8)
        self.world.note("fault", "replica", replica.number, "crashes")
        self.crashes.append((now, replica.number))
        # Its lease must lapse before the other takes over.
        self.network.hindered.append(Span(now, now + max(away, 7), replica.number))
        replica.kill()

        async def restart():
            await asyncio.sleep(away)
            await self.start(replica.number)
            self.world.note("fault", "replica", replica.number, "is back")

        Context().run(self.world.spawn, restart())

    def journal_was_away(self, start, end=math.inf):
        return any(span.start <= end and start <= span.end for span in self.journal_outages)
