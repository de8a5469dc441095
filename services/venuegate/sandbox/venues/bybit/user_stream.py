"""Bybit's private socket. The hub knows a topic as `<topic>:<account>`."""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.events import Event, FundsChanged, OrderChanged
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import Entry, Fill, Order, PositionSide
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Label
from venuegate.sandbox.venues.bybit import shapes
from venuegate.sandbox.venues.bybit.auth import Keys, user_id
from venuegate.sandbox.venues.bybit.connections import Connection, Connections, serve_request
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.venues.bybit.positions import Positions
from venuegate.sandbox.venues.bybit.protection import PRODUCTS, Protection
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.venues.bybit.wallet import Wallet
from venuegate.sandbox.wire import Fields, plain

_BY_CATEGORY = {
    *(f"{name}.{category}" for name in ("order", "execution") for category in ("spot", "linear")),
    "position.linear",
}
_TOPICS = {"order", "execution", "position", "wallet", *_BY_CATEGORY, *(each.topic for each in PRODUCTS.values())}
_REPLAYED = 5

_Rows = Callable[[], list[Json]]


@dataclass
class _Changes:
    """What one turn of the event loop did to an account. Its executions share a message."""

    orders: list[OrderChanged] = field(default_factory=list)
    executions: defaultdict[str, list[Fill | Entry]] = field(default_factory=lambda: defaultdict(list))
    positions: dict[tuple[Market, PositionSide], None] = field(default_factory=dict)
    coins: dict[str, None] = field(default_factory=dict)


