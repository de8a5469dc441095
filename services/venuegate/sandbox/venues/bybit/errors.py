"""Bybit's error codes. Spot and linear number the same refusal differently."""

from venuegate.sandbox.engine.refusal import Refusal

TOO_MANY_VISITS = (10006, "Too many visits!")

_Table = dict[str, tuple[int, str]]
"""By a refusal's reason and field, or by its reason alone."""

_LINEAR: _Table = {
    "unknown_symbol": (10001, "params error: symbol invalid"),
    "unknown_order": (110001, "order not exists or too late to cancel"),
    "order_finished": (110008, "The order has been completed or cancelled."),
    "cancel_pending": (110079, "The order is processing and can not be operated, please try again later"),
    "insufficient_funds": (110007, "ab not enough for new order"),
    "no_position": (110017, "current position is zero, cannot fix reduce-only order qty"),
    "position_too_small": (110017, "Reduce-only rule not satisfied"),
    "margin_too_low": (110078, "Added margin more than max can reduce margin"),
    "position_open": (110024, "You have an existing position, so the position mode cannot be switched."),
    "orders_open": (110028, "You have existing open orders, so the position mode cannot be switched."),
    "too_small notional": (110094, "Order does not meet minimum order value 5USDT"),
    "too_small price": (110003, "Order price exceeds the allowable range."),
    "too_large price": (110003, "Order price exceeds the allowable range."),
    "off_grid price": (10001, "Price invalid"),
    "too_small quantity": (10001, "The number of contracts exceeds minimum limit allowed"),
    "too_large quantity": (10001, "The number of contracts exceeds maximum limit allowed: too large"),
    "off_grid quantity": (10001, "Qty invalid"),
    "too_large leverage": (110013, "Cannot set leverage due to risk limit level."),
    "would_trigger": (10001, "TakeProfit or StopLoss is on the wrong side of the price"),
}
_SPOT: _Table = {
    "unknown_symbol": (170121, "Invalid symbol."),
    "unknown_order": (170213, "Order does not exist."),
    "order_finished": (170142, "Order has been canceled"),
    "cancel_pending": (170191, "Can not cancel order, please try again later"),
    "insufficient_funds": (170131, "Insufficient balance."),
    "too_small notional": (170140, "Order value exceeded lower limit."),
    "too_small price": (170133, "Order price lower than the minimum."),
    "too_large price": (170132, "Order price too high."),
    "off_grid price": (170134, "Order price has too many decimals."),
    "off_grid trigger_price": (170134, "Order price has too many decimals."),
    "too_small quantity": (170136, "Order quantity exceeded lower limit."),
    "too_large quantity": (170135, "Order quantity too large."),
    "off_grid quantity": (170137, "Order quantity has too many decimals."),
    "would_trigger": (170130, "Data sent for paramter 'triggerPrice' is not valid."),
}


class Failure(Exception):
    """A refusal in Bybit's own terms, which a REST reply, a row of a batch and a socket each wrap their way."""

    def __init__(self, code: int, message: str, result: object = None) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.result = result or {}


def failure(problem: Refusal | Failure, category: object) -> Failure:
    if isinstance(problem, Failure):
        return problem
    table = _SPOT if category == "spot" else _LINEAR
    known = table.get(f"{problem.reason} {problem.field}") or table.get(problem.reason)
    return Failure(*known) if known else Failure(10001, f"params error: {problem}")
