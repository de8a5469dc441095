"""A signing client for Binance spot and USD-M, written from the documents."""

import asyncio
import base64
import hmac
import json
import time
from contextlib import asynccontextmanager
from urllib.parse import quote, urlencode

import aiohttp
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa

from tests.sandbox.clients import Client
from venuegate.sandbox import Sandbox

HOUR, DAY = 3600, 86_400
ORDER = {
    "symbol": "BTCUSDT",
    "side": "BUY",
    "type": "LIMIT",
    "timeInForce": "GTC",
    "quantity": "0.01",
    "price": "50000",
}
MARKET = {"type": "MARKET", "timeInForce": None, "price": None}
STOP = {"algoType": "CONDITIONAL", "symbol": "BTCUSDT", "side": "SELL", "type": "STOP_MARKET", "quantity": "0.01"}
STOP |= {"triggerPrice": "59000"}


class Binance(Client):
    def __init__(self, http, config, venue, control):
        super().__init__(http, config, venue, control)
        self.venue_name = venue
        self.prefix = "/api/v3/" if venue == "binance" else "/fapi/v1/"
        self.skew = 0

    def now(self):
        return int((time.time() + self.skew) * 1000)

    async def pass_time(self, seconds):
        self.skew += seconds
        await self.control.skew_clock(self.venue_name, self.skew)

    async def start_of_window(self):
        """Limits count in windows of the clock, and a test must not straddle two."""
        await self.pass_time(DAY - self.now() / 1000 % DAY + 0.01)

    def sign(self, text):
        secret = self.account["api_secret"].encode()
        if not secret.startswith(b"-----"):
            return hmac.new(secret, text.encode(), "sha256").hexdigest()
        key = serialization.load_pem_private_key(secret, None)
        scheme = (padding.PKCS1v15(), hashes.SHA256()) if isinstance(key, rsa.RSAPrivateKey) else ()
        return base64.b64encode(key.sign(text.encode(), *scheme)).decode()

    def path(self, path):
        return path if path.startswith("/") else self.prefix + path

    async def public(self, path, **params):
        return await self.send("GET", f"{self.path(path)}?{urlencode(params)}")

    async def raw(self, method, path, query="", body=""):
        headers = {"X-MBX-APIKEY": self.account["api_key"], "Content-Type": "application/x-www-form-urlencoded"}
        return await self.send(method, f"{self.path(path)}?{query}", body, headers)

    async def answer(self, method, path, **params):
        """A parameter that is None is left out, and a list is sent as JSON."""
        params = {"recvWindow": 60_000, "timestamp": self.now()} | params
        given = {name: json.dumps(each) if isinstance(each, list) else each for name, each in params.items()}
        text = urlencode({name: each for name, each in given.items() if each is not None})
        text += f"&signature={quote(self.sign(text), safe='')}"
        return await (self.raw(method, path, body=text) if method == "POST" else self.raw(method, path, text))

    async def call(self, method, path, **params):
        return (await self.answer(method, path, **params)).body

    async def get(self, path, **params):
        return await self.call("GET", path, **params)

    async def place(self, **changes):
        return await self.call("POST", "order", **ORDER | changes)

    async def stop(self, **changes):
        return await self.call("POST", "algoOrder", **STOP | changes)

    async def order(self, placed):
        return await self.get("order", symbol=placed["symbol"], orderId=placed["orderId"])

    async def cancel(self, placed, **params):
        return await self.call("DELETE", "order", symbol=placed["symbol"], orderId=placed["orderId"], **params)

    async def move(self, price, symbol="BTCUSDT"):
        await self.control.move_price(self.venue_name, symbol, price)

    def connect(self, path, **options):
        return self.http.ws_connect(self.venue["ws_url"] + path, **options)

    def signed(self, **params):
        params |= {"apiKey": self.account["api_key"], "recvWindow": 60_000, "timestamp": self.now()}
        return params | {"signature": self.sign("&".join(f"{name}={params[name]}" for name in sorted(params)))}

    async def listening(self, topic):
        async with asyncio.timeout(30):
            while topic not in (await self.control.stats(self.venue_name)).subscriptions:
                await asyncio.sleep(0.01)


def pick(row, names):
    return tuple(row[name] for name in names.split())


async def ask(socket, method, params=None):
    """The reply. Events that come before it are dropped."""
    await socket.send_json({"id": 7, "method": method, "params": params})
    return (await frames_until(socket, lambda frame: frame.get("id") == 7))[-1]


async def frames_until(socket, last):
    async with asyncio.timeout(30):
        frames = [await socket.receive_json()]
        while not last(frames[-1]):
            frames.append(await socket.receive_json())
    return frames


async def closed(socket):
    async with asyncio.timeout(30):
        async for _ in socket:
            pass
    return socket.closed


@asynccontextmanager
async def running(venue, scale=1, state_dir=None, **options):
    async with Sandbox([venue], state_dir, scale, options={venue: options}) as sandbox, aiohttp.ClientSession() as http:
        yield Binance(http, sandbox.gateway_config(), venue, sandbox.control)
