"""The way to the model venue. It loses, delays and reorders, and the venue's front door throttles and bans."""

import asyncio
import itertools
import math
from collections import Counter, deque

import httpx

from tests.promises.history import Span
from tests.simulation.exchange import RefusalError

VALIDITY_MS = 5000
TIMEOUT_SECONDS = 4
_RARE = ("cancel_all", "withdraw")  # These meet more than their share of faults.


class Network:
    """A request's body is only a ticket. What it asks, and the answer, are handed over here as Python objects."""

    def __init__(self, world, exchange):
        self._world, self._exchange, self._random = world, exchange, world.random("network")
        self._tickets = itertools.count()
        self._arrivals = deque()
        self.asked, self.answers = {}, {}
        self.trouble = 0.04  # The share of requests that meet a fault.
        self.refusing = (0.0, 429)  # Until when every request is refused, and with what status.
        self.hindered = []
        self.counts = Counter()
        self.sockets = []
        exchange.push = self._push

    def ticket(self, action, on_leaving):
        """`action` runs at the venue. Both it and `on_leaving` get the time at which the request left."""
        self.asked[ticket := b"%d" % next(self._tickets)] = action, on_leaving
        return ticket

    def refuse_all(self, seconds, status):
        now = self._world.now()
        self.refusing = now + seconds, status
        if status != 503:
            self.hindered.append(Span(now, now + seconds + 1))

    async def carry(self, replica, request):
        if replica.cut_off:
            raise httpx.ConnectError("no route")
        ticket, left, random = b"".join(request.stream), self._world.now(), self._random
        (action, on_leaving), operation = self.asked[ticket], request.url.path[1:]
        on_leaving(left)
        fault = None
        if not self._world.calm and random.random() < self.trouble * (4 if operation in _RARE else 1):
            fault = random.choice(("lose request", "lose reply", "hang", "late request", "late reply", "502", "429"))
            # Each 429 excuses a delay, so a stream of them would leave the checkers little to judge.
            if fault == "429" and operation != "withdraw" and self.hindered and self.hindered[-1].end > left - 8:
                fault = "502"
            self.counts[fault] += 1
            self._world.note("network", fault, "on", operation, "from replica", replica.number)
        if fault == "lose request":
            raise httpx.ReadError("reset")
        if fault == "429":
            self.hindered.append(Span(left, left + 1.1))
            await asyncio.sleep(0.05)
            return httpx.Response(429, headers={"Retry-After": "1"})
        reply, loop = asyncio.get_running_loop().create_future(), asyncio.get_running_loop()
        delay = random.uniform(0.5, 7) if fault == "late request" else random.uniform(0.002, 0.03)

        def arrive():
            response = self._answer(action, ticket, request.headers.get("signed"), left, late=delay > 0.5)
            back = random.uniform(0.5, 5) if fault == "late reply" else random.uniform(0.002, 0.03)
            if fault != "hang":
                loop.call_later(back, lambda: reply.done() or reply.set_result(response))

        loop.call_later(delay, arrive)
        replica.step()
        response = await reply
        if fault == "lose reply" or replica.cut_off:
            raise httpx.ReadError("reset")
        return httpx.Response(502) if fault == "502" else response

    def _answer(self, action, ticket, signed_ms, left, *, late):
        now, (until, status) = self._world.now(), self.refusing
        if now < until:
            return httpx.Response(
                status, headers={"Retry-After": str(3600 if status == 503 else math.ceil(until - now))}
            )
        while self._arrivals and self._arrivals[0] <= now - 1:
            self._arrivals.popleft()
        if signed_ms and not late:
            if len(self._arrivals) >= self._world.profile.rate:
                self.counts["over the limit"] += 1
                self.hindered.append(Span(now, now + 1.1))
                return httpx.Response(429, headers={"Retry-After": "1"})
            self._arrivals.append(now)
        try:
            if signed_ms and not -1000 <= self._exchange.time_ms() - int(signed_ms) <= VALIDITY_MS:
                raise RefusalError("CLOCK_SKEW")
            answer = action(left)
        except RefusalError as refusal:
            return httpx.Response(400, content=refusal.args[0].encode())
        if ticket in self.asked:
            self.answers[ticket] = answer
        return httpx.Response(200, content=ticket)

    def cut_sockets(self, replica=None):
        for owner, queue in self.sockets:
            if replica in (None, owner):
                queue.put_nowait(None)

    def _push(self, event):
        loop, random = asyncio.get_running_loop(), self._random
        for _, queue in self.sockets:
            chance = 1 if self._world.calm else random.random()
            if chance > 0.01:
                loop.call_later(random.uniform(0.002, 0.02), queue.put_nowait, event)
            if 0.005 < chance < 0.05:  # Late, and most often twice.
                loop.call_later(random.uniform(0.02, 3), queue.put_nowait, event)


class Transport(httpx.AsyncBaseTransport):
    def __init__(self, network, replica):
        self._network, self._replica = network, replica

    async def handle_async_request(self, request):
        return await self._network.carry(self._replica, request)
