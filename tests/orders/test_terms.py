import pytest

from tests.support.client import limit_order
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.orders.model import terms

EVERYTHING = pb.Capabilities(
    order_types=pb.OrderType.values(),
    times_in_force=pb.TimeInForce.values(),
    features=set(pb.Feature.values()) - {pb.FEATURE_ACCOUNT_MODES},
)
RULES = pb.Instrument(
    symbol="A/B:B",
    kind=pb.INSTRUMENT_KIND_LINEAR_PERPETUAL,
    active=True,
    tick_size="0.5",
    step_size="0.01",
    max_price="100000",
    max_quantity="10",
    min_notional="5",
)
MARKET = {"type": pb.ORDER_TYPE_MARKET, "price": ""}
LONG, SHORT = pb.POSITION_SIDE_LONG, pb.POSITION_SIDE_SHORT


def checked(**changes):
    order = terms.read(pb.PlaceOrderRequest(**limit_order("k", **changes)))
    terms.fit(order, RULES, EVERYTHING, EVERYTHING.features)
    return order


@pytest.mark.parametrize(
    ("changes", "field", "reason"),
    [
        ({"client_order_id": ""}, "client_order_id", "INVALID_ARGUMENT"),
        ({"side": 0}, "side", "INVALID_ARGUMENT"),
        ({"type": pb.ORDER_TYPE_LIQUIDATION}, "type", "INVALID_ARGUMENT"),
        ({"price": ""}, "price", "INVALID_ARGUMENT"),
        ({"type": pb.ORDER_TYPE_MARKET}, "price", "INVALID_ARGUMENT"),
        (MARKET | {"post_only": True}, "post_only", "INVALID_ARGUMENT"),
        (MARKET | {"time_in_force": pb.TIME_IN_FORCE_FOK}, "time_in_force", "INVALID_ARGUMENT"),
        ({"post_only": True, "time_in_force": pb.TIME_IN_FORCE_IOC}, "post_only", "INVALID_ARGUMENT"),
        ({"quantity": "", "quote_quantity": "100"}, "quote_quantity", "INVALID_ARGUMENT"),
        ({"price_type": pb.PRICE_TYPE_QUEUE}, "price", "INVALID_ARGUMENT"),
        ({"trigger_price": "1"}, "trigger_price", "INVALID_ARGUMENT"),
        ({"type": pb.ORDER_TYPE_STOP_LIMIT}, "trigger_price", "INVALID_ARGUMENT"),
        ({"take_profit": {}}, "take_profit.trigger_price", "INVALID_ARGUMENT"),
        ({"reduce_only": True, "position_side": LONG}, "reduce_only", "INVALID_ARGUMENT"),
        ({"stop_loss": {"trigger_price": "1.2"}}, "stop_loss.trigger_price", "INVALID_PRICE"),
        ({"price": "100000.5"}, "price", "INVALID_PRICE"),
        ({"quantity": "0.015"}, "quantity", "INVALID_QUANTITY"),
        ({"quantity": "10.01"}, "quantity", "INVALID_QUANTITY"),
        ({"price": "499.5"}, "quantity", "ORDER_TOO_SMALL"),
    ],
)
def test_bad_terms_name_their_field(changes, field, reason):
    with pytest.raises(GatewayError) as caught:
        checked(**changes)
    assert (caught.value.field, caught.value.reason_name) == (field, reason)


@pytest.mark.parametrize(
    ("changes", "position_side", "reduce_only"),
    [
        ({"side": pb.SIDE_BUY}, LONG, False),
        ({"side": pb.SIDE_SELL}, SHORT, False),
        ({"side": pb.SIDE_SELL, "reduce_only": True}, LONG, True),
        ({"side": pb.SIDE_BUY, "close_position": True}, SHORT, True),
        ({"side": pb.SIDE_SELL, "position_side": LONG}, LONG, True),
    ],
)
def test_hedged_position_side_follows_the_order(changes, position_side, reduce_only):
    order = checked(**changes)
    assert (order.position_side, order.reduce_only) == (position_side, reduce_only)


def test_market_buy_by_quantity_on_a_venue_without_it_says_what_to_give():
    order = terms.read(pb.PlaceOrderRequest(**limit_order("k", **MARKET)))
    with pytest.raises(GatewayError, match="give quote_quantity"):
        terms.fit(order, RULES, EVERYTHING, [pb.FEATURE_MARKET_BUY_BY_QUOTE])
