import datetime

from google.protobuf import duration_pb2 as _duration_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ErrorReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ERROR_REASON_UNSPECIFIED: _ClassVar[ErrorReason]
    ERROR_REASON_INVALID_ARGUMENT: _ClassVar[ErrorReason]
    ERROR_REASON_INVALID_PRICE: _ClassVar[ErrorReason]
    ERROR_REASON_INVALID_QUANTITY: _ClassVar[ErrorReason]
    ERROR_REASON_ORDER_TOO_SMALL: _ClassVar[ErrorReason]
    ERROR_REASON_UNSUPPORTED_OPTION: _ClassVar[ErrorReason]
    ERROR_REASON_UNSUPPORTED_OPERATION: _ClassVar[ErrorReason]
    ERROR_REASON_AMBIGUOUS_ROUTE: _ClassVar[ErrorReason]
    ERROR_REASON_ACCOUNT_NOT_FOUND: _ClassVar[ErrorReason]
    ERROR_REASON_VENUE_NOT_FOUND: _ClassVar[ErrorReason]
    ERROR_REASON_SYMBOL_NOT_FOUND: _ClassVar[ErrorReason]
    ERROR_REASON_ORDER_NOT_FOUND: _ClassVar[ErrorReason]
    ERROR_REASON_KEY_REUSED: _ClassVar[ErrorReason]
    ERROR_REASON_UNAUTHENTICATED: _ClassVar[ErrorReason]
    ERROR_REASON_PERMISSION_DENIED: _ClassVar[ErrorReason]
    ERROR_REASON_CREDENTIALS_REFUSED: _ClassVar[ErrorReason]
    ERROR_REASON_INSUFFICIENT_FUNDS: _ClassVar[ErrorReason]
    ERROR_REASON_MARKET_CLOSED: _ClassVar[ErrorReason]
    ERROR_REASON_ACCOUNT_RESTRICTED: _ClassVar[ErrorReason]
    ERROR_REASON_ORDER_NOT_OPEN: _ClassVar[ErrorReason]
    ERROR_REASON_POSITION_CONFLICT: _ClassVar[ErrorReason]
    ERROR_REASON_VENUE_REJECTED: _ClassVar[ErrorReason]
    ERROR_REASON_NEVER_PLACED: _ClassVar[ErrorReason]
    ERROR_REASON_RISK_LIMIT: _ClassVar[ErrorReason]
    ERROR_REASON_TRADING_HALTED: _ClassVar[ErrorReason]
    ERROR_REASON_WITHDRAWAL_NOT_ALLOWED: _ClassVar[ErrorReason]
    ERROR_REASON_RATE_LIMITED: _ClassVar[ErrorReason]
    ERROR_REASON_OVERLOADED: _ClassVar[ErrorReason]
    ERROR_REASON_VENUE_UNREACHABLE: _ClassVar[ErrorReason]
    ERROR_REASON_VENUE_FAILED: _ClassVar[ErrorReason]
    ERROR_REASON_BAD_VENUE_REPLY: _ClassVar[ErrorReason]
    ERROR_REASON_CLOCK_SKEW: _ClassVar[ErrorReason]
    ERROR_REASON_JOURNAL_UNAVAILABLE: _ClassVar[ErrorReason]
    ERROR_REASON_BUDGET_UNAVAILABLE: _ClassVar[ErrorReason]
    ERROR_REASON_SERVICE_UNAVAILABLE: _ClassVar[ErrorReason]
    ERROR_REASON_DEADLINE_EXCEEDED: _ClassVar[ErrorReason]
    ERROR_REASON_CURSOR_EXPIRED: _ClassVar[ErrorReason]
    ERROR_REASON_STREAM_INTERRUPTED: _ClassVar[ErrorReason]
    ERROR_REASON_INTERNAL: _ClassVar[ErrorReason]
    ERROR_REASON_CANNOT_RESOLVE: _ClassVar[ErrorReason]
    ERROR_REASON_NOT_AMENDED: _ClassVar[ErrorReason]
    ERROR_REASON_ORDER_BUSY: _ClassVar[ErrorReason]
    ERROR_REASON_SWITCH_FIRED: _ClassVar[ErrorReason]
