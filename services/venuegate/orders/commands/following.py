"""Waiting, for a caller, until an order shows the effect of a request that the venue has only acknowledged."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.records import FollowUp, Record
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

# How long to wait before asking the venue, with and without a socket that may tell first.
_PUSH_SECONDS = 0.25
_REPLY_SECONDS = 0.03
_LONGEST_GAP_SECONDS = 2.0
_RECORDING_SECONDS = 1.0


def busy(problem: str, **metadata: str) -> GatewayError:
    message = f"{problem}. Repeat the call with the same key"
    return GatewayError(pb.ERROR_REASON_ORDER_BUSY, message, retry_after=0.25, metadata=metadata)


def not_open(order: pb.Order) -> GatewayError:
    state = "being cancelled"
    if order.replaced_by or not order.cancel_requested:
        state = "being replaced, or has been" if order.replaced_by else pb.OrderStatus.Name(order.status)
    return GatewayError(pb.ERROR_REASON_ORDER_NOT_OPEN, f"the order is {state}, so nothing was done")


async def once_recorded(context: AccountContext, venue_id: str, symbol: str) -> Record | None:
    """The order with this venue id. A placement's reply may have told it to a caller before the journal has it."""
    asked_ms, until = context.journal.now_ms(), context.monotonic() + _RECORDING_SECONDS

    def may_have_told(record: Record, now_ms: int) -> bool:
        tracking = record.tracking
        awaited = now_ms <= tracking.send_by_ms + 1000 * context.venue_settings.timeout
        return awaited and tracking.created_ms <= asked_ms and symbol in ("", record.order.symbol)

    def look(tables: AccountTables) -> tuple[Record | None, bool]:
        if record := context.named(tables, "", venue_id, symbol):
            return record, False
        pending = any(may_have_told(each, tables.now_ms) for each in tables.needing(FollowUp.UNCONFIRMED))
        # Again, since the outcome may have been written between the two statements.
        return context.named(tables, "", venue_id, symbol), pending

    while True:
        record, pending = await context.read_latest(look)
        if record is not None or not pending:
            return record
        if context.monotonic() >= until:
            raise busy("no recorded order has this venue_order_id, but a placement that is under way may")
        await asyncio.sleep(_REPLY_SECONDS)


async def follow(
    context: AccountContext, reader: VenueReader, record: Record, done: Callable[[Record], bool], until: float
) -> Record:
    """The order once it is `done`, or as it stands at `until` by the monotonic clock."""
    order = record.order

    def look(tables: AccountTables) -> tuple[Record | None, int]:
        head = tables.head()
        return context.named(tables, order.client_order_id, order.venue_order_id, order.symbol), head

    gap = _PUSH_SECONDS if context.venue.has_account_socket else _REPLY_SECONDS
    ask_at = context.monotonic() + gap
    while True:
        found, head = await context.read_latest(look)
        if found is None:
            raise context.not_found(order.client_order_id, order.venue_order_id)
        now = context.monotonic()
        if done(found) or now >= until:
            return found
        if now < ask_at:
            await context.journal.wait_for_news(context.name, head, max(0.001, min(ask_at, until) - now))
            continue
        with suppress(GatewayError, TimeoutError):
            async with asyncio.timeout(until - now):
                await reader.look_up([found])
        gap = min(2 * gap, _LONGEST_GAP_SECONDS)
        ask_at = context.monotonic() + gap
