import base64
import hashlib
import hmac
import json
import time
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

import aiohttp
import pytest

from tests.sandbox.clients import Client, next_frame
from venuegate.sandbox import Sandbox


def now():
    return int(time.time() * 1000)


def order(**changes):
    terms = {"symbol": "BTC/USDT", "orderType": "limit", "side": "buy", "orderQty": "0.01", "orderPrice": "50000"}
    return terms | {"time": now()} | changes


class Ascendex(Client):
    def sign(self, stamp, signed, decoded=False):
        secret = self.account["api_secret"].encode()
        key = base64.b64decode(secret) if decoded else secret
        return base64.b64encode(hmac.new(key, f"{stamp}+{signed}".encode(), hashlib.sha256).digest()).decode()

    def headers(self, signed, age=0):
        stamp = now() - age * 1000
        key, signature = self.account["api_key"], self.sign(stamp, signed)
        return {"x-auth-key": key, "x-auth-timestamp": str(stamp), "x-auth-signature": signature}

    async def call(self, method, path, signed, body=None, age=0, **params):
        target = f"{path}?{urlencode(params)}" if params else path
        return await self.send(method, target, json.dumps(body) if body else "", self.headers(signed, age))

    async def cash(self, method, path, body=None, **params):
        return (await self.call(method, f"/0/api/pro/v1/cash/{path}", path, body, **params)).body

    async def data(self, call, category="cash", **params):
        path = f"data/v1/{category}/balance/{call}"
        return await self.call("GET", f"/api/pro/{path}", path, **params)

    def stream(self, path, **options):
        return self.http.ws_connect(self.venue["ws_url"] + path, **options)


@pytest.fixture
async def venue():
    async with Sandbox(["ascendex"]) as sandbox, aiohttp.ClientSession() as http:
        yield Ascendex(http, sandbox.gateway_config(), "ascendex", sandbox.control)


@pytest.mark.parametrize(
    ("group", "signed", "age", "code"),
    [
        (0, "balance", 0, 0),
        (0, "cash/balance", 0, 200001),
        (0, "balance", 60, 100011),
        (0, "balance", -60, 100011),
        (5, "balance", 0, 200003),
    ],
)
async def test_sign_path_timestamp_and_group_are_checked_under_http_200(venue, group, signed, age, code):
    answer = await venue.call("GET", f"/{group}/api/pro/v1/cash/balance", signed, age=age)
    assert (answer.status, answer.body["code"]) == (200, code)


async def test_order_id_comes_from_the_body_so_a_repeat_is_a_duplicate(venue):
    body = order(id="client-123456789", time=now() - 2000, respInst="ACCEPT")
    first, second = [(await venue.cash("POST", "order", body))["data"] for _ in range(2)]
    user = (await venue.call("GET", "/api/pro/v1/info", "info")).body["data"]["userUID"]
    assert (first["status"], first["info"]["orderId"]) == ("ACCEPT", f"a{body['time']:x}{user}123456789")
    assert (second["status"], second["info"]["errorCode"]) == ("Err", "DupNewCoid")
    assert len(await venue.control.orders(venue.name)) == 1


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"time": 1}, 100011),
        ({"id": "-dash"}, 300006),
        ({"orderPrice": "50000.1"}, 300001),
        ({"orderQty": 0.01}, 300002),
        ({"orderQty": "1000", "orderPrice": "900000"}, 300011),
    ],
)
async def test_bad_order_gets_a_flat_refusal(venue, changes, code):
    body = await venue.cash("POST", "order", order(**changes))
    assert (body["code"], body["status"], "data" in body) == (code, "Err", False)


async def test_one_bad_item_fails_the_whole_batch(venue):
    body = await venue.cash("POST", "order/batch", {"orders": [order(id="good"), order(id="bad", side="up")]})
    assert (body["code"], [(item["id"], item["code"]) for item in body["info"]]) == (
        300013,
        [("good", 300013), ("bad", 300003)],
    )
    assert (await venue.cash("POST", "order/batch", {"orders": [order()] * 11}))["code"] == 300013
    assert await venue.control.orders(venue.name) == []


