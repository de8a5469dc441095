"""Binance's market streams, its WebSocket API and USD-M's listen keys."""

import asyncio
from decimal import Decimal
from itertools import pairwise

import aiohttp
import pytest

from tests.sandbox.binance_client import DAY, HOUR, MARKET, ORDER, ask, closed, frames_until, running

USDM = "binance-usdm"


@pytest.fixture
async def spot():
    async with running("binance") as client:
        yield client


@pytest.fixture
async def usdm():
    async with running(USDM) as client:
        yield client


def event(kind, **fields):
    return lambda frame: frame.get("e") == kind and fields.items() <= frame.get("o", {}).items()


async def listen_key(usdm, method="POST"):
    return (await usdm.raw(method, "listenKey")).body.get("listenKey")


@pytest.mark.parametrize(("venue", "path"), [("binance", "/ws"), (USDM, "/public/ws")])
async def test_book_can_be_followed_from_a_snapshot_by_the_documented_rule(venue, path):
    async with running(venue) as binance, binance.connect(f"{path}/btcusdt@depth@100ms") as socket:
        await binance.listening("btcusdt@depth@100ms")
        brief = await binance.place(price="59999.5")
        snapshot = (await binance.public("depth", symbol="BTCUSDT", limit=1000)).body
        await binance.cancel(brief)
        await binance.move("60010")
        await binance.place(price="60009.5")
        final = (await binance.public("depth", symbol="BTCUSDT", limit=1000)).body
        frames = await frames_until(socket, lambda frame: any(Decimal(at) == 60009.5 for at, _ in frame["b"]))
    start = snapshot["lastUpdateId"]
    kept = [frame for frame in frames if frame["u"] > start]
    assert kept[0]["U"] <= (start + 1 if venue == "binance" else start)
    assert all(later.get("pu", later["U"] - 1) == earlier["u"] for earlier, later in pairwise(frames))
    for side in ("bids", "asks"):
        book = dict(snapshot[side]) | {at: size for frame in kept for at, size in frame[side[0]]}
        assert {at: size for at, size in book.items() if Decimal(size)} == dict(final[side])


async def test_combined_stream_wraps_its_events_and_ignores_a_name_it_does_not_know(spot):
    async with spot.connect("/stream?streams=btcusdt@trade/BTCUSDT@aggTrade") as socket:
        assert await ask(socket, "SUBSCRIBE", ["ethusdt@trade"]) == {"result": None, "id": 7}
        await spot.move("60010")
        await spot.move("3001", "ETHUSDT")
        frames = await frames_until(socket, lambda frame: frame["data"]["s"] == "ETHUSDT")
    assert [frame["stream"] for frame in frames] == ["btcusdt@trade", "ethusdt@trade"]


async def test_usdm_serves_each_stream_on_its_own_path_only(usdm):
    with pytest.raises(aiohttp.WSServerHandshakeError, match="404"):
        await usdm.connect("/ws/btcusdt@markPrice")
    async with usdm.connect("/public/stream") as public, usdm.connect("/market/stream") as market:
        await ask(public, "SUBSCRIBE", ["ethusdt@markPrice@1s"])
        await ask(market, "SUBSCRIBE", ["btcusdt@markPrice@1s", "btcusdt@depth"])
        assert (await usdm.control.stats(USDM)).subscriptions == {"btcusdt@markPrice@1s": 1}
        assert (await market.receive_json())["data"]["p"] == "60000.00000000"


@pytest.mark.parametrize("path", ["/ws", "/ws-api/v3"])
async def test_bad_frame_gets_an_error_and_the_socket_lives_on(spot, path):
    async with spot.connect(path) as socket:
        for text in ("x", "[]", '{"id": 1.5, "method": "time"}', '{"method": "depth", "params": {"symbol": [1.5]}}'):
            await socket.send_str(text)
            assert "code" in (await socket.receive_json())["error"]


