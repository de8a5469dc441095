"""Running totals of what an account holds and could come to hold, from which position limits are judged.

A venue's positions can lag its fills, so they cannot be taken as they are. The gateway adds up the fills itself,
and moves its total only when the venue reports a position that no lag could explain.
"""

from typing import NamedTuple, Self

from msgspec import Struct
from msgspec.structs import replace

from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import add, negate, number, subtract

# A fill is remembered for between one and two such spans, as one that a report of the position may yet lack.
RECENT_MS = 3 * times.MINUTE


def position_name(order: pb.Order) -> str:
    """What the order adds to: on spot its base asset, whatever the pair; on a hedged account one side."""
    if ":" not in order.symbol:
        return order.symbol.partition("/")[0]
    return f"{order.symbol} {order.position_side}" if order.position_side else order.symbol


def unfilled(order: pb.Order, estimate: str) -> str:
    """How much more of the order may fill. While an amendment is in doubt, on the larger terms."""
    if order.status in FINAL:
        return "0"
    size, filled = order.quantity or estimate or "0", order.filled_quantity
    if order.HasField("pending_amendment"):
        size = max(size, order.pending_amendment.quantity, key=number)
    return max(subtract(size, filled), "0", key=number) if number(filled) else size


class Sides(NamedTuple):
    buy: str = "0"
    sell: str = "0"

    def plus(self, buying: bool, quantity: str) -> "Sides":
        return Sides(add(self.buy, quantity), self.sell) if buying else Sides(self.buy, add(self.sell, quantity))


class Exposure(Struct, frozen=True, omit_defaults=True):
    """Positions are signed, with long above zero. The field names are part of the journal's format."""

    open: Sides = Sides()  # What the unfinished orders may still fill.
    # The position that the known fills make lies between these two.
    least: str = "0"
    most: str = "0"
    compared: bool = False  # Whether they have ever been held against a report of the venue's.
    recent: Sides = Sides()  # The fills since `recent_ms`,
    earlier: Sides = Sides()  # and those of the span before.
    recent_ms: int = 0
    # How far reports have moved the position without a known fill, and when the last did, by the venue's clock.
    unexplained: Sides = Sides()
    moved_ms: int = 0

    def with_open(self, buying: bool, change: str) -> Self:
        return replace(self, open=self.open.plus(buying, change))

    def with_fill(self, buying: bool, quantity: str, now_ms: int) -> Self:
        """A fill that no report can have added already."""
        change, aged = quantity if buying else negate(quantity), self._aged(now_ms)
        least, most = add(self.least, change), add(self.most, change)
        return replace(aged, least=least, most=most, recent=aged.recent.plus(buying, quantity))

    def with_surprise(self, buying: bool, quantity: str, earliest_ms: int, now_ms: int) -> Self:
        """A fill that no open order had led us to expect. It traded at `earliest_ms` or later, by the venue's clock."""
        if earliest_ms > self.moved_ms:
            return self.with_fill(buying, quantity, now_ms)
        # A report may have added it already. As far as that is in doubt, both ways are allowed for.
        aged = self._aged(now_ms)
        added = min(quantity, aged.unexplained.buy if buying else aged.unexplained.sell, key=number)
        rest = subtract(quantity, added)
        return replace(
            aged,
            least=self.least if buying else subtract(self.least, rest),
            most=add(self.most, rest) if buying else self.most,
            recent=aged.recent.plus(buying, quantity),
            unexplained=aged.unexplained.plus(buying, negate(added)),
        )

    def with_report(self, reported: str, venue_ms: int, now_ms: int) -> Self:
        """Take in the position that the venue reports, which may lack any of the recent fills."""
        aged = self._aged(now_ms)
        high = add(reported, aged.recent.buy, aged.earlier.buy)
        low = subtract(reported, add(aged.recent.sell, aged.earlier.sell))
        if not self.compared:
            if self.least == self.most == reported:
                return replace(aged, compared=True)
            held = Sides().plus(number(reported) > 0, reported.lstrip("-"))
            return replace(aged, least=low, most=high, compared=True, unexplained=held, moved_ms=venue_ms)
        # It may also be ahead, by fills of open orders that we have not heard of.
        high, low = add(high, self.open.sell), subtract(low, self.open.buy)
        least, most, unexplained = self.least, self.most, aged.unexplained
        if number(most) < number(low):
            least, most, unexplained = low, reported, unexplained.plus(True, subtract(reported, most))
        elif number(least) > number(high):
            least, most, unexplained = reported, high, unexplained.plus(False, subtract(least, reported))
        else:
            least, most = max(least, low, key=number), min(most, high, key=number)
        if (least, most) == (self.least, self.most):
            return aged
        return replace(aged, least=least, most=most, unexplained=unexplained, moved_ms=venue_ms)

    def worst(self, buying: bool, reported: str | None) -> str:
        """How far the position goes that way if every open order on that side fills, and none on the other."""
        if buying:
            return add(max(self.most, reported or self.most, key=number), self.open.buy)
        return subtract(self.open.sell, min(self.least, reported or self.least, key=number))

    def _aged(self, now_ms: int) -> Self:
        age = now_ms - self.recent_ms
        if 0 <= age < RECENT_MS:
            return self
        if age < 0:  # The journal has moved to a host whose clock is behind.
            return replace(self, recent_ms=now_ms)
        earlier = self.recent if age < 2 * RECENT_MS else Sides()
        return replace(self, recent=Sides(), earlier=earlier, recent_ms=now_ms, unexplained=Sides())
