"""What Bybit's sockets share: an id, a cut after silence, and the requests of the two streams."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.simulator import Context
from venuegate.sandbox.sockets import Socket, Upgrade
from venuegate.sandbox.venues.bybit.errors import Failure, failure
from venuegate.sandbox.venues.bybit.limits import FORBIDDEN
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.wire import Call, Fields, Rejection

_LEAST_IDLE, _MOST_IDLE = 30, 600
_MOST_PUBLIC = 1000
_DURATION = re.compile(r"([0-9]{1,4})([sm]?)")


@dataclass(eq=False)
class Connection:
    socket: Socket
    id: str
    path: str
    ip: str
    idle_limit: int
    answer: Callable[["Connection", str], None]
    account: Account | None = None
    request_ids: set[str] = field(default_factory=set)
    pushed_at: float = 0.0
    """When it last carried a private push, which keeps it open as a ping does."""

    def receive(self, text: str) -> None:
        self.answer(self, text)


class Connections:
    def __init__(self, context: Context) -> None:
        self._hub = context.hub
        self._numbers = count(1)
        self._by_socket: dict[Socket, Connection] = {}

    def __getitem__(self, socket: Socket) -> Connection:
        return self._by_socket[socket]

    def accept(self, call: Call, answer: Callable[[Connection, str], None]) -> Upgrade:
        public = "/public/" in call.path
        if public and sum((each.path, each.ip) == (call.path, call.ip) for each in self.open()) >= _MOST_PUBLIC:
            raise Rejection(FORBIDDEN)
        asked = _DURATION.fullmatch(call.params.text("max_active_time", ""))
        idle_limit = int(asked[1]) * (60 if asked[2] == "m" else 1) if asked and not public else _MOST_IDLE
        idle_limit = min(max(idle_limit, _LEAST_IDLE), _MOST_IDLE)

        def opened(socket: Socket) -> Connection:
            name = f"sandbox{next(self._numbers):013}-1"
            self._by_socket[socket] = Connection(socket, name, call.path, call.ip, idle_limit, answer)
            return self._by_socket[socket]

        return Upgrade(opened)

    def open(self) -> list[Connection]:
        self._by_socket = {socket: each for socket, each in self._by_socket.items() if socket in self._hub.sockets}
        return list(self._by_socket.values())

    def cut_idle(self) -> None:
        for connection in self.open():
            if time.monotonic() - max(connection.socket.heard_at, connection.pushed_at) > connection.idle_limit:
                connection.socket.close()


def serve_request(connection: Connection, text: str, operations: dict[str, Callable[[Fields, Json], None]]) -> None:
    """An operation is given the request and the reply that says it succeeded, and sends what it likes."""
    reply: Json = {"success": True, "ret_msg": "", "conn_id": connection.id, "op": ""}
    try:
        message = Fields.from_json(text)
        reply["op"] = operation = message.text("op", "")
        if "req_id" in message or connection.path.endswith("linear"):
            reply["req_id"] = message.text("req_id", "")
        if operation not in operations:
            raise Failure(10001, "error:invalid op")
        operations[operation](message, reply)
    except (Refusal, Failure) as problem:
        connection.socket.send(reply | {"success": False, "ret_msg": failure(problem, None).message})
