"""Callers that trade, quote and withdraw, and an operator for each account who cancels, halts and arms a switch."""

import asyncio
import itertools
import secrets
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal
from random import Random

from tests.chaos.calls import PATIENT, Caller
from tests.chaos.cluster import ALLOWED_ADDRESS, LOT, MARGINS
from tests.chaos.faults import PLACES
from venuegate.gen import pb
from venuegate.sandbox.control_client import ControlError

CALLERS_PER_ACCOUNT = 8
ORDERS_BETWEEN_INTERVENTIONS = 100
STOPS_WITHOUT_A_DEADLINE = {"okx"}
# The house quotes around 20. A withdrawal's cents tell which address it was for, and its whole part which request.
KINDS = {
    "market": {"side": pb.SIDE_SELL, "type": pb.ORDER_TYPE_MARKET},
    "crossing": {"side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "price": "20.25"},
    "resting": {"side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "price": "19.5"},
    "finely priced": {"side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "price": "19.505"},
    "stop": {"side": pb.SIDE_SELL, "type": pb.ORDER_TYPE_STOP_LIMIT, "price": "18", "trigger_price": "18"},
}
ADDRESSES = {Decimal("0.25"): ALLOWED_ADDRESS, Decimal("0.75"): "unlisted"}
# Every tenth order is a quote, which is amended and replaced. Only replacements have this price.
REPLACED_PRICE = Decimal("19.4")
QUOTES, SPARED = "quotes", "spared"


@dataclass
class Intent:
    """One order that a caller means to place. Its quantity tells it at any venue, except from its twin."""

    key: str
    kind: str
    symbol: str
    quantity: Decimal
    reduce_only: bool = False
    twin: bool = False
    tag: str = ""
    replaces: str = ""


class Traffic:
    """It takes at least `seconds`, so that a short run still has orders during each disruption.

    `careless` callers change the key when they repeat a placement.
    """

    def __init__(self, cluster, seed, seconds, careless=False):
        self._cluster = cluster
        self._seed = seed
        self._seconds = seconds
        self._careless = careless
        self._done = Counter()
        self._unwinding = {}
        """By account and symbol: the kind of order that makes room, once the position limit has refused one."""
        self.finished = False

    @property
    def done(self):
        return self._done.total()

    async def run(self):
        began, each = time.monotonic(), self._cluster.orders_each

        async def trade(account, numbers):
            for number in numbers:
                await asyncio.sleep(began + self._seconds * number / each - time.monotonic())
                await self._trade(account, number)
                self._done[account.name] += 1

        try:
            async with asyncio.TaskGroup() as group:
                for account in self._cluster.accounts:
                    numbers = iter(range(each))
                    for _ in range(CALLERS_PER_ACCOUNT):
                        group.create_task(trade(account, numbers))
                    group.create_task(self._operate(account))
        finally:
            self.finished = True

    def _caller(self, account, purpose):
        return Caller(self._cluster, account, Random(f"{self._seed} {account.name} {purpose}"))

    def _intent(self, account, number, random):
        key, lots = f"order {number}", self._cluster.least_lots + number
        if number % 40 < 2:
            return Intent(key, "resting", account.symbols[0], (lots - number % 2) * LOT, twin=True)
        if number % 10 == 7:
            return Intent(key, "resting", account.symbols[0], lots * LOT, tag=random.choice((QUOTES, SPARED)))
        stops = pb.ORDER_TYPE_STOP_LIMIT in account.capabilities.order_types
        [kind] = random.choices(list(KINDS), (6, 4, 9, 0.5, 1 if stops else 0))
        symbol = random.choice(account.symbols)
        if unwinding := self._unwinding.pop((account.name, symbol), None):
            return Intent(key, unwinding, symbol, lots * LOT, ":" in symbol)
        reduces = ":" in symbol and kind in ("market", "crossing") and random.random() < 0.4
        return Intent(key, kind, symbol, lots * LOT, reduces)

    async def _trade(self, account, number):
        caller = self._caller(account, number)
        random = caller.random
        intent = self._intent(account, number, random)
        account.intents.append(intent)
        if intent.kind == "stop" and account.venue in STOPS_WITHOUT_A_DEADLINE:
            account.history.unprovable_keys.add(intent.key)
        rests = intent.kind not in ("market", "crossing")

        # An impatient caller asks again, or cancels, while its first call is still running.
        steps = [self._place(account, caller, intent) for _ in range(2 if random.random() < 0.1 else 1)]
        if rests and random.random() < 0.05:
            steps.append(self._cancel(caller, intent, after=random.uniform(0, 2 * MARGINS.travel)))
        if pb.FEATURE_WITHDRAW in account.capabilities.features and number % 10 == 5:
            steps += [self._withdraw(caller, number, cents) for cents in (min(ADDRESSES), *ADDRESSES)]
        order = (await asyncio.gather(*steps))[0]
        if order is None or not rests:
            return
        if intent.tag:
            await self._quote(account, caller, intent, order.venue_order_id)
            return
        steps = []
        if order.venue_order_id and intent.kind != "stop" and random.random() < 0.4:
            steps.append(self._meddle(account, intent, order.venue_order_id, random))
        if random.random() < 0.9 or account.history.max_position:
            steps.append(self._cancel(caller, intent, order.venue_order_id if random.random() < 0.5 else ""))
        await asyncio.gather(*steps)

    async def _place(self, account, caller, intent):
        """None if it was refused."""
        terms = KINDS[intent.kind] | {"symbol": intent.symbol, "quantity": str(intent.quantity)}
        terms |= {"reduce_only": intent.reduce_only, "tag": intent.tag}

        def single():
            return terms | {"client_order_id": secrets.token_hex(8) if self._careless else intent.key}

        def batch():
            return {"orders": [single()]}

        for _ in range(3):
            method, fields = ("BatchPlaceOrders", batch) if caller.random.random() < 0.2 else ("PlaceOrder", single)
            call = await caller.insist(method, fields, kind="place", key=intent.key, tag=intent.tag)
            if not call.ok or call.order.status != pb.ORDER_STATUS_UNCONFIRMED:
                break
            await asyncio.sleep(0.1)
        if call.outcome == "RISK_LIMIT":
            self._unwinding[account.name, intent.symbol] = "market" if terms["side"] == pb.SIDE_BUY else "crossing"
        return call.order

    async def _quote(self, account, caller, intent, order_id):
        """The first amendment is repeated after the second, and a part fills as the order is being replaced."""
        features, old = account.capabilities.features, {"client_order_id": intent.key}
        changes = []
        if pb.FEATURE_AMEND in features:
            changes = [{"price": "19.55", "quantity": str(2 * intent.quantity)}, {"price": "19.45"}]
        elif pb.FEATURE_AMEND_SMALLER_QUANTITY in features:
            changes = [{"quantity": str(intent.quantity - lots * LOT)} for lots in (1, 2)]
        for number, terms in [*enumerate(changes), *enumerate(changes[:1])]:
            fields = old | terms | {"request_id": f"{intent.key} amendment {number}"}
            await caller.once("AmendOrder", fields, kind="amend", key=fields["request_id"], target=intent.key)

        async def fill():
            with suppress(ControlError):  # The order has ended, or is not known yet.
                await self._cluster.control.fill(account.name, order_id, 2 * LOT, symbol=intent.symbol)

        new = replace(intent, key=f"{intent.key} again", replaces=intent.key)
        account.intents += [new, replace(new, quantity=intent.quantity - 2 * LOT)]
        fields = old | {"new_client_order_id": new.key, "price": str(REPLACED_PRICE), "quantity": str(intent.quantity)}
        noted = {"kind": "place", "key": new.key, "target": intent.key, "total": intent.quantity, "tag": intent.tag}
        for steps in ([fill()], [], []):
            call, *_ = await asyncio.gather(caller.once("ReplaceOrder", fields, **noted), *steps)
            if call.ok:
                break
        if account.history.max_position:
            await asyncio.gather(self._cancel(caller, intent), self._cancel(caller, new))

    async def _cancel(self, caller, intent, order_id="", after=0):
        await asyncio.sleep(after)
        fields = {"venue_order_id": order_id, "symbol": intent.symbol} if order_id else {"client_order_id": intent.key}
        await caller.insist("CancelOrder", fields, kind="cancel", key=intent.key, prompt=bool(order_id))

    async def _withdraw(self, caller, number, cents):
        await asyncio.sleep(0 if ADDRESSES[cents] == ALLOWED_ADDRESS else 0.1)
        fields = {"request_id": f"withdrawal {number}", "asset": "USDT", "amount": str(number + cents)}
        await caller.once("Withdraw", fields | {"address": ADDRESSES[cents]}, kind="withdraw", key=fields["request_id"])

    async def _meddle(self, account, intent, order_id, random):
        """The order fills, or someone edits or cancels it on the exchange's site."""
        control, where = self._cluster.control, {"symbol": intent.symbol}
        parts, chance = random.choice(([], [5 * LOT], [2 * LOT] * 3)), random.random()
        with suppress(ControlError):  # The cancel won the race.
            if chance < 0.1:
                await control.cancel(account.name, order_id, **where)
            elif chance < 0.3 and not intent.twin:
                await control.amend(account.name, order_id, price="19.6", quantity=2 * intent.quantity, **where)
                account.edited_orders.add((intent.symbol, order_id))
                await control.fill(account.name, order_id, intent.quantity, **where)
            else:
                await control.fill(account.name, order_id, *parts, **where)

    async def _operate(self, account):
        caller, each = self._caller(account, "operator"), self._cluster.orders_each
        apart = max(min(ORDERS_BETWEEN_INTERVENTIONS, each // 3), 1)
        for due, action in zip(range(apart, each, apart), itertools.cycle((self._cancel_all, self._halt))):
            while self._done[account.name] < due:
                await asyncio.sleep(0.1)
            await action(account, caller)

    async def _cancel_all(self, account, caller):
        symbol = caller.random.choice(("", *account.symbols))
        await caller.insist("CancelAllOrders", {"tag": QUOTES}, kind="cancel_tag", tag=QUOTES)
        for delay, pause in ((1, 1 + 2 * MARGINS.travel + 2), (0, 0)):
            fields = {"tag": QUOTES, "delay": timedelta(seconds=delay)}
            await caller.insist("CancelAllAfter", fields, kind="arm", tag=QUOTES, delay=delay)
            await asyncio.sleep(pause)
        await caller.insist("CancelAllOrders", {"symbol": symbol}, kind="cancel_all", symbol=symbol)

    async def _halt(self, account, caller):
        """First the venue throttles placements, so that orders are waiting when the halt comes."""
        with self._cluster.hindering(account.venue):
            await self._cluster.control.inject(account.venue, "throttle", *PLACES, count=1, seconds=3)
            calls, give_up = account.history.calls, time.monotonic() + 2
            while time.monotonic() < give_up and not any(call.outcome == "RATE_LIMITED" for call in calls[-8:]):
                await asyncio.sleep(0.05)
            await asyncio.sleep(0.7)
            cancels = caller.random.random() < 0.5
            fields = {"state": pb.TRADING_STATE_HALTED, "cancel_open_orders": cancels}
            halt = await caller.insist("SetTradingState", fields, PATIENT, kind="halt", cancels=cancels)
            await asyncio.sleep(MARGINS.travel + 2)
        resume = await caller.insist("SetTradingState", {"state": pb.TRADING_STATE_ACTIVE}, PATIENT, kind="resume")
        assert (halt.outcome, resume.outcome) == ("OK", "OK")
