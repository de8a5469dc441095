import asyncio
from contextlib import aclosing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.client import eventually
from tests.support.wire import API_KEY, check_error, check_sound, damaged, failure
from tests.venues.binance import replies as r
from tests.venues.binance.replies import NOW, PERP, SPOT
from venuegate.adapter.protocol import Channel, Signal, Topic, Window
from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.kit.errors import GatewayError
from venuegate.kit.times import DAY, millis

LONG_AGO = NOW - 4 * DAY
SUBSCRIBED = {"id": 1, "status": 200, "result": {"subscriptionId": 0}}
LISTEN_KEY = "a-listen-key-for-tests"


def on_spot(event):
    return {"subscriptionId": 0, "event": event}


def pushed(kind, inner):
    return {"e": kind, "E": NOW, "T": NOW, "o": inner}


def market(kind, **fields):
    return {"stream": "solusdt@x", "data": {"e": kind, "E": NOW, "s": "SOLUSDT", **fields}}


def change(first, last, bids=(), asks=(), **more):
    return market("depthUpdate", U=first, u=last, b=bids, a=asks, **more)


async def heard(canned, count, *frames):
    """The events that follow the subscription."""
    canned.reply("/fapi/v1/listenKey", {"listenKey": LISTEN_KEY})
    canned.push(*frames)
    async with aclosing(canned.account.watch()) as events:
        assert await anext(events) is Signal.SUBSCRIBED
        return [await anext(events) for _ in range(count)]


async def next_event(socket):
    async with asyncio.timeout(30):
        while not (events := await socket.receive()):
            pass
    return events[0][1]


async def subscribe(canned, socket, topic):
    await socket.subscribe(topic)
    [request] = await eventually(lambda: canned.frames)
    canned.frames.clear()
    canned.push({"result": None, "id": request["id"]})


async def test_spot_push_gives_the_order_and_the_fill_that_rest_gives(spot):
    spot.reply("/api/v3/openOrders", [r.SPOT_ORDER])
    spot.reply("/api/v3/myTrades", [r.SPOT_FILL])
    cancel = r.REPORT | {
        "x": "CANCELED",
        "X": "CANCELED",
        "c": "the-cancel",
        "C": "vgone",
        "t": -1,
        "l": "0",
        "N": None,
    }
    refusal = cancel | {"x": "REJECTED", "X": "REJECTED", "i": -1}
    frames = map(on_spot, (r.REPORT, refusal, cancel, {"e": "listStatus"}, {"e": "balanceUpdate"}))
    order, fill, ended, holdings = await heard(spot, 4, SUBSCRIBED, *frames)
    assert [order] == await spot.account.open_orders()
    assert [fill] == (await spot.account.fills(Window(NOW, [SPOT]), "")).fills
    assert (ended.status, ended.venue_client_order_id) == (pb.ORDER_STATUS_CANCELED, "vgone")
    assert (holdings, spot.frames[0]["params"]["apiKey"]) == (Signal.HOLDINGS_CHANGED, API_KEY)


async def test_usdm_push_gives_the_fill_that_rest_gives_and_a_liquidation_is_one_too(usdm):
    usdm.reply("/fapi/v1/userTrades", [r.USDM_FILL])
    forced = {k: v for k, v in r.EXECUTION.items() if k not in "nN"} | {"c": "autoclose-9", "x": "CALCULATED"}
    new = r.EXECUTION | {"x": "NEW", "X": "NEW", "t": 0, "l": "0", "z": "0"}
    frames = [pushed("ORDER_TRADE_UPDATE", each) for each in (new, r.EXECUTION, forced)]
    usdm.reply("/fapi/v1/income", [r.INCOME | {"incomeType": "COMMISSION", "income": "0.00701", "tradeId": "501"}])
    read = (await usdm.account.fills(Window(NOW, [PERP]), "")).fills
    _, _, fill, liquidation, its_fill = await heard(usdm, 5, *frames)
    assert ([fill], fill.fee) == (read, "-0.00701")
    assert (liquidation.type, its_fill.quantity, its_fill.fee) == (pb.ORDER_TYPE_LIQUIDATION, "1", "0")
    [handshake] = usdm.sent("/private/ws")
    assert {"ORDER_TRADE_UPDATE", "ALGO_UPDATE", "listenKeyExpired"} <= set(handshake.query["events"].split("/"))
    assert secrets.redact(handshake.query["listenKey"]) == secrets.REDACTED


