from contextlib import aclosing

import pytest

from tests.support.client import eventually
from tests.support.wire import failure
from tests.venues.xwings import replies as r
from tests.venues.xwings.replies import PAIR, TIME, frame
from venuegate.adapter.protocol import Channel, Signal, Topic
from venuegate.gen import pb
from venuegate.kit.times import timestamp

LOGGED_IN = (
    {"type": "authenticated", "timestamp": TIME},
    {"type": "subscribed", "channel": "accountUpdate", "balances": [r.BALANCE]},
    {"type": "subscribed", "channel": "orderUpdate", "openOrders": []},
)


async def events_of(canned, *frames):
    async with canned.venue.market_socket() as socket:
        canned.push(*frames)
        return [event for _ in frames for event in await socket.receive()]


async def test_times_may_be_quoted_or_in_seconds(canned):
    (_, ticker), (topic, trade) = await events_of(canned, r.TICKER_PUSH, r.TRADE_PUSH | {"timestamp": TIME // 1000})
    assert (ticker.last_price, ticker.high_price, ticker.time) == ("0.052", "0.06", timestamp(TIME))
    assert (topic, trade.trade_id, trade.time.seconds) == (Topic(Channel.TRADES, PAIR), "903", TIME // 1000)


async def test_chart_rows_are_open_close_low_high_and_may_have_a_seventh_element(canned):
    candle = pb.Candle(open_time=timestamp(1_710_000_000_000), open="2", high="4", low="1", close="3", volume="5")
    topic = Topic(Channel.CANDLES, PAIR, pb.CANDLE_INTERVAL_1_MINUTE)
    assert await events_of(canned, r.CHART_SNAPSHOT, r.CHART_PUSH) == [(topic, candle)] * 2


async def test_book_is_the_snapshot_in_the_reply_with_each_change_applied(canned):
    change = frame("orderBook", bids=[["9", "0", 0], ["8.0", "7", 3]])
    [_, (_, book)] = await events_of(canned, change, r.BOOK_SNAPSHOT, change)
    assert [(level.price, level.quantity) for level in (*book.bids, *book.asks)] == [("8", "7"), ("11", "3")]


@pytest.mark.parametrize("fault", [{"bids": [["12", "1", 1]]}, {"timestamp": TIME - 1}], ids=["crossed", "late"])
async def test_book_that_shows_a_fault_is_a_gap_until_the_next_snapshot(canned, fault):
    ignored = frame("orderBook", bids=[["7", "1", 1]])
    events = await events_of(canned, r.BOOK_SNAPSHOT, frame("orderBook") | fault, ignored, r.BOOK_SNAPSHOT)
    assert events == [events[0], (Topic(Channel.BOOK, PAIR), Signal.GAP), events[0]]


async def test_account_socket_logs_in_first_and_gives_only_a_fill_whose_fee_is_certain(canned):
    second = r.FILL_PUSH | {"tradeId": "904", "totalExecutedSize": "2", "fee": "0.0002"}
    ended = r.ORDER_PUSH | {"orderStatus": "CANCELLED", "cancelReason": "POST_ONLY"}
    funds = {"type": "accountUpdate", "balances": [{"asset": "ETH", "balance": "5", "availableBalance": "3"}]}
    canned.push(*LOGGED_IN, r.FILL_PUSH, second, ended, funds)
    async with aclosing(canned.account.watch()) as events:
        subscribed, first, fill, again, cancelled, changed = [await anext(events) for _ in range(6)]
        await eventually(lambda: len(canned.frames) == 3)

    assert [each.get("channel", each["type"]) for each in canned.frames] == [
        "authenticate",
        "accountUpdate",
        "orderUpdate",
    ]
    assert (subscribed, changed) == (Signal.SUBSCRIBED, Signal.HOLDINGS_CHANGED)
    assert (first.status, first.filled_quantity, again.filled_quantity) == (pb.ORDER_STATUS_PARTIALLY_FILLED, "1", "2")
    assert (fill.fill_id, fill.venue_order_id, fill.quantity, fill.fee) == ("903", "5f0c-11", "1", "0.0001")
    assert (cancelled.status, cancelled.filled_quantity) == (pb.ORDER_STATUS_CANCELED, "")


async def test_refused_login_is_a_refused_key(canned):
    canned.push({"type": "error", "errorCode": "API_CALL_UNAUTHORIZED"})
    assert (await failure(anext(canned.account.watch()))).reason_name == "CREDENTIALS_REFUSED"
