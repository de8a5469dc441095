"""The current ccxt, unchanged, on the Bybit simulator."""

import asyncio
import re
from contextlib import asynccontextmanager
from decimal import Decimal

import ccxt.pro
import pytest

from tests.sandbox.clients import eventually
from tests.sandbox.venues.bybit_client import ACCOUNT, PERPETUAL, fields
from venuegate.gen import pb
from venuegate.sandbox import Sandbox

pytestmark = [pytest.mark.interop, pytest.mark.timeout(300)]
SYMBOLS = ["BTC/USDT", PERPETUAL, "BTC/USDC:USDC"]


def on_loopback(urls, venue):
    if isinstance(urls, dict):
        return {name: on_loopback(each, venue) for name, each in urls.items()}
    return re.sub(r"^\w+://[^/]+", venue["ws_url" if urls.startswith("ws") else "rest_url"], urls)


@asynccontextmanager
async def running(**options):
    async with Sandbox(["bybit"], rate_limit_scale=1000, options={"bybit": options}) as sandbox:
        config = sandbox.gateway_config()
        key, secret = fields(config["accounts"][ACCOUNT], "api_key", "api_secret")
        settings = {"enableRateLimit": False, "timeout": 60_000, "options": {"recvWindow": 60_000}}
        client = ccxt.pro.bybit({"apiKey": key, "secret": secret, **settings})
        client.urls["api"] = on_loopback(client.urls["api"], config["venues"]["bybit"])
        try:
            await client.load_markets()
            yield client, sandbox.control
        finally:
            await client.close()


async def watching(control, *watches):
    """Starts the watches, and returns once each has its subscription."""

    async def subscribed():
        return len((await control.stats("bybit")).subscriptions) == len(watches)

    tasks = asyncio.gather(*watches)
    await eventually(subscribed)
    return tasks


async def test_it_finds_every_market_across_the_pages():
    async with running(listings="many") as (client, _):
        markets = client.markets.values()
        assert [sum(market[kind] for market in markets) for kind in ("spot", "swap", "future")] == [4, 1109, 1]
        assert [client.market(symbol)["id"] for symbol in SYMBOLS] == ["BTCUSDT", "BTCUSDT", "BTCPERP"]
        assert fields(client.market("ETH/USDC:USDC")["precision"], "price", "amount") == (0.01, 0.001)


@pytest.mark.parametrize(("symbol", "key_type"), [*((each, "hmac") for each in SYMBOLS), (PERPETUAL, "rsa")])
async def test_it_trades_over_rest(symbol, key_type):
    async with running(key_type=key_type) as (client, control):
        resting = (await client.create_order(symbol, "limit", "buy", 0.02, 59500, {"clientOrderId": "k"}))["id"]
        await client.edit_order(resting, symbol, "limit", "buy", 0.03, 59600)
        await control.fill(ACCOUNT, resting, "0.01")
        direction = {} if symbol == "BTC/USDT" else {"triggerDirection": "descending"}
        stop = (await client.create_order(symbol, "market", "sell", 0.01, None, {"triggerPrice": 55000, **direction}))[
            "id"
        ]
        batch = [{"symbol": symbol, "type": "limit", "side": "sell", "amount": 0.01, "price": 70000}] * 2
        others = [order["id"] for order in await client.create_orders(batch)]
        orders = {order["id"]: order for order in await client.fetch_open_orders(symbol)}
        assert set(orders) == {resting, stop, *others}
        assert fields(orders[resting], "clientOrderId", "price", "amount", "filled") == ("k", 59600, 0.03, 0.01)
        assert fields(orders[stop], "triggerPrice", "status") == (55000, "open")

        await client.cancel_order(stop, symbol, {"trigger": True})
        await client.cancel_orders(others, symbol)
        assert [order["id"] for order in await client.cancel_all_orders(symbol)] == [resting]
        # ccxt reads spot's PartiallyFilledCanceled as closed, which otherwise means filled.
        ended = await client.fetch_order(resting, symbol, {"acknowledged": True})
        assert fields(ended, "status", "filled") == ("closed" if symbol == "BTC/USDT" else "canceled", 0.01)
        with pytest.raises(ccxt.OrderNotFound):
            await client.cancel_order(resting, symbol)
        with pytest.raises(ccxt.InvalidOrder):
            await client.create_order(symbol, "limit", "buy", 0.02, 59500, {"clientOrderId": "k"})

        await client.create_order(symbol, "market", "buy", 0.01)
        theirs = {
            trade["id"]: (trade["price"], trade["amount"], trade["fee"]["cost"], trade["fee"]["currency"])
            for trade in await client.fetch_my_trades(symbol)
        }
        true = await control.fills(ACCOUNT)
        assert theirs == {
            each.fill_id: (*map(float, (each.price, each.quantity, each.fee)), each.fee_asset) for each in true
        }
        assert [each.quantity for each in true] == [Decimal("0.01")] * 2
        totals, held = (await client.fetch_balance())["total"], await control.balances(ACCOUNT)
        assert [totals[coin] for coin in ("BTC", "USDT", "USDC")] == [
            float(held[coin].total) for coin in ("BTC", "USDT", "USDC")
        ]


