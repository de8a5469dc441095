"""One checker for each promise, and one that everything settles. Each yields a sentence for each breach."""

import math
from collections import Counter, defaultdict
from decimal import Decimal

from tests.promises import quoting
from venuegate.gen import pb

FINAL = {pb.ORDER_STATUS_FILLED, pb.ORDER_STATUS_CANCELED, pb.ORDER_STATUS_EXPIRED, pb.ORDER_STATUS_REJECTED}
AGREEING = {
    "open": {pb.ORDER_STATUS_OPEN},
    "partially_filled": {pb.ORDER_STATUS_PARTIALLY_FILLED},
    "filled": {pb.ORDER_STATUS_FILLED},
    "canceled": {pb.ORDER_STATUS_CANCELED},
    "expired": {pb.ORDER_STATUS_EXPIRED, pb.ORDER_STATUS_CANCELED},
    "rejected": {pb.ORDER_STATUS_REJECTED},
}


def at_most_once(history):
    made = Counter(order.key for order in history.venue_orders if order.key)
    yield from (f"{key!r} made {count} orders" for key, count in made.items() if count > 1)
    yield from (f"no one asked for {order}" for order in history.venue_orders if order.key is None)
    paid = Counter(each.request_id for each in history.withdrawals)
    yield from (f"{key!r} made {count} withdrawals" for key, count in paid.items() if count > 1)


def true_state(history):
    truths = _by_key(history)
    for call in history.calls_of("place", "cancel"):
        truth = truths.get(call.key)
        if call.rejected and truth and not _may_be_called_rejected(history, truth):
            yield f"{call.key!r} was called REJECTED ({call.outcome}), but the venue made {truth}"
        elif call.order is not None and (problem := _untrue(history, call.order, truth, call.ended)):
            yield f"a caller heard that {call.key!r} {problem}"
    yield from _free_keys_with_orders(history, truths)

    by_id = {truth.id: truth for truth in history.venue_orders}
    for order in history.orders:
        key = order.client_order_id
        truth = truths.get(key) if key else by_id.get((order.symbol, order.venue_order_id))
        if problem := _untrue(history, order, truth, math.inf) or _out_of_date(order, truth):
            yield f"the journal says that {key or order.venue_order_id!r} {problem}"


def every_fill_once(history):
    yield from _fill_differences(history, history.fills)


def cancels_get_out(history):
    truths, margin = _by_key(history), history.margins.cancel
    for call in history.calls_of("cancel"):
        truth = truths.get(call.key)
        if truth is None:
            continue
        if call.ok and truth.live and not _left_to_the_operator(history, call.key):
            yield f"the cancel of {call.key!r} was taken, but the venue still has {truth}"
        due = call.began + margin
        # It may share a request that is already in flight.
        sent = any(min(truth.made_at, call.began) <= at <= due for at in truth.cancels_asked_at)
        if call.prompt and not sent and due < truth.ended_at and not _hindered(history, call, due):
            yield f"no cancel reached the venue within {margin} s of {call}; it has {truth}"


def cancel_all_finishes(history):
    margins = history.margins
    for call in history.calls_of("cancel_all", "halt"):
        # The gateway goes on with one that the venue has failed.
        if call.outcome not in ("OK", "VENUE_FAILED") or not (call.kind == "cancel_all" or call.cancels):
            continue
        due = history.all_cancelled_by(call.ended, replica=call.replica)
        for truth in history.venue_orders:
            # The venue's lists may not have shown a young order from elsewhere yet.
            existed = truth.made_at + (0 if truth.key else margins.outside) < call.began
            if existed and truth.ended_at > due and call.symbol in ("", truth.symbol):
                yield f"{truth} outlived {call}"


def halt_is_a_fence(history):
    margins = history.margins
    for halt in history.calls_of("halt"):
        if not halt.ok:
            continue
        lifted = history.lifted_at(halt)
        for truth in history.venue_orders:
            if truth.key and halt.ended + margins.travel < truth.asked_at < lifted:
                yield f"{truth.key!r} reached the venue {truth.asked_at - halt.ended:.2f} s after {halt}"


