"""What the journal keeps about an account as a whole. The field names here are part of its format.

Times are by the journal's clock unless they say so.
"""

from typing import Self

from msgspec import Struct, structs

from venuegate.gen import pb

_CANCELLED_KEYS_KEPT = 200
_FUTURE_MS = 200
_TAG_SCOPES_KEPT_MS = 120_000  # Longer than any placement takes from its arrival to its record.


class Trading(Struct, frozen=True):
    state: int = pb.TRADING_STATE_ACTIVE
    note: str = ""
    set_ms: int = 0


class OpenOrders(Struct, frozen=True):
    """A running count of the orders that have not finished."""

    count: int = 0


class LinkStatus(Struct, frozen=True):
    live: bool = False
    detail: str = "the gateway has not caught up with the venue yet"
    replica: str = ""  # Whose word this is. It stands only while that replica holds the account's lease.


class OrdersRead(Struct, frozen=True):
    """How far the venue's order history has been read, by its clock."""

    until_ms: int = 0


class FillsRead(Struct, frozen=True):
    """The span over which the venue's fills have been read, by its clock."""

    from_ms: int = 0
    until_ms: int = 0
    cursor: str = ""


class Rereads(Struct, frozen=True):
    """How often history has been read over again for rows that were listed late, and when last."""

    count: int = 0
    last_ms: int = 0


class HistoryGap(Struct, frozen=True):
    problem: str
    symbol: str
    time_ms: int  # By the venue's clock, or zero.
    met_ms: int


class HistoryGaps(Struct, frozen=True):
    gaps: tuple[HistoryGap, ...] = ()


class Holdings(Struct, frozen=True):
    """Balances and positions as last read."""

    snapshot: bytes = b""  # A pb.AccountSnapshot.
    read_ms: int = 0  # When that read began.
    venue_ms: int = 0  # When it ended, by the venue's clock.
    changes: tuple[tuple[str, int], ...] = ()  # The assets and symbols whose amounts changed lately, and when.


class FirstCursors(Struct, frozen=True):
    """The last event of format 1, whose cursors carry no checksum."""

    head: int = -1


class Switch(Struct, frozen=True):
    """A dead-man switch over the orders with a tag, or over all if that is empty."""

    tag: str
    delay_ms: int
    set_ms: int
    fired: bool = False  # Its orders have been marked for cancelling.

    @property
    def due_ms(self) -> int:
        return self.set_ms + self.delay_ms

    def has_run_out(self, now_ms: int) -> bool:
        return self.fired or now_ms >= self.due_ms


class Switches(Struct, frozen=True):
    all: tuple[Switch, ...] = ()  # By tag.

    @property
    def armed(self) -> list[Switch]:
        return [switch for switch in self.all if not switch.fired]

    def of(self, tag: str) -> Switch | None:
        return next((switch for switch in self.all if switch.tag == tag), None)

    def with_switch(self, tag: str, switch: Switch | None) -> Self:
        switches = [each for each in self.all if each.tag != tag] + ([switch] if switch else [])
        return structs.replace(self, all=tuple(sorted(switches, key=lambda each: each.tag)))


class Countdowns(Struct, frozen=True):
    """When each of the venue's own countdowns was last renewed, by symbol or under the empty name."""

    renewed_ms: dict[str, int] = {}


class CancelAll(Struct, frozen=True):
    """A request to cancel the orders of a symbol, or of all if that is empty, that were placed up to a moment."""

    symbol: str
    until_ms: int
    finished: bool = False
    tag: str = ""  # Only the orders with this tag, unless it is empty.

    def covers(self, symbol: str, tag: str) -> bool:
        return self.symbol in ("", symbol) and self.tag in ("", tag)


class Cancels(Struct, frozen=True):
    """The cancels that reach beyond the orders on record: to placements not yet recorded, and to unseen orders."""

    keys: tuple[tuple[str, int], ...] = ()  # Client order ids that named no order, with the time of each cancel.
    forgotten_ms: int = 0  # The time of the latest one that has been dropped from `keys`.
    # Venue ids that named no order on record, with the symbol and the time of each cancel by the venue's clock.
    venue_ids: tuple[tuple[str, str, int], ...] = ()
    scopes: tuple[CancelAll, ...] = ()  # The latest for each symbol and tag.

    def with_key(self, key: str, now_ms: int) -> Self:
        keys = (*(each for each in self.keys if each[0] != key), (key, now_ms))
        forgotten = keys[0][1] if len(keys) > _CANCELLED_KEYS_KEPT else self.forgotten_ms
        return structs.replace(self, keys=keys[-_CANCELLED_KEYS_KEPT:], forgotten_ms=forgotten)

    def with_venue_id(self, venue_order_id: str, symbol: str, venue_ms: int) -> Self:
        others = (each for each in self.venue_ids if each[:2] != (venue_order_id, symbol))
        return structs.replace(self, venue_ids=(*others, (venue_order_id, symbol, venue_ms))[-_CANCELLED_KEYS_KEPT:])

    def awaits(self, order: pb.Order, since_ms: int) -> bool:
        """Whether a cancel has named this order by its venue id, after it was placed and before it was recorded."""
        name = (order.venue_order_id, order.symbol)
        return any(each[:2] == name and since_ms <= each[2] for each in self.venue_ids)

    def with_scope(self, request: CancelAll, now_ms: int) -> Self:
        later = [s for s in self.scopes if request.until_ms < s.until_ms <= now_ms]
        if any(s.covers(request.symbol, request.tag) for s in later):
            return self
        kept = (s for s in self.scopes if not request.covers(s.symbol, s.tag) or s in later)
        kept = (s for s in kept if not s.tag or s.until_ms > now_ms - _TAG_SCOPES_KEPT_MS)
        return structs.replace(self, scopes=(*kept, request))

    def overtook(self, order: pb.Order, arrived_ms: int, now_ms: int) -> bool:
        """Whether a cancel for this order came after its placement had arrived, and before it could be recorded."""
        times = [at_ms for key, at_ms in self.keys if key == order.client_order_id]
        times += [scope.until_ms for scope in self.scopes if scope.covers(order.symbol, order.tag)]
        # One from the future was recorded before the journal's clock was set back.
        return any(arrived_ms < at_ms < now_ms + _FUTURE_MS for at_ms in times)
