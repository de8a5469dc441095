import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, TypeVar, cast

from venuegate.adapter.protocol import NativeBatch
from venuegate.gen import pb
from venuegate.kit.context import deadline
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders.account import AccountOrders
from venuegate.orders.commands.batching import Batcher
from venuegate.orders.commands.queries import PageOf
from venuegate.server.checks import MAX_BATCH
from venuegate.server.pages import Page

Batch = TypeVar("Batch", pb.BatchPlaceOrdersResponse, pb.BatchCancelOrdersResponse)


async def place_order(orders: AccountOrders, request: pb.PlaceOrderRequest) -> pb.PlaceOrderResponse:
    return pb.PlaceOrderResponse(order=await orders.placer.place(request, deadline.get()))


async def batch_place_orders(orders: AccountOrders, request: pb.BatchPlaceOrdersRequest) -> pb.BatchPlaceOrdersResponse:
    _check_batch(request)
    native = _native(orders)
    send = Batcher(native.place_many, native.batch_size, orders.context.writes).send if native else None
    placements = [orders.placer.place(item, deadline.get(), send) for item in request.orders]
    return await _each(placements, pb.BatchPlaceOrdersResponse())


async def cancel_order(orders: AccountOrders, request: pb.CancelOrderRequest) -> pb.CancelOrderResponse:
    return pb.CancelOrderResponse(order=await orders.canceller.cancel(request, deadline.get()))


async def batch_cancel_orders(
    orders: AccountOrders, request: pb.BatchCancelOrdersRequest
) -> pb.BatchCancelOrdersResponse:
    _check_batch(request)
    send = None
    if native := _native(orders):
        send = Batcher(lambda some, _: native.cancel_many(some), native.batch_size, orders.context.writes).send
    cancels = [orders.canceller.cancel(item, deadline.get(), send) for item in request.orders]
    return await _each(cancels, pb.BatchCancelOrdersResponse())


async def cancel_all_orders(orders: AccountOrders, request: pb.CancelAllOrdersRequest) -> pb.CancelAllOrdersResponse:
    known, problem = await orders.mass_canceller.cancel_all(request.symbol, deadline.get())
    return pb.CancelAllOrdersResponse(orders=known, out_of_reach=problem.to_failure() if problem else None)


async def get_order(orders: AccountOrders, request: pb.GetOrderRequest) -> pb.GetOrderResponse:
    return pb.GetOrderResponse(order=await orders.queries.order(request, deadline.get()))


async def list_orders(orders: AccountOrders, request: pb.ListOrdersRequest) -> pb.ListOrdersResponse:
    page = Page(request)
    shown, end = await orders.queries.orders(request, _place(page))
    return pb.ListOrdersResponse(orders=shown, next_page_token="" if end is None else page.token(end))


async def list_fills(orders: AccountOrders, request: pb.ListFillsRequest) -> pb.ListFillsResponse:
    page = Page(request)
    response, end = await orders.queries.fills(request, _place(page), deadline.get())
    response.next_page_token = "" if end is None else page.token(end)
    return response


def _place(page: Page) -> PageOf:
    return PageOf(page.size, next(iter(page.numbers(1)), None))


def _native(orders: AccountOrders) -> NativeBatch | None:
    context = orders.context
    offered = pb.FEATURE_NATIVE_BATCH in context.features and context.venue_settings.native_batches
    return cast(NativeBatch, context.account) if offered else None


def _check_batch(request: pb.BatchPlaceOrdersRequest | pb.BatchCancelOrdersRequest) -> None:
    if not request.orders:
        raise invalid("orders", f"must have from 1 to {MAX_BATCH} items, not 0")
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


HANDLERS: dict[str, Callable[[Any, Any], Any]] = {
    "PlaceOrder": place_order,
    "BatchPlaceOrders": batch_place_orders,
    "CancelOrder": cancel_order,
    "BatchCancelOrders": batch_cancel_orders,
    "CancelAllOrders": cancel_all_orders,
    "GetOrder": get_order,
    "ListOrders": list_orders,
    "ListFills": list_fills,
}
