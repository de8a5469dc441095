import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate_client.gen.v1 import holdings_pb2 as _holdings_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class LinkState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LINK_STATE_UNSPECIFIED: _ClassVar[LinkState]
    LINK_STATE_LIVE: _ClassVar[LinkState]
    LINK_STATE_DEGRADED: _ClassVar[LinkState]
LINK_STATE_UNSPECIFIED: LinkState
LINK_STATE_LIVE: LinkState
LINK_STATE_DEGRADED: LinkState

class Heartbeat(_message.Message):
    __slots__ = ("time", "link_state", "detail")
    TIME_FIELD_NUMBER: _ClassVar[int]
    LINK_STATE_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    time: _timestamp_pb2.Timestamp
    link_state: LinkState
    detail: str
    def __init__(self, time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., link_state: _Optional[_Union[LinkState, str]] = ..., detail: _Optional[str] = ...) -> None: ...

class AccountSnapshot(_message.Message):
    __slots__ = ("orders", "balances", "positions", "link_state")
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    BALANCES_FIELD_NUMBER: _ClassVar[int]
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    LINK_STATE_FIELD_NUMBER: _ClassVar[int]
    orders: _containers.RepeatedCompositeFieldContainer[_order_pb2.Order]
    balances: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Balance]
    positions: _containers.RepeatedCompositeFieldContainer[_holdings_pb2.Position]
    link_state: LinkState
    def __init__(self, orders: _Optional[_Iterable[_Union[_order_pb2.Order, _Mapping]]] = ..., balances: _Optional[_Iterable[_Union[_holdings_pb2.Balance, _Mapping]]] = ..., positions: _Optional[_Iterable[_Union[_holdings_pb2.Position, _Mapping]]] = ..., link_state: _Optional[_Union[LinkState, str]] = ...) -> None: ...
