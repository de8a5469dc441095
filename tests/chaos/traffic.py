"""Callers that retry on whichever replica, and watchers that resume on the other."""

import asyncio
import itertools
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from random import Random

import grpc

from tests.support.client import CallError
from venuegate.gen import pb
from venuegate.sandbox.control_client import ControlError

RETRIED = {
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.RESOURCE_EXHAUSTED,
    grpc.StatusCode.DEADLINE_EXCEEDED,
    grpc.StatusCode.CANCELLED,
}
CALLERS_PER_ACCOUNT = 8
MOST_ATTEMPTS = 2000


@dataclass
class Intent:
    """One order that a caller means to place, and what it was told."""

    account: str
    key: str
    side: str
    quantity: Decimal
    price: Decimal | None
    cancel_taken: bool = False
    venue_ids: set = field(default_factory=set)

    @property
    def terms(self):
        return self.side, self.quantity, self.price

    def request(self):
        return {
            "account": self.account,
            "client_order_id": self.key,
            "symbol": "LINK/USDT",
            "side": pb.SIDE_BUY if self.side == "buy" else pb.SIDE_SELL,
            "type": pb.ORDER_TYPE_LIMIT if self.price else pb.ORDER_TYPE_MARKET,
            "quantity": str(self.quantity),
            "price": str(self.price or ""),
        }


class Traffic:
    def __init__(self, cluster, seed, orders):
        self._cluster = cluster
        self._seed = seed
        self._each = -(-orders // len(cluster.accounts))
        self.intents = []
        self.errors = Counter()
        self.told_unconfirmed = 0
        self.done = 0
        self.finished = False

    async def run(self):
        async def caller(account, numbers):
            for number in numbers:
                await self._trade(account, number)
                self.done += 1

        try:
            async with asyncio.TaskGroup() as group:
                for account in self._cluster.accounts:
                    numbers = iter(range(self._each))
                    for _ in range(CALLERS_PER_ACCOUNT):
                        group.create_task(caller(account, numbers))
        finally:
            self.finished = True

    async def _trade(self, account, number):
        random = Random(f"{self._seed} {account} {number}")
        kind = random.choices(("market", "crossing", "resting"), (2, 1, 4))[0]
        # Most have a size of their own, so a double shows on any venue. A few look alike, in pairs.
        size = number - number % 2 if number % 40 < 2 else number
        if number % 40 < 2:
            kind = "resting"
        price = {"market": None, "crossing": Decimal(21), "resting": Decimal(18)}[kind]
        intent = Intent(account, f"order {number}", "buy" if price else "sell", 1 + Decimal(size) / 100, price)
        self.intents.append(intent)

        # An impatient caller asks again while its first call is still running.
        copies = 2 if random.random() < 0.1 else 1
        order = (await asyncio.gather(*(self._place(intent, Random(random.random())) for _ in range(copies))))[0]
        if order is None or kind != "resting":
            return
        fill, cancel = random.random() < 0.35, random.random() < 0.9
        steps = [self._fill(intent, order, random)] if fill and order.venue_order_id else []
        await asyncio.gather(*steps, *([self._cancel(intent, random)] if cancel else []))

    async def _place(self, intent, random):
        """None if it was rejected."""
        for patience in reversed(range(3)):
            if random.random() < 0.2:
                reply = await self._call(random, self._place_in_batch, intent.request())
            else:
                reply = await self._call(random, lambda client, **fields: client.PlaceOrder(**fields), intent.request())
            if reply is None:
                return None
            if reply.order.status != pb.ORDER_STATUS_UNCONFIRMED:
                intent.venue_ids.add(reply.order.venue_order_id)
                break
            self.told_unconfirmed += patience == 2
            await asyncio.sleep(0.1)
        return reply.order

    @staticmethod
    async def _place_in_batch(client, timeout, **fields):
        [result] = (await client.BatchPlaceOrders(account=fields["account"], orders=[fields], timeout=timeout)).results
        # The single call repeats the failure, or succeeds, in the form that the retry loop knows.
        return result if result.HasField("order") else await client.PlaceOrder(timeout=timeout, **fields)

    async def _cancel(self, intent, random):
        fields = {"account": intent.account, "client_order_id": intent.key}
        intent.cancel_taken = bool(
            await self._call(random, lambda client, **given: client.CancelOrder(**given), fields)
        )

    async def _fill(self, intent, order, random):
        parts = random.choice(([], ["0.5"], ["0.25", "0.25", "0.25"]))
        with suppress(ControlError):  # The cancel won the race, or the order is not there.
            await self._cluster.control.fill(intent.account, order.venue_order_id, *parts)

    async def _call(self, random, call, fields):
        for _ in range(MOST_ATTEMPTS):
            try:
                return await call(random.choice(self._cluster.clients), timeout=random.choice((1, 8, 20)), **fields)
            except CallError as error:
                self.errors[error.reason or error.code.name] += 1
                if error.code not in RETRIED:
                    return None
                await asyncio.sleep(min(error.retry_after or 0.2, 1) * random.uniform(0.5, 1))
        raise AssertionError(f"no answer for {fields} in {MOST_ATTEMPTS} attempts")


class Watcher:
    def __init__(self, cluster, account, first_replica):
        self._clients = itertools.islice(itertools.cycle(cluster.clients), first_replica, None)
        self.account = account
        self.fills = []
        self.statuses = {}
        self.resumes = 0
        self.started = asyncio.Event()

    async def run(self):
        cursor = ""
        for client in self._clients:
            feed = client.WatchAccount(account=self.account, cursor=cursor)
            try:
                for _ in range(200):  # Then it moves on, even if nothing has gone wrong.
                    event = await feed.next(timeout=60)
                    cursor = event.cursor
                    self.started.set()
                    if event.HasField("fill"):
                        self.fills.append(event.fill)
                    elif event.HasField("order"):
                        self.statuses[event.order.client_order_id] = event.order.status
            except CallError as error:
                if error.code not in RETRIED:
                    raise
                await asyncio.sleep(0.2)
            finally:
                feed.close()
            self.resumes += 1
