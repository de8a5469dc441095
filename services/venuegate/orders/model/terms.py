"""From a caller's request to an order that the venue can take. Nothing is rounded and nothing dropped."""

import hashlib
from collections.abc import Collection, Iterator

from google.protobuf.message import Message

from venuegate.adapter.orders import PRICED, TRIGGERED, closes, fit_position_side, unsupported_option, waits_for_trigger
from venuegate.gen import pb
from venuegate.kit import decimals
from venuegate.kit.decimals import is_multiple, multiply, number
from venuegate.kit.errors import GatewayError, invalid

MAX_KEY_BYTES = 64
_MAX_VENUE_ID = 128


def check_key(field: str, key: str) -> None:
    if not key:
        raise invalid(field, "is required: it is the key that makes repeating the call safe")
    if len(key.encode()) > MAX_KEY_BYTES:
        raise invalid(field, f"is longer than {MAX_KEY_BYTES} bytes")


def check_tag(tag: str) -> None:
    if len(tag.encode()) > MAX_KEY_BYTES:
        raise invalid("tag", f"is longer than {MAX_KEY_BYTES} bytes")


def check_change(order: pb.Order, change: pb.Amendment) -> None:
    """A change can set only the terms that the order has."""
    has = {
        "price": order.price or order.price_type,
        "quantity": order.quantity and not order.close_position,
        "trigger_price": waits_for_trigger(order),
    }
    for field, present in has.items():
        if getattr(change, field) and not present:
            raise invalid(field, "is not a term of this order; leave it out")


def check_reference(client_order_id: str, venue_order_id: str) -> None:
    if bool(client_order_id) == bool(venue_order_id):
        raise invalid("client_order_id", "or venue_order_id must be given, and not both")
    if client_order_id:
        check_key("client_order_id", client_order_id)
    elif len(venue_order_id) > _MAX_VENUE_ID or not venue_order_id.isprintable():
        raise invalid("venue_order_id", f"must be at most {_MAX_VENUE_ID} printable characters")


def fingerprint(terms: Message) -> str:
    data = terms.DESCRIPTOR.full_name.encode() + terms.SerializeToString(deterministic=True)
    return hashlib.sha256(data).hexdigest()[:32]


def key_digest(account: str, client_order_id: str) -> bytes:
    """What the venue's client id is made from, so that a caller's text never reaches the venue."""
    return hashlib.sha256(f"{account}\0{client_order_id}".encode()).digest()


def read(request: pb.PlaceOrderRequest) -> pb.Order:
    """The request's terms in one spelling, checked as far as that needs no venue. No ids and no symbol."""
    check_key("client_order_id", request.client_order_id)
    check_tag(request.tag)
    if not request.side:
        raise invalid("side", "is required: SIDE_BUY or SIDE_SELL")
    if not request.type or request.type == pb.ORDER_TYPE_LIQUIDATION:
        raise invalid("type", "is required, such as ORDER_TYPE_LIMIT or ORDER_TYPE_MARKET")
    order = pb.Order(
        side=request.side,
        type=request.type,
        post_only=request.post_only,
        reduce_only=request.reduce_only or request.close_position,
        close_position=request.close_position,
        position_side=request.position_side,
        margin_mode=request.margin_mode,
        self_trade_prevention=request.self_trade_prevention,
        price_type=request.price_type,
        trigger_source=request.trigger_source,
        leverage=request.leverage and decimals.parse("leverage", request.leverage),
        tag=request.tag,
    )
    _read_size(request, order)
    _read_price(request, order)
    _read_triggers(request, order)
    _read_resting_options(request, order)
    if order.position_side:
        if order.reduce_only and not closes(order.side, order.position_side):
            raise invalid("reduce_only", "contradicts position_side: this order would add to that position")
        order.reduce_only = closes(order.side, order.position_side)
    return order


def _read_size(request: pb.PlaceOrderRequest, order: pb.Order) -> None:
    if not request.quote_quantity:
        order.quantity = decimals.parse("quantity", request.quantity)
    elif request.quantity:
        raise invalid("quantity", "and quote_quantity are both set; give one of them")
    elif request.type in PRICED:
        raise invalid("quote_quantity", "is for market orders; give quantity")
    else:
        order.quote_quantity = decimals.parse("quote_quantity", request.quote_quantity)


