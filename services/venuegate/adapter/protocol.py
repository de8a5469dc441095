"""The protocols that an adapter implements.

An adapter translates. It does not retry, wait, remember orders or judge outcomes. Every failure is a
`GatewayError`, and a list is complete, but for what it notes in `Gaps`, or is an error. Requests reach it already
checked against its capabilities and the instrument's rules.

An order that it reports has the venue's ids, the canonical symbol and whatever else the venue says: its latest
price, trigger price and total quantity, and `update_time` by the venue's clock. What the reply does not show is empty.
A status that it does not know stays UNSPECIFIED. Account and venue names are added above.
"""

import enum
from collections.abc import AsyncGenerator, Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

from google.protobuf.message import Message

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.settings import AccountSettings, VenueSettings
from venuegate.gen import pb
from venuegate.kit.budget.limits import Limit
from venuegate.kit.clock import VenueClock
from venuegate.kit.connector import Connector
from venuegate.kit.errors import GatewayError
from venuegate.kit.permit import Permit
from venuegate.kit.secrets import Credentials


class Signal(enum.Enum):
    """What a socket says besides data."""

    SUBSCRIBED = enum.auto()  # Account socket: from now on nothing is missed.
    HOLDINGS_CHANGED = enum.auto()  # Account socket: balances or positions should be read again.
    GAP = enum.auto()  # A push was missed or could not be read. On a market socket, only this topic's.


AccountEvent = pb.Order | pb.Fill | Signal
# An error stands for a frame of its topic that could not be read.
MarketEvent = pb.Ticker | pb.OrderBook | pb.Trade | pb.Candle | pb.MarkPrice | Signal | GatewayError


class Channel(enum.Enum):
    TICKER = enum.auto()
    BOOK = enum.auto()
    TRADES = enum.auto()
    CANDLES = enum.auto()
    MARK_PRICE = enum.auto()


class Topic(NamedTuple):
    channel: Channel
    symbol: str
    interval: pb.CandleInterval = pb.CANDLE_INTERVAL_UNSPECIFIED


class Window(NamedTuple):
    """What to read of an account's past. Reading more does no harm."""

    since_ms: int  # By the venue's clock.
    symbols: Sequence[str] = ()  # Those that the account has traded, for a venue that must be asked by symbol.
    gaps: Gaps = NO_GAPS
    routine: bool = False  # No caller waits for this read, and no fill is known to be missing.
    follow_up: bool = False  # It is for the orders on record, so trades in other symbols need not be sought.


class FillBatch(NamedTuple):
    fills: list[pb.Fill]
    cursor: str = ""  # Kept durably and handed back, for a venue that pages by id rather than by time.
    more: bool = False
    orders: Sequence[pb.Order] = ()  # Those that only their fills show, such as a liquidation's. Recorded first.


class LedgerQuery(NamedTuple):
    """The caller's filters. They are applied above too, so an adapter may ignore those its venue lacks."""

    asset: str
    start_ms: int | None
    end_ms: int | None
    size: int
    cursor: Sequence[int]  # Empty for the first page. It has been in the caller's hands.
    gaps: Gaps = NO_GAPS
    symbol: str = ""
    type: pb.LedgerEntryType = pb.LEDGER_ENTRY_TYPE_UNSPECIFIED
    reference_id: str = ""


class LedgerPage(NamedTuple):
    entries: list[pb.LedgerEntry]  # At most `size`.
    cursor: Sequence[int] = ()  # Empty after the last page.


class MarketSocket(Protocol):
    """One connection. `subscribe` and `unsubscribe` are called while `receive` is being awaited."""

    async def subscribe(self, topic: Topic) -> None: ...

    async def unsubscribe(self, topic: Topic) -> None: ...

    async def receive(self) -> Sequence[tuple[Topic, MarketEvent]]:
        """What one frame held, which may be nothing. A book is always whole, never a change."""


class Account(Protocol):
    """One API key's view of a venue."""

    @property
    def validity_ms(self) -> int:
        """How long after it is signed the venue may still accept a placement."""

    def client_id(self, digest: bytes) -> str:
        """Fit a hash of the caller's key to the venue's rules. Empty if the venue takes no client id."""

    async def prepare(self, order: pb.Order) -> None:
        """Make the reads that placing needs. Set `venue_order_id` if it can be known before sending.

        With FEATURE_ACCOUNT_MODES, also fit `position_side` and `margin_mode` to the account, or refuse them.
        """

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        """Send exactly one request. A bare acknowledgement is ORDER_STATUS_PENDING."""

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        """Only `venue_order_id` and `symbol` are sure to be set. None if the reply shows no state."""

    async def cancel_all(self, instrument: pb.Instrument | None) -> None: ...

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]: ...

    async def history(self, window: Window) -> list[pb.Order]:
        """The orders that have finished within the window."""

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        """These orders as they stand, by venue id or else client id. Other orders may come along.

        For an order with neither id, give every order of its symbol within the window. Absence from the
        result is taken as proof, so raise or note a gap rather than look less than completely.
        """

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        """The fills after `cursor` or, without one, those within the window."""

    async def balances(self) -> list[pb.Balance]: ...

    def watch(self) -> AsyncGenerator[AccountEvent]:
        """One connection of the private socket, until it fails. Yield a fill only under its REST id."""


