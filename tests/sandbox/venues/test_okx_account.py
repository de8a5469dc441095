"""The OKX simulator's account levels, positions, balances, bills and public calls."""

from decimal import Decimal

import pytest

from tests.sandbox.okx_client import PERPETUAL, SPOT, SWAP, pick, running

NAME = SWAP["instId"]


@pytest.fixture
async def okx():
    async with running() as client:
        yield client


@pytest.mark.parametrize(
    ("level", "number", "spot_mode", "swap_code"),
    [("spot", "1", "cash", "51010"), ("futures", "2", "cash", "0"), ("multi_currency", "3", "cross", "0")],
)
async def test_the_account_level_decides_the_trade_mode(level, number, spot_mode, swap_code):
    async with running(account_level=level) as okx:
        assert (await okx.row("account/config"))["acctLv"] == number
        codes = {mode: await okx.code("trade/order", SPOT | {"tdMode": mode}) for mode in ("cash", "cross")}
        assert codes == {"cash": "51010", "cross": "51010"} | {spot_mode: "0"}
        assert await okx.code("trade/order", SWAP) == swap_code
        balance = await okx.balance()
        assert (balance["upl"] == "", balance["liab"] == "") == (number == "1", number != "3")


async def test_the_position_mode_changes_only_when_nothing_is_open(okx):
    hedge = {"posMode": "long_short_mode"}
    order = await okx.place(SWAP)
    assert await okx.code("account/set-position-mode", hedge) == "59000"
    await okx.row("trade/cancel-order", order)
    await okx.row("account/set-position-mode", hedge)
    assert (await okx.row("account/config"))["posMode"] == "long_short_mode"
    assert await okx.code("trade/order", SWAP) == "51000"
    assert await okx.code("account/set-account-level", {"acctLv": "4"}) == "51041"


async def test_a_net_position_is_signed_and_a_reduce_only_order_is_cut_down_to_it(okx):
    await okx.open_position(side="sell")
    assert pick(await okx.row("account/positions"), "pos posSide avgPx margin imr") == "-100 net 59999 - 2999.95"
    assert await okx.code("trade/order", SWAP | {"side": "sell", "reduceOnly": True}) == "51170"
    assert pick(await okx.open_position(sz="300", reduceOnly=True), "sz state pnl") == "100 filled -2"
    assert await okx.rows("account/positions") == []
    assert pick(await okx.row("account/positions", instId=NAME), "pos avgPx") == "0 -"


async def test_long_and_short_are_held_apart_each_with_its_own_isolated_leverage():
    async with running(position_mode="hedge") as okx:
        setting = {"instId": NAME, "mgnMode": "isolated", "lever": "5"}
        assert await okx.code("account/set-leverage", setting) == "51000"
        await okx.row("account/set-leverage", setting | {"posSide": "short"})
        await okx.open_position(tdMode="isolated", posSide="long")
        await okx.open_position(tdMode="isolated", posSide="short", side="sell")
        await okx.row("account/set-leverage", setting | {"posSide": "long", "lever": "10"})
        held = [pick(row, "posSide pos lever margin") for row in await okx.rows("account/positions")]
        assert held == ["long 100 10 6000.1", "short 100 5 11999.8"]
        cross = await okx.rows("account/leverage-info", instId=NAME, mgnMode="cross")
        assert [row["lever"] for row in cross] == ["20", "20"]

        close = SWAP | {"tdMode": "isolated", "posSide": "long", "side": "sell", "ordType": "market"}
        assert await okx.code("trade/order", close | {"sz": "101"}) == "51112"
        await okx.row("trade/close-position", {"instId": NAME, "mgnMode": "isolated", "posSide": "long"})
        assert [row["subType"] for row in await okx.rows("trade/fills")] == ["5", "4", "3"]


async def test_isolated_margin_can_be_added_and_taken_back(okx):
    change = {"instId": NAME, "posSide": "net", "type": "add", "amt": "100"}
    assert await okx.code("account/position/margin-balance", change) == "59300"
    await okx.open_position(tdMode="isolated")
    await okx.row("account/position/margin-balance", change)
    assert (await okx.row("account/positions"))["margin"] == "3100.05"
    assert await okx.code("account/position/margin-balance", change | {"type": "reduce", "amt": "101"}) == "59301"


@pytest.mark.parametrize(("cash_balance", "cash"), [("settled", "99996939.949"), ("with_unrealized", "99996989.949")])
async def test_equity_has_unrealized_profit_and_the_cash_balance_lacks_isolated_margin(cash_balance, cash):
    async with running(cash_balance=cash_balance) as okx:
        await okx.open_position()
        await okx.open_position(tdMode="isolated")
        await okx.control.move_price("okx", PERPETUAL, "60051")
        assert (await okx.control.balances(okx.name))["USDT"].total == Decimal("99999939.999")
        assert pick(await okx.balance(), "eq upl isoEq cashBal") == f"100000039.999 100 3050.05 {cash}"


