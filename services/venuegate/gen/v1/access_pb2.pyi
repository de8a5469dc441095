from google.protobuf import descriptor_pb2 as _descriptor_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor

class Scope(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SCOPE_UNSPECIFIED: _ClassVar[Scope]
    SCOPE_READ: _ClassVar[Scope]
    SCOPE_TRADE: _ClassVar[Scope]
    SCOPE_WITHDRAW: _ClassVar[Scope]
    SCOPE_ADMIN: _ClassVar[Scope]

class CallKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CALL_KIND_UNSPECIFIED: _ClassVar[CallKind]
    CALL_KIND_PLACEMENT: _ClassVar[CallKind]
    CALL_KIND_CANCEL: _ClassVar[CallKind]
SCOPE_UNSPECIFIED: Scope
SCOPE_READ: Scope
SCOPE_TRADE: Scope
SCOPE_WITHDRAW: Scope
SCOPE_ADMIN: Scope
CALL_KIND_UNSPECIFIED: CallKind
CALL_KIND_PLACEMENT: CallKind
CALL_KIND_CANCEL: CallKind
SCOPE_FIELD_NUMBER: _ClassVar[int]
scope: _descriptor.FieldDescriptor
VENUE_LEVEL_FIELD_NUMBER: _ClassVar[int]
venue_level: _descriptor.FieldDescriptor
CALL_KIND_FIELD_NUMBER: _ClassVar[int]
call_kind: _descriptor.FieldDescriptor
