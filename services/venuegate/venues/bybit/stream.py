"""The public sockets, one for each category, and an account's private socket."""

from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial
from itertools import groupby

import msgspec
from msgspec import Raw

from venuegate.adapter.books import Books, Events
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
from venuegate.kit.wire import decode, decode_or_none
from venuegate.venues.bybit import endpoints, parse, signing, wire
from venuegate.venues.bybit.history import History
from venuegate.venues.bybit.markets import LINEAR, SPOT, Markets, category_of
from venuegate.venues.bybit.modes import Modes

LogIn = Callable[[], AbstractAsyncContextManager[Socket]]

# Jumps in a book's numbers that are taken for lost changes, before they must also be rare to be so taken.
_JUMPS_BELIEVED, _RARE = 3, 0.05


def connect(
    connector: Connector, url: str, credentials: Credentials | None = None
) -> AbstractAsyncContextManager[Socket]:
    return socket.connect(connector, url, lambda: {"op": "ping"}, opens=endpoints.CONNECTIONS, credentials=credentials)


class MarketSocket:
    def __init__(self, connection: Socket, markets: Markets) -> None:
        self._socket = connection
        self._markets = markets
        self._topics: dict[str, list[Topic]] = {}  # By Bybit's name. A ticker and a mark price share one.
        self._tickers: dict[str, wire.Ticker] = {}
        self._books = Books()
        self._numbers: dict[str, int] = {}
        self._changes = self._jumps = 0

    async def subscribe(self, topic: Topic) -> None:
        for name in self._names(topic):
            self._topics.setdefault(name, []).append(topic)
            if len(self._topics[name]) == 1:
                await self._socket.send({"op": "subscribe", "args": [name]})

    async def unsubscribe(self, topic: Topic) -> None:
        if topic.channel is Channel.BOOK:
            self._books.forget(topic.symbol)
            self._numbers.pop(topic.symbol, None)
        for name in self._names(topic):
            self._topics[name].remove(topic)
            if not self._topics[name]:
                del self._topics[name]
                if name.startswith("tickers."):
                    self._tickers.pop(topic.symbol, None)
                await self._socket.send({"op": "unsubscribe", "args": [name]})

    async def receive(self) -> Events:
        # A refused subscription, as to a delisted symbol, affects only its topic, which is then never fresh.
        frame = decode(await self._socket.receive(), wire.Frame)
        topics = self._topics.get(frame.topic, ())
        return [event for topic in topics for event in on_topic(topic, partial(self._events, frame, topic))]

    def _events(self, frame: wire.Frame, topic: Topic) -> Sequence[MarketEvent]:
        match topic.channel:
            case Channel.BOOK:
                return [event for _, event in self._book(frame, topic.symbol)]
            case Channel.TRADES:
                return [parse.trade(row, topic.symbol) for row in decode(frame.data, list[wire.PushedTrade])]
            case Channel.CANDLES:
                return [parse.candle(row) for row in decode(frame.data, list[wire.PushedCandle])]
        row = self._ticker(frame, topic.symbol)
        if not row.last_price:
            return []
        return [(parse.ticker if topic.channel is Channel.TICKER else parse.mark_price)(row, topic.symbol, frame.ts)]

    def _names(self, topic: Topic) -> list[str]:
        instrument = self._markets.catalog.of(topic.symbol)
        match topic.channel:
            case Channel.BOOK:
                kinds = ["orderbook.200"]
            case Channel.TRADES:
                kinds = ["publicTrade"]
            case Channel.CANDLES:
                kinds = [f"kline.{parse.INTERVALS[topic.interval]}"]
            case _:  # A spot ticker is pushed without its best bid and ask.
                kinds = ["orderbook.1", "tickers"] if category_of(instrument) == SPOT else ["tickers"]
        return [f"{kind}.{instrument.venue_symbol}" for kind in kinds]

    def _ticker(self, frame: wire.Frame, symbol: str) -> wire.Ticker:
        """The ticker as it stands after this frame, which gives only a part of it."""
        if frame.topic.startswith("tickers."):
            pushed = msgspec.structs.asdict(decode(frame.data, wire.Ticker))
            changes = {name: value for name, value in pushed.items() if value}
        else:
            top = decode(frame.data, wire.Book)
            sides = {"bid": top.bids, "ask": top.asks}
            changes = {name: next((price for price, size in side if size != "0"), "") for name, side in sides.items()}
        self._tickers[symbol] = msgspec.structs.replace(self._tickers.get(symbol, wire.Ticker(symbol)), **changes)
        return self._tickers[symbol]

    def _book(self, frame: wire.Frame, symbol: str) -> Events:
        push = decode(frame.data, wire.Book)
        number, last = push.update_id, self._numbers.get(symbol)
        if frame.type == "snapshot" or number == 1:  # Number 1 is a whole book after a restart at Bybit.
            self._numbers[symbol] = number
            return self._books.snapshot(symbol, push.bids, push.asks, sequence=number, time_ms=frame.ts)
        if last is None:
            return []
        self._numbers[symbol] = number
        follows = last if number > last and self._may_follow(number - last) else number - 1
        events = self._books.change(symbol, push.bids, push.asks, follows=follows, sequence=number, time_ms=frame.ts)
        if any(event is Signal.GAP for _, event in events):
            del self._numbers[symbol]
        return events

    def _may_follow(self, step: int) -> bool:
        """Bybit does not promise that a book's changes are numbered one by one. If jumps prove to be the rule, they
        are no sign of loss, and rebuilding the book at each would leave it stale for good."""
        self._changes += 1
        self._jumps += step > 1
        return step == 1 or self._jumps > max(_JUMPS_BELIEVED, _RARE * self._changes)


