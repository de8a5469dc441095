"""Changing an order in place, at most once for a request id. The intent is durable first, as a placement's is.

An order has at most one amendment in doubt. It is settled by what the venue shows of the order: see
`AccountTables.save` for one that was made, and `proof.judge_amendments` for one that was not.
"""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, cast

from msgspec.structs import replace

from venuegate.adapter.orders import cannot_amend, waits_for_trigger
from venuegate.adapter.protocol import Amend
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import again_after_skew
from venuegate.kit.decimals import number, subtract
from venuegate.kit.errors import Effect, GatewayError, invalid
from venuegate.orders.commands import permits
from venuegate.orders.commands.following import busy, follow, not_open, once_recorded
from venuegate.orders.commands.permits import SIGNING_SECONDS, JournalPermit
from venuegate.orders.commands.place import Placer
from venuegate.orders.journal.tables import AccountTables, StoredOperation
from venuegate.orders.model import amendments, terms
from venuegate.orders.model.exposure import position_name
from venuegate.orders.model.records import Amending, Record, never_rests
from venuegate.orders.risk import trading_state
from venuegate.orders.risk.limits import Assessment, RiskEngine, StaleHoldingsError, check_position
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

log = logging.getLogger(__name__)

_FAIR_CHANCE_SECONDS = 2.0  # How long a caller waits for an amendment in doubt to settle.
_PROCESSING_MS = 2 * times.SECOND  # A venue that has acknowledged an amendment makes it within this time, or never.
_STOP_VALIDITY_MS = times.MINUTE  # A stop service may know no deadline, and go only by the age of the signature.


class Amended(NamedTuple):
    order: pb.Order
    operation: pb.Operation


@dataclass(slots=True)
class _Call:
    key: str
    venue_id: str
    symbol: str
    change: pb.Amendment
    fingerprint: str
    deadline: float | None
    send_by: float
    permit: JournalPermit | None = None
    gone: bool = False  # The caller no longer waits, so nothing more is to be sent.
    in_doubt: Amended | None = None  # What to answer if the journal fails after the intent.

    def earlier(self, tables: AccountTables) -> StoredOperation | None:
        return tables.operation_like(self.change.request_id, self.fingerprint)

    def stop(self) -> None:
        self.gone = True
        if self.permit is not None:
            self.permit.withdraw(_too_late())


class _Intent(NamedTuple):
    order: pb.Order  # As it was when the change was assessed.
    change: pb.Amendment
    instrument: pb.Instrument
    assessment: Assessment
    attempt: int


class _ChangedMeanwhileError(GatewayError):
    """The order is no longer as it was assessed."""


