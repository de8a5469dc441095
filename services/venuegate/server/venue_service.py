"""One venue's service: its adapter, its accounts' order handling and its market data, behind the RPCs."""

import asyncio
import re
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import suppress
from typing import Any, cast

from google.protobuf.message import Message

from venuegate import venues
from venuegate.adapter.protocol import OwnCall
from venuegate.config.schema import Config
from venuegate.gen import pb
from venuegate.kit import telemetry
from venuegate.kit.budget.limits import Store
from venuegate.kit.errors import GatewayError, unsupported
from venuegate.kit.tasks import Tasks
from venuegate.market.hub import Hub
from venuegate.orders.desk import Desk
from venuegate.orders.journal.journal import Journal
from venuegate.orders.risk import Prices
from venuegate.orders.trader import Trader
from venuegate.orders.upkeep import keep_up
from venuegate.server import checks, connect
from venuegate.server.access import Caller
from venuegate.server.contract import CANONICAL, Method, own_service
from venuegate.server.rpcs import account, admin, market_data, trading

_CLOCK_SECONDS = 300
_GAUGE_SECONDS = 2


def _handlers() -> dict[Method, Callable[[Any, Any], Any]]:
    """PlaceOrder is answered by `place_order`. Views across accounts have no handler: they are the router's."""
    functions = {
        name: value for module in (account, admin, market_data, trading) for name, value in vars(module).items()
    }
    named = {method: re.sub(r"(?<!^)(?=[A-Z])", "_", method.name).lower() for method in CANONICAL.values()}
    return {method: functions[name] for method, name in named.items() if name in functions}


_HANDLERS = _handlers()


class VenueService:
    def __init__(self, config: Config, name: str, journal: Journal, store: Store) -> None:
        settings, accounts = config.venues[name], config.accounts_of(name)
        credentials = {account_name: connect.credentials(config, account_name) for account_name in accounts}
        self._name = name
        self._journal = journal
        self._link, self._venue = connect.connect(config, name, settings, store)
        self._own = venues.adapter(settings.adapter).own_service
        self._background, self._writes = Tasks(), Tasks()
        description = pb.Venue(
            name=name,
            adapter=settings.adapter,
            capabilities=self._venue.capabilities,
            service=own_service(settings.adapter),
        )
        if pb.FEATURE_NATIVE_BATCH in description.capabilities.features and not settings.native_batches:
            description.capabilities.features.remove(pb.FEATURE_NATIVE_BATCH)
        hub = Hub(name, self._venue, settings.poll_interval, self._background)
        self._market = market_data.Market(self._venue, hub, description)
        prices = Prices(self._venue, self._link.tasks)
        self.traders: dict[str, Trader] = {}
        for account_name, account_settings in accounts.items():
            venue_account = self._venue.account(account_settings, credentials[account_name])
            desk = Desk(account_name, account_settings, venue_account, self._venue, settings, journal, self._writes)
            self.traders[account_name] = Trader(desk, prices)

    def start(self) -> None:
        for work in (keep_up(self._journal, self.traders), self._keep_clock(), self._report()):
            self._background.spawn(work, detached=True)

    async def close(self, grace: float) -> None:
        """Writes in flight get `grace` seconds to end and be recorded."""
        await self._background.close()
        await self._writes.close(grace)
        await self._link.close()

    def unary(self, method: Method, request: Any, caller: Caller) -> Awaitable[Message | bytes]:
        return cast("Awaitable[Message]", self._dispatch(method, request))

    def stream(self, method: Method, request: Any, caller: Caller) -> AsyncGenerator[Message | bytes]:
        return cast(AsyncGenerator[Message | bytes], self._dispatch(method, request))

    def _dispatch(self, method: Method, request: Any) -> Any:
        checks.check(method, request)
        if not method.adapter:
            return _HANDLERS[method](self._market if method.venue_level else self.traders[request.account], request)
        return self._answer_own(method, request)

    async def _answer_own(self, method: Method, request: Any) -> Message:
        await self._venue.catalog.ready()
        if method.venue_level:
            return await self._own[method.name](request, OwnCall(self._venue, None, _no_account))
        trader = self.traders[request.account]
        return await self._own[method.name](request, OwnCall(self._venue, trader.desk.account, trader.operations.once))

    async def _keep_clock(self) -> None:
        while True:
            await asyncio.sleep(_CLOCK_SECONDS)
            with suppress(GatewayError):
                await self._venue.clock.sync()

    async def _report(self) -> None:
        while True:
            telemetry.clock_skew.set(self._venue.clock.offset_ms / 1000, {"venue": self._name})
            for limit, left in self._link.budget_left():
                telemetry.budget_left.set(left, {"venue": self._name, "limit": limit})
            await asyncio.sleep(_GAUGE_SECONDS)


def _no_account(*_: object) -> Awaitable[pb.Operation]:
    raise unsupported("a write without an account")
