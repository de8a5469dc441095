"""Placing, amending and cancelling."""

from collections import deque
from collections.abc import Awaitable

from venuegate.adapter.gaps import Gaps
from venuegate.adapter.orders import PRICED, cannot_amend, not_among
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.context import Lane
from venuegate.kit.decimals import divide
from venuegate.kit.errors import Effect, GatewayError
from venuegate.kit.permit import Permit
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import inverted, present
from venuegate.venues.ccxt import parse
from venuegate.venues.ccxt.capabilities import Declared
from venuegate.venues.ccxt.errors import GONE, GuessedError, checked_id, in_doubt, unless_gone
from venuegate.venues.ccxt.history import NO_STOPS, History
from venuegate.venues.ccxt.placement import Placement
from venuegate.venues.ccxt.profiles import Params
from venuegate.venues.ccxt.pushes import Sightings
from venuegate.venues.ccxt.reading import Reader
from venuegate.venues.ccxt.session import Session

_SIDES, _TIMES_IN_FORCE = inverted(parse.SIDES), inverted(parse.TIMES_IN_FORCE)
_MARGIN_MODES = inverted(parse.MARGIN_MODES)
_TRIGGERS = {
    pb.ORDER_TYPE_STOP_MARKET: "stopLossPrice",
    pb.ORDER_TYPE_STOP_LIMIT: "stopLossPrice",
    pb.ORDER_TYPE_TAKE_PROFIT_MARKET: "takeProfitPrice",
    pb.ORDER_TYPE_TAKE_PROFIT_LIMIT: "takeProfitPrice",
}
_CLOCK_ERROR_MS = 2 * times.SECOND
_NO_MARKET = (pb.ERROR_REASON_SYMBOL_NOT_FOUND, pb.ERROR_REASON_MARKET_CLOSED)


def venue_quantity(quantity: str, instrument: pb.Instrument) -> str:
    return quantity and divide(quantity, instrument.contract_size or 1)


def margin_mode_params(mode: pb.MarginMode) -> dict[str, object]:
    return {"marginMode": _MARGIN_MODES[mode]} if mode else {}


