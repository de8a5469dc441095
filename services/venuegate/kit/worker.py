"""One thread for blocking calls. The hand-over costs about half of what an executor's does."""

import asyncio
import threading
from collections.abc import Callable
from queue import SimpleQueue


class Worker:
    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[tuple[Callable[[], object], asyncio.Future[None]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._thread.start()

    def run(self, call: Callable[[], object]) -> asyncio.Future[None]:
        """Cancelling the future does not stop the call."""
        done = asyncio.get_running_loop().create_future()
        self._calls.put((call, done))
        return done

    def stop(self) -> None:
        """Blocks until the calls already given have ended."""
        self._calls.put(None)
        self._thread.join()

    def _serve(self) -> None:
        for call, done in iter(self._calls.get, None):
            error = None
            try:
                call()
            except Exception as failure:
                error = failure
            done.get_loop().call_soon_threadsafe(_finish, done, error)


def _finish(done: asyncio.Future[None], error: Exception | None) -> None:
    if done.cancelled():
        return
    if error is None:
        done.set_result(None)
    else:
        done.set_exception(error)
