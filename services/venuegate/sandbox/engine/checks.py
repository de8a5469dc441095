"""The rules of a market that an order must meet, whoever sends it."""

from decimal import Decimal

from venuegate.sandbox.engine.book import Book
from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import OrderRequest, Position
from venuegate.sandbox.engine.refusal import Refusal


def check_grid(field: str, amount: Decimal, step: Decimal, largest: Decimal) -> None:
    if not amount.is_finite():
        raise Refusal("malformed", field)
    if amount < step:
        raise Refusal("too_small", field)
    if amount > largest:
        raise Refusal("too_large", field)
    if amount % step:
        raise Refusal("off_grid", field)


def check_positive(field: str, amount: Decimal) -> None:
    if not amount.is_finite() or amount <= 0:
        raise Refusal("too_small", field)


def check_leverage(market: Market, leverage: Decimal) -> None:
    if not 1 <= leverage <= market.max_leverage:
        raise Refusal("too_small" if leverage < 1 else "too_large", "leverage")


def check_order(book: Book, request: OrderRequest) -> None:
    market = book.market
    if request.price is not None:
        check_grid("price", request.price, market.tick, market.max_price)
    if request.quote_quantity is not None:
        if request.quantity is not None or request.price is not None or market.settle:
            raise Refusal("malformed", "quantity")
        check_positive("notional", request.quote_quantity)
    elif request.quantity is not None:
        check_grid("quantity", request.quantity, market.step, market.max_quantity)
    elif not (request.close_position and market.settle):
        raise Refusal("missing", "quantity")
    notional = request.quote_quantity or market.value(request.price or book.mark, request.quantity or Decimal(0))
    if notional < market.min_notional and not request.closes:
        raise Refusal("too_small", "notional")
    if request.display_quantity is not None:
        check_grid("display_quantity", request.display_quantity, market.step, market.max_quantity)
    if request.separate and not request.trigger:
        raise Refusal("missing", "trigger_price")
    if request.leverage is not None:
        check_leverage(market, request.leverage)

    for trigger in (request.trigger, request.take_profit, request.stop_loss):
        if trigger:
            check_grid("trigger_price", trigger.price, market.tick, market.max_price)
    if request.trigger and request.trigger.fires_at(book.price(request.trigger.source)):
        raise Refusal("would_trigger")
    entry = request.price or (request.trigger.price if request.trigger else book.last)
    if any(leg and leg.fires_at(entry) for leg in (request.take_profit, request.stop_loss)):
        raise Refusal("would_trigger")


def closing_quantity(position: Position, request: OrderRequest, trims: bool) -> Decimal:
    """How much an order that only reduces may be for. A venue that `trims` cuts it down rather than refuse it."""
    if trims and request.trigger:
        return request.quantity or ZERO
    if not position.shrinks_by(request.side):
        raise Refusal("no_position")
    may_rest = request.price is not None and request.time_in_force == "GTC" and not request.trigger
    quantity = position.quantity if request.close_position else request.quantity or ZERO
    most = position.closable if may_rest else position.quantity
    if quantity > most and not (trims and most > 0):
        raise Refusal("position_too_small")
    return min(quantity, most)
