"""Times are epoch milliseconds inside the gateway, and `Timestamp` in messages."""

import time
from collections.abc import Callable
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from venuegate.gen import pb
from venuegate.kit.errors import bad_reply

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
LATEST = 253_402_300_799_999  # The end of year 9999, where `Timestamp` ends.

INTERVAL_MS: dict[int, int] = {
    pb.CANDLE_INTERVAL_1_MINUTE: MINUTE,
    pb.CANDLE_INTERVAL_3_MINUTES: 3 * MINUTE,
    pb.CANDLE_INTERVAL_5_MINUTES: 5 * MINUTE,
    pb.CANDLE_INTERVAL_15_MINUTES: 15 * MINUTE,
    pb.CANDLE_INTERVAL_30_MINUTES: 30 * MINUTE,
    pb.CANDLE_INTERVAL_1_HOUR: HOUR,
    pb.CANDLE_INTERVAL_2_HOURS: 2 * HOUR,
    pb.CANDLE_INTERVAL_4_HOURS: 4 * HOUR,
    pb.CANDLE_INTERVAL_6_HOURS: 6 * HOUR,
    pb.CANDLE_INTERVAL_8_HOURS: 8 * HOUR,
    pb.CANDLE_INTERVAL_12_HOURS: 12 * HOUR,
    pb.CANDLE_INTERVAL_1_DAY: DAY,
    pb.CANDLE_INTERVAL_3_DAYS: 3 * DAY,
    pb.CANDLE_INTERVAL_1_WEEK: 7 * DAY,
    pb.CANDLE_INTERVAL_1_MONTH: 31 * DAY,  # The longest that one can be.
}
# As most exchanges spell them.
INTERVAL_NAMES: dict[pb.CandleInterval, str] = {
    pb.CANDLE_INTERVAL_1_MINUTE: "1m",
    pb.CANDLE_INTERVAL_3_MINUTES: "3m",
    pb.CANDLE_INTERVAL_5_MINUTES: "5m",
    pb.CANDLE_INTERVAL_15_MINUTES: "15m",
    pb.CANDLE_INTERVAL_30_MINUTES: "30m",
    pb.CANDLE_INTERVAL_1_HOUR: "1h",
    pb.CANDLE_INTERVAL_2_HOURS: "2h",
    pb.CANDLE_INTERVAL_4_HOURS: "4h",
    pb.CANDLE_INTERVAL_6_HOURS: "6h",
    pb.CANDLE_INTERVAL_8_HOURS: "8h",
    pb.CANDLE_INTERVAL_12_HOURS: "12h",
    pb.CANDLE_INTERVAL_1_DAY: "1d",
    pb.CANDLE_INTERVAL_3_DAYS: "3d",
    pb.CANDLE_INTERVAL_1_WEEK: "1w",
    pb.CANDLE_INTERVAL_1_MONTH: "1M",
}


def now_ms() -> int:
    return time.time_ns() // 1_000_000


class HostClock(NamedTuple):
    """This host's two clocks. Durations use `monotonic`, in seconds. `now_ms` may step either way."""

    monotonic: Callable[[], float]
    now_ms: Callable[[], int]


SYSTEM_CLOCK = HostClock(time.monotonic, now_ms)


def timestamp(ms: int | None) -> Timestamp | None:
    """None, which leaves a field unset, for the zero that venues write where they have no time."""
    if not ms:
        return None
    if not 0 < ms <= LATEST:
        raise bad_reply("a time is out of range")
    return Timestamp(seconds=ms // 1000, nanos=ms % 1000 * 1_000_000)


def cut_to_ms(time: int) -> int:
    """For a time in milliseconds, microseconds or nanoseconds. Its size tells which."""
    return time // 10**6 if time >= 10**17 else time // 1000 if time >= 10**14 else time


def epoch_ms(time: int | None) -> int:
    """As `cut_to_ms`, for a venue that may also count seconds."""
    return cut_to_ms(time) if time and time >= 10**11 else (time or 0) * 1000


def set_millis(value: Timestamp, ms: int) -> None:
    value.seconds, value.nanos = ms // 1000, ms % 1000 * 1_000_000


def millis(value: Timestamp) -> int:
    return value.seconds * 1000 + value.nanos // 1_000_000
