"""Reading an account's orders and fills."""

import asyncio
import logging
import math
from collections.abc import Iterable, Sequence
from contextlib import aclosing, suppress

from msgspec import Raw

from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import FINAL, TRIGGERED, if_forgotten, not_among
from venuegate.adapter.protocol import FillBatch, Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.wire import decode, decode_or_none
from venuegate.venues.bybit import endpoints, parse, wire
from venuegate.venues.bybit.markets import LINEAR, Markets, Segment
from venuegate.venues.bybit.modes import Modes
from venuegate.venues.bybit.paging import SPAN_MS, all_rows, pages, rows_by_id, spans

log = logging.getLogger(__name__)

_ORDERS_A_PAGE, _FILLS_A_PAGE, TRANSACTIONS_A_PAGE = 50, 100, 50
_ASKED_SINGLY = 5  # For more orders than this, reading whole lists takes fewer requests.
_MOST_FIRED_KEPT = 1000
# Bybit shows an order that ended with nothing filled for a day. The rest allows for the clocks.
_UNFILLED_KEPT_MS = times.DAY + 10 * times.MINUTE
_BOOKING_MS = 5 * times.SECOND  # How far a trade's time in the transaction log may be from its own.
_EXTRAS_SECONDS = 3.0  # A fill is not held up for longer by the reads that only add to it.


