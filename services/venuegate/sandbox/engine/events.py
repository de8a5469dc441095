"""What listeners are told once a command has been recorded."""

from msgspec import Struct

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.records import Entry, Fill, Order, Position
from venuegate.sandbox.engine.tape import Trade


class OrderChanged(Struct, frozen=True):
    account: Account
    order: Order
    """A copy, as it stood at this change."""
    fill: Fill | None
    amended: bool = False


class FundsChanged(Struct, frozen=True):
    """One for each account whose balances or positions a command touched."""

    account: Account
    assets: list[str] = []
    positions: list[Position] = []
    entries: list[Entry] = []
    """Empty if only locks and margins moved."""


class BookChanged(Struct, frozen=True):
    symbol: str


Event = OrderChanged | FundsChanged | BookChanged | Trade
