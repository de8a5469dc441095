"""The current ccxt, unchanged and with no gateway, against the sandbox's Binance spot and USD-M."""

import asyncio
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import ccxt
import ccxt.pro
import pytest

from tests.sandbox.binance_client import pick, running
from tests.sandbox.clients import eventually

pytestmark = [pytest.mark.interop, pytest.mark.timeout(300)]

USDM, PERPETUAL = "binance-usdm", "BTC/USDT:USDT"
every_market = pytest.mark.parametrize(
    ("venue", "symbol"), [("binance", "BTC/USDT"), (USDM, PERPETUAL), (USDM, "BTC/USDC:USDC")]
)


def moved(url, venue):
    if isinstance(url, dict):
        return {name: moved(each, venue) for name, each in url.items()}
    return venue["ws_url" if url.startswith("ws") else "rest_url"] + urlsplit(url).path


@asynccontextmanager
async def ccxt_on(venue, **options):
    async with running(venue, scale=10, **options) as sandbox:
        # Currencies and margin pairs come from the wallet API, and each kind of market from its own host.
        kinds = {"types": ["linear" if venue == USDM else "spot"]}
        chosen = {"fetchCurrencies": False, "fetchMargins": False, "fetchMarkets": kinds, "recvWindow": 60_000}
        keys = {"apiKey": sandbox.account["api_key"], "secret": sandbox.account["api_secret"]}
        kind = ccxt.pro.binanceusdm if venue == USDM else ccxt.pro.binance
        client = kind(keys | {"enableRateLimit": False, "timeout": 60_000, "options": chosen})
        client.urls["api"] = moved(client.urls["api"], sandbox.venue)
        try:
            await client.load_markets()
            yield client, sandbox
        finally:
            await client.close()


async def watched(watch, wanted):
    async with asyncio.timeout(60):
        while not wanted(news := await watch()):
            pass
    return news


@every_market
async def test_it_reads_the_market(venue, symbol):
    async with ccxt_on(venue) as (client, _):
        market = client.market(symbol)
        assert (*pick(market["precision"], "price amount"), market["limits"]["cost"]["min"]) == (0.5, 0.001, 5)
        assert (await client.fetch_ticker(symbol))["last"] == 60000
        assert pick((await client.fetch_bids_asks([symbol]))[symbol], "bid ask") == (59999, 60001)
        assert (await client.fetch_order_book(symbol, 10))["asks"][0] == [60001, 5]
        assert len(await client.fetch_trades(symbol, limit=5)) == 5
        days = await client.fetch_ohlcv(symbol, "1d", limit=3)
        assert await client.fetch_ohlcv(symbol, "1d", days[0][0], 2) == days[:2]


@every_market
@pytest.mark.parametrize("key_type", ["hmac", "ed25519", "rsa"])
async def test_it_trades_over_rest(venue, symbol, key_type):
    async with ccxt_on(venue, key_type=key_type) as (client, sandbox):
        first = await client.create_order(symbol, "limit", "buy", 0.01, 50000, {"postOnly": True})
        order = await client.edit_order(first["id"], symbol, "limit", "buy", 0.03, 51000)
        await sandbox.control.fill(sandbox.name, order["id"], "0.01")
        assert pick(await client.fetch_order(order["id"], symbol), "status price filled") == ("open", 51000, 0.01)
        assert [each["id"] for each in await client.fetch_open_orders(symbol)] == [order["id"]]
        assert (await client.cancel_order(order["id"], symbol))["status"] == "canceled"
        with pytest.raises(ccxt.OrderNotFound):
            await client.cancel_order(order["id"], symbol)
        with pytest.raises(ccxt.InvalidOrder):
            await client.create_order(symbol, "limit", "buy", 0.01, 61000, {"postOnly": True})
        await client.create_order(symbol, "market", "sell", 0.01)
        fills = [pick(fill, "side price takerOrMaker") for fill in await client.fetch_my_trades(symbol)]
        assert fills == [("buy", 51000, "maker"), ("sell", 59999, "taker")]
        asset = client.market(symbol)["quote"]
        truth = (await sandbox.control.balances(sandbox.name))[asset].total
        assert (await client.fetch_balance())[asset]["total"] == float(truth)


