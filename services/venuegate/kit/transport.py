"""An httpx transport on aiohttp's connections that sends each request once, byte for byte."""

import ssl

import aiohttp
import httpx
from yarl import URL

MAX_REPLY_BYTES = 32 * 1024 * 1024
_HEADERS = {"User-Agent": "venuegate", "Accept": "application/json"}


class Transport(httpx.AsyncBaseTransport):
    """`httpx.ConnectError` means that nothing was sent. Any other error leaves that open.

    Error messages never quote aiohttp's, which can hold the signed URL.
    """

    def __init__(self, timeout: float, tls: ssl.SSLContext | None = None) -> None:
        self.session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=0, ssl=tls or True),
            timeout=aiohttp.ClientTimeout(total=timeout, connect=timeout / 2, ceil_threshold=float("inf")),
            cookie_jar=aiohttp.DummyCookieJar(),
            headers=_HEADERS,
        )
        # aiohttp would repeat a PUT or DELETE whose connection dropped, and venues move money with both.
        # There is no public switch; test_transport.py fails if this one stops working.
        self.session._retry_connection = False

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        try:
            async with self.session.request(
                request.method,
                URL(str(request.url), encoded=True),
                headers=[(name.decode(), value.decode()) for name, value in request.headers.raw],
                data=request.content or None,
                allow_redirects=False,  # A redirect would hand the signed request to another host.
            ) as reply:
                body = await _read_limited(reply.content)
                return httpx.Response(reply.status, headers=reply.raw_headers, stream=httpx.ByteStream(body))
        except aiohttp.ClientConnectorError as error:
            raise httpx.ConnectError(connect_problem(error)) from None
        except aiohttp.ConnectionTimeoutError:
            raise httpx.ConnectError("connecting timed out") from None
        except TimeoutError:
            raise httpx.ReadTimeout("it did not answer in time") from None
        except (aiohttp.ClientError, OSError) as error:
            raise httpx.ReadError(f"the connection broke ({type(error).__name__})") from None

    async def aclose(self) -> None:
        await self.session.close()


def connect_problem(error: aiohttp.ClientConnectorError) -> str:
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        return "its TLS certificate is not trusted; set ca_file if it uses a private authority"
    if isinstance(error, aiohttp.ClientSSLError):
        return "the TLS handshake failed"
    if isinstance(error, aiohttp.ClientConnectorDNSError):
        return "its host name does not resolve"
    return "the connection was refused or could not be made"


async def _read_limited(stream: aiohttp.StreamReader) -> bytes:
    chunks, size = [], 0
    while not stream.at_eof():
        chunks.append(await stream.readany())
        size += len(chunks[-1])
        if size > MAX_REPLY_BYTES:
            raise httpx.DecodingError(f"it is larger than {MAX_REPLY_BYTES >> 20} MiB")
    return b"".join(chunks)
