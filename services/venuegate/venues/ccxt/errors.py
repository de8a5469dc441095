"""From ccxt's exceptions to our reasons. Its messages can hold a signed URL, so none passes unscrubbed."""

import re
from typing import Any

from ccxt.base import errors

from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.kit.errors import GatewayError, bad_reply, venue_error
from venuegate.venues.ccxt.profiles import Profile

# The nearest class decides. Only a class that names a cause counts as a refusal.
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
_CODE_KEYS = ("code", "retCode", "error_code", "error")
# A URL, or a run of characters long enough to be a signature or a token.
_SENSITIVE = re.compile(r"\w+://\S+|(?=[\w+/=%.-]*\d)[\w+/=%.-]{32,}")


def translate(error: Exception, profile: Profile, reply: Any = None) -> GatewayError:
    """`reply` is the decoded body that ccxt took for an error, if there was one."""
    if isinstance(error, GatewayError):
        return error
    reason = next((_REASONS[kind] for kind in type(error).__mro__ if kind in _REASONS), None)
    if reason is None:
        return bad_reply(f"ccxt failed on it ({type(error).__name__})")
    fields = reply if isinstance(reply, dict) else {}
    code = next((str(fields[key]) for key in _CODE_KEYS if isinstance(fields.get(key), str | int)), "")
    words = _scrub(str(fields.get("msg") or error))
    reason = profile.reasons.get(words) or profile.reasons.get(code, reason)
    translated = venue_error(reason, _scrub(code) or type(error).__name__, words)
    translated.metadata["ccxt_error"] = type(error).__name__
    return translated


def _scrub(text: str) -> str:
    # Cut first, and between words: the pattern is slow on a long run, and half a key would escape it.
    text = secrets.redact(text)
    return _SENSITIVE.sub(secrets.REDACTED, text if len(text) <= 1000 else text[:1000].rpartition(" ")[0])
