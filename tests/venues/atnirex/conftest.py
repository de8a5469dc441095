import pytest

from tests.support.wire import CannedVenue
from tests.venues.atnirex import replies


async def set_up(server):
    server.reply("/openapi/v1/time", {"serverTime": replies.NOW})
    server.reply("/openapi/v1/brokerInfo", replies.INFO)
    await server.connect("atnirex", ws_url=server.url.replace("http", "ws"))
    server.sol, server.eth = map(server.venue.catalog.of, ("SOL/USDT:USDT", "ETH/USD:ETH"))


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        await set_up(server)
        yield server
