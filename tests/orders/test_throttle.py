import time

import pytest

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.orders import throttle
from venuegate.orders.throttle import Throttle

BY_THE_BUDGET = {"reason": pb.ERROR_REASON_RATE_LIMITED, "metadata": {"limit": "order"}}


def refuses(error, patience):
    remembered = Throttle()
    remembered.note(GatewayError(message="no room", retry_after=100, **error))
    try:
        remembered.check(time.monotonic() + patience)
    except GatewayError:
        return True
    return False


@pytest.mark.parametrize(
    ("error", "patience", "memory", "expected"),
    [
        (BY_THE_BUDGET, 10, 600, True),
        (BY_THE_BUDGET, 101, 600, False),
        (BY_THE_BUDGET, 10, -1, False),
        ({"reason": pb.ERROR_REASON_VENUE_UNREACHABLE}, 10, 600, False),
    ],
)
def test_only_a_fresh_refusal_by_the_budget_stops_one_who_cannot_outwait_it(
    monkeypatch, error, patience, memory, expected
):
    monkeypatch.setattr(throttle, "_MEMORY_SECONDS", memory)
    assert refuses(error, patience) is expected
