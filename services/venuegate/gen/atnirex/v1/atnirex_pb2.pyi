import datetime

from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate.gen.v1 import access_pb2 as _access_pb2
from venuegate.gen.v1 import holdings_pb2 as _holdings_pb2
from venuegate.gen.v1 import market_pb2 as _market_pb2
from venuegate.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class RateLimit(_message.Message):
    __slots__ = ("kind", "limit", "window")
    KIND_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    kind: str
    limit: int
    window: _duration_pb2.Duration
    def __init__(self, kind: _Optional[str] = ..., limit: _Optional[int] = ..., window: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ...) -> None: ...

class RiskLimit(_message.Message):
    __slots__ = ("symbol", "risk_limit_id", "max_quantity", "initial_margin_rate", "maintenance_margin_rate", "position_side")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    RISK_LIMIT_ID_FIELD_NUMBER: _ClassVar[int]
    MAX_QUANTITY_FIELD_NUMBER: _ClassVar[int]
    INITIAL_MARGIN_RATE_FIELD_NUMBER: _ClassVar[int]
    MAINTENANCE_MARGIN_RATE_FIELD_NUMBER: _ClassVar[int]
    POSITION_SIDE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    risk_limit_id: str
    max_quantity: str
    initial_margin_rate: str
    maintenance_margin_rate: str
    position_side: _order_pb2.PositionSide
    def __init__(self, symbol: _Optional[str] = ..., risk_limit_id: _Optional[str] = ..., max_quantity: _Optional[str] = ..., initial_margin_rate: _Optional[str] = ..., maintenance_margin_rate: _Optional[str] = ..., position_side: _Optional[_Union[_order_pb2.PositionSide, str]] = ...) -> None: ...

class ContractSummary(_message.Message):
    __slots__ = ("ticker", "index_symbol", "last_funding_rate", "next_funding_time")
    TICKER_FIELD_NUMBER: _ClassVar[int]
    INDEX_SYMBOL_FIELD_NUMBER: _ClassVar[int]
    LAST_FUNDING_RATE_FIELD_NUMBER: _ClassVar[int]
    NEXT_FUNDING_TIME_FIELD_NUMBER: _ClassVar[int]
    ticker: _market_pb2.Ticker
    index_symbol: str
    last_funding_rate: str
    next_funding_time: _timestamp_pb2.Timestamp
    def __init__(self, ticker: _Optional[_Union[_market_pb2.Ticker, _Mapping]] = ..., index_symbol: _Optional[str] = ..., last_funding_rate: _Optional[str] = ..., next_funding_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class IndexPrice(_message.Message):
    __slots__ = ("index_symbol", "index_price", "estimated_delivery_price")
    INDEX_SYMBOL_FIELD_NUMBER: _ClassVar[int]
    INDEX_PRICE_FIELD_NUMBER: _ClassVar[int]
    ESTIMATED_DELIVERY_PRICE_FIELD_NUMBER: _ClassVar[int]
    index_symbol: str
    index_price: str
    estimated_delivery_price: str
    def __init__(self, index_symbol: _Optional[str] = ..., index_price: _Optional[str] = ..., estimated_delivery_price: _Optional[str] = ...) -> None: ...

class GetBrokerInfoRequest(_message.Message):
    __slots__ = ("account", "venue")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ...) -> None: ...

class GetBrokerInfoResponse(_message.Message):
    __slots__ = ("time", "rate_limits", "risk_limits")
    TIME_FIELD_NUMBER: _ClassVar[int]
    RATE_LIMITS_FIELD_NUMBER: _ClassVar[int]
    RISK_LIMITS_FIELD_NUMBER: _ClassVar[int]
    time: _timestamp_pb2.Timestamp
    rate_limits: _containers.RepeatedCompositeFieldContainer[RateLimit]
    risk_limits: _containers.RepeatedCompositeFieldContainer[RiskLimit]
    def __init__(self, time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., rate_limits: _Optional[_Iterable[_Union[RateLimit, _Mapping]]] = ..., risk_limits: _Optional[_Iterable[_Union[RiskLimit, _Mapping]]] = ...) -> None: ...

class ListContractSummariesRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ...) -> None: ...

class ListContractSummariesResponse(_message.Message):
    __slots__ = ("summaries",)
    SUMMARIES_FIELD_NUMBER: _ClassVar[int]
    summaries: _containers.RepeatedCompositeFieldContainer[ContractSummary]
    def __init__(self, summaries: _Optional[_Iterable[_Union[ContractSummary, _Mapping]]] = ...) -> None: ...

class ListIndexPricesRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ...) -> None: ...

class ListIndexPricesResponse(_message.Message):
    __slots__ = ("prices",)
    PRICES_FIELD_NUMBER: _ClassVar[int]
    prices: _containers.RepeatedCompositeFieldContainer[IndexPrice]
    def __init__(self, prices: _Optional[_Iterable[_Union[IndexPrice, _Mapping]]] = ...) -> None: ...

class GetMergedOrderBookRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol", "depth")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    DEPTH_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    depth: int
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ..., depth: _Optional[int] = ...) -> None: ...

class GetMergedOrderBookResponse(_message.Message):
    __slots__ = ("order_book",)
    ORDER_BOOK_FIELD_NUMBER: _ClassVar[int]
    order_book: _market_pb2.OrderBook
    def __init__(self, order_book: _Optional[_Union[_market_pb2.OrderBook, _Mapping]] = ...) -> None: ...

class ListPositionRiskLimitsRequest(_message.Message):
    __slots__ = ("account", "venue", "symbols")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOLS_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbols: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbols: _Optional[_Iterable[str]] = ...) -> None: ...

class ListPositionRiskLimitsResponse(_message.Message):
    __slots__ = ("risk_limits",)
    RISK_LIMITS_FIELD_NUMBER: _ClassVar[int]
    risk_limits: _containers.RepeatedCompositeFieldContainer[RiskLimit]
    def __init__(self, risk_limits: _Optional[_Iterable[_Union[RiskLimit, _Mapping]]] = ...) -> None: ...

class SetPositionRiskLimitRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol", "position_side", "risk_limit_id")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    POSITION_SIDE_FIELD_NUMBER: _ClassVar[int]
    RISK_LIMIT_ID_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    position_side: _order_pb2.PositionSide
    risk_limit_id: str
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ..., position_side: _Optional[_Union[_order_pb2.PositionSide, str]] = ..., risk_limit_id: _Optional[str] = ...) -> None: ...

class SetPositionRiskLimitResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class PositionDetail(_message.Message):
    __slots__ = ("position", "closable_quantity", "last_price", "value", "margin_rate", "profit_rate")
    POSITION_FIELD_NUMBER: _ClassVar[int]
    CLOSABLE_QUANTITY_FIELD_NUMBER: _ClassVar[int]
    LAST_PRICE_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    MARGIN_RATE_FIELD_NUMBER: _ClassVar[int]
    PROFIT_RATE_FIELD_NUMBER: _ClassVar[int]
    position: _holdings_pb2.Position
    closable_quantity: str
    last_price: str
    value: str
    margin_rate: str
    profit_rate: str
    def __init__(self, position: _Optional[_Union[_holdings_pb2.Position, _Mapping]] = ..., closable_quantity: _Optional[str] = ..., last_price: _Optional[str] = ..., value: _Optional[str] = ..., margin_rate: _Optional[str] = ..., profit_rate: _Optional[str] = ...) -> None: ...

class ListPositionDetailsRequest(_message.Message):
    __slots__ = ("account", "venue", "symbol", "position_side")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    POSITION_SIDE_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    symbol: str
    position_side: _order_pb2.PositionSide
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., symbol: _Optional[str] = ..., position_side: _Optional[_Union[_order_pb2.PositionSide, str]] = ...) -> None: ...

class ListPositionDetailsResponse(_message.Message):
    __slots__ = ("positions",)
    POSITIONS_FIELD_NUMBER: _ClassVar[int]
    positions: _containers.RepeatedCompositeFieldContainer[PositionDetail]
    def __init__(self, positions: _Optional[_Iterable[_Union[PositionDetail, _Mapping]]] = ...) -> None: ...
