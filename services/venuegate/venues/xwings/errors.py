from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, venue_error
from venuegate.kit.wire import Json, decode_or_none
from venuegate.venues.xwings import wire

_CODES: dict[pb.ErrorReason, str] = {
    pb.ERROR_REASON_VENUE_FAILED: "INTERNAL_SERVER_ERROR CLIENT_ORDER_ID_EXISTS",
    pb.ERROR_REASON_RATE_LIMITED: "TOO_MANY_REQUESTS",
    pb.ERROR_REASON_INSUFFICIENT_FUNDS: "EXCEED_BALANCE",
    pb.ERROR_REASON_ORDER_TOO_SMALL: "SIZE_LESS_THAN_MIN_SIZE",
    pb.ERROR_REASON_INVALID_QUANTITY: """SIZE_MORE_THAN_MAX_SIZE SIZE_NOT_DIVISIBLE_BY_LOT_SIZE
        WITHDRAW_AMOUNT_TOO_SMALL""",
    pb.ERROR_REASON_INVALID_PRICE: """PRICE_LESS_THAN_MIN_PRICE PRICE_MORE_THAN_MAX_PRICE
        PRICE_NOT_DIVISIBLE_BY_TICK_SIZE""",
    pb.ERROR_REASON_INVALID_ARGUMENT: """SIZE_REQUIRED QUOTE_AMOUNT_REQUIRED SIZE_OR_QUOTE_AMOUNT_REQUIRED
        UNIQUE_ORDER_ID_REQUIRED API_BAD_REQUEST INVALID_ORDER_SIDE INVALID_ORDER_STATUS INVALID_ASSET""",
    pb.ERROR_REASON_SYMBOL_NOT_FOUND: "INVALID_INSTRUMENT INVALID_INSTRUMENT_ID",
    pb.ERROR_REASON_MARKET_CLOSED: "INVALID_INSTRUMENT_STATUS INSTRUMENT_INACTIVED ORDER_SERVICE_NOT_ENABLED",
    pb.ERROR_REASON_ORDER_NOT_OPEN: "ALREADY_DONE ALREADY_PENDING_CANCEL",
    pb.ERROR_REASON_ORDER_NOT_FOUND: "ORDER_NOT_EXIST",
    # There is no code for a stale timestamp. The kit tells it from these by resynchronising.
    pb.ERROR_REASON_CREDENTIALS_REFUSED: """API_CALL_UNAUTHORIZED APIKEY_NOT_EXIST APIKEY_DISABLED
        BAD_PASSCODE USER_AUTH_BAD_CREDENTIALS INVALID_AUTHORITIES TWO_FACTOR_UNAUTHORIZED
        INVALID_SIGNATURE""",
    pb.ERROR_REASON_ACCOUNT_RESTRICTED: """USER_DISABLED USER_NOT_EXIST USERACCOUNT_DISABLED
        USERACCOUNT_NOT_EXIST USER_IS_READ_ONLY EXCEED_MAX_WITHDRAWAL_LIMIT
        EXCEED_MAX_WITHDRAWAL_LIMIT_PER_DAY""",
}
_REASONS = {code: reason for reason, codes in _CODES.items() for code in codes.split()}


def from_code(code: str, data: str | None = None) -> GatewayError:
    reason = _REASONS.get(code, pb.ERROR_REASON_VENUE_REJECTED)
    return venue_error(reason, code, None if data == "{}" else data)


def unwrap(status: int, body: bytes) -> Json:
    """A success has no envelope. A failure should have a status other than 200, but that is not relied on."""
    if b'"errorCode"' in body and (failure := decode_or_none(body, wire.Error)) and failure.error_code:
        raise from_code(failure.error_code, failure.error_data)
    return body
