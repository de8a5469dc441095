"""Orders and what follows from them. Times are epoch milliseconds by the venue's clock."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from venuegate.sandbox.engine.markets import ZERO, Market

Side = Literal["buy", "sell"]
PositionSide = Literal["long", "short", "net"]
TimeInForce = Literal["GTC", "IOC", "FOK"]
SelfTrade = Literal["allow", "cancel_resting", "cancel_incoming", "cancel_both"]
PriceSource = Literal["last", "mark"]
Status = Literal["open", "partially_filled", "filled", "canceled", "expired", "triggered"]
EndReason = Literal[
    "user",
    "no_liquidity",
    "fill_or_kill",
    "post_only",
    "self_trade",
    "quote_too_small",
    "funds",
    "position",
    "countdown",
    "time",
    "liquidation",
    "adl",
    "delisted",
    "rejected",
]
Forced = Literal["liquidation", "adl"]
EntryKind = Literal["deposit", "withdrawal", "transfer", "trade", "fee", "pnl", "funding", "insurance"]


class Trigger(Struct, frozen=True):
    """Fires when the price is at or above `price` if `rising`, else at or below it."""

    price: Decimal
    rising: bool
    source: PriceSource = "last"

    def fires_at(self, price: Decimal) -> bool:
        return price >= self.price if self.rising else price <= self.price


class OrderRequest(Struct, frozen=True, kw_only=True, omit_defaults=True):
    account: str
    symbol: str
    side: Side
    quantity: Decimal | None = None
    quote_quantity: Decimal | None = None
    """Sizes a market order in place of `quantity`."""
    price: Decimal | None = None
    """None makes a market order."""
    time_in_force: TimeInForce = "GTC"
    post_only: bool = False
    self_trade: SelfTrade = "allow"
    trigger: Trigger | None = None
    separate: bool = False
    """A stop of the venue's separate stop service. It holds no funds, and makes another order when it fires."""
    unfunded: bool = False
    """Holds no funds while it waits for its trigger."""
    expire_time: int | None = None
    display_quantity: Decimal | None = None
    """The most that the book shows of an iceberg order."""
    forced: Forced | None = None
    """Set by the engine on the orders with which it closes a position."""
    take_profit: Trigger | None = None
    stop_loss: Trigger | None = None
    position_side: PositionSide = "net"
    reduce_only: bool = False
    close_position: bool = False
    """Sizes the order to the whole position."""
    isolated: bool = False
    leverage: Decimal | None = None
    """None takes the account's setting."""
    client_id: str = ""
    order_id: str = ""
    """For a venue that derives its order ids from the request."""
    extra: dict[str, str] = {}
    """Whatever else the venue must show again later."""

    @property
    def closes(self) -> bool:
        against = self.position_side == ("short" if self.side == "buy" else "long")
        return against or self.reduce_only or self.close_position


