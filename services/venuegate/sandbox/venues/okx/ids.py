"""OKX's ids. They are too large for a double, and rise in steps, so that they can be paged by but not guessed."""

from dataclasses import dataclass

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.records import Fill

_STEP = 4096


@dataclass(frozen=True)
class Ids:
    first: int

    def of(self, number: int) -> int:
        """From one of the engine's numbers. The ids up to the next number's are free for its parts."""
        return self.first + number * _STEP

    def number(self, wire_id: int) -> int:
        return (wire_id - self.first) // _STEP


ORDERS = Ids(2_500_000_000_000_000_001)
STOPS = Ids(2_400_000_000_000_000_001)
BILLS = Ids(2_600_000_000_000_000_001)


def trade_id(fill: Fill) -> str:
    """Negative for a liquidation or an ADL."""
    return str(-fill.trade_id if fill.order.request.forced else fill.trade_id)


def user_id(account: Account) -> str:
    return str(600_000_000_000_000_000 + account.number)
