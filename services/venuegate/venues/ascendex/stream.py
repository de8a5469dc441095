"""The venue's socket. An account's is opened under its group, and logs in with a message."""

from collections import deque
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, Signal, Topic
from venuegate.gen import pb
from venuegate.kit import socket
from venuegate.kit.book import Book
from venuegate.kit.link import Link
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
    link: Link, ws_url: str, group: int | None = None, credentials: Credentials | None = None
) -> AbstractAsyncContextManager[Socket]:
    url = ws_url.rstrip("/") + ("" if group is None else f"/{group}") + endpoints.SOCKET_PATH
    return socket.connect(link, url, lambda: {"op": "ping"}, credentials=credentials)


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
                rows = decode(data, wire.Message[list[wire.Trade]]).data
                return [(Topic(Channel.TRADES, symbol), parse.trade(row, symbol)) for row in rows]
            case "bar":
                bar = decode(data, wire.Message[wire.Bar]).data
                return [
                    (Topic(Channel.CANDLES, symbol, known(_INTERVALS, bar.interval, "interval")), parse.candle(bar))
                ]
            case "depth" | "depth-snapshot" if symbol in self._depths:
                depth = decode(data, wire.Message[wire.Depth]).data
                event = self._depths[symbol].take(depth, whole=frame.kind == "depth-snapshot")
                if event is Signal.GAP:
                    del self._depths[symbol]  # Until it is subscribed afresh.
                return [] if event is None else [(Topic(Channel.BOOK, symbol), event)]
        return []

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
                push = decode(data, wire.Message[wire.OrderPush]).data
                if not parse.rejects_a_request(push):
                    yield parse.order(push, catalog)
                    yield Signal.HOLDINGS_CHANGED  # Trading causes no `balance` push.
