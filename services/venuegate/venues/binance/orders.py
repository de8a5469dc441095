"""The orders and fills of the matching engine, which spot and USD-M serve alike."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

from msgspec import Raw

from venuegate.adapter.batches import grouped
from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import FINAL, not_among, numeric_id
from venuegate.adapter.protocol import Window
from venuegate.adapter.rows import peek
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import Json, decode
from venuegate.venues.binance import errors, history, parse, wire
from venuegate.venues.binance.endpoints import Api

T = TypeVar("T")

# Up to so many orders of a symbol, asking for each costs no more than reading its open list, or its history.
_CHEAPER_THAN_OPEN, _CHEAPER_THAN_HISTORY = 1, 5
# USD-M forgets an order that ended unfilled three days after it was placed. This leaves room for the clocks.
_FORGOTTEN_MS = 3 * times.DAY - times.HOUR


class Orders:
    def __init__(self, rest: Rest, api: Api, catalog: Catalog, clock: VenueClock) -> None:
        self._rest = rest
        self._api = api
        self._catalog = catalog
        self._clock = clock
        self._format = parse.USDM_ORDERS if api.linear else parse.SPOT_ORDERS

    def query(self, order: pb.Order) -> dict[str, str]:
        return parse.order_query(order, self._catalog.of(order.symbol))

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        reply = await self._rest.exchange(self._api.place, query=self.query(order), permit=permit)
        return self.answer(reply.payload)

    def answer(self, payload: Json) -> pb.Order:
        """The order in the reply to a placement or a cancel."""
        known = decode(payload, wire.Acknowledgement)
        if known.status is not None:
            return self._parse(decode(payload, wire.Order))
        symbol = self._catalog.named(known.symbol).symbol
        return pb.Order(venue_order_id=str(known.order_id), symbol=symbol, status=pb.ORDER_STATUS_PENDING)

    async def amend(self, endpoint: Endpoint, order: pb.Order, terms: Query, permit: Permit) -> pb.Order:
        query: Query = {"symbol": self.name(order.symbol), "orderId": numeric_id(order), **terms}
        if self._api.linear:
            return self._parse(await self._rest.call(endpoint, wire.Order, query=query, permit=permit))
        reply = await self._rest.call(endpoint, wire.Lowered, query=query, permit=permit)
        amended = self._parse(reply.amended_order)
        times.set_millis(amended.update_time, reply.transact_time)
        return amended

    async def cancel(self, order: pb.Order) -> pb.Order:
        query: Query = {"symbol": self.name(order.symbol), "orderId": numeric_id(order)}
        return self._parse(await self._rest.call(self._api.cancel, wire.Order, query=query))

    async def cancel_all(self, instrument: pb.Instrument | None, listing: Endpoint, cancel: Endpoint) -> None:
        """Binance cancels by symbol, so without one the open list must say which."""
        names = [instrument.venue_symbol] if instrument else await self._symbols_in(listing)
        await all_of(*(unless_absent(self._rest.exchange(cancel, query={"symbol": name})) for name in names))

    async def open(self, gaps: Gaps, symbol: str = "") -> list[pb.Order]:
        endpoint = self._api.open_orders if symbol else self._api.all_open_orders
        return self._format.read(await self.rows(endpoint, symbol), self._catalog, gaps)

    async def poll(
        self, symbols: Sequence[str], gaps: Gaps, read: Callable[[Gaps, str], Awaitable[list[pb.Order]]]
    ) -> list[pb.Order]:
        """`read` gives the open orders of one symbol, or of all."""
        weight = self._api.weight
        if len(symbols) * self._api.open_orders.costs[weight] >= self._api.all_open_orders.costs[weight]:
            return await read(gaps, "")
        seen: list[pb.Order] = []
        for symbol in symbols or [item.symbol for item in await self._catalog.all() if item.active][:1]:
            with gaps.symbol(symbol):
                seen += await read(gaps, symbol)
        return seen

    async def past(self, symbol: str, window: Window) -> list[pb.Order]:
        """Those placed within the window. One that was placed earlier is found by `look_up`."""
        rows = await self.rows_since(self._api.order_history, "orderId", symbol, window)
        orders = self._format.read(rows, self._catalog, window.gaps)
        return [order for order in orders if not 0 < times.millis(order.update_time) < window.since_ms]

    async def fills(self, symbols: Iterable[str], window: Window) -> list[pb.Fill]:
        fills: list[pb.Fill] = []
        for symbol in symbols:
            with window.gaps.symbol(symbol):
                rows = await self.rows_since(self._api.fills, "fromId", symbol, window)
                fills += parse.FILLS.read(rows, self._catalog, window.gaps)
        return [fill for fill in fills if not 0 < times.millis(fill.time) < window.since_ms]

    async def look_up(self, symbol: str, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        seen = await self.open(window.gaps, symbol) if len(orders) > _CHEAPER_THAN_OPEN else []
        if len(not_among(orders, seen)) > _CHEAPER_THAN_HISTORY:
            seen += await self.past(symbol, window)
        seen = [each for each in seen if not is_namesake(each, orders, window)]
        for order in not_among(orders, seen):
            found = await self.find(order)
            if found is None or is_namesake(found, [order], window):
                seen += await self._search(order, window, elder=found is not None)
            else:
                seen.append(found)
        return seen

    async def find(self, order: pb.Order) -> pb.Order | None:
        client_id = order.venue_client_order_id
        by: Query = {"orderId": numeric_id(order)} if order.venue_order_id else {"origClientOrderId": client_id}
        try:
            query = {"symbol": self.name(order.symbol), **by}
            row = await unless_absent(self._rest.call(self._api.order, wire.Order, query=query))
        except GatewayError as error:
            if not (errors.has_code(error, errors.ARCHIVED) and order.venue_order_id):
                raise
            return ended(order)
        if row is None:
            return None
        if not_among([order], [found := self._parse(row)]):
            raise bad_reply("it shows another order than the one asked for")  # Which must not pass for absence.
        return found

    def may_be_forgotten(self, order: pb.Order) -> bool:
        # An order that was first seen in the push of a change is at least as old as that.
        placed_ms = times.millis(order.create_time) or times.millis(order.update_time)
        return self._api.linear and 0 < placed_ms < self._clock.now_ms() - _FORGOTTEN_MS

    async def _search(self, order: pb.Order, window: Window, *, elder: bool) -> list[pb.Order]:
        """For an order that its own query does not show."""
        if elder:
            return await self.past(order.symbol, window)
        if not self.may_be_forgotten(order):
            return []
        listed = await self.open(NO_GAPS, order.symbol)
        return [*listed, *forgotten(order, listed, window)]

    def name(self, symbol: str) -> str:
        return self._catalog.of(symbol).venue_symbol

    async def rows(self, endpoint: Endpoint, symbol: str, query: Query | None = None) -> list[Raw]:
        named = {"symbol": self.name(symbol) if symbol else None}
        return await self._rest.call(endpoint, list[Raw], query={**named, **(query or {})})

    async def rows_since(self, endpoint: Endpoint, from_id: str, symbol: str, window: Window) -> list[Raw]:
        now, since = self._clock.now_ms(), window.since_ms
        if self._api.retention_ms and since < now - self._api.retention_ms:
            window.gaps.note("Binance no longer keeps history from so long ago", symbol, since)
            since = now - self._api.retention_ms
        return await history.read_since(partial(self.rows, endpoint, symbol), self._api, from_id, since, now)

    async def _symbols_in(self, listing: Endpoint) -> list[str]:
        # An order whose other fields cannot be read is cancelled all the same.
        return sorted({name for row in await self.rows(listing, "") for name in peek(row, "symbol") if name})

    def _parse(self, row: wire.Order) -> pb.Order:
        return parse.order(row, self._catalog, self._api.linear)


async def search_by_symbol(
    orders: Sequence[pb.Order],
    window: Window,
    search: Callable[[str, Sequence[pb.Order]], Awaitable[list[pb.Order]]],
    open_orders: Callable[[], Awaitable[list[pb.Order]]],
) -> list[pb.Order]:
    seen: list[pb.Order] = []
    for symbol, sought in grouped(orders, lambda order: order.symbol).items():
        try:
            seen += await search(symbol, sought)
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_MARKET_CLOSED:
                window.gaps.note(error.message, symbol)
                continue
            if error.reason != pb.ERROR_REASON_SYMBOL_NOT_FOUND:
                raise
            # A symbol that has been removed cannot be asked about. Only the list of all open orders is left.
            listed = await open_orders()
            seen += [*listed, *(each for order in sought for each in forgotten(order, listed, window))]
    return seen


async def unless_absent(call: Awaitable[T]) -> T | None:
    try:
        return await call
    except GatewayError as error:
        if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND:
            raise
        return None


def is_namesake(seen: pb.Order, sought: Iterable[pb.Order], window: Window) -> bool:
    """Whether it is an old order with the client id of one that is sought. An id is free once its order has ended."""
    if seen.status not in FINAL or not 0 < times.millis(seen.create_time) < window.since_ms - times.HOUR:
        return False
    return any(
        not order.venue_order_id and order.venue_client_order_id == seen.venue_client_order_id for order in sought
    )


def forgotten(order: pb.Order, listed: Sequence[pb.Order], window: Window) -> list[pb.Order]:
    """What follows for an order that Binance can no longer be asked about, given the open orders."""
    if not not_among([order], listed):
        return []
    if order.venue_order_id:
        return [ended(order)]
    window.gaps.cannot_prove(order)
    return []


def ended(order: pb.Order) -> pb.Order:
    """Binance no longer says how it ended. Fills that it still shows are counted all the same."""
    return pb.Order(venue_order_id=order.venue_order_id, symbol=order.symbol, status=pb.ORDER_STATUS_CANCELED)
