"""Bybit's public sockets, one for each category. The hub knows a topic as `<category>:<topic>`."""

import re
import time
from dataclasses import dataclass
from functools import partial

from venuegate.sandbox.engine.events import BookChanged, Event
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Label, Socket
from venuegate.sandbox.venues.bybit import shapes
from venuegate.sandbox.venues.bybit.connections import Connection, serve_request
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.venues.bybit.market_data import INTERVALS, candle_figures, depth, ticker
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.wire import Fields

_TOPIC = re.compile(rf"(?:orderbook\.(1|50|200|1000)|kline\.({'|'.join(INTERVALS)})|publicTrade|tickers)\.(\w+)")
_SPOT_REQUEST = 10
_MOST_TOPICS = 100
_REPEAT_SECONDS = 3
_BEST = ("bid1Price", "bid1Size", "ask1Price", "ask1Size")


@dataclass
class _Feed:
    """One topic, and what its subscribers were last told."""

    topic: str
    kind: str
    market: Market
    detail: str
    """A book's depth or a candle's interval."""
    levels: dict[str, dict[str, str]]
    fields: Json
    update_id: int
    pushed_at: float

    @property
    def key(self) -> str:
        return f"{shapes.category_of(self.market)}:{self.topic}"


class MarketStream:
    def __init__(self, context: Context) -> None:
        self._exchange, self._hub = context.exchange, context.hub
        self._step = 1 if context.options["book_ids"] == "consecutive" else 3
        self._feeds: dict[str, _Feed] = {}
        self._last_tick = self._exchange.now()
        self._exchange.listeners.append(self._on_event)

    def receive(self, connection: Connection, text: str) -> None:
        operations = {"ping": self._ping, "subscribe": self._subscribe, "unsubscribe": self._unsubscribe}
        serve_request(connection, text, {name: partial(each, connection) for name, each in operations.items()})

    def tick(self) -> None:
        previous, self._last_tick = self._last_tick, self._exchange.now()
        for feed in self._followed():
            if feed.kind == "tickers":
                self._push_ticker(feed, idle=True)
            elif feed.kind == "kline":
                self._push_candles(feed, previous, self._last_tick)
            elif feed.topic.startswith("orderbook.1.") and time.monotonic() - feed.pushed_at >= _REPEAT_SECONDS:
                self._publish(feed, "book", self._book(feed, "snapshot", feed.levels))

    def restart_books(self) -> None:
        """As when Bybit's service restarts: each book starts again from a snapshot numbered 1."""
        for feed in self._followed():
            if feed.kind == "orderbook":
                feed.update_id = 1
                self._publish(feed, "book", self._book(feed, "snapshot", feed.levels))

    def _ping(self, connection: Connection, message: Fields, reply: Json) -> None:
        connection.socket.send(reply | {"ret_msg": "pong"})

    def _subscribe(self, connection: Connection, message: Fields, reply: Json) -> None:
        """One bad topic fails the whole request."""
        socket, category = connection.socket, connection.path.rpartition("/")[2]
        topics = list(dict.fromkeys(message.texts("args")))
        if category == "spot" and len(topics) > _SPOT_REQUEST:
            raise Failure(10001, f"args size >{_SPOT_REQUEST}")
        feeds = [self._feed(category, topic) for topic in topics]
        for feed in feeds:
            if feed.key in socket.topics:
                raise Failure(10001, f"error:already subscribed,topic:{feed.topic}")
        if len(socket.topics) + len(feeds) > _MOST_TOPICS:
            raise Failure(10001, f"args size >{_MOST_TOPICS}")
        # Spot acknowledges first. On linear the first snapshots come before the acknowledgement.
        if category == "spot":
            socket.send(reply | {"ret_msg": "subscribe"})
        for feed in feeds:
            self._feeds[feed.key] = feed
            socket.subscribe(feed.key)
            self._greet(socket, feed)
        if category == "linear":
            socket.send(reply)

    def _unsubscribe(self, connection: Connection, message: Fields, reply: Json) -> None:
        for topic in message.texts("args"):
            connection.socket.unsubscribe(f"{connection.path.rpartition('/')[2]}:{topic}")
        connection.socket.send(reply)

    def _feed(self, category: str, topic: str) -> _Feed:
        if f"{category}:{topic}" in self._hub.subscribers:
            return self._feeds[f"{category}:{topic}"]
        match = _TOPIC.fullmatch(topic)
        for market in self._exchange.rules.markets:
            if match and (shapes.category_of(market), market.name) == (category, match[3]):
                kind = topic.partition(".")[0]
                levels = depth(self._exchange, market, int(match[1])) if match[1] else {}
                fields = self._ticker(market) if kind == "tickers" else {}
                update_id = self._exchange.books[market.symbol].version + 1
                return _Feed(
                    topic, kind, market, match[1] or match[2] or "", levels, fields, update_id, time.monotonic()
                )
        raise Failure(
            10001, f"Invalid symbol :[{topic}]" if category == "spot" else f"error:handler not found,topic:{topic}"
        )

    def _greet(self, socket: Socket, feed: _Feed) -> None:
        if feed.kind == "orderbook":
            socket.push("book", self._book(feed, "snapshot", feed.levels))
        elif feed.kind == "tickers":
            socket.push("ticker", self._ticker_message(feed, "snapshot", feed.fields))

    def _followed(self) -> list[_Feed]:
        self._feeds = {key: feed for key, feed in self._feeds.items() if key in self._hub.subscribers}
        return list(self._feeds.values())

    def _on_event(self, event: Event) -> None:
        if not self._feeds or not isinstance(event, BookChanged | Trade):
            return
        for feed in self._followed():
            if feed.market.symbol != event.symbol:
                continue
            if feed.kind == "tickers":
                self._push_ticker(feed, idle=False)
            elif isinstance(event, BookChanged):
                if feed.kind == "orderbook":
                    self._push_book(feed)
            elif feed.kind == "publicTrade":
                self._publish(feed, "trades", self._message(feed, "snapshot", [_trade(feed.market, event)]))
            elif feed.kind == "kline":
                self._push_candles(feed, self._last_tick, event.time)

    def _push_book(self, feed: _Feed) -> None:
        before, after = feed.levels, depth(self._exchange, feed.market, int(feed.detail))
        if before == after:
            return
        feed.levels = after
        feed.update_id += self._step
        if feed.detail == "1":
            self._publish(feed, "book", self._book(feed, "snapshot", after))
            return
        changes = {
            key: {price: "0" for price in before[key] if price not in side}
            | {price: size for price, size in side.items() if before[key].get(price) != size}
            for key, side in after.items()
        }
        self._publish(feed, "book", self._book(feed, "delta", changes))

    def _book(self, feed: _Feed, kind: str, levels: dict[str, dict[str, str]]) -> Json:
        now, sides = self._exchange.now(), {key: list(side.items()) for key, side in levels.items()}
        data = {"s": feed.market.name, **sides, "u": feed.update_id, "seq": shapes.cross_sequence(now)}
        return self._message(feed, kind, data) | {"cts": now}

    def _ticker(self, market: Market) -> Json:
        """On the socket a spot ticker has no bid or ask, and a perpetual's has no date of delivery."""
        left_out = ("deliveryTime",) if market.settle else _BEST
        return {name: value for name, value in ticker(self._exchange, market).items() if name not in left_out}

    def _push_ticker(self, feed: _Feed, *, idle: bool) -> None:
        before, feed.fields = feed.fields, self._ticker(feed.market)
        if before == feed.fields and not idle:
            return
        if feed.market.settle:
            # An idle market repeats its best bid and ask, as a real one never stands still.
            kept = ("symbol", *(_BEST if idle else ()))
            changes = {name: value for name, value in feed.fields.items() if name in kept or before[name] != value}
            self._publish(feed, "ticker", self._ticker_message(feed, "delta", changes))
        else:
            self._publish(feed, "ticker", self._ticker_message(feed, "snapshot", feed.fields))

    def _ticker_message(self, feed: _Feed, kind: str, data: Json) -> Json:
        return self._message(feed, kind, data) | {"cs": shapes.cross_sequence(self._exchange.now())}

    def _push_candles(self, feed: _Feed, previous: int, now: int) -> None:
        """A candle that has closed since `previous` shares a message with the new one."""
        tape, interval = self._exchange.tapes[feed.market.symbol], INTERVALS[feed.detail]
        ending, current = tape.candle(interval, previous), tape.candle(interval, now)
        candles = [ending, current] if ending.start < current.start else [current]
        self._publish(feed, "candles", self._message(feed, "snapshot", [_candle(feed, each, now) for each in candles]))

    def _message(self, feed: _Feed, kind: str, data: object) -> Json:
        return {"topic": feed.topic, "type": kind, "ts": self._exchange.now(), "data": data}

    def _publish(self, feed: _Feed, label: Label, message: Json) -> None:
        feed.pushed_at = time.monotonic()
        self._hub.publish(feed.key, label, lambda: message)


def _trade(market: Market, trade: Trade) -> Json:
    return {
        "T": trade.time,
        "s": market.name,
        "S": trade.taker_side.title(),
        "v": shapes.size(market, trade.quantity),
        "p": shapes.price(market, trade.price),
        "i": shapes.trade_id(market, trade.id),
        "BT": False,
        "RPI": False,
        "seq": shapes.cross_sequence(trade.time),
    }


def _candle(feed: _Feed, candle: Candle, now: int) -> Json:
    span: Json = {"start": candle.start, "end": candle.end - 1, "interval": feed.detail}
    return {**span, **candle_figures(feed.market, candle), "confirm": candle.end <= now, "timestamp": now}
