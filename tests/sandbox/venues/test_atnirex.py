import hashlib
import hmac
import time
from urllib.parse import urlencode

import aiohttp
import pytest

from tests.sandbox.clients import Client, next_frame
from venuegate.sandbox import Sandbox
from venuegate.sandbox.venues.atnirex.simulator import signature

BTC = "BTC-PERP-USDT"
ORDER = {"symbol": BTC, "side": "BUY_OPEN", "orderType": "LIMIT", "quantity": "10", "price": "50000", "leverage": "5"}


class Atnirex(Client):
    async def call(self, method, path, form=None, *, age=0, **params):
        query = urlencode(params | {"timestamp": int((time.time() - age) * 1000)})
        body = urlencode(form or {})
        signed = hmac.new(self.account["api_secret"].encode(), (query + body).encode(), hashlib.sha256).hexdigest()
        headers = {"X-ACE-KEY": self.account["api_key"], "Content-Type": "application/x-www-form-urlencoded"}
        path = path if path.startswith("/") else f"/contract/v1/{path}"
        return await self.send(method, f"/openapi{path}?{query}&signature={signed.upper()}", body, headers)

    async def data(self, method, path, **params):
        answer = await self.call(method, path, **params)
        assert answer.status == 200, answer.body
        return answer.body

    async def place(self, **changes):
        return (await self.call("POST", "order", recvWindow=30_000, **ORDER | changes)).body

    def open_socket(self, path):
        return self.http.ws_connect(f"{self.venue['ws_url']}/openapi/{path}")


@pytest.fixture
async def venue(request):
    async with (
        Sandbox(["atnirex"], rate_limit_scale=getattr(request, "param", 1000)) as sandbox,
        aiohttp.ClientSession() as http,
    ):
        yield Atnirex(http, sandbox.gateway_config(), "atnirex", sandbox.control)


def test_signature_matches_the_published_vectors():
    secret = "lH3ELTNiFxCQTmi9pPcWWikhsjO04Yoqw3euoHUuOLC3GYBW64ZqzQsiOEHXQS76"
    head, tail = (
        b"symbol=ETHBTC&side=BUY&type=LIMIT&timeInForce=GTC",
        b"quantity=1&price=0.1&recvWindow=5000&timestamp=1538323200000",
    )
    whole = "5f2750ad7589d1d40757a55342e621a44037dad23b5128cc70e18ec1d1c3f4c6"
    assert signature(secret, head + b"&signature=x&" + tail, b"") == signature(secret, b"", head + b"&" + tail) == whole
    assert signature(secret, head, tail) == "885c9e3dd89ccd13408b25e6d54c2330703759d7494bea6dd5a3d1fd16ba3afa"


@pytest.mark.parametrize(
    ("key", "value", "code"), [("api_key", "", -1002), ("api_key", "x", -2015), ("api_secret", "x", -1022)]
)
async def test_wrong_credential_is_refused(venue, key, value, code):
    venue.account[key] = value
    assert (await venue.call("GET", "account")).body["code"] == code


@pytest.mark.parametrize("age", [60, -60])
async def test_timestamp_is_checked_only_when_placing(venue, age):
    assert (await venue.place(age=age))["code"] == -1021
    assert (await venue.call("GET", "account", age=age)).status == 200


async def test_query_wins_over_the_form(venue):
    assert (await venue.call("POST", "order", ORDER, price="40000", recvWindow=30_000)).body["price"] == "40000"


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"leverage": ""}, -1102),
        ({"side": "BUY"}, -1117),
        ({"symbol": "NONE"}, -1130),
        ({"price": "50000.1"}, -1134),
        ({"quantity": "1.5"}, -1137),
        ({"quantity": "1E+1"}, -1130),
        ({"orderType": "STOP"}, -1102),
        ({"side": "SELL_CLOSE"}, -2010),
        ({"quantity": "1000000", "price": "900000", "leverage": "1"}, -1131),
    ],
)
async def test_bad_order_gets_the_venues_code(venue, changes, code):
    assert (await venue.place(**changes))["code"] == code
    assert await venue.control.orders(venue.name) == []