async def test_it_follows_a_perpetual_through_its_life():
    async with ccxt_on(USDM) as (client, sandbox):
        await client.set_position_mode(True)
        await client.set_margin_mode("isolated", PERPETUAL)
        await client.set_leverage(10, PERPETUAL)
        hedged = {"positionSide": "LONG"}
        row = {"symbol": PERPETUAL, "type": "limit", "side": "buy", "amount": 0.1, "price": 50000, "params": hedged}
        ids = [order["id"] for order in await client.create_orders([row, row])]
        assert [order["status"] for order in await client.cancel_orders(ids, PERPETUAL)] == ["canceled"] * 2
        await client.create_order(PERPETUAL, "market", "buy", 1, None, hedged)
        await client.add_margin(PERPETUAL, 100, hedged)
        [position] = await client.fetch_positions([PERPETUAL])
        assert pick(position, "side contracts entryPrice marginMode hedged") == ("long", 1, 60001, "isolated", True)
        assert pick(await client.fetch_leverage(PERPETUAL), "longLeverage marginMode") == (10, "isolated")

        await sandbox.control.pay_funding(USDM, "BTCUSDT", "0.0001")
        assert (await client.fetch_funding_rate(PERPETUAL))["fundingRate"] == 0.0001
        assert [each["amount"] for each in await client.fetch_funding_history(PERPETUAL)] == [-6]
        stop = await client.create_order(PERPETUAL, "market", "sell", 0.4, None, hedged | {"stopLossPrice": 59000})
        assert [each["id"] for each in await client.fetch_open_orders(PERPETUAL, params={"trigger": True})] == [
            stop["id"]
        ]
        await sandbox.move("59000")
        assert (await client.fetch_order(stop["id"], PERPETUAL, {"trigger": True}))["status"] == "closed"
        await sandbox.move(str(int(position["liquidationPrice"])))
        assert await client.fetch_positions([PERPETUAL]) == []
        assert [each["contracts"] for each in await client.fetch_my_liquidations(PERPETUAL)] == [0.6]
        kinds = {entry["info"]["incomeType"] for entry in await client.fetch_ledger()}
        assert kinds == {"TRANSFER", "COMMISSION", "FUNDING_FEE", "REALIZED_PNL", "INSURANCE_CLEAR"}


@every_market
async def test_it_follows_the_market_streams(venue, symbol):
    async with ccxt_on(venue) as (client, sandbox):
        assert (await client.watch_order_book(symbol))["bids"][0] == [59999, 5]
        watches = [
            watched(lambda: client.watch_order_book(symbol), lambda book: book["bids"][0][0] == 60099),
            watched(lambda: client.watch_trades(symbol), lambda trades: trades[-1]["price"] == 60100),
            watched(lambda: client.watch_ticker(symbol), lambda ticker: ticker["last"] == 60100),
            watched(lambda: client.watch_ohlcv(symbol), lambda candles: candles[-1][4] == 60100),
        ]
        if venue == USDM:
            watches.append(watched(lambda: client.watch_mark_price(symbol), lambda row: row["markPrice"] == 60100))

        async def subscribed():
            return len((await sandbox.control.stats(venue)).subscriptions) == len(watches)

        news = asyncio.gather(*watches)
        await eventually(subscribed)
        await sandbox.move("60100", symbol)
        book, *_ = await news
        assert list(book["asks"]) == (await client.fetch_order_book(symbol))["asks"]


@every_market
async def test_it_trades_on_the_socket_api_and_follows_the_account(venue, symbol):
    async with ccxt_on(venue) as (client, sandbox):
        watches = asyncio.gather(
            watched(lambda: client.watch_orders(symbol), lambda orders: orders[-1]["status"] == "canceled"),
            client.watch_my_trades(symbol),
        )
        await sandbox.listening(f"account:{sandbox.name}")
        order = await client.create_order_ws(symbol, "limit", "buy", 0.03, 50000)
        await sandbox.control.fill(sandbox.name, order["id"], "0.01")
        assert (await client.fetch_order_ws(order["id"], symbol))["filled"] == 0.01
        await client.cancel_order_ws(order["id"], symbol)
        orders, [fill] = await watches
        assert pick(orders[-1], "id filled clientOrderId") == (order["id"], 0.01, order["clientOrderId"])
        assert pick(fill, "order price amount") == (order["id"], 50000, 0.01)
