"""A signing client for the Bybit simulator, written from Bybit's documents."""

import asyncio
import base64
import hmac
import json
import time
from contextlib import asynccontextmanager

import aiohttp
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding

from tests.sandbox.clients import Client
from venuegate.sandbox import Sandbox

ACCOUNT = "bybit-demo"
PERPETUAL = "BTC/USDT:USDT"
ORDER = {"symbol": "BTCUSDT", "side": "Buy", "orderType": "Limit", "qty": "0.01", "price": "50000"}
MARKET = {"orderType": "Market", "price": None}
DAY = 86_400


def present(values):
    return {name: value for name, value in values.items() if value is not None}


class Bybit(Client):
    skew = 0

    def now(self):
        return int((time.time() + self.skew) * 1000)

    async def pass_time(self, seconds):
        self.skew += seconds
        await self.control.skew_clock("bybit", self.skew)

    def sign(self, text):
        secret = self.account["api_secret"].encode()
        if not secret.startswith(b"-----"):
            return hmac.new(secret, text.encode(), "sha256").hexdigest()
        key = serialization.load_pem_private_key(secret, None, unsafe_skip_rsa_key_validation=True)
        return base64.b64encode(key.sign(text.encode(), padding.PKCS1v15(), hashes.SHA256())).decode()

    async def call(self, method, path, *, age=0, **params):
        """A parameter that is None is left out. A query's values go out unescaped, as from Bybit's SDK."""
        params, stamp, key = present(params), self.now() - age * 1000, self.account["api_key"]
        text = json.dumps(params) if method == "POST" else "&".join(f"{name}={value}" for name, value in params.items())
        headers = {"X-BAPI-API-KEY": key, "X-BAPI-TIMESTAMP": str(stamp), "X-BAPI-RECV-WINDOW": "20000"}
        headers["X-BAPI-SIGN"] = self.sign(f"{stamp}{key}20000{text}")
        if method == "POST":
            return await self.send(method, f"/v5/{path}", text, headers)
        return await self.send(method, f"/v5/{path}?{text}", "", headers)

    async def code(self, method, path, category="linear", **params):
        return (await self.call(method, path, category=category, **params)).body["retCode"]

    async def result(self, method, path, category="linear", **params):
        answer = await self.call(method, path, category=category, **params)
        assert (answer.status, answer.body["retCode"]) == (200, 0), answer.body
        return answer.body["result"]

    async def rows(self, path, category="linear", **params):
        return (await self.result("GET", path, category, **params))["list"]

    async def pages(self, path, category="linear", **params):
        pages = [await self.result("GET", path, category, **params)]
        while cursor := pages[-1]["nextPageCursor"]:
            pages.append(await self.result("GET", path, category, cursor=cursor, **params))
        return [page["list"] for page in pages]

    async def place(self, category="linear", **changes):
        return (await self.result("POST", "order/create", category, **ORDER | changes))["orderId"]

    async def refusal(self, category="linear", **changes):
        return await self.code("POST", "order/create", category, **ORDER | changes)

    async def order(self, order_id, category="linear"):
        [row] = await self.rows("order/realtime", category, orderId=order_id)
        return row

    async def coin(self, coin="USDT"):
        [wallet] = await self.rows("account/wallet-balance", None, accountType="UNIFIED", coin=coin)
        return wallet["coin"][0]

    @asynccontextmanager
    async def stream(self, path, *topics):
        async with self.http.ws_connect(f"{self.venue['ws_url']}/v5/{path}") as socket:
            stream = Stream(socket)
            if not path.startswith("public"):
                expires = self.now() + 60_000
                arguments = [self.account["api_key"], expires, self.sign(f"GET/realtime{expires}")]
                reply = await stream.ask("auth", arguments)
                assert reply.get("success") or reply["retCode"] == 0, reply
            if topics:
                assert (await stream.ask("subscribe", topics))["success"]
            yield stream


class Stream:
    def __init__(self, socket):
        self.socket = socket
        self.unread = []

    async def ask(self, op, args=(), **more):
        await self.socket.send_json({"op": op, "args": args, **more})
        return await self._take(lambda frame: "op" in frame)

    async def next(self, topic):
        return await self._take(lambda frame: frame.get("topic") == topic)

    async def drain(self, topic):
        """The rows pushed so far."""
        await self.ask("ping")
        frames = [frame for frame in self.unread if frame["topic"] == topic]
        self.unread = [frame for frame in self.unread if frame["topic"] != topic]
        return [row for frame in frames for row in frame["data"]]

    async def _take(self, wanted):
        async with asyncio.timeout(30):
            while not any(map(wanted, self.unread)):
                self.unread.append(await self.socket.receive_json())
        return self.unread.pop(next(index for index, frame in enumerate(self.unread) if wanted(frame)))


@asynccontextmanager
async def running(scale=1000, state_dir=None, **options):
    async with (
        Sandbox(["bybit"], state_dir, scale, options={"bybit": options}) as sandbox,
        aiohttp.ClientSession() as http,
    ):
        yield Bybit(http, sandbox.gateway_config(), "bybit", sandbox.control)


def fields(row, *names):
    return tuple(row[name] for name in names)
