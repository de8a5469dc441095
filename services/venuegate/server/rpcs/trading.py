import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.context import deadline
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders.account import AccountOrders
from venuegate.orders.commands import batching
from venuegate.orders.commands.place import Origin
from venuegate.orders.commands.queries import PageOf
from venuegate.orders.commands.status import account_status
from venuegate.server.checks import MAX_BATCH
from venuegate.server.pages import Page

Batch = TypeVar("Batch", pb.BatchPlaceOrdersResponse, pb.BatchCancelOrdersResponse)


async def place_order(orders: AccountOrders, request: pb.PlaceOrderRequest, caller: str) -> pb.PlaceOrderResponse:
    return pb.PlaceOrderResponse(order=await orders.placer.place(request, deadline.get(), origin=Origin(caller)))


async def batch_place_orders(
    orders: AccountOrders, request: pb.BatchPlaceOrdersRequest, caller: str
) -> pb.BatchPlaceOrdersResponse:
    _check_batch(request)
    send = batching.place_sender(orders.context)
    placements = [orders.placer.place(item, deadline.get(), send, Origin(caller)) for item in request.orders]
    return await _each(placements, pb.BatchPlaceOrdersResponse())


async def amend_order(orders: AccountOrders, request: pb.AmendOrderRequest) -> pb.AmendOrderResponse:
    order, operation = await orders.amender.amend(request, deadline.get())
    return pb.AmendOrderResponse(order=order, operation=operation)


async def replace_order(orders: AccountOrders, request: pb.ReplaceOrderRequest, caller: str) -> pb.ReplaceOrderResponse:
    old, new = await orders.replacer.replace(request, deadline.get(), caller)
    return pb.ReplaceOrderResponse(order=new, replaced=old)


async def cancel_order(orders: AccountOrders, request: pb.CancelOrderRequest) -> pb.CancelOrderResponse:
    return pb.CancelOrderResponse(order=await orders.canceller.cancel(request, deadline.get()))


async def batch_cancel_orders(
    orders: AccountOrders, request: pb.BatchCancelOrdersRequest
) -> pb.BatchCancelOrdersResponse:
    _check_batch(request)
    send = batching.cancel_sender(orders.context)
    cancels = [orders.canceller.cancel(item, deadline.get(), send) for item in request.orders]
    return await _each(cancels, pb.BatchCancelOrdersResponse())


async def cancel_all_orders(orders: AccountOrders, request: pb.CancelAllOrdersRequest) -> pb.CancelAllOrdersResponse:
    if request.tag:
        known, problem = await orders.tag_canceller.cancel(request.tag, request.symbol, deadline.get())
    else:
        known, problem = await orders.mass_canceller.cancel_all(request.symbol, deadline.get())
    return pb.CancelAllOrdersResponse(orders=known, out_of_reach=problem.to_failure() if problem else None)


async def cancel_all_after(orders: AccountOrders, request: pb.CancelAllAfterRequest) -> pb.CancelAllAfterResponse:
    fire_ms, had_fired = await orders.switches.set(request, deadline.get())
    return pb.CancelAllAfterResponse(fire_time=times.timestamp(fire_ms), had_fired=had_fired)


async def get_account_status(orders: AccountOrders, _: pb.GetAccountStatusRequest) -> pb.GetAccountStatusResponse:
    status = await orders.context.read_latest(partial(account_status, orders.context))
    status.rate_limits.extend(orders.rate_limits())
    return pb.GetAccountStatusResponse(status=status)


async def get_order(orders: AccountOrders, request: pb.GetOrderRequest) -> pb.GetOrderResponse:
    return pb.GetOrderResponse(order=await orders.queries.order(request, deadline.get()))


async def list_orders(orders: AccountOrders, request: pb.ListOrdersRequest) -> pb.ListOrdersResponse:
    page = Page(request)
    shown, end = await orders.queries.orders(request, _place(page))
    gaps = await orders.queries.gaps(request.symbol)
    return pb.ListOrdersResponse(orders=shown, next_page_token="" if end is None else page.token(end), gaps=gaps)


async def list_fills(orders: AccountOrders, request: pb.ListFillsRequest) -> pb.ListFillsResponse:
    page = Page(request)
    response, end = await orders.queries.fills(request, _place(page), deadline.get())
    response.next_page_token = "" if end is None else page.token(end)
    return response


def _place(page: Page) -> PageOf:
    return PageOf(page.size, next(iter(page.numbers(1)), None))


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


# These are also given the caller's name, which their orders carry.
HANDLERS_WITH_CALLER: dict[str, Callable[[Any, Any, str], Any]] = {
    "PlaceOrder": place_order,
    "BatchPlaceOrders": batch_place_orders,
    "ReplaceOrder": replace_order,
}
HANDLERS: dict[str, Callable[[Any, Any], Any]] = {
    "AmendOrder": amend_order,
    "CancelAllAfter": cancel_all_after,
    "GetAccountStatus": get_account_status,
    "CancelOrder": cancel_order,
    "BatchCancelOrders": batch_cancel_orders,
    "CancelAllOrders": cancel_all_orders,
    "GetOrder": get_order,
    "ListOrders": list_orders,
    "ListFills": list_fills,
}
