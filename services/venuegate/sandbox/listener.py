"""An HTTP port that can go away and come back, and that never waits for its clients."""

import asyncio
import socket
import struct
from collections.abc import Awaitable, Callable
from contextlib import suppress

from aiohttp import web

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


def reset(transport: asyncio.Transport | None) -> None:
    if transport is not None and not transport.is_closing():
        with suppress(OSError):
            transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        transport.abort()


class Listener:
    """A handler is cancelled when its connection is lost."""

    def __init__(
        self, handler: Callable[[web.BaseRequest], Awaitable[web.StreamResponse]], host: str, port: int
    ) -> None:
        self._http = web.Server(handler, handler_cancellation=True, access_log=None)
        self._host = host
        self._server: asyncio.Server | None = None
        self._socket = self._bind(port)
        self.port: int = self._socket.getsockname()[1]

    @property
    def connections(self) -> int:
        return sum(connection.transport is not None for connection in self._http.connections)

    async def start(self) -> None:
        if self._server is None:
            loop = asyncio.get_running_loop()
            self._server = await loop.create_server(self._http, sock=self._socket, backlog=1024)

    async def stop(self) -> None:
        if self._server is not None:
            self._server.close()
            self._server = None
            # Bound but not listening: connections are refused, and the port is not handed to anyone else.
            self._socket = self._bind(self.port)
            # A connection that was just accepted takes two turns of the loop to show.
            for _ in range(3):
                await asyncio.sleep(0)
            for connection in self._http.connections:
                reset(connection.transport)

    async def close(self) -> None:
        await self.stop()
        self._socket.close()
        await asyncio.sleep(0)
        await self._http.shutdown(0.05)

    def _bind(self, port: int) -> socket.socket:
        bound = socket.socket(socket.AF_INET6 if ":" in self._host else socket.AF_INET)
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            bound.bind((self._host, port))
        except OSError as error:
            bound.close()
            message = f"the sandbox cannot listen on {self._host}:{port}: {error.strerror}"
            raise OSError(error.errno, message) from None
        return bound
