"""AscendEX's error codes. Business errors travel with HTTP 200."""

from typing import Any

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Rejection, Reply

_REASONS = {
    100002: "DATA_NOT_AVAILABLE",
    100004: "INVALID_REQUEST_DATA",
    100005: "INVALID_WS_REQUEST_DATA",
    100006: "INVALID_ARGUMENT",
    100008: "SYMBOL_ERROR",
    100009: "AUTHORIZATION_NEEDED",
    100011: "INVALID_TIMESTAMP",
    150001: "INVALID_JSON_FORMAT",
    200001: "AUTHENTICATION_FAILED",
    200003: "ACCOUNT_NOT_FOUND",
    300001: "INVALID_PRICE",
    300002: "INVALID_QTY",
    300003: "INVALID_SIDE",
    300004: "INVALID_NOTIONAL",
    300005: "INVALID_TYPE",
    300006: "INVALID_ORDER_ID",
    300007: "INVALID_TIME_IN_FORCE",
    300008: "INVALID_ORDER_PARAMETER",
    300011: "INVALID_BALANCE",
    300013: "INVALID_BATCH_ORDER",
    300019: "INVALID_CANCEL",
    310001: "INVALID_MARGIN_BALANCE",
}
_BY_REASON = {
    "unknown_symbol": (100008, "Unknown symbol"),
    "unknown_asset": (100006, "Unknown asset"),
    "unknown_order": (300019, "Trying to cancel non-open order"),
    "order_finished": (300019, "Trying to cancel non-open order"),
    "cancel_pending": (300019, "Duplicated order cancel request."),
    "duplicate_order_id": (300006, "DupNewCoid"),
    "would_trigger": (300008, "The stop price has already been reached"),
    "insufficient_funds": (300011, "Not Enough Account Balance"),
}
_BY_FIELD = {
    "body": 150001,
    "price": 300001,
    "trigger_price": 300001,
    "orderPrice": 300001,
    "stopPrice": 300001,
    "quantity": 300002,
    "orderQty": 300002,
    "side": 300003,
    "notional": 300004,
    "orderType": 300005,
    "orderId": 300006,
    "timeInForce": 300007,
}


def failure(code: int, message: str) -> dict[str, Any]:
    return {"code": code, "message": message, "reason": _REASONS[code]}


class Rejected(Rejection):
    def __init__(self, code: int, message: str, status: int = 200) -> None:
        self.failure = failure(code, message)
        super().__init__(Reply(self.failure, status))


def explain(error: Refusal | Rejected) -> dict[str, Any]:
    if isinstance(error, Rejected):
        return error.failure
    return failure(*_BY_REASON.get(error.reason, (_BY_FIELD.get(error.field, 100004), str(error))))
