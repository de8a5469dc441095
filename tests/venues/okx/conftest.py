from dataclasses import replace

import pytest

from tests.conformance.rig import Rig
from tests.conformance.targets import OKX
from tests.support.wire import CannedVenue
from tests.venues.okx import replies as r
from tests.venues.okx.replies import API, ok

_LISTS = ("orders-pending", "orders-history", "orders-algo-pending", "orders-algo-history", "fills")


class CannedOkx(CannedVenue):
    async def connect(self, **settings):
        return await super().connect("okx", account={"passcode": "canned-passphrase"}, **settings)

    def lists(self, *rows):
        self.reply(
            f"{API}/public/instruments", lambda seen: ok(*(x for x in rows if x["instType"] == seen.query["instType"]))
        )


@pytest.fixture
async def canned():
    """OKX's clock stands at `TIME` when it is read, and the account's lists are empty."""
    async with CannedOkx() as server:
        server.lists(r.PAIR, r.PERPETUAL, r.INVERSE)
        server.reply(f"{API}/public/time", ok({"ts": str(r.TIME)}))
        server.reply(f"{API}/account/config", ok(r.CONFIG))
        for name in _LISTS:
            server.reply(f"{API}/trade/{name}", ok())
        await server.connect()
        await server.venue.clock.ready()
        yield server


@pytest.fixture
def okx(world):
    """`await okx(position_mode="hedge")` starts the sandbox with those options, and gives a rig on its perpetuals."""

    def start(*, settle="USDT", start=None, **options):
        return Rig(world, replace(OKX, settle=settle, options=options)).start(**start or {})

    return start
