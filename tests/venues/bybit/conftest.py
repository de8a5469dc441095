import time

import pytest

from tests.support.wire import CannedVenue
from tests.venues.bybit import replies as r


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        server.reply(r.INSTRUMENTS, r.by_market([r.PAIR], [r.CONTRACT], [r.USDC_CONTRACT]))
        server.reply("/v5/market/time", lambda _: r.ok({"timeNano": str(time.time_ns())}))
        server.reply(r.INFO, r.info())
        server.reply(r.POSITIONS, r.page(r.FLAT))
        for route in (r.RECENT, r.HISTORY, r.EXECUTIONS, r.LOG):
            server.reply(route, r.page())
        await server.connect("bybit")
        yield server