ERROR_REASON_UNSPECIFIED: ErrorReason
ERROR_REASON_INVALID_ARGUMENT: ErrorReason
ERROR_REASON_INVALID_PRICE: ErrorReason
ERROR_REASON_INVALID_QUANTITY: ErrorReason
ERROR_REASON_ORDER_TOO_SMALL: ErrorReason
ERROR_REASON_UNSUPPORTED_OPTION: ErrorReason
ERROR_REASON_UNSUPPORTED_OPERATION: ErrorReason
ERROR_REASON_AMBIGUOUS_ROUTE: ErrorReason
ERROR_REASON_ACCOUNT_NOT_FOUND: ErrorReason
ERROR_REASON_VENUE_NOT_FOUND: ErrorReason
ERROR_REASON_SYMBOL_NOT_FOUND: ErrorReason
ERROR_REASON_ORDER_NOT_FOUND: ErrorReason
ERROR_REASON_KEY_REUSED: ErrorReason
ERROR_REASON_UNAUTHENTICATED: ErrorReason
ERROR_REASON_PERMISSION_DENIED: ErrorReason
ERROR_REASON_CREDENTIALS_REFUSED: ErrorReason
ERROR_REASON_INSUFFICIENT_FUNDS: ErrorReason
ERROR_REASON_MARKET_CLOSED: ErrorReason
ERROR_REASON_ACCOUNT_RESTRICTED: ErrorReason
ERROR_REASON_ORDER_NOT_OPEN: ErrorReason
ERROR_REASON_POSITION_CONFLICT: ErrorReason
ERROR_REASON_VENUE_REJECTED: ErrorReason
ERROR_REASON_NEVER_PLACED: ErrorReason
ERROR_REASON_RISK_LIMIT: ErrorReason
ERROR_REASON_TRADING_HALTED: ErrorReason
ERROR_REASON_WITHDRAWAL_NOT_ALLOWED: ErrorReason
ERROR_REASON_RATE_LIMITED: ErrorReason
ERROR_REASON_OVERLOADED: ErrorReason
ERROR_REASON_VENUE_UNREACHABLE: ErrorReason
ERROR_REASON_VENUE_FAILED: ErrorReason
ERROR_REASON_BAD_VENUE_REPLY: ErrorReason
ERROR_REASON_CLOCK_SKEW: ErrorReason
ERROR_REASON_JOURNAL_UNAVAILABLE: ErrorReason
ERROR_REASON_BUDGET_UNAVAILABLE: ErrorReason
ERROR_REASON_SERVICE_UNAVAILABLE: ErrorReason
ERROR_REASON_DEADLINE_EXCEEDED: ErrorReason
ERROR_REASON_CURSOR_EXPIRED: ErrorReason
ERROR_REASON_STREAM_INTERRUPTED: ErrorReason
ERROR_REASON_INTERNAL: ErrorReason
ERROR_REASON_CANNOT_RESOLVE: ErrorReason
ERROR_REASON_NOT_AMENDED: ErrorReason
ERROR_REASON_ORDER_BUSY: ErrorReason
ERROR_REASON_SWITCH_FIRED: ErrorReason

class Failure(_message.Message):
    __slots__ = ("reason", "message", "metadata", "field", "retry_delay")
    class MetadataEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    REASON_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    FIELD_FIELD_NUMBER: _ClassVar[int]
    RETRY_DELAY_FIELD_NUMBER: _ClassVar[int]
    reason: ErrorReason
    message: str
    metadata: _containers.ScalarMap[str, str]
    field: str
    retry_delay: _duration_pb2.Duration
    def __init__(self, reason: _Optional[_Union[ErrorReason, str]] = ..., message: _Optional[str] = ..., metadata: _Optional[_Mapping[str, str]] = ..., field: _Optional[str] = ..., retry_delay: _Optional[_Union[datetime.timedelta, _duration_pb2.Duration, _Mapping]] = ...) -> None: ...
