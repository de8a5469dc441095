"""`dev`, `sandbox`, `serve`, `router` and `venue`, as real processes."""

import json
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support.client import Client
from tests.support.processes import Process, free_port, run
from venuegate.gen import pb
from venuegate.sandbox.control_client import Control

ACCOUNT = "fairdesk-demo"
ANY_PORT = ("--listen", "127.0.0.1:0")


def test_dev_prints_calls_that_work_when_pasted_and_stops_cleanly_on_ctrl_c(stack, tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    program = [Path(sys.executable).with_name("venuegate")]
    dev = stack.enter_context(Process(tmp_path, "dev", *ANY_PORT, program=program, env={"TMPDIR": str(scratch)}))
    pasted = dev.wait_for(r"(?s)In another terminal:\n(.*)Or with grpcurl")[1]

    shell = subprocess.run(["sh", "-e"], input=pasted, text=True, capture_output=True, env={"PATH": "/usr/bin:/bin"})

    assert (shell.returncode, shell.stderr) == (0, "")
    for shown in ("last_price", "ORDER_STATUS_OPEN", "fill_id", "POSITION_SIDE_LONG", "Balances", "xwings-demo"):
        assert shown in shell.stdout
    assert list(scratch.iterdir())
    assert dev.stop(signal.SIGINT) == 0
    assert not re.search("Traceback| error | warning ", dev.stderr)
    assert not [*scratch.iterdir(), *tmp_path.glob("*.db")]


async def test_state_dir_keeps_sandbox_and_journal_in_step_through_a_kill(stack, tmp_path):
    async def session():
        dev = stack.enter_context(Process(tmp_path, "dev", *ANY_PORT, "--state-dir", "state"))
        client = Client(dev.address)
        placed = [await client.limit(ACCOUNT, "resting"), await client.market(ACCOUNT, "sold")]
        fills = (await client.ListFills(account=ACCOUNT)).fills
        truth = await Control(dev.wait_for(r"control API is at (\S+)")[1]).orders(ACCOUNT)
        await client.close()
        dev.stop(signal.SIGKILL)
        assert [order.venue_order_id for order in placed] == [order.order_id for order in truth]
        assert placed[0].status == pb.ORDER_STATUS_OPEN
        return truth, [fill.fill_id for fill in fills]

    truth, fills = await session()
    assert len(fills) == 1
    assert await session() == (truth, fills)


async def test_written_configuration_runs_unchanged_in_both_topologies(stack, tmp_path):
    path = tmp_path / "with space" / "gateway.yaml"
    path.parent.mkdir()
    path.write_text("# Someone's own file\n")

    def start(*command):
        return stack.enter_context(Process(tmp_path, *command))

    start("sandbox", "--write-config", path, "--venue", "fairdesk", "--venue", "xwings").wait_for("next: .* serve")
    assert [kept.read_text() for kept in path.parent.glob("*.bak")] == ["# Someone's own file\n"]

    placed = []
    for commands in ([("serve", *ANY_PORT)], [("venue", "fairdesk"), ("venue", "xwings"), ("router", *ANY_PORT)]):
        processes = [start(*command, "--config", path) for command in commands]
        client = Client([process.address for process in processes][-1])
        placed.append([(await client.limit(f"{v}-demo", "k")).venue_order_id for v in ("fairdesk", "xwings")])
        await client.close()
        assert [process.stop() for process in processes] == [0] * len(processes)
        assert all(json.loads(line)["level"] == "info" for p in processes for line in p.stderr.splitlines())
    assert placed[0] == placed[1]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (["serve", "--config", "absent.yaml"], "absent.yaml: cannot be read (No such file"),
        (["serve", "--config", "g.yaml"], "g.yaml: listen: cannot listen on 127.0.0.1:"),
        (["router", "--config", "g.yaml"], "g.yaml: venues.xwings.address: is required by `router`"),
        (["venue", "xwing", "--config", "g.yaml"], "g.yaml: venues: has no 'xwing'; the choices are xwings"),
        (["sandbox", "--venue", "xwing"], "the sandbox cannot start: "),
    ],
)
def test_mistake_at_start_is_one_line_and_no_traceback(tmp_path, command, expected):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        venues = {"xwings": {"rest_url": f"http://127.0.0.1:{free_port()}"}}
        settings = {"listen": f"127.0.0.1:{taken.getsockname()[1]}", "venues": venues}
        (tmp_path / "g.yaml").write_text(yaml.safe_dump(settings))
        result = run(*command, cwd=tmp_path)
    [line] = result.stderr.splitlines()
    assert (result.returncode, result.stdout) == (1, "")
    assert line.startswith(f"Error: {expected}")


@pytest.mark.parametrize(
    ("settings", "env", "expected"),
    [
        ({"journal": "postgresql://me:marked-password@{taken}/db?nonsense=1"}, {}, "g.yaml: journal: "),
        ({"metrics_listen": "{taken}"}, {}, "g.yaml: metrics_listen: cannot listen on "),
        ({}, {"OTEL_TRACES_EXPORTER": "console", "OTEL_BSP_MAX_QUEUE_SIZE": "-1"}, "an OTEL_* variable cannot be used"),
    ],
)
def test_unusable_store_or_exporter_is_named_without_its_password(tmp_path, settings, env, expected):
    with socket.create_server(("127.0.0.1", 0)) as server:
        taken = f"127.0.0.1:{server.getsockname()[1]}"
        settings = {key: value.format(taken=taken) for key, value in settings.items()}
        (tmp_path / "g.yaml").write_text(
            yaml.safe_dump(settings | {"venues": {"xwings": {"rest_url": f"http://{taken}"}}})
        )
        result = run("serve", "--config", "g.yaml", *ANY_PORT, cwd=tmp_path, env=env)
    assert result.returncode == 1
    assert expected in result.stderr
    assert not re.search("Traceback|marked", result.stdout + result.stderr)
