import asyncio
import json
import sys

import aiohttp
import pytest

from tests.sandbox.clients import Fairdesk, eventually, running
from venuegate.sandbox import Sandbox, StateError

SERVE = """
import asyncio, json, sys
from venuegate.sandbox import Sandbox

async def main():
    async with Sandbox(["fairdesk"], sys.argv[1]) as sandbox:
        print(json.dumps(sandbox.gateway_config()), flush=True)
        await asyncio.sleep(120)

asyncio.run(main())
"""


async def test_gateway_config_names_only_what_was_set():
    options = {"xwings": {"edition": "later", "accounts": 2}}
    async with Sandbox(["fairdesk", "xwings"], options=options) as sandbox:
        config = sandbox.gateway_config("sandbox.test")
    assert set(config["venues"]["fairdesk"]) == {"adapter", "rest_url", "ws_url"}
    assert config["venues"]["xwings"]["edition"] == "later"
    assert config["venues"]["xwings"]["rest_url"].startswith("http://sandbox.test:")
    assert list(config["accounts"]) == ["fairdesk-demo", "xwings-demo", "xwings-demo-2"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"venues": ["nowhere"]}, "no venue 'nowhere'"),
        ({"options": {"xwings": {"edition": "both"}}}, "edition must be one of"),
        ({"options": {"xwings": {"colour": "red"}}}, "no option 'colour'"),
        ({"rate_limit_scale": 0}, "above 0"),
    ],
)
def test_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Sandbox(**arguments)


async def test_exit_does_not_wait_for_hung_requests_or_sockets():
    tasks = asyncio.all_tasks()
    async with aiohttp.ClientSession() as http, asyncio.timeout(30):
        async with Sandbox(["fairdesk"]) as sandbox:
            desk = Fairdesk(http, sandbox.gateway_config(), "fairdesk")
            socket = await desk.socket()
            await sandbox.control.inject("fairdesk", "delay_request", "place", seconds=600)
            placing = asyncio.create_task(desk.place())
            await eventually(lambda: sandbox.control.requests("fairdesk", "place"))
        with pytest.raises(aiohttp.ClientError):
            await placing
        await socket.close()
    assert asyncio.all_tasks() == tasks


async def test_acknowledged_orders_survive_kill_9_and_a_torn_line(tmp_path):
    child = await asyncio.create_subprocess_exec(sys.executable, "-c", SERVE, tmp_path, stdout=-1)
    try:
        async with aiohttp.ClientSession() as http:
            desk = Fairdesk(http, json.loads(await child.stdout.readline()), "fairdesk")
            await desk.place(clientOrderId="resting")
            await desk.place(type="MARKET")
            before = await desk.data("GET", "private/account/trade-histories")
        with pytest.raises(StateError, match="another sandbox"):
            await Sandbox(["fairdesk"], tmp_path).__aenter__()
    finally:
        child.kill()
        await child.wait()
    with (tmp_path / "fairdesk.jsonl").open("a") as log:
        log.write('[1,"place",[{"acc')

    for expected in (["open", "filled"], ["open", "filled", "open"]):
        async with running("fairdesk", state_dir=tmp_path) as desk:
            assert [order.status for order in await desk.control.orders(desk.name)] == expected
            assert await desk.data("GET", "private/account/trade-histories") == before
            await desk.place()


async def test_held_cancel_is_carried_out_on_restart(tmp_path):
    async with running("xwings", state_dir=tmp_path) as wings:
        await wings.place()
        await wings.control.hold_cancels("xwings")
        await wings.data("/cancelAllOrders", {})
    for _ in range(2):
        async with running("xwings", state_dir=tmp_path) as wings:
            assert [order.status for order in await wings.control.orders(wings.name)] == ["canceled"]


async def test_damaged_state_is_refused_by_line(tmp_path):
    (tmp_path / "xwings.jsonl").write_text('{"format":1,"opened":1}\nrubbish\n')
    with pytest.raises(StateError, match="line 2"):
        await Sandbox(["xwings"], tmp_path).__aenter__()
