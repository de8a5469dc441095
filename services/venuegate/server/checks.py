"""What is wrong with any request, whatever its RPC."""

from typing import Any

from google.protobuf.message import DecodeError, Message
from google.protobuf.timestamp_pb2 import Timestamp

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError, invalid
from venuegate.server.contract import Method, enum_names

MAX_REQUEST_BYTES = 1024 * 1024
MAX_BATCH = 100


def parse(method: Method, data: bytes) -> Message:
    try:
        return method.request.FromString(data)
    except DecodeError:
        message = f"the request is not a valid {method.request.DESCRIPTOR.name}"
        raise GatewayError(pb.ERROR_REASON_INVALID_ARGUMENT, message) from None


def check(method: Method, request: Message) -> None:
    _check_values(request, "")
    if method.writes:
        # A newer client's option must be refused, not dropped.
        size = request.ByteSize()
        request.DiscardUnknownFields()
        if request.ByteSize() != size:
            message = "the request has a field that this release of the gateway does not know; upgrade it"
            raise GatewayError(pb.ERROR_REASON_UNSUPPORTED_OPTION, message)


def _check_values(message: Any, prefix: str) -> None:
    for field, value in message.ListFields():
        if (names := enum_names(field)) is not None:
            if value not in names:
                raise invalid(prefix + field.name, f"has the unknown value {value}")
        elif type(value) is str or field.message_type is None:
            continue
        elif isinstance(value, Timestamp):
            if not (0 <= times.millis(value) <= times.LATEST and 0 <= value.nanos < 10**9):
                raise invalid(prefix + field.name, "must be a time between the years 1970 and 9999")
        elif not field.is_repeated:
            _check_values(value, f"{prefix}{field.name}.")
        elif len(value) > MAX_BATCH:  # Before any item is read: a megabyte can hold half a million.
            raise invalid(prefix + field.name, f"must have from 1 to {MAX_BATCH} items, not {len(value)}")
        else:
            for index, item in enumerate(value):
                _check_values(item, f"{prefix}{field.name}[{index}].")
