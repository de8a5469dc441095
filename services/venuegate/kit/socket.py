"""A venue's WebSocket, which notices when it has gone silent."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import aiohttp
from yarl import URL

from venuegate.gen import pb
from venuegate.kit import wire
from venuegate.kit.errors import GatewayError
from venuegate.kit.link import Link
from venuegate.kit.rest import retry_after
from venuegate.kit.transport import MAX_REPLY_BYTES, connect_problem

# Gives a frame that the venue answers. That shows more than a protocol ping: the application is alive.
Probe = Callable[[], object]


def socket_failed(problem: str, delay: float | None = None) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_VENUE_FAILED, f"the venue's socket {problem}", retry_after=delay)


class Socket:
    def __init__(self, socket: aiohttp.ClientWebSocketResponse, timeout: float, probe: Probe | None) -> None:
        self._socket = socket
        self._timeout = timeout
        self._probe = probe
        self._probed = time.monotonic()

    async def send(self, frame: object) -> None:
        await self._send(wire.encode(frame), aiohttp.WSMsgType.TEXT)

    async def receive(self) -> bytes:
        """The next data frame. Probes go out, three to a timeout, only while this is being awaited."""
        heard = time.monotonic()
        while (now := time.monotonic()) < heard + self._timeout:
            probe_in = self._probed + self._timeout / 3 - now
            if probe_in <= 0:
                self._probed = now
                await (self.send(self._probe()) if self._probe else self._send(b"", aiohttp.WSMsgType.PING))
                continue
            try:
                message = await self._socket.receive(timeout=probe_in)
            except TimeoutError:
                continue
            if message.type in (aiohttp.WSMsgType.TEXT, aiohttp.WSMsgType.BINARY):
                return message.data.encode() if isinstance(message.data, str) else bytes(message.data)
            if message.type is aiohttp.WSMsgType.PING:
                await self._send(message.data, aiohttp.WSMsgType.PONG)
            elif message.type is not aiohttp.WSMsgType.PONG:
                raise socket_failed("closed")
            if self._probe is None:
                heard = time.monotonic()
        raise socket_failed(f"was silent for {self._timeout:g} s")

    async def _send(self, data: bytes, kind: aiohttp.WSMsgType) -> None:
        try:
            async with asyncio.timeout(self._timeout):
                await self._socket.send_frame(data, kind)
        except (aiohttp.ClientError, OSError):
            raise socket_failed("closed") from None


@asynccontextmanager
async def connect(link: Link, url: str, probe: Probe | None = None) -> AsyncIterator[Socket]:
    """A refused handshake pauses no REST scope: cancels must still get through."""
    async with aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(ssl=link.tls or True),
        timeout=aiohttp.ClientTimeout(total=link.timeout),
        middlewares=(_only_upgrades,),
    ) as session:
        try:
            socket = await session.ws_connect(
                URL(url, encoded=True),
                autoping=False,
                max_msg_size=MAX_REPLY_BYTES,
                timeout=aiohttp.ClientWSTimeout(ws_close=0.25),
            )
        except aiohttp.ClientConnectorError as error:
            raise socket_failed(f"is unreachable: {connect_problem(error.__cause__ or error)}") from None
        except (aiohttp.ClientError, OSError) as error:
            raise socket_failed(f"failed its handshake ({type(error).__name__})") from None
        try:
            yield Socket(socket, link.socket_timeout, probe)
        finally:
            with suppress(aiohttp.ClientError, OSError):
                await socket.close()


async def _only_upgrades(request: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
    """Stops aiohttp from following a redirect, which would carry a login or listen key elsewhere."""
    response = await handler(request)
    if response.status != 101:
        response.close()
        delay = retry_after(response.headers.get("Retry-After", ""))
        raise socket_failed(f"refused the handshake with HTTP {response.status}", delay)
    return response
