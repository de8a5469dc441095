import asyncio
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from typing import Any, TypeVar, cast

from venuegate.adapter.protocol import NativeBatch, Window
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders import terms
from venuegate.orders.batching import Batcher
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.records import Care, FillsRead, Record
from venuegate.orders.trader import Trader
from venuegate.server.pages import Page

Batch = TypeVar("Batch", pb.BatchPlaceOrdersResponse, pb.BatchCancelOrdersResponse)

MAX_BATCH = 100
_NEWEST = 2**63 - 1


async def place_order(trader: Trader, request: pb.PlaceOrderRequest) -> pb.PlaceOrderResponse:
    return pb.PlaceOrderResponse(order=await trader.placer.place(request))


async def batch_place_orders(trader: Trader, request: pb.BatchPlaceOrdersRequest) -> pb.BatchPlaceOrdersResponse:
    _check_batch(request)
    native = _native(trader)
    send = Batcher(native.place_many, native.batch_size, trader.desk.writes).send if native else None
    return await _each([trader.placer.place(item, send) for item in request.orders], pb.BatchPlaceOrdersResponse())


async def cancel_order(trader: Trader, request: pb.CancelOrderRequest) -> pb.CancelOrderResponse:
    return pb.CancelOrderResponse(order=await trader.canceller.cancel(request))


async def batch_cancel_orders(trader: Trader, request: pb.BatchCancelOrdersRequest) -> pb.BatchCancelOrdersResponse:
    _check_batch(request)
    native = _native(trader)
    send = Batcher(native.cancel_many, native.batch_size, trader.desk.writes).send if native else None
    return await _each([trader.canceller.cancel(item, send) for item in request.orders], pb.BatchCancelOrdersResponse())


async def cancel_all_orders(trader: Trader, request: pb.CancelAllOrdersRequest) -> pb.CancelAllOrdersResponse:
    return pb.CancelAllOrdersResponse(orders=await trader.canceller.cancel_all(request.symbol))


async def get_order(trader: Trader, request: pb.GetOrderRequest) -> pb.GetOrderResponse:
    desk, key, venue_id = trader.desk, request.client_order_id, request.venue_order_id
    terms.check_reference(key, venue_id)
    symbol = "" if key else await desk.canonical(request.symbol)
    record = await (trader.placer.settled(key) if key else desk.find("", venue_id, symbol))
    if not request.journal_only and not (record and (record.final or record.facts.ambiguous)):
        if record is not None:
            await _refresh(trader, record)
        elif venue_id and (seen := await _look_elsewhere(trader, venue_id, symbol)):
            await desk.write(lambda books: desk.recorder.orders(books, [seen]))
            if await desk.find("", venue_id, symbol) is None:  # Too old to keep, or it may yet prove ours.
                seen.account, seen.venue = desk.name, desk.venue_name
                return pb.GetOrderResponse(order=seen)
        record = await desk.find(key, venue_id, symbol)
    if record is None:
        raise desk.not_found(key, venue_id)
    return pb.GetOrderResponse(order=record.order)


async def list_orders(trader: Trader, request: pb.ListOrdersRequest) -> pb.ListOrdersResponse:
    desk, page = trader.desk, Page(request)
    [before] = page.numbers(1) or [_NEWEST]
    symbol = await desk.canonical(request.symbol)
    if page.first and not request.journal_only:
        await trader.sync.orders(history=not request.open_only, symbol=symbol)
    await desk.catch_up()
    records = await desk.read(
        lambda books: books.page_of_orders(
            before, page.size + 1, symbol=symbol, open_only=request.open_only, status=request.status
        )
    )
    shown = records[: page.size]
    token = page.token(shown[-1].id) if len(records) > page.size else ""
    return pb.ListOrdersResponse(orders=[record.order for record in shown], next_page_token=token)


