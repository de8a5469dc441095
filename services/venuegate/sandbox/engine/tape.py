"""One market's public trades and candles, starting with a generated month of history."""

import math
import random
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from decimal import Decimal
from functools import cached_property

from msgspec import Struct

from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Side

MINUTE, HOUR, DAY = 60_000, 3_600_000, 86_400_000
FIRST_TRADE_ID = 1_000_000
_UNITS = {"m": MINUTE, "h": HOUR, "d": DAY, "w": 7 * DAY}
_FIRST_MONDAY = 4 * DAY


class Trade(Struct, frozen=True):
    id: int
    symbol: str
    time: int
    price: Decimal
    quantity: Decimal
    taker_side: Side


class Candle(Struct):
    start: int
    end: int
    """Exclusive."""
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    volume: Decimal = ZERO
    value: Decimal = ZERO
    buy_volume: Decimal = ZERO
    buy_value: Decimal = ZERO
    trades: int = 0
    first_id: int = 0
    last_id: int = 0

    def absorb(self, later: "Candle") -> None:
        if not self.trades:
            self.open, self.high, self.low, self.first_id = later.open, later.high, later.low, later.first_id
        self.high, self.low = max(self.high, later.high), min(self.low, later.low)
        self.close, self.last_id = later.close, later.last_id
        self.volume += later.volume
        self.value += later.value
        self.buy_volume += later.buy_volume
        self.buy_value += later.buy_value
        self.trades += later.trades


def period(interval: str, time: int) -> tuple[int, int]:
    """The start and end of the candle that holds `time`, for an interval such as 5m, 4h, 1d, 1w or 1M."""
    if interval == "1M":
        day = datetime.fromtimestamp(time // 1000, UTC)
        first = datetime(day.year, day.month, 1, tzinfo=UTC)
        following = datetime(day.year + day.month // 12, day.month % 12 + 1, 1, tzinfo=UTC)
        return int(first.timestamp()) * 1000, int(following.timestamp()) * 1000
    length = int(interval[:-1]) * _UNITS[interval[-1]]
    start = time - (time - (_FIRST_MONDAY if interval[-1] == "w" else 0)) % length
    return start, start + length


def _flat(start: int, end: int, price: Decimal) -> Candle:
    return Candle(start, end, price, price, price, price)


class _Series:
    """Candles of one length, kept only where something traded."""

    def __init__(self, length: int) -> None:
        self.length = length
        self.starts: list[int] = []
        self.candles: dict[int, Candle] = {}

    def add(self, tick: Candle) -> None:
        start = tick.start - tick.start % self.length
        if start not in self.candles:
            self.candles[start] = _flat(start, start + self.length, tick.open)
            insort(self.starts, start)
        self.candles[start].absorb(tick)

    def between(self, start: int, end: int) -> list[Candle]:
        starts = self.starts[bisect_left(self.starts, start) : bisect_left(self.starts, end)]
        return [self.candles[each] for each in starts]

    def combine(self, start: int, end: int, parts: Iterable[Candle]) -> Candle:
        previous = self.starts[max(bisect_left(self.starts, start) - 1, 0)]
        candle = _flat(start, end, self.candles[previous].close)
        for part in parts:
            candle.absorb(part)
        return candle


class _Record:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.trades: deque[Trade] = deque(maxlen=5000)
        self.days, self.hours, self.minutes = _Series(DAY), _Series(HOUR), _Series(MINUTE)

    def add(self, trade: Trade) -> None:
        self.trades.append(trade)
        tick = _flat(trade.time, trade.time, trade.price)
        tick.volume, tick.value = trade.quantity, self.market.value(trade.price, trade.quantity)
        tick.trades, tick.first_id, tick.last_id = 1, trade.id, trade.id
        if trade.taker_side == "buy":
            tick.buy_volume, tick.buy_value = tick.volume, tick.value
        for series in (self.days, self.hours, self.minutes):
            series.add(tick)


class Tape:
    def __init__(self, market: Market, opened: int) -> None:
        self._market = market
        self._opened = opened

    @property
    def trades(self) -> deque[Trade]:
        """The latest few thousand, oldest first."""
        return self._record.trades

    def add(self, trade: Trade) -> None:
        self._record.add(trade)

    def candle(self, interval: str, time: int) -> Candle:
        """The one that holds `time`."""
        record, (opens, closes) = self._record, period(interval, time)
        coarsest = (record.days, record.hours, record.minutes)
        series = next(each for each in coarsest if (closes - opens) % each.length == 0)
        return series.combine(opens, closes, series.between(opens, closes))

    def candles(self, interval: str, limit: int, end: int, start: int | None = None) -> list[Candle]:
        """Up to `limit` candles that open from `start` to `end` inclusive, oldest first.

        They count forwards from `start` if there is one, else backwards from `end`, which must not lie in
        the future. A period without trades gives a flat candle.
        """
        earliest = period(interval, self._record.minutes.starts[0])[0]
        at = end if start is None else max(start, earliest)
        candles: list[Candle] = []
        while len(candles) < limit and earliest <= at <= end:
            opens, closes = period(interval, at)
            if start is None or opens >= start:
                candles.append(self.candle(interval, opens))
            at = opens - 1 if start is None else closes
        return candles[::-1] if start is None else candles

    def day(self, now: int) -> Candle:
        """The 24 hours to `now`, for tickers."""
        minutes, hours = self._record.minutes, self._record.hours
        start = period("1m", now - DAY)[0]
        whole = period("1h", start)[1]
        return minutes.combine(start, now, minutes.between(start, whole) + hours.between(whole, now + HOUR))

    @cached_property
    def _record(self) -> _Record:
        # Made on first use: most runs touch one market of one venue.
        record = _Record(self._market)
        for trade in _generated(self._market, self._opened):
            record.add(trade)
        return record


def _generated(market: Market, opened: int) -> Iterator[Trade]:
    """A wave that ends at the reference price: hourly for a month, then twice a minute for ten hours."""
    chance = random.Random(market.symbol)
    swing = max(1, int(market.reference / market.tick) // 200)
    ages = [*range(30 * DAY, 10 * HOUR, -HOUR), *range(10 * HOUR, -1, -MINUTE // 2)]
    for number, age in enumerate(ages, 1):
        ticks = round(swing * (math.sin(age / (5 * HOUR)) + chance.uniform(-0.1, 0.1))) if age else 0
        quantity = market.step * chance.randint(1, max(1, int(market.house_size / market.step) // 20))
        side: Side = "buy" if chance.random() < 0.5 else "sell"
        yield Trade(number, market.symbol, opened - age, market.reference + ticks * market.tick, quantity, side)
