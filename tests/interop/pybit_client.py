"""Runs pybit in its own environment. Each line read is a call, and each line written is its outcome."""

import json
import sys
import threading
from collections import defaultdict

from pybit import _websocket_trading, unified_trading
from pybit.exceptions import FailedRequestError, InvalidRequestError

venue, account = map(json.loads, sys.argv[1:])
unified_trading.PRIVATE_WSS = f"{venue['ws_url']}/v5/private"
unified_trading.PUBLIC_WSS = f"{venue['ws_url']}/v5/public/{{CHANNEL_TYPE}}"
_websocket_trading.TRADE_WSS = f"{venue['ws_url']}/v5/trade"
keys = {"testnet": False, "api_key": account["api_key"], "api_secret": account["api_secret"]}
keys["rsa_authentication"] = account["api_secret"].startswith("-----")
http = unified_trading.HTTP(**keys, recv_window=60_000, timeout=60)
http.endpoint = venue["rest_url"]

# pybit sends a request before it notes who wants the reply, and on loopback the reply can come first.
calling = threading.Lock()
sockets, received = {}, defaultdict(list)


def open_socket(channel):
    if channel == "trade":
        socket = unified_trading.WebSocketTrading(recv_window=60_000, private_auth_expire=60, **keys)
    else:
        socket = unified_trading.WebSocket(channel, private_auth_expire=60, **keys)
    handle = socket.callback

    def after_the_call(message):
        with calling:
            handle(message)

    socket.callback = after_the_call
    return socket


def call(channel, method, arguments):
    if channel == "received":
        return received[method]
    if channel == "http":
        try:
            return getattr(http, method)(**arguments)
        except (FailedRequestError, InvalidRequestError) as error:
            return {"raised": type(error).__name__, "code": error.status_code}
    if channel not in sockets:
        sockets[channel] = open_socket(channel)
    # pybit goes on changing the book and the ticker that it has handed out.
    keep = {"callback": lambda message: received[f"{channel} {method}"].append(json.loads(json.dumps(message)))}
    return getattr(sockets[channel], method)(**keep, **arguments)


for line in sys.stdin:
    with calling:
        sys.stdout.write(json.dumps(call(*json.loads(line))) + "\n")
        sys.stdout.flush()
