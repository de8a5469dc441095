"""A bare TCP server, which shows exactly what was sent and how often, and a `Rest` that leads to it."""

import asyncio
from contextlib import AsyncExitStack, suppress

import pytest

from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.clock import Reading, VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.errors import GatewayError
from venuegate.kit.rest import Rest, Signer
from venuegate.kit.secrets import Credentials, Secret
from venuegate.kit.times import now_ms


def reply(status=200, body=b"{}", headers=""):
    return f"HTTP/1.1 {status} X\r\nContent-Length: {len(body)}\r\n{headers}\r\n".encode() + body


def as_it_is(status, body):
    return body


async def failure(call):
    with pytest.raises(GatewayError) as caught:
        await call
    return caught.value


class BareVenue(AsyncExitStack):
    """Answers with `replies` in turn, and then with 200. None closes the connection instead."""

    silent_until = 0
    """Nothing is answered until so many requests have come."""

    async def __aenter__(self):
        self.replies, self.requests, self.connections = [], [], []
        self.url = f"http://127.0.0.1:{await self.listen()}"
        self.connector = self.new_link()
        self.rest = Rest(self.connector, self.url, as_it_is)
        return self

    async def listen(self, **options):
        server = await asyncio.start_server(self._serve, "127.0.0.1", 0, **options)
        self.callback(server.close)
        return server.sockets[0].getsockname()[1]

    def new_link(self, store=None, **options):
        connector = Connector("venue", "host", store or MemoryStore(), **options)
        self.push_async_callback(connector.close)
        return connector

    def signer(self, sign=lambda *_: "signature", key="the-api-key", **more):
        async def read():
            return Reading(now_ms(), now_ms(), now_ms())

        credentials = Credentials(Secret(key), Secret("the-api-secret"), **more)
        return Signer(sign, credentials, VenueClock(read, self.connector.tasks))

    async def _serve(self, reader, writer):
        self.connections.append(writer)
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                head = await reader.readuntil(b"\r\n\r\n")
                length = head.lower().partition(b"content-length: ")[2].partition(b"\r")[0]
                self.requests.append(head + await reader.readexactly(int(length or 0)))
                while len(self.requests) < self.silent_until:
                    await asyncio.sleep(0.01)
                if (answer := self.replies.pop(0) if self.replies else reply()) is None:
                    break
                writer.write(answer)
                if b"Connection: close" in answer:
                    break
        writer.close()
