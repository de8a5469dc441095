"""How an order's state takes in what the venue says. Reports may come late, twice or out of order."""

from venuegate.adapter.orders import FINAL, PRICED
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import divide, number
from venuegate.kit.errors import GatewayError
from venuegate.orders.model.records import Record, fills_cover, never_rests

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
_CLOCK_ERROR_MS = 5 * times.SECOND
_UNEXPLAINED = pb.Failure(reason=pb.ERROR_REASON_VENUE_REJECTED, message="the venue rejected the order")


def advance(record: Record, seen: pb.Order, venue_ms: int) -> bool:
    """Bring the order forward to what the venue has shown of it. True if it changed. `venue_ms` is its time now."""
    order = record.order
    before = _mutable_part(order)
    # A status that we do not know shows only that the order exists.
    status = seen.status or pb.ORDER_STATUS_PENDING
    if _disproved(record, seen, status):
        order.ClearField("rejection")
        order.status = status
    _take_terms(record, seen, venue_ms)
    if _PROGRESS[status] > _PROGRESS[order.status]:
        order.status = status
        if status == pb.ORDER_STATUS_REJECTED:
            order.rejection.CopyFrom(seen.rejection if seen.HasField("rejection") else _UNEXPLAINED)
    order.venue_order_id = order.venue_order_id or seen.venue_order_id
    order.stop_order_id = order.stop_order_id or seen.stop_order_id
    filled = seen.filled_quantity
    if seen.status == pb.ORDER_STATUS_FILLED and not number(filled):
        filled = order.quantity
    never_fired = seen.stop_order_id and seen.stop_order_id == seen.venue_order_id
    if seen.status in FINAL and (filled or never_fired or seen.status == pb.ORDER_STATUS_REJECTED):
        record.tracking.total_known = True
    _take_filled(order, filled, seen.average_price)
    return _stamp(order, before, times.millis(seen.update_time) or venue_ms)


def count_fills(order: pb.Order, quantity: str, value: str, time_ms: int) -> bool:
    """Take in the sums over the order's fills, which may be ahead of the venue's word on the order."""
    before = _mutable_part(order)
    if number(quantity):
        _take_filled(order, quantity, divide(value, quantity))
    return _stamp(order, before, time_ms)


def reject(order: pb.Order, cause: GatewayError, now_ms: int) -> None:
    order.status = pb.ORDER_STATUS_REJECTED
    order.rejection.CopyFrom(cause.to_failure())
    order.rejection.ClearField("retry_delay")
    order.filled_quantity = "0"
    times.set_millis(order.update_time, max(now_ms, times.millis(order.update_time)))


def never_placed(why: str, kind: type[GatewayError] = GatewayError) -> GatewayError:
    message = f"the order was never placed: {why}. To place it now, use a new client_order_id"
    return kind(pb.ERROR_REASON_NEVER_PLACED, message)


def _disproved(record: Record, seen: pb.Order, status: pb.OrderStatus) -> bool:
    """The steps back. The venue shows an order that we had concluded it never took, or more of one than we knew."""
    order = record.order
    if order.status == pb.ORDER_STATUS_FILLED:
        raised = number(seen.quantity) > number(order.quantity) > 0 and not order.close_position
        return raised and status not in FINAL and times.millis(seen.update_time) > times.millis(order.update_time)
    if order.status != pb.ORDER_STATUS_REJECTED or status == pb.ORDER_STATUS_REJECTED:
        return False
    return order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED or not order.venue_order_id


def _take_terms(record: Record, seen: pb.Order, venue_ms: int) -> None:
    """An order can be edited at the venue. The latest report decides, and a late one never brings old terms back."""
    order, tracking = record.order, record.tracking
    ours = bool(order.client_order_id)
    # A venue may show a protective price on a market order, and a quantity on one by quote amount.
    price = seen.price if number(seen.price) and (order.type in PRICED or not ours) else order.price
    quantity = seen.quantity if number(seen.quantity) and (order.quantity or not ours) else order.quantity
    trigger = seen.trigger_price if number(seen.trigger_price) and order.trigger_price else order.trigger_price
    if not (seen.price or seen.quantity):
        return
    held, shown = f"{order.price} {order.quantity} {order.trigger_price}", f"{price} {quantity} {trigger}"
    seen_ms = times.millis(seen.update_time)
    if tracking.terms_ms > venue_ms + _CLOCK_ERROR_MS:
        tracking.terms_ms = 0  # The venue's clock has stepped back, so its stamps no longer tell.
    if record.final != (seen.status in FINAL):
        latest = not record.final
    elif seen_ms and tracking.terms_ms and seen_ms != tracking.terms_ms:
        latest = seen_ms > tracking.terms_ms
    else:
        latest = shown != tracking.old_terms
    if not latest:
        order.price, order.quantity = order.price or price, order.quantity or quantity
        return
    tracking.terms_ms = max(tracking.terms_ms, seen_ms)
    if shown != held:
        tracking.old_terms = held
        order.price, order.quantity, order.trigger_price = price, quantity, trigger


def _take_filled(order: pb.Order, filled: str, average_price: str) -> None:
    reported, known = number(filled), number(order.filled_quantity)
    if reported > known:
        order.filled_quantity, order.average_price, known = filled, average_price, reported
    elif reported and filled == order.filled_quantity:
        order.average_price = order.average_price or average_price
    if not known:
        order.filled_quantity = "0"
    # An order that rests may have been raised at the venue, so only the venue can say that it has ended.
    elif fills_cover(order) and (order.status in FINAL or never_rests(order)):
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
        order.stop_order_id,
        order.filled_quantity,
        order.average_price,
        order.price,
        order.quantity,
        order.trigger_price,
    )


def _stamp(order: pb.Order, before: tuple[object, ...], time_ms: int) -> bool:
    if _mutable_part(order) == before:
        return False
    times.set_millis(order.update_time, max(time_ms, times.millis(order.update_time)))
    return True
