from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.kit.errors import GatewayError, venue_error
from venuegate.kit.wire import Json, decode, decode_or_none
from venuegate.venues.ascendex import wire

NO_DATA = "100002"
_BATCH_FAILED = 300013

_CODES: dict[pb.ErrorReason, tuple[int, ...]] = {
    # The venue's own faults; and a key conflict, which says that something like this request exists.
    pb.ERROR_REASON_VENUE_FAILED: (100003, 100101, 510001),
    pb.ERROR_REASON_CLOCK_SKEW: (100011,),
    pb.ERROR_REASON_CREDENTIALS_REFUSED: (2100, 100009, 200001, 200003, 200010, 200015),
    pb.ERROR_REASON_RATE_LIMITED: (200002,),
    pb.ERROR_REASON_INSUFFICIENT_FUNDS: (6010, 300011, 310001, 310003),
    pb.ERROR_REASON_ORDER_NOT_FOUND: (300006,),
    pb.ERROR_REASON_ORDER_NOT_OPEN: (60060, 300019),
    pb.ERROR_REASON_INVALID_PRICE: (300001, 300014),
    pb.ERROR_REASON_INVALID_QUANTITY: (300002,),
    pb.ERROR_REASON_ORDER_TOO_SMALL: (300004, 600503),
    pb.ERROR_REASON_INVALID_ARGUMENT: (
        *(1900, 100001, 100004, 100005, 100006, 100012, 100013, 150001),
        *(300003, 300005, 300007, 300008),
    ),
    pb.ERROR_REASON_SYMBOL_NOT_FOUND: (5002, 100008, 300012, 310004),
    pb.ERROR_REASON_MARKET_CLOSED: (6001, 300020, 300031),
    pb.ERROR_REASON_ACCOUNT_RESTRICTED: (200004, 200014, 300021, 310002),
}
_REASONS = {code: reason for reason, codes in _CODES.items() for code in codes}

# The matching engine's verdicts, in an order's `errorCode`. Each of these is about a request that met an
# existing order, and says nothing of that order's own fate.
ABOUT_A_REQUEST = {
    "dupnewcoid": pb.ERROR_REASON_VENUE_FAILED,
    "dupcancelcoid": pb.ERROR_REASON_ORDER_NOT_OPEN,
    "noopenforcancel": pb.ERROR_REASON_ORDER_NOT_OPEN,
    "toolatetocancel": pb.ERROR_REASON_ORDER_NOT_OPEN,
}
_VERDICTS = ABOUT_A_REQUEST | {"invalid_balance": pb.ERROR_REASON_INSUFFICIENT_FUNDS}


class BatchError(GatewayError):
    """Nothing in the batch was carried out. `culprits` are the items at fault, by order id or else client id."""

    def __init__(self, whole: GatewayError, items: list[wire.ItemFailure]) -> None:
        super().__init__(whole.reason, whole.message, metadata=whole.metadata)
        self.culprits = {
            item.order_id or item.id: _error(item) for item in items if item.code not in (0, _BATCH_FAILED)
        }


def unwrap(status: int, body: bytes) -> Json:
    """The whole body: the snapshot and the history have no `code` or `data` around them."""
    reply = decode(body, wire.Outcome)
    if reply.code == _BATCH_FAILED and (batch := decode_or_none(body, wire.BatchFailure)):
        raise BatchError(_error(reply), batch.info)
    if reply.code:
        raise _error(reply)
    return body


def verdict(error_code: str) -> GatewayError:
    reason = _VERDICTS.get(error_code.lower(), pb.ERROR_REASON_VENUE_REJECTED)
    return venue_error(reason, secrets.redact(error_code, []) or "Rejected")


def _error(reply: wire.Outcome) -> GatewayError:
    words = secrets.redact(reply.message or reply.reason or "", [])
    return venue_error(_REASONS.get(reply.code, pb.ERROR_REASON_VENUE_REJECTED), reply.code, words)
