"""The simulated BitAsset, through a signing client that shares no code with it."""

import hashlib
import hmac
import json
import time
from contextlib import asynccontextmanager
from decimal import Decimal

import aiohttp
import pytest

from tests.sandbox.clients import Client
from venuegate.sandbox import Sandbox
from venuegate.sandbox.venues.bitasset.auth import signature
from venuegate.sandbox.venues.bitasset.shapes import double, scaled

DAY = 86_400_000


class BitAsset(Client):
    async def call(self, path, body=None, *, age=0, spell=str, **params):
        params |= {"apiAccessKey": self.account["api_key"], "apiTimeStamp": int((time.time() - age) * 1000)}
        query = "&".join(f"{name}={value}" for name, value in sorted(params.items()))
        key = hashlib.sha1(self.account["api_secret"].encode()).hexdigest()
        signed = spell(hmac.new(key.encode(), query.encode(), hashlib.sha256).hexdigest())
        method, text = ("GET", "") if body is None else ("POST", json.dumps(body))
        return (await self.send(method, f"/v1/cash/{path}?apiSign={signed}&{query}", text)).body

    async def place(self, **changes):
        order = {"contractId": 1, "side": 1, "price": "50000", "quantity": "0.01", "orderType": 1}
        return await self.call("trade/order", order | changes)

    async def cancel(self, order_id, **changes):
        body = {"contractId": 1, "originalOrderId": order_id} | changes
        return (await self.call("trade/order/cancel", body, orderId=order_id))["code"]


@asynccontextmanager
async def running(scale):
    async with Sandbox(["bitasset"], rate_limit_scale=scale) as sandbox, aiohttp.ClientSession() as http:
        yield BitAsset(http, sandbox.gateway_config(), "bitasset", sandbox.control)


@pytest.fixture
async def venue():
    async with running(1000) as client:
        yield client


def test_signature_agrees_with_the_venues_own_signers():
    parameters = {"orderId": "42", "apiTimeStamp": "1700000000000", "apiAccessKey": "demo-key", "apiSign": "x"}
    assert signature("demo-secret", parameters) == "ffb30d7f154421a5706f4020096a3f5600e34abaccc26ab1a0bd55267fc88bcd"


def test_numbers_are_written_as_java_writes_them():
    assert [bytes(scaled(Decimal(text))) for text in ("0", "1.5")] == [b"0E-18", b"1.500000000000000000"]
    assert [bytes(double(Decimal(text))) for text in ("0.0008", "2.5", "12000000")] == [b"8.0E-4", b"2.5", b"1.2E7"]


@pytest.mark.parametrize(
    ("how", "code"),
    [
        ({"spell": str.upper}, 0),
        ({"age": 15}, 0),
        ({"age": -29}, 0),
        ({"age": 31}, 2002),
        ({"age": -45}, 2002),
        ({"spell": lambda text: text[::-1]}, 2005),
        ({"spell": lambda text: ""}, 2001),
    ],
)
async def test_signature_and_timestamp_are_checked(venue, how, code):
    assert (await venue.call("accounts/balance", **how))["code"] == code


async def test_unknown_key_is_refused(venue):
    venue.account["api_key"] = "nobody"
    assert (await venue.call("accounts/balance"))["code"] == 2003


async def test_the_two_public_families_disagree_on_base_and_on_the_envelope(venue):
    cash = (await venue.send("GET", "/v1/cash/public/symbols")).body["data"][2]
    assert (cash["name"], cash["baseCurrency"], cash["quoteCurrency"]) == ("LINK-USDT", "USDT", "LINK")
    info = await venue.send("GET", "/api/v1/exchangeInfo")
    assert (info.body[2]["baseAsset"], info.headers["Content-Type"]) == ("link", "text/plain")
    assert cash["priceDecimal"] == info.body[2]["quoteAssetPrecision"] == 3
    trades = (await venue.send("GET", "/api/v1/trades?symbol=BTC_USDT&size=2")).body
    assert [len(str(row[0])) for row in trades] == [16, 16]


async def test_order_id_has_three_names_and_its_time_two_units(venue):
    ids = [(await venue.place())["msg"], (await venue.place(contractId="1", side="1", orderType="1"))["msg"]]
    rows = (await venue.call("accounts/order/active"))["data"]
    assert sorted(row["orderId"] for row in rows) == ids
    assert sorted(len(str(row["placeTimestamp"])) for row in rows) == [13, 16]
    assert (await venue.call("accounts/order/active", contractId=2))["data"] == []
    assert [row["uuid"] for row in (await venue.call("accounts/orders/get", ["5", *ids]))["data"]] == ids


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"price": None}, 2001),
        ({"contractId": 99}, 2007),
        ({"side": 0}, 2008),
        ({"orderType": 2}, 2009),
        ({"quantity": "0.0001"}, 2010),
        ({"price": "5E+4"}, 2011),
        ({"price": "50000.05"}, 2011),
        ({"quantity": "1000", "price": "900000"}, 9999),
    ],
)
async def test_bad_order_gets_its_code_and_is_not_placed(venue, change, code):
    assert (await venue.place(**change))["code"] == code
    assert await venue.control.orders(venue.name) == []


async def test_cancel_needs_the_same_id_twice_and_the_right_pair(venue):
    order_id = (await venue.place())["msg"]
    assert await venue.cancel(order_id, originalOrderId="5") == 2001
    assert await venue.cancel(order_id, contractId=2) == 2006
    assert [await venue.cancel(order_id), await venue.cancel(order_id)] == [0, 9999]
    row = (await venue.call("accounts/order/get", orderId=order_id))["data"]
    assert (row["status"], row["canceledQuantity"]) == (3, Decimal("0.01"))


async def test_hidden_order_does_not_exist(venue):
    await venue.control.hide_new_orders("bitasset", 3600)
    answer = await venue.call("accounts/order/get", orderId=(await venue.place())["msg"])
    assert (answer["code"], answer["msg"]) == (2006, "order no exist")


async def test_fills_are_cut_at_the_limit_and_span_at_most_48_hours(venue):
    order_id = (await venue.place())["msg"]
    await venue.control.fill(venue.name, order_id, "0.001", "0.002", "0.003")
    start = int(time.time() * 1000) - DAY
    query = {"contractId": 1, "startTime": start, "endTime": start + 2 * DAY, "limit": 2}

    rows = (await venue.call("accounts/orders/match", **query))["data"]
    assert [row["qty"] for row in rows] == [Decimal("0.003"), Decimal("0.002")]
    for change in ({"limit": 1001}, {"startTime": start - 1}):
        assert (await venue.call("accounts/orders/match", **query | change))["code"] == 2001
    assert len((await venue.call("accounts/orders/matchByOrder", orderId=order_id))["data"]) == 3


async def test_calls_over_the_limit_are_throttled():
    async with running(0.1) as venue:
        statuses = {(await venue.send("GET", "/v1/cash/public/server-time")).status for _ in range(20)}
    assert statuses == {200, 429}
