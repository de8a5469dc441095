from contextlib import aclosing, asynccontextmanager

import pytest

from tests.support.client import eventually
from tests.support.wire import API_KEY, failure
from tests.venues.bybit import replies as r
from tests.venues.bybit.replies import PERP, SPOT, TIME, pushed
from venuegate.adapter.protocol import Channel, Signal, Topic
from venuegate.gen import pb

BOOK = Topic(Channel.BOOK, PERP)
LOGGED_IN, SUBSCRIBED = {"op": "auth", "success": True}, {"op": "subscribe", "success": True, "ret_msg": ""}


@asynccontextmanager
async def following(canned, *topics):
    """Gives a function that pushes one frame and returns its events."""
    async with canned.venue.market_socket() as socket:
        for topic in topics:
            await socket.subscribe(topic)

        async def push(frame):
            canned.push(frame)
            return [event for _, event in await socket.receive()]

        yield push


def book(number, kind="delta", bids=(), asks=()):
    return pushed("orderbook.200.BTCUSDT", {"s": "BTCUSDT", "b": bids, "a": asks, "u": number}, kind)


def snapshot(number):
    return book(number, "snapshot", [["9", "1"], ["8", "2"]], [["10", "3"]])


async def test_each_category_has_its_own_connection_and_a_ticker_and_mark_price_share_a_topic(canned):
    ticker, mark = Topic(Channel.TICKER, PERP), Topic(Channel.MARK_PRICE, PERP)
    async with canned.venue.market_socket() as socket:
        for topic in (ticker, mark, Topic(Channel.TRADES, SPOT)):
            await socket.subscribe(topic)
        await socket.unsubscribe(ticker)
        await socket.subscribe(BOOK)
        await eventually(lambda: len(canned.frames) == 3)
    assert [sent.path for sent in canned.requests[-2:]] == ["/ws/v5/public/linear", "/ws/v5/public/spot"]
    assert {(frame["op"], *frame["args"]) for frame in canned.frames} == {
        ("subscribe", name) for name in ("tickers.BTCUSDT", "publicTrade.BTCUSDT", "orderbook.200.BTCUSDT")
    }


async def test_ticker_change_keeps_what_it_leaves_out(canned):
    async with following(canned, Topic(Channel.TICKER, PERP), Topic(Channel.MARK_PRICE, PERP)) as push:
        await push(pushed("tickers.BTCUSDT", r.TICKER))
        ticker, mark = await push(pushed("tickers.BTCUSDT", {"symbol": "BTCUSDT", "markPrice": "7"}, "delta"))
    assert (ticker.last_price, ticker.bid_price, mark.mark_price, mark.index_price) == (
        "51000.1",
        "51000",
        "7",
        "51000.3",
    )


async def test_spot_ticker_takes_its_bid_and_ask_from_the_top_of_the_book(canned):
    async with following(canned, Topic(Channel.TICKER, SPOT)) as push:
        assert await push(pushed("orderbook.1.BTCUSDT", r.BOOK)) == []
        [ticker] = await push(pushed("tickers.BTCUSDT", r.SPOT_TICKER))
    assert (ticker.symbol, ticker.last_price, ticker.bid_price, ticker.ask_price) == (
        SPOT,
        "51000.1",
        "51000",
        "51000.5",
    )


async def test_trades_and_candles(canned):
    topics = Topic(Channel.TRADES, PERP), Topic(Channel.CANDLES, PERP, pb.CANDLE_INTERVAL_1_DAY)
    async with following(canned, *topics) as push:
        assert await push({"op": "ping", "ret_msg": "pong", "success": True}) == []
        [trade], [candle] = await push(r.TRADE_PUSH), await push(r.CANDLE_PUSH)
    assert (trade.trade_id, trade.price, trade.quantity, trade.side) == ("t-1", "9.5", "0.02", pb.SIDE_BUY)
    assert (candle.open, candle.high, candle.low, candle.close, candle.volume, candle.quote_volume) == tuple("241356")
    assert trade.time.ToMilliseconds() == candle.open_time.ToMilliseconds() == TIME


