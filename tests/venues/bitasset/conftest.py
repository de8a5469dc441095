import pytest

from tests.support.wire import CannedVenue
from tests.venues.bitasset.replies import GOOD


async def set_up(server):
    for route, body in GOOD.items():
        server.reply(route, body)
    await server.connect("bitasset", ws_url=None)
    server.ltc = server.venue.catalog.of("LTC/BTC")


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        await set_up(server)
        yield server
