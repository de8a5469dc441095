import pytest

from venuegate.sandbox.limits import Limit, Limiter, Throttled

FIVE = Limit("five", 5, 1)


def test_window_slides_call_by_call():
    times = iter([0, 0.9, 1.05, 1.1, 1.95])
    limiter = Limiter(1, lambda: next(times))
    for weight in (2, 3, 2):
        limiter.charge((FIVE, "ip", weight))
    with pytest.raises(Throttled):
        limiter.charge((FIVE, "ip", 1))
    limiter.charge((FIVE, "ip", 3))


def test_heavy_call_passes_a_scaled_down_limit_only_when_its_window_is_empty():
    limiter = Limiter(0.5, lambda: 0)
    limiter.charge((FIVE, "one", 5))
    limiter.charge((FIVE, "other", 5))
    with pytest.raises(Throttled):
        limiter.charge((FIVE, "one", 1))


def test_refused_call_is_charged_to_none_of_its_limits():
    limiter = Limiter(1, lambda: 0)
    limiter.charge((FIVE, "key", 5))
    with pytest.raises(Throttled):
        limiter.charge((FIVE, "ip", 5), (FIVE, "key", 1))
    limiter.charge((FIVE, "ip", 5))


def test_aligned_window_empties_when_the_venues_clock_reaches_its_end():
    clock = [7.0]
    limiter, limit = Limiter(1, lambda: clock[0], lambda: int(clock[0] * 1000)), Limit("ten", 5, 10, aligned=True)
    limiter.charge((limit, "user", 5))
    with pytest.raises(Throttled) as refusal:
        limiter.charge((limit, "user", 1))
    assert refusal.value.retry_after == pytest.approx(3, abs=0.01)
    clock[0] = 10
    assert limiter.usage(limit, "user").remaining == 5


def test_usage_counts_refunds_and_the_scale():
    limiter = Limiter(2, lambda: 0)
    limiter.charge((FIVE, "ip", 2), (FIVE, "ip", 2))
    limiter.refund(FIVE, "ip", 3)
    assert limiter.usage(FIVE, "ip") == (1, 10, 9, 1)
