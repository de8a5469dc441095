"""Bybit's keys, limits, listings and orders."""

import asyncio
import random

import pytest

from tests.sandbox.clients import eventually
from tests.sandbox.venues.bybit_client import ACCOUNT, MARKET, ORDER, PERPETUAL, fields, running

STOP = {"side": "Sell", "triggerPrice": "59000", "triggerDirection": 2, **MARKET}
CANCEL = ("POST", "order/cancel")
AMEND = ("POST", "order/amend")


@pytest.fixture
async def bybit():
    async with running() as client:
        yield client


async def test_the_configuration_can_take_the_form_that_ccxt_needs():
    async with running() as ours, running(adapter="ccxt", market_type="linear") as theirs:
        assert (ours.venue["adapter"], "market_type" in ours.venue) == ("bybit", False)
        assert fields(theirs.venue, "adapter", "exchange", "market_type") == ("ccxt", "bybit", "linear")


@pytest.mark.parametrize("key_type", ["hmac", "rsa"])
async def test_a_request_needs_a_known_key_a_signature_and_a_fresh_time(key_type):
    async with running(key_type=key_type) as bybit:
        assert bybit.account["api_secret"].startswith("-----BEGIN") == (key_type == "rsa")
        assert [await bybit.code("GET", "account/info", age=age) for age in (0, 21, -30)] == [0, 10002, 10002]
        assert (await bybit.send("GET", "/v5/account/info")).status == 401
        assert (await bybit.send("GET", "/v5/market/time", "{}")).status == 403
        bybit.account["api_secret"] = "another"
        assert await bybit.refusal() == 10004
        bybit.account["api_key"] = "another"
        assert await bybit.refusal() == 10003
        assert not await bybit.control.orders(ACCOUNT)


@pytest.mark.parametrize(
    ("permissions", "spot", "linear"),
    [("read_only", 10005, 10005), ("spot_only", 0, 10005), ("expired", -2015, 33004), ("other_ip", 10010, 10010)],
)
async def test_a_key_does_only_what_it_may(permissions, spot, linear):
    async with running(key_permissions=permissions) as bybit:
        assert (await bybit.refusal("spot"), await bybit.refusal("linear")) == (spot, linear)


@pytest.mark.parametrize("permissions", ["trade", "withdraw"])
async def test_a_key_says_whether_it_may_withdraw(permissions):
    async with running(key_permissions=permissions) as bybit:
        wallet = (await bybit.result("GET", "user/query-api"))["permissions"]["Wallet"]
        assert ("Withdraw" in wallet) == (permissions == "withdraw")


async def test_a_refusal_can_have_another_status_and_an_expired_request_another_code():
    async with running(refusal_status="400", expired_code="-1") as bybit:
        answer = await bybit.call("POST", "order/create", age=21, category="spot", **ORDER)
        assert (answer.status, answer.body["retCode"]) == (400, -1)


@pytest.mark.parametrize(("order_limits", "linear", "spot"), [("default", "10", "20"), ("raised", "40", "80")])
async def test_each_endpoint_and_category_has_its_own_limit_and_states_it(order_limits, linear, spot):
    async with running(1, order_limits=order_limits) as bybit:
        for category, limit in (("linear", linear), ("spot", spot)):
            for path in ("order/create", "order/cancel"):
                headers = (await bybit.call("POST", path, category=category, **ORDER)).headers
                assert fields(headers, "X-Bapi-Limit", "X-Bapi-Limit-Status") == (limit, str(int(limit) - 1))


async def test_a_batch_succeeds_up_to_the_limit_and_leaves_single_orders_their_own():
    async with running(1) as bybit:
        before = bybit.now()
        answer = await bybit.call("POST", "order/create-batch", category="linear", request=[ORDER] * 12)
        assert [row["code"] for row in answer.body["retExtInfo"]["list"]] == [0] * 10 + [10006] * 2
        assert [bool(row["orderId"]) for row in answer.body["result"]["list"]] == [True] * 10 + [False] * 2
        assert answer.headers["X-Bapi-Limit-Status"] == "0"
        assert int(answer.headers["X-Bapi-Limit-Reset-Timestamp"]) >= before + 990
        assert (await bybit.control.stats("bybit")).rate_limited == 2
        assert await bybit.refusal() == 0


