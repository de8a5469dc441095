"""Following a topic over REST, where the venue has no socket for it."""

import asyncio
import logging
import time
from collections import Counter
from typing import cast

from venuegate.adapter.protocol import Channel, MarketEvent, MarkPrices, Topic, Venue
from venuegate.gen import pb
from venuegate.kit import context, times
from venuegate.kit.book import STREAM_DEPTH
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Backoff
from venuegate.market.feeds import Feed

log = logging.getLogger(__name__)

_TRADES_PER_POLL = 100
_STALE_AFTER_SECONDS = 5.0


async def read_state(venue: Venue, topic: Topic) -> MarketEvent:
    instrument = venue.catalog.of(topic.symbol)
    if topic.channel is Channel.BOOK:
        return await venue.order_book(instrument, STREAM_DEPTH)
    if topic.channel is Channel.MARK_PRICE:
        return await cast(MarkPrices, venue).mark_price(instrument)
    return await venue.ticker(instrument)


class Poller:
    def __init__(self, venue: Venue, topic: Topic, feed: Feed) -> None:
        self._venue = venue
        self._topic = topic
        self._feed = feed
        self._trades: Counter[bytes] | None = None
        self._candles: dict[int, pb.Candle] = {}

    async def run(self, interval: float) -> None:
        backoff = Backoff(interval, max(interval, 10))
        while True:
            context.deadline.set(time.monotonic() + 60)
            # A poll that is kept waiting, by the budget or by the venue, leaves the data stale.
            overdue = asyncio.get_running_loop().call_later(_STALE_AFTER_SECONDS, self._feed.interrupt)
            try:
                await self._poll()
                backoff.reset()
                delay = interval
            except GatewayError as error:
                log.debug("cannot poll %s: %s", self._topic.symbol, error)
                self._feed.interrupt()
                delay = backoff.delay(error)
            finally:
                overdue.cancel()
            context.read_lane.set(Lane.BACKGROUND)  # Only the first has a caller waiting on it.
            await asyncio.sleep(delay)

    async def _poll(self) -> None:
        if self._topic.channel is Channel.TRADES:
            await self._poll_trades()
        elif self._topic.channel is Channel.CANDLES:
            await self._poll_candles()
        else:
            self._feed.publish(await read_state(self._venue, self._topic))

    async def _poll_trades(self) -> None:
        """Some venues give trades no id, so those that are alike are told apart by counting."""
        trades = await self._venue.trades(self._venue.catalog.of(self._topic.symbol), _TRADES_PER_POLL)
        keys = [trade.SerializeToString() for trade in trades]
        before, self._trades = self._trades, Counter(keys)
        if before is None:
            return
        if before and keys and not before & self._trades:
            self._feed.interrupt()  # More have passed than one list holds.
        for key, trade in zip(reversed(keys), reversed(trades), strict=True):
            before[key] -= 1
            if before[key] < 0:
                self._feed.publish(trade)

    async def _poll_candles(self) -> None:
        topic, now = self._topic, self._venue.clock.now_ms()
        length = times.INTERVAL_MS[topic.interval]
        instrument = self._venue.catalog.of(topic.symbol)
        candles = await self._venue.candles(instrument, topic.interval, now - 2 * length, now + times.SECOND)
        latest = sorted(candles, key=lambda candle: candle.open_time.seconds)[-2 if self._candles else -1 :]
        for candle in latest:
            opened = candle.open_time.seconds
            if opened >= min(self._candles, default=0) and self._candles.get(opened) != candle:
                self._feed.publish(candle)
        self._candles = {
            candle.open_time.seconds: candle
            for candle in latest
            if candle.open_time.seconds >= min(self._candles, default=0)
        }
