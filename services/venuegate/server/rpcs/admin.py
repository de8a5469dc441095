from collections.abc import Callable
from typing import Any

from venuegate.gen import pb
from venuegate.kit.context import deadline
from venuegate.kit.errors import invalid
from venuegate.orders.account import AccountOrders

_LONGEST_NOTE = 200


async def set_trading_state(orders: AccountOrders, request: pb.SetTradingStateRequest) -> pb.SetTradingStateResponse:
    if not request.state:
        raise invalid("state", "is required, such as TRADING_STATE_HALTED")
    if len(request.note.encode()) > _LONGEST_NOTE:
        raise invalid("note", f"is longer than {_LONGEST_NOTE} bytes")
    context, cancel = orders.context, request.cancel_open_orders
    response = pb.SetTradingStateResponse(accounts=[context.name])
    if problem := await orders.admin.set_trading_state(request.state, request.note, deadline.get(), cancel=cancel):
        response.cancel_failures.add(account=context.name, venue=context.venue_name, failure=problem.to_failure())
    return response


async def resolve_order(orders: AccountOrders, request: pb.ResolveOrderRequest) -> pb.ResolveOrderResponse:
    return pb.ResolveOrderResponse(order=await orders.admin.resolve(request))


HANDLERS: dict[str, Callable[[Any, Any], Any]] = {
    "SetTradingState": set_trading_state,
    "ResolveOrder": resolve_order,
}
