from collections.abc import AsyncGenerator, Callable, Sequence
from functools import partial

from msgspec import Raw

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.gaps import NO_GAPS, Gaps
from venuegate.adapter.orders import alphanumeric_id
from venuegate.adapter.protocol import AccountEvent, FillBatch, LedgerPage, LedgerQuery, Window
from venuegate.adapter.scan import scan_for
from venuegate.gen import pb
from venuegate.kit.errors import bad_reply, unsupported
from venuegate.kit.paging import read_pages
from venuegate.kit.permit import Permit
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.signing import Query
from venuegate.kit.times import epoch_ms, timestamp
from venuegate.kit.wire import decode
from venuegate.venues.xwings import endpoints, paging, parse, wire
from venuegate.venues.xwings.settings import XwingsSettings


class XwingsAccount:
    def __init__(
        self,
        rest: Rest,
        settings: XwingsSettings,
        catalog: Catalog,
        watch: Callable[[], AsyncGenerator[AccountEvent]],
    ) -> None:
        self._rest = rest
        self._edition = settings.edition
        self._catalog = catalog
        self._watch = watch
        self.validity_ms = (settings.request_expiry + 1) * 1000  # The venue may compare whole seconds.

    def client_id(self, digest: bytes) -> str:
        return alphanumeric_id(digest)

    async def prepare(self, order: pb.Order) -> None:
        """Nothing need be read first."""

    async def place(self, order: pb.Order, permit: Permit) -> pb.Order:
        body = parse.order_body(order, self._catalog.of(order.symbol))
        ack = await self._rest.call(endpoints.PLACE, wire.Ack, body=body, permit=permit)
        return pb.Order(
            venue_order_id=ack.order_id,
            symbol=order.symbol,
            status=pb.ORDER_STATUS_PENDING,
            update_time=timestamp(epoch_ms(ack.timestamp)),
        )

    async def cancel(self, order: pb.Order) -> None:
        await self._rest.call(endpoints.CANCEL, wire.Ack, body={"orderId": order.venue_order_id})

    async def cancel_all(self, instrument: pb.Instrument | None) -> None:
        body = {} if instrument is None else {"instrumentId": instrument.venue_symbol}
        await self._rest.call(endpoints.CANCEL_ALL, wire.Cancelling, body=body)

    async def open_orders(self, gaps: Gaps = NO_GAPS) -> list[pb.Order]:
        rows, problem = await paging.orders_since(partial(self._page, endpoints.OPEN_ORDERS, {}), 0)
        if problem:
            raise bad_reply(problem)
        return parse.ORDER_ROWS.read(rows, self._catalog, gaps)

    async def history(self, window: Window) -> list[pb.Order]:
        return await self._past_orders({}, window)

    async def look_up(self, orders: Sequence[pb.Order], window: Window) -> list[pb.Order]:
        ever = window._replace(since_ms=0)
        return await scan_for(
            self, orders, window, lambda order: self._past_orders({"orderId": order.venue_order_id}, ever)
        )

    async def fills(self, window: Window, cursor: str) -> FillBatch:
        pages = await read_pages(
            partial(self._page, endpoints.FILLS, {}),
            parse.FILL_ROWS.key,
            paging.PAGE_SIZE,
            far_enough=partial(parse.FILL_ROWS.is_before, window.since_ms),
        )
        return FillBatch(parse.FILL_ROWS.read_pages(pages, self._catalog, window.gaps)[::-1])

    async def balances(self) -> list[pb.Balance]:
        return [parse.balance(row) for row in await self._rest.call(endpoints.BALANCES, list[wire.Balance])]

    async def ledger(self, query: LedgerQuery) -> LedgerPage:
        async def fetch(number: int, size: int) -> tuple[list[Raw], int | None]:
            filters = {"asset": query.asset or None, "referenceId": query.reference_id or None}
            asked = {**filters, "pageNumber": number, "pageSize": size}
            payload = (await self._rest.exchange(endpoints.LEDGER, query=asked)).payload
            if bytes(payload).lstrip().startswith(b"["):  # The page describes a bare list, with no count.
                return decode(payload, list[Raw]), None
            page = decode(payload, wire.Paged)
            return page.records, page.total_count

        rows, cursor = await paging.entries_after(fetch, query.cursor, query.size)
        too_old = rows and parse.ENTRY_ROWS.is_before(query.start_ms or 0, rows[-1])
        return LedgerPage(parse.ENTRY_ROWS.read(rows, self._catalog, query.gaps), () if too_old else cursor)

    async def withdraw(self, asset: str, amount: str, address: str, permit: Permit) -> str:
        body = {"asset": asset, "amount": amount, "address": address}
        return (await self._rest.call(endpoints.WITHDRAW, wire.Withdrawal, body=body, permit=permit)).withdraw_id

    async def pnls(self) -> list[wire.Pnl]:
        if self._edition == "page":
            raise unsupported("ListPnls in this edition")
        return await self._rest.call(endpoints.PNLS, list[wire.Pnl])

    def watch(self) -> AsyncGenerator[AccountEvent]:
        return self._watch()

    async def _past_orders(self, query: Query, window: Window) -> list[pb.Order]:
        pages = await paging.orders_since(partial(self._page, endpoints.ALL_ORDERS, query), window.since_ms)
        return parse.ORDER_ROWS.read_pages(pages, self._catalog, window.gaps)

    async def _page(self, endpoint: Endpoint, query: Query, number: int, size: int) -> tuple[list[Raw], int]:
        page = await self._rest.call(endpoint, wire.Paged, query={**query, "pageNumber": number, "pageSize": size})
        return page.records, page.total_count
