import pytest

from tests.support.wire import CannedVenue
from tests.venues.ascendex import replies as r


async def set_up(server):
    server.reply(f"{r.V1}/cash/products", r.ok([r.product("SOL/USDT"), r.product("DOT/USDT")]))
    server.reply(f"{r.V1}/margin/products", r.ok([r.product("SOL/USDT")]))
    server.reply(f"{r.V1}/exchange-info", r.TIME)
    server.reply(f"{r.V1}/info", r.USER)
    server.reply(f"{r.DATA}/snapshot", r.SNAPSHOT)
    server.reply("/api/pro/data/v2/order/hist", r.ok([]))
    await server.connect("ascendex")
    await server.venue.clock.ready()


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        await set_up(server)
        yield server
