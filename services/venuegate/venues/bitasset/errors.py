from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, venue_error
from venuegate.kit.wire import Json, decode_or_none
from venuegate.venues.bitasset import wire

_REASONS = {
    2001: pb.ERROR_REASON_INVALID_ARGUMENT,
    2002: pb.ERROR_REASON_CLOCK_SKEW,
    2003: pb.ERROR_REASON_CREDENTIALS_REFUSED,
    2004: pb.ERROR_REASON_CREDENTIALS_REFUSED,
    2005: pb.ERROR_REASON_CREDENTIALS_REFUSED,
    2006: pb.ERROR_REASON_ORDER_NOT_FOUND,
    2007: pb.ERROR_REASON_SYMBOL_NOT_FOUND,
    2008: pb.ERROR_REASON_INVALID_ARGUMENT,
    2009: pb.ERROR_REASON_INVALID_ARGUMENT,
    2010: pb.ERROR_REASON_INVALID_QUANTITY,
    2011: pb.ERROR_REASON_INVALID_PRICE,
    2012: pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    2013: pb.ERROR_REASON_ACCOUNT_RESTRICTED,
}


def from_code(code: int, text: str | None) -> GatewayError:
    """The venue's list lacks even a code for want of funds, so one that is not on it counts as a refusal.

    The exception is one that looks like a server's fault, which proves nothing about a write.
    """
    if text == "order no exist":
        return venue_error(pb.ERROR_REASON_ORDER_NOT_FOUND, code, text)
    unlisted = pb.ERROR_REASON_VENUE_FAILED if code < 0 or 500 <= code < 600 else pb.ERROR_REASON_VENUE_REJECTED
    return venue_error(_REASONS.get(code, unlisted), code, text)


def unwrap(status: int, body: bytes) -> Json:
    """The envelope stays on: `/api/v1` has none, and a new order's id is part of it."""
    if (outcome := decode_or_none(body, wire.Outcome)) and outcome.code:
        raise from_code(outcome.code, outcome.msg)
    return body
