"""Generated from the protos of venuegate.ascendex.v1. Do not edit."""

from __future__ import annotations

import dataclasses
import datetime
import typing
from collections.abc import AsyncGenerator, Generator, Mapping, Sequence
from decimal import Decimal

from venuegate_client import codec, rpc
from venuegate_client.gen.ascendex.v1 import ascendex_pb2
from venuegate_client.gen.v1 import api as v1

__all__ = [
    "AscendexService",
    "AssetReconciliation",
    "AsyncAscendexService",
    "BalanceEvent",
    "Departure",
    "GetBalanceSnapshotRequest",
    "GetBalanceSnapshotResponse",
    "GetMarginRiskRequest",
    "GetMarginRiskResponse",
    "GetUserInfoRequest",
    "GetUserInfoResponse",
    "ListBalanceEventsRequest",
    "ListBalanceEventsResponse",
    "ReconcileBalancesRequest",
    "ReconcileBalancesResponse",
    "TransferRequest",
    "TransferResponse",
    "Wallet",
]


class Wallet(codec.OpenEnum):
    """One of a user's wallets."""

    UNSPECIFIED = 0
    """Not given."""
    CASH = 1
    """Spot trading with the user's own funds."""
    MARGIN = 2
    """Spot trading on cross margin."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetUserInfoRequest:
    """Whose key to describe."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.GetUserInfoRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on AscendEX."""
    venue: str = ""
    """The configured venue. Optional."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetUserInfoResponse:
    """The user behind an API key."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.GetUserInfoResponse

    user_id: str = ""
    """Such as "U0000000042"."""
    account_group: int = 0
    """The number that leads the user's private URLs. Zero is a group too."""
    wallet: Wallet = Wallet.UNSPECIFIED
    """The wallet that the configured account trades."""
    can_view: bool = False
    """The key may read."""
    can_trade: bool = False
    """The key may place and cancel orders."""
    can_transfer: bool = False
    """The key may move funds between wallets."""
    expire_time: datetime.datetime | None = None
    """When the key expires. Unset if it never does."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetMarginRiskRequest:
    """Whose risk to read."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.GetMarginRiskRequest

    account: str = ""
    """A configured account whose `category` is margin."""
    venue: str = ""
    """The configured venue. Optional."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetMarginRiskResponse:
    """A margin wallet as a whole."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.GetMarginRiskResponse

    total: Decimal | None = None
    """Decimal, in USDT: all holdings."""
    available: Decimal | None = None
    """Decimal, in USDT: holdings that orders do not lock."""
    borrowed: Decimal | None = None
    """Decimal, in USDT: the debt."""
    interest: Decimal | None = None
    """Decimal, in USDT: interest owed."""
    net: Decimal | None = None
    """Decimal, in USDT: holdings less debt and interest."""
    leverage: Decimal | None = None
    """Decimal multiple."""
    max_leverage: Decimal | None = None
    """Decimal multiple."""
    cushion: Decimal | None = None
    """Decimal ratio: the venue's measure of the distance from liquidation. Empty without debt."""
    points: Decimal | None = None
    """Decimal, in the venue's points."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class TransferRequest:
    """A move between one user's wallets."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.TransferRequest

    account: str = ""
    """The configured account that the funds leave."""
    venue: str = ""
    """The configured venue. Optional."""
    request_id: str = ""
    """The idempotency key: any text of up to 64 bytes. Required."""
    asset: str = ""
    """Such as "USDT"."""
    amount: codec.Amount | None = None
    """Decimal, in `asset`."""
    destination: Wallet = Wallet.UNSPECIFIED
    """Where the funds go. It must not be the account's own wallet."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class TransferResponse:
    """What became of a transfer."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.TransferResponse

    operation: v1.Operation = dataclasses.field(default_factory=lambda: v1.Operation())
    """The venue gives a transfer no id. If it is UNCONFIRMED, look in the ledger."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetBalanceSnapshotRequest:
    """Which snapshot to read."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.GetBalanceSnapshotRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on AscendEX."""
    venue: str = ""
    """The configured venue. Optional."""
    date: str = ""
    """A UTC day as YYYY-MM-DD: today or one of the six before it. Empty for today."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class GetBalanceSnapshotResponse:
    """The balances at the start of a day."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.GetBalanceSnapshotResponse

    sequence: int = 0
    """The sequence number that it reaches. History goes on from the next."""
    time: datetime.datetime | None = None
    """When it was taken, by the venue's clock."""
    balances: Sequence[v1.Balance] = ()
    """By asset, with `total` alone. On a margin account a debt is a negative total."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListBalanceEventsRequest:
    """Which events to read."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.ListBalanceEventsRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on AscendEX."""
    venue: str = ""
    """The configured venue. Optional."""
    start_sequence: int = 0
    """The first sequence number wanted: a snapshot's `sequence` plus one, or a `next_sequence`."""
    page_size: int = 0
    """At most this many events: 500 if unset, and 500 at most."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class BalanceEvent:
    """A fill, or another cause of changed balances."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.BalanceEvent

    sequence: int = 0
    """Unique and rising, with gaps."""
    entries: Sequence[v1.LedgerEntry] = ()
    """The changes, as `ListLedgerEntries` shows them."""
    fill: v1.Fill | None = None
    """Set for a fill. `ListFills` shows it with the account and the caller's key too."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ListBalanceEventsResponse:
    """A run of events."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.ListBalanceEventsResponse

    events: Sequence[BalanceEvent] = ()
    """Oldest first."""
    next_sequence: int = 0
    """The `start_sequence` to go on from, now or later."""
    more: bool = False
    """The page was full, so more may follow at once."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ReconcileBalancesRequest:
    """What to replay."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.ReconcileBalancesRequest

    account: str = ""
    """The configured account. Optional when the caller has only one on AscendEX."""
    venue: str = ""
    """The configured venue. Optional."""
    date: str = ""
    """The UTC day whose snapshot to start from, as YYYY-MM-DD. Empty for today."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class Departure:
    """An event after which the venue shows a balance that its history does not lead to."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.Departure

    sequence: int = 0
    """The event's sequence number."""
    time: datetime.datetime | None = None
    """When it was booked, by the venue's clock."""
    expected: Decimal | None = None
    """Decimal, in the asset: the balance before the event, plus the event's changes."""
    reported: Decimal | None = None
    """Decimal, in the asset: what the event shows. The replay goes on from this, so one hole is reported once."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class AssetReconciliation:
    """The replay of one asset. On a margin account each amount is net of what is borrowed."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.AssetReconciliation

    asset: str = ""
    """Such as "USDT"."""
    opening: Decimal | None = None
    """Decimal, in `asset`: the snapshot's balance."""
    replayed: Decimal | None = None
    """Decimal, in `asset`: `opening` plus every change in the history."""
    live: Decimal | None = None
    """Decimal, in `asset`: the balance now."""
    difference: Decimal | None = None
    """Decimal, in `asset`: `live` less `replayed`."""
    departures: Sequence[Departure] = ()
    """Where the running balance departs, oldest first. What they leave of `difference` came after the last event."""


