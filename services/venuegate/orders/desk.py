"""One account's collaborators, handed to each part of order handling."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar, cast

from venuegate.adapter.protocol import Account, Positions, Venue
from venuegate.adapter.settings import AccountSettings, VenueSettings
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, invalid, quoted
from venuegate.kit.tasks import Backoff, Tasks
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.database import Pace
from venuegate.orders.journal.journal import Journal
from venuegate.orders.journal.records import Record
from venuegate.orders.recording import Recorder

log = logging.getLogger(__name__)
T = TypeVar("T")

_INSIST_SECONDS = 300


class Desk:
    def __init__(
        self,
        name: str,
        settings: AccountSettings,
        account: Account,
        venue: Venue,
        venue_settings: VenueSettings,
        journal: Journal,
        writes: Tasks,
    ) -> None:
        self.name = name
        self.venue_name = settings.venue
        self.settings = settings
        self.account = account
        self.venue = venue
        self.venue_settings = venue_settings
        self.journal = journal
        self.writes = writes  # Venue writes in flight, which shutdown waits for.
        self.features = frozenset(venue.capabilities.features)
        anonymous = pb.FEATURE_CLIENT_ORDER_ID not in self.features
        self.recorder = Recorder(anonymous, venue.catalog.kind_of, journal.retention_ms)
        self.attention = asyncio.Event()  # Wakes this replica's reconciler.

    def write(self, work: Callable[[Books], T], pace: Pace = Pace.IN_ORDER) -> Awaitable[T]:
        return self.journal.write(self.name, self.venue_name, work, pace)

    def read(self, work: Callable[[Books], T]) -> Awaitable[T]:
        return self.journal.read(self.name, self.venue_name, work)

    def catch_up(self) -> Awaitable[bool]:
        return self.journal.catch_up(self.name)

    async def insist(self, work: Callable[[Books], T], delayed: Callable[[], None], pace: Pace = Pace.IN_ORDER) -> T:
        """Record an outcome, outlasting a short outage of the journal. `delayed` is told of each failure."""
        give_up, backoff = time.monotonic() + _INSIST_SECONDS, None
        while True:
            try:
                return await self.write(work, pace)
            except GatewayError as error:
                if error.reason != pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                    raise
                delayed()
                if time.monotonic() > give_up:
                    log.error("%s: an outcome was not recorded: %s", self.name, error)
                    raise
            backoff = backoff or Backoff(0.1, 2)
            await asyncio.sleep(backoff.delay())

    async def find(self, client_order_id: str, venue_order_id: str, symbol: str) -> Record | None:
        """The order that a caller names. `symbol` is canonical or empty."""
        record = await self._find(client_order_id, venue_order_id, symbol)
        if (record is None or record.facts.in_flight) and await self.catch_up():
            return await self._find(client_order_id, venue_order_id, symbol)
        return record

    async def _find(self, client_order_id: str, venue_order_id: str, symbol: str) -> Record | None:
        if client_order_id:
            return await self.read(lambda books: books.by_key(client_order_id))
        records = await self.read(lambda books: books.by_venue_id(venue_order_id))
        if len(records) > 1 or symbol:
            records = [record for record in records if symbol in ("", record.order.symbol)]
        if len(records) > 1:
            raise invalid("symbol", "is required: orders of several symbols have this venue_order_id")
        return records[0] if records else None

    async def canonical(self, symbol: str) -> str:
        return symbol and (await self.venue.catalog.resolve(symbol)).symbol

    async def balances(self) -> list[pb.Balance]:
        return sorted(await self.account.balances(), key=lambda balance: balance.asset)

    async def positions(self) -> list[pb.Position]:
        if pb.FEATURE_POSITIONS not in self.features:
            return []
        await self.venue.catalog.ready()
        held = [p for p in await cast(Positions, self.account).positions() if p.quantity != "0"]
        return sorted(held, key=lambda position: (position.symbol, position.side, position.margin_mode))

    def not_found(self, client_order_id: str, venue_order_id: str) -> GatewayError:
        if client_order_id:
            problem = f"{quoted(client_order_id)} names no order of {self.name}; the key is free"
            return invalid("client_order_id", problem, pb.ERROR_REASON_ORDER_NOT_FOUND)
        problem = f"{quoted(venue_order_id)} names no order of {self.name}; if it was placed elsewhere, give symbol"
        return invalid("venue_order_id", problem, pb.ERROR_REASON_ORDER_NOT_FOUND)
