"""The sliding window itself, on a clock that the test moves."""

from hypothesis import example, given
from hypothesis import strategies as st

from venuegate.kit.budget.limits import TRANSIT_SECONDS, Limit, Scope
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.context import Lane
from venuegate.kit.times import HostClock, now_ms

# The seconds that a request takes to the venue and back: quick out however slow back, or slow out and soon back.
journeys = st.tuples(st.floats(0, TRANSIT_SECONDS), st.floats(0, 3)) | st.tuples(
    st.floats(TRANSIT_SECONDS, TRANSIT_SECONDS + 0.9), st.floats(0, 0.09)
)
requests = st.lists(st.tuples(st.floats(0, 0.6), st.sampled_from([1, 1, 5]), journeys), max_size=120)


class Timeline:
    def __init__(self):
        self.now = 100.0
        self.store = MemoryStore(HostClock(lambda: self.now, now_ms))

    def take(self, charges):
        return None if any(self.store.waits(charges)) else self.store.record(charges)


@given(requests)
@example([(0, 5, (1.5, 0))] * 2 + [(2.1, 5, (0, 0))])
def test_venue_never_counts_more_than_a_limit_whatever_the_latency(offered):
    limits = [Limit("second", 10, 1, Scope.IP), Limit("longer", 25, 5, Scope.IP)]
    timeline, arrivals, replies = Timeline(), [], []
    for gap, weight, (outward, back) in offered:
        sent_at = timeline.now + gap
        for reply in sorted((reply for reply in replies if reply[0] <= sent_at), key=lambda reply: reply[0]):
            timeline.now = reply[0]
            reply[1].settle(sent=True)
            replies.remove(reply)
        timeline.now = sent_at
        if ticket := timeline.take([c for limit in limits for c in limit.charges(limit.name, weight, Lane.READ)]):
            arrivals.append((sent_at + outward, weight))
            replies.append((sent_at + outward + back, ticket))
    for limit in limits:
        for start, _ in arrivals:
            assert sum(w for at, w in arrivals if start <= at < start + limit.seconds - 1e-9) <= limit.capacity


def test_a_little_of_the_limit_is_kept_for_cancels():
    limit, timeline = Limit("private", 200, 60, Scope.KEY), Timeline()
    granted = [
        sum(bool(timeline.take(limit.charges("p", 1, lane))) for _ in range(300)) for lane in (Lane.PLACE, Lane.CANCEL)
    ]
    assert granted == [196, 4]


def test_call_heavier_than_a_scaled_limit_goes_alone_at_the_mean_rate():
    charges, timeline = Limit("private", 2.5, 1, Scope.KEY).charges("p", 5, Lane.READ), Timeline()
    timeline.take(charges).settle(sent=True)
    timeline.now += 1.9
    assert not timeline.take(charges)
    timeline.now += 0.2
    assert timeline.take(charges)


def test_background_work_cannot_spend_the_whole_limit():
    limit, timeline = Limit("private", 200, 60, Scope.KEY), Timeline()
    assert sum(bool(timeline.take(limit.charges("p", 1, Lane.BACKGROUND))) for _ in range(200)) == 13


def test_request_that_never_left_costs_nothing():
    charges, timeline = Limit("private", 1, 60, Scope.KEY).charges("p", 1, Lane.READ), Timeline()
    timeline.take(charges).settle(sent=False)
    assert timeline.take(charges)
