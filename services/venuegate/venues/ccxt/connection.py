"""ccxt's side of a WebSocket, carried by the gateway's own socket."""

import asyncio
import re
import time
from collections.abc import Callable
from typing import Any

import msgspec
from ccxt.async_support.base.ws.client import Client
from ccxt.async_support.base.ws.functions import gunzip, inflate

from venuegate.kit import socket
from venuegate.kit.socket import Socket, socket_failed
from venuegate.venues.ccxt.errors import translate
from venuegate.venues.ccxt.exchange import decode_json
from venuegate.venues.ccxt.session import Session

# With these an exchange ends a subscription, and may leave the socket open.
_ENDED = re.compile(rb'"(?:e|event)":\s*"(eventStreamTerminated|listenKeyExpired|serverShutdown)"')


class Connection(Client):  # type: ignore[misc]
    """Never reconnects: its failure goes to `failed`, and whoever listens starts again with a new session."""

    def __init__(self, session: Session, url: str, failed: Callable[[Exception], None]) -> None:
        exchange = session.exchange
        config = exchange.extend(exchange.streaming, {"ping": getattr(exchange, "ping", None)})
        super().__init__(url, None, None, None, None, exchange.extend(config, exchange.options.get("ws") or {}))
        self.answered_at: float | None = None  # None while it is connecting, or awaits an answer.
        self._session = session
        self._failed = failed
        self._socket: Socket | None = None
        self._dialled = False
        self._wanted: set[str] = set()
        self._missed: dict[str, Any] = {}

    @property
    def in_use(self) -> bool:
        """ccxt also keeps clients that never connect, as locks."""
        return self._dialled

    def connect(self, *_: Any) -> Any:
        if not self._dialled:
            self._dialled = True
            self._session.tasks.spawn(self._listen())
        return self.connected

    def closed(self) -> bool:
        return self._socket is None

    async def send(self, message: Any) -> None:
        if self._socket is None:
            raise socket_failed("closed")
        self.answered_at = None
        await self._socket.send(_frame(message))

    async def close(self, code: int = 1000) -> None:
        self._failed(socket_failed("was given up by ccxt"))

    def on_error(self, error: Exception) -> None:
        self._failed(translate(error, self._session.site.profile))

    def resolve(self, result: Any, message_hash: str) -> Any:
        # ccxt wakes only a watcher that is waiting at this instant. One that is busy would hear of it too late.
        if message_hash in self._wanted and message_hash not in self.futures:
            self._missed[message_hash] = result
        return super().resolve(result, message_hash)

    def reject(self, result: Any, message_hash: str | None = None) -> Any:
        # ccxt may address an error to a watcher that does not exist, and the others would wait for ever.
        if isinstance(result, Exception):
            self.on_error(result)
        return super().reject(result, message_hash)

    def future(self, message_hash: str) -> Any:
        self._wanted.add(message_hash)
        future = super().future(message_hash)
        future.add_done_callback(_retrieve)
        if message_hash in self._missed:
            super().resolve(self._missed.pop(message_hash), message_hash)
        return future

    async def _listen(self) -> None:
        site, exchange = self._session.site, self._session.exchange
        probe = self.ping and (lambda: _frame(self.ping(self)))
        deliver = getattr(exchange, "route_message", exchange.handle_message)
        try:
            url = site.settings.destination(self.url, socket=True)
            async with socket.connect(site.connector, url, probe, credentials=self._session.credentials) as opened:
                self._socket, self.answered_at = opened, time.monotonic()
                self.connected.resolve(self.url)
                exchange.on_connected(self)
                while True:
                    frame = await opened.receive()
                    if ended := _ENDED.search(frame):
                        raise socket_failed(f"was ended by the exchange ({ended[1].decode()})")
                    message = site.profile.mend_frame(self._decode(frame))
                    self.answered_at = self.answered_at or time.monotonic()
                    deliver(self, message)
                    await asyncio.sleep(0)
        except Exception as error:
            self.on_error(error)
        finally:
            self._socket = None

    def _decode(self, data: bytes) -> Any:
        if self.gunzip and data.startswith(b"\x1f\x8b"):
            text = gunzip(data)
        else:
            text = inflate(data) if self.inflate and not data.startswith((b"{", b"[", b"pong")) else data
        text = text.decode() if isinstance(text, bytes) else text
        return decode_json(text) if text.startswith(("{", "[")) else text


def _frame(message: Any) -> object:
    return msgspec.Raw(message.encode()) if isinstance(message, str) else message


def _retrieve(future: asyncio.Future[Any]) -> None:
    """Or asyncio would log an error that nobody awaited, in ccxt's unscrubbed words."""
    if not future.cancelled():
        future.exception()
