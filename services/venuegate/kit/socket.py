"""A venue's WebSocket, which notices when it has gone silent."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

import aiohttp
from yarl import URL

from venuegate.gen import pb
from venuegate.kit import context, http, network, times, wire
from venuegate.kit.budget.limits import Limit
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.connector import Connector
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.outages import LONGEST_PROBE_SECONDS
from venuegate.kit.proxy import Tunnel, tunnel_problem
from venuegate.kit.secrets import Credentials
from venuegate.kit.statuses import THROTTLING

# Gives a frame that the venue answers. That shows more than a protocol ping: the application is alive.
Probe = Callable[[], object]


def socket_failed(problem: str, delay: float | None = None) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_VENUE_FAILED, f"the venue's socket {problem}", retry_after=delay)


class _Pace:
    """One connection's limit on the frames that it sends."""

    def __init__(self, connector: Connector, limit: Limit) -> None:
        self._charges = connector.pools.in_force(limit).charges(limit.name, 1, Lane.READ)
        self._sent = MemoryStore(connector.clock)
        self._longest_wait = connector.socket_timeout
        self._in_order = asyncio.Lock()

    async def wait(self) -> None:
        async with self._in_order:
            while wait := max(self._sent.waits(self._charges)):
                if wait > self._longest_wait:  # A new connection has a new allowance.
                    raise socket_failed("has sent all the requests that one connection may")
                await asyncio.sleep(max(wait, 0.001))
            self._sent.record(self._charges).settle(sent=True)


class Socket:
    def __init__(
        self, socket: aiohttp.ClientWebSocketResponse, connector: Connector, probe: Probe | None, sends: Limit | None
    ) -> None:
        self._socket = socket
        self._timeout = connector.socket_timeout
        self._now = connector.clock.monotonic
        self._probe = probe
        self._probed = self._now()
        self._pace = sends and _Pace(connector, sends)

    async def send(self, frame: object) -> None:
        """As JSON, or as bare text if it is bytes."""
        if self._pace:
            await self._pace.wait()
        await self._send_text(frame)

    async def receive(self) -> bytes:
        """The next data frame. Probes go out, three to a timeout, only while this is being awaited."""
        heard = self._now()
        while (now := self._now()) < heard + self._timeout:
            probe_in = self._probed + self._timeout / 3 - now
            if probe_in <= 0:
                self._probed = now
                await (self._send_text(self._probe()) if self._probe else self._send(b"", aiohttp.WSMsgType.PING))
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
                heard = self._now()
        raise socket_failed(f"was silent for {self._timeout:g} s")

    async def _send_text(self, frame: object) -> None:
        await self._send(frame if isinstance(frame, bytes) else wire.encode(frame), aiohttp.WSMsgType.TEXT)

    async def _send(self, data: bytes, kind: aiohttp.WSMsgType) -> None:
        try:
            async with asyncio.timeout(self._timeout):
                await self._socket.send_frame(data, kind)
        except (aiohttp.ClientError, OSError):
            raise socket_failed("closed") from None


@asynccontextmanager
async def connect(
    connector: Connector,
    url: str,
    probe: Probe | None = None,
    *,
    opens: Limit | None = None,
    sends: Limit | None = None,
    credentials: Credentials | None = None,
) -> AsyncIterator[Socket]:
    """`opens` rations new connections, over all replicas. `sends` paces this one's frames, except probes and pongs.

    An account's socket gives its `credentials`, which choose the proxy. A refused handshake pauses no REST scope:
    cancels must get through.
    """
    tunnel = connector.tunnel(urlsplit(url).netloc, credentials)
    async with aiohttp.ClientSession(
        connector=(tunnel.connector if tunnel else aiohttp.TCPConnector)(ssl=connector.tls or True),
        timeout=aiohttp.ClientTimeout(total=connector.timeout),
        middlewares=(_only_upgrades,),
    ) as session:
        ticket = None
        if opens is not None:
            charges = connector.pools.claim({opens: 1}, Lane.READ, connector.spender(credentials)).charges
            ticket = await connector.budget.acquire(
                charges, Lane.READ, connector.clock.monotonic() + context.DEFAULT_WAIT
            )
        try:
            socket = await session.ws_connect(
                URL(url, encoded=True),
                autoping=False,
                max_msg_size=http.MAX_REPLY_BYTES,
                timeout=aiohttp.ClientWSTimeout(ws_close=0.25),
            )
        except GatewayError:
            raise
        except Exception as error:
            raise _handshake_failed(error, tunnel) from None
        finally:
            if ticket is not None:
                ticket.settle(sent=True)
        try:
            if raw := socket.get_extra_info("socket"):
                network.keep_alive(raw)
            yield Socket(socket, connector, probe, sends)
        finally:
            with suppress(aiohttp.ClientError, OSError):
                await socket.close()


def _handshake_failed(error: Exception, tunnel: Tunnel | None) -> GatewayError:
    if isinstance(error, aiohttp.ClientConnectorError):
        return socket_failed(f"is unreachable: {network.connect_problem(error.__cause__ or error)}")
    if tunnel and not isinstance(error, aiohttp.ClientError):
        return socket_failed(f"is unreachable: {tunnel_problem(error)}")
    return socket_failed(f"failed its handshake ({type(error).__name__})")


async def _only_upgrades(request: aiohttp.ClientRequest, handler: aiohttp.ClientHandlerType) -> aiohttp.ClientResponse:
    """Stops aiohttp from following a redirect, which would carry a login or listen key elsewhere."""
    response = await handler(request)
    if response.status != 101:
        response.close()
        delay = http.retry_after(response.headers, times.now_ms())
        if delay is not None and response.status not in THROTTLING:
            delay = min(delay, LONGEST_PROBE_SECONDS)  # The venue may be back sooner than it guessed.
        raise socket_failed(f"refused the handshake with HTTP {response.status}", delay)
    return response
