"""What a client may say on OKX's sockets: ping, log in, subscribe, and place, cancel or amend orders."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit, Throttled
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Socket, Upgrade
from venuegate.sandbox.venues.okx import auth, instruments
from venuegate.sandbox.venues.okx.account_channels import BY_TYPE, PATHS, AccountChannels
from venuegate.sandbox.venues.okx.connections import Connection, Connections
from venuegate.sandbox.venues.okx.errors import Failure, Json, as_failure
from venuegate.sandbox.venues.okx.market_channels import MarketChannels
from venuegate.sandbox.venues.okx.orders import Orders
from venuegate.sandbox.venues.okx.writes import SWAP_ORDERS, Writes, identifier, items_of
from venuegate.sandbox.wire import Call, Fields

RESTART_SECONDS = 60.0
_REQUESTS = Limit("a connection's logins, subscribes and unsubscribes", 480, 3600)
_MOST_CONNECTIONS_TO_A_CHANNEL = 30


@dataclass(frozen=True)
class _Session:
    receive: Callable[[str], None]


@dataclass(frozen=True)
class Sessions:
    context: Context
    connections: Connections
    markets: MarketChannels
    accounts: AccountChannels
    orders: Orders
    writes: Writes

    def connect(self, call: Call) -> Upgrade:
        def open_session(socket: Socket) -> _Session:
            connection = self.connections.open(socket, call.path.rpartition("/")[2])
            if self.context.options["greeting"] == "notice":
                connection.event("notice", code="64010", msg="WebSocket port 8443 will be retired soon.")
            return _Session(partial(self._receive, connection))

        return Upgrade(open_session)

    def announce_restart(self) -> None:
        for connection in self.connections:
            connection.event("notice", code="64008", msg="The connection will soon be closed for a service upgrade.")
            self.context.later(RESTART_SECONDS, connection.socket.close)

    def _receive(self, connection: Connection, text: str) -> None:
        if text == "ping":
            return connection.pong()
        echo: Json = {}
        try:
            message = Fields.from_json(text)
            echo = {"id": identifier(message, "id")} if "id" in message else {}
            operation, arguments = message.text("op"), items_of(message.values.get("args"))
            if operation in ("login", "subscribe", "unsubscribe"):
                self.context.limiter.charge((_REQUESTS, connection.id, 1))
                for argument in arguments:
                    self._answer(connection, operation, argument, echo)
            else:
                connection.send(echo | {"op": operation} | self._trade(connection, message, arguments))
        except Throttled:
            self.context.limiter.refusals += 1
            _refuse(connection, Failure(60014), echo)
        except Refusal:
            _refuse(connection, Failure(60012, text), echo)
        except Failure as failure:
            _refuse(connection, Failure(60033, "id") if failure.code == "51000" else failure, echo)
        return None

    def _answer(self, connection: Connection, operation: str, argument: Fields, echo: Json) -> None:
        """Each argument is answered apart, so a bad one does not stop the others."""
        try:
            if operation == "login":
                self._log_in(connection, argument)
                connection.event("login", **echo, code="0", msg="")
            elif operation == "subscribe":
                self._subscribe(connection, argument, echo)
            else:
                connection.unsubscribe(self._topic(connection, argument), dict(argument.values))
                connection.event("unsubscribe", **echo, arg=argument.values)
        except (Refusal, Failure) as problem:
            _refuse(connection, problem if isinstance(problem, Failure) else Failure(60013), echo)

    def _log_in(self, connection: Connection, argument: Fields) -> None:
        account = auth.log_in(self.context, argument)
        if connection.account not in (None, account):
            raise Failure(60031)
        connection.account = account

    def _subscribe(self, connection: Connection, argument: Fields, echo: Json) -> None:
        topic, channel, written = self._topic(connection, argument), argument.text("channel"), dict(argument.values)
        connection.event("subscribe", **echo, arg=written)
        if channel not in PATHS:
            return self.markets.subscribe(connection, topic, written)
        others = len(set(self.connections.listening(topic)) - {connection})
        if others >= _MOST_CONNECTIONS_TO_A_CHANNEL:  # It has been acknowledged, and is dropped all the same.
            return connection.event("channel-conn-count-error", channel=channel, connCount=str(others))
        connection.subscribe(topic, written)
        connection.event("channel-conn-count", channel=channel, connCount=str(others + 1))
        return self.accounts.snapshot(connection, written)

    def _topic(self, connection: Connection, argument: Fields) -> str:
        channel, name = argument.text("channel"), argument.text("instId", "")
        if not all(isinstance(value, str) for value in argument.values.values()):
            raise Failure(60013)
        if topic := self.markets.topic(connection.path, channel, name):
            return topic
        typed = channel not in BY_TYPE or argument.text("instType", "") in ("ANY", *instruments.TYPES)
        listed = not name or instruments.listed(self.context.exchange, name)
        if PATHS.get(channel) != connection.path or not typed or not listed:
            raise Failure(60018, ",".join(f"{key}:{value}" for key, value in argument.values.items()))
        account = _account(connection)
        if channel == "fills":
            raise Failure(64003)
        return f"{channel}:{account.name}"

    def _trade(self, connection: Connection, message: Fields, arguments: list[Fields]) -> Json:
        operation, orders = message.text("op"), self.orders
        singles = {"order": orders.place, "cancel-order": orders.cancel, "amend-order": orders.amend}
        write = (singles | {f"batch-{name}s": each for name, each in singles.items()}).get(operation)
        if write is None:
            raise Failure(60019, operation)
        if connection.path != "private":
            raise Failure(60028)
        account = _account(connection)
        try:
            if "id" not in message or (operation in singles and len(arguments) > 1):
                raise Failure(60013)
            auth.check_may_trade(self.context)
            items = list(map(self._with_name, arguments))
            return self.writes.carry_out(write, account, items, message.optional_integer("expTime"))
        except Throttled as throttled:
            self.context.limiter.refusals += 1
            failure = Failure(50061 if throttled.limit is SWAP_ORDERS else 50011)
        except (Refusal, Failure) as problem:
            failure = as_failure(problem)
        return {"code": failure.code, "msg": failure.message, "data": []}

    def _with_name(self, item: Fields) -> Fields:
        """The socket knows an instrument by its `instIdCode`."""
        if "instIdCode" not in item and self.context.options["socket_orders"] == "by_name_too":
            return item
        name = "unlisted"
        with suppress(Failure):
            name = instruments.by_code(self.context.exchange, item).name
        return Fields({**item.values, "instId": name})


def _account(connection: Connection) -> Account:
    if connection.account is None:
        raise Failure(60011)
    return connection.account


def _refuse(connection: Connection, failure: Failure, echo: Json) -> None:
    connection.event("error", **echo, code=failure.code, msg=failure.message)
