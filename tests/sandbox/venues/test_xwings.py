import time
from decimal import Decimal as D

import pytest

from tests.sandbox.clients import next_frame, running
from venuegate.sandbox.venues.xwings.auth import signature


@pytest.fixture(params=["page", "later"])
async def wings(request):
    async with running("xwings", edition=request.param) as client:
        yield client


def test_signature_matches_the_published_vector():
    secret = "NCtRU0JwZWZnVFVDZmlMRFduMk1hTFZDM05vS3g1Z3E1c1h6blB0RmxXRT0="
    expected = "e4c8f42e18b551dcebd5801bfa254498e98d20e0a5322b30c78a7004aa5a2669"
    assert signature(secret, "1553596255786GET/api/accounts", later=True) == expected


@pytest.mark.parametrize(
    ("key", "code"),
    [("api_key", "APIKEY_NOT_EXIST"), ("passcode", "BAD_PASSCODE"), ("api_secret", "API_CALL_UNAUTHORIZED")],
)
async def test_wrong_credential_is_refused(wings, key, code):
    wings.account[key] = "d3Jvbmc="
    answer = await wings.call("/accounts")
    assert (answer.status, answer.body["errorCode"]) == (401, code)


async def test_stale_timestamp_is_refused_unless_the_expiry_covers_it(wings):
    assert (await wings.call("/accounts", age=10, expiry=None)).status == 401
    assert (await wings.call("/accounts", age=-600)).status == 401
    assert (await wings.call("/accounts", age=10, expiry=120)).status == 200


async def test_other_edition_is_not_served(wings):
    wings.venue["edition"] = "page" if wings.later else "later"
    assert (await wings.call("/time")).status == 404


async def test_resting_order_locks_funds_until_cancelled(wings):
    order_id = (await wings.place(clientOrderId='a&side=SELL "é"')).body["orderId"]
    usdt = (await wings.data("/accounts"))[0]
    assert D(usdt["balance"]) - D(usdt["available"]) == 501
    assert (await wings.data("/openOrders"))["totalCount"] == 1
    assert (await wings.data("/cancelOrder", {"clientOrderId": 'a&side=SELL "é"'}))["orderId"] == order_id
    assert (await wings.call("/cancelOrder", {"orderId": order_id})).body["errorCode"] == "ALREADY_DONE"
    assert (await wings.data("/allOrders", orderId=order_id))["records"][0]["orderStatus"] == "CANCELLED"


async def test_repeated_client_id_makes_a_second_order(wings):
    placed = [(await wings.place(clientOrderId="same")).body["orderId"] for _ in range(2)]
    assert (await wings.data("/cancelAllOrders", {}))["orderIds"] == placed


async def test_market_buy_by_size_exists_only_in_the_later_edition(wings):
    by_size = await wings.place(orderType="MARKET")
    assert by_size.body.get("errorCode") == (None if wings.later else "QUOTE_AMOUNT_REQUIRED")
    await wings.place(orderType="MARKET", size=None, quoteAmount="1300")
    assert (await wings.data("/fills"))["records"][0]["size"] == "0.021"


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"price": "50000.1"}, "PRICE_NOT_DIVISIBLE_BY_TICK_SIZE"),
        ({"size": "0.0001"}, "SIZE_LESS_THAN_MIN_SIZE"),
        ({"size": "1000", "price": "900000"}, "EXCEED_BALANCE"),
        ({"size": "2E+1"}, "API_BAD_REQUEST"),
        ({"size": 0.01}, "API_BAD_REQUEST"),
        ({"size": None}, "SIZE_REQUIRED"),
        ({"side": "Buy"}, "API_BAD_REQUEST"),
        ({"instrumentId": "KPEPEUSDT"}, "INVALID_INSTRUMENT"),
    ],
)
async def test_placement_is_refused_with_the_venues_code(wings, changes, code):
    answer = await wings.place(**changes)
    assert (answer.status, answer.body["errorCode"]) == (400, code)


async def test_stop_loss_waits_for_its_price(wings):
    await wings.place(orderType="STOP_LOSS", side="SELL", stopPrice="55000")
    assert (await wings.data("/openOrders"))["records"][0]["stopPrice"] == "55000"
    await wings.control.move_price("xwings", "BTC/USDT", 55000)
    assert (await wings.data("/fills"))["records"][0]["price"] == "54999"


async def test_fills_of_one_millisecond_page_newest_first(wings):
    order = await wings.control.place(wings.name, "kPEPE", "buy", 20, "0.00000017")
    await wings.control.fill(wings.name, order.order_id, 1, 2, 3)
    pages = [(await wings.data("/fills", pageNumber=number, pageSize=2))["records"] for number in (1, 2, 3)]
    assert [[row["size"] for row in page] for page in pages] == [["3", "2"], ["1"], []]
    assert len({row["createdTime"] for page in pages for row in page}) == 1
    assert (pages[1][0]["price"], pages[1][0]["fee"]) == ("0.00000017", "0.00000000017")


