from typing import Any

from venuegate.gen import pb
from venuegate.venues.ccxt.profiles.profile import Profile, Row


def _order(row: Row) -> Row:
    """In a push, ccxt takes what has filled for the order's quantity, and a user's number for its client id."""
    info = row["info"]
    if "exec_type" not in info and "order_status" not in info:
        return {}
    return {"amount": info.get("order_qty"), "filled": info.get("cum_qty"), "clientOrderId": info.get("cl_ord_id")}


def _frame(frame: Any) -> Any:
    """ccxt takes a frame that starts with a trade for fills alone, and loses what it says of the orders."""
    if not isinstance(frame, dict) or frame.get("channel") != "executions":
        return frame
    return frame | {"data": [row | {"exec_type": "status"} for row in frame.get("data", ())]}


SPOT = Profile(
    verification=pb.VERIFICATION_FIXED_REPLIES,
    client_id_length=18,  # Its requests carry a nonce and no expiry, so it is offered no amendment.
    countdown_seconds=(1, 86_399),
    page_size=50,
    next_page=lambda _, count: {"ofs": count},
    open_orders_come_whole=True,
    mend_order=_order,
    mend_frame=_frame,
    pushes_are_sound=True,
    reasons={
        "EOrder:(Invalid price|Tick size).*|EGeneral:Invalid arguments:price.*": pb.ERROR_REASON_INVALID_PRICE,
        "EOrder:(Order|Cost) minimum not met.*": pb.ERROR_REASON_ORDER_TOO_SMALL,
        "EOrder:Insufficient.*": pb.ERROR_REASON_INSUFFICIENT_FUNDS,
        "EOrder:Unknown order.*": pb.ERROR_REASON_ORDER_NOT_FOUND,
        "EOrder:.*[Rr]ate limit exceeded.*": pb.ERROR_REASON_RATE_LIMITED,
        "EOrder:.*cl_ord_id.*": pb.ERROR_REASON_VENUE_FAILED,
        "EService:Market in .* mode": pb.ERROR_REASON_MARKET_CLOSED,
        "EOrder:.*": pb.ERROR_REASON_VENUE_REJECTED,
    },
    refusal_codes="EGeneral:Invalid arguments.*|EQuery:.*",
)
