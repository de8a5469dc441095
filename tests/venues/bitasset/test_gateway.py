"""Through gRPC and the sandbox: the venue's own service, and what is peculiar to it."""

import asyncio
import json
import logging
from urllib.parse import parse_qs

import pytest

from tests.support.client import refusal
from tests.support.world import TOPOLOGIES
from venuegate.config.schema import ConfigError
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.server.contract import METHODS

VENUE, ACCOUNT = "bitasset", "bitasset-demo"
OWN = {method.name: method for method in METHODS if method.adapter == VENUE}


def own(world, name, **fields):
    return world.client.call(OWN[name], OWN[name].request(**fields))


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_every_operation_of_the_venue_is_reachable(world, topology):
    await world.start(VENUE, topology=topology)
    client, btc = world.client, {"venue": VENUE, "symbol": "btc-usdt"}
    await world.control.skew_clock(VENUE, 3600)
    assert (await own(world, "GetServerTime")).time.ToMilliseconds() > times.now_ms() + 50 * times.MINUTE
    await world.control.clear()
    currencies = (await own(world, "ListCurrencies")).currencies
    assert [currency.asset for currency in currencies] == ["BTC", "ETH", "LINK", "USDT", "kPEPE"]
    assert (await client.GetTicker(**btc)).ticker.bid_price == "59999"
    assert [len((await client.GetOrderBook(**btc, depth=depth)).order_book.asks) for depth in (3, 15)] == [3, 15]
    assert len((await client.ListTrades(**btc, page_size=7)).trades) == 7
    assert len((await client.ListCandles(**btc, page_size=7)).candles) == 7

    resting, sold = await client.limit(ACCOUNT, "rests"), await client.market(ACCOUNT, "sells")
    await client.GetOrder(account=ACCOUNT, client_order_id="rests")
    await client.CancelOrder(account=ACCOUNT, client_order_id="rests")
    asked = [sold.venue_order_id, "5", resting.venue_order_id, sold.venue_order_id]
    found = await own(world, "LookUpOrders", venue_order_ids=asked)
    assert [(order.account, order.venue, order.venue_order_id, order.status) for order in found.orders] == [
        (ACCOUNT, VENUE, sold.venue_order_id, pb.ORDER_STATUS_FILLED),
        (ACCOUNT, VENUE, resting.venue_order_id, pb.ORDER_STATUS_CANCELED),
    ]
    assert found.missing_venue_order_ids == ["5"]
    [direct] = (await own(world, "ListOrderFills", venue_order_id=sold.venue_order_id)).fills
    direct.client_order_id = "sells"
    assert (await client.ListFills(account=ACCOUNT)).fills == [direct]
    await client.ListBalances(account=ACCOUNT)
    await client.ListOrders(account=ACCOUNT)

    assert len({request.path for request in await world.control.requests(VENUE)}) == 17


async def test_own_service_refuses_bad_ids_without_asking_the_venue(world):
    await world.start(VENUE)
    for name, fields, field in [
        ("LookUpOrders", {}, "venue_order_ids"),
        ("LookUpOrders", {"venue_order_ids": ["1"] * 101}, "venue_order_ids"),
        ("LookUpOrders", {"venue_order_ids": ["1", "²"]}, "venue_order_ids[1]"),
        ("ListOrderFills", {}, "venue_order_id"),
        ("ListOrderFills", {"venue_order_id": "1&contractId=2"}, "venue_order_id"),
    ]:
        error = await refusal(own(world, name, **fields))
        assert (error.reason, error.field) == ("INVALID_ARGUMENT", field)
    assert await world.control.requests(VENUE, "order", "fills") == []
    assert (await refusal(own(world, "ListOrderFills", venue_order_id="5"))).reason == "ORDER_NOT_FOUND"


