"""USD-M's stops. They wait in a separate algo service, and on firing make an ordinary order with an id of its own."""

from collections.abc import Sequence
from functools import partial

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import TRIGGERED, numeric_id
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Rest
from venuegate.kit.signing import Query
from venuegate.venues.binance import endpoints, parse, wire
from venuegate.venues.binance.orders import Orders, forgotten, is_namesake, unless_absent


def is_waiting(order: pb.Order) -> bool:
    """Whether the order is a stop that has not been seen to fire."""
    if order.stop_order_id:
        return order.stop_order_id == order.venue_order_id
    return order.type in TRIGGERED and not order.venue_order_id


def may_be_waiting(order: pb.Order) -> bool:
    """Whether nothing says which service has the order: it is not on record, or ccxt recorded it as a stop."""
    return bool(order.venue_order_id) and not order.stop_order_id and (order.type in TRIGGERED or not order.side)


class Stops:
    def __init__(self, rest: Rest, catalog: Catalog, orders: Orders) -> None:
        self._rest = rest
        self._catalog = catalog
        self._orders = orders
        self._parse = partial(parse.stop, catalog=catalog)

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        query = self._orders.query(order)
        return self._parse(await self._rest.call(endpoints.PLACE_STOP, wire.Stop, query=query, permit=permit))

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        try:
            await self._rest.exchange(endpoints.CANCEL_STOP, query={"algoId": numeric_id(order)})
        except GatewayError as error:
            if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND:
                raise
            stop = await self.find(order)
            if stop is None or is_waiting(stop):
                raise
            made = await unless_absent(self._orders.cancel(stop))
            return stop if made is None else parse.fired(stop, made)
        return None

    async def open(self, gaps: Gaps, symbol: str = "") -> list[pb.Order]:
        endpoint = endpoints.OPEN_STOPS if symbol else endpoints.ALL_OPEN_STOPS
        return parse.STOPS.read(await self._orders.rows(endpoint, symbol), self._catalog, gaps)

    async def past(self, symbol: str, window: Window) -> list[pb.Order]:
        rows = await self._orders.rows_since(endpoints.STOP_HISTORY, "algoId", symbol, window)
        return parse.STOPS.read(rows, self._catalog, window.gaps)

    async def look_up(self, symbol: str, sought: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        seen: list[pb.Order] = []
        for order in sought:
            if (stop := await self.find(order)) is not None:
                seen += await self.past(symbol, window) if is_namesake(stop, [order], window) else [stop]
            elif self._orders.may_be_forgotten(order):
                listed = await self.open(NO_GAPS, symbol)
                seen += [*listed, *forgotten(order, listed, window)]
        return await self.joined(seen, [])

    async def find(self, order: pb.Order) -> pb.Order | None:
        client_id = order.venue_client_order_id
        by: Query = {"algoId": numeric_id(order)} if order.venue_order_id else {"clientAlgoId": client_id}
        row = await unless_absent(self._rest.call(endpoints.STOP, wire.Stop, query=by))
        if row is None:
            return None
        if (str(row.algo_id) != order.venue_order_id) if order.venue_order_id else (row.client_algo_id != client_id):
            raise bad_reply("it shows another stop than the one asked for")
        # The query takes no symbol, and a caller may have named the wrong one.
        return self._parse(row) if row.symbol == self._orders.name(order.symbol) else None

    async def joined(self, stops: Sequence[pb.Order], orders: Sequence[pb.Order]) -> list[pb.Order]:
        """Both lists as one, in which a stop that has fired and the order that it made are the same order."""
        by_id = {(order.symbol, order.venue_order_id): order for order in orders}
        joined = []
        for stop in stops:
            made = None
            if not is_waiting(stop):
                made = by_id.pop((stop.symbol, stop.venue_order_id), None) or await self._orders.find(stop)
            joined.append(stop if made is None else parse.fired(stop, made))
        return [*joined, *by_id.values()]
