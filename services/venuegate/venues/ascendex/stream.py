"""The venue's socket. An account's is opened under its group, and logs in with a message."""

from collections import deque
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager
from functools import partial

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, Signal, Topic
from venuegate.adapter.rows import on_topic, or_gap
from venuegate.gen import pb
from venuegate.kit import socket
from venuegate.kit.book import Book
from venuegate.kit.connector import Connector
from venuegate.kit.rest import Signer
from venuegate.kit.secrets import Credentials
from venuegate.kit.socket import Socket, socket_failed
from venuegate.kit.wire import decode, inverted, known
from venuegate.venues.ascendex import endpoints, parse, signing, wire
from venuegate.venues.ascendex.settings import Category

# The ticker is polled: `bbo` has no last price or volume.
CHANNELS = {Channel.BOOK: "depth", Channel.TRADES: "trades", Channel.CANDLES: "bar"}
_INTERVALS = inverted(parse.INTERVALS)
_EARLY_CHANGES = 1000


def connect(
    connector: Connector, ws_url: str, group: int | None = None, credentials: Credentials | None = None
) -> AbstractAsyncContextManager[Socket]:
    url = ws_url.rstrip("/") + ("" if group is None else f"/{group}") + endpoints.SOCKET_PATH
    return socket.connect(connector, url, lambda: {"op": "ping"}, credentials=credentials)


async def _receive(connection: Socket) -> tuple[wire.Frame, bytes]:
    data = await connection.receive()
    frame = decode(data, wire.Frame)
    if frame.kind == "ping":
        await connection.send({"op": "pong"})
    elif frame.code and frame.kind not in ("auth", "unsub"):
        raise socket_failed(f"refused a request with code {frame.code}")
    return frame, data


class _Depth:
    """One symbol's book. Changes that come before its snapshot wait for it."""

    def __init__(self, symbol: str) -> None:
        self._symbol = symbol
        self._book: Book | None = None
        self._seqnum = -1
        self._waiting: deque[wire.Depth] = deque(maxlen=_EARLY_CHANGES)

    def take(self, depth: wire.Depth, *, whole: bool) -> pb.OrderBook | Signal | None:
        before, time_ms = self._seqnum, depth.ts
        if not whole:
            self._waiting.append(depth)
        elif depth.seqnum > self._seqnum:
            self._book, self._seqnum = Book(self._symbol, depth.bids, depth.asks), depth.seqnum
        if self._book is None:
            return None
        while self._waiting:
            change = self._waiting.popleft()
            if change.seqnum > self._seqnum + 1:
                return Signal.GAP
            if change.seqnum > self._seqnum:
                self._book.update(change.bids, change.asks)
                self._seqnum, time_ms = change.seqnum, change.ts
        if self._book.crossed:
            return Signal.GAP
        return None if self._seqnum == before else self._book.top(time_ms=time_ms)


class MarketSocket:
    def __init__(self, connection: Socket, catalog: Catalog) -> None:
        self._socket = connection
        self._catalog = catalog
        self._depths: dict[str, _Depth] = {}

    async def subscribe(self, topic: Topic) -> None:
        if topic.channel is Channel.BOOK:
            self._depths[topic.symbol] = _Depth(topic.symbol)
        await self._socket.send({"op": "sub", "ch": self._channel(topic)})
        if topic.channel is Channel.BOOK:
            arguments = {"symbol": self._catalog.of(topic.symbol).venue_symbol}
            await self._socket.send({"op": "req", "action": "depth-snapshot", "args": arguments})

    async def unsubscribe(self, topic: Topic) -> None:
        if topic.channel is Channel.BOOK:
            self._depths.pop(topic.symbol, None)
        await self._socket.send({"op": "unsub", "ch": self._channel(topic)})

    async def receive(self) -> list[tuple[Topic, MarketEvent]]:
        frame, data = await _receive(self._socket)
        if not (name := frame.symbol or frame.bar_symbol):
            return []
        symbol = self._catalog.named(name).symbol
        match frame.kind:
            case "trades":
                topic, rows = Topic(Channel.TRADES, symbol), decode(data, wire.Message[list[Raw]]).data
                return [event for row in rows for event in on_topic(topic, partial(_trade, row, symbol))]
            case "bar":
                interval = known(_INTERVALS, decode(data, wire.Message[wire.Interval]).data.interval, "interval")
                topic = Topic(Channel.CANDLES, symbol, interval)
                return on_topic(topic, lambda: [parse.candle(decode(data, wire.Message[wire.Bar]).data)])
            case "depth" | "depth-snapshot" if symbol in self._depths:
                whole = frame.kind == "depth-snapshot"
                return on_topic(Topic(Channel.BOOK, symbol), partial(self._change_book, symbol, data, whole=whole))
        return []

    def _change_book(self, symbol: str, data: bytes, *, whole: bool) -> list[MarketEvent]:
        depth = self._depths.pop(symbol)  # After a gap it stays away, until it is subscribed afresh.
        event = depth.take(decode(data, wire.Message[wire.Depth]).data, whole=whole)
        if event is not Signal.GAP:
            self._depths[symbol] = depth
        return [] if event is None else [event]

    def _channel(self, topic: Topic) -> str:
        interval = f"{parse.INTERVALS[topic.interval]}:" if topic.channel is Channel.CANDLES else ""
        return f"{CHANNELS[topic.channel]}:{interval}{self._catalog.of(topic.symbol).venue_symbol}"


async def follow_account(
    connection: Socket, signer: Signer, category: Category, catalog: Catalog
) -> AsyncIterator[AccountEvent]:
    """Pushes carry only an order's running totals, so its fills are left to the balance history."""
    now, credentials = signer.clock.now_ms(), signer.credentials
    signature = signing.signature(credentials, now, "stream")
    await connection.send({"op": "auth", "t": now, "key": credentials.api_key.reveal(), "sig": signature})
    while True:
        frame, data = await _receive(connection)
        match frame.kind:
            case "auth" if frame.code:
                await signer.clock.sync()  # The code for a stale timestamp is not documented.
                raise socket_failed(f"refused the login with code {frame.code}")
            case "auth":
                await connection.send({"op": "sub", "ch": f"order:{category}"})
            case "sub":
                yield Signal.SUBSCRIBED
            case "balance":
                yield Signal.HOLDINGS_CHANGED
            case "order" if not frame.action:  # With one, it answers a request.
                for event in or_gap(partial(_order_update, data, catalog)):
                    yield event


def _trade(row: Raw, symbol: str) -> list[pb.Trade]:
    return [parse.trade(decode(row, wire.Trade), symbol)]


def _order_update(data: bytes, catalog: Catalog) -> list[AccountEvent]:
    push = decode(data, wire.Message[wire.OrderPush]).data
    # Trading causes no `balance` push.
    return [] if parse.rejects_a_request(push) else [parse.order(push, catalog), Signal.HOLDINGS_CHANGED]
