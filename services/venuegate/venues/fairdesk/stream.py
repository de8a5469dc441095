"""One socket carries both market streams and, under a token's name, an account's."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from contextlib import AbstractAsyncContextManager, suppress
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, Signal, Topic
from venuegate.adapter.rows import on_topic, or_gap
from venuegate.gen import pb
from venuegate.kit import secrets, socket, times
from venuegate.kit.book import Book
from venuegate.kit.clock import VenueClock
from venuegate.kit.decimals import nonzero
from venuegate.kit.errors import GatewayError
from venuegate.kit.link import Link
from venuegate.kit.rest import Rest
from venuegate.kit.secrets import Credentials
from venuegate.kit.socket import Socket, socket_failed
from venuegate.kit.times import timestamp
from venuegate.kit.wire import decode, inverted, known
from venuegate.venues.fairdesk import endpoints, parse, wire

Connect = Callable[[], AbstractAsyncContextManager[Socket]]

_REQUEST_ID, _PROBE_ID = 1, 2
_INTERVALS = inverted(parse.INTERVALS)
_STREAMS = {
    Channel.TICKER: "ticker",
    Channel.BOOK: "depth100",
    Channel.TRADES: "trade",
    Channel.MARK_PRICE: "markPrice",
}


def connect(link: Link, url: str, credentials: Credentials | None = None) -> AbstractAsyncContextManager[Socket]:
    return socket.connect(link, url, lambda: {"method": "LIST_SUBSCRIPTIONS", "id": _PROBE_ID}, credentials=credentials)


def _read(data: bytes) -> wire.Frame:
    frame = decode(data, wire.Frame)
    if not frame.event and (frame.code or bytes(frame.error) != b"null"):
        raise socket_failed("refused a subscription")  # Its words could quote the token.
    return frame


class MarketSocket:
    def __init__(self, connection: Socket, catalog: Catalog) -> None:
        self._socket = connection
        self._catalog = catalog
        self._book_versions: dict[str, int] = {}

    async def subscribe(self, topic: Topic) -> None:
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
            case "kline":
                interval = known(_INTERVALS, decode(data, wire.IntervalPush).candle.interval, "interval")
                topic = Topic(Channel.CANDLES, symbol, interval)
                return on_topic(topic, lambda: [parse.candle(decode(data, wire.CandlePush).candle)])
            case "depthUpdate":
                return on_topic(Topic(Channel.BOOK, symbol), lambda: self._book(decode(data, wire.BookPush), symbol))
        return []

    def _book(self, push: wire.BookPush, symbol: str) -> list[pb.OrderBook]:
        """Though named as changes, each frame is the whole top of the book."""
        if push.version < self._book_versions.get(symbol, 0):
            return []
        self._book_versions[symbol] = push.version
        return [Book(symbol, push.bids, push.asks).top(time_ms=push.time)]


def _ticker(push: wire.TickerPush, symbol: str) -> pb.Ticker:
    return pb.Ticker(
        symbol=symbol,
        last_price=nonzero(push.last),
        open_price=nonzero(push.open),
        high_price=nonzero(push.high),
        low_price=nonzero(push.low),
        volume=push.volume,
        quote_volume=push.quote_volume,
        time=timestamp(push.time),
    )


def _trade(push: wire.TradePush, symbol: str) -> pb.Trade:
    return pb.Trade(
        symbol=symbol,
        trade_id=push.trade_id,
        price=push.price,
        quantity=push.quantity,
        side=pb.SIDE_SELL if push.buyer_is_maker else pb.SIDE_BUY,
        time=timestamp(push.time),
    )


def _mark(push: wire.MarkPricePush, symbol: str) -> pb.MarkPrice:
    return pb.MarkPrice(
        symbol=symbol,
        mark_price=push.mark_price,
        index_price=push.index_price,
        funding_rate=push.funding_rate,
        next_funding_time=timestamp(push.next_funding_time),
        time=timestamp(push.time),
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
