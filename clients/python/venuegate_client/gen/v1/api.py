"""Generated from the protos of venuegate.v1. Do not edit."""

from __future__ import annotations

import dataclasses
import datetime
import typing
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from decimal import Decimal

from venuegate_client import codec, rpc
from venuegate_client.gen.v1 import account_pb2, admin_pb2, errors_pb2, feed_pb2, holdings_pb2, market_data_pb2, market_pb2, order_pb2, status_pb2, trading_pb2, venue_pb2

__all__ = [
    "Account",
    "AccountFailure",
    "AccountHoldings",
    "AccountService",
    "AccountSnapshot",
    "AccountStatus",
    "AdjustMarginRequest",
    "AdjustMarginResponse",
    "AdminService",
    "AmendOrderRequest",
    "AmendOrderResponse",
    "Amendment",
    "AsyncAccountService",
    "AsyncAdminService",
    "AsyncMarketDataService",
    "AsyncTradingService",
    "AttachedTrigger",
    "Balance",
    "BatchCancelOrdersRequest",
    "BatchCancelOrdersResponse",
    "BatchPlaceOrdersRequest",
    "BatchPlaceOrdersResponse",
    "CallKind",
    "CancelAllAfterRequest",
    "CancelAllAfterResponse",
    "CancelAllOrdersRequest",
    "CancelAllOrdersResponse",
    "CancelOrderRequest",
    "CancelOrderResponse",
    "Candle",
    "CandleInterval",
    "Capabilities",
    "DeadManSwitch",
    "ErrorReason",
    "Failure",
    "Feature",
    "Fee",
    "Fill",
    "GetAccountStatusRequest",
    "GetAccountStatusResponse",
    "GetOrderBookRequest",
    "GetOrderBookResponse",
    "GetOrderRequest",
    "GetOrderResponse",
    "GetPortfolioRequest",
    "GetPortfolioResponse",
    "GetTickerRequest",
    "GetTickerResponse",
    "Heartbeat",
    "HistoryGap",
    "Instrument",
    "InstrumentKind",
    "LedgerEntry",
    "LedgerEntryType",
    "LinkState",
    "Liquidity",
    "ListAccountsRequest",
    "ListAccountsResponse",
    "ListBalancesRequest",
    "ListBalancesResponse",
    "ListCandlesRequest",
    "ListCandlesResponse",
    "ListFillsRequest",
    "ListFillsResponse",
    "ListInstrumentsRequest",
    "ListInstrumentsResponse",
    "ListLedgerEntriesRequest",
    "ListLedgerEntriesResponse",
    "ListOrdersRequest",
    "ListOrdersResponse",
    "ListPositionsRequest",
    "ListPositionsResponse",
    "ListTradesRequest",
    "ListTradesResponse",
    "ListVenuesRequest",
    "ListVenuesResponse",
    "MarginMode",
    "MarkPrice",
    "MarketDataService",
    "Operation",
    "OperationStatus",
    "Order",
    "OrderBook",
    "OrderResult",
    "OrderStatus",
    "OrderType",
    "PlaceOrderRequest",
    "PlaceOrderResponse",
    "Position",
    "PositionSide",
    "PriceLevel",
    "PriceType",
    "QuantityUnit",
    "RateLimitStatus",
    "ReplaceOrderRequest",
    "ReplaceOrderResponse",
    "ResolveOrderRequest",
    "ResolveOrderResponse",
    "Scope",
    "SelfTradePrevention",
    "SetLeverageRequest",
    "SetLeverageResponse",
    "SetTradingStateRequest",
    "SetTradingStateResponse",
    "Side",
    "Ticker",
    "TimeInForce",
    "Trade",
    "TradingService",
    "TradingState",
    "TriggerSource",
    "Venue",
    "Verification",
    "WatchAccountRequest",
    "WatchAccountResponse",
    "WatchCandlesRequest",
    "WatchCandlesResponse",
    "WatchMarkPriceRequest",
    "WatchMarkPriceResponse",
    "WatchOrderBookRequest",
    "WatchOrderBookResponse",
    "WatchTickerRequest",
    "WatchTickerResponse",
    "WatchTradesRequest",
    "WatchTradesResponse",
    "WithdrawRequest",
    "WithdrawResponse",
]


class Scope(codec.OpenEnum):
    """What a caller must be granted to use an RPC."""

    UNSPECIFIED = 0
    """No scope. An RPC that declares none is denied to everyone."""
    READ = 1
    """Market data, orders, fills, balances and positions."""
    TRADE = 2
    """Placing and cancelling orders; changing leverage and margin."""
    WITHDRAW = 3
    """Moving funds out of an account."""
    ADMIN = 4
    """Halting trading and settling orders by hand."""


class CallKind(codec.OpenEnum):
    """The RPCs that are served apart from the rest when the gateway is busy."""

    UNSPECIFIED = 0
    """Any other."""
    PLACEMENT = 1
    """It places orders, or changes them."""
    CANCEL = 2
    """It reduces risk, so it has room kept for it when the gateway is full."""


class TradingState(codec.OpenEnum):
    """Which new orders an account may place."""

    UNSPECIFIED = 0
    """Not given."""
    ACTIVE = 1
    """Any."""
    REDUCE_ONLY = 2
    """Only those with `reduce_only`, and sells on a spot account that cannot borrow."""
    HALTED = 3
    """None."""


class ErrorReason(codec.OpenEnum):
    """Why a call failed. `google.rpc.ErrorInfo.reason` holds the name without its prefix, such as "INSUFFICIENT_FUNDS", in the domain "venuegate". Each reason has one gRPC code, named first below."""

    UNSPECIFIED = 0
    """No error."""
    INVALID_ARGUMENT = 1
    """INVALID_ARGUMENT. A field is missing, malformed or at odds with another."""
    INVALID_PRICE = 2
    """INVALID_ARGUMENT. A price is off the tick or out of range."""
    INVALID_QUANTITY = 3
    """INVALID_ARGUMENT. A quantity is off the step or too large."""
    ORDER_TOO_SMALL = 4
    """INVALID_ARGUMENT. The order is under the venue's least quantity or notional."""
    UNSUPPORTED_OPTION = 5
    """INVALID_ARGUMENT. The venue lacks an option that the request uses. Nothing was sent."""
    UNSUPPORTED_OPERATION = 6
    """UNIMPLEMENTED. The venue lacks this operation. Nothing was sent."""
    AMBIGUOUS_ROUTE = 7
    """INVALID_ARGUMENT. `account` and `venue` do not pick out one account."""
    ACCOUNT_NOT_FOUND = 8
    """NOT_FOUND. The caller has no such account."""
    VENUE_NOT_FOUND = 9
    """NOT_FOUND. The caller has no such venue."""
    SYMBOL_NOT_FOUND = 10
    """NOT_FOUND. The venue does not list the symbol."""
    ORDER_NOT_FOUND = 11
    """NOT_FOUND. No such order."""
    KEY_REUSED = 12
    """ALREADY_EXISTS. The idempotency key was used for a different request."""
    UNAUTHENTICATED = 13
    """UNAUTHENTICATED. The caller's token or certificate is missing or unknown."""
    PERMISSION_DENIED = 14
    """PERMISSION_DENIED. The caller lacks the RPC's scope."""
    CREDENTIALS_REFUSED = 15
    """FAILED_PRECONDITION. The venue refused the account's API key, signature or permissions."""
    INSUFFICIENT_FUNDS = 16
    """FAILED_PRECONDITION. Not enough balance or margin."""
    MARKET_CLOSED = 17
    """FAILED_PRECONDITION. The instrument is not trading."""
    ACCOUNT_RESTRICTED = 18
    """FAILED_PRECONDITION. The venue has locked or restricted the account."""
    ORDER_NOT_OPEN = 19
    """FAILED_PRECONDITION. The order has already finished, or is already being cancelled."""
    POSITION_CONFLICT = 20
    """FAILED_PRECONDITION. The order does not fit the account's position or position mode."""
    VENUE_REJECTED = 21
    """FAILED_PRECONDITION. The venue refused for another cause; see the metadata `venue_code`."""
    NEVER_PLACED = 22
    """FAILED_PRECONDITION. An unconfirmed order was proven never to have been placed."""
    RISK_LIMIT = 23
    """FAILED_PRECONDITION. One of the account's risk limits forbids the order."""
    TRADING_HALTED = 24
    """FAILED_PRECONDITION. An operator has halted trading or allows only reducing orders."""
    WITHDRAWAL_NOT_ALLOWED = 25
    """FAILED_PRECONDITION. The account's configuration does not allow this withdrawal."""
    RATE_LIMITED = 26
    """RESOURCE_EXHAUSTED. The venue's rate limit has no room in time. Comes with `RetryInfo`."""
    OVERLOADED = 27
    """RESOURCE_EXHAUSTED. The gateway, or the caller's share of it, is full. Comes with `RetryInfo`."""
    VENUE_UNREACHABLE = 28
    """UNAVAILABLE. No connection to the venue could be made. Nothing was sent."""
    VENUE_FAILED = 29
    """UNAVAILABLE. The venue timed out, dropped the connection or failed."""
    BAD_VENUE_REPLY = 30
    """UNAVAILABLE. The venue's reply could not be read."""
    CLOCK_SKEW = 31
    """UNAVAILABLE. The venue refused the request's timestamp, even after resynchronising."""
    JOURNAL_UNAVAILABLE = 32
    """UNAVAILABLE. The journal cannot be read or written."""
    BUDGET_UNAVAILABLE = 33
    """UNAVAILABLE. The shared rate budget cannot be reached. Nothing was sent."""
    SERVICE_UNAVAILABLE = 34
    """UNAVAILABLE. The venue service is unreachable or shutting down. Repeat the call with the same key."""
    DEADLINE_EXCEEDED = 35
    """DEADLINE_EXCEEDED. The call's deadline passed. Repeat a write with the same key to learn its outcome."""
    CURSOR_EXPIRED = 36
    """OUT_OF_RANGE. The cursor is older than the events kept. Start again without one."""
    STREAM_INTERRUPTED = 37
    """ABORTED. A stream could not go on without a gap. The message says how to resume."""
    INTERNAL = 38
    """INTERNAL. A fault in the gateway."""
    CANNOT_RESOLVE = 39
    """FAILED_PRECONDITION. `ResolveOrder` does not apply to the order as it stands."""
    NOT_AMENDED = 40
    """FAILED_PRECONDITION. An amendment that was in doubt was proven not to have been applied."""
    ORDER_BUSY = 41
    """ABORTED. The order's placement, amendment or cancel has not settled yet. Repeat the call with the same key. Comes with `RetryInfo`."""
    SWITCH_FIRED = 42
    """FAILED_PRECONDITION. A dead-man switch that covers the order has fired. `CancelAllAfter` lifts it."""


class LinkState(codec.OpenEnum):
    """Whether the gateway is keeping up with the venue."""

    UNSPECIFIED = 0
    """Not given."""
    LIVE = 1
    """Caught up: events follow as they happen, or as they are polled."""
    DEGRADED = 2
    """Events may be late. None is lost: they follow before the state is LIVE again."""


class LedgerEntryType(codec.OpenEnum):
    """The cause of a change in a balance."""

    UNSPECIFIED = 0
    """A cause with no equivalent here; see `venue_type`."""
    TRADE = 1
    """One leg of a spot trade."""
    FEE = 2
    """A fee or rebate."""
    TRANSFER = 3
    """A deposit, withdrawal or move between wallets."""
    REALIZED_PNL = 4
    """Profit or loss on closing a position."""
    FUNDING = 5
    """A funding payment."""
    LIQUIDATION = 6
    """A liquidation charge."""


class OperationStatus(codec.OpenEnum):
    """What became of a request that moves funds."""

    UNSPECIFIED = 0
    """Not given."""
    UNCONFIRMED = 1
    """It may or may not have been carried out. It is never sent again: check the ledger, the position or the order."""
    ACCEPTED = 2
    """The venue accepted it."""
    REJECTED = 3
    """The venue refused it."""


class InstrumentKind(codec.OpenEnum):
    """What kind of thing an instrument is."""

    UNSPECIFIED = 0
    """Not given."""
    SPOT = 1
    """One asset against another."""
    LINEAR_PERPETUAL = 2
    """A perpetual contract settled in its quote asset."""
    INVERSE_PERPETUAL = 3
    """A perpetual contract settled in its base asset."""


class QuantityUnit(codec.OpenEnum):
    """What an instrument's quantities count."""

    UNSPECIFIED = 0
    """Not given."""
    BASE = 1
    """The base asset."""
    CONTRACTS = 2
    """Contracts, each worth `contract_size` of the quote asset."""


