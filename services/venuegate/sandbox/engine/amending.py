"""Changing a live order's terms in place."""

import copy

from msgspec.structs import replace

from venuegate.sandbox.engine.checks import check_order
from venuegate.sandbox.engine.matcher import Matcher
from venuegate.sandbox.engine.records import Amendment, Order, OrderRequest
from venuegate.sandbox.engine.refusal import Refusal


def amend(matcher: Matcher, order: Order, amendment: Amendment) -> None:
    amended = _checked(matcher, order, amendment)
    symbol = order.request.symbol
    keeps_place = order.rested and amended.request.price == order.request.price and amended.quantity <= order.quantity
    keeps_place &= not amendment.requeue
    if keeps_place:
        matcher.changed_book(symbol).reduce(order, order.quantity - amended.quantity)
    else:
        matcher.lift(order)
        order.rested = False
    order.request, order.quantity, order.lock_price = amended.request, amended.quantity, amended.lock_price
    order.amendments += 1
    if order.filled and not order.remaining:
        order.status = "filled"
    matcher.announce(order, amended=True)
    if order.live and not keeps_place:
        matcher.start(order)
    matcher.come_to_rest(symbol)


def _checked(matcher: Matcher, order: Order, amendment: Amendment) -> Order:
    """A copy of the order as it would be."""
    if not order.live:
        raise Refusal("order_finished")
    if order.cancel_pending:
        raise Refusal("cancel_pending")
    amended = copy.copy(order)
    request = amended.request = _new_terms(order, amendment)
    check_order(matcher.books[request.symbol], request if order.waiting else replace(request, trigger=None))
    if amendment.quantity is not None:
        amended.quantity = amendment.quantity
    if amended.quantity < order.filled:
        raise Refusal("too_small", "quantity")
    position = matcher.closed_by(order)
    if position and order.rested and amended.quantity - order.quantity > position.closable:
        raise Refusal("position_too_small")
    matcher.size(amended)
    if not matcher.clearing.can_afford(matcher.accounts[request.account], amended):
        raise Refusal("insufficient_funds")
    return amended


def _new_terms(order: Order, amendment: Amendment) -> OrderRequest:
    request, trigger = order.request, order.request.trigger
    if amendment.price is not None and request.price is None:
        raise Refusal("malformed", "price")
    if amendment.trigger_price is not None:
        if trigger is None or not order.waiting:
            raise Refusal("malformed", "trigger_price")
        trigger = replace(trigger, price=amendment.trigger_price)
    given = {"price": amendment.price, "quantity": amendment.quantity, "client_id": amendment.client_id}
    changes = {name: value for name, value in given.items() if value is not None}
    return replace(request, trigger=trigger, extra=request.extra | amendment.extra, **changes)
