from venuegate_client.gen.v1 import access_pb2 as _access_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SymbolConfig(_message.Message):
    __slots__ = ("symbol", "cross_leverage", "isolated_leverage", "maker_fee_rate", "taker_fee_rate")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    CROSS_LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    ISOLATED_LEVERAGE_FIELD_NUMBER: _ClassVar[int]
    MAKER_FEE_RATE_FIELD_NUMBER: _ClassVar[int]
    TAKER_FEE_RATE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    cross_leverage: str
    isolated_leverage: str
    maker_fee_rate: str
    taker_fee_rate: str
    def __init__(self, symbol: _Optional[str] = ..., cross_leverage: _Optional[str] = ..., isolated_leverage: _Optional[str] = ..., maker_fee_rate: _Optional[str] = ..., taker_fee_rate: _Optional[str] = ...) -> None: ...

class ListSymbolConfigsRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ...) -> None: ...

class ListSymbolConfigsResponse(_message.Message):
    __slots__ = ("configs",)
    CONFIGS_FIELD_NUMBER: _ClassVar[int]
    configs: _containers.RepeatedCompositeFieldContainer[SymbolConfig]
    def __init__(self, configs: _Optional[_Iterable[_Union[SymbolConfig, _Mapping]]] = ...) -> None: ...
