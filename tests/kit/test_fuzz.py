"""Seeded fuzzing of the HTTP transport, the WebSocket client and each adapter's socket readers.

FUZZ_SECONDS makes the whole file run for about that long, and FUZZ_SEED gives other cases.
"""

import asyncio
import base64
import gzip
import hashlib
import re
import zlib
from collections import Counter
from contextlib import AsyncExitStack, aclosing, suppress
from typing import NamedTuple

import httpx
import pytest

from tests.conformance.targets import VENUES
from tests.support.fuzzing import SECONDS, cases, damaged_bytes, damaged_json, pieces
from venuegate.adapter.protocol import Channel, Signal, Topic
from venuegate.config.load import build
from venuegate.gen import pb
from venuegate.kit import http, socket
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.errors import GatewayError
from venuegate.kit.transport import Transport
from venuegate.server import connect

pytestmark = pytest.mark.timeout(180 + SECONDS)

HANG_SECONDS = 60
WITH_SOCKETS = [target for target in VENUES if target.sockets]
CODINGS = {
    "gzip": lambda body: gzip.compress(body, mtime=0),
    "deflate": zlib.compress,
    "Deflate": lambda body: zlib.compress(body, wbits=-zlib.MAX_WBITS),
    "identity": bytes,
    "UTF-8": bytes,
}


class Script(NamedTuple):
    status: int
    body: bytes
    pieces: list
    damaged: bool
    closes: bool


def http_script(rng, token):
    """Every reply that is whole names its request in its body."""
    status, head = rng.choice((200, 200, 200, 400, 429, 503)), ["X-Filler: " + "f" * rng.choice((1, 300))]
    body = content = b"<%s>" % token + b"." * rng.choice((0, 10, 3000, 100_000))
    if coding := rng.choice((None, None, *CODINGS)):
        content = CODINGS[coding](body)
        head.append(f"Content-Encoding: {coding}")
    framing = rng.choice(("length", "length", "chunks", "close"))
    if framing == "length":
        head.append(f"Content-Length: {len(content)}")
    elif framing == "chunks":
        head.append("Transfer-Encoding: chunked")
        content = b"".join(b"%x%s\r\n%s\r\n" % (len(p), rng.choice((b"", b";a=b")), p) for p in pieces(rng, content))
        content += rng.choice((b"0\r\n\r\n", b"0\r\nX-Trailer: 1\r\n\r\n", b"0\r\nContent-Encoding: gzip\r\n\r\n"))
    if closes := framing == "close" or rng.random() < 0.1:
        head.append("Connection: close")
    rng.shuffle(head)
    data = rng.choice((b"", b"", b"HTTP/1.1 100 Continue\r\n\r\n", b"HTTP/1.1 103 Hints\r\nLink: </a>\r\n\r\n"))
    data += "\r\n".join([f"HTTP/1.1 {status} X", *head, "", ""]).encode() + content
    if rng.random() < 0.5:
        return Script(status, body, pieces(rng, damaged_bytes(rng, data)), True, closes or rng.random() < 0.8)
    parts = pieces(rng, data)
    if not closes and rng.random() < 0.1:  # A reply that no one asked for.
        parts[-1] += b"HTTP/1.1 200 X\r\nContent-Length: 15\r\n\r\n<token-0000000>"
    return Script(status, body, parts, False, closes)


async def send_pieces(writer, parts):
    for part in parts:
        writer.write(part)
        await asyncio.sleep(0.001 * (len(parts) > 1))


async def listen(stack, serve):
    async def guarded(reader, writer):
        with suppress(OSError, asyncio.IncompleteReadError):
            await serve(reader, writer)
        writer.close()

    server = await asyncio.start_server(guarded, "127.0.0.1", 0)
    stack.callback(server.close)
    return f"127.0.0.1:{server.sockets[0].getsockname()[1]}"


