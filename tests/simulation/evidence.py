"""A run's history, as the checkers of the promises take it."""

import math
from collections import defaultdict
from copy import copy
from dataclasses import replace
from decimal import Decimal

from tests.promises.history import History, Margins
from tests.simulation.exchange import OPENING_BALANCE
from tests.simulation.world import ACCOUNT, ALLOWED_ADDRESS, EPOCH_MS
from venuegate.gen import pb

_IN_FLIGHT_SECONDS = 25  # No call, with its request to the venue, lasts longer.


def history_of(cluster, callers):
    profile, exchange, limited = cluster.world.profile, cluster.exchange, cluster.exchange.symbol("AAA")
    # Where the limit is never reached, a cancel has nothing to wait for but the journal and the budget store.
    queue = 0 if profile.rate > 1000 else 2 + 120 / profile.rate
    history = History(
        account=ACCOUNT,
        margins=Margins(
            travel=0.01,
            cancel=0.25 + queue,
            cancel_all=12 + 100 / profile.rate,
            outside=0.1,
            deafness=16,
            late_call=0,
        ),
        keeps_client_ids=profile.client_ids,
        max_position={limited: profile.max_position},
        opening_position={limited: OPENING_BALANCE * profile.spot},
        allowed_addresses={ALLOWED_ADDRESS},
        calls=[_unheard(call) if _died_unrecorded(cluster, call) else call for call in callers.calls],
        feeds=[copy(feed) for feed in callers.feeds],
        hindered=cluster.network.hindered,
        deaf=cluster.deaf,
        journal_away=cluster.journal_outages,
        venue_orders=[order.truth for order in exchange.orders.values()],
        venue_fills=[row.fill for row in exchange.fills],
        withdrawals=exchange.withdrawals,
        orders=_read(cluster, "orders", pb.Order),
        fills=_read(cluster, "fills WHERE seq > 0", pb.Fill),
    )
    _note_when_seen(cluster, history)
    _allow_for_removals(cluster, history)
    if cluster.forgotten:
        _allow_for_lost_writes(cluster, history)
    return history


def _read(cluster, table, message):
    return [message.FromString(body) for (body,) in cluster.database.connection.execute(f"SELECT body FROM {table}")]


def _unheard(call):
    return replace(call, outcome="UNAVAILABLE", prompt=False)


def _died_unrecorded(cluster, call):
    """A cancel outlives its replica only once the journal could take it."""
    return (call.kind in ("cancel", "cancel_all") or call.cancels) and any(
        number == call.replica
        and call.began <= at
        and cluster.journal_was_away(call.began - 1, call.began + 1)
        and (at < call.ended + 12 or cluster.journal_was_away(at - 12, at))
        for at, number in cluster.crashes
    )


def _note_when_seen(cluster, history):
    """Trading from elsewhere counts against the limit from the moment at which the gateway published it."""
    fills, created = defaultdict(list), {order.client_order_id: order.create_time for order in history.orders}
    for fill in history.venue_fills:
        fill.seen_at = math.inf
        fills[fill.order.id].append(fill)
    for order in history.venue_orders:
        if order.key and order.key in created:
            order.admitted_at = (created[order.key].ToMilliseconds() - EPOCH_MS) / 1000
    for recorded_ms, body in cluster.database.connection.execute("SELECT recorded_ms, body FROM events"):
        order = pb.WatchAccountResponse.FromString(body).order
        left = Decimal(order.filled_quantity or 0)
        for fill in fills.get((order.symbol, order.venue_order_id), ()):
            if (left := left - fill.quantity) >= 0:
                fill.seen_at = min(fill.seen_at, (recorded_ms - EPOCH_MS) / 1000 + 0.002)


def _allow_for_removals(cluster, history):
    """A removed symbol may go by the venue's name for it. Where history goes by symbol, its own is out of reach."""
    exchange = cluster.exchange
    shown = (row for feed in history.feeds for row in (*feed.fills, *feed.orders))
    for row in (*history.orders, *history.fills, *shown):
        if row.symbol in exchange.removed:
            row.symbol = exchange.symbol(row.symbol)
    if cluster.world.profile.by_symbol:
        gone = history.unreadable_symbols = set(map(exchange.symbol, exchange.removed))
        keys = {order.client_order_id for order in history.orders if order.symbol in gone} - {""}
        history.orders = [order for order in history.orders if order.symbol not in gone]
        history.venue_orders = [order for order in history.venue_orders if order.symbol not in gone]
        history.calls = [call for call in history.calls if call.key not in keys]


def _allow_for_lost_writes(cluster, history):
    """What the journal has forgotten, it cannot keep. The other keys, the fills and the cursors are still judged."""

    def forgotten(call):
        return any(span.start - _IN_FLIGHT_SECONDS <= call.began <= span.end for span in cluster.forgotten)

    keys = {call.key for call in history.calls if forgotten(call)} - {""}
    keys |= {call.target for call in history.calls if forgotten(call)} - {""}
    # A switch or a cancel by tag may be among what was lost.
    history.calls = [replace(call, tag="") for call in history.calls if call.kind not in ("arm", "cancel_tag")]
    history.calls = [c for c in history.calls if c.key not in keys and (c.kind == "resume" or not forgotten(c))]
    history.calls = [c for c in history.calls if not (c.kind == "halt" and c.began < cluster.forgotten[-1].end)]
    history.withdrawals = [
        each for each in history.withdrawals if each.request_id not in keys or each.address != ALLOWED_ADDRESS
    ]
    history.max_position = {}
    history.orders = [o for o in history.orders if o.client_order_id not in keys or o.venue_order_id]
    for order in history.orders:
        if order.client_order_id in keys:
            order.client_order_id = ""
    history.venue_orders = [copy(order) for order in history.venue_orders]
    for order in history.venue_orders:
        if order.key in keys:
            order.key = ""
