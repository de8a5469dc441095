from collections.abc import AsyncGenerator, Callable, Hashable, Sequence
from typing import TypeVar

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import alphanumeric_id, numeric_id
from venuegate.adapter.protocol import AccountEvent, FillBatch, LedgerPage, LedgerQuery, Window
from venuegate.adapter.scan import scan_for
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, invalid
from venuegate.kit.paging import read_pages
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.venues.fairdesk import endpoints, errors, parse, signing, stream, wire

T = TypeVar("T")

_PAGE_SIZE = 1000


class FairdeskAccount:
    validity_ms = signing.VALIDITY_MS

    def __init__(
        self,
        rest: Rest,
        routes: endpoints.Moved,
        catalog: Catalog,
        clock: VenueClock,
        connect: stream.Connect,
    ) -> None:
        self._rest = rest
        self._routes = routes
        self._catalog = catalog
        self._clock = clock
        self._connect = connect

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        """Nothing need be read first."""

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        body = parse.order_body(order, self._catalog.of(order.symbol))
        return parse.order(await self._rest.call(endpoints.PLACE, wire.Order, body=body, permit=permit), self._catalog)

    async def cancel(self, order: pb.Order) -> pb.Order:
        body = {"symbol": self._catalog.of(order.symbol).venue_symbol, "orderId": numeric_id(order)}
        # The reply shows the order as it was: still NEW.
        return parse.order(await self._rest.call(self._routes.cancel, wire.Order, body=body), self._catalog)

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        symbol = None if instrument is None else instrument.venue_symbol
        covered = await self._catalog.all() if instrument is None else [instrument]
        for currency in sorted({item.settle_asset for item in covered}):
            try:
                await self._rest.exchange(endpoints.CANCEL_ALL, body={"symbol": symbol, "settleCcy": currency})
            except GatewayError as error:
                if error.reason != pb.ERROR_REASON_ORDER_NOT_OPEN:
                    raise

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        rows = await self._rest.call(self._routes.open_orders, list[wire.Order])
        return [parse.order(row, self._catalog) for row in rows]

    async def history(self, window: Window) -> list[pb.Order]:
        return await self._orders({"startTime": window.since_ms})

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        return await scan_for(self, orders, window, lambda order: self._orders({"orderId": numeric_id(order)}))

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        query = {"startTime": window.since_ms}
        rows = await self._all(endpoints.FILLS, wire.Rows[wire.Fill], query, lambda r: (r.symbol, r.trade_id))
        return FillBatch([parse.fill(row, self._catalog) for row in rows])

    async def balances(self) -> list[pb.Balance]:
        return [parse.balance(row) for row in (await self._rest.call(endpoints.BALANCES, wire.Wallets)).accounts]

    async def positions(self) -> list[pb.Position]:
        rows = await self._rest.call(self._routes.positions, list[wire.Position])
        return [parse.position(row, self._catalog) for row in rows]

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        number, end, read = query.cursor or (1, min(query.end_ms or times.LATEST, self._clock.now_ms() + 1000), 0)
        page = await self._rest.call(
            endpoints.LEDGER,
            wire.Rows[wire.Transaction],
            query={"startTime": query.start_ms, "endTime": end, "pageIndex": number, "pageSize": query.size},
        )
        if page.rows and not query.cursor:
            # The end is pinned, so that new entries cannot shift later pages. The sort order is not
            # documented: only a page that runs backwards shows that its first row is the newest.
            first, last = page.rows[0].transaction_time, page.rows[-1].transaction_time
            end = first if first > last else min(end, max(last, self._clock.now_ms()))
        read += len(page.rows)
        more = page.rows and (page.total is None or read < page.total)
        entries = [parse.ledger_entry(row, self._catalog) for row in page.rows]
        return LedgerPage(entries, (number + 1, end, read) if more else ())

    async def set_leverage(self, instrument: pb.Instrument, leverage: str, mode: pb.MarginMode) -> str:
        if "." in leverage:
            raise invalid("leverage", "must be a whole number on this venue")
        isolated = mode == pb.MARGIN_MODE_ISOLATED
        body = {"symbol": instrument.venue_symbol, "isolated": isolated, "leverage": leverage}
        try:
            return (await self._rest.call(endpoints.LEVERAGE, wire.Leverage, body=body)).leverage
        except GatewayError as error:
            if error.metadata.get("venue_code") != errors.LEVERAGE_UNCHANGED:
                raise
            return leverage

    async def adjust_margin(
        self, instrument: pb.Instrument, side: pb.PositionSide, amount: str, permit: Permit
    ) -> None:
        position_side = parse.POSITION_SIDE_NAMES[side]
        body = {"symbol": instrument.venue_symbol, "positionSide": position_side, "changeAmount": amount}
        await self._rest.exchange(endpoints.MARGIN, body=body, permit=permit)

    async def symbol_configs(self) -> list[wire.SymbolConfig]:
        return await self._rest.call(self._routes.symbol_configs, list[wire.SymbolConfig])

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return stream.watch_account(self._connect, self._rest, self._catalog, self._clock)

    async def _orders(self, query: Query) -> list[pb.Order]:
        rows = await self._all(endpoints.ORDER_HISTORY, wire.Rows[wire.Order], query, lambda row: row.order_id)
        return [parse.order(row, self._catalog) for row in rows]

    async def _all(
        self, endpoint: Endpoint, shape: type[wire.Rows[T]], query: Query, key: Callable[[T], Hashable]
    ) -> list[T]:
        # The sort order is not documented, so every page of the range is read.
        async def fetch(number: int) -> tuple[list[T], int | None]:
            paged = {**query, "pageIndex": number, "pageSize": _PAGE_SIZE}
            page = await self._rest.call(endpoint, shape, query=paged)
            return page.rows, page.total

        return await read_pages(fetch, key)
