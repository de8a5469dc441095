"""Completes each account's history from the sandbox's own record and the gateway's journal."""

import asyncio
import math
import re
from collections import defaultdict

from tests.chaos.faults import CANCELS
from tests.chaos.traffic import ADDRESSES, REPLACED_PRICE
from tests.promises.history import VenueFill, VenueOrder, Withdrawal
from venuegate.gen import pb

# A cancel-all covers one kind of market at Bybit, and one of the two accounts at AscendEX.
SCOPES = {"spot", "linear", "cash", "margin"}


class CancelLog:
    """When cancels reached each venue. The sandbox keeps only its latest requests, so this keeps reading them."""

    def __init__(self, cluster):
        self._control = cluster.control
        self._read_until = dict.fromkeys(cluster.venues, 0.0)
        self._by_word = defaultdict(list)

    async def follow(self):
        while True:
            await asyncio.sleep(5)
            await self.read()

    async def read(self):
        for venue, since in self._read_until.items():
            for request in await self._control.requests(venue, *CANCELS, since=since):
                words = set(re.findall(r"[\w-]+", f"{request.path} {request.query} {request.body}"))
                if request.operation == "cancel_all":
                    words = {f"all {scope}" for scope in words & SCOPES} or {"all"}
                for word in words:
                    self._by_word[venue, word].append(request.time)
                self._read_until[venue] = max(self._read_until[venue], request.time)

    def covering(self, account, truth):
        kind = "linear" if ":" in truth.symbol else "spot"
        wallet = "margin" if "margin" in account.name else "cash"
        words = "all", f"all {kind}", f"all {wallet}", truth.order_id, truth.client_id
        times = (at for word in words for at in self._by_word.get((account.venue, word), ()))
        # A venue may acknowledge an order a moment before it makes it.
        return sorted(at for at in times if truth.made_at - 1 <= at <= (truth.ended_at or math.inf))


async def complete(cluster, account, cancels):
    client, control, history = cluster.clients[1], cluster.control, account.history
    # From the journal alone: the gateway must have found out by itself.
    listing = {"account": account.name, "journal_only": True, "page_size": 1000}
    history.orders = await client.everything("ListOrders", "orders", **listing)
    history.fills = await client.everything("ListFills", "fills", **listing)
    gaps = (await client.ListFills(account=account.name, journal_only=True, page_size=1)).gaps
    history.unreadable_symbols = account.removed_symbols & {gap.symbol for gap in gaps}

    truths = await control.orders(account.name, timed=True)
    keys = _keys(account, truths)
    history.venue_orders = [
        VenueOrder(
            order_id=truth.order_id,
            symbol=truth.symbol,
            key=keys.get(_id(truth)),
            side=truth.side,
            quantity=truth.quantity,
            price=truth.price,
            filled=truth.filled,
            status="rejected" if truth.end_reason == "rejected" else truth.status,
            asked_at=truth.asked_at,
            made_at=truth.made_at,
            ended_at=truth.ended_at or math.inf,
            cancels_asked_at=cancels.covering(account, truth),
            edited=_id(truth) in account.edited_orders,
            amendments=truth.amendments - (_id(truth) in account.edited_orders),
        )
        for truth in truths
    ]
    by_id = {order.id: order for order in history.venue_orders}
    history.venue_fills = [
        VenueFill(
            fill_id=fill.fill_id,
            order=by_id[_id(fill)],
            price=fill.price,
            quantity=fill.quantity,
            fee=fill.fee,
            fee_asset=fill.fee_asset,
            at=fill.made_at,
            position_side=fill.position_side,
        )
        for fill in await control.fills(account.name, timed=True)
    ]
    if pb.FEATURE_WITHDRAW in account.capabilities.features:
        paid = (divmod(-entry.amount, 1) for entry in await control.ledger(account.name) if entry.kind == "withdrawal")
        history.withdrawals = [Withdrawal(f"withdrawal {int(number)}", ADDRESSES[cents]) for number, cents in paid]


def _id(truth):
    return truth.symbol, truth.order_id


def _keys(account, truths):
    """Whose each order is, told by the quantity that was asked for. Only between twins does the journal decide."""
    candidates = defaultdict(list)
    for intent in account.intents:
        candidates[intent.symbol, intent.quantity, bool(intent.replaces)].append(intent.key)
    journal = {order.client_order_id: order for order in account.history.orders}
    keys, taken = {}, set()

    def likelihood(key, truth):
        order = journal.get(key, pb.Order())
        named = bool(truth.client_id) and truth.client_id == order.venue_client_order_id
        unclaimed = key not in taken and not order.venue_order_id
        in_doubt = order.status == pb.ORDER_STATUS_UNCONFIRMED
        return named, order.venue_order_id == truth.order_id, unclaimed, in_doubt, key in journal

    for truth in truths:
        if truth.forced or _id(truth) in account.outside_orders:
            keys[_id(truth)] = ""
        elif fitting := candidates[truth.symbol, truth.asked_quantity, truth.price == REPLACED_PRICE]:
            keys[_id(truth)] = max(fitting, key=lambda key, truth=truth: likelihood(key, truth))
            taken.add(keys[_id(truth)])
    return keys
