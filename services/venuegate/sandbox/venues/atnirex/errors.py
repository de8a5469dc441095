"""ATNirex's error codes. A success has no envelope."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Call, Rejection, Reply

# By reason and field; an empty field stands for any other.
_CODES = {
    ("missing", ""): -1102,
    ("malformed", ""): -1130,
    ("malformed", "timeInForce"): -1115,
    ("malformed", "orderType"): -1116,
    ("malformed", "side"): -1117,
    ("malformed", "interval"): -1120,
    ("unknown_symbol", ""): -1130,  # Not -1121, "bad symbol".
    ("unknown_order", ""): -2013,
    ("cancel_pending", ""): -1144,
    ("too_large", "price"): -1132,
    ("too_small", "price"): -1133,
    ("off_grid", "price"): -1134,
    ("too_large", "trigger_price"): -1132,
    ("too_small", "trigger_price"): -1133,
    ("off_grid", "trigger_price"): -1134,
    ("too_large", "quantity"): -1135,
    ("too_small", "quantity"): -1136,
    ("off_grid", "quantity"): -1137,
    ("too_small", "notional"): -1140,
    ("would_trigger", ""): -1138,
    ("insufficient_funds", ""): -1131,
    ("no_position", ""): -2010,
    ("position_too_small", ""): -2010,
}
_QUOTE_CODES = {("unknown_symbol", ""): -100011, ("missing", ""): -100012}


def failure(code: int, message: str, http_status: int = 400) -> Reply:
    return Reply({"code": code, "msg": message}, http_status)


def reject(code: int, message: str, http_status: int = 400) -> Rejection:
    return Rejection(failure(code, message, http_status))


def refused(refusal: Refusal, call: Call) -> Reply:
    codes = _CODES | _QUOTE_CODES if "/quote/" in call.path else _CODES
    return failure(codes.get((refusal.reason, refusal.field)) or codes.get((refusal.reason, ""), -1130), str(refusal))
