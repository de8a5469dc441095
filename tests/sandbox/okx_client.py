"""A small client for the OKX simulator, written from OKX's guide."""

import asyncio
import base64
import hmac
import json
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from functools import partial
from unittest.mock import patch
from urllib.parse import urlencode

import aiohttp

from tests.sandbox.clients import Client, next_frame
from venuegate.sandbox import Sandbox, runner

SPOT = {"instId": "BTC-USDT", "tdMode": "cash", "side": "buy", "ordType": "limit", "sz": "0.01", "px": "50000"}
SWAP = SPOT | {"instId": "BTC-USDT-SWAP", "tdMode": "cross", "sz": "1"}
STOP = SWAP | {"ordType": "conditional", "px": "", "slTriggerPx": "61000", "slOrdPx": "-1"}
PERPETUAL = "BTC/USDT:USDT"


def sign(secret, text):
    return base64.b64encode(hmac.digest(secret.encode(), text.encode(), "sha256")).decode()


class Okx(Client):
    skew = 0

    def now(self):
        return time.time() + self.skew

    async def jump(self, seconds):
        """Sets the venue's clock, and this client's, that far ahead."""
        self.skew = seconds
        await self.control.skew_clock("okx", seconds)

    async def call(self, path, body=None, *, age=0, headers=None, **params):
        """A POST if it has a body."""
        method, text = ("GET", "") if body is None else ("POST", json.dumps(body))
        target = f"/api/v5/{path}?{urlencode(params)}".rstrip("?")
        stamp = datetime.fromtimestamp(self.now() - age, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
        signed = {
            "OK-ACCESS-KEY": self.account["api_key"],
            "OK-ACCESS-PASSPHRASE": self.account["passcode"],
            "OK-ACCESS-TIMESTAMP": stamp,
            "OK-ACCESS-SIGN": sign(self.account["api_secret"], stamp + method + target + text),
        }
        return await self.send(method, target, text, signed | (headers or {}))

    async def rows(self, path, body=None, **params):
        answer = await self.call(path, body, **params)
        assert (answer.status, answer.body["code"]) == (200, "0"), answer.body
        return answer.body["data"]

    async def row(self, path, body=None, **params):
        [row] = await self.rows(path, body, **params)
        return row

    async def code(self, path, body=None, **params):
        """The code of the only item, or else of the whole reply."""
        reply = (await self.call(path, body, **params)).body
        return reply["data"][0]["sCode"] if reply["code"] == "1" else reply["code"]

    async def place(self, order=SPOT, **changes):
        """Gives the order as a look-up then shows it."""
        order = order | changes
        return await self.order((await self.row("trade/order", order)) | {"instId": order["instId"]})

    async def order(self, order):
        return await self.row("trade/order", instId=order["instId"], ordId=order["ordId"])

    async def open_position(self, **changes):
        """One BTC, long unless the changes say otherwise."""
        return await self.place(SWAP | {"ordType": "market", "sz": "100"}, **changes)

    async def place_stop(self, **changes):
        return await self.stop(await self.row("trade/order-algo", STOP | changes))

    async def stop(self, stop):
        return await self.row("trade/order-algo", algoId=stop["algoId"])

    async def balance(self, asset="USDT"):
        return (await self.row("account/balance", ccy=asset))["details"][0]

    def login(self, **changes):
        stamp = int(self.now())
        keys = {"apiKey": self.account["api_key"], "passphrase": self.account["passcode"], "timestamp": stamp} | changes
        signature = sign(self.account["api_secret"], f"{keys['timestamp']}GET/users/self/verify")
        return {"op": "login", "args": [{"sign": signature} | keys]}

    async def connect(self, path, *arguments, log_in=False):
        """Returns once it has subscribed. The last subscription's snapshot, if any, is still to be read."""
        socket = await self.http.ws_connect(f"{self.venue['ws_url']}/ws/v5/{path}")
        if log_in:
            assert (await ask(socket, self.login()))["code"] == "0"
        for argument in arguments:
            await socket.send_json({"op": "subscribe", "args": [argument]})
            reply = await next_frame(socket, lambda frame: frame.get("event") in ("subscribe", "error"))
            assert reply.get("arg") == argument, reply
        return socket

    async def watch(self, channel="orders", **argument):
        path = "business" if channel == "orders-algo" else "private"
        return await self.connect(path, {"channel": channel, "instType": "ANY"} | argument, log_in=True)


async def ask(socket, message):
    await socket.send_json(message)
    return await next_frame(socket, lambda frame: "event" in frame or "op" in frame)


async def pushed(socket, wanted=lambda row: True):
    frame = await next_frame(socket, lambda frame: "arg" in frame and any(map(wanted, frame.get("data", []))))
    return next(filter(wanted, frame["data"]))


async def closed(socket):
    async with asyncio.timeout(30):
        async for _ in socket:
            pass
    return socket.closed


def pick(row, names):
    return " ".join(str(row[name]) or "-" for name in names.split())


@asynccontextmanager
async def running(scale=1000, state_dir=None, **options):
    """The rate limits' clock stands still, so that a slow test cannot outlast a window."""
    with patch.object(runner, "Limiter", partial(runner.Limiter, monotonic=lambda: 0.0)):
        async with _running(scale, state_dir, options) as okx:
            yield okx


@asynccontextmanager
async def _running(scale, state_dir, options):
    async with Sandbox(["okx"], state_dir, scale, options={"okx": options}) as sandbox, aiohttp.ClientSession() as http:
        yield Okx(http, sandbox.gateway_config(), "okx", sandbox.control)
