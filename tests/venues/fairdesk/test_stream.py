import asyncio
from contextlib import aclosing

import pytest

from tests.support.client import eventually, refusal
from tests.support.wire import failure
from tests.venues.fairdesk import replies as r
from tests.venues.fairdesk.replies import BTC, PRIVATE, TIME, ok
from venuegate.adapter.protocol import Channel, Signal, Topic
from venuegate.gen import pb
from venuegate.kit.times import timestamp

CREATE, REFRESH = f"POST {PRIVATE}/token/create", f"POST {PRIVATE}/token/refresh"
DELETE = f"DELETE {PRIVATE}/token/delete"
SUBSCRIBED = {"result": None, "id": 1}
LAPSING = r.TOKEN | {"expiry": 1}


async def test_market_frames_become_events_of_their_topic(canned):
    month = Topic(Channel.CANDLES, BTC, pb.CANDLE_INTERVAL_1_MONTH)
    async with canned.venue.market_socket() as socket:
        await socket.subscribe(month)
        await socket.subscribe(Topic(Channel.BOOK, BTC))
        await socket.unsubscribe(Topic(Channel.BOOK, BTC))
        canned.push(SUBSCRIBED, r.TICKER_PUSH, r.TRADE_PUSH, r.MARK_PUSH, r.KLINE_PUSH, {"e": "aggTrade", "s": "X"})
        events = dict([event for _ in range(6) for event in await socket.receive()])
        await eventually(lambda: len(canned.frames) == 3)

    assert [(frame["method"], *frame["params"]) for frame in canned.frames] == [
        ("SUBSCRIBE", "btcusdt@kline_1M"),
        ("SUBSCRIBE", "btcusdt@depth100"),
        ("UNSUBSCRIBE", "btcusdt@depth100"),
    ]
    ticker, trade, mark = (events[Topic(kind, BTC)] for kind in (Channel.TICKER, Channel.TRADES, Channel.MARK_PRICE))
    assert (ticker.open_price, ticker.high_price, ticker.low_price, ticker.last_price) == tuple("2413")
    assert (trade.trade_id, trade.price, trade.side, trade.time) == ("61", "9.5", pb.SIDE_BUY, timestamp(TIME - 1))
    assert (mark.mark_price, mark.index_price, mark.next_funding_time) == ("9.6", "9.7", timestamp(TIME + 5000))
    candle = events[month]
    assert (candle.open, candle.high, candle.low, candle.close, candle.volume, candle.quote_volume) == tuple("241356")


async def test_depth_frame_is_a_whole_book_and_an_older_one_is_dropped(canned):
    async with canned.venue.market_socket() as socket:
        canned.push(r.DEPTH_PUSH, r.DEPTH_PUSH | {"u": 20, "b": [["9", "1"]]}, r.DEPTH_PUSH | {"u": 12})
        books = [book for _ in range(3) for _, book in await socket.receive()]
    assert [[level.price for level in book.bids] for book in books] == [["9.5"], ["9"]]


async def test_token_is_created_subscribed_and_deleted_on_leaving(canned):
    canned.reply(CREATE, ok(r.TOKEN))
    canned.reply(DELETE, ok(True))
    canned.push(SUBSCRIBED, r.ORDER_PUSH, r.ACCOUNT_PUSH)
    async with aclosing(canned.account.watch()) as events:
        subscribed, order, changed = [await anext(events) for _ in range(3)]
        await eventually(lambda: canned.frames)
        assert not canned.sent(DELETE)

    assert canned.frames == [{"method": "SUBSCRIBE", "params": [r.TOKEN["wsToken"]], "id": 1}]
    assert (subscribed, changed) == (Signal.SUBSCRIBED, Signal.HOLDINGS_CHANGED)
    # It reads NEW though it has filled, and with no trade id it gives no fill.
    assert (order.status, order.quantity, order.filled_quantity) == (pb.ORDER_STATUS_OPEN, "0.04", "0.04")
    assert (order.venue_order_id, order.price, order.average_price) == ("8800112233", "", "51000.5")
    assert order.take_profit == pb.AttachedTrigger(trigger_price="55000", trigger_source=pb.TRIGGER_SOURCE_MARK_PRICE)
    assert [len(canned.sent(route)) for route in (CREATE, REFRESH, DELETE)] == [1, 0, 1]


