"""One HTTP exchange over any httpx transport: sent once, limited in time and size, and decompressed."""

import asyncio
import math
import zlib
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from functools import lru_cache
from typing import NamedTuple

import httpx

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, bad_reply

MAX_REPLY_BYTES = 32 * 1024 * 1024
TOO_LARGE = f"it is larger than {MAX_REPLY_BYTES >> 20} MiB"
LONGEST_PAUSE = 3 * 24 * 3600  # The longest ban that any of the venues describes.

_HEADERS = {b"user-agent": (b"User-Agent", b"venuegate"), b"accept": (b"Accept", b"application/json")}
_COMPRESSIONS = (b"gzip", b"x-gzip", b"deflate")
_UNREADABLE_CODINGS = (b"br", b"zstd", b"compress")
_MOST_CODINGS = 3


class Response(NamedTuple):
    status: int
    headers: httpx.Headers
    body: bytes


class StaleConnectionError(httpx.ReadError):
    """A transport's word that a connection which had stood idle broke before a byte of the reply came."""


class MetDeadConnectionError(GatewayError):
    """Most likely the venue had closed the connection and never saw the request. A read may be made again."""


async def send(transport: httpx.AsyncBaseTransport, request: httpx.Request, timeout: float) -> Response:
    """VENUE_UNREACHABLE means that not a byte was sent. Any other error leaves that open."""
    try:
        async with asyncio.timeout(timeout):
            response = await transport.handle_async_request(request)
            content = await read_all(response.stream)
        if len(content) > MAX_REPLY_BYTES:
            raise httpx.DecodingError(TOO_LARGE)
        return Response(response.status_code, response.headers, _decoded(response.headers, content))
    except (httpx.ConnectError, httpx.ConnectTimeout) as error:
        message = f"the venue is unreachable ({error}), so nothing was sent"
        raise GatewayError(pb.ERROR_REASON_VENUE_UNREACHABLE, message, retry_after=1.0) from None
    except httpx.DecodingError as error:
        raise bad_reply(str(error)) from None
    except TimeoutError:
        raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, "the venue gave no reply: it did not answer in time") from None
    except httpx.TransportError as error:
        kind = MetDeadConnectionError if isinstance(error, StaleConnectionError) else GatewayError
        raise kind(pb.ERROR_REASON_VENUE_FAILED, f"the venue gave no reply: {error}") from None


def retry_after(headers: Mapping[str, str], now_ms: int) -> float | None:
    """A date is taken against the reply's own Date where it has one, since the two clocks may differ."""
    header = headers.get("retry-after", "")
    try:
        seconds = float(header)
    except ValueError:
        until = date(header)
        seconds = math.nan if until is None else until - (date(headers.get("date", "")) or now_ms / 1000)
    return None if math.isnan(seconds) else min(max(seconds, 0.0), LONGEST_PAUSE)


def date(text: str) -> float | None:
    try:
        return parsedate_to_datetime(text).timestamp()
    except (ValueError, OverflowError):
        return None


def request(method: str, url: str, headers: Mapping[str, str], body: bytes) -> httpx.Request:
    target, host = _target(url) if "?" in url else _known_target(url)  # A query is seldom seen twice.
    lines = _HEADERS.copy()
    for name, value in headers.items():
        lines[name.lower().encode()] = name.encode(), value.encode()
    lines[b"host"] = b"Host", host
    lines[b"accept-encoding"] = b"Accept-Encoding", b"gzip"
    if body or method != "GET":
        lines[b"content-length"] = b"Content-Length", b"%d" % len(body)
    # Given a stream, httpx adds no header of its own.
    return httpx.Request(method, target, headers=list(lines.values()), stream=httpx.ByteStream(body))


def _target(url: str) -> tuple[httpx.URL, bytes]:
    parsed = httpx.URL(url)
    return parsed, parsed.netloc


_known_target = lru_cache(maxsize=256)(_target)


async def read_all(stream: httpx.SyncByteStream | httpx.AsyncByteStream) -> bytes:
    if isinstance(stream, httpx.ByteStream):  # Already in memory, as ours always are.
        return b"".join(stream)
    assert isinstance(stream, httpx.AsyncByteStream)
    chunks, size = [], 0
    try:
        async for chunk in stream:
            chunks.append(chunk)
            if (size := size + len(chunk)) > MAX_REPLY_BYTES:
                raise httpx.DecodingError(TOO_LARGE)
    finally:
        await stream.aclose()
    return b"".join(chunks)


def _decoded(headers: httpx.Headers, body: bytes) -> bytes:
    """Like httpx, it passes over a coding that means nothing, such as "UTF-8". Unlike httpx, it limits the result."""
    named = b",".join([value for name, value in headers.raw if name.lower() == b"content-encoding"])
    if not (named and body):
        return body
    codings = [coding.strip() for coding in named.lower().split(b",")]
    layers = sum(coding in _COMPRESSIONS for coding in codings)
    if layers > _MOST_CODINGS or any(coding in _UNREADABLE_CODINGS for coding in codings):
        raise httpx.DecodingError("it is compressed in a way that was not asked for")
    for _ in range(layers):
        body = _inflate(body)
    return body


def _inflate(body: bytes) -> bytes:
    for form in (zlib.MAX_WBITS | 32, -zlib.MAX_WBITS):  # gzip or zlib, by its header; else raw deflate.
        inflater = zlib.decompressobj(form)
        try:
            plain = inflater.decompress(body, MAX_REPLY_BYTES + 1)
        except zlib.error:
            continue
        if len(plain) > MAX_REPLY_BYTES:
            raise httpx.DecodingError(TOO_LARGE)
        if not inflater.eof:
            raise httpx.DecodingError("it is cut short")
        return plain
    raise httpx.DecodingError("it cannot be decompressed")
