"""Bybit's lists, wallet and positions."""

from decimal import Decimal
from urllib.parse import quote

import pytest

from tests.sandbox.venues.bybit_client import ACCOUNT, DAY, MARKET, ORDER, PERPETUAL, fields, running

BTC = {"symbol": "BTCUSDT"}
LEVERAGE = ("POST", "position/set-leverage")
SWITCH = ("POST", "position/switch-mode")


@pytest.fixture
async def bybit():
    async with running() as client:
        yield client


async def test_open_orders_are_asked_for_by_settle_coin_and_only_one_filter_counts(bybit):
    tether, circle = await bybit.place(), await bybit.place(symbol="ETHPERP", price="2000")
    await bybit.place("spot")
    assert await bybit.code("GET", "order/realtime") == 10001
    for filters, found in [
        ({"settleCoin": "USDT"}, tether),
        ({"settleCoin": "USDC"}, circle),
        ({"settleCoin": "USDC", **BTC}, tether),
        ({"orderId": circle, **BTC}, circle),
    ]:
        assert [row["orderId"] for row in await bybit.rows("order/realtime", **filters)] == [found]


@pytest.mark.parametrize(("last_cursor", "sizes"), [("present", [20, 20, 5, 0]), ("empty", [20, 20, 5])])
async def test_a_cursor_goes_back_as_it_came_and_may_lead_to_an_empty_page(last_cursor, sizes):
    async with running(last_cursor=last_cursor) as bybit:
        placed = [await bybit.place() for _ in range(45)]
        pages = await bybit.pages("order/realtime", **BTC)
        assert [len(page) for page in pages] == sizes
        assert [row["orderId"] for page in pages for row in page] == placed[::-1]
        cursor = (await bybit.result("GET", "order/realtime", **BTC))["nextPageCursor"]
        assert await bybit.code("GET", "order/realtime", cursor=quote(cursor), **BTC) == 10001


async def test_history_forgets_an_unfilled_order_after_a_day_and_shows_a_week_at_a_time(bybit):
    start = bybit.now() - 1000
    filled, cancelled = await bybit.place(**MARKET), await bybit.place(price="60001", timeInForce="PostOnly")
    await bybit.place()
    assert [row["orderId"] for row in await bybit.rows("order/history")] == [cancelled, filled]
    await bybit.pass_time(DAY + 60)
    assert [row["orderId"] for row in await bybit.rows("order/history")] == [filled]
    await bybit.pass_time(7 * DAY)
    later = await bybit.place(**MARKET)
    for path in ("order/history", "execution/list"):
        assert [row["orderId"] for row in await bybit.rows(path)] == [later]
        assert [row["orderId"] for row in await bybit.rows(path, startTime=start)] == [filled]
        assert await bybit.code("GET", path, startTime=start, endTime=bybit.now()) == 10001
        assert await bybit.code("GET", path, startTime=start - 731 * DAY * 1000) == 10001


@pytest.mark.parametrize(("history_time", "count"), [("created", 0), ("updated", 1)])
async def test_history_goes_by_one_of_an_orders_two_times(history_time, count):
    async with running(history_time=history_time) as bybit:
        order_id = await bybit.place()
        await bybit.pass_time(3600)
        await bybit.control.fill(ACCOUNT, order_id)
        assert len(await bybit.rows("order/history", startTime=bybit.now() - 600_000)) == count


async def test_an_ended_or_unknown_order_may_be_missing_or_an_error(bybit):
    ended = await bybit.place(**MARKET)
    assert await bybit.rows("order/realtime", **BTC) == await bybit.rows("order/realtime", orderLinkId="none") == []
    assert [row["orderId"] for row in await bybit.rows("order/realtime", openOnly=1, **BTC)] == [ended]
    async with running(recent_orders="cleared", unknown_id="error") as other:
        ended = await other.place(**MARKET)
        assert await other.rows("order/realtime", orderId=ended) == []
        assert len(await other.rows("order/history", orderId=ended)) == 1
        assert await other.code("GET", "order/history", orderLinkId="none") == 110001