async def test_order_of_a_firing_stop_is_the_stops_before_binance_says_so(usdm):
    firing = pushed("ALGO_UPDATE", r.PUSHED_STOP | {"X": "TRIGGERING"})
    made = pushed("ORDER_TRADE_UPDATE", r.EXECUTION | {"c": "vgstop", "m": False, "n": "0.07"})
    finished = pushed("ALGO_UPDATE", r.PUSHED_STOP | {"X": "FINISHED", "ai": "81"})
    waiting, order, fill, late = await heard(usdm, 4, firing, made, finished)
    assert [each.venue_order_id for each in (waiting, order, fill, late)] == [r.STOP_ID, "81", "81", "81"]
    assert {each.stop_order_id for each in (waiting, order, late)} == {r.STOP_ID}
    assert (order.type, order.filled_quantity, late.status) == (pb.ORDER_TYPE_STOP_LIMIT, "1", pb.ORDER_STATUS_OPEN)


@pytest.mark.parametrize(
    ("frame", "is_new"),
    [
        (pushed("ORDER_TRADE_UPDATE", r.EXECUTION | {"x": "NEW", "X": "NEW", "l": "0", "T": LONG_AGO}), True),
        (pushed("ORDER_TRADE_UPDATE", r.EXECUTION | {"x": "AMENDMENT", "X": "NEW", "l": "0", "T": LONG_AGO}), False),
        (pushed("ALGO_UPDATE", r.PUSHED_STOP) | {"T": LONG_AGO}, True),
    ],
)
async def test_order_known_only_from_a_push_has_ended_once_binance_has_forgotten_it(usdm, frame, is_new):
    for path in ("order", "algoOrder"):
        usdm.reply(f"/fapi/v1/{path}", r.refused(-2013), 400)
    [order] = await heard(usdm, 1, frame)
    assert millis(order.create_time) == LONG_AGO * is_new
    assert [each.status for each in await usdm.account.look_up([order], Window(NOW))] == [pb.ORDER_STATUS_CANCELED]


async def test_push_that_cannot_be_read_is_a_gap_and_the_socket_goes_on(spot):
    gap, order = await heard(spot, 2, SUBSCRIBED, on_spot(r.REPORT | {"z": "much"}), on_spot(r.REPORT))
    assert (gap, order.venue_order_id) == (Signal.GAP, "81")


async def test_refused_subscription_names_its_cause_and_does_not_quote_binance(spot):
    spot.push({"id": 1, "status": 401, "error": r.refused(-2015, f"bad key {API_KEY}")})
    error = await failure(anext(spot.account.watch()))
    assert (error.reason_name, API_KEY in f"{error}{error.metadata}") == ("CREDENTIALS_REFUSED", False)


async def test_listen_key_is_renewed_on_a_quiet_socket_and_its_loss_ends_the_watch(canned):
    canned.reply("/fapi/v1/listenKey", {"listenKey": LISTEN_KEY})
    await canned.connect("binance", market_type="linear", socket_timeout=1)
    async with aclosing(canned.account.watch()) as events:
        await anext(events)
        canned.reply("/fapi/v1/listenKey", {"listenKey": "another-listen-key"})
        assert "lost its listen key" in (await failure(anext(events))).message
    assert [(sent.method, sent.query) for sent in canned.sent("/fapi/v1/listenKey")] == [("POST", {})] * 2


async def test_subscriptions_that_wait_together_share_a_frame(spot):
    async with spot.venue.market_socket() as socket:
        for interval in spot.venue.capabilities.candle_intervals:
            await socket.subscribe(Topic(Channel.CANDLES, SPOT, interval))
        await eventually(lambda: sum(len(frame["params"]) for frame in spot.frames) == 15)
    assert len(spot.frames) <= 2
    assert {"solusdt@kline_1m", "solusdt@kline_1M"} <= {name for frame in spot.frames for name in frame["params"]}


@pytest.mark.parametrize(
    ("symbol", "spans", "follows", "skips"),
    [
        (SPOT, (49, 52, {}), (53, 55, {}), (57, 58, {})),
        (PERP, (45, 60, {"pu": 40}), (75, 80, {"pu": 60}), (81, 90, {"pu": 85})),
    ],
)
async def test_book_joins_its_snapshot_to_the_changes_and_notices_a_missed_one(canned, symbol, spans, follows, skips):
    for api in ("/api/v3", "/fapi/v1"):
        canned.reply(f"{api}/depth", r.BOOK)
    await canned.connect("binance", market_type="linear" if symbol == PERP else "spot")
    async with canned.venue.market_socket() as socket:
        await subscribe(canned, socket, Topic(Channel.BOOK, symbol))
        assert [level.price for level in (await next_event(socket)).bids] == ["141.1", "141"]
        canned.push(change(30, 40, [["141.2", "9"]]))  # Older than the snapshot.
        for (first, last, more), bids in ((spans, [["141.1", "0.0"]]), (follows, [["140", "1"]]), (skips, [])):
            canned.push(change(first, last, bids, **more))
        assert [level.price for level in (await next_event(socket)).bids] == ["141"]
        assert [level.price for level in (await next_event(socket)).bids] == ["141", "140"]
        assert await next_event(socket) is Signal.GAP


