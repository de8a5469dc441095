"""Xwings' error codes. An error has no message."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Rejection, Reply

# By reason and field; an empty field stands for any other.
_CODES = {
    ("missing", "size"): "SIZE_REQUIRED",
    ("missing", "quoteAmount"): "QUOTE_AMOUNT_REQUIRED",
    ("unknown_symbol", ""): "INVALID_INSTRUMENT",
    ("unknown_asset", ""): "INVALID_ASSET",
    ("unknown_order", ""): "ORDER_NOT_EXIST",  # From an early draft: neither edition lists a code for it.
    ("order_finished", ""): "ALREADY_DONE",
    ("cancel_pending", ""): "ALREADY_PENDING_CANCEL",
    ("too_small", "quantity"): "SIZE_LESS_THAN_MIN_SIZE",
    ("too_large", "quantity"): "SIZE_MORE_THAN_MAX_SIZE",
    ("off_grid", "quantity"): "SIZE_NOT_DIVISIBLE_BY_LOT_SIZE",
    ("too_small", "amount"): "WITHDRAW_AMOUNT_TOO_SMALL",
    ("too_small", "price"): "PRICE_LESS_THAN_MIN_PRICE",
    ("too_large", "price"): "PRICE_MORE_THAN_MAX_PRICE",
    ("off_grid", "price"): "PRICE_NOT_DIVISIBLE_BY_TICK_SIZE",
    ("insufficient_funds", ""): "EXCEED_BALANCE",
}


def code_for(refusal: Refusal) -> str:
    field = refusal.field.removeprefix("trigger_")
    return _CODES.get((refusal.reason, field)) or _CODES.get((refusal.reason, ""), "API_BAD_REQUEST")


def failure(code: str, status: int = 400) -> Reply:
    return Reply({"errorCode": code, "errorData": "{}"}, status)


class Rejected(Rejection):
    def __init__(self, code: str, status: int = 400) -> None:
        super().__init__(failure(code, status))
        self.code = code