@pytest.mark.parametrize("mode", ["cross", "isolated"])
async def test_bills_add_up_to_the_wallet_through_funding_adl_and_liquidation(okx, mode):
    await okx.open_position(tdMode=mode)
    await okx.place(px="60001")
    resting = await okx.place(SWAP)
    await okx.control.pay_funding("okx", PERPETUAL, "0.0001")
    await okx.control.deleverage(okx.name, PERPETUAL, "0.25")
    await okx.control.liquidate(okx.name, PERPETUAL)

    forced = (await okx.rows("trade/fills"))[:2]
    assert [pick(row, "subType execType fillSz") for row in forced] == ["107 - 75", "128 - 25"]
    assert all(int(row["tradeId"]) < 0 for row in forced)
    assert [pick(await okx.order(row), "category tradeId") for row in forced] == ["full_liquidation 0", "adl 0"]
    assert (await okx.order(resting))["cancelSource"] == "6"

    funding = pick(await okx.row("account/bills", type="8"), "subType pnl balChg posBalChg")
    assert funding == ("173 -6 -6 0" if mode == "cross" else "173 -6 0 -6")
    bills = await okx.rows("account/bills-archive", limit=1)
    while page := await okx.rows("account/bills-archive", limit=1, after=bills[-1]["billId"]):
        bills += page
    assert [row["type"] for row in bills[:6]] == ["5", "9", "8", "2", "2", "2"]
    assert {row["billId"] for row in await okx.rows("trade/fills")} < {row["billId"] for row in bills}
    for asset, held in (await okx.control.balances(okx.name)).items():
        assert (
            sum(Decimal(row["balChg"]) + Decimal(row["posBalChg"]) for row in bills if row["ccy"] == asset)
            == held.total
        )


async def test_a_price_past_the_liquidation_price_closes_the_position(okx):
    await okx.open_position(tdMode="isolated")
    price = int(Decimal((await okx.row("account/positions"))["liqPx"]))
    await okx.control.move_price("okx", PERPETUAL, price + 1)
    assert len(await okx.rows("account/positions")) == 1
    await okx.control.move_price("okx", PERPETUAL, price - 1)
    assert (await okx.row("trade/orders-history", instType="SWAP", category="full_liquidation"))["accFillSz"] == "100"


@pytest.mark.parametrize(
    ("contracts", "terms", "size"),
    [("fractional", "0.01 1 0.1", "500"), ("whole", "0.001 1 1", "5000"), ("multiplied", "0.001 10 0.1", "500")],
)
async def test_swaps_are_listed_and_quoted_in_contracts(contracts, terms, size):
    async with running(contracts=contracts) as okx:
        swaps = {row["instId"]: row for row in await okx.rows("public/instruments", instType="SWAP")}
        assert pick(swaps[NAME], "ctVal ctMult lotSz baseCcy ctValCcy") == f"{terms} - BTC"
        assert (swaps["BTC-USDC-SWAP"]["settleCcy"], swaps["BTC-USD-SWAP"]["ctType"]) == ("USDC", "inverse")
        assert (await okx.row("market/books", instId=NAME))["asks"] == [["60001", size, "0", "1"]]


async def test_long_candles_follow_hong_kong_time_unless_the_bar_says_utc(okx):
    local, utc = [await okx.rows("market/candles", instId=NAME, bar=bar, limit=3) for bar in ("1D", "1Dutc")]
    assert [{int(row[0]) // 3_600_000 % 24 for row in rows} for rows in (local, utc)] == [{16}, {0}]
    assert [row[8] for row in local] == ["0", "1", "1"]
    hours = await okx.rows("market/history-candles", instId=NAME, bar="1H", after=local[0][0], limit=24)
    assert sum(Decimal(row[5]) for row in hours) == Decimal(local[1][5]) == 100 * Decimal(local[1][6])
    assert len(await okx.rows("market/candles", instId=NAME, limit=500)) == 300


async def test_mark_price_index_and_funding_follow_the_market(okx):
    await okx.control.move_price("okx", PERPETUAL, "61000")
    await okx.control.pay_funding("okx", PERPETUAL, "-0.0002")
    assert (await okx.row("public/mark-price", instType="SWAP", instId=NAME))["markPx"] == "61000"
    assert (await okx.row("market/index-tickers", instId="BTC-USDT"))["idxPx"] == "61000"
    assert (await okx.row("public/funding-rate", instId=NAME))["fundingRate"] == "-0.0002"
    assert (await okx.row("public/funding-rate-history", instId=NAME))["realizedRate"] == "-0.0002"
    assert await okx.code("public/mark-price", instType="SPOT", instId=NAME) == "51015"


async def test_the_option_adapter_gives_the_ccxt_form_of_the_configuration():
    async with running() as ours, running(adapter="ccxt", market_type="linear") as theirs:
        assert ours.venue["adapter"] == "okx"
        assert pick(theirs.venue, "adapter exchange market_type") == "ccxt okx linear"