async def test_book_that_crosses_is_a_gap(spot):
    spot.reply("/api/v3/depth", r.BOOK)
    async with spot.venue.market_socket() as socket:
        await subscribe(spot, socket, Topic(Channel.BOOK, SPOT))
        await next_event(socket)
        spot.push(change(51, 51, [["141.4", "1"]]))
        assert await next_event(socket) is Signal.GAP


async def test_book_that_drifts_past_its_snapshot_is_read_again_rather_than_served_with_holes(spot):
    def bids(highest, count):
        return [[str(highest - n), "1"] for n in range(count)]

    spot.reply("/api/v3/depth", r.BOOK | {"bids": bids(5000, 1000), "asks": [["6000", "1"]]})
    async with spot.venue.market_socket() as socket:
        await subscribe(spot, socket, Topic(Channel.BOOK, SPOT))
        await next_event(socket)
        spot.reply("/api/v3/depth", {"lastUpdateId": 51, "bids": bids(4050, 1000), "asks": [["6000", "1"]]})
        spot.push(change(51, 51, [[price, "0"] for price, _ in bids(5000, 950)]))
        assert [[level.price, level.quantity] for level in (await next_event(socket)).bids] == bids(4050, 100)


async def test_snapshot_that_fails_is_a_gap_of_that_book_alone(spot):
    spot.reply("/api/v3/depth", r.refused(-1121), 400)
    async with spot.venue.market_socket() as socket:
        await subscribe(spot, socket, Topic(Channel.BOOK, SPOT))
        assert await next_event(socket) is Signal.GAP
        spot.push(FRAMES[0])
        assert (await next_event(socket)).trade_id == "7"


FRAMES = [
    market("trade", t=7, p="141.20", q="0.50", T=NOW, m=True),
    market("aggTrade", **r.AGGREGATE),
    market("24hrTicker", c="141.2", o="138", h="143.5", l="137.1", v="5200.5", q="731000.25", b="141.19", a="141.21"),
    market("markPriceUpdate", p="141.18", i="141.1", P="141.3", r="-0.00012", T=NOW),
    market(
        "kline",
        k={"t": NOW, "i": "1m", "o": "140", "h": "142", "l": "139.5", "c": "141.2", "v": "80.5", "q": "11330.1"},
    ),
]


async def test_market_pushes_give_what_rest_gives(usdm):
    rest = {"aggTrades": [r.AGGREGATE], "ticker/24hr": r.TICKER, "ticker/bookTicker": r.TICKER, "premiumIndex": r.MARK}
    for path, reply in (rest | {"klines": [r.CANDLE]}).items():
        usdm.reply(f"/fapi/v1/{path}", reply)
    venue, sol = usdm.venue, usdm.venue.catalog.of(PERP)
    [trade], [candle] = await venue.trades(sol, 1), await venue.candles(sol, pb.CANDLE_INTERVAL_1_MINUTE, NOW, NOW + 1)
    async with venue.market_socket() as socket:
        await subscribe(usdm, socket, Topic(Channel.TRADES, PERP))
        usdm.push(*FRAMES)
        events = [await next_event(socket) for _ in FRAMES]
        usdm.push({"e": "serverShutdown", "E": NOW})
        assert "serverShutdown" in (await failure(next_event(socket))).message
    assert events == [trade, trade, await venue.ticker(sol), await venue.mark_price(sol), candle]
    assert (trade.side, trade.price, candle.quote_volume) == (pb.SIDE_SELL, "141.2", "11330.1")


@settings(max_examples=30)
@given(frame=st.sampled_from(FRAMES).flatmap(damaged))
async def test_damaged_market_frame_is_an_error_or_still_sound(canned, frame):
    await canned.connect("binance")
    async with canned.venue.market_socket() as socket:
        await socket.subscribe(Topic(Channel.TRADES, SPOT))
        canned.push(frame)
        try:
            events = [event for _, event in await socket.receive()]
        except GatewayError as error:
            check_error(error)
        else:
            check_sound(events, events)
