import datetime

from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class InstrumentKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    INSTRUMENT_KIND_UNSPECIFIED: _ClassVar[InstrumentKind]
    INSTRUMENT_KIND_SPOT: _ClassVar[InstrumentKind]
    INSTRUMENT_KIND_LINEAR_PERPETUAL: _ClassVar[InstrumentKind]
    INSTRUMENT_KIND_INVERSE_PERPETUAL: _ClassVar[InstrumentKind]

class QuantityUnit(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    QUANTITY_UNIT_UNSPECIFIED: _ClassVar[QuantityUnit]
    QUANTITY_UNIT_BASE: _ClassVar[QuantityUnit]
    QUANTITY_UNIT_CONTRACTS: _ClassVar[QuantityUnit]

class CandleInterval(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CANDLE_INTERVAL_UNSPECIFIED: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_1_MINUTE: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_3_MINUTES: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_5_MINUTES: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_15_MINUTES: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_30_MINUTES: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_1_HOUR: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_2_HOURS: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_4_HOURS: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_6_HOURS: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_8_HOURS: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_12_HOURS: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_1_DAY: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_3_DAYS: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_1_WEEK: _ClassVar[CandleInterval]
    CANDLE_INTERVAL_1_MONTH: _ClassVar[CandleInterval]
INSTRUMENT_KIND_UNSPECIFIED: InstrumentKind
INSTRUMENT_KIND_SPOT: InstrumentKind
INSTRUMENT_KIND_LINEAR_PERPETUAL: InstrumentKind
INSTRUMENT_KIND_INVERSE_PERPETUAL: InstrumentKind
QUANTITY_UNIT_UNSPECIFIED: QuantityUnit
QUANTITY_UNIT_BASE: QuantityUnit
QUANTITY_UNIT_CONTRACTS: QuantityUnit
CANDLE_INTERVAL_UNSPECIFIED: CandleInterval
CANDLE_INTERVAL_1_MINUTE: CandleInterval
CANDLE_INTERVAL_3_MINUTES: CandleInterval
CANDLE_INTERVAL_5_MINUTES: CandleInterval
CANDLE_INTERVAL_15_MINUTES: CandleInterval
CANDLE_INTERVAL_30_MINUTES: CandleInterval
CANDLE_INTERVAL_1_HOUR: CandleInterval
CANDLE_INTERVAL_2_HOURS: CandleInterval
CANDLE_INTERVAL_4_HOURS: CandleInterval
CANDLE_INTERVAL_6_HOURS: CandleInterval
CANDLE_INTERVAL_8_HOURS: CandleInterval
CANDLE_INTERVAL_12_HOURS: CandleInterval
CANDLE_INTERVAL_1_DAY: CandleInterval
CANDLE_INTERVAL_3_DAYS: CandleInterval
CANDLE_INTERVAL_1_WEEK: CandleInterval
CANDLE_INTERVAL_1_MONTH: CandleInterval

class Instrument(_message.Message):
    __slots__ = ("symbol", "venue_symbol", "kind", "base_asset", "quote_asset", "settle_asset", "active", "quantity_unit", "tick_size", "step_size", "min_price", "max_price", "min_quantity", "max_quantity", "min_notional", "max_notional", "contract_size", "maker_fee_rate", "taker_fee_rate", "venue_instrument_id", "index_symbol", "margin_tradable")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    VENUE_SYMBOL_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    BASE_ASSET_FIELD_NUMBER: _ClassVar[int]
    QUOTE_ASSET_FIELD_NUMBER: _ClassVar[int]
    SETTLE_ASSET_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_UNIT_FIELD_NUMBER: _ClassVar[int]
    TICK_SIZE_FIELD_NUMBER: _ClassVar[int]
    STEP_SIZE_FIELD_NUMBER: _ClassVar[int]
    MIN_PRICE_FIELD_NUMBER: _ClassVar[int]
    MAX_PRICE_FIELD_NUMBER: _ClassVar[int]
    MIN_QUANTITY_FIELD_NUMBER: _ClassVar[int]
    MAX_QUANTITY_FIELD_NUMBER: _ClassVar[int]
    MIN_NOTIONAL_FIELD_NUMBER: _ClassVar[int]
    MAX_NOTIONAL_FIELD_NUMBER: _ClassVar[int]
    CONTRACT_SIZE_FIELD_NUMBER: _ClassVar[int]
    MAKER_FEE_RATE_FIELD_NUMBER: _ClassVar[int]
    TAKER_FEE_RATE_FIELD_NUMBER: _ClassVar[int]
    VENUE_INSTRUMENT_ID_FIELD_NUMBER: _ClassVar[int]
    INDEX_SYMBOL_FIELD_NUMBER: _ClassVar[int]
    MARGIN_TRADABLE_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    venue_symbol: str
    kind: InstrumentKind
    base_asset: str
    quote_asset: str
    settle_asset: str
    active: bool
    quantity_unit: QuantityUnit
    tick_size: str
    step_size: str
    min_price: str
    max_price: str
    min_quantity: str
    max_quantity: str
    min_notional: str
    max_notional: str
    contract_size: str
    maker_fee_rate: str
    taker_fee_rate: str
    venue_instrument_id: str
    index_symbol: str
    margin_tradable: bool
    def __init__(self, symbol: _Optional[str] = ..., venue_symbol: _Optional[str] = ..., kind: _Optional[_Union[InstrumentKind, str]] = ..., base_asset: _Optional[str] = ..., quote_asset: _Optional[str] = ..., settle_asset: _Optional[str] = ..., active: _Optional[bool] = ..., quantity_unit: _Optional[_Union[QuantityUnit, str]] = ..., tick_size: _Optional[str] = ..., step_size: _Optional[str] = ..., min_price: _Optional[str] = ..., max_price: _Optional[str] = ..., min_quantity: _Optional[str] = ..., max_quantity: _Optional[str] = ..., min_notional: _Optional[str] = ..., max_notional: _Optional[str] = ..., contract_size: _Optional[str] = ..., maker_fee_rate: _Optional[str] = ..., taker_fee_rate: _Optional[str] = ..., venue_instrument_id: _Optional[str] = ..., index_symbol: _Optional[str] = ..., margin_tradable: _Optional[bool] = ...) -> None: ...

class Ticker(_message.Message):
    __slots__ = ("symbol", "last_price", "bid_price", "ask_price", "open_price", "high_price", "low_price", "volume", "quote_volume", "mark_price", "index_price", "funding_rate", "open_interest", "time")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    LAST_PRICE_FIELD_NUMBER: _ClassVar[int]
    BID_PRICE_FIELD_NUMBER: _ClassVar[int]
    ASK_PRICE_FIELD_NUMBER: _ClassVar[int]
    OPEN_PRICE_FIELD_NUMBER: _ClassVar[int]
    HIGH_PRICE_FIELD_NUMBER: _ClassVar[int]
    LOW_PRICE_FIELD_NUMBER: _ClassVar[int]
    VOLUME_FIELD_NUMBER: _ClassVar[int]
    QUOTE_VOLUME_FIELD_NUMBER: _ClassVar[int]
    MARK_PRICE_FIELD_NUMBER: _ClassVar[int]
    INDEX_PRICE_FIELD_NUMBER: _ClassVar[int]
    FUNDING_RATE_FIELD_NUMBER: _ClassVar[int]
    OPEN_INTEREST_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    last_price: str
    bid_price: str
    ask_price: str
    open_price: str
    high_price: str
    low_price: str
    volume: str
    quote_volume: str
    mark_price: str
    index_price: str
    funding_rate: str
    open_interest: str
    time: _timestamp_pb2.Timestamp
    def __init__(self, symbol: _Optional[str] = ..., last_price: _Optional[str] = ..., bid_price: _Optional[str] = ..., ask_price: _Optional[str] = ..., open_price: _Optional[str] = ..., high_price: _Optional[str] = ..., low_price: _Optional[str] = ..., volume: _Optional[str] = ..., quote_volume: _Optional[str] = ..., mark_price: _Optional[str] = ..., index_price: _Optional[str] = ..., funding_rate: _Optional[str] = ..., open_interest: _Optional[str] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class PriceLevel(_message.Message):
    __slots__ = ("price", "quantity")
    PRICE_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    price: str
    quantity: str
    def __init__(self, price: _Optional[str] = ..., quantity: _Optional[str] = ...) -> None: ...

class OrderBook(_message.Message):
    __slots__ = ("symbol", "bids", "asks", "time")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    BIDS_FIELD_NUMBER: _ClassVar[int]
    ASKS_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    bids: _containers.RepeatedCompositeFieldContainer[PriceLevel]
    asks: _containers.RepeatedCompositeFieldContainer[PriceLevel]
    time: _timestamp_pb2.Timestamp
    def __init__(self, symbol: _Optional[str] = ..., bids: _Optional[_Iterable[_Union[PriceLevel, _Mapping]]] = ..., asks: _Optional[_Iterable[_Union[PriceLevel, _Mapping]]] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Trade(_message.Message):
    __slots__ = ("symbol", "trade_id", "price", "quantity", "side", "time")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    TRADE_ID_FIELD_NUMBER: _ClassVar[int]
    PRICE_FIELD_NUMBER: _ClassVar[int]
    QUANTITY_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    trade_id: str
    price: str
    quantity: str
    side: _order_pb2.Side
    time: _timestamp_pb2.Timestamp
    def __init__(self, symbol: _Optional[str] = ..., trade_id: _Optional[str] = ..., price: _Optional[str] = ..., quantity: _Optional[str] = ..., side: _Optional[_Union[_order_pb2.Side, str]] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...

class Candle(_message.Message):
    __slots__ = ("open_time", "open", "high", "low", "close", "volume", "quote_volume")
    OPEN_TIME_FIELD_NUMBER: _ClassVar[int]
    OPEN_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    CLOSE_FIELD_NUMBER: _ClassVar[int]
    VOLUME_FIELD_NUMBER: _ClassVar[int]
    QUOTE_VOLUME_FIELD_NUMBER: _ClassVar[int]
    open_time: _timestamp_pb2.Timestamp
    open: str
    high: str
    low: str
    close: str
    volume: str
    quote_volume: str
    def __init__(self, open_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., open: _Optional[str] = ..., high: _Optional[str] = ..., low: _Optional[str] = ..., close: _Optional[str] = ..., volume: _Optional[str] = ..., quote_volume: _Optional[str] = ...) -> None: ...

class MarkPrice(_message.Message):
    __slots__ = ("symbol", "mark_price", "index_price", "funding_rate", "next_funding_time", "time")
    SYMBOL_FIELD_NUMBER: _ClassVar[int]
    MARK_PRICE_FIELD_NUMBER: _ClassVar[int]
    INDEX_PRICE_FIELD_NUMBER: _ClassVar[int]
    FUNDING_RATE_FIELD_NUMBER: _ClassVar[int]
    NEXT_FUNDING_TIME_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    symbol: str
    mark_price: str
    index_price: str
    funding_rate: str
    next_funding_time: _timestamp_pb2.Timestamp
    time: _timestamp_pb2.Timestamp
    def __init__(self, symbol: _Optional[str] = ..., mark_price: _Optional[str] = ..., index_price: _Optional[str] = ..., funding_rate: _Optional[str] = ..., next_funding_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ...) -> None: ...
