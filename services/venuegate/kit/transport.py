"""Sends each request once, byte for byte, on kept-alive HTTP/1.1 connections.

aiohttp repeats a PUT or DELETE whose connection dropped, and venues move money with both. This has no retry
to turn off, follows no redirect, and takes far less CPU time. llhttp parses replies, and httpx URLs.
"""

import asyncio
import socket
import ssl
import time
import zlib
from collections import defaultdict, deque
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple, cast

import httptools
import httpx

from venuegate.kit.alarms import Alarms

MAX_REPLY_BYTES = 32 * 1024 * 1024
_TOO_LARGE = f"it is larger than {MAX_REPLY_BYTES >> 20} MiB"
_MAX_HEADER_BYTES = 64 * 1024
# Shorter than servers' own limits: a request that crosses the server's close is left in doubt.
_IDLE_SECONDS = 15.0
_HEADERS = {"user-agent": "User-Agent: venuegate", "accept": "Accept: application/json"}


class Response(NamedTuple):
    status: int
    raw_headers: list[tuple[bytes, bytes]]
    body: bytes

    @property
    def headers(self) -> httpx.Headers:
        return httpx.Headers(self.raw_headers)


class _Origin(NamedTuple):
    host: str
    port: int
    secure: bool


class _Target(NamedTuple):
    origin: _Origin
    host_header: str
    path: str  # With the query.


class Transport:
    """`httpx.ConnectError` means that not a byte was sent. Any other error leaves that open."""

    def __init__(self, timeout: float, tls: ssl.SSLContext | None = None) -> None:
        self._timeout = timeout
        self._tls = tls
        self._idle: defaultdict[_Origin, deque[_Connection]] = defaultdict(deque)
        self._alarms = Alarms()
        self._closed = False

    async def send(self, method: str, url: str, headers: Mapping[str, str], body: bytes) -> Response:
        target = _target(url) if "?" in url else _known_target(url)  # A query is seldom seen twice.
        data, give_up = _serialise(method, target, headers, body), time.monotonic() + self._timeout
        idle = self._idle[target.origin]
        connection = _reusable(idle) or await self._connect(target.origin)
        self._alarms.set(connection.time_out, give_up)
        try:
            response = await connection.exchange(data)
        except BaseException:
            connection.close()  # Its reply may yet come, and must not be taken for another's.
            raise
        finally:
            self._alarms.clear(connection.time_out)
        if self._closed:
            connection.close()
        connection.idle_since = time.monotonic()
        idle.append(connection)
        return response

    async def aclose(self) -> None:
        self._closed = True
        for idle in self._idle.values():
            while idle:
                idle.pop().close()

    async def _connect(self, origin: _Origin) -> "_Connection":
        tls = (self._tls or _system_tls()) if origin.secure else None
        try:
            async with asyncio.timeout(self._timeout / 2):
                loop = asyncio.get_running_loop()
                _, connection = await loop.create_connection(_Connection, origin.host, origin.port, ssl=tls)
        except OSError as error:
            raise httpx.ConnectError(connect_problem(error)) from None
        if not connection.open:
            raise httpx.ConnectError("it closed the connection at once")
        return connection