class Trader:
    def __init__(
        self, session: Session, declared: Declared, reader: Reader, history: History, sightings: Sightings
    ) -> None:
        self._session = session
        self._declared = declared
        self._catalog = reader.catalog
        self._profile = session.site.profile
        self._reader = reader
        self._history = history
        self._sightings = sightings
        self._accepted: deque[str] = deque(maxlen=1000)  # The ids of the latest orders placed here.

    async def place(self, order: pb.Order, permit: Permit, fields: Params) -> pb.Order:
        instrument, side = self._catalog.of(order.symbol), _SIDES[order.side]
        quantity = venue_quantity(order.quantity, instrument)
        params = margin_mode_params(order.margin_mode) | present(
            {
                self._profile.client_id_parameter: order.venue_client_order_id,
                # Good until cancelled is every exchange's default, and not all can be told so.
                "timeInForce": _TIMES_IN_FORCE.get(order.time_in_force, "").removeprefix("GTC"),
                "postOnly": order.post_only or None,
                "reduceOnly": order.reduce_only or None,
                _TRIGGERS.get(order.type, ""): order.trigger_price,
            }
        )
        if order.quote_quantity:
            call: tuple[object, ...] = (order.symbol, order.quote_quantity, params)
            method = f"create_market_{side}_order_with_cost"
        else:
            kind = "limit" if order.type in PRICED else "market"
            method, call = "create_order", (order.symbol, kind, side, quantity, order.price or None, params)
        amounts = {"quantity": quantity, "price": order.price}
        amounts |= {"quote_quantity": order.quote_quantity, "trigger_price": order.trigger_price}
        placement = Placement({k: v for k, v in amounts.items() if v}, order.venue_client_order_id, permit, fields)
        began_ms = self._session.now_ms()
        try:
            row = await self._session.call(method, *call, lane=Lane.PLACE, placement=placement, symbol=order.symbol)
        except GuessedError as error:
            if not placement.sent or error.effect is not Effect.REFUSED:
                raise
            return await self._look_before_refusing(order, began_ms - _CLOCK_ERROR_MS, error)
        placed = self._reader.order(row, instrument)
        placed.status = placed.status or pb.ORDER_STATUS_PENDING
        self._accepted.append(placed.venue_order_id)
        sighted = pb.Order(symbol=order.symbol, venue_order_id=placed.venue_order_id, quantity=order.quantity)
        self._sightings.note([sighted])
        return placed

    async def amend(self, order: pb.Order, change: pb.Amendment, permit: Permit) -> pb.Order | None:
        if order.type != pb.ORDER_TYPE_LIMIT or change.trigger_price:
            raise cannot_amend("anything but a limit order through ccxt")
        instrument, whole = self._catalog.of(order.symbol), self._profile.amends_whole_order
        price = change.price or order.price * whole
        quantity = venue_quantity(change.quantity or order.quantity * whole, instrument)
        amounts = {name: text for name, text in (("price", price), ("quantity", quantity)) if text}
        call = (checked_id(order), order.symbol, "limit", _SIDES[order.side], quantity or None, price or None)
        placement = Placement(amounts, order.venue_order_id, permit)
        row = await self._session.call("edit_order", *call, lane=Lane.PLACE, placement=placement, symbol=order.symbol)
        return self._reader.order(row, instrument) if whole else None

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        *others, last = self._declared.ways_to_name(order)
        try:
            for params in others:
                try:
                    return await self._cancel(order, params)
                except GatewayError as error:
                    if error.reason not in GONE:
                        raise
            return await self._cancel(order, last)
        except GatewayError as error:
            if error.reason not in GONE or not (
                last and self._declared.stop_lists and self._declared.has("fetchOrder")
            ):
                raise
            # The stop may have fired a moment ago.
            made = [seen for seen in await self._history.find(order) if seen.venue_order_id != order.venue_order_id]
            if not made:
                raise
        await self._cancel(made[-1], {})
        return made[0]

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        """By symbol, since an exchange's own cancel-all may reach markets that are another venue's."""
        by_symbol = self._profile.cancels_by_symbol

        def clear(symbol: str) -> Awaitable[object]:
            return unless_gone(self._session.call("cancel_all_orders", symbol, lane=Lane.CANCEL, symbol=symbol))

        async def clear_listed() -> None:
            orders = await self._history.open_orders([instrument.symbol] if instrument else None, Gaps())
            symbols = {order.symbol for order in orders} if by_symbol and not instrument else set()
            # An exchange's cancel-all may pass over its stops.
            singly = [o for o in orders if not by_symbol or (self._declared.stop_params and _is_stop(o))]
            await all_of(*map(clear, sorted(symbols)), *(unless_gone(self.cancel(order)) for order in singly))

        if not (instrument and by_symbol):
            await clear_listed()
        else:
            await all_of(clear(instrument.symbol), *([clear_listed()] if self._declared.stop_params else []))

    async def _cancel(self, order: pb.Order, params: Params) -> pb.Order | None:
        call = (checked_id(order), order.symbol, dict(params))
        row = await self._session.call("cancel_order", *call, lane=Lane.CANCEL, symbol=order.symbol)
        if params or not self._profile.cancel_shows_state:
            return None
        seen = self._reader.order(row, self._catalog.of(order.symbol))
        seen.ClearField("venue_client_order_id")  # It is the cancel's own.
        return seen

    async def _look_before_refusing(self, order: pb.Order, since_ms: int, error: GatewayError) -> pb.Order:
        """ccxt's class for the error says that it is a refusal, but ccxt files timeouts and duplicates there too."""
        gaps = Gaps()
        try:
            seen = await self._history.look_up([order], Window(since_ms, [order.symbol], gaps))
        except GatewayError:
            raise in_doubt(error, "the exchange could not be asked whether it has the order") from None
        if order.venue_client_order_id:
            if found := next((each for each in seen if not not_among([order], [each])), None):
                return found
        elif any(_could_be(order, each, since_ms) and each.venue_order_id not in self._accepted for each in seen):
            raise in_doubt(error, "the exchange shows an order like it")
        # No order of ours waits in a list of stops. And a market that is gone has no lists either.
        hiding = [gap for gap in gaps.found if not gap.problem.startswith(NO_STOPS)]
        if hiding and error.reason not in _NO_MARKET:
            raise in_doubt(error, f"it may be among orders that could not be read ({hiding[0].problem})")
        raise error


def _is_stop(order: pb.Order) -> bool:
    return bool(order.stop_order_id or order.trigger_price)


def _could_be(order: pb.Order, seen: pb.Order, since_ms: int) -> bool:
    terms = [(order.quantity, seen.quantity), (order.price, seen.price), (order.side, seen.side)]
    alike = all(ours == theirs for ours, theirs in terms if ours and theirs)
    return alike and seen.symbol == order.symbol and not 0 < times.millis(seen.create_time) < since_ms
