"""AscendEX's socket. Clients send `op` and the venue answers with `m`."""

import time
from functools import partial
from weakref import WeakSet

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.events import BookChanged, Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import Trade
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Label, Socket, Upgrade
from venuegate.sandbox.venues.ascendex import shapes
from venuegate.sandbox.venues.ascendex.errors import Rejected, explain, failure
from venuegate.sandbox.venues.ascendex.shapes import Json
from venuegate.sandbox.venues.ascendex.users import User, Users, account_id
from venuegate.sandbox.wire import Call, Fields

_QUIET_SECONDS = 15
_HEALTH = 3
_SNAPSHOTS = {"depth-snapshot": shapes.BOOK_LEVELS, "depth-snapshot-top100": 100}


class Streams:
    """Topics are the venue's channel names, except that `order:` is followed by the account's name."""

    def __init__(self, context: Context, users: Users) -> None:
        self.exchange = context.exchange
        self.users = users
        self.sessions: WeakSet[_Session] = WeakSet()
        self._hub = context.hub
        self._books_sent: dict[str, dict[str, dict[str, str]]] = {}
        self.exchange.listeners.append(self._on_event)

    def connect(self, sign_path: str, call: Call) -> Upgrade:
        user = None
        if "x-auth-key" in call.headers:
            try:
                user = self.users.signer(call, sign_path)
            except Rejected as error:
                raise Rejected(error.failure["code"], error.failure["message"], 401) from None
        return Upgrade(partial(_Session, self, sign_path, call.path_values.get("group"), user))

    def push_order(self, account: Account, row: Json, label: Label = "order") -> None:
        self._hub.publish(f"order:{account.name}", label, partial(shapes.order_push, account, row))

    def track(self, book: Book) -> None:
        """Notes the book from which the next `depth` push will differ."""
        self._books_sent[book.market.name] = shapes.levels(book)

    def tick(self) -> None:
        for session in self.sessions:
            session.ping_if_quiet()
        for market in self.exchange.rules.markets:
            self._publish_bars(market)

    def _on_event(self, event: Event) -> None:
        if not self._hub.subscribers:
            return
        match event:
            case OrderChanged(account, order, fill):
                self.push_order(account, shapes.order(order), "fill" if fill else "order")
            case FundsChanged(account=account, entries=entries):
                for entry in entries:
                    if not entry.fill:  # What trading changes travels inside the order pushes.
                        push = partial(shapes.balance_push, account, entry.asset, entry.sequence)
                        self._hub.publish(f"order:{account.name}", "account", push)
            case BookChanged(symbol):
                self._publish_book(self.exchange.books[symbol])
            case Trade(symbol=symbol):
                market = self.exchange.books[symbol].market
                self._hub.publish(f"trades:{market.name}", "trades", partial(shapes.trades, market, [event]))
                self._publish_bars(market)

    def _publish_book(self, book: Book) -> None:
        name, now = book.market.name, self.exchange.now()
        self._hub.publish(
            f"bbo:{name}", "ticker", lambda: {"m": "bbo", "symbol": name, "data": {"ts": now, **shapes.best(book)}}
        )
        if f"depth:{name}" in self._hub.subscribers:
            before = self._books_sent[name]
            self.track(book)
            changes = {
                side: {price: "0" for price in before[side] if price not in sizes}
                | {price: size for price, size in sizes.items() if before[side].get(price) != size}
                for side, sizes in self._books_sent[name].items()
            }
            self._hub.publish(f"depth:{name}", "book", partial(shapes.depth, "depth", book, changes, now))

    def _publish_bars(self, market: Market) -> None:
        for name, interval in shapes.INTERVALS.items():
            if (topic := f"bar:{name}:{market.name}") in self._hub.subscribers:
                candle = self.exchange.tapes[market.symbol].candle(interval, self.exchange.now())
                self._hub.publish(topic, "candles", partial(shapes.bar, market, name, candle))


