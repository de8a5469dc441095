"""One process of the gateway, from its start to its crash."""

import asyncio
from contextvars import Context
from functools import partial

from tests.simulation.adapter import ModelVenue
from tests.simulation.database import Database
from tests.simulation.network import TIMEOUT_SECONDS, Transport
from tests.simulation.world import ACCOUNT, ALLOWED_ADDRESS
from venuegate.adapter.settings import AccountSettings, VenueSettings
from venuegate.kit.budget.shared import SharedStore
from venuegate.kit.connector import Connector
from venuegate.kit.context import deadline
from venuegate.kit.tasks import Tasks
from venuegate.kit.times import HostClock
from venuegate.orders.account import AccountOrders, start_reconciling
from venuegate.orders.journal.journal import Journal
from venuegate.orders.risk.prices import Prices
from venuegate.orders.sync.context import AccountContext, VenueContext
from venuegate.server.rpcs import account, admin, trading

HANDLERS = account.HANDLERS | admin.HANDLERS | trading.HANDLERS
HANDLERS |= {name: partial(handler, caller="program") for name, handler in trading.HANDLERS_WITH_CALLER.items()}


class Replica:
    def __init__(self, cluster, number, name):
        self._cluster, self.number = cluster, number
        world, random = cluster.world, cluster.world.random(name)
        self.dead = self.partitioned = False
        self.journal_fault = None
        self.steps_to_live = 0  # If set, it crashes after so many more requests and commits.
        self.wall_offset_ms, boot = random.randrange(-3000, 3000), random.uniform(100, 1e5)
        self.clock = HostClock(lambda: world.now() + boot, lambda: world.now_ms() + self.wall_offset_ms)
        self.calls = Tasks()
        self._journal = Journal(Database(cluster.database, self), replica=name)
        self._budget = cluster.budget.connect()
        self._store = SharedStore(self._budget, self.clock, random)
        transport = Transport(cluster.network, self)
        self._connector = Connector(
            "model", "model", self._store, timeout=TIMEOUT_SECONDS, clock=self.clock, rng=random, transport=transport
        )
        self.venue = ModelVenue(world, cluster.exchange, cluster.network, self._connector, self)
        settings = VenueSettings(adapter="model", timeout=TIMEOUT_SECONDS)
        self._shared = VenueContext(self.venue, settings, self._journal, self.clock, random)
        risk = {"max_position": {"AAA": world.profile.max_position}, "max_open_orders": 100, "price_band": "0.5"}
        withdrawals = {"enabled": True, "addresses": {"USDT": [ALLOWED_ADDRESS]}}
        own = AccountSettings(venue="model", api_key="-", api_secret="-", risk=risk, withdrawals=withdrawals)
        self.orders = AccountOrders(AccountContext(ACCOUNT, own, self.venue, self._shared), Prices(self._shared))

    @property
    def cut_off(self):
        return self.dead or self.partitioned or self._cluster.venue_unreachable

    async def start(self):
        await self._store.start()
        start_reconciling(self._shared, [self.orders])

    def call(self, method, request, seconds):
        """As the server makes one: in a task of its own, which is cancelled when the caller goes."""

        async def serve():
            deadline.set(self.clock.monotonic() + seconds)
            return await HANDLERS[method](self.orders, request)

        return self.calls.spawn(serve(), detached=True)

    def step(self):
        self.steps_to_live -= 1
        if self.steps_to_live == 0:
            self._cluster.crash(self)

    def kill(self):
        """Whatever its tasks still do as they end, none of it reaches the journal, the budget or the venue."""
        self.dead, self._budget.fault = True, "refuse"
        parts = (self.calls, self._shared.background, self._shared.writes, self._connector, self._store, self._journal)

        async def end():
            for _ in range(2):
                await asyncio.gather(*(part.close() for part in parts))

        return Context().run(self._cluster.world.spawn, end())
