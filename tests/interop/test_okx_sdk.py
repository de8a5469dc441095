"""OKX's own Python SDK, unchanged, against the sandbox."""

import asyncio
import json
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

import pytest

from tests.sandbox.okx_client import PERPETUAL, SPOT, SWAP, pick
from tests.support.tools import python_with
from venuegate.sandbox import Sandbox

pytestmark = [pytest.mark.interop, pytest.mark.timeout(600)]

ACCOUNT, NAME = "okx-demo", SWAP["instId"]
PUBLIC, PRIVATE, BUSINESS = (f"/ws/v5/{path}" for path in ("public", "private", "business"))


class Sdk:
    def __init__(self, process, control):
        self.control = control
        self._process = process
        self._unread = defaultdict(list)

    def send(self, target, method, /, **arguments):
        self._process.stdin.write(json.dumps([target, method, arguments]).encode() + b"\n")

    async def next(self, source, wanted=lambda message: True):
        """Takes the first message from that source that is wanted, and leaves the others."""
        async with asyncio.timeout(120):
            while (message := next(filter(wanted, self._unread[source]), None)) is None:
                origin, message = json.loads(await self._process.stdout.readline())
                self._unread[origin].append(message)
        self._unread[source].remove(message)
        return message

    async def reply(self, name, /, **arguments):
        self.send(*name.split("."), **arguments)
        return await self.next("reply")

    async def rows(self, name, /, **arguments):
        reply = await self.reply(name, **arguments)
        assert reply["code"] == "0", reply
        return reply["data"]

    async def row(self, name, /, **arguments):
        [row] = await self.rows(name, **arguments)
        return row

    async def subscribe(self, path, *arguments):
        self.send(path, "subscribe", params=arguments)
        for argument in arguments:
            await self.next(
                path, lambda frame, sent=argument: (frame.get("event"), frame.get("arg")) == ("subscribe", sent)
            )

    async def pushed(self, path, channel, wanted=lambda row: True):
        def matches(frame):
            return frame.get("arg", {}).get("channel") == channel and any(map(wanted, frame.get("data", [])))

        return next(filter(wanted, (await self.next(path, matches))["data"]))


@pytest.fixture(scope="module")
def python():
    return python_with("python-okx-0.4.4", ["python-okx==0.4.4"])


@pytest.fixture
async def sdk(python, request):
    async with Sandbox(["okx"], rate_limit_scale=10, options={"okx": getattr(request, "param", {})}) as sandbox:
        config = sandbox.gateway_config()
        settings = json.dumps([config["venues"]["okx"], config["accounts"][ACCOUNT]])
        script, pipe = Path(__file__).with_name("okx_sdk_client.py"), asyncio.subprocess.PIPE
        # With no environment, no proxy applies.
        process = await asyncio.create_subprocess_exec(python, script, settings, stdin=pipe, stdout=pipe, env={})
        yield Sdk(process, sandbox.control)
        if process.returncode is None:
            process.kill()
        await process.wait()


async def test_it_reads_the_market(sdk):
    assert (await sdk.row("public.get_system_time"))["ts"].isdigit()
    assert (await sdk.row("public.get_instruments", instType="SWAP", instId=NAME))["ctVal"] == "0.01"
    assert (await sdk.row("public.get_mark_price", instType="SWAP", instId=NAME))["markPx"] == "60000"
    assert (await sdk.row("public.get_funding_rate", instId=NAME))["instId"] == NAME
    assert pick(await sdk.row("market.get_ticker", instId=NAME), "bidPx askPx askSz") == "59999 60001 500"
    assert len((await sdk.row("market.get_orderbook", instId="BTC-USDT", sz="10"))["bids"]) == 10
    assert len(await sdk.rows("market.get_trades", instId="BTC-USDT", limit="7")) == 7
    assert len(await sdk.rows("market.get_history_candlesticks", instId=NAME, bar="1D", limit="5")) == 5


@pytest.mark.parametrize("sdk", [{}, {"environment": "demo"}], indirect=True, ids=["live", "demo"])
async def test_it_trades_spot(sdk):
    placed = await sdk.row("trade.place_order", **SPOT, clOrdId="first")
    await sdk.row("trade.amend_order", instId="BTC-USDT", clOrdId="first", newSz="0.03", newPx="51000")
    await sdk.control.fill(ACCOUNT, placed["ordId"], "0.01")
    order = await sdk.row("trade.get_order", instId="BTC-USDT", ordId=placed["ordId"])
    assert pick(order, "state sz px accFillSz") == "partially_filled 0.03 51000 0.01"

    reply = await sdk.reply("trade.place_multiple_orders", orders_data=[SPOT, SPOT | {"clOrdId": "first"}])
    assert (reply["code"], [row["sCode"] for row in reply["data"]]) == ("2", ["0", "51016"])
    await sdk.row("trade.place_order", **SPOT | {"ordType": "market", "px": "", "sz": "1250"})
    pending = [{"instId": row["instId"], "ordId": row["ordId"]} for row in await sdk.rows("trade.get_order_list")]
    assert len(await sdk.rows("trade.cancel_multiple_orders", orders_data=pending)) == 2

    history = await sdk.rows("trade.get_orders_history", instType="SPOT")
    truth = await sdk.control.orders(ACCOUNT)
    assert [(row["ordId"], row["state"]) for row in reversed(history)] == [
        (each.order_id, each.status) for each in truth
    ]
    assert [pick(row, "fillSz execType") for row in await sdk.rows("trade.get_fills")] == ["0.02 T", "0.01 M"]
    details = (await sdk.row("account.get_account_balance", ccy="BTC,USDT"))["details"]
    assert {row["ccy"]: row["cashBal"] for row in details} == {"BTC": "2000.029972", "USDT": "99998289.98"}