async def test_fills_of_one_millisecond_come_in_no_order_but_each_once(bybit):
    await bybit.control.fill(ACCOUNT, await bybit.place(qty="0.13"), *["0.001"] * 130)
    pages = await bybit.pages("execution/list", limit=1000)
    listed = [row["execId"] for page in pages for row in page]
    true = [fill.fill_id for fill in await bybit.control.fills(ACCOUNT)]
    assert ([len(page) for page in pages], sorted(listed)) == ([100, 30, 0], sorted(true))
    assert listed not in (true, true[::-1])
    assert len({row["seq"] for page in pages for row in page}) == 1


async def test_both_sides_of_a_trade_share_an_id_and_a_spot_rebate_is_in_the_coin_spent(bybit):
    await bybit.control.set_fees("bybit", "-0.0001", "0.001", "received")
    await bybit.place("spot", price="60000.5")
    await bybit.place("spot", price="60000.5", side="Sell")
    rows = sorted(await bybit.rows("execution/list", "spot"), key=lambda row: row["side"])
    assert rows[0]["execId"] == rows[1]["execId"]
    assert [fields(row, "isMaker", "execFee", "feeCurrency") for row in rows] == [
        (True, "-0.0600005", "USDT"),
        (False, "0.600005", "USDT"),
    ]


async def test_the_wallet_keeps_spot_locks_margins_and_unrealised_profit_apart(bybit):
    await bybit.control.set_fees("bybit", 0, 0)
    await bybit.place(qty="1", **MARKET)
    await bybit.place(qty="1")
    await bybit.place("spot")
    await bybit.control.move_price("bybit", PERPETUAL, 60051)
    names = (
        "walletBalance",
        "equity",
        "unrealisedPnl",
        "locked",
        "totalOrderIM",
        "totalPositionIM",
        "availableToWithdraw",
    )
    assert fields(await bybit.coin(), *names) == ("100000000", "100000050", "50", "500", "2500", "3000.05", "")


@pytest.mark.parametrize(
    ("mode", "name", "shown"),
    [
        ("cross", "REGULAR_MARGIN", (True, True)),
        ("isolated", "ISOLATED_MARGIN", (False, True)),
        ("portfolio", "PORTFOLIO_MARGIN", (True, False)),
    ],
)
async def test_each_margin_mode_leaves_some_figures_blank(mode, name, shown):
    async with running(margin_mode=mode) as bybit:
        assert (await bybit.result("GET", "account/info"))["marginMode"] == name
        assert await bybit.code("POST", "account/set-margin-mode", setMarginMode=name) == 110026
        [wallet] = await bybit.rows("account/wallet-balance", accountType="UNIFIED")
        assert (bool(wallet["totalAvailableBalance"]), bool(wallet["coin"][0]["totalOrderIM"])) == shown


async def test_a_classic_account_has_no_unified_wallet():
    async with running(account_type="classic") as bybit:
        assert (await bybit.result("GET", "account/info"))["unifiedMarginStatus"] == 1
        assert await bybit.code("GET", "account/wallet-balance", accountType="UNIFIED") == 10028


async def test_positions_are_listed_by_settle_coin_and_flat_ones_only_by_symbol(bybit):
    await bybit.place(symbol="BTCPERP", side="Sell", **MARKET)
    assert await bybit.code("GET", "position/list") == 10001
    assert await bybit.rows("position/list", settleCoin="USDT") == []
    assert [fields(row, "side", "size", "seq") for row in await bybit.rows("position/list", **BTC)] == [("", "0", -1)]
    [short] = await bybit.rows("position/list", settleCoin="USDC")
    assert fields(short, "symbol", "side", "size", "avgPrice") == ("BTCPERP", "Sell", "0.01", "59999")


async def test_switching_a_coin_to_hedge_mode_silently_passes_over_a_busy_symbol(bybit):
    await bybit.place()
    assert await bybit.code(*SWITCH, mode=3, **BTC) == 110028
    assert await bybit.code(*SWITCH, mode=0, **BTC) == 110025
    assert await bybit.code(*SWITCH, mode=3, symbol="BTCPERP") == 110029
    await bybit.result(*SWITCH, mode=3, coin="USDT")
    for symbol, indexes in (("BTCUSDT", [0]), ("ETHUSDT", [1, 2])):
        assert [row["positionIdx"] for row in await bybit.rows("position/list", symbol=symbol)] == indexes


