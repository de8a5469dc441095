import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Iterable, Sequence

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import FINAL, numeric_id
from venuegate.adapter.protocol import AccountEvent, FillBatch, Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, bad_reply, unsupported
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Rest
from venuegate.venues.bitasset import endpoints, fills, parse, wire

IDS_PER_LOOK_UP = 100  # The venue states no limit.
_AHEAD_MS = 5 * times.MINUTE  # Fills are sought this far into the future, in case the venue's clock has jumped.
_SWEPT_KEPT = 1000
_CONTRACT_REQUIRED = (pb.ERROR_REASON_INVALID_ARGUMENT, pb.ERROR_REASON_SYMBOL_NOT_FOUND)


class BitAssetAccount:
    def __init__(self, rest: Rest, expiry_seconds: int, catalog: Catalog, clock: VenueClock) -> None:
        self._rest = rest
        self._catalog = catalog
        self._clock = clock
        self.validity_ms = (expiry_seconds + 1) * 1000  # The venue may compare whole seconds.
        # An order that is cancelled unfilled is on no list. If its placement is in doubt, this is its only trace.
        self._swept: deque[pb.Order] = deque(maxlen=_SWEPT_KEPT)

    def client_id(self, digest: bytes) -> str:
        return ""

    async def prepare(self, order: pb.Order) -> None:
        """Nothing need be read first."""

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        body = parse.order_body(order, self._catalog.of(order.symbol))
        try:
            placed = await self._rest.call(endpoints.PLACE, wire.Placed, body=body, permit=permit)
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_ORDER_NOT_FOUND:
                error.reason = pb.ERROR_REASON_VENUE_FAILED  # "No order result" does not say that none was made.
            raise
        if not (placed.msg.isascii() and placed.msg.isdigit()):
            raise bad_reply("it reports success without an order id")
        return pb.Order(venue_order_id=placed.msg, symbol=order.symbol, status=pb.ORDER_STATUS_PENDING)

    async def cancel(self, order: pb.Order) -> pb.Order | None:
        order_id = str(numeric_id(order))
        body = {"contractId": parse.contract_id(self._catalog.of(order.symbol)), "originalOrderId": order_id}
        try:
            await self._rest.call(endpoints.CANCEL, wire.Success, query={"orderId": order_id}, body=body)
        except GatewayError as error:
            if error.reason != pb.ERROR_REASON_VENUE_REJECTED:
                raise
            # No code is listed for an order that has ended, so the order itself has to tell.
            shown = await self._one(order_id)
            if shown is None or shown.status not in FINAL:
                raise
            return shown
        return None

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        """The venue has no such call. One cancel that fails does not stop the others."""
        orders = await (self.open_orders() if instrument is None else self._active(instrument))
        self._swept += orders
        for result in await asyncio.gather(*map(self.cancel, orders), return_exceptions=True):
            gone = isinstance(result, GatewayError) and result.reason == pb.ERROR_REASON_ORDER_NOT_FOUND
            if isinstance(result, BaseException) and not gone:
                raise result

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        try:
            return await self._active(None)
        except GatewayError as error:
            if error.reason not in _CONTRACT_REQUIRED:
                raise
        # The page does not say that `contractId` may be left out.
        return [order for each in await self._catalog.all() if each.active for order in await self._active(each)]

    async def history(self, window: Window) -> list[pb.Order]:
        """The venue keeps no such list. Only the orders that have traded can be found, through their fills."""
        traded = await self.by_ids(fill.venue_order_id for fill in (await self.fills(window, "")).fills)
        return [order for order in traded if order.status in FINAL]

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        seen = await self.by_ids(str(numeric_id(order)) for order in orders if order.venue_order_id)
        nameless = [order for order in orders if not order.venue_order_id]
        for symbol in sorted({order.symbol for order in nameless}):
            sides = {order.side for order in nameless if order.symbol == symbol}
            seen += await self._all_since(window.since_ms, symbol, sides)
        return seen

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        found: list[pb.Fill] = []
        for instrument in map(self._catalog.of, window.symbols):
            try:
                found += await self._fills_since(window.since_ms, instrument)
            except GatewayError as error:
                # One that has been delisted must not hold up the others for good.
                if instrument.active or error.reason != pb.ERROR_REASON_SYMBOL_NOT_FOUND:
                    raise
        return FillBatch(found)

    async def balances(self) -> list[pb.Balance]:
        reply = await self._rest.call(endpoints.BALANCES, wire.Data[list[wire.Balance]])
        return [parse.balance(row) for row in reply.data]

    def watch(self) -> AsyncGenerator[AccountEvent]:
        raise unsupported("a socket")

    async def by_ids(self, order_ids: Iterable[str]) -> list[pb.Order]:
        """Those of them that the venue shows."""
        wanted, found = list(dict.fromkeys(order_ids)), []
        for start in range(0, len(wanted), IDS_PER_LOOK_UP):
            found += await self._several(wanted[start : start + IDS_PER_LOOK_UP])
        return found

    async def fills_of(self, order_id: str) -> list[pb.Fill]:
        reply = await self._rest.call(endpoints.ORDER_FILLS, wire.Data[list[wire.Fill]], query={"orderId": order_id})
        return [parse.fill(row, self._catalog) for row in fills.oldest_first(reply.data)]

    async def _all_since(self, since_ms: int, symbol: str, sides: set[pb.Side]) -> list[pb.Order]:
        """Every order of the symbol that has left a trace. On these `sides`, none may be left out."""
        instrument = self._catalog.of(symbol)
        # Active orders first: one that fills between the two reads is then in the second.
        active = await self._active(instrument)
        traces = {fill.venue_order_id: fill.side for fill in await self._fills_since(since_ms, instrument)}
        for order in self._swept:
            if order.symbol == symbol and times.millis(order.create_time) >= since_ms:
                traces[order.venue_order_id] = order.side
        listed = {order.venue_order_id for order in active}
        ended = await self.by_ids(order_id for order_id in traces if order_id not in listed)
        unshown = traces.keys() - listed - {order.venue_order_id for order in ended}
        if any(traces[order_id] in sides for order_id in unshown):
            message = "the venue does not show an order that is known to exist, so its lists prove nothing yet"
            raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, message, retry_after=1.0)
        return active + ended

    async def _active(self, instrument: pb.Instrument | None) -> list[pb.Order]:
        query = None if instrument is None else {"contractId": parse.contract_id(instrument)}
        reply = await self._rest.call(endpoints.ACTIVE_ORDERS, wire.Data[list[wire.ActiveOrder]], query=query)
        return [parse.active_order(row, self._catalog) for row in reply.data]

    async def _fills_since(self, since_ms: int, instrument: pb.Instrument) -> list[pb.Fill]:
        await self._clock.ready()
        end_ms = self._clock.now_ms() + _AHEAD_MS
        rows = await fills.between(self._rest, parse.contract_id(instrument), since_ms, end_ms)
        return [parse.fill(row, self._catalog) for row in rows]

    async def _several(self, order_ids: list[str]) -> list[pb.Order]:
        if len(order_ids) > 1:
            try:
                reply = await self._rest.call(endpoints.ORDERS, wire.Data[list[wire.Order]], body=order_ids)
                return [parse.order(row, self._catalog) for row in reply.data]
            except GatewayError as error:
                # One unknown id may fail the lot, which says nothing about the others.
                if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND:
                    raise
        return [order for order_id in order_ids if (order := await self._one(order_id))]

    async def _one(self, order_id: str) -> pb.Order | None:
        try:
            reply = await self._rest.call(endpoints.ORDER, wire.Data[wire.Order], query={"orderId": order_id})
        except GatewayError as error:
            if error.reason == pb.ERROR_REASON_ORDER_NOT_FOUND:
                return None
            raise
        return parse.order(reply.data, self._catalog)