async def test_it_takes_a_perpetual_through_its_whole_life(sdk):
    await sdk.row("account.set_position_mode", posMode="long_short_mode")
    await sdk.row("account.set_leverage", instId=NAME, mgnMode="isolated", posSide="long", lever="10")
    long = {"instId": NAME, "tdMode": "isolated", "posSide": "long"}
    await sdk.row("trade.place_order", **long, side="buy", ordType="market", sz="100")
    await sdk.row("account.adjustment_margin", instId=NAME, posSide="long", type="add", amt="50")
    assert pick(await sdk.row("account.get_positions"), "pos lever margin") == "100 10 6050.1"
    await sdk.control.pay_funding("okx", PERPETUAL, "0.0001")

    terms = long | {"side": "sell", "ordType": "conditional", "sz": "40", "slTriggerPx": "58000", "slOrdPx": "-1"}
    regret, _ = [await sdk.row("trade.place_algo_order", **terms, algoClOrdId=name) for name in ("regret", "stop")]
    await sdk.row("trade.cancel_algo_order", orders_data=[{"instId": NAME, "algoId": regret["algoId"]}])
    await sdk.row("trade.amend_algo_order", instId=NAME, algoClOrdId="stop", newSlTriggerPx="59000")
    assert (await sdk.row("trade.order_algos_list", ordType="conditional"))["slTriggerPx"] == "59000"
    await sdk.control.move_price("okx", PERPETUAL, "59000")
    assert (await sdk.row("trade.get_algo_order_details", algoClOrdId="stop"))["state"] == "effective"

    await sdk.control.move_price("okx", PERPETUAL, "50000")
    fills = await sdk.rows("trade.get_fills_history", instType="SWAP")
    assert [pick(row, "subType fillSz") for row in fills] == ["104 60", "5 40", "3 100"]
    funding = await sdk.row("account.get_account_bills", type="8")
    change = sum(Decimal(row["fillPnl"]) + Decimal(row["fee"]) for row in fills) + Decimal(funding["pnl"])
    [wallet] = (await sdk.row("account.get_account_balance", ccy="USDT"))["details"]
    assert Decimal(wallet["cashBal"]) == 100_000_000 + change


async def test_it_follows_the_sockets_and_trades_on_one(sdk):
    await sdk.subscribe(PRIVATE, *({"channel": channel, "instType": "SWAP"} for channel in ("orders", "positions")))
    await sdk.subscribe(
        BUSINESS, {"channel": "candle1m", "instId": NAME}, {"channel": "orders-algo", "instType": "ANY"}
    )
    await sdk.subscribe(PUBLIC, *({"channel": channel, "instId": NAME} for channel in ("books", "tickers", "trades")))
    snapshot = await sdk.pushed(PUBLIC, "books")

    code = (await sdk.row("public.get_instruments", instType="SWAP", instId=NAME))["instIdCode"]
    sdk.send(PRIVATE, "place_order", args=[SWAP | {"instId": "", "instIdCode": code, "px": "60000"}], id="one")
    [placed] = (await sdk.next(PRIVATE, lambda frame: frame.get("id") == "one"))["data"]
    update = await sdk.pushed(PUBLIC, "books")
    assert (update["prevSeqId"], update["bids"]) == (snapshot["seqId"], [["60000", "1", "0", "1"]])

    trigger = {"ordType": "trigger", "triggerPx": "59000", "orderPx": "-1"}
    await sdk.row("trade.place_algo_order", instId=NAME, tdMode="cross", side="buy", sz="2", **trigger)
    await sdk.control.move_price("okx", PERPETUAL, "59000")
    fill = await sdk.pushed(PRIVATE, "orders", lambda row: row["tradeId"])
    assert pick(fill, "ordId state fillPx fillFee") == f"{placed['ordId']} filled 60000 -0.12"
    fired = await sdk.pushed(BUSINESS, "orders-algo", lambda row: row["state"] == "effective")
    assert (await sdk.pushed(PRIVATE, "orders", lambda row: row["algoId"]))["ordId"] == fired["ordId"]
    assert await sdk.pushed(PRIVATE, "positions", lambda row: row["pos"] == "3")
    assert await sdk.pushed(PUBLIC, "tickers", lambda row: row["last"] == "59001")
    assert await sdk.pushed(PUBLIC, "trades", lambda row: pick(row, "px sz side") == "59001 2 buy")
    assert await sdk.pushed(BUSINESS, "candle1m", lambda row: row[4] == "59001")
