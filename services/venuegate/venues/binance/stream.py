"""One connection to the market streams."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from decimal import Decimal
from itertools import count, takewhile
from typing import Any

from venuegate.adapter.books import Books, Events
from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import Channel, MarketEvent, Signal, Topic
from venuegate.adapter.rows import on_topic, peek
from venuegate.gen import pb
from venuegate.kit.book import STREAM_DEPTH
from venuegate.kit.connector import Connector
from venuegate.kit.errors import GatewayError
from venuegate.kit.socket import Socket, connect, socket_failed
from venuegate.kit.tasks import Tasks
from venuegate.kit.times import INTERVAL_NAMES
from venuegate.kit.wire import NULL, Json, decode, inverted, known
from venuegate.venues.binance import limits, parse, wire
from venuegate.venues.binance.endpoints import Api

# Reads a book over REST, by the venue's name and a depth.
Snapshot = Callable[[str, int], Awaitable[wire.Book]]

MOST_STREAMS = 200  # Binance allows 1024, and a connection that busy would delay every one of them.
_SNAPSHOT_DEPTH = 1000
_FRAMES_AHEAD = 64
_ENDLESS = Decimal("Infinity")
_INTERVALS = inverted(INTERVAL_NAMES)
_STREAMS = {Channel.TICKER: "ticker", Channel.BOOK: "depth@100ms", Channel.MARK_PRICE: "markPrice@1s"}


def path(api: Api, topic: Topic) -> str:
    if not api.linear:
        return "/stream"
    return "/public/stream" if topic.channel is Channel.BOOK else "/market/stream"


@asynccontextmanager
async def open_market(
    connector: Connector, api: Api, catalog: Catalog, snapshot: Snapshot, url: str
) -> AsyncIterator["MarketSocket"]:
    async with connect(connector, url, opens=limits.CONNECTIONS, sends=api.frames) as socket:
        tasks = Tasks()
        try:
            yield MarketSocket(socket, api, catalog, snapshot, tasks)
        finally:
            await tasks.close()


class MarketSocket:
    def __init__(self, socket: Socket, api: Api, catalog: Catalog, snapshot: Snapshot, tasks: Tasks) -> None:
        self._socket = socket
        self._api = api
        self._catalog = catalog
        self._snapshot = snapshot
        self._tasks = tasks
        self._unsent: list[tuple[str, Topic]] = []
        self._wanted = asyncio.Event()
        self._unanswered: dict[int | str | None, list[Topic]] = {}  # Subscriptions, by the id of their request.
        self._books = Books(overlapping=True)
        self._loading: dict[str, asyncio.Task[None] | None] = {}  # For each book that is subscribed to.
        self._reach: dict[str, tuple[Decimal, Decimal]] = {}  # The prices between which its snapshot was whole.
        self._events: asyncio.Queue[Events | Exception] = asyncio.Queue(_FRAMES_AHEAD)
        self._spawn(self._send_requests())
        self._spawn(self._read_frames())

    async def subscribe(self, topic: Topic) -> None:
        if topic.channel is Channel.BOOK:
            self._loading[topic.symbol] = None
        self._request("SUBSCRIBE", topic)

    async def unsubscribe(self, topic: Topic) -> None:
        if topic.channel is Channel.BOOK:
            self._books.forget(topic.symbol)
            if loading := self._loading.pop(topic.symbol, None):
                loading.cancel()
        self._request("UNSUBSCRIBE", topic)

    async def receive(self) -> Events:
        if isinstance(events := await self._events.get(), Exception):
            raise events
        return events

    def _spawn(self, work: Coroutine[Any, Any, None]) -> None:
        def report(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and isinstance(error := task.exception(), Exception):
                self._tasks.spawn(self._events.put(error))

        self._tasks.spawn(work).add_done_callback(report)

    def _request(self, method: str, topic: Topic) -> None:
        self._unsent.append((method, topic))
        self._wanted.set()

    async def _send_requests(self) -> None:
        """Binance takes a few frames a second, so requests that wait together go in one."""
        for request_id in count(1):
            while not self._unsent:
                self._wanted.clear()
                await self._wanted.wait()
            method = self._unsent[0][0]
            topics = [topic for _, topic in takewhile(lambda each: each[0] == self._unsent[0][0], self._unsent)]
            del self._unsent[: len(topics)]
            if method == "SUBSCRIBE":
                self._unanswered[request_id] = topics
            await self._socket.send({"method": method, "params": list(map(self._name, topics)), "id": request_id})

    def _name(self, topic: Topic) -> str:
        if topic.channel is Channel.TRADES:
            stream = "aggTrade" if self._api.linear else "trade"
        else:
            stream = _STREAMS.get(topic.channel) or f"kline_{INTERVAL_NAMES[topic.interval]}"
        return f"{self._catalog.of(topic.symbol).venue_symbol.lower()}@{stream}"

    async def _read_frames(self) -> None:
        while True:
            data = await self._socket.receive()
            frame = decode(data, wire.Frame)
            if frame.error or frame.code is not None:
                raise socket_failed("refused a subscription")
            for topic in self._unanswered.pop(frame.id, ()):
                if topic.channel is Channel.BOOK and topic.symbol in self._loading:
                    self._reload(topic.symbol)
            await self._events.put(self._read_event(data if frame.data == NULL else frame.data))

    def _read_event(self, data: Json) -> Events:
        event = decode(data, wire.Event)
        if event.kind == "serverShutdown":
            raise socket_failed("was ended by Binance (serverShutdown)")
        symbol = event.symbol and self._catalog.named(event.symbol).symbol
        match event.kind:
            case "depthUpdate":
                return on_topic(Topic(Channel.BOOK, symbol), lambda: self._change_book(data, symbol))
            case "trade" | "aggTrade":
                shape = wire.TradePush if event.kind == "trade" else wire.AggregateTrade
                return on_topic(Topic(Channel.TRADES, symbol), lambda: [parse.trade(decode(data, shape), symbol)])
            case "24hrTicker":
                topic = Topic(Channel.TICKER, symbol)
                return on_topic(topic, lambda: [parse.ticker(decode(data, wire.TickerPush), symbol)])
            case "markPriceUpdate":
                topic = Topic(Channel.MARK_PRICE, symbol)
                return on_topic(topic, lambda: [parse.mark_price(decode(data, wire.MarkPush), symbol)])
            case "kline":
                row = decode(data, wire.CandlePush).candle
                topic = Topic(Channel.CANDLES, symbol, known(_INTERVALS, peek(row, "i")[0], "interval"))
                return on_topic(topic, lambda: [parse.candle(decode(row, wire.PushedCandle))])
        return []

    def _change_book(self, data: Json, symbol: str) -> list[MarketEvent]:
        push = decode(data, wire.BookPush)
        follows = push.first - 1 if push.previous is None else push.previous
        events = self._books.change(
            symbol, push.bids, push.asks, follows=follows, sequence=push.last, time_ms=push.time
        )
        if any(self._is_past_reach(symbol, event) for _, event in events):
            self._reload(symbol)
            return []
        return [event for _, event in events]

    def _is_past_reach(self, symbol: str, book: MarketEvent) -> bool:
        """Beyond the snapshot only the levels that have changed are known, so a book that drifts there has holes."""
        if not isinstance(book, pb.OrderBook):
            return False
        lowest, highest = self._reach[symbol]
        bid = Decimal(book.bids[-1].price) if len(book.bids) == STREAM_DEPTH else Decimal(0)
        ask = Decimal(book.asks[-1].price) if len(book.asks) == STREAM_DEPTH else _ENDLESS
        return bid < lowest or ask > highest

    def _reload(self, symbol: str) -> None:
        if loading := self._loading.get(symbol):
            loading.cancel()
        self._books.expect(symbol)
        self._loading[symbol] = self._tasks.spawn(self._load(symbol))

    async def _load(self, symbol: str) -> None:
        try:
            book = await self._snapshot(self._catalog.of(symbol).venue_symbol, _SNAPSHOT_DEPTH)
            bids, asks = ([Decimal(price) for price, _ in side] for side in (book.bids, book.asks))
            self._reach[symbol] = (
                min(bids) if len(bids) >= _SNAPSHOT_DEPTH else Decimal(0),
                max(asks) if len(asks) >= _SNAPSHOT_DEPTH else _ENDLESS,
            )
            events = self._books.snapshot(symbol, book.bids, book.asks, sequence=book.last_update_id, time_ms=book.time)
        except GatewayError:
            self._books.forget(symbol)
            events = [(Topic(Channel.BOOK, symbol), Signal.GAP)]  # The other topics go on.
        await self._events.put(events)
