"""One wallet: its balances, positions, orders and ledger."""

import time
from collections import defaultdict
from decimal import Decimal
from typing import TypedDict, Unpack

from msgspec import Struct

from venuegate.sandbox.engine.history import History, Selection
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.records import (
    Balance,
    Entry,
    EntryKind,
    Fill,
    Order,
    OrderRequest,
    Position,
    PositionSide,
)
from venuegate.sandbox.engine.tape import DAY

DEFAULT_LEVERAGE = Decimal(20)


class Range(TypedDict, total=False):
    """See `History.select`."""

    start: int | None
    end: int | None
    after: int
    before: int | None


class Snapshot(Struct, frozen=True):
    """Total balances, and the sequence number of the last entry that they include."""

    sequence: int
    totals: dict[str, Decimal]


class Account:
    """Simulators read through the methods, which obey the faults that hide orders and fills.

    The attributes `orders` and `all_fills` hold the truth.
    """

    def __init__(self, name: str, number: int, borrow_multiple: Decimal) -> None:
        self.name = name
        self.number = number
        self.borrow_multiple = borrow_multiple
        """Debt may reach this multiple of the wallet's net worth."""
        self.balances: dict[str, Balance] = {}
        self.positions: dict[tuple[str, PositionSide, bool], Position] = {}
        self.leverages: dict[tuple[str, bool], Decimal] = {}
        self.settings: dict[str, str] = {}
        self.orders: dict[str, Order] = {}
        self.all_fills = History[Fill]()
        self.ledger = History[Entry]()
        """Grouped by asset and keyed by sequence number."""
        self.forgotten_fills = 0
        """Fills up to this sequence number have dropped out of the venue's history."""
        self._by_client_id: dict[str, Order] = {}
        self._open: defaultdict[str | None, dict[int, Order]] = defaultdict(dict)
        self._changed: defaultdict[str | None, dict[int, Order]] = defaultdict(dict)
        self._placed = History[Order]()
        self._finished = History[Order]()
        self._hiding_until = 0.0
        self._entries = 0
        self._last_sequence = 0
        self._day_starts: dict[int, Snapshot] = {}

    def balance(self, asset: str) -> Balance:
        return self.balances.get(asset) or Balance()

    def leverage(self, symbol: str, isolated: bool) -> Decimal:
        return self.leverages.get((symbol, isolated), DEFAULT_LEVERAGE)

    def position_for(self, market: Market, request: OrderRequest) -> Position:
        key = (request.symbol, request.position_side, request.isolated)
        if key not in self.positions:
            self.positions[key] = Position(market=market, side=key[1], isolated=key[2])
        return self.positions[key]

    def open_positions(self) -> list[Position]:
        return [position for position in self.positions.values() if position.size]

    def find(self, order_id: str) -> Order | None:
        return _if_visible(self.orders.get(order_id))

    def find_by_client_id(self, client_id: str, *, hidden_too: bool = False) -> Order | None:
        """The latest order with that id. A check for duplicates wants `hidden_too`."""
        order = self._by_client_id.get(client_id)
        return order if hidden_too else _if_visible(order)

    def live_orders(self, symbol: str | None = None) -> list[Order]:
        """Hidden ones too: what a cancel-all reaches."""
        return list(self._open[symbol].values())

    def open_orders(self, symbol: str | None = None) -> Selection[Order]:
        """By latest change."""
        return self._visible(Selection.of(self._open[symbol].values()))

    def changed_orders(self, symbol: str | None = None) -> Selection[Order]:
        """Open and finished, by latest change."""
        return self._visible(Selection.of(self._changed[symbol].values()))

    def placed_orders(self, symbol: str | None = None, **within: Unpack[Range]) -> Selection[Order]:
        """Open and finished, by creation time and keyed by order number."""
        return self._visible(self._placed.select(symbol, **within))

    def finished_orders(self, symbol: str | None = None, **within: Unpack[Range]) -> Selection[Order]:
        """By the time they finished, and keyed by sequence number."""
        return self._visible(self._finished.select(symbol, **within))

    def fills(self, symbol: str | None = None, **within: Unpack[Range]) -> Selection[Fill]:
        """Keyed by sequence number."""
        within["after"] = max(within.get("after", 0), self.forgotten_fills)
        return self.all_fills.select(symbol, **within)

    def fills_of(self, order: Order) -> Selection[Fill]:
        return Selection.of([fill for fill in order.fills if fill.sequence > self.forgotten_fills])

    def snapshot(self, at: int) -> Snapshot:
        """The balances at the start of the UTC day that holds the time `at`."""
        later = [day for day in self._day_starts if day >= at // DAY]
        return self._day_starts[min(later)] if later else self._snapshot()

    def index(self, order: Order) -> None:
        """Files an order that is new or has changed."""
        symbol = order.request.symbol
        if order.id not in self.orders:
            self.orders[order.id] = order
            self._placed.append(order, symbol, order.number, order.created)
            self._hiding_until = max(self._hiding_until, order.hidden_until)
            if order.request.client_id:
                self._by_client_id[order.request.client_id] = order
        for group in (None, symbol):
            self._changed[group].pop(order.number, None)
            self._changed[group][order.number] = order
            self._open[group].pop(order.number, None)
            if order.live:
                self._open[group][order.number] = order
        if not order.live:
            self._finished.append(order, symbol, order.sequence, order.updated)

    def post(
        self, kind: EntryKind, asset: str, amount: Decimal, sequence: int, now: int, fill: Fill | None = None
    ) -> Entry:
        """The only way that a total changes."""
        if now // DAY not in self._day_starts:
            self._day_starts[now // DAY] = self._snapshot()
        balance = self.balances.setdefault(asset, Balance())
        balance.total += amount
        balance.updated = now
        self._entries += 1
        self._last_sequence = sequence
        entry = Entry(
            number=self._entries,
            sequence=sequence,
            time=now,
            kind=kind,
            asset=asset,
            amount=amount,
            balance=balance.total,
            available=balance.available,
            fill=fill,
        )
        self.ledger.append(entry, asset, sequence, now)
        return entry

    def _snapshot(self) -> Snapshot:
        return Snapshot(self._last_sequence, {asset: held.total for asset, held in self.balances.items()})

    def _visible(self, orders: Selection[Order]) -> Selection[Order]:
        now = time.monotonic()
        return orders if now >= self._hiding_until else orders.where(lambda order: now >= order.hidden_until)


def _if_visible(order: Order | None) -> Order | None:
    return order if order and time.monotonic() >= order.hidden_until else None
