"""Bybit's public, private and trade sockets."""

import aiohttp
import pytest

from tests.sandbox.clients import eventually
from tests.sandbox.venues.bybit_client import ACCOUNT, MARKET, ORDER, PERPETUAL, fields, running

BOOK = "orderbook.50.BTCUSDT"


@pytest.fixture
async def bybit():
    async with running() as client:
        yield client


@pytest.mark.parametrize(("book_ids", "step"), [("consecutive", 1), ("jumping", 3)])
async def test_deltas_rebuild_the_book_and_a_restart_begins_it_again(book_ids, step):
    async with running(book_ids=book_ids) as bybit, bybit.stream("public/linear", BOOK) as stream:
        first = await stream.next(BOOK)
        book, last = {side: dict(first["data"][side]) for side in "ba"}, first["data"]["u"]
        await bybit.place("spot", price="60000")
        await bybit.place(price="60000")
        await bybit.control.move_price("bybit", PERPETUAL, 60010)
        for _ in range(2):
            delta = await stream.next(BOOK)
            assert (delta["type"], delta["data"]["u"]) == ("delta", last := last + step)
            for side in "ba":
                levels = book[side] | dict(delta["data"][side])
                book[side] = {price: size for price, size in levels.items() if size != "0"}
        true = await bybit.result("GET", "market/orderbook", symbol="BTCUSDT", limit=50)
        assert book == {side: dict(true[side]) for side in "ba"}
        await bybit.control.notice("bybit", "book_restart")
        again = await stream.next(BOOK)
        assert (again["type"], again["data"]["u"], again["data"]["b"]) == ("snapshot", 1, true["b"])


async def test_a_linear_ticker_sends_what_changed_and_a_spot_ticker_has_no_bid(bybit):
    topic = "tickers.BTCUSDT"
    async with bybit.stream("public/linear", topic) as linear, bybit.stream("public/spot", topic) as spot:
        assert (await linear.next(topic))["data"]["fundingIntervalHour"] == "8"
        await bybit.control.move_price("bybit", PERPETUAL, 60010)
        while "markPrice" not in (delta := await linear.next(topic))["data"]:
            pass
        assert (delta["type"], delta["data"]["markPrice"]) == ("delta", "60010.0")
        assert "fundingIntervalHour" not in delta["data"]
        whole = (await spot.next(topic))["data"]
        assert (whole["lastPrice"], "bid1Price" in whole) == ("60000.0", False)


async def test_a_trade_is_pushed_with_the_fills_id_and_moves_the_candle(bybit):
    async with bybit.stream("public/spot", "publicTrade.BTCUSDT", "kline.1.BTCUSDT", "orderbook.1.BTCUSDT") as stream:
        await bybit.place("spot", price="60001")
        [trade], [fill] = await stream.drain("publicTrade.BTCUSDT"), await bybit.control.fills(ACCOUNT)
        assert fields(trade, "S", "p", "v", "i") == ("Buy", "60001.0", "0.010", fill.fill_id)
        assert fields((await stream.drain("kline.1.BTCUSDT"))[-1], "close", "confirm") == ("60001.0", False)
        await bybit.place("spot", price="60000")
        frames = [await stream.next("orderbook.1.BTCUSDT")]
        while frames[-1]["data"]["b"] != [["60000.0", "0.010"]]:
            frames.append(await stream.next("orderbook.1.BTCUSDT"))
        assert {frame["type"] for frame in frames} == {"snapshot"}


async def test_one_bad_topic_fails_a_whole_request(bybit):
    async with bybit.stream("public/linear", BOOK) as linear, bybit.stream("public/spot") as spot:
        for bad in (BOOK, "orderbook.25.BTCUSDT", "tickers.NOPE"):
            assert not (await linear.ask("subscribe", ["tickers.ETHUSDT", bad]))["success"]
        eleven = [f"kline.{minutes}.BTCUSDT" for minutes in (1, 3, 5, 15, 30, 60, 120, 240, 360, 720, "D")]
        assert not (await spot.ask("subscribe", eleven))["success"]
        assert (await bybit.control.stats("bybit")).subscriptions == {f"linear:{BOOK}": 1}
        assert fields(await spot.ask("ping"), "op", "ret_msg") == ("ping", "pong")
        await spot.socket.send_str("not JSON")
        assert (await spot.socket.receive_json())["success"] is False


async def test_private_topics_need_a_login_that_has_not_expired(bybit):
    async with bybit.http.ws_connect(f"{bybit.venue['ws_url']}/v5/private") as socket:
        past, key = bybit.now() - 1000, bybit.account["api_key"]
        for op, args in [
            ("auth", [key, past, bybit.sign(f"GET/realtime{past}")]),
            ("auth", [key, past + 60_000, "00"]),
            ("subscribe", ["order"]),
        ]:
            await socket.send_json({"op": op, "args": args})
            assert fields(await socket.receive_json(), "op", "success") == (op, False)


async def test_a_bare_topic_carries_both_categories_under_one_symbol(bybit):
    async with bybit.stream("private", "order") as both, bybit.stream("private", "order.spot") as spot:
        await bybit.place("linear")
        await bybit.place("spot")
        pushed = [fields(row, "category", "symbol") for row in await both.drain("order")]
        assert pushed == [("linear", "BTCUSDT"), ("spot", "BTCUSDT")]
        assert [row["category"] for row in await spot.drain("order.spot")] == ["spot"]
        assert not (await spot.ask("subscribe", ["execution", "execution.linear"]))["success"]