async def test_status_is_a_list_only_with_a_comma_and_its_length_is_limited(venue):
    order_id = (await venue.cash("POST", "order", order()))["data"]["info"]["orderId"]
    one = await venue.cash("GET", "order/status", orderId=order_id)
    assert (await venue.cash("GET", "order/status", orderId=f"{order_id},"))["data"] == [one["data"]]
    assert (await venue.cash("GET", "order/status", orderId=f"{order_id},a404"))["code"] == 300006
    assert (await venue.cash("GET", "order/status", orderId=f"{order_id}," * 31))["code"] == 100006
    assert (
        await venue.call("GET", "/0/api/pro/v1/cash/order/status", "order/status", orderId="a" * 2048)
    ).status == 414


async def test_history_goes_on_from_the_snapshot_and_both_wallets_share_eight_calls(venue):
    await venue.control.place(venue.name, "BTC/USDT", "sell", "1")
    for amount in ("1", "2"):
        await venue.control.deposit(venue.name, "ETH", amount)
    today = datetime.now(UTC).date()
    snapshot = (await venue.data("snapshot", date=today)).body
    assert {"asset": "BTC", "totalBalance": "2000"} in snapshot["snapshot"]
    history = (await venue.data("history", sn=snapshot["meta"]["sn"] + 1)).body
    assert sorted(history) == ["balance", "meta", "order"]
    assert [event["data"][0]["deltaQty"] for event in history["balance"]] == ["2", "1"]
    _, proceeds, fee = history["order"][0]["data"]
    assert (proceeds["deltaQty"], fee["deltaQty"], fee["curBalance"]) == ("59999", "-119.998", proceeds["curBalance"])
    assert (await venue.data("snapshot", date=today - timedelta(7))).body["code"] == 100002
    answers = [await venue.data("history", "margin", sn=0) for _ in range(6)]
    assert [answer.status for answer in answers] == [200] * 5 + [429]
    assert answers[-1].body.startswith(b"<!DOCTYPE")


async def test_cancel_of_a_finished_order_is_pushed_as_a_rejection(venue):
    async with venue.stream("/0/api/pro/v2/stream") as socket:
        stamp = now()
        signature = venue.sign(stamp, "v2/stream", decoded=True)
        await socket.send_json({"op": "auth", "t": str(stamp), "key": venue.account["api_key"], "sig": signature})
        await socket.send_json({"op": "sub", "ch": "order:CASH"})
        assert (await next_frame(socket, lambda frame: frame["m"] == "sub"))["ch"].startswith("order:csh")
        sold = await venue.control.place(venue.name, "BTC/USDT", "sell", "1")
        refused = await venue.cash("DELETE", "order", {"orderId": sold.order_id, "symbol": "BTC/USDT", "time": now()})
        pushes = [(await next_frame(socket))["data"] for _ in range(3)]
    assert refused["code"] == 300019
    assert [(each["st"], each["q"], each["err"]) for each in pushes] == [
        ("New", "1", ""),
        ("Filled", "1", ""),
        ("Rejected", "0", "NoOpenForCancel"),
    ]


async def test_private_channel_needs_a_login_and_a_bad_header_login_refuses_the_upgrade(venue):
    async with venue.stream("/api/pro/v1/stream") as socket:
        await socket.send_json({"op": "sub", "ch": "order:cash"})
        assert (await next_frame(socket, lambda frame: frame["m"] == "sub"))["code"] == 100009
    async with venue.stream("/0/api/pro/v1/stream", headers=venue.headers("stream")) as socket:
        assert await next_frame(socket) == {"m": "connected", "type": "auth"}
    with pytest.raises(aiohttp.WSServerHandshakeError):
        await venue.stream("/0/api/pro/v1/stream", headers=venue.headers("info"))


async def test_depth_changes_follow_the_snapshot_one_number_at_a_time(venue):
    async with venue.stream("/api/pro/v1/stream") as socket:
        await socket.send_json({"op": "sub", "ch": "depth:BTC/USDT"})
        await socket.send_json({"op": "req", "id": "7", "action": "depth-snapshot", "args": {"symbol": "BTC/USDT"}})
        snapshot = await next_frame(socket, lambda frame: frame["m"] == "depth-snapshot")
        resting = await venue.control.place(venue.name, "BTC/USDT", "buy", "2", "59999.5")
        await venue.control.fill(venue.name, resting.order_id)
        changes = [(await next_frame(socket))["data"] for _ in range(2)]
    first = snapshot["data"]["seqnum"]
    assert "id" not in snapshot
    assert [(each["seqnum"] - first, each["bids"]) for each in changes] == [
        (1, [["59999.5", "2"]]),
        (2, [["59999.5", "0"]]),
    ]
