"""What a read of a list had to leave out. One bad row, symbol or stretch of time must not hide the rest."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.wire import Json, decode

T = TypeVar("T")
R = TypeVar("R")


class Gap(NamedTuple):
    problem: str
    symbol: str = ""  # Empty if it is not known.
    time_ms: int = 0  # By the venue's clock. Zero if it is not known.


class Gaps:
    """The reader passes one in, and finds in it afterwards why the list is not complete."""

    def __init__(self) -> None:
        self.found: list[Gap] = []
        self.unprovable: set[str] = set()  # By `venue_client_order_id`.

    def cannot_prove(self, order: pb.Order) -> None:
        """Not finding this order proves nothing, now or later."""
        self.unprovable.add(order.venue_client_order_id)

    def note(self, problem: str, symbol: str = "", time_ms: int = 0) -> None:
        self.found.append(Gap(problem, symbol, time_ms))

    def rows(self, rows: Iterable[Json], shape: type[T], parse: Callable[[T], R | None]) -> list[R]:
        """Decode and parse each row by itself. `parse` gives None for a row that is sound but of no use."""
        return self.each(rows, lambda row: parse(decode(row, shape)))

    def each(
        self, rows: Iterable[T], parse: Callable[[T], R | None], locate: Callable[[T], tuple[str, int]] | None = None
    ) -> list[R]:
        """As `rows`, for rows that are already decoded. `locate` gives the symbol and time of one that is left out."""
        parsed = []
        for row in rows:
            try:
                if (item := parse(row)) is not None:
                    parsed.append(item)
            except GatewayError as error:
                self._leave_out(error, *(locate(row) if locate else ("", 0)))
        return parsed

    @contextmanager
    def symbol(self, symbol: str) -> Iterator[None]:
        """Around the requests for one symbol, which the venue may have removed."""
        try:
            yield
        except GatewayError as error:
            if error.reason not in (pb.ERROR_REASON_SYMBOL_NOT_FOUND, pb.ERROR_REASON_MARKET_CLOSED):
                raise
            self._leave_out(error, symbol)

    def _leave_out(self, error: GatewayError, symbol: str, time_ms: int = 0) -> None:
        self.note(error.message, symbol, time_ms)


class _NoGaps(Gaps):
    def note(self, problem: str, symbol: str = "", time_ms: int = 0) -> None:
        raise bad_reply(problem)

    def _leave_out(self, error: GatewayError, symbol: str, time_ms: int = 0) -> None:
        raise error


# For a reader that needs the whole list or an error.
NO_GAPS: Gaps = _NoGaps()