@dataclasses.dataclass(frozen=True, kw_only=True, slots=True)
class ReconcileBalancesResponse:
    """The outcome of a replay."""

    PROTO: typing.ClassVar[typing.Any] = ascendex_pb2.ReconcileBalancesResponse

    consistent: bool = False
    """No asset has a departure or a difference."""
    moved: bool = False
    """Balances changed while the history was read, so a `difference` may be only that. Departures are sure."""
    assets: Sequence[AssetReconciliation] = ()
    """By asset."""
    snapshot_sequence: int = 0
    """The snapshot's sequence number."""
    event_count: int = 0
    """How many events were replayed."""


_ASCENDEX_GET_USER_INFO = rpc.Rpc("/venuegate.ascendex.v1.AscendexService/GetUserInfo", GetUserInfoResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ASCENDEX_GET_MARGIN_RISK = rpc.Rpc("/venuegate.ascendex.v1.AscendexService/GetMarginRisk", GetMarginRiskResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ASCENDEX_TRANSFER = rpc.Rpc("/venuegate.ascendex.v1.AscendexService/Transfer", TransferResponse, rpc.Idempotency.IDEMPOTENT)
_ASCENDEX_GET_BALANCE_SNAPSHOT = rpc.Rpc("/venuegate.ascendex.v1.AscendexService/GetBalanceSnapshot", GetBalanceSnapshotResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ASCENDEX_LIST_BALANCE_EVENTS = rpc.Rpc("/venuegate.ascendex.v1.AscendexService/ListBalanceEvents", ListBalanceEventsResponse, rpc.Idempotency.NO_SIDE_EFFECTS)
_ASCENDEX_RECONCILE_BALANCES = rpc.Rpc("/venuegate.ascendex.v1.AscendexService/ReconcileBalances", ReconcileBalancesResponse, rpc.Idempotency.NO_SIDE_EFFECTS)


class AscendexService:
    """What only AscendEX offers. Snapshots and history reach back 7 days, and share 8 requests a minute with `ListFills` and `ListLedgerEntries`."""

    def __init__(self, client: rpc.Caller) -> None:
        self._client = client

    def get_user_info(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetUserInfoResponse:
        """Reads the account group and what the API key may do."""
        request = GetUserInfoRequest(account=account, venue=venue)
        return self._client.call(_ASCENDEX_GET_USER_INFO, request, timeout)

    def get_margin_risk(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetMarginRiskResponse:
        """Reads a margin account's debt and leverage."""
        request = GetMarginRiskRequest(account=account, venue=venue)
        return self._client.call(_ASCENDEX_GET_MARGIN_RISK, request, timeout)

    def transfer(
        self,
        *,
        account: str = "",
        venue: str = "",
        request_id: str = "",
        asset: str = "",
        amount: codec.Amount | None = None,
        destination: Wallet = Wallet.UNSPECIFIED,
        timeout: float | None = None,
    ) -> TransferResponse:
        """Moves funds from the account's wallet to the same user's other wallet, at most once for its `request_id`."""
        request = TransferRequest(account=account, venue=venue, request_id=request_id, asset=asset, amount=amount, destination=destination)
        return self._client.call(_ASCENDEX_TRANSFER, request, timeout)

    def get_balance_snapshot(
        self,
        *,
        account: str = "",
        venue: str = "",
        date: str = "",
        timeout: float | None = None,
    ) -> GetBalanceSnapshotResponse:
        """Reads the balances at the start of a day."""
        request = GetBalanceSnapshotRequest(account=account, venue=venue, date=date)
        return self._client.call(_ASCENDEX_GET_BALANCE_SNAPSHOT, request, timeout)

    def list_balance_events(
        self,
        *,
        account: str = "",
        venue: str = "",
        start_sequence: int = 0,
        page_size: int = 0,
        timeout: float | None = None,
    ) -> ListBalanceEventsResponse:
        """Reads fills and other balance changes by sequence number."""
        request = ListBalanceEventsRequest(account=account, venue=venue, start_sequence=start_sequence, page_size=page_size)
        return self._client.call(_ASCENDEX_LIST_BALANCE_EVENTS, request, timeout)

    def reconcile_balances(
        self,
        *,
        account: str = "",
        venue: str = "",
        date: str = "",
        timeout: float | None = None,
    ) -> ReconcileBalancesResponse:
        """Replays the history on a day's snapshot, and reports where the running or the live balance departs from it. It costs one request for each 500 events, so give a busy account a deadline of minutes."""
        request = ReconcileBalancesRequest(account=account, venue=venue, date=date)
        return self._client.call(_ASCENDEX_RECONCILE_BALANCES, request, timeout)


class AsyncAscendexService:
    """What only AscendEX offers. Snapshots and history reach back 7 days, and share 8 requests a minute with `ListFills` and `ListLedgerEntries`."""

    def __init__(self, client: rpc.AsyncCaller) -> None:
        self._client = client

    async def get_user_info(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetUserInfoResponse:
        """Reads the account group and what the API key may do."""
        request = GetUserInfoRequest(account=account, venue=venue)
        return await self._client.call(_ASCENDEX_GET_USER_INFO, request, timeout)

    async def get_margin_risk(
        self,
        *,
        account: str = "",
        venue: str = "",
        timeout: float | None = None,
    ) -> GetMarginRiskResponse:
        """Reads a margin account's debt and leverage."""
        request = GetMarginRiskRequest(account=account, venue=venue)
        return await self._client.call(_ASCENDEX_GET_MARGIN_RISK, request, timeout)

    async def transfer(
        self,
        *,
        account: str = "",
        venue: str = "",
        request_id: str = "",
        asset: str = "",
        amount: codec.Amount | None = None,
        destination: Wallet = Wallet.UNSPECIFIED,
        timeout: float | None = None,
    ) -> TransferResponse:
        """Moves funds from the account's wallet to the same user's other wallet, at most once for its `request_id`."""
        request = TransferRequest(account=account, venue=venue, request_id=request_id, asset=asset, amount=amount, destination=destination)
        return await self._client.call(_ASCENDEX_TRANSFER, request, timeout)

    async def get_balance_snapshot(
        self,
        *,
        account: str = "",
        venue: str = "",
        date: str = "",
        timeout: float | None = None,
    ) -> GetBalanceSnapshotResponse:
        """Reads the balances at the start of a day."""
        request = GetBalanceSnapshotRequest(account=account, venue=venue, date=date)
        return await self._client.call(_ASCENDEX_GET_BALANCE_SNAPSHOT, request, timeout)

    async def list_balance_events(
        self,
        *,
        account: str = "",
        venue: str = "",
        start_sequence: int = 0,
        page_size: int = 0,
        timeout: float | None = None,
    ) -> ListBalanceEventsResponse:
        """Reads fills and other balance changes by sequence number."""
        request = ListBalanceEventsRequest(account=account, venue=venue, start_sequence=start_sequence, page_size=page_size)
        return await self._client.call(_ASCENDEX_LIST_BALANCE_EVENTS, request, timeout)

    async def reconcile_balances(
        self,
        *,
        account: str = "",
        venue: str = "",
        date: str = "",
        timeout: float | None = None,
    ) -> ReconcileBalancesResponse:
        """Replays the history on a day's snapshot, and reports where the running or the live balance departs from it. It costs one request for each 500 events, so give a busy account a deadline of minutes."""
        request = ReconcileBalancesRequest(account=account, venue=venue, date=date)
        return await self._client.call(_ASCENDEX_RECONCILE_BALANCES, request, timeout)
