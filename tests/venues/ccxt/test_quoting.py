"""The requests that ccxt makes to amend an order and to start an exchange's countdown."""

import pytest

from tests.support.wire import failure
from tests.venues.ccxt.exchanges import PRICE, QUANTITY, connect, kraken_reply, okx_reply, order, writes, written
from venuegate.gen import pb
from venuegate.kit.permit import UNCONDITIONAL

PERPETUAL = "BTC/USDT:USDT"
AMENDED = {
    "/api/v5/trade/amend-order": okx_reply({"ordId": "77", "sCode": "0"}),
    "/v5/order/amend": {"retCode": 0, "result": {"orderId": "77"}},
    "PUT /fapi/v1/order": {"symbol": "BTCUSDT", "orderId": 77, "status": "NEW"},
}


@pytest.mark.parametrize(
    ("exchange", "symbol", "change", "fields"),
    [
        ("okx", "BTC/USDT", {"price": PRICE, "quantity": QUANTITY}, {"ordId": "77", "newPx": PRICE, "newSz": QUANTITY}),
        ("okx", PERPETUAL, {"quantity": "0.021"}, {"ordId": "77", "newPx": None, "newSz": "0.7"}),
        ("bybit", "BTC/USDT", {"price": PRICE}, {"orderId": "77", "price": PRICE, "qty": None}),
        ("bybit", PERPETUAL, {"quantity": QUANTITY}, {"orderId": "77", "price": None, "qty": QUANTITY}),
        ("binance", PERPETUAL, {"price": PRICE}, {"orderId": "77", "price": PRICE, "quantity": "2", "side": "BUY"}),
    ],
)
async def test_amendment_carries_the_exact_terms(canned, exchange, symbol, change, fields):
    await connect(canned, exchange, market_type="linear" if symbol == PERPETUAL else "spot")
    for route, body in AMENDED.items():
        canned.reply(route, body)
    ours = order(canned, symbol=symbol, venue_order_id="77", price="1", quantity="2")
    await canned.account.amend(ours, pb.Amendment(**change), UNCONDITIONAL)
    assert pb.FEATURE_AMEND in canned.venue.capabilities.features
    assert {name: written(canned).get(name) for name in fields} == fields


async def test_stop_is_not_amended(canned):
    await connect(canned, "bybit")
    stop = order(canned, venue_order_id="77", type=pb.ORDER_TYPE_STOP_LIMIT)
    error = await failure(canned.account.amend(stop, pb.Amendment(price="2"), UNCONDITIONAL))
    assert (error.reason_name, writes(canned)) == ("UNSUPPORTED_OPERATION", [])


@pytest.mark.parametrize(("exchange", "field"), [("okx", "timeOut"), ("kraken", "timeout")])
async def test_countdown_goes_out_in_seconds(canned, exchange, field):
    await connect(canned, exchange)
    canned.reply("/api/v5/trade/cancel-all-after", okx_reply({"triggerTime": "1"}))
    canned.reply("/0/private/CancelAllOrdersAfter", kraken_reply({"triggerTime": "1"}))
    await canned.account.count_down(45, None)
    assert pb.FEATURE_VENUE_COUNTDOWN in canned.venue.capabilities.features
    assert int(written(canned)[field]) == 45
