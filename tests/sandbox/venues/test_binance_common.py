"""What Binance spot and USD-M do alike: keys, limits, ids and paging."""

from urllib.parse import urlencode

import pytest

from tests.sandbox.binance_client import HOUR, MARKET, ORDER, running

both = pytest.mark.parametrize("venue", ["binance", "binance-usdm"])
FILLS = {"binance": "myTrades", "binance-usdm": "userTrades"}
PERMISSIONS = "/sapi/v1/account/apiRestrictions"


@pytest.fixture
async def binance(venue):
    async with running(venue) as client:
        yield client


@both
@pytest.mark.parametrize("key_type", ["hmac", "ed25519", "rsa"])
async def test_each_kind_of_key_signs_and_no_other_users_does(venue, key_type):
    async with running(venue, key_type=key_type) as binance:
        assert ("BEGIN PRIVATE KEY" in binance.account["api_secret"]) == (key_type != "hmac")
        assert await binance.get("openOrders") == []
        binance.account["api_secret"] = "wrong"
        assert (await binance.get("openOrders"))["code"] == -1022
        binance.account["api_key"] = "wrong"
        assert (await binance.answer("GET", "openOrders")).status == 401


@both
async def test_signature_covers_the_query_and_then_the_body(binance, venue):
    query, body = urlencode(ORDER | {"price": "51000"}), f"price=52000&recvWindow=60000&timestamp={binance.now()}"
    wrong = await binance.raw("POST", "order", query, f"{body}&signature={binance.sign(f'{query}&{body}')}")
    assert wrong.body["code"] == -1022
    signature = binance.sign(query + body).upper()
    assert (await binance.raw("POST", "order", query, f"{body}&signature={signature}")).body["price"][:5] == "51000"
    first = await binance.raw("POST", "order", query, f"signature={signature}&{body}")
    assert first.body.get("code") == {"binance": None, "binance-usdm": -1022}[venue]


@both
async def test_timestamp_outside_the_window_is_refused(binance):
    for changes, code in [
        ({"timestamp": binance.now() + 60_000}, -1021),
        ({"timestamp": binance.now() - 5001, "recvWindow": None}, -1021),
        ({"recvWindow": 60_001}, -1131),
    ]:
        assert (await binance.place(**changes))["code"] == code
    assert await binance.control.orders(binance.name) == []


@both
@pytest.mark.parametrize(("option", "withdraws", "code"), [("withdraw", True, None), ("read_only", False, -2015)])
async def test_key_has_permissions(venue, option, withdraws, code):
    async with running(venue, permissions=option) as binance:
        assert (await binance.get(PERMISSIONS))["enableWithdrawals"] is withdraws
        assert (await binance.place()).get("code") == code


async def test_wallet_api_can_be_absent_as_on_a_testnet():
    async with running("binance", wallet_api="absent") as spot:
        assert (await spot.answer("GET", PERMISSIONS)).status == 404


@both
async def test_each_symbol_numbers_its_own_orders_and_trades(binance, venue):
    btc, eth = [await binance.place(**MARKET, symbol=symbol) for symbol in ("BTCUSDT", "ETHUSDT")]
    assert btc["orderId"] == eth["orderId"]
    assert [(await binance.order(each))["symbol"] for each in (btc, eth)] == ["BTCUSDT", "ETHUSDT"]
    assert (await binance.order(btc | {"symbol": "LINKUSDT"}))["code"] == -2013
    [one], [other] = [await binance.get(FILLS[venue], symbol=each["symbol"]) for each in (btc, eth)]
    assert one["id"] == other["id"]


@both
@pytest.mark.parametrize(("option", "found"), [("latest", 1), ("earliest", 0)])
async def test_client_id_is_taken_only_while_its_order_is_open(venue, option, found):
    async with running(venue, reused_client_id=option) as binance:
        orders = [await binance.place(newClientOrderId="mine")]
        assert (await binance.place(newClientOrderId="mine"))["code"] == {"binance": -2010}.get(venue, -4116)
        await binance.cancel(orders[0])
        orders.append(await binance.place(**MARKET, newClientOrderId="mine"))
        answer = await binance.get("order", symbol="BTCUSDT", origClientOrderId="mine")
        assert answer["orderId"] == orders[found]["orderId"]


@both
async def test_order_without_a_client_id_is_given_one(binance):
    order = await binance.place()
    found = await binance.get("order", symbol="BTCUSDT", origClientOrderId=order["clientOrderId"])
    assert found["orderId"] == order["orderId"]


