import pytest

from tests.support.wire import CannedVenue
from tests.venues.fairdesk.replies import PRODUCT, PUBLIC, ok


async def set_up(server):
    server.reply(f"{PUBLIC}/products/products", ok([PRODUCT]))
    await server.connect("fairdesk")


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        await set_up(server)
        yield server
