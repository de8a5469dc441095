import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate_client.gen.v1 import access_pb2 as _access_pb2
from venuegate_client.gen.v1 import errors_pb2 as _errors_pb2
from venuegate_client.gen.v1 import feed_pb2 as _feed_pb2
from venuegate_client.gen.v1 import holdings_pb2 as _holdings_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Account(_message.Message):
    __slots__ = ("name", "venue", "is_default")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    IS_DEFAULT_FIELD_NUMBER: _ClassVar[int]
    name: str
    venue: str
    is_default: bool
    def __init__(self, name: _Optional[str] = ..., venue: _Optional[str] = ..., is_default: _Optional[bool] = ...) -> None: ...

class ListAccountsRequest(_message.Message):
    __slots__ = ("venue", "page_size", "page_token")
    VENUE_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    venue: str
    page_size: int
    page_token: str
    def __init__(self, venue: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListAccountsResponse(_message.Message):
    __slots__ = ("accounts", "next_page_token")
    ACCOUNTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    accounts: _containers.RepeatedCompositeFieldContainer[Account]
    next_page_token: str
    def __init__(self, accounts: _Optional[_Iterable[_Union[Account, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListBalancesRequest(_message.Message):
    __slots__ = ("account", "venue", "page_size", "page_token")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    page_size: int
    page_token: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListBalancesResponse(_message.Message):
    __slots__ = ("balances", "next_page_token")
    BALANCES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    balances: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Balance]
    next_page_token: str
    def __init__(self, balances: _Optional[_Iterable[_Union[_holdings_pb2.Balance, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListPositionsRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol", "page_size", "page_token")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    page_size: int
    page_token: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListPositionsResponse(_message.Message):
    __slots__ = ("positions", "next_page_token")
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    positions: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Position]
    next_page_token: str
    def __init__(self, positions: _Optional[_Iterable[_Union[_holdings_pb2.Position, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ListLedgerEntriesRequest(_message.Message):
    __slots__ = ("account", "venue", "asset", "start_time", "end_time", "page_size", "page_token", "symbol", "type", "reference_id")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    ASSET_FIELD_NUMBER: _ClassVar[int]
    START_TIME_FIELD_NUMBER: _ClassVar[int]
    END_TIME_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_ID_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    asset: str
    start_time: _timestamp_pb2.Timestamp
    end_time: _timestamp_pb2.Timestamp
    page_size: int
    page_token: str
    symbol: str
    type: _holdings_pb2.LedgerEntryType
    reference_id: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., asset: _Optional[str] = ..., start_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., end_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., symbol: _Optional[str] = ..., type: _Optional[_Union[_holdings_pb2.LedgerEntryType, str]] = ..., reference_id: _Optional[str] = ...) -> None: ...

class ListLedgerEntriesResponse(_message.Message):
    __slots__ = ("entries", "next_page_token", "gaps")
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    GAPS_FIELD_NUMBER: _ClassVar[int]
    entries: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.LedgerEntry]
    next_page_token: str
    gaps: _containers.RepeatedCompositeFieldContainer[_order_pb2.HistoryGap]
    def __init__(self, entries: _Optional[_Iterable[_Union[_holdings_pb2.LedgerEntry, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., gaps: _Optional[_Iterable[_Union[_order_pb2.HistoryGap, _Mapping]]] = ...) -> None: ...

class GetPortfolioRequest(_message.Message):
    __slots__ = ("accounts", "venue")
    ACCOUNTS_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    accounts: _containers.RepeatedScalarFieldContainer[str]
    venue: str
    def __init__(self, accounts: _Optional[_Iterable[str]] = ..., venue: _Optional[str] = ...) -> None: ...

class AccountHoldings(_message.Message):
    __slots__ = ("account", "venue", "balances", "positions")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    BALANCES_FIELD_NUMBER: _ClassVar[int]
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    balances: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Balance]
    positions: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Position]
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., balances: _Optional[_Iterable[_Union[_holdings_pb2.Balance, _Mapping]]] = ..., positions: _Optional[_Iterable[_Union[_holdings_pb2.Position, _Mapping]]] = ...) -> None: ...

class AccountFailure(_message.Message):
    __slots__ = ("account", "venue", "failure")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    failure: _errors_pb2.Failure
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., failure: _Optional[_Union[_errors_pb2.Failure, _Mapping]] = ...) -> None: ...

class GetPortfolioResponse(_message.Message):
    __slots__ = ("accounts", "failures", "totals")
    ACCOUNTS_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    TOTALS_FIELD_NUMBER: _ClassVar[int]
    accounts: _containers.RepeatedCompositeFieldContainer[AccountHoldings]
    failures: _containers.RepeatedCompositeFieldContainer[AccountFailure]
    totals: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Balance]
    def __init__(self, accounts: _Optional[_Iterable[_Union[AccountHoldings, _Mapping]]] = ..., failures: _Optional[_Iterable[_Union[AccountFailure, _Mapping]]] = ..., totals: _Optional[_Iterable[_Union[_holdings_pb2.Balance, _Mapping]]] = ...) -> None: ...

class SetLeverageRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol", "leverage", "margin_mode")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    MARGIN_MODE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    leverage: str
    margin_mode: _order_pb2.MarginMode
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ..., leverage: _Optional[str] = ..., margin_mode: _Optional[_Union[_order_pb2.MarginMode, str]] = ...) -> None: ...

class SetLeverageResponse(_message.Message):
    __slots__ = ("leverage",)
    LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    leverage: str
    def __init__(self, leverage: _Optional[str] = ...) -> None: ...

class AdjustMarginRequest(_message.Message):
    __slots__ = ("account", "venue", "request_id", "symbol", "position_side", "amount")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    POSITION_SIDE_FIELD_NUMBER: _ClassVar[int]
    AMOUNT_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    request_id: str
    symbol: str
    position_side: _order_pb2.PositionSide
    amount: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., request_id: _Optional[str] = ..., symbol: _Optional[str] = ..., position_side: _Optional[_Union[_order_pb2.PositionSide, str]] = ..., amount: _Optional[str] = ...) -> None: ...

class AdjustMarginResponse(_message.Message):
    __slots__ = ("operation",)
    OPERATION_FIELD_NUMBER: _ClassVar[int]
    operation: _holdings_pb2.Operation
    def __init__(self, operation: _Optional[_Union[_holdings_pb2.Operation, _Mapping]] = ...) -> None: ...

class WithdrawRequest(_message.Message):
    __slots__ = ("account", "venue", "request_id", "asset", "amount", "address")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    ASSET_FIELD_NUMBER: _ClassVar[int]
    AMOUNT_FIELD_NUMBER: _ClassVar[int]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    request_id: str
    asset: str
    amount: str
    address: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., request_id: _Optional[str] = ..., asset: _Optional[str] = ..., amount: _Optional[str] = ..., address: _Optional[str] = ...) -> None: ...

class WithdrawResponse(_message.Message):
    __slots__ = ("operation",)
    OPERATION_FIELD_NUMBER: _ClassVar[int]
    operation: _holdings_pb2.Operation
    def __init__(self, operation: _Optional[_Union[_holdings_pb2.Operation, _Mapping]] = ...) -> None: ...

class WatchAccountRequest(_message.Message):
    __slots__ = ("account", "venue", "cursor")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    cursor: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., cursor: _Optional[str] = ...) -> None: ...

class WatchAccountResponse(_message.Message):
    __slots__ = ("cursor", "snapshot", "order", "fill", "balance", "position", "heartbeat")
    CURSOR_FIELD_NUMBER: _ClassVar[int]
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    ORDER_FIELD_NUMBER: _ClassVar[int]
    FILL_FIELD_NUMBER: _ClassVar[int]
    BALANCE_FIELD_NUMBER: _ClassVar[int]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    cursor: str
    snapshot: _feed_pb2.AccountSnapshot
    order: _order_pb2.Order
    fill: _order_pb2.Fill
    balance: _holdings_pb2.Balance
    position: _holdings_pb2.Position
    heartbeat: _feed_pb2.Heartbeat
    def __init__(self, cursor: _Optional[str] = ..., snapshot: _Optional[_Union[_feed_pb2.AccountSnapshot, _Mapping]] = ..., order: _Optional[_Union[_order_pb2.Order, _Mapping]] = ..., fill: _Optional[_Union[_order_pb2.Fill, _Mapping]] = ..., balance: _Optional[_Union[_holdings_pb2.Balance, _Mapping]] = ..., position: _Optional[_Union[_holdings_pb2.Position, _Mapping]] = ..., heartbeat: _Optional[_Union[_feed_pb2.Heartbeat, _Mapping]] = ...) -> None: ...
