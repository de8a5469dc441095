"""The released clients pass their own behaviour suite against today's gateway."""

import re
import subprocess
import sys

import pytest

from tests.support.release import extract_release

pytestmark = [pytest.mark.interop, pytest.mark.timeout(1200)]

SUITES = {
    "python": ["tests/clients/test_behaviour.py"],
    "go-and-typescript": [f"tests/interop/test_clients.py::Test{part}" for part in ("Calls", "Streams", "Connections")],
}


@pytest.mark.parametrize("clients", SUITES)
def test_released_clients_behave_as_they_did(clients, tmp_path):
    # Without the release's services/, its tests import the gateway that is installed: today's.
    extract_release(tmp_path, "clients", "tests", "pyproject.toml")
    options = ["-q", "-n", "2", "-m", "", "--tb=short", "--basetemp", tmp_path / "scratch"]
    command = [sys.executable, "-m", "pytest", *options, *SUITES[clients]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"^\d\d passed in", done.stdout, re.M), done.stdout
