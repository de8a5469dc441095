"""What each position has realised after fees and funding, worked out from the account's ledger."""

from collections import defaultdict
from decimal import Decimal
from weakref import WeakKeyDictionary

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.markets import ZERO
from venuegate.sandbox.engine.records import PositionSide


class NetProfit:
    """By symbol and side: for all time, and since the position was last opened."""

    def __init__(self) -> None:
        self.ever = defaultdict[tuple[str, PositionSide], Decimal](Decimal)
        self.current = defaultdict[tuple[str, PositionSide], Decimal](Decimal)
        self._read_to = 0

    def update(self, account: Account) -> None:
        for entry in account.ledger.select(after=self._read_to).oldest_first():
            fill, first = entry.fill, entry.sequence != self._read_to
            self._read_to = entry.sequence
            if entry.funding:
                key = (entry.funding.market.symbol, entry.funding.side)
            elif fill and fill.order.market.settle:
                key = (fill.order.market.symbol, fill.order.request.position_side)
                if first and abs(fill.position) == fill.quantity and not fill.closed:
                    self.current[key] = ZERO
            else:
                continue
            self.ever[key] += entry.amount
            self.current[key] += entry.amount


_KEPT = WeakKeyDictionary[Account, NetProfit]()


def net_profit(account: Account) -> NetProfit:
    profit = _KEPT.setdefault(account, NetProfit())
    profit.update(account)
    return profit
