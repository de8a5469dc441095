from venuegate.gen import pb
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders import intervention
from venuegate.orders.journal.records import Trading
from venuegate.orders.trader import Trader

_LONGEST_NOTE = 200


async def set_trading_state(trader: Trader, request: pb.SetTradingStateRequest) -> pb.SetTradingStateResponse:
    if not request.state:
        raise invalid("state", "is required, such as TRADING_STATE_HALTED")
    if len(request.note.encode()) > _LONGEST_NOTE:
        raise invalid("note", f"is longer than {_LONGEST_NOTE} bytes")
    desk, cancel = trader.desk, request.cancel_open_orders
    response = pb.SetTradingStateResponse(accounts=[desk.name])
    try:
        await intervention.set_trading_state(desk, Trading(request.state, request.note), cancel=cancel)
    finally:
        # Even if the state could not be recorded: an operator who is halting wants the orders gone.
        try:
            if cancel:
                await trader.canceller.cancel_all("")
        except GatewayError as error:
            response.cancel_failures.add(account=desk.name, venue=desk.venue_name, failure=error.to_failure())
    return response


async def resolve_order(trader: Trader, request: pb.ResolveOrderRequest) -> pb.ResolveOrderResponse:
    return pb.ResolveOrderResponse(order=await intervention.resolve(trader.desk, request))
