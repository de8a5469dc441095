"""The OKX simulator's signatures, limits, orders, lists and stops."""

import asyncio
from decimal import Decimal

import pytest

from tests.sandbox.clients import eventually
from tests.sandbox.okx_client import PERPETUAL, SPOT, STOP, SWAP, pick, running, sign

HOUR, DAY = 3600, 86_400


@pytest.fixture
async def okx():
    async with running() as client:
        yield client


def ids(rows, name="ordId"):
    return [row[name] for row in rows]


def test_the_client_signs_as_the_sdk_does():
    text = "2020-12-08T09:08:57.715ZGET/api/v5/account/balance?ccy=BTC"
    assert sign("22582BD0CFF14C41EDBF1AB98506286D", text) == "HiZhvSfMtWJA3uUIVXV3a/bSXNPCWvYFXoGCVS8V4zY="


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        ({"headers": {"OK-ACCESS-KEY": ""}}, "50103"),
        ({"headers": {"OK-ACCESS-KEY": "other"}}, "50111"),
        ({"headers": {"OK-ACCESS-PASSPHRASE": "wröng"}}, "50105"),
        ({"headers": {"OK-ACCESS-SIGN": "wrong"}}, "50113"),
        ({"headers": {"OK-ACCESS-TIMESTAMP": "2020-13-08T09:08:57.715Z"}}, "50112"),
        ({"headers": {"x-simulated-trading": "1"}}, "50101"),
        ({"age": 90}, "50102"),
        ({"age": -90}, "50102"),
    ],
)
async def test_bad_authentication_is_a_401_and_places_nothing(okx, arguments, code):
    answer = await okx.call("trade/order", SPOT, **arguments)
    assert (answer.status, answer.body["code"]) == (401, code)
    assert await okx.control.orders(okx.name) == []


async def test_a_demo_key_needs_the_header_and_a_read_only_key_cannot_trade():
    async with running(environment="demo", permissions="read_only") as okx:
        demo = {"x-simulated-trading": "1"}
        assert okx.venue["demo"] is True
        assert await okx.code("account/config") == "50101"
        assert (await okx.row("account/config", headers=demo))["perm"] == "read_only"
        assert await okx.code("trade/order", SPOT, headers=demo) == "50120"


@pytest.mark.parametrize(("expired", "outer"), [("50036", "50036"), ("50037", "1")])
async def test_only_the_deadline_stops_a_write_that_has_waited(expired, outer):
    async with running(stale_writes="carried_out", expired=expired) as okx:
        passed = {"expTime": str(int(okx.now() * 1000) - 1000)}
        assert (await okx.call("trade/order", SPOT, headers=passed)).body["code"] == outer
        assert await okx.code("trade/batch-orders", [SPOT], headers=passed) == expired
        assert await okx.control.orders(okx.name) == []
        order = await okx.row("trade/order", SPOT, age=90)
        assert await okx.code("trade/cancel-order", SPOT | order, headers=passed) == "0"


@pytest.mark.parametrize(("throttle", "status"), [("http_429", 429), ("http_200", 200)])
async def test_order_limits_are_kept_apart_by_instrument_user_and_operation(throttle, status):
    async with running(scale=1 / 60, accounts=2, throttle=throttle) as okx:
        answers = await asyncio.gather(*(okx.call("trade/order", SPOT) for _ in range(3)))
        assert {(each.status, each.body["code"]) for each in answers} == {(200, "0"), (status, "50011")}
        assert await okx.code("trade/batch-orders", [SPOT]) == "50011"
        assert await okx.code("trade/batch-orders", [SPOT, SPOT]) == "0"
        assert await okx.code("trade/order", SWAP) == "0"
        assert await okx.code("trade/cancel-order", SPOT | {"ordId": "1"}) == "51400"
        okx.account = {name: f"{value}-2" for name, value in okx.account.items()}
        assert await okx.code("trade/order", SPOT) == "0"


