import pytest

from tests.chaos.run import run

pytestmark = pytest.mark.timeout(900)


@pytest.mark.parametrize("position_mode", ["one_way", pytest.param("hedge", marks=pytest.mark.exhaustive)])
async def test_short_run_breaks_no_promise(tmp_path, position_mode):
    result = await run(
        tmp_path, orders=600, seed=7, clock_jump=10, orders_apart=5, once=True, position_mode=position_mode
    )
    assert result.passed, str(result)
    assert sum(len(history.venue_orders) for history in result.histories) > 400
    assert sum(len(history.venue_fills) for history in result.histories) > 200


async def test_callers_that_repeat_under_a_new_key_are_caught_doubling_orders(tmp_path):
    quick = {"orders_apart": 0, "seconds": 0, "patience": 0}
    result = await run(tmp_path, orders=100, seed=7, venues=["xwings"], careless=True, **quick)
    assert result.breaches["At most once"], str(result)
    assert not result.passed
