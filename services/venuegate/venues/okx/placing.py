"""From an order to the request that places it, and from the reply to its outcome."""

from collections import Counter
from collections.abc import Iterable, Sequence

from venuegate.adapter.orders import PRICED, TRIGGERED, unsupported_option
from venuegate.gen import pb
from venuegate.kit.budget.limits import Limit
from venuegate.kit.decimals import divide
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.rest import Endpoint
from venuegate.kit.wire import inverted, present
from venuegate.venues.okx import endpoints, errors, parse, wire

_SIDES = inverted(parse.SIDES)
_TIMES_IN_FORCE = inverted(parse.TIMES_IN_FORCE)
_TRIGGER_SOURCES = inverted(parse.TRIGGER_SOURCES)
_SELF_TRADE_PREVENTION = inverted(parse.SELF_TRADE_PREVENTION)
POSITION_SIDES = inverted(parse.POSITION_SIDES)
MARGIN_MODES = inverted(parse.MARGIN_MODES)
# The prefix of each type's fields in a stop.
STOPS = {
    pb.ORDER_TYPE_STOP_MARKET: "sl",
    pb.ORDER_TYPE_STOP_LIMIT: "sl",
    pb.ORDER_TYPE_TAKE_PROFIT_MARKET: "tp",
    pb.ORDER_TYPE_TAKE_PROFIT_LIMIT: "tp",
}


def check(order: pb.Order, item: pb.Instrument) -> None:
    perpetual = parse.is_perpetual(item)
    if order.quote_quantity and perpetual:
        raise unsupported_option("quote_quantity", "is for spot on this venue; give quantity")
    if order.trigger_source == pb.TRIGGER_SOURCE_MARK_PRICE and not perpetual:
        raise unsupported_option("trigger_source", f"must be the last price, as {item.symbol} is spot")
    if order.type in TRIGGERED:
        lacking = {
            "post_only": order.post_only,
            "time_in_force": order.time_in_force in (pb.TIME_IN_FORCE_IOC, pb.TIME_IN_FORCE_FOK),
            "self_trade_prevention": order.self_trade_prevention,
            "quote_quantity": order.quote_quantity and order.side == pb.SIDE_SELL,
        }
        for field, used in lacking.items():
            if used:
                raise unsupported_option(field, "cannot be given with this stop on this venue; leave it out")
    both = order.self_trade_prevention == pb.SELF_TRADE_PREVENTION_CANCEL_BOTH
    if both and order.time_in_force == pb.TIME_IN_FORCE_FOK:
        raise unsupported_option("self_trade_prevention", "cannot cancel both orders if one is fill-or-kill")


def body(order: pb.Order, item: pb.Instrument, spot_trade_mode: str) -> dict[str, object]:
    priced = order.type in PRICED
    fields: dict[str, object] = {"instId": item.venue_symbol, "side": _SIDES[order.side]}
    if parse.is_perpetual(item):
        fields |= {
            "tdMode": MARGIN_MODES[order.margin_mode],
            "sz": divide(order.quantity, item.contract_size),
            "posSide": POSITION_SIDES.get(order.position_side),
            # In hedge mode, the side and the position say it.
            "reduceOnly": (order.reduce_only and not order.position_side) or None,
        }
    else:
        fields |= {"tdMode": spot_trade_mode, "sz": order.quantity or order.quote_quantity}
        if not priced and (order.type not in STOPS or order.side == pb.SIDE_BUY):
            fields["tgtCcy"] = "quote_ccy" if order.quote_quantity else "base_ccy"
        if order.type == pb.ORDER_TYPE_MARKET:
            fields["banAmend"] = True  # Or OKX would shrink the order to the funds that there are.
    if prefix := STOPS.get(order.type):
        fields |= {
            "ordType": "conditional",
            "algoClOrdId": order.venue_client_order_id,
            f"{prefix}TriggerPx": order.trigger_price,
            f"{prefix}TriggerPxType": _TRIGGER_SOURCES.get(order.trigger_source),
            f"{prefix}OrdPx": order.price or parse.AT_MARKET,
        }
    else:
        kind = "post_only" if order.post_only else _TIMES_IN_FORCE.get(order.time_in_force, "limit")
        fields |= {
            "ordType": kind if priced else "market",
            "clOrdId": order.venue_client_order_id,
            "px": order.price,
            "stpMode": _SELF_TRADE_PREVENTION.get(order.self_trade_prevention),
        }
    return present(fields)


def costs(endpoint: Endpoint, names: Iterable[str]) -> dict[Limit, int]:
    """Each order of a write counts against the limit of its own instrument."""
    limit, counts = endpoints.limit_of(endpoint), Counter(names)
    charged = {limit.on(name): count for name, count in counts.items()}
    perpetuals = sum(count for name, count in counts.items() if name.endswith("-SWAP"))
    if perpetuals and endpoint in (endpoints.PLACE, endpoints.PLACE_BATCH, endpoints.AMEND):
        charged[endpoints.SUB_ACCOUNT] = perpetuals
    return charged


def outcomes(orders: Sequence[pb.Order], results: Sequence[wire.Result]) -> list[pb.Order | GatewayError]:
    if len(results) != len(orders):
        raise bad_reply(f"it has {len(results)} results for {len(orders)} orders")
    # The docs do not promise the results in the order of the request.
    by_client_id = {result.cl_ord_id: result for result in results}
    return [
        _outcome(order, by_client_id.get(order.venue_client_order_id, result))
        for order, result in zip(orders, results, strict=True)
    ]


def _outcome(order: pb.Order, result: wire.Result) -> pb.Order | GatewayError:
    is_stop = order.type in STOPS
    if result.cl_ord_id and result.cl_ord_id != order.venue_client_order_id and not is_stop:
        return bad_reply("its result is for another order")
    if refusal := errors.failure(result):
        return refusal
    placed = result.algo_id if is_stop else result.ord_id
    if not (placed and placed.isprintable()):
        return bad_reply("its result has no order id")
    stop_id = placed if is_stop else ""
    return pb.Order(symbol=order.symbol, venue_order_id=placed, stop_order_id=stop_id, status=pb.ORDER_STATUS_PENDING)
