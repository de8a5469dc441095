"""The OKX simulator's public, private and business sockets."""

import asyncio

import aiohttp
import pytest

from tests.sandbox.clients import next_frame
from tests.sandbox.okx_client import PERPETUAL, SPOT, SWAP, ask, closed, pick, pushed, running
from venuegate.sandbox.venues.okx import connections, orders, sessions

BOOKS = {"channel": "books", "instId": "BTC-USDT"}
ORDERS = {"channel": "orders", "instType": "ANY"}


@pytest.fixture
async def okx():
    async with running() as client:
        yield client


async def test_ping_and_pong_are_bare_text(okx):
    socket = await okx.connect("public")
    await socket.send_str("ping")
    assert await socket.receive_str() == "pong"
    assert (await ask(socket, "ping"))["code"] == "60012"


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"apiKey": "other"}, "60005"),
        ({"passphrase": "wrong"}, "60024"),
        ({"sign": "wrong"}, "60007"),
        ({"timestamp": "1700000000"}, "60006"),
        ({"timestamp": "1700000000000"}, "60004"),
    ],
)
async def test_a_bad_login_leaves_the_socket_logged_out(okx, changes, code):
    socket = await okx.connect("private")
    assert pick(await ask(socket, okx.login(**changes)), "event code") == f"error {code}"
    assert (await ask(socket, {"op": "subscribe", "args": [ORDERS]}))["code"] == "60011"


@pytest.mark.parametrize(
    ("path", "argument", "code"),
    [
        ("public", {"channel": "candle1m", "instId": "BTC-USDT"}, "60018"),
        ("public", {"channel": "tickers", "instId": "BTCUSDT"}, "60018"),
        ("business", BOOKS, "60018"),
        ("private", ORDERS | {"channel": "orders-algo"}, "60018"),
        ("private", {"channel": "orders"}, "60018"),
        ("private", {"channel": "fills"}, "64003"),
        ("private", {"channel": "account", "extraParams": {}}, "60013"),
    ],
)
async def test_a_channel_is_served_on_its_own_path_only(okx, path, argument, code):
    socket = await okx.connect(path, log_in=True)
    reply = await ask(socket, {"id": "7", "op": "subscribe", "args": [argument]})
    assert pick(reply, "id event code") == f"7 error {code}"


async def test_book_updates_chain_and_rebuild_the_book_even_when_the_numbers_fall(okx):
    socket = await okx.connect("public", BOOKS)
    frames = [await pushed(socket)]
    await okx.place(px="59999")
    frames.append(await pushed(socket))
    await okx.control.notice("okx", "sequence_reset")
    frames.append(await pushed(socket))
    await okx.control.move_price("okx", "BTC/USDT", "60010")
    frames.append(await pushed(socket))

    assert [frame["prevSeqId"] for frame in frames] == [-1, *(frame["seqId"] for frame in frames[:-1])]
    assert frames[2]["seqId"] < frames[0]["seqId"] < frames[1]["seqId"] - 1
    assert frames[1]["bids"] == [["59999", "5.01", "0", "2"]]
    truth = await okx.row("market/books", instId="BTC-USDT", sz=400)
    for side in ("bids", "asks"):
        rebuilt = {level[0]: level for frame in frames for level in frame[side]}
        assert sorted(level for level in rebuilt.values() if level[1] != "0") == sorted(truth[side])


async def test_each_market_channel_follows_the_price(okx):
    fields = {"tickers": "last", "trades": "px", "mark-price": "markPx", "index-tickers": "idxPx", "candle1m": 4}
    sockets = {}
    for channel in fields:
        name = "BTC-USDT" if channel == "index-tickers" else SWAP["instId"]
        path = "business" if channel == "candle1m" else "public"
        sockets[channel] = await okx.connect(path, {"channel": channel, "instId": name})
    await okx.control.move_price("okx", PERPETUAL, "61000")
    for channel, field in fields.items():
        assert await pushed(sockets[channel], lambda row, field=field: row[field] == "61000")


async def test_unsubscribing_ends_the_subscription(okx):
    socket = await okx.connect("public", BOOKS)
    assert (await ask(socket, {"op": "unsubscribe", "args": [BOOKS]}))["event"] == "unsubscribe"
    assert (await okx.control.stats("okx")).subscriptions == {}


async def test_a_spot_market_order_ends_with_a_push_that_holds_no_fill(okx):
    socket = await okx.watch(instType="SPOT")
    await okx.open_position()
    await okx.place(ordType="market", side="sell", sz="6")
    assert [pick(await pushed(socket), "state fillSz accFillSz fillFee fee") for _ in range(4)] == [
        "live 0 0 0 0",
        "partially_filled 5 5 -299.995 -299.995",
        "partially_filled 1 6 -59.998 -359.993",
        "filled 0 6 0 -359.993",
    ]


async def test_a_repeated_push_has_another_update_time():
    async with running(pushes="repeated") as okx:
        socket = await okx.watch()
        await okx.place()
        first, second = await pushed(socket), await pushed(socket)
        assert {name for name in first if first[name] != second[name]} == {"uTime"}


