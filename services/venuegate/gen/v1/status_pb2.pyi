import datetime

from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf import timestamp_pb2 as _timestamp_pb2
from venuegate.gen.v1 import admin_pb2 as _admin_pb2
from venuegate.gen.v1 import feed_pb2 as _feed_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DeadManSwitch(_message.Message):
    __slots__ = ("tag", "delay", "fire_time", "fired")
    TAG_FIELD_NUMBER: _ClassVar[int]
    DELAY_FIELD_NUMBER: _ClassVar[int]
    FIRE_TIME_FIELD_NUMBER: _ClassVar[int]
    FIRED_FIELD_NUMBER: _ClassVar[int]
    tag: str
    delay: _duration_pb2.Duration
    fire_time: _timestamp_pb2.Timestamp
    fired: bool
    def __init__(self, tag: _Optional[str] = ..., delay: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., fire_time: _Optional[_Union[datetime.datetime, _timestamp_pb2.Timestamp, _Mapping]] = ..., fired: _Optional[bool] = ...) -> None: ...

class RateLimitStatus(_message.Message):
    __slots__ = ("name", "capacity", "remaining", "window")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    REMAINING_FIELD_NUMBER: _ClassVar[int]
    WINDOW_FIELD_NUMBER: _ClassVar[int]
    name: str
    capacity: float
    remaining: float
    window: _duration_pb2.Duration
    def __init__(self, name: _Optional[str] = ..., capacity: _Optional[float] = ..., remaining: _Optional[float] = ..., window: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ...) -> None: ...

class AccountStatus(_message.Message):
    __slots__ = ("account", "venue", "link_state", "link_detail", "trading_state", "trading_note", "open_orders", "unconfirmed_orders", "pending_amendments", "switches", "venue_countdown", "rate_limits")
    ACCOUNT_FIELD_NUMBER: _ClassVar[int]
    VENUE_FIELD_NUMBER: _ClassVar[int]
    LINK_STATE_FIELD_NUMBER: _ClassVar[int]
    LINK_DETAIL_FIELD_NUMBER: _ClassVar[int]
    TRADING_STATE_FIELD_NUMBER: _ClassVar[int]
    TRADING_NOTE_FIELD_NUMBER: _ClassVar[int]
    OPEN_ORDERS_FIELD_NUMBER: _ClassVar[int]
    UNCONFIRMED_ORDERS_FIELD_NUMBER: _ClassVar[int]
    PENDING_AMENDMENTS_FIELD_NUMBER: _ClassVar[int]
    SWITCHES_FIELD_NUMBER: _ClassVar[int]
    VENUE_COUNTDOWN_FIELD_NUMBER: _ClassVar[int]
    RATE_LIMITS_FIELD_NUMBER: _ClassVar[int]
    account: str
    venue: str
    link_state: _feed_pb2.LinkState
    link_detail: str
    trading_state: _admin_pb2.TradingState
    trading_note: str
    open_orders: int
    unconfirmed_orders: int
    pending_amendments: int
    switches: _containers.RepeatedCompositeFieldContainer[DeadManSwitch]
    venue_countdown: _duration_pb2.Duration
    rate_limits: _containers.RepeatedCompositeFieldContainer[RateLimitStatus]
    def __init__(self, account: _Optional[str] = ..., venue: _Optional[str] = ..., link_state: _Optional[_Union[_feed_pb2.LinkState, str]] = ..., link_detail: _Optional[str] = ..., trading_state: _Optional[_Union[_admin_pb2.TradingState, str]] = ..., trading_note: _Optional[str] = ..., open_orders: _Optional[int] = ..., unconfirmed_orders: _Optional[int] = ..., pending_amendments: _Optional[int] = ..., switches: _Optional[_Iterable[_Union[DeadManSwitch, _Mapping]]] = ..., venue_countdown: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ..., rate_limits: _Optional[_Iterable[_Union[RateLimitStatus, _Mapping]]] = ...) -> None: ...