@runtime_checkable
class OpenOrdersBySymbol(Protocol):
    """An account whose whole list of open orders weighs too much to be polled. Sweeps still read it."""

    async def open_orders_in(self, symbols: Sequence[str], gaps: Gaps) -> list[pb.Order]:
        """Other orders may come along. Make a request even for no symbol: a poll shows that the venue is there."""


# An account implements each of these if its venue declares the feature.


class Positions(Protocol):
    async def positions(self) -> list[pb.Position]: ...


class AccountDescription(NamedTuple):
    modes: Mapping[str, str]  # For people, such as {"position mode": "hedge"}.
    may_withdraw: bool | None = None  # Whether the API key may. None if the venue does not say.


class AccountModes(Protocol):
    async def describe(self) -> AccountDescription: ...


class Ledger(Protocol):
    async def ledger(self, query: LedgerQuery) -> LedgerPage: ...


class SetLeverage(Protocol):
    async def set_leverage(self, instrument: pb.Instrument, leverage: str, mode: pb.MarginMode) -> str: ...


class AdjustMargin(Protocol):
    async def adjust_margin(
        self, instrument: pb.Instrument, side: pb.PositionSide, amount: str, permit: Permit
    ) -> None: ...


class Withdraw(Protocol):
    async def withdraw(self, asset: str, amount: str, address: str, permit: Permit) -> str:
        """Gives the venue's id of the withdrawal."""


class Amend(Protocol):
    """For FEATURE_AMEND and FEATURE_AMEND_SMALLER_QUANTITY."""

    async def amend(self, order: pb.Order, change: pb.Amendment, permit: Permit) -> pb.Order | None:
        """Send exactly one request, which keeps the order's ids and expires as a placement does.

        `order` has the present terms. Gives the order as amended, or None for a bare acknowledgement.
        For a kind of order that the venue cannot amend, raise `orders.cannot_amend` and send nothing.
        """


class CountdownRules(NamedTuple):
    least: int  # Seconds.
    most: int
    by_symbol: bool = False  # Each symbol has a timer of its own.


class Countdown(Protocol):
    """For FEATURE_VENUE_COUNTDOWN."""

    @property
    def countdown_rules(self) -> CountdownRules: ...

    async def count_down(self, seconds: int, instrument: pb.Instrument | None) -> None:
        """Start the venue's timer afresh. `instrument` is given only if the timers are by symbol."""


class NativeBatch(Protocol):
    """Results are in the order given. An error that is raised applies to every item."""

    @property
    def batch_size(self) -> int: ...

    async def place_many(self, orders: Sequence[pb.Order], permit: Permit) -> list[pb.Order | GatewayError]: ...

    async def cancel_many(self, orders: Sequence[pb.Order]) -> list[pb.Order | GatewayError | None]: ...


class Venue(Protocol):
    """One configured venue: its public data, and the way to its accounts."""

    catalog: Catalog
    clock: VenueClock
    capabilities: pb.Capabilities
    pushed: frozenset[Channel]  # What `market_socket` carries. The rest is polled.
    has_account_socket: bool

    def account(self, settings: Any, credentials: Credentials) -> Account: ...

    def check(self, order: pb.Order) -> None:
        """Refuse a combination of options that the capabilities alone do not rule out."""

    async def ticker(self, instrument: pb.Instrument) -> pb.Ticker: ...

    async def order_book(self, instrument: pb.Instrument, depth: int) -> pb.OrderBook: ...

    async def trades(self, instrument: pb.Instrument, limit: int) -> list[pb.Trade]:
        """The latest, newest first; `limit` of them if the venue has that many."""

    async def candles(
        self, instrument: pb.Instrument, interval: pb.CandleInterval, start_ms: int, end_ms: int
    ) -> list[pb.Candle]:
        """Those that open from `start_ms` up to `end_ms`, at most 1000; or the latest part of them."""

    def market_socket(self) -> AbstractAsyncContextManager[MarketSocket]: ...


class MarkPrices(Protocol):
    """A venue that declares FEATURE_MARK_PRICE."""

    async def mark_price(self, instrument: pb.Instrument) -> pb.MarkPrice: ...


# Carries out a write at most once for a request id. `send` gives the venue's id of it, or "".
Once = Callable[[str, Message, Callable[[Permit], Awaitable[str]]], Awaitable[pb.Operation]]


class OwnCall(NamedTuple):
    """What an RPC of a venue's own service works with. A `venue_level` RPC has only the venue."""

    venue: Any
    account: Any
    once: Once


@dataclass(frozen=True)
class Adapter:
    """What a venue's package exports as `ADAPTER`."""

    build: Callable[[Connector, Any], Venue]
    settings: type[VenueSettings]
    limits: Sequence[Limit]
    account_settings: type[AccountSettings] = AccountSettings
    # Settings that `venuegate check` tries when the configured ones fail: each key with its values.
    variants: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # The RPCs of venuegate.<adapter>.v1, by name.
    own_service: Mapping[str, Callable[[Any, OwnCall], Awaitable[Message]]] = field(default_factory=dict)
