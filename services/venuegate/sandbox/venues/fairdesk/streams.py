"""Fairdesk's one socket, for market and account streams alike."""

from decimal import Decimal
from functools import partial

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.events import BookChanged, Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market, divide
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.sockets import Hub, Label, Socket, Upgrade
from venuegate.sandbox.venues.fairdesk import shapes
from venuegate.sandbox.venues.fairdesk.shapes import Json
from venuegate.sandbox.venues.fairdesk.tokens import Tokens
from venuegate.sandbox.wire import Call, Fields, plain

_DEPTHS = ("depth10", "depth20", "depth50", "depth100")
_TIMED: dict[str, Label] = {
    "ticker": "ticker",
    "markPrice": "mark_price",
    **dict.fromkeys(_DEPTHS, "book"),
    **{f"kline_{interval}": "candles" for interval in shapes.INTERVALS},
}
_TRADES = ("trade", "aggTrade")


class Streams:
    """A market topic is the stream's own name. An account's is `account:<name>`."""

    def __init__(self, exchange: Exchange, hub: Hub, tokens: Tokens, tickers_as_candles: bool) -> None:
        self._tickers_as_candles = tickers_as_candles
        self._exchange = exchange
        self._hub = hub
        self._tokens = tokens
        self._sessions: dict[Socket, _Session] = {}
        self._depth_sent: dict[str, int] = {}
        self._last_tick = exchange.now()
        self._version = 0
        exchange.listeners.append(self._on_event)

    def connect(self, call: Call) -> Upgrade:
        def open_session(socket: Socket) -> _Session:
            self._sessions[socket] = _Session(self, socket)
            return self._sessions[socket]

        return Upgrade(open_session)

    def topic(self, stream: str) -> str | None:
        symbol, _, kind = stream.partition("@")
        if kind in _TIMED or kind in _TRADES:
            known = any(market.name == symbol.lower() for market in self._exchange.rules.markets)
            return f"{symbol.lower()}@{kind}" if known else None
        account = self._tokens.owner(stream)
        return _topic(account) if account else None

    def push_current(self, socket: Socket, topic: str) -> None:
        if label := _TIMED.get(topic.partition("@")[2]):
            socket.push(label, self._current(topic))

    def drop_lapsed_tokens(self) -> None:
        """The socket is told nothing: its account stream just stops."""
        self._sessions = {socket: each for socket, each in self._sessions.items() if socket in self._hub.sockets}
        for session in self._sessions.values():
            for stream in [each for each in session.streams if self.topic(each) is None]:
                session.unsubscribe(stream)

    def tick(self) -> None:
        self.drop_lapsed_tokens()
        previous, self._last_tick = self._last_tick, self._exchange.now()
        for topic in list(self._hub.subscribers):
            name, _, kind = topic.partition("@")
            if kind.startswith("kline_"):
                market, interval = self._exchange.market(name), kind.removeprefix("kline_")
                for candle in self._exchange.tapes[market.symbol].candles(interval, 1, previous):
                    if candle.end <= self._last_tick:
                        self._hub.publish(topic, "candles", partial(self._kline, market, interval, candle))
            if kind in _TIMED:
                self._hub.publish(topic, _TIMED[kind], partial(self._current, topic))

    def _on_event(self, event: Event) -> None:
        if not self._hub.subscribers:
            return
        match event:
            case OrderChanged(account, order, fill) if fill or not order.cancel_pending:
                self._hub.publish(_topic(account), "fill" if fill else "order", partial(self._order, event))
            case FundsChanged(account):
                self._hub.publish(_topic(account), "account", partial(self._account, event))
            case BookChanged(symbol):
                for depth in _DEPTHS:
                    topic = f"{self._exchange.books[symbol].market.name}@{depth}"
                    self._hub.publish(topic, "book", partial(self._current, topic))
            case Trade(symbol=symbol):
                market = self._exchange.books[symbol].market
                for kind in _TRADES:
                    self._hub.publish(f"{market.name}@{kind}", "trades", partial(self._trade, kind, market, event))

    def _head(self, kind: str, market: Market) -> Json:
        return {"e": kind, "E": self._exchange.now(), "s": market.name.upper()}

    def _current(self, topic: str) -> Json:
        name, _, kind = topic.partition("@")
        market, now = self._exchange.market(name), self._exchange.now()
        if kind in ("ticker", "markPrice") and self._tickers_as_candles:
            candle = self._exchange.tapes[market.symbol].candle("1m", now)
            return self._kline(
                market, "1m", candle, self._exchange.books[market.symbol].mark if kind != "ticker" else None
            )
        if kind == "ticker":
            return self._ticker(market, now)
        if kind == "markPrice":
            mark = plain(self._exchange.books[market.symbol].mark, 1)
            funding = {"r": plain(shapes.FUNDING_RATE), "T": shapes.next_funding(now)}
            return self._head("markPriceUpdate", market) | {"p": mark, "i": mark, "P": mark, **funding}
        if kind in _DEPTHS:
            return self._depth(topic, market, int(kind.removeprefix("depth")))
        interval = kind.removeprefix("kline_")
        return self._kline(market, interval, self._exchange.tapes[market.symbol].candle(interval, now))

    def _depth(self, topic: str, market: Market, levels: int) -> Json:
        """Each frame is the whole top of the book, whatever its field names suggest."""
        book = self._exchange.books[market.symbol]
        previous, self._depth_sent[topic] = self._depth_sent.get(topic, 0), book.version
        bids, asks = (
            [[plain(level.price, 1), plain(level.quantity)] for level in side]
            for side in (book.depth("buy", levels), book.depth("sell", levels))
        )
        ids = {"U": min(previous + 1, book.version), "u": book.version, "pu": previous}
        return self._head("depthUpdate", market) | {"T": self._exchange.now(), **ids, "b": bids, "a": asks}

    def _ticker(self, market: Market, now: int) -> Json:
        tape = self._exchange.tapes[market.symbol]
        day = tape.day(now)
        return self._head("24hrTicker", market) | {
            **_prices(day),
            "Q": plain(tape.trades[-1].quantity),
            "p": plain(day.close - day.open),
            "P": plain(divide((day.close - day.open) * 100, day.open, 2)),
            "w": plain(market.average_price(day.value, day.volume)),
            "O": day.start,
            "C": now,
            "F": day.first_id,
        }

    def _kline(self, market: Market, interval: str, candle: Candle, mark: Decimal | None = None) -> Json:
        body = {
            **_prices(candle),
            **({} if mark is None else dict.fromkeys("ohlc", plain(mark))),
            "t": candle.start,
            "T": candle.end - 1,
            "i": interval,
            "f": candle.first_id,
            "x": candle.end <= self._exchange.now(),
            "V": plain(candle.buy_volume),
            "Q": plain(candle.buy_value),
        }
        return self._head("kline", market) | {"ct": "perpertual", "k": body}  # The venue's spelling.

    def _trade(self, kind: str, market: Market, trade: Trade) -> Json:
        body = {"p": plain(trade.price, 1), "q": plain(trade.quantity), "m": trade.taker_side == "sell"}
        detail = {"T": trade.time, "t": trade.id, "X": "Market"} if kind == "trade" else {}
        return self._head(kind, market) | body | detail

    def _order(self, event: OrderChanged) -> Json:
        order, fill, request = event.order, event.fill, event.order.request
        execution = "E_TRADE" if fill else "E_NEW" if order.live else f"E_{order.status.upper()}"
        # E_NEW already carries the totals of an order that traded at once, though its status is NEW.
        totals = event.account.orders[order.id] if execution == "E_NEW" else order
        body = {
            "ac": _account_id(event.account),
            "x": execution,
            "L": plain(fill.price if fill else ZERO, 6),
            "l": plain(fill.quantity if fill else ZERO, 6),
            "ap": plain(totals.average_price, 6),
            "rq": plain(totals.remaining, 6),
            "z": plain(totals.filled, 6),
            "n": plain(fill.fee if fill else ZERO, 6),
            "i": int(order.id),
            "c": shapes.client_id(order),
            "C": 0,
            "s": order.market.name,
            "S": request.side.upper(),
            "ps": shapes.position_side(request.position_side),
            "o": shapes.order_type(order),
            "is": request.isolated,
            "f": shapes.time_in_force(order),
            "p": plain(request.price or ZERO, 6),
            "q": plain(order.quantity, 6),
            "X": shapes.STATUSES[order.status],
            "T": order.updated,
            "m": bool(fill and fill.maker),
            "cP": request.close_position,
            "tp": shapes.trigger_price(request.trigger),
            "tt": shapes.trigger_type(request.trigger),
            "tpType": shapes.trigger_type(request.take_profit),
            "tpPrice": shapes.trigger_price(request.take_profit),
            "slType": shapes.trigger_type(request.stop_loss),
            "slPrice": shapes.trigger_price(request.stop_loss),
            "sPid": shapes.parent_id(order),
        }
        return {"e": "ORDER_TRADE_UPDATE", "T": order.updated, "E": self._exchange.now(), "o": body}

    def _account(self, event: FundsChanged) -> Json:
        account, now = event.account, self._exchange.now()
        self._version = max(self._version + 1, now)
        total = account.balance("USDT").total
        isolated = sum((each.margin for each in account.open_positions() if each.isolated), ZERO)
        balance = {
            "ccy": "USDT",
            "ab": plain(total, 6),
            "cb": plain(total - isolated, 6),
            "vid": self._version,
        }
        positions = [
            {
                "a": _account_id(account),
                "ccy": held.market.settle,
                "s": held.market.name,
                "ps": shapes.position_side(held.side),
                "is": held.isolated,
                "pa": plain(shapes.position_amount(held), 6),
                "ep": plain(held.entry_price, 6),
                "cr": plain(held.realized, 6),
                "im": plain(held.margin if held.isolated else ZERO, 6),
                "vid": self._version,
                "T": held.updated,
            }
            for held in event.positions
        ]
        cause = "DEPOSIT" if any(entry.kind == "deposit" for entry in event.entries) else "ORDER"
        return {
            "e": "ACCOUNT_UPDATE",
            "T": now * 1_000_000,  # Nanoseconds, unlike every other time.
            "E": now,
            "i": str(shapes.user_id(account)),
            "a": {"m": cause, "B": [balance], "P": positions},
        }


