"""The Dockerfile, as far as it can be followed without a container engine."""

import json
import os
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.support.client import Client
from tests.support.helm import CHART
from tests.support.processes import Process
from tests.support.tools import ROOT

pytestmark = [pytest.mark.interop, pytest.mark.timeout(1800)]

PREFIX = "/opt/venuegate"


def stages():
    """Each as a list of (instruction, rest)."""
    texts = (ROOT / "Dockerfile").read_text().split("\nFROM ")[1:]
    return [[tuple(line.split(" ", 1)) for line in text.splitlines()[1:] if line[:1].isupper()] for text in texts]


def test_image_runs_as_the_charts_user_and_has_its_version():
    context = yaml.safe_load((CHART / "values.yaml").read_text())["podSecurityContext"]
    assert dict(stages()[-1])["USER"] == f"{context['runAsUser']}:{context['runAsGroup']}"
    version = yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"]
    assert f'\nversion = "{version}"\n' in (ROOT / "pyproject.toml").read_text()


async def test_install_commands_give_an_entry_point_that_trades(tmp_path, stack):
    build, final = stages()
    source, prefix = tmp_path / "src", tmp_path / "opt"
    source.mkdir()
    allowed = (ROOT / ".dockerignore").read_text().split()
    env = os.environ | {"PATH": f"{os.path.dirname(sys.executable)}{os.pathsep}{os.environ['PATH']}"}
    for instruction, rest in build:
        if instruction == "COPY":
            *names, target = rest.split()
            for name in names:
                assert f"!{name}" in allowed
                (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / target)
        elif instruction == "RUN":
            subprocess.run(rest.replace(PREFIX, str(prefix)), shell=True, cwd=source, env=env, check=True)
    shutil.rmtree(source)  # The last stage has only the environment.

    subprocess.run([prefix / "bin/python", "-c", "import ccxt"], check=True)
    path = dict(final)["ENV"].split()[0].removeprefix("PATH=").removesuffix(":$PATH").replace(PREFIX, str(prefix))
    entry_point = json.loads(dict(final)["ENTRYPOINT"])
    gateway = Process(tmp_path, "dev", "--listen", "127.0.0.1:0", program=entry_point, env={"PATH": path})
    client = Client(stack.enter_context(gateway).address)
    try:
        assert (await client.limit("xwings-demo", "first")).venue_order_id
    finally:
        await client.close()