async def test_a_breach_of_a_users_limit_is_a_code_in_a_200():
    async def refused():
        answer = await bybit.call("POST", "order/cancel-all", category="spot")
        return answer.body["retCode"] and answer

    async with running(0.1) as bybit:
        answer = await eventually(refused)
        assert (answer.status, answer.body["retCode"], answer.headers["X-Bapi-Limit-Status"]) == (200, 10006, "0")
        assert await bybit.refusal("spot") == 0


@pytest.mark.parametrize("seconds", [0, pytest.param(5.5, marks=pytest.mark.exhaustive)])
async def test_a_breach_of_the_ip_limit_bans_every_request_but_not_the_sockets(seconds):
    async def banned():
        return (await bybit.send("GET", "/v5/market/time")).status == 403

    async with running(0.01) as bybit:
        await eventually(banned)
        await asyncio.sleep(seconds)  # The limit itself counts only five.
        assert (await bybit.call("POST", "order/cancel-all", category="spot")).status == 403
        async with bybit.stream("private", "order"):
            pass


async def test_a_ban_holds_by_itself_until_it_is_lifted(bybit):
    await bybit.control.ban("bybit", 600)
    assert (await bybit.call("POST", "order/create", category="spot", **ORDER)).status == 403
    await bybit.control.clear()
    assert await bybit.refusal() == 0


async def test_contracts_are_paged_and_mixed_with_dated_ones():
    async with running(listings="many") as bybit:
        pages = await bybit.pages("market/instruments-info")
        assert [len(page) for page in pages] == [500, 500, 109]
        rows = {row["symbol"]: row for page in pages for row in page}
        assert "ETHUSDT" not in {row["symbol"] for row in pages[0]}
        assert fields(rows["ETHPERP"], "contractType", "settleCoin") == ("LinearPerpetual", "USDC")
        assert [row["baseCoin"] for row in rows.values() if row["contractType"] == "LinearFutures"] == ["BTC"]
        assert len(await bybit.rows("market/instruments-info", status="PreLaunch")) == 1
        assert len(await bybit.rows("market/instruments-info", "spot")) == 4


async def test_market_data_has_small_defaults_and_runs_newest_first(bybit):
    books = [await bybit.result("GET", "market/orderbook", each, symbol="BTCUSDT") for each in ("spot", "linear")]
    assert [(len(book["b"]), book["a"][0]) for book in books] == [(1, ["60001.0", "5.000"]), (25, ["60001.0", "5.000"])]
    assert len(await bybit.rows("market/recent-trade", "spot", symbol="BTCUSDT", limit=500)) == 60
    end = bybit.now() // 60_000 * 60_000 - 60_000
    candles = await bybit.rows("market/kline", symbol="BTCUSDT", interval=1, start=end - 600_000, end=end, limit=3)
    assert [int(candle[0]) for candle in candles] == [end, end - 60_000, end - 120_000]
    await bybit.control.move_price("bybit", PERPETUAL, 61000)
    tickers = [(await bybit.rows("market/tickers", each, symbol="BTCUSDT"))[0] for each in ("spot", "linear")]
    assert [(each["lastPrice"], each.get("markPrice")) for each in tickers] == [
        ("60000.0", None),
        ("61000.0", "61000.0"),
    ]


@pytest.mark.parametrize(
    ("changes", "linear", "spot"),
    [
        ({"qty": "1000", "price": "900000", "side": "Buy", "symbol": "NOPEUSDT"}, 10001, 170121),
        ({"qty": 0.01}, 10001, 10001),
        ({"qty": "1e-2"}, 10001, 10001),
        ({"qty": "0.0105"}, 10001, 170137),
        ({"qty": "501", **MARKET, "side": "Sell"}, 10001, 170135),
        ({"price": "50000.1"}, 10001, 170134),
        ({"price": "100"}, 110094, 170140),
        ({"orderLinkId": "a&b"}, 10001, 10001),
        ({"orderLinkId": "a" * 37}, 10001, 10001),
    ],
)
async def test_each_category_refuses_bad_terms_with_its_own_code(bybit, changes, linear, spot):
    assert (await bybit.refusal("linear", **changes), await bybit.refusal("spot", **changes)) == (linear, spot)
    assert not await bybit.control.orders(ACCOUNT)


