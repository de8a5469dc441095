"""Binance's own SDKs for spot and USD-M, unchanged, against the sandbox."""

import asyncio
import json
import re
from contextlib import asynccontextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path

import pytest

from tests.sandbox.binance_client import pick, running
from tests.sandbox.clients import eventually
from tests.support.tools import python_with

pytestmark = [pytest.mark.interop, pytest.mark.timeout(600)]

USDM = "binance-usdm"
BTC = {"symbol": "BTCUSDT"}
LIMIT = BTC | {"side": "BUY", "type": "LIMIT", "time_in_force": "GTC", "quantity": "0.02", "price": "50000"}
MARKET = BTC | {"side": "BUY", "type": "MARKET", "quantity": "0.01"}
STOP = MARKET | {"algo_type": "CONDITIONAL", "side": "SELL", "type": "STOP_MARKET", "trigger_price": "59000"}


class Sdk:
    def __init__(self, process, sandbox):
        self._process = process
        self.sandbox, self.control, self.account = sandbox, sandbox.control, sandbox.name
        self.rest, self.subscribe = partial(self._data, "rest_api"), partial(self._data, "websocket_streams")

    async def outcome(self, target, method, /, **arguments):
        self._process.stdin.write(json.dumps([target, method, arguments]).encode() + b"\n")
        outcome = json.loads(await self._process.stdout.readline())
        assert outcome["warnings"] == []
        return outcome

    async def socket(self, method, /, **arguments):
        reply = await self._data("websocket_api", method, **arguments)
        return reply and reply["result"]

    async def heard(self, method, wanted=bool):
        async def probe():
            return next(filter(wanted, await self._data("received", method)), None)

        return await eventually(probe)

    async def _data(self, target, method, /, **arguments):
        outcome = await self.outcome(target, method, **arguments)
        assert "raised" not in outcome, outcome
        return outcome["data"]


@pytest.fixture(scope="module")
def sdk_on():
    packages = ["binance-sdk-spot==13.3.0", "binance-sdk-derivatives-trading-usds-futures==18.1.0"]
    program = python_with("binance-sdks", packages), Path(__file__).with_name("binance_sdk_client.py")

    @asynccontextmanager
    async def start(venue, **options):
        async with running(venue, **options) as sandbox:
            settings, pipe = json.dumps([venue == "binance", sandbox.venue, sandbox.account]), asyncio.subprocess.PIPE
            # An empty environment names no proxy.
            process = await asyncio.create_subprocess_exec(
                *program, settings, stdin=pipe, stdout=pipe, env={}, limit=2**22
            )
            try:
                yield Sdk(process, sandbox)
            finally:
                if process.returncode is None:
                    process.kill()
                await process.wait()

    return start


