"""Replacing an order on any venue: cancel it, wait until it has ended, and place what is left.

The journal keeps only that the old order is being replaced, and by what request. The new order is placed by a call
that a caller is waiting on, and never by reconciliation: its price would be stale by then.
"""

import asyncio
from functools import partial
from typing import NamedTuple

from venuegate.adapter.orders import waits_for_trigger
from venuegate.gen import pb
from venuegate.kit.decimals import number, subtract
from venuegate.kit.errors import Effect, GatewayError, invalid
from venuegate.orders.commands import permits
from venuegate.orders.commands.cancel import NOTHING_TO_CANCEL, Canceller, request_cancel
from venuegate.orders.commands.following import busy, follow, not_open
from venuegate.orders.commands.place import Origin, Placer, unless_rejected
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import amendments, terms
from venuegate.orders.model.records import Record, never_rests
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

_COPIED = (
    *("symbol", "side", "type", "time_in_force", "post_only", "reduce_only", "close_position", "position_side"),
    *("leverage", "margin_mode", "trigger_price", "trigger_source", "self_trade_prevention", "tag"),
)
_COPIED_IF_SET = ("take_profit", "stop_loss", "expire_time")


class Replaced(NamedTuple):
    old: pb.Order
    new: pb.Order | None  # None if nothing was left.


class Replacer:
    def __init__(self, context: AccountContext, reader: VenueReader, placer: Placer, canceller: Canceller) -> None:
        self._context = context
        self._reader = reader
        self._placer = placer
        self._canceller = canceller

    async def replace(self, request: pb.ReplaceOrderRequest, deadline: float | None, caller: str = "") -> Replaced:
        """`deadline` is when the caller stops listening, by the monotonic clock."""
        context, arrived, new_key = self._context, self._context.monotonic(), request.new_client_order_id
        terms.check_reference(request.client_order_id, request.venue_order_id)
        terms.check_key("new_client_order_id", new_key)
        change, send_by = amendments.read(request), permits.send_by(deadline, arrived)
        symbol = "" if request.client_order_id else await context.canonical(request.symbol)
        old = await self._placer.named(request.client_order_id, request.venue_order_id, symbol, deadline)
        key = old.order.client_order_id
        if not key:
            problem = "names an order placed elsewhere, whose terms the gateway cannot be sure to repeat; cancel it"
            raise invalid("venue_order_id", problem)
        what = pb.Order(client_order_id=key, replaced_by=new_key, pending_amendment=change)
        origin = Origin(caller, arrived, key, terms.fingerprint(what))
        if new := await self._placer.settled(new_key, deadline):
            _check_same(new, origin)
            return Replaced((await context.find(key, "", "") or old).order, unless_rejected(new.order))
        if old.tracking.replacement != origin.fingerprint:
            _check_replaceable(old, new_key)
            terms.check_change(old.order, change)
            # The old order stays as it is if the new one would be refused.
            if rehearsal := _successor(old.order, change, new_key):
                rehearsal.validate_only = True
                await self._placer.place(rehearsal, deadline, origin=origin)
        old = await self._end(old, new_key, origin, deadline, send_by)
        if (successor := _successor(old.order, change, new_key)) is None:
            return Replaced(await context.write(partial(_record_nothing_left, old)), None)
        # A cancel that came after the first call must stop the new order, though a repeat is what places it.
        first_arrived = context.monotonic() - (context.journal.now_ms() - old.tracking.replacement_ms) / 1000
        origin = origin._replace(arrived=min(arrived, first_arrived))
        try:
            return Replaced(old.order, await self._placer.place(successor, deadline, origin=origin))
        except GatewayError as error:
            error.metadata["replaced_status"] = pb.OrderStatus.Name(old.order.status)
            raise

    async def _end(self, old: Record, new_key: str, origin: Origin, deadline: float | None, until: float) -> Record:
        """The old order, once the venue has shown that it has ended and how much of it filled."""
        context = self._context
        cancelling = context.writes.spawn(self._cancel(new_key, origin, deadline))
        await asyncio.wait([cancelling], timeout=max(0.0, until - context.monotonic()))
        if cancelling.done():
            old = await follow(context, self._reader, cancelling.result(), _has_ended, until)
        if not (cancelling.done() and _has_ended(old)):
            raise busy("the old order is being cancelled and has not ended yet, so the new one was not placed")
        return old

    async def _cancel(self, new_key: str, origin: Origin, deadline: float | None) -> Record:
        def begin(tables: AccountTables) -> Record:
            record = tables.by_key(origin.replaces)
            if record is None:
                raise self._context.not_found(origin.replaces, "")
            if new := tables.by_key(new_key):
                _check_same(new, origin)
            if record.tracking.replacement != origin.fingerprint:
                _check_replaceable(record, new_key)
                record.order.replaced_by, record.tracking.replacement = new_key, origin.fingerprint
                record.tracking.replacement_ms = self._context.journal_ms(origin.arrived or self._context.monotonic())
                if record.final:
                    tables.save(record, publish=True)
                request_cancel(tables, record)
            return record

        old = await self._context.write(begin)
        try:
            if not old.final:
                await self._canceller.send(old.order, deadline)
        except GatewayError as error:
            if error.effect is not Effect.UNKNOWN and error.reason not in NOTHING_TO_CANCEL:
                problem = f"the venue has not taken the old order's cancel yet ({error.message})"
                raise busy(problem, cause=error.reason_name) from None
        return old


def _has_ended(record: Record) -> bool:
    return record.final and record.tracking.total_known


def _check_same(new: Record, origin: Origin) -> None:
    if new.tracking.fingerprint != origin.fingerprint:
        raise _reused()


def _check_replaceable(record: Record, new_key: str) -> None:
    order = record.order
    if order.replaced_by == new_key:
        raise _reused()
    # One that someone has cancelled must not come back. One that has filled is as if it had filled a moment later.
    given_up = order.status != pb.ORDER_STATUS_FILLED and (record.final or order.cancel_requested)
    if given_up or order.replaced_by:
        raise not_open(order)
    if record.unconfirmed:
        raise busy("the order is UNCONFIRMED, so nothing was done")
    fired = order.trigger_price and not waits_for_trigger(order)
    if never_rests(order) or fired or not order.quantity:
        problem = "names an order that cannot rest, is sized by quote_quantity, or is a stop that has fired"
        raise invalid("client_order_id", f"{problem}; cancel it and place another")


def _successor(old: pb.Order, change: pb.Amendment, key: str) -> pb.PlaceOrderRequest | None:
    left = subtract(change.quantity or old.quantity, old.filled_quantity or "0")
    if number(left) <= 0:
        return None
    kept = {field: getattr(old, field) for field in (*_COPIED, *filter(old.HasField, _COPIED_IF_SET))}
    request = pb.PlaceOrderRequest(client_order_id=key, quantity=left, **kept)
    if old.price_type and not change.price:
        request.price_type = old.price_type
    else:
        request.price = change.price or old.price
    if number(old.display_quantity) < number(left):  # Otherwise all that is left is on show anyway.
        request.display_quantity = old.display_quantity
    return request


def _record_nothing_left(old: Record, tables: AccountTables) -> pb.Order:
    record = tables.by_key(old.order.client_order_id) or old
    if record.id and record.order.replaced_by and not tables.by_key(record.order.replaced_by):
        record.order.replaced_by = ""
        tables.save(record, publish=True)
    return record.order


def _reused() -> GatewayError:
    problem = "was already used for a different request; read its order with GetOrder, or use a new key"
    return invalid("new_client_order_id", problem, pb.ERROR_REASON_KEY_REUSED)
