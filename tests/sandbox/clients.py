"""Small signing clients, written from the venues' documents and sharing no code with the simulators."""

import asyncio
import base64
import hashlib
import hmac
import json
import time
from contextlib import asynccontextmanager
from decimal import Decimal
from typing import Any, NamedTuple
from urllib.parse import urlencode

import aiohttp
from yarl import URL

from venuegate.sandbox import Sandbox


class Answer(NamedTuple):
    status: int
    body: Any
    headers: Any


class Client:
    def __init__(self, http, config, venue, control=None):
        self.http = http
        self.control = control
        self.venue = config["venues"][venue]
        self.name = f"{venue}-demo"
        self.account = dict(config["accounts"][self.name])

    async def send(self, method, target, body="", headers=None):
        url = URL(self.venue["rest_url"] + target, encoded=True)
        headers = {"Content-Type": "application/json", **(headers or {})}
        async with self.http.request(method, url, data=body or None, headers=headers) as reply:
            raw = await reply.read()
        try:
            return Answer(reply.status, json.loads(raw, parse_float=Decimal), reply.headers)
        except ValueError:
            return Answer(reply.status, raw, reply.headers)

    def socket(self, **options):
        return self.http.ws_connect(self.venue["ws_url"], **options)


class Fairdesk(Client):
    async def call(self, method, path, body=None, *, expiry=None, **params):
        path, query = f"/api/v1/{path}", urlencode(params)
        text = "" if body is None else json.dumps(body)
        expiry = expiry or int(time.time() * 1000) + 60_000
        secret = self.account["api_secret"].encode()
        key = secret if self.venue.get("secret_encoding") == "raw" else base64.urlsafe_b64decode(secret)
        signature = hmac.new(key, f"{path}{query}{expiry}{text}".encode(), hashlib.sha256).hexdigest()
        headers = {
            "x-fairdesk-access-key": self.account["api_key"],
            "x-fairdesk-request-expiry": str(expiry),
            "x-fairdesk-request-signature": signature,
        }
        return await self.send(method, f"{path}?{query}" if query else path, text, headers)

    async def data(self, method, path, body=None, **params):
        answer = await self.call(method, path, body, **params)
        assert (answer.status, answer.body["status"]) == (200, 0), answer.body
        return answer.body["data"]

    async def place(self, **changes):
        order = {"symbol": "btcusdt", "side": "BUY", "positionSide": "LONG", "isolated": True}
        order |= {"type": "LIMIT", "quantity": "0.01", "price": "50000"}
        return await self.call("POST", "private/trade/place-order", order | changes)


class Xwings(Client):
    @property
    def later(self):
        return self.venue.get("edition") == "later"

    def market(self, base="BTC"):
        return f"{base}/USDT" if self.later else f"{base}USDT"

    def sign(self, message):
        secret = self.account["api_secret"].encode()
        if self.later:
            return hmac.new(base64.b64encode(secret), message.encode(), hashlib.sha256).hexdigest()
        digest = hmac.new(base64.b64decode(secret), message.encode(), hashlib.sha256).digest()
        return base64.b64encode(digest).decode()

    async def call(self, path, body=None, *, age=0, expiry=60, **params):
        method, path = "GET" if body is None else "POST", f"/api{path}" if self.later else path
        stamp = int((time.time() - age) * (1000 if self.later else 1))
        headers = {
            "API-KEY": self.account["api_key"],
            "API-PASSCODE": self.account["passcode"],
            "API-TIMESTAMP": str(stamp),
            "API-SIGN": self.sign(f"{stamp}{method}{path}"),
        } | ({"API-EXPIRY": str(expiry)} if expiry else {})
        text = "" if body is None else json.dumps(body)
        return await self.send(method, f"{path}?{urlencode(params)}" if params else path, text, headers)

    async def data(self, path, body=None, **params):
        answer = await self.call(path, body, **params)
        assert answer.status == 200, answer.body
        return answer.body

    async def place(self, **changes):
        order = {"instrumentId": self.market(), "orderType": "LIMIT", "side": "BUY"}
        return await self.call("/newOrder", order | {"size": "0.01", "price": "50000"} | changes)


@asynccontextmanager
async def running(venue, scale=1000, state_dir=None, **options):
    async with (
        Sandbox([venue], state_dir, scale, options={venue: options}) as sandbox,
        aiohttp.ClientSession() as http,
    ):
        client = {"fairdesk": Fairdesk, "xwings": Xwings}[venue]
        yield client(http, sandbox.gateway_config(), venue, sandbox.control)


async def next_frame(socket, wanted=lambda frame: True):
    async with asyncio.timeout(30):
        while not wanted(frame := await socket.receive_json()):
            pass
    return frame


async def eventually(probe):
    async with asyncio.timeout(30):
        while not (result := await probe()):
            await asyncio.sleep(0.01)
    return result