async def test_spot_sdk_reads_the_market_and_trades_over_rest(sdk_on):
    async with sdk_on("binance") as sdk:
        info = await sdk.rest("exchange_info", symbols=["BTCUSDT", "ETHUSDT"])
        assert [row["limit"] for row in info["rateLimits"]] == [6000, 50, 160_000, 300_000]
        assert pick(info["symbols"][1]["filters"][0], "filterType tickSize") == ("PRICE_FILTER", "0.01000000")
        assert (await sdk.rest("depth", **BTC, limit=5))["asks"][0] == ["60001.00000000", "5.00000000"]
        assert (await sdk.rest("ticker24hr", **BTC))["bidPrice"] == "59999.00000000"
        assert (await sdk.rest("ticker_price", **BTC))["price"] == "60000.00000000"
        assert [len(await sdk.rest(each, **BTC, limit=3)) for each in ("get_trades", "agg_trades")] == [3, 3]
        assert (await sdk.rest("klines", **BTC, interval="1h", limit=2))[1][4] == "60000.00000000"

        placed = await sdk.outcome("rest_api", "new_order", **LIMIT, new_client_order_id="k", iceberg_qty="0.005")
        assert {pick(row, "rateLimitType interval") for row in placed["limits"]} >= {("ORDERS", "SECOND")}
        ids = BTC | {"order_id": placed["data"]["orderId"]}
        amended = await sdk.rest("order_amend_keep_priority", **ids, new_qty="0.015", new_client_order_id="k")
        assert pick(amended["amendedOrder"], "qty clientOrderId") == ("0.01500000", "k")
        await sdk.control.fill(sdk.account, str(ids["order_id"]), "0.004")
        assert (await sdk.rest("get_order", **BTC, orig_client_order_id="k"))["status"] == "PARTIALLY_FILLED"
        replace = {"cancel_replace_mode": "STOP_ON_FAILURE", "cancel_order_id": ids["order_id"]}
        replaced = await sdk.rest("order_cancel_replace", **LIMIT, **replace)
        assert (replaced["cancelResponse"]["status"], replaced["newOrderResponse"]["status"]) == ("CANCELED", "NEW")
        [bought] = (await sdk.rest("new_order", **MARKET))["fills"]
        assert [row["id"] for row in await sdk.rest("my_trades", **BTC, from_id=bought["tradeId"])] == [
            bought["tradeId"]
        ]
        assert [row["qty"] for row in await sdk.rest("my_trades", **ids)] == ["0.00400000"]
        assert len(await sdk.rest("get_open_orders")) == len(await sdk.rest("delete_open_orders", **BTC)) == 1
        assert [row["status"] for row in await sdk.rest("all_orders", **BTC)] == ["CANCELED", "CANCELED", "FILLED"]
        balances = (await sdk.rest("get_account", omit_zero_balances=True))["balances"]
        assert {"asset": "BTC", "free": "2000.01398600", "locked": "0.00000000"} in balances

        assert pick(await sdk.outcome("rest_api", "delete_order", **ids), "raised code") == ("BadRequestError", -2011)
        await sdk.control.ban("binance", 120)
        assert (await sdk.outcome("rest_api", "time"))["raised"] == "RateLimitBanError"


@pytest.mark.parametrize("key_type", ["hmac", "ed25519", "rsa"])
async def test_spot_sdk_trades_on_the_socket_api_and_follows_the_account(sdk_on, key_type):
    async with sdk_on("binance", key_type=key_type) as sdk:
        stream = "user_data_stream_subscribe" if key_type == "ed25519" else "user_data_stream_subscribe_signature"
        if key_type == "ed25519":
            await sdk.outcome("websocket_api", "session_logon")
        await sdk.socket(stream)
        order = await sdk.socket("order_place", **LIMIT)
        await sdk.control.fill(sdk.account, str(order["orderId"]), "0.004")
        assert (await sdk.socket("order_cancel", **BTC, order_id=order["orderId"]))["executedQty"] == "0.00400000"
        trade = await sdk.heard(stream, lambda event: event.get("x") == "TRADE")
        assert pick(trade, "i l L N m") == (order["orderId"], "0.00400000", "50000.00000000", "BTC", True)
        assert (await sdk.heard(stream, lambda event: "B" in event))["B"][0]["l"] == "1000.00000000"
        assert (await sdk.rest("get_order", **BTC, order_id=order["orderId"]))["status"] == "CANCELED"


