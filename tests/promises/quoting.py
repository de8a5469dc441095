"""The checkers for amendments, replacements, tags and the dead-man switch."""

import math
from collections import defaultdict

from venuegate.gen import pb

_FENCE_SECONDS = 1.1  # An order leaves within this time of its last look at the journal.
_FIRING_SECONDS = 2


def amendment_is_made_once(history):
    asked = defaultdict(lambda: defaultdict(list))
    for call in history.calls_of("amend"):
        asked[call.target][call.key].append(call)
    for truth in (truth for truth in history.venue_orders if truth.key):
        requests = asked[truth.key].values()
        possible = sum(_may_be_made(calls, truth) for calls in requests)
        if truth.amendments > possible:
            yield f"{truth.key!r} was amended {truth.amendments} times, for {possible} requests that were not refused"
        accepted = sum(any(call.accepted for call in calls) for calls in requests)
        if accepted > truth.amendments and not truth.edited:
            yield f"{truth.key!r} was amended {truth.amendments} times, but {accepted} were called ACCEPTED"
    for order in history.orders:
        if order.HasField("pending_amendment"):
            yield f"an amendment of {order.client_order_id!r} is still in doubt"


def halt_stops_amendments(history):
    for halt in history.calls_of("halt"):
        lifted = history.lifted_at(halt)
        for truth in history.venue_orders if halt.ok else ():
            if any(halt.ended + history.margins.travel < at < lifted for at in truth.amendments_asked_at):
                yield f"an amendment of {truth.key!r} reached the venue after {halt}"


def replacement_follows_its_order(history):
    truths = {truth.key: truth for truth in history.venue_orders if truth.key}
    for call in {call.key: call for call in history.calls_of("place") if call.target}.values():
        old, new = truths.get(call.target), truths.get(call.key)
        if old is None or new is None:
            continue
        if new.asked_at < old.ended_at:
            yield f"{new.key!r} reached the venue while {old.key!r} was live"
        if not (new.edited or new.amendments) and old.filled + new.quantity != call.total:
            yield f"{old.key!r} filled {old.filled} of {call.total}, but {new.key!r} is for {new.quantity}"


def cancelling_by_tag_is_exact(history):
    tags, firings = _tags(history), list(_possible_firings(history))
    for call in history.calls_of("cancel_tag"):
        for truth in history.venue_orders if call.ok else ():
            if tags.get(truth.key) == call.tag and _outlives(history, truth, call.began, call.ended):
                yield f"{truth} outlived {call}"
    reasons = defaultdict(list)
    for call in history.calls:
        if call.kind == "cancel" or (call.target and call.kind != "amend"):
            reasons[call.key if call.kind == "cancel" else call.target].append(call.began)
    sweeps = [c for c in history.calls if c.kind in ("cancel_all", "cancel_tag") or c.cancels]
    for truth in history.venue_orders:
        tag = tags.get(truth.key)
        at = min((at for at in truth.cancels_asked_at if truth.made_at <= at <= truth.ended_at), default=None)
        if not tag or at is None or any(began <= at for began in reasons[truth.key]):
            continue
        spans = [(c.began, c.ended) for c in sweeps if c.tag in ("", tag) and c.symbol in ("", truth.symbol)]
        spans += [(earliest, latest) for own, earliest, latest in firings if own in ("", tag)]
        if not any(start <= at and truth.asked_at <= _finished_by(history, end) for start, end in spans):
            yield f"nothing that covers its tag {tag!r} called for the cancel of {truth}"


def fired_switch_cancels_and_fences(history):
    tags = _tags(history)
    for arm, next_began in _settings(history):
        fired = arm.ended + arm.delay
        if not (arm.ok and arm.delay and fired + history.margins.travel < next_began):
            continue
        for truth in history.venue_orders:
            if not truth.key or arm.tag not in ("", tags.get(truth.key)):
                continue
            sent = (truth.asked_at, *truth.amendments_asked_at)
            if any(fired + _FENCE_SECONDS + history.margins.travel < at < next_began for at in sent):
                yield f"{truth.key!r} reached the venue after the switch of {arm} had fired"
            elif _outlives(history, truth, fired, fired + _FIRING_SECONDS):
                yield f"{truth} outlived the switch of {arm}"


CHECKERS = {
    "An amendment is made once": amendment_is_made_once,
    "A halt stops amendments": halt_stops_amendments,
    "A replacement follows its order": replacement_follows_its_order,
    "Cancelling by tag is exact": cancelling_by_tag_is_exact,
    "A fired switch cancels and fences": fired_switch_cancels_and_fences,
}


def _may_be_made(calls, truth):
    """An order that has ended, or has been edited since, may not show an amendment that was made."""
    if not truth.edited and any(call.outcome == "NOT_AMENDED" for call in calls):
        return False
    return any(not call.refused or call.outcome in ("ORDER_NOT_OPEN", "NOT_AMENDED") for call in calls)


def _tags(history):
    return {call.key: call.tag for call in history.calls_of("place")}


def _settings(history):
    """Each call that set a switch, and when the next for its tag began. Its caller makes one at a time."""
    calls = history.calls_of("arm")
    for call in calls:
        yield call, min((c.began for c in calls if c.tag == call.tag and c.began > call.began), default=math.inf)


def _possible_firings(history):
    """For each setting of a switch that no later one surely replaced in time: its tag, and from when until when."""
    calls = history.calls_of("arm")
    for call in calls:
        later = (c.ended for c in calls if c.ok and c.tag == call.tag and c.began > call.began)
        replaced, due = min(later, default=math.inf), call.began + call.delay
        # Without its journal, a replica goes by the last setting that it has seen.
        blind = any(span.start <= due + _FIRING_SECONDS and call.began <= span.end for span in history.journal_away)
        if call.delay and (blind or due <= replaced + history.margins.travel):
            yield call.tag, due - history.margins.travel, max(replaced, due)


def _finished_by(history, moment):
    return history.all_cancelled_by(moment, also=history.journal_away)


def _outlives(history, truth, began, ended):
    """Without client ids, an order in doubt may be out of reach for good."""
    in_doubt = not history.keeps_client_ids and any(
        (order.client_order_id, order.status) == (truth.key, pb.ORDER_STATUS_UNCONFIRMED) for order in history.orders
    )
    return truth.made_at < began and truth.ended_at > _finished_by(history, ended) and not in_doubt
