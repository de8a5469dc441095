import asyncio
import json
from contextlib import aclosing

import pytest
from aiohttp import web
from hypothesis import given, settings

from tests.support.client import eventually
from tests.support.wire import check_error, damaged, failure
from tests.venues.okx import replies as r
from tests.venues.okx.replies import SPOT, SWAP, TIME
from venuegate.adapter.protocol import Channel, Signal, Topic, Window
from venuegate.gen import pb
from venuegate.kit.errors import GatewayError
from venuegate.kit.times import timestamp

BOOK, MARK = Topic(Channel.BOOK, SWAP), Topic(Channel.MARK_PRICE, SWAP)


def push(channel, *rows, name="BTC-USDT-SWAP", **more):
    return {"arg": {"channel": channel, "instId": name}, "data": list(rows), **more}


def book(previous, sequence, bids=(), asks=()):
    sides = {"bids": [[*level, "0", "1"] for level in bids], "asks": [[*level, "0", "1"] for level in asks]}
    row = sides | {"ts": str(TIME), "checksum": 0, "prevSeqId": previous, "seqId": sequence}
    return push("books", row, action="update" if previous >= 0 else "snapshot")


SNAPSHOT = book(-1, 50, [("9", "100")], [("11", "200")])


async def heard(canned, topic, *frames):
    async with canned.venue.market_socket() as socket:
        await socket.subscribe(topic)
        canned.push(*frames)
        return [event for _ in frames for _, event in await socket.receive()]


@pytest.mark.parametrize(
    ("changes", "bids"),
    [
        # The numbers need not be consecutive, may stand still, and may fall after maintenance.
        ([book(50, 58, [("10", "300")]), book(58, 58), book(58, 3, [("9", "0")])], [("10", "3")]),
        ([book(51, 52, [("10", "300")]), book(52, 53)], None),
        ([book(50, 51, [("12", "300")]), book(51, 52)], None),
    ],
    ids=["chained", "missed", "crossed"],
)
async def test_book_follows_its_chain_or_is_given_up(canned, changes, bids):
    last = (await heard(canned, BOOK, SNAPSHOT, *changes))[-1]
    assert (None if last is Signal.GAP else [(level.price, level.quantity) for level in last.bids]) == bids


async def test_mark_price_is_put_together_from_three_channels(canned):
    frames = ("pong", push("funding-rate", r.FUNDING), push("mark-price", r.MARK))
    first, second = await heard(canned, MARK, *frames, push("index-tickers", r.INDEX, name="BTC-USDT"))
    assert (first.mark_price, first.next_funding_time, first.index_price) == ("51000.2", timestamp(TIME + 5000), "")
    assert (second.funding_rate, second.index_price) == ("-0.0001", "51000.3")


async def test_topics_share_a_connection_and_candles_have_their_own(canned):
    async with canned.venue.market_socket() as socket:
        for topic in (BOOK, MARK, Topic(Channel.TICKER, SPOT), Topic(Channel.CANDLES, SPOT, pb.CANDLE_INTERVAL_1_DAY)):
            await socket.subscribe(topic)
        await eventually(lambda: len(canned.frames) == 4)
    assert [seen.path for seen in canned.requests if "/ws/" in seen.path] == ["/ws/ws/v5/public", "/ws/ws/v5/business"]
    assert [{"channel": "candle1Dutc", "instId": "BTC-USDT"}] in [frame["args"] for frame in canned.frames]


async def test_unknown_topic_breaks_only_itself_and_a_restart_notice_ends_the_connection(canned):
    unknown = {"event": "error", "id": "1", "code": "60018", "msg": "doesn't exist", "connId": "a1"}
    assert await heard(canned, BOOK, {"event": "notice", "code": "64010"}, unknown) == [Signal.GAP]
    assert "restart" in (await failure(heard(canned, BOOK, {"event": "notice", "code": "64008"}))).message


@settings(max_examples=40)
@given(frame=damaged(SNAPSHOT))
async def test_damaged_frame_is_an_error_or_a_sound_book(canned, frame):
    try:
        events = await heard(canned, BOOK, frame)
    except GatewayError as error:
        check_error(error)
    else:
        for event in events:
            if isinstance(event, GatewayError):
                check_error(event)
            else:
                assert event is Signal.GAP or event.SerializeToString()


@pytest.fixture
def services(canned, monkeypatch):
    """The account's two sockets by name. They acknowledge the login, with `services["login"]` if that is set."""
    opened = {}

    async def converse(request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        async for frame in socket:
            if frame.data != "ping" and json.loads(frame.data)["op"] == "login":
                await socket.send_json(opened.get("login", {"event": "login", "code": "0"}))
            else:
                opened[request.path.rpartition("/")[2]] = socket
        return socket

    monkeypatch.setattr(canned, "_converse", converse)
    return opened


async def test_account_is_heard_once_both_sockets_are_subscribed(canned, services):
    async def hears(service, *frames):
        for frame in frames:
            await services[service].send_json(frame)

    async with aclosing(canned.account.watch()) as events:
        first = asyncio.ensure_future(anext(events))
        await eventually(lambda: len(services) == 2)
        subscribed = [{"event": "subscribe", "arg": {"channel": name}} for name in ("orders", "balance_and_position")]
        await hears("private", *subscribed, push("balance_and_position", {}))
        assert await first is Signal.HOLDINGS_CHANGED
        bot = r.STOP | {"ordType": "twap"}
        await hears(
            "business", {"event": "subscribe", "arg": {"channel": "orders-algo"}}, push("orders-algo", bot, r.STOP)
        )
        assert await anext(events) is Signal.SUBSCRIBED
        assert (await anext(events)).type == pb.ORDER_TYPE_STOP_MARKET

        await hears("private", push("orders", r.TRADED, r.TRADED | {"category": "full_liquidation", "tradeId": "0"}))
        order, fill, forced, changed = [await anext(events) for _ in range(4)]
        canned.reply(f"{r.API}/trade/fills", r.ok(r.FILL))
        assert [fill] == (await canned.account.fills(Window(TIME), "")).fills
        assert (order.filled_quantity, forced.type) == ("0.015", pb.ORDER_TYPE_LIQUIDATION)
        assert changed is Signal.HOLDINGS_CHANGED

        await hears("business", push("orders-algo", r.STOP | {"sz": "NaN"}, r.STOP))
        assert [(await anext(events)).quantity, await anext(events)] == ["0.04", Signal.GAP]

        await hears("business", {"event": "channel-conn-count-error", "channel": "orders-algo", "connCount": "30"})
        assert "too many connections" in (await failure(anext(events))).message


@pytest.mark.parametrize(
    ("code", "reason", "clock_reads"), [("60024", "CREDENTIALS_REFUSED", 1), ("60006", "CLOCK_SKEW", 2)]
)
async def test_refused_login_is_named_without_its_words(canned, services, code, reason, clock_reads):
    services["login"] = {"event": "error", "code": code, "msg": "Invalid request: sign=abcdef"}
    error = await failure(anext(canned.account.watch()))
    assert (error.reason_name, "abcdef" in error.message) == (reason, False)
    assert len(canned.sent(f"{r.API}/public/time")) == clock_reads
