"""From ccxt's exceptions to our reasons. Its messages can hold a signed URL, so none passes unscrubbed."""

import re
from collections.abc import Awaitable
from typing import Any, TypeVar

from ccxt.base import errors

from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.kit.errors import GatewayError, bad_reply, invalid, venue_error
from venuegate.venues.ccxt import replies
from venuegate.venues.ccxt.profiles import Profile

T = TypeVar("T")

GONE = (pb.ERROR_REASON_ORDER_NOT_FOUND, pb.ERROR_REASON_ORDER_NOT_OPEN)

# The nearest class decides. Only a class that names a cause suggests a refusal.
_REASONS: dict[type, pb.ErrorReason] = {
    errors.BaseError: pb.ERROR_REASON_VENUE_FAILED,
    errors.DuplicateOrderId: pb.ERROR_REASON_VENUE_FAILED,  # Such an order exists, and must be looked for.
    errors.BadResponse: pb.ERROR_REASON_BAD_VENUE_REPLY,
    errors.ChecksumError: pb.ERROR_REASON_BAD_VENUE_REPLY,
    errors.InvalidNonce: pb.ERROR_REASON_CLOCK_SKEW,
    errors.DDoSProtection: pb.ERROR_REASON_RATE_LIMITED,
    errors.RateLimitExceeded: pb.ERROR_REASON_RATE_LIMITED,
    errors.AuthenticationError: pb.ERROR_REASON_CREDENTIALS_REFUSED,
    errors.AccountSuspended: pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    errors.AccountNotEnabled: pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    errors.RestrictedLocation: pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    errors.NotSupported: pb.ERROR_REASON_UNSUPPORTED_OPERATION,
    errors.ArgumentsRequired: pb.ERROR_REASON_INVALID_ARGUMENT,
    errors.BadRequest: pb.ERROR_REASON_INVALID_ARGUMENT,
    errors.BadSymbol: pb.ERROR_REASON_SYMBOL_NOT_FOUND,
    errors.InsufficientFunds: pb.ERROR_REASON_INSUFFICIENT_FUNDS,
    errors.InvalidOrder: pb.ERROR_REASON_VENUE_REJECTED,
    errors.OperationRejected: pb.ERROR_REASON_VENUE_REJECTED,
    errors.MarketClosed: pb.ERROR_REASON_MARKET_CLOSED,
    errors.ContractUnavailable: pb.ERROR_REASON_MARKET_CLOSED,
    errors.OrderNotFound: pb.ERROR_REASON_ORDER_NOT_FOUND,
    errors.CancelPending: pb.ERROR_REASON_ORDER_NOT_OPEN,
}
# Words that leave a write in doubt, whatever class ccxt files them under.
_DOUBT = re.compile(
    r"(?i)timed?[ _-]?out|duplicat|already.(exist|used|been|placed|submitted)|is.repeated|not.unique|busy|overload"
    r"|(unknown|internal|system|server).(error|exception)|status.unknown|in.progress|being.processed"
)
# Words that suggest a refusal, where ccxt has no class for it.
_CAUSE = re.compile(r"(?i)tick|precision|decimal|post.?only|minimum|maximum|too.(small|large|low|high)|insufficient")
_SAFE_ID = re.compile(r"[A-Za-z0-9_:-]*")
# A URL, or a run of characters long enough to be a signature or a token.
_SENSITIVE = re.compile(r"\w+://\S+|(?=[\w+/=%.-]*\d)[\w+/=%.-]{32,}")


class GuessedError(GatewayError):
    """Its reason rests on ccxt's class or on the exchange's wording, and not on a code that is known."""


def translate(error: Exception, profile: Profile, reply: Any = None, *, placing: bool = False) -> GatewayError:
    """`reply` is the decoded body that ccxt took for an error, if there was one."""
    if isinstance(error, GatewayError):
        return error
    reason = next((_REASONS[kind] for kind in type(error).__mro__ if kind in _REASONS), None)
    if reason is None:
        return bad_reply(f"ccxt failed on it ({type(error).__name__})")
    code, words = map(_scrub, replies.complaint(reply))
    words = words or _scrub(str(error))
    named = [meant for pattern, meant in profile.reasons.items() if _matches(pattern, code, words)]
    sure = bool(named) or reason == pb.ERROR_REASON_INSUFFICIENT_FUNDS or _matches(profile.refusal_codes, code)
    reason = named[0] if named else reason
    if placing and _DOUBT.search(f"{code} {words}") and not (named and reason == pb.ERROR_REASON_RATE_LIMITED):
        reason = pb.ERROR_REASON_VENUE_FAILED
    elif placing and not named and type(error) is errors.ExchangeError and _CAUSE.search(f"{code} {words}"):
        reason, sure = pb.ERROR_REASON_VENUE_REJECTED, False
    found = venue_error(reason, code or type(error).__name__, words)
    metadata = found.metadata | {"ccxt_error": type(error).__name__}
    return (GatewayError if sure else GuessedError)(reason, found.message, metadata=metadata)


def throttling(reply: Any, profile: Profile) -> GatewayError | None:
    """For HTTP 418 and 429. The request was dropped, unless the exchange's code is known to leave that open."""
    code, words = map(_scrub, replies.complaint(reply))
    reason = pb.ERROR_REASON_VENUE_FAILED if code == profile.busy_code else pb.ERROR_REASON_RATE_LIMITED
    return venue_error(reason, code, words) if code else None


def in_doubt(error: GatewayError, why: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_VENUE_FAILED, f"{error.message}; but {why}", metadata=error.metadata)


async def unless_gone(call: Awaitable[T]) -> T | None:
    try:
        return await call
    except GatewayError as error:
        if error.reason not in GONE:
            raise
        return None


def checked_id(order: pb.Order) -> str:
    """The id may be a caller's text, and ccxt puts ids into paths and queries unescaped."""
    if not _SAFE_ID.fullmatch(order.venue_order_id):
        raise invalid("venue_order_id", "may hold only letters, digits and - _ : on this venue")
    return order.venue_order_id


def _matches(pattern: str, *texts: str) -> bool:
    return any(text and re.fullmatch(pattern, text) for text in texts)


def _scrub(text: str) -> str:
    # Cut first, and between words: the pattern is slow on a long run, and half a key would escape it.
    text = secrets.redact(text)
    return _SENSITIVE.sub(secrets.REDACTED, text if len(text) <= 1000 else text[:1000].rpartition(" ")[0])