@pytest.mark.parametrize(
    ("venue", "streams"),
    [
        (
            "binance",
            {
                "trade": ({}, "p"),
                "agg_trade": ({}, "p"),
                "ticker": ({}, "c"),
                "mini_ticker": ({}, "c"),
                "book_ticker": ({}, "b"),
                "kline": ({"interval": "1m"}, "k"),
                "diff_book_depth": ({"update_speed": "100ms"}, "b"),
                "partial_book_depth": ({"levels": "5"}, "bids"),
            },
        ),
        (
            USDM,
            {
                "aggregate_trade_streams": ({}, "p"),
                "individual_symbol_ticker_streams": ({}, "c"),
                "individual_symbol_book_ticker_streams": ({}, "b"),
                "kline_candlestick_streams": ({"interval": "1m"}, "k"),
                "mark_price_stream": ({"update_speed": "1s"}, "p"),
                "diff_book_depth_streams": ({"update_speed": "100ms"}, "b"),
                "partial_book_depth_streams": ({"levels": "5"}, "b"),
            },
        ),
    ],
)
async def test_sdk_follows_the_market_streams(sdk_on, venue, streams):
    async with sdk_on(venue) as sdk:

        async def subscribed():
            return len((await sdk.control.stats(venue)).subscriptions) == len(streams)

        for method, (arguments, _) in streams.items():
            await sdk.subscribe(method, symbol="btcusdt", **arguments)
        await eventually(subscribed)
        await sdk.sandbox.move("61235")  # The best bid is then 61234.
        for method, (_, field) in streams.items():
            await sdk.heard(method, lambda event, field=field: "6123" in str(event[field]))


async def test_usdm_sdk_reads_the_market_and_trades_over_rest(sdk_on):
    async with sdk_on(USDM, key_type="rsa") as sdk:
        symbols = (await sdk.rest("exchange_information"))["symbols"]
        assert pick(symbols[4], "symbol marginAsset contractType") == ("BTCUSDC", "USDC", "PERPETUAL")
        assert (await sdk.rest("order_book", **BTC, limit=5))["bids"][0] == ["59999.0", "5.000"]
        assert (await sdk.rest("ticker24hr_price_change_statistics", **BTC))["lastPrice"] == "60000.0"
        assert (await sdk.rest("symbol_order_book_ticker", **BTC))["askPrice"] == "60001.0"
        assert (await sdk.rest("mark_price", **BTC))["markPrice"] == "60000.00000000"
        assert len(await sdk.rest("compressed_aggregate_trades_list", **BTC, limit=3)) == 3
        assert len(await sdk.rest("kline_candlestick_data", **BTC, interval="1d", limit=3)) == 3

        await sdk.rest("change_position_mode", dual_side_position="true")
        await sdk.rest("change_margin_type", **BTC, margin_type="ISOLATED")
        assert (await sdk.rest("change_initial_leverage", **BTC, leverage=10))["leverage"] == 10
        assert (await sdk.rest("futures_account_configuration"))["dualSidePosition"] is True
        assert pick((await sdk.rest("symbol_configuration", **BTC))[0], "marginType leverage") == ("ISOLATED", 10)
        long = {"position_side": "LONG"}
        assert (await sdk.rest("new_order", **MARKET, **long, new_order_resp_type="RESULT"))["status"] == "FILLED"
        assert (await sdk.rest("modify_isolated_position_margin", **BTC, **long, amount="10", type=1))["amount"] == 10
        [position] = await sdk.rest("position_information_v3")
        assert pick(position, "positionSide positionAmt isolatedWallet") == ("LONG", "0.010", "70.001")

        rows = [LIMIT | long, LIMIT | long | {"time_in_force": "GTX", "price": "61000"}]
        resting, refused = await sdk.rest("place_multiple_orders", batch_orders=[camel(row) for row in rows])
        assert (resting["status"], refused["code"]) == ("NEW", -5022)
        ids = BTC | {"order_id": resting["orderId"]}
        await sdk.rest("modify_order", **ids, side="BUY", quantity="0.03", price="51000")
        assert pick(await sdk.rest("query_order", **ids), "origQty price") == ("0.030", "51000.0")
        assert (await sdk.rest("auto_cancel_all_open_orders", **BTC, countdown_time=600_000))[
            "countdownTime"
        ] == "600000"
        assert len(await sdk.rest("current_all_open_orders")) == 1
        [cancelled] = await sdk.rest("cancel_multiple_orders", **BTC, order_id_list=[resting["orderId"]])
        assert cancelled["status"] == "CANCELED"

        stop = await sdk.rest("new_algo_order", **STOP | {"quantity": "0.004"}, **long)
        spare = await sdk.rest("new_algo_order", **STOP, **long)
        assert len(await sdk.rest("current_all_algo_open_orders")) == 2
        assert (await sdk.rest("cancel_algo_order", algo_id=spare["algoId"]))["code"] == "200"
        await sdk.sandbox.move("59000")
        assert pick(await sdk.rest("query_algo_order", algo_id=stop["algoId"]), "algoStatus actualQty") == (
            "FINISHED",
            "0.004",
        )
        assert [row["algoStatus"] for row in await sdk.rest("query_all_algo_orders", **BTC)] == ["FINISHED", "CANCELED"]

        await sdk.control.pay_funding(USDM, "BTCUSDT", "0.0001")
        await sdk.sandbox.move("50000")
        assert [row["origQty"] for row in await sdk.rest("users_force_orders")] == ["0.006"]
        assert [row["qty"] for row in await sdk.rest("account_trade_list", **BTC)] == ["0.010", "0.004", "0.006"]
        assert len(await sdk.rest("all_orders", **BTC)) == 4
        assert [row["income"] for row in await sdk.rest("get_income_history", income_type="FUNDING_FEE")] == [
            "-0.03540000"
        ]
        assert (await sdk.rest("get_funding_rate_history", **BTC))[0]["fundingRate"] == "0.00010000"
        wallets = [
            (await sdk.rest("account_information_v2"))["totalWalletBalance"],
            (await sdk.rest("account_information_v3"))["assets"][0]["walletBalance"],
            (await sdk.rest("futures_account_balance_v3"))[0]["balance"],
        ]
        assert set(map(Decimal, wallets)) == {(await sdk.control.balances(sdk.account))["USDT"].total}


