"""ATNirex's market socket, version 1."""

from collections.abc import Iterable
from functools import partial

from venuegate.sandbox.engine.events import BookChanged, Event
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.sockets import Hub, Label, Socket, Upgrade
from venuegate.sandbox.venues.atnirex import shapes
from venuegate.sandbox.venues.atnirex.market_data import delivery_price
from venuegate.sandbox.venues.atnirex.shapes import Json
from venuegate.sandbox.wire import Call, Fields, plain

_INTERVALS = ("1m", "5m", "15m", "30m", "1h", "2h", "4h", "6h", "12h", "1d", "1w", "1M")
_LABELS: dict[str, Label] = {
    "trade": "trades",
    "depth": "book",
    "realtimes": "ticker",
    "index": "mark_price",
    **{f"kline_{interval}": "candles" for interval in _INTERVALS},
}
_REPLAYED_TRADES = 60
_CODES = {
    ("malformed", "body"): "-10001",
    ("malformed", "event"): "-10002",
    ("missing", "event"): "-10003",
    ("malformed", "topic"): "-10004",
    ("missing", "topic"): "-10005",
    ("unknown_symbol", ""): "-100010",
}


class MarketStream:
    """A topic is `<symbol>@<the venue's topic>`. For `index`, the symbol is the index's name."""

    def __init__(self, exchange: Exchange, hub: Hub) -> None:
        self._exchange = exchange
        self._hub = hub
        self._indexes = {shapes.index_name(market): market for market in exchange.rules.markets}
        exchange.listeners.append(self._on_event)

    def connect(self, call: Call) -> Upgrade:
        return Upgrade(lambda socket: _Session(self, socket))

    def tick(self) -> None:
        for topic in list(self._hub.subscribers):
            name, _, kind = topic.partition("@")
            if kind in _LABELS and kind != "trade":
                self._hub.publish(topic, _LABELS[kind], partial(self._current, name, kind))

    def answer(self, socket: Socket, request: Fields) -> None:
        """A subscription is not acknowledged: its first frame is marked `f`."""
        if "ping" in request:
            return socket.send({"pong": self._exchange.now()})
        event = request.choice("event", ("sub", "cancel", "cancel_all"))
        if event == "cancel_all":
            for topic in list(socket.topics):
                socket.unsubscribe(topic)
            return None
        kind = request.choice("topic", _LABELS)
        for name in request.text("symbol").split(","):
            if event == "cancel":
                socket.unsubscribe(f"{name}@{kind}")
            else:
                socket.push(_LABELS[kind], self._current(name, kind) | {"f": True})
                socket.subscribe(f"{name}@{kind}")
        return None

    def _on_event(self, event: Event) -> None:
        match event:
            case BookChanged(symbol):
                name = self._exchange.books[symbol].market.name
                self._hub.publish(f"{name}@depth", "book", partial(self._current, name, "depth"))
            case Trade(symbol=symbol):
                name = self._exchange.books[symbol].market.name
                self._hub.publish(f"{name}@trade", "trades", partial(_trades, name, [event]))

    def _current(self, name: str, kind: str) -> Json:
        market = self._indexes.get(name) if kind == "index" else self._exchange.market(name)
        if market is None:
            raise Refusal("unknown_symbol")
        book, tape, now = self._exchange.books[market.symbol], self._exchange.tapes[market.symbol], self._exchange.now()
        item: Json
        match kind:
            case "trade":
                return _trades(name, list(tape.trades)[-_REPLAYED_TRADES:])
            case "depth":
                bids, asks = shapes.depth(book, 200)
                item = {"s": name, "t": now, "v": f"{book.version}_2", "b": bids, "a": asks}
            case "index":
                edp = plain(delivery_price(self._exchange, market))
                item = {"symbol": name, "index": plain(book.mark), "edp": edp, "formula": "HOUSE"}
            case "realtimes":
                day = tape.day(now)
                item = _bar(market, day) | {"t": str(now), "qv": plain(shapes.quote_volume(market, day))}
            case _:
                interval = kind.removeprefix("kline_")
                frame = _frame(name, "kline", [_bar(market, tape.candle(interval, now))])
                return frame | {"params": {"klineType": interval}}
        return _frame(name, kind, [item])


class _Session:
    def __init__(self, stream: MarketStream, socket: Socket) -> None:
        self._stream = stream
        self._socket = socket

    def receive(self, text: str) -> None:
        try:
            self._stream.answer(self._socket, Fields.from_json(text))
        except Refusal as refusal:
            self._socket.send({"code": _CODES.get((refusal.reason, refusal.field), "-10000"), "desc": str(refusal)})


def _frame(name: str, topic: str, items: list[Json]) -> Json:
    return {"symbol": name, "topic": topic, "data": items, "f": False}


def _trades(name: str, trades: Iterable[Trade]) -> Json:
    items: list[Json] = [
        {"v": str(t.id), "t": t.time, "p": plain(t.price), "q": plain(t.quantity), "m": t.taker_side == "buy"}
        for t in trades
    ]
    return _frame(name, "trade", items)


def _bar(market: Market, candle: Candle) -> Json:
    figures = {"o": candle.open, "h": candle.high, "l": candle.low, "c": candle.close, "v": candle.volume}
    return {"t": candle.start, "s": market.name, **{key: plain(amount) for key, amount in figures.items()}}
