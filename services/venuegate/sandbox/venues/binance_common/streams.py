"""Sockets that carry named streams: bare under `/ws`, and wrapped with their name under `/stream`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from urllib.parse import unquote
from weakref import WeakKeyDictionary

import msgspec

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.limits import Limit, Throttled
from venuegate.sandbox.simulator import Context, Route
from venuegate.sandbox.sockets import Label, Socket, Upgrade
from venuegate.sandbox.venues.binance_common.connections import Connections, Receive, id_of
from venuegate.sandbox.venues.binance_common.endpoints import Json
from venuegate.sandbox.wire import Call, Fields

Resolve = Callable[[str], str | None]
"""From a stream's name to its topic. A name without one is acknowledged all the same, and stays silent."""

_MOST_STREAMS = 1024
_METHODS = ("SUBSCRIBE", "UNSUBSCRIBE", "LIST_SUBSCRIPTIONS", "SET_PROPERTY", "GET_PROPERTY")


@dataclass
class _Channel:
    number: int
    resolve: Resolve
    combined: bool
    events: Sequence[str] | None
    """The private events that it hears. None is all."""
    topics: dict[str, str | None] = field(default_factory=dict)
    """By stream name."""
    names: dict[str, str] = field(default_factory=dict)
    """By topic."""

    def wrap(self, name: str, message: object) -> object:
        return {"stream": name, "data": message} if self.combined else message


class Streams:
    def __init__(self, context: Context, connections: Connections, *, frames_a_second: int) -> None:
        self._hub, self._limiter, self._options = context.hub, context.limiter, context.options
        self._connections = connections
        self._frames = Limit("frames", frames_a_second, 1)
        self._channels = WeakKeyDictionary[Socket, _Channel]()
        self._numbers = count()

    def routes(self, prefix: str, resolve: Resolve) -> list[Route]:
        connect = partial(self._connect, resolve)
        paths = ("/ws", "/ws/{first}", "/ws/{first}/{second}", "/stream")
        return [Route("GET", prefix + path, "socket", connect, 0) for path in paths]

    def publish(self, topic: str, label: Label, message: Callable[[], Json], event: str = "") -> None:
        """The message is built only if someone listens."""
        if sockets := self._hub.subscribers.get(topic):
            encoded = msgspec.Raw(msgspec.json.encode(message()))
            for socket in list(sockets):
                channel = self._channels[socket]
                if not event or channel.events is None or event in channel.events:
                    socket.push(label, channel.wrap(channel.names[topic], encoded))

    def end(self, topic: str, notice: Json | None) -> None:
        """Its sockets stay open, and hear no more of it."""
        for socket in list(self._hub.subscribers.get(topic, ())):
            channel = self._channels[socket]
            if notice:
                socket.send(channel.wrap(channel.names[topic], notice))
            self._unsubscribe(socket, channel.names[topic])

    def announce(self, name: str, notice: Json) -> None:
        for socket, channel in self._channels.items():
            socket.send(channel.wrap(name, notice))

    def _connect(self, resolve: Resolve, call: Call) -> Upgrade:
        params = call.params
        names = [*map(unquote, call.path_values.values()), *params.text("streams", "").split("/")]
        filtered = "events" in params or ("listenKey" in params and self._options.get("unnamed_events") == "none")
        events = params.text("events", "").split("/") if filtered else None

        def opened(socket: Socket) -> Receive:
            self._channels[socket] = _Channel(next(self._numbers), resolve, call.path.endswith("/stream"), events)
            for name in filter(None, (*names, params.text("listenKey", ""))):
                self._subscribe(socket, name)
            return partial(self._receive, socket)

        return self._connections.accept(call, opened)

    def _receive(self, socket: Socket, text: str) -> None:
        request_id = None
        try:
            self._limiter.charge((self._frames, str(self._channels[socket].number), 1))
            message = Fields.from_json(text)
            request_id = id_of(message)
            socket.send({"result": self._answer(socket, message), "id": request_id})
        except Throttled:
            self._limiter.refusals += 1
            socket.close()
        except Refusal as refusal:
            error = (3, "Invalid JSON") if refusal.field == "body" else (2, f"Invalid request: {refusal}")
            socket.send({"error": {"code": error[0], "msg": error[1]}, "id": request_id})

    def _answer(self, socket: Socket, message: Fields) -> object:
        channel = self._channels[socket]
        match message.choice("method", _METHODS), message.values.get("params"):
            case "SUBSCRIBE", _:
                names = message.texts("params")
                if len({*channel.topics, *names}) > _MOST_STREAMS:
                    raise Refusal("too_large", "params")
                for name in names:
                    self._subscribe(socket, name)
            case "UNSUBSCRIBE", _:
                for name in message.texts("params"):
                    self._unsubscribe(socket, name)
            case "LIST_SUBSCRIPTIONS", _:
                return list(channel.topics)
            case "GET_PROPERTY", ["combined"]:
                return channel.combined
            case "SET_PROPERTY", ["combined", bool(combined)]:
                channel.combined = combined
            case _:
                raise Refusal("malformed", "params")
        return None

    def _subscribe(self, socket: Socket, name: str) -> None:
        channel = self._channels[socket]
        channel.topics[name] = topic = channel.resolve(name)
        if topic:
            channel.names[topic] = name
            socket.subscribe(topic)

    def _unsubscribe(self, socket: Socket, name: str) -> None:
        if topic := self._channels[socket].topics.pop(name, None):
            socket.unsubscribe(topic)