async def test_fills_share_a_message_and_funding_comes_among_them(bybit):
    async with bybit.stream("private", "execution", "position", "wallet") as stream:
        assert await stream.drain("wallet") == []
        await bybit.place(qty="6", **MARKET)
        assert [row["leavesQty"] for row in (await stream.next("execution"))["data"]] == ["1.000", "0.000"]
        [position] = await stream.drain("position")
        assert (position["size"], "entryPrice" in position, "avgPrice" in position) == ("6", True, False)
        assert [coin["coin"] for wallet in await stream.drain("wallet") for coin in wallet["coin"]] == ["USDT"]
        await bybit.control.move_price("bybit", PERPETUAL, 61000)
        assert await stream.drain("wallet") == []
        await bybit.control.pay_funding("bybit", PERPETUAL, "-0.0001")
        assert [fields(row, "execType", "execFee") for row in await stream.drain("execution")] == [("Funding", "-36.6")]
        await bybit.place()
        assert [row["size"] for row in await stream.drain("position")] == ["6"]


async def test_a_stop_passes_through_triggered(bybit):
    async with bybit.stream("private", "order") as stream:
        await bybit.place(triggerPrice="61000", triggerDirection=1, **MARKET)
        await bybit.control.move_price("bybit", PERPETUAL, 61000)
        assert [row["orderStatus"] for row in await stream.drain("order")] == [
            "Untriggered",
            "Triggered",
            "New",
            "Filled",
        ]


async def test_filled_comes_twice_when_a_cancel_races_the_fill(bybit):
    async with bybit.stream("private", "order") as stream:
        named = {"symbol": "BTCUSDT", "orderId": await bybit.place()}
        await bybit.control.hold_cancels("bybit")
        assert [await bybit.code("POST", "order/cancel", **named) for _ in range(2)] == [0, 110079]
        await bybit.control.fill(ACCOUNT, named["orderId"])
        assert [row["orderStatus"] for row in await stream.drain("order")] == ["New", "Filled", "Filled"]


@pytest.mark.parametrize(("replay", "count"), [("none", 0), ("recent", 1)])
async def test_a_new_subscription_may_repeat_what_went_before(replay, count):
    async with running(replay=replay) as bybit:
        await bybit.place(**MARKET)
        async with bybit.stream("private", "execution") as stream:
            assert len(await stream.drain("execution")) == count


async def test_orders_go_by_socket_within_the_limits_of_rest():
    async def send(op, request, request_id, age=0):
        header = {"X-BAPI-TIMESTAMP": str(bybit.now() - age), "X-BAPI-RECV-WINDOW": "20000"}
        return await stream.ask(op, [{"category": "linear", **request}], reqId=request_id, header=header)

    async with running(1) as bybit, bybit.stream("trade") as stream:
        placed = await send("order.create", ORDER, "1")
        assert (placed["reqId"], placed["header"]["X-Bapi-Limit-Status"]) == ("1", "9")
        assert (await bybit.order(placed["data"]["orderId"]))["orderStatus"] == "New"
        assert (await send("order.create", ORDER, "1"))["retCode"] == 20006
        assert (await send("order.create", ORDER, "2", age=21_000))["retCode"] == 10002
        assert (await send("order.cancel-all", ORDER, "3"))["retCode"] == 10404
        batch = await send("order.create-batch", {"request": [ORDER] * 11}, "4")
        assert batch["retExtInfo"]["list"][-1]["code"] == 10006
        await bybit.control.notice("bybit", "trade_restart")
        assert (await send("order.create", ORDER, "5"))["retCode"] == 10019
        assert len(await bybit.control.orders(ACCOUNT)) == 11


async def test_an_ip_may_open_only_so_many_sockets():
    async with running(0.002) as bybit, bybit.stream("public/spot"):
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            await bybit.http.ws_connect(f"{bybit.venue['ws_url']}/v5/public/linear")


async def test_disconnect_protection_must_be_switched_on_by_the_exchange(bybit):
    assert await bybit.code("POST", "order/disconnected-cancel-all", timeWindow=3) == 10005
    assert (await bybit.result("GET", "account/query-dcp-info"))["dcpInfos"] == []


async def test_disconnect_protection_cancels_one_product_once_its_last_socket_is_dead():
    async with running(disconnect_protection="on") as bybit:
        await bybit.result("POST", "order/disconnected-cancel-all", product="DERIVATIVES", timeWindow=3)
        linear, spot = await bybit.place(), await bybit.place("spot")
        async with bybit.stream("private", "dcp.future"):
            last_alive = bybit.now()
        [row] = await eventually(lambda: bybit.rows("order/history", orderId=linear))
        assert (row["cancelType"], int(row["updatedTime"]) >= last_alive + 2990) == ("CancelByDCP", True)
        assert (await bybit.order(spot, "spot"))["orderStatus"] == "New"


@pytest.mark.exhaustive
@pytest.mark.timeout(120)
async def test_a_silent_private_socket_is_closed_after_its_max_active_time(bybit):
    async with bybit.stream("private?max_active_time=30s") as short, bybit.stream("private") as usual:
        assert (await short.socket.receive()).type is aiohttp.WSMsgType.CLOSE
        assert (await usual.ask("ping"))["op"] == "pong"
