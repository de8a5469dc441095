"""What is Xwings' alone, through gRPC against the sandbox."""

import asyncio
from functools import partial
from urllib.parse import parse_qs

import pytest

from tests.support.client import eventually, limit_order, refusal
from venuegate.gen import pb

ACCOUNT = "xwings-demo"
LATER = {"xwings": {"edition": "later"}}


async def test_pnls_exist_only_in_the_later_edition(world):
    await world.start("xwings", options=LATER)
    await world.client.limit(ACCOUNT, "buy", price="60001")
    await world.control.move_price("xwings", "BTC", 61000)
    await world.client.market(ACCOUNT, "sell", quantity="0.5")
    [btc] = [pnl for pnl in (await world.client.ListPnls(account=ACCOUNT)).pnls if pnl.asset == "BTC"]
    assert (btc.valuation_asset, btc.balance) == ("USDT", "1999.51")
    assert 499 < float(btc.realized_pnl) < 500

    await world.restart(
        venues={"xwings": {"edition": "page", "rest_url": world.settings["venues"]["xwings"]["rest_url"] + "/api"}}
    )
    assert (await refusal(world.client.ListPnls(account=ACCOUNT))).reason == "UNSUPPORTED_OPERATION"
    assert len(await world.control.requests("xwings", "pnl")) == 1


async def test_stop_at_market_buys_by_quote_and_sells_by_size_even_in_the_later_edition(world):
    await world.start("xwings", options=LATER)
    buy = {"type": pb.ORDER_TYPE_STOP_MARKET, "price": "", "trigger_price": "61000"}
    sell = buy | {"side": pb.SIDE_SELL, "trigger_price": "59000"}
    by_quote = {"quantity": "", "quote_quantity": "1231"}
    for terms, field in ((buy, "quantity"), (sell | by_quote, "quote_quantity")):
        error = await refusal(world.client.limit(ACCOUNT, "k", **terms))
        assert (error.reason, error.field) == ("UNSUPPORTED_OPTION", field)

    await world.client.limit(ACCOUNT, "k", **buy, **by_quote)
    await world.control.move_price("xwings", "BTC", 61500)
    assert (await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_FILLED)).filled_quantity == "0.02"


@pytest.mark.parametrize(("expiry", "placed"), [(2, 0), (60, 1)])
async def test_request_that_arrives_after_its_expiry_places_nothing(world, expiry, placed):
    await world.start("xwings", each_venue={"request_expiry": expiry})
    await world.caught_up(ACCOUNT)
    await world.control.inject("xwings", "delay_request", "place", count=1, seconds=2.2)
    [result] = (await world.client.BatchPlaceOrders(account=ACCOUNT, orders=[limit_order("k")])).results
    assert (len(await world.control.orders(ACCOUNT)), result.HasField("order")) == (placed, bool(placed))


async def test_keys_of_one_user_share_the_private_limit(world):
    same, other = f"{ACCOUNT}-2", f"{ACCOUNT}-3"
    users = {ACCOUNT: {"user": "desk"}, same: {"user": "desk"}, other: {"user": "treasury"}}
    await world.start("xwings", options={"xwings": {"accounts": 3}}, accounts=users)
    for account in users:
        await world.caught_up(account)
    await world.control.inject("xwings", "throttle", "place", count=1, seconds=60)
    await refusal(world.client.limit(ACCOUNT, "k"))

    assert (await refusal(world.client.limit(same, "k"))).reason == "RATE_LIMITED"
    assert (await world.client.limit(other, "k")).venue_order_id
    assert (await world.client.GetTicker(venue="xwings", symbol="BTC/USDT")).ticker.bid_price == "59999"
    assert len(await world.control.requests("xwings", "place")) == 2


async def test_real_limits_are_kept_with_heavy_calls_among_light_ones(world):
    await world.start("xwings", scale=1)
    calls = [world.client.limit(ACCOUNT, f"k{n}") for n in range(6)]
    await asyncio.gather(*calls, world.client.ListLedgerEntries(account=ACCOUNT))
    assert len(await world.control.orders(ACCOUNT)) == 6
    assert (await world.control.stats("xwings")).rate_limited == 0


async def test_ledger_of_the_first_edition_goes_past_one_bare_list(world):
    await world.start("xwings")
    order = await world.client.limit(ACCOUNT, "k", quantity="1.2")
    await world.control.fill(ACCOUNT, order.venue_order_id, *["0.01"] * 120)
    entries = await world.client.everything("ListLedgerEntries", "entries", account=ACCOUNT, asset="BTC")
    assert [entry.amount for entry in entries] == ["0.01"] * 120 + ["2000"]


async def test_leaving_one_candle_interval_keeps_the_others_flowing(world):
    await world.start("xwings")
    market = {"venue": "xwings", "symbol": "BTC/USDT"}
    minutes = world.client.WatchCandles(**market)
    hours = world.client.WatchCandles(**market, interval=pb.CANDLE_INTERVAL_1_HOUR)
    await minutes.next()
    await hours.next()
    minutes.close()

    async def only_hours():
        topics = (await world.control.stats("xwings")).subscriptions
        return [topic for topic in topics if topic.startswith("charts")] == ["charts:BTCUSDT:3600"]

    await eventually(only_hours)
    await world.control.move_price("xwings", "BTC", 60700)
    await hours.until(lambda news: "60700" in [candle.close for candle in news.candles])


@pytest.mark.parametrize("edition", ["page", "later"])
async def test_take_profit_buys_on_a_fall_and_sells_on_a_rise(world, edition):
    await world.start("xwings", options={"xwings": {"edition": edition}})
    limit, market = {"type": pb.ORDER_TYPE_TAKE_PROFIT_LIMIT}, {"type": pb.ORDER_TYPE_TAKE_PROFIT_MARKET, "price": ""}
    place = partial(world.client.limit, "xwings-demo")
    await place("buy limit", **limit, trigger_price="59000", price="59500")
    await place("buy market", **market, trigger_price="59000", quantity="", quote_quantity="590")
    await place("sell limit", **limit, side=pb.SIDE_SELL, trigger_price="61000", price="60500")
    await place("sell market", **market, side=pb.SIDE_SELL, trigger_price="61000")
    assert (await refusal(place("by size", **market, trigger_price="59000"))).field == "quantity"

    for price, filled in ((60500, [False] * 4), (58900, [True, True, False, False]), (61100, [True] * 4)):
        await world.control.move_price("xwings", "BTC", price)
        assert [order.filled > 0 for order in await world.control.orders("xwings-demo")] == filled


@pytest.mark.parametrize("edition", ["page", "later"])
async def test_ledger_is_filtered_at_the_venue_by_reference(world, edition):
    await world.start("xwings", options={"xwings": {"edition": edition}})
    for key in "ab":
        await world.client.market("xwings-demo", key)
    listed = partial(world.client.everything, "ListLedgerEntries", "entries", account="xwings-demo")
    whole = await listed()
    wanted = whole[0].reference_id

    assert await listed(reference_id=wanted) == whole[:3]
    assert parse_qs((await world.control.requests("xwings", "ledger"))[-1].query)["referenceId"] == [wanted]
    assert await listed(reference_id="a&asset=BTC") == []
