"""Cursors and time ranges, which all of Bybit's lists share."""

import re
from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.simulator import Options
from venuegate.sandbox.venues.bybit.errors import Failure
from venuegate.sandbox.venues.bybit.shapes import Json
from venuegate.sandbox.wire import Fields

T = TypeVar("T")
Key = tuple[int, int]

WEEK = 7 * DAY
RETENTION = 730 * DAY
_CURSOR = re.compile(r"(-?[0-9]{1,19}):([0-9]{1,19}),\1:\2")


def page(
    options: Options, fields: Fields, rows: Iterable[tuple[Key, T]], show: Callable[[T], Json], usual: int, most: int
) -> Json:
    """`rows` run in falling order of their keys. A limit above `most` is cut down without notice.

    The cursor is given with percent escapes, so one that is escaped again does not read.
    """
    limit = min(fields.integer("limit", usual, low=1), most)
    if "cursor" in fields:
        match = _CURSOR.fullmatch(fields.text("cursor"))
        if match is None:
            raise Refusal("malformed", "cursor")
        last = (int(match[1]), int(match[2]))
        rows = (row for row in rows if row[0] < last)
    found = list(islice(rows, limit + 1))
    shown, cursor = found[:limit], ""
    if len(found) > limit or (shown and options["last_cursor"] == "present"):
        cursor = "%2C".join(["{}%3A{}".format(*shown[-1][0])] * 2)
    return {"nextPageCursor": cursor, "list": [show(row) for _, row in shown]}


def time_range(fields: Fields, now: int, usual: int = WEEK) -> tuple[int, int]:
    """With one end given, the other lies `usual` away from it, and not at the present."""
    start, end = fields.optional_integer("startTime"), fields.optional_integer("endTime")
    if start is None:
        end = now if end is None else end
        start = end - usual
    elif end is None:
        end = start + usual
    if start > end:
        raise Failure(10001, "Parameter startTime needs to be smaller than endTime")
    if end - start > WEEK:
        raise Failure(10001, "The time range between startTime and endTime cannot exceed 7 days.")
    if start < now - RETENTION:
        raise Failure(10001, "Can't query order earlier than 2 years, please check your params: startTime or endTime!")
    return start, end
