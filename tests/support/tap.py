"""A proxy in front of a simulated venue. It notes every credential that passes, and can quote them back."""

import asyncio
import json
import re
from contextlib import asynccontextmanager, suppress
from urllib.parse import unquote

import aiohttp
from aiohttp import test_utils, web
from yarl import URL

_NAME = r"[\w-]*(?:key|sign|signature|sig|passcode|passphrase|token)"
_CREDENTIAL = re.compile(rf'\b{_NAME}(?:=|"?: ?"?)([^&"\s,]{{8,}})', re.IGNORECASE)
# Each venue's way to refuse, in a reply or on a socket, with a place for its own words.
_REFUSALS = {
    "ascendex": lambda words: {"m": "auth", "code": 300001, "message": words, "err": words},
    "atnirex": lambda words: {"code": -1102, "msg": words, "desc": words},
    **dict.fromkeys(
        ("binance", "binance-usdm"),
        lambda words: {"code": -1102, "msg": words, "status": 400, "error": {"code": -1102, "msg": words}},
    ),
    "bitasset": lambda words: {"code": 9999, "msg": words},
    "bybit": lambda words: {"retCode": 10001, "retMsg": words, "op": "auth", "success": False, "ret_msg": words},
    "fairdesk": lambda words: {"status": 4004, "error": words},
    "okx": lambda words: {"event": "error", "code": "51004", "msg": words, "data": []},
    "xwings": lambda words: {"type": "error", "errorCode": "API_BAD_REQUEST", "errorData": words, "message": words},
}


class Tap:
    def __init__(self, venue, upstream, session):
        self.seen = set()
        self.echo_requests = False
        self.echo_sockets = False
        self.socket_echoes = 0
        self._refusal = _REFUSALS[venue]
        self._upstream = upstream
        self._session = session

    def _note(self, text):
        found = [form for value in _CREDENTIAL.findall(text) for form in dict.fromkeys((value, unquote(value)))]
        self.seen.update(found)
        return found

    def _echo(self, credentials):
        return self._refusal(" ".join(["you-sent", *credentials]))

    async def handle(self, request):
        body, url = await request.read(), URL(self._upstream + request.raw_path, encoded=True)
        headers = {k: v for k, v in request.headers.items() if not k.lower().startswith(("host", "sec-"))}
        sent = self._note("\n".join([request.raw_path, *(f"{k}: {v}" for k, v in headers.items()), body.decode()]))
        if request.headers.get("Upgrade"):
            return await self._socket(request, url)
        if self.echo_requests and sent:
            return web.json_response(self._echo(sent), status=400)
        try:
            async with self._session.request(request.method, url, headers=headers, data=body or None) as reply:
                content = await reply.read()
        except aiohttp.ClientError:
            if request.transport:
                request.transport.abort()
            return web.Response()
        self._note(content.decode(errors="replace"))
        return web.Response(status=reply.status, body=content, headers={"Date": reply.headers["Date"]})

    async def _socket(self, request, url):
        near = web.WebSocketResponse(timeout=0.1)

        async def downstream(far):
            with suppress(ConnectionError):
                async for frame in far:
                    await near.send_str(frame.data)
            await near.close()

        async def refuse(text):
            if known := [value for value in self.seen if value in text] if self.echo_sockets else []:
                self.socket_echoes += 1
                await near.send_str(json.dumps(self._echo(known)))
            return known

        try:
            far = await self._session.ws_connect(url)
        except aiohttp.ClientError:
            return web.Response(status=502)
        async with far:
            await near.prepare(request)
            relaying = asyncio.create_task(downstream(far))
            with suppress(ConnectionError):
                await refuse(request.raw_path)
                async for frame in near:
                    self._note(frame.data)
                    if not await refuse(frame.data):
                        await far.send_str(frame.data)
            relaying.cancel()
        return near


@asynccontextmanager
async def tapped(venue, settings):
    """Gives the tap, and the venue's settings with their URLs leading through it."""
    upstream = URL(settings["rest_url"]).origin()
    async with aiohttp.ClientSession() as session:
        tap = Tap(venue, str(upstream), session)
        async with test_utils.RawTestServer(tap.handle) as server:
            urls = {key: settings[key] for key in ("rest_url", "ws_url") if key in settings}
            yield tap, settings | {k: url.replace(f":{upstream.port}", f":{server.port}") for k, url in urls.items()}
