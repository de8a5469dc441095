"""Going after the fills that the venue lists late, for as long as they may still come."""

import logging

from venuegate.kit import times
from venuegate.orders.model.account_state import Rereads
from venuegate.orders.model.records import FollowUp, Record
from venuegate.orders.reconcile.schedule import RetrySchedule
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import DEEP_MS, OVERLAP_MS, VenueReader

log = logging.getLogger(__name__)

SWEEP_OVERLAP_MS = times.MINUTE
SWEEPS_PER_REREAD = 4
_TRAILING_MS = 3 * times.SECOND  # A fill may come this long after its order's report and not count as missing.
_EXPECTED_MS = 10 * times.MINUTE  # For so long a missing fill is sought often, and the link is degraded.
_LONGEST_MS = times.DAY
_DEEP_READS_APART = 5  # In poll intervals.
_SHALLOW_READS = (0, 1, 3)  # On the other attempts, counted from 0, an order's fills are sought from its beginning.


class FillFetcher:
    def __init__(self, context: AccountContext, reader: VenueReader) -> None:
        self._context = context
        self._reader = reader
        first = context.venue_settings.poll_interval / 2
        self._schedule = RetrySchedule(first, lambda record: 10 if self._expected(record) else 3600, context.monotonic)
        self._deep_read_at = 0.0
        self.sweep_wanted = False

    def due(self, short: list[Record]) -> list[Record]:
        """Of all the orders that lack fills, those for which it is time to look."""
        self._schedule.keep_only(short)
        now = self._context.journal.now_ms()
        # One read serves all, so however many orders lack fills, the reads that reach far back are kept apart.
        rested = self._context.monotonic() >= self._deep_read_at
        due = (r for r in short if self._schedule.due(r) and now - r.tracking.changed_ms < _LONGEST_MS)
        return [record for record in due if rested or self._schedule.count(record) in _SHALLOW_READS]

    def problem(self, short: list[Record]) -> str:
        now = self._context.journal.now_ms()
        if any(now - record.tracking.changed_ms > _TRAILING_MS and self._expected(record) for record in short):
            return "an order has filled, and the venue does not list all of its fills yet"
        return ""

    async def read(self) -> None:
        context, schedule = self._context, self._schedule
        due = self.due(await context.read(lambda tables: tables.needing(FollowUp.MISSING_FILLS)))
        await context.venue.clock.ready()
        deep = [r.tracking.since_ms - DEEP_MS for r in due if schedule.count(r) not in _SHALLOW_READS]
        starts = [times.millis(r.order.update_time) - OVERLAP_MS for r in due if self._expected(r)]
        if self.sweep_wanted:
            starts.append(
                context.venue.clock.now_ms() - round(context.venue_settings.sweep_interval * 1000) - SWEEP_OVERLAP_MS
            )
        follow_up, self.sweep_wanted = not self.sweep_wanted, False
        back_to_ms = min(deep + starts, default=None)
        await self._reader.fills(back_to_ms=back_to_ms, afresh=bool(deep), routine=not due, follow_up=follow_up)
        if deep:
            self._deep_read_at = context.monotonic() + _DEEP_READS_APART * context.venue_settings.poll_interval
        for record in due:
            schedule.take(record)
            if schedule.count(record) == 7:
                order, listed = record.order, record.tracking.fills_quantity
                message = "%s: order %r has filled %s, but the venue shows fills for only %s"
                log.warning(message, context.name, order.venue_order_id, order.filled_quantity, listed)

    async def reread(self) -> None:
        """For the rows that nothing points to. Every second reread goes twice as far back, every fourth four times."""
        context = self._context
        last, began = await context.read(lambda tables: tables.get(Rereads)), context.journal.now_ms()
        count = last.count + 1
        since_last = began - last.last_ms if last.last_ms else 0
        await self._reader.reread(min(max(DEEP_MS * (count & -count), since_last + DEEP_MS), _LONGEST_MS))
        await context.write(lambda tables: tables.put(Rereads(count, began)))

    def _expected(self, record: Record) -> bool:
        return self._context.venue.clock.now_ms() - times.millis(record.order.update_time) < _EXPECTED_MS
