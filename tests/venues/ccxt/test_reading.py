import time
from contextlib import aclosing
from decimal import Decimal

import pytest
from hypothesis import given, settings

from tests.support.client import eventually
from tests.support.wire import damaged, failure
from tests.venues.ccxt.exchanges import OKX_MARKETS, PRICE, QUANTITY, connect, now, okx_reply, order, writes
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import Channel, Signal, Topic, Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.venues.ccxt.lists import page, ranges, read_all

FILL = {
    "symbol": "BTCUSDT",
    "id": 2**60 + 1,
    "orderId": 77,
    "price": PRICE,
    "qty": QUANTITY,
    "commission": "0.00000017",
    "commissionAsset": "BNB",
    "time": 1_790_000_000_000,
    "isBuyer": True,
    "isMaker": False,
}
ORDER = {
    "symbol": "BTCUSDT",
    "orderId": 77,
    "price": PRICE,
    "origQty": "2",
    "executedQty": "0.5",
    "status": "PARTIALLY_FILLED",
    "type": "LIMIT",
    "side": "BUY",
    "time": 1_790_000_000_000,
}
BALANCES = {"balances": [{"asset": "BTC", "free": QUANTITY, "locked": "0.1"}]}
BOOK = {"lastUpdateId": 5, "bids": [[PRICE, QUANTITY], ["9", "1"]], "asks": [["10000000000", "2"]]}


def recent(symbol="BTC/USDT"):
    return Window(now() - times.HOUR, [symbol])


def okx_order(number, **changes):
    row = {"instId": "BTC-USDT-SWAP", "ordId": str(number), "px": "60000", "sz": "7", "accFillSz": "0.1"}
    return row | {"state": "partially_filled", "ordType": "limit", "side": "buy", "cTime": str(now())} | changes


@pytest.fixture
async def binance(canned):
    await connect(canned, "binance")
    return canned


async def test_amounts_sent_as_json_numbers_keep_every_digit(binance):
    binance.reply("/api/v3/myTrades", [FILL | {"price": Decimal(PRICE), "qty": Decimal(QUANTITY)}])
    binance.reply("/api/v3/depth", BOOK | {"bids": [[Decimal(9), 1], [Decimal(PRICE), Decimal(QUANTITY)]]})
    [fill] = (await binance.account.fills(recent(), "")).fills
    assert (fill.fill_id, fill.price, fill.quantity, fill.fee) == (str(2**60 + 1), PRICE, QUANTITY, "0.00000017")
    [best] = (await binance.venue.order_book(binance.venue.catalog.of("BTC/USDT"), 1)).bids
    assert (best.price, best.quantity) == (PRICE, QUANTITY)


async def test_status_that_ccxt_does_not_know_is_not_final(binance):
    binance.reply("/api/v3/openOrders", [ORDER | {"status": "PARKED"}])
    [seen] = await binance.account.open_orders()
    assert seen.status == pb.ORDER_STATUS_UNSPECIFIED


@settings(max_examples=80)
@given(reply=damaged([FILL]))
async def test_damaged_fills_are_an_error_or_still_sound(binance, reply):
    await binance.check_damaged("/api/v3/myTrades", [FILL], reply, lambda: binance.account.fills(recent(), ""))


@settings(max_examples=80)
@given(reply=damaged([ORDER]))
async def test_damaged_orders_are_an_error_or_still_sound(binance, reply):
    await binance.check_damaged("/api/v3/openOrders", [ORDER], reply, binance.account.open_orders)


@settings(max_examples=80)
@given(reply=damaged(BALANCES))
async def test_damaged_balances_are_an_error_or_still_sound(binance, reply):
    await binance.check_damaged("/api/v3/account", BALANCES, reply, binance.account.balances)


@pytest.mark.parametrize("data", [None, "", {}])
async def test_envelope_without_its_list_is_not_an_empty_list(canned, data):
    await connect(canned, "okx")
    canned.reply("/api/v5/trade/orders-pending", okx_reply() | {"data": data})
    assert (await failure(canned.account.open_orders())).reason_name == "BAD_VENUE_REPLY"


