"""Binance spot over REST. What it shares with USD-M is in test_binance_common.py."""

from decimal import Decimal

import pytest

from tests.sandbox.binance_client import DAY, MARKET, ORDER, running

MAKER = {"type": "LIMIT_MAKER", "timeInForce": None}
STOP_LOSS = MARKET | {"type": "STOP_LOSS", "side": "SELL", "stopPrice": "59000"}
REPLACE = ORDER | {"cancelReplaceMode": "STOP_ON_FAILURE", "price": "51000"}


@pytest.fixture
async def spot():
    async with running("binance") as client:
        yield client


async def test_bad_order_is_refused_with_its_code_and_words(spot):
    for changes, code, words in [
        ({"price": "50000.1"}, -1013, "PRICE_FILTER"),
        ({"price": "11000"}, -1013, "PERCENT_PRICE_BY_SIDE"),
        ({"quantity": "0.0101"}, -1013, "LOT_SIZE"),
        (MARKET | {"quantity": "501"}, -1013, "MARKET_LOT_SIZE"),
        ({"symbol": "LINKUSDT", "price": "19"}, -1013, "NOTIONAL"),
        ({"quantity": "1", "icebergQty": "0.001"}, -1013, "ICEBERG_PARTS"),
        ({"icebergQty": "0.001", "timeInForce": "IOC"}, -1014, "combination"),
        ({"quantity": "1e-2"}, -1100, "quantity"),
        ({"newClientOrderId": "x" * 37}, -1100, "newClientOrderId"),
        ({"newClientOrderId": "a.b"}, -1100, "newClientOrderId"),
        ({"timeInForce": None}, -1102, "timeInForce"),
        ({"postOnly": "true"}, -1104, "Not all sent"),
        ({"type": "MARKET", "timeInForce": None}, -1106, "price"),
        ({"quantity": "0.010000001"}, -1111, "precision"),
        ({"timeInForce": "GTX"}, -1115, "timeInForce"),
        ({"symbol": "BTC/USDT"}, -1121, "symbol"),
        (MAKER | {"price": "61000"}, -2010, "immediately match"),
        (STOP_LOSS | {"stopPrice": "61000"}, -2010, "trigger immediately"),
        ({"quantity": "1000", "price": "200000"}, -2010, "insufficient balance"),
    ]:
        refusal = await spot.place(**changes)
        assert (refusal["code"], words in refusal["msg"]) == (code, True), (changes, refusal)
    assert await spot.control.orders(spot.name) == []


async def test_only_limit_and_market_orders_are_answered_in_full(spot):
    assert set(await spot.place(**MAKER)) == {"symbol", "orderId", "orderListId", "clientOrderId", "transactTime"}
    assert "status" not in await spot.place(**STOP_LOSS)
    assert "fills" not in await spot.place(**MARKET, newOrderRespType="RESULT")
    bought = await spot.place(**MARKET, quantity=None, quoteOrderQty="1000")
    assert (bought["executedQty"], bought["cummulativeQuoteQty"]) == ("0.01600000", "960.01600000")
    assert [(fill["commission"], fill["commissionAsset"]) for fill in bought["fills"]] == [("0.00001600", "BTC")]


async def test_stop_keeps_its_id_when_it_fires(spot):
    stop = await spot.place(**STOP_LOSS)
    assert (await spot.order(stop))["isWorking"] is False
    await spot.move("58000")
    fired = await spot.order(stop)
    assert (fired["status"], fired["type"], fired["isWorking"]) == ("FILLED", "STOP_LOSS", True)


async def test_open_stops_are_capped_for_each_symbol(spot):
    answers = [await spot.place(**STOP_LOSS) for _ in range(6)]
    assert [answer.get("msg") for answer in answers] == [None] * 5 + ["Filter failure: MAX_NUM_ALGO_ORDERS"]


async def test_cancel_has_a_client_id_of_its_own_and_may_be_restricted(spot):
    order = await spot.place(newClientOrderId="mine")
    assert "restrictions" in (await spot.cancel(order, cancelRestrictions="ONLY_PARTIALLY_FILLED"))["msg"]
    cancelled = await spot.cancel(order, newClientOrderId="undo")
    assert [cancelled[key] for key in ("status", "origClientOrderId", "clientOrderId")] == ["CANCELED", "mine", "undo"]


@pytest.mark.parametrize(("option", "status"), [("refused", 400), ("empty", 200)])
async def test_cancel_all_with_nothing_open(option, status):
    async with running("binance", cancel_all_of_none=option) as spot:
        assert (await spot.answer("DELETE", "openOrders", symbol="BTCUSDT")).status == status


async def test_amendment_only_lowers_and_renames_unless_the_id_is_sent_again(spot):
    order = await spot.place(newClientOrderId="mine")

    async def amend(quantity, **more):
        ids = {"symbol": "BTCUSDT", "orderId": order["orderId"]}
        return await spot.call("PUT", "order/amend/keepPriority", newQty=quantity, **ids, **more)

    assert [(await amend(quantity))["code"] for quantity in ("0.02", "0.01")] == [-2038, -2038]
    kept = (await amend("0.008", newClientOrderId="mine"))["amendedOrder"]
    assert (kept["qty"], kept["clientOrderId"]) == ("0.00800000", "mine")
    renamed = (await amend("0.005"))["amendedOrder"]
    assert renamed["origClientOrderId"] == "mine" != renamed["clientOrderId"]
    assert (await spot.get("order", symbol="BTCUSDT", origClientOrderId="mine"))["code"] == -2013


