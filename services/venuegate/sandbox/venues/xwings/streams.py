"""Xwings' one socket. Snapshots come inside the `subscribed` reply."""

from functools import partial
from itertools import islice

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.events import BookChanged, Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Side
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import Candle, Trade
from venuegate.sandbox.sockets import Hub, Label, Socket, Upgrade
from venuegate.sandbox.venues.xwings import shapes
from venuegate.sandbox.venues.xwings.auth import Auth
from venuegate.sandbox.venues.xwings.errors import Rejected, code_for
from venuegate.sandbox.venues.xwings.market_data import BOOK_ORDERS, CANDLES, offer_id
from venuegate.sandbox.venues.xwings.pnl import Pnl
from venuegate.sandbox.venues.xwings.shapes import Json
from venuegate.sandbox.wire import Call, Fields, plain

_Row = tuple[str, str, int | str]
"""Price, size, and the number of orders or the order's id."""
_BookRows = dict[str, dict[str, _Row]]

_BOOKS = ("orderBook", "fullOrderBook")
_PUBLIC = ("ticker", "trade", "charts", *_BOOKS)
_SIDES: dict[str, Side] = {"bids": "buy", "asks": "sell"}
_CANCEL_REASONS = {
    "user": "USER_CANCEL",
    "no_liquidity": "NO_LIQUIDITY",
    "fill_or_kill": "INSUFFICIENT_LIQUIDITY",
    "post_only": "POST_ONLY",
    "self_trade": "SELF_TRADE",
    "quote_too_small": "INSUFFICIENT_QUOTE_AMOUNT",
    "funds": "EXCEED_BALANCE",
    "delisted": "ADMIN_CANCEL",
}


class Streams:
    """Topics are `channel:instrument:parameter`, and `channel:account:filter` for private channels."""

    def __init__(self, exchange: Exchange, hub: Hub, auth: Auth, pnl: Pnl, later: bool) -> None:
        self.exchange = exchange
        self.auth = auth
        self.private_channels = ("orderUpdate", "accountUpdate", *(["pnlUpdate"] if later else []))
        self._hub = hub
        self._pnl = pnl
        self._later = later
        self._books_sent: dict[str, _BookRows] = {}
        exchange.listeners.append(self._on_event)

    def connect(self, call: Call) -> Upgrade:
        return Upgrade(partial(_Session, self))

    def message(self, kind: str, body: Json, time: int | None = None) -> Json:
        now = time or self.exchange.now()
        return {"type": kind, **body, "timestamp": now if self._later else str(now)}

    def public_snapshot(self, topic: str) -> Json:
        channel, name, parameter = topic.split(":")
        market = self.exchange.market(name)
        if channel == "charts":
            now, interval = self.exchange.now(), shapes.GRANULARITIES[parameter]
            rows = [_chart_row(each) for each in self.exchange.tapes[market.symbol].candles(interval, CANDLES, now)]
            for newest in rows[-1:]:
                newest.append(now)  # Undocumented, and on this row alone.
            return {"instrumentId": name, "granularity": int(parameter), "records": rows[::-1]}
        self._books_sent[topic] = book = self._book_rows(topic)
        depth = {"depth": int(parameter)} if parameter else {}
        return {"instrumentId": name, **depth, **{side: list(rows.values()) for side, rows in book.items()}}

    def private_snapshot(self, channel: str, account: Account, only: list[str], limit: int) -> Json:
        if channel == "pnlUpdate":
            return {"pnls": self._pnl.rows(account)}
        if channel == "accountUpdate":
            return {"balances": [row for row in shapes.balances(account) if not only or row["asset"] in only]}
        orders = account.open_orders().where(lambda order: not only or order.market.name in only)
        return {"openOrders": [shapes.order(order) for order in orders.page(1, limit)]}

    def tick(self) -> None:
        for market in self.exchange.rules.markets:
            if f"ticker:{market.name}:" in self._hub.subscribers:
                self._publish(f"ticker:{market.name}:", "ticker", shapes.ticker(self.exchange, market))
            self._publish_charts(market)

    def _on_event(self, event: Event) -> None:
        if not self._hub.subscribers:
            return
        match event:
            case OrderChanged(account, order, fill):
                body = _order_update(event)
                for only in ("", order.market.name):  # Its stamp is the only time that a pushed fill has.
                    self._publish(
                        f"orderUpdate:{account.name}:{only}", "fill" if fill else "order", body, order.updated
                    )
            case FundsChanged():
                self._publish_funds(event)
            case BookChanged(symbol):
                name = self.exchange.books[symbol].market.name
                prefixes = tuple(f"{channel}:{name}:" for channel in _BOOKS)
                for topic in [each for each in self._hub.subscribers if each.startswith(prefixes)]:
                    self._publish_book(topic, name)
            case Trade(symbol=symbol):
                market = self.exchange.books[symbol].market
                self._publish(f"trade:{market.name}:", "trades", shapes.trade(event, market))
                self._publish_charts(market)

    def _publish(self, topic: str, label: Label, body: Json, time: int | None = None) -> None:
        self._hub.publish(topic, label, partial(self.message, topic.partition(":")[0], body, time))

    def _publish_charts(self, market: Market) -> None:
        for seconds, interval in shapes.GRANULARITIES.items():
            if (topic := f"charts:{market.name}:{seconds}") in self._hub.subscribers:
                row = _chart_row(self.exchange.tapes[market.symbol].candle(interval, self.exchange.now()))
                self._publish(
                    topic,
                    "candles",
                    {"instrumentId": market.name, "granularity": int(seconds), "update": row},
                )

    def _publish_book(self, topic: str, name: str) -> None:
        before, now = self._books_sent[topic], self._book_rows(topic)
        self._books_sent[topic] = now
        changes: Json = {}
        for side in _SIDES:
            gone = [row for key, row in before[side].items() if key not in now[side]]
            removals = [(price, "0", tail if isinstance(tail, str) else 0) for price, _, tail in gone]
            changes[side] = removals + [row for key, row in now[side].items() if before[side].get(key) != row]
        if any(changes.values()):
            self._publish(topic, "book", {"instrumentId": name, **changes})

    def _publish_funds(self, event: FundsChanged) -> None:
        account, entry = event.account, next(iter(event.entries), None)
        reason = "NEW_ORDER" if entry is None else "TRADE" if entry.fill else "TRANSFER"
        cause = {"updateReason": reason, "referenceId": shapes.reference(entry, self._later) if entry else ""}
        # A push says `availableBalance` where a snapshot says `available`.
        rows = {
            asset: {"asset": asset, "balance": plain(held.total), "availableBalance": plain(held.available)}
            for asset, held in account.balances.items()
            if asset in event.assets
        }
        self._publish(f"accountUpdate:{account.name}:", "account", {**cause, "balances": list(rows.values())})
        for asset, row in rows.items():
            self._publish(f"accountUpdate:{account.name}:{asset}", "account", {**cause, "balances": [row]})
        if (topic := f"pnlUpdate:{account.name}:") in self._hub.subscribers:
            for market in self.exchange.rules.markets:
                if any(each.asset == market.base for each in event.entries):
                    self._publish(topic, "account", self._pnl.row(account, market))

    def _book_rows(self, topic: str) -> _BookRows:
        _, name, depth = topic.split(":")
        book = self.exchange.books[self.exchange.market(name).symbol]

        def rows(side: Side) -> dict[str, _Row]:
            if depth:
                levels = book.depth(side, int(depth))
                return {plain(each.price): (plain(each.price), plain(each.quantity), each.orders) for each in levels}
            offers = islice(book.offers(side), BOOK_ORDERS)
            return {offer_id(each): (plain(each.price), plain(each.quantity), offer_id(each)) for each in offers}

        return {key: rows(side) for key, side in _SIDES.items()}


