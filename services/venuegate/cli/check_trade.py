"""`venuegate check --trade`: one small order that cannot trade at once, followed from its placing to its cancel."""

import asyncio
import math
import time
import uuid
from collections.abc import Awaitable, Callable
from contextlib import aclosing, suppress
from decimal import Decimal

from venuegate.adapter.orders import FINAL, not_among
from venuegate.adapter.protocol import Account, Signal, Venue, Window
from venuegate.adapter.settings import RiskLimits
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.context import Lane, reads_in
from venuegate.kit.decimals import number, plain
from venuegate.kit.errors import Effect, GatewayError
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.tasks import Tasks, wait_for_event
from venuegate.orders.model import terms

# Takes whether a step passed, its name, and what was found.
Report = Callable[[bool, str, str], None]

# Far enough not to trade in the seconds that it rests, and near enough for exchanges' price bands.
_BELOW_THE_BID = Decimal("0.1")
_ABOVE_THE_LEAST_NOTIONAL = Decimal("1.05")
_USUAL_SYMBOLS = ("BTC/USDT", "BTC/USDT:USDT")
_STEP_SECONDS = 10.0
_CANCEL_SECONDS = 30.0
_LONGEST_VALIDITY_SECONDS = 120.0
_POLL_SECONDS = 0.5


class _StepFailedError(Exception):
    """Its text says why."""


