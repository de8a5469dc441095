"""One upstream subscription for each topic, made for its first watcher and dropped after its last."""

import asyncio
import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from venuegate.adapter.protocol import Channel, MarketSocket, Signal, Topic, Venue
from venuegate.gen import pb
from venuegate.kit.book import is_crossed
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Backoff, Tasks
from venuegate.market.feeds import Feed, Latest, Series
from venuegate.market.polling import Poller, read_state

log = logging.getLogger(__name__)

_STEADY_SECONDS = 10.0
# A socket that pushes only changes leaves a quiet market blank. After this long, REST gives the first state.
_FIRST_STATE_SECONDS = 3.0
_CHANGES_GAP_SECONDS = 0.25  # Venues ban a socket that subscribes too often.


class _Repair:
    """Spaces out the new subscriptions of a topic that keeps breaking, such as a book that is crossed at the venue."""

    def __init__(self) -> None:
        self.timer: asyncio.TimerHandle | None = None
        self._backoff = Backoff(_CHANGES_GAP_SECONDS, 60)
        self._made = -math.inf

    def schedule(self, subscribe: Callable[[], None]) -> None:
        if self.timer is not None:
            return
        now, delay = time.monotonic(), 0.0
        if now - self._made > _STEADY_SECONDS:
            self._backoff.reset()
        else:
            delay = self._backoff.delay()
        self._made = now + delay

        def make() -> None:
            self.timer = None
            subscribe()

        self.timer = asyncio.get_running_loop().call_later(delay, make)

    def cancel(self) -> None:
        if self.timer is not None:
            self.timer.cancel()
            self.timer = None


class Hub:
    def __init__(self, name: str, venue: Venue, poll_interval: float, tasks: Tasks) -> None:
        self._name = name
        self._venue = venue
        self._poll_interval = poll_interval
        self._tasks = tasks
        self._feeds: dict[Topic, Feed] = {}
        self._watchers: Counter[Topic] = Counter()
        self._pollers: dict[Topic, asyncio.Task[None]] = {}
        self._socket: asyncio.Task[None] | None = None
        self._broken: set[Topic] = set()  # To be subscribed afresh.
        self._repairs: dict[Topic, _Repair] = {}
        self._changed = asyncio.Event()

    @contextmanager
    def watch(self, topic: Topic) -> Iterator[Feed]:
        if topic not in self._feeds:
            self._open(topic)
        self._watchers[topic] += 1
        try:
            yield self._feeds[topic]
        finally:
            self._watchers[topic] -= 1
            if not self._watchers[topic]:
                self._close(topic)

    def _open(self, topic: Topic) -> None:
        feed = self._feeds[topic] = Series() if topic.channel in (Channel.TRADES, Channel.CANDLES) else Latest()
        if topic.channel not in self._venue.pushed:
            poller = Poller(self._venue, topic, feed)
            self._pollers[topic] = self._tasks.spawn(poller.run(self._poll_interval), detached=True)
            return
        self._subscribe_afresh(topic)
        if self._socket is None:
            self._socket = self._tasks.spawn(self._stay_connected(), detached=True)

    def _close(self, topic: Topic) -> None:
        del self._feeds[topic], self._watchers[topic]
        if repair := self._repairs.pop(topic, None):
            repair.cancel()
        if poller := self._pollers.pop(topic, None):
            poller.cancel()
        elif self._socket is not None and not self._pushed():
            self._socket.cancel()
            self._socket = None
        self._changed.set()

    def _pushed(self) -> set[Topic]:
        return self._feeds.keys() - self._pollers.keys()

    async def _stay_connected(self) -> None:
        backoff = Backoff(0.25, 30)
        while True:
            began, problem = time.monotonic(), None
            try:
                async with self._venue.market_socket() as socket, asyncio.TaskGroup() as group:
                    group.create_task(self._keep_subscribed(socket, group))
                    try:
                        await self._deliver(socket)
                    finally:
                        self._interrupt()  # Now, not once the socket has been closed.
            except* Exception as errors:
                problem = errors.exceptions[0]
            self._interrupt()
            if time.monotonic() - began > _STEADY_SECONDS:
                backoff.reset()
            delay = backoff.delay(problem)
            unexpected = None if isinstance(problem, GatewayError) else problem
            log.warning("%s: %s; connecting again in %.1f s", self._name, problem, delay, exc_info=unexpected)
            await asyncio.sleep(delay)

    def _interrupt(self) -> None:
        if asyncio.current_task() is self._socket:
            for topic in self._pushed():
                self._feeds[topic].interrupt()

    async def _keep_subscribed(self, socket: MarketSocket, group: asyncio.TaskGroup) -> None:
        subscribed: set[Topic] = set()
        for repair in self._repairs.values():
            repair.cancel()
        while True:
            self._changed.clear()
            wanted, broken, self._broken = self._pushed(), self._broken, set()
            for topic in subscribed - (wanted - broken):
                await socket.unsubscribe(topic)
            for topic in wanted - (subscribed - broken):
                await socket.subscribe(topic)
                group.create_task(self._seed(topic))
            subscribed = wanted
            await asyncio.sleep(_CHANGES_GAP_SECONDS)
            await self._changed.wait()

    async def _seed(self, topic: Topic) -> None:
        await asyncio.sleep(_FIRST_STATE_SECONDS)
        feed = self._feeds.get(topic)
        if isinstance(feed, Latest) and not feed.fresh and topic.channel is not Channel.BOOK:
            with suppress(GatewayError):
                state = await read_state(self._venue, topic)
                if not feed.fresh:
                    feed.publish(state)
        elif isinstance(feed, Latest) and not feed.fresh:
            # A book from REST would look live while no changes reach it. Say so, and ask again.
            self._break(topic, feed)

    def _break(self, topic: Topic, feed: Feed) -> None:
        feed.interrupt()
        self._repairs.setdefault(topic, _Repair()).schedule(partial(self._subscribe_afresh, topic))

    def _subscribe_afresh(self, topic: Topic) -> None:
        self._broken.add(topic)
        self._changed.set()

    async def _deliver(self, socket: MarketSocket) -> None:
        while True:
            for topic, event in await socket.receive():
                if (feed := self._feeds.get(topic)) is None:
                    continue
                if isinstance(event, GatewayError):
                    log.warning("%s: passing over a push of %s: %s", self._name, topic.symbol, event)
                    self._break(topic, feed)
                    feed.usability.miss(event)
                elif event is Signal.GAP or (isinstance(event, pb.OrderBook) and is_crossed(event)):
                    self._break(topic, feed)
                elif not (isinstance(event, pb.OrderBook) and self._awaits_repair(topic)):
                    feed.usability.hit()
                    feed.publish(event)

    def _awaits_repair(self, topic: Topic) -> bool:
        """A book that has lost a change stays wrong, even if it no longer crosses."""
        return topic in self._broken or (topic in self._repairs and self._repairs[topic].timer is not None)