async def test_withdrawal_shows_in_the_history(wings):
    done = await wings.data("/withdraw", {"asset": "ETH", "amount": "1.5", "address": "0xabc"})
    history = await wings.data("/accountHistory", referenceId=done["withdrawId"])
    (row,) = history["records"] if wings.later else history
    assert (row["transactionType"], row["amount"], row["balance"]) == ("TRANSFER", "-1.5", "19998.5")


async def test_pnl_is_realised_at_average_cost():
    async with running("xwings", edition="later") as wings:
        await wings.place(orderType="MARKET", side="SELL", size="2")
        assert (await wings.data("/pnls"))[0]["realizedPNL"] == "-2"


async def test_public_market_data(wings):
    market = {"instrumentId": wings.market("LINK")}
    assert [row["tickSize"] for row in await wings.data("/instruments", asset="LINK")] == ["0.005"]
    assert (await wings.data("/ticker", **market))["bestAsk"] == "20.005"
    book = await wings.data("/orderbook", **market, **{"level" if wings.later else "bookLevel": 1})
    assert book["bids"] == [{"price": "19.995", "size": "5000", "numOfOrders": 1}]
    assert (await wings.data("/trades", **market))[0]["price"] == "20"
    unit = 1000 if wings.later else 1
    start = (int(time.time()) // 60 - 10) * 60 * unit
    candles = await wings.data("/charts", **market, granularity=60, startTime=start, endTime=start + 60 * unit)
    assert [candle["startTime"] for candle in candles] == [start + 60 * unit, start]


async def test_book_pushes_are_changes_to_the_snapshot(wings):
    async with wings.socket() as socket:
        request = {"type": "subscribe", "channel": "orderBook", "instrumentIds": [wings.market()], "depth": 2}
        await socket.send_json(request | {"userMessageId": 4})
        reply = await next_frame(socket)
        assert (reply["userMessageId"], reply["bids"]) == (4, [["59999", "5", 1], ["59998", "5", 1]])
        await wings.place(price="60000")
        push = await next_frame(socket)
        assert (push["bids"], push["asks"]) == ([["59998", "0", 0], ["60000", "0.01", 1]], [])
        await socket.send_json(request | {"type": "unsubscribe"})
        assert (await next_frame(socket))["type"] == "unsubscribed"
        assert (await wings.control.stats("xwings")).subscriptions == {}


async def test_other_public_channels(wings):
    async with wings.socket() as socket:
        for channel in ("trade", "charts", "fullOrderBook", "ticker"):
            request = {"channel": channel, "instrumentIds": [wings.market()], "granularity": 60}
            await socket.send_json({"type": "subscribe", **request})
            await next_frame(socket, lambda frame: frame["type"] == "subscribed")
        await wings.control.move_price("xwings", "BTC", 61000)
        assert (await next_frame(socket, lambda frame: frame["type"] == "trade"))["price"] == "61000"
        assert (await next_frame(socket))["update"][2] == "61000"
        assert ["59999", "0", "house-59999"] in (await next_frame(socket))["bids"]
        assert (await next_frame(socket, lambda frame: frame["type"] == "ticker"))["lastPrice"] == "61000"


async def test_private_channels_need_a_login(wings):
    async with wings.socket() as socket:
        await socket.send_json({"type": "subscribe", "channel": "orderUpdate"})
        assert (await next_frame(socket))["errorCode"] == "API_CALL_UNAUTHORIZED"
        stamp = int(time.time() * 1000)
        login = {"type": "authenticate", "timestamp": stamp, "expiry": 60}
        login |= {"apiKey": wings.account["api_key"], "passcode": wings.account["passcode"]}
        for message, reply in (("other", "error"), (f"{stamp}authenticate", "authenticated")):
            await socket.send_json(login | {"signature": wings.sign(message)})
            assert (await next_frame(socket))["type"] == reply
        for channel, snapshot in (("orderUpdate", "openOrders"), ("accountUpdate", "balances")):
            await socket.send_json({"type": "subscribe", "channel": channel})
            assert snapshot in await next_frame(socket)

        await wings.place(price="60001", postOnly=True)
        assert (await next_frame(socket, lambda frame: "cancelReason" in frame))["cancelReason"] == "POST_ONLY"
        await wings.place(price="60001")
        fill = await next_frame(socket, lambda frame: "tradeId" in frame)
        assert [each.fill_id for each in await wings.control.fills(wings.name)] == [fill["tradeId"]]
        balances = {row["asset"]: row["availableBalance"] for row in (await next_frame(socket))["balances"]}
        assert balances["BTC"] == "2000.01"
