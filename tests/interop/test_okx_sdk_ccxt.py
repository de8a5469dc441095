"""The current ccxt, unchanged and with no gateway, against the sandbox's OKX."""

import asyncio

import ccxt
import ccxt.pro
import pytest

from tests.sandbox.clients import eventually
from tests.sandbox.okx_client import PERPETUAL
from venuegate.sandbox import Sandbox

pytestmark = [pytest.mark.interop, pytest.mark.timeout(600)]

ACCOUNT, PAIR = "okx-demo", "BTC/USDT"


@pytest.fixture
async def sandbox():
    async with Sandbox(["okx"], rate_limit_scale=10) as running:
        yield running


@pytest.fixture
async def okx(sandbox):
    config = sandbox.gateway_config()
    venue, account = config["venues"]["okx"], config["accounts"][ACCOUNT]
    keys = {"apiKey": account["api_key"], "secret": account["api_secret"], "password": account["passcode"]}
    exchange = ccxt.pro.okx(keys | {"enableRateLimit": False})
    exchange.urls["api"] = exchange.urls["test"] = {"rest": venue["rest_url"], "ws": venue["ws_url"] + "/ws/v5"}
    try:
        await exchange.load_markets()
        yield exchange
    finally:
        await exchange.close()


def values(row, names):
    return [row[name] for name in names.split()]


async def test_it_reads_the_market(okx):
    assert values(okx.market("ETH/USDC:USDC"), "linear contractSize active") == [True, 0.1, True]
    assert okx.market("BTC/USD:BTC")["inverse"]
    assert values(await okx.fetch_ticker(PAIR), "bid ask last") == [59999, 60001, 60000]
    assert len(await okx.fetch_tickers()) == 6
    assert (await okx.fetch_order_book(PERPETUAL))["asks"][0][:2] == [60001, 500]
    assert len(await okx.fetch_trades(PERPETUAL, limit=5)) == 5
    days = await okx.fetch_ohlcv(PERPETUAL, "1d", limit=3)
    assert ([day[0] % 86_400_000 for day in days], days[-1][4]) == ([0, 0, 0], 60000)
    assert await okx.fetch_ohlcv(PERPETUAL, "1d", since=days[0][0], limit=2) == days[:2]
    assert (await okx.fetch_mark_price(PERPETUAL))["markPrice"] == 60000
    assert (await okx.fetch_funding_rate(PERPETUAL))["interval"] == "8h"
    assert (await okx.fetch_open_interest(PERPETUAL))["openInterestAmount"] == 0


async def test_it_trades_spot(okx, sandbox):
    order = await okx.create_order(PAIR, "limit", "buy", 0.01, 50000)
    await okx.edit_order(order["id"], PAIR, "limit", "buy", 0.03, 51000)
    await sandbox.control.fill(ACCOUNT, order["id"], "0.01")
    assert values(await okx.fetch_order(order["id"], PAIR), "status amount price filled") == ["open", 0.03, 51000, 0.01]
    await okx.create_order(PAIR, "market", "buy", 0.02)
    await okx.create_market_buy_order_with_cost(PAIR, 1250)
    await okx.create_orders([{"symbol": PAIR, "type": "limit", "side": "sell", "amount": 1, "price": 70000}] * 2)
    await okx.cancel_orders([each["id"] for each in await okx.fetch_open_orders()], PAIR)
    assert [len(await read(PAIR)) for read in (okx.fetch_closed_orders, okx.fetch_canceled_orders)] == [2, 3]

    fills = {each["id"]: (each["amount"], each["fee"]["cost"]) for each in await okx.fetch_my_trades(PAIR)}
    truth = await sandbox.control.fills(ACCOUNT)
    assert fills == {each.fill_id: (float(each.quantity), float(each.fee)) for each in truth}
    assert (await okx.fetch_balance())["BTC"]["total"] == 2000.049952
    assert values(await okx.fetch_trading_fee(PAIR), "maker taker") == [0.0008, 0.001]
    assert int((await okx.cancel_all_orders_after(60_000))["data"][0]["triggerTime"]) > 0