async def test_the_limit_on_a_users_swap_orders_spares_spot():
    async with running(scale=0.02) as okx:
        names = [row["instId"] for row in await okx.rows("public/instruments", instType="SWAP")]
        batches = ([SWAP | {"instId": name, "px": ""}] * 6 for name in names[:4])
        codes = await asyncio.gather(*(okx.code("trade/batch-orders", batch) for batch in batches))
        assert sorted(codes) == ["50014"] * 3 + ["50061"]
        assert await okx.code("trade/batch-orders", [SPOT] * 6) == "0"


@pytest.mark.parametrize(
    ("order", "code"),
    [
        (SPOT | {"instId": "BTCUSDT"}, "51001"),
        (SPOT | {"sz": "1e-2"}, "51000"),
        (SPOT | {"px": ""}, "50014"),
        (SPOT | {"px": "50000.1"}, "51000"),
        (SPOT | {"sz": "0.0001"}, "51020"),
        (SPOT | {"ordType": "market", "sz": "1"}, "51020"),
        (SPOT | {"ordType": "market", "sz": "30000000"}, "51202"),
        (SPOT | {"sz": "1000", "px": "200000"}, "51008"),
        (SPOT | {"clOrdId": "a-b"}, "51000"),
        (SPOT | {"clOrdId": "a" * 33}, "51000"),
        (SPOT | {"tdMode": "cross"}, "51010"),
        (SPOT | {"posSide": "long"}, "51000"),
        (SPOT | {"reduceOnly": True}, "51205"),
        (SWAP | {"sz": "0.15"}, "51121"),
        (SWAP | {"tdMode": "cash"}, "51000"),
        (SWAP | {"posSide": "long"}, "51000"),
        (SWAP | {"reduceOnly": True}, "51169"),
        (SWAP | {"ordType": "fok", "stpMode": "cancel_both"}, "51000"),
    ],
)
async def test_a_bad_order_is_refused_with_its_code(okx, order, code):
    assert await okx.code("trade/order", order) == code
    assert await okx.control.orders(okx.name) == []


async def test_the_price_band_holds_only_orders_that_would_trade_far_away():
    async with running(price_band="on") as okx:
        assert pick(await okx.row("public/price-limit", instId=SWAP["instId"]), "buyLmt sellLmt") == "63000 57000"
        assert await okx.code("trade/order", SWAP | {"px": "63000.5"}) == "51006"
        assert await okx.code("trade/order", SWAP | {"px": "90000", "side": "sell"}) == "0"


async def test_a_batch_has_a_result_for_each_item_and_none_says_the_orders_state(okx):
    reply = (await okx.call("trade/batch-orders", [SPOT | {"clOrdId": "a"}] * 2 + [SPOT | {"side": "up"}])).body
    assert (reply["code"], ids(reply["data"], "sCode")) == ("2", ["0", "51016", "51000"])
    assert "state" not in reply["data"][0]
    assert await okx.code("trade/batch-orders", [SPOT] * 21) == "50025"


async def test_a_client_id_makes_a_second_order_once_the_first_has_ended(okx):
    first = await okx.place(clOrdId="again")
    await okx.row("trade/cancel-order", {"instId": "BTC-USDT", "clOrdId": "again"})
    assert await okx.code("trade/cancel-order", first) == "51400"
    second = await okx.place(clOrdId="again")
    assert (await okx.row("trade/order", instId="BTC-USDT", clOrdId="again"))["ordId"] == second["ordId"]
    assert await okx.code("trade/order", instId="ETH-USDT", ordId=second["ordId"]) == "51603"


async def test_a_spot_market_buy_is_sized_in_the_quote_asset_and_pays_its_fee_in_the_base(okx):
    order = await okx.place(ordType="market", sz="1250")
    assert pick(order, "sz tgtCcy accFillSz state fee feeCcy") == "1250 quote_ccy 0.02 filled -0.00002 BTC"
    assert (await okx.place(ordType="market", sz="0.5", tgtCcy="base_ccy"))["accFillSz"] == "0.5"


