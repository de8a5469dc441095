"""Holds what the gateway and its callers believe against the sandbox's own record."""

from collections import Counter, defaultdict
from decimal import Decimal

from venuegate.gen import pb

FAULTS = (
    "doubled orders",
    "live orders unknown to the gateway",
    "wrong final states",
    "missing or repeated fills",
    "differences in a watcher's feed",
)
LIVE = ("open", "partially_filled")
AGREEING = {
    "open": {pb.ORDER_STATUS_OPEN},
    "partially_filled": {pb.ORDER_STATUS_PARTIALLY_FILLED},
    "filled": {pb.ORDER_STATUS_FILLED},
    "canceled": {pb.ORDER_STATUS_CANCELED},
    "expired": {pb.ORDER_STATUS_EXPIRED, pb.ORDER_STATUS_CANCELED},
}


class Verdict:
    def __init__(self):
        self.faults = {name: [] for name in FAULTS}
        self.unconfirmed = Counter()
        self.statuses = Counter()
        self.venue_orders = self.venue_fills = 0

    @property
    def clean(self):
        return not any(self.faults.values())


async def judge(cluster, traffic, watchers):
    verdict = Verdict()
    for account, venue in cluster.accounts.items():
        client, control = cluster.clients[0], cluster.control
        # From the journal alone: the gateway must have found out by itself.
        listing = {"account": account, "journal_only": True, "page_size": 1000}
        orders = await client.everything("ListOrders", "orders", **listing)
        fills = await client.everything("ListFills", "fills", **listing)
        truths, true_fills = await control.orders(account), await control.fills(account)
        intents = [intent for intent in traffic.intents if intent.account == account]
        verdict.venue_orders += len(truths)
        verdict.venue_fills += len(true_fills)
        verdict.statuses.update(pb.OrderStatus.Name(order.status) for order in orders)
        verdict.unconfirmed[venue] += sum(order.status == pb.ORDER_STATUS_UNCONFIRMED for order in orders)
        feeds = [watcher for watcher in watchers if watcher.account == account]
        findings = (
            _doubles(intents, truths),
            _unknown(orders, truths),
            _wrong_states(intents, orders, truths),
            _fill_differences(fills, true_fills),
            [problem for watcher in feeds for problem in _feed_differences(watcher, orders, true_fills)],
        )
        for name, found in zip(FAULTS, findings, strict=True):
            verdict.faults[name] += [f"{account}: {problem}" for problem in found]
    return verdict


def _terms(truth):
    # A venue may put a protective price on a market order, and only market orders sell here.
    return truth.side, truth.quantity, truth.price if truth.side == "buy" else None


def _doubles(intents, truths):
    surplus = Counter(map(_terms, truths)) - Counter(intent.terms for intent in intents)
    yield from (f"one order too many like {terms}" for terms in surplus.elements())
    repeats = Counter((truth.client_id, _terms(truth)) for truth in truths if truth.client_id)
    yield from (f"client id {name} twice" for (name, terms), n in repeats.items() if n > 1 and terms not in surplus)


def _unknown(orders, truths):
    known = {order.venue_order_id for order in orders if order.status != pb.ORDER_STATUS_UNCONFIRMED}
    return [truth for truth in truths if truth.status in LIVE and truth.order_id not in known]


def _wrong_states(intents, orders, truths):
    by_key, by_id = {order.client_order_id: order for order in orders}, {truth.order_id: truth for truth in truths}
    in_doubt = defaultdict(int)
    for intent in intents:
        order = by_key.get(intent.key)
        if order is None:
            yield f"{intent.key} is not in the journal"
            continue
        truth, name = by_id.pop(order.venue_order_id, None), f"{intent.key} is {pb.OrderStatus.Name(order.status)}"
        if intent.venue_ids - {order.venue_order_id}:
            yield f"{name} as {order.venue_order_id}, but its caller was told {intent.venue_ids}"
        elif order.status == pb.ORDER_STATUS_UNCONFIRMED:
            in_doubt[intent.terms] += 1
        elif truth is None:
            if order.rejection.reason != pb.ERROR_REASON_NEVER_PLACED:
                yield f"{name} ({order.rejection.message}), and the venue does not have it"
        elif _terms(truth) != intent.terms or not _agree(order, truth):
            yield f"{name} with {order.filled_quantity} filled, but the venue has {truth}"
        elif intent.cancel_taken and truth.status in LIVE:
            yield f"{name}, though its cancel was taken"
    adopted = {order.venue_order_id: order for order in orders if not order.client_order_id}
    for truth in by_id.values():  # No one else trades here, so each is the order of a key that is still in doubt.
        if not in_doubt[_terms(truth)]:
            yield f"no key claims {truth}"
        elif truth.order_id in adopted and not _agree(adopted[truth.order_id], truth):
            yield f"the adopted order differs from {truth}"


def _agree(order, truth):
    return order.status in AGREEING.get(truth.status, ()) and Decimal(order.filled_quantity) == truth.filled


def _fill_differences(fills, truths):
    ours = Counter((f.fill_id, f.venue_order_id, Decimal(f.quantity), Decimal(f.price), Decimal(f.fee)) for f in fills)
    theirs = Counter((f.fill_id, f.order_id, f.quantity, f.price, f.fee) for f in truths)
    yield from (f"missing {fill}" for fill in (theirs - ours).elements())
    yield from (f"repeated or invented {fill}" for fill in (ours - theirs).elements())


def _feed_differences(watcher, orders, true_fills):
    yield from _fill_differences(watcher.fills, true_fills)
    for order in orders:
        if order.client_order_id and watcher.statuses.get(order.client_order_id) != order.status:
            yield f"its last word on {order.client_order_id} is not the journal's"
