"""What an exchange's limits, refusals and usage headers hold back."""

import asyncio
from contextlib import suppress

import pytest

from tests.support.client import CallError, refusal
from tests.venues.ccxt.exchanges import REPLIES, now
from tests.venues.ccxt.gateways import PERPETUAL, on_fixed_replies, perpetuals
from venuegate.gen import pb
from venuegate.venues.ccxt.profiles import PROFILES, Profile

PLACE = {"binance": "POST /api/v3/order", "bybit": "POST /v5/order/create"}
either = pytest.mark.parametrize("profiled", [True, False], ids=["profile", "no profile"])


@pytest.fixture
def known(monkeypatch, profiled):
    if not profiled:
        monkeypatch.setitem(PROFILES, "binance", Profile())


@either
@pytest.mark.usefixtures("known")
async def test_too_many_orders_pauses_only_placements(world, canned):
    canned.reply(PLACE["binance"], {"code": -1015, "msg": "Too many new orders"}, 429, {"Retry-After": "20000"})
    canned.reply("DELETE /api/v3/order", {"symbol": "BTCUSDT", "orderId": 77, "status": "CANCELED"})
    canned.reply("/api/v3/ticker/24hr", {"symbol": "BTCUSDT", "lastPrice": "60000"})
    client = await on_fixed_replies(world, canned, "binance")
    for key in ("first", "second"):
        assert (await refusal(client.limit("main", key))).retry_after > 19_000
    await client.CancelOrder(account="main", venue_order_id="77", symbol="BTC/USDT")
    assert (await client.GetTicker(venue="canned", symbol="BTC/USDT")).ticker.last_price == "60000"
    assert (len(canned.sent(PLACE["binance"])), len(canned.sent("DELETE /api/v3/order"))) == (1, 1)


async def test_limit_on_the_address_pauses_reads_too(world, canned):
    canned.reply(PLACE["binance"], {"code": -1003, "msg": "Too much weight"}, 429, {"Retry-After": "600"})
    client = await on_fixed_replies(world, canned, "binance")
    await refusal(client.limit("main", "k"))
    assert (await refusal(client.GetTicker(venue="canned", symbol="BTC/USDT"))).retry_after > 500


@pytest.mark.usefixtures("known")
@pytest.mark.parametrize(("exchange", "profiled"), [("binance", True), ("bybit", True), ("binance", False)])
async def test_after_a_403_no_further_order_goes_out(world, canned, exchange, profiled):
    canned.reply(PLACE[exchange], "<html>Forbidden</html>", 403)
    client = await on_fixed_replies(world, canned, exchange)
    with suppress(CallError):
        await client.limit("main", "first", timeout=10)
    assert (await refusal(client.limit("main", "second", price="50001", timeout=10))).reason == "RATE_LIMITED"
    assert len(canned.sent(PLACE[exchange])) == 1
    if profiled:
        assert (await refusal(client.GetTicker(venue="canned", symbol="BTC/USDT"))).reason == "RATE_LIMITED"


@pytest.mark.exhaustive
@pytest.mark.parametrize(("venue", "most", "seconds"), [("okx", 60, 2), ("bybit", 10, 1)])
async def test_placements_at_full_speed_keep_to_the_exchanges_limit(world, venue, most, seconds):
    account = await perpetuals(world, venue, sockets=False, each_venue={"rate_limit_scale": 1}, scale=1)
    terms = {"symbol": PERPETUAL, "time_in_force": pb.TIME_IN_FORCE_IOC}
    await asyncio.gather(
        *(world.client.limit(account, str(n), **terms) for n in range(2 * most)), return_exceptions=True
    )
    times = sorted(sent.time for sent in await world.control.requests(venue, "place", "place_batch"))
    assert min(later - earlier for earlier, later in zip(times, times[most:], strict=False)) >= seconds
    assert len(await world.control.orders(account)) == 2 * most


@pytest.mark.parametrize(
    ("exchange", "headers"),
    [
        ("bybit", {"X-Bapi-Limit": "20", "X-Bapi-Limit-Status": "0"}),
        ("binance", {"X-RateLimit-Remaining": "0"}),
    ],
)
async def test_header_that_says_that_nothing_is_left_holds_the_next_order(world, canned, exchange, headers):
    accepted, arrivals = REPLIES[exchange][PLACE[exchange]], []

    def accept(seen):
        arrivals.append(now())
        return accepted(seen) if callable(accepted) else accepted

    canned.reply(PLACE[exchange], accept, headers=headers)
    client = await on_fixed_replies(world, canned, exchange, rate_limit_scale=1)
    await client.limit("main", "first")
    with suppress(CallError):
        await client.limit("main", "second", timeout=3)
    assert [later - arrivals[0] >= 900 for later in arrivals[1:]] in ([], [True])
