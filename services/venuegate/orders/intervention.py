"""What an operator can do to an account."""

from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError, invalid, quoted
from venuegate.orders import lookalikes, state, terms
from venuegate.orders.cancelling import request_cancel_of_all
from venuegate.orders.desk import Desk
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.records import Record, Trading
from venuegate.orders.sync import DEEP_MS


async def set_trading_state(desk: Desk, trading: Trading, *, cancel: bool) -> None:
    """The state and the wish to cancel are one write, so no order can slip between them."""

    def apply(books: Books) -> None:
        books.put(trading)
        if cancel:
            request_cancel_of_all(books, "", times.LATEST, sent=True)

    await desk.write(apply)


async def resolve(desk: Desk, request: pb.ResolveOrderRequest) -> pb.Order:
    key = request.client_order_id
    terms.check_key("client_order_id", key)
    if not (request.venue_order_id or request.never_placed or request.canceled):
        raise invalid("resolution", "is required: venue_order_id, never_placed or canceled")
    record = await desk.find(key, "", "")
    if record is None:
        raise desk.not_found(key, "")
    seen = None
    if request.venue_order_id:
        terms.check_reference("", request.venue_order_id)
        seen = await _at_venue(desk, record, request.venue_order_id)
        if seen is None or not lookalikes.alike(record.order, seen):
            problem = "is not at the venue" if seen is None else "has another symbol, side, type, price or quantity"
            raise invalid("venue_order_id", f"{quoted(request.venue_order_id)} {problem}")
    elif request.canceled and not (record.final or record.unconfirmed):
        shown = await _at_venue(desk, record, record.order.venue_order_id)
        if shown is not None:
            raise _refused("the venue still shows the order; use CancelOrder or GetOrder")

    def apply(books: Books) -> pb.Order:
        current = books.by_key(key)
        if current is None:
            raise desk.not_found(key, "")
        if seen is not None:
            _identify(desk, books, current, seen)
        elif request.never_placed:
            _write_off(books, current)
        else:
            _close(books, current)
        desk.recorder.release_fills(books)
        return current.order

    order = await desk.write(apply)
    desk.attention.set()
    return order


async def _at_venue(desk: Desk, record: Record, venue_order_id: str) -> pb.Order | None:
    await desk.venue.catalog.ready()
    wanted = pb.Order(venue_order_id=venue_order_id, symbol=record.order.symbol, type=record.order.type)
    seen = await desk.account.look_up([wanted], Window(record.facts.since_ms - DEEP_MS, [wanted.symbol]))
    return next((order for order in seen if order.venue_order_id == venue_order_id), None)


def _identify(desk: Desk, books: Books, record: Record, seen: pb.Order) -> None:
    order = record.order
    open_to_doubt = record.unconfirmed or order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED
    if not open_to_doubt and order.venue_order_id != seen.venue_order_id:
        raise _already(order)
    holder = desk.recorder.find(books, seen.venue_order_id, order.symbol)
    if holder is not None and holder.order.client_order_id not in ("", order.client_order_id):
        raise invalid("venue_order_id", f"belongs to the order {quoted(holder.order.client_order_id)}")
    desk.recorder.identify(books, record, seen)


def _write_off(books: Books, record: Record) -> None:
    if record.order.rejection.reason == pb.ERROR_REASON_NEVER_PLACED:
        return
    if not record.unconfirmed:
        raise _already(record.order)
    if (left := record.facts.valid_until_ms - times.now_ms()) > 0:
        raise _refused(f"the venue could still accept the request for {left / 1000:.0f} s; wait that long")
    state.reject(record.order, state.never_placed("an operator has said so"))
    books.save(record, publish=True)


def _close(books: Books, record: Record) -> None:
    if record.unconfirmed:
        raise _refused("the order is UNCONFIRMED; give venue_order_id or never_placed")
    if state.advance(record.order, pb.Order(status=pb.ORDER_STATUS_CANCELED)):
        books.save(record, publish=True)


def _already(order: pb.Order) -> GatewayError:
    return _refused(f"the order is not UNCONFIRMED but {pb.OrderStatus.Name(order.status)}")


def _refused(why: str) -> GatewayError:
    return GatewayError(pb.ERROR_REASON_CANNOT_RESOLVE, why)