async def test_it_reads_a_perpetuals_position_funding_and_ledger():
    async with running() as (client, control):
        await client.set_margin_mode("isolated", PERPETUAL)
        await client.set_position_mode(True, PERPETUAL)
        await client.set_leverage(10, PERPETUAL)
        await client.create_order(PERPETUAL, "market", "sell", 1, None, {"hedged": True})
        await control.move_price("bybit", PERPETUAL, 59000)
        await control.pay_funding("bybit", PERPETUAL, "0.0001")
        [position] = await client.fetch_positions()
        names = ("side", "contracts", "entryPrice", "leverage", "unrealizedPnl", "hedged")
        assert fields(position, *names) == ("short", 1, 59999, 10, 999, True)
        assert 59999 < position["liquidationPrice"] < 59999 * 1.1
        assert (await client.fetch_funding_rate(PERPETUAL))["fundingRate"] == 0.0001
        assert [each["fundingRate"] for each in await client.fetch_funding_rate_history(PERPETUAL)] == [0.0001]
        [funding] = await client.fetch_funding_history(PERPETUAL)
        assert abs(funding["amount"]) == 5.9
        ledger = await client.fetch_ledger("USDT")
        assert {(each["direction"], each["amount"]) for each in ledger} == {
            ("in", 100_000_000),
            ("out", 32.99945),
            ("in", 5.9),
        }


@pytest.mark.parametrize("symbol", SYMBOLS)
async def test_it_follows_the_public_socket(symbol):
    async def moved(watch, read):
        while read(latest := await watch(symbol)) != 60010:
            pass
        return latest

    async with running() as (client, control):
        watches = await watching(
            control,
            moved(client.watch_order_book, lambda book: book["bids"][0][0] + 1),
            moved(client.watch_ticker, lambda ticker: ticker["last"]),
            moved(client.watch_trades, lambda trades: trades[-1]["price"]),
            moved(client.watch_ohlcv, lambda candles: candles[-1][4]),
        )
        await control.move_price("bybit", symbol, 60010)
        book, ticker, trades, _ = await watches
        true = await client.fetch_order_book(symbol, 50)
        assert [list(map(list, book[side])) for side in ("bids", "asks")] == [true["bids"], true["asks"]]
        assert (ticker["symbol"], (await client.fetch_ticker(symbol))["last"]) == (symbol, 60010)
        assert trades[-1]["id"] == (await client.fetch_trades(symbol, limit=1))[0]["id"]
        assert (await client.fetch_ohlcv(symbol, limit=3))[-1][4] == 60010


async def test_it_trades_over_the_socket_and_follows_its_account():
    async def closed():
        while (order := (await client.watch_orders(PERPETUAL))[-1])["status"] != "closed":
            pass
        return order

    async def opened():
        while not (positions := await client.watch_positions([PERPETUAL])):
            pass
        return positions

    async with running() as (client, control):
        client.options["watchPositions"]["fetchPositionsSnapshot"] = False
        await client.is_unified_enabled()
        watches = await watching(control, closed(), client.watch_my_trades(PERPETUAL), opened(), client.watch_balance())
        placed = await client.create_order_ws(PERPETUAL, "market", "buy", 0.01)
        order, [trade], [position], balance = await watches
        [fill] = await control.fills(ACCOUNT)
        assert fields(order, "id", "filled", "average") == (placed["id"], 0.01, 60001)
        assert (trade["id"], trade["fee"]["cost"], trade["fee"]["currency"]) == (fill.fill_id, float(fill.fee), "USDT")
        assert fields(position, "side", "contracts", "entryPrice") == ("long", 0.01, 60001)
        # On the socket ccxt's total is the equity, which counts the position's unrealised loss.
        assert balance["total"]["USDT"] == float(100_000_000 - fill.fee - Decimal("0.01"))


@pytest.mark.parametrize(("market_type", "symbol"), [("spot", "BTC/USDT"), ("linear", PERPETUAL)])
async def test_the_sandboxs_ccxt_configuration_trades_through_the_gateway(world, market_type, symbol):
    await world.start("bybit", options={"bybit": {"adapter": "ccxt", "market_type": market_type}})
    placed = await world.client.limit(ACCOUNT, "k", symbol=symbol)
    await world.control.fill(ACCOUNT, placed.venue_order_id)
    await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_FILLED)
    assert [fill.symbol for fill in await world.control.fills(ACCOUNT)] == [symbol]
