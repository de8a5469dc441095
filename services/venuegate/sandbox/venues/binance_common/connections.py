"""The life of a socket: how often one may be opened, its pings, and its end after 24 hours."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.limits import Limit
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Session, Socket, Upgrade
from venuegate.sandbox.wire import Call, Fields

Receive = Callable[[str], None]
_OPENINGS = Limit("CONNECTIONS", 300, 300)
_FAST_PINGS = (1, 5)


@dataclass(frozen=True)
class _Session:
    receive: Receive


@dataclass
class _Life:
    ends: int
    """By the venue's clock. The rest are by the monotonic one."""
    pinged: float
    unanswered_since: float | None = None


class Connections:
    def __init__(self, context: Context, *, ping_every: int, pong_within: int) -> None:
        self._context = context
        fast = context.options["pings"] == "fast"
        self._ping_every, self._pong_within = _FAST_PINGS if fast else (ping_every, pong_within)
        self._lives: dict[Socket, _Life] = {}

    def accept(self, call: Call, start: Callable[[Socket], Receive]) -> Upgrade:
        self._context.limiter.charge((_OPENINGS, call.ip, 1))

        def opened(socket: Socket) -> Session:
            self._lives[socket] = _Life(self._context.clock.now() + DAY, time.monotonic())
            return _Session(start(socket))

        return Upgrade(opened)

    def end_all(self, within: int) -> None:
        for life in self._lives.values():
            life.ends = min(life.ends, self._context.clock.now() + within)

    def tick(self) -> None:
        now, venue_time = time.monotonic(), self._context.clock.now()
        self._lives = {socket: life for socket, life in self._lives.items() if socket in self._context.hub.sockets}
        for socket, life in self._lives.items():
            if life.unanswered_since is not None and socket.pong_at >= life.unanswered_since:
                life.unanswered_since = None
            if venue_time >= life.ends or now - (life.unanswered_since or now) > self._pong_within:
                socket.close()
            elif now - life.pinged >= self._ping_every:
                life.pinged, life.unanswered_since = now, life.unanswered_since or now
                socket.ping(str(venue_time).encode())


def id_of(message: Fields) -> object:
    """To be echoed in the reply."""
    value = message.values.get("id")
    if value is not None and type(value) not in (int, str):
        raise Refusal("malformed", "id")
    return value
