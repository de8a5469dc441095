from dataclasses import replace

from venuegate.gen import pb
from venuegate.kit.decimals import add, number
from venuegate.venues.ccxt.profiles.profile import Profile, Row, cursor_in


def _order(row: Row) -> Row:
    """In a push, ccxt takes what has filled for the order's quantity. An order that has ended has nothing left."""
    info = row["info"]
    if "cumulative_quantity" not in info:
        return {}
    left = info.get("leaves_quantity") or "0"
    return {
        "amount": add(info["cumulative_quantity"], left) if number(left) else None,
        "type": str(row["type"]).lower(),
    }


SPOT = Profile(
    verification=pb.VERIFICATION_FIXED_REPLIES,
    options={"fetchBalance": "v3PrivateGetBrokerageAccounts"},  # The older list does not show what is on hold.
    client_id_length=32,
    client_id_parameter="client_order_id",  # ccxt drops its own unified one here.
    validity_ms=120_000,
    writes_empty_lists=True,
    page_size=100,
    next_page=cursor_in("cursor"),
    cursor_tells=True,
    mend_order=_order,
    pushes_are_sound=True,
    reasons={
        "(PREVIEW_)?INSUFFICIENT_FUND.*": pb.ERROR_REASON_INSUFFICIENT_FUNDS,
        "(PREVIEW_)?INVALID_(LIMIT_)?PRICE(_PRECISION|_TOO_LARGE)?": pb.ERROR_REASON_INVALID_PRICE,
        "(PREVIEW_)?INVALID_(BASE|QUOTE)_SIZE_TOO_SMALL": pb.ERROR_REASON_ORDER_TOO_SMALL,
        "INVALID_ARGUMENT": pb.ERROR_REASON_INVALID_ARGUMENT,
        "PREVIEW_[A-Z_]+|INVALID_[A-Z_]+|ORDER_ENTRY_DISABLED|INELIGIBLE_PAIR": pb.ERROR_REASON_VENUE_REJECTED,
    },
    refusal_codes="UNSUPPORTED_ORDER_CONFIGURATION",
)
LINEAR = replace(SPOT, verification=pb.VERIFICATION_STARTS)
