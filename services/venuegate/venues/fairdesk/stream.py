"""One socket carries both market streams and, under a token's name, an account's."""

import asyncio
import sys
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, MarketSocket, Signal, Topic
from venuegate.adapter.rows import on_topic, or_gap
from venuegate.adapter.sockets import spread
from venuegate.gen import pb
from venuegate.kit import secrets, socket, times
from venuegate.kit.book import Book
from venuegate.kit.clock import VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.decimals import nonzero
from venuegate.kit.errors import GatewayError, bad_reply, quoted
from venuegate.kit.rest import Rest
from venuegate.kit.secrets import Credentials
from venuegate.kit.socket import Socket, socket_failed
from venuegate.kit.wire import decode, inverted, known
from venuegate.venues.fairdesk import endpoints, parse, wire

Connect = Callable[[], AbstractAsyncContextManager[Socket]]

_REQUEST_ID, _PROBE_ID = 1, 2
_INTERVALS = inverted(parse.INTERVALS)
_PRINTED_AS_CANDLES = (Channel.TICKER, Channel.MARK_PRICE, Channel.CANDLES)
_STREAMS = {
    Channel.TICKER: "ticker",
    Channel.BOOK: "depth100",
    Channel.TRADES: "trade",
    Channel.MARK_PRICE: "markPrice",
}


def connect(
    connector: Connector, url: str, credentials: Credentials | None = None
) -> AbstractAsyncContextManager[Socket]:
    return socket.connect(
        connector, url, lambda: {"method": "LIST_SUBSCRIPTIONS", "id": _PROBE_ID}, credentials=credentials
    )


def _read(data: bytes) -> wire.Frame:
    frame = decode(data, wire.Frame)
    if not frame.event and (frame.code or bytes(frame.error) != b"null"):
        raise socket_failed("refused a subscription")  # Its words could quote the token.
    return frame


def market_socket(connect: Connect, catalog: Catalog) -> AbstractAsyncContextManager[MarketSocket]:
    """The page prints the same candle frame for three streams, so each of those has a connection of its own."""
    apart: list[Channel] = []

    def route(topic: Topic) -> str:
        if topic.channel not in _PRINTED_AS_CANDLES:
            return "0"
        if topic.channel not in apart:
            apart.append(topic.channel)
        return str(apart.index(topic.channel))

    @asynccontextmanager
    async def open_one(_: str) -> AsyncIterator[MarketSocket]:
        async with connect() as connection:
            yield _MarketConnection(connection, catalog)

    return spread(open_one, route, most_topics=sys.maxsize, first="0")


class _MarketConnection:
    def __init__(self, connection: Socket, catalog: Catalog) -> None:
        self._socket = connection
        self._catalog = catalog
        self._book_versions: dict[str, int] = {}
        self._candles_mean = Channel.CANDLES

    async def subscribe(self, topic: Topic) -> None:
        if topic.channel in _PRINTED_AS_CANDLES:
            self._candles_mean = topic.channel
        await self._request("SUBSCRIBE", topic)

    async def unsubscribe(self, topic: Topic) -> None:
        await self._request("UNSUBSCRIBE", topic)

    async def _request(self, method: str, topic: Topic) -> None:
        stream = _STREAMS.get(topic.channel) or f"kline_{parse.INTERVALS[topic.interval]}"
        name = f"{self._catalog.of(topic.symbol).venue_symbol}@{stream}"
        await self._socket.send({"method": method, "params": [name], "id": _REQUEST_ID})

    async def receive(self) -> list[tuple[Topic, MarketEvent]]:
        data = await self._socket.receive()
        frame = _read(data)
        if not frame.symbol:
            return []
        symbol = self._catalog.named(frame.symbol).symbol
        match frame.event:
            case "24hrTicker":
                return on_topic(Topic(Channel.TICKER, symbol), lambda: [_ticker(decode(data, wire.TickerPush), symbol)])
            case "trade":
                return on_topic(Topic(Channel.TRADES, symbol), lambda: [_trade(decode(data, wire.TradePush), symbol)])
            case "markPriceUpdate":
                topic = Topic(Channel.MARK_PRICE, symbol)
                return on_topic(topic, lambda: [_mark(decode(data, wire.MarkPricePush), symbol)])
            case "kline" if self._candles_mean is not Channel.CANDLES:
                topic = Topic(self._candles_mean, symbol)
                return on_topic(topic, lambda: [_from_candle(decode(data, wire.CandlePush), topic)])
            case "kline":
                interval = known(_INTERVALS, decode(data, wire.IntervalPush).candle.interval, "interval")
                topic = Topic(Channel.CANDLES, symbol, interval)
                return on_topic(topic, lambda: [parse.candle(decode(data, wire.CandlePush).candle)])
            case "depthUpdate":
                return on_topic(Topic(Channel.BOOK, symbol), lambda: self._book(decode(data, wire.BookPush), symbol))
            case _ if self._candles_mean is not Channel.CANDLES:
                return [(Topic(self._candles_mean, symbol), bad_reply(f"unknown event {quoted(frame.event)}"))]
        return []

    def _book(self, push: wire.BookPush, symbol: str) -> list[pb.OrderBook]:
        """Though named as changes, each frame is the whole top of the book."""
        if push.version < self._book_versions.get(symbol, 0):
            return []
        self._book_versions[symbol] = push.version
        return [Book(symbol, push.bids, push.asks).top(time_ms=times.cut_to_ms(push.time))]


