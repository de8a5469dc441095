import pytest

from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.times import timestamp
from venuegate.market.feeds import Latest, Series


def ticker(price, ms):
    return pb.Ticker(last_price=str(price), time=timestamp(ms))


def render(state, stale, depth):
    return state.last_price, stale


async def test_slow_reader_of_a_state_skips_to_the_latest_and_is_told_when_it_is_stale():
    feed = Latest()
    reader = feed.follow(render)
    for price in range(1, 1001):
        feed.publish(ticker(price, 100_000 + price))
    assert await anext(reader) == ("1000", False)
    feed.interrupt()
    assert await anext(reader) == ("1000", True)
    assert await anext(feed.follow(render)) == ("1000", True)
    feed.publish(ticker(1000, 101_000))
    assert await anext(reader) == ("1000", False)


def test_reordered_state_is_dropped_but_a_clock_jump_does_not_freeze_the_feed():
    feed = Latest()
    feed.publish(ticker(2, 100_000))
    feed.publish(ticker(1, 99_900))
    assert feed.state.last_price == "2"
    feed.publish(ticker(3, 40_000))
    assert feed.state.last_price == "3"


async def test_reader_of_a_series_that_falls_behind_is_ended_and_delays_no_other():
    feed = Series()
    feed.interrupt()
    slow, quick = feed.follow(), feed.follow()
    assert [await anext(slow), await anext(quick)] == [[], []]
    received = []
    for number in range(5000):
        for _ in range(2):  # A repeated push.
            feed.publish(pb.Trade(trade_id=str(number)))
        received += await anext(quick)
    assert [trade.trade_id for trade in received] == [str(number) for number in range(5000)]
    with pytest.raises(GatewayError, match="call again") as caught:
        await anext(slow)
    assert caught.value.reason_name == "STREAM_INTERRUPTED"
