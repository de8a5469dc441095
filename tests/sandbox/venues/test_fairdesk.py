import time
from decimal import Decimal as D

import pytest

from tests.sandbox.clients import next_frame, running

BALANCE = "private/account/balance"


@pytest.fixture
async def desk():
    async with running("fairdesk") as client:
        yield client


@pytest.mark.parametrize(("encoding", "other"), [("base64url", "raw"), ("raw", "base64url")])
async def test_only_the_chosen_secret_encoding_is_accepted(encoding, other):
    async with running("fairdesk", secret_encoding=encoding) as desk:
        assert (await desk.data("GET", BALANCE))["accounts"][0]["currency"] == "USDT"
        desk.venue["secret_encoding"] = other
        assert (await desk.call("GET", BALANCE)).status == 401


@pytest.mark.parametrize(("ahead", "unit", "status"), [(-1, 1e3, 401), (600, 1e3, 401), (0, 1e6, 200)])
async def test_expiry_must_be_soon_unless_in_microseconds(desk, ahead, unit, status):
    assert (await desk.call("GET", BALANCE, expiry=int((time.time() + ahead) * unit))).status == status


@pytest.mark.parametrize(("edition", "expected"), [("page", (200, 404)), ("later", (404, 200)), ("both", (200, 200))])
async def test_edition_decides_the_routes(edition, expected):
    moved = [
        ("public/products/products", "public/products"),
        ("private/trade/open-orders", "private/account/open-orders"),
        ("private/account/positions", "private/account/current-positions"),
        ("private/account/symbol-config", "private/account/all-symbol-account"),
    ]
    async with running("fairdesk", edition=edition) as desk:
        await desk.place(type="MARKET")
        for old, new in moved:
            assert ((await desk.call("GET", old)).status, (await desk.call("GET", new)).status) == expected
        cancels = [await desk.call(verb, "private/trade/cancel-order", {}) for verb in ("POST", "DELETE")]
        assert tuple(answer.status for answer in cancels) == expected
        assert desk.venue.get("edition") == (None if edition == "both" else edition)


async def test_cancelled_order_reads_new_in_the_reply_and_canceled_in_history(desk):
    order_id = (await desk.place(clientOrderId="mine")).body["data"]["orderId"]
    assert [row["orderId"] for row in await desk.data("GET", "private/trade/open-orders")] == [order_id]
    assert (await desk.place(clientOrderId="mine")).body["status"] == 4014
    cancel = ("POST", "private/trade/cancel-order", {"symbol": "btcusdt", "orderId": order_id})
    assert (await desk.data(*cancel))["status"] == "NEW"
    assert (await desk.call(*cancel)).body["status"] == 4020
    (row,) = (await desk.data("GET", "private/account/order-histories", symbol="BTCUSDT"))["rows"]
    assert (row["clientOrderId"], row["status"]) == ("mine", "CANCELED")
    assert "clientOrderId" not in await desk.data("GET", "private/account/order-detail", orderId=order_id)


async def test_cancel_all_keeps_to_its_symbol_and_complains_of_nothing_open(desk):
    await desk.place()
    await desk.place(symbol="ethusdt", price="2500")
    cancel = ("POST", "private/trade/cancel-all-order", {"symbol": "ethusdt", "settleCcy": "USDT"})
    assert await desk.data(*cancel) == {"symbol": None}
    assert [order.status for order in await desk.control.orders(desk.name)] == ["open", "canceled"]
    assert (await desk.call(*cancel)).body["status"] == 4070


async def test_market_order_shows_in_fills_positions_and_transactions(desk):
    assert (await desk.place(type="MARKET")).body["data"]["executedQty"] == "0.000000"
    (fill,) = (await desk.data("GET", "private/account/trade-histories"))["rows"]
    assert (fill["lastPrice"], fill["fee"]) == ("60001.0", "-0.24000400")
    assert [each.fill_id for each in await desk.control.fills(desk.name)] == [str(fill["tradeId"])]
    (position,) = await desk.data("GET", "private/account/positions")
    assert (position["quantity"], position["isolatedMargin"]) == ("0.01000000", "30.00050000")
    (entry,) = (await desk.data("GET", "private/account/transaction-histories", type="Commission"))["rows"]
    assert entry["amount"] == "-0.240004"
    assert entry["tranId"] > 2**53


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"symbol": "linkusdt", "price": "20.125"}, 0),
        ({"symbol": "linkusdt", "price": "20.123"}, 203),
        ({"symbol": "kpepeusdt", "price": "0.00000017", "quantity": "20"}, 0),
        ({"symbol": "kpepeusdt", "price": "1.7E-7", "quantity": "20"}, 4040),
        ({"symbol": "kpepeusdt", "price": 1.7e-7, "quantity": "20"}, 4040),
        ({"quantity": "2E+1"}, 4003),
        ({"quantity": "0.0001"}, 206),
        ({"quantity": "-1"}, 204),
        ({"price": None}, 4001),
        ({"symbol": "nope"}, 300),
        ({"clientOrderId": "x" * 41}, 212),
        ({"clientOrderId": "a&side=SELL"}, 214),
        ({"positionSide": "UNI"}, 5001),
        ({"side": "SELL"}, 4007),
        ({"type": "STOP_LOSS_MARKET", "triggerPrice": "59000"}, 4006),
        ({"type": "TAKE_PROFIT_LIMIT", "triggerPrice": "59000"}, 0),
        ({"isolated": "true", "timeInForce": False}, 0),
    ],
)
async def test_placement_is_judged_with_the_venues_codes(desk, changes, code):
    answer = await desk.place(**changes)
    assert (answer.status, answer.body["status"]) == (200, code)
    assert len(await desk.control.orders(desk.name)) == (code == 0)


