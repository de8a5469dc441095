"""The later edition's profit and loss by asset, at average cost, over the account's own trades."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from venuegate.sandbox.engine.account import Account
from venuegate.sandbox.engine.exchange import Exchange
from venuegate.sandbox.engine.markets import ZERO, Market, divide
from venuegate.sandbox.engine.tape import DAY
from venuegate.sandbox.venues.xwings.shapes import Json
from venuegate.sandbox.wire import plain


@dataclass
class _Holding:
    basis: Decimal
    realized_by_day: defaultdict[int, Decimal]
    quantity: Decimal = ZERO
    sequence: int = 0


class Pnl:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._holdings: dict[tuple[str, str], _Holding] = {}

    def rows(self, account: Account) -> list[Json]:
        return [self.row(account, market) for market in self._exchange.rules.markets]

    def row(self, account: Account, market: Market) -> Json:
        held = self._catch_up(account, market)
        return {
            "asset": market.base,
            "pnlBaseAsset": market.quote,
            "balance": plain(held.quantity),
            "costBasis": plain(held.basis),
            "previousDayPNL": plain(held.realized_by_day.get(self._exchange.now() // DAY - 1, ZERO)),
            "realizedPNL": plain(sum(held.realized_by_day.values(), ZERO)),
            "lastModifiedTime": account.balance(market.base).updated,
        }

    def _catch_up(self, account: Account, market: Market) -> _Holding:
        """Deposits come in at the running cost, which starts as the reference price."""
        held = self._holdings.setdefault((account.name, market.base), _Holding(market.reference, defaultdict(Decimal)))
        for entry in account.ledger.select(market.base, after=held.sequence).oldest_first():
            if entry.kind == "trade" and entry.fill and entry.amount > 0:
                cost = held.quantity * held.basis + entry.amount * entry.fill.price
                held.basis = divide(cost, entry.balance, 16)
            elif entry.kind == "trade" and entry.fill:
                held.realized_by_day[entry.time // DAY] += entry.amount * (held.basis - entry.fill.price)
            held.quantity, held.sequence = entry.balance, entry.sequence
        return held
