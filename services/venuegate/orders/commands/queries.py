"""Reading orders and fills for a caller: the venue is asked first, and the journal answers."""

from contextlib import suppress
from typing import NamedTuple

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError
from venuegate.orders.commands.place import Placer
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import terms
from venuegate.orders.model.account_state import FillsRead, HistoryGaps
from venuegate.orders.model.records import FollowUp, Record
from venuegate.orders.sync.context import AccountContext
from venuegate.orders.sync.reader import VenueReader

_NEWEST = 2**63 - 1
_MOST_NAMED = 100


class PageOf(NamedTuple):
    size: int
    before: int | None  # The place at which the page before ended. None for the first.


class Queries:
    def __init__(self, context: AccountContext, reader: VenueReader, placer: Placer) -> None:
        self._context = context
        self._reader = reader
        self._placer = placer

    async def order(self, request: pb.GetOrderRequest, deadline: float | None) -> pb.Order:
        context, key, venue_id = self._context, request.client_order_id, request.venue_order_id
        terms.check_reference(key, venue_id)
        symbol = "" if key else await context.canonical(request.symbol)
        record = await (self._placer.settled(key, deadline) if key else context.find("", venue_id, symbol))
        if not request.journal_only and not (record and (record.final or record.tracking.ambiguous)):
            if record is not None:
                await self._refresh(record)
            elif venue_id and (seen := await self._look_elsewhere(venue_id, symbol)):
                await context.write(lambda tables: context.recorder.orders(tables, [seen]))
                if await context.find("", venue_id, symbol) is None:  # Too old to keep, or it may yet prove ours.
                    seen.account, seen.venue = context.name, context.venue_name
                    return seen
            record = await context.find(key, venue_id, symbol)
        if record is None:
            raise context.not_found(key, venue_id)
        return record.order

    async def orders(self, request: pb.ListOrdersRequest, page: PageOf) -> tuple[list[pb.Order], int | None]:
        """With the place at which the page ends, if there are more."""
        terms.check_tag(request.tag)
        symbol = await self._context.canonical(request.symbol)
        if page.before is None and not request.journal_only:
            await self._reader.orders(history=not request.open_only, symbol=symbol)
        before = _NEWEST if page.before is None else page.before
        records = await self._context.read_latest(
            lambda tables: tables.page_of_orders(
                before,
                page.size + 1,
                symbol=symbol,
                open_only=request.open_only,
                status=request.status,
                tag=request.tag,
            )
        )
        shown = records[: page.size]
        return [record.order for record in shown], shown[-1].id if len(records) > page.size else None

    async def gaps(self, spelling: str) -> list[pb.HistoryGap]:
        symbol = await self._context.canonical(spelling)
        return await self._context.read_latest(lambda tables: _gaps(tables, symbol))

    async def fills(
        self, request: pb.ListFillsRequest, page: PageOf, deadline: float | None
    ) -> tuple[pb.ListFillsResponse, int | None]:
        """With the place at which the page ends, if there are more."""
        context, key, venue_id = self._context, request.client_order_id, request.venue_order_id
        terms.check_tag(request.tag)
        symbol = await context.canonical(request.symbol)
        start, end = times.millis(request.start_time), times.millis(request.end_time)
        if key or venue_id:
            terms.check_reference(key, venue_id)
        if key and await self._placer.settled(key, deadline) is None:
            raise context.not_found(key, "")
        if page.before is None and not request.journal_only:
            await self._read_fills(symbol, start if request.HasField("start_time") else None)
        if key:
            record = await context.find(key, "", "")
            if record is None or not record.order.venue_order_id:
                return pb.ListFillsResponse(), None
            venue_id, symbol = record.order.venue_order_id, symbol or record.order.symbol
        before = _NEWEST if page.before is None else page.before

        def read(tables: AccountTables) -> tuple[pb.ListFillsResponse, int | None]:
            rows = tables.page_of_fills(
                before,
                page.size + 1,
                symbol=symbol,
                venue_order_id=venue_id,
                start_ms=start,
                end_ms=end,
                tag=request.tag,
            )
            shown, response = rows[: page.size], _completeness(tables, symbol, venue_id)
            response.fills.extend(row.fill for row in shown)
            return response, shown[-1].seq if len(rows) > page.size else None

        return await context.read_latest(read)

    async def _read_fills(self, symbol: str, start_ms: int | None) -> None:
        read = await self._context.read(lambda tables: tables.get(FillsRead))
        older = start_ms is not None and (not read.from_ms or start_ms < read.from_ms)
        try:
            await self._reader.fills(back_to_ms=start_ms if older else None, afresh=older, symbol=symbol)
        except GatewayError as error:
            # Some venues allow only a few such reads a minute. `sync_time` says how old the answer is.
            if error.reason != pb.ERROR_REASON_RATE_LIMITED or older or not read.until_ms:
                raise

    async def _refresh(self, record: Record) -> None:
        if not record.unconfirmed:
            await self._reader.look_up([record])
            return
        with suppress(GatewayError):  # UNCONFIRMED is the true answer while the venue cannot be asked.
            await self._reader.look_up([record])

    async def _look_elsewhere(self, venue_id: str, symbol: str) -> pb.Order | None:
        if symbol:
            wanted = pb.Order(venue_order_id=venue_id, symbol=symbol)
            seen, _ = await self._reader.search([wanted], self._context.venue.clock.now_ms())
        else:
            seen, _ = await self._reader.open_orders()
        return next((o for o in seen if o.venue_order_id == venue_id and symbol in ("", o.symbol)), None)


def _completeness(tables: AccountTables, symbol: str, venue_id: str) -> pb.ListFillsResponse:
    """What is known to be missing from a list of fills."""
    short = (record.order for record in tables.needing(FollowUp.MISSING_FILLS))
    named = [o.venue_order_id for o in short if symbol in ("", o.symbol) and venue_id in ("", o.venue_order_id)]
    return pb.ListFillsResponse(
        sync_time=times.timestamp(tables.get(FillsRead).until_ms),
        orders_missing_fills=named[:_MOST_NAMED],
        gaps=_gaps(tables, symbol),
    )


def _gaps(tables: AccountTables, symbol: str) -> list[pb.HistoryGap]:
    return [
        pb.HistoryGap(problem=gap.problem, symbol=gap.symbol, time=times.timestamp(gap.time_ms or gap.met_ms))
        for gap in tables.get(HistoryGaps).gaps
        if not symbol or gap.symbol in ("", symbol)
    ]
