from venuegate_client.gen.v1 import access_pb2 as _access_pb2
from venuegate_client.gen.v1 import account_pb2 as _account_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class TradingState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRADING_STATE_UNSPECIFIED: _ClassVar[TradingState]
    TRADING_STATE_ACTIVE: _ClassVar[TradingState]
    TRADING_STATE_REDUCE_ONLY: _ClassVar[TradingState]
    TRADING_STATE_HALTED: _ClassVar[TradingState]
TRADING_STATE_UNSPECIFIED: TradingState
TRADING_STATE_ACTIVE: TradingState
TRADING_STATE_REDUCE_ONLY: TradingState
TRADING_STATE_HALTED: TradingState

class SetTradingStateRequest(_message.Message):
    __slots__ = ("account", "venue", "all", "state", "cancel_open_orders", "note")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    CANCEL_OPEN_ORDERS_FIELD_NUMBER: _ClassVar[int]
    NOTE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    all: bool
    state: TradingState
    cancel_open_orders: bool
    note: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., all: _Optional[bool] = ..., state: _Optional[_Union[TradingState, str]] = ..., cancel_open_orders: _Optional[bool] = ..., note: _Optional[str] = ...) -> None: ...

class SetTradingStateResponse(_message.Message):
    __slots__ = ("accounts", "cancel_failures")
    ACCOUNTS_FIELD_NUMBER: _ClassVar[int]
    CANCEL_FAILURES_FIELD_NUMBER: _ClassVar[int]
    accounts: _containers.RepeatedScalarFieldContainer[str]
    cancel_failures: _containers.RepeatedCompositeFieldContainer[_account_pb2.AccountFailure]
    def __init__(self, accounts: _Optional[_Iterable[str]] = ..., cancel_failures: _Optional[_Iterable[_Union[_account_pb2.AccountFailure, _Mapping]]] = ...) -> None: ...

class ResolveOrderRequest(_message.Message):
    __slots__ = ("account", "venue", "client_order_id", "venue_order_id", "never_placed", "canceled")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    CLIENT_ORDER_ID_FIELD_NUMBER: _ClassVar[int]
    VENUE_ORDER_ID_FIELD_NUMBER: _ClassVar[int]
    NEVER_PLACED_FIELD_NUMBER: _ClassVar[int]
    CANCELED_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    client_order_id: str
    venue_order_id: str
    never_placed: bool
    canceled: bool
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., client_order_id: _Optional[str] = ..., venue_order_id: _Optional[str] = ..., never_placed: _Optional[bool] = ..., canceled: _Optional[bool] = ...) -> None: ...

class ResolveOrderResponse(_message.Message):
    __slots__ = ("order",)
    ORDER_FIELD_NUMBER: _ClassVar[int]
    order: _order_pb2.Order
    def __init__(self, order: _Optional[_Union[_order_pb2.Order, _Mapping]] = ...) -> None: ...