async def test_socket_is_closed_for_too_many_frames(spot):
    async with spot.connect("/ws") as socket:
        for number in range(12):
            await socket.send_json({"id": number, "method": "LIST_SUBSCRIPTIONS"})
        assert await closed(socket)


async def test_socket_is_closed_after_a_day(spot):
    async with spot.connect("/ws/btcusdt@trade") as socket:
        await spot.listening("btcusdt@trade")
        await spot.pass_time(DAY)
        assert await closed(socket)


@pytest.mark.exhaustive
async def test_socket_lives_only_while_it_answers_pings():
    async with (
        running("binance", pings="fast") as spot,
        spot.connect("/ws") as polite,
        spot.connect("/ws", autoping=False) as deaf,
    ):
        answering = asyncio.create_task(polite.receive_json())
        assert await closed(deaf)
        await polite.send_json({"id": 1, "method": "LIST_SUBSCRIPTIONS"})
        assert await answering == {"result": [], "id": 1}


async def test_spot_account_stream_needs_a_signature_and_reports_an_orders_life(spot):
    async with spot.connect("/ws-api/v3") as socket:
        subscribe = "userDataStream.subscribe.signature"
        assert (await ask(socket, subscribe, spot.signed() | {"signature": "0"}))["error"]["code"] == -1022
        assert (await ask(socket, subscribe, spot.signed()))["result"] == {"subscriptionId": 0}
        order = await spot.place(newClientOrderId="mine")
        await spot.control.fill(spot.name, str(order["orderId"]), "0.004")
        await spot.call(
            "PUT",
            "order/amend/keepPriority",
            symbol="BTCUSDT",
            orderId=order["orderId"],
            newQty="0.008",
            newClientOrderId="next",
        )
        await spot.cancel(order, newClientOrderId="undo")
        frames = await frames_until(socket, lambda frame: frame["event"].get("x") == "CANCELED")
    reports = [frame["event"] for frame in frames if frame["event"]["e"] == "executionReport"]
    assert [(each["x"], each["X"], each["c"], each["C"], each["t"] > 0) for each in reports] == [
        ("NEW", "NEW", "mine", "", False),
        ("TRADE", "PARTIALLY_FILLED", "mine", "", True),
        ("REPLACED", "PARTIALLY_FILLED", "next", "mine", False),
        ("CANCELED", "CANCELED", "undo", "next", False),
    ]
    assert frames[1]["event"]["B"] == [{"a": "USDT", "f": "99999500.00000000", "l": "500.00000000"}]


async def test_terminated_stream_leaves_its_socket_open_and_deaf(spot):
    async with spot.connect("/ws-api/v3") as socket:
        await ask(socket, "userDataStream.subscribe.signature", spot.signed())
        await spot.control.notice("binance", "eventStreamTerminated")
        assert (await socket.receive_json())["event"]["e"] == "eventStreamTerminated"
        await spot.place()
        await spot.control.notice("binance", "serverShutdown")
        assert (await socket.receive_json())["event"]["e"] == "serverShutdown"
        assert (await ask(socket, "userDataStream.subscribe.signature", spot.signed()))["result"] == {
            "subscriptionId": 1
        }


@pytest.mark.parametrize(("key_type", "status"), [("ed25519", 200), ("hmac", 400)])
async def test_only_an_ed25519_key_logs_on(key_type, status):
    async with running("binance", key_type=key_type) as spot, spot.connect("/ws-api/v3") as socket:
        assert (await ask(socket, "session.logon", spot.signed()))["status"] == status
        unsigned = await ask(socket, "order.place", ORDER | {"timestamp": spot.now(), "recvWindow": 60_000})
        assert unsigned["status"] == status


