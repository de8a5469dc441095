"""The model venue's own record: orders, fills and positions, and what each of its lagging lists shows of them."""

import asyncio
import bisect
import itertools
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from tests.promises.history import VenueFill, VenueOrder, Withdrawal
from tests.simulation.world import EPOCH_MS, PRICE

LONGEST_LAGS = {"open_orders": 4.5, "order": 4.5, "history": 4.5, "fills": 60, "holdings": 60}
OPENING_BALANCE = Decimal(2)
_FEE = Decimal("0.001")


class RefusalError(Exception):
    """Its argument is the name of an error reason."""


class OrderRow(NamedTuple):
    at: float
    name: str
    order_id: str
    client_id: str
    side: str
    quantity: Decimal
    price: Decimal | None
    filled: Decimal
    status: str
    created_ms: int
    updated_ms: int


class FillRow(NamedTuple):
    time_ms: int
    listed_at: float
    name: str
    fill: VenueFill


@dataclass(eq=False)
class Order:
    truth: VenueOrder
    name: str
    client_id: str
    listed_at: float = 0.0  # The history may show an order from elsewhere much later than the rest.
    rows: list = field(default_factory=list)

    def as_of(self, moment):
        return next((row for row in reversed(self.rows) if row.at <= moment), None)


class Exchange:
    def __init__(self, world):
        self._world, self._profile, self._random = world, world.profile, world.random("exchange")
        self._skew_ms = self._random.randrange(-20_000, 20_000)
        self._numbers = defaultdict(lambda: itertools.count(1))
        self.steps = {"AAA": Decimal("0.001"), "BBB": Decimal("0.001")}  # The markets that are listed.
        self.removed = []
        self.lags = dict.fromkeys(LONGEST_LAGS, 0.0)
        self.orders, self.by_client_id, self.live = {}, {}, {}
        self.ended, self.fills, self.withdrawals = [], [], []
        self.holdings = [(-1e9, Counter({"AAA": OPENING_BALANCE} if self._profile.spot else {}))]
        self.push = lambda event: None

    def time_ms(self, moment=None):
        return EPOCH_MS + self._skew_ms + int((self._world.now() if moment is None else moment) * 1000)

    def symbol(self, name):
        return f"{name}/USDT" if self._profile.spot else f"{name}/USDT:USDT"

    # What changes the record

    def place(self, name, side, quantity, price, *, key, client_id="", asked_at=None):
        if name not in self.steps:
            raise RefusalError("SYMBOL_NOT_FOUND")
        if quantity % self.steps[name] and key:
            raise RefusalError("INVALID_QUANTITY")
        now = self._world.now()
        truth = VenueOrder(
            order_id=self._next_id("order", name),
            symbol=self.symbol(name),
            key=key,
            side=side,
            quantity=quantity,
            price=price,
            filled=Decimal(0),
            status="open",
            asked_at=now if asked_at is None else asked_at,
            made_at=now,
        )
        late = not key and self._random.random() < 0.2
        order = Order(truth, name, client_id, now + late * self._random.uniform(0, 90))
        self.orders[name, truth.order_id] = self.live[name, truth.order_id] = order
        if client_id:
            self.by_client_id[client_id] = order  # Like some real venues, it takes the same one twice.
        self._changed(order, "places")
        if price is None:
            for part in self._random.choice(((1,), (1,), (Decimal("0.5"), 1))):
                self.fill(order, (truth.quantity - truth.filled) * part)
        return order

    def fill(self, order, quantity):
        truth, now = order.truth, self._world.now()
        in_base = self._profile.spot and truth.side == "buy"
        fill = VenueFill(
            fill_id=self._next_id("fill", order.name),
            order=truth,
            price=truth.price or PRICE,
            quantity=quantity,
            fee=quantity * _FEE,
            fee_asset=order.name if in_base else "USDT",
            at=now,
        )
        late = self._random.uniform(0, 80) if self._random.random() < 0.03 and not self._world.calm else 0
        self.fills.append(row := FillRow(self.time_ms(), now + late, order.name, fill))
        held, change = self.holdings[-1][1].copy(), quantity if truth.side == "buy" else -quantity
        held[order.name] += change - (fill.fee if in_base else 0)
        held["USDT"] -= change * fill.price
        self.holdings.append((now, held))
        truth.filled += quantity
        truth.status = "filled" if truth.filled == truth.quantity else "partially_filled"
        if not late:
            self.push(row)
        self._changed(order, "fills")
        self.push("holdings")

    def edit(self, order, quantity, price):
        order.truth.quantity, order.truth.price, order.truth.edited = quantity, price, True
        self._changed(order, "edits")

    def amend(self, order, quantity, price, asked_at):
        """Unlike some real venues, it would make the same change twice."""
        truth = order.truth
        if not truth.live:
            raise RefusalError("ORDER_NOT_OPEN")
        if (quantity := quantity or truth.quantity) <= truth.filled:
            raise RefusalError("INVALID_QUANTITY")
        truth.quantity, truth.price = quantity, price or truth.price
        truth.amendments += 1
        truth.amendments_asked_at.append(asked_at)
        self._changed(order, "amends")
        return order.rows[-1]

    def amend_soon(self, *change):
        """The venue acknowledges first, and tells no one if it then finds that it cannot."""

        def amend():
            with suppress(RefusalError):
                self.amend(*change)

        if self._random.random() > 0.05:
            asyncio.get_running_loop().call_later(self._random.choice((0, 0.02, 0.3)), amend)

    def cancel(self, order):
        if order.truth.live:
            order.truth.status = "canceled"
            self._changed(order, "cancels")

    def cancel_soon(self, order):
        """The venue acknowledges first, and the order can still fill."""
        asyncio.get_running_loop().call_later(self._random.choice((0, 0, 0.02, 0.3)), self.cancel, order)

    def remove(self, name):
        for order in [order for order in self.live.values() if order.name == name]:
            self.cancel(order)
        del self.steps[name]
        self.removed.append(name)

    def withdraw(self, request_id, address):
        self.withdrawals.append(Withdrawal(request_id, address))
        self._world.note("venue", "pays", address, "for", repr(request_id))

    def _next_id(self, kind, name):
        return str(next(self._numbers[kind, name if self._profile.by_symbol else ""]))

    def _changed(self, order, verb):
        t, now = order.truth, self._world.now()
        terms = (order.name, t.order_id, order.client_id, t.side, t.quantity, t.price, t.filled, t.status)
        order.rows.append(row := OrderRow(now, *terms, self.time_ms(t.made_at), self.time_ms()))
        if t.status in ("filled", "canceled"):
            t.ended_at = now
            self.ended.append(order)
            del self.live[order.name, t.order_id]
        words = (t.side, t.quantity, "at", t.price, "filled", t.filled)
        self._world.note("venue", verb, order.name, repr(t.order_id), repr(t.key), *words)
        self.push(row)

    # What its lists show

    def open_orders(self):
        then = self._world.now() - self.lags["open_orders"]
        since = self.ended[bisect.bisect_right(self.ended, then, key=lambda order: order.truth.ended_at) :]
        return [row for order in (*self.live.values(), *since) if (row := order.as_of(then))]

    def order(self, name, order_id, client_id):
        self._check_listed(name)
        order = self.orders.get((name, order_id)) if order_id else self.by_client_id.get(client_id)
        return order and order.as_of(self._world.now() - self.lags["order"])

    def history(self, since_ms, name):
        self._check_listed(name)
        now = self._world.now()
        first = bisect.bisect_left(self.ended, since_ms, key=lambda order: order.rows[-1].updated_ms)
        shown = (o for o in self.ended[first:] if o.truth.ended_at <= now - self.lags["history"] and o.listed_at <= now)
        return [order.rows[-1] for order in shown if name in (None, order.name)]

    def list_fills(self, since_ms, name):
        self._check_listed(name)
        rows = self.fills[bisect.bisect_left(self.fills, since_ms, key=lambda row: row.time_ms) :]
        then = self._world.now() - self.lags["fills"]
        return [row for row in rows if row.listed_at <= then and name in (None, row.name)]

    def list_holdings(self):
        then = self._world.now() - self.lags["holdings"]
        return self.holdings[bisect.bisect_right(self.holdings, then, key=lambda each: each[0]) - 1][1]

    def _check_listed(self, name):
        if self._profile.by_symbol and name is not None and name not in self.steps:
            raise RefusalError("SYMBOL_NOT_FOUND")