class Amendment(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """New terms for a live order. None keeps the old one."""

    price: Decimal | None = None
    quantity: Decimal | None = None
    """The new total, counting what has filled."""
    trigger_price: Decimal | None = None
    client_id: str | None = None
    requeue: bool = False
    """Whether it loses its place in the queue even if it only gets smaller."""
    extra: dict[str, str] = {}


class Countdown(Struct, frozen=True):
    """Cancels an account's orders unless it is set again in time. An empty symbol or tag means any."""

    ms: int
    symbol: str = ""
    tag: str = ""
    """Compared with `OrderRequest.extra["tag"]`."""
    stops: bool = False
    """Whether it reaches the separate stop service."""


class Order(Struct, kw_only=True, eq=False):
    number: int
    id: str
    key: str
    """Unique in its account, even where each symbol numbers its own orders."""
    request: OrderRequest
    """Its latest terms."""
    market: Market
    quantity: Decimal
    asked_quantity: Decimal
    """Before any trimming or amendment."""
    leverage: Decimal
    created: int
    updated: int
    sequence: int = 0
    """Of its latest change. Orders, fills and ledger entries share one rising sequence."""
    status: Status = "open"
    end_reason: EndReason | None = None
    waiting: bool = False
    """For its trigger."""
    triggered_at: int = 0
    amendments: int = 0
    rested: bool = False
    cancel_pending: bool = False
    filled: Decimal = ZERO
    value: Decimal = ZERO
    """Of what has filled: see `Market.value`."""
    fee: Decimal = ZERO
    fee_asset: str = ""
    realized: Decimal = ZERO
    locked: Decimal = ZERO
    lock_price: Decimal = ZERO
    parent: "Order | None" = None
    """The order to which this take-profit or stop-loss was attached."""
    exits: "list[Order]" = []
    child: "Order | None" = None
    """The order that this separate stop made."""
    stop: "Order | None" = None
    """The separate stop that made this order."""
    fills: "list[Fill]" = []
    hidden_until: float = 0.0
    asked_at: float = 0.0
    """When the request for it arrived. This and the next two are by `time.monotonic`, and are not replayed."""
    made_at: float = 0.0
    ended_at: float = 0.0

    @property
    def live(self) -> bool:
        return self.status in ("open", "partially_filled")

    @property
    def remaining(self) -> Decimal:
        return self.quantity - self.filled

    @property
    def average_price(self) -> Decimal:
        return self.market.average_price(self.value, self.filled)


class Fill(Struct, kw_only=True, eq=False):
    sequence: int
    trade_id: int
    """Shared by both sides of the trade."""
    order: Order
    time: int
    price: Decimal
    quantity: Decimal
    maker: bool
    fee: Decimal = ZERO
    """Positive when paid."""
    fee_asset: str = ""
    realized: Decimal = ZERO
    closed: Decimal = ZERO
    """The part of its quantity that reduced a position."""
    position: Decimal = ZERO
    """The position's signed size after it."""
    made_at: float = 0.0


class Funding(Struct, frozen=True, kw_only=True):
    """What one funding payment was worked out from."""

    market: Market
    side: PositionSide
    isolated: bool
    size: Decimal
    rate: Decimal
    mark: Decimal


class Entry(Struct, kw_only=True, eq=False):
    """One change of one balance. The entries of a fill share its sequence number."""

    number: int
    sequence: int
    time: int
    kind: EntryKind
    asset: str
    amount: Decimal
    balance: Decimal
    available: Decimal
    fill: Fill | None = None
    funding: Funding | None = None

    @property
    def market(self) -> Market | None:
        return self.fill.order.market if self.fill else self.funding.market if self.funding else None


class Balance(Struct):
    total: Decimal = ZERO
    """Negative when borrowed."""
    locked: Decimal = ZERO
    """By open orders."""
    margin: Decimal = ZERO
    """Held by positions."""
    updated: int = 0

    @property
    def available(self) -> Decimal:
        return self.total - self.locked - self.margin


class Position(Struct, kw_only=True, eq=False):
    market: Market
    side: PositionSide
    isolated: bool
    size: Decimal = ZERO
    """Negative when short."""
    cost: Decimal = ZERO
    """Its value at entry."""
    margin: Decimal = ZERO
    leverage: Decimal = Decimal(1)
    realized: Decimal = ZERO
    updated: int = 0
    closers: dict[int, Order] = {}
    """Live orders that can only reduce it, oldest first."""

    @property
    def quantity(self) -> Decimal:
        return abs(self.size)

    @property
    def closable(self) -> Decimal:
        """What resting orders do not already offer to close."""
        return self.quantity - sum(order.remaining for order in self.closers.values() if order.rested)

    @property
    def entry_price(self) -> Decimal:
        return self.market.average_price(self.cost, self.quantity)

    def gain(self, cost: Decimal, value: Decimal) -> Decimal:
        # An inverse contract's value falls as the price rises.
        return value - cost if (self.size > 0) != self.market.inverse else cost - value

    def unrealized(self, mark: Decimal) -> Decimal:
        return self.gain(self.cost, self.market.value(mark, self.quantity))

    def shrinks_by(self, side: Side) -> bool:
        return bool(self.size) and (self.size > 0) != (side == "buy")

    @property
    def liquidation_price(self) -> Decimal:
        """Where its own margin would fall to the maintenance rate. `Clearing` also counts a cross wallet."""
        cushion = self.margin - self.cost * self.market.maintenance_rate
        value = self.cost - self.gain(ZERO, cushion)
        return self.market.average_price(max(value, ZERO), self.quantity)
