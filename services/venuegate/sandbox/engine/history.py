"""Lists that grow for ever, and ways to read a page of them without walking the rest."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, ValuesView
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Selection(Generic[T]):
    """A lazy view that iterates newest first. Only counting a filtered one visits every row in range."""

    _rows: Callable[[bool], Iterable[T]]
    _count: int | None

    @staticmethod
    def of(rows: Sequence[T] | ValuesView[T]) -> "Selection[T]":
        """`rows` run oldest first."""
        view: Any = rows  # A dict's values are reversible, which ValuesView does not declare.
        return Selection(lambda newest: reversed(view) if newest else rows, len(rows))

    def __iter__(self) -> Iterator[T]:
        return iter(self._rows(True))

    def oldest_first(self) -> Iterator[T]:
        return iter(self._rows(False))

    def where(self, keep: Callable[[T], bool]) -> "Selection[T]":
        return Selection(lambda newest: filter(keep, self._rows(newest)), None)

    def count(self) -> int:
        return sum(1 for _ in self) if self._count is None else self._count

    def page(self, number: int, size: int) -> list[T]:
        """Pages are numbered from 1."""
        return list(islice(self, (number - 1) * size, number * size))


class _Track(Generic[T]):
    def __init__(self) -> None:
        self.rows: list[T] = []
        self.keys: list[int] = []
        self.times: list[int] = []
        # A skewed clock can step back, so times are searched by their running maximum.
        self.latest: list[int] = []


class History(Generic[T]):
    """Rows in the order of a rising key, indexed by group (a symbol or an asset) and by time."""

    def __init__(self) -> None:
        self._tracks: defaultdict[str | None, _Track[T]] = defaultdict(_Track)

    def append(self, row: T, group: str, key: int, time: int) -> None:
        for track in (self._tracks[None], self._tracks[group]):
            track.rows.append(row)
            track.keys.append(key)
            track.times.append(time)
            track.latest.append(max(time, track.latest[-1]) if track.latest else time)

    def select(
        self,
        group: str | None = None,
        *,
        start: int | None = None,
        end: int | None = None,
        after: int = 0,
        before: int | None = None,
    ) -> Selection[T]:
        """`start` and `end` are inclusive times; `after` and `before` are exclusive keys."""
        track = self._tracks.get(group) or _Track()
        first = max(bisect_right(track.keys, after), bisect_left(track.latest, start or 0))
        span = range(first, len(track.rows) if before is None else bisect_left(track.keys, before))
        timed = start is not None or end is not None

        def rows(newest: bool) -> Iterable[T]:
            indexes: Iterable[int] = reversed(span) if newest else span
            if timed:
                low, high = start or 0, float("inf") if end is None else end
                indexes = (index for index in indexes if low <= track.times[index] <= high)
            return map(track.rows.__getitem__, indexes)

        return Selection(rows, None if timed else len(span))