async def test_http_replies(stack):
    scripts, excused, tally = {}, set(), Counter()

    async def serve(reader, writer):
        soiled = False  # What is left of a damaged reply may come so late that it spoils the next.
        while True:
            token = (await reader.readuntil(b"\r\n\r\n")).split()[1][1:]
            if soiled:
                excused.add(token)
            if (script := scripts.get(token)) is None:
                return
            await send_pieces(writer, script.pieces)
            if script.closes or soiled:
                return
            soiled = script.damaged

    async def ours(url, script, rng):
        patience = 0.2 if script.damaged else HANG_SECONDS
        sending = http.send(transport, http.request("GET", url, {}, b""), patience)
        if rng.random() < 0.1:  # The caller hangs up.
            with suppress(TimeoutError, GatewayError):
                await asyncio.wait_for(sending, rng.random() / 300)
            return "abandoned"
        try:
            return await asyncio.wait_for(sending, 2 * HANG_SECONDS)
        except http.MetDeadConnectionError:
            return "dead"
        except GatewayError:
            return "refused"

    async def work(todo):
        for rng, case in todo:
            token = b"token-%07x" % rng.getrandbits(28) + case.encode()
            script = scripts[token] = http_script(rng, token)
            url = f"http://{address}/{token.decode()}"
            if isinstance(got := await ours(url, script, rng), str):
                assert got != "refused" or script.damaged or token in excused, case
                tally[got] += 1
            else:
                assert set(re.findall(rb"<(token-[^>]*)>", got.body)) & {b"token-0000000", *scripts} <= {token}, case
                assert script.damaged or token in excused or (got.status, got.body) == script[:2], case
                with suppress(httpx.HTTPError):
                    theirs = await reference.get(url)
                    assert token in excused or (got.status, got.body) == (theirs.status_code, theirs.content), case
                    tally["agreed", script.damaged] += 1
            del scripts[token]
            excused.discard(token)

    address, todo = await listen(stack, serve), cases("http", 400, 0.4)
    one_use = httpx.Limits(max_keepalive_connections=0)
    async with Transport(HANG_SECONDS) as transport, httpx.AsyncClient(limits=one_use, trust_env=False) as reference:
        await asyncio.gather(*(work(todo) for _ in range(8)))
    assert min(tally["agreed", True], tally["agreed", False], tally["refused"], tally["abandoned"]) > 0, tally


def frame(kind, payload, last=True):
    size = bytes([len(payload)]) if len(payload) < 126 else b"\x7e" + len(payload).to_bytes(2)
    return bytes([0x80 * last | kind]) + size + payload


def socket_script(rng):
    messages, data = [b"m%d" % number + b"." * rng.choice((0, 200, 9000)) for number in range(rng.randint(1, 4))], b""
    for message in messages:
        parts = pieces(rng, message)
        for number, part in enumerate(parts):
            data += frame(0 if number else rng.choice((1, 2)), part, last=number == len(parts) - 1)
            data += rng.choice((b"", b"", frame(9, b"ping"), frame(10, b"")))
    return messages, data + rng.choice((b"", frame(8, b"\x03\xe8")))


async def test_websocket_frames(stack, venue):
    scripts, tally = {}, Counter()

    async def serve(reader, writer):
        head = await reader.readuntil(b"\r\n\r\n")
        rng, data, damaged = scripts[head.split()[1][1:].decode()]
        key = re.search(rb"(?i)sec-websocket-key: (\S+)", head)[1] + b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
        welcome = b"HTTP/1.1 101 X\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: %s\r\n\r\n"
        welcome %= base64.b64encode(hashlib.sha1(key, usedforsecurity=False).digest())
        if damaged:
            welcome, data = (
                (welcome, damaged_bytes(rng, data)) if rng.random() < 0.7 else (damaged_bytes(rng, welcome), data)
            )
        await send_pieces(writer, pieces(rng, welcome + data))
        writer.write_eof()
        await reader.read()

    address = await listen(stack, serve)
    for rng, case in cases("frames", 150, 0.2):
        (messages, data), damaged, got = socket_script(rng), rng.random() < 0.7, []
        scripts[case] = rng, data, damaged
        with suppress(GatewayError):
            async with (
                asyncio.timeout(HANG_SECONDS),
                socket.connect(venue.connector, f"ws://{address}/{case}") as opened,
            ):
                while True:
                    got.append(await opened.receive())
        assert damaged or got == messages[: len(got)], case
        tally[damaged, got == messages] += 1
        del scripts[case]
    assert min(tally[False, True], tally[True, False]) > 0, tally


