"""What one account's callers asked and were told, and what its venue really did.

The simulation and the chaos run each fill one in, and `checkers` judges it. All times are seconds on one clock that
never steps.
"""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from venuegate.gen import pb

# After these outcomes the caller does not know what happened. A hang-up is CANCELLED.
UNHEARD = {"DEADLINE_EXCEEDED", "SERVICE_UNAVAILABLE", "JOURNAL_UNAVAILABLE", "INTERNAL", "UNAVAILABLE", "CANCELLED"}


@dataclass(kw_only=True)
class Call:
    """One RPC, or one item of a batch."""

    kind: Literal[
        "place", "cancel", "cancel_all", "halt", "resume", "withdraw", "amend", "replace", "cancel_tag", "arm"
    ]
    """A replacement is a placement that has `target` set, unless it found nothing left to place."""
    replica: int
    began: float
    ended: float = math.inf
    outcome: str = "CANCELLED"
    """OK, or the error's reason without its prefix, or the gRPC code of an error that has no reason."""
    key: str = ""
    """The client order id or the request id."""
    order: pb.Order | None = None
    """As the reply showed it."""
    rejected: bool = False
    """The error said that the order is REJECTED."""
    symbol: str = ""
    """The scope of a cancel-all. Empty for all."""
    cancels: bool = False
    """A halt with `cancel_open_orders`."""
    prompt: bool = False
    """A cancel that the gateway can send without its journal, and whose caller stayed long enough to hand it over."""
    target: str = ""
    """The client order id of the order that it amends or replaces."""
    total: Decimal | None = None
    """The quantity that a replacement asks for."""
    accepted: bool = False
    """The reply said that the amendment has been made."""
    tag: str = ""
    """Of the order that it places, the orders that it cancels, or the switch that it sets."""
    delay: float = 0
    """Of a switch."""

    @property
    def ok(self):
        return self.outcome == "OK"

    @property
    def refused(self):
        """The caller was told that this call did nothing."""
        return not self.ok and self.outcome not in UNHEARD


@dataclass(kw_only=True)
class VenueOrder:
    order_id: str
    symbol: str
    key: str | None
    """The client order id that it was placed for; "" for an outside or forced order; None if no one asked for it."""
    side: Literal["buy", "sell"]
    quantity: Decimal
    price: Decimal | None
    """None for a market order."""
    filled: Decimal
    status: Literal["open", "partially_filled", "filled", "canceled", "expired", "rejected"]
    """The last is for an order that the venue acknowledged and then refused."""
    asked_at: float
    """When its request reached the venue."""
    made_at: float
    ended_at: float = math.inf
    cancels_asked_at: list[float] = field(default_factory=list)
    """When each cancel that covers it reached the venue, whether or not it was carried out."""
    edited: bool = False
    """Its terms were changed from outside."""
    admitted_at: float | None = None
    """When the gateway judged it against the limits, if that is known."""
    amendments: int = 0
    """How often the gateway has changed its terms."""
    amendments_asked_at: list[float] = field(default_factory=list)

    @property
    def id(self):
        return self.symbol, self.order_id

    @property
    def live(self):
        return self.ended_at == math.inf


@dataclass(kw_only=True)
class VenueFill:
    fill_id: str
    order: VenueOrder
    price: Decimal
    quantity: Decimal
    fee: Decimal
    fee_asset: str
    at: float
    position_side: Literal["long", "short", "net"] = "net"
    seen_at: float | None = None
    """When the gateway published it, if that is known. Otherwise `Margins.outside` is allowed for that."""


class Withdrawal(NamedTuple):
    request_id: str
    address: str


class Span(NamedTuple):
    start: float
    end: float
    replica: int | None = None
    """None is every replica."""


@dataclass
class Feed:
    """What one watcher received, across all its resumptions."""

    fills: list[pb.Fill] = field(default_factory=list)
    orders: list[pb.Order] = field(default_factory=list)
    link: list[tuple[float, bool]] = field(default_factory=list)
    """Each snapshot and heartbeat: when it came, and whether it said LIVE."""
    expired: bool = False
    """It met CURSOR_EXPIRED, so it may lack events."""

    def take(self, event, now):
        match event.WhichOneof("event"):
            case "fill":
                self.fills.append(event.fill)
            case "order":
                self.orders.append(event.order)
            case "snapshot" | "heartbeat" as kind:
                self.orders += event.snapshot.orders
                self.link.append((now, getattr(event, kind).link_state == pb.LINK_STATE_LIVE))


@dataclass(frozen=True, kw_only=True)
class Margins:
    """The seconds that a checker allows for things to take."""

    travel: float
    """For a request to get from a caller to the gateway, or from the gateway to the venue."""
    cancel: float
    """For a cancel that nothing hinders to reach the venue."""
    cancel_all: float
    """For a cancel-all to finish, once nothing hinders it."""
    outside: float
    """For the gateway to see what was done from elsewhere."""
    deafness: float
    """For the gateway to notice that it no longer hears the venue."""
    late_call: float
    """For a call to take effect after its caller has given up."""


@dataclass(kw_only=True)
class History:
    account: str
    margins: Margins
    keeps_client_ids: bool = True
    proves_absence: bool = True
    unprovable_keys: set[str] = field(default_factory=set)
    """Orders of a kind whose absence the venue cannot prove, though it can for others."""
    max_position: dict[str, Decimal] = field(default_factory=dict)
    opening_position: dict[str, Decimal] = field(default_factory=dict)
    """By symbol. On spot it is the balance of the base asset."""
    allowed_addresses: set[str] = field(default_factory=set)

    calls: list[Call] = field(default_factory=list)
    feeds: list[Feed] = field(default_factory=list)

    hindered: list[Span] = field(default_factory=list)
    """When a cancel could not get out: the venue's ban or throttle, no way to the venue, or a dead replica."""
    deaf: list[Span] = field(default_factory=list)
    """When no replica could hear the venue."""
    journal_away: list[Span] = field(default_factory=list)
    """Those outages of the journal that `Margins.cancel_all` does not cover. Only the journal knows the tags."""

    venue_orders: list[VenueOrder] = field(default_factory=list)
    venue_fills: list[VenueFill] = field(default_factory=list)
    """In the order in which they were made."""
    withdrawals: list[Withdrawal] = field(default_factory=list)
    """Those that the venue carried out."""

    # The gateway's last word, from its journal alone, after the faults have stopped.
    orders: list[pb.Order] = field(default_factory=list)
    fills: list[pb.Fill] = field(default_factory=list)
    unreadable_symbols: set[str] = field(default_factory=set)
    """Those that the venue no longer serves, and that the gateway has reported as gaps."""

    def all_cancelled_by(self, moment, also=(), replica=None):
        """When a cancel-all must be over. A hindrance costs its length, and up to 5 s more to notice its end."""
        due, counted = moment + self.margins.cancel_all, moment
        for start, end, whose in sorted((*self.hindered, *also), key=lambda span: span.start):
            clear = end + min(end - start, 5)
            if start <= due and clear > counted and (None in (replica, whose) or replica == whose):
                due, counted = due + clear - max(start, counted), clear
        return due

    def calls_of(self, *kinds):
        return [call for call in self.calls if call.kind in kinds]

    def lifted_at(self, halt):
        """Any resume that was not over before the halt began may have lifted it."""
        resumes, late = [call for call in self.calls_of("resume") if not call.refused], self.margins.late_call
        return min((r.began for r in resumes if r.ended + (0 if r.ok else late) > halt.began), default=math.inf)
