from collections import deque
from collections.abc import AsyncGenerator, Mapping, Sequence

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import FINAL, numeric_id
from venuegate.adapter.protocol import AccountEvent, FillBatch, Window
from venuegate.adapter.rows import peek
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, bad_reply, unsupported
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Rest
from venuegate.kit.tasks import all_of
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
            shown = await self._orders({order_id: order.symbol}, Gaps())
            if not shown or shown[0].status not in FINAL:
                raise
            return shown[0]
        return None

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        """The venue has no such call. One list or cancel that fails does not stop the others."""
        rows = await (self._all_active() if instrument is None else self._active(instrument))
        if rows is None:
            await all_of(*map(self._cancel_pair, await self._catalog.all()))
        else:
            await self._cancel_rows(rows)

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        rows = await self._all_active()
        if rows is None:
            rows = [row for each in await self._catalog.all() for row in await self._active_if_listed(each, gaps)]
        return parse.ACTIVE_ROWS.read(rows, self._catalog, gaps)

    async def history(self, window: Window) -> list[pb.Order]:
        """The venue keeps no such list. Only the orders that have traded can be found, through their fills."""
        traded = {fill.venue_order_id: fill.symbol for fill in (await self.fills(window, "")).fills}
        return [order for order in await self._orders(traded, window.gaps) if order.status in FINAL]

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        named = {str(numeric_id(order)): order.symbol for order in orders if order.venue_order_id}
        seen = await self._orders(named, window.gaps)
        nameless = [order for order in orders if not order.venue_order_id]
        for symbol in sorted({order.symbol for order in nameless}):
            with window.gaps.symbol(symbol):
                seen += await self._all_since(window, symbol, {each.side for each in nameless if each.symbol == symbol})
        return seen

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        found: list[pb.Fill] = []
        for instrument in map(self._catalog.of, window.symbols):
            with window.gaps.symbol(instrument.symbol):
                found += await self._fills_within(window, instrument)
        return FillBatch(found)

    async def balances(self) -> list[pb.Balance]:
        reply = await self._rest.call(endpoints.BALANCES, wire.Data[list[wire.Balance]])
        return [parse.balance(row) for row in reply.data]

    def watch(self) -> AsyncGenerator[AccountEvent]:
        raise unsupported("a socket")

    async def by_ids(self, order_ids: Sequence[str]) -> list[pb.Order]:
        """Those of them that the venue shows."""
        return await self._orders(dict.fromkeys(order_ids, ""), NO_GAPS)

    async def _orders(self, symbols: Mapping[str, str], gaps: Gaps) -> list[pb.Order]:
        """`symbols` has each order's symbol, if it is known, by its id."""
        wanted, rows = list(symbols), []
        for start in range(0, len(wanted), IDS_PER_LOOK_UP):
            rows += await self._several(wanted[start : start + IDS_PER_LOOK_UP], symbols, gaps)
        return parse.ORDER_ROWS.read(rows, self._catalog, gaps)

    async def fills_of(self, order_id: str) -> list[pb.Fill]:
        rows = await fills.of_order(self._rest, order_id)
        return fills.oldest_first(parse.FILL_ROWS.read(rows, self._catalog, NO_GAPS))

    async def _cancel_pair(self, instrument: pb.Instrument) -> None:
        await self._cancel_rows(await self._active_if_listed(instrument, NO_GAPS))

    async def _cancel_rows(self, rows: Sequence[Raw]) -> None:
        """A cancel needs only the ids, so even an order that cannot be read is cancelled."""

        async def cancel(row: Raw) -> None:
            order_id, contract_id = peek(row, "orderId", "contractId")
            if not (order_id and contract_id):
                raise bad_reply("an open order lacks its id or its pair")
            try:
                await self.cancel(pb.Order(venue_order_id=order_id, symbol=self._catalog.named(contract_id).symbol))
            except GatewayError as error:
                if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND:
                    raise

        self._swept += parse.ACTIVE_ROWS.read(rows, self._catalog, Gaps())
        await all_of(*map(cancel, rows))

    async def _all_since(self, window: Window, symbol: str, sides: set[pb.Side]) -> list[pb.Order]:
        """Every order of the symbol that has left a trace. On these `sides`, none may be left out."""
        instrument, gaps = self._catalog.of(symbol), window.gaps
        # Active orders first: one that fills between the two reads is then in the second.
        active = parse.ACTIVE_ROWS.read(await self._active(instrument), self._catalog, gaps)
        traces = {fill.venue_order_id: fill.side for fill in await self._fills_within(window, instrument)}
        for order in self._swept:
            if order.symbol == symbol and times.millis(order.create_time) >= window.since_ms:
                traces[order.venue_order_id] = order.side
        listed = {order.venue_order_id for order in active}
        ended = await self._orders({order_id: symbol for order_id in traces if order_id not in listed}, gaps)
        unshown = traces.keys() - listed - {order.venue_order_id for order in ended}
        noted = any(gap.symbol in ("", symbol) for gap in gaps.found)
        if not noted and any(traces[order_id] in sides for order_id in unshown):
            message = "the venue does not show an order that is known to exist, so its lists prove nothing yet"
            raise GatewayError(pb.ERROR_REASON_VENUE_FAILED, message, retry_after=1.0)
        return active + ended

    async def _all_active(self) -> list[Raw] | None:
        """None if the host must be asked pair by pair. The page does not say that `contractId` may be left out."""
        try:
            return (await self._rest.call(endpoints.ACTIVE_ORDERS, wire.Data[list[Raw]])).data
        except GatewayError as error:
            if error.reason not in _CONTRACT_REQUIRED:
                raise
            return None

    async def _active(self, instrument: pb.Instrument) -> list[Raw]:
        query = {"contractId": parse.contract_id(instrument)}
        return (await self._rest.call(endpoints.ACTIVE_ORDERS, wire.Data[list[Raw]], query=query)).data

    async def _active_if_listed(self, instrument: pb.Instrument, gaps: Gaps) -> list[Raw]:
        """A pair that is halted may still hold orders. One that is known to be gone is no news."""
        with (gaps if instrument.active else Gaps()).symbol(instrument.symbol):
            return await self._active(instrument)
        return []

    async def _fills_within(self, window: Window, instrument: pb.Instrument) -> list[pb.Fill]:
        await self._clock.ready()
        end_ms = self._clock.now_ms() + _AHEAD_MS
        rows = await fills.between(self._rest, instrument, window.since_ms, end_ms, window.gaps)
        return fills.oldest_first(parse.FILL_ROWS.read(rows, self._catalog, window.gaps))

    async def _several(self, order_ids: list[str], symbols: Mapping[str, str], gaps: Gaps) -> list[Raw]:
        if len(order_ids) > 1:
            try:
                return (await self._rest.call(endpoints.ORDERS, wire.Data[list[Raw]], body=order_ids)).data
            except GatewayError as error:
                # One order that is unknown, or whose pair is gone, may fail the lot.
                if error.reason not in (pb.ERROR_REASON_ORDER_NOT_FOUND, pb.ERROR_REASON_SYMBOL_NOT_FOUND):
                    raise
        return [row for order_id in order_ids for row in await self._one(order_id, symbols[order_id], gaps)]

    async def _one(self, order_id: str, symbol: str, gaps: Gaps) -> list[Raw]:
        try:
            with gaps.symbol(symbol):
                return [(await self._rest.call(endpoints.ORDER, wire.Data[Raw], query={"orderId": order_id})).data]
        except GatewayError as error:
            if error.reason != pb.ERROR_REASON_ORDER_NOT_FOUND:
                raise
        return []
