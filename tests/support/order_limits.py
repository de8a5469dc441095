"""Offering a live exchange's simulator more orders than its limit allows."""

import asyncio
import itertools
from contextlib import asynccontextmanager
from typing import NamedTuple

from tests.support.client import CallError
from venuegate.gen import pb


class OrderLimit(NamedTuple):
    """The limit that binds single placements on one instrument, as the exchange documents it."""

    name: str
    venue: str
    symbol: str
    orders: int
    seconds: int

    @property
    def account(self):
        return f"{self.venue}-demo"


ORDER_LIMITS = (
    OrderLimit("Binance spot", "binance", "BTC/USDT", 50, 10),
    OrderLimit("Binance USD-M", "binance-usdm", "BTC/USDT:USDT", 1200, 60),
    OrderLimit("OKX", "okx", "BTC/USDT:USDT", 60, 2),
    OrderLimit("Bybit spot", "bybit", "BTC/USDT", 20, 1),
    OrderLimit("Bybit linear", "bybit", "BTC/USDT:USDT", 10, 1),
)
_CALLERS_EACH = 16


@asynccontextmanager
async def overloading(clients, limit):
    """Meanwhile each client keeps placing orders that expire unfilled, so that no cap on open orders is met."""
    keys = itertools.count()

    async def call(client):
        while True:
            try:
                key = str(next(keys))
                await client.limit(limit.account, key, symbol=limit.symbol, time_in_force=pb.TIME_IN_FORCE_IOC)
            except CallError as error:
                if error.reason not in ("RATE_LIMITED", "OVERLOADED"):
                    raise
                await asyncio.sleep(min(error.retry_after or 0.1, 1))

    async with asyncio.TaskGroup() as group:
        callers = [group.create_task(call(client)) for client in clients for _ in range(_CALLERS_EACH)]
        yield
        for caller in callers:
            caller.cancel()


async def placements(control, limit):
    """When each reached the venue, by the monotonic clock."""
    return sorted(request.time for request in await control.requests(limit.venue, "place"))