async def test_hedge_mode_keeps_two_positions_which_when_isolated_have_their_own_leverage():
    async with running(position_mode="hedge", margin_mode="isolated") as bybit:
        assert (await bybit.refusal(), await bybit.refusal(symbol="BTCPERP")) == (10001, 0)
        await bybit.place(qty="1", positionIdx=1, **MARKET)
        await bybit.result(*LEVERAGE, buyLeverage="5", sellLeverage="10", **BTC)
        assert await bybit.code(*LEVERAGE, buyLeverage="5", sellLeverage="10", **BTC) == 110043
        await bybit.place(qty="1", positionIdx=2, side="Sell", **MARKET)
        await bybit.result("POST", "position/add-margin", margin="100", positionIdx=2, **BTC)
        rows = [fields(row, "side", "leverage", "positionIM") for row in await bybit.rows("position/list", **BTC)]
        assert rows == [("Buy", "5", "12000.2"), ("Sell", "10", "6099.9")]
        assert await bybit.code("POST", "position/add-margin", margin="-200", positionIdx=2, **BTC) == 110078


async def test_cross_margin_has_one_leverage_and_no_margin_to_add(bybit):
    await bybit.place(**MARKET)
    assert await bybit.code(*LEVERAGE, buyLeverage="5", sellLeverage="10", **BTC) == 10001
    assert await bybit.code(*LEVERAGE, buyLeverage="101", sellLeverage="101", **BTC) == 110013
    assert await bybit.code("POST", "position/add-margin", margin="100", **BTC) == 110015
    assert await bybit.code("POST", "account/set-margin-mode", setMarginMode="ISOLATED_MARGIN") == 110073


async def test_a_reduce_only_order_is_cut_to_the_position_and_split_above_the_largest_size(bybit):
    closing = {"side": "Sell", "price": "70000", "reduceOnly": True}
    assert await bybit.refusal(**closing) == 110017
    for _ in range(2):
        await bybit.control.fill(ACCOUNT, await bybit.place(qty="600"))
    await bybit.place(qty="1500", orderLinkId="k", **closing)
    rows = await bybit.rows("order/realtime", **BTC)
    assert [fields(row, "qty", "orderLinkId") for row in rows] == [("200.000", ""), ("1000.000", "k")]


async def test_a_positions_own_stops_are_orders_that_end_with_it(bybit):
    await bybit.place(**MARKET)
    stops = {"takeProfit": "65000", "stopLoss": "55000", **BTC}
    assert [await bybit.code("POST", "position/trading-stop", **stops) for _ in range(2)] == [0, 34040]
    assert fields((await bybit.rows("position/list", **BTC))[0], "takeProfit", "stopLoss") == ("65000", "55000")
    await bybit.control.move_price("bybit", PERPETUAL, 65000)
    rows = await bybit.rows("order/history", limit=2)
    assert [fields(row, "createType", "orderStatus", "cancelType") for row in rows] == [
        ("CreateByStopLoss", "Deactivated", "CancelByTpSlTsClear"),
        ("CreateByTakeProfit", "Filled", "UNKNOWN"),
    ]


async def live_a_whole_life(bybit):
    await bybit.place(qty="1", **MARKET)
    await bybit.control.pay_funding("bybit", PERPETUAL, "0.0001")
    await bybit.place(**ORDER | MARKET | {"side": "Sell", "qty": "0.2", "reduceOnly": True})
    await bybit.control.deleverage(ACCOUNT, PERPETUAL, "0.3")
    await bybit.control.move_price("bybit", PERPETUAL, 50000)


async def test_executions_and_the_log_each_add_up_to_the_wallets_change():
    async with running(margin_mode="isolated") as bybit:
        await live_a_whole_life(bybit)
        rows = {row["execType"]: row for row in await bybit.rows("execution/list")}
        assert fields(rows["Funding"], "side", "execQty", "execFee") == ("Buy", "1.000", "6")
        assert fields(rows["AdlTrade"], "createType", "closedSize", "execFee") == (
            "CreateByAdl_PassThrough",
            "0.300",
            "0",
        )
        assert fields(rows["BustTrade"], "createType", "closedSize", "execPrice") == (
            "CreateByTakeOver_PassThrough",
            "0.500",
            "57001.0",
        )
        log = await bybit.rows("account/transaction-log")
        assert [row["type"] for row in log] == ["LIQUIDATION", "ADL", "TRADE", "SETTLEMENT", "TRADE"]
        for row in log:
            assert Decimal(row["change"]) == Decimal(row["cashFlow"]) + Decimal(row["funding"] or 0) - Decimal(
                row["fee"]
            )
        wallet, [position] = await bybit.coin(), await bybit.rows("position/list", **BTC)
        change = Decimal(wallet["walletBalance"]) - 100_000_000
        fees = sum(Decimal(row["execFee"]) for row in await bybit.rows("execution/list"))
        profit = Decimal("0.2") * -2 + Decimal("0.3") * -1 + Decimal("0.5") * -3000
        assert (
            change == sum(Decimal(row["change"]) for row in log) == profit - fees == Decimal(position["cumRealisedPnl"])
        )
        assert log[0]["cashBalance"] == wallet["walletBalance"]


