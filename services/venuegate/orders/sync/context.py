"""What each part of order handling works with: the venue, the account, the journal, time and chance."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass, field
from itertools import islice
from random import Random
from typing import TypeVar

from venuegate.adapter.protocol import Account, Venue
from venuegate.adapter.settings import AccountSettings, VenueSettings
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, invalid, quoted
from venuegate.kit.tasks import Backoff, Tasks
from venuegate.kit.times import SYSTEM_CLOCK, HostClock
from venuegate.orders.journal.journal import Journal
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.records import Record
from venuegate.orders.sync.recorder import Recorder

log = logging.getLogger(__name__)
T = TypeVar("T")

_RETRY_SECONDS = 300
_MOST_UNWRITTEN = 50_000


@dataclass(eq=False)
class VenueContext:
    """What the accounts of one venue share on one replica."""

    venue: Venue
    settings: VenueSettings
    journal: Journal
    clock: HostClock = SYSTEM_CLOCK
    random: Random = field(default_factory=Random)
    writes: Tasks = field(default_factory=Tasks)  # Venue writes in flight, which shutdown waits for.
    background: Tasks = field(default_factory=Tasks)  # Work that another replica or a restart takes over.
    # By the monotonic clock: when any account last read the venue, and last set out to just to hear from it.
    heard_at: float = 0.0
    probed_at: float = 0.0


class AccountContext:
    def __init__(self, name: str, settings: AccountSettings, account: Account, shared: VenueContext) -> None:
        self.name = name
        self.venue_name = settings.venue
        self.settings = settings
        self.account = account
        self.shared = shared
        self.venue = venue = shared.venue
        self.venue_settings = shared.settings
        self.journal = shared.journal
        self.writes = shared.writes
        self.monotonic = shared.clock.monotonic
        self.features = frozenset(venue.capabilities.features)
        self.list_lag_ms = round(shared.settings.max_list_lag * 1000)
        self.recorder = Recorder(
            lacks_client_ids=pb.FEATURE_CLIENT_ORDER_ID not in self.features,
            catalog=venue.catalog,
            venue_now_ms=venue.clock.now_ms,
            retention_ms=shared.journal.retention_ms,
        )
        self.reconciler_wanted = asyncio.Event()
        self._unwritten: dict[Hashable, Callable[[AccountTables], object]] = {}

    def wake_reconciler(self) -> None:
        """If it runs on this replica. One elsewhere looks at the journal every `poll_interval`."""
        self.reconciler_wanted.set()

    def backoff(self, first: float, longest: float) -> Backoff:
        return Backoff(first, longest, self.shared.random)

    def journal_ms(self, moment: float) -> int:
        """A moment of this host's monotonic clock, as other replicas understand it."""
        return self.journal.now_ms() + round((moment - self.monotonic()) * 1000)

    def venue_ms(self, moment: float) -> int:
        """The same moment by the venue's clock."""
        return self.venue.clock.now_ms() + round((moment - self.monotonic()) * 1000)

    def write(self, work: Callable[[AccountTables], T], *, defer: bool = False) -> Awaitable[T]:
        return self.journal.write(self.name, self.venue_name, work, defer=defer)

    def read(self, work: Callable[[AccountTables], T]) -> Awaitable[T]:
        return self.journal.read(self.name, self.venue_name, work)

    async def read_latest(self, work: Callable[[AccountTables], T]) -> T:
        """As `read`, but with all that callers of this replica have been told."""
        await self.journal.flush(self.name)
        return await self.read(work)

    async def write_with_retry(
        self, work: Callable[[AccountTables], T], delayed: Callable[[], None] = lambda: None, *, defer: bool = False
    ) -> T:
        """Record an outcome, outlasting a short outage of the journal. `delayed` is told of each failure.

        A write that failed may have been committed all the same, so `work` must be safe to run after itself.
        """
        give_up, backoff = self.monotonic() + _RETRY_SECONDS, None
        while True:
            try:
                return await self.write(work, defer=defer)
            except GatewayError as error:
                if error.reason != pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                    raise
                delayed()
                if self.monotonic() > give_up:
                    log.error("%s: an outcome was not recorded: %s", self.name, error)
                    raise
            backoff = backoff or self.backoff(0.1, 2)
            await asyncio.sleep(backoff.delay())

    async def write_now_or_later(self, name: Hashable, work: Callable[[AccountTables], T]) -> T:
        """If the journal fails, raise, and see to it that the write is made when it is back."""
        try:
            return await self.write(work)
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                self.write_eventually(name, work)
            raise

    def write_eventually(self, name: Hashable, work: Callable[[AccountTables], object]) -> None:
        """In the background, however long the journal is away. It replaces a waiting write of the same `name`."""
        if not self._unwritten:
            self.shared.background.spawn(self._write_unwritten(), detached=True)
        if len(self._unwritten) < _MOST_UNWRITTEN:
            self._unwritten[name] = work

    async def _write_unwritten(self) -> None:
        backoff = self.backoff(0.1, 1)
        while works := dict(islice(self._unwritten.items(), 200)):
            outcomes = await asyncio.gather(*map(self.write, works.values()), return_exceptions=True)
            for (name, work), outcome in zip(works.items(), outcomes, strict=True):
                away = isinstance(outcome, GatewayError) and outcome.reason == pb.ERROR_REASON_JOURNAL_UNAVAILABLE
                if not away and self._unwritten[name] is work:
                    del self._unwritten[name]
            self.wake_reconciler()
            if not self._unwritten:
                return
            await asyncio.sleep(backoff.delay())

    async def find(self, client_order_id: str, venue_order_id: str, symbol: str) -> Record | None:
        return await self.read_latest(lambda tables: self.named(tables, client_order_id, venue_order_id, symbol))

    def named(self, tables: AccountTables, client_order_id: str, venue_order_id: str, symbol: str) -> Record | None:
        """The order that a caller names. `symbol` is canonical or empty."""
        if client_order_id:
            return tables.by_key(client_order_id)
        if symbol:
            return self.recorder.find(tables, venue_order_id, symbol)
        records = tables.by_venue_id(venue_order_id)
        if len({record.order.symbol for record in records}) > 1:
            raise invalid("symbol", "is required: orders of several symbols have this venue_order_id")
        return records[0] if records else None

    async def canonical(self, symbol: str) -> str:
        return symbol and (await self.venue.catalog.resolve(symbol)).symbol

    def not_found(self, client_order_id: str, venue_order_id: str) -> GatewayError:
        if client_order_id:
            problem = f"{quoted(client_order_id)} names no order of {self.name}"
            return invalid("client_order_id", problem, pb.ERROR_REASON_ORDER_NOT_FOUND)
        problem = f"{quoted(venue_order_id)} names no order of {self.name}; if it was placed elsewhere, give symbol"
        return invalid("venue_order_id", problem, pb.ERROR_REASON_ORDER_NOT_FOUND)
