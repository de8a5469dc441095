"""WebSocket plumbing for every venue: topics, ordered sending and the socket faults."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, Protocol

import msgspec
from aiohttp import WSMsgType, web

from venuegate.sandbox.faults import Faults

Label = Literal["order", "fill", "account", "book", "trades", "ticker", "candles", "mark_price"]
"""A push's neutral name, by which faults choose it. An order update that carries a fill is a `fill`."""

_BACKLOG = 20_000


class Session(Protocol):
    """A venue's side of one connection."""

    def receive(self, text: str) -> None: ...


@dataclass(frozen=True)
class Upgrade:
    """What a route returns to accept a WebSocket."""

    open: Callable[["Socket"], Session]


class Socket:
    def __init__(self, hub: "Hub", cut: Callable[[], None]) -> None:
        self.topics: dict[str, None] = {}
        """In the order subscribed."""
        self.silent = False
        self.cut = cut
        self.on_close: Callable[[], object] = lambda: None
        self.heard_at = self.pong_at = time.monotonic()
        """When the client last sent anything, and when it last sent a pong frame."""
        self._hub = hub
        self._outbox = asyncio.Queue[tuple[WSMsgType, bytes] | None]()
        self._held: tuple[bytes, asyncio.TimerHandle] | None = None

    def subscribe(self, topic: str) -> None:
        self.topics[topic] = None
        self._hub.subscribers.setdefault(topic, set()).add(self)

    def unsubscribe(self, topic: str) -> None:
        if topic in self.topics:
            del self.topics[topic]
            self._hub.subscribers[topic].remove(self)
            if not self._hub.subscribers[topic]:
                del self._hub.subscribers[topic]

    def send(self, message: object) -> None:
        """A reply or a heartbeat, which the push faults leave alone."""
        self._enqueue(msgspec.json.encode(message))

    def send_text(self, text: str) -> None:
        """As `send`, for text that is not JSON."""
        self._enqueue(text.encode())

    def ping(self, payload: bytes = b"") -> None:
        self._enqueue(payload, WSMsgType.PING)

    def push(self, label: Label, message: object) -> None:
        frame = msgspec.json.encode(message)
        fault = self._hub.faults.draw(label, push=True)
        if fault and fault.kind == "reorder_push" and not self._held:
            self._held = (frame, asyncio.get_running_loop().call_later(fault.seconds, self._release))
            return
        for _ in range({"drop_push": 0, "repeat_push": 2}.get(fault.kind, 1) if fault else 1):
            self._enqueue(frame)
        self._release()

    def close(self) -> None:
        """Politely, once all that is queued has gone."""
        self._enqueue(None)

    async def drain(self, peer: web.WebSocketResponse) -> None:
        with suppress(ConnectionError):
            while (frame := await self._outbox.get()) is not None:
                await peer.send_frame(frame[1], frame[0])
            await peer.close()

    def _release(self) -> None:
        if self._held:
            (frame, timer), self._held = self._held, None
            timer.cancel()
            self._enqueue(frame)

    def _enqueue(self, frame: bytes | None, kind: WSMsgType = WSMsgType.TEXT) -> None:
        if self._outbox.qsize() >= _BACKLOG:
            self.cut()
        elif not self.silent:
            self._outbox.put_nowait(None if frame is None else (kind, frame))


class Hub:
    """One venue's open sockets. Topics show in the control API, so they name accounts and never tokens."""

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.sockets: set[Socket] = set()
        self.subscribers: dict[str, set[Socket]] = {}
        self.opened = 0

    def publish(self, topic: str, label: Label, message: Callable[[], object]) -> None:
        """The message is built only if someone listens."""
        if sockets := self.subscribers.get(topic):
            encoded = msgspec.Raw(msgspec.json.encode(message()))
            for socket in list(sockets):
                socket.push(label, encoded)

    def subscriptions(self) -> Counter[str]:
        return Counter(topic for socket in self.sockets for topic in socket.topics)

    async def serve(self, peer: web.WebSocketResponse, upgrade: Upgrade, cut: Callable[[], None]) -> None:
        """`peer` must leave pings to us, so that a silent socket can ignore them."""
        socket = Socket(self, cut)
        self.sockets.add(socket)
        self.opened += 1
        writer = asyncio.create_task(socket.drain(peer))
        try:
            session = upgrade.open(socket)
            async for frame in peer:
                if socket.silent:
                    continue
                socket.heard_at = time.monotonic()
                if frame.type is WSMsgType.PONG:
                    socket.pong_at = socket.heard_at
                elif frame.type is WSMsgType.PING:
                    await peer.pong(frame.data)
                elif frame.type is WSMsgType.TEXT:
                    session.receive(frame.data)
        finally:
            writer.cancel()
            self.sockets.remove(socket)
            for topic in list(socket.topics):
                socket.unsubscribe(topic)
            socket.on_close()