async def test_it_knows_the_refusals(okx):
    with pytest.raises(ccxt.InsufficientFunds):
        await okx.create_order(PAIR, "limit", "buy", 1000, 200000)
    with pytest.raises(ccxt.OrderNotFound):
        await okx.fetch_order("1", PAIR)
    with pytest.raises(ccxt.OrderNotFound):
        await okx.cancel_order("1", PAIR)
    okx.secret = "wrong"
    with pytest.raises(ccxt.AuthenticationError):
        await okx.fetch_balance()


@pytest.mark.parametrize("hedged", [False, True])
async def test_it_takes_a_perpetual_through_its_whole_life(okx, sandbox, hedged):
    await okx.set_position_mode(hedged)
    assert (await okx.fetch_position_mode())["hedged"] is hedged
    side, mode = {"posSide": "long" if hedged else "net"}, {"marginMode": "isolated", "hedged": hedged}
    await okx.set_leverage(10, PERPETUAL, {"marginMode": "isolated"} | side)
    await okx.create_order(PERPETUAL, "market", "buy", 100, None, mode)
    await okx.add_margin(PERPETUAL, 50, side)
    [position] = await okx.fetch_positions()
    assert values(position, "side contracts leverage marginMode entryPrice") == ["long", 100, 10, "isolated", 60001]
    assert 54_000 < position["liquidationPrice"] < 54_500
    await sandbox.control.pay_funding("okx", PERPETUAL, "0.0001")
    assert [each["amount"] for each in await okx.fetch_funding_history(PERPETUAL)] == [-6]

    closing = mode | {"reduceOnly": True}
    stop = await okx.create_order(PERPETUAL, "market", "sell", 40, None, closing | {"stopLossPrice": 59000})
    regret = await okx.create_order(PERPETUAL, "limit", "sell", 10, 70000, closing | {"triggerPrice": 69000})
    assert [each["id"] for each in await okx.fetch_open_orders(params={"trigger": True})] == [regret["id"]]
    await okx.cancel_order(regret["id"], PERPETUAL, {"trigger": True})
    await sandbox.control.move_price("okx", PERPETUAL, "59000")
    assert (await okx.fetch_order(stop["id"], PERPETUAL, {"trigger": True}))["status"] == "closed"

    await sandbox.control.move_price("okx", PERPETUAL, "50000")
    assert await okx.fetch_positions() == []
    assert sorted(each["amount"] for each in await okx.fetch_my_trades(PERPETUAL)) == [40, 60, 100]
    assert {each["type"] for each in await okx.fetch_ledger("USDT", params={"type": "swap"})} >= {"trade", "fee"}


async def test_it_follows_the_sockets_and_trades_on_one(okx, sandbox):
    async def until(watch, wanted):
        while not wanted(update := await watch(PERPETUAL)):
            pass
        return update

    watches = {
        okx.watch_order_book: lambda book: book["bids"][0][0] == 58999,
        okx.watch_ticker: lambda ticker: ticker["last"] == 59000,
        okx.watch_mark_price: lambda ticker: ticker["markPrice"] == 59000,
        okx.watch_trades: lambda trades: any(each["amount"] == 3 for each in trades),
        okx.watch_ohlcv: lambda candles: candles[-1][4] == 59000,
        okx.watch_orders: lambda orders: orders[-1]["status"] == "closed",
        lambda symbol: okx.watch_positions([symbol]): lambda held: held and held[-1]["contracts"] == 3,
        lambda _: okx.watch_balance(): lambda balance: balance["USDT"]["total"] < 99_999_990,
    }

    async def subscribed():
        return len((await sandbox.control.stats("okx")).subscriptions) == len(watches)

    async with asyncio.timeout(120), asyncio.TaskGroup() as tasks:
        for watch, wanted in watches.items():
            tasks.create_task(until(watch, wanted))
        fills = tasks.create_task(okx.watch_my_trades(PERPETUAL))
        await eventually(subscribed)
        order = await okx.create_order_ws(PERPETUAL, "limit", "buy", 2, 59000)
        await okx.edit_order_ws(order["id"], PERPETUAL, "limit", "buy", 3, 60000)
        await sandbox.control.move_price("okx", PERPETUAL, "59000")
    assert values(fills.result()[0], "order price amount takerOrMaker") == [order["id"], 60000, 3, "maker"]

    regret = await okx.create_order_ws(PERPETUAL, "limit", "buy", 1, 50000)
    await okx.cancel_order_ws(regret["id"], PERPETUAL)
    assert (await sandbox.control.orders(ACCOUNT))[-1].status == "canceled"
