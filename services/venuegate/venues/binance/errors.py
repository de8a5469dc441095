"""Binance's error codes. One that is not listed here leaves a placement's outcome unknown."""

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, venue_error
from venuegate.kit.wire import Json, decode_or_none
from venuegate.venues.binance import wire

TOO_MUCH_WEIGHT, TOO_MANY_ORDERS = -1003, -1015
ARCHIVED, MARGIN_TYPE_UNCHANGED, WRONG_POSITION_MODE = -2026, -4046, -4061
NOTHING_TO_AMEND = -5027

Codes = dict[pb.ErrorReason, tuple[int, ...]]

_BOTH: Codes = {
    pb.ERROR_REASON_VENUE_FAILED: (-1000, -1001, -1006, -1007),
    pb.ERROR_REASON_RATE_LIMITED: (TOO_MUCH_WEIGHT, TOO_MANY_ORDERS),
    pb.ERROR_REASON_CLOCK_SKEW: (-1021,),
    pb.ERROR_REASON_CREDENTIALS_REFUSED: (-1002, -1022, -2008, -2014, -2015),
    pb.ERROR_REASON_SYMBOL_NOT_FOUND: (-1121,),
    pb.ERROR_REASON_ORDER_NOT_FOUND: (-2013,),
    pb.ERROR_REASON_INVALID_ARGUMENT: (
        *(-1014, -1100, -1101, -1102, -1103, -1104, -1105, -1106, -1108, -1114, -1115, -1116, -1117, -1118, -1119),
        *(-1120, -1127, -1128, -1130),
    ),
    pb.ERROR_REASON_INVALID_QUANTITY: (-1111,),  # Too many decimals. A price's are told apart by the message.
    pb.ERROR_REASON_VENUE_REJECTED: (-1013, -1020, -1112, -2010, -2011),
}
_SPOT: Codes = {
    pb.ERROR_REASON_VENUE_FAILED: (-1008,),
    pb.ERROR_REASON_ORDER_NOT_OPEN: (ARCHIVED,),
    pb.ERROR_REASON_VENUE_REJECTED: (-2038,),
}
_USDM: Codes = {
    # A duplicate client id says that the order may exist. The other is a stop in the middle of firing.
    pb.ERROR_REASON_VENUE_FAILED: (-4116, -4117),
    pb.ERROR_REASON_OVERLOADED: (-1008,),
    pb.ERROR_REASON_CLOCK_SKEW: (-5028,),
    pb.ERROR_REASON_CREDENTIALS_REFUSED: (-1011, -1099, -2017, -4056, -4057),
    pb.ERROR_REASON_INSUFFICIENT_FUNDS: (-2018, -2019, -2028, -4050, -4051),
    pb.ERROR_REASON_INVALID_PRICE: (
        *(-2021, -4001, -4002, -4006, -4007, -4013, -4014, -4016, -4024, -4142, -4183, -4184, -4210, -4211),
    ),
    pb.ERROR_REASON_INVALID_QUANTITY: (-4003, -4005, -4023),
    pb.ERROR_REASON_ORDER_TOO_SMALL: (-4004, -4164),
    pb.ERROR_REASON_INVALID_ARGUMENT: (
        *(-1023, -1136, -2026, -4015, -4021, -4028, -4031, -4055, -4060, -4062, -4082, -4120, -4165, -5039, -5040),
    ),
    pb.ERROR_REASON_MARKET_CLOSED: (-1122, -4140, -4141),
    pb.ERROR_REASON_POSITION_CONFLICT: (
        *(-2022, -2024, -2027, -4047, -4048, -4049, -4054, WRONG_POSITION_MODE, -4067, -4068, -4118, -4161, -4168),
    ),
    pb.ERROR_REASON_ACCOUNT_RESTRICTED: (
        *(-1109, -2023, -4087, -4088, -4109, -4192, -4202, -4203, -4205, -4206, -4208, -4209),
        *(-4400, -4401, -4402, -4403),
    ),
    pb.ERROR_REASON_VENUE_REJECTED: (
        -2020,
        -2025,
        -4045,
        MARGIN_TYPE_UNCHANGED,
        -4131,
        -5021,
        -5022,
        -5025,
        -5026,
        NOTHING_TO_AMEND,
        -5047,
    ),
}
# These codes each cover many causes, and only the start of the message tells which.
_VAGUE = (-1013, -1111, -2010, -2011, -2038)
_MESSAGES = {
    "duplicate order": pb.ERROR_REASON_VENUE_FAILED,
    "unknown order": pb.ERROR_REASON_ORDER_NOT_FOUND,
    "market is closed": pb.ERROR_REASON_MARKET_CLOSED,
    "account has insufficient balance": pb.ERROR_REASON_INSUFFICIENT_FUNDS,
    "order would trigger immediately": pb.ERROR_REASON_INVALID_PRICE,
    "stop price would trigger immediately": pb.ERROR_REASON_INVALID_PRICE,
    "parameter 'price'": pb.ERROR_REASON_INVALID_PRICE,
    "parameter 'stopprice'": pb.ERROR_REASON_INVALID_PRICE,
    "filter failure: price_filter": pb.ERROR_REASON_INVALID_PRICE,
    "filter failure: percent_price": pb.ERROR_REASON_INVALID_PRICE,
    "filter failure: lot_size": pb.ERROR_REASON_INVALID_QUANTITY,
    "filter failure: market_lot_size": pb.ERROR_REASON_INVALID_QUANTITY,
    "filter failure: notional": pb.ERROR_REASON_ORDER_TOO_SMALL,
    "filter failure: min_notional": pb.ERROR_REASON_ORDER_TOO_SMALL,
    "this action is disabled": pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    "this account may not": pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    "this symbol is not permitted": pb.ERROR_REASON_ACCOUNT_RESTRICTED,
    "this symbol is restricted": pb.ERROR_REASON_ACCOUNT_RESTRICTED,
}
_REASONS = {
    linear: {code: reason for table in (_BOTH, own) for reason, codes in table.items() for code in codes}
    for linear, own in ((False, _SPOT), (True, _USDM))
}