class CandleInterval(codec.OpenEnum):
    """The length of a candle."""

    UNSPECIFIED = 0
    """Not given: one minute."""
    CANDLE_INTERVAL_1_MINUTE = 1
    """One minute."""
    CANDLE_INTERVAL_3_MINUTES = 2
    """Three minutes."""
    CANDLE_INTERVAL_5_MINUTES = 3
    """Five minutes."""
    CANDLE_INTERVAL_15_MINUTES = 4
    """Fifteen minutes."""
    CANDLE_INTERVAL_30_MINUTES = 5
    """Thirty minutes."""
    CANDLE_INTERVAL_1_HOUR = 6
    """One hour."""
    CANDLE_INTERVAL_2_HOURS = 7
    """Two hours."""
    CANDLE_INTERVAL_4_HOURS = 8
    """Four hours."""
    CANDLE_INTERVAL_6_HOURS = 9
    """Six hours."""
    CANDLE_INTERVAL_8_HOURS = 10
    """Eight hours."""
    CANDLE_INTERVAL_12_HOURS = 11
    """Twelve hours."""
    CANDLE_INTERVAL_1_DAY = 12
    """One day."""
    CANDLE_INTERVAL_3_DAYS = 13
    """Three days."""
    CANDLE_INTERVAL_1_WEEK = 14
    """One week."""
    CANDLE_INTERVAL_1_MONTH = 15
    """One calendar month."""


class Side(codec.OpenEnum):
    """The direction of an order or trade."""

    UNSPECIFIED = 0
    """Not given, or not reported."""
    BUY = 1
    """Buys the base asset."""
    SELL = 2
    """Sells the base asset. On a hedged account, a sell without `reduce_only` opens a short and leaves a long as it is."""


class OrderType(codec.OpenEnum):
    """How an order is priced and when it starts to work."""

    UNSPECIFIED = 0
    """Not given, or a venue's type with no equivalent here."""
    LIMIT = 1
    """Trades at `price` or better."""
    MARKET = 2
    """Trades at once at the best prices on the book."""
    STOP_MARKET = 3
    """Becomes a market order when the price rises (buy) or falls (sell) to `trigger_price`."""
    STOP_LIMIT = 4
    """Becomes a limit order when the price rises (buy) or falls (sell) to `trigger_price`."""
    TAKE_PROFIT_MARKET = 5
    """Becomes a market order when the price falls (buy) or rises (sell) to `trigger_price`."""
    TAKE_PROFIT_LIMIT = 6
    """Becomes a limit order when the price falls (buy) or rises (sell) to `trigger_price`."""
    CONDITIONAL_MARKET = 7
    """Becomes a market order when the price reaches `trigger_price` from where it is now."""
    CONDITIONAL_LIMIT = 8
    """Becomes a limit order when the price reaches `trigger_price` from where it is now."""
    LIQUIDATION = 9
    """Made by the venue to close a position. It cannot be placed."""


class OrderStatus(codec.OpenEnum):
    """Where an order is in its life. FILLED, CANCELED, EXPIRED and REJECTED are final."""

    UNSPECIFIED = 0
    """Not given."""
    UNCONFIRMED = 1
    """The request may or may not have reached the venue. Do not place it again under another key."""
    PENDING = 2
    """The venue has acknowledged the order and has not yet said that it is working."""
    OPEN = 3
    """Working, or waiting for its trigger, with nothing filled."""
    PARTIALLY_FILLED = 4
    """Working, with a part filled."""
    FILLED = 5
    """Filled whole."""
    CANCELED = 6
    """Cancelled, possibly with a part filled."""
    EXPIRED = 7
    """Ended by its time in force, possibly with a part filled."""
    REJECTED = 8
    """Refused by the venue, or proven never to have been placed. See `rejection`."""


class TimeInForce(codec.OpenEnum):
    """How long a limit order works."""

    UNSPECIFIED = 0
    """Not given: good until cancelled."""
    GTC = 1
    """Good until cancelled."""
    IOC = 2
    """Immediate or cancel: what cannot trade at once is dropped."""
    FOK = 3
    """Fill or kill: all of it trades at once, or none."""


class PositionSide(codec.OpenEnum):
    """The direction of a position."""

    UNSPECIFIED = 0
    """Not given: a buy opens long, a sell opens short, and `reduce_only` closes the opposite side."""
    LONG = 1
    """Gains when the price rises."""
    SHORT = 2
    """Gains when the price falls."""


class MarginMode(codec.OpenEnum):
    """What backs a position."""

    UNSPECIFIED = 0
    """Not given: cross margin where the venue offers a choice."""
    CROSS = 1
    """The whole balance."""
    ISOLATED = 2
    """Only the margin set aside for it."""


class TriggerSource(codec.OpenEnum):
    """The price that a trigger watches."""

    UNSPECIFIED = 0
    """Not given: the last trade."""
    LAST_PRICE = 1
    """The last trade."""
    MARK_PRICE = 2
    """The mark price."""


class SelfTradePrevention(codec.OpenEnum):
    """What happens when an order would trade with another of the same account."""

    UNSPECIFIED = 0
    """Not given: the venue's default."""
    CANCEL_RESTING = 1
    """The resting order is cancelled."""
    CANCEL_INCOMING = 2
    """The incoming order is cancelled."""
    CANCEL_BOTH = 3
    """Both are cancelled."""


class PriceType(codec.OpenEnum):
    """Lets the venue choose a limit order's price from its book, in place of `price`."""

    UNSPECIFIED = 0
    """Not given: the order has its own `price`."""
    OPPONENT = 1
    """The best price on the other side of the book."""
    QUEUE = 2
    """The best price on the order's own side of the book."""
    OVER = 3
    """Past the best price on the other side, by a margin that the venue sets."""


class Liquidity(codec.OpenEnum):
    """Whether a fill added or took liquidity."""

    UNSPECIFIED = 0
    """The venue does not say."""
    MAKER = 1
    """The order was resting."""
    TAKER = 2
    """The order crossed the book."""


class Feature(codec.OpenEnum):
    """An optional part of the API that a venue may have."""

    UNSPECIFIED = 0
    """Not given."""
    CLIENT_ORDER_ID = 1
    """The venue stores a client id with each order, by which an order whose reply was lost is found. Without it, an ambiguous order stays UNCONFIRMED until `ResolveOrder`."""
    POST_ONLY = 2
    """`post_only`."""
    REDUCE_ONLY = 3
    """`reduce_only`."""
    CLOSE_POSITION = 4
    """`close_position`."""
    POSITION_SIDE = 5
    """`position_side`: long and short are held apart."""
    ORDER_LEVERAGE = 6
    """`leverage` on an order."""
    MARGIN_MODE = 7
    """`margin_mode`."""
    ATTACHED_TRIGGERS = 8
    """`take_profit` and `stop_loss`."""
    MARK_PRICE_TRIGGER = 9
    """TRIGGER_SOURCE_MARK_PRICE."""
    SELF_TRADE_PREVENTION = 10
    """`self_trade_prevention`."""
    PRICE_TYPE = 11
    """`price_type`."""
    MARKET_BUY_BY_QUANTITY = 12
    """A market buy by `quantity`."""
    MARKET_BUY_BY_QUOTE = 13
    """A market buy by `quote_quantity`."""
    MARKET_SELL_BY_QUOTE = 14
    """A market sell by `quote_quantity`."""
    NATIVE_BATCH = 15
    """Batches go to the venue as batches. Elsewhere each item is its own request."""
    POSITIONS = 16
    """Positions."""
    LEDGER = 17
    """`ListLedgerEntries`."""
    SET_LEVERAGE = 18
    """`SetLeverage`."""
    ADJUST_MARGIN = 19
    """`AdjustMargin`."""
    WITHDRAW = 20
    """`Withdraw`."""
    MARK_PRICE = 21
    """`WatchMarkPrice`."""
    CANDLE_RANGE = 22
    """`start_time` and `end_time` on `ListCandles`."""
    ACCOUNT_MODES = 23
    """Position mode and margin mode are settings of the account, which the gateway reads from the venue. An order that leaves `position_side` or `margin_mode` out follows them."""
    AMEND = 24
    """`AmendOrder`. Some kinds of order may still be beyond it, such as stops."""
    AMEND_SMALLER_QUANTITY = 25
    """`AmendOrder`, but only to a smaller `quantity`."""
    EXPIRE_TIME = 26
    """`expire_time`: good-till-date orders."""
    DISPLAY_QUANTITY = 27
    """`display_quantity`: iceberg orders."""
    VENUE_COUNTDOWN = 28
    """The venue has a countdown of its own that cancels orders, which an account's `venue_countdown` keeps armed."""


