"""What the market streams carry. A topic is the stream's own name, such as `btcusdt@depth@100ms`."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial

from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.events import BookChanged, Event
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Side
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.venues.binance_common.amounts import amount, price, size
from venuegate.sandbox.venues.binance_common.endpoints import Json
from venuegate.sandbox.venues.binance_common.market_data import (
    CONTRACT_ID_STRIDE,
    INTERVALS,
    MarketData,
    aggregate,
    sides,
)
from venuegate.sandbox.venues.binance_common.streams import Resolve, Streams

CANDLE_STREAMS = f"kline_({'|'.join(INTERVALS)})"
_DEPTH = re.compile(r"depth(?P<levels>\d*)(@(?P<ms>\d+)ms)?")
_SIDES: dict[str, Side] = {"b": "buy", "a": "sell"}
_WHOLE_BOOK = 5000
_MINI_TICKER = {"c": "lastPrice", "o": "openPrice", "h": "highPrice", "l": "lowPrice", "v": "volume"}
_MINI_TICKER |= {"q": "quoteVolume"}
_QUOTES = {"b": "bidPrice", "B": "bidQty", "a": "askPrice", "A": "askQty"}
_TICKER = _MINI_TICKER | _QUOTES | {"p": "priceChange", "P": "priceChangePercent", "w": "weightedAvgPrice"}
_TICKER |= {"x": "prevClosePrice", "Q": "lastQty", "O": "openTime", "C": "closeTime"}
_TICKER |= {"F": "firstId", "L": "lastId", "n": "count"}

_Sizes = dict[tuple[str, Decimal], Decimal]


@dataclass
class _Depth:
    """One depth stream. Changes are gathered for its interval, so that an event spans several update ids."""

    book: Book
    levels: int
    """0 is the stream of changes."""
    seconds: float
    sizes: _Sizes
    sent: int
    touched: set[tuple[str, Decimal]] = field(default_factory=set)
    due: bool = False


class MarketFeed:
    def __init__(self, context: Context, streams: Streams, mark_price: Callable[[Market], Json] | None = None) -> None:
        self._exchange, self._hub, self._later = context.exchange, context.hub, context.later
        self._streams, self._data, self._mark_price = streams, MarketData(context.exchange), mark_price
        self._depths: dict[str, _Depth] = {}
        self._last_tick = self._exchange.now()
        self._ticks = 0
        self._exchange.listeners.append(self._on_event)

    def resolver(self, kinds: str) -> Resolve:
        """For a path that serves the streams which match this pattern."""
        return partial(self._resolve, re.compile(kinds))

    def tick(self) -> None:
        previous, self._last_tick = self._last_tick, self._exchange.now()
        self._ticks += 1
        markets = self._markets()
        for topic in list(self._hub.subscribers):
            name, _, kind = topic.partition("@")
            if name not in markets:
                continue
            market, publish = markets[name], partial(self._streams.publish, topic)
            if kind in ("ticker", "miniTicker"):
                publish("ticker", partial(self._ticker, market, kind))
            elif self._mark_price and (kind == "markPrice@1s" or (kind == "markPrice" and self._ticks % 3 == 0)):
                publish("mark_price", partial(self._mark_price, market))
            elif kind.startswith("kline_"):
                tape, interval = self._exchange.tapes[market.symbol], kind.removeprefix("kline_")
                ending, current = tape.candle(interval, previous), tape.candle(interval, self._last_tick)
                for candle in [ending, current] if ending.start < current.start else [current]:
                    publish("candles", partial(self._candle, market, interval, candle))
            elif topic in self._depths and self._depths[topic].levels:
                self._send_depth(topic, self._depths[topic])

    def _markets(self) -> dict[str, Market]:
        return {market.name.lower(): market for market in self._exchange.rules.markets}

    def _resolve(self, kinds: re.Pattern[str], stream: str) -> str | None:
        name, _, kind = stream.partition("@")
        market = self._markets().get(name)
        if market is None or not kinds.fullmatch(kind):
            return None
        if (depth := _DEPTH.fullmatch(kind)) and stream not in self._hub.subscribers:
            book = self._exchange.books[market.symbol]
            seconds = int(depth["ms"] or (250 if market.settle else 1000)) / 1000
            self._depths[stream] = _Depth(book, int(depth["levels"] or 0), seconds, _sizes(book), book.version)
        return stream

    def _on_event(self, event: Event) -> None:
        match event:
            case BookChanged(symbol):
                book = self._exchange.books[symbol]
                self._streams.publish(f"{book.market.name.lower()}@bookTicker", "ticker", partial(self._quotes, book))
                self._depths = {topic: each for topic, each in self._depths.items() if topic in self._hub.subscribers}
                for topic, depth in self._depths.items():
                    if depth.book is book:
                        self._gather(topic, depth)
            case Trade(symbol=symbol):
                market = self._exchange.books[symbol].market
                for kind in ("trade", "aggTrade"):
                    self._streams.publish(
                        f"{market.name.lower()}@{kind}", "trades", partial(self._trade, kind, market, event)
                    )

    def _gather(self, topic: str, depth: _Depth) -> None:
        before, depth.sizes = depth.sizes, _sizes(depth.book)
        depth.touched |= {level for level, _ in before.items() ^ depth.sizes.items()}
        if not depth.due:
            depth.due = True
            self._later(depth.seconds, partial(self._send_depth, topic, depth))

    def _send_depth(self, topic: str, depth: _Depth) -> None:
        depth.due = False
        if self._depths.get(topic) is depth:
            self._streams.publish(topic, "book", partial(self._depth, depth))
        depth.sent, depth.touched = depth.book.version, set()

    def _depth(self, depth: _Depth) -> Json:
        book, market = depth.book, depth.book.market
        if depth.levels:
            top = sides(book, depth.levels)
            if not market.settle:
                return {"lastUpdateId": book.version, **top}
            body: Json = {"b": top["bids"], "a": top["asks"]}
        else:
            changed = sorted(depth.touched)
            body = {
                key: [[price(market, at), size(market, depth.sizes.get((key, at)))] for of, at in changed if of == key]
                for key in _SIDES
            }
        if not market.settle:
            return self._head("depthUpdate", market) | {"U": depth.sent + 1, "u": book.version, **body}
        previous, last = depth.sent * CONTRACT_ID_STRIDE, book.version * CONTRACT_ID_STRIDE
        ids = {"T": self._exchange.now(), "U": min(previous + 3, last), "u": last, "pu": previous}
        return self._head("depthUpdate", market) | ids | body

    def _quotes(self, book: Book) -> Json:
        market = book.market
        quotes = renamed(self._data.quotes(market), _QUOTES)
        if not market.settle:
            return {"u": book.version, "s": market.name, **quotes}
        stamps = {"u": book.version * CONTRACT_ID_STRIDE, "T": self._exchange.now()}
        return self._head("bookTicker", market) | stamps | quotes

    def _ticker(self, market: Market, kind: str) -> Json:
        event, names = ("24hrTicker", _TICKER) if kind == "ticker" else ("24hrMiniTicker", _MINI_TICKER)
        return self._head(event, market) | renamed(self._data.day(market), names)

    def _candle(self, market: Market, interval: str, candle: Candle) -> Json:
        prices = {"o": candle.open, "h": candle.high, "l": candle.low, "c": candle.close}
        body: Json = {"t": candle.start, "T": candle.end - 1, "s": market.name, "i": interval}
        body |= {"f": candle.first_id or -1, "L": candle.last_id or -1, "n": candle.trades}
        body |= {key: price(market, value) for key, value in prices.items()}
        body |= {"v": size(market, candle.volume), "V": size(market, candle.buy_volume), "B": "0"}
        body |= {"q": amount(candle.value), "Q": amount(candle.buy_value), "x": candle.end <= self._exchange.now()}
        return self._head("kline", market) | {"k": body}

    def _trade(self, kind: str, market: Market, trade: Trade) -> Json:
        body = aggregate(market, trade)
        if kind == "trade":
            body = {"t": trade.id} | {key: value for key, value in body.items() if key in ("p", "q", "T", "m", "M")}
        return self._head(kind, market) | body

    def _head(self, kind: str, market: Market) -> Json:
        return {"e": kind, "E": self._exchange.now(), "s": market.name}


def _sizes(book: Book) -> _Sizes:
    return {
        (key, level.price): level.quantity for key, side in _SIDES.items() for level in book.depth(side, _WHOLE_BOOK)
    }


def renamed(row: Json, names: Mapping[str, str]) -> Json:
    return {short: row[name] for short, name in names.items() if name in row}