@pytest.mark.parametrize(
    ("options", "fills", "orders"), [({}, 2, 4), ({"trade_filter": "with_forced", "forced_orders": "unlisted"}, 4, 2)]
)
async def test_forced_trades_may_be_missing_from_either_list(options, fills, orders):
    async with running(margin_mode="isolated", **options) as bybit:
        await live_a_whole_life(bybit)
        assert len(await bybit.rows("execution/list", execType="Trade")) == fills
        assert len(await bybit.rows("order/history")) == orders


async def test_the_log_covers_a_day_and_gives_a_spot_fill_a_row_for_each_coin(bybit):
    start = bybit.now()
    await bybit.pass_time(2 * DAY)
    await bybit.place("spot", price="60001")
    rows = [row for page in await bybit.pages("account/transaction-log", None, limit=1) for row in page]
    assert sorted(fields(row, "currency", "cashFlow", "fee", "change") for row in rows) == [
        ("BTC", "0.01", "0.00001", "0.00999"),
        ("USDT", "-600.01", "0", "-600.01"),
    ]
    earlier = await bybit.rows("account/transaction-log", None, startTime=start - 600_000, currency="USDC")
    assert [fields(row, "type", "change") for row in earlier] == [("TRANSFER_IN", "100000000")]


async def test_a_list_can_lag(bybit):
    await bybit.control.lag("bybit", 3600, "fills", "positions")
    await bybit.place(**MARKET)
    assert await bybit.rows("execution/list") == await bybit.rows("position/list", settleCoin="USDT") == []
    assert len(await bybit.rows("order/history")) == 1


async def test_stops_attached_to_an_order_appear_when_it_fills(bybit):
    order_id = await bybit.place(takeProfit="65000", stopLoss="45000", slTriggerBy="MarkPrice")
    assert fields(await bybit.order(order_id), "takeProfit", "slTriggerBy") == ("65000.0", "MarkPrice")
    await bybit.control.fill(ACCOUNT, order_id)
    rows = await bybit.rows("order/realtime", orderFilter="StopOrder", **BTC)
    assert [fields(row, "stopOrderType", "triggerDirection", "qty", "reduceOnly") for row in rows] == [
        ("StopLoss", 2, "0.010", True),
        ("TakeProfit", 1, "0.010", True),
    ]


async def test_a_quantity_of_zero_closes_the_whole_position(bybit):
    await bybit.place(qty="0.07", **MARKET)
    assert await bybit.refusal(qty="0", side="Sell", reduceOnly=True, **MARKET) == 10001
    closing = await bybit.place(qty="0", side="Sell", reduceOnly=True, closeOnTrigger=True, **MARKET)
    assert fields(await bybit.order(closing), "cumExecQty", "price") == ("0.070", "57000.0")


async def test_a_block_trade_and_a_removed_symbol_stay_in_the_list_of_executions(bybit):
    await bybit.control.block_trade(ACCOUNT, PERPETUAL, "buy", "1", "59000")
    await bybit.control.remove_symbol("bybit", PERPETUAL)
    assert await bybit.code("GET", "execution/list", **BTC) == 10001
    [row] = await bybit.rows("execution/list")
    assert (row["execType"], bool(row["blockTradeId"])) == ("BlockTrade", True)


async def test_each_category_has_its_own_fee_rates(bybit):
    rates = [await bybit.rows("account/fee-rate", category, **BTC) for category in ("spot", "linear")]
    assert [fields(row, "makerFeeRate", "takerFeeRate") for [row] in rates] == [
        ("0.001", "0.001"),
        ("0.0002", "0.00055"),
    ]
