"""Facts about orders that adapters and order handling both need."""

from collections.abc import Iterable, Sequence

from venuegate.gen import pb
from venuegate.kit.decimals import number
from venuegate.kit.errors import GatewayError, invalid
from venuegate.kit.times import millis

FINAL = frozenset({pb.ORDER_STATUS_FILLED, pb.ORDER_STATUS_CANCELED, pb.ORDER_STATUS_EXPIRED, pb.ORDER_STATUS_REJECTED})
PRICED = frozenset(
    {
        pb.ORDER_TYPE_LIMIT,
        pb.ORDER_TYPE_STOP_LIMIT,
        pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
        pb.ORDER_TYPE_CONDITIONAL_LIMIT,
    }
)
TRIGGERED = frozenset(
    {
        pb.ORDER_TYPE_STOP_MARKET,
        pb.ORDER_TYPE_STOP_LIMIT,
        pb.ORDER_TYPE_TAKE_PROFIT_MARKET,
        pb.ORDER_TYPE_TAKE_PROFIT_LIMIT,
        pb.ORDER_TYPE_CONDITIONAL_MARKET,
        pb.ORDER_TYPE_CONDITIONAL_LIMIT,
    }
)


def alphanumeric_id(digest: bytes, length: int = 32) -> str:
    """A client id of lower-case letters and digits."""
    return "vg" + digest.hex()[: length - 2]


def closes(side: pb.Side, position_side: pb.PositionSide) -> bool:
    """Whether an order on this side shrinks that position."""
    return position_side == (pb.POSITION_SIDE_SHORT if side == pb.SIDE_BUY else pb.POSITION_SIDE_LONG)


def fit_position_side(order: pb.Order, *, hedged: bool) -> None:
    """Name the position that the order opens or reduces, on an account that holds long and short apart."""
    long = (order.side == pb.SIDE_BUY) != order.reduce_only
    side = pb.POSITION_SIDE_LONG if long else pb.POSITION_SIDE_SHORT
    order.position_side = side if hedged else pb.POSITION_SIDE_UNSPECIFIED


def not_among(wanted: Iterable[pb.Order], seen: Sequence[pb.Order]) -> list[pb.Order]:
    venue_ids = {(order.symbol, order.venue_order_id) for order in seen}
    venue_ids |= {(order.symbol, order.stop_order_id) for order in seen if order.stop_order_id}
    client_ids = {order.venue_client_order_id for order in seen} - {""}
    return [
        order
        for order in wanted
        if (order.symbol, order.venue_order_id) not in venue_ids
        and (order.venue_order_id or order.venue_client_order_id not in client_ids)
    ]


def if_forgotten(order: pb.Order, kept_since_ms: int) -> list[pb.Order]:
    """For an order that the venue no longer shows, on a venue that forgets only those that ended with nothing filled.

    It is given as cancelled if the venue once had it, and it has not changed since before `kept_since_ms`.
    """
    if not (order.venue_order_id and 0 < millis(order.update_time) < kept_since_ms) or number(order.filled_quantity):
        return []
    ended = pb.Order(symbol=order.symbol, venue_order_id=order.venue_order_id, stop_order_id=order.stop_order_id)
    ended.status = pb.ORDER_STATUS_CANCELED
    return [ended]


def unsupported_option(field: str, problem: str) -> GatewayError:
    return invalid(field, problem, pb.ERROR_REASON_UNSUPPORTED_OPTION)


def waits_for_trigger(order: pb.Order) -> bool:
    """Whether it is a stop of which nothing shows that it has fired."""
    fired = number(order.filled_quantity) or order.stop_order_id not in ("", order.venue_order_id)
    return order.type in TRIGGERED and not fired


def cannot_amend(what: str) -> GatewayError:
    message = f"this venue cannot amend {what}; use ReplaceOrder, which cancels the order and places a new one"
    return GatewayError(pb.ERROR_REASON_UNSUPPORTED_OPERATION, message)


def numeric_id(order: pb.Order) -> int:
    """For a venue whose order ids are JSON integers. The id may be a caller's text."""
    text = order.venue_order_id
    if not (text.isascii() and text.isdigit()):
        raise invalid("venue_order_id", "must be a whole number on this venue")
    return int(text)