def _read_price(request: pb.PlaceOrderRequest, order: pb.Order) -> None:
    if request.type not in PRICED:
        # A market order is immediate-or-cancel by nature, so saying so is no mistake.
        lasting = request.time_in_force not in (pb.TIME_IN_FORCE_UNSPECIFIED, pb.TIME_IN_FORCE_IOC)
        for field in ("price", "price_type", "post_only", *(["time_in_force"] if lasting else [])):
            if getattr(request, field):
                raise invalid(field, "is for limit orders; leave it out, or change type")
        return
    order.time_in_force = request.time_in_force or pb.TIME_IN_FORCE_GTC
    if order.post_only and order.time_in_force != pb.TIME_IN_FORCE_GTC:
        raise invalid("post_only", "needs an order that can rest; leave time_in_force out")
    if not request.price_type:
        order.price = decimals.parse("price", request.price)
    elif request.price:
        raise invalid("price", "and price_type are both set; give one of them")


def _read_triggers(request: pb.PlaceOrderRequest, order: pb.Order) -> None:
    if request.type in TRIGGERED:
        order.trigger_price = decimals.parse("trigger_price", request.trigger_price)
    elif request.trigger_price or request.trigger_source:
        field = "trigger_price" if request.trigger_price else "trigger_source"
        raise invalid(field, "is for stop, take-profit and conditional orders; leave it out, or change type")
    for field in ("take_profit", "stop_loss"):
        if request.HasField(field):
            given, kept = getattr(request, field), getattr(order, field)
            kept.trigger_price = decimals.parse(f"{field}.trigger_price", given.trigger_price)
            kept.trigger_source = given.trigger_source


def _read_resting_options(request: pb.PlaceOrderRequest, order: pb.Order) -> None:
    if request.HasField("expire_time"):
        order.expire_time.CopyFrom(request.expire_time)
    if request.display_quantity:
        order.display_quantity = decimals.parse("display_quantity", request.display_quantity)
    if (order.display_quantity or order.HasField("expire_time")) and order.time_in_force != pb.TIME_IN_FORCE_GTC:
        field = "display_quantity" if order.display_quantity else "expire_time"
        raise invalid(field, "is for limit orders that can rest; leave it out, or change type or time_in_force")
    if order.display_quantity and number(order.display_quantity) >= number(order.quantity):
        raise invalid("display_quantity", "must be less than quantity", pb.ERROR_REASON_INVALID_QUANTITY)


def fit(order: pb.Order, instrument: pb.Instrument, offered: pb.Capabilities, features: Collection[int]) -> None:
    """Check the order against the venue and the instrument, and spell out what the caller left implied."""
    if order.type not in offered.order_types:
        choices = ", ".join(map(pb.OrderType.Name, offered.order_types))
        raise unsupported_option("type", f"is not offered by this venue, which has {choices}")
    if order.time_in_force and order.time_in_force not in offered.times_in_force:
        choices = ", ".join(map(pb.TimeInForce.Name, offered.times_in_force))
        raise unsupported_option("time_in_force", f"is not offered by this venue, which has {choices}")
    spot = instrument.kind == pb.INSTRUMENT_KIND_SPOT
    for field, feature in _features_used(order):
        if feature not in features:
            remedy = _INSTEAD.get(field, "leave it out")
            raise unsupported_option(field, f"needs {pb.Feature.Name(feature)}, which this venue lacks; {remedy}")
        if spot and feature in _CONTRACTS_ONLY:
            raise unsupported_option(field, f"is for contracts, and {instrument.symbol} is spot")
    check_rules(order, instrument)
    if pb.FEATURE_ACCOUNT_MODES in features:
        return  # The adapter knows the account's modes, and fills them in.
    if pb.FEATURE_POSITION_SIDE in features and not spot and not order.position_side:
        fit_position_side(order, hedged=True)
    if pb.FEATURE_MARGIN_MODE in features and not spot:
        order.margin_mode = order.margin_mode or pb.MARGIN_MODE_CROSS


_FEATURES = {
    "post_only": pb.FEATURE_POST_ONLY,
    "close_position": pb.FEATURE_CLOSE_POSITION,
    "position_side": pb.FEATURE_POSITION_SIDE,
    "reduce_only": pb.FEATURE_REDUCE_ONLY,
    "leverage": pb.FEATURE_ORDER_LEVERAGE,
    "margin_mode": pb.FEATURE_MARGIN_MODE,
    "self_trade_prevention": pb.FEATURE_SELF_TRADE_PREVENTION,
    "price_type": pb.FEATURE_PRICE_TYPE,
    "display_quantity": pb.FEATURE_DISPLAY_QUANTITY,
}
_INSTEAD = {"quantity": "give quote_quantity, or use a limit order", "quote_quantity": "give quantity"}
_CONTRACTS_ONLY = {
    pb.FEATURE_CLOSE_POSITION,
    pb.FEATURE_POSITION_SIDE,
    pb.FEATURE_REDUCE_ONLY,
    pb.FEATURE_ORDER_LEVERAGE,
    pb.FEATURE_MARGIN_MODE,
}


