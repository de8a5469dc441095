import time
from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import AbstractAsyncContextManager
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import AccountEvent, Channel, MarketEvent, Signal, Topic
from venuegate.adapter.rows import on_topic, or_gap
from venuegate.kit.book import STREAM_DEPTH, Book
from venuegate.kit.clock import VenueClock
from venuegate.kit.socket import Socket
from venuegate.kit.times import epoch_ms
from venuegate.kit.wire import decode, inverted, known
from venuegate.venues.xwings import errors, parse, wire

CHANNELS = {
    Channel.TICKER: "ticker",
    Channel.BOOK: "orderBook",
    Channel.TRADES: "trade",
    Channel.CANDLES: "charts",
}
# A lost change may leave no trace, so a fresh snapshot bounds how long it can matter.
_RENEW_BOOK_SECONDS = 30
_INTERVALS = inverted(parse.GRANULARITIES)


async def _next(connection: Socket) -> tuple[wire.Frame, bytes]:
    data = await connection.receive()
    frame = decode(data, wire.Frame)
    if frame.type == "error":
        raise errors.from_code(frame.error_code)
    return frame, data


class MarketSocket:
    def __init__(self, connection: Socket, catalog: Catalog) -> None:
        self._socket = connection
        self._catalog = catalog
        self._books: dict[str, tuple[Book, int]] = {}  # Each with the time of its last change.
        self._renew_at: dict[str, float] = {}
        self._charts: set[Topic] = set()

    async def subscribe(self, topic: Topic) -> None:
        if topic.channel is Channel.CANDLES:
            self._charts.add(topic)
        await self._request("subscribe", topic)

    async def unsubscribe(self, topic: Topic) -> None:
        if topic.channel is Channel.BOOK:
            self._books.pop(topic.symbol, None)
        await self._request("unsubscribe", topic)
        if topic.channel is Channel.CANDLES:
            # Nothing says that this spares the instrument's other granularities.
            self._charts.discard(topic)
            for other in [each for each in self._charts if each.symbol == topic.symbol]:
                await self._request("subscribe", other)

    async def _request(self, action: str, topic: Topic) -> None:
        request: dict[str, object] = {
            "type": action,
            "channel": CHANNELS[topic.channel],
            "instrumentIds": [self._catalog.of(topic.symbol).venue_symbol],
        }
        if topic.channel is Channel.BOOK:
            request["depth"] = STREAM_DEPTH
        if topic.channel is Channel.CANDLES:
            request["granularity"] = parse.GRANULARITIES[topic.interval]
        await self._socket.send(request)

    async def receive(self) -> list[tuple[Topic, MarketEvent]]:
        frame, data = await _next(self._socket)
        if not frame.instrument_id:
            return []
        symbol = self._catalog.named(frame.instrument_id).symbol
        match frame.type, frame.channel:  # A snapshot comes inside the reply to subscribing.
            case "ticker", _:
                return on_topic(
                    Topic(Channel.TICKER, symbol), lambda: [parse.ticker(decode(data, wire.Ticker), symbol)]
                )
            case "trade", _:
                return on_topic(Topic(Channel.TRADES, symbol), lambda: [parse.trade(decode(data, wire.Trade), symbol)])
            case ("charts", _) | ("subscribed", "charts"):
                topic = Topic(Channel.CANDLES, symbol, known(_INTERVALS, frame.granularity, "granularity"))
                if frame.type == "charts":
                    return on_topic(topic, lambda: [parse.candle(decode(data, wire.CandlePush).update)])
                return on_topic(topic, lambda: map(parse.candle, decode(data, wire.CandleSnapshot).records[:1]))
            case "subscribed", "orderBook":
                self._books[symbol] = Book(symbol), 0
                self._renew_at[symbol] = time.monotonic() + _RENEW_BOOK_SECONDS
            case "orderBook", _ if symbol in self._books:
                if time.monotonic() > self._renew_at[symbol]:
                    self._renew_at[symbol] = time.monotonic() + _RENEW_BOOK_SECONDS
                    await self.subscribe(Topic(Channel.BOOK, symbol))
            case _:
                return []
        return on_topic(Topic(Channel.BOOK, symbol), partial(self._change_book, symbol, frame, data))

    def _change_book(self, symbol: str, frame: wire.Frame, data: bytes) -> list[MarketEvent]:
        if symbol not in self._books:
            return []
        book, changed = self._books.pop(symbol)  # It is put back only if the change is sound.
        push, sent = decode(data, wire.BookPush), epoch_ms(frame.timestamp)
        book.update(parse.levels(push.bids), parse.levels(push.asks))
        # Changes carry no sequence number. Only a crossed book, or time running back, shows a fault.
        if book.crossed or sent < changed:
            return [Signal.GAP]
        self._books[symbol] = book, sent
        return [book.top(time_ms=sent)]


async def watch_account(
    connect: Callable[[], AbstractAsyncContextManager[Socket]],
    login: Callable[[int], object],
    catalog: Catalog,
    clock: VenueClock,
) -> AsyncGenerator[AccountEvent]:
    await clock.sync()  # A stale login is refused with no hint of the cause.
    async with connect() as connection:
        await connection.send(login(clock.now_ms()))
        awaited = {"orderUpdate", "accountUpdate"}
        while True:
            frame, data = await _next(connection)
            if frame.type == "authenticated":
                for channel in sorted(awaited):
                    await connection.send({"type": "subscribe", "channel": channel})
            elif frame.type == "subscribed" and frame.channel in awaited:
                awaited.remove(frame.channel)
                if not awaited:
                    yield Signal.SUBSCRIBED
            elif frame.type == "orderUpdate":
                for event in or_gap(partial(_order_update, frame, data, catalog)):
                    yield event
            elif frame.type == "accountUpdate":
                yield Signal.HOLDINGS_CHANGED


def _order_update(frame: wire.Frame, data: bytes, catalog: Catalog) -> Iterator[AccountEvent]:
    push = decode(data, wire.OrderPush)
    push.last_modified_time = epoch_ms(frame.timestamp)
    yield parse.order(push, catalog)
    if fill := parse.pushed_fill(push, catalog):
        yield fill
