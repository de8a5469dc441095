"""Binance USD-M over REST."""

from decimal import Decimal

import pytest

from tests.sandbox.binance_client import DAY, MARKET, ORDER, pick, running
from tests.sandbox.clients import eventually

VENUE = "binance-usdm"
RISK, ACCOUNT = "/fapi/v3/positionRisk", "/fapi/v3/account"


@pytest.fixture
async def usdm():
    async with running(VENUE) as client:
        yield client


async def usdt(usdm):
    return next(row for row in (await usdm.get(ACCOUNT))["assets"] if row["asset"] == "USDT")


async def ended(usdm, order):
    async def status():
        found = (await usdm.order(order))["status"]
        return found != "NEW" and found

    return await eventually(status)


async def test_bad_order_is_refused_with_its_code(usdm):
    for changes, code in [
        ({"price": "50000.01"}, -1111),
        ({"price": "50000.1"}, -4014),
        ({"price": "69000.5"}, -4016),
        ({"price": "50000", "side": "SELL"}, -4024),
        ({"quantity": "0"}, -4003),
        (MARKET | {"quantity": "501"}, -4005),
        (MARKET | {"quantity": None, "quoteOrderQty": "100"}, -1102),
        ({"type": "MARKET", "price": None}, -1106),
        ({"symbol": "LINKUSDT", "price": "19"}, -4164),
        ({"newClientOrderId": "a b"}, -4015),
        ({"positionSide": "LONG"}, -4061),
        ({"reduceOnly": "true"}, -2022),
        ({"type": "STOP_MARKET"}, -4120),
        ({"timeInForce": "GTD", "goodTillDate": usdm.now() + 599_000}, -5040),
        ({"timeInForce": "GTX", "price": "60001"}, -5022),
        ({"timeInForce": "FOK", "price": "60001", "quantity": "5.001"}, -5021),
    ]:
        assert (await usdm.place(**changes)).get("code") == code, changes
    assert await usdm.control.orders(usdm.name) == []


@pytest.mark.parametrize(("option", "code"), [("refused_but_kept", -5022), ("expired", None)])
async def test_crossing_post_only_order_may_leave_a_record(option, code):
    async with running(VENUE, unfillable=option) as usdm:
        assert (await usdm.place(timeInForce="GTX", price="60001", newClientOrderId="k")).get("code") == code
        assert (await usdm.get("order", symbol="BTCUSDT", origClientOrderId="k"))["status"] == "EXPIRED"


async def test_acknowledgement_says_new_of_an_order_that_has_filled(usdm):
    acknowledged, result = await usdm.place(**MARKET), await usdm.place(**MARKET, newOrderRespType="RESULT")
    assert pick(acknowledged, "status executedQty") == ("NEW", "0.000")
    assert pick(result, "status executedQty") == ("FILLED", "0.010")
    assert not {"avgPrice", "cumQuote"} & set(result)
    assert pick(await usdm.order(acknowledged), "status avgPrice cumQuote") == ("FILLED", "60001.00000", "600.01000")


async def test_listing_holds_rows_that_are_not_perpetuals_in_trade(usdm):
    rows = (await usdm.public("exchangeInfo")).body["symbols"]
    kinds = {pick(row, "contractType status marginAsset") for row in rows}
    assert {("PERPETUAL", "TRADING", "USDT"), ("PERPETUAL", "TRADING", "USDC")} < kinds
    assert {("CURRENT_QUARTER", "TRADING", "USDT"), ("PERPETUAL", "SETTLING", "USDT")} < kinds


async def test_batch_runs_in_another_order_than_it_answers_and_fails_by_the_row(usdm):
    rows = [ORDER | {"newClientOrderId": "a"}, ORDER | {"price": "0.1"}, ORDER | {"newClientOrderId": "c"}]
    first, refused, last = await usdm.call("POST", "batchOrders", batchOrders=rows)
    assert (first["clientOrderId"], refused["code"], last["clientOrderId"]) == ("a", -4013, "c")
    assert first["orderId"] > last["orderId"]
    assert (await usdm.call("POST", "batchOrders", batchOrders=[ORDER] * 6))["code"] == -4082
    answers = await usdm.call("DELETE", "batchOrders", symbol="BTCUSDT", orderIdList=[first["orderId"], 1])
    assert (answers[0]["status"], answers[1]["code"]) == ("CANCELED", -2011)


