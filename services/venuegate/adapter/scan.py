"""Looking orders up on a venue that cannot be asked by client id."""

from collections.abc import Awaitable, Callable, Sequence

from venuegate.adapter.orders import not_among
from venuegate.adapter.protocol import Account, Window
from venuegate.gen import pb


async def scan_for(
    account: Account,
    orders: Sequence[pb.Order],
    window: Window,
    by_venue_id: Callable[[pb.Order], Awaitable[list[pb.Order]]],
) -> list[pb.Order]:
    # Open orders first: one that finishes between the two reads is then in the second.
    seen = await account.open_orders(window.gaps)
    missing = not_among(orders, seen)
    if len(missing) > 1 or any(not order.venue_order_id for order in missing):
        seen += await account.history(window)
    for order in not_among(missing, seen):
        if order.venue_order_id:
            with window.gaps.symbol(order.symbol):
                seen += await by_venue_id(order)
    return seen