async def test_open_orders_are_read_past_the_first_page_and_in_the_base_asset(canned):
    await connect(canned, "okx", market_type="linear")
    rows = [okx_order(number) for number in range(1230, 1000, -1)]
    rows[5]["instId"] = "BTC-USD-270326"  # A dated future, which is not this venue's.

    def listed(seen):
        return okx_reply(*[row for row in rows if int(row["ordId"]) < int(seen.query.get("after", 10**6))][:100])

    canned.reply("/api/v5/trade/orders-pending", listed)
    orders = await canned.account.open_orders(Gaps())
    assert len({each.venue_order_id for each in orders}) == len(orders) == 229
    assert {(each.quantity, each.filled_quantity) for each in orders} == {("0.21", "0.003")}


async def test_position_is_in_the_base_asset(canned):
    await connect(canned, "okx", market_type="linear")
    row = {"instId": "BTC-USDT-SWAP", "instType": "SWAP", "posSide": "net", "mgnMode": "cross", "lever": "10"}
    row |= {"avgPx": "60000.1", "markPx": "60001", "notionalUsd": "12600", "imr": "1260", "mmr": "50", "upl": "-0.189"}
    canned.reply("/api/v5/account/positions", okx_reply(row | {"pos": "-7"}, row | {"pos": "0"}))
    [held] = await canned.account.positions()
    assert (held.side, held.quantity, held.entry_price) == (pb.POSITION_SIDE_SHORT, "0.21", "60000.1")


async def test_cancel_all_goes_order_by_order_where_the_symbol_might_be_ignored(canned):
    await connect(canned, "okx", market_type="linear")
    canned.reply("/api/v5/trade/orders-pending", okx_reply(okx_order(1), okx_order(2)))
    canned.reply("/api/v5/trade/cancel-order", okx_reply({"ordId": "1", "sCode": "0"}))
    await canned.account.cancel_all(None)
    assert sorted(seen.json["ordId"] for seen in writes(canned)) == ["1", "2"]


async def test_only_the_exchanges_no_such_order_counts_as_absence(binance):
    lost = [order(binance)]
    binance.reply("GET /api/v3/order", {"code": -2013, "msg": "Order does not exist."}, 400)
    assert await binance.account.look_up(lost, recent()) == []
    assert binance.sent("/api/v3/order")[0].query["origClientOrderId"] == lost[0].venue_client_order_id
    for body, status in (({"code": -1001, "msg": "Disconnected."}, 400), ("Not found", 404), (ORDER, 200)):
        binance.reply("GET /api/v3/order", body, status)
        await failure(binance.account.look_up(lost, recent()))