async def test_a_spot_market_order_is_shrunk_to_the_funds_unless_that_is_banned(okx):
    await okx.place(sz="1000", side="sell", px="90000")
    await okx.place(sz="998.5", side="sell", px="90000")
    order = SPOT | {"ordType": "market", "side": "sell", "sz": "2"}
    assert await okx.code("trade/order", order | {"banAmend": True}) == "51008"
    assert pick(await okx.place(order), "sz state") == "1.5 filled"


async def test_orders_that_the_venue_ends_are_canceled_and_say_why(okx):
    resting = await okx.place(side="sell", px="60000")
    orders = [await okx.place(ordType=kind, px="60001", sz="6") for kind in ("post_only", "fok", "ioc")]
    ended = [pick(order, "state cancelSource accFillSz") for order in (*orders, await okx.order(resting))]
    assert ended == ["canceled 31 0", "canceled 13 0", "canceled 14 5", "canceled 32 0"]


async def test_a_spot_rebate_is_shown_apart_from_the_fee(okx):
    await okx.control.set_fees("okx", "-0.001", "0.001")
    order = await okx.place()
    await okx.control.fill(okx.name, order["ordId"])
    assert pick(await okx.order(order), "fee rebate rebateCcy") == "0 0.5 USDT"
    assert pick(await okx.row("trade/fills"), "fee feeCcy execType") == "0.5 USDT M"


async def test_no_more_than_500_orders_rest_on_an_instrument(okx):
    for _ in range(25):
        await okx.rows("trade/batch-orders", [SPOT] * 20)
    assert (await okx.code("trade/order", SPOT), await okx.code("trade/order", SWAP)) == ("51174", "0")
    assert len(await okx.rows("trade/orders-pending", limit=300)) == 100


async def test_an_amendment_counts_what_has_filled(okx):
    order = await okx.place(SWAP, sz="5", ordType="post_only")
    await okx.control.fill(okx.name, order["ordId"], "0.02")
    await okx.row("trade/amend-order", order | {"newSz": "4", "newPx": "51000"})
    assert pick(await okx.order(order), "sz px accFillSz state") == "4 51000 2 partially_filled"
    assert await okx.code("trade/amend-order", order | {"newPx": "61000"}) == "51511"
    assert await okx.code("trade/amend-batch-orders", [order | {"newSz": "3"}] * 2) == "51512"
    await okx.row("trade/amend-order", order | {"newSz": "1"})
    assert pick(await okx.order(order), "sz state") == "2 filled"
    assert await okx.code("trade/amend-order", order | {"newSz": "9"}) == "51503"


async def test_a_failed_amendment_cancels_the_order_if_asked(okx):
    order = await okx.place(sz="1000")
    assert await okx.code("trade/amend-order", order | {"newPx": "900000", "cxlOnFail": True}) == "51502"
    assert (await okx.order(order))["state"] == "canceled"


async def test_a_cancel_is_acknowledged_before_it_is_done(okx):
    order = await okx.place()
    await okx.control.hold_cancels("okx")
    assert [await okx.code("trade/cancel-order", order) for _ in range(2)] == ["0", "51410"]
    assert (await okx.order(order))["state"] == "live"


@pytest.mark.parametrize(("countdown", "stop_state"), [("spares_stops", "live"), ("cancels_stops", "canceled")])
async def test_cancel_all_after_reaches_the_orders_with_its_tag(countdown, stop_state):
    async with running(countdown=countdown) as okx:
        tagged, other, stop = await okx.place(tag="bot"), await okx.place(), await okx.place_stop(tag="bot")
        assert await okx.code("trade/cancel-all-after", {"timeOut": "5"}) == "51000"
        timer = await okx.row("trade/cancel-all-after", {"timeOut": "100", "tag": "bot"})
        assert int(timer["triggerTime"]) - int(timer["ts"]) in (100, 101)
        await okx.jump(200)

        async def reason():
            return (await okx.order(tagged))["cancelSource"]

        assert await eventually(reason) == "20"
        assert ((await okx.order(other))["state"], (await okx.stop(stop))["state"]) == ("live", stop_state)