@pytest.mark.parametrize(("venue", "path"), [("binance", "/ws-api/v3"), (USDM, "/ws-fapi/v1")])
async def test_orders_over_the_socket_share_the_limits_of_rest(venue, path):
    async with running(venue) as binance, binance.connect(path) as socket:
        await binance.start_of_window()
        await binance.place()
        placed = await ask(socket, "order.place", binance.signed(**ORDER))
        assert [row["count"] for row in placed["rateLimits"] if row["rateLimitType"] == "ORDERS"] == [2, 2]
        cancel = binance.signed(symbol="BTCUSDT", orderId=placed["result"]["orderId"])
        assert (await ask(socket, "order.cancel", cancel))["result"]["status"] == "CANCELED"


async def test_usdm_reports_a_stop_its_order_and_the_position(usdm):
    async with usdm.connect(f"/private/ws?listenKey={await listen_key(usdm)}") as socket:
        await usdm.listening(f"account:{usdm.name}")
        await usdm.stop()
        await usdm.move("59000")
        frames = await frames_until(socket, event("ACCOUNT_UPDATE"))
    assert [(frame["e"], frame.get("o", {}).get("X")) for frame in frames] == [
        ("ALGO_UPDATE", "NEW"),
        ("ALGO_UPDATE", "TRIGGERING"),
        ("ORDER_TRADE_UPDATE", "NEW"),
        ("ALGO_UPDATE", "TRIGGERED"),
        ("TRADE_LITE", None),
        ("ORDER_TRADE_UPDATE", "FILLED"),
        ("ALGO_UPDATE", "FINISHED"),
        ("ACCOUNT_UPDATE", None),
    ]
    assert (frames[1]["o"]["ai"], frames[3]["o"]["ai"]) == ("", str(frames[2]["o"]["i"]))
    assert [(row["pa"], row["ep"]) for row in frames[-1]["a"]["P"]] == [("-0.010", "58999.0")]


@pytest.mark.parametrize("execution", ["CALCULATED", "TRADE"])
async def test_usdm_sends_only_the_named_events_and_marks_a_liquidation(execution):
    async with running(USDM, forced_execution=execution) as usdm:
        await usdm.place(**MARKET)
        events = "ORDER_TRADE_UPDATE/MARGIN_CALL"
        async with usdm.connect(f"/private/ws?listenKey={await listen_key(usdm)}&events={events}") as socket:
            await usdm.listening(f"account:{usdm.name}")
            await usdm.control.notice(USDM, "MARGIN_CALL")
            await usdm.control.liquidate(usdm.name, "BTCUSDT")
            call, new, fill = await frames_until(socket, event("ORDER_TRADE_UPDATE", X="FILLED"))
    assert (call["p"][0]["pa"], new["o"]["c"][:10], fill["o"]["x"]) == ("0.010", "autoclose-", execution)
    assert "n" not in new["o"]


async def test_usdm_can_send_nothing_unless_events_are_named():
    async with running(USDM, unnamed_events="none") as usdm:
        key = await listen_key(usdm)
        async with usdm.connect(f"/private/ws?listenKey={key}") as socket:
            await usdm.listening(f"account:{usdm.name}")
            await usdm.place()
            await usdm.control.notice(USDM, "listenKeyExpired")
            assert (await socket.receive_json())["e"] == "listenKeyExpired"


async def test_listen_key_lasts_an_hour_from_its_last_renewal(usdm):
    key = await listen_key(usdm)
    async with usdm.connect("/private/stream") as socket:
        await ask(socket, "SUBSCRIBE", [key])
        for method in ("PUT", "POST"):
            await usdm.pass_time(HOUR * 0.9)
            assert await listen_key(usdm, method) == key
        await usdm.pass_time(HOUR)
        notice = await socket.receive_json()
        assert (notice["stream"], notice["data"]["e"]) == (key, "listenKeyExpired")
        assert (await usdm.raw("PUT", "listenKey")).body["code"] == -1125
        assert await listen_key(usdm) != key
        assert (await usdm.control.stats(USDM)).subscriptions == {}