async def test_more_fills_than_one_reply_holds_each_arrive_once(world):
    await world.start(VENUE)
    order = await world.control.place(ACCOUNT, "BTC", "buy", "1.2", "50000")
    for _ in range(12):
        await world.control.fill(ACCOUNT, order.order_id, *["0.001"] * 100)
        await asyncio.sleep(0.003)  # The venue cannot list a thousand fills of one instant.

    fills = await world.client.everything("ListFills", "fills", account=ACCOUNT, symbol="BTC/USDT", page_size=1000)
    assert sorted(fill.fill_id for fill in fills) == [fill.fill_id for fill in await world.control.fills(ACCOUNT)]


async def test_fills_from_five_days_ago_are_read_in_spans_that_the_venue_allows(world):
    await world.start(VENUE)
    await world.caught_up(ACCOUNT)
    await world.control.skew_clock(VENUE, -5 * 86_400)
    old = await world.control.place(ACCOUNT, "BTC", "sell", "0.01")
    await world.control.clear()

    start = times.timestamp(times.now_ms() - 6 * times.DAY)
    reply = await world.client.ListFills(account=ACCOUNT, symbol="BTC/USDT", start_time=start)
    assert [fill.venue_order_id for fill in reply.fills] == [old.order_id]


async def test_cancel_of_an_order_that_has_just_filled_gives_its_final_state(world):
    await world.start(VENUE, each_venue={"poll_interval": 3600})
    await world.caught_up(ACCOUNT)
    order = await world.client.limit(ACCOUNT, "k")
    await world.control.fill(ACCOUNT, order.venue_order_id)
    assert (await world.client.CancelOrder(account=ACCOUNT, client_order_id="k")).order.status == pb.ORDER_STATUS_FILLED


async def test_default_limits_are_those_that_the_sandbox_enforces(world):
    await world.start(VENUE, scale=1)
    await asyncio.gather(*(world.client.limit(ACCOUNT, f"k{n}", price=str(50_000 + n)) for n in range(15)))
    assert (await world.control.stats(VENUE)).rate_limited == 0


async def test_key_and_signature_reach_no_log_or_error_however_a_request_fails(world, caplog):
    caplog.set_level(logging.DEBUG)
    await world.start(VENUE)
    await world.caught_up(ACCOUNT)
    said = []
    for kind in ("drop_request", "drop_reply", "truncate", "garble", "refuse"):
        await world.control.inject(VENUE, kind, "balances")
        error = await refusal(world.client.ListBalances(account=ACCOUNT))
        said += [error.message, str(error.trailers)]
        await world.control.clear()

    text = "\n".join([*said, caplog.text])
    assert "GET /v1/cash/accounts/balance" in text
    for request in await world.control.requests(VENUE, "balances"):
        query = parse_qs(request.query)
        assert query["apiAccessKey"][0] not in text
        assert query["apiSign"][0] not in text


async def test_socket_url_is_refused(world):
    with pytest.raises(ConfigError, match=r"ws_url.*has no socket"):
        await world.start(VENUE, each_venue={"ws_url": "ws://127.0.0.1:1"})


async def test_all_tickers_come_in_one_call_and_a_bad_one_is_named(world):
    await world.start(VENUE)
    symbols = [each.symbol for each in (await world.client.ListInstruments(venue=VENUE)).instruments]
    listed = await own(world, "ListTickers")
    assert ([ticker.symbol for ticker in listed.tickers], listed.missing_symbols) == (symbols, [])
    assert (listed.tickers[0].bid_price, len(await world.control.requests(VENUE, "ticker"))) == ("59999", 1)

    rows = [{"symbol": "btc_usdt", "last": "x"}, {"symbol": "eth_usdt", "last": "7"}, {"symbol": "a_b", "last": "1"}]
    await world.control.inject(VENUE, "replace_reply", "ticker", status=200, body=json.dumps({"ticker": rows}))
    listed = await own(world, "ListTickers")
    assert [(ticker.symbol, ticker.last_price) for ticker in listed.tickers] == [("ETH/USDT", "7")]
    assert listed.missing_symbols == [symbol for symbol in symbols if symbol != "ETH/USDT"]
    assert (await world.client.GetTicker(venue=VENUE, symbol="ETH/USDT")).ticker.last_price == "7"