@pytest.mark.parametrize("key_type", ["hmac", "ed25519"])
async def test_usdm_sdk_trades_on_the_socket_api_and_follows_the_account(sdk_on, key_type):
    async with sdk_on(USDM, key_type=key_type) as sdk:
        key = (await sdk.rest("start_user_data_stream"))["listenKey"]
        await sdk.subscribe("user_data", listenKey=key)
        await sdk.sandbox.listening(f"account:{sdk.account}")
        order = await sdk.socket("new_order", **LIMIT)
        ids = BTC | {"order_id": order["orderId"]}
        assert (await sdk.socket("modify_order", **ids, side="BUY", quantity="0.02", price="60001"))[
            "status"
        ] == "FILLED"
        stop = await sdk.socket("new_algo_order", **STOP)
        assert [row["positionAmt"] for row in await sdk.socket("position_information_v2")] == ["0.020"]
        await sdk.rest("change_initial_leverage", **BTC, leverage=5)
        await sdk.sandbox.move("59000")
        assert (await sdk.rest("keepalive_user_data_stream"))["listenKey"] == key
        await sdk.control.notice(USDM, "MARGIN_CALL")
        await sdk.control.notice(USDM, "listenKeyExpired")

        heard = partial(sdk.heard, "user_data")
        assert (await heard(lambda event: "listenKey" in event))["listenKey"] == key
        fill = (await heard(lambda event: event.get("o", {}).get("x") == "TRADE"))["o"]
        assert pick(fill, "i l L n N") == (order["orderId"], "0.020", "60001.0", "0.60001000", "USDT")
        assert (await heard(lambda event: event.get("o", {}).get("X") == "FINISHED"))["o"]["aid"] == stop["algoId"]
        assert (await heard(lambda event: "a" in event))["a"]["P"][0]["pa"] == "0.020"
        assert (await heard(lambda event: "ac" in event))["ac"] == {"s": "BTCUSDT", "l": 5}
        assert (await heard(lambda event: "cw" in event))["p"][0]["pa"] == "0.010"


def camel(row):
    """The rows of a batch are passed on as they are."""
    return {re.sub("_(.)", lambda match: match[1].upper(), name): value for name, value in row.items()}