async def test_amendment_loses_its_place_and_can_cancel(usdm):
    async def amend(order, quantity, price="60000"):
        ids = {"symbol": "BTCUSDT", "side": "BUY", "orderId": order["orderId"]}
        return await usdm.call("PUT", "order", quantity=quantity, price=price, **ids)

    first, second = await usdm.place(price="60000", timeInForce="GTX"), await usdm.place(price="60000")
    assert (await amend(first, "0.01"))["code"] == -5027
    assert (await amend(first, "0.008"))["origQty"] == "0.008"
    await usdm.place(**MARKET, side="SELL", quantity="0.004", selfTradePreventionMode="NONE")
    assert [(await usdm.order(each))["executedQty"] for each in (first, second)] == ["0.000", "0.004"]
    assert (await amend(second, "0.004"))["status"] == "CANCELED"
    assert (await amend(first, "0.008", "60001"))["status"] == "CANCELED"


async def test_good_till_date_order_expires(usdm):
    order = await usdm.place(timeInForce="GTD", goodTillDate=usdm.now() + 700_000)
    await usdm.pass_time(701)
    assert await ended(usdm, order) == "EXPIRED"


@pytest.mark.parametrize(("option", "stops"), [("kept", 1), ("cancelled", 0)])
async def test_countdown_cancels_one_symbols_orders(option, stops):
    async with running(VENUE, countdown_stops=option) as usdm:
        btc, eth, _ = await usdm.place(), await usdm.place(symbol="ETHUSDT", price="2000"), await usdm.stop()
        for symbol, ms in (("BTCUSDT", 600_000), ("ETHUSDT", 600_000), ("ETHUSDT", 0)):
            await usdm.call("POST", "countdownCancelAll", symbol=symbol, countdownTime=ms)
        await usdm.pass_time(601)
        assert (await ended(usdm, btc), (await usdm.order(eth))["status"]) == ("CANCELED", "NEW")
        assert len(await usdm.get("openAlgoOrders")) == stops


async def test_stop_is_out_of_reach_of_the_calls_for_orders(usdm):
    stop = await usdm.stop(clientAlgoId="guard")
    assert (await usdm.stop(clientAlgoId="guard"))["code"] == -4116
    assert (await usdm.stop(triggerPrice="61000"))["code"] == -2021
    assert await usdm.get("openOrders") == []
    assert (await usdm.get("order", symbol="BTCUSDT", origClientOrderId="guard"))["code"] == -2013
    await usdm.call("DELETE", "allOpenOrders", symbol="BTCUSDT")
    assert [row["algoId"] for row in await usdm.get("openAlgoOrders")] == [stop["algoId"]]
    assert (await usdm.call("DELETE", "algoOrder", clientAlgoId="guard"))["code"] == "200"
    assert (await usdm.get("algoOrder", algoId=stop["algoId"]))["algoStatus"] == "CANCELED"


@pytest.mark.parametrize(("client_id", "listed"), [("same", "no"), ("generated", "yes")])
async def test_fired_stop_makes_an_order_with_another_id(client_id, listed):
    async with running(VENUE, fired_client_id=client_id, fired_stop_open=listed) as usdm:
        stop = await usdm.stop(type="STOP", price="59500", clientAlgoId="guard")
        await usdm.move("59000")
        [order], fired = await usdm.get("openOrders"), await usdm.get("algoOrder", algoId=stop["algoId"])
        assert pick(fired, "algoStatus actualOrderId") == ("TRIGGERED", str(order["orderId"]))
        assert (order["type"], order["clientOrderId"] == "guard") == ("LIMIT", client_id == "same")
        assert bool(await usdm.get("openAlgoOrders")) == (listed == "yes")
        assert (await usdm.call("DELETE", "algoOrder", algoId=stop["algoId"]))["code"] == -2011
        await usdm.cancel(order)
        assert [row["algoStatus"] for row in await usdm.get("allAlgoOrders", symbol="BTCUSDT")] == ["FINISHED"]


