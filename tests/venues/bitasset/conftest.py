import pytest

from tests.support.wire import CannedVenue
from tests.venues.bitasset.replies import GOOD


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        for route, body in GOOD.items():
            server.reply(route, body)
        await server.connect("bitasset", ws_url=None)
        server.ltc = server.venue.catalog.of("LTC/BTC")
        yield server
