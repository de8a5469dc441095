"""One market socket made of several connections."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field

from venuegate.adapter.protocol import MarketEvent, MarketSocket, Topic
from venuegate.kit.tasks import Tasks

# Opens one connection to a URL.
Open = Callable[[str], AbstractAsyncContextManager[MarketSocket]]
# Gives the URL that carries a topic.
Route = Callable[[Topic], str]
_Frame = Sequence[tuple[Topic, MarketEvent]]

_FRAMES_AHEAD = 64


@asynccontextmanager
async def spread(
    open_one: Open, route: Route, *, most_topics: int, first: str | None = None
) -> AsyncIterator[MarketSocket]:
    """Topics with the same URL share a connection, `most_topics` to each.

    A connection is opened for its first topic, and kept after its last, since venues ration new ones. The failure of
    any is the failure of the whole. With `first`, a connection to that URL is opened at once.
    """
    tasks = Tasks()
    try:
        whole = _Spread(open_one, route, most_topics, tasks)
        if first is not None:
            await whole.with_room(first).opened()
        yield whole
    finally:
        await tasks.close()


@dataclass(eq=False)
class _Connection:
    url: str
    topics: int = 0
    socket: MarketSocket | Exception = field(init=False)
    settled: asyncio.Event = field(default_factory=asyncio.Event)  # It has been opened, or could not be.

    async def opened(self) -> MarketSocket:
        await self.settled.wait()
        if isinstance(self.socket, Exception):
            raise self.socket
        return self.socket


class _Spread:
    def __init__(self, open_one: Open, route: Route, most_topics: int, tasks: Tasks) -> None:
        self._open_one = open_one
        self._route = route
        self._most_topics = most_topics
        self._tasks = tasks
        self._connections: list[_Connection] = []
        self._carriers: dict[Topic, _Connection] = {}
        self._frames: asyncio.Queue[_Frame | Exception] = asyncio.Queue(_FRAMES_AHEAD)

    async def subscribe(self, topic: Topic) -> None:
        if topic not in self._carriers:
            self._carriers[topic] = self.with_room(self._route(topic))
            self._carriers[topic].topics += 1
        await (await self._carriers[topic].opened()).subscribe(topic)

    async def unsubscribe(self, topic: Topic) -> None:
        if connection := self._carriers.pop(topic, None):
            connection.topics -= 1
            await (await connection.opened()).unsubscribe(topic)

    async def receive(self) -> _Frame:
        if isinstance(frame := await self._frames.get(), Exception):
            raise frame
        return frame

    def with_room(self, url: str) -> _Connection:
        for connection in self._connections:
            if connection.url == url and connection.topics < self._most_topics:
                return connection
        self._connections.append(connection := _Connection(url))
        self._tasks.spawn(self._read(connection))
        return connection

    async def _read(self, connection: _Connection) -> None:
        async with AsyncExitStack() as stack:
            try:
                connection.socket = socket = await stack.enter_async_context(self._open_one(connection.url))
                connection.settled.set()
                while True:
                    await self._frames.put(await socket.receive())
            except Exception as error:  # Told now, not once the connection has been closed.
                connection.socket = error
                connection.settled.set()
                await self._frames.put(error)
