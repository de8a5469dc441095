"""A code that is not in the table leaves a write in doubt."""

from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.kit.budget.limits import Pause
from venuegate.kit.errors import Effect, GatewayError, venue_error
from venuegate.kit.rest import Request, Response
from venuegate.kit.wire import Json, decode, decode_or_none
from venuegate.venues.okx import endpoints, wire

NO_SUCH_ORDER = "51603"
EXPIRED = "50037"
# What OKX answers when `posSide` or `tdMode` does not fit the account.
WRONG_MODE = ("50014", "50072", "51000", "51010", "51041")

_OK = "0"
_ENDPOINT_LIMIT, _SUB_ACCOUNT_LIMIT = "50011", "50061"

_CODES: dict[pb.ErrorReason, tuple[int, ...]] = {
    pb.ERROR_REASON_VENUE_FAILED: (
        *(50001, 50004, 50013, 50026, 50037, 51054, 51149, 51412),  # Busy, broken or out of time.
        *(50042, 50071, 51011, 51016, 51065, 51068),  # A duplicate: an order like this exists, and must be sought.
    ),
    pb.ERROR_REASON_RATE_LIMITED: (50011, 50040, 50061, 51113),
    pb.ERROR_REASON_CLOCK_SKEW: (50036, 50102, 50112, 60004, 60006),
    pb.ERROR_REASON_CREDENTIALS_REFUSED: (
        *(50030, 50035, 50100, 50101, *range(50103, 50112), 50113, 50114, 50119, 50120, 50121),
        *(60005, 60007, 60009, 60024, 60032),
    ),
    pb.ERROR_REASON_ORDER_NOT_FOUND: (51063, 51527, 51603),
    pb.ERROR_REASON_ORDER_NOT_OPEN: (51400, 51401, 51402, 51405, 51410, 51503, 51509, 51510),
    pb.ERROR_REASON_INSUFFICIENT_FUNDS: (
        51008,
        51017,
        51119,
        51127,
        51131,
        51502,
        59103,
        59108,
        59200,
        59301,
        59303,
        59304,
    ),
    pb.ERROR_REASON_ORDER_TOO_SMALL: (50122, 51007, 51020, 51120),
    pb.ERROR_REASON_INVALID_QUANTITY: (51005, 51101, 51121, 51150, 51185, 51201, 51202, 51203, 51252, 51275),
    pb.ERROR_REASON_INVALID_PRICE: (
        *(51006, 51031, *range(51046, 51054), 51116, 51122, *range(51135, 51139), 51250, 51511, 51514),
        *(*range(51277, 51281), 51300, *range(51302, 51309)),  # The trigger has been passed already.
    ),
    pb.ERROR_REASON_INVALID_ARGUMENT: (
        *(50000, 50002, 50006, 50014, 50015, 50016, 50024, 50025),
        *(51000, 51003, 51111, 51175, 51176, 51204, 51276, 51281, 51415, 51500, 59102),
    ),
    pb.ERROR_REASON_SYMBOL_NOT_FOUND: (51001, 51002, 51015, 51087),
    pb.ERROR_REASON_MARKET_CLOSED: (51021, 51022, *range(51027, 51031), 51110, 51124, 51196, 51197),
    pb.ERROR_REASON_POSITION_CONFLICT: (
        *(51023, 51041, 51043, 51058, 51088, 51112, 51117, 51133, 51139, 51148, 51168, 51169, 51170, 51205, 51206),
        *(59000, 59100, 59101, 59107, 59300, 59302, 51521, 51522),
    ),
    pb.ERROR_REASON_ACCOUNT_RESTRICTED: (
        *(50007, 50008, 50009, 50012, *range(50017, 50024), 50027, 50028, 50029, 50032, 50033, 50041),
        *(50051, 50052, 50059, 50060, 50067, 50072, 51009, 51010, 51024, 51037, 51155, *range(51209, 51214)),
    ),
    # Too many orders, too large a position, or nothing to trade with.
    pb.ERROR_REASON_VENUE_REJECTED: (
        *(50038, 51004, 51025, 51033, 51039, *range(51102, 51110), 51129, 51140, 51174, 51186, 51187),
        *(51506, 51508, 51513, *range(51523, 51527), *range(51528, 51533), 51543),  # It cannot be amended so.
        *(51261, 51299, 59104, 59105, 59106),
    ),
}
_REASONS = {str(code): reason for reason, codes in _CODES.items() for code in codes}


def error(code: str, text: str | None) -> GatewayError:
    """A code may have a sub-code joined to it, as in 51008_1000."""
    reason = _REASONS.get(code.partition("_")[0], pb.ERROR_REASON_VENUE_FAILED)
    found = venue_error(reason, code, secrets.redact(text or ""))
    if reason == pb.ERROR_REASON_RATE_LIMITED:
        found.retry_after = endpoints.SUB_ACCOUNT.seconds
    return found


def failure(result: wire.Result) -> GatewayError | None:
    return None if result.s_code == _OK else error(result.s_code, result.s_msg)


def failed_stop(code: str) -> GatewayError:
    """Why a stop that fired made no order. Whatever the code, that much is certain."""
    cause = error(code, None)
    reason = cause.reason if cause.effect is Effect.REFUSED else pb.ERROR_REASON_VENUE_REJECTED
    return venue_error(reason, code or "order_failed", "the stop fired, and its order was refused")


def unwrap(status: int, body: bytes) -> Json:
    """In the reply to a write, the outer code only says that some orders failed. Each has a result of its own."""
    reply = decode(body, wire.Envelope)
    if reply.code == _OK:
        return reply.data
    results = decode_or_none(reply.data, list[wire.Result])
    if not results:
        raise error(reply.code, reply.msg)
    first = failure(results[0])
    alike = all(result.s_code == results[0].s_code for result in results)
    if first and alike and (status >= 400 or first.reason == pb.ERROR_REASON_CLOCK_SKEW):
        raise first  # It is about the request as a whole.
    return reply.data


def pauses(request: Request, response: Response) -> Pause | None:
    """The limits that a refusal names. In a batch, those are the limits of the refused orders' instruments."""
    if _ENDPOINT_LIMIT.encode() not in response.body and _SUB_ACCOUNT_LIMIT.encode() not in response.body:
        return None
    reply = decode_or_none(response.body, wire.Envelope)
    if reply is None:
        return None
    codes = [result.s_code for result in decode_or_none(reply.data, list[wire.Result]) or ()] or [reply.code]
    limits = [endpoints.SUB_ACCOUNT] if _SUB_ACCOUNT_LIMIT in codes else []
    items = decode_or_none(request.body, list[wire.Keys]) or []
    if len(items) == len(codes):
        refused = {item.inst_id for item, code in zip(items, codes, strict=True) if code == _ENDPOINT_LIMIT}
        limits += map(endpoints.limit_of(request.endpoint).on, refused)
    elif _ENDPOINT_LIMIT in codes:
        limits += (limit for limit in request.costs if limit != endpoints.SUB_ACCOUNT)
    return Pause(tuple(limits)) if limits else None