@pytest.mark.parametrize(("memory", "after_cancel"), [("forever", 110072), ("while_open", 0)])
async def test_a_client_id_is_taken_while_it_is_remembered(memory, after_cancel):
    async with running(client_id_memory=memory) as bybit:
        await bybit.place(orderLinkId="k")
        assert (await bybit.refusal(orderLinkId="k"), await bybit.refusal("spot", orderLinkId="k")) == (110072, 170141)
        await bybit.result(*CANCEL, symbol="BTCUSDT", orderLinkId="k")
        assert await bybit.refusal(orderLinkId="k") == after_cancel


async def test_a_crossing_post_only_order_is_acknowledged_and_then_cancelled(bybit):
    row = await bybit.order(await bybit.place(price="60001", timeInForce="PostOnly"))
    assert fields(row, "orderStatus", "rejectReason") == ("Cancelled", "EC_PostOnlyWillTakeLiquidity")


@pytest.mark.parametrize(("category", "status"), [("linear", "Cancelled"), ("spot", "PartiallyFilledCanceled")])
async def test_an_order_that_ends_part_filled_has_its_categorys_status(bybit, category, status):
    row = await bybit.order(await bybit.place(category, qty="6", price="60001", timeInForce="IOC"), category)
    assert fields(row, "orderStatus", "qty", "cumExecQty", "leavesQty") == (status, "6.000", "5.000", "0.000")


async def test_a_spot_market_buy_is_sized_in_the_quote_coin_unless_told_otherwise(bybit):
    by_quote = await bybit.order(await bybit.place("spot", qty="200", **MARKET), "spot")
    assert fields(by_quote, "qty", "cumExecQty", "cumFeeDetail") == ("200", "0.003", {"BTC": "0.000003"})
    by_base = await bybit.order(await bybit.place("spot", qty="0.01", marketUnit="baseCoin", **MARKET), "spot")
    assert fields(by_base, "cumExecQty", "cumExecValue") == ("0.010", "600.01")


async def test_want_of_funds_and_a_wrong_position_index_are_refused_or_rejected_afterwards(bybit):
    too_much = {"qty": "1000", "price": "200000"}
    assert (await bybit.refusal("spot", **too_much), await bybit.refusal(positionIdx=1)) == (170131, 10001)
    async with running(want_of_funds="rejected", wrong_position_index="rejected") as other:
        rows = [
            await other.order(await other.place("spot", **too_much), "spot"),
            await other.order(await other.place(positionIdx=1)),
        ]
        assert [row["orderStatus"] for row in rows] == ["Rejected", "Rejected"]


async def test_with_late_matching_a_reply_comes_before_its_effect():
    async with running(matching="late") as bybit, bybit.stream("private", "order") as stream:
        batch = await bybit.call(
            "POST", "order/create-batch", category="linear", request=[ORDER | {"orderLinkId": "k"}] * 2
        )
        assert [row["code"] for row in batch.body["retExtInfo"]["list"]] == [0, 110072]
        [new] = (await stream.next("order"))["data"]
        assert new["orderId"] == batch.body["result"]["list"][0]["orderId"]
        assert int(new["createdTime"]) > batch.body["time"]
        cancel = await bybit.call(*CANCEL, category="linear", symbol="BTCUSDT", orderLinkId="k")
        [ended] = (await stream.next("order"))["data"]
        assert (ended["orderStatus"], int(ended["updatedTime"]) > cancel.body["time"]) == ("Cancelled", True)


@pytest.mark.parametrize(("late_cancel", "codes"), [("unknown", [110001, 170213]), ("ended", [110008, 170139])])
async def test_a_cancel_that_comes_too_late(late_cancel, codes):
    async with running(late_cancel=late_cancel) as bybit:
        for category, code in zip(("linear", "spot"), codes, strict=True):
            order_id = await bybit.place(category, price="60001")
            assert await bybit.code(*CANCEL, category, symbol="BTCUSDT", orderId=order_id) == code


