"""The Python client's driver: python_driver.py sync|async JOB. See driving.py."""

import asyncio
import json
import re
import sys

from google.protobuf import json_format

from venuegate_client import AsyncClient, Client, GatewayError, OutcomeUnknownError, RetryPolicy, Tls, api, codec
from venuegate_client.gen.fairdesk.v1 import api as fairdesk


def emit(**line):
    print(json.dumps(line), flush=True)


def reply(message):
    emit(reply=json_format.MessageToDict(codec.to_proto(message)))


def options(job):
    def on_retry(error, wait):
        emit(retry={"reason": error.reason.name, "wait": wait})

    if tls := job.get("tls"):
        pems = {name: pem.encode() for name, pem in tls.items() if name != "serverName"}
        tls = Tls(**pems, server_name=tls.get("serverName"))
    retry = RetryPolicy(max_attempts=job["maxAttempts"], max_silence=job["maxSilence"], on_retry=on_retry)
    return {"token": job.get("token"), "tls": tls, "timeout": job["timeout"], "retry": retry}


def send(job, client, own_service):
    name = re.sub(r"\B(?=[A-Z])", "_", job["rpc"]).lower()
    services = (client.trading, client.account, client.market_data, own_service(client))
    [method] = [getattr(service, name) for service in services if hasattr(service, name)]
    kind = (vars(api) | vars(fairdesk))[f"{job['rpc']}Request"]
    request = codec.from_proto(kind, json_format.ParseDict(job["request"], kind.PROTO()))
    return method(**{field: getattr(request, field) for field in kind.__slots__})


def run_sync(job):
    with Client(job["address"], **options(job)) as client:
        for _ in range(job["times"]):
            result = send(job, client, fairdesk.FairdeskService)
            for message in result if job["rpc"].startswith("Watch") else [result]:
                reply(message)


async def run_async(job):
    async with AsyncClient(job["address"], **options(job)) as client:
        for _ in range(job["times"]):
            result = send(job, client, fairdesk.AsyncFairdeskService)
            if job["rpc"].startswith("Watch"):
                async for message in result:
                    reply(message)
            else:
                reply(await result)


if __name__ == "__main__":
    form, job = sys.argv[1], json.loads(sys.argv[2])
    try:
        run_sync(job) if form == "sync" else asyncio.run(run_async(job))
    except ValueError as error:
        emit(error={"text": str(error)})
    except GatewayError as error:
        details = {"code": error.code.value[0], "reason": error.reason.name, "field": error.field}
        details |= {"retryAfter": error.retry_after or 0, "metadata": error.metadata}
        emit(error={"text": str(error), "outcomeUnknown": isinstance(error, OutcomeUnknownError), **details})
