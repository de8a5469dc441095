"""Binance's error codes. ccxt tells several of them apart by their exact words."""

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Rejection, Reply

_FILTERS = {"price": "PRICE_FILTER", "trigger_price": "PRICE_FILTER", "quantity": "LOT_SIZE", "notional": "NOTIONAL"}
_CODES = {
    "unknown_symbol": (-1121, "Invalid symbol."),
    "unknown_order": (-2011, "Unknown order sent."),
    "order_finished": (-2011, "Unknown order sent."),
    "cancel_pending": (-2011, "Unknown order sent."),
    "would_trigger": (-2010, "Stop price would trigger immediately."),
    "insufficient_funds": (-2010, "Account has insufficient balance for requested action."),
}


def failure(code: int, message: str, status: int = 400) -> Reply:
    return Reply({"code": code, "msg": message}, status)


def reject(code: int, message: str, status: int = 400) -> Rejection:
    return Rejection(failure(code, message, status))


def refused(refusal: Refusal) -> Reply:
    if refusal.reason in _CODES:
        return failure(*_CODES[refusal.reason])
    if refusal.reason == "missing":
        return failure(-1102, f"Mandatory parameter '{refusal.field}' was not sent, was empty/null, or malformed.")
    if refusal.reason == "malformed":
        return failure(-1100, f"Illegal characters found in parameter '{refusal.field}'.")
    return failure(-1013, f"Filter failure: {_FILTERS.get(refusal.field, 'LOT_SIZE')}")
