from venuegate.gen import pb
from venuegate.kit.errors import venue_error
from venuegate.kit.wire import Json, decode
from venuegate.venues.fairdesk import wire

LEVERAGE_UNCHANGED = "1006"

# These are codes in the body, not HTTP statuses: 401 here means barred from trading.
_CODES: dict[pb.ErrorReason, tuple[int, ...]] = {
    # A timeout; or a duplicate id, which says that an order like this one exists and must be looked for.
    pb.ERROR_REASON_VENUE_FAILED: (100, 4014, 4071),
    pb.ERROR_REASON_INSUFFICIENT_FUNDS: (408, 501, 1007, 1008, 5003),
    pb.ERROR_REASON_ORDER_NOT_FOUND: (4000, 4020),
    pb.ERROR_REASON_ORDER_NOT_OPEN: (4070,),
    pb.ERROR_REASON_INVALID_PRICE: (200, 201, 202, 203, 208, 209, 220, 4001, 4006, 4013, 4050, 4051, 4060),
    pb.ERROR_REASON_INVALID_QUANTITY: (204, 205, 207, 221, 4002, 4003),
    pb.ERROR_REASON_ORDER_TOO_SMALL: (206,),
    pb.ERROR_REASON_INVALID_ARGUMENT: (
        *(210, 211, 212, 213, 214, 216, 217, 218, 219, 250, 402),
        *(1004, 1005, 2006, 2007, 4004, 4021, 4040, 5000, 5008),
    ),
    pb.ERROR_REASON_SYMBOL_NOT_FOUND: (300, 2000),
    pb.ERROR_REASON_MARKET_CLOSED: (301, 302),
    pb.ERROR_REASON_POSITION_CONFLICT: (
        1011,
        1012,
        1020,
        4007,
        4008,
        4009,
        4010,
        4015,
        4030,
        5001,
        5002,
        5004,
    ),
    pb.ERROR_REASON_ACCOUNT_RESTRICTED: (400, 401, 403, 1000, 1002, 1003, 1015, 1016, 4072),
}
_REASONS = {code: reason for reason, codes in _CODES.items() for code in codes}


def unwrap(status: int, body: bytes) -> Json:
    if status in (401, 403):
        return body  # About the key, whatever the body holds; the kit reports it.
    reply = decode(body, wire.Envelope)
    if reply.status or reply.success is False:
        reason = _REASONS.get(reply.status or 0, pb.ERROR_REASON_VENUE_REJECTED)
        raise venue_error(reason, reply.status or "failure", reply.error)
    return reply.result if reply.success else reply.data
