import time

import pytest

from tests.support.wire import CannedVenue
from tests.venues.binance.replies import SPOT_ACCOUNT, SPOT_SYMBOL, SYMBOL_CONFIG, USDM_SYMBOL


@pytest.fixture
async def canned():
    """Not yet connected."""
    async with CannedVenue() as server:
        server.ws_url = server.ws_url.removesuffix("/ws")
        for api, symbol in (("/api/v3", SPOT_SYMBOL), ("/fapi/v1", USDM_SYMBOL)):
            server.reply(f"{api}/time", lambda _: {"serverTime": int(time.time() * 1000)})
            server.reply(f"{api}/exchangeInfo", {"symbols": [symbol]})
            server.reply(f"{api}/openOrders", [])
            server.reply(f"{api}/allOrders", [])
        for path in ("income", "openAlgoOrders", "allAlgoOrders"):
            server.reply(f"/fapi/v1/{path}", [])
        server.reply("/api/v3/account", SPOT_ACCOUNT)
        server.reply("/fapi/v1/accountConfig", {"dualSidePosition": False})
        server.reply("/fapi/v1/symbolConfig", [SYMBOL_CONFIG])
        yield server


@pytest.fixture
async def spot(canned):
    await canned.connect("binance")
    return canned


@pytest.fixture
async def usdm(canned):
    await canned.connect("binance", market_type="linear")
    return canned
