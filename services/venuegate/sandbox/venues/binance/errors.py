"""Spot's error codes. Many refusals share -2010 or -1013, and differ only in their words."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.binance_common.endpoints import BAD_VALUES, failure, missing
from venuegate.sandbox.wire import Rejection, Reply

_FILTERS = {"price": "PRICE_FILTER", "trigger_price": "PRICE_FILTER", "notional": "NOTIONAL"}
_CODES = {
    "unknown_symbol": (-1121, "Invalid symbol."),
    "order_finished": (-2011, "Unknown order sent."),
    "cancel_pending": (-2011, "Unknown order sent."),
    "would_trigger": (-2010, "Stop price would trigger immediately."),
    "insufficient_funds": (-2010, "Account has insufficient balance for requested action."),
}


def filter_failure(name: str) -> Rejection:
    return Rejection(failure(-1013, f"Filter failure: {name}"))


def refused(refusal: Refusal) -> Reply:
    if refusal.reason in _CODES:
        return failure(*_CODES[refusal.reason])
    if refusal.reason == "missing":
        return missing(refusal.field)
    if refusal.reason != "malformed":
        return filter_failure(_FILTERS.get(refusal.field, "LOT_SIZE")).reply
    if refusal.field == "body":
        return failure(-1135, "Invalid JSON Request")
    return failure(*BAD_VALUES.get(refusal.field, (-1100, f"Illegal characters found in parameter '{refusal.field}'.")))
