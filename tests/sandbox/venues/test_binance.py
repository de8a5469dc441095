import hmac
import time
from urllib.parse import urlencode

import aiohttp
import pytest

from tests.sandbox.clients import Client
from venuegate.sandbox import Sandbox

ORDER = {
    "symbol": "BTCUSDT",
    "side": "BUY",
    "type": "LIMIT",
    "timeInForce": "GTC",
    "quantity": "0.01",
    "price": "50000",
}


class Binance(Client):
    def sign(self, text):
        return hmac.new(self.account["api_secret"].encode(), text.encode(), "sha256").hexdigest()

    async def call(self, method, path, *, age=0, **params):
        """A parameter that is None is left out."""
        params = {name: value for name, value in params.items() if value is not None}
        text = urlencode(params | {"timestamp": int((time.time() - age) * 1000), "recvWindow": 20_000})
        text += f"&signature={self.sign(text)}"
        headers = {"X-MBX-APIKEY": self.account["api_key"]}
        if method == "POST":
            return await self.send(method, f"/api/v3/{path}", text, headers)
        return await self.send(method, f"/api/v3/{path}?{text}", "", headers)

    async def place(self, **changes):
        return (await self.call("POST", "order", **ORDER | changes)).body


@pytest.fixture
async def binance():
    async with Sandbox(["binance"]) as sandbox, aiohttp.ClientSession() as http:
        yield Binance(http, sandbox.gateway_config(), "binance", sandbox.control)


async def test_it_runs_by_default_since_ccxt_is_installed():
    async with Sandbox() as sandbox:
        config = sandbox.gateway_config()
    assert config["accounts"]["binance-demo"]["venue"] == "binance"
    assert config["venues"]["binance"]["adapter"] == "ccxt"


@pytest.mark.parametrize(("key", "code"), [("api_key", -2015), ("api_secret", -1022)])
async def test_wrong_credential_is_refused(binance, key, code):
    binance.account[key] = "wrong"
    assert (await binance.call("GET", "account")).body["code"] == code


@pytest.mark.parametrize("age", [60, -60])
async def test_timestamp_outside_the_window_is_refused(binance, age):
    assert (await binance.place(age=age))["code"] == -1021
    assert await binance.control.orders(binance.name) == []


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"price": "50000.1"}, -1013),
        ({"quantity": "1e-2"}, -1100),
        ({"timeInForce": None}, -1102),
        ({"postOnly": "true"}, -1104),
        ({"type": "MARKET", "timeInForce": None}, -1106),
        ({"symbol": "BTC/USDT"}, -1121),
        ({"newClientOrderId": "x" * 37}, -1100),
        ({"type": "LIMIT_MAKER", "timeInForce": None, "price": "61000"}, -2010),
    ],
)
async def test_bad_order_is_refused_with_its_code(binance, changes, code):
    assert (await binance.place(**changes))["code"] == code
    assert await binance.control.orders(binance.name) == []


async def test_client_id_is_taken_only_while_its_order_is_open(binance):
    first = await binance.place(newClientOrderId="mine")
    assert (await binance.place(newClientOrderId="mine"))["msg"] == "Duplicate order sent."
    cancelled = (await binance.call("DELETE", "order", symbol="BTCUSDT", origClientOrderId="mine")).body
    assert (cancelled["status"], cancelled["origClientOrderId"]) == ("CANCELED", "mine")
    assert (await binance.place(newClientOrderId="mine"))["orderId"] > first["orderId"]


async def test_order_is_known_only_under_its_own_symbol(binance):
    order_id = (await binance.place())["orderId"]
    assert (await binance.call("GET", "order", symbol="ETHUSDT", orderId=order_id)).body["code"] == -2013


async def test_history_needs_a_symbol_and_spans_at_most_a_day(binance):
    ids = [(await binance.place(price="60001"))["orderId"] for _ in range(3)]
    assert (await binance.call("GET", "myTrades")).body["code"] == -1102
    assert (await binance.call("GET", "myTrades", symbol="BTCUSDT", startTime=1, endTime=10**8)).body["code"] == -1127
    for params, expected in (({"startTime": 1}, ids[:2]), ({}, ids[1:])):
        fills = (await binance.call("GET", "myTrades", symbol="BTCUSDT", limit=2, **params)).body
        assert [(fill["orderId"], fill["commissionAsset"]) for fill in fills] == [(each, "BTC") for each in expected]


async def test_weight_is_counted_by_the_size_of_the_request(binance):
    statuses = [(await binance.send("GET", "/api/v3/depth?symbol=BTCUSDT&limit=5000")).status for _ in range(25)]
    assert statuses == [200] * 24 + [429]


async def test_account_stream_needs_a_signature_and_then_reports_fills(binance):
    params = {"apiKey": binance.account["api_key"], "recvWindow": 20_000, "timestamp": int(time.time() * 1000)}
    async with binance.http.ws_connect(f"{binance.venue['ws_url']}/ws-api/v3") as socket:
        for signature, status in (("0" * 64, 400), (binance.sign(urlencode(params)), 200)):
            signed = params | {"signature": signature}
            await socket.send_json({"id": "1", "method": "userDataStream.subscribe.signature", "params": signed})
            assert (await socket.receive_json())["status"] == status
        placed = await binance.place(price="60001")
        new, trade = [(await socket.receive_json())["event"] for _ in range(2)]
    assert (new["x"], trade["x"], trade["X"]) == ("NEW", "TRADE", "FILLED")
    assert trade["t"] == placed["fills"][0]["tradeId"]