@pytest.mark.parametrize(
    ("options", "newest", "newer", "since"),
    [
        ({}, [4, 3], [2, 1], [4, 3]),
        ({"page_start": "newest"}, [4, 3], [4, 3], [4, 3]),
        ({"page_start": "cursor_or_time", "row_order": "oldest_first"}, [3, 4], [1, 2], [0, 1]),
    ],
)
async def test_after_gives_older_rows_and_before_newer_ones(options, newest, newer, since):
    async with running(**options) as okx:
        made = [(await okx.place(order, px="60001"))["ordId"] for order in (SPOT, SWAP, SPOT, SWAP, SPOT)]
        bills = {row["ordId"]: row["billId"] for row in await okx.rows("trade/fills")}

        async def page(**params):
            return list(map(made.index, ids(await okx.rows("trade/fills", limit=2, **params))))

        assert (await page(), await page(before=bills[made[0]]), await page(begin=1)) == (newest, newer, since)
        assert sorted(await page(after=bills[made[3]])) == [1, 2]
        assert ids(await okx.rows("trade/orders-history", instType="SPOT", after=made[2])) == [made[0]]
        assert await okx.code("trade/orders-history") == await okx.code("trade/fills-history") == "50014"


@pytest.mark.parametrize("archive", ["omits_unfilled", "keeps_unfilled"])
async def test_each_list_forgets_in_its_own_time(archive):
    async with running(archive=archive) as okx:
        unfilled, filled = await okx.place(ordType="ioc"), await okx.place(px="60001")
        kept = archive == "keeps_unfilled"

        async def counts(age):
            await okx.jump(age)
            paths = ("orders-history", "orders-history-archive", "fills", "fills-history")
            return [len(await okx.rows(f"trade/{path}", instType="SPOT")) for path in paths]

        assert await counts(HOUR) == [2, 1 + kept, 1, 1]
        assert await counts(3 * HOUR) == [1, 1 + kept, 1, 1]
        assert await okx.code("trade/order", instId="BTC-USDT", ordId=unfilled["ordId"]) == ("0" if kept else "51603")
        assert await counts(4 * DAY) == [1, 1 + kept, 0, 1]
        assert await counts(8 * DAY) == [0, 1 + kept, 0, 1]
        assert await okx.order(filled) == filled
        assert await counts(91 * DAY) == [0, 0, 0, 0]


async def test_history_filters_by_creation_so_it_misses_an_old_order_that_has_just_ended(okx):
    order = await okx.place()
    await okx.jump(HOUR)
    await okx.row("trade/cancel-order", order)
    assert await okx.rows("trade/orders-history", instType="SPOT", begin=int(order["cTime"]) + 1) == []
    assert ids(await okx.rows("trade/orders-history", instType="SPOT", begin=order["cTime"])) == [order["ordId"]]


async def test_trade_ids_repeat_across_instruments_and_a_block_trade_has_no_order(okx):
    await okx.place(px="60001")
    await okx.control.block_trade(okx.name, PERPETUAL, "sell", "0.5", "59000")
    block, ordinary = await okx.rows("trade/fills")
    assert block["tradeId"] == ordinary["tradeId"]
    assert pick(block, "ordId clOrdId subType fillSz fillPx") == "- - 205 50 59000"
    assert await okx.rows("trade/orders-history", instType="SWAP") == []


async def test_a_delisted_instrument_cannot_be_asked_for_but_keeps_its_fills(okx):
    order = await okx.place(px="60001")
    await okx.control.remove_symbol("okx", "BTC/USDT")
    assert await okx.code("trade/order", instId="BTC-USDT", ordId=order["ordId"]) == "51001"
    assert ids(await okx.rows("trade/fills", instType="SPOT")) == [order["ordId"]]
    assert "BTC-USDT" not in ids(await okx.rows("public/instruments", instType="SPOT"), "instId")


