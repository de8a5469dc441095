"""Recognising an order by its terms and time, on a venue that keeps no client id."""

from collections.abc import Sequence

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.orders.model.records import Record

_CLOCK_ERROR_MS = 2000
_CLOCK_STEP_MS = 62_000  # A venue may still take a request after its clock has stepped back this far.


def alike(ours: pb.Order, other: pb.Order) -> bool:
    """What either leaves unset, such as a market order's price, cannot tell them apart."""
    return (ours.symbol, ours.side) == (other.symbol, other.side) and all(
        not (mine and theirs) or mine == theirs
        for mine, theirs in (
            (ours.type, other.type),
            (ours.price, other.price),
            (ours.quantity, other.quantity),
        )
    )


def could_be(record: Record, seen: pb.Order) -> bool:
    tracking, created = record.tracking, times.millis(seen.create_time)
    in_time = tracking.since_ms - _CLOCK_STEP_MS <= created <= tracking.venue_valid_until_ms + _CLOCK_ERROR_MS
    return alike(record.order, seen) and (in_time or not created)


def sole_match(record: Record, candidates: Sequence[pb.Order]) -> pb.Order | None:
    """The one candidate, unless it seems to be older than our request."""
    if len(candidates) != 1:
        return None
    created = times.millis(candidates[0].create_time)
    return candidates[0] if created >= record.tracking.since_ms - _CLOCK_ERROR_MS else None


def may_own(record: Record, fill: pb.Fill, recorded_ms: int) -> bool:
    """Whether a fill of an unknown order could be of this unconfirmed one."""
    fits = bool(fill.venue_order_id) and (record.order.symbol, record.order.side) == (fill.symbol, fill.side)
    return fits and not record.tracking.ambiguous and record.tracking.created_ms <= recorded_ms
