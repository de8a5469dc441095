import pytest

from tests.support.wire import CannedVenue
from tests.venues.xwings.replies import INSTRUMENT
from venuegate.kit.times import now_ms


async def set_up(server):
    for prefix in ("", "/api"):
        server.reply(f"{prefix}/instruments", [INSTRUMENT])
        server.reply(f"{prefix}/time", lambda _: {"time": now_ms()})
    await server.connect("xwings", account={"passcode": "open-sesame"})


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        await set_up(server)
        yield server