async def test_a_stop_waits_apart_without_funds_and_then_makes_an_order(okx):
    stop = await okx.place_stop(algoClOrdId="mine", tpTriggerPx="59000", tpOrdPx="-1")
    assert pick(stop, "state slTriggerPx slOrdPx tpTriggerPx ordId") == "live 61000 -1 - -"
    assert (
        await okx.rows("trade/orders-pending") == await okx.rows("trade/orders-algo-pending", ordType="trigger") == []
    )
    assert await okx.rows("trade/orders-algo-pending", ordType="conditional,oco") == [stop]
    assert await okx.code("trade/orders-algo-pending") == "50014"
    assert await okx.code("trade/order-algo", STOP | {"algoClOrdId": "mine"}) == "51065"
    assert await okx.code("trade/cancel-order", stop | {"ordId": stop["algoId"]}) == "51400"
    assert (await okx.balance())["ordFrozen"] == "0"

    await okx.control.move_price("okx", PERPETUAL, "61000")
    fired = await okx.row("trade/orders-algo-history", ordType="conditional", state="effective")
    assert fired["ordIdList"] == [fired["ordId"]] != [stop["algoId"]]
    order = await okx.order(fired)
    assert pick(order, "state algoId algoClOrdId clOrdId source") == f"filled {stop['algoId']} mine - 7"
    assert await okx.code("trade/cancel-algos", [stop]) == "51400"


async def test_a_stop_that_cannot_be_paid_for_fails(okx):
    stop = await okx.place_stop(
        **SPOT | {"ordType": "trigger", "sz": "1000", "triggerPx": "61000", "orderPx": "200000"}
    )
    await okx.control.move_price("okx", "BTC/USDT", "61000")
    assert pick(await okx.stop(stop), "state failCode ordIdList") == "order_failed 51008 []"


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"slTriggerPx": "59000"}, "51278"),
        ({"side": "sell", "slTriggerPxType": "mark"}, "51304"),
        ({"slTriggerPx": "", "tpTriggerPx": "61000", "tpOrdPx": "-1"}, "51277"),
        ({"slOrdPx": ""}, "50014"),
        ({"instId": "BTC-USDT", "tdMode": "cash", "slTriggerPxType": "mark"}, "51415"),
        ({"sz": "", "closeFraction": "1"}, "51328"),
        ({"ordType": "oco", "tpTriggerPx": "59000.1", "tpOrdPx": "-1"}, "51000"),
    ],
)
async def test_a_bad_stop_is_refused_with_its_code(okx, changes, code):
    assert await okx.code("trade/order-algo", STOP | changes) == code
    assert await okx.control.orders(okx.name) == []


@pytest.mark.parametrize(("price", "leg"), [("62000", "sl"), ("58000", "tp"), (None, "-")])
async def test_an_oco_order_is_one_stop_and_either_leg_ends_both(okx, price, leg):
    stop = await okx.place_stop(ordType="oco", tpTriggerPx="59000", tpOrdPx="-1")
    await okx.row("trade/amend-algos", stop | {"newTpTriggerPx": "58000", "newSz": "2"})
    listed = await okx.row("trade/orders-algo-pending", ordType="oco")
    assert pick(listed, "slTriggerPx tpTriggerPx sz") == "61000 58000 2"
    if price:
        await okx.control.move_price("okx", PERPETUAL, price)
    else:
        await okx.row("trade/cancel-algos", [stop])
    assert pick(await okx.stop(stop), "state actualSide") == f"{'effective' if price else 'canceled'} {leg}"
    assert not [order for order in await okx.control.orders(okx.name) if order.status == "open"]
    assert sum(Decimal(row["fillSz"]) for row in await okx.rows("trade/fills")) == (2 if price else 0)


async def test_orders_stops_and_settings_survive_a_restart(tmp_path):
    async with running(state_dir=tmp_path) as okx:
        await okx.row("account/set-account-level", {"acctLv": "3"})
        order, stop = await okx.place(SWAP, tag="bot"), await okx.place_stop()
    async with running(state_dir=tmp_path) as okx:
        assert (await okx.order(order), await okx.stop(stop)) == (order, stop)
        assert (await okx.row("account/config"))["acctLv"] == "3"
