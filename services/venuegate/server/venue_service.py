"""One venue's service: its adapter, its accounts' order handling and its market data, behind the RPCs."""

import asyncio
from collections.abc import AsyncGenerator, Awaitable
from contextlib import suppress
from datetime import timedelta
from functools import partial
from typing import Any, cast

from google.protobuf.message import Message

from venuegate import venues
from venuegate.adapter.protocol import OwnCall
from venuegate.config.schema import Config
from venuegate.gen import pb
from venuegate.kit import telemetry
from venuegate.kit.budget.limits import Store
from venuegate.kit.budget.pools import Spender
from venuegate.kit.context import deadline
from venuegate.kit.errors import GatewayError, unsupported
from venuegate.market.hub import Hub
from venuegate.orders.account import AccountOrders, start_reconciling
from venuegate.orders.journal.journal import Journal
from venuegate.orders.risk.prices import Prices
from venuegate.orders.sync.context import AccountContext, VenueContext
from venuegate.server import checks, connect
from venuegate.server.access import Caller
from venuegate.server.contract import CANONICAL, Method, own_service
from venuegate.server.rpcs import account, admin, market_data, trading

_CLOCK_SECONDS = 300
_GAUGE_SECONDS = 2


# Views across accounts have no handler here: they are the router's.
_HANDLERS = {
    CANONICAL[name]: handler
    for module in (account, admin, market_data, trading)
    for name, handler in module.HANDLERS.items()
}


class VenueService:
    def __init__(self, config: Config, name: str, journal: Journal, store: Store) -> None:
        settings, accounts = config.venues[name], config.accounts_of(name)
        credentials = {account_name: connect.credentials(config, account_name) for account_name in accounts}
        self._name = name
        self._connector, self._venue = connect.connect(config, name, settings, store)
        self._own = venues.adapter(settings.adapter).own_service
        self._shared = VenueContext(self._venue, settings, journal)
        description = pb.Venue(
            name=name,
            adapter=settings.adapter,
            capabilities=self._venue.capabilities,
            service=own_service(settings.adapter),
            verification=settings.verification,
        )
        if pb.FEATURE_NATIVE_BATCH in description.capabilities.features and not settings.native_batches:
            description.capabilities.features.remove(pb.FEATURE_NATIVE_BATCH)
        hub = Hub(name, self._venue, settings.poll_interval, self._shared.background)
        self._market = market_data.Market(self._venue, hub, description)
        prices = Prices(self._shared)
        self.accounts: dict[str, AccountOrders] = {}
        for account_name, account_settings in accounts.items():
            venue_account = connect.account(config, account_name, self._venue, credentials[account_name])
            context = AccountContext(account_name, account_settings, venue_account, self._shared)
            spender = self._connector.spender(credentials[account_name], account_settings.user)
            self.accounts[account_name] = AccountOrders(context, prices, partial(self._rate_limits, spender))

    def start(self) -> None:
        start_reconciling(self._shared, self.accounts.values())
        for work in (self._keep_clock(), self._report()):
            self._shared.background.spawn(work, detached=True)

    async def close(self, grace: float) -> None:
        """Writes in flight get `grace` seconds to end and be recorded."""
        await self._shared.background.close()
        await self._shared.writes.close(grace)
        await self._shared.background.close()  # What those writes left for later.
        await self._connector.close()

    def unary(self, method: Method, request: Any, caller: Caller) -> Awaitable[Message | bytes]:
        return cast("Awaitable[Message]", self._dispatch(method, request, caller))

    def stream(self, method: Method, request: Any, caller: Caller) -> AsyncGenerator[Message | bytes]:
        return cast(AsyncGenerator[Message | bytes], self._dispatch(method, request, caller))

    def _dispatch(self, method: Method, request: Any, caller: Caller) -> Any:
        checks.check(method, request)
        if not method.adapter and method.name in trading.HANDLERS_WITH_CALLER:
            return trading.HANDLERS_WITH_CALLER[method.name](self.accounts[request.account], request, caller.name)
        if not method.adapter:
            return _HANDLERS[method](self._market if method.venue_level else self.accounts[request.account], request)
        return self._answer_own(method, request)

    async def _answer_own(self, method: Method, request: Any) -> Message:
        await self._venue.catalog.ready()
        if method.venue_level:
            return await self._own[method.name](request, OwnCall(self._venue, None, _no_account))
        orders = self.accounts[request.account]
        once = partial(orders.funds.once, deadline=deadline.get())
        return await self._own[method.name](request, OwnCall(self._venue, orders.context.account, once))

    def _rate_limits(self, spender: Spender) -> list[pb.RateLimitStatus]:
        return [
            pb.RateLimitStatus(
                name=limit.name, capacity=limit.capacity, remaining=left, window=timedelta(seconds=limit.seconds)
            )
            for limit, left in self._connector.limits_left(spender)
        ]

    async def _keep_clock(self) -> None:
        while True:
            await asyncio.sleep(_CLOCK_SECONDS)
            with suppress(GatewayError):
                await self._venue.clock.sync()

    async def _report(self) -> None:
        while True:
            telemetry.clock_skew.set(self._venue.clock.offset_ms / 1000, {"venue": self._name})
            for limit, left in self._connector.budget_left():
                telemetry.budget_left.set(left, {"venue": self._name, "limit": limit})
            await asyncio.sleep(_GAUGE_SECONDS)


def _no_account(*_: object) -> Awaitable[pb.Operation]:
    raise unsupported("a write without an account")
