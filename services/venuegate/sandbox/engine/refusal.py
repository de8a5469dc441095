"""Why a request was turned down, in terms that each venue maps to its own codes."""

from typing import Literal

Reason = Literal[
    "missing",
    "malformed",
    "unknown_symbol",
    "unknown_asset",
    "unknown_order",
    "duplicate_order_id",
    "order_finished",
    "cancel_pending",
    "too_small",
    "too_large",
    "off_grid",
    "would_trigger",
    "insufficient_funds",
    "no_position",
    "position_too_small",
    "margin_too_low",
    "orders_open",
    "position_open",
]


class Refusal(Exception):
    """Raised before anything has changed.

    From the engine, `field` is price, quantity, trigger_price, notional, leverage or amount.
    From `Fields`, it is the parameter's name on the wire.
    """

    def __init__(self, reason: Reason, field: str = "") -> None:
        super().__init__(f"{field} {reason}".strip().replace("_", " "))
        self.reason = reason
        self.field = field
