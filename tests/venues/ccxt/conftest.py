import pytest

from tests.support.wire import CannedVenue


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        yield server