@asynccontextmanager
async def log_in(connector: Connector, url: str, credentials: Credentials, clock: VenueClock) -> AsyncIterator[Socket]:
    await clock.ready()
    async with connect(connector, url, credentials) as connection:
        await connection.send(signing.login(credentials, clock.now_ms()))
        while (answer := decode(await connection.receive(), wire.Frame)).op != "auth":
            pass
        if not answer.success:
            await clock.sync()  # A login that has expired is refused as a bad key is.
            raise GatewayError(pb.ERROR_REASON_CREDENTIALS_REFUSED, "the venue's socket refused the login")
        yield connection


async def watch_account(
    log_in: LogIn, markets: Markets, history: History, modes: Modes
) -> AsyncGenerator[AccountEvent]:
    async with log_in() as connection:
        # These topics carry every category, with options and inverse contracts. Each row names its own.
        await connection.send({"op": "subscribe", "args": ["order", "execution", "position", "wallet"]})
        while True:
            frame = decode(await connection.receive(), wire.Frame)
            if frame.success is False:
                raise socket_failed("refused a subscription" if frame.op == "subscribe" else "has ended the session")
            if frame.op == "subscribe":
                yield Signal.SUBSCRIBED
            elif frame.topic == "wallet":
                yield Signal.HOLDINGS_CHANGED
            elif frame.topic in ("order", "execution", "position"):
                for category, rows in groupby(decode(frame.data, list[Raw]), _category):
                    if category in markets.categories:
                        for event in await _read(frame.topic, category, list(rows), history, modes):
                            yield event


def _category(row: Raw) -> str:
    category = decode(row, wire.Kind).category
    if not category:
        raise socket_failed("pushed a row without its category")
    return category


async def _read(topic: str, category: str, rows: list[Raw], history: History, modes: Modes) -> list[AccountEvent]:
    gaps = Gaps()
    events: list[AccountEvent]
    if topic == "order":
        events = [*await history.read_orders(category, rows, gaps)]
    elif topic == "execution":
        forced, fills = await history.read_executions(category, rows, gaps)
        events = [*forced, *fills]
    else:
        events = [Signal.HOLDINGS_CHANGED]
        for row in rows:
            if category == LINEAR and (position := decode_or_none(row, wire.Position)):
                modes.note(position)
    return [*events, Signal.GAP] if gaps.found else events
