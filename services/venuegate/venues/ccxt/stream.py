"""ccxt's `watch*` methods as streams. Each stream has a session of its own, so ending it leaves nothing behind."""

import asyncio
import time
from collections.abc import AsyncGenerator, Callable, Sequence
from decimal import Decimal
from typing import Any

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, Signal, Topic
from venuegate.kit.book import STREAM_DEPTH
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks
from venuegate.venues.ccxt import parse
from venuegate.venues.ccxt.capabilities import Declared
from venuegate.venues.ccxt.connection import Connection
from venuegate.venues.ccxt.pushes import Pushes
from venuegate.venues.ccxt.reading import parsing
from venuegate.venues.ccxt.session import Session

Outbox = asyncio.Queue[Any]  # Of lists of events, or of the error that ends the stream.

_BACKLOG = 1000
_QUIET_SECONDS = 0.25


class _Watch:
    def __init__(self, like: Session, outbox: Outbox) -> None:
        self.tasks = Tasks()
        self.session = Session(like.site, like.markets, like.login, self.tasks)
        self.session.connection = self._connection
        self._connections: dict[str, Connection] = {}
        self.session.exchange.clients = self._connections
        self._outbox = outbox

    def follow(self, read: Callable[[Any], Sequence[object]], method: str, *args: object) -> None:
        async def repeat() -> None:
            try:
                while True:
                    update = await self.session.call(method, *args)
                    with parsing():
                        events = read(update)
                    await self._outbox.put(events)
            except GatewayError as error:
                await self._outbox.put(error)

        self.tasks.spawn(repeat(), detached=True)

    async def settled(self) -> None:
        """ccxt does not say when it has subscribed. It has, once it has been answered and sends no more."""
        while True:
            await asyncio.sleep(_QUIET_SECONDS / 5)
            answers = [each.answered_at for each in self._connections.values() if each.in_use]
            if answers and all(at and time.monotonic() - at > _QUIET_SECONDS for at in answers):
                return

    def _connection(self, url: str) -> Connection:
        if url not in self._connections:
            self._connections[url] = Connection(self.session, url, self._fail)
        return self._connections[url]

    def _fail(self, error: Exception) -> None:
        self.tasks.spawn(self._outbox.put(error))


async def _next(outbox: Outbox) -> Any:
    item = await outbox.get()
    if isinstance(item, Exception):
        raise item
    return item


async def watch_account(session: Session, declared: Declared, pushes: Pushes) -> AsyncGenerator[AccountEvent]:
    outbox = Outbox(_BACKLOG)
    watch = _Watch(session, outbox)

    async def announce() -> None:
        await watch.settled()
        await outbox.put([Signal.SUBSCRIBED])

    try:
        watch.follow(pushes.orders, "watch_orders")
        if session.site.profile.pushes_fills:
            watch.follow(pushes.fills, "watch_my_trades")
        if declared.watches("watchBalance"):
            watch.follow(lambda _: [Signal.HOLDINGS_CHANGED], "watch_balance")
        watch.tasks.spawn(announce())
        while True:
            for event in await _next(outbox):
                yield event
    finally:
        await watch.tasks.close()


class MarketSocket:
    def __init__(self, session: Session, catalog: Catalog) -> None:
        self._session = session
        self._catalog = catalog
        self._outbox = Outbox(_BACKLOG)
        self._watches: dict[Topic, _Watch] = {}

    async def subscribe(self, topic: Topic) -> None:
        item, watch = self._catalog.of(topic.symbol), _Watch(self._session, self._outbox)
        self._watches[topic] = watch

        def follow(read: Callable[[Any], Sequence[MarketEvent]], method: str, *args: object) -> None:
            watch.follow(lambda update: [(topic, event) for event in read(update)], method, topic.symbol, *args)

        match topic.channel:
            case Channel.TICKER:
                follow(lambda row: [parse.ticker(row, item)], "watch_ticker")
            case Channel.TRADES:
                follow(lambda rows: [parse.trade(row, item) for row in rows], "watch_trades")
            case Channel.CANDLES:
                interval = parse.INTERVALS[topic.interval]
                follow(lambda rows: [parse.candle(row, item) for row in rows], "watch_ohlcv", interval)
            case Channel.BOOK:
                watch.session.exchange.number = Decimal  # ccxt keeps a book sorted, which strings would not be.
                follow(lambda row: [parse.book(row, item, STREAM_DEPTH)], "watch_order_book")

    async def unsubscribe(self, topic: Topic) -> None:
        await self._watches[topic].tasks.close()
        del self._watches[topic]

    async def receive(self) -> Sequence[tuple[Topic, MarketEvent]]:
        events: Sequence[tuple[Topic, MarketEvent]] = await _next(self._outbox)
        return events

    async def aclose(self) -> None:
        await asyncio.gather(*(watch.tasks.close() for watch in self._watches.values()))
