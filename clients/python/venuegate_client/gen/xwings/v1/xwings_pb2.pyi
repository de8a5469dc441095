import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate_client.gen.v1 import access_pb2 as _access_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Pnl(_message.Message):
    __slots__ = ("asset", "valuation_asset", "balance", "cost_basis", "previous_day_pnl", "realized_pnl", "update_time")
    ASSET_FIELD_NUMBER: _ClassVar[int]
    VALUATION_ASSET_FIELD_NUMBER: _ClassVar[int]
    BALANCE_FIELD_NUMBER: _ClassVar[int]
    COST_BASIS_FIELD_NUMBER: _ClassVar[int]
    PREVIOUS_DAY_PNL_FIELD_NUMBER: _ClassVar[int]
    REALIZED_PNL_FIELD_NUMBER: _ClassVar[int]
    UPDATE_TIME_FIELD_NUMBER: _ClassVar[int]
    asset: str
    valuation_asset: str
    balance: str
    cost_basis: str
    previous_day_pnl: str
    realized_pnl: str
    update_time: _timestamp_pb2.Timestamp
    def __init__(self, asset: _Optional[str] = ..., valuation_asset: _Optional[str] = ..., balance: _Optional[str] = ..., cost_basis: _Optional[str] = ..., previous_day_pnl: _Optional[str] = ..., realized_pnl: _Optional[str] = ..., update_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class ListPnlsRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class ListPnlsResponse(_message.Message):
    __slots__ = ("pnls",)
    PNLS_FIELD_NUMBER: _ClassVar[int]
    pnls: _containers.RepeatedCompositeFieldContainer[Pnl]
    def __init__(self, pnls: _Optional[_Iterable[_Union[Pnl, _Mapping]]] = ...) -> None: ...
