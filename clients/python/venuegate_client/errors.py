"""A failed call, with the details of its `google.rpc.Status`."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from google.rpc import error_details_pb2, status_pb2

from venuegate_client.gen.v1.api import ErrorReason

# For failures that gRPC itself reports.
_REASON_OF_CODE = {
    grpc.StatusCode.UNAVAILABLE: ErrorReason.SERVICE_UNAVAILABLE,
    grpc.StatusCode.DEADLINE_EXCEEDED: ErrorReason.DEADLINE_EXCEEDED,
}


class GatewayError(Exception):
    """Branch on `reason`; `message` is for people."""

    def __init__(
        self,
        code: grpc.StatusCode,
        reason: ErrorReason,
        message: str,
        field: str = "",
        retry_after: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(code, reason, message)
        self.code = code
        self.reason = reason
        self.message = message
        self.field = field
        self.retry_after = retry_after  # Seconds.
        self.metadata = dict(metadata or {})

    def __str__(self) -> str:
        return f"{self.code.name if self.reason is ErrorReason.UNSPECIFIED else self.reason.name}: {self.message}"


class OutcomeUnknownError(GatewayError):
    """A write failed, but one of its attempts may have been carried out. The attributes are the last attempt's."""

    def __str__(self) -> str:
        return (
            "outcome unknown: the order may exist, or the change may have been made. "
            f"Repeat the call with the same key, never a new one. The last attempt: {super().__str__()}"
        )


def decode(failure: Any) -> GatewayError:
    """From a `grpc.RpcError`."""
    info, retry, bad = error_details_pb2.ErrorInfo(), error_details_pb2.RetryInfo(), error_details_pb2.BadRequest()
    for key, value in failure.trailing_metadata() or ():
        if key == "grpc-status-details-bin":
            with suppress(DecodeError):
                for detail in status_pb2.Status.FromString(value).details:
                    any(map(detail.Unpack, (info, retry, bad)))
    code = failure.code()
    if info.domain == "venuegate":
        reason = ErrorReason.__members__.get(info.reason, ErrorReason.UNSPECIFIED)
    else:
        reason = _REASON_OF_CODE.get(code, ErrorReason.UNSPECIFIED)
    return GatewayError(
        code,
        reason,
        failure.details() or "",
        next((violation.field for violation in bad.field_violations), ""),
        retry.retry_delay.ToNanoseconds() / 1e9 if retry.HasField("retry_delay") else None,
        info.metadata,
    )


def interrupted(why: str) -> GatewayError:
    return GatewayError(grpc.StatusCode.ABORTED, ErrorReason.STREAM_INTERRUPTED, why)
