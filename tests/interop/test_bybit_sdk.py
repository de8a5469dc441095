"""Bybit's own SDK, pybit, unchanged, on the Bybit simulator."""

import asyncio
import json
from contextlib import asynccontextmanager
from decimal import Decimal
from pathlib import Path

import pytest

from tests.sandbox.clients import eventually
from tests.sandbox.venues.bybit_client import ACCOUNT, ORDER, PERPETUAL, fields
from tests.support.tools import python_with
from venuegate.sandbox import Sandbox

pytestmark = [pytest.mark.interop, pytest.mark.timeout(600)]
LINEAR = {"category": "linear", "symbol": "BTCUSDT"}
MARKET = LINEAR | {"orderType": "Market"}


class Pybit:
    def __init__(self, process, control):
        self.process = process
        self.control = control

    async def call(self, channel, method, **arguments):
        self.process.stdin.write(json.dumps([channel, method, arguments]).encode() + b"\n")
        return json.loads(await self.process.stdout.readline())

    async def result(self, method, **arguments):
        reply = await self.call("http", method, **arguments)
        assert "raised" not in reply, reply
        return reply["result"]

    async def rows(self, method, **arguments):
        return (await self.result(method, **arguments))["list"]

    async def subscribe(self, channel, method, **arguments):
        async def count():
            return sum((await self.control.stats("bybit")).subscriptions.values())

        async def risen():
            return await count() > before

        before = await count()
        await self.call(channel, method, **arguments)
        await eventually(risen)

    async def received(self, channel, method, enough=bool):
        async def probe():
            messages = await self.call("received", f"{channel} {method}")
            return messages if messages and enough(messages) else None

        return await eventually(probe)


@pytest.fixture(scope="module")
def python():
    return python_with("pybit", ["pybit==5.17.0"])


@asynccontextmanager
async def running(python, scale=1000, **options):
    async with Sandbox(["bybit"], rate_limit_scale=scale, options={"bybit": options}) as sandbox:
        config = sandbox.gateway_config()
        process = await asyncio.create_subprocess_exec(
            *(python, Path(__file__).with_name("pybit_client.py")),
            *map(json.dumps, (config["venues"]["bybit"], config["accounts"][ACCOUNT])),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env={"NO_PROXY": "*"},
            limit=2**24,
        )
        try:
            yield Pybit(process, sandbox.control)
        finally:
            process.stdin.close()
            await process.wait()


@pytest.mark.parametrize("key_type", ["hmac", "rsa"])
@pytest.mark.parametrize("category", ["spot", "linear"])
async def test_it_places_amends_pages_and_cancels(python, category, key_type):
    async with running(python, key_type=key_type) as pybit:
        await pybit.subscribe("private", "order_stream")
        market = LINEAR | {"category": category}
        first = (await pybit.result("place_order", category=category, orderLinkId="k", **ORDER))["orderId"]
        await pybit.result("amend_order", orderLinkId="k", qty="0.02", price="50000.5", **market)
        await pybit.control.fill(ACCOUNT, first, "0.005")
        batch = await pybit.rows("place_batch_order", category=category, request=[ORDER] * 6)

        listed, cursor = [], None
        while (page := await pybit.result("get_open_orders", limit=3, cursor=cursor, **market))["list"]:
            listed, cursor = listed + page["list"], page["nextPageCursor"]
        assert [row["orderId"] for row in reversed(listed)] == [first, *(row["orderId"] for row in batch)]
        assert fields(listed[-1], "orderStatus", "price", "qty") == ("PartiallyFilled", "50000.5", "0.020")

        await pybit.result("cancel_order", orderId=first, **market)
        assert len(await pybit.rows("cancel_all_orders", **market)) == 6
        assert {order.status for order in await pybit.control.orders(ACCOUNT)} == {"canceled"}
        assert len(await pybit.rows("get_order_history", category=category)) == 7
        [fill], [true] = await pybit.rows("get_executions", category=category), await pybit.control.fills(ACCOUNT)
        assert (fill["execId"], Decimal(fill["execFee"])) == (true.fill_id, true.fee)

        pushes = await pybit.received("private", "order_stream", lambda messages: len(messages) == 16)
        statuses = [row["orderStatus"] for push in pushes for row in push["data"] if row["orderId"] == first]
        ended = "PartiallyFilledCanceled" if category == "spot" else "Cancelled"
        assert statuses == ["New", "New", "PartiallyFilled", ended]


