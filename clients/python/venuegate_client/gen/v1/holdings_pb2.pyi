import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate_client.gen.v1 import errors_pb2 as _errors_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LedgerEntryType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LEDGER_ENTRY_TYPE_UNSPECIFIED: _ClassVar[LedgerEntryType]
    LEDGER_ENTRY_TYPE_TRADE: _ClassVar[LedgerEntryType]
    LEDGER_ENTRY_TYPE_FEE: _ClassVar[LedgerEntryType]
    LEDGER_ENTRY_TYPE_TRANSFER: _ClassVar[LedgerEntryType]
    LEDGER_ENTRY_TYPE_REALIZED_PNL: _ClassVar[LedgerEntryType]
    LEDGER_ENTRY_TYPE_FUNDING: _ClassVar[LedgerEntryType]
    LEDGER_ENTRY_TYPE_LIQUIDATION: _ClassVar[LedgerEntryType]

class OperationStatus(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OPERATION_STATUS_UNSPECIFIED: _ClassVar[OperationStatus]
    OPERATION_STATUS_UNCONFIRMED: _ClassVar[OperationStatus]
    OPERATION_STATUS_ACCEPTED: _ClassVar[OperationStatus]
    OPERATION_STATUS_REJECTED: _ClassVar[OperationStatus]
LEDGER_ENTRY_TYPE_UNSPECIFIED: LedgerEntryType
LEDGER_ENTRY_TYPE_TRADE: LedgerEntryType
LEDGER_ENTRY_TYPE_FEE: LedgerEntryType
LEDGER_ENTRY_TYPE_TRANSFER: LedgerEntryType
LEDGER_ENTRY_TYPE_REALIZED_PNL: LedgerEntryType
LEDGER_ENTRY_TYPE_FUNDING: LedgerEntryType
LEDGER_ENTRY_TYPE_LIQUIDATION: LedgerEntryType
OPERATION_STATUS_UNSPECIFIED: OperationStatus
OPERATION_STATUS_UNCONFIRMED: OperationStatus
OPERATION_STATUS_ACCEPTED: OperationStatus
OPERATION_STATUS_REJECTED: OperationStatus

class Balance(_message.Message):
    __slots__ = ("asset", "total", "available", "locked", "borrowed", "interest", "position_margin", "order_margin", "unrealized_pnl", "bonus")
    ASSET_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    AVAILABLE_FIELD_NUMBER: _ClassVar[int]
    LOCKED_FIELD_NUMBER: _ClassVar[int]
    BORROWED_FIELD_NUMBER: _ClassVar[int]
    INTEREST_FIELD_NUMBER: _ClassVar[int]
    POSITION_MARGIN_FIELD_NUMBER: _ClassVar[int]
    ORDER_MARGIN_FIELD_NUMBER: _ClassVar[int]
    UNREALIZED_PNL_FIELD_NUMBER: _ClassVar[int]
    BONUS_FIELD_NUMBER: _ClassVar[int]
    asset: str
    total: str
    available: str
    locked: str
    borrowed: str
    interest: str
    position_margin: str
    order_margin: str
    unrealized_pnl: str
    bonus: str
    def __init__(self, asset: _Optional[str] = ..., total: _Optional[str] = ..., available: _Optional[str] = ..., locked: _Optional[str] = ..., borrowed: _Optional[str] = ..., interest: _Optional[str] = ..., position_margin: _Optional[str] = ..., order_margin: _Optional[str] = ..., unrealized_pnl: _Optional[str] = ..., bonus: _Optional[str] = ...) -> None: ...

class Position(_message.Message):
    __slots__ = ("symbol", "side", "quantity", "entry_price", "mark_price", "liquidation_price", "leverage", "margin", "margin_mode", "unrealized_pnl", "realized_pnl", "update_time")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    ENTRY_PRICE_FIELD_NUMBER: _ClassVar[int]
    MARK_PRICE_FIELD_NUMBER: _ClassVar[int]
    LIQUIDATION_PRICE_FIELD_NUMBER: _ClassVar[int]
    LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    MARGIN_FIELD_NUMBER: _ClassVar[int]
    MARGIN_MODE_FIELD_NUMBER: _ClassVar[int]
    UNREALIZED_PNL_FIELD_NUMBER: _ClassVar[int]
    REALIZED_PNL_FIELD_NUMBER: _ClassVar[int]
    UPDATE_TIME_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    side: _order_pb2.PositionSide
    quantity: str
    entry_price: str
    mark_price: str
    liquidation_price: str
    leverage: str
    margin: str
    margin_mode: _order_pb2.MarginMode
    unrealized_pnl: str
    realized_pnl: str
    update_time: _timestamp_pb2.Timestamp
    def __init__(self, symbol: _Optional[str] = ..., side: _Optional[_Union[_order_pb2.PositionSide, str]] = ..., quantity: _Optional[str] = ..., entry_price: _Optional[str] = ..., mark_price: _Optional[str] = ..., liquidation_price: _Optional[str] = ..., leverage: _Optional[str] = ..., margin: _Optional[str] = ..., margin_mode: _Optional[_Union[_order_pb2.MarginMode, str]] = ..., unrealized_pnl: _Optional[str] = ..., realized_pnl: _Optional[str] = ..., update_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class LedgerEntry(_message.Message):
    __slots__ = ("entry_id", "type", "venue_type", "asset", "amount", "balance", "symbol", "reference_id", "time")
    ENTRY_ID_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    VENUE_TYPE_FIELD_NUMBER: _ClassVar[int]
    ASSET_FIELD_NUMBER: _ClassVar[int]
    AMOUNT_FIELD_NUMBER: _ClassVar[int]
    BALANCE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    REFERENCE_ID_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    entry_id: str
    type: LedgerEntryType
    venue_type: str
    asset: str
    amount: str
    balance: str
    symbol: str
    reference_id: str
    time: _timestamp_pb2.Timestamp
    def __init__(self, entry_id: _Optional[str] = ..., type: _Optional[_Union[LedgerEntryType, str]] = ..., venue_type: _Optional[str] = ..., asset: _Optional[str] = ..., amount: _Optional[str] = ..., balance: _Optional[str] = ..., symbol: _Optional[str] = ..., reference_id: _Optional[str] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Operation(_message.Message):
    __slots__ = ("account", "request_id", "status", "venue_id", "create_time", "failure")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    VENUE_ID_FIELD_NUMBER: _ClassVar[int]
    CREATE_TIME_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    account: str
    request_id: str
    status: OperationStatus
    venue_id: str
    create_time: _timestamp_pb2.Timestamp
    failure: _errors_pb2.Failure
    def __init__(self, account: _Optional[str] = ..., request_id: _Optional[str] = ..., status: _Optional[_Union[OperationStatus, str]] = ..., venue_id: _Optional[str] = ..., create_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., failure: _Optional[_Union[_errors_pb2.Failure, _Mapping]] = ...) -> None: ...
