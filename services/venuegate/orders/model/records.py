"""An order as the journal keeps it. The field names of `Tracking` are part of the journal's format."""

import enum
from dataclasses import dataclass

from msgspec import Struct

from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit.decimals import number


class FollowUp(enum.IntFlag):
    """Why reconciliation should look at an order."""

    UNCONFIRMED = 1
    UNSETTLED = 2  # It is about to change: acknowledged only, being cancelled or amended, or unable to rest.
    MISSING_FILLS = 4
    ANY = 7


_IMMEDIATE = (pb.TIME_IN_FORCE_IOC, pb.TIME_IN_FORCE_FOK)


def never_rests(order: pb.Order) -> bool:
    priced = order.price or order.price_type
    return not order.trigger_price and (not priced or order.time_in_force in _IMMEDIATE)


def fills_cover(order: pb.Order) -> bool:
    """Whether as much has filled as the order was last known to be for."""
    return not order.close_position and number(order.filled_quantity) >= number(order.quantity) > 0


class Amending(Struct, frozen=True):
    """The request behind an order's `pending_amendment`. The fields mean what those of `Tracking` do."""

    attempt: int
    send_by_ms: int
    valid_until_ms: int
    venue_valid_until_ms: int


class Tracking(Struct, omit_defaults=True):
    """What the gateway knows of an order beyond its message. Times are by the journal's clock unless they say so."""

    fingerprint: str = ""  # Of the request, less its symbol.
    spelling: str = ""  # The request's symbol, if that was not the canonical one.
    attempt: int = 0  # Tells this intent from a later one under the same key, once this one has been deleted.
    # The request is under way and no caller has been told of the order, so it can still be deleted.
    in_flight: bool = False
    ambiguous: bool = False  # The venue's records fit more than one story. Only an operator can settle it.
    created_ms: int = 0
    send_by_ms: int = 0  # The request may leave until then. Zero once its sender has recorded an outcome.
    since_ms: int = 0  # By the venue's clock: nothing happened to the order before this.
    # After both of these, by the journal's clock and by the venue's, the venue would refuse the request.
    valid_until_ms: int = 0
    venue_valid_until_ms: int = 0
    awaited_until_ms: int = 0  # Until then its sender may yet hear from the venue which order it is.
    missed_ms: int = 0  # When a full search first failed to find it after its request had expired.
    estimate: str = ""  # The likely quantity of an order by quote amount, for position limits.
    terms_ms: int = 0  # By the venue's clock: the time of the latest report that showed its terms.
    old_terms: str = ""  # Those that the present ones replaced.
    fills_quantity: str = "0"
    fills_value: str = "0"  # That quantity times its mean price.
    cancel_sent_ms: int = 0  # When the venue last took a cancel for it.
    cancel_due_ms: int = 0  # Until then the cancel is in a sender's hands, and reconciliation does not repeat it.
    changed_ms: int = 0
    total_known: bool = False  # A report that showed it ended also showed how much of it had filled.
    amending: Amending | None = None
    replacement: str = ""  # The fingerprint of the request that replaces it.
    replacement_ms: int = 0  # When that request first arrived.


@dataclass(slots=True)
class Record:
    order: pb.Order
    tracking: Tracking
    id: int = 0
    stored: bytes = b""  # The order as its row holds it, from which a save works out the change in exposure.

    @property
    def final(self) -> bool:
        return self.order.status in FINAL

    @property
    def unconfirmed(self) -> bool:
        return self.order.status == pb.ORDER_STATUS_UNCONFIRMED

    def may_be_unsent(self, now_ms: int) -> bool:
        """Its request may not even have left yet."""
        return self.unconfirmed and now_ms <= self.tracking.send_by_ms

    def awaits_sending(self, now_ms: int) -> bool:
        """Its placement, or an amendment of it, may yet leave."""
        amending = self.tracking.amending
        return self.may_be_unsent(now_ms) or (amending is not None and now_ms <= amending.send_by_ms)

    @property
    def follow_up(self) -> int:
        order, status = self.order, self.order.status
        if status == pb.ORDER_STATUS_UNCONFIRMED:
            return int(FollowUp.UNCONFIRMED)
        unsettled = status not in FINAL and (
            status == pb.ORDER_STATUS_PENDING or order.cancel_requested or never_rests(order) or fills_cover(order)
        )
        unsettled = unsettled or self.tracking.amending is not None
        missing = number(order.filled_quantity) > number(self.tracking.fills_quantity)
        return unsettled * FollowUp.UNSETTLED + missing * FollowUp.MISSING_FILLS