async def test_token_near_its_expiry_is_refreshed_while_the_socket_is_quiet(canned):
    _, account = await canned.connect("fairdesk", socket_timeout=60)
    canned.reply(CREATE, ok(LAPSING))
    canned.reply(REFRESH, ok(r.TOKEN))
    canned.push({"result": [r.TOKEN["wsToken"]], "id": 2})
    async with aclosing(account.watch()) as events:
        waiting = asyncio.ensure_future(anext(events))
        await eventually(lambda: canned.sent(REFRESH))
        canned.push(r.ACCOUNT_PUSH, r.ACCOUNT_PUSH)
        assert [await waiting, await anext(events)] == [Signal.HOLDINGS_CHANGED] * 2
    assert len(canned.sent(REFRESH)) == 1


async def test_token_that_another_has_deleted_or_replaced_ends_the_connection(canned):
    canned.reply(CREATE, ok(LAPSING))
    deleted = {"status": -1, "error": "error-code.api.ws-token.not-created", "data": None}
    for refreshed, words in ((deleted, "not-created"), (ok(r.TOKEN | {"wsToken": "another-token"}), "lost its token")):
        canned.reply(REFRESH, refreshed)
        events = canned.account.watch()
        ending = asyncio.ensure_future(failure(anext(events)))
        await eventually(lambda: canned.frames)
        canned.frames.clear()
        canned.push({"result": [], "id": 2})
        assert words in (await ending).message
    assert not canned.sent(DELETE)  # By now it would be someone else's.


async def test_refused_subscription_does_not_quote_the_token(canned):
    canned.reply(CREATE, ok(r.TOKEN))
    canned.push({"error": {"code": 2, "msg": f"unknown stream {r.TOKEN['wsToken']}"}, "id": 1})
    error = await failure(anext(canned.account.watch()))
    assert error.message == "the venue's socket refused a subscription"


async def test_streams_that_the_page_prints_alike_never_share_a_connection(canned):
    async with canned.venue.market_socket() as socket:
        for channel in (Channel.TRADES, Channel.MARK_PRICE, Channel.BOOK):
            await socket.subscribe(Topic(channel, BTC))
        canned.push(r.KLINE_PUSH)
        mark = pb.MarkPrice(symbol=BTC, mark_price="3", time=timestamp(TIME))
        assert await socket.receive() == [(Topic(Channel.MARK_PRICE, BTC), mark)]
        assert len(canned.sent("/ws")) == 1
        await socket.subscribe(Topic(Channel.TICKER, BTC))
        await socket.subscribe(Topic(Channel.CANDLES, BTC, pb.CANDLE_INTERVAL_1_MINUTE))
        assert len(canned.sent("/ws")) == 3


@pytest.mark.parametrize(
    ("call", "frame"),
    [
        ("WatchTicker", r.TICKER_PUSH | {"e": "somethingElse"}),
        ("WatchMarkPrice", r.KLINE_PUSH | {"k": {}}),
        ("WatchTrades", r.TRADE_PUSH | {"p": "x"}),
    ],
)
async def test_stream_whose_frames_can_never_be_used_ends_with_an_error(canned, world, call, frame):
    await world.start("fairdesk", each_venue={"rest_url": canned.url, "ws_url": canned.ws_url})
    stream = getattr(world.client, call)(venue="fairdesk", symbol=BTC)
    await eventually(lambda: canned.frames)
    canned.push(frame, frame, frame)
    assert (await refusal(stream.until(lambda _: False, 15))).reason == "BAD_VENUE_REPLY"
