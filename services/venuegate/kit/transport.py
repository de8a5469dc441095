"""An httpx transport that sends each request once, byte for byte, on kept-alive HTTP/1.1 connections.

aiohttp repeats a PUT or DELETE whose connection dropped, and venues move money with both. This has no retry
to turn off, follows no redirect, and takes far less CPU time. llhttp does the parsing.
"""

import asyncio
import socket
import ssl
import time
import zlib
from collections import defaultdict, deque
from functools import cache
from typing import cast

import httptools
import httpx

MAX_REPLY_BYTES = 32 * 1024 * 1024
_TOO_LARGE = f"it is larger than {MAX_REPLY_BYTES >> 20} MiB"
_MAX_HEADER_BYTES = 64 * 1024
# Shorter than servers' own limits: a request that crosses the server's close is left in doubt.
_IDLE_SECONDS = 15.0
_HEADERS = {b"user-agent": b"User-Agent: venuegate", b"accept": b"Accept: application/json"}

Origin = tuple[bytes, bytes, int | None]  # Scheme, host and port.


class Transport(httpx.AsyncBaseTransport):
    """`httpx.ConnectError` means that not a byte was sent. Any other error leaves that open."""

    def __init__(self, timeout: float, tls: ssl.SSLContext | None = None) -> None:
        self._timeout = timeout
        self._tls = tls
        self._idle: defaultdict[Origin, deque[_Connection]] = defaultdict(deque)
        self._closed = False

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        url, data, give_up = request.url, _serialise(request), time.monotonic() + self._timeout
        idle = self._idle[url.raw_scheme, url.raw_host, url.port]
        connection = _reusable(idle) or await self._connect(url)
        try:
            response = await connection.exchange(data, give_up - time.monotonic())
        except BaseException:
            connection.close()  # Its reply may yet come, and must not be taken for another's.
            raise
        if self._closed:
            connection.close()
        idle.append(connection)
        return response

    async def aclose(self) -> None:
        self._closed = True
        for idle in self._idle.values():
            while idle:
                idle.pop().close()

    async def _connect(self, url: httpx.URL) -> "_Connection":
        secure = url.scheme == "https"
        try:
            async with asyncio.timeout(self._timeout / 2):
                _, connection = await asyncio.get_running_loop().create_connection(
                    _Connection,
                    url.raw_host.decode(),
                    url.port or (443 if secure else 80),
                    ssl=(self._tls or _system_tls()) if secure else None,
                )
        except OSError as error:
            raise httpx.ConnectError(connect_problem(error)) from None
        if not connection.open:
            raise httpx.ConnectError("it closed the connection at once")
        return connection


class _Connection(asyncio.Protocol):
    """One request at a time. The `on_` methods are the parser's callbacks."""

    def __init__(self) -> None:
        self._parser = httptools.HttpResponseParser(self)
        self._reply: asyncio.Future[httpx.Response] | None = None
        self.open = True
        self.idle_since = 0.0
        self.on_message_begin()

    async def exchange(self, request: bytes, timeout: float) -> httpx.Response:
        loop = asyncio.get_running_loop()
        self._reply, self._received = loop.create_future(), 0
        timer = loop.call_later(timeout, self._fail, httpx.ReadTimeout, "it did not answer in time")
        try:
            self._transport.write(request)
            return await self._reply
        finally:
            timer.cancel()
            self.idle_since = time.monotonic()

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
        self._reply.set_result(httpx.Response(status, headers=self._headers, stream=httpx.ByteStream(body)))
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


def _serialise(request: httpx.Request) -> bytes:
    assert isinstance(request.stream, httpx.ByteStream)
    body, url = b"".join(request.stream), request.url
    headers = _HEADERS.copy()
    for header in request.headers.raw:
        headers[header[0].lower()] = b": ".join(header)
    headers[b"host"] = b"Host: " + url.netloc
    headers[b"accept-encoding"] = b"Accept-Encoding: gzip"
    if body or request.method != "GET":
        headers[b"content-length"] = b"Content-Length: %d" % len(body)
    head = b"\r\n".join([b"%s %s HTTP/1.1" % (request.method.encode(), url.raw_path), *headers.values()])
    if head.count(b"\r") != len(headers) or head.count(b"\n") != len(headers) or b"\0" in head:
        raise httpx.ConnectError("a header holds a line break")
    return b"%s\r\n\r\n%s" % (head, body)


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
