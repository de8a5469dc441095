from venuegate_client.gen.v1 import market_pb2 as _market_pb2
from venuegate_client.gen.v1 import order_pb2 as _order_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Feature(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FEATURE_UNSPECIFIED: _ClassVar[Feature]
    FEATURE_CLIENT_ORDER_ID: _ClassVar[Feature]
    FEATURE_POST_ONLY: _ClassVar[Feature]
    FEATURE_REDUCE_ONLY: _ClassVar[Feature]
    FEATURE_CLOSE_POSITION: _ClassVar[Feature]
    FEATURE_POSITION_SIDE: _ClassVar[Feature]
    FEATURE_ORDER_LEVERAGE: _ClassVar[Feature]
    FEATURE_MARGIN_MODE: _ClassVar[Feature]
    FEATURE_ATTACHED_TRIGGERS: _ClassVar[Feature]
    FEATURE_MARK_PRICE_TRIGGER: _ClassVar[Feature]
    FEATURE_SELF_TRADE_PREVENTION: _ClassVar[Feature]
    FEATURE_PRICE_TYPE: _ClassVar[Feature]
    FEATURE_MARKET_BUY_BY_QUANTITY: _ClassVar[Feature]
    FEATURE_MARKET_BUY_BY_QUOTE: _ClassVar[Feature]
    FEATURE_MARKET_SELL_BY_QUOTE: _ClassVar[Feature]
    FEATURE_NATIVE_BATCH: _ClassVar[Feature]
    FEATURE_POSITIONS: _ClassVar[Feature]
    FEATURE_LEDGER: _ClassVar[Feature]
    FEATURE_SET_LEVERAGE: _ClassVar[Feature]
    FEATURE_ADJUST_MARGIN: _ClassVar[Feature]
    FEATURE_WITHDRAW: _ClassVar[Feature]
    FEATURE_MARK_PRICE: _ClassVar[Feature]
    FEATURE_CANDLE_RANGE: _ClassVar[Feature]
    FEATURE_ACCOUNT_MODES: _ClassVar[Feature]
    FEATURE_AMEND: _ClassVar[Feature]
    FEATURE_AMEND_SMALLER_QUANTITY: _ClassVar[Feature]
    FEATURE_EXPIRE_TIME: _ClassVar[Feature]
    FEATURE_DISPLAY_QUANTITY: _ClassVar[Feature]
    FEATURE_VENUE_COUNTDOWN: _ClassVar[Feature]

class Verification(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    VERIFICATION_UNSPECIFIED: _ClassVar[Verification]
    VERIFICATION_STARTS: _ClassVar[Verification]
    VERIFICATION_FIXED_REPLIES: _ClassVar[Verification]
    VERIFICATION_SIMULATOR: _ClassVar[Verification]
FEATURE_UNSPECIFIED: Feature
FEATURE_CLIENT_ORDER_ID: Feature
FEATURE_POST_ONLY: Feature
FEATURE_REDUCE_ONLY: Feature
FEATURE_CLOSE_POSITION: Feature
FEATURE_POSITION_SIDE: Feature
FEATURE_ORDER_LEVERAGE: Feature
FEATURE_MARGIN_MODE: Feature
FEATURE_ATTACHED_TRIGGERS: Feature
FEATURE_MARK_PRICE_TRIGGER: Feature
FEATURE_SELF_TRADE_PREVENTION: Feature
FEATURE_PRICE_TYPE: Feature
FEATURE_MARKET_BUY_BY_QUANTITY: Feature
FEATURE_MARKET_BUY_BY_QUOTE: Feature
FEATURE_MARKET_SELL_BY_QUOTE: Feature
FEATURE_NATIVE_BATCH: Feature
FEATURE_POSITIONS: Feature
FEATURE_LEDGER: Feature
FEATURE_SET_LEVERAGE: Feature
FEATURE_ADJUST_MARGIN: Feature
FEATURE_WITHDRAW: Feature
FEATURE_MARK_PRICE: Feature
FEATURE_CANDLE_RANGE: Feature
FEATURE_ACCOUNT_MODES: Feature
FEATURE_AMEND: Feature
FEATURE_AMEND_SMALLER_QUANTITY: Feature
FEATURE_EXPIRE_TIME: Feature
FEATURE_DISPLAY_QUANTITY: Feature
FEATURE_VENUE_COUNTDOWN: Feature
VERIFICATION_UNSPECIFIED: Verification
VERIFICATION_STARTS: Verification
VERIFICATION_FIXED_REPLIES: Verification
VERIFICATION_SIMULATOR: Verification

class Capabilities(_message.Message):
    __slots__ = ("order_types", "times_in_force", "candle_intervals", "features", "no_proof_of_absence")
    ORDER_TYPES_FIELD_NUMBER: _ClassVar[int]
    TIMES_IN_FORCE_FIELD_NUMBER: _ClassVar[int]
    CANDLE_INTERVALS_FIELD_NUMBER: _ClassVar[int]
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    NO_PROOF_OF_ABSENCE_FIELD_NUMBER: _ClassVar[int]
    order_types: _containers.RepeatedScalarFieldContainer[_order_pb2.OrderType]
    times_in_force: _containers.RepeatedScalarFieldContainer[_order_pb2.TimeInForce]
    candle_intervals: _containers.RepeatedScalarFieldContainer[_market_pb2.CandleInterval]
    features: _containers.RepeatedScalarFieldContainer[Feature]
    no_proof_of_absence: bool
    def __init__(self, order_types: _Optional[_Iterable[_Union[_order_pb2.OrderType, str]]] = ..., times_in_force: _Optional[_Iterable[_Union[_order_pb2.TimeInForce, str]]] = ..., candle_intervals: _Optional[_Iterable[_Union[_market_pb2.CandleInterval, str]]] = ..., features: _Optional[_Iterable[_Union[Feature, str]]] = ..., no_proof_of_absence: _Optional[bool] = ...) -> None: ...

class Venue(_message.Message):
    __slots__ = ("name", "adapter", "capabilities", "service", "verification")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ADAPTER_FIELD_NUMBER: _ClassVar[int]
    CAPABILITIES_FIELD_NUMBER: _ClassVar[int]
    SERVICE_FIELD_NUMBER: _ClassVar[int]
    VERIFICATION_FIELD_NUMBER: _ClassVar[int]
    name: str
    adapter: str
    capabilities: Capabilities
    service: str
    verification: Verification
    def __init__(self, name: _Optional[str] = ..., adapter: _Optional[str] = ..., capabilities: _Optional[_Union[Capabilities, _Mapping]] = ..., service: _Optional[str] = ..., verification: _Optional[_Union[Verification, str]] = ...) -> None: ...