class _Session:
    def __init__(self, source: Streams, socket: Socket) -> None:
        self.streams: dict[str, str] = {}
        """Topics, by the name that the client used."""
        self._source = source
        self._socket = socket

    def receive(self, text: str) -> None:
        request_id = None
        try:
            message = Fields.from_json(text)
            request_id = message.optional_integer("id")
            if message.text("event", "") != "ping":
                self._answer(message, request_id)
        except Refusal as refusal:
            self._socket.send({"error": {"code": 4040, "msg": str(refusal)}, "id": request_id})

    def unsubscribe(self, stream: str) -> None:
        if topic := self.streams.pop(stream, None):
            self._socket.unsubscribe(topic)

    def _answer(self, message: Fields, request_id: int | None) -> None:
        method = message.choice("method", ("SUBSCRIBE", "UNSUBSCRIBE", "LIST_SUBSCRIPTIONS"))
        names = message.texts("params")
        added: dict[str, str] = {}
        for name in names:
            if method == "UNSUBSCRIBE":
                self.unsubscribe(name)
            elif method == "SUBSCRIBE" and (topic := self._source.topic(name)):
                added[name] = topic
            else:
                raise Refusal("malformed", "params")
        self.streams |= added
        result = list(self.streams) if method == "LIST_SUBSCRIPTIONS" else None
        self._socket.send({"result": result, "id": request_id})
        for topic in added.values():
            self._socket.subscribe(topic)
            self._source.push_current(self._socket, topic)


def _topic(account: Account) -> str:
    return f"account:{account.name}"


def _account_id(account: Account) -> int:
    return shapes.user_id(account) * 10_000 + 11


def _prices(candle: Candle) -> Json:
    figures = {"o": candle.open, "h": candle.high, "l": candle.low, "c": candle.close}
    figures |= {"v": candle.volume, "q": candle.value}
    return {
        **{key: plain(amount) for key, amount in figures.items()},
        "L": candle.last_id,
        "n": candle.trades,
    }
