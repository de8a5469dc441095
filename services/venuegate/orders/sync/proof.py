"""What a search of the venue proves about an order that is UNCONFIRMED, or that it no longer shows."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from venuegate.adapter.gaps import Gaps
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import amendments, lookalikes, state
from venuegate.orders.model.records import FollowUp, Record, fills_cover
from venuegate.orders.sync.context import AccountContext

log = logging.getLogger(__name__)

# A fill of an unknown order shows that the venue's lists of orders are behind. They are given this long.
_LONGEST_LAG_MS = times.MINUTE


@dataclass(frozen=True)
class Search:
    sought: dict[int, int]  # The attempt of each unconfirmed order that was sought, by its row's id.
    expired: set[int]  # Those whose request had expired, and had had time to be listed, before it began.
    began_ms: int
    seen: Sequence[pb.Order]
    gaps: Gaps

    def complete_for(self, symbol: str) -> bool:
        return not any(gap.symbol in ("", symbol) for gap in self.gaps.found)

    def cannot_prove(self, record: Record) -> bool:
        return record.order.venue_client_order_id in self.gaps.unprovable


async def expired(context: AccountContext, unconfirmed: Sequence[Record]) -> set[int]:
    """Those whose request the venue can no longer accept, by the journal's clock and by a fresh reading of its own."""
    now, lag = context.journal.now_ms(), context.list_lag_ms
    past = [record for record in unconfirmed if now > record.tracking.valid_until_ms + lag]
    if not past:
        return set()
    await context.venue.clock.sync()
    return {r.id for r in past if context.venue.clock.now_ms() > r.tracking.venue_valid_until_ms + lag}


def judge(context: AccountContext, search: Search, tables: AccountTables) -> None:
    """Call once the orders that the search did find have been recorded."""
    recorder = context.recorder
    for record in tables.needing(FollowUp.UNCONFIRMED):
        tracking = record.tracking
        if search.sought.get(record.id) != tracking.attempt or tracking.ambiguous:
            continue
        if tables.now_ms < tracking.awaited_until_ms:
            continue  # A guess from its terms must not get ahead of the venue's own reply.
        complete = search.complete_for(record.order.symbol)
        over = complete and record.id in search.expired
        # Once a symbol is removed, its orders go by another name or are not shown, so their terms cannot be matched.
        removed = recorder.lacks_client_ids and not context.venue.catalog.of(record.order.symbol).active
        unprovable = context.venue.capabilities.no_proof_of_absence or search.cannot_prove(record) or removed
        candidates = _candidates(context, tables, record, search.seen) if recorder.lacks_client_ids else []
        if complete and (match := lookalikes.sole_match(record, candidates)):
            recorder.identify(tables, record, match)
        elif len(candidates) > 1 or (over and candidates) or (unprovable and record.id in search.expired):
            log.warning("%s: order %r needs ResolveOrder", tables.account, record.order.client_order_id)
            tracking.ambiguous = True
            tables.save(record, publish=tracking.in_flight)
            recorder.orders(tables, candidates)
        elif over:
            _count_miss(context, search, tables, record)
        elif tracking.in_flight:
            tables.save(record, publish=True)  # Its sender has died, or is still waiting for a reply.
    recorder.release_fills(tables)


async def expired_amendments(context: AccountContext, records: Sequence[Record]) -> list[Record]:
    """The orders whose amendment the venue can no longer make, and would show by now if it had."""
    if context.venue.capabilities.no_proof_of_absence:
        return []
    now, lag = context.journal.now_ms(), 2 * context.list_lag_ms
    past = [(r, a) for r in records if (a := r.tracking.amending) and now > a.valid_until_ms + lag]
    if any(amending.venue_valid_until_ms for _, amending in past):
        await context.venue.clock.sync()
    return [r for r, amending in past if context.venue.clock.now_ms() > amending.venue_valid_until_ms + lag]


def judge_amendments(
    context: AccountContext, expired: Sequence[Record], seen: Sequence[pb.Order], tables: AccountTables
) -> None:
    """`seen` was read after the amendments had expired, and has been recorded."""
    shown = {(order.symbol, order.venue_order_id): order for order in seen if order.price or order.quantity}
    for sought in expired:
        record = context.recorder.find(tables, sought.order.venue_order_id, sought.order.symbol)
        if record is None or record.tracking.amending != sought.tracking.amending:
            continue
        if order := shown.get((record.order.symbol, record.order.venue_order_id)):
            # Terms that seemed to be a late report's are the true ones, if the venue still shows them now.
            record.tracking.old_terms = ""
            state.advance(record, order, context.venue.clock.now_ms())
            if not amendments.is_settled(record.order):
                why = "its request has expired, and the venue shows the order with other terms"
                tables.end_amendment(record, amendments.not_amended(why))
            tables.save(record, publish=True)


def conclude_filled(context: AccountContext, unshown: Sequence[Record], tables: AccountTables) -> None:
    """An order whose fills add up to it is FILLED, if the venue has gone on showing nothing else of it."""
    for order in (record.order for record in unshown):
        record = context.recorder.find(tables, order.venue_order_id, order.symbol)
        if record and record.tracking.amending:
            continue  # It may have been raised.
        if record and fills_cover(record.order) and tables.now_ms - record.tracking.changed_ms > _LONGEST_LAG_MS:
            filled = pb.Order(venue_order_id=order.venue_order_id, symbol=order.symbol, status=pb.ORDER_STATUS_FILLED)
            context.recorder.orders(tables, [filled])


def _count_miss(context: AccountContext, search: Search, tables: AccountTables, record: Record) -> None:
    """One search is no proof: an order that has just ended can be off the open list and not yet in the history."""
    tracking = record.tracking
    if not tracking.missed_ms:
        tracking.missed_ms = tables.now_ms
        tables.save(record, publish=tracking.in_flight)
    elif search.began_ms >= tracking.missed_ms + context.list_lag_ms and not any(
        lookalikes.may_own(record, held.fill, held.recorded_ms) and tables.now_ms - held.recorded_ms < _LONGEST_LAG_MS
        for held in tables.held_fills()
    ):
        why = "its request has expired, and full searches of the venue do not show it"
        state.reject(record.order, state.never_placed(why), tables.now_ms)
        tables.save(record, publish=True)


def _candidates(
    context: AccountContext, tables: AccountTables, record: Record, seen: Sequence[pb.Order]
) -> list[pb.Order]:
    """The unclaimed orders at the venue that could be this one."""
    fitting = {order.venue_order_id: order for order in seen if lookalikes.could_be(record, order)}
    return [
        order for order in fitting.values() if not context.recorder.find(tables, order.venue_order_id, order.symbol)
    ]
