"""Binance's market streams, and the account stream of its socket API."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from venuegate.sandbox.engine.events import BookChanged, Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Side
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Socket, Upgrade
from venuegate.sandbox.venues.binance import errors, shapes
from venuegate.sandbox.venues.binance.auth import authenticate
from venuegate.sandbox.venues.binance.market_data import day_ticker
from venuegate.sandbox.venues.binance.shapes import Json, amount
from venuegate.sandbox.wire import Call, Fields, Rejection

_KINDS = ("trade", "ticker", "miniTicker", "depth@100ms", *(f"kline_{each}" for each in shapes.INTERVALS))
_SIDES: dict[str, Side] = {"b": "buy", "a": "sell"}
_DEPTH = 5000
_MINI_TICKER = {
    "c": "lastPrice",
    "o": "openPrice",
    "h": "highPrice",
    "l": "lowPrice",
    "v": "volume",
    "q": "quoteVolume",
}
_TICKER = _MINI_TICKER | {"b": "bidPrice", "B": "bidQty", "a": "askPrice", "A": "askQty", "C": "closeTime"}
_ORDER = {
    "s": "symbol",
    "c": "clientOrderId",
    "S": "side",
    "o": "type",
    "f": "timeInForce",
    "q": "origQty",
    "p": "price",
    "P": "stopPrice",
    "X": "status",
    "i": "orderId",
    "z": "executedQty",
    "Z": "cummulativeQuoteQty",
    "Q": "origQuoteOrderQty",
}


@dataclass(frozen=True)
class _Session:
    socket: Socket
    answer: Callable[[Socket, Fields], Json]

    def receive(self, text: str) -> None:
        request_id = None
        try:
            message = Fields.from_json(text)
            request_id = message.values.get("id")
            self.socket.send({"id": request_id} | self.answer(self.socket, message))
        except (Refusal, Rejection) as problem:
            reply = errors.refused(problem) if isinstance(problem, Refusal) else problem.reply
            self.socket.send({"id": request_id, "status": reply.status, "error": reply.body})


class Streams:
    """A market topic is the stream's own name. An account's is `account:<name>`."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._exchange, self._hub = context.exchange, context.hub
        self._markets = {market.name.lower(): market for market in self._exchange.rules.markets}
        self._depths: dict[str, dict[str, dict[Decimal, Decimal]]] = {}
        self._last_tick = self._exchange.now()
        self._exchange.listeners.append(self._on_event)

    def connect_market(self, call: Call) -> Upgrade:
        return Upgrade(partial(_Session, answer=self._subscribe_market))

    def connect_api(self, call: Call) -> Upgrade:
        return Upgrade(partial(_Session, answer=self._subscribe_account))

    def tick(self) -> None:
        previous, self._last_tick = self._last_tick, self._exchange.now()
        for topic in list(self._hub.subscribers):
            name, _, kind = topic.partition("@")
            if kind in ("ticker", "miniTicker"):
                self._hub.publish(topic, "ticker", partial(self._ticker, self._markets[name], kind))
            elif kind.startswith("kline_"):
                market, interval = self._markets[name], kind.removeprefix("kline_")
                tape = self._exchange.tapes[market.symbol]
                ending, current = tape.candle(interval, previous), tape.candle(interval, self._last_tick)
                for candle in [ending, current] if ending.start < current.start else [current]:
                    self._hub.publish(topic, "candles", partial(self._kline, market, interval, candle))

    def _subscribe_market(self, socket: Socket, message: Fields) -> Json:
        method = message.choice("method", ("SUBSCRIBE", "UNSUBSCRIBE"))
        for topic in message.texts("params"):
            name, _, kind = topic.partition("@")
            if name not in self._markets or kind not in _KINDS:
                raise Refusal("malformed", "params")
            if method == "UNSUBSCRIBE":
                socket.unsubscribe(topic)
                continue
            if kind.startswith("depth") and topic not in self._hub.subscribers:
                self._depths[topic] = self._depth(self._markets[name])
            socket.subscribe(topic)
        return {"result": None}

    def _subscribe_account(self, socket: Socket, message: Fields) -> Json:
        message.choice("method", ("userDataStream.subscribe.signature",))
        params = Fields(message.values.get("params"))
        payload = "&".join(f"{name}={params.text(name)}" for name in sorted(params.values) if name != "signature")
        socket.subscribe(f"account:{authenticate(self._context, params.text('apiKey'), payload, params).name}")
        return {"status": 200, "result": {"subscriptionId": 0}}

    def _on_event(self, event: Event) -> None:
        match event:
            case OrderChanged(account, order, fill) if fill or not (order.live and order.cancel_pending):
                self._hub.publish(f"account:{account.name}", "fill" if fill else "order", partial(self._order, event))
            case FundsChanged(account):
                self._hub.publish(f"account:{account.name}", "account", partial(self._funds, event))
            case BookChanged(symbol):
                market = self._exchange.books[symbol].market
                topic = f"{market.name.lower()}@depth@100ms"
                self._hub.publish(topic, "book", partial(self._changes, topic, market))
            case Trade(symbol=symbol):
                market = self._exchange.books[symbol].market
                self._hub.publish(f"{market.name.lower()}@trade", "trades", partial(self._trade, market, event))

    def _head(self, kind: str, market: Market) -> Json:
        return {"e": kind, "E": self._exchange.now(), "s": market.name}

    def _depth(self, market: Market) -> dict[str, dict[Decimal, Decimal]]:
        book = self._exchange.books[market.symbol]
        return {key: {each.price: each.quantity for each in book.depth(side, _DEPTH)} for key, side in _SIDES.items()}

    def _changes(self, topic: str, market: Market) -> Json:
        before, after = self._depths[topic], self._depth(market)
        self._depths[topic] = after
        changes = {
            key: [
                [amount(price), amount(after[key].get(price))]
                for price in sorted(before[key].keys() | after[key].keys())
                if before[key].get(price) != after[key].get(price)
            ]
            for key in _SIDES
        }
        version = self._exchange.books[market.symbol].version
        return self._head("depthUpdate", market) | {"U": version, "u": version, **changes}

    def _ticker(self, market: Market, kind: str) -> Json:
        day = day_ticker(self._exchange, market)
        event, names = ("24hrTicker", _TICKER) if kind == "ticker" else ("24hrMiniTicker", _MINI_TICKER)
        return self._head(event, market) | {short: day[name] for short, name in names.items()}

    def _kline(self, market: Market, interval: str, candle: Candle) -> Json:
        figures = (candle.open, candle.high, candle.low, candle.close, candle.volume, candle.value)
        body: Json = {"t": candle.start, "T": candle.end - 1, "s": market.name, "i": interval}
        body |= {"x": candle.end <= self._exchange.now(), **dict(zip("ohlcvq", map(amount, figures), strict=True))}
        return self._head("kline", market) | {"k": body}

    def _trade(self, market: Market, trade: Trade) -> Json:
        body = {"t": trade.id, "p": amount(trade.price), "q": amount(trade.quantity), "T": trade.time}
        return self._head("trade", market) | body | {"m": trade.taker_side == "sell", "M": True}

    def _order(self, event: OrderChanged) -> Json:
        order, fill, terms = event.order, event.fill, shapes.terms(event.order)
        body = {short: terms[name] for short, name in _ORDER.items()} | {
            "x": "TRADE" if fill else "NEW" if order.live else order.status.upper(),
            "C": "",
            "l": amount(fill.quantity if fill else ZERO),
            "L": amount(fill.price if fill else ZERO),
            "n": amount(fill.fee if fill else ZERO),
            "N": fill.fee_asset if fill else None,
            "t": fill.trade_id if fill else -1,
            "m": bool(fill and fill.maker),
            "O": order.created,
            "T": order.updated,
        }
        if order.status == "canceled":
            body |= {"C": body["c"], "c": f"cancel{order.sequence}"}
        return self._account_event("executionReport", body)

    def _funds(self, event: FundsChanged) -> Json:
        held = {asset: event.account.balance(asset) for asset in event.assets}
        rows = [{"a": asset, "f": amount(each.available), "l": amount(each.locked)} for asset, each in held.items()]
        return self._account_event("outboundAccountPosition", {"u": self._exchange.now(), "B": rows})

    def _account_event(self, kind: str, body: Json) -> Json:
        return {"subscriptionId": 0, "event": {"e": kind, "E": self._exchange.now(), **body}}