@both
async def test_own_resting_order_expires_rather_than_trade(binance):
    resting = await binance.place(price="60000")
    await binance.place(side="SELL", price="60000")
    assert (await binance.order(resting))["status"] == "EXPIRED_IN_MATCH"
    assert await binance.control.fills(binance.name) == []


@both
async def test_pages_run_oldest_first_from_a_time_or_an_id_and_are_otherwise_the_latest(binance, venue):
    start = binance.now() - 1000
    ids = [(await binance.place(**MARKET))["orderId"] for _ in range(4)]
    assert (await binance.get(FILLS[venue]))["code"] == -1102
    second = (await binance.get(FILLS[venue], symbol="BTCUSDT"))[1]["id"]
    for path, from_id in (("allOrders", {"orderId": ids[1]}), (FILLS[venue], {"fromId": second})):
        for params, expected in (({"startTime": start}, ids[:2]), (from_id, ids[1:3]), ({}, ids[2:])):
            rows = await binance.get(path, symbol="BTCUSDT", limit=2, **params)
            assert [row["orderId"] for row in rows] == expected
    assert (await binance.get(FILLS[venue], symbol="BTCUSDT", fromId=second, startTime=start))["code"] == -1128


@pytest.mark.parametrize(("option", "count"), [("created", 0), ("updated", 1)])
async def test_history_goes_by_either_time_of_an_order(option, count):
    async with running("binance", history_time=option) as spot:
        order = await spot.place()
        await spot.pass_time(HOUR)
        await spot.cancel(order)
        assert len(await spot.get("allOrders", symbol="BTCUSDT", startTime=spot.now() - 600_000)) == count


@both
@pytest.mark.parametrize(("option", "field", "value"), [("unchanged", "status", "NEW"), ("timeout", "code", -1007)])
async def test_held_cancel_shows_no_state_of_its_own(venue, option, field, value):
    async with running(venue, held_cancel=option) as binance:
        order = await binance.place()
        await binance.control.hold_cancels(venue)
        assert [(await binance.cancel(order))[field] for _ in range(2)] == [value, value]
        await binance.control.release_cancels(venue)
        assert (await binance.cancel(order))["code"] == -2011


@pytest.mark.parametrize(("venue", "limit", "calls"), [("binance", 5000, 24), ("binance-usdm", 1000, 120)])
async def test_weight_follows_the_size_of_the_request_and_is_reported(binance, limit, calls):
    await binance.start_of_window()
    answers = [await binance.public("depth", symbol="BTCUSDT", limit=limit) for _ in range(calls + 1)]
    assert [answer.status for answer in answers] == [200] * calls + [429]
    assert answers[-1].body["code"] == -1003
    assert 0 < int(answers[-1].headers["Retry-After"]) <= 60
    assert int(answers[-1].headers["X-MBX-USED-WEIGHT-1M"]) == calls * int(answers[0].headers["X-MBX-USED-WEIGHT-1M"])


@pytest.mark.parametrize(("venue", "most"), [("binance", 5), ("binance-usdm", 30)])
async def test_order_count_holds_back_placements_but_not_cancels(venue, most):
    async with running(venue, scale=0.1) as binance:
        await binance.start_of_window()
        answers = [await binance.answer("POST", "order", **ORDER) for _ in range(most + 1)]
        assert answers[-2].headers["X-MBX-ORDER-COUNT-10S"] == str(most)
        assert (answers[-1].status, answers[-1].body["code"]) == (429, -1015)
        assert (await binance.cancel(answers[0].body))["status"] == "CANCELED"


@pytest.mark.parametrize(("option", "refusals"), [("persistent", 9), ("at_once", 0), ("never", 12)])
async def test_carrying_on_after_a_429_earns_a_ban(option, refusals):
    async with running("binance", scale=0.001, bans=option) as spot:
        await spot.start_of_window()
        assert [(await spot.public("exchangeInfo")).status for _ in range(2)] == [200, 429]
        await spot.pass_time(2)
        answers = [await spot.public("time") for _ in range(12)]
        assert [answer.status for answer in answers] == [429] * refusals + [418] * (12 - refusals)


async def test_each_ban_is_twice_as_long_as_the_last():
    async with running("binance", scale=0.001, bans="at_once") as spot:
        await spot.start_of_window()
        assert [(await spot.public("exchangeInfo")).status for _ in range(2)] == [200, 429]
        for seconds in ("120", "240"):
            assert (await spot.public("time")).headers["Retry-After"] == seconds
            await spot.control.clear()
            await spot.pass_time(0)