@pytest.mark.parametrize("broken", [book(73), book(71), book(72, bids=[["10", "1"]])], ids=["gap", "again", "crossed"])
async def test_book_that_skips_a_change_or_crosses_is_dropped_until_its_next_snapshot(canned, broken):
    async with following(canned, BOOK) as push:
        await push(snapshot(70))
        [changed] = await push(book(71, bids=[["9", "0"]]))
        assert [level.price for level in changed.bids] == ["8"]
        assert (await push(broken), await push(book(74))) == ([Signal.GAP], [])
        [restarted] = await push(book(1, bids=[["5", "1"]]))
    assert ([level.price for level in restarted.bids], list(restarted.asks)) == (["5"], [])


async def test_book_whose_numbers_always_jump_is_not_rebuilt_for_ever(canned):
    async with following(canned, BOOK) as push:
        gaps = []
        for _ in range(6):
            await push(snapshot(70))
            gaps.append(await push(book(75)) == [Signal.GAP])
        assert gaps == [True] * 3 + [False] * 3
        assert await push(book(80, asks=[["9", "1"]])) == [Signal.GAP]


@pytest.mark.parametrize(("market_type", "symbols"), [(None, [PERP, SPOT]), ("spot", [SPOT]), ("linear", [PERP])])
async def test_pushed_rows_are_kept_apart_by_category(canned, market_type, symbols):
    _, account = await canned.connect("bybit", market_type=market_type)
    rows = [r.ORDER | {"category": category} for category in ("linear", "option", "spot", "inverse")]
    canned.push(LOGGED_IN, SUBSCRIBED, pushed("order", rows), pushed("wallet", []))
    async with aclosing(account.watch()) as events:
        subscribed, *orders, changed = [await anext(events) for _ in range(len(symbols) + 2)]
    assert (subscribed, changed) == (Signal.SUBSCRIBED, Signal.HOLDINGS_CHANGED)
    assert [order.symbol for order in orders] == symbols
    assert (canned.frames[0]["op"], canned.frames[0]["args"][0]) == ("auth", API_KEY)


async def test_pushed_executions_are_fills_with_their_profit_and_funding_is_none(canned):
    closing = r.EXECUTION | {"execType": "AdlTrade", "closedSize": "0.01", "execPnl": "-4.50"}
    rows = [row | {"category": "linear"} for row in (r.FUNDING, closing)]
    canned.push(LOGGED_IN, pushed("execution", rows))
    async with aclosing(canned.account.watch()) as events:
        order, fill = await anext(events), await anext(events)
    assert (order.type, fill.fill_id, fill.realized_pnl) == (pb.ORDER_TYPE_LIQUIDATION, "e-1", "-4.5")


@pytest.mark.parametrize(
    ("frames", "reason"),
    [
        ([LOGGED_IN | {"success": False, "ret_msg": f"bad key {API_KEY}"}], "CREDENTIALS_REFUSED"),
        ([LOGGED_IN, SUBSCRIBED | {"success": False}], "VENUE_FAILED"),
        ([LOGGED_IN, pushed("order", [r.ORDER])], "VENUE_FAILED"),
    ],
    ids=["login", "subscription", "no category"],
)
async def test_socket_that_would_miss_something_fails(canned, frames, reason):
    canned.push(*frames)
    error = await failure(anext(canned.account.watch()))
    assert (error.reason_name, API_KEY in error.message) == (reason, False)


async def test_unreadable_account_row_is_a_gap_and_hides_no_other(canned):
    canned.push(LOGGED_IN, pushed("execution", [{"category": "spot"}, r.EXECUTION | {"category": "spot"}]))
    async with aclosing(canned.account.watch()) as events:
        fill, signal = await anext(events), await anext(events)
    assert (fill.fill_id, signal) == ("e-1", Signal.GAP)


async def test_unreadable_market_frame_breaks_only_its_topic(canned):
    async with following(canned, BOOK, Topic(Channel.TRADES, PERP)) as push:
        [error], [trade] = await push(book("none")), await push(r.TRADE_PUSH)
    assert (error.reason_name, trade.trade_id) == ("BAD_VENUE_REPLY", "t-1")
