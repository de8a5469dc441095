"""One wallet: its balances, positions, orders and ledger."""

from decimal import Decimal
from typing import Unpack

from msgspec import Struct

from venuegate.sandbox.engine.history import History, Selection
from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.engine.order_lists import OrderLists, Range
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
from venuegate.sandbox.engine.refusal import Refusal
from venuegate.sandbox.engine.tape import DAY

DEFAULT_LEVERAGE = Decimal(20)


class Snapshot(Struct, frozen=True):
    """Total balances, and the sequence number of the last entry that they include."""

    sequence: int
    totals: dict[str, Decimal]


class Account(OrderLists):
    """Simulators read through the methods, which obey the faults that hide orders and fills.

    The attributes `orders` and `all_fills` hold the truth.
    """

    def __init__(self, name: str, number: int, borrow_multiple: Decimal) -> None:
        super().__init__()
        self.name = name
        self.number = number
        self.borrow_multiple = borrow_multiple
        """Debt may reach this multiple of the wallet's net worth."""
        self.balances: dict[str, Balance] = {}
        self.positions: dict[tuple[str, PositionSide, bool], Position] = {}
        self.leverages: dict[tuple[str, bool], Decimal] = {}
        self.settings: dict[str, str] = {}
        self.stops = OrderLists()
        """Those of the separate stop service."""
        self.all_fills = History[Fill]()
        self.ledger = History[Entry]()
        """Grouped by asset and keyed by sequence number."""
        self.forgotten_fills = 0
        """Fills up to this sequence number have dropped out of the venue's history."""
        self._entries = 0
        self._last_sequence = 0
        self._day_starts: dict[int, Snapshot] = {}

    def balance(self, asset: str) -> Balance:
        return self.balances.get(asset) or Balance()

    def leverage(self, symbol: str, isolated: bool) -> Decimal:
        return self.leverages.get((symbol, isolated), DEFAULT_LEVERAGE)

    def mode(self, name: str, symbol: str, default: str) -> str:
        """A setting that a symbol may have of its own."""
        return self.settings.get(f"{name} {symbol}") or self.settings.get(name, default)

    def set_mode(self, name: str, value: str, symbols: list[str]) -> None:
        def covers(market: Market) -> bool:
            return bool(market.settle) and (not symbols or market.symbol in symbols)

        if any(covers(order.market) for order in self.live_orders_and_stops()):
            raise Refusal("orders_open")
        if any(covers(position.market) for position in self.open_positions()):
            raise Refusal("position_open")
        if not symbols:
            self.settings = {key: kept for key, kept in self.settings.items() if not key.startswith(f"{name} ")}
        self.settings |= dict.fromkeys([f"{name} {symbol}" for symbol in symbols] or [name], value)

    def position_for(self, market: Market, request: OrderRequest) -> Position:
        key = (request.symbol, request.position_side, request.isolated)
        if key not in self.positions:
            self.positions[key] = Position(market=market, side=key[1], isolated=key[2])
        return self.positions[key]

    def lists_of(self, request: OrderRequest) -> OrderLists:
        return self.stops if request.separate else self

    def live_orders_and_stops(self, symbol: str | None = None) -> list[Order]:
        return self.live_orders(symbol) + self.stops.live_orders(symbol)

    def open_positions(self) -> list[Position]:
        return [position for position in self.positions.values() if position.size]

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
