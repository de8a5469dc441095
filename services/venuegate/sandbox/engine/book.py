"""One market's resting orders and waiting triggers, and the house's quotes."""

import heapq
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby, islice
from typing import NamedTuple

from venuegate.sandbox.engine.markets import ZERO, Market
from venuegate.sandbox.engine.records import Order, PriceSource, Side

HOUSE_LEVELS = 25


class Offer(NamedTuple):
    price: Decimal
    quantity: Decimal
    order: Order | None
    """None is the house."""


class Level(NamedTuple):
    price: Decimal
    quantity: Decimal
    orders: int


class FundingRound(NamedTuple):
    time: int
    rate: Decimal
    mark: Decimal


class _Queue:
    def __init__(self) -> None:
        self.orders: dict[int, Order] = {}
        self.icebergs: dict[int, Order] = {}
        self.quantity = ZERO

    @property
    def shown(self) -> Decimal:
        hidden = (each.remaining - (each.request.display_quantity or ZERO) for each in self.icebergs.values())
        return self.quantity - sum(max(amount, ZERO) for amount in hidden)


class Book:
    """The house's quotes are computed from the mark price, so each incoming order finds them whole."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.listed = True
        self.version = 1
        """Rises by one for each command that changes the depth."""
        self.funding_rate = Decimal("0.0001")
        """The latest that was paid."""
        self.fundings: list[FundingRound] = []
        self._queues: dict[Side, dict[Decimal, _Queue]] = {"buy": {}, "sell": {}}
        self._prices: dict[Side, list[Decimal]] = {"buy": [], "sell": []}
        self._triggers: defaultdict[tuple[PriceSource, bool], list[tuple[Decimal, int, Order]]]
        self._triggers = defaultdict(list)
        self.quote_around(market.reference)

    def quote_around(self, mark: Decimal) -> None:
        self.mark = self.last = mark
        gaps = [self.market.house_gap * level for level in range(1, HOUSE_LEVELS + 1)]
        self._house: dict[Side, list[Offer]] = {
            "buy": [Offer(mark - gap, self.market.house_size, None) for gap in gaps if gap < mark],
            "sell": [Offer(mark + gap, self.market.house_size, None) for gap in gaps],
        }

    def price(self, source: PriceSource) -> Decimal:
        return self.mark if source == "mark" else self.last

    def best(self, side: Side) -> Level:
        return self.depth(side, 1)[0]

    def depth(self, side: Side, limit: int) -> list[Level]:
        """Best first."""
        house = (Level(offer.price, offer.quantity, 1) for offer in self._house[side])
        resting = (Level(price, queue.shown, len(queue.orders)) for price, queue in self._walk(side))
        merged = heapq.merge(house, resting, key=_price, reverse=side == "buy")
        levels = []
        for price, group in islice(groupby(merged, _price), limit):
            parts = list(group)
            quantity = sum((part.quantity for part in parts), ZERO)
            levels.append(Level(price, quantity, sum(part.orders for part in parts)))
        return levels

    def offers(self, side: Side) -> Iterator[Offer]:
        """In priority order. At one price the house, which was there first, leads."""
        return heapq.merge(self._house[side], self.resting(side), key=_price, reverse=side == "buy")

    def resting(self, side: Side) -> Iterator[Offer]:
        for price, queue in self._walk(side):
            for order in queue.orders.values():
                yield Offer(price, order.remaining, order)

    def add(self, order: Order, price: Decimal) -> None:
        side = order.request.side
        if price not in self._queues[side]:
            self._queues[side][price] = _Queue()
            insort(self._prices[side], price)
        queue = self._queues[side][price]
        queue.orders[order.number] = order
        queue.quantity += order.remaining
        if order.request.display_quantity:
            queue.icebergs[order.number] = order

    def reduce(self, order: Order, quantity: Decimal) -> None:
        """Call before the order itself changes. Taking all that remains removes it."""
        side, price = order.request.side, order.request.price or ZERO
        queue = self._queues[side][price]
        queue.quantity -= quantity
        if quantity == order.remaining:
            del queue.orders[order.number]
            queue.icebergs.pop(order.number, None)
        if not queue.orders:
            del self._queues[side][price]
            del self._prices[side][bisect_left(self._prices[side], price)]

    def arm(self, order: Order) -> None:
        waiting, key = self._slot(order)
        insort(waiting, (key, order.number, order))

    def disarm(self, order: Order) -> None:
        waiting, key = self._slot(order)
        del waiting[bisect_left(waiting, (key, order.number))]

    def next_triggered(self) -> Order | None:
        for (source, rising), waiting in self._triggers.items():
            if waiting and waiting[0][0] <= (self.price(source) if rising else -self.price(source)):
                return waiting[0][2]
        return None

    def _slot(self, order: Order) -> tuple[list[tuple[Decimal, int, Order]], Decimal]:
        """Falling triggers are keyed by their negated price, so the nearest always sorts first."""
        trigger = order.request.trigger
        assert trigger is not None
        key = trigger.price if trigger.rising else -trigger.price
        return self._triggers[trigger.source, trigger.rising], key

    def _walk(self, side: Side) -> Iterator[tuple[Decimal, _Queue]]:
        prices = self._prices[side]
        return ((price, self._queues[side][price]) for price in (reversed(prices) if side == "buy" else prices))


def _price(row: Offer | Level) -> Decimal:
    return row.price