class Trial:
    """It speaks to the adapter directly, so the order is in no journal until a gateway sees it at the venue."""

    def __init__(self, name: str, venue: Venue, account: Account, risk: RiskLimits, report: Report) -> None:
        self._name = name
        self._venue = venue
        self._account = account
        self._risk = risk
        self._report = report
        self._order = pb.Order()
        self._as_sent = pb.Order()  # What would be known of it had the reply been lost.
        self._since_ms = 0
        self._may_appear_until: float | None = None  # Set while the venue may have the order.
        self._pushed: list[pb.Order] = []
        self._socket_settled = asyncio.Event()
        self._socket_problem = ""

    async def run(self, symbol: str | None) -> None:
        tasks = Tasks()
        try:
            if not await self._step("choose", self._choose(symbol)):
                return
            listening = self._venue.has_account_socket and await self._step("subscribe", self._subscribe(tasks))
            if await self._step("place", self._place()):
                await self._step("find", self._find())
                if listening:
                    await self._step("socket", self._hear())
        finally:
            try:
                if self._may_appear_until is not None:
                    with reads_in(Lane.CANCEL):
                        await self._step("cancel", self._cancel(self._may_appear_until))
            finally:
                await tasks.close()

    async def _step(self, name: str, work: Awaitable[str]) -> bool:
        try:
            passed, found = True, await work
        except (GatewayError, _StepFailedError) as error:
            passed, found = False, str(error)
        self._report(passed, name, found)
        return passed

    async def _choose(self, symbol: str | None) -> str:
        rules, offered = await self._instrument(symbol), self._venue.capabilities
        book = await self._venue.order_book(rules, 5)
        if not book.bids:
            raise _StepFailedError(f"{rules.symbol} has no bid to keep away from; choose another with --symbol")
        bid = book.bids[0].price
        price = _far_price(rules, number(bid))
        request = pb.PlaceOrderRequest(
            client_order_id=f"check-{uuid.uuid4()}",
            side=pb.SIDE_BUY,
            type=pb.ORDER_TYPE_LIMIT,
            price=plain(price),
            quantity=plain(_least_quantity(rules, price)),
            post_only=pb.FEATURE_POST_ONLY in offered.features,
        )
        order = self._order = terms.read(request)
        order.symbol = rules.symbol
        order.venue_client_order_id = self._account.client_id(terms.key_digest(self._name, request.client_order_id))
        terms.fit(order, rules, offered, offered.features)
        self._venue.check(order)
        value, most = terms.notional(order, rules, order.price), self._risk.max_order_notional
        if most is not None and number(value) > most:
            raise _StepFailedError(f"the smallest order is worth {value}, over risk.max_order_notional")
        kind = "post-only" if order.post_only else "as a plain limit order, since the venue has no post-only"
        return f"buy {order.quantity} {order.symbol} at {order.price} (the best bid is {bid}), {kind}"

    async def _instrument(self, symbol: str | None) -> pb.Instrument:
        catalog = self._venue.catalog
        allowed = await catalog.all()
        if self._risk.symbols is not None:
            allowed = [await catalog.resolve(spelling) for spelling in self._risk.symbols]
        if symbol is not None:
            wanted = await catalog.resolve(symbol, "--symbol")
            allowed = [each for each in allowed if each.symbol == wanted.symbol]
        if not (active := [each for each in allowed if each.active]):
            raise _StepFailedError(f"{symbol or 'every symbol'} is closed, or is not among the account's risk.symbols")
        return next((each for each in active if each.symbol in _USUAL_SYMBOLS), active[0])

    async def _subscribe(self, tasks: Tasks) -> str:
        tasks.spawn(self._listen())
        if not await wait_for_event(self._socket_settled, _STEP_SECONDS) or self._socket_problem:
            raise _StepFailedError(self._socket_problem or f"the socket was not ready within {_STEP_SECONDS:g} s")
        return "the account's socket is open"

    async def _listen(self) -> None:
        try:
            async with aclosing(self._account.watch()) as events:
                async for event in events:
                    if event is Signal.SUBSCRIBED:
                        self._socket_settled.set()
                    elif isinstance(event, pb.Order):
                        self._pushed.append(event)
        except GatewayError as error:
            self._socket_problem = error.message
            self._socket_settled.set()

    async def _place(self) -> str:
        order = self._order
        await self._account.prepare(order)
        self._as_sent.CopyFrom(order)
        self._since_ms = self._venue.clock.now_ms() - times.MINUTE
        validity = min(self._account.validity_ms / 1000, _LONGEST_VALIDITY_SECONDS)
        self._may_appear_until = time.monotonic() + validity + _STEP_SECONDS
        try:
            placed = await self._account.place(order, UNCONDITIONAL)
        except GatewayError as error:
            if error.effect is not Effect.UNKNOWN:
                self._may_appear_until = None
            raise
        order.venue_order_id = placed.venue_order_id or order.venue_order_id
        return f"the venue took it as order {order.venue_order_id}"

    async def _find(self) -> str:
        asked = self._as_sent if self._order.venue_client_order_id else self._order
        give_up = time.monotonic() + _STEP_SECONDS
        while (seen := await self._look_up(asked)) is None:
            if time.monotonic() > give_up:
                raise _StepFailedError(f"the venue did not show it within {_STEP_SECONDS:g} s")
            await asyncio.sleep(_POLL_SECONDS)
        if seen.status in FINAL:
            raise _StepFailedError(f"it did not rest: it is {_status(seen)}")
        if asked.venue_client_order_id:
            return f"{_status(seen)}, by its client id {asked.venue_client_order_id}"
        return f"{_status(seen)}, by its order id, since the venue takes no client id"

    async def _hear(self) -> str:
        give_up = time.monotonic() + _STEP_SECONDS
        while (pushed := _among(self._order, self._pushed)) is None:
            if self._socket_problem or time.monotonic() > give_up:
                raise _StepFailedError(self._socket_problem or f"no word of the order within {_STEP_SECONDS:g} s")
            await asyncio.sleep(_POLL_SECONDS / 10)
        return f"it was pushed as {_status(pushed)}"

    async def _cancel(self, may_appear_until: float) -> str:
        """Repeated, through any failure, until the venue shows that the order has ended."""
        order, problem = self._order, "the venue does not show it"
        give_up = max(may_appear_until, time.monotonic() + _CANCEL_SECONDS)
        while (order.venue_order_id or order.venue_client_order_id) and time.monotonic() < give_up:
            seen = None
            try:
                if order.venue_order_id:
                    seen = await self._account.cancel(order)
                    problem = "the venue took the cancel, but does not show the order as ended"
            except GatewayError as error:
                problem = error.message
            if seen is None or seen.status not in FINAL:
                with suppress(GatewayError):
                    seen = await self._look_up(order)
            if seen is not None and seen.status in FINAL:
                if number(seen.filled_quantity):
                    raise _StepFailedError(f"it is {_status(seen)}, and the account BOUGHT {seen.filled_quantity}")
                return f"it is {_status(seen)}, with nothing filled"
            if seen is not None:
                order.venue_order_id = order.venue_order_id or seen.venue_order_id
            await asyncio.sleep(_POLL_SECONDS)
        ids = " or ".join(filter(None, (order.venue_order_id, order.venue_client_order_id))) or "id unknown"
        raise _StepFailedError(
            f"{problem}. THE ORDER MAY STILL BE OPEN: look at the venue for a buy of "
            f"{order.quantity} {order.symbol} at {order.price} ({ids})"
        )

    async def _look_up(self, order: pb.Order) -> pb.Order | None:
        seen = await self._account.look_up([order], Window(self._since_ms, [order.symbol]))
        return _among(order, seen)


def _among(order: pb.Order, seen: list[pb.Order]) -> pb.Order | None:
    return next((each for each in seen if not not_among([order], [each])), None)


def _status(order: pb.Order) -> str:
    return pb.OrderStatus.Name(order.status).removeprefix("ORDER_STATUS_")


def _far_price(rules: pb.Instrument, bid: Decimal) -> Decimal:
    tick = number(rules.tick_size) or Decimal(1).scaleb(bid.adjusted() - 2)
    return math.floor(bid * (1 - _BELOW_THE_BID) / tick) * tick


def _least_quantity(rules: pb.Instrument, price: Decimal) -> Decimal:
    step = number(rules.step_size) or number(rules.min_quantity) or Decimal(1).scaleb(1 - price.adjusted())
    in_contracts = rules.quantity_unit == pb.QUANTITY_UNIT_CONTRACTS
    unit_value = number(rules.contract_size or 1) if in_contracts else price
    by_value = number(rules.min_notional) * _ABOVE_THE_LEAST_NOTIONAL / unit_value if unit_value else 0
    return math.ceil(max(step, number(rules.min_quantity), by_value) / step) * step
