import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate_client.gen.v1 import access_pb2 as _access_pb2
from venuegate_client.gen.v1 import market_pb2 as _market_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class GetServerTimeRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class GetServerTimeResponse(_message.Message):
    __slots__ = ("time",)
    TIME_FIELD_NUMBER: _ClassVar[int]
    time: _timestamp_pb2.Timestamp
    def __init__(self, time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Currency(_message.Message):
    __slots__ = ("currency_id", "asset")
    CURRENCY_ID_FIELD_NUMBER: _ClassVar[int]
    ASSET_FIELD_NUMBER: _ClassVar[int]
    currency_id: str
    asset: str
    def __init__(self, currency_id: _Optional[str] = ..., asset: _Optional[str] = ...) -> None: ...

class ListCurrenciesRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class ListCurrenciesResponse(_message.Message):
    __slots__ = ("currencies",)
    CURRENCIES_FIELD_NUMBER: _ClassVar[int]
    currencies: _containers.RepeatedCompositeFieldContainer[Currency]
    def __init__(self, currencies: _Optional[_Iterable[_Union[Currency, _Mapping]]] = ...) -> None: ...

class LookUpOrdersRequest(_message.Message):
    __slots__ = ("account", "venue", "venue_order_ids")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    VENUE_ORDER_IDS_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    venue_order_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., venue_order_ids: _Optional[_Iterable[str]] = ...) -> None: ...

class LookUpOrdersResponse(_message.Message):
    __slots__ = ("orders", "missing_venue_order_ids")
    ORDERS_FIELD_NUMBER: _ClassVar[int]
    MISSING_VENUE_ORDER_IDS_FIELD_NUMBER: _ClassVar[int]
    orders: _containers.RepeatedCompositeFieldContainer[_order_pb2.Order]
    missing_venue_order_ids: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, orders: _Optional[_Iterable[_Union[_order_pb2.Order, _Mapping]]] = ..., missing_venue_order_ids: _Optional[_Iterable[str]] = ...) -> None: ...

class ListOrderFillsRequest(_message.Message):
    __slots__ = ("account", "venue", "venue_order_id")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    VENUE_ORDER_ID_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    venue_order_id: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., venue_order_id: _Optional[str] = ...) -> None: ...

class ListOrderFillsResponse(_message.Message):
    __slots__ = ("fills",)
    FILLS_FIELD_NUMBER: _ClassVar[int]
    fills: _containers.RepeatedCompositeFieldContainer[_order_pb2.Fill]
    def __init__(self, fills: _Optional[_Iterable[_Union[_order_pb2.Fill, _Mapping]]] = ...) -> None: ...

class ListTickersRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class ListTickersResponse(_message.Message):
    __slots__ = ("tickers", "missing_symbols")
    TICKERS_FIELD_NUMBER: _ClassVar[int]
    MISSING_SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    tickers: _containers.RepeatedCompositeFieldContainer[_market_pb2.Ticker]
    missing_symbols: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, tickers: _Optional[_Iterable[_Union[_market_pb2.Ticker, _Mapping]]] = ..., missing_symbols: _Optional[_Iterable[str]] = ...) -> None: ...
