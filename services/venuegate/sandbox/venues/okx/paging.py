"""How OKX pages its lists: `after` an id lie the older rows, and `before` it the newer ones."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

from venuegate.sandbox.engine.history import Selection
from venuegate.sandbox.engine.order_lists import Range
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.simulator import Options
from venuegate.sandbox.venues.okx.errors import Json, success
from venuegate.sandbox.venues.okx.ids import Ids
from venuegate.sandbox.wire import Fields

T = TypeVar("T")
THREE_MONTHS = 90 * DAY
_MOST_ROWS = 100


class Page:
    """One request for a page of a list."""

    def __init__(self, params: Fields, options: Options) -> None:
        self._params = params
        self._options = options
        self._older_than = params.optional_integer("after")
        self._newer_than = params.optional_integer("before")
        self._size = min(params.integer("limit", _MOST_ROWS, low=1), _MOST_ROWS)

    def range(self, ids: Ids, earliest: int = 0) -> Range:
        """The part of the engine's history that the page lies in, by `begin`, `end` and the ids."""
        return {
            "start": max(self._params.integer("begin", 0), earliest),
            "end": self._params.optional_integer("end"),
            "after": 0 if self._newer_than is None else ids.number(self._newer_than) - 1,
            "before": None if self._older_than is None else ids.number(self._older_than) + 1,
        }

    @property
    def runs_forwards(self) -> bool:
        """Whether it holds the oldest of the rows asked for, when they do not all fit."""
        start, params = self._options["page_start"], self._params
        if start == "newest" or "after" in params:
            return False
        return "before" in params or (start == "cursor_or_time" and "begin" in params and "end" not in params)

    def walk(self, rows: Selection[T]) -> Iterable[T]:
        return rows.oldest_first() if self.runs_forwards else rows

    def reply(self, rows: Iterable[T], wire_id: Callable[[T], int], shape: Callable[[T], Json]) -> Json:
        """`rows` come in the direction of `walk`."""
        low = -1 if self._newer_than is None else self._newer_than
        high = float("inf") if self._older_than is None else self._older_than
        page = islice((row for row in rows if low < wire_id(row) < high), self._size)
        return success(map(shape, sorted(page, key=wire_id, reverse=self._options["row_order"] == "newest_first")))