async def test_closing_stop_takes_the_whole_position_or_is_rejected_without_one(usdm):
    idle = await usdm.stop(symbol="ETHUSDT", triggerPrice="2900", reduceOnly="true")
    await usdm.move("2800", "ETHUSDT")
    assert (await usdm.get("algoOrder", algoId=idle["algoId"]))["algoStatus"] == "REJECTED"
    whole = await usdm.stop(quantity=None, closePosition="true")
    await usdm.place(**MARKET, quantity="0.3")
    await usdm.move("58900")
    assert pick(await usdm.get("algoOrder", algoId=whole["algoId"]), "algoStatus actualQty") == ("FINISHED", "0.300")
    assert await usdm.get(RISK) == []


async def test_hedge_mode_keeps_two_sides_and_changes_only_on_an_empty_account(usdm):
    async def set_hedged(value):
        return (await usdm.call("POST", "positionSide/dual", dualSidePosition=value))["code"]

    assert [await set_hedged("false"), await set_hedged("true")] == [-4059, 200]
    assert (await usdm.place())["code"] == -4061
    assert (await usdm.place(positionSide="LONG", reduceOnly="false"))["code"] == -1106
    order = await usdm.place(positionSide="LONG")
    assert await set_hedged("false") == -4067
    await usdm.cancel(order)
    for side, position in (("BUY", "LONG"), ("SELL", "SHORT")):
        await usdm.place(**MARKET, side=side, positionSide=position)
    sides = [pick(row, "positionSide positionAmt") for row in await usdm.get(RISK)]
    assert sides == [("LONG", "0.010"), ("SHORT", "-0.010")]
    assert await set_hedged("false") == -4068


async def test_isolated_margin_and_leverage_are_set_by_symbol(usdm):
    async def post(path, **params):
        return (await usdm.call("POST", path, symbol="BTCUSDT", **params)).get("code", 200)

    assert [await post("leverage", leverage=126), await post("leverage", leverage=10)] == [-4028, 200]
    assert await post("positionMargin", amount="1", type=1) == -4049
    assert [await post("marginType", marginType=each) for each in ("CROSSED", "ISOLATED")] == [-4046, 200]
    configs = [pick(row, "marginType leverage") for row in await usdm.get("symbolConfig")]
    assert configs[:2] == [("ISOLATED", 10), ("CROSSED", 20)]
    await usdm.place(**MARKET, quantity="1")
    assert await post("marginType", marginType="CROSSED") == -4048
    assert [await post("positionMargin", amount="100", type=kind) for kind in (2, 1)] == [-4051, 200]
    assert [await post("leverage", leverage=each) for each in (5, 20)] == [-4161, 200]
    [position] = await usdm.get(RISK)
    assert position["isolatedWallet"] == "6100.1"
    assert "leverage" not in position


@pytest.mark.parametrize(("option", "shown"), [("with_profit", 50), ("wallet_only", 0)])
async def test_wallet_balance_leaves_out_unrealised_profit(option, shown):
    async with running(VENUE, margin_balance=option) as usdm:
        await usdm.place(**MARKET, quantity="1")
        await usdm.move("60051")
        wallet, profit, margin = map(Decimal, pick(await usdt(usdm), "walletBalance unrealizedProfit marginBalance"))
        assert (wallet, profit, margin - wallet) == (100_000_000 - Decimal("30.0005"), 50, shown)


@pytest.mark.parametrize(("option", "total"), [("single", 100_000_000), ("multi", 200_000_000)])
async def test_multi_assets_mode_pools_the_totals(option, total):
    async with running(VENUE, assets_mode=option) as usdm:
        assert (await usdm.get("accountConfig"))["multiAssetsMargin"] is (option == "multi")
        assert Decimal((await usdm.get(ACCOUNT))["totalWalletBalance"]) == total
        assert Decimal((await usdt(usdm))["availableBalance"]) == total


@pytest.mark.parametrize(("option", "shown"), [("charge_positive", "0.30000500"), ("charge_negative", "-0.30000500")])
async def test_commission_has_either_sign(option, shown):
    async with running(VENUE, commission_sign=option) as usdm:
        await usdm.place(**MARKET, symbol="BTCUSDC")
        [fill] = await usdm.get("userTrades", symbol="BTCUSDC")
        assert pick(fill, "commission commissionAsset") == (shown, "USDC")


