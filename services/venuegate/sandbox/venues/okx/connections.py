"""OKX's open sockets, and who has subscribed to what."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.sockets import Hub, Label, Socket
from venuegate.sandbox.venues.okx.errors import Json

IDLE_SECONDS = 30.0


@dataclass(eq=False)
class Connection:
    socket: Socket
    path: str
    """public, private or business."""
    id: str
    account: Account | None = None
    sent_at: float = field(default_factory=time.monotonic)
    arguments: dict[str, list[Json]] = field(default_factory=dict)
    """By topic, each subscription as the client wrote it. Every push repeats the one that it answers."""

    def send(self, message: Json) -> None:
        self.sent_at = time.monotonic()
        self.socket.send(message)

    def event(self, name: str, **fields: object) -> None:
        self.send({"event": name, **fields, "connId": self.id})

    def pong(self) -> None:
        self.sent_at = time.monotonic()
        self.socket.send_text("pong")

    def push(self, label: Label, argument: Json, body: Json) -> None:
        self.sent_at = time.monotonic()
        self.socket.push(label, {"arg": argument, **body})

    def subscribe(self, topic: str, argument: Json) -> None:
        self.unsubscribe(topic, argument)
        self.arguments.setdefault(topic, []).append(argument)
        self.socket.subscribe(topic)

    def unsubscribe(self, topic: str, argument: Json) -> None:
        if others := [each for each in self.arguments.pop(topic, []) if each != argument]:
            self.arguments[topic] = others
        else:
            self.socket.unsubscribe(topic)


class Connections:
    """A topic is a channel, a colon, and the name of an instrument or an account."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._open: dict[Socket, Connection] = {}
        self._ids = count(0xA0000001)

    def __iter__(self) -> Iterator[Connection]:
        self._open = {socket: each for socket, each in self._open.items() if socket in self._hub.sockets}
        return iter(list(self._open.values()))

    def open(self, socket: Socket, path: str) -> Connection:
        connection = Connection(socket, path, f"{next(self._ids):x}")
        self._open = {each.socket: each for each in (*self, connection)}
        return connection

    def topics(self) -> list[tuple[str, str]]:
        """Each that has a subscriber, as its channel and its name."""
        return [(channel, name) for channel, _, name in (topic.partition(":") for topic in self._hub.subscribers)]

    def listening(self, topic: str) -> list[Connection]:
        return [self._open[socket] for socket in self._hub.subscribers.get(topic, ())]

    def subscriptions(self, topic: str) -> list[tuple[Connection, Json]]:
        return [(each, argument) for each in self.listening(topic) for argument in each.arguments[topic]]

    def publish(self, topic: str, label: Label, body: Callable[[], Json]) -> None:
        """The body is built only if someone listens."""
        if subscriptions := self.subscriptions(topic):
            built = body()
            for connection, argument in subscriptions:
                connection.push(label, argument, built)

    def close_idle(self) -> None:
        for connection in self:
            if time.monotonic() - connection.sent_at > IDLE_SECONDS:
                connection.socket.close()