class _Connection(asyncio.Protocol):
    """One request at a time. The `on_` methods are the parser's callbacks."""

    def __init__(self) -> None:
        self._parser = httptools.HttpResponseParser(self)
        self._reply: asyncio.Future[Response] | None = None
        self.open = True
        self.idle_since = 0.0
        self.on_message_begin()

    def exchange(self, request: bytes) -> asyncio.Future[Response]:
        loop = asyncio.get_running_loop()
        self._reply, self._received = loop.create_future(), 0
        loop.call_soon(self._write, request)  # Requests made ready together leave back to back, which is cheaper.
        return self._reply

    def _write(self, request: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(request)

    def time_out(self) -> None:
        self._fail(httpx.ReadTimeout, "it did not answer in time")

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
            self._fail(httpx.DecodingError, _TOO_LARGE if self._status else "its headers are too long")

    def eof_received(self) -> None:
        self.open = False
        framing = (b"content-length", b"transfer-encoding")
        if self._status and not any(name.lower() in framing for name, _ in self._headers):
            self.on_message_complete()  # Such a body ends where the connection does.

    def connection_lost(self, error: Exception | None) -> None:
        self._fail(httpx.ReadError, "the connection broke")

    def on_message_begin(self) -> None:
        self._status, self._encoded = 0, False
        self._headers: list[tuple[bytes, bytes]] = []
        self._body: list[bytes] = []
        if self._reply is not None and self._reply.done():
            self.open = False  # A second reply to one request.

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers.append((name, value))
        self._encoded |= name.lower() == b"content-encoding" and value != b"identity"

    def on_headers_complete(self) -> None:
        self._status = self._parser.get_status_code()

    def on_body(self, chunk: bytes) -> None:
        self._body.append(chunk)

    def on_message_complete(self) -> None:
        status, body, self._status, self._body = self._status, b"".join(self._body), 0, []
        if status < 200 or self._reply is None or self._reply.done():
            return
        try:
            if body and self._encoded:
                body = _inflate(body)
        except ValueError as error:
            self._fail(httpx.DecodingError, str(error))
            return
        self._reply.set_result(Response(status, self._headers, body))
        if not self._parser.should_keep_alive():
            self.close()

    def _fail(self, kind: type[httpx.RequestError], problem: str) -> None:
        if self._reply is not None and not self._reply.done():
            self._reply.set_exception(kind(problem))
        self.close()


def _reusable(idle: deque[_Connection]) -> _Connection | None:
    """The one used last, so that those not needed grow old and are closed."""
    while idle and time.monotonic() - idle[0].idle_since > _IDLE_SECONDS:
        idle.popleft().close()
    while idle:
        if (connection := idle.pop()).open:
            return connection
        connection.close()
    return None


def _target(url: str) -> _Target:
    parsed = httpx.URL(url)
    secure = parsed.scheme == "https"
    origin = _Origin(parsed.raw_host.decode(), parsed.port or (443 if secure else 80), secure)
    return _Target(origin, f"Host: {parsed.netloc.decode()}", parsed.raw_path.decode())


_known_target = lru_cache(maxsize=256)(_target)


def _serialise(method: str, target: _Target, headers: Mapping[str, str], body: bytes) -> bytes:
    lines = _HEADERS.copy()
    for name, value in headers.items():
        lines[name.lower()] = f"{name}: {value}"
    lines["host"] = target.host_header
    lines["accept-encoding"] = "Accept-Encoding: gzip"
    if body or method != "GET":
        lines["content-length"] = f"Content-Length: {len(body)}"
    head = "\r\n".join([f"{method} {target.path} HTTP/1.1", *lines.values()])
    if not head.count("\r") == head.count("\n") == len(lines) or "\0" in head:
        raise httpx.ConnectError("a header holds a line break")
    return f"{head}\r\n\r\n".encode() + body


def _inflate(body: bytes) -> bytes:
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # gzip or zlib, by its header.
    try:
        plain = inflater.decompress(body, MAX_REPLY_BYTES + 1)
    except zlib.error:
        raise ValueError("it cannot be decompressed") from None
    if len(plain) > MAX_REPLY_BYTES:
        raise ValueError(_TOO_LARGE)
    if not inflater.eof:
        raise ValueError("it is cut short")
    return plain


@cache
def _system_tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def connect_problem(error: BaseException) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its TLS certificate is not trusted; set ca_file if it uses a private authority"
    if isinstance(error, ssl.SSLError):
        return "the TLS handshake failed"
    if isinstance(error, socket.gaierror):
        return "its host name does not resolve"
    if isinstance(error, TimeoutError):
        return "connecting timed out"
    return "the connection was refused or could not be made"
