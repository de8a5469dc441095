"""The Python client's driver: python_driver.py sync|async JOB. See driving.py."""

import asyncio
import json
import re
import signal
import sys
import threading
from functools import partial

from google.protobuf import json_format

import venuegate_client as helpers
from venuegate_client import AsyncClient, Client, GatewayError, OutcomeUnknownError, RetryPolicy, Tls, api, codec
from venuegate_client.gen.fairdesk.v1 import api as fairdesk

HANGUP = threading.Event()


def emit(**line):
    print(json.dumps(line) + "\n", end="", flush=True)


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


def prepare(job, client, own_service):
    name = re.sub(r"\B(?=[A-Z])", "_", job["rpc"]).lower()
    services = (client.trading, client.account, client.market_data, own_service(client))
    [method] = [getattr(service, name) for service in services if hasattr(service, name)]
    kind = (vars(api) | vars(fairdesk))[f"{job['rpc']}Request"]
    request = codec.from_proto(kind, json_format.ParseDict(job["request"], kind.PROTO()))
    return partial(method, **{field: getattr(request, field) for field in kind.__slots__})


def keeper(job, client):
    request = job["request"]
    return client.keep_armed(
        account=request["account"],
        tag=request.get("tag", ""),
        delay=float(request["delay"].removesuffix("s")),
        on_fired=lambda: emit(switch="fired"),
        on_failure=lambda _: emit(switch="failed"),
    )


def compute(function, instrument=None, amount="", direction="", status=0, prefix=""):
    if function == "isFinal":
        return helpers.is_final(api.Order(status=api.OrderStatus(status)))
    if function == "newKey":
        return helpers.new_key(prefix)
    rounding = {"roundPrice": helpers.round_price, "roundQuantity": helpers.round_quantity}[function]
    instrument = codec.from_proto(api.Instrument, json_format.ParseDict(instrument, api.Instrument.PROTO()))
    return f"{rounding(instrument, amount, helpers.Rounding.__members__.get(direction.upper())):f}"


def run_computations(job):
    for call in job["compute"]:
        try:
            emit(result=compute(**call))
        except (TypeError, ValueError) as error:
            emit(result={"error": str(error)})


def run_sync(job):
    with Client(job["address"], **options(job)) as client:
        if "keep" in job:
            with keeper(job, client) as switch:
                emit(switch="armed")
                HANGUP.wait()
                getattr(switch, job["keep"])()
                emit(switch="ended")
                threading.Event().wait()
        for _ in range(job["times"]):
            send = prepare(job, client, fairdesk.FairdeskService)
            result = helpers.pages(send) if "pages" in job else send()
            for message in result if job["rpc"].startswith("Watch") or "pages" in job else [result]:
                reply(message)


async def run_async(job):
    async with AsyncClient(job["address"], **options(job)) as client:
        if "keep" in job:
            async with keeper(job, client) as switch:
                emit(switch="armed")
                await asyncio.to_thread(HANGUP.wait)
                await getattr(switch, job["keep"])()
                emit(switch="ended")
                await asyncio.Event().wait()
        for _ in range(job["times"]):
            send = prepare(job, client, fairdesk.AsyncFairdeskService)
            result = helpers.async_pages(send) if "pages" in job else send()
            if job["rpc"].startswith("Watch") or "pages" in job:
                async for message in result:
                    reply(message)
            else:
                reply(await result)


if __name__ == "__main__":
    form, job = sys.argv[1], json.loads(sys.argv[2])
    signal.signal(signal.SIGHUP, lambda *_: HANGUP.set())
    try:
        if "compute" in job:
            run_computations(job)
        else:
            run_sync(job) if form == "sync" else asyncio.run(run_async(job))
    except ValueError as error:
        emit(error={"text": str(error)})
    except GatewayError as error:
        details = {"code": error.code.value[0], "reason": error.reason.name, "field": error.field}
        details |= {"retryAfter": error.retry_after or 0, "metadata": error.metadata}
        emit(error={"text": str(error), "outcomeUnknown": isinstance(error, OutcomeUnknownError), **details})
