"""The rules that protect an exchange with no profile."""

import pytest

from tests.support.wire import failure
from tests.venues.ccxt.exchanges import OKX_MARKETS, connect, now, okx_reply, order, writes
from tests.venues.ccxt.test_reading import FILL, okx_order, recent
from venuegate.adapter.gaps import Gaps
from venuegate.gen import pb
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.venues.ccxt.profiles import LINEAR_PROFILES, PROFILES

ALGO_PENDING = "/api/v5/trade/orders-algo-pending"


@pytest.fixture(autouse=True)
def _no_profiles(monkeypatch):
    for profiles in (PROFILES, LINEAR_PROFILES):
        for name in list(profiles):
            monkeypatch.delitem(profiles, name)


@pytest.mark.parametrize("words", ["Order creation timeout", "OrderLinkedID is duplicate", "System busy"])
async def test_words_of_doubt_outweigh_ccxts_class(canned, words):
    await connect(canned, "bybit")
    canned.reply("POST /v5/order/create", {"retCode": 170146, "retMsg": words})
    assert (await failure(canned.account.place(order(canned), UNCONDITIONAL))).effect is Effect.UNKNOWN


@pytest.mark.parametrize(("lists_work", "effect"), [(True, Effect.REFUSED), (False, Effect.UNKNOWN)])
async def test_cause_that_ccxt_does_not_know_is_a_refusal_once_the_lists_show_no_order(canned, lists_work, effect):
    await connect(canned, "kraken")
    canned.reply("POST /0/private/AddOrder", {"error": ["EOrder:Tick size check failed"]})
    if lists_work:
        canned.reply("/0/private/OpenOrders", {"error": [], "result": {"open": {}}})
        canned.reply("/0/private/ClosedOrders", {"error": [], "result": {"closed": {}}})
    error = await failure(canned.account.place(order(canned), UNCONDITIONAL))
    assert (error.effect, error.metadata["venue_code"]) == (effect, "EOrder:Tick size check failed")


@pytest.mark.parametrize(("given", "active"), [([], {"USDT"}), (["USDT", "USDC"], {"USDT", "USDC"})])
async def test_contracts_whose_orders_may_not_be_listed_are_not_active(canned, given, active):
    await connect(canned, "okx", market_type="linear", settle_assets=given, load=False)
    usdc = OKX_MARKETS["SWAP"] | {"instId": "BTC-USDC-SWAP", "uly": "BTC-USDC", "settleCcy": "USDC"}
    canned.reply("/api/v5/public/instruments", okx_reply(OKX_MARKETS["SWAP"], usdc))
    assert {item.settle_asset for item in await canned.venue.catalog.all() if item.active} == active


async def test_stops_that_ccxt_declares_are_listed_and_cancelled(canned):
    await connect(canned, "okx", market_type="linear")
    stop = {
        "instId": "BTC-USDT-SWAP",
        "algoId": "5",
        "ordType": "trigger",
        "state": "live",
        "sz": "1",
        "triggerPx": "9",
    }
    canned.reply("/api/v5/trade/orders-pending", okx_reply())
    canned.reply(ALGO_PENDING, lambda seen: okx_reply(*[stop] * (seen.query["ordType"] == "trigger")))
    canned.reply("/api/v5/trade/cancel-algos", okx_reply({"algoId": "5", "sCode": "0"}))
    await canned.account.cancel_all(None)
    assert [(seen.path, seen.json[0]["algoId"]) for seen in writes(canned)] == [("/api/v5/trade/cancel-algos", "5")]


async def test_stop_list_that_is_refused_is_reported_and_hides_no_order(canned):
    await connect(canned, "okx", market_type="linear")
    canned.reply("/api/v5/trade/orders-pending", okx_reply(okx_order(1)))
    canned.reply(ALGO_PENDING, {"code": "51000", "msg": "Parameter error", "data": []})
    gaps = Gaps()
    assert [seen.status for seen in await canned.account.open_orders(gaps)] == [pb.ORDER_STATUS_PARTIALLY_FILLED]
    assert "stop orders cannot be listed" in gaps.found[0].problem


async def test_pages_shorter_than_ccxt_declares_are_followed(canned):
    await connect(canned, "binance")
    rows = [FILL | {"id": number, "time": now() - 1000 + number} for number in range(120)]

    def capped(seen):
        first, last = int(seen.query["startTime"]), int(seen.query.get("endTime", 2**62))
        return [row for row in rows if first <= row["time"] <= last][:50]

    canned.reply("/api/v3/myTrades", capped)
    assert len((await canned.account.fills(recent(), "")).fills) == 120


@pytest.mark.parametrize("more", [{"hasMore": True}, {"total": 3}])
async def test_list_that_says_that_it_has_more_is_not_taken_for_whole(canned, more):
    await connect(canned, "okx", market_type="linear")
    canned.reply("/api/v5/trade/orders-pending", okx_reply(okx_order(1)) | more)
    assert "longer than a page" in (await failure(canned.account.open_orders())).message


@pytest.mark.parametrize(
    ("open_orders", "stops", "effect"),
    [
        (okx_reply(okx_order(1) | {"sz": "garbled"}), okx_reply(), Effect.UNKNOWN),
        (okx_reply() | {"hasMore": True}, okx_reply(), Effect.UNKNOWN),
        (okx_reply(), {"code": "51000", "msg": "Parameter error", "data": []}, Effect.REFUSED),
    ],
    ids=["unreadable row", "cut short", "only the stops are missing"],
)
async def test_list_with_a_gap_does_not_show_that_a_refused_order_is_absent(canned, open_orders, stops, effect):
    await connect(canned, "okx", market_type="linear", client_id_length=32)
    canned.reply("POST /api/v5/trade/batch-orders", {"code": "51020", "msg": "Not accepted", "data": []})
    canned.reply("/api/v5/trade/orders-pending", open_orders)
    canned.reply("/api/v5/trade/orders-history", okx_reply())
    canned.reply(ALGO_PENDING, stops)
    placing = canned.account.place(order(canned, symbol="BTC/USDT:USDT", price="2", quantity="0.03"), UNCONDITIONAL)
    error = await failure(placing)
    assert (error.effect, error.metadata["venue_code"]) == (effect, "51020")
