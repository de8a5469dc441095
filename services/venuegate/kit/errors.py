"""The one error type, and what each reason says about a write that met it."""

import enum
from collections.abc import Mapping
from typing import Self

from venuegate.gen import pb

_PREFIX = "ERROR_REASON_"
_VENUE_TEXT_LIMIT = 200


class Effect(enum.Enum):
    """What became of a write that ended in an error."""

    NONE = enum.auto()  # Provably not processed, so it may be sent again.
    REFUSED = enum.auto()  # The venue considered it and said no.
    UNKNOWN = enum.auto()  # It may have been carried out.


_EFFECTS = {
    pb.ERROR_REASON_BUDGET_UNAVAILABLE: Effect.NONE,
    pb.ERROR_REASON_CLOCK_SKEW: Effect.NONE,
    pb.ERROR_REASON_CREDENTIALS_REFUSED: Effect.NONE,
    pb.ERROR_REASON_OVERLOADED: Effect.NONE,
    pb.ERROR_REASON_RATE_LIMITED: Effect.NONE,
    pb.ERROR_REASON_UNSUPPORTED_OPERATION: Effect.NONE,
    pb.ERROR_REASON_UNSUPPORTED_OPTION: Effect.NONE,
    pb.ERROR_REASON_VENUE_UNREACHABLE: Effect.NONE,
    pb.ERROR_REASON_BAD_VENUE_REPLY: Effect.UNKNOWN,
    pb.ERROR_REASON_DEADLINE_EXCEEDED: Effect.UNKNOWN,
    pb.ERROR_REASON_INTERNAL: Effect.UNKNOWN,
    pb.ERROR_REASON_VENUE_FAILED: Effect.UNKNOWN,
}


class GatewayError(Exception):
    """A failure with a stable reason. Its message is for the caller, so it never holds a secret."""

    def __init__(
        self,
        reason: pb.ErrorReason,
        message: str,
        *,
        field: str = "",
        retry_after: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message
        self.field = field
        self.retry_after = retry_after
        self.metadata = dict(metadata or {})

    def __str__(self) -> str:
        return self.message

    @property
    def effect(self) -> Effect:
        return _EFFECTS.get(self.reason, Effect.REFUSED)

    @property
    def reason_name(self) -> str:
        return pb.ErrorReason.Name(self.reason).removeprefix(_PREFIX)

    def to_failure(self) -> pb.Failure:
        failure = pb.Failure(reason=self.reason, message=self.message, field=self.field, metadata=self.metadata)
        if self.retry_after is not None:
            failure.retry_delay.FromNanoseconds(round(self.retry_after * 1e9))
        return failure

    @classmethod
    def from_failure(cls, failure: pb.Failure) -> Self:
        delay = failure.retry_delay.ToNanoseconds() / 1e9 if failure.HasField("retry_delay") else None
        return cls(failure.reason, failure.message, field=failure.field, retry_after=delay, metadata=failure.metadata)


def reason_named(name: str) -> pb.ErrorReason:
    """The reason behind an `ErrorInfo.reason`; INTERNAL for one that this release does not know."""
    known = pb.ErrorReason.DESCRIPTOR.values_by_name.get(_PREFIX + name)
    return pb.ERROR_REASON_INTERNAL if known is None else known.number  # type: ignore[return-value]


def quoted(text: str) -> str:
    """Someone else's text, escaped and cut short so that it can stand in a message."""
    return repr(text if len(text) <= 80 else text[:77] + "...")


def invalid(field: str, problem: str, reason: pb.ErrorReason = pb.ERROR_REASON_INVALID_ARGUMENT) -> GatewayError:
    return GatewayError(reason, f"{field} {problem}", field=field)


def bad_reply(problem: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_BAD_VENUE_REPLY, f"the venue's reply cannot be read: {problem}")


def unsupported(operation: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_UNSUPPORTED_OPERATION, f"this venue does not offer {operation}")


def venue_error(reason: pb.ErrorReason, code: str | int, text: str | None = None) -> GatewayError:
    """An error that the venue reported, with its own code and words kept as metadata."""
    metadata = {"venue_code": _tidy(str(code))}
    if words := _tidy(text or ""):
        metadata["venue_message"] = words
    summary = pb.ErrorReason.Name(reason).removeprefix(_PREFIX).lower().replace("_", " ")
    return GatewayError(reason, f"{summary}: the venue answered {': '.join(metadata.values())}", metadata=metadata)


def _tidy(text: str) -> str:
    if "</" in text or text.lstrip().startswith("<"):
        return ""  # A proxy's error page is of no use to a caller.
    line = "".join(char if char.isprintable() else " " for char in text[: 4 * _VENUE_TEXT_LIMIT])
    if len(line) > _VENUE_TEXT_LIMIT:
        # Cut between words: half of an echoed key could no longer be recognised and removed.
        line = line[:_VENUE_TEXT_LIMIT].rpartition(" ")[0]
    return line.strip()
