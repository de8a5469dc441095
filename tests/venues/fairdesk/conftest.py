import pytest

from tests.support.wire import CannedVenue
from tests.venues.fairdesk.replies import PRODUCT, PUBLIC, ok


@pytest.fixture
async def canned():
    async with CannedVenue() as server:
        server.reply(f"{PUBLIC}/products/products", ok([PRODUCT]))
        server.reply(f"{PUBLIC}/md/contract_specs", {"success": True, "result": []})
        await server.connect("fairdesk")
        yield server
