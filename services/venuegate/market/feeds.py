"""One topic's data on its way to many readers. A slow one costs bounded memory and delays no other."""

import asyncio
import math
import time
from collections import deque
from collections.abc import AsyncGenerator, Callable
from typing import Any

from venuegate.adapter.protocol import MarketEvent
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError

_BACKLOG = 2000
_REMEMBERED_TRADES = 2000
# A state older than the one held by less than this came out of order. By more, the venue's clock has jumped.
_REORDER_MS = 5000
_MOST_UNUSABLE = 3
_UNUSABLE_SECONDS = 10.0

# Makes the message for a state and whether it is stale, at some depth.
Render = Callable[[Any, bool, int], bytes]


class Usability:
    """Ends a feed's readers with an error if the venue pushes only frames that cannot be read."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._misses = 0
        self._hit_at = -math.inf
        self._failure: pb.Failure | None = None

    def hit(self) -> None:
        self._misses, self._hit_at, self._failure = 0, time.monotonic(), None

    def miss(self, error: GatewayError) -> None:
        self._misses += 1
        if self._misses >= _MOST_UNUSABLE and time.monotonic() - self._hit_at > _UNUSABLE_SECONDS:
            self._failure = error.to_failure()
            self._wake()

    def check(self) -> None:
        if self._failure is not None:
            raise GatewayError.from_failure(self._failure)


class Latest:
    """For a state, such as a book: readers skip to the newest."""

    def __init__(self) -> None:
        self.state: Any = None
        self.stale = False
        self._rendered: dict[int, bytes] = {}
        self._readers: set[asyncio.Event] = set()
        self.usability = Usability(self._wake)

    @property
    def fresh(self) -> bool:
        return self.state is not None and not self.stale

    def publish(self, state: Any) -> None:
        if self.fresh:
            age = times.millis(self.state.time) - times.millis(state.time)
            if state == self.state or 0 < age < _REORDER_MS:
                return
        self.state, self.stale = state, False
        self._wake()

    def interrupt(self) -> None:
        if not self.stale:
            self.stale = True
            self._wake()

    async def follow(self, render: Render, depth: int = 0) -> AsyncGenerator[bytes]:
        changed = asyncio.Event()
        if self.state is not None or self.stale:
            changed.set()
        self._readers.add(changed)
        try:
            while await changed.wait():
                changed.clear()
                self.usability.check()
                if depth not in self._rendered:  # Once for all who read at this depth.
                    self._rendered[depth] = render(self.state, self.stale, depth)
                yield self._rendered[depth]
        finally:
            self._readers.remove(changed)

    def _wake(self) -> None:
        self._rendered.clear()
        for reader in self._readers:
            reader.set()


class Series:
    """For trades and candles: a reader gets every item, or is told that it has not. None marks a gap."""

    def __init__(self) -> None:
        self.fresh = True
        self._candle: pb.Candle | None = None
        self._trade_ids: dict[str, None] = {}
        self._readers: dict[asyncio.Event, deque[MarketEvent | None]] = {}
        self.usability = Usability(lambda: self._append(None))

    def publish(self, item: Any) -> None:
        self.fresh = True
        if isinstance(item, pb.Candle):
            last = self._candle
            if item == last:
                return
            if last is None or item.open_time.seconds >= last.open_time.seconds:
                self._candle = item
        elif item.trade_id:
            if item.trade_id in self._trade_ids:
                return
            self._trade_ids[item.trade_id] = None
            if len(self._trade_ids) > _REMEMBERED_TRADES:
                del self._trade_ids[next(iter(self._trade_ids))]
        self._append(item)

    def interrupt(self) -> None:
        if self.fresh:
            self.fresh = False
            self._append(None)

    async def follow(self) -> AsyncGenerator[list[Any]]:
        """Runs of items. An empty run is a gap."""
        changed = asyncio.Event()
        backlog = self._readers[changed] = deque()
        if self._candle is not None:
            backlog.append(self._candle)
        if not self.fresh:
            backlog.append(None)
        try:
            while changed in self._readers:
                self.usability.check()
                if not backlog:
                    changed.clear()
                    await changed.wait()
                elif backlog[0] is None:
                    backlog.popleft()
                    yield []
                else:
                    run = []
                    while backlog and backlog[0] is not None:
                        run.append(backlog.popleft())
                    yield run
        finally:
            self._readers.pop(changed, None)
        raise GatewayError(
            pb.ERROR_REASON_STREAM_INTERRUPTED,
            f"this stream's reader fell more than {_BACKLOG} items behind; call again, and fill the gap "
            "with ListTrades or ListCandles",
        )

    def _append(self, item: MarketEvent | None) -> None:
        for changed, backlog in list(self._readers.items()):
            backlog.append(item)
            if len(backlog) > _BACKLOG:
                backlog.clear()
                del self._readers[changed]
            changed.set()


Feed = Latest | Series
