import pytest

from venuegate.kit.budget.drain import Drain


def after_bursts(*starts, size=10):
    drain = Drain()
    drain.window = 1.0
    for start in starts:
        for turn in range(size):
            drain.served(start + turn / 1000)
    return drain


def test_speed_is_that_of_whole_windows_and_not_of_a_burst():
    assert after_bursts(0, 2, 4).seconds_for(50) == pytest.approx(10)


def test_one_window_is_too_little_to_go_by():
    assert after_bursts(0, 2).seconds_for(50) == 0


@pytest.mark.parametrize("starts", [(0, 2, 4, 34), (0, 2, 32, 34)])
def test_one_pause_does_not_count(starts):
    assert after_bursts(*starts).seconds_for(50) == pytest.approx(10)


def test_queue_of_less_than_a_window_turns_no_one_away():
    assert after_bursts(0, 2, 4).seconds_for(4) == 0