def _features_used(order: pb.Order) -> Iterator[tuple[str, pb.Feature]]:
    for field, feature in _FEATURES.items():
        if getattr(order, field):
            yield field, feature
    if order.HasField("expire_time"):
        yield "expire_time", pb.FEATURE_EXPIRE_TIME
    if order.trigger_source == pb.TRIGGER_SOURCE_MARK_PRICE:
        yield "trigger_source", pb.FEATURE_MARK_PRICE_TRIGGER
    for field in ("take_profit", "stop_loss"):
        if order.HasField(field):
            yield field, pb.FEATURE_ATTACHED_TRIGGERS
            if getattr(order, field).trigger_source == pb.TRIGGER_SOURCE_MARK_PRICE:
                yield f"{field}.trigger_source", pb.FEATURE_MARK_PRICE_TRIGGER
    buying = order.side == pb.SIDE_BUY
    if order.quote_quantity:
        yield "quote_quantity", pb.FEATURE_MARKET_BUY_BY_QUOTE if buying else pb.FEATURE_MARKET_SELL_BY_QUOTE
    elif buying and order.type not in PRICED:
        yield "quantity", pb.FEATURE_MARKET_BUY_BY_QUANTITY


def check_rules(order: pb.Order, rules: pb.Instrument) -> None:
    """Check the order against the instrument."""
    if not rules.active:
        raise GatewayError(pb.ERROR_REASON_MARKET_CLOSED, f"{rules.symbol} is not trading")
    bad_price, bad_quantity = pb.ERROR_REASON_INVALID_PRICE, pb.ERROR_REASON_INVALID_QUANTITY
    for field, price in _prices(order):
        if rules.tick_size and not is_multiple(price, rules.tick_size):
            raise invalid(field, f"{price} is not a multiple of the tick {rules.tick_size}", bad_price)
        _check_range(field, price, rules.min_price, rules.max_price, bad_price, bad_price)
    if quantity := order.quantity:
        too_small = pb.ERROR_REASON_ORDER_TOO_SMALL
        if rules.step_size and not is_multiple(quantity, rules.step_size):
            raise invalid("quantity", f"{quantity} is not a multiple of the step {rules.step_size}", bad_quantity)
        _check_range("quantity", quantity, rules.min_quantity, rules.max_quantity, too_small, bad_quantity)
    if (shown := order.display_quantity) and rules.step_size and not is_multiple(shown, rules.step_size):
        raise invalid("display_quantity", f"{shown} is not a multiple of the step {rules.step_size}", bad_quantity)
    if (rules.min_notional or rules.max_notional) and (order.price or order.quote_quantity) and not order.reduce_only:
        field = "quote_quantity" if order.quote_quantity else "quantity"
        value = notional(order, rules, order.price)
        if rules.min_notional and number(value) < number(rules.min_notional):
            problem = f"makes the order worth {value}, under the least notional {rules.min_notional}"
            raise invalid(field, problem, pb.ERROR_REASON_ORDER_TOO_SMALL)
        if rules.max_notional and number(value) > number(rules.max_notional):
            problem = f"makes the order worth {value}, over the greatest notional {rules.max_notional}"
            raise invalid(field, problem, bad_quantity)


def _prices(order: pb.Order) -> Iterator[tuple[str, str]]:
    if order.price:
        yield "price", order.price
    if order.trigger_price:
        yield "trigger_price", order.trigger_price
    for field in ("take_profit", "stop_loss"):
        if order.HasField(field):
            yield f"{field}.trigger_price", getattr(order, field).trigger_price


def _check_range(field: str, value: str, least: str, most: str, under: pb.ErrorReason, over: pb.ErrorReason) -> None:
    if least and number(value) < number(least):
        raise invalid(field, f"{value} is under the least allowed, {least}", under)
    if most and number(value) > number(most):
        raise invalid(field, f"{value} is over the most allowed, {most}", over)


def notional(order: pb.Order, instrument: pb.Instrument, price: str) -> str:
    """What the order is worth at `price`, in the quote asset."""
    if order.quote_quantity:
        return order.quote_quantity
    in_contracts = instrument.quantity_unit == pb.QUANTITY_UNIT_CONTRACTS
    return multiply(order.quantity, (instrument.contract_size or 1) if in_contracts else price)
