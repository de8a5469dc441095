"""What goes wrong, and what is done at the venue from elsewhere."""

import asyncio
import itertools
from collections import Counter
from decimal import Decimal

from tests.promises.history import Span
from tests.simulation import budget_server, database
from tests.simulation.exchange import LONGEST_LAGS
from tests.simulation.world import FAR_OFF, PRICE


class Faults:
    """Each lasts a while, and those of different kinds overlap."""

    def __init__(self, cluster, incident):
        self._cluster, self._world, self._random = cluster, cluster.world, cluster.world.random("faults")
        self._incident = incident  # Operators reach for the kill switch when things go wrong.
        self._names = (f"N{number}" for number in itertools.count())
        self._under_way = {}
        self.counts = Counter()

    async def run(self, seconds):
        kinds = [self.crash, self.crash, self.partition, self.unreachable, self.journal, self.journal, self.budget]
        kinds += [self.budget_amnesia, self.clock_step, self.lag, self.lag, self.lag, self.refusals, self.storm]
        kinds += [self.socket_cut, self.listing, self.removal, self.new_step]
        kinds += [self.journal_amnesia] * 2 * self._world.profile.amnesia
        end = self._world.now() + seconds
        await self.lag()
        while (left := end - self._world.now()) > 0.001:
            await asyncio.sleep(min(left, self._random.expovariate(1 / 5)))
            kind = self._random.choice(kinds)
            name = "journal" if kind == self.journal_amnesia else kind.__name__
            if name not in self._under_way or self._under_way[name].done():
                self.counts[kind.__name__] += 1
                self._under_way[name] = self._world.spawn(kind())
        await asyncio.gather(*self._under_way.values())
        for replica in self._cluster.replicas:
            replica.steps_to_live = 0
        self._cluster.exchange.lags = dict.fromkeys(LONGEST_LAGS, 0.0)

    async def crash(self):
        self._random.choice(self._cluster.replicas).steps_to_live = self._random.randint(1, 12)

    async def partition(self):
        replica, seconds = self._random.choice(self._cluster.replicas), self._seconds(25)
        self._cluster.network.hindered.append(self._span(seconds, replica.number))
        self._cluster.network.cut_sockets(replica)
        await self._set(replica, "partitioned", True, seconds, f"replica {replica.number} cannot reach the venue")

    async def unreachable(self):
        span = self._span(seconds := self._seconds(40))
        self._cluster.network.hindered.append(span)
        self._cluster.deaf.append(span)
        self._cluster.network.cut_sockets()
        await self._set(self._cluster, "venue_unreachable", True, seconds, "no one can reach the venue")

    async def journal(self):
        fault, seconds = self._random.choice(("stall", *database.FAULTS)), self._seconds(self._random.choice((10, 45)))
        self._cluster.journal_outages.append(self._span(seconds))
        self._incident(seconds)
        if self._random.random() < 0.3:
            replica = self._random.choice(self._cluster.replicas)
            await self._set(replica, "journal_fault", fault, seconds, f"replica {replica.number}'s journal: {fault}")
        else:
            await self._set(self._cluster.database, "fault", fault, seconds, f"the journal: {fault}")

    async def journal_amnesia(self):
        backup, span = self._cluster.database.backup(), self._span(self._random.uniform(0.05, 5))
        await asyncio.sleep(span.end - span.start)
        self._cluster.database.restore(backup)
        self._cluster.forgotten.append(span)
        self._world.note("fault", f"the journal loses all since {span.start:.3f}")

    async def budget(self):
        fault = self._random.choice(budget_server.FAULTS)
        await self._set(self._cluster.budget, "fault", fault, self._seconds(12), f"the budget store: {fault}")

    async def budget_amnesia(self):
        self._world.note("fault", "the budget store loses writes")
        if self._random.random() < 0.5:
            self._cluster.budget.lose_everything()
        else:
            self._cluster.budget.lose_last_writes(1)

    async def clock_step(self):
        replica, step = self._random.choice(self._cluster.replicas), self._random.choice((-1, 1)) * self._seconds(7200)
        replica.wall_offset_ms += round(step * 1000)
        self._world.note("fault", f"replica {replica.number}'s clock steps by {step:.0f} s")

    async def lag(self):
        for name in self._random.sample(list(LONGEST_LAGS), 2):
            lag = self._cluster.exchange.lags[name] = self._seconds(LONGEST_LAGS[name]) * (self._random.random() < 0.7)
            self._world.note("fault", f"the venue's {name} lag by {lag:.1f} s")

    async def refusals(self):
        status, seconds = self._random.choice((418, 429, 503)), self._seconds(10)
        self._world.note("fault", f"the venue answers {status} for {seconds:.1f} s")
        self._cluster.network.refuse_all(seconds, status)
        self._cluster.network.hindered.append(self._span(seconds + 1))
        await asyncio.sleep(seconds + 1)

    async def storm(self):
        network = self._cluster.network
        await self._set(network, "trouble", 0.25, self._seconds(6), "a quarter of requests fail", network.trouble)

    async def socket_cut(self):
        self._world.note("fault", "the sockets are cut")
        self._cluster.network.cut_sockets()

    async def listing(self):
        self._cluster.exchange.steps[name := next(self._names)] = Decimal("0.001")
        self._world.note("fault", "the venue lists", name)

    async def removal(self):
        if names := [name for name in self._cluster.exchange.steps if name != "AAA"]:
            self._world.note("fault", "the venue removes", names[0])
            self._cluster.exchange.remove(names[0])

    async def new_step(self):
        steps = self._cluster.exchange.steps
        steps[name := self._random.choice(list(steps))] = Decimal("0.002")
        self._world.note("fault", "the venue changes the step of", name)
        await asyncio.sleep(self._seconds(15))
        if name in steps:
            steps[name] = Decimal("0.001")

    def _seconds(self, most):
        return most * self._random.uniform(0.15, 1) ** 2

    def _span(self, seconds, replica=None):
        return Span(self._world.now(), self._world.now() + seconds, replica)

    async def _set(self, target, attribute, value, seconds, words, afterwards=None):
        self._world.note("fault", words, f"for {seconds:.1f} s")
        setattr(target, attribute, value)
        await asyncio.sleep(seconds)
        setattr(target, attribute, afterwards)


