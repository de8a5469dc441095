"""Placing an order at most once: the intent is durable first, and the request is never sent again."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import again_after_skew
from venuegate.kit.context import DEFAULT_WAIT
from venuegate.kit.errors import Effect, GatewayError, invalid
from venuegate.kit.permit import Permit, WithdrawnError
from venuegate.orders.commands import intents, outcomes, permits
from venuegate.orders.commands.following import once_recorded
from venuegate.orders.commands.intents import Intent, LookalikeError, same_order
from venuegate.orders.commands.permits import JournalPermit
from venuegate.orders.model import state, terms
from venuegate.orders.model.records import Record
from venuegate.orders.risk.countdown import VenueCountdown
from venuegate.orders.risk.limits import RiskEngine, StaleHoldingsError
from venuegate.orders.sync.context import AccountContext

log = logging.getLogger(__name__)

Send = Callable[[pb.Order, Permit], Awaitable[pb.Order]]

# How long a placement in flight is given, before a caller who asks after it is told UNCONFIRMED.
_FAIR_CHANCE_MS = 2000
_POLL_SECONDS = 0.02
_ACCEPTED_KEPT = 10_000
# Refusals that may mean that the instrument's rules have changed since they were read.
_BY_THE_RULES = (
    pb.ERROR_REASON_INVALID_PRICE,
    pb.ERROR_REASON_INVALID_QUANTITY,
    pb.ERROR_REASON_ORDER_TOO_SMALL,
    pb.ERROR_REASON_MARKET_CLOSED,
    pb.ERROR_REASON_SYMBOL_NOT_FOUND,
)
_MAYBE_BY_THE_RULES = (*_BY_THE_RULES, pb.ERROR_REASON_INVALID_ARGUMENT, pb.ERROR_REASON_VENUE_REJECTED)
_RELOAD_SECONDS = 1.0


class Origin(NamedTuple):
    """Where a placement comes from. All but `caller` are for a replacement, whose call is older than its request."""

    caller: str = ""
    arrived: float | None = None
    replaces: str = ""
    fingerprint: str = ""


_UNNAMED = Origin()


@dataclass(slots=True)
class _Placement:
    intent: Intent
    deadline: float | None  # When the caller stops listening.
    send_by: float  # When the request may no longer leave.
    # The order for the caller, as soon as there is one. None when the caller's time is nearly up.
    reply: asyncio.Future[pb.Order | None]
    permit: JournalPermit | None = None
    cancelled: bool = False
    recorded: asyncio.Future[None] | None = None  # Made when someone waits for the outcome to be in the journal.

    def answer(self, order: pb.Order | None) -> None:
        if not self.reply.done():
            self.reply.set_result(order)

    def fail(self, error: Exception) -> None:
        if not self.reply.done():
            self.reply.set_exception(error)

    def stop(self, cause: GatewayError) -> None:
        if self.permit is not None:
            self.permit.withdraw(cause)

    def cancel(self, cause: GatewayError) -> None:
        self.cancelled = True
        self.stop(cause)


class Placer:
    """`cancel` is called for an order whose cancel was asked for while its placement was in flight."""

    def __init__(self, context: AccountContext, risk: RiskEngine, cancel: Callable[[pb.Order], object]) -> None:
        self._context = context
        self._risk = risk
        self._cancel = cancel
        self.countdown = VenueCountdown(context)
        self._in_flight: dict[str, _Placement] = {}  # By key, from the intent until the outcome is recorded.
        self._accepted: dict[str, tuple[str, str, pb.OrderType, str]] = {}

    async def place(
        self, request: pb.PlaceOrderRequest, deadline: float | None, send: Send | None = None, origin: Origin = _UNNAMED
    ) -> pb.Order:
        """`deadline` is when the caller stops listening, by the monotonic clock."""
        context, arrived, order = self._context, origin.arrived or self._context.monotonic(), terms.read(request)
        fingerprint, key = origin.fingerprint or terms.fingerprint(order), request.client_order_id
        order.caller, order.replaces = origin.caller, origin.replaces
        try:
            intent = await self._prepare(order, request, fingerprint, arrived)
            if request.validate_only:
                return await self._rehearse(intent)
        except GatewayError as error:
            # The key may have been used when the venue, the instrument or the limits were otherwise.
            record = None if request.validate_only else await self.settled(key, deadline)
            if record is None:
                raise
            as_before = request.symbol in (record.order.symbol, record.tracking.spelling)
            if not (as_before or order.symbol or error.field):
                raise  # Without the venue's instruments, there is no telling whether the symbol is the same.
            return unless_rejected(same_order(record, fingerprint, record.order.symbol if as_before else order.symbol))
        loop, now = asyncio.get_running_loop(), context.monotonic()
        placement = _Placement(intent, deadline, permits.send_by(deadline, now), loop.create_future())
        answer_by = permits.answer_by(deadline, now)
        timer = loop.call_later(answer_by - now, placement.answer, None) if answer_by else None
        # Its own task, so that the outcome is recorded even if the caller hangs up.
        context.writes.spawn(self._carry_out(placement, send or context.account.place))
        try:
            placed = await placement.reply
        except asyncio.CancelledError:
            placement.stop(GatewayError(pb.ERROR_REASON_OVERLOADED, "the caller hung up before it was sent"))
            raise
        finally:
            if timer is not None:
                timer.cancel()
        if placed is None:
            late = GatewayError(pb.ERROR_REASON_DEADLINE_EXCEEDED, "the deadline passed before the order was sent")
            placement.stop(late)
            if (record := await context.write(partial(outcomes.publish_unconfirmed, key))) is None:
                raise late
            placed = same_order(record, fingerprint, order.symbol)
        return unless_rejected(placed)

    async def settled(self, key: str, deadline: float | None, *, patient: bool = False) -> Record | None:
        """The order with this key, once a placement in flight has had a fair chance to end.

        A `patient` caller gives one on this replica all the time that it has itself.
        """
        context, now = self._context, self._context.monotonic()
        answer_by = permits.answer_by(deadline, now) or now + DEFAULT_WAIT
        while True:
            await context.journal.flush(context.name)
            if (flight := self._in_flight.get(key)) is not None:
                flight.recorded = recorded = flight.recorded or asyncio.get_running_loop().create_future()
                await asyncio.wait([recorded], timeout=_POLL_SECONDS)
            record = await context.read(lambda tables: tables.by_key(key))
            if record is None or not (record.unconfirmed and record.tracking.send_by_ms):
                return record
            overdue = context.journal.now_ms() - record.tracking.created_ms > _FAIR_CHANCE_MS
            waiting = patient and key in self._in_flight and record.tracking.in_flight
            if context.monotonic() >= answer_by or (overdue and not waiting):
                if not record.tracking.in_flight:
                    return record
                return await context.write(partial(outcomes.publish_unconfirmed, key))
            if flight is None:
                await asyncio.sleep(_POLL_SECONDS)

    async def named(self, key: str, venue_id: str, symbol: str, deadline: float | None) -> Record:
        """The order that a caller names, as `settled` gives it."""
        record = await (self.settled(key, deadline) if key else once_recorded(self._context, venue_id, symbol))
        if record is None:
            raise self._context.not_found(key, venue_id)
        return record

    def withdraw(self, key: str) -> None:
        """Stop this replica's placement with this key, if it has not left yet."""
        if placement := self._in_flight.get(key):
            placement.cancel(intents.cancelled_unsent())

    def withdraw_all(self, symbol: str, cause: GatewayError, tag: str = "") -> None:
        """The same for those of a symbol and a tag. Either may be empty, for all."""
        for placement in self._in_flight.values():
            if symbol in ("", placement.intent.order.symbol) and tag in ("", placement.intent.order.tag):
                placement.cancel(cause)

    def accepted(self, key: str) -> pb.Order | None:
        """Enough of an order that this replica placed lately to cancel it without the journal."""
        if key not in self._accepted:
            return None
        venue_order_id, symbol, kind, _ = self._accepted[key]
        return pb.Order(client_order_id=key, venue_order_id=venue_order_id, symbol=symbol, type=kind)

    def accepted_with(self, tag: str) -> list[tuple[str, str]]:
        """The symbols and venue ids of those among them that have this tag."""
        return [(symbol, venue_id) for venue_id, symbol, _, own in self._accepted.values() if own == tag]

    async def _prepare(
        self, order: pb.Order, request: pb.PlaceOrderRequest, fingerprint: str, arrived: float
    ) -> Intent:
        context, venue = self._context, self._context.venue
        instrument = await venue.catalog.resolve(request.symbol)
        order.symbol = instrument.symbol
        try:
            terms.fit(order, instrument, venue.capabilities, context.features)
        except GatewayError as error:
            if error.reason in _BY_THE_RULES:
                venue.catalog.doubt("a caller's order")
            raise
        venue.check(order)
        order.account, order.venue, order.client_order_id = context.name, context.venue_name, request.client_order_id
        order.venue_client_order_id = context.account.client_id(terms.key_digest(context.name, order.client_order_id))
        assessment = await self._risk.assess(order, instrument)
        await venue.clock.ready()
        if order.HasField("expire_time") and times.millis(order.expire_time) <= venue.clock.now_ms():
            raise invalid("expire_time", "has passed, by the venue's clock")
        spelling = "" if request.symbol == order.symbol else request.symbol
        return Intent(order, instrument, fingerprint, spelling, assessment, arrived)

    async def _rehearse(self, intent: Intent) -> pb.Order:
        context, rehearse = self._context, partial(intents.rehearse, self._risk, intent)
        if pb.FEATURE_ACCOUNT_MODES in context.features:
            await context.account.prepare(intent.order)
        try:
            await context.read_latest(rehearse)
        except StaleHoldingsError:
            await self._risk.refresh_holdings()
            await context.read(rehearse)
        return intent.order

    async def _carry_out(self, placement: _Placement, send: Send) -> None:
        try:
            await again_after_skew(lambda: self._attempt(placement, send))
        except Exception as error:
            if placement.reply.done() and not isinstance(error, GatewayError):
                raise
            placement.fail(error)

    async def _attempt(self, placement: _Placement, send: Send) -> None:
        intent, refreshed = placement.intent, False
        key, symbol = intent.order.client_order_id, intent.order.symbol
        while not placement.reply.done():
            try:
                record, permit = await self._record_intent(placement)
            except StaleHoldingsError:
                if refreshed:
                    raise
                refreshed = True
                await self._risk.refresh_holdings()
                continue
            except LookalikeError:
                if self._context.monotonic() + _POLL_SECONDS > placement.send_by:
                    raise
                await asyncio.sleep(_POLL_SECONDS)
                continue
            if permit is not None:
                self._in_flight[key] = placement
                try:
                    await self._send(placement, record, permit, send)
                finally:
                    if placement.recorded is not None:
                        placement.recorded.set_result(None)
                        placement.recorded = None
                    if self._in_flight.get(key) is placement:
                        del self._in_flight[key]
                return
            same_order(record, intent.fingerprint, symbol)
            # If the other attempt is deleted, the key is free and this one goes ahead.
            if found := (await self.settled(key, placement.deadline, patient=True) if record.unconfirmed else record):
                placement.answer(same_order(found, intent.fingerprint, symbol))

    async def _record_intent(self, placement: _Placement) -> tuple[Record, JournalPermit | None]:
        """The record under the key, and a permit to send it if this call made it."""
        context, intent = self._context, placement.intent
        try:
            await context.account.prepare(intent.order)
            await self.countdown.cover(intent.order.symbol)
        except GatewayError:
            if used := await context.read(lambda tables: tables.by_key(intent.order.client_order_id)):
                return used, None
            raise
        attempt = context.shared.random.getrandbits(52) + 1
        permit = JournalPermit(context, placement.send_by, partial(intents.check_still_wanted, intent, attempt))
        placement.permit = permit
        if placement.reply.done():
            raise WithdrawnError(pb.ERROR_REASON_DEADLINE_EXCEEDED, "the caller has gone")
        try:
            record = await context.write(partial(intents.record_intent, context, self._risk, intent, permit, attempt))
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_JOURNAL_UNAVAILABLE:
                context.write_eventually(
                    attempt, partial(outcomes.record_unsent, intent.order.client_order_id, attempt)
                )
            raise
        return record, permit if record.tracking.attempt == attempt and not record.final else None

    async def _send(self, placement: _Placement, intent: Record, permit: JournalPermit, send: Send) -> None:
        context, order = self._context, intent.order
        try:
            seen = await send(order, permit)
            if not (seen.venue_order_id or seen.status == pb.ORDER_STATUS_REJECTED):
                raise GatewayError(pb.ERROR_REASON_BAD_VENUE_REPLY, "the venue's reply has no order id")
            if not seen.venue_order_id:
                raise GatewayError.from_failure(seen.rejection)
        except GatewayError as error:
            await self._fail(placement, intent, permit, error)
            return
        except Exception:
            log.exception("%s: placing %r met a fault in the adapter", context.name, order.client_order_id)
            fault = GatewayError(pb.ERROR_REASON_INTERNAL, "a fault in the gateway")
            await self._fail(placement, intent, permit, fault)
            return
        accepted = outcomes.copy_of(intent)
        accepted.order.venue_order_id = seen.venue_order_id
        state.advance(accepted, seen, context.venue.clock.now_ms())
        self._remember(accepted)
        if cancelled := placement.cancelled and not accepted.final:
            self._cancel(accepted.order)  # It need not wait for the journal.
        # Were the next write lost, the client id would find the order again. So the caller need not wait for it.
        findable = not context.recorder.lacks_client_ids
        if findable:
            placement.answer(accepted.order)
        record = await context.write_with_retry(
            partial(outcomes.record_acceptance, context, intent, seen),
            lambda: placement.answer(accepted.order),
            defer=findable and placement.recorded is None,
        )
        placement.answer(accepted.order)
        if record is not None and record.order.cancel_requested and not (record.final or cancelled):
            self._cancel(record.order)

    def _remember(self, accepted: Record) -> None:
        order = accepted.order
        if order.rejection.reason in _MAYBE_BY_THE_RULES:
            self._context.venue.catalog.doubt(order.rejection.reason)
        if not accepted.final:
            self._accepted[order.client_order_id] = order.venue_order_id, order.symbol, order.type, order.tag
            if len(self._accepted) > _ACCEPTED_KEPT:
                self._accepted = dict(list(self._accepted.items())[_ACCEPTED_KEPT // 10 :])

    async def _fail(self, placement: _Placement, intent: Record, permit: JournalPermit, error: GatewayError) -> None:
        context = self._context

        def without_journal() -> None:
            if error.effect is Effect.UNKNOWN:
                placement.answer(intent.order)
            else:
                placement.fail(error)

        if error.effect is Effect.UNKNOWN:
            log.warning("%s: order %r is unconfirmed: %s", context.name, intent.order.client_order_id, error)
        reload = context.venue.catalog.doubt(error.reason) if error.reason in _MAYBE_BY_THE_RULES else None
        conclude = partial(outcomes.record_failure, intent, error, permit.signed_ms)
        if (record := await context.write_with_retry(conclude, without_journal)) is None:
            raise error
        if reload is not None and error.reason in _BY_THE_RULES:
            await asyncio.wait([reload], timeout=_RELOAD_SECONDS)  # So that the caller's next order meets the new ones.
        placement.answer(record.order)
        context.wake_reconciler()


def unless_rejected(order: pb.Order) -> pb.Order:
    if order.status == pb.ORDER_STATUS_REJECTED:
        error = GatewayError.from_failure(order.rejection)
        error.metadata["order_status"] = "ORDER_STATUS_REJECTED"
        raise error
    return order
