"""What an exchange's refusal holds back."""

from contextlib import suppress

import pytest

from tests.support.wire import failure
from tests.venues.ccxt.exchanges import connect, order, writes
from venuegate.kit.errors import GatewayError
from venuegate.kit.permit import UNCONDITIONAL


async def test_too_many_orders_pauses_only_placements(canned):
    await connect(canned, "binance")
    canned.reply("POST /api/v3/order", {"code": -1015, "msg": "Too many new orders"}, 429, {"Retry-After": "20000"})
    for _ in range(2):
        assert (await failure(canned.account.place(order(canned), UNCONDITIONAL))).retry_after > 19_000
    with suppress(GatewayError):
        await canned.account.cancel(order(canned, venue_order_id="77"))
    assert [seen.method for seen in writes(canned)] == ["POST", "DELETE"]


@pytest.mark.parametrize(("exchange", "path"), [("binance", "/api/v3/order"), ("bybit", "/v5/order/create")])
async def test_403_pauses_the_host(canned, exchange, path):
    await connect(canned, exchange)
    canned.reply(f"POST {path}", "<html>Forbidden</html>", 403)
    await failure(canned.account.place(order(canned), UNCONDITIONAL))
    assert (await failure(canned.account.place(order(canned), UNCONDITIONAL))).reason_name == "RATE_LIMITED"
    assert len(writes(canned)) == 1
