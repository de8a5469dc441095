"""Lists that lag, made as a real exchange makes them: read from a replica that runs behind the engine."""

import time
from collections.abc import Iterable

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange

LISTS = frozenset(("order", "open_orders", "order_history", "fills", "ledger", "balances", "positions"))
"""The operations that can lag."""


class _Replica:
    def __init__(self, source: Exchange) -> None:
        self._commands = source.commands
        self._done = 0
        self.exchange = Exchange(source.first_rules, source.now)

    def advance(self, until: float) -> None:
        while self._done < len(self._commands) and self._commands[self._done].done_at <= until:
            self.exchange.repeat(self._commands[self._done])
            self._done += 1


class Lags:
    """Each operation has a replica of its own, which never goes back."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._seconds: dict[str, float] = {}
        self._replicas: dict[str, _Replica] = {}

    def set(self, operations: Iterable[str], seconds: float) -> None:
        self._seconds |= dict.fromkeys(operations, seconds)

    def clear(self) -> None:
        self._seconds.clear()

    def view(self, operation: str, account: Account) -> Account:
        """The account as that operation sees it."""
        if not (seconds := self._seconds.get(operation)):
            return account
        if operation not in self._replicas:
            self._replicas[operation] = _Replica(self._exchange)
        replica = self._replicas[operation]
        replica.advance(max(time.monotonic() - seconds, 0))
        earlier = replica.exchange.accounts[account.name]
        earlier.forgotten_fills = account.forgotten_fills
        return earlier
