"""An adapter against fixed replies, apart from the sandbox; and the ways in which a reply can be damaged.

@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        server.reply("GET /products", PRODUCTS)
        await server.connect("fairdesk", edition="later")
        yield server

@given(reply=damaged(BALANCES))
async def test_damaged_balances(canned, reply):
    await canned.check_damaged("GET /balance", BALANCES, reply, canned.account.balances)
"""

import asyncio
import re
from contextlib import AsyncExitStack
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import msgspec
from aiohttp import WSMsgType, web
from google.protobuf.message import Message
from hypothesis import strategies as st

from tests.support.world import merged
from venuegate.config.load import build
from venuegate.gen import pb
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.errors import GatewayError
from venuegate.server import connect

API_KEY = "canned-api-key"
API_SECRET = "Y2FubmVkLWFwaS1zZWNyZXQh"  # Also valid as base64.

_encode = msgspec.json.Encoder(decimal_format="number").encode
_decode = msgspec.json.Decoder(float_hook=Decimal).decode
_PLAIN = re.compile(r"0|-?(?:[1-9][0-9]*|[1-9][0-9]*\.[0-9]*[1-9]|0\.[0-9]*[1-9])")
_MARKET_AMOUNTS = {
    field.name
    for kind in (pb.Ticker, pb.PriceLevel, pb.Candle, pb.MarkPrice)
    for field in kind.DESCRIPTOR.fields
    if field.name != "symbol"
}


def raw(body):
    """Text and bytes as they are. Anything else as JSON, in which a Decimal is a number."""
    if isinstance(body, str):
        return body.encode()
    return body if isinstance(body, bytes) else _encode(body)


class Received(NamedTuple):
    method: str
    path: str
    query_string: str  # As sent, still escaped.
    query: dict
    headers: dict  # Any letter case finds one.
    body: bytes

    @property
    def json(self):
        return _decode(self.body)


class CannedVenue:
    """An async context manager: a loopback HTTP server, with a WebSocket on any path."""

    def __init__(self):
        self.requests = []
        self.frames = []  # What clients have sent on sockets, decoded if it is JSON.
        self._replies = {}
        self._pushes = asyncio.Queue()
        self._stack = AsyncExitStack()

    async def __aenter__(self):
        runner = web.ServerRunner(web.Server(self._handle, handler_cancellation=True), shutdown_timeout=0.1)
        await runner.setup()
        self._stack.push_async_callback(runner.cleanup)
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        self.url = f"http://127.0.0.1:{runner.addresses[0][1]}"
        self.ws_url = self.url.replace("http", "ws") + "/ws"
        return self

    async def __aexit__(self, *_):
        await self._stack.aclose()

    def reply(self, route, body, status=200, headers=None):
        """Answer "GET /path", or "/path" by any method. `body` may be a function of the `Received` request."""
        self._replies[route] = (body, status, headers)

    def answers(self, route):
        return route in self._replies

    def on_exit(self, stop):
        """`stop` is awaited before the server closes."""
        self._stack.push_async_callback(stop)

    def push(self, *frames):
        """Send these on the socket, as soon as one is open."""
        for frame in frames:
            self._pushes.put_nowait(raw(frame))

    def sent(self, route):
        return [seen for seen in self.requests if route in (seen.path, f"{seen.method} {seen.path}")]

    async def connect(self, adapter, *, account=None, load=True, **settings):
        """Build the adapter as `self.venue` and `self.account`, and with `load` read its instruments.

        `settings` and `account` are merged into the configuration, where None removes a key.
        """
        hosts = {"adapter": adapter, "rest_url": self.url, "ws_url": self.ws_url, "rate_limit_scale": 1e6}
        keys = {"venue": "canned", "api_key": API_KEY, "api_secret": API_SECRET}
        given = {"venues": {"canned": merged(hosts, settings)}, "accounts": {"main": merged(keys, account or {})}}
        config = build(given, "canned.yaml", Path.cwd())
        connector, self.venue = connect.connect(config, "canned", config.venues["canned"], MemoryStore())
        self._stack.push_async_callback(connector.close)
        self.account = self.venue.account(config.accounts["main"], connect.credentials(config, "main"))
        if load:
            await self.venue.catalog.ready()
        return self.venue, self.account

    async def check_damaged(self, route, good, bad, call, *, may_be_empty=False):
        """`call()` reads `good`. From `bad` it must give a GatewayError, or a result that is still sound.

        `may_be_empty` is for a venue that is documented to write an empty list as null.
        """
        self.reply(route, good)
        expected = await call()
        self.reply(route, bad)
        try:
            result = await call()
        except GatewayError as error:
            check_error(error)
        else:
            check_sound(result, expected, may_be_empty=may_be_empty)
        finally:
            self.reply(route, good)

    async def _handle(self, request):
        query_string = request.raw_path.partition("?")[2]
        seen = Received(
            request.method, request.path, query_string, dict(request.query), request.headers, await request.read()
        )
        self.requests.append(seen)
        if request.headers.get("Upgrade", "").lower() == "websocket":
            return await self._converse(request)
        unknown = (f"no reply is set for {seen.method} {seen.path}", 404, None)
        body, status, headers = self._replies.get(f"{seen.method} {seen.path}") or self._replies.get(seen.path, unknown)
        return web.Response(body=raw(body(seen) if callable(body) else body), status=status, headers=headers)

    async def _converse(self, request):
        async def forward():
            while True:
                await socket.send_str((await self._pushes.get()).decode(errors="replace"))

        socket = web.WebSocketResponse()
        await socket.prepare(request)
        forwarding = asyncio.create_task(forward())
        try:
            async for frame in socket:
                is_json = frame.type is WSMsgType.TEXT and frame.data.startswith(("{", "["))
                self.frames.append(_decode(frame.data) if is_json else frame.data)
        finally:
            forwarding.cancel()
        return socket