class UserStream:
    def __init__(
        self, context: Context, keys: Keys, connections: Connections, positions: Positions, protection: Protection
    ) -> None:
        self._protection = protection
        self._exchange, self._hub = context.exchange, context.hub
        self._keys, self._connections, self._positions, self._wallet = keys, connections, positions, Wallet(context)
        self._changes: dict[Account, _Changes] = {}
        self._being_cancelled: set[str] = set()
        self._numbers = count(1)
        kept = _REPLAYED if context.options["replay"] == "recent" else 0
        self._recent = defaultdict[str, deque[tuple[Label, _Rows]]](lambda: deque(maxlen=kept))
        self._exchange.listeners.append(self._on_event)

    def receive(self, connection: Connection, text: str) -> None:
        operations = {
            "auth": self._log_in,
            "ping": self._ping,
            "subscribe": self._subscribe,
            "unsubscribe": self._unsubscribe,
        }
        serve_request(connection, text, {name: partial(each, connection) for name, each in operations.items()})

    def _log_in(self, connection: Connection, message: Fields, reply: Json) -> None:
        if connection.account:
            raise Failure(20001, "Repeat auth")
        connection.account = self._keys.sign_in_socket(message)
        connection.socket.send(reply)

    def _ping(self, connection: Connection, message: Fields, reply: Json) -> None:
        echoed = {name: reply[name] for name in ("req_id", "conn_id") if name in reply}
        connection.socket.send(echoed | {"op": "pong", "args": [str(self._exchange.now())]})

    def _subscribe(self, connection: Connection, message: Fields, reply: Json) -> None:
        socket, account, topics = connection.socket, _logged_in(connection), message.texts("args")
        for topic in topics:
            if topic not in _TOPICS:
                raise Failure(10001, f"error:handler not found,topic:{topic}")
            if topic in _BY_CATEGORY and topic.partition(".")[0] in topics:
                raise Failure(10001, f"error:all-in-one and categorised topics cannot be mixed,topic:{topic}")
            if f"{topic}:{account.name}" in socket.topics:
                raise Failure(10001, f"error:already subscribed,topic:{topic}")
        socket.send(reply)
        for topic in topics:
            socket.subscribe(f"{topic}:{account.name}")
            self._protection.subscribed(account, topic)
            for label, rows in self._recent[f"{topic}:{account.name}"]:
                socket.push(label, self._message(account, topic, rows))

    def _unsubscribe(self, connection: Connection, message: Fields, reply: Json) -> None:
        account = _logged_in(connection)
        for topic in message.texts("args"):
            connection.socket.unsubscribe(f"{topic}:{account.name}")
        connection.socket.send(reply)

    def _on_event(self, event: Event) -> None:
        if not isinstance(event, OrderChanged | FundsChanged):
            return
        if not self._changes:
            asyncio.get_running_loop().call_soon(self._flush)
        changes = self._changes.setdefault(event.account, _Changes())
        if isinstance(event, FundsChanged):
            changes.coins |= dict.fromkeys(event.assets)
            changes.positions |= dict.fromkeys((each.market, each.side) for each in event.positions)
            changes.executions["linear"] += [entry for entry in event.entries if entry.funding]
            return
        order = event.order
        changes.orders.append(event)
        if event.fill:
            changes.executions[shapes.category_of(order.market)].append(event.fill)
        if order.market.settle:
            changes.positions[order.market, order.request.position_side] = None

    def _flush(self) -> None:
        changed, self._changes = self._changes, {}
        for account, changes in changed.items():
            # A fill is announced before the order that it changed.
            for category, executions in changes.executions.items():
                if executions:
                    self._publish(account, "execution", category, "fill", partial(_executions, category, executions))
            for event in changes.orders:
                category = shapes.category_of(event.order.market)
                for differences in self._order_pushes(event):
                    rows = partial(_orders, event.order, differences)
                    self._publish(account, "order", category, "fill" if event.fill else "order", rows)
            if changes.positions:
                self._publish(account, "position", "linear", "account", partial(self._position_rows, account, changes))
            if changes.coins:
                self._publish(account, "wallet", "", "account", partial(self._wallet_rows, account, changes))

    def _order_pushes(self, event: OrderChanged) -> list[Json]:
        """For each push that the change makes, how it differs from the order's row."""
        order = event.order
        if order.live and order.cancel_pending:
            self._being_cancelled.add(order.id)
            return [{}] if event.fill else []
        if not order.live and order.id in self._being_cancelled:
            self._being_cancelled.remove(order.id)
            if order.status == "filled":
                return [{}, {"cancelType": "CancelByUser", "rejectReason": "EC_OrigClOrdIDDoesNotExist"}]
        just_fired = order.triggered_at and order.status == "open" and not (order.rested or order.stop or event.amended)
        return [{"orderStatus": "Triggered"}, {}] if just_fired else [{}]

    def _position_rows(self, account: Account, changes: _Changes) -> list[Json]:
        rows = [
            self._positions.row(account, position)
            for market, side in changes.positions
            for position in self._positions.of(account, market)
            if position.side == side
        ]
        for row in rows:
            row |= {"category": "linear", "entryPrice": row.pop("avgPrice")}
        return rows

    def _wallet_rows(self, account: Account, changes: _Changes) -> list[Json]:
        return [self._wallet.row(account, changes.coins)]

    def _publish(self, account: Account, name: str, category: str, label: Label, rows: _Rows) -> None:
        for topic in (name, f"{name}.{category}") if category else (name,):
            key = f"{topic}:{account.name}"
            if name in ("order", "execution"):
                self._recent[key].append((label, rows))
            for socket in self._hub.subscribers.get(key, ()):
                self._connections[socket].pushed_at = time.monotonic()
            self._hub.publish(key, label, partial(self._message, account, topic, rows))

    def _message(self, account: Account, topic: str, rows: _Rows) -> Json:
        name = f"{user_id(account)}_{next(self._numbers)}"
        return {"id": name, "topic": topic, "creationTime": self._exchange.now(), "data": rows()}


def _logged_in(connection: Connection) -> Account:
    if connection.account is None:
        raise Failure(10007, "Request not authorized")
    return connection.account


def _orders(order: Order, differences: Json) -> list[Json]:
    pushed_only = {"category": shapes.category_of(order.market), "closedPnl": plain(order.realized), "feeCurrency": ""}
    return [{**shapes.order_row(order), **pushed_only, **differences}]


def _executions(category: str, executions: list[Fill | Entry]) -> list[Json]:
    """Only the socket gives a fill's realised profit, and it names the fee's coin on spot alone."""
    shared: Json = {"category": category, "isLeverage": "0"} | ({"feeCurrency": ""} if category == "linear" else {})
    return [
        shapes.fill_row(each) | shared | {"execPnl": plain(each.realized)}
        if isinstance(each, Fill)
        else shapes.funding_row(each) | shared | {"execPnl": "0"}
        for each in executions
    ]