async def test_a_cancel_needs_the_right_category_and_on_spot_a_stops_filter(bybit):
    stop = {"symbol": "BTCUSDT", "orderId": await bybit.place("spot", triggerPrice="59000", orderFilter="StopOrder")}
    assert (await bybit.code(*CANCEL, "linear", **stop), await bybit.code(*CANCEL, "spot", **stop)) == (110001, 170213)
    assert await bybit.code(*CANCEL, "spot", orderFilter="StopOrder", **stop) == 0
    assert (await bybit.order(stop["orderId"], "spot"))["orderStatus"] == "Deactivated"


async def test_only_a_spot_tpsl_order_holds_funds_while_it_waits(bybit):
    await bybit.place(**STOP)
    await bybit.place("spot", triggerPrice="59000", orderFilter="StopOrder")
    assert fields(await bybit.coin(), "locked", "totalOrderIM") == ("0", "0")
    await bybit.place("spot", triggerPrice="59000", orderFilter="tpslOrder")
    assert (await bybit.coin())["locked"] == "500"


async def test_a_stop_needs_a_trigger_that_lies_in_its_direction(bybit):
    assert await bybit.refusal(**STOP | {"triggerDirection": 1}) == 110092
    assert await bybit.refusal(**STOP | {"triggerPrice": "61000"}) == 110093
    assert await bybit.refusal(**STOP | {"triggerDirection": None}) == 10001


@pytest.mark.parametrize(("fired_stop_id", "status"), [("same", "Filled"), ("new", "Triggered")])
async def test_a_fired_stop_keeps_its_id_or_hands_its_client_id_to_a_new_order(fired_stop_id, status):
    async with running(fired_stop_id=fired_stop_id) as bybit:
        stop = await bybit.place(orderLinkId="k", **STOP)
        assert [row["orderStatus"] for row in await bybit.rows("order/realtime", symbol="BTCUSDT")] == ["Untriggered"]
        await bybit.control.move_price("bybit", PERPETUAL, 58000)
        [fill] = await bybit.rows("execution/list", orderLinkId="k")
        assert (fill["orderId"] == stop) == (fired_stop_id == "same")
        assert fields(fill, "createType", "stopOrderType") == ("CreateByStopOrder", "Stop")
        assert (await bybit.order(stop))["orderStatus"] == status


async def test_cancel_all_on_spot_leaves_stops_and_on_linear_needs_a_scope(bybit):
    for category in ("spot", "linear"):
        await bybit.place(category)
        await bybit.place(category, **STOP)
    await bybit.place(symbol="BTCPERP")
    assert await bybit.code("POST", "order/cancel-all") == 10001
    assert len((await bybit.result("POST", "order/cancel-all", settleCoin="USDT"))["list"]) == 2
    assert len((await bybit.result("POST", "order/cancel-all", "spot"))["list"]) == 1
    for kind in ("tpslOrder", "OcoOrder", "BidirectionalTpslOrder"):
        assert (await bybit.result("POST", "order/cancel-all", "spot", orderFilter=kind))["list"] == []
    left = [order.symbol for order in await bybit.control.orders(ACCOUNT) if order.status == "open"]
    assert left == ["BTC/USDT", "BTC/USDC:USDC"]


async def test_a_symbol_holds_500_orders_and_10_stops_and_cancel_all_takes_500(bybit):
    for _ in range(25):
        await bybit.result("POST", "order/create-batch", request=[ORDER] * 20)
    await bybit.result("POST", "order/create-batch", request=[ORDER | STOP] * 10)
    assert (await bybit.refusal(), await bybit.refusal(**STOP)) == (110020, 110009)
    assert len((await bybit.result("POST", "order/cancel-all", symbol="BTCUSDT"))["list"]) == 500
    assert len(await bybit.rows("order/realtime", symbol="BTCUSDT")) == 10


async def test_a_batch_has_a_largest_size(bybit):
    assert await bybit.code("POST", "order/create-batch", "spot", request=[ORDER] * 11) == 10001
    async with running(linear_batch="10") as other:
        assert await other.code("POST", "order/create-batch", request=[ORDER] * 11) == 10001


