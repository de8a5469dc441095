"""The choices that a venue makes for its engine."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from msgspec import Struct

from venuegate.sandbox.engine.markets import ZERO, Fees, Market
from venuegate.sandbox.engine.records import Fill, Forced, Order, OrderRequest


class Rules(Struct, frozen=True, kw_only=True):
    """How one venue's engine differs from another's. The functions must be pure, for replay."""

    markets: Sequence[Market]
    fees: Fees
    contract_fees: Fees | None = None
    """Where perpetuals pay other rates than spot."""
    order_id: Callable[[int, OrderRequest, int], str]
    """From the order's number, its request and the time, unless the request brings an id."""
    fill_id: Callable[[Fill], str] = lambda fill: str(fill.trade_id)
    """As the wire shows it."""
    per_symbol_ids: bool = False
    """Whether each symbol numbers its own orders and trades."""
    per_symbol_trade_ids: bool = False
    """Whether it does so for its trades alone."""
    stop_id: Callable[[int, OrderRequest, int], str] = lambda number, *_: str(9_000_000_000 + number)
    """As `order_id`, for the separate stop service."""
    child_client_id: Callable[[Order], str] = lambda _: ""
    """Of the order that a separate stop makes."""
    forced_client_id: Callable[[Forced, int], str] = lambda *_: ""
    liquidates: bool = False
    """Whether a move of the price past a position's liquidation price closes it."""
    liquidates_at_bankruptcy: bool = False
    """Whether it then closes where no margin is left, rather than at its liquidation price."""
    liquidation_fee: Decimal = ZERO
    """The fraction of a liquidated position's value that goes to the insurance fund."""
    trims_closing: bool = False
    """Whether a reduce-only order is cut down to the position, and a reduce-only stop may wait for one."""
    nets_margin: bool = False
    """Whether the part of a one-way order that would only reduce the position needs no margin."""
    hedged: bool = False
    """Whether accounts start with separate long and short positions."""
    isolated: bool = False
    """The margin mode that accounts start in."""
    expires: bool = False
    """Whether an order that the venue itself ends is called expired rather than canceled."""
    released: "Rules | None" = None
    """The rules under which a state file of format 1 goes on, if they were different."""
