"""OKX's envelope and error codes."""

from collections.abc import Iterable, Mapping
from typing import Any

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.wire import Rejection, Reply

Json = dict[str, Any]

_MESSAGES = {
    50000: "Body for POST request cannot be empty.",
    50002: "JSON syntax error",
    50006: "Invalid Content-Type.",
    50011: "Too Many Requests",
    50014: "Parameter {} can not be empty.",
    50015: "Either parameter {} or {} is required",
    50025: "Parameter {} count exceeds the limit {}.",
    50036: "The expTime can't be earlier than the current system time.",
    50037: "Order expired.",
    50038: "This feature is unavailable in demo trading",
    50061: "You've reached the maximum order rate limit for this account.",
    50101: "APIKey does not match current environment.",
    50102: "Timestamp request expired.",
    50103: 'Request header "OK-ACCESS-KEY" cannot be empty.',
    50104: 'Request header "OK-ACCESS-PASSPHRASE" cannot be empty.',
    50105: 'Request header "OK-ACCESS-PASSPHRASE" incorrect.',
    50106: 'Request header "OK-ACCESS-SIGN" cannot be empty.',
    50107: 'Request header "OK-ACCESS-TIMESTAMP" cannot be empty.',
    50111: "Invalid OK-ACCESS-KEY.",
    50112: "Invalid OK-ACCESS-TIMESTAMP.",
    50113: "Invalid signature.",
    50120: "This API key doesn't have permission to use this function",
    51000: "Parameter {} error",
    51001: "Instrument ID doesn't exist.",
    51003: "Either client order ID or order ID is required.",
    51006: "Order price is not within the price limit (max buy price: {}, min sell price: {})",
    51008: "Order failed. Insufficient balance in account",
    51010: "Request unsupported under current account mode",
    51014: "Index doesn't exist.",
    51015: "Instrument ID doesn't match instrument type.",
    51016: "Client order ID already exists.",
    51020: "Your order should meet or exceed the minimum order amount.",
    51023: "Position doesn't exist.",
    51025: "Order count exceeds the limit.",
    51039: "Leverage cannot be adjusted for cross positions under portfolio margin.",
    51041: "Portfolio margin account only supports the Buy/Sell mode.",
    51065: "algoClOrdId already exists.",
    51071: "You've reached the maximum limit for tag level cancel all after timers.",
    51088: "You can only place 1 TP/SL order to close an entire position",
    51112: "Close order size exceeds available size for this position.",
    51116: "Order price or trigger price exceeds the limit.",
    51121: "Order quantity must be a multiple of the lot size.",
    51169: "Order failed because you don't have any positions in this direction to reduce or close.",
    51170: "A reduce-only order can't be the same trading direction as your existing positions.",
    51174: "Order failed, number of pending orders for {} exceed the limit of {}.",
    51185: "The maximum value allowed per order is {} USD",
    51202: "Market order amount exceeds the maximum amount.",
    51203: "Order amount exceeds the limit.",
    51205: "Reduce Only is not available.",
    51261: "Each user can hold up to {} pending stop orders at the same time.",
    **dict.fromkeys((51277, 51300, 51305), "TP trigger price cannot be higher than the {} price"),
    **dict.fromkeys((51278, 51302, 51306), "SL trigger price cannot be lower than the {} price"),
    **dict.fromkeys((51279, 51303, 51307), "TP trigger price cannot be lower than the {} price"),
    **dict.fromkeys((51280, 51304, 51308), "SL trigger price cannot be higher than the {} price"),
    51281: "Trigger order do not support the tgtCcy parameter.",
    51299: "Order did not go through. You can hold a maximum of {} orders of this type.",
    51327: "closeFraction is only available for Expiry Futures and Perpetual Futures",
    51328: "closeFraction is only available for reduceOnly orders",
    51330: "closeFraction is only available for stop market orders",
    51400: "Order cancellation failed as the order has been filled, canceled or does not exist.",
    51410: "Cancellation failed as the order is already in canceling status or pending settlement.",
    51415: "Spot trading only supports using the last price as trigger price.",
    51500: "You must enter a price, quantity, or TP/SL",
    51502: "Unable to edit order: insufficient balance or margin.",
    51503: "Your order has already been filled or canceled.",
    51511: "Modification failed as the order price did not meet the requirement for Post Only.",
    51512: "You cannot have duplicate orders in the same amend-batch-orders request.",
    51513: "Number of modification requests that are currently in progress for an order cannot exceed 3 times.",
    51524: "Unable to modify the order quantity of a stop order that closes an entire position.",
    51526: "Take profit/Stop loss conditions cannot be added to or removed from stop orders.",
    51527: "Order modification unsuccessful. The stop order does not exist.",
    51528: "Unable to modify trigger price type",
    51603: "Order does not exist",
    59000: "Setting failed. Cancel any open orders and close positions first.",
    59102: "Leverage exceeds the maximum limit.",
    59108: "The leverage is too low, and the account has insufficient margin.",
    59300: "Margin call failed. Position does not exist.",
    59301: "Margin adjustment failed for exceeding the max limit.",
    60004: "Invalid timestamp",
    60005: "Invalid apiKey",
    60006: "Timestamp request expired",
    60007: "Invalid sign",
    60011: "Please log in",
    60012: "Invalid request: {}",
    60013: "Invalid args",
    60014: "Requests too frequent",
    60018: "Wrong URL or {} doesn't exist.",
    60019: "Invalid op: {}",
    60024: "Wrong passphrase",
    60028: "The current operation is not supported by this URL.",
    60031: "The WebSocket endpoint does not allow multiple or repeated logins.",
    60033: "Parameter {} error.",
    64003: "Your trading fee tier doesn't meet the requirement to access this channel.",
}
_STATUSES = {
    **dict.fromkeys((50000, 50002, 50006, 50014, 50015, 51000), 400),
    **dict.fromkeys(range(50101, 50115), 401),
    50011: 429,
}
_REASONS = {
    "unknown_symbol": 51001,
    "unknown_order": 51400,
    "order_finished": 51400,
    "cancel_pending": 51410,
    "insufficient_funds": 51008,
    "no_position": 51169,
    "position_too_small": 51112,
    "margin_too_low": 59301,
    "orders_open": 59000,
    "position_open": 59000,
}
_LIMITS = {
    ("too_small", "quantity"): 51020,
    ("too_small", "notional"): 51020,
    ("off_grid", "quantity"): 51121,
    ("too_large", "quantity"): 51203,
    ("too_large", "price"): 51116,
    ("too_large", "trigger_price"): 51116,
    ("too_large", "leverage"): 59102,
}
_PARAMETERS = {"price": "px", "trigger_price": "triggerPx", "quantity": "sz", "leverage": "lever", "amount": "amt"}


class Failure(Rejection):
    """Raised out of a handler it is the whole reply. Caught for one item of a write, it is that item's result."""

    def __init__(self, code: int, *details: object) -> None:
        self.code = str(code)
        self.message = _MESSAGES[code].format(*details)
        super().__init__(Reply({"code": self.code, "msg": self.message, "data": []}, _STATUSES.get(code, 200)))


def as_failure(problem: Refusal | Failure, codes: Mapping[str, int] | None = None) -> Failure:
    """`codes` replaces the usual code for a reason, where an endpoint has its own."""
    if isinstance(problem, Failure):
        return problem
    reason, field = problem.reason, problem.field
    if code := (codes or {}).get(reason) or _REASONS.get(reason) or _LIMITS.get((reason, field)):
        return Failure(code)
    if field == "body":
        return Failure(50002)
    return Failure(50014 if reason == "missing" else 51000, _PARAMETERS.get(field, field or "triggerPx"))


def success(rows: Iterable[object]) -> Json:
    return {"code": "0", "msg": "", "data": list(rows)}
