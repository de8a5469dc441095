"""The gateway with one protection taken out at a time, to show that the simulation can tell."""

import itertools
from contextlib import ExitStack, contextmanager
from copy import copy
from unittest.mock import patch

from venuegate.orders.commands import amend, cancel, cancel_all, funds, intents, place
from venuegate.orders.model import account_state, exposure, state
from venuegate.orders.reconcile import late_fills


def _nothing(*_):
    return None


async def _nothing_awaited(*_):
    return None


def _request_ids_forgotten():
    once, numbers = amend.Amender.amend, itertools.count()

    def as_if_new(self, request, deadline):
        renamed = copy(request)
        renamed.request_id = str(next(numbers))
        return once(self, renamed, deadline)

    return [patch.object(amend.Amender, "amend", as_if_new)]


def _permission_judged_on_arrival():
    once = funds.Funds.once

    async def judged_early(self, request_id, *request, deadline, allow):
        if not await self._context.read(lambda tables: tables.operation(request_id)):
            allow()
        return await once(self, request_id, *request, deadline=deadline)

    return [patch.object(funds.Funds, "once", judged_early)]


# For each protection, the promise that must break without it, and the patches that take it out.
SABOTAGES = {
    "a withdrawal's address is judged as it is recorded": (
        "Funds go only where allowed",
        _permission_judged_on_arrival,
    ),
    "a waiting order is asked again whether it is wanted": (
        "A halt is a fence",
        lambda: [
            patch.object(intents, "check_still_wanted", _nothing),
            patch.object(place.Placer, "withdraw_all", _nothing),
        ],
    ),
    "a cancel does not wait for a stalled journal": (
        "Cancels get out",
        lambda: [patch.object(cancel, "JOURNAL_PATIENCE_SECONDS", 2.0)],
    ),
    "a cancel-all is repeated": (
        "Cancel-all finishes",
        lambda: [
            patch.object(cancel_all, "_QUICK_RETRIES", ()),
            patch.object(cancel_all.MassCanceller, "_finish_later", _nothing),
        ],
    ),
    "a cancel stops a placement that is not recorded yet": (
        "True state",
        lambda: [patch.object(account_state.Cancels, "with_key", lambda cancels, *_: cancels)],
    ),
    "recent fills count until the venue's position shows them": (
        "Limits hold",
        lambda: [patch.object(exposure, "RECENT_MS", 1000)],
    ),
    "an order takes the venue's latest terms": (
        "True state",
        lambda: [patch.object(state, "_take_terms", _nothing), patch.object(state, "never_rests", lambda _: True)],
    ),
    "a replacement waits for the old order to end": (
        "A replacement follows its order",
        lambda: [patch("venuegate.orders.commands.replace._has_ended", lambda _: True)],
    ),
    "an amendment's request id is remembered": (
        "An amendment is made once",
        _request_ids_forgotten,
    ),
    "a cancel by tag goes by the tag": (
        "Cancelling by tag is exact",
        lambda: [
            patch("venuegate.orders.commands.cancel_tag.CancelAll", lambda *scope: account_state.CancelAll(*scope[:3]))
        ],
    ),
    "a switch runs out": (
        "A fired switch cancels and fences",
        lambda: [patch.object(account_state.Switch, "has_run_out", _nothing)],
    ),
    "late fills are sought again": (
        "Every fill, once",
        lambda: [
            patch.object(late_fills.FillFetcher, "due", lambda *_: []),
            patch.object(late_fills.FillFetcher, "reread", _nothing_awaited),
        ],
    ),
}


@contextmanager
def without(protection):
    """Gives the promise that must break."""
    promise, patches = SABOTAGES[protection]
    with ExitStack() as stack:
        for each in patches():
            stack.enter_context(each)
        yield promise


def first_seed_that_tells(protection, seeds, simulate):
    """None if the promise holds on all of them."""
    with without(protection) as promise:
        return next((seed for seed in seeds if promise in simulate(seed).broken), None)