async def test_an_amendment_keeps_the_ids_and_counts_what_has_filled(bybit):
    order_id = await bybit.place(qty="0.05", price="59500", orderLinkId="k")
    await bybit.control.fill(ACCOUNT, order_id, "0.02")
    named = {"symbol": "BTCUSDT", "orderLinkId": "k"}
    assert await bybit.code(*AMEND, qty="0.02", **named) == 110064
    assert await bybit.code(*AMEND, price="59500", **named) == 10001
    assert (await bybit.result(*AMEND, qty="0.03", price="50500", **named))["orderId"] == order_id
    assert fields(await bybit.order(order_id), "price", "qty", "leavesQty") == ("50500.0", "0.030", "0.010")
    stop = {"symbol": "BTCUSDT", "orderId": await bybit.place(**STOP)}
    assert await bybit.code(*AMEND, triggerPrice="61000", **stop) == 110093
    await bybit.result(*AMEND, triggerPrice="58000", **stop)
    assert (await bybit.order(stop["orderId"]))["triggerPrice"] == "58000.0"


async def test_self_trade_prevention_names_itself(bybit):
    maker = await bybit.place(price="60000.5", side="Sell")
    await bybit.place(price="60000.5", smpType="CancelMaker")
    assert fields(await bybit.order(maker), "orderStatus", "cancelType") == ("Cancelled", "CancelBySmp")
    assert not await bybit.control.fills(ACCOUNT)


async def test_orders_modes_and_positions_survive_a_restart(tmp_path):
    async def state():
        return [
            await bybit.rows(path, symbol="BTCUSDT") for path in ("order/realtime", "execution/list", "position/list")
        ]

    async with running(state_dir=tmp_path) as bybit:
        await bybit.result("POST", "position/switch-mode", coin="USDT", mode=3)
        await bybit.place(positionIdx=1, **MARKET)
        await bybit.place(positionIdx=1, **STOP)
        before = await state()
    async with running(state_dir=tmp_path) as bybit:
        assert await state() == before
        assert [len(rows) for rows in before] == [1, 1, 2]


@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param({"fired_stop_id": "new", "want_of_funds": "rejected"}, marks=pytest.mark.exhaustive),
        pytest.param(
            {"margin_mode": "isolated", "wrong_position_index": "rejected", "matching": "late"},
            marks=pytest.mark.exhaustive,
        ),
    ],
)
async def test_odd_parameters_get_an_answer_in_the_envelope(options, caplog):
    chance = random.Random(1)
    odd = [None, "", "0", "-1", 1, 2, 3, True, [], {}, "x", "0.5", "61000", "9" * 24, "spot", "Market", "Sell", "USDT"]
    usual = ORDER | {"category": "linear", "interval": "1", "accountType": "UNIFIED", "mode": 3, "margin": "1"}
    usual |= {"buyLeverage": "5", "sellLeverage": "5", "triggerDirection": 1}
    names = [*usual, "triggerPrice", "orderFilter", "positionIdx", "reduceOnly", "closeOnTrigger", "marketUnit"]
    names += ["takeProfit", "stopLoss", "limit", "cursor", "startTime", "endTime", "start", "end", "request", "coin"]
    writes = [
        f"order/{action}" for action in ("create", "create", "create", "amend", "cancel", "create-batch", "cancel-all")
    ]
    writes += [f"position/{action}" for action in ("set-leverage", "switch-mode", "add-margin", "trading-stop")]
    reads = ["order/realtime", "order/history", "execution/list", "position/list", "account/transaction-log"]
    reads += [f"market/{name}" for name in ("kline", "orderbook", "tickers", "recent-trade", "instruments-info")]
    async with running(**options) as bybit:
        await bybit.place(**MARKET)
        for number in range(600):
            path, changes = (
                chance.choice(writes + reads),
                {name: chance.choice(odd) for name in chance.sample(names, 2)},
            )
            link = f"k{number if 'create' in path else chance.randint(max(number - 20, 0), number)}"
            named = {"orderLinkId": link} if path in writes else {}
            answer = await bybit.call("POST" if path in writes else "GET", path, **usual | named | changes)
            assert (answer.status, "retCode" in answer.body) == (200, True), (path, changes)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