async def test_stops_are_pushed_on_the_business_path_and_their_orders_on_the_private_one(okx):
    stops, ordinary = await okx.watch("orders-algo"), await okx.watch()
    stop = await okx.place_stop(ordType="oco", tpTriggerPx="59000", tpOrdPx="-1")
    await okx.control.move_price("okx", PERPETUAL, "59000")
    waiting, fired, order = await pushed(stops), await pushed(stops), await pushed(ordinary)
    assert (pick(waiting, "state tpTriggerPx"), fired["state"]) == ("live 59000", "effective")
    assert (order["algoId"], order["ordId"]) == (stop["algoId"], fired["ordId"])
    later = await okx.place_stop()
    assert (await pushed(stops))["algoId"] == later["algoId"]


async def test_positions_and_balances_start_with_a_snapshot(okx):
    await okx.open_position()
    positions = await okx.watch("positions")
    both, account = [await okx.watch(channel) for channel in ("balance_and_position", "account")]
    assert (await pushed(positions))["pos"] == (await pushed(both))["posData"][0]["pos"] == "100"
    assert len((await pushed(account))["details"]) == 6
    await okx.control.pay_funding("okx", PERPETUAL, "0.0001")
    await okx.control.liquidate(okx.name, PERPETUAL)
    assert [(await pushed(both))["eventType"] for _ in range(2)] == ["funding_fee", "liquidation"]
    assert await pushed(positions, lambda row: row["pos"] == "0")
    assert await pushed(account, lambda row: [each["ccy"] for each in row["details"]] == ["USDT"])


@pytest.mark.parametrize(("socket_orders", "by_name"), [("by_code", "50014"), ("by_name_too", "0")])
async def test_orders_on_the_socket_name_their_instrument_by_its_code(socket_orders, by_name):
    async with running(socket_orders=socket_orders) as okx:
        socket = await okx.connect("private", log_in=True)
        code = (await okx.row("public/instruments", instType="SPOT", instId="BTC-USDT"))["instIdCode"]
        request = {"id": "1", "op": "order", "args": [SPOT | {"instId": "", "instIdCode": code}]}
        placed = await ask(socket, request)
        assert pick(placed, "id op code") == "1 order 0"
        assert (await ask(socket, request | {"args": [SPOT]}))["code"] == by_name
        assert (await ask(socket, request | {"expTime": "1"}))["code"] == "50036"
        cancel = {"id": "2", "op": "batch-cancel-orders", "args": [placed["data"][0] | {"instIdCode": code}] * 2}
        assert [row["sCode"] for row in (await ask(socket, cancel))["data"]] == ["0", "51400"]


async def test_late_changes_are_acknowledged_at_once_and_their_results_pushed(monkeypatch):
    monkeypatch.setattr(orders, "_LATE", 0.01)
    async with running(changes="late") as okx:
        first, second = await okx.place(), await okx.place()
        socket = await okx.watch()
        for request_id, change in {"a": {"newPx": "51000"}, "b": {"newSz": "0.0105"}}.items():
            await okx.row("trade/amend-order", first | change | {"reqId": request_id})
        await okx.row("trade/amend-order", first | {"newSz": "0.0105", "reqId": "c", "cxlOnFail": True})
        results = [pick(await pushed(socket, lambda row: row["reqId"]), "reqId amendResult px state") for _ in range(3)]
        assert results == ["a 0 51000 live", "b -1 51000 live", "c 1 51000 canceled"]
        await okx.row("trade/cancel-order", second)
        assert pick(await pushed(socket), "ordId state") == f"{second['ordId']} canceled"


async def test_a_fourth_amendment_in_flight_is_refused(monkeypatch):
    monkeypatch.setattr(orders, "_LATE", 600)
    async with running(changes="late") as okx:
        change = await okx.place() | {"newPx": "51000"}
        assert [await okx.code("trade/amend-order", change) for _ in range(4)] == ["0", "0", "0", "51513"]
        assert (await okx.order(change))["px"] == "50000"


async def test_notices_come_as_a_greeting_and_before_a_restart(monkeypatch):
    monkeypatch.setattr(sessions, "RESTART_SECONDS", 0.01)
    async with running(greeting="notice") as okx:
        socket = await okx.connect("business")
        assert pick(await next_frame(socket), "event code") == "notice 64010"
        await okx.control.notice("okx", "restart")
        assert pick(await next_frame(socket), "event code") == "notice 64008"
        assert await closed(socket)


async def test_a_socket_that_carries_no_data_is_closed(okx, monkeypatch):
    monkeypatch.setattr(connections, "IDLE_SECONDS", 0.01)
    assert await closed(await okx.connect("public"))


async def test_a_private_channel_takes_thirty_connections(okx):
    sockets = [await okx.watch() for _ in range(31)]
    events = [pick(await next_frame(socket), "event connCount") for socket in sockets[-2:]]
    assert events == ["channel-conn-count 30", "channel-conn-count-error 30"]
    assert (await okx.control.stats("okx")).subscriptions == {"orders:okx-demo": 30}


async def test_connections_and_subscriptions_are_rate_limited():
    async with running(scale=1 / 480) as okx:
        opened = await asyncio.gather(*(okx.connect("public") for _ in range(4)), return_exceptions=True)
        assert {each.status for each in opened if isinstance(each, aiohttp.WSServerHandshakeError)} == {429}
        socket = next(each for each in opened if not isinstance(each, Exception))
        replies = [await ask(socket, {"op": "subscribe", "args": [BOOKS]}) for _ in range(2)]
        assert (replies[0]["event"], replies[1]["code"]) == ("subscribe", "60014")
