import asyncio
import time
from decimal import Decimal as D
from email.utils import parsedate_to_datetime

import aiohttp
import pytest

from tests.sandbox.clients import eventually, next_frame, running
from venuegate.sandbox.control_client import ControlError


@pytest.fixture
async def wings():
    async with running("xwings") as client:
        yield client


async def order_count(wings):
    return len(await wings.control.orders(wings.name))


@pytest.mark.parametrize(("kind", "orders"), [("drop_request", 0), ("drop_reply", 1), ("truncate", 1)])
async def test_broken_connection_strikes_once(wings, kind, orders):
    await wings.control.inject("xwings", kind, "place", count=1)
    assert (await wings.call("/accounts")).status == 200
    with pytest.raises(aiohttp.ClientError):
        await wings.place()
    assert await order_count(wings) == orders
    assert (await wings.place()).status == 200


@pytest.mark.parametrize(
    ("kind", "status", "orders"), [("refuse", 520, 0), ("replace_reply", 520, 1), ("garble", 200, 1)]
)
async def test_unreadable_reply(wings, kind, status, orders):
    await wings.control.inject("xwings", kind, "place", status=520)
    answer = await wings.place()
    assert (answer.status, type(answer.body), await order_count(wings)) == (status, bytes, orders)


async def test_injected_429_carries_retry_after(wings):
    await wings.control.inject("xwings", "throttle", seconds=30)
    answer = await wings.place()
    assert (answer.status, answer.headers["Retry-After"], await order_count(wings)) == (429, "30", 0)


@pytest.mark.parametrize("kind", ["hang", "delay_request", "delay_reply"])
async def test_order_is_placed_though_the_client_gives_up(wings, kind):
    await wings.control.inject("xwings", kind, "place", seconds=0.2)
    placing = asyncio.create_task(wings.place())
    await eventually(lambda: wings.control.requests("xwings"))
    placing.cancel()
    assert await eventually(lambda: order_count(wings)) == 1


async def test_same_seed_strikes_the_same_requests(wings):
    runs = []
    for _ in range(2):
        await wings.control.clear()
        await wings.control.inject("xwings", "refuse", probability=0.5, seed=3)
        runs.append([(await wings.call("/time")).status for _ in range(20)])
    assert runs[0] == runs[1]
    assert set(runs[0]) == {200, 502}


async def test_skew_moves_the_date_header_and_the_timestamp_check(wings):
    await wings.control.skew_clock("xwings", 3600)
    answer = await wings.call("/accounts")
    assert answer.status == 401
    assert parsedate_to_datetime(answer.headers["Date"]).timestamp() > time.time() + 3000


async def test_venue_goes_down_and_returns_on_its_port(wings):
    await wings.control.take_down("xwings")
    with pytest.raises(aiohttp.ClientConnectorError):
        await wings.place()
    await wings.control.bring_up("xwings")
    assert (await wings.place()).status == 200
    assert (await wings.control.stats("xwings")).connections == 1


async def test_hidden_order_is_missing_only_from_the_wire(wings):
    await wings.control.hide_new_orders("xwings", 3600)
    order_id = (await wings.place()).body["orderId"]
    assert (await wings.data("/openOrders"))["totalCount"] == 0
    assert (await wings.data("/allOrders", orderId=order_id))["records"] == []
    assert await order_count(wings) == 1


async def test_hidden_order_appears_by_itself(wings):
    async def listed():
        return (await wings.data("/openOrders"))["records"]

    await wings.control.hide_new_orders("xwings", 0.1)
    await wings.place()
    assert len(await eventually(listed)) == 1


async def test_order_can_fill_while_its_cancel_is_held(wings):
    order_id = (await wings.place(size="1")).body["orderId"]
    await wings.control.hold_cancels("xwings")
    await wings.data("/cancelOrder", {"orderId": order_id})
    await wings.control.fill(wings.name, order_id, "0.4")
    assert (await wings.data("/openOrders"))["records"][0]["orderStatus"] == "PENDING_CANCEL"
    await wings.control.release_cancels("xwings")
    assert [(each.status, each.filled) for each in await wings.control.orders(wings.name)] == [("canceled", D("0.4"))]


async def test_truncated_history_keeps_the_newest_fills(wings):
    for quantity in (1, 2, 3):
        await wings.control.place(wings.name, "BTC", "buy", quantity)
    await wings.control.truncate_fills(wings.name, keep=1)
    assert [row["size"] for row in (await wings.data("/fills"))["records"]] == ["3"]
    assert len(await wings.control.fills(wings.name)) == 3


async def test_request_log_holds_what_was_sent(wings):
    await wings.call("/fills", pageSize=5)
    await wings.place(size="nope")
    fills, place = await wings.control.requests("xwings")
    assert (fills.operation, fills.query, fills.weight, fills.account) == (
        "fills",
        "pageSize=5",
        5,
        wings.name,
    )
    assert (place.status, '"nope"' in place.body, place.time >= fills.time) == (400, True, True)


async def test_deposit_adds_to_the_balance(wings):
    await wings.control.deposit(wings.name, "BTC", "0.5")
    assert (await wings.control.balances(wings.name))["BTC"].total == D("2000.5")


async def test_mistakes_are_named(wings):
    with pytest.raises(ControlError, match="has none of"):
        await wings.control.inject("xwings", "hang", "plaice")
    with pytest.raises(ControlError, match="there are"):
        await wings.control.orders("nobody")
    with pytest.raises(ControlError, match="price malformed"):
        await wings.control.move_price("xwings", "BTC", "NaN")


async def subscribe_to_trades(wings, socket):
    await socket.send_json({"type": "subscribe", "channel": "trade", "instrumentIds": [wings.market()]})
    await next_frame(socket)


@pytest.mark.parametrize(("kind", "sizes"), [("drop_push", "23"), ("repeat_push", "1123"), ("reorder_push", "213")])
async def test_push_faults(wings, kind, sizes):
    async with wings.socket() as socket:
        await subscribe_to_trades(wings, socket)
        await wings.control.inject("xwings", kind, "trades", count=1, seconds=600)
        for quantity in (1, 2, 3):
            await wings.control.place(wings.name, "BTC", "buy", quantity)
        assert [(await next_frame(socket))["size"] for _ in sizes] == list(sizes)


async def test_silent_socket_sends_nothing_until_it_is_cut(wings):
    async with wings.socket(autoping=False) as socket:
        await subscribe_to_trades(wings, socket)
        await socket.ping()
        assert (await socket.receive()).type is aiohttp.WSMsgType.PONG
        await wings.control.silence_sockets("xwings")
        await socket.ping()
        await wings.control.place(wings.name, "BTC", "buy", 1)
        assert (await wings.control.stats("xwings")).subscriptions == {"trade:BTCUSDT:": 1}
        await wings.control.cut_sockets("xwings")
        assert (await socket.receive()).type in (aiohttp.WSMsgType.CLOSED, aiohttp.WSMsgType.ERROR)


async def test_handshake_can_be_refused(wings):
    await wings.control.inject("xwings", "refuse", "socket", status=403)
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        await wings.socket()
