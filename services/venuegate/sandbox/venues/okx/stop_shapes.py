"""OKX's algo orders on the wire. Each is one stop of the engine's, or two if it is an OCO order."""

from collections.abc import Sequence

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.records import Order
from venuegate.sandbox.venues.okx import ids, shapes
from venuegate.sandbox.venues.okx.errors import Json
from venuegate.sandbox.wire import plain

FIELDS = {
    "trigger": ("triggerPx", "ordPx", "triggerPxType"),
    "sl": ("slTriggerPx", "slOrdPx", "slTriggerPxType"),
    "tp": ("tpTriggerPx", "tpOrdPx", "tpTriggerPxType"),
}
"""For each kind of leg: the names of its trigger price, its order's price, and the price that it watches."""

_UNUSED = (
    *(name for names in FIELDS.values() for name in names),
    *("activePx", "callbackRatio", "callbackSpread", "clOrdId", "moveTriggerPx", "pxLimit", "pxSpread", "pxVar"),
    *("quickMgnType", "szLimit", "timeInterval"),
)
_FAILURES = {"funds": "51008", "position": "51169"}


def leg_name(stop: Order) -> str:
    return stop.request.extra.get("leg", "trigger")


def is_second_leg(stop: Order) -> bool:
    return shapes.stop_id(stop) != stop.id


def legs(account: Account, stop: Order) -> list[Order]:
    if shapes.stop_type(stop) != "oco":
        return [stop]
    first = int(shapes.stop_id(stop))
    found = (account.stops.orders.get(str(each)) for each in (first, ids.STOPS.of(ids.STOPS.number(first) + 1)))
    return [leg for leg in found if leg and shapes.stop_id(leg) == str(first)]


def state(stop: Sequence[Order]) -> str:
    if fired := _fired(stop):
        return "effective" if fired.status == "triggered" else "order_failed"
    return "live" if all(leg.live for leg in stop) else "canceled"


def listed_stop(stop: Sequence[Order]) -> Json:
    first, fired = stop[0], _fired(stop)
    child = fired.child if fired else None
    row = shapes.terms(first) | {
        **dict.fromkeys(_UNUSED, ""),
        "algoId": first.id,
        "algoClOrdId": first.request.client_id,
        "ordType": shapes.stop_type(first),
        "state": state(stop),
        "failCode": _FAILURES.get(fired.end_reason or "", "0") if fired else "0",
        "closeFraction": "",
        "ordId": child.id if child else "",
        "ordIdList": [child.id] if child else [],
        "actualSz": plain(child.request.quote_quantity or child.quantity) if child else "0",
        "actualPx": shapes.optional(fired.request.price) if fired else "",
        "actualSide": leg_name(fired) if fired and leg_name(fired) != "trigger" else "",
        "triggerTime": str(fired.updated) if fired else "",
        "uTime": str(max(leg.updated for leg in stop)),
        "amendPxOnTriggerType": "0",
        "attachAlgoOrds": [],
        "linkedOrd": {"ordId": ""},
    }
    if first.request.close_position:
        row |= {"closeFraction": "1", "sz": ""}
    for leg in stop:
        request = leg.request
        assert request.trigger is not None
        source = request.extra.get("source", request.trigger.source)
        values = (plain(request.trigger.price), shapes.optional(request.price) or "-1", source)
        row |= zip(FIELDS[leg_name(leg)], values, strict=True)
    return row


def _fired(stop: Sequence[Order]) -> Order | None:
    return next((leg for leg in stop if leg.triggered_at), None)