class History:
    def __init__(self, rest: Rest, markets: Markets, modes: Modes, clock: VenueClock) -> None:
        self._rest = rest
        self._markets = markets
        self._modes = modes
        self._clock = clock
        # Stops that were seen firing, by client id. Bybit does not promise that every stop keeps its id. If one makes
        # an order with a new id, only the client id ties the two together.
        self._fired: dict[str, wire.Order] = {}

    async def open_orders(self, segments: Iterable[Segment], gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        """Stops are among them."""
        found = []
        for segment in segments:
            found += await self._orders(endpoints.RECENT_ORDERS, segment.fields, gaps)
        return found

    async def past_orders(self, categories: Iterable[str], window: Window) -> list[pb.Order]:
        found = []
        for category in categories:
            for span in spans(window.since_ms, self._clock.now_ms()):
                found += await self._orders(endpoints.ORDER_HISTORY, {"category": category, **span}, window.gaps)
        return found

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        seen: list[pb.Order] = []
        if len(orders) > _ASKED_SINGLY:
            # Open orders first: one that finishes between the two reads is then in the second.
            segments = dict.fromkeys(each for order in orders for each in self._markets.segments_of(order.symbol))
            seen += await self.open_orders(segments, window.gaps)
            if len(not_among(orders, seen)) > _ASKED_SINGLY:
                seen += await self.past_orders(dict.fromkeys(segment.category for segment in segments), window)
        for order in not_among(orders, seen):
            for segment in self._markets.segments_of(order.symbol):
                if (found := await self._find(order, segment, window.gaps)) is not None:
                    seen += found
                    break
            else:
                if order.type not in TRIGGERED:  # A stop may be in no list for the moment in which it fires.
                    seen += if_forgotten(order, self._clock.now_ms() - _UNFILLED_KEPT_MS)
        return seen

    async def fills(self, window: Window) -> FillBatch:
        batch = FillBatch([], orders=[])
        for category in self._markets.categories:
            for span in spans(window.since_ms, self._clock.now_ms()):
                # Every type is asked for, since liquidations are not of the type Trade.
                query = {"category": category, **span, "limit": _FILLS_A_PAGE}
                rows = await all_rows(self._rest, endpoints.EXECUTIONS, query)
                forced, fills = await self.read_executions(category, rows, window.gaps)
                await self._add_realized_pnl([fill for fill in fills if category == LINEAR and not fill.realized_pnl])
                batch = FillBatch([*batch.fills, *fills], orders=[*batch.orders, *forced])
        return batch

    async def read_orders(self, category: str, rows: Sequence[Raw], gaps: Gaps) -> list[pb.Order]:
        orders = gaps.rows(rows, wire.Order, lambda row: row)
        await self._markets.learn(category, {row.symbol for row in orders})
        for row in orders:
            if row.order_status == "Rejected" and category == LINEAR:
                self._modes.forget(row.symbol)  # It may not have fitted the position mode.
            elif row.order_status == "Triggered" and row.order_link_id:
                self._fired[row.order_link_id] = row
                if len(self._fired) > _MOST_FIRED_KEPT:
                    del self._fired[next(iter(self._fired))]

        def read(row: wire.Order) -> pb.Order:
            instrument = self._markets.named(category, row.symbol)
            order = parse.order(row, category, instrument)
            stop = self._fired.get(row.order_link_id or "")
            if stop is not None and stop.order_id != row.order_id and stop.symbol == row.symbol:
                fired = parse.order(stop, category, instrument)
                order.stop_order_id, order.type, order.trigger_price = stop.order_id, fired.type, fired.trigger_price
            return order

        return gaps.each(orders, read)

    async def read_executions(
        self, category: str, rows: Sequence[Raw], gaps: Gaps
    ) -> tuple[list[pb.Order], list[pb.Fill]]:
        """The orders behind forced trades, and the fills."""
        trades = gaps.each(rows, lambda row: row if parse.is_trade(decode(row, wire.Kind)) else None)
        executions = gaps.rows(trades, wire.Execution, lambda row: row)
        venue_symbols = {str(row.symbol) for row in executions}
        await self._markets.learn(category, venue_symbols)
        hedged = await self._hedged_among(venue_symbols) if category == LINEAR else set()

        def read(row: wire.Execution) -> tuple[pb.Order | None, pb.Fill]:
            fill = parse.fill(row, category, self._markets.named(category, row.symbol), hedged=row.symbol in hedged)
            return parse.forced_order(row, fill), fill

        both = gaps.each(executions, read)
        return [order for order, _ in both if order is not None], [fill for _, fill in both]

    async def _find(self, order: pb.Order, segment: Segment, gaps: Gaps) -> list[pb.Order] | None:
        """None if it is not listed. The recent list forgets ended orders when Bybit restarts, and the history lags."""
        query = {**segment.fields, **parse.reference(order)}
        places: list[tuple[Endpoint, Query]] = [(endpoints.RECENT_ORDERS, query), (endpoints.ORDER_HISTORY, query)]
        placed_ms = times.millis(order.create_time) - times.HOUR
        if 0 < placed_ms < self._clock.now_ms() - SPAN_MS:  # Unless told otherwise, the history covers one week.
            places.append((endpoints.ORDER_HISTORY, {**query, **next(spans(placed_ms, self._clock.now_ms()))}))
        for endpoint, asked in places:
            if rows := await rows_by_id(self._rest, endpoint, asked):
                found = await self.read_orders(segment.category, rows, gaps)
                return found + await self._made_by(found, segment, gaps) if order.venue_order_id else found
        return None

    async def _made_by(self, found: Sequence[pb.Order], segment: Segment, gaps: Gaps) -> list[pb.Order]:
        """The orders with the client id of a stop among these that has fired and has gone no further."""
        made = []
        for order in found:
            stop = self._fired.get(order.venue_client_order_id)
            if stop is not None and stop.order_id == order.venue_order_id and order.status not in FINAL:
                query = {**segment.fields, "orderLinkId": order.venue_client_order_id}
                for endpoint in (endpoints.RECENT_ORDERS, endpoints.ORDER_HISTORY):
                    made += await self.read_orders(
                        segment.category, await rows_by_id(self._rest, endpoint, query), gaps
                    )
        return made

    async def _orders(self, endpoint: Endpoint, query: Query, gaps: Gaps) -> list[pb.Order]:
        rows = await all_rows(self._rest, endpoint, {**query, "limit": _ORDERS_A_PAGE})
        orders = await self.read_orders(str(query["category"]), rows, gaps)
        return list({(order.symbol, order.venue_order_id): order for order in orders}.values())

    async def _hedged_among(self, venue_symbols: Iterable[str]) -> set[str]:
        """An execution does not say which position it belongs to."""
        hedged = set()
        with suppress(TimeoutError):
            async with asyncio.timeout(_EXTRAS_SECONDS):
                for name in venue_symbols:
                    with suppress(GatewayError):
                        if self._markets.named(LINEAR, name).active and await self._modes.hedged(name, math.inf):
                            hedged.add(name)
        return hedged

    async def _add_realized_pnl(self, closing: Sequence[pb.Fill]) -> None:
        """Over REST only the transaction log has it. It stays empty if the log cannot show it in time."""
        if not closing:
            return
        by_id = {(fill.venue_order_id, fill.fill_id): fill for fill in closing}
        moments = [times.millis(fill.time) for fill in closing]
        start = min(moments) - _BOOKING_MS
        end = min(max(moments) + _BOOKING_MS, start + SPAN_MS)
        query = {"category": LINEAR, "startTime": start, "endTime": end, "limit": TRANSACTIONS_A_PAGE}
        try:
            listed = pages(self._rest, endpoints.TRANSACTIONS, query)
            async with asyncio.timeout(_EXTRAS_SECONDS), aclosing(listed):
                async for page in listed:
                    for row in filter(None, (decode_or_none(raw, wire.Transaction) for raw in page)):
                        if fill := by_id.pop((row.order_id or "", row.trade_id or ""), None):
                            fill.realized_pnl = row.cash_flow
                    if not by_id:
                        return
        except (GatewayError, TimeoutError) as error:
            log.warning("%d fills go without their realised profit: %s", len(by_id), str(error) or "the log is slow")
