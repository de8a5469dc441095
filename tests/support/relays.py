"""TCP relays on loopback, to put between a gateway and a server that is to stall, vanish or fail oddly."""

import asyncio
import threading
from contextlib import suppress


class Relay:
    """A context manager. It has a thread of its own, so a blocked test cannot stall it."""

    def __init__(self, port):
        self._upstream = port
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._flowing = asyncio.Event()
        self._flowing.set()
        self._refusing = False
        self._writers = set()

    def through(self, url):
        """The server's URL, made to lead through the relay."""
        return url.replace(f"127.0.0.1:{self._upstream}", f"127.0.0.1:{self.port}")

    def stall(self):
        """Connections are accepted and stay open, but nothing passes until `mend`."""
        self._call(self._flowing.clear)

    def sever(self):
        """Open connections are reset, and so is each new one until `mend`."""
        self._refusing = True
        self._call(self._reset_all)

    def mend(self):
        self._refusing = False
        self._call(self._flowing.set)

    def __enter__(self):
        self._thread.start()
        self._server = self._run(asyncio.start_server(self._serve, "127.0.0.1", 0, backlog=1024))
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    def __exit__(self, *_):
        self._run(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def _call(self, function):
        async def call():
            function()

        self._run(call())

    def _reset_all(self):
        for writer in self._writers:
            writer.transport.abort()

    async def _close(self):
        self._server.close()
        self._refusing = True
        self._reset_all()
        self._flowing.set()
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

    async def _serve(self, client_reader, client):
        ends = [client]
        self._writers.add(client)
        try:
            with suppress(OSError):
                server_reader, server = await asyncio.open_connection("127.0.0.1", self._upstream)
                ends.append(server)
                self._writers.add(server)
                if not self._refusing:
                    await asyncio.gather(
                        self._pump(self._requests(client_reader), server), self._pump(_chunks(server_reader), client)
                    )
        finally:
            for writer in ends:
                writer.transport.abort()
                self._writers.discard(writer)

    async def _pump(self, chunks, writer):
        with suppress(OSError, asyncio.IncompleteReadError):
            async for chunk in chunks:
                await self._flowing.wait()
                writer.write(chunk)
                await writer.drain()
        await self._flowing.wait()
        writer.close()

    def _requests(self, reader):
        return _chunks(reader)


class PostgresRelay(Relay):
    _forgetting = False

    def lose_statements(self):
        """Until `mend`, PostgreSQL says that each prepared statement does not exist, as it does behind some poolers."""
        self._forgetting = True

    def mend(self):
        self._forgetting = False
        super().mend()

    async def _requests(self, reader):
        # Messages have no type byte until the startup message, which asks for protocol 3.
        while True:
            body = await _body(reader)
            yield _framed(b"", body)
            if body.startswith(b"\x00\x03"):
                break
        while kind := await reader.read(1):
            body = await _body(reader)
            if kind == b"B" and self._forgetting:  # Bind: a portal's name, a statement's name, the values.
                portal, _, values = body.split(b"\0", 2)
                body = b"\0".join((portal, b"lost", values))
            yield _framed(kind, body)


async def _chunks(reader):
    while chunk := await reader.read(65536):
        yield chunk


async def _body(reader):
    return await reader.readexactly(int.from_bytes(await reader.readexactly(4)) - 4)


def _framed(kind, body):
    return kind + (len(body) + 4).to_bytes(4) + body
