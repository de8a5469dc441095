"""A batch that the venue takes only in parts, such as one for each symbol."""

from collections.abc import Awaitable, Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.tasks import all_of

K = TypeVar("K", bound=Hashable)
R = TypeVar("R")


def grouped(orders: Iterable[pb.Order], key: Callable[[pb.Order], K]) -> dict[K, list[pb.Order]]:
    groups: dict[K, list[pb.Order]] = {}
    for order in orders:
        groups.setdefault(key(order), []).append(order)
    return groups


async def in_groups(
    orders: Sequence[pb.Order],
    key: Callable[[pb.Order], Hashable],
    send: Callable[[Sequence[pb.Order]], Awaitable[Sequence[R | GatewayError]]],
) -> list[R | GatewayError]:
    """Send together the orders that have the same key. A failure is its group's alone. The results follow `orders`."""

    async def settle(group: Sequence[pb.Order]) -> Sequence[R | GatewayError]:
        try:
            return await send(group)
        except GatewayError as error:
            return [error] * len(group)

    groups = grouped(orders, key)
    results = dict(zip(groups, map(iter, await all_of(*map(settle, groups.values()))), strict=True))
    return [next(results[key(order)]) for order in orders]