class Verification(codec.OpenEnum):
    """How far an adapter has been checked. None has been checked against a real exchange."""

    UNSPECIFIED = 0
    """Not given."""
    STARTS = 1
    """The adapter starts and declares its capabilities. None of its requests has been checked."""
    FIXED_REPLIES = 2
    """Its orders and some of its reads have been checked against fixed replies."""
    SIMULATOR = 3
    """It passes the conformance suite against the sandbox's simulator of the exchange."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Account:
    """A configured account."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.Account

    name: str = ""
    """The name to give as `account`."""
    venue: str = ""
    """Its venue."""
    is_default: bool = False
    """Whether `venue` alone picks it."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListAccountsRequest:
    """Which accounts to list."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListAccountsRequest

    venue: str = ""
    """Only this venue's accounts. Empty for all."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListAccountsResponse:
    """A page of accounts."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListAccountsResponse

    accounts: Sequence[Account] = ()
    """By name."""
    next_page_token: str = ""
    """Empty on the last page."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListBalancesRequest:
    """Whose balances to read."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListBalancesRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListBalancesResponse:
    """A page of balances."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListBalancesResponse

    balances: Sequence[Balance] = ()
    """By asset."""
    next_page_token: str = ""
    """Empty on the last page."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPositionsRequest:
    """Whose positions to read."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListPositionsRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    symbol: str = ""
    """Only this instrument's positions. Empty for all."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListPositionsResponse:
    """A page of positions."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListPositionsResponse

    positions: Sequence[Position] = ()
    """By symbol and side. Flat positions are left out."""
    next_page_token: str = ""
    """Empty on the last page."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListLedgerEntriesRequest:
    """Which ledger entries to read."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListLedgerEntriesRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    asset: str = ""
    """Only this asset's entries. Empty for all."""
    start_time: datetime.datetime | None = None
    """Only entries at or after this time."""
    end_time: datetime.datetime | None = None
    """Only entries before this time."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""
    symbol: str = ""
    """Only entries that name this instrument. Empty for all."""
    type: LedgerEntryType = LedgerEntryType.UNSPECIFIED
    """Only entries of this type. Unset for all."""
    reference_id: str = ""
    """Only entries with this `reference_id`. Empty for all."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListLedgerEntriesResponse:
    """A page of ledger entries. It can be short, or empty, and still not be the last."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.ListLedgerEntriesResponse

    entries: Sequence[LedgerEntry] = ()
    """In the venue's order."""
    next_page_token: str = ""
    """Empty on the last page."""
    gaps: Sequence[HistoryGap] = ()
    """The rows that this page leaves out because they could not be read."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetPortfolioRequest:
    """Which accounts to read."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.GetPortfolioRequest

    accounts: Sequence[str] = ()
    """Empty for all of the caller's accounts."""
    venue: str = ""
    """Only this venue's accounts."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AccountHoldings:
    """What one account holds."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.AccountHoldings

    account: str = ""
    """The configured account."""
    venue: str = ""
    """Its venue."""
    balances: Sequence[Balance] = ()
    """By asset."""
    positions: Sequence[Position] = ()
    """By symbol and side."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AccountFailure:
    """An account that a call across accounts could not serve."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.AccountFailure

    account: str = ""
    """The configured account."""
    venue: str = ""
    """Its venue."""
    failure: Failure | None = None
    """The error."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetPortfolioResponse:
    """Holdings across accounts."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.GetPortfolioResponse

    accounts: Sequence[AccountHoldings] = ()
    """The accounts that answered, by name."""
    failures: Sequence[AccountFailure] = ()
    """The accounts that did not. The totals leave them out."""
    totals: Sequence[Balance] = ()
    """Sums by asset over `accounts`: `total`, `available` and `borrowed`."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class SetLeverageRequest:
    """The leverage to set."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.SetLeverageRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    symbol: str = ""
    """Required."""
    leverage: codec.Amount | None = None
    """Required: a decimal multiple."""
    margin_mode: MarginMode = MarginMode.UNSPECIFIED
    """The mode that the leverage is for."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class SetLeverageResponse:
    """The leverage now in force."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.SetLeverageResponse

    leverage: Decimal | None = None
    """Decimal multiple."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AdjustMarginRequest:
    """The margin to move."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.AdjustMarginRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    request_id: str = ""
    """Required: the idempotency key, any text of up to 64 bytes, unique within the account."""
    symbol: str = ""
    """Required."""
    position_side: PositionSide = PositionSide.UNSPECIFIED
    """Required on a hedged account."""
    amount: codec.Amount | None = None
    """Required: a decimal, in the settlement asset. Positive adds margin, negative takes it back."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AdjustMarginResponse:
    """The outcome of a margin change."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.AdjustMarginResponse

    operation: Operation = dataclasses.field(default_factory=lambda: Operation())
    """ACCEPTED or UNCONFIRMED. A refusal is an error."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WithdrawRequest:
    """The funds to withdraw."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.WithdrawRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    request_id: str = ""
    """Required: the idempotency key, any text of up to 64 bytes, unique within the account."""
    asset: str = ""
    """Required: such as "BTC"."""
    amount: codec.Amount | None = None
    """Required: a decimal, in `asset`."""
    address: str = ""
    """Required: one of the addresses that the account's configuration lists for `asset`."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WithdrawResponse:
    """The outcome of a withdrawal."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.WithdrawResponse

    operation: Operation = dataclasses.field(default_factory=lambda: Operation())
    """ACCEPTED or UNCONFIRMED. A refusal is an error."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchAccountRequest:
    """Which account to follow, and from where."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.WatchAccountRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    cursor: str = ""
    """Resume after the message that carried this cursor. Empty to start with a snapshot."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchAccountResponse:
    """One event of an account."""

    PROTO: typing.ClassVar[typing.Any] = account_pb2.WatchAccountResponse

    cursor: str = ""
    """Opaque. It stands for everything up to and including this message."""
    snapshot: AccountSnapshot | None = None
    """The first message of a call without a cursor."""
    order: Order | None = None
    """An order's new state, whole."""
    fill: Fill | None = None
    """A new fill."""
    balance: Balance | None = None
    """An asset's new balance. One that is gone has a total of "0"."""
    position: Position | None = None
    """A position's new state. One that is closed has a quantity of "0"."""
    heartbeat: Heartbeat | None = None
    """Sent when the link's state changes, on resuming, and every 5 quiet seconds."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class SetTradingStateRequest:
    """The state to set. Give `account`, `venue` or `all`."""

    PROTO: typing.ClassVar[typing.Any] = admin_pb2.SetTradingStateRequest

    account: str = ""
    """One account."""
    venue: str = ""
    """All of the caller's accounts on this venue."""
    all: bool = False
    """All of the caller's accounts."""
    state: TradingState = TradingState.UNSPECIFIED
    """Required."""
    cancel_open_orders: bool = False
    """Also cancel the open orders."""
    note: str = ""
    """Shown to callers whose orders are refused. At most 200 bytes."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class SetTradingStateResponse:
    """The accounts whose state was set. If any could not be, the call fails and names them."""

    PROTO: typing.ClassVar[typing.Any] = admin_pb2.SetTradingStateResponse

    accounts: Sequence[str] = ()
    """By name."""
    cancel_failures: Sequence[AccountFailure] = ()
    """Accounts whose state was set but whose venue has not taken the cancels yet. The gateway keeps trying."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ResolveOrderRequest:
    """What the operator found at the venue."""

    PROTO: typing.ClassVar[typing.Any] = admin_pb2.ResolveOrderRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    client_order_id: str = ""
    """Required: the key of the order."""
    venue_order_id: str | None = None
    """The UNCONFIRMED order is this order at the venue."""
    never_placed: bool | None = None
    """The UNCONFIRMED order was never placed."""
    canceled: bool | None = None
    """The order was accepted, and has ended, but the venue no longer shows it."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ResolveOrderResponse:
    """The settled order."""

    PROTO: typing.ClassVar[typing.Any] = admin_pb2.ResolveOrderResponse

    order: Order = dataclasses.field(default_factory=lambda: Order())
    """The order."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Failure:
    """An error carried inside a reply, where one item failed and the call did not."""

    PROTO: typing.ClassVar[typing.Any] = errors_pb2.Failure

    reason: ErrorReason = ErrorReason.UNSPECIFIED
    """The cause."""
    message: str = ""
    """What went wrong and what to do, for people."""
    metadata: Mapping[str, str] = dataclasses.field(default_factory=lambda: dict())
    """Such as `venue_code` and `venue_message`."""
    field: str = ""
    """The request field at fault, if one is."""
    retry_delay: datetime.timedelta | None = None
    """How long to wait before trying again, if that is known."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Heartbeat:
    """A sign of life, with the state of the link to the venue."""

    PROTO: typing.ClassVar[typing.Any] = feed_pb2.Heartbeat

    time: datetime.datetime | None = None
    """By the gateway's clock."""
    link_state: LinkState = LinkState.UNSPECIFIED
    """Whether the gateway is keeping up."""
    detail: str = ""
    """Why the link is degraded, for people."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AccountSnapshot:
    """An account as the gateway knew it at one cursor."""

    PROTO: typing.ClassVar[typing.Any] = feed_pb2.AccountSnapshot

    orders: Sequence[Order] = ()
    """The orders that have not finished."""
    balances: Sequence[Balance] = ()
    """By asset."""
    positions: Sequence[Position] = ()
    """By symbol and side."""
    link_state: LinkState = LinkState.UNSPECIFIED
    """Whether the gateway was keeping up."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Balance:
    """An account's holding of one asset. Amounts are decimals in that asset; an empty one is not reported."""

    PROTO: typing.ClassVar[typing.Any] = holdings_pb2.Balance

    asset: str = ""
    """Such as "USDT"."""
    total: Decimal | None = None
    """Decimal: all that the account holds, without unrealised profit."""
    available: Decimal | None = None
    """Decimal: what new orders can use."""
    locked: Decimal | None = None
    """Decimal: what orders, positions and pending withdrawals hold."""
    borrowed: Decimal | None = None
    """Decimal: the debt, on a margin account."""
    interest: Decimal | None = None
    """Decimal: interest owed on `borrowed`."""
    position_margin: Decimal | None = None
    """Decimal: the margin behind positions."""
    order_margin: Decimal | None = None
    """Decimal: the margin behind open orders."""
    unrealized_pnl: Decimal | None = None
    """Decimal: profit (positive) or loss on open positions."""
    bonus: Decimal | None = None
    """Decimal: promotional credit that cannot be withdrawn."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Position:
    """A position in a contract. A hedged account can hold one for each side and margin mode."""

    PROTO: typing.ClassVar[typing.Any] = holdings_pb2.Position

    symbol: str = ""
    """Such as "BTC/USDT:USDT"."""
    side: PositionSide = PositionSide.UNSPECIFIED
    """Long or short."""
    quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`; never negative."""
    entry_price: Decimal | None = None
    """Decimal, in the quote asset: the mean opening price."""
    mark_price: Decimal | None = None
    """Decimal, in the quote asset."""
    liquidation_price: Decimal | None = None
    """Decimal, in the quote asset."""
    leverage: Decimal | None = None
    """Decimal multiple."""
    margin: Decimal | None = None
    """Decimal, in the settlement asset."""
    margin_mode: MarginMode = MarginMode.UNSPECIFIED
    """What backs it."""
    unrealized_pnl: Decimal | None = None
    """Decimal, in the settlement asset."""
    realized_pnl: Decimal | None = None
    """Decimal, in the settlement asset, so far."""
    update_time: datetime.datetime | None = None
    """When it last changed, by the venue's clock."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class LedgerEntry:
    """One change in one balance."""

    PROTO: typing.ClassVar[typing.Any] = holdings_pb2.LedgerEntry

    entry_id: str = ""
    """Unique within the account."""
    type: LedgerEntryType = LedgerEntryType.UNSPECIFIED
    """The cause."""
    venue_type: str = ""
    """The venue's own word for the cause."""
    asset: str = ""
    """Such as "USDT"."""
    amount: Decimal | None = None
    """Decimal, in `asset`: positive when the balance rose, so a fee paid is negative."""
    balance: Decimal | None = None
    """Decimal, in `asset`: the balance afterwards."""
    symbol: str = ""
    """The instrument, if the entry concerns one."""
    reference_id: str = ""
    """The venue's id of the order, trade or transfer behind it."""
    time: datetime.datetime | None = None
    """When it was booked, by the venue's clock."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Operation:
    """A withdrawal, transfer, margin change or amendment, made at most once for its `request_id`."""

    PROTO: typing.ClassVar[typing.Any] = holdings_pb2.Operation

    account: str = ""
    """The configured account."""
    request_id: str = ""
    """The caller's idempotency key, as typed."""
    status: OperationStatus = OperationStatus.UNSPECIFIED
    """The outcome."""
    venue_id: str = ""
    """The venue's id, where it gives one."""
    create_time: datetime.datetime | None = None
    """When it was sent."""
    failure: Failure | None = None
    """Why it is REJECTED or UNCONFIRMED."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Instrument:
    """Something that can be traded, with its rules. An empty limit is one that the venue does not state."""

    PROTO: typing.ClassVar[typing.Any] = market_pb2.Instrument

    symbol: str = ""
    """"BASE/QUOTE" for spot, "BASE/QUOTE:SETTLE" for a perpetual."""
    venue_symbol: str = ""
    """The venue's own name for it."""
    kind: InstrumentKind = InstrumentKind.UNSPECIFIED
    """Spot or a kind of contract."""
    base_asset: str = ""
    """The asset that is bought and sold."""
    quote_asset: str = ""
    """The asset that prices are in."""
    settle_asset: str = ""
    """The asset that a contract's margin and profit are in."""
    active: bool = False
    """Whether it takes new orders."""
    quantity_unit: QuantityUnit = QuantityUnit.UNSPECIFIED
    """What its quantities count."""
    tick_size: Decimal | None = None
    """Decimal, in the quote asset: prices are multiples of this."""
    step_size: Decimal | None = None
    """Decimal, in `quantity_unit`: quantities are multiples of this."""
    min_price: Decimal | None = None
    """Decimal, in the quote asset."""
    max_price: Decimal | None = None
    """Decimal, in the quote asset."""
    min_quantity: Decimal | None = None
    """Decimal, in `quantity_unit`."""
    max_quantity: Decimal | None = None
    """Decimal, in `quantity_unit`."""
    min_notional: Decimal | None = None
    """Decimal, in the quote asset."""
    max_notional: Decimal | None = None
    """Decimal, in the quote asset."""
    contract_size: Decimal | None = None
    """Decimal: one of the venue's contracts, in the base asset (linear) or the quote asset (inverse)."""
    maker_fee_rate: Decimal | None = None
    """Decimal fraction of the notional: the default rate."""
    taker_fee_rate: Decimal | None = None
    """Decimal fraction of the notional: the default rate."""
    venue_instrument_id: str = ""
    """The venue's numeric or internal id for it, where that differs from `venue_symbol`."""
    index_symbol: str = ""
    """The name of the index that a contract tracks."""
    margin_tradable: bool = False
    """Whether a margin account can trade this spot instrument."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Ticker:
    """An instrument's prices now and over the last 24 hours. An empty amount is not reported."""

    PROTO: typing.ClassVar[typing.Any] = market_pb2.Ticker

    symbol: str = ""
    """The instrument."""
    last_price: Decimal | None = None
    """Decimal, in the quote asset."""
    bid_price: Decimal | None = None
    """Decimal, in the quote asset."""
    ask_price: Decimal | None = None
    """Decimal, in the quote asset."""
    open_price: Decimal | None = None
    """Decimal, in the quote asset, 24 hours ago."""
    high_price: Decimal | None = None
    """Decimal, in the quote asset, over 24 hours."""
    low_price: Decimal | None = None
    """Decimal, in the quote asset, over 24 hours."""
    volume: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`, over 24 hours."""
    quote_volume: Decimal | None = None
    """Decimal, in the quote asset, over 24 hours."""
    mark_price: Decimal | None = None
    """Decimal, in the quote asset."""
    index_price: Decimal | None = None
    """Decimal, in the quote asset."""
    funding_rate: Decimal | None = None
    """Decimal fraction, for one funding period."""
    open_interest: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`."""
    time: datetime.datetime | None = None
    """By the venue's clock, where it says."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class PriceLevel:
    """All resting orders at one price."""

    PROTO: typing.ClassVar[typing.Any] = market_pb2.PriceLevel

    price: Decimal | None = None
    """Decimal, in the quote asset."""
    quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class OrderBook:
    """The top of an order book."""

    PROTO: typing.ClassVar[typing.Any] = market_pb2.OrderBook

    symbol: str = ""
    """The instrument."""
    bids: Sequence[PriceLevel] = ()
    """Highest first."""
    asks: Sequence[PriceLevel] = ()
    """Lowest first."""
    time: datetime.datetime | None = None
    """By the venue's clock, where it says."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Trade:
    """A public trade."""

    PROTO: typing.ClassVar[typing.Any] = market_pb2.Trade

    symbol: str = ""
    """The instrument."""
    trade_id: str = ""
    """Empty where the venue gives none."""
    price: Decimal | None = None
    """Decimal, in the quote asset."""
    quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`."""
    side: Side = Side.UNSPECIFIED
    """The taker's side."""
    time: datetime.datetime | None = None
    """By the venue's clock."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Candle:
    """Trading over one interval."""

    PROTO: typing.ClassVar[typing.Any] = market_pb2.Candle

    open_time: datetime.datetime | None = None
    """When the interval starts."""
    open: Decimal | None = None
    """Decimal, in the quote asset."""
    high: Decimal | None = None
    """Decimal, in the quote asset."""
    low: Decimal | None = None
    """Decimal, in the quote asset."""
    close: Decimal | None = None
    """Decimal, in the quote asset."""
    volume: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`."""
    quote_volume: Decimal | None = None
    """Decimal, in the quote asset. Empty where the venue does not report it."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class MarkPrice:
    """A contract's reference prices and funding. An empty amount is not reported."""

    PROTO: typing.ClassVar[typing.Any] = market_pb2.MarkPrice

    symbol: str = ""
    """The instrument."""
    mark_price: Decimal | None = None
    """Decimal, in the quote asset."""
    index_price: Decimal | None = None
    """Decimal, in the quote asset."""
    funding_rate: Decimal | None = None
    """Decimal fraction, for one funding period."""
    next_funding_time: datetime.datetime | None = None
    """When funding is next paid."""
    time: datetime.datetime | None = None
    """By the venue's clock, where it says."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListVenuesRequest:
    """Which venues to list."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListVenuesRequest

    venue: str = ""
    """Only this venue. Empty for all."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListVenuesResponse:
    """Venues."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListVenuesResponse

    venues: Sequence[Venue] = ()
    """By name."""
    failures: Mapping[str, Failure] = dataclasses.field(default_factory=lambda: dict())
    """Venues whose service did not answer, by name."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListInstrumentsRequest:
    """Whose instruments to list."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListInstrumentsRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Only this instrument. Empty for all."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListInstrumentsResponse:
    """A page of instruments."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListInstrumentsResponse

    instruments: Sequence[Instrument] = ()
    """By symbol."""
    next_page_token: str = ""
    """Empty on the last page."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetTickerRequest:
    """Which ticker to read."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.GetTickerRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetTickerResponse:
    """One ticker."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.GetTickerResponse

    ticker: Ticker = dataclasses.field(default_factory=lambda: Ticker())
    """The ticker."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetOrderBookRequest:
    """Which book to read."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.GetOrderBookRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""
    depth: int = 0
    """At most this many levels a side: 20 if unset, 1000 at most. The venue may have fewer."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetOrderBookResponse:
    """One book."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.GetOrderBookResponse

    order_book: OrderBook = dataclasses.field(default_factory=lambda: OrderBook())
    """The book."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListTradesRequest:
    """Which trades to read."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListTradesRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListTradesResponse:
    """A page of trades. Paging ends where the venue's list of recent trades does."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListTradesResponse

    trades: Sequence[Trade] = ()
    """Newest first."""
    next_page_token: str = ""
    """Empty on the last page."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListCandlesRequest:
    """Which candles to read."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListCandlesRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""
    interval: CandleInterval = CandleInterval.UNSPECIFIED
    """The length of each."""
    start_time: datetime.datetime | None = None
    """Only candles that open at or after this time."""
    end_time: datetime.datetime | None = None
    """Only candles that open before this time. Now if unset."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListCandlesResponse:
    """A page of candles. The first page holds the latest; each further one goes back in time."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.ListCandlesResponse

    candles: Sequence[Candle] = ()
    """Oldest first."""
    next_page_token: str = ""
    """Empty on the last page."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchTickerRequest:
    """Which ticker to follow."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchTickerRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchTickerResponse:
    """News of the ticker."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchTickerResponse

    ticker: Ticker = dataclasses.field(default_factory=lambda: Ticker())
    """The ticker."""
    stale: bool = False
    """The venue's feed is interrupted, and this is the last state known, if any. A fresh one follows."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchOrderBookRequest:
    """Which book to follow."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchOrderBookRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""
    depth: int = 0
    """At most this many levels a side: 20 if unset, 100 at most. The venue may have fewer."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchOrderBookResponse:
    """News of the book."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchOrderBookResponse

    order_book: OrderBook = dataclasses.field(default_factory=lambda: OrderBook())
    """The book."""
    stale: bool = False
    """The venue's feed is interrupted, and this is the last state known, if any. A fresh one follows."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchTradesRequest:
    """Which trades to follow."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchTradesRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchTradesResponse:
    """News of the trades."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchTradesResponse

    trades: Sequence[Trade] = ()
    """Oldest first."""
    gap: bool = False
    """The venue's feed was interrupted, so some may be missing before the next message."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchCandlesRequest:
    """Which candles to follow."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchCandlesRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""
    interval: CandleInterval = CandleInterval.UNSPECIFIED
    """The length of each."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchCandlesResponse:
    """News of the candles."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchCandlesResponse

    candles: Sequence[Candle] = ()
    """Oldest first. Each replaces any earlier one with the same `open_time`."""
    gap: bool = False
    """The venue's feed was interrupted, so some may be missing before the next message."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchMarkPriceRequest:
    """Which mark price to follow."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchMarkPriceRequest

    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    account: str = ""
    """An account, as another way to name its venue."""
    symbol: str = ""
    """Required: such as "BTC/USDT", in any letter case, or the venue's own spelling."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class WatchMarkPriceResponse:
    """News of the mark price."""

    PROTO: typing.ClassVar[typing.Any] = market_data_pb2.WatchMarkPriceResponse

    mark_price: MarkPrice = dataclasses.field(default_factory=lambda: MarkPrice())
    """The prices."""
    stale: bool = False
    """The venue's feed is interrupted, and this is the last state known, if any. A fresh one follows."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AttachedTrigger:
    """A take-profit or stop-loss attached to an order: it closes what the order opened, at market."""

    PROTO: typing.ClassVar[typing.Any] = order_pb2.AttachedTrigger

    trigger_price: Decimal | None = None
    """Decimal, in the quote asset."""
    trigger_source: TriggerSource = TriggerSource.UNSPECIFIED
    """The price to watch."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Amendment:
    """A change to an order's terms. An empty term stays as it is."""

    PROTO: typing.ClassVar[typing.Any] = order_pb2.Amendment

    request_id: str = ""
    """The caller's idempotency key."""
    price: Decimal | None = None
    """Decimal, in the quote asset."""
    quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`: the new total, counting what has filled."""
    trigger_price: Decimal | None = None
    """Decimal, in the quote asset."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Order:
    """An order. Amounts are exact decimal strings in plain notation; an empty one is unknown, not zero."""

    PROTO: typing.ClassVar[typing.Any] = order_pb2.Order

    account: str = ""
    """The configured account."""
    venue: str = ""
    """The configured venue."""
    client_order_id: str = ""
    """The caller's idempotency key, as typed. Empty for an order placed elsewhere."""
    venue_order_id: str = ""
    """The venue's id. May be empty while the order is UNCONFIRMED or REJECTED."""
    symbol: str = ""
    """Such as "BTC/USDT" or "BTC/USDT:USDT"."""
    side: Side = Side.UNSPECIFIED
    """Buy or sell."""
    type: OrderType = OrderType.UNSPECIFIED
    """The order's type."""
    status: OrderStatus = OrderStatus.UNSPECIFIED
    """It only moves forward."""
    quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`. Empty for an order by `quote_quantity`."""
    price: Decimal | None = None
    """Decimal, in the quote asset. Empty for a market order."""
    filled_quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`. It never falls."""
    average_price: Decimal | None = None
    """Decimal, in the quote asset: the mean price of what has filled."""
    create_time: datetime.datetime | None = None
    """When the order was placed."""
    update_time: datetime.datetime | None = None
    """When the order last changed."""
    quote_quantity: Decimal | None = None
    """Decimal, in the quote asset: what a market order was to spend or raise."""
    trigger_price: Decimal | None = None
    """Decimal, in the quote asset."""
    trigger_source: TriggerSource = TriggerSource.UNSPECIFIED
    """The price that `trigger_price` watches."""
    time_in_force: TimeInForce = TimeInForce.UNSPECIFIED
    """How long the order works."""
    post_only: bool = False
    """The order may only add liquidity."""
    reduce_only: bool = False
    """The order may only shrink a position."""
    close_position: bool = False
    """The order closes its position whole."""
    position_side: PositionSide = PositionSide.UNSPECIFIED
    """The position that the order opens or closes, on a hedged account."""
    leverage: Decimal | None = None
    """Decimal multiple, on venues that take leverage with each order."""
    margin_mode: MarginMode = MarginMode.UNSPECIFIED
    """What backs the position."""
    take_profit: AttachedTrigger | None = None
    """Closes the position at a gain."""
    stop_loss: AttachedTrigger | None = None
    """Closes the position at a loss."""
    self_trade_prevention: SelfTradePrevention = SelfTradePrevention.UNSPECIFIED
    """What happens on meeting the account's own order."""
    price_type: PriceType = PriceType.UNSPECIFIED
    """How the venue chose the price."""
    venue_client_order_id: str = ""
    """The client id as the venue knows it, derived from `client_order_id`."""
    cancel_requested: bool = False
    """A cancel has been asked for. The order can still fill until its status is final."""
    rejection: Failure | None = None
    """Why the order is REJECTED."""
    stop_order_id: str = ""
    """The venue's id of a stop that waits, or waited, in a separate stop service. When the stop fires, the venue makes an order with a new id, which becomes `venue_order_id`. Either id finds the order."""
    tag: str = ""
    """The caller's text that says whose order it is. Empty for an order placed elsewhere."""
    caller: str = ""
    """The configured caller that placed it, or "anonymous" on a gateway without callers. Empty if that is not known."""
    expire_time: datetime.datetime | None = None
    """When the venue ends the order, if it is still open."""
    display_quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`: how much of the order the book shows at a time."""
    pending_amendment: Amendment | None = None
    """Set while an amendment is in doubt: the order may have these terms or those above. Risk counts the larger."""
    replaces: str = ""
    """The `client_order_id` of the order that this one has replaced."""
    replaced_by: str = ""
    """The `client_order_id` that `ReplaceOrder` gave for this order's replacement. That order exists only once this one has ended and the call has gone on to place it."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Fill:
    """One execution of an order."""

    PROTO: typing.ClassVar[typing.Any] = order_pb2.Fill

    fill_id: str = ""
    """Unique within the account and symbol. It is the venue's id of the trade. Where both sides of a trade are this account's and share that id, the side that was recorded second has "<trade id>:<venue order id>"."""
    venue_order_id: str = ""
    """The venue's id of the order."""
    client_order_id: str = ""
    """The caller's key of the order. Empty for an order placed elsewhere."""
    symbol: str = ""
    """Such as "BTC/USDT" or "BTC/USDT:USDT"."""
    side: Side = Side.UNSPECIFIED
    """Buy or sell."""
    price: Decimal | None = None
    """Decimal, in the quote asset."""
    quantity: Decimal | None = None
    """Decimal, in the instrument's `quantity_unit`, before any fee."""
    fee: Decimal | None = None
    """Decimal, in `fee_asset`: positive when paid, negative for a rebate."""
    fee_asset: str = ""
    """The asset of `fee`. Empty where the venue does not say."""
    liquidity: Liquidity = Liquidity.UNSPECIFIED
    """Maker or taker."""
    time: datetime.datetime | None = None
    """When it traded, by the venue's clock."""
    account: str = ""
    """The configured account."""
    venue: str = ""
    """The configured venue."""
    position_side: PositionSide = PositionSide.UNSPECIFIED
    """The position that it opened or closed, on a hedged account."""
    realized_pnl: Decimal | None = None
    """Decimal, in the settlement asset, before fees."""
    tag: str = ""
    """The tag of its order."""
    other_fees: Sequence[Fee] = ()
    """The fees in assets other than `fee_asset`, one for each asset. Most fills have none."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Fee:
    """A fee in one asset."""

    PROTO: typing.ClassVar[typing.Any] = order_pb2.Fee

    amount: Decimal | None = None
    """Decimal, in `asset`: positive when paid, negative for a rebate."""
    asset: str = ""
    """Such as "USDT"."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class HistoryGap:
    """A row, a symbol or a stretch of time that could not be read at the venue."""

    PROTO: typing.ClassVar[typing.Any] = order_pb2.HistoryGap

    problem: str = ""
    """What is wrong, for people."""
    symbol: str = ""
    """Empty if it is not known."""
    time: datetime.datetime | None = None
    """When the missing rows are from, by the venue's clock. If that is not known, when the gap was first met."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class DeadManSwitch:
    """A timer that cancels orders unless `CancelAllAfter` keeps putting it off."""

    PROTO: typing.ClassVar[typing.Any] = status_pb2.DeadManSwitch

    tag: str = ""
    """The tag of the orders that it covers. Empty for all of the account's orders."""
    delay: datetime.timedelta | None = None
    """The delay that it was last given."""
    fire_time: datetime.datetime | None = None
    """When it fires, or fired, by the gateway's clock."""
    fired: bool = False
    """Its time has run out. The orders that it covers are cancelled, and new ones are refused."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class RateLimitStatus:
    """What is left of one of the venue's rate limits, as the answering replica last saw it."""

    PROTO: typing.ClassVar[typing.Any] = status_pb2.RateLimitStatus

    name: str = ""
    """The limit's name, as in the `rate_limits` setting."""
    capacity: float = 0.0
    """How much weight a window holds."""
    remaining: float = 0.0
    """How much weight could be spent now. For a limit by instrument, on the busiest instrument."""
    window: datetime.timedelta | None = None
    """The length of its window."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AccountStatus:
    """Whether an account can trade, and what it has under way."""

    PROTO: typing.ClassVar[typing.Any] = status_pb2.AccountStatus

    account: str = ""
    """The configured account."""
    venue: str = ""
    """Its venue."""
    link_state: LinkState = LinkState.UNSPECIFIED
    """Whether the gateway is keeping up with the venue."""
    link_detail: str = ""
    """Why the link is degraded, for people."""
    trading_state: TradingState = TradingState.UNSPECIFIED
    """Which new orders the account may place."""
    trading_note: str = ""
    """The operator's note on `trading_state`."""
    open_orders: int = 0
    """How many orders have not finished, UNCONFIRMED ones included."""
    unconfirmed_orders: int = 0
    """How many orders are UNCONFIRMED."""
    pending_amendments: int = 0
    """How many orders have an amendment in doubt."""
    switches: Sequence[DeadManSwitch] = ()
    """The switches that are armed or have fired, by tag."""
    venue_countdown: datetime.timedelta | None = None
    """The account's `venue_countdown`. Unset if it has none."""
    rate_limits: Sequence[RateLimitStatus] = ()
    """The limits that the account has drawn on lately, by name. The others are whole."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class PlaceOrderRequest:
    """An order to place. Amounts are decimal strings in plain notation, and are never rounded."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.PlaceOrderRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    client_order_id: str = ""
    """Required: the idempotency key, any text of up to 64 bytes, unique within the account."""
    symbol: str = ""
    """Required: such as "BTC/USDT:USDT", in any letter case, or the venue's own spelling."""
    side: Side = Side.UNSPECIFIED
    """Required. On a hedged account, a sell without `reduce_only` opens a short, even while a long is held."""
    type: OrderType = OrderType.UNSPECIFIED
    """Required."""
    quantity: codec.Amount | None = None
    """Decimal, in the instrument's `quantity_unit`. Give this or `quote_quantity`."""
    quote_quantity: codec.Amount | None = None
    """Decimal, in the quote asset: what a market order is to spend or raise."""
    price: codec.Amount | None = None
    """Decimal, in the quote asset. Required for limit types, unless `price_type` is given."""
    trigger_price: codec.Amount | None = None
    """Decimal, in the quote asset. Required for stop, take-profit and conditional types."""
    time_in_force: TimeInForce = TimeInForce.UNSPECIFIED
    """For limit types."""
    post_only: bool = False
    """End the order rather than let it take liquidity."""
    reduce_only: bool = False
    """Only shrink a position."""
    validate_only: bool = False
    """Run the gateway's checks and return the order with no status. Nothing is sent or recorded."""
    position_side: PositionSide = PositionSide.UNSPECIFIED
    """The position to open or close, on a hedged account."""
    leverage: codec.Amount | None = None
    """Decimal multiple, on venues that take leverage with each order."""
    margin_mode: MarginMode = MarginMode.UNSPECIFIED
    """What backs the position."""
    take_profit: AttachedTrigger | None = None
    """Closes the position at a gain."""
    stop_loss: AttachedTrigger | None = None
    """Closes the position at a loss."""
    self_trade_prevention: SelfTradePrevention = SelfTradePrevention.UNSPECIFIED
    """What happens on meeting the account's own order."""
    price_type: PriceType = PriceType.UNSPECIFIED
    """Lets the venue choose the price."""
    trigger_source: TriggerSource = TriggerSource.UNSPECIFIED
    """The price that `trigger_price` watches."""
    close_position: bool = False
    """Close the position whole, whatever its size by then. Implies `reduce_only`."""
    tag: str = ""
    """Any text of up to 64 bytes that says whose order it is. It is not sent to the venue."""
    expire_time: datetime.datetime | None = None
    """For a limit order that can rest: when the venue is to end it."""
    display_quantity: codec.Amount | None = None
    """Decimal, less than `quantity`. For a limit order that can rest: how much of it the book shows at a time."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class PlaceOrderResponse:
    """The outcome of a placement."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.PlaceOrderResponse

    order: Order = dataclasses.field(default_factory=lambda: Order())
    """The order, as far as it is known."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class BatchPlaceOrdersRequest:
    """Orders to place."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.BatchPlaceOrdersRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    orders: Sequence[PlaceOrderRequest] = ()
    """From 1 to 100. Their own `account` and `venue` are empty or agree with the batch."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class OrderResult:
    """The outcome of one item in a batch."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.OrderResult

    order: Order | None = None
    """The order."""
    failure: Failure | None = None
    """The error."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class BatchPlaceOrdersResponse:
    """The outcomes of a batch."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.BatchPlaceOrdersResponse

    results: Sequence[OrderResult] = ()
    """One for each item, in the order of the request."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AmendOrderRequest:
    """An order to change, named by one of its two ids, and at least one new term."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.AmendOrderRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    client_order_id: str = ""
    """The key that the order was placed with."""
    venue_order_id: str = ""
    """The venue's id."""
    symbol: str = ""
    """Needed only where orders of several symbols have this `venue_order_id`."""
    request_id: str = ""
    """Required: the idempotency key, any text of up to 64 bytes, unique within the account."""
    price: codec.Amount | None = None
    """Decimal, in the quote asset."""
    quantity: codec.Amount | None = None
    """Decimal, in the instrument's `quantity_unit`: the new total, counting what has filled."""
    trigger_price: codec.Amount | None = None
    """Decimal, in the quote asset."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AmendOrderResponse:
    """The outcome of an amendment."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.AmendOrderResponse

    order: Order = dataclasses.field(default_factory=lambda: Order())
    """The order as it stands."""
    operation: Operation = dataclasses.field(default_factory=lambda: Operation())
    """ACCEPTED once the venue has shown the new terms, and UNCONFIRMED until then. A refusal is an error."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ReplaceOrderRequest:
    """An order of the gateway's to replace, named by one of its two ids, and at least one new term."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.ReplaceOrderRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    client_order_id: str = ""
    """The key that the order was placed with."""
    venue_order_id: str = ""
    """The venue's id."""
    symbol: str = ""
    """Needed only where orders of several symbols have this `venue_order_id`."""
    new_client_order_id: str = ""
    """Required: the idempotency key, which becomes the new order's `client_order_id`."""
    price: codec.Amount | None = None
    """Decimal, in the quote asset."""
    quantity: codec.Amount | None = None
    """Decimal, in the instrument's `quantity_unit`: the new total, counting what the old order has filled."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ReplaceOrderResponse:
    """The outcome of a replacement."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.ReplaceOrderResponse

    order: Order | None = None
    """The new order, which can be UNCONFIRMED. Unset if nothing was left to place."""
    replaced: Order = dataclasses.field(default_factory=lambda: Order())
    """The old order, which has ended."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class CancelOrderRequest:
    """An order to cancel, named by one of its two ids."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.CancelOrderRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    client_order_id: str = ""
    """The key that the order was placed with."""
    venue_order_id: str = ""
    """The venue's id."""
    symbol: str = ""
    """Needed only for an order that the gateway has never seen, or while its journal is down."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class CancelOrderResponse:
    """The outcome of a cancel."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.CancelOrderResponse

    order: Order = dataclasses.field(default_factory=lambda: Order())
    """The order, with `cancel_requested` set unless it had already finished."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class BatchCancelOrdersRequest:
    """Orders to cancel."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.BatchCancelOrdersRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    orders: Sequence[CancelOrderRequest] = ()
    """From 1 to 100. Their own `account` and `venue` are empty or agree with the batch."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class BatchCancelOrdersResponse:
    """The outcomes of a batch."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.BatchCancelOrdersResponse

    results: Sequence[OrderResult] = ()
    """One for each item, in the order of the request."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class CancelAllOrdersRequest:
    """Which orders to cancel."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.CancelAllOrdersRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    symbol: str = ""
    """Only this instrument's orders. Empty for all."""
    tag: str = ""
    """Only the orders with this tag. Empty for all, whatever their tags."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class CancelAllOrdersResponse:
    """The outcome of cancelling all orders."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.CancelAllOrdersResponse

    orders: Sequence[Order] = ()
    """The unfinished orders that the gateway knew of. Without a `tag`, the venue cancels any others too."""
    out_of_reach: Failure = dataclasses.field(default_factory=lambda: Failure())
    """Set if some orders may be beyond the gateway's reach, and says why. The others are cancelled all the same."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class CancelAllAfterRequest:
    """The switch to set. An account has one for each tag, and one for all of its orders."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.CancelAllAfterRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    tag: str = ""
    """The tag of the orders to cover. Empty for all of the account's orders, whoever placed them."""
    delay: datetime.timedelta | None = None
    """Required: from 1 second to 1 hour. Zero disarms the switch."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class CancelAllAfterResponse:
    """The switch as it now stands."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.CancelAllAfterResponse

    fire_time: datetime.datetime | None = None
    """When it will fire, by the gateway's clock. Unset if it was disarmed."""
    had_fired: bool = False
    """Its time had run out before this call, so the orders that it covered have been cancelled or are about to be."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetAccountStatusRequest:
    """Whose status to read."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.GetAccountStatusRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetAccountStatusResponse:
    """An account's status."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.GetAccountStatusResponse

    status: AccountStatus = dataclasses.field(default_factory=lambda: AccountStatus())
    """The status."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetOrderRequest:
    """An order to read, named by one of its two ids."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.GetOrderRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    client_order_id: str = ""
    """The key that the order was placed with."""
    venue_order_id: str = ""
    """The venue's id."""
    symbol: str = ""
    """Needed only for an order that the gateway has never seen."""
    journal_only: bool = False
    """Answer from the journal without asking the venue: spends no rate budget and works in an outage."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetOrderResponse:
    """One order."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.GetOrderResponse

    order: Order = dataclasses.field(default_factory=lambda: Order())
    """The order."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListOrdersRequest:
    """Which orders to list."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.ListOrdersRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    symbol: str = ""
    """Only this instrument's orders. Empty for all."""
    open_only: bool = False
    """Only orders that have not finished, UNCONFIRMED ones included."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""
    journal_only: bool = False
    """Answer from the journal without asking the venue: spends no rate budget and works in an outage."""
    status: OrderStatus = OrderStatus.UNSPECIFIED
    """Only orders with this status."""
    tag: str = ""
    """Only orders with this tag."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListOrdersResponse:
    """A page of orders."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.ListOrdersResponse

    orders: Sequence[Order] = ()
    """The most recently recorded first."""
    next_page_token: str = ""
    """Empty on the last page."""
    gaps: Sequence[HistoryGap] = ()
    """The parts of the venue's lists that could not be read, the latest 100 at most. Orders in them may be missing."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListFillsRequest:
    """Which fills to list."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.ListFillsRequest

    account: str = ""
    """The configured account. Optional when `venue` alone picks one."""
    venue: str = ""
    """The configured venue. Optional when `account` is given."""
    symbol: str = ""
    """Only this instrument's fills. Empty for all."""
    client_order_id: str = ""
    """Only the fills of the order with this key."""
    venue_order_id: str = ""
    """Only the fills of the order with this venue id."""
    start_time: datetime.datetime | None = None
    """Only fills at or after this time."""
    end_time: datetime.datetime | None = None
    """Only fills before this time."""
    page_size: int = 0
    """At most this many: 100 if unset, 1000 at most."""
    page_token: str = ""
    """The `next_page_token` of the page before, with the other fields unchanged."""
    journal_only: bool = False
    """Answer from the journal without asking the venue: spends no rate budget and works in an outage."""
    tag: str = ""
    """Only the fills of orders with this tag."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListFillsResponse:
    """A page of fills."""

    PROTO: typing.ClassVar[typing.Any] = trading_pb2.ListFillsResponse

    fills: Sequence[Fill] = ()
    """The most recently recorded first."""
    next_page_token: str = ""
    """Empty on the last page."""
    sync_time: datetime.datetime | None = None
    """When the venue's fills were last read to their end. Unset if they never were."""
    orders_missing_fills: Sequence[str] = ()
    """Venue ids of up to 100 orders that have filled more than their fills add up to: the venue has not shown the rest yet, or its history no longer reaches them."""
    gaps: Sequence[HistoryGap] = ()
    """The parts of the venue's history that could not be read, the latest 100 at most. Fills in them may be missing."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Capabilities:
    """What a venue can do. A request that needs anything else is refused, and nothing is sent."""

    PROTO: typing.ClassVar[typing.Any] = venue_pb2.Capabilities

    order_types: Sequence[OrderType] = ()
    """The types that can be placed."""
    times_in_force: Sequence[TimeInForce] = ()
    """The times in force of a limit order."""
    candle_intervals: Sequence[CandleInterval] = ()
    """The candle lengths."""
    features: Sequence[Feature] = ()
    """The optional parts of the API."""
    no_proof_of_absence: bool = False
    """The venue's requests are not known to expire, or its lists to be complete. An UNCONFIRMED order that is not found is then never called NEVER_PLACED: it waits for `ResolveOrder`."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Venue:
    """A configured venue."""

    PROTO: typing.ClassVar[typing.Any] = venue_pb2.Venue

    name: str = ""
    """The name to give as `venue`."""
    adapter: str = ""
    """The protocol that it speaks, such as "fairdesk"."""
    capabilities: Capabilities | None = None
    """What it can do."""
    service: str = ""
    """The full name of the gRPC service for what only it offers, if there is one."""
    verification: Verification = Verification.UNSPECIFIED
    """How far its adapter has been checked for this exchange and kind of market."""


_ACCOUNT_LIST_ACCOUNTS = rpc.Rpc("/venuegate.v1.AccountService/ListAccounts", ListAccountsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ACCOUNT_LIST_BALANCES = rpc.Rpc("/venuegate.v1.AccountService/ListBalances", ListBalancesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ACCOUNT_LIST_POSITIONS = rpc.Rpc("/venuegate.v1.AccountService/ListPositions", ListPositionsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ACCOUNT_LIST_LEDGER_ENTRIES = rpc.Rpc("/venuegate.v1.AccountService/ListLedgerEntries", ListLedgerEntriesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ACCOUNT_GET_PORTFOLIO = rpc.Rpc("/venuegate.v1.AccountService/GetPortfolio", GetPortfolioResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ACCOUNT_SET_LEVERAGE = rpc.Rpc("/venuegate.v1.AccountService/SetLeverage", SetLeverageResponse, rpc.Idempotency.IDEMPOTENT)
_ACCOUNT_ADJUST_MARGIN = rpc.Rpc("/venuegate.v1.AccountService/AdjustMargin", AdjustMarginResponse, rpc.Idempotency.IDEMPOTENT)
_ACCOUNT_WITHDRAW = rpc.Rpc("/venuegate.v1.AccountService/Withdraw", WithdrawResponse, rpc.Idempotency.IDEMPOTENT)
_ACCOUNT_WATCH_ACCOUNT = rpc.Rpc("/venuegate.v1.AccountService/WatchAccount", WatchAccountResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


_ADMIN_SET_TRADING_STATE = rpc.Rpc("/venuegate.v1.AdminService/SetTradingState", SetTradingStateResponse, rpc.Idempotency.IDEMPOTENT)
_ADMIN_RESOLVE_ORDER = rpc.Rpc("/venuegate.v1.AdminService/ResolveOrder", ResolveOrderResponse, rpc.Idempotency.IDEMPOTENT)


_MARKET_DATA_LIST_VENUES = rpc.Rpc("/venuegate.v1.MarketDataService/ListVenues", ListVenuesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_LIST_INSTRUMENTS = rpc.Rpc("/venuegate.v1.MarketDataService/ListInstruments", ListInstrumentsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_GET_TICKER = rpc.Rpc("/venuegate.v1.MarketDataService/GetTicker", GetTickerResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_GET_ORDER_BOOK = rpc.Rpc("/venuegate.v1.MarketDataService/GetOrderBook", GetOrderBookResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_LIST_TRADES = rpc.Rpc("/venuegate.v1.MarketDataService/ListTrades", ListTradesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_LIST_CANDLES = rpc.Rpc("/venuegate.v1.MarketDataService/ListCandles", ListCandlesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_WATCH_TICKER = rpc.Rpc("/venuegate.v1.MarketDataService/WatchTicker", WatchTickerResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_WATCH_ORDER_BOOK = rpc.Rpc("/venuegate.v1.MarketDataService/WatchOrderBook", WatchOrderBookResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_WATCH_TRADES = rpc.Rpc("/venuegate.v1.MarketDataService/WatchTrades", WatchTradesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_WATCH_CANDLES = rpc.Rpc("/venuegate.v1.MarketDataService/WatchCandles", WatchCandlesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_MARKET_DATA_WATCH_MARK_PRICE = rpc.Rpc("/venuegate.v1.MarketDataService/WatchMarkPrice", WatchMarkPriceResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


_TRADING_PLACE_ORDER = rpc.Rpc("/venuegate.v1.TradingService/PlaceOrder", PlaceOrderResponse, rpc.Idempotency.IDEMPOTENT)
_TRADING_BATCH_PLACE_ORDERS = rpc.Rpc("/venuegate.v1.TradingService/BatchPlaceOrders", BatchPlaceOrdersResponse, rpc.Idempotency.IDEMPOTENT)
_TRADING_AMEND_ORDER = rpc.Rpc("/venuegate.v1.TradingService/AmendOrder", AmendOrderResponse, rpc.Idempotency.IDEMPOTENT)
_TRADING_REPLACE_ORDER = rpc.Rpc("/venuegate.v1.TradingService/ReplaceOrder", ReplaceOrderResponse, rpc.Idempotency.IDEMPOTENT)
_TRADING_CANCEL_ORDER = rpc.Rpc("/venuegate.v1.TradingService/CancelOrder", CancelOrderResponse, rpc.Idempotency.IDEMPOTENT)
_TRADING_BATCH_CANCEL_ORDERS = rpc.Rpc("/venuegate.v1.TradingService/BatchCancelOrders", BatchCancelOrdersResponse, rpc.Idempotency.IDEMPOTENT)
_TRADING_CANCEL_ALL_ORDERS = rpc.Rpc("/venuegate.v1.TradingService/CancelAllOrders", CancelAllOrdersResponse, rpc.Idempotency.IDEMPOTENCY_UNKNOWN)
_TRADING_CANCEL_ALL_AFTER = rpc.Rpc("/venuegate.v1.TradingService/CancelAllAfter", CancelAllAfterResponse, rpc.Idempotency.IDEMPOTENT)
_TRADING_GET_ACCOUNT_STATUS = rpc.Rpc("/venuegate.v1.TradingService/GetAccountStatus", GetAccountStatusResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_TRADING_GET_ORDER = rpc.Rpc("/venuegate.v1.TradingService/GetOrder", GetOrderResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_TRADING_LIST_ORDERS = rpc.Rpc("/venuegate.v1.TradingService/ListOrders", ListOrdersResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_TRADING_LIST_FILLS = rpc.Rpc("/venuegate.v1.TradingService/ListFills", ListFillsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


class AccountService:
    """Reads and manages what accounts hold."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def list_accounts(
        self,
        *,
        venue: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListAccountsResponse:
        """Lists the caller's accounts."""
        request = ListAccountsRequest(venue=venue, page_size=page_size, page_token=page_token)
        return self._client.call(_ACCOUNT_LIST_ACCOUNTS, request, timeout)

    def list_balances(
        self,
        *,
        account: str = "",
        venue: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListBalancesResponse:
        """Reads an account's balances from the venue."""
        request = ListBalancesRequest(account=account, venue=venue, page_size=page_size, page_token=page_token)
        return self._client.call(_ACCOUNT_LIST_BALANCES, request, timeout)

    def list_positions(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListPositionsResponse:
        """Reads an account's open positions from the venue. A spot account has none."""
        request = ListPositionsRequest(account=account, venue=venue, symbol=symbol, page_size=page_size, page_token=page_token)
        return self._client.call(_ACCOUNT_LIST_POSITIONS, request, timeout)

    def list_ledger_entries(
        self,
        *,
        account: str = "",
        venue: str = "",
        asset: str = "",
        start_time: datetime.datetime | None = None,
        end_time: datetime.datetime | None = None,
        page_size: int = 0,
        page_token: str = "",
        symbol: str = "",
        type: LedgerEntryType = LedgerEntryType.UNSPECIFIED,
        reference_id: str = "",
        timeout: float | None = None,
    ) -> ListLedgerEntriesResponse:
        """Reads the changes in an account's balances from the venue."""
        request = ListLedgerEntriesRequest(account=account, venue=venue, asset=asset, start_time=start_time, end_time=end_time, page_size=page_size, page_token=page_token, symbol=symbol, type=type, reference_id=reference_id)
        return self._client.call(_ACCOUNT_LIST_LEDGER_ENTRIES, request, timeout)

    def get_portfolio(
        self,
        *,
        accounts: Sequence[str] = (),
        venue: str = "",
        timeout: float | None = None,
    ) -> GetPortfolioResponse:
        """Reads balances and positions across accounts, side by side. An account that fails is named."""
        request = GetPortfolioRequest(accounts=accounts, venue=venue)
        return self._client.call(_ACCOUNT_GET_PORTFOLIO, request, timeout)

    def set_leverage(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        leverage: codec.Amount | None = None,
        margin_mode: MarginMode = MarginMode.UNSPECIFIED,
        timeout: float | None = None,
    ) -> SetLeverageResponse:
        """Sets the leverage of an instrument."""
        request = SetLeverageRequest(account=account, venue=venue, symbol=symbol, leverage=leverage, margin_mode=margin_mode)
        return self._client.call(_ACCOUNT_SET_LEVERAGE, request, timeout)

    def adjust_margin(
        self,
        *,
        account: str = "",
        venue: str = "",
        request_id: str = "",
        symbol: str = "",
        position_side: PositionSide = PositionSide.UNSPECIFIED,
        amount: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> AdjustMarginResponse:
        """Adds margin to a position or takes some back, at most once for its `request_id`."""
        request = AdjustMarginRequest(account=account, venue=venue, request_id=request_id, symbol=symbol, position_side=position_side, amount=amount)
        return self._client.call(_ACCOUNT_ADJUST_MARGIN, request, timeout)

    def withdraw(
        self,
        *,
        account: str = "",
        venue: str = "",
        request_id: str = "",
        asset: str = "",
        amount: codec.Amount | None = None,
        address: str = "",
        timeout: float | None = None,
    ) -> WithdrawResponse:
        """Withdraws funds, at most once for its `request_id`. The account's configuration must list the address."""
        request = WithdrawRequest(account=account, venue=venue, request_id=request_id, asset=asset, amount=amount, address=address)
        return self._client.call(_ACCOUNT_WITHDRAW, request, timeout)

    def watch_account(
        self,
        *,
        account: str = "",
        venue: str = "",
        cursor: str = "",
    ) -> Generator[WatchAccountResponse, None, None]:
        """Follows an account: a snapshot, then each change once and in order. After any interruption, call again with the last cursor received, on any replica."""
        request = WatchAccountRequest(account=account, venue=venue, cursor=cursor)
        return self._client.stream(_ACCOUNT_WATCH_ACCOUNT, request)


class AsyncAccountService:
    """Reads and manages what accounts hold."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def list_accounts(
        self,
        *,
        venue: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListAccountsResponse:
        """Lists the caller's accounts."""
        request = ListAccountsRequest(venue=venue, page_size=page_size, page_token=page_token)
        return await self._client.call(_ACCOUNT_LIST_ACCOUNTS, request, timeout)

    async def list_balances(
        self,
        *,
        account: str = "",
        venue: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListBalancesResponse:
        """Reads an account's balances from the venue."""
        request = ListBalancesRequest(account=account, venue=venue, page_size=page_size, page_token=page_token)
        return await self._client.call(_ACCOUNT_LIST_BALANCES, request, timeout)

    async def list_positions(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListPositionsResponse:
        """Reads an account's open positions from the venue. A spot account has none."""
        request = ListPositionsRequest(account=account, venue=venue, symbol=symbol, page_size=page_size, page_token=page_token)
        return await self._client.call(_ACCOUNT_LIST_POSITIONS, request, timeout)

    async def list_ledger_entries(
        self,
        *,
        account: str = "",
        venue: str = "",
        asset: str = "",
        start_time: datetime.datetime | None = None,
        end_time: datetime.datetime | None = None,
        page_size: int = 0,
        page_token: str = "",
        symbol: str = "",
        type: LedgerEntryType = LedgerEntryType.UNSPECIFIED,
        reference_id: str = "",
        timeout: float | None = None,
    ) -> ListLedgerEntriesResponse:
        """Reads the changes in an account's balances from the venue."""
        request = ListLedgerEntriesRequest(account=account, venue=venue, asset=asset, start_time=start_time, end_time=end_time, page_size=page_size, page_token=page_token, symbol=symbol, type=type, reference_id=reference_id)
        return await self._client.call(_ACCOUNT_LIST_LEDGER_ENTRIES, request, timeout)

    async def get_portfolio(
        self,
        *,
        accounts: Sequence[str] = (),
        venue: str = "",
        timeout: float | None = None,
    ) -> GetPortfolioResponse:
        """Reads balances and positions across accounts, side by side. An account that fails is named."""
        request = GetPortfolioRequest(accounts=accounts, venue=venue)
        return await self._client.call(_ACCOUNT_GET_PORTFOLIO, request, timeout)

    async def set_leverage(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        leverage: codec.Amount | None = None,
        margin_mode: MarginMode = MarginMode.UNSPECIFIED,
        timeout: float | None = None,
    ) -> SetLeverageResponse:
        """Sets the leverage of an instrument."""
        request = SetLeverageRequest(account=account, venue=venue, symbol=symbol, leverage=leverage, margin_mode=margin_mode)
        return await self._client.call(_ACCOUNT_SET_LEVERAGE, request, timeout)

    async def adjust_margin(
        self,
        *,
        account: str = "",
        venue: str = "",
        request_id: str = "",
        symbol: str = "",
        position_side: PositionSide = PositionSide.UNSPECIFIED,
        amount: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> AdjustMarginResponse:
        """Adds margin to a position or takes some back, at most once for its `request_id`."""
        request = AdjustMarginRequest(account=account, venue=venue, request_id=request_id, symbol=symbol, position_side=position_side, amount=amount)
        return await self._client.call(_ACCOUNT_ADJUST_MARGIN, request, timeout)

    async def withdraw(
        self,
        *,
        account: str = "",
        venue: str = "",
        request_id: str = "",
        asset: str = "",
        amount: codec.Amount | None = None,
        address: str = "",
        timeout: float | None = None,
    ) -> WithdrawResponse:
        """Withdraws funds, at most once for its `request_id`. The account's configuration must list the address."""
        request = WithdrawRequest(account=account, venue=venue, request_id=request_id, asset=asset, amount=amount, address=address)
        return await self._client.call(_ACCOUNT_WITHDRAW, request, timeout)

    def watch_account(
        self,
        *,
        account: str = "",
        venue: str = "",
        cursor: str = "",
    ) -> AsyncGenerator[WatchAccountResponse, None]:
        """Follows an account: a snapshot, then each change once and in order. After any interruption, call again with the last cursor received, on any replica."""
        request = WatchAccountRequest(account=account, venue=venue, cursor=cursor)
        return self._client.stream(_ACCOUNT_WATCH_ACCOUNT, request)


class AdminService:
    """What an operator does when something is wrong."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def set_trading_state(
        self,
        *,
        account: str = "",
        venue: str = "",
        all: bool = False,
        state: TradingState = TradingState.UNSPECIFIED,
        cancel_open_orders: bool = False,
        note: str = "",
        timeout: float | None = None,
    ) -> SetTradingStateResponse:
        """Allows, limits or halts new orders, durably and on every replica. Cancels always pass."""
        request = SetTradingStateRequest(account=account, venue=venue, all=all, state=state, cancel_open_orders=cancel_open_orders, note=note)
        return self._client.call(_ADMIN_SET_TRADING_STATE, request, timeout)

    def resolve_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str | None = None,
        never_placed: bool | None = None,
        canceled: bool | None = None,
        timeout: float | None = None,
    ) -> ResolveOrderResponse:
        """Settles an order that the venue's records cannot."""
        request = ResolveOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, never_placed=never_placed, canceled=canceled)
        return self._client.call(_ADMIN_RESOLVE_ORDER, request, timeout)


class AsyncAdminService:
    """What an operator does when something is wrong."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def set_trading_state(
        self,
        *,
        account: str = "",
        venue: str = "",
        all: bool = False,
        state: TradingState = TradingState.UNSPECIFIED,
        cancel_open_orders: bool = False,
        note: str = "",
        timeout: float | None = None,
    ) -> SetTradingStateResponse:
        """Allows, limits or halts new orders, durably and on every replica. Cancels always pass."""
        request = SetTradingStateRequest(account=account, venue=venue, all=all, state=state, cancel_open_orders=cancel_open_orders, note=note)
        return await self._client.call(_ADMIN_SET_TRADING_STATE, request, timeout)

    async def resolve_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str | None = None,
        never_placed: bool | None = None,
        canceled: bool | None = None,
        timeout: float | None = None,
    ) -> ResolveOrderResponse:
        """Settles an order that the venue's records cannot."""
        request = ResolveOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, never_placed=never_placed, canceled=canceled)
        return await self._client.call(_ADMIN_RESOLVE_ORDER, request, timeout)


class MarketDataService:
    """Reads public data. A `Watch` call with the header `venuegate-heartbeat-ms` (200 to 60000) also gets heartbeats, which are messages with no field set: one at once, and one whenever the stream has been quiet for that long."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def list_venues(
        self,
        *,
        venue: str = "",
        timeout: float | None = None,
    ) -> ListVenuesResponse:
        """Lists the caller's venues and what each can do."""
        request = ListVenuesRequest(venue=venue)
        return self._client.call(_MARKET_DATA_LIST_VENUES, request, timeout)

    def list_instruments(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListInstrumentsResponse:
        """Lists a venue's instruments and their rules."""
        request = ListInstrumentsRequest(venue=venue, account=account, symbol=symbol, page_size=page_size, page_token=page_token)
        return self._client.call(_MARKET_DATA_LIST_INSTRUMENTS, request, timeout)

    def get_ticker(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> GetTickerResponse:
        """Reads an instrument's prices."""
        request = GetTickerRequest(venue=venue, account=account, symbol=symbol)
        return self._client.call(_MARKET_DATA_GET_TICKER, request, timeout)

    def get_order_book(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        depth: int = 0,
        timeout: float | None = None,
    ) -> GetOrderBookResponse:
        """Reads the top of an instrument's book."""
        request = GetOrderBookRequest(venue=venue, account=account, symbol=symbol, depth=depth)
        return self._client.call(_MARKET_DATA_GET_ORDER_BOOK, request, timeout)

    def list_trades(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListTradesResponse:
        """Reads an instrument's latest public trades."""
        request = ListTradesRequest(venue=venue, account=account, symbol=symbol, page_size=page_size, page_token=page_token)
        return self._client.call(_MARKET_DATA_LIST_TRADES, request, timeout)

    def list_candles(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        interval: CandleInterval = CandleInterval.UNSPECIFIED,
        start_time: datetime.datetime | None = None,
        end_time: datetime.datetime | None = None,
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListCandlesResponse:
        """Reads an instrument's candles."""
        request = ListCandlesRequest(venue=venue, account=account, symbol=symbol, interval=interval, start_time=start_time, end_time=end_time, page_size=page_size, page_token=page_token)
        return self._client.call(_MARKET_DATA_LIST_CANDLES, request, timeout)

    def watch_ticker(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
    ) -> Generator[WatchTickerResponse, None, None]:
        """Follows an instrument's prices. A slow reader skips to the latest."""
        request = WatchTickerRequest(venue=venue, account=account, symbol=symbol)
        return self._client.stream(_MARKET_DATA_WATCH_TICKER, request)

    def watch_order_book(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        depth: int = 0,
    ) -> Generator[WatchOrderBookResponse, None, None]:
        """Follows the top of an instrument's book, whole in each message. A slow reader skips to the latest."""
        request = WatchOrderBookRequest(venue=venue, account=account, symbol=symbol, depth=depth)
        return self._client.stream(_MARKET_DATA_WATCH_ORDER_BOOK, request)

    def watch_trades(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
    ) -> Generator[WatchTradesResponse, None, None]:
        """Follows an instrument's public trades from now on. A slow reader's stream ends with ABORTED."""
        request = WatchTradesRequest(venue=venue, account=account, symbol=symbol)
        return self._client.stream(_MARKET_DATA_WATCH_TRADES, request)

    def watch_candles(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        interval: CandleInterval = CandleInterval.UNSPECIFIED,
    ) -> Generator[WatchCandlesResponse, None, None]:
        """Follows an instrument's candles as they form. A slow reader's stream ends with ABORTED."""
        request = WatchCandlesRequest(venue=venue, account=account, symbol=symbol, interval=interval)
        return self._client.stream(_MARKET_DATA_WATCH_CANDLES, request)

    def watch_mark_price(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
    ) -> Generator[WatchMarkPriceResponse, None, None]:
        """Follows a contract's mark price and funding. A slow reader skips to the latest."""
        request = WatchMarkPriceRequest(venue=venue, account=account, symbol=symbol)
        return self._client.stream(_MARKET_DATA_WATCH_MARK_PRICE, request)


class AsyncMarketDataService:
    """Reads public data. A `Watch` call with the header `venuegate-heartbeat-ms` (200 to 60000) also gets heartbeats, which are messages with no field set: one at once, and one whenever the stream has been quiet for that long."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def list_venues(
        self,
        *,
        venue: str = "",
        timeout: float | None = None,
    ) -> ListVenuesResponse:
        """Lists the caller's venues and what each can do."""
        request = ListVenuesRequest(venue=venue)
        return await self._client.call(_MARKET_DATA_LIST_VENUES, request, timeout)

    async def list_instruments(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListInstrumentsResponse:
        """Lists a venue's instruments and their rules."""
        request = ListInstrumentsRequest(venue=venue, account=account, symbol=symbol, page_size=page_size, page_token=page_token)
        return await self._client.call(_MARKET_DATA_LIST_INSTRUMENTS, request, timeout)

    async def get_ticker(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> GetTickerResponse:
        """Reads an instrument's prices."""
        request = GetTickerRequest(venue=venue, account=account, symbol=symbol)
        return await self._client.call(_MARKET_DATA_GET_TICKER, request, timeout)

    async def get_order_book(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        depth: int = 0,
        timeout: float | None = None,
    ) -> GetOrderBookResponse:
        """Reads the top of an instrument's book."""
        request = GetOrderBookRequest(venue=venue, account=account, symbol=symbol, depth=depth)
        return await self._client.call(_MARKET_DATA_GET_ORDER_BOOK, request, timeout)

    async def list_trades(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListTradesResponse:
        """Reads an instrument's latest public trades."""
        request = ListTradesRequest(venue=venue, account=account, symbol=symbol, page_size=page_size, page_token=page_token)
        return await self._client.call(_MARKET_DATA_LIST_TRADES, request, timeout)

    async def list_candles(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        interval: CandleInterval = CandleInterval.UNSPECIFIED,
        start_time: datetime.datetime | None = None,
        end_time: datetime.datetime | None = None,
        page_size: int = 0,
        page_token: str = "",
        timeout: float | None = None,
    ) -> ListCandlesResponse:
        """Reads an instrument's candles."""
        request = ListCandlesRequest(venue=venue, account=account, symbol=symbol, interval=interval, start_time=start_time, end_time=end_time, page_size=page_size, page_token=page_token)
        return await self._client.call(_MARKET_DATA_LIST_CANDLES, request, timeout)

    def watch_ticker(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
    ) -> AsyncGenerator[WatchTickerResponse, None]:
        """Follows an instrument's prices. A slow reader skips to the latest."""
        request = WatchTickerRequest(venue=venue, account=account, symbol=symbol)
        return self._client.stream(_MARKET_DATA_WATCH_TICKER, request)

    def watch_order_book(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        depth: int = 0,
    ) -> AsyncGenerator[WatchOrderBookResponse, None]:
        """Follows the top of an instrument's book, whole in each message. A slow reader skips to the latest."""
        request = WatchOrderBookRequest(venue=venue, account=account, symbol=symbol, depth=depth)
        return self._client.stream(_MARKET_DATA_WATCH_ORDER_BOOK, request)

    def watch_trades(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
    ) -> AsyncGenerator[WatchTradesResponse, None]:
        """Follows an instrument's public trades from now on. A slow reader's stream ends with ABORTED."""
        request = WatchTradesRequest(venue=venue, account=account, symbol=symbol)
        return self._client.stream(_MARKET_DATA_WATCH_TRADES, request)

    def watch_candles(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
        interval: CandleInterval = CandleInterval.UNSPECIFIED,
    ) -> AsyncGenerator[WatchCandlesResponse, None]:
        """Follows an instrument's candles as they form. A slow reader's stream ends with ABORTED."""
        request = WatchCandlesRequest(venue=venue, account=account, symbol=symbol, interval=interval)
        return self._client.stream(_MARKET_DATA_WATCH_CANDLES, request)

    def watch_mark_price(
        self,
        *,
        venue: str = "",
        account: str = "",
        symbol: str = "",
    ) -> AsyncGenerator[WatchMarkPriceResponse, None]:
        """Follows a contract's mark price and funding. A slow reader skips to the latest."""
        request = WatchMarkPriceRequest(venue=venue, account=account, symbol=symbol)
        return self._client.stream(_MARKET_DATA_WATCH_MARK_PRICE, request)


class TradingService:
    """Places, changes, cancels and reads orders."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def place_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        symbol: str = "",
        side: Side = Side.UNSPECIFIED,
        type: OrderType = OrderType.UNSPECIFIED,
        quantity: codec.Amount | None = None,
        quote_quantity: codec.Amount | None = None,
        price: codec.Amount | None = None,
        trigger_price: codec.Amount | None = None,
        time_in_force: TimeInForce = TimeInForce.UNSPECIFIED,
        post_only: bool = False,
        reduce_only: bool = False,
        validate_only: bool = False,
        position_side: PositionSide = PositionSide.UNSPECIFIED,
        leverage: codec.Amount | None = None,
        margin_mode: MarginMode = MarginMode.UNSPECIFIED,
        take_profit: AttachedTrigger | None = None,
        stop_loss: AttachedTrigger | None = None,
        self_trade_prevention: SelfTradePrevention = SelfTradePrevention.UNSPECIFIED,
        price_type: PriceType = PriceType.UNSPECIFIED,
        trigger_source: TriggerSource = TriggerSource.UNSPECIFIED,
        close_position: bool = False,
        tag: str = "",
        expire_time: datetime.datetime | None = None,
        display_quantity: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> PlaceOrderResponse:
        """Places an order at most once for its `client_order_id`. Repeating the call is always safe: it gives the order's current state, or the same rejection. A reply can be ORDER_STATUS_UNCONFIRMED."""
        request = PlaceOrderRequest(account=account, venue=venue, client_order_id=client_order_id, symbol=symbol, side=side, type=type, quantity=quantity, quote_quantity=quote_quantity, price=price, trigger_price=trigger_price, time_in_force=time_in_force, post_only=post_only, reduce_only=reduce_only, validate_only=validate_only, position_side=position_side, leverage=leverage, margin_mode=margin_mode, take_profit=take_profit, stop_loss=stop_loss, self_trade_prevention=self_trade_prevention, price_type=price_type, trigger_source=trigger_source, close_position=close_position, tag=tag, expire_time=expire_time, display_quantity=display_quantity)
        return self._client.call(_TRADING_PLACE_ORDER, request, timeout)

    def batch_place_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        orders: Sequence[PlaceOrderRequest] = (),
        timeout: float | None = None,
    ) -> BatchPlaceOrdersResponse:
        """Places up to 100 orders on one account. Each has its own outcome, and their order is not kept."""
        request = BatchPlaceOrdersRequest(account=account, venue=venue, orders=orders)
        return self._client.call(_TRADING_BATCH_PLACE_ORDERS, request, timeout)

    def amend_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        request_id: str = "",
        price: codec.Amount | None = None,
        quantity: codec.Amount | None = None,
        trigger_price: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> AmendOrderResponse:
        """Changes an open order in place, at most once for its `request_id`. The order keeps both of its ids. Repeating the call is always safe, and tells how the amendment has ended."""
        request = AmendOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol, request_id=request_id, price=price, quantity=quantity, trigger_price=trigger_price)
        return self._client.call(_TRADING_AMEND_ORDER, request, timeout)

    def replace_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        new_client_order_id: str = "",
        price: codec.Amount | None = None,
        quantity: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> ReplaceOrderResponse:
        """On any venue: cancels a limit order, waits until it has ended, and places what is left of it on new terms. The two are never live together. If the call is cut short, repeating it completes it; nothing else does."""
        request = ReplaceOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol, new_client_order_id=new_client_order_id, price=price, quantity=quantity)
        return self._client.call(_TRADING_REPLACE_ORDER, request, timeout)

    def cancel_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> CancelOrderResponse:
        """Asks the venue to cancel an order. It has ended only once its status is final. A finished order is returned as it is. An UNCONFIRMED one is cancelled as soon as it is found."""
        request = CancelOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol)
        return self._client.call(_TRADING_CANCEL_ORDER, request, timeout)

    def batch_cancel_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        orders: Sequence[CancelOrderRequest] = (),
        timeout: float | None = None,
    ) -> BatchCancelOrdersResponse:
        """Cancels up to 100 orders on one account. Each has its own outcome."""
        request = BatchCancelOrdersRequest(account=account, venue=venue, orders=orders)
        return self._client.call(_TRADING_BATCH_CANCEL_ORDERS, request, timeout)

    def cancel_all_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        tag: str = "",
        timeout: float | None = None,
    ) -> CancelAllOrdersResponse:
        """Cancels all of an account's orders, or those of one symbol or tag. Even if the call fails, the gateway goes on until the venue shows none of them open."""
        request = CancelAllOrdersRequest(account=account, venue=venue, symbol=symbol, tag=tag)
        return self._client.call(_TRADING_CANCEL_ALL_ORDERS, request, timeout)

    def cancel_all_after(
        self,
        *,
        account: str = "",
        venue: str = "",
        tag: str = "",
        delay: datetime.timedelta | None = None,
        timeout: float | None = None,
    ) -> CancelAllAfterResponse:
        """Arms, renews or disarms a dead-man switch. Unless it is called again within `delay`, the orders that the switch covers are cancelled, and new ones are refused until the next call. Any replica carries it out."""
        request = CancelAllAfterRequest(account=account, venue=venue, tag=tag, delay=delay)
        return self._client.call(_TRADING_CANCEL_ALL_AFTER, request, timeout)

    def get_account_status(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetAccountStatusResponse:
        """Tells whether an account can trade, and what it has under way. It does not ask the venue."""
        request = GetAccountStatusRequest(account=account, venue=venue)
        return self._client.call(_TRADING_GET_ACCOUNT_STATUS, request, timeout)

    def get_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        journal_only: bool = False,
        timeout: float | None = None,
    ) -> GetOrderResponse:
        """Reads one order, asking the venue unless it has finished."""
        request = GetOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol, journal_only=journal_only)
        return self._client.call(_TRADING_GET_ORDER, request, timeout)

    def list_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        open_only: bool = False,
        page_size: int = 0,
        page_token: str = "",
        journal_only: bool = False,
        status: OrderStatus = OrderStatus.UNSPECIFIED,
        tag: str = "",
        timeout: float | None = None,
    ) -> ListOrdersResponse:
        """Lists orders, including those placed elsewhere, the most recently recorded first."""
        request = ListOrdersRequest(account=account, venue=venue, symbol=symbol, open_only=open_only, page_size=page_size, page_token=page_token, journal_only=journal_only, status=status, tag=tag)
        return self._client.call(_TRADING_LIST_ORDERS, request, timeout)

    def list_fills(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        start_time: datetime.datetime | None = None,
        end_time: datetime.datetime | None = None,
        page_size: int = 0,
        page_token: str = "",
        journal_only: bool = False,
        tag: str = "",
        timeout: float | None = None,
    ) -> ListFillsResponse:
        """Lists fills, the most recently recorded first. Each appears once."""
        request = ListFillsRequest(account=account, venue=venue, symbol=symbol, client_order_id=client_order_id, venue_order_id=venue_order_id, start_time=start_time, end_time=end_time, page_size=page_size, page_token=page_token, journal_only=journal_only, tag=tag)
        return self._client.call(_TRADING_LIST_FILLS, request, timeout)


class AsyncTradingService:
    """Places, changes, cancels and reads orders."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def place_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        symbol: str = "",
        side: Side = Side.UNSPECIFIED,
        type: OrderType = OrderType.UNSPECIFIED,
        quantity: codec.Amount | None = None,
        quote_quantity: codec.Amount | None = None,
        price: codec.Amount | None = None,
        trigger_price: codec.Amount | None = None,
        time_in_force: TimeInForce = TimeInForce.UNSPECIFIED,
        post_only: bool = False,
        reduce_only: bool = False,
        validate_only: bool = False,
        position_side: PositionSide = PositionSide.UNSPECIFIED,
        leverage: codec.Amount | None = None,
        margin_mode: MarginMode = MarginMode.UNSPECIFIED,
        take_profit: AttachedTrigger | None = None,
        stop_loss: AttachedTrigger | None = None,
        self_trade_prevention: SelfTradePrevention = SelfTradePrevention.UNSPECIFIED,
        price_type: PriceType = PriceType.UNSPECIFIED,
        trigger_source: TriggerSource = TriggerSource.UNSPECIFIED,
        close_position: bool = False,
        tag: str = "",
        expire_time: datetime.datetime | None = None,
        display_quantity: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> PlaceOrderResponse:
        """Places an order at most once for its `client_order_id`. Repeating the call is always safe: it gives the order's current state, or the same rejection. A reply can be ORDER_STATUS_UNCONFIRMED."""
        request = PlaceOrderRequest(account=account, venue=venue, client_order_id=client_order_id, symbol=symbol, side=side, type=type, quantity=quantity, quote_quantity=quote_quantity, price=price, trigger_price=trigger_price, time_in_force=time_in_force, post_only=post_only, reduce_only=reduce_only, validate_only=validate_only, position_side=position_side, leverage=leverage, margin_mode=margin_mode, take_profit=take_profit, stop_loss=stop_loss, self_trade_prevention=self_trade_prevention, price_type=price_type, trigger_source=trigger_source, close_position=close_position, tag=tag, expire_time=expire_time, display_quantity=display_quantity)
        return await self._client.call(_TRADING_PLACE_ORDER, request, timeout)

    async def batch_place_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        orders: Sequence[PlaceOrderRequest] = (),
        timeout: float | None = None,
    ) -> BatchPlaceOrdersResponse:
        """Places up to 100 orders on one account. Each has its own outcome, and their order is not kept."""
        request = BatchPlaceOrdersRequest(account=account, venue=venue, orders=orders)
        return await self._client.call(_TRADING_BATCH_PLACE_ORDERS, request, timeout)

    async def amend_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        request_id: str = "",
        price: codec.Amount | None = None,
        quantity: codec.Amount | None = None,
        trigger_price: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> AmendOrderResponse:
        """Changes an open order in place, at most once for its `request_id`. The order keeps both of its ids. Repeating the call is always safe, and tells how the amendment has ended."""
        request = AmendOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol, request_id=request_id, price=price, quantity=quantity, trigger_price=trigger_price)
        return await self._client.call(_TRADING_AMEND_ORDER, request, timeout)

    async def replace_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        new_client_order_id: str = "",
        price: codec.Amount | None = None,
        quantity: codec.Amount | None = None,
        timeout: float | None = None,
    ) -> ReplaceOrderResponse:
        """On any venue: cancels a limit order, waits until it has ended, and places what is left of it on new terms. The two are never live together. If the call is cut short, repeating it completes it; nothing else does."""
        request = ReplaceOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol, new_client_order_id=new_client_order_id, price=price, quantity=quantity)
        return await self._client.call(_TRADING_REPLACE_ORDER, request, timeout)

    async def cancel_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        timeout: float | None = None,
    ) -> CancelOrderResponse:
        """Asks the venue to cancel an order. It has ended only once its status is final. A finished order is returned as it is. An UNCONFIRMED one is cancelled as soon as it is found."""
        request = CancelOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol)
        return await self._client.call(_TRADING_CANCEL_ORDER, request, timeout)

    async def batch_cancel_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        orders: Sequence[CancelOrderRequest] = (),
        timeout: float | None = None,
    ) -> BatchCancelOrdersResponse:
        """Cancels up to 100 orders on one account. Each has its own outcome."""
        request = BatchCancelOrdersRequest(account=account, venue=venue, orders=orders)
        return await self._client.call(_TRADING_BATCH_CANCEL_ORDERS, request, timeout)

    async def cancel_all_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        tag: str = "",
        timeout: float | None = None,
    ) -> CancelAllOrdersResponse:
        """Cancels all of an account's orders, or those of one symbol or tag. Even if the call fails, the gateway goes on until the venue shows none of them open."""
        request = CancelAllOrdersRequest(account=account, venue=venue, symbol=symbol, tag=tag)
        return await self._client.call(_TRADING_CANCEL_ALL_ORDERS, request, timeout)

    async def cancel_all_after(
        self,
        *,
        account: str = "",
        venue: str = "",
        tag: str = "",
        delay: datetime.timedelta | None = None,
        timeout: float | None = None,
    ) -> CancelAllAfterResponse:
        """Arms, renews or disarms a dead-man switch. Unless it is called again within `delay`, the orders that the switch covers are cancelled, and new ones are refused until the next call. Any replica carries it out."""
        request = CancelAllAfterRequest(account=account, venue=venue, tag=tag, delay=delay)
        return await self._client.call(_TRADING_CANCEL_ALL_AFTER, request, timeout)

    async def get_account_status(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetAccountStatusResponse:
        """Tells whether an account can trade, and what it has under way. It does not ask the venue."""
        request = GetAccountStatusRequest(account=account, venue=venue)
        return await self._client.call(_TRADING_GET_ACCOUNT_STATUS, request, timeout)

    async def get_order(
        self,
        *,
        account: str = "",
        venue: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        symbol: str = "",
        journal_only: bool = False,
        timeout: float | None = None,
    ) -> GetOrderResponse:
        """Reads one order, asking the venue unless it has finished."""
        request = GetOrderRequest(account=account, venue=venue, client_order_id=client_order_id, venue_order_id=venue_order_id, symbol=symbol, journal_only=journal_only)
        return await self._client.call(_TRADING_GET_ORDER, request, timeout)

    async def list_orders(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        open_only: bool = False,
        page_size: int = 0,
        page_token: str = "",
        journal_only: bool = False,
        status: OrderStatus = OrderStatus.UNSPECIFIED,
        tag: str = "",
        timeout: float | None = None,
    ) -> ListOrdersResponse:
        """Lists orders, including those placed elsewhere, the most recently recorded first."""
        request = ListOrdersRequest(account=account, venue=venue, symbol=symbol, open_only=open_only, page_size=page_size, page_token=page_token, journal_only=journal_only, status=status, tag=tag)
        return await self._client.call(_TRADING_LIST_ORDERS, request, timeout)

    async def list_fills(
        self,
        *,
        account: str = "",
        venue: str = "",
        symbol: str = "",
        client_order_id: str = "",
        venue_order_id: str = "",
        start_time: datetime.datetime | None = None,
        end_time: datetime.datetime | None = None,
        page_size: int = 0,
        page_token: str = "",
        journal_only: bool = False,
        tag: str = "",
        timeout: float | None = None,
    ) -> ListFillsResponse:
        """Lists fills, the most recently recorded first. Each appears once."""
        request = ListFillsRequest(account=account, venue=venue, symbol=symbol, client_order_id=client_order_id, venue_order_id=venue_order_id, start_time=start_time, end_time=end_time, page_size=page_size, page_token=page_token, journal_only=journal_only, tag=tag)
        return await self._client.call(_TRADING_LIST_FILLS, request, timeout)
