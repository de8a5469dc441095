"""Errors as `google.rpc.Status`, and back."""

from collections.abc import Iterable
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from google.rpc import error_details_pb2, status_pb2

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, reason_named

DOMAIN = "venuegate"
DETAILS_KEY = "grpc-status-details-bin"
# Clients refuse trailers over 8 KiB, and the message travels in them twice.
_LONGEST_MESSAGE = 1500

_REASONS = {
    grpc.StatusCode.INVALID_ARGUMENT: """INVALID_ARGUMENT INVALID_PRICE INVALID_QUANTITY ORDER_TOO_SMALL
        UNSUPPORTED_OPTION AMBIGUOUS_ROUTE""",
    grpc.StatusCode.UNIMPLEMENTED: "UNSUPPORTED_OPERATION",
    grpc.StatusCode.NOT_FOUND: "ACCOUNT_NOT_FOUND VENUE_NOT_FOUND SYMBOL_NOT_FOUND ORDER_NOT_FOUND",
    grpc.StatusCode.ALREADY_EXISTS: "KEY_REUSED",
    grpc.StatusCode.UNAUTHENTICATED: "UNAUTHENTICATED",
    grpc.StatusCode.PERMISSION_DENIED: "PERMISSION_DENIED",
    grpc.StatusCode.FAILED_PRECONDITION: """CREDENTIALS_REFUSED INSUFFICIENT_FUNDS MARKET_CLOSED
        ACCOUNT_RESTRICTED ORDER_NOT_OPEN POSITION_CONFLICT VENUE_REJECTED NEVER_PLACED RISK_LIMIT
        TRADING_HALTED WITHDRAWAL_NOT_ALLOWED CANNOT_RESOLVE NOT_AMENDED SWITCH_FIRED""",
    grpc.StatusCode.RESOURCE_EXHAUSTED: "RATE_LIMITED OVERLOADED",
    grpc.StatusCode.UNAVAILABLE: """VENUE_UNREACHABLE VENUE_FAILED BAD_VENUE_REPLY CLOCK_SKEW
        JOURNAL_UNAVAILABLE BUDGET_UNAVAILABLE SERVICE_UNAVAILABLE""",
    grpc.StatusCode.DEADLINE_EXCEEDED: "DEADLINE_EXCEEDED",
    grpc.StatusCode.OUT_OF_RANGE: "CURSOR_EXPIRED",
    grpc.StatusCode.ABORTED: "STREAM_INTERRUPTED ORDER_BUSY",
    grpc.StatusCode.INTERNAL: "INTERNAL",
}
CODES = {
    pb.ErrorReason.Value(f"ERROR_REASON_{name}"): code for code, names in _REASONS.items() for name in names.split()
}


Status = tuple[grpc.StatusCode, str, tuple[tuple[str, bytes], ...]]  # The arguments of `context.abort`.


class RelayedError(GatewayError):
    """A venue service's error. It is passed on as it came, even if this release does not know its reason."""

    def __init__(self, error: GatewayError, failure: Any) -> None:
        super().__init__(
            error.reason, error.message, field=error.field, retry_after=error.retry_after, metadata=error.metadata
        )
        details = tuple((key, value) for key, value in failure.trailing_metadata() if key == DETAILS_KEY)
        self.status: Status = (failure.code(), failure.details(), details)


def to_status(error: GatewayError) -> Status:
    if isinstance(error, RelayedError):
        return error.status
    code = CODES.get(error.reason, grpc.StatusCode.INTERNAL)
    message = error.message.encode()[:_LONGEST_MESSAGE].decode(errors="ignore")
    status = status_pb2.Status(code=code.value[0], message=message)
    status.details.add().Pack(
        error_details_pb2.ErrorInfo(reason=error.reason_name, domain=DOMAIN, metadata=error.metadata)
    )
    if error.retry_after is not None:
        status.details.add().Pack(error_details_pb2.RetryInfo(retry_delay=error.to_failure().retry_delay))
    if error.field:
        violations = error_details_pb2.BadRequest()
        violations.field_violations.add(field=error.field, description=message[:300])
        status.details.add().Pack(violations)
    return code, message, ((DETAILS_KEY, status.SerializeToString()),)


def from_trailers(trailers: Iterable[Any] | None) -> GatewayError | None:
    """None if the error did not come from a gateway, but from gRPC itself or something in between."""
    data = next((value for key, value in trailers or () if key == DETAILS_KEY), b"")
    info, retry, violations = (
        error_details_pb2.ErrorInfo(),
        error_details_pb2.RetryInfo(),
        error_details_pb2.BadRequest(),
    )
    try:
        status = status_pb2.Status.FromString(data)
        for detail in status.details:
            any(map(detail.Unpack, (info, retry, violations)))
    except DecodeError:
        return None
    if info.domain != DOMAIN:
        return None
    return GatewayError(
        reason_named(info.reason),
        status.message,
        field=next((violation.field for violation in violations.field_violations), ""),
        retry_after=retry.retry_delay.ToNanoseconds() / 1e9 if retry.HasField("retry_delay") else None,
        metadata=info.metadata,
    )