async def failure(call):
    """The GatewayError that an adapter's call must end in."""
    try:
        result = await call
    except GatewayError as error:
        return error
    raise AssertionError(f"expected an error, got: {result}")


async def check_frame(canned, frame, topic=None):
    """A market socket that is sent this frame gives a GatewayError, or events whose amounts are plain."""
    async with canned.venue.market_socket() as socket:
        if topic is not None:
            await socket.subscribe(topic)
        canned.push(frame)
        try:
            events = await socket.receive()
        except GatewayError as error:
            check_error(error)
        else:
            _check_plain([event for _, event in events], _MARKET_AMOUNTS)


def check_error(error):
    assert error.reason_name not in ("UNSPECIFIED", "INTERNAL")
    assert error.message
    assert "<html" not in f"{error.message}{error.metadata}".lower()


def check_sound(result, expected, *, may_be_empty=False):
    """It has not lost its rows, it can be sent, and whatever is an amount in `expected` is a plain one or unset."""
    if not may_be_empty:
        lost = _filled_lists(expected) - _filled_lists(result)
        assert not lost, f"a damaged reply was read as an empty list: {lost}"
    amounts = {name for name, text in _texts(expected) if _PLAIN.fullmatch(text)}
    _check_plain(result, {name for name in amounts if not name.endswith(("id", "symbol", "_type", "code"))})


def _check_plain(result, amounts):
    for name, text in _texts(result):
        assert name not in amounts or _PLAIN.fullmatch(text), f"{name} is not a plain amount: {text!r}"


def _walk(value, name=""):
    """Every part of a result, with the name of the field that holds it."""
    yield name, value
    if isinstance(value, Message):
        value.SerializeToString()
        for field, inner in value.ListFields():
            repeated = not isinstance(inner, Message | str | bytes) and hasattr(inner, "append")
            yield from _walk(list(inner) if repeated else inner, field.name)
    elif isinstance(value, list | tuple):
        names = getattr(value, "_fields", [name] * len(value))
        for inner_name, inner in zip(names, value, strict=True):
            yield from _walk(inner, inner_name)


def _texts(result):
    return [(name, value) for name, value in _walk(result) if isinstance(value, str) and value and name != "cursor"]


def _filled_lists(result):
    return {name for name, value in _walk(result) if isinstance(value, list) and value and name != "cursor"}


# Positive amounts of up to 40 digits, as the gateway writes them.
AMOUNTS = st.builds(
    lambda whole, fraction: f"{whole}.{fraction:020d}".rstrip("0").rstrip("."),
    st.integers(0, 10**20 - 1),
    st.integers(0, 10**20 - 1),
).filter(lambda text: text != "0")


def spellings(amount):
    """A strategy for the ways in which a venue may write it: padded or with an exponent, quoted or not."""
    texts = (amount, amount + ("000" if "." in amount else ".000"), f"{Decimal(amount):E}")
    return st.sampled_from((*texts, *(msgspec.Raw(text.encode()) for text in texts)))


_PAGES = (b"", b"null", b"{}", b"0", b'"ok"', b"\xff\xfe\x00", b"[" * 5000, b"<html><body>Bad gateway</body></html>")
_NUMBERS = ("NaN", "Infinity", "-Infinity", "1e999999", "1e-999999", "9" * 400, str(2**63), "-1", "1.5E+3")
_VALUES = (
    *(None, True, "", "text", "1,5", {}, {"key": 1}, [None], [[]]),
    msgspec.Raw(b'"\\ud800"'),
    *_NUMBERS,
    *(msgspec.Raw(number.encode()) for number in _NUMBERS),
)
_MISSING = object()


def damaged(good):
    """A strategy for `good` cut short, replaced whole, or with one value missing, null, mistyped or absurd."""
    text = raw(good)
    tree = _decode(text)
    places = list(_places(tree))
    keyed = [place for place in places if place and isinstance(place[-1], str)]

    def change(place, value):
        return _encode(_with(tree, place, value))

    changed = st.builds(change, st.sampled_from(places), st.sampled_from(_VALUES))
    # The envelope is a small part of a reply, and is where an empty result would come from.
    hollow = st.builds(change, st.sampled_from([p for p in places if len(p) <= 2]), st.sampled_from((None, {}, "")))
    missing = st.builds(change, st.sampled_from(keyed), st.just(_MISSING)) if keyed else st.nothing()
    cut = st.integers(0, len(text) - 1).map(lambda length: text[:length])
    return st.sampled_from((changed, changed, changed, missing, hollow, cut, st.sampled_from(_PAGES))).flatmap(
        lambda kind: kind
    )


def _places(node, place=()):
    yield place
    if isinstance(node, dict | list):
        for key, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _places(inner, (*place, key))


def _with(node, place, value):
    if not place:
        return value
    copy = node.copy()
    copy[place[0]] = _with(node[place[0]], place[1:], value)
    if copy[place[0]] is _MISSING:
        del copy[place[0]]
    return copy
