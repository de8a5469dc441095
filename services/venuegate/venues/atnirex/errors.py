from venuegate.gen import pb
from venuegate.kit.budget.limits import Pause
from venuegate.kit.errors import venue_error
from venuegate.kit.rest import Request, Response
from venuegate.kit.wire import Json, decode
from venuegate.venues.atnirex import endpoints, wire

# What a cancel is told when the order is not in the list that it names.
NOT_IN_THIS_LIST = ("-2013", "-1143")

_CODES: dict[pb.ErrorReason, tuple[int, ...]] = {
    # Faults and timeouts; and -1141, a duplicate id, which says that the order exists and must be looked for.
    pb.ERROR_REASON_VENUE_FAILED: (-1000, -1001, -1006, -1007, -1010, -1141, -1146, -1147),
    pb.ERROR_REASON_CREDENTIALS_REFUSED: (-1002, -1022, -2014, -2015),
    pb.ERROR_REASON_CLOCK_SKEW: (-1021,),
    pb.ERROR_REASON_RATE_LIMITED: (-1003, -1015),
    pb.ERROR_REASON_INSUFFICIENT_FUNDS: (-1131,),
    pb.ERROR_REASON_ORDER_NOT_FOUND: (-2013,),
    pb.ERROR_REASON_ORDER_NOT_OPEN: (-1139, -1142, -1143, -1144),
    pb.ERROR_REASON_INVALID_PRICE: (-1132, -1133, -1134, -1138),
    pb.ERROR_REASON_INVALID_QUANTITY: (-1135, -1137),
    pb.ERROR_REASON_ORDER_TOO_SMALL: (-1136, -1140),
    pb.ERROR_REASON_INVALID_ARGUMENT: (
        *(-1014, -1100, -1101, -1102, -1103, -1104, -1105, -1106, -1111),
        *(-1114, -1115, -1116, -1117, -1118, -1119, -1120, -1127, -1128, -1130, -100012),
    ),
    pb.ERROR_REASON_SYMBOL_NOT_FOUND: (-1121, -100011),
    pb.ERROR_REASON_MARKET_CLOSED: (-2016,),
}
_REASONS = {code: reason for reason, codes in _CODES.items() for code in codes}


def pauses(request: Request, response: Response) -> Pause | None:
    """Too many new orders are no reason to hold back a cancel or a read."""
    if b"-1015" in response.body and decode(response.body, wire.Error).code == -1015:
        return Pause((endpoints.ORDERS,))
    return None


def unwrap(status: int, body: bytes) -> Json:
    """A success has no envelope. An error is known by its negative code, whatever the HTTP status."""
    if body.lstrip().startswith(b"{") and (error := decode(body, wire.Error)).code < 0:
        raise venue_error(_REASONS.get(error.code, pb.ERROR_REASON_VENUE_REJECTED), error.code, error.msg)
    return body
