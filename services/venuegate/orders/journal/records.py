"""What the journal keeps beside the protobuf messages. The field names here are part of its format."""

import enum
from dataclasses import dataclass

from msgspec import Struct

from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit.decimals import number


class Care(enum.IntFlag):
    """Why reconciliation should look at an order."""

    UNCONFIRMED = 1
    UNSETTLED = 2  # It is about to change: acknowledged only, being cancelled, or of a kind that cannot rest.
    MISSING_FILLS = 4
    ANY = 7


_NEVER_RESTS = (pb.TIME_IN_FORCE_IOC, pb.TIME_IN_FORCE_FOK)


class Facts(Struct, omit_defaults=True):
    fingerprint: str = ""  # Of the request, less its symbol.
    spelling: str = ""  # The request's symbol, if that was not the canonical one.
    # The request is under way and no caller has been told of the order, so it can still be struck out.
    in_flight: bool = False
    ambiguous: bool = False  # The venue's records fit more than one story. Only an operator can settle it.
    since_ms: int = 0  # By the venue's clock: nothing happened to the order before this.
    # After both of these, by our clock and by the venue's, the venue would refuse the request.
    valid_until_ms: int = 0
    venue_valid_until_ms: int = 0
    awaited_until_ms: int = 0  # Until then its sender may yet hear from the venue which order it is.
    estimate: str = ""  # The likely quantity of an order by quote amount, for position limits.
    fills_quantity: str = "0"
    fills_value: str = "0"  # That quantity times its mean price.
    cancel_sent_ms: int = 0
    changed_ms: int = 0
    seq: int = 0  # Of its latest event.


@dataclass(slots=True)
class Record:
    order: pb.Order
    facts: Facts
    id: int = 0

    @property
    def final(self) -> bool:
        return self.order.status in FINAL

    @property
    def unconfirmed(self) -> bool:
        return self.order.status == pb.ORDER_STATUS_UNCONFIRMED

    def may_be_unsent(self, now_ms: int, validity_ms: int) -> bool:
        """Its request may not even have left yet, so it is its sender's business."""
        return self.facts.in_flight and now_ms <= self.facts.valid_until_ms - validity_ms

    @property
    def care(self) -> int:
        order, status = self.order, self.order.status
        if status == pb.ORDER_STATUS_UNCONFIRMED:
            return int(Care.UNCONFIRMED)
        unsettled = status not in FINAL and (
            status == pb.ORDER_STATUS_PENDING
            or order.cancel_requested
            or (not order.trigger_price and (not order.price or order.time_in_force in _NEVER_RESTS))
        )
        missing = number(order.filled_quantity) > number(self.facts.fills_quantity)
        return unsettled * Care.UNSETTLED + missing * Care.MISSING_FILLS


class Trading(Struct):
    state: int = pb.TRADING_STATE_ACTIVE
    note: str = ""


class LinkStatus(Struct):
    live: bool = False
    detail: str = "the gateway has not caught up with the venue yet"


class OrdersRead(Struct):
    """How far the venue's order history has been read, by its clock."""

    until_ms: int = 0


class FillsRead(Struct):
    """The span over which the venue's fills have been read, by its clock."""

    from_ms: int = 0
    until_ms: int = 0
    cursor: str = ""


class Holdings(Struct):
    """Balances and positions as last read, and the time and event number just before that read began."""

    snapshot: bytes = b""  # A pb.AccountSnapshot.
    read_ms: int = 0
    seq: int = 0
