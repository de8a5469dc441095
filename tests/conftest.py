import gc
import os
import signal

os.environ.setdefault("GRPC_VERBOSITY", "NONE")
# Tests start processes while gRPC's threads run. They exec at once, so gRPC need not prepare for the fork.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")

from contextlib import AsyncExitStack, ExitStack

import loopback_guard
import pytest
from hypothesis import HealthCheck, settings

from tests.support.processes import python_path
from tests.support.servers import Postgres, Valkey
from tests.support.world import World

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

loopback_guard.install()
os.environ["PYTHONPATH"] = python_path(os.environ.get("PYTHONPATH"))
# A shell starts a background job with Ctrl-C ignored, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """Walking all that is loaded by now would stall the servers that share a test's event loop."""
    gc.freeze()


@pytest.fixture(scope="session")
def stray_log(tmp_path_factory):
    path = tmp_path_factory.mktemp("loopback") / "strays"
    path.touch()
    os.environ[loopback_guard.LOG] = str(path)
    with path.open() as log:
        yield log


@pytest.fixture(autouse=True)
def strays(stray_log):
    """Gives the hosts beyond loopback that were turned to since it was last called. Any that are left fail the test."""
    yield lambda: stray_log.read().split()
    assert not stray_log.read(), "the test, or a process of its, tried to reach beyond loopback"


@pytest.fixture
async def world(tmp_path):
    """Not yet running: `await world.start("fairdesk")`."""
    async with AsyncExitStack() as stack:
        yield World(tmp_path, stack)


@pytest.fixture
def stack():
    with ExitStack() as exits:
        yield exits


@pytest.fixture(scope="session")
def postgres():
    """Shared among tests. One that stops its server makes its own."""
    with Postgres() as server:
        yield server


@pytest.fixture
def valkey():
    with Valkey() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def journal(request, tmp_path):
    """The URL of an empty journal of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'journal.db'}"
    return request.getfixturevalue("postgres").new_database()