def limits_hold(history):
    positions = defaultdict(Decimal, {(symbol, "net"): size for symbol, size in history.opening_position.items()})
    from_elsewhere = defaultdict(list)
    for fill in history.venue_fills:
        order, limit = fill.order, history.max_position.get(fill.order.symbol)
        if limit is None:
            continue
        held, sign = (order.symbol, fill.position_side), 1 if order.side == "buy" else -1
        fee_in_base = ":" not in order.symbol and order.symbol.startswith(f"{fill.fee_asset}/")
        positions[held] += sign * fill.quantity - (fill.fee if fee_in_base else 0)
        if not order.key or order.edited:
            from_elsewhere[held, sign].append(fill)
            continue
        judged_at = order.asked_at if order.admitted_at is None else order.admitted_at
        unseen = (
            f.quantity for f in from_elsewhere[held, sign] if (f.seen_at or f.at + history.margins.outside) > judged_at
        )
        if sign * positions[held] > limit and sign * positions[held] - sum(unseen) > limit:
            yield f"{order.key!r} took {order.symbol} to {positions[held]}, past {limit}, at {fill.at:.2f}"


def funds_go_only_where_allowed(history):
    for each in history.withdrawals:
        if each.address not in history.allowed_addresses:
            yield f"{each.request_id!r} paid {each.address!r}"


def live_is_true(history):
    for feed in history.feeds:
        for at, live in feed.link:
            if live and any(span.start + history.margins.deafness < at < span.end for span in history.deaf):
                yield f"a watcher heard LIVE at {at:.2f}, while no replica could hear the venue"
        if feed.expired:
            continue
        yield from (f"a watcher: {problem}" for problem in _fill_differences(history, feed.fills))
        last = {order.client_order_id: order.status for order in feed.orders}
        for order in history.orders:
            if order.client_order_id and last.get(order.client_order_id) != order.status:
                yield f"a watcher's last word on {order.client_order_id!r} is not the journal's, {_status(order)}"


def everything_settles(history):
    confirmed = [order for order in history.orders if order.status != pb.ORDER_STATUS_UNCONFIRMED]
    if history.keeps_client_ids and history.proves_absence:
        for order in history.orders:
            if order.status == pb.ORDER_STATUS_UNCONFIRMED and order.client_order_id not in history.unprovable_keys:
                yield f"{order.client_order_id!r} is still UNCONFIRMED"
    known = {(order.symbol, order.venue_order_id) for order in confirmed}
    keys = {order.client_order_id for order in history.orders}
    for truth in history.venue_orders:
        if truth.live and truth.id not in known:
            yield f"the gateway does not know of {truth}"
        elif truth.key and truth.key not in keys:
            yield f"{truth.key!r} is not in the journal, but the venue made {truth}"
    told = {call.key for call in history.calls_of("place") if call.ok or call.rejected}
    yield from (f"{key!r} was answered, but is not in the journal" for key in sorted(told - keys))
    if any(not (feed.link and feed.link[-1][1]) for feed in history.feeds):
        yield "the link is not LIVE again"


CHECKERS = {
    "At most once": at_most_once,
    "True state": true_state,
    "Every fill, once": every_fill_once,
    "Cancels get out": cancels_get_out,
    "Cancel-all finishes": cancel_all_finishes,
    "A halt is a fence": halt_is_a_fence,
    "Limits hold": limits_hold,
    "Funds go only where allowed": funds_go_only_where_allowed,
    "LIVE is true": live_is_true,
    **quoting.CHECKERS,
    "Everything settles": everything_settles,
}


def breaches(*histories):
    """For each promise, what breaks it."""
    return {
        promise: [f"{history.account}: {problem}" for history in histories for problem in check(history)]
        for promise, check in CHECKERS.items()
    }


def _by_key(history):
    return {order.key: order for order in reversed(history.venue_orders) if order.key}


def _status(order):
    return pb.OrderStatus.Name(order.status).removeprefix("ORDER_STATUS_")


