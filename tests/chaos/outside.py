"""What is done to the accounts at the venues themselves, behind the gateway's back."""

import itertools
import time
from contextlib import suppress
from decimal import Decimal

from tests.chaos.cluster import LOT, MARGINS
from venuegate.sandbox.control_client import ControlError


class Outside:
    def __init__(self, cluster, random):
        self._cluster = cluster
        self._control = cluster.control
        self._random = random
        self._new_assets = (f"NEW{number}" for number in itertools.count())
        self._ticks = itertools.cycle(("0.01", "0.001"))
        self._listings = []
        self.kinds = [self.outside_orders, self.forced_closes, self.rule_change, self.listing]

    async def outside_orders(self):
        for account in self._cluster.accounts:
            symbol, lots = self._random.choice(account.symbols), self._random.randrange(10, 30)
            await self._place(account, symbol, self._random.choice(("buy", "sell")), lots * LOT, None)
            order = await self._place(account, symbol, "buy", lots * LOT, 19)
            with suppress(ControlError):  # A cancel-all has reached it.
                await self._control.fill(account.name, order.order_id, LOT, symbol=symbol)
                if self._random.random() < 0.5:
                    await self._control.cancel(account.name, order.order_id, symbol=symbol)

    async def forced_closes(self):
        for account in self._cluster.accounts:
            for held in await self._control.positions(account.name):
                with suppress(ControlError):  # It has changed since it was read, or its market is gone.
                    await self._control.pay_funding(account.venue, held.symbol, "0.0001")
                    await self._control.deleverage(account.name, held.symbol, LOT, held.side)
                    await self._control.liquidate(account.name, held.symbol, held.side)

    async def rule_change(self):
        tick = next(self._ticks)
        for venue, symbol in {(each.venue, symbol) for each in self._cluster.accounts for symbol in each.symbols}:
            await self._control.change_rules(venue, symbol, tick=tick)

    async def listing(self):
        """Lists a symbol and trades it. Earlier ones go, once the gateway has had time to see their fills."""
        while self._listings and self._listings[0][0] < time.monotonic() - MARGINS.outside:
            _, account, symbol = self._listings.pop(0)
            await self._control.remove_symbol(account.venue, symbol)
            account.removed_symbols.add(symbol)
        account = self._random.choice(self._cluster.accounts)
        symbol = await self._control.list_symbol(account.venue, next(self._new_assets), like=account.symbols[0])
        self._listings.append((time.monotonic(), account, symbol))
        order = await self._place(account, symbol, "buy", Decimal(2), 19)
        with suppress(ControlError):
            await self._control.fill(account.name, order.order_id, 1, symbol=symbol)

    async def _place(self, account, symbol, side, quantity, price):
        order = await self._control.place(account.name, symbol, side, quantity, price)
        account.outside_orders.add((symbol, order.order_id))
        return order