@pytest.mark.parametrize("newest_first", [False, True])
async def test_full_pages_are_split_by_time_whichever_end_they_hold(newest_first):
    rows = [{"id": number, "timestamp": 1000 + number // 3} for number in range(100)]

    async def fetch(since, params):
        fitting = [row for row in rows if since <= row["timestamp"] <= params.get("until", 10**9)]
        return page(fitting[-10:] if newest_first else fitting[:10], None, 10)

    found = await read_all(fetch, ranges(990, 1030, 25), None, pytest.fail)
    assert sorted(row["id"] for row in found) == list(range(100))


async def test_full_page_within_one_millisecond_is_reported_and_the_rest_is_read():
    rows, cut = [{"id": number, "timestamp": moment} for number, moment in enumerate([3, 5, 5, 5, 5, 8], 1)], []

    async def fetch(since, params):
        return page([row for row in rows if since <= row["timestamp"] <= params.get("until", 99)][:3], None, 3)

    found = await read_all(fetch, [(1, None)], None, cut.append)
    assert (sorted(row["id"] for row in found), cut) == ([1, 2, 3, 4, 6], [5])


async def test_list_whose_range_is_ignored_is_an_error(canned):
    await connect(canned, "binance")
    canned.reply("/api/v3/myTrades", [FILL | {"id": number, "time": 5 + number} for number in range(1000)])
    assert "longer than a page" in (await failure(canned.account.fills(recent(), ""))).message


@pytest.mark.parametrize("bad", [None, FILL | {"id": 5, "qty": "1,5"}, FILL | {"id": 6, "price": None}])
async def test_unreadable_fill_is_reported_and_hides_no_other(binance, bad):
    binance.reply("/api/v3/myTrades", [bad, FILL])
    window = recent()._replace(gaps=Gaps())
    [fill] = (await binance.account.fills(window, "")).fills
    assert (fill.fill_id, len(window.gaps.found)) == (str(FILL["id"]), 1)


async def test_symbol_listed_since_the_start_is_learnt_with_its_contract_size(canned):
    await connect(canned, "okx", market_type="linear")
    new = OKX_MARKETS["SWAP"] | {"instId": "NEW-USDT-SWAP", "uly": "NEW-USDT", "ctVal": "10"}
    canned.reply("/api/v5/public/instruments", okx_reply(OKX_MARKETS["SWAP"], new))
    canned.reply("/api/v5/trade/orders-pending", okx_reply(okx_order(1, instId="NEW-USDT-SWAP")))
    [seen] = await canned.venue.catalog.read_named(lambda: canned.account.open_orders(Gaps()))
    assert (seen.symbol, seen.quantity) == ("NEW/USDT:USDT", "70")


async def test_cancel_all_tries_every_order_though_one_fails(canned):
    await connect(canned, "okx", market_type="linear")
    canned.reply("/api/v5/trade/orders-pending", okx_reply(okx_order(1), okx_order(2), okx_order(3)))
    canned.reply("/api/v5/trade/cancel-order", "", 502)
    await failure(canned.account.cancel_all(None))
    assert sorted(seen.json["ordId"] for seen in writes(canned)) == ["1", "2", "3"]


async def test_requests_are_paid_for_at_ccxts_cost(canned):
    # The account costs 4 units, so one fits and the next must wait out the window.
    await connect(canned, "binance", rate_limit_scale=None, rate_limits={"requests": {"limit": 900, "seconds": 600}})
    canned.reply("/api/v3/account", BALANCES)
    await canned.account.balances()
    assert (await failure(canned.account.balances())).reason_name == "RATE_LIMITED"
    assert len(canned.sent("/api/v3/account")) == 1


async def test_requests_are_signed_by_the_exchanges_clock(binance):
    binance.reply("/api/v3/time", lambda _: {"serverTime": now() + times.HOUR})
    binance.reply("/api/v3/account", BALANCES)
    await binance.account.balances()
    ahead = int(binance.sent("/api/v3/account")[0].query["timestamp"]) - time.time() * 1000
    assert abs(ahead - times.HOUR) < times.MINUTE


async def test_okx_socket_logs_in_subscribes_and_reports_orders(canned):
    await connect(canned, "okx", market_type="linear")

    async def play():
        await eventually(lambda: canned.frames)
        canned.push({"event": "login", "code": "0"})
        await eventually(lambda: len(canned.frames) == 3)
        canned.push({"event": "subscribe", "arg": {"channel": "orders"}})

    playing = canned.venue._public.tasks.spawn(play())
    async with aclosing(canned.account.watch()) as events:
        assert await anext(events) is Signal.SUBSCRIBED
        await playing
        canned.push({"arg": {"channel": "orders", "instType": "SWAP"}, "data": [okx_order(9)]})
        seen = await anext(events)
    assert [frame["op"] for frame in canned.frames] == ["login", "subscribe", "subscribe"]
    assert (seen.venue_order_id, seen.quantity) == ("9", "0.21")


async def test_kraken_book_is_kept_in_order_and_exact(canned):
    await connect(canned, "kraken", options={"watchOrderBook": {"checksum": False}})
    bids = [{"price": Decimal(price), "qty": Decimal(QUANTITY)} for price in ("9.5", PRICE, "10")]
    async with canned.venue.market_socket() as socket:
        await socket.subscribe(Topic(Channel.BOOK, "BTC/USDT"))
        await eventually(lambda: canned.frames)
        canned.push({"channel": "book", "type": "snapshot", "data": [{"symbol": "BTC/USDT", "bids": bids, "asks": []}]})
        [(_, book)] = await socket.receive()
    assert [(level.price, level.quantity) for level in book.bids] == [(each, QUANTITY) for each in (PRICE, "10", "9.5")]
