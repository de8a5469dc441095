"""BitAsset's envelope and error codes. A failure has HTTP status 200."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Rejection, Reply

MALFORMED, BAD_TIMESTAMP, BAD_KEY, BAD_SIGNATURE, NO_ORDER = 2001, 2002, 2003, 2005, 2006
# The venue lists no code for want of funds, a failed cancel or throttling, so no client may rely on this one.
UNLISTED = 9999

_BY_FIELD = {"contractId": 2007, "side": 2008, "orderType": 2009, "quantity": 2010, "price": 2011}


def success(data: object, message: str = "success") -> Reply:
    return Reply({"code": 0, "msg": message, "data": data})


def failure(code: int, message: str, status: int = 200) -> Reply:
    return Reply({"code": code, "msg": message, "data": None}, status)


def refused(refusal: Refusal) -> Reply:
    match refusal.reason:
        case "unknown_order":
            return failure(NO_ORDER, "order no exist")
        case "unknown_symbol":
            code = _BY_FIELD["contractId"]
        case "missing":
            code = MALFORMED
        case "malformed" | "too_small" | "too_large" | "off_grid":
            code = _BY_FIELD.get(refusal.field, MALFORMED)
        case _:
            code = UNLISTED
    return failure(code, str(refusal))


class Rejected(Rejection):
    def __init__(self, code: int, message: str) -> None:
        super().__init__(failure(code, message))
