"""Keeping one account's journal in step with the venue, on the replica that holds its lease."""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import aclosing
from functools import partial

from venuegate.adapter.protocol import Signal
from venuegate.gen import pb
from venuegate.kit import context, telemetry, times
from venuegate.kit.context import Lane
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import Backoff, Tasks, wait_for_event
from venuegate.orders.cancelling import Canceller
from venuegate.orders.desk import Desk
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.records import Care, LinkStatus, Record
from venuegate.orders.pacing import Patience, Step, describe
from venuegate.orders.recording import record_link
from venuegate.orders.sync import DEEP_MS, Sync

log = logging.getLogger(__name__)

_MOST_PUSHES = 10_000
_TICK_GAP_SECONDS = 0.02
_SETTLE_MS = times.SECOND  # The time that the socket is given to report a change before we ask.
_RESEND_CANCEL_MS = 3 * times.SECOND
_CONNECT_SECONDS = 2.0
_STEADY_SOCKET_SECONDS = 10.0
# Fills that an order still lacks on these reads, counted from 1, are sought from its very beginning.
_DEEP_READS = (3, 6)
_LAST_READ = 7


class Reconciler:
    def __init__(self, desk: Desk, sync: Sync, canceller: Canceller) -> None:
        self._desk = desk
        self._sync = sync
        self._canceller = canceller
        self._sweep = Step("read orders", self._read_all_orders, desk)
        self._poll = Step("follow orders", self._follow_orders, desk)
        self._fills = Step("read fills", self._read_fills, desk)
        self._holdings = Step("read balances", sync.holdings, desk)
        self._cancels = Step("send cancels", self._send_cancels, desk)
        interval = desk.venue_settings.poll_interval
        self._look_ups = Patience(interval, 60)
        self._fill_reads = Patience(interval / 2, 60)
        self._cancel_sends = Patience(interval, 60)
        self._socket_problem = "the venue's socket is not connected yet" if desk.venue.has_account_socket else ""
        self._pushed: list[pb.Order | pb.Fill] = []
        self._pushes = Step("record pushes", self._record_pushes, desk)
        # A socket that connects starts a sweep itself, and one made just before would be wasted.
        self._sweep_at = time.monotonic() + _CONNECT_SECONDS if desk.venue.has_account_socket else 0.0
        self._behind = True
        self._holdings_changed = False
        self._link: LinkStatus | None = None
        self._reported = False  # Whether the gauges may be above zero.

    async def run(self) -> None:
        """Until cancelled."""
        tasks = Tasks()
        try:
            for step in (self._sweep, self._poll, self._fills, self._holdings, self._cancels, self._pushes):
                tasks.spawn(step.run())
            if self._desk.venue.has_account_socket:
                tasks.spawn(self._listen())
            await self._direct()
        finally:
            self._report([], [], live=True)  # Another replica reports from here on.
            await tasks.close()

    async def _direct(self) -> None:
        desk, settings = self._desk, self._desk.venue_settings
        poll_at = 0.0
        last_change: int | None = None
        while True:
            desk.attention.clear()
            now = time.monotonic()
            if now >= self._sweep_at:
                self._catch_up()
            try:
                if now >= poll_at:
                    poll_at = now + settings.poll_interval
                    if not self._pushing:
                        head, active = await desk.read(lambda books: (books.head(), books.count_active()))
                        self._holdings_changed |= last_change not in (None, head)
                        last_change = head
                        if active:
                            self._poll.want()
                    if self._holdings_changed:
                        self._holdings_changed = False
                        self._holdings.want()
                await self._attend()
            except GatewayError as error:
                log.debug("%s: cannot look at the journal: %s", desk.name, error)
            await asyncio.sleep(_TICK_GAP_SECONDS)
            await wait_for_event(desk.attention, max(0.0, poll_at - time.monotonic()))

    @property
    def _pushing(self) -> bool:
        return self._desk.venue.has_account_socket and not self._socket_problem

    def _catch_up(self) -> None:
        self._sweep_at = time.monotonic() + self._desk.venue_settings.sweep_interval
        for step in (self._sweep, self._fills, self._holdings):
            step.want(owed=True)

    async def _attend(self) -> None:
        """Start the steps that some order needs, and publish the state of the link."""
        records = await self._desk.read(lambda books: books.needing(Care.ANY))
        unconfirmed, unsettled, short = ([record for record in records if record.care & kind.value] for kind in Care)
        if not self._poll.busy and any(map(self._look_ups.due, self._overdue(unconfirmed + unsettled))):
            self._poll.want()
        if not self._cancels.busy and any(map(self._cancel_sends.due, _uncancelled(unsettled))):
            self._cancels.want()
        self._fill_reads.keep_only(short)
        if not self._fills.busy and self._worth_reading(short):
            self._fills.want()
        reads = (self._sweep, self._poll, self._fills, self._holdings, self._pushes)
        problem = self._socket_problem or next((step.problem for step in reads if step.problem), "")
        if problem:
            self._behind = True
        elif not any(step.owed for step in reads):
            self._behind = False
        link = LinkStatus(not self._behind, problem or ("catching up with the venue" if self._behind else ""))
        if records or self._reported or link != self._link:
            self._report(unconfirmed, short, live=link.live)
            self._reported = bool(records)
        if link != self._link:
            await self._desk.write(partial(record_link, link=link))
            self._link = link

    def _overdue(self, records: Iterable[Record]) -> list[Record]:
        now, validity = times.now_ms(), self._desk.account.validity_ms
        return [
            record
            for record in records
            if not record.facts.ambiguous
            and not record.may_be_unsent(now, validity)
            and (record.unconfirmed or now - record.facts.changed_ms > _SETTLE_MS)
        ]

    async def _read_all_orders(self) -> None:
        await self._sync.orders(history=True, due=self._may_ask)
        self._look_ups.keep_only(await self._desk.read(Books.active))
        await self._release_fills()

    async def _follow_orders(self) -> None:
        desk = self._desk
        if self._pushing:
            records = await desk.read(lambda books: books.needing(Care.UNCONFIRMED | Care.UNSETTLED))
            await self._sync.look_up([record for record in self._overdue(records) if self._look_ups.take(record)])
        else:
            await self._sync.orders(history=False, due=self._may_ask)
            # Those still listed have been asked after too.
            for record in self._overdue(await desk.read(lambda books: books.needing(Care.UNSETTLED))):
                self._look_ups.take(record)
        await self._release_fills()

    async def _release_fills(self) -> None:
        if await self._desk.read(Books.held_fills):
            await self._desk.write(self._desk.recorder.release_fills)

    def _may_ask(self, record: Record) -> bool:
        return not record.facts.ambiguous and self._look_ups.take(record)

    def _worth_reading(self, short: list[Record]) -> list[Record]:
        return [r for r in short if self._fill_reads.due(r) and self._fill_reads.count(r) < _LAST_READ]

    async def _read_fills(self) -> None:
        desk = self._desk
        short = await desk.read(lambda books: books.needing(Care.MISSING_FILLS))
        due = self._worth_reading(short)
        for record in due:
            if self._fill_reads.count(record) == _LAST_READ - 1:
                order = record.order
                log.warning(
                    "%s: order %r has filled %s, but the venue shows fills for only %s",
                    *(desk.name, order.venue_order_id, order.filled_quantity, record.facts.fills_quantity),
                )
        deep = [r.facts.since_ms for r in due if self._fill_reads.count(r) + 1 in _DEEP_READS]
        await self._sync.fills(back_to_ms=min(deep) - DEEP_MS if deep else None)
        for record in due:
            self._fill_reads.take(record)

    async def _send_cancels(self) -> None:
        context.read_lane.set(Lane.CANCEL)
        unsettled = await self._desk.read(lambda books: books.needing(Care.UNSETTLED))
        self._cancel_sends.keep_only(unsettled)
        for record in filter(self._cancel_sends.take, _uncancelled(unsettled)):
            try:
                await self._canceller.send(record)
            except GatewayError as error:
                log.warning("%s: cannot cancel %r yet: %s", self._desk.name, record.order.venue_order_id, error)

    async def _listen(self) -> None:
        desk, backoff = self._desk, Backoff(0.25, 30)
        while True:
            began = time.monotonic()
            try:
                await desk.venue.catalog.ready()
                async with aclosing(desk.account.watch()) as events:
                    async for event in events:
                        self._take(event)
                raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, "the venue's socket closed")
            except Exception as error:
                if self._pushing and time.monotonic() - began > _STEADY_SOCKET_SECONDS:
                    backoff.reset()
                self._socket_problem, delay = describe(error), backoff.delay(error)
                unexpected = not isinstance(error, GatewayError)
                log.warning(
                    "%s: %s; polling, and connecting again in %.1f s",
                    desk.name,
                    self._socket_problem,
                    delay,
                    exc_info=unexpected,
                )
                desk.attention.set()
            await asyncio.sleep(delay)

    def _take(self, event: pb.Order | pb.Fill | Signal) -> None:
        if event is Signal.SUBSCRIBED:
            self._socket_problem, self._behind = "", True
            self._catch_up()
        elif isinstance(event, Signal):
            self._holdings_changed = True
        elif len(self._pushed) < _MOST_PUSHES:
            self._pushed.append(event)
            self._pushes.want()
        else:
            self._catch_up()  # The journal is not keeping up. What is dropped here is read over REST.

    async def _record_pushes(self) -> None:
        recorder, events = self._desk.recorder, self._pushed[:200]

        def record(books: Books) -> None:
            for event in events:
                if isinstance(event, pb.Order):
                    recorder.orders(books, [event])
                else:
                    recorder.fills(books, [event])

        del self._pushed[:200]
        try:
            await self._desk.write(record)
        except BaseException:
            self._catch_up()
            raise
        if self._pushed:
            self._pushes.want()

    def _report(self, unconfirmed: list[Record], short: list[Record], *, live: bool) -> None:
        labels = {"venue": self._desk.venue_name, "account": self._desk.name}
        now = times.now_ms()
        ages = [now - times.millis(r.order.create_time) for r in unconfirmed if not r.facts.in_flight]
        telemetry.unconfirmed.set(len(ages), labels)
        telemetry.unconfirmed_age.set(max(ages, default=0) / 1000, labels)
        telemetry.fill_gaps.set(len(short), labels)
        telemetry.link_degraded.set(int(not live), labels)


def _uncancelled(unsettled: Iterable[Record]) -> list[Record]:
    now = times.now_ms()
    return [r for r in unsettled if r.order.cancel_requested and now - r.facts.cancel_sent_ms > _RESEND_CANCEL_MS]
