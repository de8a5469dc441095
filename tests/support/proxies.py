"""Proxies on loopback, and a TLS front for a simulated venue that notes who called.

Each proxy calls from a loopback address of its own, by which the front tells its traffic from a direct call.
"""

import asyncio
import base64
import socket
import ssl
import struct
from collections import defaultdict
from contextlib import AsyncExitStack, suppress
from urllib.parse import quote, urlsplit

from tests.support.certificates import Authority

USER, PASSWORD = "gateway", "marked-proxy-password"


def proxy_url(scheme, port, password=PASSWORD):
    return f"{scheme}://{USER}:{quote(password, safe='')}@127.0.0.1:{port}"


class _Server(AsyncExitStack):
    async def _listen(self, serve, **options):
        self._writers = []

        async def guarded(reader, writer):
            self._writers.append(writer)
            with suppress(OSError, asyncio.IncompleteReadError):
                await serve(reader, writer)
            writer.close()

        self._server = await asyncio.start_server(guarded, "127.0.0.1", 0, **options)
        self.callback(self.stop)
        return self._server.sockets[0].getsockname()[1]

    def stop(self):
        self._server.close()
        for writer in self._writers:
            writer.transport.abort()


async def _pipe(reader, writer, note=None):
    with suppress(OSError):
        while data := await reader.read(65536):
            if note is not None:
                note += data
            writer.write(data)
    writer.close()


class SmallProxy(_Server):
    """Speaks HTTP CONNECT or SOCKS5, whichever the client begins with, and wants the login."""

    def __init__(self, calls_from):
        super().__init__()
        self.calls_from = calls_from

    async def __aenter__(self):
        self.port = await self._listen(self._serve)
        return self

    async def _serve(self, reader, writer):
        socks = await reader.readexactly(1) == b"\x05"
        if target := await (self._socks if socks else self._connect)(reader, writer):
            upstream = await asyncio.open_connection(*target, local_addr=(self.calls_from, 0))
            writer.write(b"\x05\x00\x00\x01" + bytes(6) if socks else b"HTTP/1.1 200 Connected\r\n\r\n")
            await asyncio.gather(_pipe(reader, upstream[1]), _pipe(upstream[0], writer))

    async def _connect(self, reader, writer):
        head = await reader.readuntil(b"\r\n\r\n")
        if base64.b64encode(f"{USER}:{PASSWORD}".encode()) not in head:
            writer.write(b"HTTP/1.1 407 You sent " + head.replace(b"\r\n", b" ") + b"\r\n\r\n")
            return None
        host, _, port = head.split()[1].decode().rpartition(":")
        return host, int(port)

    async def _socks(self, reader, writer):
        async def counted():
            return await reader.readexactly(ord(await reader.readexactly(1)))

        await counted()
        writer.write(b"\x05\x02")
        await reader.readexactly(1)
        welcome = [await counted(), await counted()] == [USER.encode(), PASSWORD.encode()]
        writer.write(b"\x01\x00" if welcome else b"\x01\x01")
        if not welcome:
            return None
        by_name = (await reader.readexactly(4))[3] == 3
        host = (await counted()).decode() if by_name else socket.inet_ntoa(await reader.readexactly(4))
        return host, *struct.unpack("!H", await reader.readexactly(2))


class TlsFront(_Server):
    """`heard` has all that each address has sent, decrypted."""

    def __init__(self, folder):
        super().__init__()
        self.heard = defaultdict(bytearray)
        self._authority = Authority(folder)
        files, self._tls = self._authority.issue("venue"), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._tls.load_cert_chain(files["cert_file"], files["key_file"])

    async def before(self, venue):
        """Takes a venue's settings, and gives those that lead to it through the front."""
        upstream = urlsplit(venue["rest_url"]).port

        async def serve(reader, writer):
            back = await asyncio.open_connection("127.0.0.1", upstream)
            heard = self.heard[writer.get_extra_info("peername")[0]]
            await asyncio.gather(_pipe(reader, back[1], heard), _pipe(back[0], writer))

        port = await self._listen(serve, ssl=self._tls)
        urls = {key: venue[key] for key in ("rest_url", "ws_url") if venue.get(key)}
        moved = {key: url.replace(f"://127.0.0.1:{upstream}", f"s://127.0.0.1:{port}") for key, url in urls.items()}
        return moved | {"ca_file": str(self._authority.path)}


async def start_behind_tls(world, target, front, venue=None, account=None):
    """Runs a conformance target's venue behind the front, with these changes to the venue and its account."""
    await world.start(target.venue, options={target.venue: target.options})
    await world.gateway.stop()
    changes = await front.before(world.settings["venues"][target.venue]) | (venue or {})
    accounts = dict.fromkeys(world.settings["accounts"]) | {target.account: account or {}}
    await world.restart(venues={target.venue: changes}, accounts=accounts)
    await world.caught_up(target.account)
