import re

from venuegate.gen import pb
from venuegate.kit.budget.limits import Pause
from venuegate.kit.errors import GatewayError, venue_error
from venuegate.kit.rest import Request, Response
from venuegate.kit.wire import Json, decode
from venuegate.venues.bybit import endpoints, wire

LEVERAGE_UNCHANGED = "110043"
_BAN_SECONDS = 600
_THROTTLED = (10006, 170005, 170222)

# Each of these says that Bybit did not act. Any other code leaves a write in doubt. That includes the timeouts (10000,
# 170007, 170146), the internal errors (10016, 170001, 170234, 3400214), an overload that is reported
# in the body (429, 10429), and a client id that is taken (110072, 170141), whose order must be sought.
_CODES: dict[pb.ErrorReason, tuple[int, ...]] = {
    pb.ERROR_REASON_CLOCK_SKEW: (-1, 10002),
    pb.ERROR_REASON_RATE_LIMITED: _THROTTLED,
    pb.ERROR_REASON_CREDENTIALS_REFUSED: (-2015, 10003, 10004, 10005, 10007, 10010, 33004),
    pb.ERROR_REASON_ORDER_NOT_FOUND: (110001, 170143, 170213),
    pb.ERROR_REASON_ORDER_NOT_OPEN: (110008, 110010, 170139, 170142, 170190, 170212),
    pb.ERROR_REASON_INSUFFICIENT_FUNDS: (
        *(110004, 110006, 110007, 110012, 110014, 110044, 110045, 110051, 110052, 110053, 110078),
        *(170033, 170131),
    ),
    pb.ERROR_REASON_ORDER_TOO_SMALL: (110094, 170136, 170140),
    pb.ERROR_REASON_INVALID_PRICE: (
        *(110003, 110092, 110093),
        *(170132, 170133, 170134, 170192, 170193, 170194, 170203, 170204, 170218),
    ),
    pb.ERROR_REASON_INVALID_QUANTITY: (170124, 170135, 170137, 170148, 170197, 170198, 170341, 110064, 170313),
    pb.ERROR_REASON_INVALID_ARGUMENT: (10001, 110013, 110019, 170105, 170115, 170116, 170117, 170130, 170201, 170202),
    pb.ERROR_REASON_SYMBOL_NOT_FOUND: (170121, 170221, 181012),
    pb.ERROR_REASON_MARKET_CLOSED: (110063, 110066, 110074, 170151, 170157),
    pb.ERROR_REASON_POSITION_CONFLICT: (
        *(110005, 110011, 110015, 110017, 110021, 110023, 110029, 110033, 110034, 110036, 110038, 110039),
        *(110040, 110042, 110046, 110077, 110086, 110089, 110090, 3400139),
    ),
    pb.ERROR_REASON_ACCOUNT_RESTRICTED: (10008, 10009, 10024, 10027, 10028, 10029, 110088, 170219, 170224, 170241),
    pb.ERROR_REASON_VENUE_REJECTED: (
        *(110009, 110020, 170810),  # Too many open orders.
        *(110095, 110098, 110103, 110118, 170159, 170206, 170210, 170217, 170312),  # Not this kind of order, for now.
        *(110027, 110043, 110073, 3400045),  # A setting was not changed.
    ),
}
_REASONS = {code: reason for reason, codes in _CODES.items() for code in codes}
# Perpetuals have one code for every bad parameter, so only its words tell these apart. Each is a refusal either way.
_BAD_PARAMETERS = {
    "position idx": pb.ERROR_REASON_POSITION_CONFLICT,
    "symbol invalid": pb.ERROR_REASON_SYMBOL_NOT_FOUND,
    "not supported symbols": pb.ERROR_REASON_SYMBOL_NOT_FOUND,
    "minimum limit": pb.ERROR_REASON_ORDER_TOO_SMALL,
    "maximum limit": pb.ERROR_REASON_INVALID_QUANTITY,
    "qty invalid": pb.ERROR_REASON_INVALID_QUANTITY,
    "price invalid": pb.ERROR_REASON_INVALID_PRICE,
}
# Of the reply, or of one item of a batch.
_THROTTLED_IN_BODY = re.compile(rb'"(?:retCode|code)":\s*(?:%s)\b' % b"|".join(b"%d" % code for code in _THROTTLED))


def error(code: int, message: str | None) -> GatewayError:
    reason = _REASONS.get(code, pb.ERROR_REASON_VENUE_FAILED)
    if code == 10001:
        words = (message or "").lower()
        reason = next((closer for phrase, closer in _BAD_PARAMETERS.items() if phrase in words), reason)
    return venue_error(reason, code, message)


def unwrap(status: int, body: bytes) -> Json:
    if status == 403:
        problem = "Bybit has barred this IP address (HTTP 403), for too many requests or for its country"
        raise GatewayError(pb.ERROR_REASON_RATE_LIMITED, problem, metadata={"http_status": "403"})
    if status in (401, 429):
        return body  # These mean the same whatever the body holds; the kit reports them.
    reply = decode(body, wire.Envelope)
    if reply.ret_code:
        raise error(reply.ret_code, reply.ret_msg)
    return reply.result


def pauses(request: Request, response: Response) -> Pause | None:
    if response.status == 403:
        return Pause(host=True, seconds=_BAN_SECONDS)
    own = endpoints.own_limits(request.endpoint)
    throttled = response.status == 429 or _THROTTLED_IN_BODY.search(response.body)
    return Pause(own) if own and throttled else None
