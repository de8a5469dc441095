"""Rationed connections, topics spread over several, and crossed books, against a real WebSocket server."""

import asyncio
import json
import time
from contextlib import AsyncExitStack, asynccontextmanager
from types import SimpleNamespace

import pytest
from aiohttp import web

from tests.support.bare_http import failure
from tests.support.client import eventually
from venuegate.adapter.protocol import Channel, Topic
from venuegate.adapter.sockets import spread
from venuegate.kit.book import Book
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.connector import Connector
from venuegate.kit.socket import connect
from venuegate.market.hub import Hub


class Server:
    """Answers a subscription to a symbol with a book whose bid is `bid`, and whose ask is 10."""

    def __init__(self):
        self.sockets, self.heard, self.bid = [], [], "9"

    async def handle(self, request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        self.sockets.append(socket)
        async for message in socket:
            self.heard.append((self.sockets.index(socket), request.path, message.data))
            if message.data.startswith("+"):
                await socket.send_json([message.data[1:], self.bid])
        return socket


class OneSocket:
    def __init__(self, socket):
        self._socket = socket

    async def subscribe(self, topic):
        await self._socket.send(f"+{topic.symbol}".encode())

    async def unsubscribe(self, topic):
        await self._socket.send(f"-{topic.symbol}".encode())

    async def receive(self):
        symbol, bid = json.loads(await self._socket.receive())
        return [(book(symbol), Book(symbol, [(bid, "1")], [("10", "1")]).top())]


def book(symbol):
    return Topic(Channel.BOOK, symbol)


@pytest.fixture
async def server():
    async with AsyncExitStack() as stack:
        server = Server()
        runner = web.ServerRunner(web.Server(server.handle), shutdown_timeout=0.1)
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        server.url = f"ws://127.0.0.1:{runner.addresses[0][1]}"
        server.connector = Connector("venue", "host", MemoryStore())
        stack.push_async_callback(server.connector.close)
        yield server


def market_socket(server):
    @asynccontextmanager
    async def open_one(url):
        async with connect(server.connector, url) as socket:
            yield OneSocket(socket)

    return spread(open_one, lambda topic: f"{server.url}/{topic.symbol[0]}", most_topics=2)


async def test_topics_share_connections_by_url_up_to_the_cap_and_one_failure_is_everyones(server):
    async with market_socket(server) as socket:
        for symbol in ("a1", "b1", "a2", "a3"):
            await socket.subscribe(book(symbol))
        await socket.unsubscribe(book("a1"))
        await socket.subscribe(book("a4"))
        assert {(await socket.receive())[0][0].symbol for _ in range(5)} == {"a1", "a2", "a3", "a4", "b1"}
        carried = [(0, "/a", text) for text in ("+a1", "+a2", "+a4", "-a1")] + [(1, "/b", "+b1"), (2, "/a", "+a3")]
        assert sorted(server.heard) == carried
        await server.sockets[1].close()
        assert "socket closed" in (await failure(socket.receive())).message
    await eventually(lambda: all(each.closed for each in server.sockets))


async def test_new_connections_are_rationed(server):
    opens = Limit("connections", 2, 300, Scope.IP)

    async def open_one():
        async with connect(server.connector, server.url, opens=opens):
            return True

    assert all([await open_one(), await open_one()])
    assert ((await failure(open_one())).reason_name, len(server.sockets)) == ("RATE_LIMITED", 2)


async def test_frames_are_paced_and_a_spent_allowance_asks_for_a_new_connection(server):
    async with connect(server.connector, server.url, sends=Limit("frames", 2, 0.2, Scope.IP)) as socket:
        began = time.monotonic()
        for number in range(5):
            await socket.send(number)
        assert time.monotonic() - began >= 0.4
    async with connect(server.connector, server.url, sends=Limit("hourly", 1, 3600, Scope.IP)) as socket:
        await socket.send(1)
        assert "all the requests" in (await failure(socket.send(2))).message


async def test_crossed_book_is_stale_and_rebuilt_without_a_storm_of_subscriptions(server):
    venue = SimpleNamespace(pushed={Channel.BOOK}, market_socket=lambda: market_socket(server))
    with Hub("venue", venue, 1, server.connector.tasks).watch(book("a")) as feed:
        await eventually(lambda: feed.fresh)
        server.bid = "10"
        await server.sockets[0].send_json(["a", "11"])
        await eventually(lambda: feed.stale)
        await asyncio.sleep(2.5)
        assert (feed.stale, feed.state.bids[0].price) == (True, "9")
        assert len([text for *_, text in server.heard if text == "+a"]) <= 5
        server.bid = "8"
        await eventually(lambda: feed.fresh and feed.state.bids[0].price == "8")