class _Session:
    def __init__(self, source: Streams, sign_path: str, group: str | None, user: User | None, socket: Socket) -> None:
        self._source = source
        self._sign_path = sign_path
        self._group = group
        self._user = user
        self._socket = socket
        self._health = _HEALTH
        self._heard = time.monotonic()
        source.sessions.add(self)
        socket.send({"m": "connected", "type": "auth" if user else "unauth"})

    def ping_if_quiet(self) -> None:
        if time.monotonic() - self._heard < _QUIET_SECONDS:
            return
        if self._health == _HEALTH - 2:
            self._socket.send(
                {"m": "disconnected", "code": 100005, "reason": "INVALID_WS_REQUEST_DATA", "info": "No pong"}
            )
            self._socket.close()
        else:
            self._socket.send({"m": "ping", "hp": self._health})
        self._health, self._heard = self._health - 1, time.monotonic()

    def receive(self, text: str) -> None:
        self._health, self._heard = _HEALTH, time.monotonic()
        echo: Json = {}
        try:
            message = Fields.from_json(text)
            echo = {"id": message.text("id")} if "id" in message else {}
            match message.choice("op", ("auth", "ping", "pong", "sub", "unsub", "req")):
                case "auth":
                    self._socket.send({"m": "auth", **echo, **self._log_in(message)})
                case "ping":
                    self._socket.send({"m": "pong", "code": 0, "ts": self._source.exchange.now(), "hp": 2})
                case "sub":
                    self._socket.send({"m": "sub", **echo, **self._subscribe(message.text("ch"))})
                case "unsub":
                    self._socket.send({"m": "unsub", **echo, **self._unsubscribe(message.text("ch"))})
                case "req":
                    self._socket.send(self._snapshot(message))
        except (Refusal, Rejected) as error:
            body = failure(100005, explain(error)["message"])
            self._socket.send(
                {"m": "error", **echo, "code": body["code"], "reason": body["reason"], "info": body["message"]}
            )

    def _log_in(self, message: Fields) -> Json:
        if self._group is None:
            return {"code": 200006, "err": "Log in on the account group's path"}
        key, stamp, signature = message.text("key"), message.integer("t"), message.text("sig")
        try:
            self._user = self._source.users.verify(key, stamp, self._sign_path, signature, self._group)
        except Rejected as error:
            return {"code": error.failure["code"], "err": error.failure["message"]}
        return {"code": 0}

    def _subscribe(self, channel: str) -> Json:
        try:
            shown, topics = self._resolve(channel)
        except (Refusal, Rejected) as error:
            return {"ch": channel, "code": explain(error)["code"], "reason": explain(error)["reason"]}
        exchange = self._source.exchange
        for topic in topics:
            if topic.startswith("depth:"):
                self._source.track(exchange.books[exchange.market(topic.removeprefix("depth:")).symbol])
            self._socket.subscribe(topic)
        return {"ch": shown, "code": 0}

    def _unsubscribe(self, channel: str) -> Json:
        prefix = channel.removesuffix("*").removesuffix(":")
        if channel.endswith("*") or ":" not in channel:
            topics = [topic for topic in self._socket.topics if not prefix or topic.startswith(f"{prefix}:")]
        else:
            topics = self._resolve(channel)[1]
        for topic in topics:
            self._socket.unsubscribe(topic)
        return {"ch": channel, "code": 0}

    def _resolve(self, channel: str) -> tuple[str, list[str]]:
        """The channel as the acknowledgement shows it, and its topics."""
        kind, _, subjects = channel.rpartition(":")
        if kind == "order":
            if self._user is None:
                raise Rejected(100009, "Log in first")
            account = self._user.wallet(subjects)
            return f"order:{account_id(account)}", [f"order:{account.name}"]
        names = subjects.split(",")
        if kind not in ("depth", "bbo", "trades", *(f"bar:{each}" for each in shapes.INTERVALS)) or len(names) > 10:
            raise Rejected(100005, "Unknown channel")
        return channel, [f"{kind}:{self._source.exchange.market(name).name}" for name in names]

    def _snapshot(self, message: Fields) -> Json:
        """The answer does not echo the request's id."""
        exchange, count = self._source.exchange, message.lookup("action", _SNAPSHOTS)
        book = exchange.books[exchange.market(Fields(message.values.get("args")).text("symbol")).symbol]
        return shapes.depth("depth-snapshot", book, shapes.levels(book, count), exchange.now())