async def test_income_of_a_positions_whole_life_adds_up_to_the_wallet():
    async with running(VENUE, margin_mode="isolated") as usdm:
        await usdm.place(**MARKET, quantity="1")
        await usdm.control.pay_funding(VENUE, "BTCUSDT", "0.0001")
        await usdm.control.deleverage(usdm.name, "BTCUSDT", "0.25")
        [position] = await usdm.get(RISK)
        await usdm.move(str(int(Decimal(position["liquidationPrice"]))))
        assert await usdm.get(RISK) == []
        adl, liquidation = await usdm.get("forceOrders")
        assert (adl["clientOrderId"], liquidation["clientOrderId"][:10]) == ("adl_autoclose", "autoclose-")
        rows = [row for page in (1, 2, 3, 4) for row in await usdm.get("income", limit=3, page=page)]
        kinds = {"TRANSFER", "COMMISSION", "FUNDING_FEE", "REALIZED_PNL", "INSURANCE_CLEAR"}
        assert {row["incomeType"] for row in rows} == kinds
        assert len({row["tranId"] for row in rows}) < len({pick(row, "incomeType tranId") for row in rows}) == len(rows)
        total = sum(Decimal(row["income"]) for row in rows if row["asset"] == "USDT")
        assert total == Decimal((await usdt(usdm))["walletBalance"])
        [funding] = await usdm.get("income", incomeType="FUNDING_FEE")
        assert pick(funding, "symbol income") == ("BTCUSDT", "-6.00000000")


async def test_history_is_forgotten_and_covers_a_week_at_a_time(usdm):
    start = usdm.now() - 1000
    cancelled, filled = await usdm.cancel(await usdm.place()), await usdm.place(**MARKET)

    async def known():
        found = ["code" not in await usdm.order(each) for each in (cancelled, filled)]
        fills = [await usdm.get("userTrades", symbol="BTCUSDT", **since) for since in ({}, {"startTime": start})]
        return (*found, *map(bool, fills))

    for days, expected in [
        (2, (True, True, True, True)),
        (2, (False, True, True, True)),
        (4, (False, True, False, True)),
        (83, (False, False, False, False)),
    ]:
        await usdm.pass_time(days * DAY)
        assert await known() == expected
    assert (await usdm.get("allOrders", symbol="BTCUSDT", startTime=start, endTime=usdm.now()))["code"] == -1127


@pytest.mark.parametrize(
    ("option", "path", "params", "codes"),
    [
        ({"all_orders_symbol": "optional"}, "allOrders", {}, (-1102, None)),
        ({"permissions": "portfolio_margin"}, "openOrders", {}, (None, -2015)),
        ({"listings": "with_1000shib"}, "openOrders", {"symbol": "1000SHIBUSDT"}, (-1121, None)),
        ({"stop_as_order": "-1116"}, "order", ORDER | {"type": "STOP"}, (-4120, -1116)),
    ],
)
async def test_option_changes_the_answer(usdm, option, path, params, codes):
    async with running(VENUE, **option) as other:
        answers = [await each.call("POST" if path == "order" else "GET", path, **params) for each in (usdm, other)]
    assert tuple(answer["code"] if answer else None for answer in answers) == codes


async def test_modes_stops_and_listen_key_survive_a_restart(tmp_path):
    async def state(usdm):
        key = (await usdm.raw("POST", "listenKey")).body
        return key, await usdm.get("openAlgoOrders"), await usdm.get(RISK), await usdm.get("symbolConfig")

    async with running(VENUE, state_dir=tmp_path) as usdm:
        await usdm.call("POST", "positionSide/dual", dualSidePosition="true")
        await usdm.call("POST", "leverage", symbol="BTCUSDT", leverage=7)
        await usdm.place(**MARKET, positionSide="LONG")
        await usdm.stop(positionSide="LONG")
        before = await state(usdm)
    async with running(VENUE, state_dir=tmp_path) as usdm:
        assert await state(usdm) == before
        assert all(before)
