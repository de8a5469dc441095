"""Runs in the environment of Binance's SDKs. Each line read is a call, and each line written is its outcome.

An SDK only logs a reply that does not fit its model, so every outcome carries the warnings logged so far.
"""

import asyncio
import inspect
import json
import logging
import logging.handlers
import sys
from collections import defaultdict

from binance_common.configuration import ConfigurationRestAPI, ConfigurationWebSocketAPI, ConfigurationWebSocketStreams
from binance_common.errors import Error
from pydantic import BaseModel


def refuse_other_hosts(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        raise OSError(f"{arguments[0]} is not on loopback")


def as_json(value):
    """Only what the SDK's model has a field for, under the wire's names."""
    if isinstance(value, list):
        return list(map(as_json, value))
    if not isinstance(value, BaseModel):
        return value
    fields = type(value).model_fields
    for wrapper in ("actual_instance", "root"):
        if wrapper in fields:
            return as_json(getattr(value, wrapper))
    named = {field.alias or name: getattr(value, name) for name, field in fields.items()}
    return {name: as_json(each) for name, each in named.items() if each is not None and name != "additional_properties"}


def make_client(spot, venue, account):
    if spot:
        from binance_sdk_spot.spot import Spot as Client
    else:
        from binance_sdk_derivatives_trading_usds_futures import DerivativesTradingUsdsFutures as Client
    secret = account["api_secret"]
    keys = {"api_key": account["api_key"], "private_key" if secret.startswith("-----") else "api_secret": secret}
    api_url = venue["ws_url"] + ("/ws-api/v3" if spot else "/ws-fapi/v1")
    return Client(
        ConfigurationRestAPI(base_path=venue["rest_url"], retries=0, timeout=60_000, **keys),
        ConfigurationWebSocketAPI(stream_url=api_url, timeout=60_000, **keys),
        ConfigurationWebSocketStreams(stream_url=venue["ws_url"]),
    )


async def main(client):
    log, received, connected = logging.handlers.BufferingHandler(1000), defaultdict(list), {"rest_api"}
    logging.getLogger().addHandler(log)

    async def call(target, method, arguments):
        if target == "received":
            return {"data": received[method]}
        if target not in connected:
            await getattr(client, target).create_connection()
            connected.add(target)
        result = getattr(getattr(client, target), method)(**arguments)
        result = await result if inspect.isawaitable(result) else result
        if hasattr(stream := getattr(result, "stream", result), "on"):
            stream.on("message", lambda message: received[method].append(as_json(message)))
            return {"data": None}
        return {"data": as_json(result.data()), "limits": as_json(result.rate_limits)}

    while line := await asyncio.to_thread(sys.stdin.readline):
        try:
            outcome = await call(*json.loads(line))
        except Error as error:
            outcome = {"raised": type(error).__name__, "code": getattr(error, "status_code", None)}
        print(json.dumps(outcome | {"warnings": [record.getMessage() for record in log.buffer]}), flush=True)


if __name__ == "__main__":
    sys.addaudithook(refuse_other_hosts)
    asyncio.run(main(make_client(*json.loads(sys.argv[1]))))
