"""Fairdesk's envelope and error codes. Business errors come with HTTP 200."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Rejection, Reply

# By reason and field; an empty field stands for any other.
_CODES = {
    ("missing", ""): 216,
    ("missing", "price"): 4001,
    ("missing", "quantity"): 4002,
    ("missing", "triggerPrice"): 4060,
    ("malformed", ""): 4040,
    ("malformed", "quantity"): 4003,
    ("malformed", "type"): 211,
    ("malformed", "side"): 218,
    ("malformed", "positionSide"): 5000,
    ("malformed", "isolated"): 5008,
    ("malformed", "leverage"): 402,
    ("malformed", "triggerType"): 210,
    ("malformed", "tpTriggerType"): 210,
    ("malformed", "slTriggerType"): 210,
    ("malformed", "settleCcy"): 4004,
    ("malformed", "currency"): 250,
    ("unknown_symbol", ""): 300,
    ("unknown_order", ""): 4000,
    ("order_finished", ""): 4020,
    ("cancel_pending", ""): 4020,
    ("too_small", "price"): 201,
    ("too_large", "price"): 202,
    ("off_grid", "price"): 203,
    ("too_small", "quantity"): 206,
    ("too_large", "quantity"): 205,
    ("off_grid", "quantity"): 207,
    ("too_small", "trigger_price"): 208,
    ("too_large", "trigger_price"): 209,
    ("off_grid", "trigger_price"): 4013,
    ("too_small", "leverage"): 1004,
    ("too_large", "leverage"): 1005,
    ("would_trigger", ""): 4006,
    ("insufficient_funds", ""): 1007,
    ("no_position", ""): 4007,
    ("position_too_small", ""): 4008,
    ("margin_too_low", ""): 5004,
}


def ok(data: object, error: str | None = "OK") -> dict[str, object]:
    return {"status": 0, "error": error, "data": data}


def failure(code: int, message: str, http_status: int = 200) -> Reply:
    return Reply({"status": code, "error": message, "data": None}, http_status)


def reject(code: int, message: str, http_status: int = 200) -> Rejection:
    return Rejection(failure(code, message, http_status))


def refused(refusal: Refusal) -> Reply:
    code = _CODES.get((refusal.reason, refusal.field)) or _CODES.get((refusal.reason, ""), 219)
    return failure(code, str(refusal))
