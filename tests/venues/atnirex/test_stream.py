import asyncio
from contextlib import aclosing

import pytest

from tests.support.client import eventually
from tests.support.wire import failure
from tests.venues.atnirex.replies import NOW, REPORT
from venuegate.adapter.protocol import Channel, Signal, Topic
from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.venues.atnirex import stream

KEYS = "/openapi/v1/userDataStream"
SOL = "SOL/USDT:USDT"
BAR = {"t": NOW, "s": "X-USDT-PERP", "o": "140", "h": "150", "l": "139", "c": "141", "v": "100"}


@pytest.fixture
def key(canned, request):
    key = f"listen/{request.node.name}"
    canned.reply(KEYS, {})
    canned.reply(f"POST {KEYS}", {"listenKey": key})
    return key


def frame(topic, *items, **more):
    return {"symbol": "X-USDT-PERP", "topic": topic, "data": items, "f": False, **more}


async def test_account_events_come_in_arrays_or_singly_and_pings_are_answered(canned, key):
    canned.push(
        {"ping": 77}, [{"e": "executionReport", "i": "1"}, REPORT, {"e": "outboundContractPositionInfo"}], REPORT
    )
    async with aclosing(canned.account.watch()) as events:
        subscribed, order, holdings, again = [await anext(events) for _ in range(4)]
        await eventually(lambda: canned.frames == [{"pong": 77}])
    assert (subscribed, holdings, again) == (Signal.SUBSCRIBED, Signal.HOLDINGS_CHANGED, order)
    assert (order.side, order.position_side, order.reduce_only) == (pb.SIDE_SELL, pb.POSITION_SIDE_LONG, True)
    assert (order.quantity, order.filled_quantity, order.average_price) == ("0.3", "0.075", "")


async def test_listen_key_is_concealed_until_it_has_been_closed(canned, key):
    async with aclosing(canned.account.watch()) as events:
        await anext(events)
        assert secrets.redact(key) == secrets.REDACTED
    assert [sent.query["listenKey"] for sent in canned.sent(f"DELETE {KEYS}")] == [key]
    assert secrets.redact(key) == key


async def test_listen_key_is_renewed_on_a_quiet_socket_and_its_loss_is_reported_without_it(canned, key, monkeypatch):
    monkeypatch.setattr(stream, "RENEW_SECONDS", 0.02)
    async with aclosing(canned.account.watch()) as events:
        await anext(events)
        ending = asyncio.ensure_future(failure(anext(events)))
        await eventually(lambda: len(canned.sent(f"PUT {KEYS}")) >= 2)
        canned.reply(KEYS, {"code": -1125, "msg": f"no such key as {key}"}, 400)
        error = await ending
    assert error.metadata == {"venue_code": "-1125", "venue_message": "no such key as [redacted]"}
    assert secrets.redact(key) == secrets.REDACTED  # It could not be closed.


async def test_replayed_trades_are_dropped(canned):
    trade = {"v": "1", "t": NOW, "p": "141", "q": "2", "m": True}
    canned.push(frame("trade", trade, f=True), {"pong": NOW}, frame("trade", trade | {"v": "2"}))
    async with canned.venue.market_socket() as socket:
        replayed, pong, [(topic, news)] = [await socket.receive() for _ in range(3)]
    assert (replayed, pong, topic) == ([], [], Topic(Channel.TRADES, SOL))
    assert (news.trade_id, news.quantity, news.side) == ("2", "0.06", pb.SIDE_BUY)


async def test_each_book_is_whole_and_a_late_one_is_dropped(canned):
    for time, version, bid in ((NOW, "10_2", "141"), (NOW, "9_2", "140"), (NOW + 1, "1_1", "139")):
        canned.push(frame("depth", {"t": time, "v": version, "b": [[bid, "1"]], "a": []}))
    async with canned.venue.market_socket() as socket:
        books = [book for _ in range(3) for _, book in await socket.receive()]
    assert [[(bid.price, bid.quantity) for bid in book.bids] for book in books] == [
        [("141", "0.03")],
        [("139", "0.03")],
    ]


async def test_ticker_time_may_be_a_string(canned):
    canned.push(frame("realtimes", BAR | {"t": str(NOW), "qv": "423"}))
    async with canned.venue.market_socket() as socket:
        [(_, ticker)] = await socket.receive()
    assert (ticker.last_price, ticker.volume, ticker.quote_volume, ticker.time.seconds) == (
        "141",
        "3",
        "423",
        NOW // 1000,
    )


async def test_candle_is_never_given_to_an_interval_by_guess(canned):
    hour, day = (Topic(Channel.CANDLES, SOL, each) for each in (pb.CANDLE_INTERVAL_1_HOUR, pb.CANDLE_INTERVAL_1_DAY))
    canned.push(frame("kline", BAR), frame("kline", BAR, params={"klineType": "1d"}), frame("kline", BAR))
    async with canned.venue.market_socket() as socket:
        await socket.subscribe(hour)
        assert (await socket.receive())[0][0] == hour
        await socket.subscribe(day)
        assert (await socket.receive())[0][0] == day
        assert (await failure(socket.receive())).reason_name == "BAD_VENUE_REPLY"


async def test_refused_subscription_is_an_error(canned):
    canned.push({"code": "-100010", "desc": "Bad symbol"})
    async with canned.venue.market_socket() as socket:
        assert "-100010" in (await failure(socket.receive())).message
