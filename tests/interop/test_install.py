"""Installed as a user would install it, into an empty environment away from the checkout."""

import signal
import subprocess
import sys

import pytest

from tests.support.processes import Process, run
from tests.support.tools import ROOT
from tests.support.walkthrough import trade_with_grpcurl

pytestmark = [pytest.mark.interop, pytest.mark.timeout(1200)]


def wheel(folder):
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, ROOT], check=True)
    [built] = folder.glob("venuegate-*.whl")
    return built


def repository(_):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, repository])
def test_installed_dev_does_the_same_job(stack, tmp_path, source):
    scripts = tmp_path / "environment" / "bin"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", scripts.parent], check=True)
    install = [sys.executable, "-m", "pip", "--python", scripts / "python", "install", "--quiet", "--no-compile"]
    subprocess.run([*install, "--constraint", ROOT / "constraints.txt", source(tmp_path)], check=True, cwd=tmp_path)
    apart = {"program": [scripts / "venuegate"], "env": {"PYTHONPATH": ""}}

    dev = stack.enter_context(Process(tmp_path, "dev", "--listen", "127.0.0.1:0", **apart))

    trade_with_grpcurl(dev.address)
    portfolio = run("portfolio", "--address", dev.address, cwd=tmp_path, **apart)
    assert portfolio.returncode == 0, portfolio.stderr
    for account in dev.wait_for("Accounts: (.*)")[1].split(", "):
        assert account in portfolio.stdout
    assert dev.stop(signal.SIGINT) == 0
