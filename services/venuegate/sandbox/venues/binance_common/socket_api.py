"""The WebSocket API: the table of endpoints again, as `{id, method, params}`, with sessions and subscriptions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from weakref import WeakKeyDictionary

import msgspec

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Throttled
from venuegate.sandbox.simulator import Context, Login
from venuegate.sandbox.sockets import Label, Socket, Upgrade
from venuegate.sandbox.venues.binance_common.connections import Connections, Receive, id_of
from venuegate.sandbox.venues.binance_common.endpoints import Endpoint, Json, Request, reject
from venuegate.sandbox.venues.binance_common.rest import Dispatcher
from venuegate.sandbox.wire import Call, Fields, Rejection, Reply

_SESSION_WEIGHT = 2
_ENCODER = msgspec.json.Encoder(enc_hook=lambda number: msgspec.Raw(number.encode()))


@dataclass
class _State:
    ip: str
    connected: int
    returns_limits: bool
    login: Login | None = None
    authorized: int | None = None
    subscriptions: dict[str, int] = field(default_factory=dict)
    """Ids by account name."""
    ids: "count[int]" = field(default_factory=count)


class SocketApi:
    """An account's topic is `account:<name>`."""

    def __init__(
        self,
        context: Context,
        dispatcher: Dispatcher,
        connections: Connections,
        endpoints: Sequence[Endpoint],
        *,
        user_stream: bool,
    ) -> None:
        self._context, self._connections = context, connections
        self._dispatcher, self._auth, self._meter = dispatcher, dispatcher.auth, dispatcher.meter
        self._endpoints = {endpoint.socket: endpoint for endpoint in endpoints if endpoint.socket}
        self._states = WeakKeyDictionary[Socket, _State]()
        self._methods: dict[str, Callable[[Socket, Fields], object]] = {
            "session.logon": self._log_on,
            "session.logout": self._log_out,
            "session.status": self._status,
        }
        if user_stream:
            self._methods |= {
                "session.subscriptions": self._subscriptions,
                "userDataStream.subscribe": self._subscribe_session,
                "userDataStream.subscribe.signature": self._subscribe_signed,
                "userDataStream.unsubscribe": self._unsubscribe,
            }

    def connect(self, call: Call) -> Upgrade:
        state = _State(call.ip, self._context.clock.now(), call.params.flag("returnRateLimits", True))

        def opened(socket: Socket) -> Receive:
            self._states[socket] = state
            return partial(self._receive, socket)

        return self._connections.accept(call, opened)

    def publish(self, account: str, label: Label, event: Callable[[], Json]) -> None:
        """The event is built only if someone listens."""
        if sockets := self._context.hub.subscribers.get(f"account:{account}"):
            body = event()
            for socket in list(sockets):
                socket.push(label, {"subscriptionId": self._states[socket].subscriptions[account], "event": body})

    def end_subscriptions(self) -> None:
        for socket in list(self._states):
            self._unsubscribe(socket, Fields({}))

    def announce(self, event: Json) -> None:
        for socket in self._states:
            socket.send({"event": event})

    def _receive(self, socket: Socket, text: str) -> None:
        state, request_id, order_counts = self._states[socket], None, list[Json]()
        returns_limits = state.returns_limits
        try:
            message = Fields.from_json(text)
            request_id, method = id_of(message), message.text("method").removeprefix("v3/")
            params = _as_text(Fields(message.values.get("params") or {}))
            returns_limits = params.flag("returnRateLimits", returns_limits)
            if method in self._methods:
                self._meter.charge_weight(state.ip, _SESSION_WEIGHT)
                result = self._methods[method](socket, params)
            else:
                result, order_counts = self._call(state, method, params)
            outcome: Json = {"status": 200, "result": result}
        except Refusal as refusal:
            outcome = _error(self._dispatcher.refused(refusal))
        except Rejection as rejection:
            outcome = _error(rejection.reply)
        except Throttled as throttled:
            self._context.limiter.refusals += 1
            now = self._context.clock.now()
            wait = {"serverTime": now, "retryAfter": now + int(throttled.retry_after * 1000)}
            outcome = _error(self._meter.too_many(throttled.limit), {"data": wait})
        if returns_limits:
            outcome["rateLimits"] = [*order_counts, *self._meter.usage([self._meter.weight], state.ip)]
        socket.send({"id": request_id, **outcome})

    def _call(self, state: _State, method: str, params: Fields) -> tuple[object, list[Json]]:
        endpoint = self._endpoints.get(method)
        if endpoint is None:
            raise reject(-1020, "This operation is not supported.")
        self._dispatcher.charge(endpoint, params, state.ip)
        account: Account | None = None
        if endpoint.access == "key":
            key = params.text("apiKey", state.login.api_key if state.login else None)
            account = self._auth.authorize(self._auth.login(key), endpoint)
        elif endpoint.access != "public":
            account = self._auth.authorize(self._signer(params, state.login), endpoint)
        own = {name: value for name, value in params.values.items() if name not in ("apiKey", "returnRateLimits")}
        result = self._dispatcher.carry_out(endpoint, Request(Fields(own), account), state.ip)
        return result, self._meter.usage(self._meter.orders, account.name) if account and endpoint.orders else []

    def _signer(self, params: Fields, logged_on: Login | None = None) -> Login:
        login = logged_on
        if login is None or "apiKey" in params:
            login = self._auth.login(params.text("apiKey"))
            pairs = (f"{name}={value}" for name, value in sorted(params.values.items()) if name != "signature")
            self._auth.check_signature(login, "&".join(pairs), params)
        self._auth.check_time(params)
        return login

    def _log_on(self, socket: Socket, params: Fields) -> Json:
        login, state = self._signer(params), self._states[socket]
        if self._context.options["key_type"] != "ed25519":
            raise reject(-2028, "Only Ed25519 API keys are supported for this request.")
        state.login, state.authorized = login, self._context.clock.now()
        return self._status(socket, params)

    def _log_out(self, socket: Socket, params: Fields) -> Json:
        state = self._states[socket]
        if state.login and state.login.name in state.subscriptions:
            self._end(socket, state.login.name)
        state.login = state.authorized = None
        return self._status(socket, params)

    def _status(self, socket: Socket, params: Fields) -> Json:
        state = self._states[socket]
        return {
            "apiKey": state.login.api_key if state.login else None,
            "authorizedSince": state.authorized,
            "connectedSince": state.connected,
            "returnRateLimits": state.returns_limits,
            "serverTime": self._context.clock.now(),
            "userDataStream": bool(state.subscriptions),
        }

    def _subscriptions(self, socket: Socket, params: Fields) -> list[Json]:
        return [{"subscriptionId": number} for number in self._states[socket].subscriptions.values()]

    def _subscribe_session(self, socket: Socket, params: Fields) -> Json:
        login = self._states[socket].login
        if login is None:
            raise reject(-1002, "You are not authorized to execute this request.", 401)
        return self._subscribe(socket, login.name)

    def _subscribe_signed(self, socket: Socket, params: Fields) -> Json:
        return self._subscribe(socket, self._signer(params).name)

    def _subscribe(self, socket: Socket, account: str) -> Json:
        state = self._states[socket]
        if account in state.subscriptions:
            raise reject(-2035, "User Data Stream subscription already active.")
        state.subscriptions[account] = next(state.ids)
        socket.subscribe(f"account:{account}")
        return {"subscriptionId": state.subscriptions[account]}

    def _unsubscribe(self, socket: Socket, params: Fields) -> Json:
        wanted = params.optional_integer("subscriptionId")
        accounts = [name for name, number in self._states[socket].subscriptions.items() if wanted in (None, number)]
        if wanted is not None and not accounts:
            raise reject(-2036, "User Data Stream subscription not active.")
        for account in accounts:
            self._end(socket, account)
        return {}

    def _end(self, socket: Socket, account: str) -> None:
        socket.unsubscribe(f"account:{account}")
        event = {"e": "eventStreamTerminated", "E": self._context.clock.now()}
        socket.send({"subscriptionId": self._states[socket].subscriptions.pop(account), "event": event})


def _as_text(params: Fields) -> Fields:
    """As they are signed, and as REST would have carried them."""
    values = params.values.items()
    return Fields({name: each if isinstance(each, str) else _ENCODER.encode(each).decode() for name, each in values})


def _error(reply: Reply, more: Json | None = None) -> Json:
    assert isinstance(reply.body, dict)
    return {"status": reply.status, "error": reply.body | (more or {})}
