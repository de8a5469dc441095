"""What the control API takes and returns.

Symbols are neutral (`BTC/USDT`, `BTC/USDT:USDT`); requests may also give the venue's spelling or just the
base asset. Quantities are in the base asset, or in contracts for inverse markets, as in the gateway.
"""

from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from venuegate.sandbox.engine.markets import FeeAsset
from venuegate.sandbox.engine.records import EndReason, EntryKind, Forced, PositionSide, Side, Status

FaultKind = Literal[
    "drop_request",  # Reset the connection without carrying the request out.
    "drop_reply",  # Carry it out, then reset.
    "hang",  # Carry it out, and never answer.
    "delay_request",  # Wait `seconds`, then carry it out, even if the client has gone.
    "delay_reply",  # Carry it out, then wait `seconds`.
    "refuse",  # Answer `status` without carrying it out.
    "replace_reply",  # Carry it out, then answer `status`.
    "garble",  # Carry it out, and answer in full with a body that is not JSON.
    "truncate",  # Carry it out, and close the connection halfway through the body.
    "throttle",  # Answer with the venue's 429 and a Retry-After of `seconds`.
    "drop_push",
    "repeat_push",
    "reorder_push",  # Hold a push until the next has gone, or for `seconds`.
]
Direction = Literal["long", "short"]
Seconds = Annotated[float, Meta(ge=0, le=86_400)]


class _Request(Struct, forbid_unknown_fields=True):
    pass


class OnVenue(_Request):
    venue: str


class OnAccount(_Request):
    account: str


class ListTruth(OnAccount):
    timed: bool = False
    """Adds times by `time.monotonic`, which every process on the machine shares."""


class Clear(_Request):
    venue: str | None = None


class Fault(OnVenue):
    kind: FaultKind
    operations: tuple[str, ...] = ()
    """None means all. Pushes are labelled order, fill, account, book, trades, ticker, candles, mark_price."""
    count: Annotated[int, Meta(ge=1)] | None = None
    """How many times it strikes; None is until cleared."""
    probability: Annotated[float, Meta(ge=0, le=1)] = 1.0
    seed: int = 0
    seconds: Seconds = 1.0
    status: Annotated[int, Meta(ge=200, le=599)] = 502
    body: str | None = None
    """None is a proxy's HTML page."""
    headers: dict[str, str] = {}
    after: Seconds = 0
    """How long a request is kept waiting before the fault strikes."""


class Skew(OnVenue):
    seconds: Annotated[float, Meta(ge=-1e9, le=1e9)]


class Hide(OnVenue):
    seconds: Seconds


class TruncateFills(OnAccount):
    keep: Annotated[int, Meta(ge=0)] = 0


class MovePrice(OnVenue):
    symbol: str
    price: Decimal


class SetFees(OnVenue):
    maker: Decimal
    taker: Decimal
    asset: FeeAsset = "quote"


class Lag(OnVenue):
    seconds: Seconds
    operations: tuple[str, ...]


class Ban(OnVenue):
    seconds: Seconds


class Notice(OnVenue):
    name: str


class OnSymbol(OnVenue):
    symbol: str


class ListSymbol(OnVenue):
    base: Annotated[str, Meta(pattern=r"^[A-Z0-9]{1,16}$")]
    like: str = "LINK"


class ChangeRules(OnSymbol):
    tick: Decimal | None = None
    step: Decimal | None = None
    min_notional: Decimal | None = None


class PayFunding(OnSymbol):
    rate: Decimal


class OnPosition(OnAccount):
    symbol: str
    side: Direction | None = None
    """Needed only if the account holds both."""
    quantity: Decimal | None = None
    """None is all of it."""


class SetPositionMode(OnAccount):
    mode: Literal["one_way", "hedge"]


class SetMarginMode(OnAccount):
    mode: Literal["cross", "isolated"]


class SetLeverage(OnAccount):
    symbol: str
    leverage: Decimal


class OnOrder(OnAccount):
    order_id: str
    symbol: str = ""
    """Needed only if two of the account's orders share the id."""


class FillOrder(OnOrder):
    quantities: tuple[Decimal, ...] = ()


class AmendOrder(OnOrder):
    price: Decimal | None = None
    quantity: Decimal | None = None
    trigger_price: Decimal | None = None


class PlaceOrder(OnAccount):
    symbol: str
    side: Side
    quantity: Decimal
    price: Decimal | None = None
    client_id: str = ""
    closes: bool = False
    """Whether it may only reduce a position."""


class Deposit(OnAccount):
    asset: str
    amount: Decimal


class ListRequests(OnVenue):
    operations: tuple[str, ...] = ()
    since: float = 0.0


class OrderTruth(Struct):
    order_id: str
    client_id: str
    symbol: str
    side: Side
    price: Decimal | None
    quantity: Decimal
    filled: Decimal
    status: Status
    cancel_pending: bool
    end_reason: EndReason | None = None
    asked_quantity: Decimal = Decimal(0)
    """Before any trimming or amendment."""
    amendments: int = 0
    """How often its terms have been changed."""
    trigger_price: Decimal | None = None
    separate: bool = False
    """Whether it is a stop of the venue's separate stop service."""
    stop_id: str = ""
    """The separate stop that made it."""
    forced: Forced | None = None
    created: int = 0
    updated: int = 0
    asked_at: float | None = None
    """When the request for it arrived. This and the next two are given only if `timed`."""
    made_at: float | None = None
    ended_at: float | None = None


class FillTruth(Struct):
    fill_id: str
    order_id: str
    client_id: str
    symbol: str
    side: Side
    price: Decimal
    quantity: Decimal
    fee: Decimal
    """Positive when paid."""
    fee_asset: str
    maker: bool
    time: int
    realized: Decimal = Decimal(0)
    position_side: PositionSide = "net"
    made_at: float | None = None


class EntryTruth(Struct):
    kind: EntryKind
    asset: str
    amount: Decimal
    symbol: str
    """Empty for a deposit, withdrawal or transfer."""
    time: int


class BalanceTruth(Struct):
    total: Decimal
    available: Decimal
    locked: Decimal
    margin: Decimal


class PositionTruth(Struct):
    symbol: str
    side: Direction
    quantity: Decimal
    entry_price: Decimal
    isolated: bool
    margin: Decimal
    leverage: Decimal
    liquidation_price: Decimal = Decimal(0)


class RequestRecord(Struct):
    time: float
    """Of arrival, by `time.monotonic`."""
    operation: str
    method: str
    path: str
    query: str
    body: str
    weight: int
    status: int | None = None
    """None until answered, and for good if the reply was dropped."""
    account: str | None = None
    fault: FaultKind | None = None


class Stats(Struct):
    requests: dict[str, int]
    """By operation, since the start."""
    rate_limited: int
    """429s that the venue's own limits gave; injected ones count under `faults`."""
    faults: dict[str, int]
    """Strikes by kind."""
    connections: int
    """Open TCP connections, sockets included."""
    sockets: int
    sockets_opened: int
    subscriptions: dict[str, int]
    """Open sockets by topic."""