def _may_be_called_rejected(history, truth):
    """Without client ids, an order that was cancelled unfilled before it was found cannot be told from none."""
    return truth.status == "rejected" or not (history.keeps_client_ids or truth.live or truth.filled)


def _left_to_the_operator(history, key):
    return not history.keeps_client_ids and any(
        (order.client_order_id, order.status) == (key, pb.ORDER_STATUS_UNCONFIRMED) for order in history.orders
    )


def _untrue(history, order, truth, at):
    """What is wrong with saying this of an order at that time, if anything."""
    if order.status == pb.ORDER_STATUS_UNCONFIRMED:
        return ""
    said = f"is {_status(order)} as {order.venue_order_id!r} with {order.filled_quantity or 0} filled"
    if order.status == pb.ORDER_STATUS_REJECTED:
        return f"{said}, but the venue made {truth}" if truth and not _may_be_called_rejected(history, truth) else ""
    if truth is None:
        return f"{said}, but the venue has no such order"
    too_soon = order.status in FINAL and (truth.live or truth.ended_at > at)
    wrong_end = order.status in FINAL and order.status not in AGREEING[truth.status]
    too_much = Decimal(order.filled_quantity or 0) > truth.filled
    if too_soon or wrong_end or too_much or order.venue_order_id != truth.order_id:
        return f"{said}, but the venue has {truth}"
    return ""


def _out_of_date(order, truth):
    if truth is None or order.status in (pb.ORDER_STATUS_UNCONFIRMED, pb.ORDER_STATUS_REJECTED):
        return ""
    # A venue may put a price of its own on a market or forced order, and an order from elsewhere may show no size.
    terms = [(order.quantity, truth.quantity), (order.price, truth.price), (order.filled_quantity or "0", truth.filled)]
    same = all(Decimal(ours) == theirs for ours, theirs in terms if ours and theirs is not None)
    if same and order.status in AGREEING[truth.status]:
        return ""
    ours = f"{order.quantity} at {order.price or 'market'}, {order.filled_quantity or 0} filled"
    return f"is {_status(order)}, {ours}, but the venue has {truth}"


def _free_keys_with_orders(history, truths):
    placements = defaultdict(list)
    for call in history.calls_of("place"):
        placements[call.key].append(call)
    for key, truth in truths.items():
        if not any(call.began <= truth.asked_at and (call.rejected or not call.refused) for call in placements[key]):
            yield f"every call for {key!r} was told that it had sent nothing, but the venue made {truth}"
    for cancel in history.calls_of("cancel"):
        truth = truths.get(cancel.key)
        if cancel.outcome != "ORDER_NOT_FOUND" or truth is None or truth.ended_at < cancel.ended:
            continue
        # A placement that the gateway could not have known of yet is a new use of a free key.
        horizon = cancel.began - history.margins.travel
        later = (
            call.began <= truth.asked_at
            and not call.refused
            and (call.began > horizon or call.replica != cancel.replica)
            for call in placements[cancel.key]
        )
        if truth.asked_at < cancel.began or not any(later):
            yield f"{cancel} said that the key is free, but the venue made {truth}"


def _hindered(history, call, until):
    # The gateway may need a moment to find its way to the venue again.
    since = call.began - history.margins.cancel
    return any(s.start <= until and s.end >= since and s.replica in (None, call.replica) for s in history.hindered)


def _trade_id(fill):
    """The second side of a self-trade has its order's id added."""
    return fill.fill_id.removesuffix(f":{fill.venue_order_id}")


def _fill_differences(history, fills):
    ours = Counter(
        (f.symbol, f.venue_order_id, _trade_id(f), Decimal(f.quantity), Decimal(f.price), Decimal(f.fee)) for f in fills
    )
    theirs = Counter((*f.order.id, f.fill_id, f.quantity, f.price, f.fee) for f in history.venue_fills)
    missing = (fill for fill in (theirs - ours).elements() if fill[0] not in history.unreadable_symbols)
    yield from (f"missing {fill}" for fill in missing)
    yield from (f"repeated or invented {fill}" for fill in (ours - theirs).elements())
