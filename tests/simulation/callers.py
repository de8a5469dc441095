"""Programs and operators that use the gateway, impatiently, on either replica."""

import asyncio
import itertools
from contextlib import aclosing
from decimal import Decimal

from tests.promises.history import UNHEARD, Call, Feed
from tests.simulation.quoter import Quoter
from tests.simulation.replica import HANDLERS
from tests.simulation.world import ALLOWED_ADDRESS, EPOCH_MS, FAR_OFF, PRICE
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError

_RETRIED = UNHEARD | {"RATE_LIMITED", "OVERLOADED", "VENUE_UNREACHABLE", "BUDGET_UNAVAILABLE"}


class Callers:
    def __init__(self, cluster):
        self._cluster, self._world, self._random = cluster, cluster.world, cluster.world.random("callers")
        self._numbers = itertools.count(1)
        self._placed = {}  # The orders that callers believe to rest, by key.
        self._tasks = []
        self.calls, self.feeds = [], []
        self.keys = 0

    async def run(self, seconds):
        pace = min(self._world.profile.rate, 240) / 4
        end, quoter = self._world.now() + seconds, Quoter(self._world, self)
        kinds = (self._trade, self._batch, self._cancel_some, self._withdraw, quoter.quote)
        operators = [self._world.spawn(work(end)) for work in (self._operate, quoter.supervise)]
        while self._world.now() < end:
            await asyncio.sleep(self._random.expovariate(pace))
            self._tasks.append(self._world.spawn(self._random.choices(kinds, (22, 4, 12, 1, 4))[0]()))
        await asyncio.gather(*operators)
        await asyncio.gather(*self._tasks)

    def incident(self, seconds):
        if self._random.random() < 0.8:
            self._tasks.append(self._world.spawn(self._after(self._random.uniform(0, seconds / 8), self._cancel_all)))

    async def watch(self, number):
        """It resumes on the other replica whenever it is cut off, and now and then of its own accord."""
        self.feeds.append(feed := Feed())
        cursor = ""

        async def read(replica):
            nonlocal cursor
            async with aclosing(
                HANDLERS["WatchAccount"](replica.orders, pb.WatchAccountRequest(cursor=cursor))
            ) as events:
                for _ in range(1500):
                    asked, event = self._world.now(), await anext(events)
                    if self._world.now() > asked:
                        await asyncio.sleep(0.4)  # It reads in gulps.
                    cursor, said_ms = event.cursor, event.heartbeat.time.ToMilliseconds()
                    feed.take(event, (said_ms - EPOCH_MS) / 1000 if said_ms else self._world.now())

        for turn in itertools.count(number):
            if not (replica := self._cluster.replicas[turn % 2]).dead:
                await asyncio.wait([reading := replica.calls.spawn(read(replica), detached=True)])
                if not reading.cancelled() and getattr(reading.exception(), "reason_name", "") == "CURSOR_EXPIRED":
                    self._world.note("watcher", "meets CURSOR_EXPIRED")
                    cursor, feed.expired = "", True
            await asyncio.sleep(0.2)

    # Programs

    def order(self):
        number, random, exchange = next(self._numbers), self._random, self._cluster.exchange
        self.keys += 1
        name = "AAA" if random.random() < 0.5 else random.choice(list(exchange.steps))
        # Most have a size of their own. A few look alike.
        quantity = Decimal(1) if random.random() < 0.05 else Decimal(100 + number % 900) / 1000
        # Opinion swings, so that the position is pressed against its limit on either side.
        market, bullish = random.random() < 0.35, (0.85, 0.5, 0.15, 0.5)[int(self._world.now() / 15) % 4]
        return pb.PlaceOrderRequest(
            client_order_id=f"k{number}",
            symbol=exchange.symbol(name),
            side=pb.SIDE_BUY if random.random() < bullish else pb.SIDE_SELL,
            type=pb.ORDER_TYPE_MARKET if market else pb.ORDER_TYPE_LIMIT,
            quantity=str(quantity),
            price="" if market else str(PRICE + number % 5),
        )

    async def _trade(self):
        request, chance = self.order(), self._random.random()
        others = []
        if chance < 0.05:  # It asks again while its first call is still running.
            others.append(self._after(self._random.uniform(0, 0.1), self.place, request))
        elif chance < 0.15:  # It changes its mind at once.
            others.append(self._after(self._random.uniform(0.012, 0.2), self._cancel, request.client_order_id))
        await asyncio.gather(self.place(request, attempts=3 if chance > 0.15 else 1), *others)

    async def place(self, request, attempts=1):
        for _ in range(attempts):
            call, reply = await self.call("place", "PlaceOrder", request, key=request.client_order_id, tag=request.tag)
            self.heard(call, reply and reply.order)
            if call.outcome not in _RETRIED:
                return
            await asyncio.sleep(self._random.uniform(0, 1))

    async def _batch(self):
        items = [self.order() for _ in range(self._random.randint(2, 12))]
        whole, reply = await self.call(
            "place", "BatchPlaceOrders", pb.BatchPlaceOrdersRequest(orders=items), keep=False
        )
        for item, result in itertools.zip_longest(items, reply.results if reply else ()):
            self.calls.append(call := Call(**vars(whole) | {"key": item.client_order_id}))
            if result and result.HasField("failure"):
                _fail(call, GatewayError.from_failure(result.failure))
            self.heard(call, result.order if result and call.ok else None)

    def heard(self, call, order):
        call.order = order
        self._world.note("caller", "hears", repr(call.key), call.outcome, order and pb.OrderStatus.Name(order.status))
        if order and order.price:
            self._placed[call.key] = order

    async def _cancel_some(self):
        keys = list(itertools.islice(self._placed, self._random.choice((1, 1, 2, 6))))
        await asyncio.gather(*(self._cancel(key, self._placed.pop(key)) for key in keys))

    async def _cancel(self, key, order=None):
        request, replica = pb.CancelOrderRequest(client_order_id=key), self._random.choice(self._cluster.replicas)
        known = replica.orders.placer.accepted(key) is not None
        if order and order.venue_order_id and replica.venue.catalog.lists(order.symbol) and self._random.random() < 0.4:
            request, known = pb.CancelOrderRequest(venue_order_id=order.venue_order_id, symbol=order.symbol), True
        prompt = known and replica.venue.clock.syncs > 0
        for _ in range(30 if self._random.random() < 0.01 else 1):  # A program in a loop.
            call, reply = await self.call("cancel", "CancelOrder", request, replica, key=key, prompt=prompt)
            call.order = reply and reply.order
            self._world.note("caller", "hears of its cancel of", repr(key), call.outcome)

    async def _withdraw(self):
        number = next(self._numbers)

        async def ask(address):
            request = pb.WithdrawRequest(request_id=f"w{number}", asset="USDT", amount=str(number), address=address)
            call, _ = await self.call("withdraw", "Withdraw", request, key=request.request_id)
            self._world.note("caller", "hears", repr(call.key), "to", address, call.outcome)

        addresses = (ALLOWED_ADDRESS, "thief", ALLOWED_ADDRESS, ALLOWED_ADDRESS)
        await asyncio.gather(
            *(self._after(self._random.uniform(0, 0.03 * n**3), ask, each) for n, each in enumerate(addresses))
        )

    # Operators

    async def _operate(self, end):
        while (left := end - self._world.now()) > 0.001:
            await asyncio.sleep(min(left, self._random.expovariate(1 / 12)))
            if self._random.random() < 0.5:
                await self._cancel_all()
                continue
            await self._set_state("halt", pb.TRADING_STATE_HALTED, cancels=self._random.random() < 0.5)
            await asyncio.sleep(self._random.uniform(0.5, 3))
            while not (await self._set_state("resume", pb.TRADING_STATE_ACTIVE)).ok:
                await asyncio.sleep(0.5)

    async def _cancel_all(self):
        for _ in range(self._random.choice((0, 4))):  # The gateway may not have heard of these yet.
            self._cluster.exchange.place("AAA", "buy", Decimal("0.0101"), FAR_OFF, key="")
        await asyncio.sleep(0.2)
        symbol = self._random.choice(("", self._cluster.exchange.symbol("AAA")))
        call, _ = await self.call(
            "cancel_all", "CancelAllOrders", pb.CancelAllOrdersRequest(symbol=symbol), symbol=symbol
        )
        self._world.note(
            "operator", "cancels all", symbol, f"from {call.began:.3f} on replica", call.replica, call.outcome
        )

    async def _set_state(self, kind, state, cancels=False):
        request = pb.SetTradingStateRequest(state=state, cancel_open_orders=cancels)
        call, _ = await self.call(kind, "SetTradingState", request, cancels=cancels)
        self._world.note(
            "operator", kind, "and cancel" * cancels, f"from {call.began:.3f} on replica", call.replica, call.outcome
        )
        return call

    async def _after(self, seconds, action, *arguments):
        await asyncio.sleep(seconds)
        await action(*arguments)

    async def call(self, kind, method, request, replica=None, *, keep=True, **details):
        random, world = self._random, self._world
        replica = replica or random.choice(self._cluster.replicas)
        call, reply = Call(kind=kind, replica=replica.number, began=world.now(), **details), None
        if keep:
            self.calls.append(call)
        if call.key:
            world.note("caller", method, repr(call.key), "on replica", replica.number)
        if replica.dead:
            call.outcome, call.prompt = "UNAVAILABLE", False
        else:
            seconds = random.choices((0.05, 0.5, 3, 20), (1, 2, 5, 12))[0]
            patience = random.uniform(0.001, 0.1) if random.random() < 0.04 else seconds  # It hangs up.
            await asyncio.wait([serving := replica.call(method, request, seconds)], timeout=patience)
            if not serving.done() or serving.cancelled():
                serving.cancel()
            elif serving.exception() is None:
                call.outcome, reply = "OK", serving.result()
            else:
                _fail(call, serving.exception())
        call.ended = world.now()
        return call, reply


def _fail(call, error):
    call.outcome = error.reason_name if isinstance(error, GatewayError) else "INTERNAL"
    call.rejected = isinstance(error, GatewayError) and "order_status" in error.metadata