def unwrap(linear: bool, status: int, body: bytes) -> Json:
    if from_firewall(status, body):
        message = "Binance's firewall has blocked this address (HTTP 403), so requests to it are paused"
        raise GatewayError(pb.ERROR_REASON_RATE_LIMITED, message, metadata={"http_status": "403"})
    reply = decode_or_none(body, wire.Error) if status >= 400 or b'"code"' in body else None
    if reply is not None and status == 451:  # The address is in a country that Binance does not serve.
        raise venue_error(pb.ERROR_REASON_ACCOUNT_RESTRICTED, status, reply.msg)
    if reply is None or reply.code >= 0:  # USD-M reports some successes as code 200.
        return body
    raise refusal(linear, reply, throttled=status in (418, 429))


def refusal(linear: bool, reply: wire.Error, *, throttled: bool = False) -> GatewayError:
    reason = _REASONS[linear].get(
        reply.code, pb.ERROR_REASON_RATE_LIMITED if throttled else pb.ERROR_REASON_VENUE_FAILED
    )
    if reply.code in _VAGUE:
        words = reply.msg.casefold()
        reason = next((meant for start, meant in _MESSAGES.items() if words.startswith(start)), reason)
    return venue_error(reason, reply.code, reply.msg)


def from_firewall(status: int, body: bytes) -> bool:
    """It stands in front of the API, and knows none of the API's codes."""
    if status != 403:
        return False
    reply = decode_or_none(body, wire.Error)
    return reply is None or reply.code >= 0


def has_code(error: GatewayError, code: int) -> bool:
    return error.metadata.get("venue_code") == str(code)
