"""What an operator can do to an account."""

import asyncio

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, invalid, quoted
from venuegate.orders.commands import permits
from venuegate.orders.commands.cancel_all import MassCanceller, beyond_reach
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import lookalikes, state, terms
from venuegate.orders.model.records import Record
from venuegate.orders.risk import trading_state
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import DEEP_MS, VenueReader


class Admin:
    def __init__(self, context: AccountContext, reader: VenueReader, mass_canceller: MassCanceller) -> None:
        self._context = context
        self._reader = reader
        self._mass_canceller = mass_canceller

    async def set_trading_state(
        self, trading: pb.TradingState, note: str, deadline: float | None, *, cancel: bool
    ) -> GatewayError | None:
        """Gives why orders may still be open, if they were to be cancelled. A caller's hang-up stops none of it."""
        context = self._context
        # The state is queued for the journal first, so no order can slip in between it and the cancels.
        changing = context.writes.spawn(trading_state.change(context, trading, note))
        problem = None
        if cancel:
            # Whether or not the state can be recorded: an operator who is halting wants the orders gone.
            halted = trading == pb.TRADING_STATE_HALTED
            cause = trading_state.refusal(context.name, trading, note) if halted else None
            # A venue that hangs must not keep the operator from hearing that the state is set.
            now = context.monotonic()
            answer_by = permits.answer_by(deadline, now, margins=2)
            try:
                async with asyncio.timeout(answer_by and answer_by - now):
                    problem = (await self._mass_canceller.cancel_all("", answer_by, cause)).out_of_reach
            except GatewayError as error:
                problem = error
            except TimeoutError:
                problem = beyond_reach(
                    "the venue has not answered yet; the gateway keeps trying", pb.ERROR_REASON_VENUE_FAILED
                )
        await asyncio.shield(changing)
        return problem

    async def resolve(self, request: pb.ResolveOrderRequest) -> pb.Order:
        context, key = self._context, request.client_order_id
        terms.check_key("client_order_id", key)
        if not (request.venue_order_id or request.never_placed or request.canceled):
            raise invalid("resolution", "is required: venue_order_id, never_placed or canceled")
        record = await context.find(key, "", "")
        if record is None:
            raise context.not_found(key, "")
        seen = None
        if request.venue_order_id:
            terms.check_reference("", request.venue_order_id)
            seen = await self._at_venue(record, request.venue_order_id)
            if seen is None or not lookalikes.alike(record.order, seen):
                problem = "is not at the venue" if seen is None else "has another symbol, side, type, price or quantity"
                raise invalid("venue_order_id", f"{quoted(request.venue_order_id)} {problem}")
        elif request.canceled and not (record.final or record.unconfirmed):
            shown = await self._at_venue(record, record.order.venue_order_id)
            if shown is not None:
                raise _refused("the venue still shows the order; use CancelOrder or GetOrder")

        def apply(tables: AccountTables) -> pb.Order:
            current = tables.by_key(key)
            if current is None:
                raise context.not_found(key, "")
            if seen is not None:
                self._identify(tables, current, seen)
            elif request.never_placed:
                _write_off(tables, current)
            elif current.unconfirmed:
                raise _refused("the order is UNCONFIRMED; give venue_order_id or never_placed")
            elif state.advance(current, pb.Order(status=pb.ORDER_STATUS_CANCELED), context.venue.clock.now_ms()):
                tables.save(current, publish=True)
            context.recorder.release_fills(tables)
            return current.order

        order = await context.write(apply)
        context.wake_reconciler()
        return order

    async def _at_venue(self, record: Record, venue_order_id: str) -> pb.Order | None:
        wanted = pb.Order(venue_order_id=venue_order_id, symbol=record.order.symbol, type=record.order.type)
        seen, _ = await self._reader.search([wanted], record.tracking.since_ms - DEEP_MS)
        same = self._context.venue.catalog.same
        return next((o for o in seen if o.venue_order_id == venue_order_id and same(o.symbol, wanted.symbol)), None)

    def _identify(self, tables: AccountTables, record: Record, seen: pb.Order) -> None:
        order, recorder = record.order, self._context.recorder
        open_to_doubt = record.unconfirmed or order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED
        if not open_to_doubt and order.venue_order_id != seen.venue_order_id:
            raise _already(order)
        holder = recorder.find(tables, seen.venue_order_id, order.symbol)
        if holder is not None and holder.order.client_order_id not in ("", order.client_order_id):
            raise invalid("venue_order_id", f"belongs to the order {quoted(holder.order.client_order_id)}")
        recorder.identify(tables, record, seen)


def _write_off(tables: AccountTables, record: Record) -> None:
    if record.order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED:
        return
    if not record.unconfirmed:
        raise _already(record.order)
    if (left := record.tracking.valid_until_ms - tables.now_ms) > 0:
        raise _refused(f"the venue could still accept the request for {left / 1000:.0f} s; wait that long")
    state.reject(record.order, state.never_placed("an operator has said so"), tables.now_ms)
    tables.save(record, publish=True)


def _already(order: pb.Order) -> GatewayError:
    return _refused(f"the order is not UNCONFIRMED but {pb.OrderStatus.Name(order.status)}")


def _refused(why: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_CANNOT_RESOLVE, why)
