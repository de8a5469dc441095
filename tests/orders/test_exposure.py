from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from venuegate.orders.model.exposure import RECENT_MS, Exposure

NOW = 10**12
FLAT = Exposure().with_report("0", NOW, NOW)


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 5), st.integers(0, 20_000), st.integers(0, 6)), max_size=30))
def test_own_fills_are_counted_exactly_however_the_reports_lag(steps):
    exposure, now, positions = FLAT, NOW, [0]
    for buying, size, wait_ms, behind in steps:
        now += wait_ms
        exposure = exposure.with_fill(buying, str(size), now)
        positions.append(positions[-1] + (size if buying else -size))
        exposure = exposure.with_report(str(positions[max(0, len(positions) - 1 - behind)]), now, now)
        assert Decimal(exposure.least) == Decimal(exposure.most) == positions[-1]


def test_report_that_stays_lower_is_believed_once_no_fill_is_recent():
    bought = FLAT.with_fill(True, "3", NOW)
    assert bought.with_report("0", NOW, NOW + RECENT_MS).worst(True, "0") == "3"
    assert bought.with_report("0", NOW, NOW + 2 * RECENT_MS).worst(True, "0") == "0"


def test_trade_from_elsewhere_counts_once_whether_its_report_or_its_order_comes_first():
    report_first = FLAT.with_report("2", NOW + 9, NOW).with_surprise(True, "2", NOW + 5, NOW)
    order_first = FLAT.with_surprise(True, "2", NOW + 5, NOW).with_report("2", NOW + 9, NOW)
    assert {(each.least, each.most) for each in (report_first, order_first)} == {("2", "2")}


def test_liquidation_gives_the_room_back_at_once():
    closed = FLAT.with_fill(True, "3", NOW).with_surprise(False, "3", NOW + 5, NOW)
    assert closed.with_report("0", NOW + 9, NOW).worst(True, "0") == "0"


def test_trade_that_a_report_may_or_may_not_have_shown_counts_the_worse_way_on_each_side():
    doubtful = Exposure().with_report("5", NOW, NOW).with_surprise(False, "2", NOW - 5, NOW)
    assert (doubtful.worst(True, None), doubtful.worst(False, None)) == ("5", "-3")