async def test_cancel_replace_reports_each_half(spot):
    async def replace(order_id, **changes):
        answer = await spot.answer("POST", "order/cancelReplace", cancelOrderId=order_id, **REPLACE | changes)
        data = answer.body.get("data", answer.body)
        return answer.status, data["cancelResult"], data["newOrderResult"]

    first = (await spot.place())["orderId"]
    assert await replace(first) == (200, "SUCCESS", "SUCCESS")
    assert await replace(first) == (400, "FAILURE", "NOT_ATTEMPTED")
    assert await replace(first, cancelReplaceMode="ALLOW_FAILURE") == (409, "FAILURE", "SUCCESS")
    assert await replace(first + 1, **MAKER, price="61000") == (409, "SUCCESS", "FAILURE")
    assert [order["orderId"] for order in await spot.get("openOrders")] == [first + 2]


async def test_iceberg_shows_only_its_tip(spot):
    await spot.place(price="60000", quantity="1", icebergQty="0.1")
    book = (await spot.public("depth", symbol="BTCUSDT", limit=1)).body
    assert book["bids"] == [["60000.00000000", "0.10000000"]]


async def test_history_spans_at_most_a_day_and_fills_filter_by_order(spot):
    orders = [await spot.place(**MARKET) for _ in range(2)]
    assert (await spot.get("myTrades", symbol="BTCUSDT", startTime=1, endTime=DAY * 1000 + 2))["code"] == -1127
    [fill] = await spot.get("myTrades", symbol="BTCUSDT", orderId=orders[1]["orderId"])
    assert fill["id"] == orders[1]["fills"][0]["tradeId"]


async def test_unfilled_order_is_archived_after_ninety_days(spot):
    cancelled, filled = await spot.cancel(await spot.place()), await spot.place(**MARKET)
    await spot.pass_time(91 * DAY)
    assert (await spot.order(cancelled))["code"] == -2026
    assert [order["orderId"] for order in await spot.get("allOrders", symbol="BTCUSDT")] == [filled["orderId"]]


async def test_only_a_failed_placement_weighs_and_only_an_unfilled_one_counts(spot):
    await spot.start_of_window()
    answers = [await spot.answer("POST", "order", **ORDER | each) for each in ({}, MARKET, {"price": "0.1"})]
    assert [answer.headers["X-MBX-USED-WEIGHT-1M"] for answer in answers] == ["0", "0", "1"]
    assert [answer.headers.get("X-MBX-ORDER-COUNT-1D") for answer in answers] == ["1", "1", None]


async def test_balances_lock_what_an_order_needs_and_can_omit_zeros(spot):
    await spot.place()
    balances = {row["asset"]: row for row in (await spot.get("account"))["balances"]}
    assert Decimal(balances["USDT"]["locked"]) == 500
    assert {row["asset"] for row in (await spot.get("account", omitZeroBalances="true"))["balances"]} < set(balances)


async def test_fees_can_be_paid_in_bnb():
    async with running("binance", fee_asset="BNB") as spot:
        before = await spot.control.balances(spot.name)
        [fill] = (await spot.place(**MARKET))["fills"]
        after = await spot.control.balances(spot.name)
    assert (fill["commission"], fill["commissionAsset"]) == ("0.00120002", "BNB")
    changes = {asset: after[asset].total - before[asset].total for asset in ("BTC", "USDT", "BNB")}
    assert changes == {"BTC": Decimal("0.01"), "USDT": Decimal("-600.01"), "BNB": Decimal("-0.00120002")}


async def test_state_of_the_first_format_keeps_its_order_and_trade_ids(tmp_path):
    """Those were counted across all symbols, and an order needed no minimum value."""
    now = 1_780_000_000_000
    buy = '{"account":"binance-demo","side":"buy","quantity":"0.01","symbol":'
    lines = [
        f'{{"format":1,"opened":{now}}}',
        f'[{now},"open_account",["binance-demo",{{"USDT":"100000000"}},"0",0]]',
        f'[{now},"place",[{buy}"BTC/USDT"}}]]',
        f'[{now},"place",[{buy}"LINK/USDT"}}]]',
        f'[{now},"place",[{buy}"ETH/USDT","price":"2000"}}]]',
        f'[{now},"fill",["binance-demo","4000000003",["0.004"]]]',
        f'[{now},"_cancel",["binance-demo","4000000003",false]]',
    ]
    (tmp_path / "binance.jsonl").write_text("\n".join(lines) + "\n")
    for added in (4_000_000_004, 4_000_000_005):
        async with running("binance", state_dir=tmp_path) as spot:
            fills = [(await spot.get("myTrades", symbol=f"{base}USDT"))[0] for base in ("BTC", "LINK", "ETH")]
            assert [(fill["orderId"], fill["id"]) for fill in fills] == [
                (4_000_000_001 + n, 10**6 + n) for n in range(3)
            ]
            assert (await spot.order(fills[2]))["status"] == "CANCELED"
            assert (await spot.place())["orderId"] == added
