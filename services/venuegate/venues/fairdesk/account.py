import zlib
from collections.abc import AsyncGenerator, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import alphanumeric_id, numeric_id
from venuegate.adapter.protocol import AccountEvent, FillBatch, LedgerPage, LedgerQuery, Window
from venuegate.adapter.rows import RowFormat
from venuegate.adapter.scan import scan_for
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.clock import VenueClock
from venuegate.kit.errors import GatewayError, bad_reply, invalid
from venuegate.kit.paging import Pages, fewer_than_counted, read_pages
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.tasks import all_of
from venuegate.venues.fairdesk import endpoints, errors, parse, signing, stream, wire

T = TypeVar("T")
R = TypeVar("R")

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
        await all_of(*(self._cancel_all(symbol, each) for each in sorted({item.settle_asset for item in covered})))

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        return parse.ORDER_ROWS.read(await self._rest.call(self._routes.open_orders, list[Raw]), self._catalog, gaps)

    async def history(self, window: Window) -> list[pb.Order]:
        query = {"startTime": _before(window.since_ms)}
        return await self._all(endpoints.ORDER_HISTORY, parse.ORDER_ROWS, query, window.gaps)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        async def by_id(order: pb.Order) -> list[pb.Order]:
            query = {"orderId": numeric_id(order)}
            return await self._all(endpoints.ORDER_HISTORY, parse.ORDER_ROWS, query, window.gaps)

        return await scan_for(self, orders, window, by_id)

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        query = {"startTime": _before(window.since_ms)}
        return FillBatch(await self._all(endpoints.FILLS, parse.FILL_ROWS, query, window.gaps))

    async def balances(self) -> list[pb.Balance]:
        return [parse.balance(row) for row in (await self._rest.call(endpoints.BALANCES, wire.Wallets)).accounts]

    async def positions(self) -> list[pb.Position]:
        rows = await self._rest.call(self._routes.positions, list[wire.Position])
        return [parse.position(row, self._catalog) for row in rows]

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        """The end of the range is pinned at the first page, so that new entries hardly shift the later ones.

        One that lands on the end itself still does. So the cursor also names the last entry given and, if the list is
        known to run backwards, its time.
        """
        if query.type and query.type not in parse.LEDGER_TYPE_NAMES:
            return LedgerPage([])
        start = (1, min(query.end_ms or times.LATEST, self._clock.now_ms() + 1000), 0, 0, 0)
        number, end, read, last_mark, last_ms = *query.cursor, *start[len(query.cursor) :]
        asked: Query = {
            "symbol": self._catalog.of(query.symbol).venue_symbol if query.symbol else None,
            "type": parse.LEDGER_TYPE_NAMES.get(query.type),
            "startTime": query.start_ms and _before(query.start_ms),
            "endTime": end,
        }
        rows, total = await self._page(endpoints.LEDGER, asked, number, query.size)
        if not rows and read < (total or 0):
            raise bad_reply(fewer_than_counted(read, total or 0))
        if not query.cursor and (stamps := list(filter(None, map(parse.ENTRY_ROWS.time_ms, rows)))):
            # The sort order is not documented: only a page that runs backwards shows that its first row is the newest.
            last_ms = stamps[0] if stamps[0] > stamps[-1] else 0
            end = min(end, (last_ms or max(stamps[-1], self._clock.now_ms())) + 1)  # The venue may leave out the end.
        marks = [_mark(row) for row in rows]
        new = rows[marks.index(last_mark) + 1 :] if last_mark in marks else rows
        if new := [row for row in new if not 0 < last_ms < parse.ENTRY_ROWS.time_ms(row)]:
            last_mark, last_ms = _mark(new[-1]), last_ms and (parse.ENTRY_ROWS.time_ms(new[-1]) or last_ms)
        read += len(rows)
        more = rows and (total is None or read < total)
        cursor = (number + 1, end, read, last_mark, last_ms) if more else ()
        return LedgerPage(parse.ENTRY_ROWS.read(new, self._catalog, query.gaps), cursor)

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

    async def totals(self) -> wire.Totals:
        return await self._rest.call(endpoints.BALANCES, wire.Totals)

    async def symbol_configs(self) -> list[wire.SymbolConfig]:
        return await self._rest.call(self._routes.symbol_configs, list[wire.SymbolConfig])

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return stream.watch_account(self._connect, self._rest, self._catalog, self._clock)

    async def _cancel_all(self, symbol: str | None, currency: str) -> None:
        try:
            await self._rest.exchange(endpoints.CANCEL_ALL, body={"symbol": symbol, "settleCcy": currency})
        except GatewayError as error:
            if error.reason != pb.ERROR_REASON_ORDER_NOT_OPEN:
                raise

    async def _all(self, endpoint: Endpoint, rows: RowFormat[T, R], query: Query, gaps: Gaps) -> list[R]:
        # The sort order is not documented, so every page of the range is read.
        fetch = partial(self._page, endpoint, query)
        pages: Pages[Raw] = await read_pages(fetch, rows.key, _PAGE_SIZE)
        if pages.problem:
            # Nor is the number of the first page. A host that counts from 0 has kept that page back.
            with suppress(GatewayError):
                from_zero = await read_pages(lambda number, size: fetch(number - 1, size), rows.key, _PAGE_SIZE)
                pages = pages if from_zero.problem else from_zero
        return rows.read_pages(pages, self._catalog, gaps)

    async def _page(self, endpoint: Endpoint, query: Query, number: int, size: int) -> tuple[list[Raw], int | None]:
        page = await self._rest.call(endpoint, wire.Rows, query={**query, "pageIndex": number, "pageSize": size})
        return page.rows, page.total


def _before(time_ms: int) -> int:
    """The venue may leave out the start of a range."""
    return max(time_ms - 1, 0)


def _mark(entry: Raw) -> int:
    return zlib.crc32(bytes(entry))