async def test_it_follows_a_hedged_isolated_perpetual_to_its_liquidation(python):
    async with running(python) as pybit:
        for stream in ("execution_stream", "position_stream", "wallet_stream"):
            await pybit.subscribe("private", stream)
        await pybit.result("set_margin_mode", setMarginMode="ISOLATED_MARGIN")
        await pybit.result("switch_position_mode", mode=3, **LINEAR)
        await pybit.result("set_leverage", buyLeverage="10", sellLeverage="5", **LINEAR)
        await pybit.result("place_order", side="Buy", qty="1", positionIdx=1, **MARKET)
        await pybit.result("add_or_reduce_margin", margin="100", positionIdx=1, **LINEAR)
        await pybit.result("set_trading_stop", takeProfit="70000", tpslMode="Full", positionIdx=1, **LINEAR)
        stop = {"triggerPrice": "59000", "triggerDirection": 2, "triggerBy": "MarkPrice"}
        await pybit.result("place_order", side="Sell", qty="0.4", positionIdx=1, **stop, **MARKET)
        long, short = await pybit.rows("get_positions", **LINEAR)
        assert fields(long, "size", "positionIM", "takeProfit") == ("1", "6100.1", "70000")
        assert fields(short, "size", "leverage") == ("0", "5")

        await pybit.control.pay_funding("bybit", PERPETUAL, "0.0001")
        await pybit.control.move_price("bybit", PERPETUAL, 59000)
        await pybit.control.move_price("bybit", PERPETUAL, 50000)
        pushes = await pybit.received("private", "execution_stream", lambda messages: len(messages) == 4)
        executions = [row for push in pushes for row in push["data"]]
        assert [row["execType"] for row in executions] == ["Trade", "Funding", "Trade", "BustTrade"]
        await pybit.received("private", "position_stream", lambda messages: messages[-1]["data"][0]["size"] == "0")

        total = 100_000_000 + sum(Decimal(row["execPnl"]) - Decimal(row["execFee"]) for row in executions)
        [wallet] = await pybit.rows("get_wallet_balance", accountType="UNIFIED", coin="USDT")
        log = await pybit.rows("get_transaction_log", currency="USDT")
        assert Decimal(wallet["coin"][0]["walletBalance"]) == sum(Decimal(row["change"]) for row in log) == total
        await pybit.received(
            "private", "wallet_stream", lambda messages: messages[-1]["data"][0]["coin"] == wallet["coin"]
        )


@pytest.mark.parametrize("category", ["spot", "linear"])
async def test_what_it_builds_from_the_public_socket_is_what_rest_gives(python, category):
    async with running(python) as pybit:
        market = LINEAR | {"category": category}
        streams = {
            "orderbook_stream": {"depth": 50},
            "kline_stream": {"interval": 1},
            "ticker_stream": {},
            "trade_stream": {},
        }
        for stream, arguments in streams.items():
            await pybit.subscribe(category, stream, symbol="BTCUSDT", **arguments)
        await pybit.result("place_order", category=category, **ORDER)
        await pybit.control.move_price("bybit", PERPETUAL if category == "linear" else "BTC/USDT", "60010")

        book = await pybit.result("get_orderbook", limit=50, **market)
        built = (await pybit.received(category, "orderbook_stream", lambda messages: len(messages) == 3))[-1]["data"]
        assert [sorted(built[side]) for side in "ba"] == [sorted(book[side]) for side in "ba"]
        [ticker] = await pybit.rows("get_tickers", **market)
        shared = ["lastPrice", *(("markPrice", "bid1Price", "ask1Price") if category == "linear" else ())]
        await pybit.received(
            category, "ticker_stream", lambda seen: fields(seen[-1]["data"], *shared) == fields(ticker, *shared)
        )
        [trade], [push] = (
            await pybit.rows("get_public_trade_history", limit=1, **market),
            await pybit.received(category, "trade_stream"),
        )
        assert fields(push["data"][0], "i", "p", "S") == fields(trade, "execId", "price", "side")
        [candle] = await pybit.rows("get_kline", interval=1, limit=1, **market)
        assert candle[4] == ticker["lastPrice"] == "60010.0"
        await pybit.received(category, "kline_stream", lambda messages: messages[-1]["data"][-1]["close"] == "60010.0")
        [listing] = await pybit.rows("get_instruments_info", **market)
        assert Decimal(listing["priceFilter"]["tickSize"]) == Decimal("0.5")


async def test_it_trades_over_the_socket(python):
    async with running(python) as pybit:
        for method, arguments in [
            ("place_order", {"orderLinkId": "k", **ORDER}),
            ("amend_order", {"orderLinkId": "k", "symbol": "BTCUSDT", "price": "51000"}),
            ("cancel_order", {"orderLinkId": "k", "symbol": "BTCUSDT"}),
            ("place_batch_order", {"request": [ORDER | {"orderLinkId": "b"}]}),
            ("amend_batch_order", {"request": [{"orderLinkId": "b", "symbol": "BTCUSDT", "price": "52000"}]}),
            ("cancel_batch_order", {"request": [{"orderLinkId": "b", "symbol": "BTCUSDT"}]}),
        ]:
            await pybit.call("trade", method, category="linear", **arguments)
            await pybit.received("trade", method)
        orders = [(each.client_id, each.price, each.status) for each in await pybit.control.orders(ACCOUNT)]
        assert orders == [("k", 51000, "canceled"), ("b", 52000, "canceled")]


async def test_it_reads_a_refusal_waits_out_a_limit_and_stops_at_a_ban(python):
    async with running(python, scale=0.1) as pybit:
        refused = await pybit.call("http", "cancel_order", orderId="none", **LINEAR)
        assert refused == {"raised": "InvalidRequestError", "code": 110001}

        async def throttled():
            await pybit.result("cancel_all_orders", **LINEAR)
            return (await pybit.control.stats("bybit")).rate_limited

        # The call that met the limit succeeded too, as pybit slept until the time in the header and sent it again.
        await eventually(throttled)
        await pybit.control.ban("bybit", 600)
        assert await pybit.call("http", "get_server_time") == {"raised": "FailedRequestError", "code": 403}
