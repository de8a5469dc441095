"""Keeping one account's journal in step with the venue, on the replica that holds its lease."""

import asyncio
import logging
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from venuegate.kit import telemetry, times
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Tasks, wait_for_event
from venuegate.orders.commands.cancel import RESEND_MS, Canceller
from venuegate.orders.commands.cancel_all import MassCanceller
from venuegate.orders.commands.dead_man import DeadManSwitches
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import Cancels, HistoryGaps, LinkStatus, OpenOrders, Switches
from venuegate.orders.model.records import FollowUp, Record
from venuegate.orders.reconcile.late_fills import SWEEP_OVERLAP_MS, SWEEPS_PER_REREAD, FillFetcher
from venuegate.orders.reconcile.pushes import PushListener
from venuegate.orders.reconcile.retention import keep_pruning
from venuegate.orders.reconcile.schedule import BackgroundJob, RetrySchedule
from venuegate.orders.sync import holdings, link
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

log = logging.getLogger(__name__)

_TICK_GAP_SECONDS = 0.02
_LONGEST_TICK_GAP_SECONDS = 0.25
_SETTLE_MS = times.SECOND  # The time that the socket is given to report a change before we ask.
_CONNECT_SECONDS = 2.0
_QUIET_SECONDS = 5.0  # With no socket, some account asks the venue at least this often, to know that it is there.
_SLOW_POLL_SECONDS = 15.0
_STRUGGLE_SECONDS = 3.0
_NEW_GAP_MS = times.MINUTE
_CANCELS_AT_ONCE = 32
_LONGEST_REST_SECONDS = 1.0  # So that a switch armed on another replica is known before it is due.


class _Look(NamedTuple):
    """What the journal says that the account needs."""

    records: list[Record]
    open_orders: int
    head: int
    cancels: Cancels
    gaps: HistoryGaps
    link: LinkStatus
    switches: Switches

    @classmethod
    def at(cls, tables: AccountTables) -> "_Look":
        states = tables.get(Cancels), tables.get(HistoryGaps), tables.get(LinkStatus), tables.get(Switches)
        return cls(tables.needing(FollowUp.ANY), tables.get(OpenOrders).count, tables.head(), *states)


