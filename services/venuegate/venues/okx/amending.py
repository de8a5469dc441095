"""From an amendment to the request that makes it."""

from venuegate.adapter.orders import cannot_amend, waits_for_trigger
from venuegate.gen import pb
from venuegate.kit.decimals import divide
from venuegate.kit.rest import Endpoint
from venuegate.kit.wire import present
from venuegate.venues.okx import endpoints, parse, placing


def request(order: pb.Order, change: pb.Amendment, item: pb.Instrument) -> tuple[Endpoint, dict[str, object]]:
    perpetual = parse.is_perpetual(item)
    size = divide(change.quantity, item.contract_size) if perpetual and change.quantity else change.quantity
    fields: dict[str, object] = {"instId": item.venue_symbol, "newSz": size}
    if not waits_for_trigger(order):
        return endpoints.AMEND, present(fields | {"ordId": order.venue_order_id, "newPx": change.price})
    if not perpetual:
        raise cannot_amend("a stop on spot")
    prefix = placing.STOPS.get(order.type, "").capitalize()
    # A price or a trigger that is left out of a stop's amendment may be taken as removed, so both are always sent.
    fields |= {
        "algoId": order.venue_order_id,
        f"new{prefix}TriggerPx": change.trigger_price or order.trigger_price,
        f"new{prefix}OrdPx": change.price or order.price or parse.AT_MARKET,
    }
    return endpoints.AMEND_STOP, present(fields)
