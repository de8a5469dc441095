"""A change to an order's terms: reading it from a request, and telling from the order whether it has been made."""

from collections.abc import Iterator

from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import decimals
from venuegate.kit.decimals import number
from venuegate.kit.errors import GatewayError, invalid

_TERMS = ("price", "quantity", "trigger_price")


def read(request: pb.AmendOrderRequest | pb.ReplaceOrderRequest) -> pb.Amendment:
    """The new terms in one spelling."""
    fields = [field for field in _TERMS if hasattr(request, field)]
    given = {field: decimals.parse(field, text) for field in fields if (text := getattr(request, field))}
    if not given:
        raise invalid(fields[0], f"or {' or '.join(fields[1:])} is required")
    return pb.Amendment(**given)


def changed(order: pb.Order, change: pb.Amendment) -> Iterator[str]:
    """The names of the terms in which the order differs from the change."""
    for field in _TERMS:
        if (wanted := getattr(change, field)) and number(wanted) != number(getattr(order, field)):
            yield field


def applied(order: pb.Order, change: pb.Amendment) -> pb.Order:
    """A copy of the order with the new terms."""
    amended = pb.Order()
    amended.CopyFrom(order)
    for field in changed(order, change):
        setattr(amended, field, getattr(change, field))
    return amended


def only_shrinks(order: pb.Order, change: pb.Amendment) -> bool:
    return list(changed(order, change)) == ["quantity"] and number(change.quantity) < number(order.quantity)


def is_settled(order: pb.Order) -> bool:
    """Whether the order itself now shows what became of its pending amendment."""
    return order.status in FINAL or not any(changed(order, order.pending_amendment))


def failure(order: pb.Order) -> GatewayError | None:
    """For an order that `is_settled`."""
    if not any(changed(order, order.pending_amendment)):
        return None
    return GatewayError(pb.ERROR_REASON_ORDER_NOT_OPEN, "the order ended before the venue showed the new terms")


def not_amended(why: str) -> GatewayError:
    message = f"the order was not amended: {why}. To amend it now, use a new request_id"
    return GatewayError(pb.ERROR_REASON_NOT_AMENDED, message)
