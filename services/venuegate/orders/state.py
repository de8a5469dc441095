"""How an order's state takes in what the venue says. Reports may come late, twice or out of order."""

from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import divide, number
from venuegate.kit.errors import GatewayError

_PROGRESS = {
    pb.ORDER_STATUS_UNCONFIRMED: 0,
    pb.ORDER_STATUS_PENDING: 1,
    pb.ORDER_STATUS_OPEN: 2,
    pb.ORDER_STATUS_PARTIALLY_FILLED: 3,
    pb.ORDER_STATUS_REJECTED: 4,
    pb.ORDER_STATUS_CANCELED: 4,
    pb.ORDER_STATUS_EXPIRED: 4,
    pb.ORDER_STATUS_FILLED: 5,
}


def advance(order: pb.Order, seen: pb.Order) -> bool:
    """Bring `order` forward to what the venue has shown of it. True if it changed."""
    before = _mutable_part(order)
    # A status that we do not know shows only that the order exists.
    status = seen.status or pb.ORDER_STATUS_PENDING
    if _disproved(order, status):
        order.ClearField("rejection")
        order.status = status
    elif _PROGRESS[status] > _PROGRESS[order.status]:
        order.status = status
        if status == pb.ORDER_STATUS_REJECTED:
            order.rejection.CopyFrom(seen.rejection if seen.HasField("rejection") else _UNEXPLAINED)
    order.venue_order_id = order.venue_order_id or seen.venue_order_id
    if order.price_type or not order.client_order_id:
        order.price = order.price or seen.price
    if order.close_position or not (order.client_order_id or order.quantity):
        order.quantity = seen.quantity or order.quantity
    filled = seen.filled_quantity
    if seen.status == pb.ORDER_STATUS_FILLED and not number(filled):
        filled = order.quantity
    _take_filled(order, filled, seen.average_price)
    return _stamp(order, before, times.millis(seen.update_time))


def count_fills(order: pb.Order, quantity: str, value: str, time_ms: int) -> bool:
    """Take in the sums over the order's fills, which may be ahead of the venue's word on the order."""
    before = _mutable_part(order)
    if number(quantity):
        _take_filled(order, quantity, divide(value, quantity))
    return _stamp(order, before, time_ms)


def reject(order: pb.Order, cause: GatewayError) -> None:
    order.status = pb.ORDER_STATUS_REJECTED
    order.rejection.CopyFrom(cause.to_failure())
    order.rejection.ClearField("retry_delay")
    order.filled_quantity = "0"
    times.set_millis(order.update_time, max(times.now_ms(), times.millis(order.update_time)))


def never_placed(why: str) -> GatewayError:
    message = f"the order was never placed: {why}. To place it now, use a new client_order_id"
    return GatewayError(pb.ERROR_REASON_NEVER_PLACED, message)


_UNEXPLAINED = pb.Failure(reason=pb.ERROR_REASON_VENUE_REJECTED, message="the venue rejected the order")


def _disproved(order: pb.Order, status: pb.OrderStatus) -> bool:
    """The one step back: the venue shows an order that we had concluded it never took."""
    if order.status != pb.ORDER_STATUS_REJECTED or status == pb.ORDER_STATUS_REJECTED:
        return False
    return order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED or not order.venue_order_id


def _take_filled(order: pb.Order, filled: str, average_price: str) -> None:
    reported, known = number(filled), number(order.filled_quantity)
    if reported > known:
        order.filled_quantity, order.average_price, known = filled, average_price, reported
    elif reported and filled == order.filled_quantity:
        order.average_price = order.average_price or average_price
    if not known:
        order.filled_quantity = "0"
    elif order.quantity and not order.close_position and known >= number(order.quantity):
        order.status = pb.ORDER_STATUS_FILLED
    elif order.status == pb.ORDER_STATUS_REJECTED:
        order.status = pb.ORDER_STATUS_CANCELED  # It ended, but it did trade.
    elif order.status not in FINAL:
        order.status = pb.ORDER_STATUS_PARTIALLY_FILLED
    if order.status != pb.ORDER_STATUS_REJECTED:
        order.ClearField("rejection")


def _mutable_part(order: pb.Order) -> tuple[object, ...]:
    return (
        order.status,
        order.venue_order_id,
        order.filled_quantity,
        order.average_price,
        order.price,
        order.quantity,
    )


def _stamp(order: pb.Order, before: tuple[object, ...], time_ms: int) -> bool:
    if _mutable_part(order) == before:
        return False
    times.set_millis(order.update_time, max(time_ms or times.now_ms(), times.millis(order.update_time)))
    return True