async def test_attached_exits_become_orders_of_their_own(desk):
    await desk.place(type="MARKET", tpTriggerPrice="65000", slTriggerPrice="55000", slTriggerType="MARK_PRICE")
    rows = await desk.data("GET", "private/trade/open-orders")
    assert {row["type"] for row in rows} == {"TAKE_PROFIT_MARKET", "STOP_LOSS_MARKET"}
    await desk.control.move_price("fairdesk", "BTC", 54000)
    assert await desk.data("GET", "private/account/positions") == []


async def test_leverage_and_margin_changes(desk):
    async def put(path, **body):
        answer = await desk.call("PUT", f"private/account/config/adjust-{path}", {"symbol": "btcusdt", **body})
        return answer.body["status"]

    assert [await put("leverage", isolated=True, leverage=each) for each in ("10", 10, 126)] == [
        0,
        1006,
        1005,
    ]
    assert await put("position-margin", positionSide="LONG", changeAmount="5") == 5002
    await desk.place(type="MARKET")
    codes = [await put("position-margin", positionSide="LONG", changeAmount=each) for each in ("5", "-6")]
    assert codes == [0, 5004]
    assert [each.margin for each in await desk.control.positions(desk.name)] == [D("65.001")]
    assert await put("leverage", isolated=True, leverage=5) == 1012


async def test_one_way_mode_nets_a_position():
    async with running("fairdesk", edition="later") as desk:
        await desk.data("PUT", "private/account/config/switch-position-mode", {"positionMode": "MODE_UNI"})
        await desk.place(type="MARKET", positionSide=None)
        await desk.place(type="MARKET", positionSide=None, side="SELL", quantity="0.03")
        (position,) = await desk.data("GET", "private/account/current-positions")
        assert (position["positionSide"], position["quantity"]) == ("UNI", "-0.02000000")


async def test_fresh_market_has_data_as_exact_json_numbers(desk):
    book = await desk.data("GET", "public/md/orderbook", symbol="kpepeusdt")
    assert (book["bids"][0][0], book["asks"][0][0]) == (D("0.00000016"), D("0.00000018"))
    assert (await desk.data("GET", "public/md/ticker24h", symbol="BTCUSDT"))["close"] == 60000
    assert len((await desk.data("GET", "public/md/trade-recent", symbol="btcusdt"))["trades"]) == 100
    assert len((await desk.data("GET", "public/md/trade-history", symbol="btcusdt", limit=7))["trades"]) == 7
    candles = await desk.data("GET", "public/md/kline", symbol="btcusdt", interval="1d", limit=3)
    assert [candle["closed"] for candle in candles] == [True, True, False]
    for path in ("contracts", "contract_specs"):
        assert (await desk.call("GET", f"public/md/{path}")).body["result"][0]["ticker_id"] == "BTC-PERPUSDT"


async def test_history_calls_weigh_five_of_the_private_quota():
    async with running("fairdesk", scale=0.05) as desk:
        statuses = [(await desk.call("GET", "private/account/trade-histories")).status for _ in range(3)]
        assert statuses == [200, 200, 429]
        assert (await desk.call("GET", "public/products/products")).status == 200
        assert (await desk.control.stats("fairdesk")).rate_limited == 1


async def test_market_streams(desk):
    streams = [f"btcusdt@{kind}" for kind in ("depth10", "trade", "ticker", "markPrice", "kline_1m")]
    async with desk.socket() as socket:
        await socket.send_json({"method": "SUBSCRIBE", "params": streams, "id": 1})
        assert await next_frame(socket) == {"result": None, "id": 1}
        await desk.control.move_price("fairdesk", "BTC", 61000)
        assert (await next_frame(socket, lambda frame: frame["e"] == "trade"))["p"] == "61000.0"
        depth = await next_frame(socket, lambda frame: frame["e"] == "depthUpdate")
        assert (depth["b"][0], len(depth["a"])) == (["60999.0", "5"], 10)
        assert (await next_frame(socket, lambda frame: frame["e"] == "24hrTicker"))["c"] == "61000"
        assert (await next_frame(socket, lambda frame: frame["e"] == "markPriceUpdate"))["p"] == "61000.0"
        assert (await next_frame(socket, lambda frame: frame["e"] == "kline"))["k"]["c"] == "61000"
        await socket.send_json({"method": "UNSUBSCRIBE", "params": streams[1:], "id": 2})
        await socket.send_json({"method": "LIST_SUBSCRIPTIONS", "id": 3})
        assert (await next_frame(socket, lambda frame: frame.get("id") == 3))["result"] == streams[:1]


async def test_account_stream_lasts_as_long_as_its_token(desk):
    token = (await desk.data("POST", "private/token/create"))["wsToken"]
    for again in ("create", "refresh"):
        assert (await desk.data("POST", f"private/token/{again}"))["wsToken"] == token
    async with desk.socket() as socket:
        await socket.send_json({"method": "SUBSCRIBE", "params": [token], "id": 1})
        await next_frame(socket)
        await desk.place(type="MARKET")
        new, traded, account = [await next_frame(socket) for _ in range(3)]
        assert [new["o"][key] for key in "xXzl"] == ["E_NEW", "NEW", "0.010000", "0.000000"]
        assert [traded["o"][key] for key in "xXzl"] == ["E_TRADE", "FILLED", "0.010000", "0.010000"]
        assert account["a"]["P"][0]["pa"] == "0.010000"
        await desk.data("DELETE", "private/token/delete")
        assert (await desk.control.stats("fairdesk")).subscriptions == {}
        await socket.send_json({"method": "SUBSCRIBE", "params": [token], "id": 2})
        assert "error" in await next_frame(socket)
    assert (await desk.call("POST", "private/token/refresh")).body["error"].endswith("not-created")