class Frames:
    """Records what a venue pushes. Once `rng` is set, gives damaged copies of that in place of anything new."""

    def __init__(self, monkeypatch):
        self.recorded, self.rng, self.last, self.served = [], None, None, 0
        receive = socket.Socket.receive

        async def instead(opened):
            while self.rng is None:
                with suppress(TimeoutError):
                    async with asyncio.timeout(0.02):
                        self.recorded.append(await receive(opened))
                        return self.recorded[-1]
            await asyncio.sleep(0)
            self.served += 1
            if self.served % 100 == 0:
                raise socket.socket_failed("closed")
            self.last = damaged_json(self.rng, self.rng.choice(self.recorded[:200]))
            return self.last

        monkeypatch.setattr(socket.Socket, "receive", instead)


@pytest.mark.parametrize("target", [target.param() for target in WITH_SOCKETS])
async def test_adapters_socket_readers(world, monkeypatch, target):
    """Whatever arrives, a reader goes on or fails with a GatewayError. Other errors are reported with their frame."""
    await world.start(target.venue, scale=100_000, options={target.venue: target.options})
    await world.gateway.stop()
    config, frames = build(world.settings, "test.yaml", world.folder), Frames(monkeypatch)
    connector, venue = connect.connect(config, target.venue, config.venues[target.venue], MemoryStore())
    account = venue.account(config.accounts[target.account], connect.credentials(config, target.account))
    listed = await venue.catalog.resolve(target.symbol("BTC"))

    async def market(ready):
        async with venue.market_socket() as opened:
            for channel in sorted(venue.pushed, key=lambda channel: channel.value):
                interval = pb.CANDLE_INTERVAL_1_MINUTE if channel is Channel.CANDLES else 0
                if channel is not Channel.MARK_PRICE or listed.kind != pb.INSTRUMENT_KIND_SPOT:
                    await opened.subscribe(Topic(channel, listed.symbol, interval))
            ready()
            while True:
                await opened.receive()

    async def private(ready):
        async with aclosing(account.watch()) as events:
            async for event in events:
                if event is Signal.SUBSCRIBED:
                    ready()

    async with AsyncExitStack() as stack:
        stack.push_async_callback(connector.close)
        readies = [asyncio.Event(), asyncio.Event()]
        readers = [
            asyncio.ensure_future(read(ready.set)) for read, ready in zip((market, private), readies, strict=True)
        ]
        await asyncio.wait_for(asyncio.gather(*(ready.wait() for ready in readies)), HANG_SECONDS)
        trader = await world.replica(venues={target.venue: {"ws_url": None}})
        for number in range(2):
            await trader.client.limit(
                target.account, f"k{number}", symbol=listed.symbol, price="61000", quantity="0.01"
            )
            await world.control.move_price(target.venue, "BTC", 60_000 + 10 * number)
        await asyncio.sleep(0.5)
        await trader.stop()
        for reader in readers:
            reader.cancel()
        await asyncio.wait(readers)

        for rng, case in cases(target.name, 20, 0.4 / len(WITH_SOCKETS)):
            frames.rng = None
            try:
                with suppress(GatewayError):
                    async with asyncio.timeout(HANG_SECONDS):
                        await rng.choice((market, private))(lambda rng=rng: setattr(frames, "rng", rng))
            except Exception as error:
                raise AssertionError(f"{case}: {frames.last}") from error
    assert frames.served >= 20
