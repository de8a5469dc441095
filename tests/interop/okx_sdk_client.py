"""Runs in python-okx's own environment, and makes the calls that it is given on standard input, one JSON line each.

It prints `[source, message]` lines. The source is "reply", or the path of the socket that a frame came from.
"""

import asyncio
import json
import sys
from functools import partial

import websockets
from okx.Account import AccountAPI
from okx.MarketData import MarketAPI
from okx.PublicData import PublicAPI
from okx.Trade import TradeAPI
from okx.websocket.WsPrivateAsync import WsPrivateAsync
from okx.websocket.WsPublicAsync import WsPublicAsync


def only_loopback(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", b"127.0.0.1"):
        raise OSError(f"{arguments[0]} is not the sandbox")


def report(source, text):
    print(json.dumps([source, json.loads(text)]), flush=True)


async def main(venue, account):
    key, secret, passphrase = account["api_key"], account["api_secret"], account["passcode"]
    apis = {"trade": TradeAPI, "account": AccountAPI, "market": MarketAPI, "public": PublicAPI}
    flag = "1" if venue.get("demo") else "0"
    rest = {name: api(key, secret, passphrase, flag=flag, domain=venue["rest_url"]) for name, api in apis.items()}
    sockets, readers = {}, []

    async def socket(path):
        if path not in sockets:
            url = venue["ws_url"] + path
            client = WsPublicAsync(url) if path.endswith("public") else WsPrivateAsync(key, passphrase, secret, url)

            async def without_tls():  # The SDK's own always asks for TLS.
                return await websockets.connect(url)

            client.factory.connect = without_tls
            readers.append(await client.start())
            sockets[path] = client
        return sockets[path]

    while line := await asyncio.to_thread(sys.stdin.readline):
        target, method, arguments = json.loads(line)
        if target in rest:
            report("reply", json.dumps(getattr(rest[target], method)(**arguments)))
        else:
            await getattr(await socket(target), method)(**arguments, callback=partial(report, target))


if __name__ == "__main__":
    sys.addaudithook(only_loopback)
    asyncio.run(main(*json.loads(sys.argv[1])))
