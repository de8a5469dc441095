"""Reading an account's orders, stops and fills."""

from collections.abc import Awaitable, Sequence
from itertools import chain
from typing import TypeVar

from msgspec import Raw

from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import TRIGGERED, if_forgotten, not_among
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, bad_reply
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.tasks import all_of
from venuegate.kit.wire import decode
from venuegate.venues.okx import endpoints, errors, lists, parse, wire
from venuegate.venues.okx.cancelling import may_be_stop
from venuegate.venues.okx.lists import Markets

T = TypeVar("T")

# How long OKX shows an order that was cancelled with nothing filled.
_UNFILLED_KEPT_MS = 2 * times.HOUR
_CLOCKS_APART_MS = 10 * times.MINUTE  # The times of our own orders are by this host's clock.
_PROVABLE_MS = _UNFILLED_KEPT_MS - _CLOCKS_APART_MS
# What is older is in an archive, which holds three months. These leave an hour to spare.
_RECENT_ORDERS_MS = 7 * times.DAY - times.HOUR
_RECENT_FILLS_MS = 3 * times.DAY - times.HOUR
_FEW_ORDERS = 10  # Up to this many are asked after one by one.


class History:
    def __init__(self, rest: Rest, markets: Markets, clock: VenueClock) -> None:
        self._rest = rest
        self._markets = markets
        self._clock = clock

    async def open_orders(self, gaps: Gaps) -> list[pb.Order]:
        # Stops first: one that fires between the two reads has its order in the second.
        stops = await _joined(*(self._stops(endpoints.OPEN_STOPS, {"ordType": kind}) for kind in lists.STOP_KINDS))
        orders = await lists.read_all(self._rest, endpoints.OPEN_ORDERS, "ord_id", self._markets.query)
        return await self._parse(stops, orders, gaps)

    async def finished_orders(self, window: Window) -> list[pb.Order]:
        """By when they were placed. One that was placed earlier is found by `look_up`."""
        sources = [endpoints.ORDER_HISTORY]
        if window.since_ms < self._clock.now_ms() - _RECENT_ORDERS_MS:
            sources.append(endpoints.OLD_ORDERS)
        orders = await _joined(
            *(
                lists.read_all(self._rest, endpoint, "ord_id", {"instType": kind, **self._range(window)})
                for endpoint in sources
                for kind in self._markets.types
            )
        )
        # A stop that fired is among the orders. These lists cannot be asked for a stretch of time.
        stops = await _joined(
            *(
                self._stops(endpoints.STOP_HISTORY, {"ordType": kind, "state": state}, window.since_ms)
                for kind in lists.STOP_KINDS
                for state in ("canceled", "order_failed")
            )
        )
        found = await self._parse(stops, orders, window.gaps)
        return [order for order in found if times.millis(order.update_time) >= window.since_ms]

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        seen: list[pb.Order] = []
        if len(orders) > _FEW_ORDERS:
            # The lists only save requests. Whatever they lack is asked after, so their gaps do not matter.
            seen = await self.open_orders(Gaps())
            if len(not_among(orders, seen)) > _FEW_ORDERS:
                seen += await self.finished_orders(window._replace(gaps=Gaps()))
        missing = not_among(orders, seen)
        for start in range(0, len(missing), _FEW_ORDERS):
            seen += await _joined(*(self._find(order, window.gaps) for order in missing[start : start + _FEW_ORDERS]))
        return seen

    async def fills(self, window: Window) -> list[pb.Fill]:
        within, rows = self._range(window), []
        recent_from = self._clock.now_ms() - _RECENT_FILLS_MS
        if window.since_ms < recent_from:
            for kind in self._markets.types:
                old: Query = {"instType": kind, **within, "end": recent_from}
                rows += await lists.read_all(self._rest, endpoints.OLD_FILLS, "bill_id", old)
            within["begin"] = recent_from - 1
        rows += await lists.read_all(self._rest, endpoints.FILLS, "bill_id", {**self._markets.query, **within})
        return await self._markets.parse(rows, wire.Fill, parse.fill, window.gaps)

    async def _find(self, order: pb.Order, gaps: Gaps) -> list[pb.Order]:
        name, venue_id = self._markets.name_of(order.symbol), order.venue_order_id
        is_stop = order.type in TRIGGERED and may_be_stop(order)
        by = {"ordId": venue_id} if venue_id else {"clOrdId": order.venue_client_order_id}
        try:
            found = [] if is_stop else await self._order(name, by)
            if not found and may_be_stop(order):
                found = await self._stop(order, name)
            if found and not_among([order], found):
                raise bad_reply("it shows another order than the one asked for")
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_SYMBOL_NOT_FOUND:
                gaps.cannot_prove(order)
                return await self._among_delisted(order, gaps)
            if error.reason != pb.ERROR_REASON_BAD_VENUE_REPLY:
                raise
            gaps.note(error.message, order.symbol)
            return []
        # OKX has no deadline for a stop's request, and an order may have been cancelled and forgotten.
        if is_stop or times.millis(order.create_time) < self._clock.now_ms() - _PROVABLE_MS:
            gaps.cannot_prove(order)
        return found or ([] if is_stop else self._if_forgotten(order))

    async def _among_delisted(self, order: pb.Order, gaps: Gaps) -> list[pb.Order]:
        """OKX cannot be asked about one order of an instrument that it has removed, but its lists still show it."""
        since = times.millis(order.create_time) - _CLOCKS_APART_MS
        listed = await self.finished_orders(Window(max(since, 0), gaps=Gaps()))
        if not_among([order], listed):
            gaps.note("the instrument has been removed, and its order is not listed", order.symbol)
        return [seen for seen in listed if not not_among([order], [seen])]

    async def _order(self, name: str, by: Query) -> list[pb.Order]:
        rows = await self._one(endpoints.ORDER, name, {"instId": name, **by})
        return await self._markets.parse(rows, wire.Order, parse.order, NO_GAPS)

    async def _stop(self, order: pb.Order, name: str) -> list[pb.Order]:
        """The stop and, if it has fired, the orders that it made."""
        by = {"algoId": order.venue_order_id} if order.venue_order_id else {"algoClOrdId": order.venue_client_order_id}
        rows = await self._one(endpoints.STOP, name, by)
        found = []
        for row, stop in await self._markets.parse(rows, wire.Stop, lambda r, item: (r, parse.stop(r, item)), NO_GAPS):
            found.append(stop)
            for made in parse.orders_of(row):
                known = pb.Order(symbol=stop.symbol, venue_order_id=made, stop_order_id=stop.stop_order_id)
                times.set_millis(known.update_time, row.trigger_time or 0)
                found += await self._order(name, {"ordId": made}) or self._if_forgotten(known)
        return found

    def _if_forgotten(self, order: pb.Order) -> list[pb.Order]:
        return if_forgotten(order, self._clock.now_ms() - _UNFILLED_KEPT_MS - _CLOCKS_APART_MS)

    async def _one(self, endpoint: Endpoint, name: str, query: Query) -> list[Raw]:
        """Its row, or nothing if OKX says that there is no such order. An empty list does not say that."""
        try:
            row = lists.single(await self._rest.call(endpoint, list[Raw], query=query, instrument=name))
        except GatewayError as error:
            if error.metadata.get("venue_code") != errors.NO_SUCH_ORDER:
                raise
            return []
        if not self._markets.serves(decode(row, wire.Row)):
            raise bad_reply("it shows an order of another market than the one asked for")
        return [row]

    async def _stops(self, endpoint: Endpoint, query: Query, since_ms: int = 0) -> list[Raw]:
        query = {**self._markets.query, **query}
        return await lists.read_all(self._rest, endpoint, "algo_id", query, since_ms=since_ms)

    async def _parse(self, stops: list[Raw], orders: list[Raw], gaps: Gaps) -> list[pb.Order]:
        parsed = await self._markets.parse(stops, wire.Stop, parse.stop, gaps)
        return parsed + await self._markets.parse(orders, wire.Order, parse.order, gaps)

    def _range(self, window: Window) -> dict[str, int]:
        # With both ends given, a page is taken from the newer one. The end allows for a jump of OKX's clock.
        return {"begin": max(window.since_ms - 1, 1), "end": self._clock.now_ms() + times.HOUR}


async def _joined(*reads: Awaitable[list[T]]) -> list[T]:
    return list(chain.from_iterable(await all_of(*reads)))