async def test_stop_orders_have_their_own_list_and_survive_a_batch_cancel(venue):
    await venue.place(clientOrderId="a")
    stop = await venue.place(orderType="STOP", triggerPrice="59000")
    assert (await venue.place(orderType="STOP", triggerPrice="59000", clientOrderId="a"))["code"] == -1141
    assert (await venue.call("GET", "getOrder", orderType="LIMIT", orderId=stop["orderId"])).body["code"] == -2013
    await venue.data("DELETE", "order/batchCancel", symbol=f"{BTC},ETH-PERP-USDT")
    assert await venue.data("GET", "openOrders", orderType="LIMIT") == []
    assert await venue.data("GET", "openOrders", orderType="STOP") == [stop]
    assert (await venue.call("DELETE", "order/cancel", orderType="LIMIT", clientOrderId="a")).body["code"] == -1142


async def test_orders_page_down_by_id_and_fills_by_their_reversed_bounds(venue):
    orders = [(await venue.place(priceType="MARKET"))["orderId"] for _ in range(4)]
    older = await venue.data("GET", "historyOrders", orderType="LIMIT", orderId=orders[3], limit=2)
    assert [row["orderId"] for row in older] == [orders[2], orders[1]]

    async def fills(**bounds):
        return [row["tradeId"] for row in await venue.data("GET", "myTrades", **bounds)]

    d, c, b, a = await fills()
    assert 2**53 < int(a) < int(d)
    assert (await fills(fromId=c), await fills(toId=a, limit=2), await fills(fromId=d, toId=a)) == (
        [b, a],
        [b, c],
        [c, b],
    )


async def test_public_oddities(venue):
    async def get(path):
        return (await venue.send("GET", f"/openapi/quote/v1/contract/{path}")).body

    assert await get("index?symbol=NONE") == {"index": {}, "edp": {}}
    assert ((await get("depth?symbol=NONE"))["code"], (await get("depth"))["code"]) == (-100011, -100012)
    assert (await get(f"ticker/24hr?symbol={BTC}"))["bestBidPrice"] == "59999"
    assert "bestBidPrice" not in (await get("ticker/24hr"))[0]


@pytest.mark.parametrize("venue", [0.001], indirect=True)
async def test_weight_is_limited(venue):
    assert (await venue.call("GET", "account")).status == 200
    answer = await venue.call("GET", "account")
    assert (answer.status, answer.body["code"]) == (429, -1003)


async def test_listen_key_opens_a_socket_of_arrays_until_it_is_closed(venue):
    key = (await venue.data("POST", "/v1/userDataStream"))["listenKey"]
    async with venue.open_socket(f"ws/{key}") as socket:
        await next_frame(socket, lambda frame: "ping" in frame)
        order = await venue.place()
        [report] = await next_frame(socket, lambda frame: isinstance(frame, list))
        assert (report["i"], report["S"], report["C"], report["X"]) == (order["orderId"], "BUY", False, "NEW")
        await venue.data("PUT", "/v1/userDataStream", listenKey=key)
        await venue.data("DELETE", "/v1/userDataStream", listenKey=key)
        async for _ in socket:
            pass
    assert (await venue.call("PUT", "/v1/userDataStream", listenKey=key)).body["code"] == -1125
    with pytest.raises(aiohttp.WSServerHandshakeError):
        await venue.open_socket(f"ws/{key}")


async def test_market_socket_replays_trades_and_outlives_a_bad_request(venue):
    async with venue.open_socket("quote/ws/v1") as socket:
        await socket.send_json({"symbol": BTC, "topic": "gossip", "event": "sub"})
        assert (await next_frame(socket))["code"] == "-10004"
        await socket.send_json({"symbol": BTC, "topic": "trade", "event": "sub"})
        replay = await next_frame(socket)
        await venue.place(priceType="MARKET")
        news = await next_frame(socket)
        assert (replay["f"], len(replay["data"]), news["f"], news["data"][0]["q"]) == (True, 60, False, "10")
        await socket.send_json({"ping": 1})
        assert (await next_frame(socket))["pong"] > 1
