"""USD-M's error codes."""

from collections.abc import Callable

from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.venues.binance_common.endpoints import BAD_VALUES, Json, failure, missing
from venuegate.sandbox.wire import Rejection, Reply

_OFF_TICK = (-4014, "Price not increased by tick size.")
_REDUCE_ONLY = (-2022, "ReduceOnly Order is rejected.")
_BAD_LEVERAGE = (-4028, "Leverage is not valid")
_CODES = {
    ("unknown_symbol", ""): (-1121, "Invalid symbol."),
    ("order_finished", ""): (-2013, "Order does not exist."),
    ("cancel_pending", ""): (-2013, "Order does not exist."),
    ("would_trigger", ""): (-2021, "Order would immediately trigger."),
    ("insufficient_funds", ""): (-2019, "Margin is insufficient."),
    ("no_position", ""): _REDUCE_ONLY,
    ("position_too_small", ""): _REDUCE_ONLY,
    ("too_small", "price"): (-4013, "Price less than min price."),
    ("too_large", "price"): (-4002, "Price greater than max price."),
    ("off_grid", "price"): _OFF_TICK,
    ("too_small", "trigger_price"): (-4006, "Stop price less than zero."),
    ("too_large", "trigger_price"): (-4007, "Stop price greater than max price."),
    ("off_grid", "trigger_price"): _OFF_TICK,
    ("too_small", "quantity"): (-4003, "Quantity less than or equal to zero."),
    ("too_large", "quantity"): (-4005, "Quantity greater than max quantity."),
    ("off_grid", "quantity"): (-4023, "Qty not increased by step size."),
    ("too_small", "notional"): (-4164, "Order's notional must be no smaller than 5 (unless you choose reduce only)."),
    ("too_small", "leverage"): _BAD_LEVERAGE,
    ("too_large", "leverage"): _BAD_LEVERAGE,
}


def refused(refusal: Refusal) -> Reply:
    if (refusal.reason, refusal.field) in _CODES:
        return failure(*_CODES[refusal.reason, refusal.field])
    if refusal.reason == "malformed" and refusal.field in BAD_VALUES:
        return failure(*BAD_VALUES[refusal.field])
    return missing(refusal.field)


def row_or_error(work: Callable[[], Json]) -> object:
    """In a batch, each row fails by itself."""
    try:
        return work()
    except Refusal as refusal:
        return refused(refusal).body
    except Rejection as rejection:
        return rejection.reply.body