class Reconciler:
    def __init__(
        self,
        context: AccountContext,
        reader: VenueReader,
        canceller: Canceller,
        mass_canceller: MassCanceller,
        switches: DeadManSwitches,
    ) -> None:
        self._context = context
        self._reader = reader
        self._canceller = canceller
        self._mass_canceller = mass_canceller
        self._switches = switches
        self._socket = PushListener(context, reader, self._fall_behind)
        self._fetcher = FillFetcher(context, reader)
        self._sweep = BackgroundJob("read orders", self._read_all_orders, context)
        self._poll = BackgroundJob("follow orders", self._follow_orders, context)
        self._fills = BackgroundJob("read fills", self._fetcher.read, context)
        self._holdings = BackgroundJob("read balances", partial(holdings.refresh, context), context)
        self._reread = BackgroundJob("read history again", self._fetcher.reread, context)
        self._reads = (self._sweep, self._poll, self._fills, self._holdings, self._socket.recording)
        interval, monotonic = context.venue_settings.poll_interval, context.monotonic
        self._look_ups = RetrySchedule(
            interval, lambda r: 2 * interval if r.unconfirmed or r.tracking.amending else 30, monotonic
        )
        self._cancels = RetrySchedule(min(interval, 1), lambda _: 10, monotonic)
        self._cancelling: set[object] = set()
        # A socket that connects starts a sweep itself, and one made just before would be wasted.
        self._sweep_at = monotonic() + _CONNECT_SECONDS if context.venue.has_account_socket else 0.0
        self._reread_at = monotonic() + SWEEPS_PER_REREAD * context.venue_settings.sweep_interval
        self._poll_at, self._tick_gap = 0.0, _TICK_GAP_SECONDS
        self._last_head: int | None = None
        self._behind = True
        self._reported: bool | None = None  # Whether the gauges may be above zero.

    @property
    def struggling(self) -> bool:
        """Whether the venue has been out of this replica's reach for a while."""
        long_ago = self._context.monotonic() - _STRUGGLE_SECONDS
        return any(job.unreached_since is not None and job.unreached_since < long_ago for job in self._reads)

    async def run(self) -> None:
        """Until cancelled."""
        context, tasks = self._context, Tasks()
        try:
            for job in (*self._reads, self._reread):
                tasks.spawn(job.run())
            tasks.spawn(keep_pruning(context))
            if context.venue.has_account_socket:
                tasks.spawn(self._socket.run())
            while True:
                context.reconciler_wanted.clear()
                try:
                    await self._tick()
                except GatewayError as error:
                    log.debug("%s: cannot look at the journal: %s", context.name, error)
                await asyncio.sleep(self._tick_gap)
                rest = min(_LONGEST_REST_SECONDS, max(0.0, self._poll_at - context.monotonic()))
                await wait_for_event(context.reconciler_wanted, rest)
        finally:
            self._report([], [], live=True)  # Another replica reports from here on.
            self._switches.report(Switches())
            await tasks.close()

    async def _tick(self) -> None:
        """Start the jobs that are due or that some order needs, and publish the state of the link."""
        context, settings, now = self._context, self._context.venue_settings, self._context.monotonic()
        if now >= self._sweep_at:
            self._start_sweep()
        if now >= self._reread_at:
            self._reread_at = now + SWEEPS_PER_REREAD * settings.sweep_interval
            self._reread.want()
        if polling := now >= self._poll_at:
            self._poll_at = now + settings.poll_interval
        look = await context.read(_Look.at)
        # A look reads every order that needs follow-up, so with many of those it is made less often.
        self._tick_gap = min(_TICK_GAP_SECONDS * (1 + len(look.records) / 4), _LONGEST_TICK_GAP_SECONDS)
        self._switches.watch(look.switches)
        self._switches.report(look.switches)
        if polling:
            self._start_polls(look, now)
        unconfirmed, unsettled, short = ([r for r in look.records if r.follow_up & kind.value] for kind in FollowUp)
        if not self._poll.busy and any(map(self._look_ups.due, self._overdue(unconfirmed + unsettled))):
            self._poll.want()
        if not self._fills.busy and self._fetcher.due(short):
            self._fills.want()
        self._resend_cancels(unsettled, look.cancels)
        status = self._link_status(look, short)
        if look.records or self._reported is not False or status != look.link:
            self._report(unconfirmed, short, live=status.live)
            self._reported = bool(look.records) or not status.live
        if status != look.link:
            await context.write(partial(self._record_link, status))

    def _fall_behind(self) -> None:
        self._behind = True
        self._start_sweep()
        self._context.wake_reconciler()

    def _start_sweep(self) -> None:
        self._sweep_at = self._context.monotonic() + self._context.venue_settings.sweep_interval
        self._fetcher.sweep_wanted = True
        for job in (self._sweep, self._fills, self._holdings):
            job.want(owed=True)

    def _start_polls(self, look: _Look, now: float) -> None:
        shared, changed = self._context.shared, self._socket.holdings_changed
        if not self._socket.connected:
            changed |= self._last_head not in (None, look.head)
            # One account asks on behalf of all. If it hears nothing, each finds out for itself.
            quiet = now - shared.heard_at
            if probing := quiet > _QUIET_SECONDS and (
                now - shared.probed_at > _QUIET_SECONDS or quiet > 2 * _QUIET_SECONDS
            ):
                shared.probed_at = now
            if look.open_orders or (probing and not self._sweep.busy):
                self._poll.want()
        self._last_head, self._socket.holdings_changed = look.head, False
        if changed:
            self._holdings.want()

    def _link_status(self, look: _Look, short: list[Record]) -> LinkStatus:
        context, waiting_since = self._context, self._poll.busy_since
        problem = self._socket.problem or next((job.problem for job in self._reads if job.problem), "")
        slow = waiting_since is not None and context.monotonic() - waiting_since > _SLOW_POLL_SECONDS
        if slow and not (problem or self._socket.connected):
            problem = "reading the venue's orders is taking long, or is waiting for rate budget"
        if problem:
            self._behind = True
        elif not any(job.owed for job in self._reads):
            self._behind = False
        # A symbol that the venue has removed has nothing more to tell.
        recent = context.journal.now_ms() - _NEW_GAP_MS
        gaps = (gap for gap in look.gaps.gaps if gap.met_ms > recent and (gap.time_ms or not gap.symbol))
        removed = {gap.symbol for gap in look.gaps.gaps if not gap.time_ms}
        short = [record for record in short if record.order.symbol not in removed]
        problem = problem or self._fetcher.problem(short) or next((gap.problem for gap in gaps), "")
        problem = problem or ("catching up with the venue" if self._behind else "")
        return LinkStatus(not problem, problem, context.journal.replica)

    def _record_link(self, status: LinkStatus, tables: AccountTables) -> None:
        if self._context.journal.leader(tables) == status.replica:
            link.record(tables, status)

    def _overdue(self, records: Iterable[Record]) -> list[Record]:
        now = self._context.journal.now_ms()
        return [
            record
            for record in records
            if not record.tracking.ambiguous
            and not (record.tracking.in_flight and record.may_be_unsent(now))
            and (record.unconfirmed or now - record.tracking.changed_ms > _SETTLE_MS)
        ]

    async def _read_all_orders(self) -> None:
        await self._reader.orders(history=True, overlap_ms=SWEEP_OVERLAP_MS, due=self._may_ask)
        self._look_ups.keep_only(await self._context.read(AccountTables.active))
        await self._release_fills()

    async def _follow_orders(self) -> None:
        context = self._context
        if self._socket.connected:
            records = await context.read(lambda tables: tables.needing(FollowUp.UNCONFIRMED | FollowUp.UNSETTLED))
            await self._reader.look_up([record for record in self._overdue(records) if self._look_ups.take(record)])
        else:
            await self._reader.orders(history=False, poll=True, due=self._may_ask)
            # Those still listed have been asked after too.
            for record in self._overdue(await context.read(lambda tables: tables.needing(FollowUp.UNSETTLED))):
                self._look_ups.take(record)
        await self._release_fills()

    async def _release_fills(self) -> None:
        if await self._context.read(AccountTables.held_fills):
            await self._context.write(self._context.recorder.release_fills)

    def _may_ask(self, record: Record) -> bool:
        return not record.tracking.ambiguous and self._look_ups.take(record)

    def _resend_cancels(self, unsettled: list[Record], cancels: Cancels) -> None:
        now = self._context.journal.now_ms()
        self._cancels.keep_only(unsettled)
        for record in unsettled:
            due = record.order.cancel_requested and not 0 < record.tracking.cancel_due_ms - now <= 2 * RESEND_MS
            if due and len(self._cancelling) < _CANCELS_AT_ONCE and self._cancels.take(record):
                self._cancelling.add(sending := self._canceller.send(record.order))
                sending.add_done_callback(self._cancelling.discard)
        for request in cancels.scopes:
            if not request.finished and abs(now - request.until_ms) > RESEND_MS:
                self._mass_canceller.resume(request)

    def _report(self, unconfirmed: list[Record], short: list[Record], *, live: bool) -> None:
        labels = {"venue": self._context.venue_name, "account": self._context.name}
        now = self._context.journal.now_ms()
        ages = [now - times.millis(r.order.create_time) for r in unconfirmed if not r.tracking.in_flight]
        telemetry.unconfirmed.set(len(ages), labels)
        telemetry.unconfirmed_age.set(max(ages, default=0) / 1000, labels)
        telemetry.fill_gaps.set(len(short), labels)
        telemetry.link_degraded.set(int(not live), labels)