class Amender:
    def __init__(self, context: AccountContext, reader: VenueReader, risk: RiskEngine, placer: Placer) -> None:
        self._context = context
        self._reader = reader
        self._risk = risk
        self._placer = placer

    async def amend(self, request: pb.AmendOrderRequest, deadline: float | None) -> Amended:
        """`deadline` is when the caller stops listening, by the monotonic clock."""
        context, call = self._context, await self._read(request, deadline)
        answer_by = permits.answer_by(deadline, context.monotonic()) or float("inf")
        while True:
            record = await self._placer.named(call.key, call.venue_id, call.symbol, deadline)
            if await context.read(call.earlier) is None:
                await self._start(call, record, answer_by)
            try:
                amended = await self._outcome(call, record, answer_by)
            except GatewayError as error:
                if call.in_doubt is None or error.reason != pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                    raise
                return call.in_doubt
            if amended is not None:
                break
            if call.gone:
                raise _too_late()
        if amended.operation.status == pb.OPERATION_STATUS_REJECTED:
            raise GatewayError.from_failure(amended.operation.failure)
        return amended

    async def _read(self, request: pb.AmendOrderRequest, deadline: float | None) -> _Call:
        context, key, venue_id = self._context, request.client_order_id, request.venue_order_id
        if context.features.isdisjoint((pb.FEATURE_AMEND, pb.FEATURE_AMEND_SMALLER_QUANTITY)):
            raise cannot_amend("an order")
        terms.check_reference(key, venue_id)
        terms.check_key("request_id", request.request_id)
        change, symbol = amendments.read(request), "" if key else await context.canonical(request.symbol)
        what = pb.Order(client_order_id=key, venue_order_id=venue_id, symbol=symbol, pending_amendment=change)
        change.request_id = request.request_id
        send_by = permits.send_by(deadline, context.monotonic())
        return _Call(key, venue_id, symbol, change, terms.fingerprint(what), deadline, send_by)

    async def _start(self, call: _Call, record: Record, answer_by: float) -> None:
        context = self._context
        if record.tracking.amending:
            until = min(call.send_by, context.monotonic() + _FAIR_CHANCE_SECONDS)
            record = await follow(context, self._reader, record, lambda found: not found.tracking.amending, until)
        # Its own task, so that the outcome is recorded even if the caller hangs up.
        sending = context.writes.spawn(again_after_skew(partial(self._attempt, call)))
        patience = min(answer_by, call.send_by + context.venue_settings.timeout + 2 * SIGNING_SECONDS)
        try:
            await asyncio.wait([sending], timeout=max(0.0, patience - context.monotonic()))
        finally:
            if not sending.done():
                call.stop()
        if sending.done():
            sending.result()

    async def _outcome(self, call: _Call, record: Record, answer_by: float) -> Amended | None:
        """None if nothing is recorded under the id, because the attempt that had it was never sent."""
        context, request_id = self._context, call.change.request_id
        until = min(answer_by, context.monotonic() + _FAIR_CHANCE_SECONDS)
        await follow(context, self._reader, record, lambda r: r.order.pending_amendment.request_id != request_id, until)

        def both(tables: AccountTables) -> Amended | None:
            found = call.earlier(tables)  # First, so that the order is no older than the outcome.
            return found and Amended((self._find(record.order, tables) or record).order, found.operation)

        return await context.read(both)

    async def _attempt(self, call: _Call) -> None:
        context, refreshed = self._context, False
        while not call.gone:
            try:
                intent = await self._prepare(call)
            except GatewayError:
                if await context.read(call.earlier):
                    return  # A repeat of this call has got ahead.
                raise
            permit = call.permit = JournalPermit(context, call.send_by, partial(self._check_still_wanted, intent))
            if call.gone:
                return
            try:
                call.in_doubt = await context.write(partial(self._record_intent, call, intent, permit))
            except StaleHoldingsError:
                if refreshed:
                    raise
                refreshed = True
                await self._risk.refresh_holdings()
            except _ChangedMeanwhileError:
                if context.monotonic() > call.send_by:
                    raise
            except GatewayError as error:
                if error.reason == pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                    context.write_eventually(intent.attempt, partial(self._record_unsent, intent))
                raise
            else:
                if call.in_doubt is not None:
                    await self._send(call, intent, permit)
                return

    async def _prepare(self, call: _Call) -> _Intent:
        context, change = self._context, call.change
        finding = context.find(call.key, "", "") if call.key else once_recorded(context, call.venue_id, call.symbol)
        if (record := await finding) is None:
            raise context.not_found(call.key, call.venue_id)
        order = record.order
        _check_amendable(record, change)
        differs = any(amendments.changed(order, change))
        if differs and pb.FEATURE_AMEND not in context.features and not amendments.only_shrinks(order, change):
            raise cannot_amend("an order except to a smaller quantity")
        instrument, amended = await context.venue.catalog.resolve(order.symbol), amendments.applied(order, change)
        terms.check_rules(amended, instrument)
        assessment = await self._risk.assess(amended, instrument)
        await context.venue.clock.ready()
        return _Intent(order, change, instrument, assessment, context.shared.random.getrandbits(52) + 1)

    def _record_intent(
        self, call: _Call, intent: _Intent, permit: JournalPermit, tables: AccountTables
    ) -> Amended | None:
        """None if there is nothing for this call to send."""
        context, change = self._context, intent.change
        if call.earlier(tables):
            return None
        record = self._find(intent.order, tables)
        if record is None or _terms(record.order) != _terms(intent.order):
            raise _ChangedMeanwhileError(pb.ERROR_REASON_ORDER_BUSY, "the order keeps changing", retry_after=0.25)
        order = record.order
        _check_amendable(record, change)
        trading_state.check(tables, order, intent.instrument)
        if (limit := intent.assessment.position_limit) is not None and not amendments.only_shrinks(order, change):
            more = max(subtract(change.quantity, order.quantity), "0", key=number) if change.quantity else "0"
            tables.put(check_position(tables, order, more, limit), position_name(order))
        needed = any(amendments.changed(order, change))
        operation = pb.Operation(
            account=context.name,
            request_id=change.request_id,
            status=pb.OPERATION_STATUS_UNCONFIRMED if needed else pb.OPERATION_STATUS_ACCEPTED,
            create_time=times.timestamp(tables.now_ms),
        )
        tables.save_operation(StoredOperation(operation, call.fingerprint, intent.attempt), pruned=True)
        if not needed:
            return None
        send_by_ms, validity = context.journal_ms(permit.send_by + SIGNING_SECONDS), context.account.validity_ms
        validity = max(validity, _STOP_VALIDITY_MS) if waits_for_trigger(order) else validity
        order.pending_amendment.CopyFrom(change)
        record.tracking.amending = Amending(
            intent.attempt, send_by_ms, send_by_ms + validity, permit.latest_ms + validity
        )
        tables.save(record, publish=True)
        return Amended(order, operation)

    def _check_still_wanted(self, intent: _Intent, tables: AccountTables) -> None:
        trading_state.check(tables, intent.order, intent.instrument)
        record = self._find(intent.order, tables)
        if record is not None and (record.final or record.order.cancel_requested):
            raise not_open(record.order)
        if not self._pending(intent, tables):
            raise busy("the order changed while the amendment waited, so nothing was sent")

    async def _send(self, call: _Call, intent: _Intent, permit: JournalPermit) -> None:
        context = self._context
        try:
            seen = await cast(Amend, context.account).amend(intent.order, intent.change, permit)
        except GatewayError as error:
            failure = error
        except Exception:
            log.exception("%s: amendment %r met a fault in the adapter", context.name, intent.change.request_id)
            failure = GatewayError(pb.ERROR_REASON_INTERNAL, "a fault in the gateway")
        else:
            await self._conclude(partial(self._record_reply, intent, seen))
            return
        if failure.effect is Effect.NONE:
            call.in_doubt = None
            await self._conclude(partial(self._record_unsent, intent))
            raise failure
        if failure.effect is Effect.UNKNOWN:
            log.warning("%s: amendment %r is unconfirmed: %s", context.name, intent.change.request_id, failure)
        await self._conclude(partial(self._record_failure, intent, failure, permit.signed_ms))

    async def _conclude(self, work: partial[None]) -> None:
        with suppress(GatewayError):  # Reconciliation settles the amendment without this.
            await self._context.write_with_retry(work)
        self._context.wake_reconciler()

    def _record_reply(self, intent: _Intent, seen: pb.Order | None, tables: AccountTables) -> None:
        context = self._context
        if (record := self._pending(intent, tables)) and (amending := record.tracking.amending):
            until_ms = tables.now_ms + _PROCESSING_MS
            record.tracking.amending = replace(amending, send_by_ms=0, valid_until_ms=until_ms, venue_valid_until_ms=0)
            if seen is not None:
                record.tracking.old_terms = ""  # The reply is no late report, even if it goes back to those.
            tables.save(record)
        if seen is not None:
            context.recorder.orders(tables, [seen])

    def _record_failure(self, intent: _Intent, error: GatewayError, signed_ms: int, tables: AccountTables) -> None:
        record = self._pending(intent, tables)
        if record is None or (amending := record.tracking.amending) is None:
            return
        if error.effect is Effect.REFUSED:
            tables.end_amendment(record, error)
        elif amending.send_by_ms:
            # Its validity was counted from the last moment at which it might have left.
            validity = amending.valid_until_ms - amending.send_by_ms
            sooner = max(0, amending.venue_valid_until_ms - signed_ms - validity) if signed_ms else 0
            record.tracking.amending = Amending(
                amending.attempt, 0, amending.valid_until_ms - sooner, amending.venue_valid_until_ms - sooner
            )
        tables.save(record, publish=error.effect is Effect.REFUSED)

    def _record_unsent(self, intent: _Intent, tables: AccountTables) -> None:
        """The id is free again."""
        if record := self._pending(intent, tables):
            tables.end_amendment(record, None)
            tables.delete_operation(intent.change.request_id)
            tables.save(record, publish=True)

    def _find(self, order: pb.Order, tables: AccountTables) -> Record | None:
        return self._context.named(tables, order.client_order_id, order.venue_order_id, order.symbol)

    def _pending(self, intent: _Intent, tables: AccountTables) -> Record | None:
        """The order, if this attempt is still its amendment in doubt."""
        record = self._find(intent.order, tables)
        amending = record and record.tracking.amending
        return record if amending and amending.attempt == intent.attempt else None


def _check_amendable(record: Record, change: pb.Amendment) -> None:
    order = record.order
    if record.final or order.cancel_requested:
        raise not_open(order)
    if record.unconfirmed:
        raise busy("the order is UNCONFIRMED, so nothing was sent")
    if record.tracking.amending:
        raise busy("an earlier amendment of the order is still in doubt, so nothing was sent")
    if never_rests(order):
        raise GatewayError(pb.ERROR_REASON_ORDER_NOT_OPEN, "the order cannot rest, so it cannot be amended")
    terms.check_change(order, change)
    if change.quantity and number(change.quantity) <= number(order.filled_quantity):
        problem = f"is the new total, and must be over the {order.filled_quantity} that has filled; or use CancelOrder"
        raise invalid("quantity", problem, pb.ERROR_REASON_INVALID_QUANTITY)


def _terms(order: pb.Order) -> tuple[str, ...]:
    return order.venue_order_id, order.price, order.quantity, order.trigger_price


def _too_late() -> GatewayError:
    return GatewayError(pb.ERROR_REASON_DEADLINE_EXCEEDED, "the deadline passed before the amendment was sent")