def _from_candle(push: wire.CandlePush, topic: Topic) -> pb.Ticker | pb.MarkPrice:
    """Only its close is of use. The rest covers its own interval, and not the day that a ticker covers."""
    time = parse.time_of(push.time)
    if topic.channel is Channel.TICKER:
        return pb.Ticker(symbol=topic.symbol, last_price=nonzero(push.candle.close), time=time)
    return pb.MarkPrice(symbol=topic.symbol, mark_price=push.candle.close, time=time)


def _ticker(push: wire.TickerPush, symbol: str) -> pb.Ticker:
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(push.last),
        open_price=nonzero(push.open),
        high_price=nonzero(push.high),
        low_price=nonzero(push.low),
        volume=push.volume,
        quote_volume=push.quote_volume,
        time=parse.time_of(push.time),
    )


def _trade(push: wire.TradePush, symbol: str) -> pb.Trade:
    return pb.Trade(
        symbol=symbol,
        trade_id=push.trade_id,
        price=push.price,
        quantity=push.quantity,
        side=pb.SIDE_SELL if push.buyer_is_maker else pb.SIDE_BUY,
        time=parse.time_of(push.time),
    )


def _mark(push: wire.MarkPricePush, symbol: str) -> pb.MarkPrice:
    return pb.MarkPrice(
        symbol=symbol,
        mark_price=push.mark_price,
        index_price=push.index_price,
        funding_rate=push.funding_rate,
        next_funding_time=parse.time_of(push.next_funding_time),
        time=parse.time_of(push.time),
    )


async def watch_account(
    connect: Connect, rest: Rest, catalog: Catalog, clock: VenueClock
) -> AsyncGenerator[AccountEvent]:
    def halfway(token: wire.Token) -> int:
        # At least once a minute: the token is shared by all who use the key, and another may delete it.
        return clock.now_ms() + min(max(token.expiry - clock.now_ms(), 0) // 2, times.MINUTE)

    token = await rest.call(endpoints.CREATE_TOKEN, wire.Token)
    name, refresh_at = secrets.conceal(token.ws_token), halfway(token)
    try:
        async with connect() as connection:
            await connection.send({"method": "SUBSCRIBE", "params": [name], "id": _REQUEST_ID})
            while True:  # Replies to probes keep this turning.
                data = await connection.receive()
                frame = _read(data)
                if frame.id == _REQUEST_ID:
                    yield Signal.SUBSCRIBED
                elif frame.event == "ORDER_TRADE_UPDATE":
                    for event in or_gap(partial(_order_update, data, catalog)):
                        yield event
                elif frame.event == "ACCOUNT_UPDATE":
                    yield Signal.HOLDINGS_CHANGED
                if clock.now_ms() >= refresh_at:
                    token = await rest.call(endpoints.REFRESH_TOKEN, wire.Token)
                    if token.ws_token != name:
                        raise socket_failed("has lost its token")
                    refresh_at = halfway(token)
    except (asyncio.CancelledError, GeneratorExit):
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(1):
                await rest.exchange(endpoints.DELETE_TOKEN)
        raise


def _order_update(data: bytes, catalog: Catalog) -> list[pb.Order]:
    """It has no trade id, so fills are left to REST."""
    return [parse.order(decode(data, wire.OrderPush).order, catalog)]
