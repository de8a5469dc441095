import time
from contextlib import AsyncExitStack

import pytest

from tests.simulation.budget_server import BudgetServer
from tests.support.bare_http import BareVenue
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.budget.redis import RedisServer
from venuegate.kit.budget.shared import SharedStore
from venuegate.kit.secrets import Secret


@pytest.fixture
async def venue():
    async with BareVenue() as venue:
        yield venue


@pytest.fixture
def model():
    return BudgetServer(time.monotonic)


@pytest.fixture
async def new_store():
    """One replica's store: on a Valkey, on the model of one, or with None in its own memory."""
    async with AsyncExitStack() as stack:

        async def make(server=None):
            if server is None:
                return MemoryStore()
            store = SharedStore(server.connect() if hasattr(server, "connect") else RedisServer(Secret(server.url)))
            stack.push_async_callback(store.close)
            await store.start()
            return store

        yield make
