from venuegate.gen.v1 import access_pb2 as _access_pb2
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

class GetAccountTotalsRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class GetAccountTotalsResponse(_message.Message):
    __slots__ = ("margin_balance_usd", "margin_balance_btc", "balance", "unrealized_pnl")
    MARGIN_BALANCE_USD_FIELD_NUMBER: _ClassVar[int]
    MARGIN_BALANCE_BTC_FIELD_NUMBER: _ClassVar[int]
    BALANCE_FIELD_NUMBER: _ClassVar[int]
    UNREALIZED_PNL_FIELD_NUMBER: _ClassVar[int]
    margin_balance_usd: str
    margin_balance_btc: str
    balance: str
    unrealized_pnl: str
    def __init__(self, margin_balance_usd: _Optional[str] = ..., margin_balance_btc: _Optional[str] = ..., balance: _Optional[str] = ..., unrealized_pnl: _Optional[str] = ...) -> None: ...
