"""The sockets, against fixed frames."""

from contextlib import aclosing

from tests.support.client import eventually
from tests.support.wire import API_KEY, failure
from tests.venues.ascendex import replies as r
from venuegate.adapter.protocol import Channel, Signal, Topic
from venuegate.gen import pb

BOOK = Topic(Channel.BOOK, "SOL/USDT")


def order_push(**changes):
    data = {"sn": 71, "orderId": r.ORDER_ID, "s": "SOL/USDT", "ot": "Limit", "t": r.NOW, "p": "140.5", "q": "2"}
    data |= {"sd": "Buy", "st": "New", "ap": "0", "cfq": "0", "sp": "", "err": "", "ei": "NULL_VAL"}
    return {"m": "order", "accountId": "cshOne", "ac": "CASH", "data": data | changes}


async def book_events(canned, *frames):
    """What each frame gives: nothing, a signal, or the bids."""
    async with canned.venue.market_socket() as socket:
        await socket.subscribe(BOOK)
        canned.push(*frames)
        events = [next((event for _, event in await socket.receive()), None) for _ in frames]
    return [{b.price: b.quantity for b in each.bids} if isinstance(each, pb.OrderBook) else each for each in events]


async def test_changes_wait_for_the_snapshot_and_those_it_holds_are_dropped(canned):
    events = await book_events(
        canned,
        r.depth(10, [["139", "9"]]),
        r.depth(11, [["138", "5"]]),
        r.depth(10, [["140", "1"]], kind="depth-snapshot"),
        r.depth(11, [["138", "7"]]),
        r.depth(12, [["140.0", "0"]]),
    )
    assert events == [None, None, {"140": "1", "138": "5"}, None, {"138": "5"}]


async def test_gap_is_signalled_once_and_no_book_follows_it(canned):
    frames = (r.depth(10, [["140", "1"]], kind="depth-snapshot"), r.depth(12, [["139", "1"]]), r.depth(11), r.depth(13))
    assert await book_events(canned, *frames) == [{"140": "1"}, Signal.GAP, None, None]


async def test_snapshot_too_old_for_the_first_change_is_a_gap(canned):
    assert await book_events(canned, r.depth(12), r.depth(10, kind="depth-snapshot")) == [None, Signal.GAP]


async def test_greeting_in_either_form_is_ignored_and_a_ping_is_answered(canned):
    async with canned.venue.market_socket() as socket:
        canned.push({"op": "connected"}, {"m": "connected"}, {"m": "ping", "hp": 3}, r.bar(r.NOW, "1m"))
        assert [await socket.receive() for _ in range(3)] == [[], [], []]
        [(topic, _)] = await socket.receive()
        assert topic == Topic(Channel.CANDLES, "SOL/USDT", pb.CANDLE_INTERVAL_1_MONTH)
        await eventually(lambda: {"op": "pong"} in canned.frames)


async def test_push_that_rejects_a_cancel_says_nothing_of_the_order(canned):
    canned.push(
        {"m": "auth", "code": 0},
        {"m": "sub", "ch": "order:cshOne", "code": 0},
        order_push(st="Rejected", err="NoOpenForCancel", p="0", q="0"),
        {"m": "order", "action": "cancel-order", "status": "Ack", "info": {"orderId": r.ORDER_ID}},
        {"m": "balance", "data": {"a": "USDT", "sn": 72, "tb": "5", "ab": "5"}},
        order_push(st="PartiallyFilled", cfq="0.5", ap="140.5"),
    )
    async with aclosing(canned.account.watch()) as events:
        subscribed, funds, order, after = [await anext(events) for _ in range(4)]
    assert (subscribed, funds, after) == (Signal.SUBSCRIBED, Signal.HOLDINGS_CHANGED, Signal.HOLDINGS_CHANGED)
    assert (order.status, order.filled_quantity, order.price) == (pb.ORDER_STATUS_PARTIALLY_FILLED, "0.5", "140.5")
    assert canned.requests[-1].path == "/ws/0/api/pro/v1/stream"


async def test_refused_login_fails_without_quoting_the_venue_and_reads_its_clock_again(canned):
    canned.push({"m": "auth", "code": 200006, "err": f"no account for {API_KEY}"})
    error = await failure(anext(canned.account.watch()))
    assert error.message == "the venue's socket refused the login with code 200006"
    assert len(canned.sent(f"{r.V1}/exchange-info")) == 2