async def list_fills(trader: Trader, request: pb.ListFillsRequest) -> pb.ListFillsResponse:
    desk, page = trader.desk, Page(request)
    [before] = page.numbers(1) or [_NEWEST]
    key, venue_id, symbol = request.client_order_id, request.venue_order_id, await desk.canonical(request.symbol)
    start, end = times.millis(request.start_time), times.millis(request.end_time)
    if key or venue_id:
        terms.check_reference(key, venue_id)
    if key and await trader.placer.settled(key) is None:
        raise desk.not_found(key, "")
    if page.first and not request.journal_only:
        await _read_fills(trader, symbol, start if request.HasField("start_time") else None)
    if key:
        record = await desk.find(key, "", "")
        if record is None or not record.order.venue_order_id:
            return pb.ListFillsResponse()
        venue_id, symbol = record.order.venue_order_id, symbol or record.order.symbol

    def read(books: Books) -> pb.ListFillsResponse:
        rows = books.page_of_fills(
            before, page.size + 1, symbol=symbol, venue_order_id=venue_id, start_ms=start, end_ms=end
        )
        shown = rows[: page.size]
        short = [record.order for record in books.needing(Care.MISSING_FILLS)]
        return pb.ListFillsResponse(
            fills=[row.fill for row in shown],
            next_page_token=page.token(shown[-1].seq) if len(rows) > page.size else "",
            sync_time=times.timestamp(books.get(FillsRead).until_ms),
            orders_missing_fills=[
                order.venue_order_id
                for order in short
                if symbol in ("", order.symbol) and venue_id in ("", order.venue_order_id)
            ][:100],
        )

    return await desk.read(read)


async def _read_fills(trader: Trader, symbol: str, start_ms: int | None) -> None:
    read = await trader.desk.read(lambda books: books.get(FillsRead))
    older = start_ms is not None and (not read.from_ms or start_ms < read.from_ms)
    try:
        await trader.sync.fills(back_to_ms=start_ms if older else None, symbol=symbol)
    except GatewayError as error:
        # Some venues allow only a few such reads a minute. `sync_time` says how old the answer is.
        if error.reason != pb.ERROR_REASON_RATE_LIMITED or older or not read.until_ms:
            raise


async def _refresh(trader: Trader, record: Record) -> None:
    if not record.unconfirmed:
        await trader.sync.look_up([record])
        return
    with suppress(GatewayError):  # UNCONFIRMED is the true answer while the venue cannot be asked.
        await trader.sync.look_up([record])


async def _look_elsewhere(trader: Trader, venue_id: str, symbol: str) -> pb.Order | None:
    desk = trader.desk
    await desk.venue.catalog.ready()
    if symbol:
        wanted = pb.Order(venue_order_id=venue_id, symbol=symbol)
        seen = await desk.account.look_up([wanted], Window(desk.venue.clock.now_ms(), [symbol]))
    else:
        seen = await desk.account.open_orders()
    return next((o for o in seen if o.venue_order_id == venue_id and symbol in ("", o.symbol)), None)


def _native(trader: Trader) -> NativeBatch | None:
    desk = trader.desk
    offered = pb.FEATURE_NATIVE_BATCH in desk.features and desk.venue_settings.native_batches
    return cast(NativeBatch, desk.account) if offered else None


def _check_batch(request: Any) -> None:
    if not 1 <= len(request.orders) <= MAX_BATCH:
        raise invalid("orders", f"must have from 1 to {MAX_BATCH} items, not {len(request.orders)}")
    for index, item in enumerate(request.orders):
        for field in ("account", "venue"):
            if getattr(item, field) not in ("", getattr(request, field)):
                raise invalid(f"orders[{index}].{field}", "differs from the batch's; a batch is for one account")


async def _each(calls: Sequence[Awaitable[pb.Order]], response: Batch) -> Batch:
    for outcome in await asyncio.gather(*calls, return_exceptions=True):
        if isinstance(outcome, GatewayError):
            response.results.add(failure=outcome.to_failure())
        elif isinstance(outcome, BaseException):
            raise outcome
        else:
            response.results.add(order=outcome)
    return response
