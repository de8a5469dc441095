"""ATNirex's two sockets: one for market topics, and one that a listen key opens onto an account."""

import asyncio
import re
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from functools import partial
from urllib.parse import quote

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, Signal, Topic
from venuegate.adapter.rows import on_topic, or_gap
from venuegate.gen import pb
from venuegate.kit import secrets, times
from venuegate.kit.book import STREAM_DEPTH
from venuegate.kit.decimals import nonzero
from venuegate.kit.errors import GatewayError, bad_reply, quoted
from venuegate.kit.rest import Rest
from venuegate.kit.socket import Socket, socket_failed
from venuegate.kit.times import timestamp
from venuegate.kit.wire import NULL, decode, inverted, known
from venuegate.venues.atnirex import endpoints, parse, wire

# Takes a path.
Connect = Callable[[str], AbstractAsyncContextManager[Socket]]

TOPICS = {Channel.TICKER: "realtimes", Channel.BOOK: "depth", Channel.TRADES: "trade", Channel.CANDLES: "kline"}
_CHANNELS, _INTERVALS = inverted(TOPICS), inverted(parse.INTERVALS)
_HOLDINGS_EVENTS = ("outboundContractPositionInfo", "outboundAccountInfo")
RENEW_SECONDS = 30 * 60  # Half of a listen key's life.


def ping() -> object:
    return {"ping": times.now_ms()}


class MarketSocket:
    def __init__(self, connection: Socket, catalog: Catalog) -> None:
        self._socket = connection
        self._catalog = catalog
        self._topics: set[Topic] = set()
        self._latest_books: dict[str, tuple[int, list[int]]] = {}

    async def subscribe(self, topic: Topic) -> None:
        self._topics.add(topic)
        await self._request("sub", topic)

    async def unsubscribe(self, topic: Topic) -> None:
        self._topics.discard(topic)
        await self._request("cancel", topic)

    async def _request(self, event: str, topic: Topic) -> None:
        name = f"kline_{parse.INTERVALS[topic.interval]}" if topic.channel is Channel.CANDLES else TOPICS[topic.channel]
        symbol = self._catalog.of(topic.symbol).venue_symbol
        await self._socket.send({"symbol": symbol, "topic": name, "event": event, "params": {"binary": False}})

    async def receive(self) -> list[tuple[Topic, MarketEvent]]:
        frame = decode(await self._socket.receive(), wire.MarketFrame)
        if frame.code:
            raise socket_failed(f"refused a subscription with {frame.code}: {quoted(frame.desc)}")
        if frame.topic not in _CHANNELS:
            return []
        listed, channel = self._catalog.named(frame.symbol), _CHANNELS[frame.topic]
        topic: Topic | None = Topic(channel, listed.symbol)
        if channel is Channel.CANDLES:
            topic = self._candle_topic(listed.symbol, frame.params.kline_type)
        # The first frame of trades replays some that are over and done with.
        if topic is None or (channel is Channel.TRADES and frame.first):
            return []
        items = [NULL] if frame.data is None else frame.data
        return [event for item in items for event in on_topic(topic, partial(self._read, channel, item, listed))]

    def _read(self, channel: Channel, item: Raw, listed: pb.Instrument) -> list[MarketEvent]:
        if channel is Channel.TRADES:
            return [_trade(decode(item, wire.PushedTrade), listed)]
        if channel is Channel.BOOK:
            push = decode(item, wire.PushedBook)
            return [parse.book(push, listed, STREAM_DEPTH)] if self._is_news(listed, push) else []
        bar = decode(item, wire.PushedBar)
        return [_ticker(bar, listed) if channel is Channel.TICKER else parse.candle(bar, listed)]

    def _is_news(self, listed: pb.Instrument, push: wire.PushedBook) -> bool:
        """Each frame is a whole book. Versions are not documented to rise, so they only break a tie of times."""
        version = [int(part) for part in re.findall("[0-9]+", push.version)]
        time, latest = self._latest_books.get(listed.symbol, (0, []))
        if push.time <= time and version < latest:
            return False
        self._latest_books[listed.symbol] = push.time, version
        return True

    def _candle_topic(self, symbol: str, interval: str) -> Topic | None:
        """Every interval is pushed as "kline", and a frame is not documented to say which it is."""
        if interval:
            return Topic(Channel.CANDLES, symbol, known(_INTERVALS, interval, "interval"))
        topics = [topic for topic in self._topics if topic[:2] == (Channel.CANDLES, symbol)]
        if len(topics) > 1:
            raise bad_reply("a pushed candle does not say which of the watched intervals it is")
        return next(iter(topics), None)


def _trade(push: wire.PushedTrade, listed: pb.Instrument) -> pb.Trade:
    return pb.Trade(
        symbol=listed.symbol,
        trade_id=push.trade_id,
        price=push.price,
        quantity=parse.quantity(push.quantity, listed),
        side=pb.SIDE_BUY if push.is_buy else pb.SIDE_SELL,
        time=timestamp(push.time),
    )


def _ticker(bar: wire.PushedBar, listed: pb.Instrument) -> pb.Ticker:
    day = parse.candle(bar, listed)
    return pb.Ticker(
        symbol=listed.symbol,
        last_price=nonzero(day.close),
        open_price=nonzero(day.open),
        high_price=nonzero(day.high),
        low_price=nonzero(day.low),
        volume=day.volume,
        quote_volume=day.quote_volume,
        time=timestamp(bar.time),
    )


async def watch_account(connect: Connect, rest: Rest, catalog: Catalog) -> AsyncGenerator[AccountEvent]:
    now = asyncio.get_running_loop().time
    async with _listen_key(rest) as key, connect(endpoints.ACCOUNT_SOCKET + quote(key, safe="")) as connection:
        renew_at = now() + RENEW_SECONDS
        yield Signal.SUBSCRIBED
        while True:
            try:
                async with asyncio.timeout_at(renew_at):
                    data = await connection.receive()
            except TimeoutError:
                await rest.exchange(endpoints.RENEW_LISTEN_KEY, query={"listenKey": key})
                renew_at = now() + RENEW_SECONDS
                continue
            # Events come in arrays, though the documents show them singly, as heartbeats are.
            single = data.lstrip().startswith(b"{")
            if single and (beat := decode(data, wire.Ping).ping) is not None:
                await connection.send({"pong": beat})
            for item in [Raw(data)] if single else decode(data, list[Raw]):
                for event in or_gap(partial(_account_events, item, catalog)):
                    yield event


def _account_events(item: Raw, catalog: Catalog) -> list[AccountEvent]:
    kind = decode(item, wire.Event).kind
    if kind == "contractExecutionReport":
        return [parse.pushed_order(decode(item, wire.ExecutionReport), catalog)]  # It has no trade id.
    return [Signal.HOLDINGS_CHANGED] if kind in _HOLDINGS_EVENTS else []


@asynccontextmanager
async def _listen_key(rest: Rest) -> AsyncIterator[str]:
    key = secrets.conceal((await rest.call(endpoints.CREATE_LISTEN_KEY, wire.ListenKey)).listen_key)
    try:
        yield key
    finally:
        # A key that could not be closed still opens the account's socket, and so stays concealed.
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(1):
                await rest.exchange(endpoints.CLOSE_LISTEN_KEY, query={"listenKey": key})
            secrets.forget(key)
