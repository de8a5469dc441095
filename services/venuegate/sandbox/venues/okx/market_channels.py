"""OKX's public channels. Candles are on the business path, and the rest on the public one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from venuegate.sandbox.engine.events import BookChanged, Event
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Label
from venuegate.sandbox.venues.okx import instruments
from venuegate.sandbox.venues.okx.connections import Connection, Connections
from venuegate.sandbox.venues.okx.errors import Json
from venuegate.sandbox.venues.okx.market_data import BARS, BOOK_DEPTH, MarketData, public_trade

_BATCH_SECONDS = 0.1
_IDLE_BOOK_SECONDS = 60
_SIDES = ("asks", "bids")


@dataclass(frozen=True)
class _Channel:
    """One that sends its whole row on subscribing, and again whenever the row changes."""

    label: Label
    row: Callable[[Market], Json]
    repeats: int = 0
    """Seconds between pushes of a row that has not changed, if it sends any."""


@dataclass
class _PushedBook:
    depth: Json
    sequence: int
    idle: int = 0


class MarketChannels:
    def __init__(self, context: Context, connections: Connections, data: MarketData) -> None:
        self._context, self._exchange = context, context.exchange
        self._connections, self._data = connections, data
        self._channels = {
            "tickers": _Channel("ticker", data.ticker),
            "books5": _Channel("book", partial(self._top, size=5)),
            "bbo-tbt": _Channel("book", partial(self._top, size=1)),
            "mark-price": _Channel("mark_price", data.mark_price, 10),
            "index-tickers": _Channel("mark_price", data.index_ticker, 60),
            "funding-rate": _Channel("mark_price", data.funding_rate, 30),
        }
        self._rows: dict[str, Json] = {}
        self._books: dict[str, _PushedBook] = {}
        self._changed: set[str] = set()
        self._ticks, self._last_tick = 0, self._exchange.now()
        self._exchange.listeners.append(self._on_event)

    def topic(self, path: str, channel: str, name: str) -> str | None:
        """None if this path has no such channel, or the channel no such instrument."""
        candles = channel.startswith("candle") and channel.removeprefix("candle") in BARS
        known = candles if path == "business" else path == "public" and channel in (*self._channels, "books", "trades")
        market = self._market(channel, name)
        if not known or market is None or (channel == "funding-rate" and not market.settle):
            return None
        return f"{channel}:{name}"

    def subscribe(self, connection: Connection, topic: str, argument: Json) -> None:
        channel, _, name = topic.partition(":")
        market = self._market(channel, name)
        assert market is not None
        if channel == "books":
            self._update_book(market)  # Those already listening must reach the state that the snapshot shows.
            book = self._pushed_book(market)
            connection.push("book", argument, self._book_body("snapshot", book.depth, -1, book.sequence))
        elif kind := self._channels.get(channel):
            connection.push(kind.label, argument, {"data": [kind.row(market)]})
        connection.subscribe(topic, argument)

    def tick(self) -> None:
        self._ticks += 1
        previous, self._last_tick = self._last_tick, self._exchange.now()
        for channel, name in self._connections.topics():
            market = self._market(channel, name)
            if market is None:
                continue
            if channel.startswith("candle"):
                self._push_candles(market, channel, previous)
            elif channel == "books":
                book = self._pushed_book(market)
                book.idle += 1
                if book.idle >= _IDLE_BOOK_SECONDS:
                    self._push_book(name, {side: [] for side in _SIDES}, book.sequence)
            elif (kind := self._channels.get(channel)) and kind.repeats:
                self._push_row(channel, market, always=self._ticks % kind.repeats == 0)

    def reset_sequences(self) -> None:
        """As after maintenance: each book's `seqId` falls, and the chain through `prevSeqId` still holds."""
        for name in self._books:
            self._push_book(name, {side: [] for side in _SIDES}, 1)

    def _market(self, channel: str, name: str) -> Market | None:
        return (
            self._data.indexes().get(name) if channel == "index-tickers" else instruments.listed(self._exchange, name)
        )

    def _on_event(self, event: Event) -> None:
        if not isinstance(event, BookChanged | Trade) or not self._context.hub.sockets:
            return
        market = self._exchange.books[event.symbol].market
        if isinstance(event, Trade):
            row = public_trade(market, event) | {"count": "1"}
            self._connections.publish(f"trades:{market.name}", "trades", lambda: {"data": [row]})
        if market.name not in self._changed:
            self._changed.add(market.name)
            self._context.later(_BATCH_SECONDS, partial(self._flush, market))

    def _flush(self, market: Market) -> None:
        self._changed.remove(market.name)
        if self._connections.listening(f"books:{market.name}"):
            self._update_book(market)
        for channel in self._channels:
            self._push_row(channel, market)

    def _push_row(self, channel: str, market: Market, *, always: bool = False) -> None:
        topic = f"{channel}:{instruments.family(market) if channel == 'index-tickers' else market.name}"
        if not self._connections.listening(topic):
            self._rows.pop(topic, None)
            return
        kind = self._channels[channel]
        row = kind.row(market)
        before, self._rows[topic] = self._rows.get(topic), row | {"ts": "", "seqId": 0}
        if always or before != self._rows[topic]:
            self._connections.publish(topic, kind.label, lambda: {"data": [row]})

    def _top(self, market: Market, size: int) -> Json:
        version = self._exchange.books[market.symbol].version
        return self._data.depth(market, size) | {"instId": market.name, "seqId": version}

    def _pushed_book(self, market: Market) -> _PushedBook:
        if market.name not in self._books:
            self._books[market.name] = _PushedBook(self._data.depth(market, BOOK_DEPTH), 1_000_000)
        return self._books[market.name]

    def _update_book(self, market: Market) -> None:
        book = self._pushed_book(market)
        before, book.depth = book.depth, self._data.depth(market, BOOK_DEPTH)
        changes = {side: _changes(before[side], book.depth[side]) for side in _SIDES}
        if count := sum(map(len, changes.values())):
            self._push_book(market.name, changes, book.sequence + count + 1)

    def _push_book(self, name: str, changes: Json, sequence: int) -> None:
        book = self._books[name]
        body = partial(self._book_body, "update", changes, book.sequence, sequence)
        book.sequence, book.idle = sequence, 0
        self._connections.publish(f"books:{name}", "book", body)

    def _book_body(self, action: str, depth: Json, previous: int, sequence: int) -> Json:
        row = depth | {"ts": str(self._exchange.now()), "checksum": 0, "prevSeqId": previous, "seqId": sequence}
        return {"action": action, "data": [row]}

    def _push_candles(self, market: Market, channel: str, previous: int) -> None:
        """A candle that has just ended is sent once more, as confirmed."""
        found = (self._data.candle(market, channel.removeprefix("candle"), at) for at in (previous, self._last_tick))
        for candle in {each.start: each for each in found if each}.values():
            self._connections.publish(f"{channel}:{market.name}", "candles", partial(self._candle_body, market, candle))

    def _candle_body(self, market: Market, candle: Candle) -> Json:
        return {"data": [self._data.candle_row(market, candle)]}


def _changes(before: list[list[str]], after: list[list[str]]) -> list[list[str]]:
    old, new = ({level[0]: level for level in side} for side in (before, after))
    removed = [[price, "0", "0", "0"] for price in old if price not in new]
    return removed + [level for price, level in new.items() if old.get(price) != level]