async def trade_elsewhere(cluster, is_on_record):
    """The market fills what rests, and someone at the venue's own site places, edits and cancels. Until cancelled."""
    exchange, world, random = cluster.exchange, cluster.world, cluster.world.random("elsewhere")
    while True:
        await asyncio.sleep(random.expovariate(min(world.profile.rate, 60) / 4))
        order = random.choice(list(exchange.live.values())) if exchange.live else None
        action = random.choices(("fill", "place", "edit", "cancel", "liquidate"), (30, 3, 2, 2, 0.3))[0]
        if action == "place":
            # Without client ids, an order from elsewhere with the very terms of ours could not be told from it.
            quantity, price = (
                Decimal(random.randrange(1, 9)) / 8 + Decimal("0.0001"),
                random.choice((None, PRICE + 7, FAR_OFF)),
            )
            exchange.place(random.choice(list(exchange.steps)), random.choice(("buy", "sell")), quantity, price, key="")
        elif action == "liquidate":
            if (size := exchange.holdings[-1][1]["AAA"]) and not world.profile.spot:
                exchange.place("AAA", "sell" if size > 0 else "buy", abs(size) + Decimal("0.0001"), None, key="")
        elif order is None or order.truth.price == FAR_OFF:
            continue
        elif action == "fill":
            left = order.truth.quantity - order.truth.filled
            exchange.fill(order, left if left < Decimal("0.3") else left * random.choice((1, 1, Decimal("0.5"))))
        elif action == "cancel":
            exchange.cancel(order)
        elif world.profile.client_ids or is_on_record(order):  # Nor could ours be recognised once it was edited.
            before = order.truth.quantity - order.truth.filled
            exchange.edit(order, order.truth.quantity + Decimal("0.5001"), order.truth.price + 1)
            if random.random() < 0.5:
                exchange.fill(order, before)
