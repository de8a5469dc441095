"""Placing an order at most once: the intent is durable first, and the request is never sent again."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from decimal import Decimal

from venuegate.gen import pb
from venuegate.kit import context, times
from venuegate.kit.alarms import Alarms
from venuegate.kit.clock import again_after_skew
from venuegate.kit.errors import Effect, GatewayError, invalid
from venuegate.kit.permit import Permit
from venuegate.orders import lookalikes, state, sync, terms
from venuegate.orders.desk import Desk
from venuegate.orders.intent import Intent
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.database import Pace
from venuegate.orders.journal.records import Care, Facts, Record
from venuegate.orders.risk import Risk, StaleHoldingsError
from venuegate.orders.throttle import Throttle

log = logging.getLogger(__name__)

Send = Callable[[pb.Order, Permit], Awaitable[pb.Order]]

# An order that waited longer for its turn would be stale, and a crash would leave it in doubt for longer.
_LONGEST_WAIT = 10.0
# How long a placement in flight is given, before a caller who asks after it is told UNCONFIRMED.
_FAIR_CHANCE_MS = 2000
_POLL_SECONDS = 0.02


class _LookalikeError(GatewayError):
    """An order that could not be told from this one is still in doubt."""


@dataclass(slots=True)
class _Placement:
    order: pb.Order
    instrument: pb.Instrument
    fingerprint: str
    spelling: str
    position_limit: Decimal | None
    estimate: str
    send_by: float
    throttle: Throttle
    # The order for the caller, as soon as there is one. None when the caller's time is nearly up.
    reply: asyncio.Future[pb.Order | None]
    recorded: asyncio.Future[None] | None = None  # Made when someone waits for the outcome to be in the journal.

    def answer(self, order: pb.Order | None) -> None:
        if not self.reply.done():
            self.reply.set_result(order)

    def time_up(self) -> None:
        self.answer(None)


class Placer:
    def __init__(self, desk: Desk, risk: Risk) -> None:
        self._desk = desk
        self._risk = risk
        self._alarms = Alarms()
        self._throttles = Throttle(), Throttle()  # A venue's own batches may have a limit of their own.
        self._in_flight: dict[str, _Placement] = {}  # By key, until the outcome is recorded.

    async def place(self, request: pb.PlaceOrderRequest, send: Send | None = None) -> pb.Order:
        order = terms.read(request)
        fingerprint, key = terms.fingerprint(order), request.client_order_id
        try:
            placement = await self._prepare(order, request, fingerprint, self._throttles[send is not None])
            if request.validate_only:
                return await self._rehearse(placement)
            placement.throttle.check(placement.send_by)
        except GatewayError as error:
            # The key may have been used when the venue, the instrument or the limits were otherwise.
            record = None if request.validate_only else await self.settled(key)
            if record is None:
                raise
            as_before = request.symbol in (record.order.symbol, record.facts.spelling)
            if not (as_before or order.symbol or error.field):
                raise  # Without the venue's instruments, there is no telling whether the symbol is the same.
            return _outcome(_repeat(record, fingerprint, record.order.symbol if as_before else order.symbol))
        if answer_by := _answer_by():
            self._alarms.set(placement.time_up, answer_by)
        # Its own task, so that the outcome is recorded even if the caller hangs up.
        self._desk.writes.spawn(self._carry_out(placement, send or self._desk.account.place))
        try:
            placed = await placement.reply
        finally:
            self._alarms.clear(placement.time_up)
        if placed is None:
            record = await self._desk.write(lambda books: expose(books, key))
            if record is None:
                message = "the deadline passed before the order was sent; the key is still free"
                raise GatewayError(pb.ERROR_REASON_DEADLINE_EXCEEDED, message)
            placed = _repeat(record, fingerprint, order.symbol)
        return _outcome(placed)

    async def settled(self, key: str, *, patient: bool = False) -> Record | None:
        """The order with this key, once a placement in flight has had a fair chance to end.

        A `patient` caller gives one on this replica all the time that it has itself.
        """
        desk, answer_by = self._desk, _answer_by() or time.monotonic() + context.DEFAULT_WAIT
        while True:
            flight = self._in_flight.get(key)
            if flight is not None:
                flight.recorded = recorded = flight.recorded or asyncio.get_running_loop().create_future()
                if flight.reply.done():
                    await desk.catch_up()
                await asyncio.wait([recorded], timeout=_POLL_SECONDS)
            record = await desk.read(lambda books: books.by_key(key))
            if record is None or not record.facts.in_flight:
                return record
            overdue = times.now_ms() - times.millis(record.order.create_time) > _FAIR_CHANCE_MS
            if time.monotonic() >= answer_by or (overdue and not (patient and key in self._in_flight)):
                return await desk.write(lambda books: expose(books, key))
            if flight is None:
                await asyncio.sleep(_POLL_SECONDS)

    async def _prepare(
        self, order: pb.Order, request: pb.PlaceOrderRequest, fingerprint: str, throttle: Throttle
    ) -> _Placement:
        desk, venue = self._desk, self._desk.venue
        instrument = await venue.catalog.resolve(request.symbol)
        order.symbol = instrument.symbol
        terms.fit(order, instrument, venue.capabilities, desk.features)
        venue.check(order)
        order.account, order.venue, order.client_order_id = (
            desk.name,
            desk.venue_name,
            request.client_order_id,
        )
        order.venue_client_order_id = desk.account.client_id(terms.key_digest(desk.name, order.client_order_id))
        position_limit, estimate = await self._risk.assess(order, instrument)
        await venue.clock.ready()
        send_by = min(_answer_by(margins=2) or float("inf"), time.monotonic() + _LONGEST_WAIT)
        reply = asyncio.get_running_loop().create_future()
        spelling = "" if request.symbol == order.symbol else request.symbol
        return _Placement(order, instrument, fingerprint, spelling, position_limit, estimate, send_by, throttle, reply)

    async def _rehearse(self, placement: _Placement) -> pb.Order:
        def admit(books: Books) -> None:
            if used := books.by_key(placement.order.client_order_id):
                _repeat(used, placement.fingerprint, placement.order.symbol)
                return
            record = Record(placement.order, Facts(estimate=placement.estimate))
            self._risk.admit(books, record, placement.instrument, placement.position_limit)

        await self._desk.catch_up()
        try:
            await self._desk.read(admit)
        except StaleHoldingsError:
            await self._risk.refresh_holdings()
            await self._desk.read(admit)
        return placement.order

    async def _carry_out(self, placement: _Placement, send: Send) -> None:
        try:
            await again_after_skew(lambda: self._attempt(placement, send))
        except Exception as error:
            if not placement.reply.done():
                placement.reply.set_exception(error)
            elif not isinstance(error, GatewayError):
                raise

    async def _attempt(self, placement: _Placement, send: Send) -> None:
        key = placement.order.client_order_id
        refreshed = False
        while not placement.reply.done():
            try:
                record, ours = await self._record_intent(placement)
            except StaleHoldingsError:
                if refreshed:
                    raise
                refreshed = True
                await self._risk.refresh_holdings()
                continue
            except _LookalikeError:
                if time.monotonic() + _POLL_SECONDS > placement.send_by:
                    raise
                await asyncio.sleep(_POLL_SECONDS)
                continue
            if ours:
                self._in_flight[key] = placement
                try:
                    await self._send(placement, record, send)
                finally:
                    if placement.recorded is not None:
                        placement.recorded.set_result(None)
                        placement.recorded = None
                    if self._in_flight.get(key) is placement:
                        del self._in_flight[key]
                return
            _repeat(record, placement.fingerprint, placement.order.symbol)
            # If the other attempt was struck out, the key is free and this one goes ahead.
            if found := (await self.settled(key, patient=True) if record.facts.in_flight else record):
                placement.answer(_repeat(found, placement.fingerprint, placement.order.symbol))

    async def _record_intent(self, placement: _Placement) -> tuple[Record, bool]:
        """The record under the key, and whether this call made it."""
        desk, order = self._desk, placement.order
        try:
            await desk.account.prepare(order)
        except GatewayError:
            if used := await desk.read(lambda books: books.by_key(order.client_order_id)):
                return used, False
            raise
        now, offset = times.now_ms(), desk.venue.clock.offset_ms
        order.status = pb.ORDER_STATUS_UNCONFIRMED
        times.set_millis(order.create_time, now)
        times.set_millis(order.update_time, now)
        sent_by = now + round(max(0.0, placement.send_by - time.monotonic()) * 1000)
        valid_until = sent_by + desk.account.validity_ms
        facts = Facts(
            fingerprint=placement.fingerprint,
            spelling=placement.spelling,
            in_flight=True,
            since_ms=now + offset,
            valid_until_ms=valid_until,
            venue_valid_until_ms=valid_until + offset,
            awaited_until_ms=sent_by + round(desk.venue_settings.timeout * 1000) if desk.recorder.anonymous else 0,
            estimate=placement.estimate,
            changed_ms=now,
        )

        def begin(books: Books) -> tuple[Record, bool]:
            if used := books.by_key(order.client_order_id):
                return used, False
            record = Record(order, facts)
            self._risk.admit(books, record, placement.instrument, placement.position_limit)
            if desk.recorder.anonymous:
                _keep_lookalikes_apart(books, order)
            books.save(record)
            return record, True

        independent = not self._risk.counts_other_orders(placement.position_limit)
        return await desk.write(begin, Pace.AHEAD if independent else Pace.IN_ORDER)

    async def _send(self, placement: _Placement, record: Record, send: Send) -> None:
        desk, order = self._desk, record.order
        key = order.client_order_id
        token = context.deadline.set(placement.send_by)
        permit = Intent(
            placement.send_by, record.facts.since_ms, record.facts.venue_valid_until_ms - desk.account.validity_ms
        )
        try:
            if placement.reply.cancelled():
                raise GatewayError(pb.ERROR_REASON_OVERLOADED, "the caller hung up before it was sent")
            seen = await send(order, permit)
            if not (seen.venue_order_id or seen.status == pb.ORDER_STATUS_REJECTED):
                raise GatewayError(pb.ERROR_REASON_BAD_VENUE_REPLY, "the venue's reply has no order id")
        except GatewayError as error:
            placement.throttle.note(error)
            await self._fail(placement, order, error)
            return
        except Exception:
            log.exception("%s: placing %r met a fault in the adapter", desk.name, key)
            await self._fail(placement, order, GatewayError(pb.ERROR_REASON_INTERNAL, "a fault in the gateway"))
            return
        finally:
            context.deadline.reset(token)
        if not seen.venue_order_id:
            await self._fail(placement, order, GatewayError.from_failure(seen.rejection))
            return
        accepted = pb.Order()
        accepted.CopyFrom(order)
        accepted.venue_order_id = seen.venue_order_id
        state.advance(accepted, seen)
        if not desk.recorder.anonymous:
            # Were the next write lost, the client id would find the order again. So the caller need not wait.
            placement.answer(accepted)

        def acknowledge(books: Books) -> bool:
            current = books.by_key(key)
            assert current is not None
            desk.recorder.identify(books, current, seen)
            return current.order.cancel_requested

        awaited = desk.recorder.anonymous or placement.recorded is not None
        pace = Pace.IN_ORDER if awaited else Pace.DEFERRED
        if await desk.insist(acknowledge, lambda: placement.answer(accepted), pace):
            desk.attention.set()
        placement.answer(accepted)

    async def _fail(self, placement: _Placement, order: pb.Order, error: GatewayError) -> None:
        desk, key, effect = self._desk, order.client_order_id, error.effect
        latest = times.now_ms() + desk.account.validity_ms

        def conclude(books: Books) -> Record | None:
            record = books.by_key(key)
            if record is None or not record.unconfirmed:
                return record  # The venue's socket has already shown it.
            if effect is Effect.UNKNOWN:
                sooner = max(0, record.facts.valid_until_ms - latest)
                record.facts.awaited_until_ms = 0
                record.facts.valid_until_ms -= sooner
                record.facts.venue_valid_until_ms -= sooner
                books.save(record, publish=record.facts.in_flight)
            elif effect is Effect.NONE and record.facts.in_flight:
                books.delete(record)
                return None
            else:
                # A caller that has been told UNCONFIRMED must see the order end, not vanish.
                state.reject(record.order, error if effect is Effect.REFUSED else state.never_placed(error.message))
                books.save(record, publish=True)
            return record

        def without_journal() -> None:
            if effect is Effect.UNKNOWN:
                placement.answer(order)
            elif not placement.reply.done():
                placement.reply.set_exception(error)

        if effect is Effect.UNKNOWN:
            log.warning("%s: order %r is unconfirmed: %s", desk.name, key, error)
        record = await desk.insist(conclude, without_journal)
        if record is None:
            raise error
        placement.answer(record.order)
        desk.attention.set()


def expose(books: Books, key: str) -> Record | None:
    """Tell the world that an order in flight is UNCONFIRMED. From then on it cannot be struck out."""
    record = books.by_key(key)
    if record is not None and record.facts.in_flight:
        books.save(record, publish=True)
    return record


def _keep_lookalikes_apart(books: Books, order: pb.Order) -> None:
    for other in books.needing(Care.UNCONFIRMED):
        may_yet_land = times.now_ms() <= other.facts.valid_until_ms + sync.PROOF_GRACE_MS
        if (may_yet_land or not other.facts.ambiguous) and lookalikes.alike(order, other.order):
            raise _LookalikeError(
                pb.ERROR_REASON_OVERLOADED,
                "an order with the same terms is still unconfirmed, and this venue could not tell the two "
                "apart, so nothing was sent; try again, or change the price or quantity",
                retry_after=1.0,
            )


def _answer_by(margins: int = 1) -> float | None:
    """A little before the caller's deadline, so that it hears UNCONFIRMED rather than nothing."""
    deadline = context.deadline.get()
    return deadline and deadline - margins * min(0.25, 0.15 * max(0.0, deadline - time.monotonic()))


def _repeat(record: Record, fingerprint: str, symbol: str) -> pb.Order:
    if (record.facts.fingerprint, record.order.symbol) != (fingerprint, symbol):
        problem = "was already used for a different order; read it with GetOrder, or use a new key"
        raise invalid("client_order_id", problem, pb.ERROR_REASON_KEY_REUSED)
    return record.order


def _outcome(order: pb.Order) -> pb.Order:
    if order.status == pb.ORDER_STATUS_REJECTED:
        error = GatewayError.from_failure(order.rejection)
        error.metadata["order_status"] = "ORDER_STATUS_REJECTED"
        raise error
    return order
