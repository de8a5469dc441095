"""Sends each request once, byte for byte, on kept-alive HTTP/1.1 connections.

aiohttp repeats a PUT or DELETE whose connection dropped, and venues move money with both. This has no retry
to turn off, follows no redirect, and takes far less CPU time than httpx's own. llhttp parses the replies.
"""

import asyncio
import re
import ssl
import time
from collections import defaultdict, deque
from typing import NamedTuple, cast

import httptools
import httpx

from venuegate.kit import network
from venuegate.kit.http import MAX_REPLY_BYTES, TOO_LARGE, StaleConnectionError, read_all
from venuegate.kit.proxy import Tunnel, tunnel_problem

TUNNEL = "tunnel"  # The request extension that names a proxy to go through.
_MAX_HEADER_BYTES = 64 * 1024
# Shorter than most servers' own limits: a request that crosses the server's close is left in doubt.
_IDLE_SECONDS = 15.0
_KEEP_ALIVE_TIMEOUT = re.compile(rb"timeout\s*=\s*\"?([0-9]{1,6})", re.IGNORECASE)


class _Origin(NamedTuple):
    host: bytes
    port: int
    secure: bool
    tunnel: Tunnel | None


class Transport(httpx.AsyncBaseTransport):
    """`httpx.ConnectError` means that not a byte was sent. The caller limits the time that a reply may take."""

    def __init__(self, connect_timeout: float, tls: ssl.SSLContext | None = None) -> None:
        self._connect_timeout = connect_timeout
        self._tls = tls
        self._idle: defaultdict[_Origin, deque[_Connection]] = defaultdict(deque)
        self._closed = False

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        url = request.url
        secure = url.scheme == "https"
        origin = _Origin(url.raw_host, url.port or (443 if secure else 80), secure, request.extensions.get(TUNNEL))
        data, idle = _head(request) + await read_all(request.stream), self._idle[origin]
        connection = _reusable(idle) or await self._connect(origin)
        try:
            response = await connection.exchange(data)
        except BaseException as error:
            connection.close()  # Its reply may yet come, and must not be taken for another's.
            if isinstance(error, StaleConnectionError):
                _close_all(idle)  # They have stood for longer still.
            raise
        if self._closed:
            connection.close()
        idle.append(connection)
        return response

    async def aclose(self) -> None:
        self._closed = True
        for idle in self._idle.values():
            _close_all(idle)

    async def _connect(self, origin: _Origin) -> "_Connection":
        host, loop = origin.host.decode(), asyncio.get_running_loop()
        tls = (self._tls or network.system_tls()) if origin.secure else None
        try:
            async with asyncio.timeout(self._connect_timeout):
                sock = await (origin.tunnel.open if origin.tunnel else network.dial)(host, origin.port)
                _, connection = await loop.create_connection(
                    _Connection, sock=sock, ssl=tls, server_hostname=host if tls else None
                )
        except Exception as error:  # Whatever went wrong, the request has not been written.
            raise httpx.ConnectError((tunnel_problem if origin.tunnel else network.connect_problem)(error)) from None
        if not connection.open:
            raise httpx.ConnectError("it closed the connection at once")
        return connection


class _Connection(asyncio.Protocol):
    """One request at a time. The `on_` methods are the parser's callbacks."""

    def __init__(self) -> None:
        self._parser = httptools.HttpResponseParser(self)
        self._reply: asyncio.Future[httpx.Response] | None = None
        self.open = True
        self.usable_until = 0.0  # Set by each reply.
        self._idle_seconds = _IDLE_SECONDS
        self._received = 0
        self.on_message_begin()

    def exchange(self, request: bytes) -> asyncio.Future[httpx.Response]:
        loop = asyncio.get_running_loop()
        self._reply, self._received = loop.create_future(), 0
        loop.call_soon(self._write, request)  # Requests made ready together leave back to back, which is cheaper.
        return self._reply

    def _write(self, request: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(request)

    def close(self) -> None:
        self.open = False
        self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        if self._reply is None or self._reply.done():
            self.close()  # Nothing was asked: it is a farewell, such as a 408.
            return
        self._received += len(data)
        try:
            self._parser.feed_data(data)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade):
            self._fail(httpx.ReadError, "its answer is not valid HTTP")
        if not self._reply.done() and self._received > (MAX_REPLY_BYTES if self._status else 0) + _MAX_HEADER_BYTES:
            self._fail(httpx.DecodingError, TOO_LARGE if self._status else "its headers are too long")

    def eof_received(self) -> None:
        self.open = False
        framing = (b"content-length", b"transfer-encoding")
        if self._status and not any(name.lower() in framing for name, _ in self._headers):
            self.on_message_complete()  # Such a body ends where the connection does.

    def connection_lost(self, error: Exception | None) -> None:
        stale = self.usable_until and not self._received
        self._fail(StaleConnectionError if stale else httpx.ReadError, "the connection broke")

    def on_message_begin(self) -> None:
        self._status = 0
        self._headers: list[tuple[bytes, bytes]] = []
        self._body: list[bytes] = []
        if self._reply is not None and self._reply.done():
            self.open = False  # A second reply to one request.

    def on_header(self, name: bytes, value: bytes) -> None:
        if self._status:
            return  # A trailer. It must not pass for a header, such as Content-Encoding.
        self._headers.append((name, value))
        if name.lower() == b"keep-alive":
            self._idle_seconds = _idle_seconds(value)

    def on_headers_complete(self) -> None:
        self._status = self._parser.get_status_code()

    def on_body(self, chunk: bytes) -> None:
        self._body.append(chunk)

    def on_message_complete(self) -> None:
        status, body, self._status, self._body = self._status, b"".join(self._body), 0, []
        if status < 200 or self._reply is None or self._reply.done():
            return
        self.usable_until = time.monotonic() + self._idle_seconds
        self._reply.set_result(httpx.Response(status, headers=self._headers, stream=httpx.ByteStream(body)))
        if not self._parser.should_keep_alive():
            self.close()

    def _fail(self, kind: type[httpx.RequestError], problem: str) -> None:
        if self._reply is not None and not self._reply.done():
            self._reply.set_exception(kind(problem))
        self.close()


def _reusable(idle: deque[_Connection]) -> _Connection | None:
    """The one used last, so that those not needed grow old and are closed."""
    now = time.monotonic()
    while idle and idle[0].usable_until <= now:
        idle.popleft().close()
    while idle:
        if (connection := idle.pop()).open and connection.usable_until > now:
            return connection
        connection.close()
    return None


def _close_all(idle: deque[_Connection]) -> None:
    while idle:
        idle.pop().close()


def _idle_seconds(keep_alive: bytes) -> float:
    """A second less than the server says that it will wait, or half of a short time."""
    if (match := _KEEP_ALIVE_TIMEOUT.search(keep_alive)) is None:
        return _IDLE_SECONDS
    return min(_IDLE_SECONDS, max(int(match[1]) - 1, int(match[1]) / 2))


def _head(request: httpx.Request) -> bytes:
    lines = [b"%s %s HTTP/1.1" % (request.method.encode(), request.url.raw_path), *map(b": ".join, request.headers.raw)]
    head = b"\r\n".join(lines)
    if not head.count(b"\r") == head.count(b"\n") == len(lines) - 1 or b"\0" in head:
        raise httpx.ConnectError("a header holds a line break")
    return head + b"\r\n\r\n"