class _Session:
    def __init__(self, source: Streams, socket: Socket) -> None:
        self._source = source
        self._socket = socket
        self._account: Account | None = None

    def receive(self, text: str) -> None:
        echo: Json = {}
        try:
            message = Fields.from_json(text)
            if "userMessageId" in message:
                echo = {"userMessageId": message.integer("userMessageId")}
            kind = message.choice("type", ("authenticate", "subscribe", "unsubscribe"))
            for body in self._answer(kind, message):
                self._socket.send(self._source.message(f"{kind}d", body) | echo)
        except (Refusal, Rejected) as error:
            code = error.code if isinstance(error, Rejected) else code_for(error)
            self._socket.send({"type": "error", "errorCode": code, **echo})

    def _answer(self, kind: str, message: Fields) -> list[Json]:
        if kind == "authenticate":
            self._account = self._source.auth.socket(message)
            return [{}]
        channel = message.choice("channel", (*_PUBLIC, *self._source.private_channels))
        names = [self._source.exchange.market(name).name for name in message.texts("instrumentIds")]
        head: Json = {"channel": channel, "instrumentIds": names} if names else {"channel": channel}
        if kind == "unsubscribe":
            for topic in list(self._socket.topics):
                parts = topic.split(":")
                if parts[0] == channel and (not names or set(names) & set(parts)):
                    self._socket.unsubscribe(topic)
            return [head]
        if channel not in _PUBLIC:
            return [head | self._subscribe_private(channel, names, message)]
        if not names:
            raise Refusal("missing", "instrumentIds")
        parameter = ""
        if channel == "charts":
            parameter = message.choice("granularity", shapes.GRANULARITIES)
        elif channel == "orderBook":
            parameter = str(message.integer("depth", 25, low=1, high=1000))
        topics = [f"{channel}:{name}:{parameter}" for name in names]
        for topic in topics:
            self._socket.subscribe(topic)
        if channel in ("ticker", "trade"):
            return [head]
        return [{"channel": channel, **self._source.public_snapshot(topic)} for topic in topics]

    def _subscribe_private(self, channel: str, names: list[str], message: Fields) -> Json:
        if self._account is None:
            raise Rejected("API_CALL_UNAUTHORIZED")
        only = {"orderUpdate": names, "accountUpdate": message.texts("assets")}.get(channel, [])
        limit = message.integer("numberOfSnapshotRecords", 100, high=1000)
        for each in only or [""]:
            self._socket.subscribe(f"{channel}:{self._account.name}:{each}")
        return self._source.private_snapshot(channel, self._account, only, limit)


def _chart_row(candle: Candle) -> list[int | str]:
    return [candle.start, *map(plain, (candle.open, candle.close, candle.low, candle.high, candle.volume))]


def _order_update(event: OrderChanged) -> Json:
    """Unset values are left out."""
    order, fill, request = event.order, event.fill, event.order.request
    body = shapes.order_basics(order)
    if request.client_id:
        body["clientOrderId"] = request.client_id
    if request.trigger:
        body["stopPrice"] = plain(request.trigger.price)
    if order.filled:
        body |= {"totalExecutedSize": plain(order.filled), "avgExecutedPrice": plain(order.average_price)}
    if order.end_reason:
        body["cancelReason"] = _CANCEL_REASONS[order.end_reason]
    if fill:
        body |= {
            "tradeId": str(fill.trade_id),
            "executedSize": plain(fill.quantity),
            "executedPrice": plain(fill.price),
            "fee": plain(fill.fee),
            "postLiquidity": fill.maker,
        }
    return body
