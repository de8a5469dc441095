"""OKX's sockets. Candles and stops are on the "business" service; the rest is on the public and the private one."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial
from itertools import count

from venuegate.adapter.books import Books, Events
from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, Signal, Topic
from venuegate.adapter.rows import on_topic
from venuegate.gen import pb
from venuegate.kit import socket
from venuegate.kit.clock import VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.errors import GatewayError
from venuegate.kit.secrets import Credentials
from venuegate.kit.socket import Socket, socket_failed
from venuegate.kit.wire import decode
from venuegate.venues.okx import endpoints, errors, lists, parse, signing, wire
from venuegate.venues.okx.lists import Markets
from venuegate.venues.okx.settings import Service

LogIn = Callable[[Service], AbstractAsyncContextManager[Socket]]

# Well under the 480 requests that a connection may make in an hour, which leaves room to rebuild books.
MOST_TOPICS = 100

_RESTART_NOTICE = "64008"
_NO_SUCH_TOPIC = "60018"
_CHANNELS = {Channel.TICKER: "tickers", Channel.BOOK: "books", Channel.TRADES: "trades"}
_ACCOUNT_CHANNELS: dict[Service, list[dict[str, str]]] = {
    "private": [{"channel": "orders", "instType": "ANY"}, {"channel": "balance_and_position"}],
    "business": [{"channel": "orders-algo", "instType": "ANY"}],
}


def connect(
    connector: Connector, url: str, credentials: Credentials | None = None
) -> AbstractAsyncContextManager[Socket]:
    opens, sends = endpoints.CONNECTIONS, endpoints.SUBSCRIPTIONS
    return socket.connect(connector, url, lambda: b"ping", opens=opens, sends=sends, credentials=credentials)


async def _receive(connection: Socket) -> wire.Frame:
    data = await connection.receive()
    frame = wire.Frame() if data == b"pong" else decode(data, wire.Frame)
    if frame.event == "notice" and frame.code == _RESTART_NOTICE:
        raise socket_failed("is about to restart")
    if frame.event == "channel-conn-count-error":
        raise socket_failed("was dropped from a channel, as the account has too many connections to it")
    if frame.event == "error" and frame.code != _NO_SUCH_TOPIC:
        raise errors.error(frame.code, "on its socket")  # Its own words may quote the login.
    return frame


class MarketSocket:
    def __init__(self, connection: Socket, catalog: Catalog) -> None:
        self._socket = connection
        self._catalog = catalog
        self._books = Books()
        self._request_ids = count(1)
        self._requests: dict[Topic, str] = {}
        # The topics that each of OKX's channels feeds. Two perpetuals can share an index.
        self._topics: dict[tuple[str, str], set[Topic]] = {}
        # A mark price, its funding rate and its index are pushed apart.
        self._marks: dict[str, wire.MarkPrice] = {}
        self._funding: dict[str, wire.FundingRate] = {}
        self._indexes: dict[str, wire.Index] = {}

    async def subscribe(self, topic: Topic) -> None:
        channels = self._channels(topic)
        for channel in channels:
            self._topics.setdefault(channel, set()).add(topic)
        self._requests[topic] = request_id = str(next(self._request_ids))
        await self._socket.send({"id": request_id, "op": "subscribe", "args": _arguments(channels)})

    async def unsubscribe(self, topic: Topic) -> None:
        self._requests.pop(topic, None)
        if topic.channel is Channel.BOOK:
            self._books.forget(topic.symbol)
        elif topic.channel is Channel.MARK_PRICE:
            self._marks.pop(topic.symbol, None)
        unused = [channel for channel, topics in self._topics.items() if topics == {topic}]
        self._topics = {channel: rest for channel, topics in self._topics.items() if (rest := topics - {topic})}
        if unused:
            await self._socket.send({"op": "unsubscribe", "args": _arguments(unused)})

    async def receive(self) -> Events:
        frame = await _receive(self._socket)
        if frame.event == "error":  # A delisted instrument must not take the other topics with it.
            return [(topic, Signal.GAP) for topic, request_id in self._requests.items() if request_id == frame.id]
        if frame.event or frame.arg is None:
            return []
        channel = frame.arg.channel
        return [
            event
            for topic in self._topics.get((channel, frame.arg.inst_id), ())
            for row in frame.data
            for event in on_topic(topic, partial(self._read, topic, channel, frame.action, bytes(row)))
        ]

    def _channels(self, topic: Topic) -> list[tuple[str, str]]:
        item = self._catalog.of(topic.symbol)
        if topic.channel is Channel.MARK_PRICE:
            index = [("index-tickers", item.index_symbol)] if item.index_symbol else []
            return [("funding-rate", item.venue_symbol), *index, ("mark-price", item.venue_symbol)]
        return [(_CHANNELS.get(topic.channel) or f"candle{parse.INTERVALS[topic.interval]}", item.venue_symbol)]

    def _read(self, topic: Topic, channel: str, action: str, row: bytes) -> Sequence[MarketEvent]:
        item = self._catalog.of(topic.symbol)
        if topic.channel is Channel.BOOK:
            return [event for _, event in self._book(action, decode(row, wire.BookPush), item)]
        if topic.channel is Channel.TICKER:
            return [parse.ticker(decode(row, wire.Ticker), item)]
        if topic.channel is Channel.TRADES:
            return [parse.trade(decode(row, wire.Trade), item)]
        if topic.channel is Channel.CANDLES:
            return [parse.candle(decode(row, wire.Candle), item)]
        return self._mark_price(channel, row, item.symbol)

    def _book(self, action: str, push: wire.BookPush, item: pb.Instrument) -> Events:
        sides = parse.levels(push.bids, item), parse.levels(push.asks, item)
        if action == "snapshot":
            return self._books.snapshot(item.symbol, *sides, sequence=push.seq_id, time_ms=push.ts)
        return self._books.change(item.symbol, *sides, follows=push.prev_seq_id, sequence=push.seq_id, time_ms=push.ts)

    def _mark_price(self, channel: str, row: bytes, symbol: str) -> list[pb.MarkPrice]:
        if channel == "funding-rate":
            self._funding[symbol] = decode(row, wire.FundingRate)
        elif channel == "index-tickers":
            self._indexes[symbol] = decode(row, wire.Index)
        else:
            self._marks[symbol] = decode(row, wire.MarkPrice)
        if symbol not in self._marks:
            return []
        return [parse.mark_price(symbol, self._marks[symbol], self._funding.get(symbol), self._indexes.get(symbol))]


def _arguments(channels: list[tuple[str, str]]) -> list[dict[str, str]]:
    return [{"channel": channel, "instId": name} for channel, name in channels]


@asynccontextmanager
async def log_in(connector: Connector, url: str, credentials: Credentials, clock: VenueClock) -> AsyncIterator[Socket]:
    await clock.ready()
    async with connect(connector, url, credentials) as connection:
        await connection.send(signing.login(credentials, clock.now_ms()))
        try:
            async with asyncio.timeout(connector.timeout):
                while (frame := await _receive(connection)).event != "login":
                    pass
            if frame.code not in ("", "0"):
                raise errors.error(frame.code, "on its socket")
        except TimeoutError:
            raise socket_failed("did not answer the login") from None
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_CLOCK_SKEW:
                await clock.sync()  # For the next attempt.
            raise
        yield connection


async def watch_account(log_in: LogIn, markets: Markets) -> AsyncGenerator[AccountEvent]:
    async with log_in("private") as private, log_in("business") as business:
        connections: dict[Service, Socket] = {"private": private, "business": business}
        for service, channels in _ACCOUNT_CHANNELS.items():
            await connections[service].send({"op": "subscribe", "args": channels})
        awaited = {each["channel"] for channels in _ACCOUNT_CHANNELS.values() for each in channels}
        reads = {asyncio.ensure_future(_receive(connection)): connection for connection in connections.values()}
        try:
            while True:
                done, _ = await asyncio.wait(reads, return_when=asyncio.FIRST_COMPLETED)
                for read in done:
                    connection, frame = reads.pop(read), read.result()
                    reads[asyncio.ensure_future(_receive(connection))] = connection
                    if frame.event == "error":
                        raise errors.error(frame.code, "on its socket")
                    if frame.event == "subscribe" and frame.arg and frame.arg.channel in awaited:
                        awaited.remove(frame.arg.channel)
                        if not awaited:
                            yield Signal.SUBSCRIBED
                    for event in await _account_events(frame, markets):
                        yield event
        finally:
            for read in reads:
                read.cancel()
            await asyncio.gather(*reads, return_exceptions=True)


async def _account_events(frame: wire.Frame, markets: Markets) -> list[AccountEvent]:
    def order_and_fill(row: wire.OrderPush, item: pb.Instrument) -> tuple[pb.Order, pb.Fill | None]:
        return parse.order(row, item), parse.pushed_fill(row, item)

    gaps = Gaps()
    events: list[AccountEvent] = []
    match "" if frame.event or frame.arg is None else frame.arg.channel:
        case "orders":
            pairs = await markets.parse(frame.data, wire.OrderPush, order_and_fill, gaps)
            events += (event for pair in pairs for event in pair if event is not None)
            events.append(Signal.HOLDINGS_CHANGED)  # The channel of balances does not tell what an order holds.
        case "orders-algo":
            events += await markets.parse(frame.data, wire.Stop, _listed_stop, gaps)
        case "balance_and_position":
            events.append(Signal.HOLDINGS_CHANGED)
    return [*events, Signal.GAP] if gaps.found else events


def _listed_stop(row: wire.Stop, item: pb.Instrument) -> pb.Order | None:
    return parse.stop(row, item) if row.ord_type in ",".join(lists.STOP_KINDS).split(",") else None
