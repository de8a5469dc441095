"""The adapter against fixed replies: markets, orders and balances."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.wire import API_KEY, damaged, failure
from tests.venues.ascendex import replies as r
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL

SOL = pb.Instrument(symbol="SOL/USDT", venue_symbol="SOL/USDT")
WINDOW = Window(r.NOW)


def intent(number=123, **changes):
    terms = {"symbol": "SOL/USDT", "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "quantity": "2", "price": "140.5"}
    ids = {"venue_client_order_id": f"vg{number:09}", "venue_order_id": f"{r.ORDER_ID[:-9]}{number:09}"}
    return pb.Order(**terms | ids | changes)


async def listed(canned, row):
    canned.reply(f"{r.CASH}/order/open", r.ok([row]))
    [order] = await canned.account.open_orders()
    return order


async def test_instruments_take_their_assets_from_the_symbol_and_the_lot_as_their_floor(canned):
    rows = [r.product("SOL/USDT"), r.product("DOT/USDT", statusCode="NoTrading"), r.product("SOL-PERP"), {"symbol": 1}]
    canned.reply(f"{r.V1}/cash/products", r.ok(rows))
    await canned.connect("ascendex")
    dot, sol = await canned.venue.catalog.all()
    assert (sol.base_asset, sol.quote_asset, sol.min_quantity, sol.min_notional) == ("SOL", "USDT", "0.001", "5")
    assert (sol.active, sol.margin_tradable, dot.active, dot.margin_tradable) == (True, True, False, False)


async def test_trades_have_no_id_and_a_making_buyer_means_a_sell(canned):
    canned.reply(f"{r.V1}/trades", r.TRADES)
    trades = await canned.venue.trades(SOL, 500)
    assert [(t.price, t.side, t.trade_id) for t in trades] == [("140.6", pb.SIDE_BUY, ""), ("140.4", pb.SIDE_SELL, "")]
    assert canned.requests[-1].query["n"] == "100"


async def test_candles_are_sorted_and_1m_is_a_month(canned):
    canned.reply(f"{r.V1}/barhist", r.ok([r.bar(r.NOW + 1000), r.bar(r.NOW)]))
    candles = await canned.venue.candles(SOL, pb.CANDLE_INTERVAL_1_MONTH, 1, r.NOW + 2000)
    assert [candle.open_time.ToMilliseconds() for candle in candles] == [r.NOW, r.NOW + 1000]
    assert (candles[0].open, candles[0].close, candles[0].high, candles[0].low) == ("1", "2", "3", "0.5")
    assert canned.requests[-1].query["interval"] == "1m"


@pytest.mark.parametrize("bound", ["", "154.55"])
async def test_market_orders_price_is_not_its_fill_price(canned, bound):
    row = r.order(orderType="Market", price=bound, stopPrice="0", status="Filled", avgPx="140.6", cumFilledQty="2")
    order = await listed(canned, row)
    assert (order.price, order.trigger_price, order.average_price) == ("", "", "140.6")


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"status": "PendingNew", "orderType": "StopLimit", "stopPrice": "150"}, pb.ORDER_STATUS_OPEN),
        ({"status": "CANCELED", "side": "buy"}, pb.ORDER_STATUS_CANCELED),
        ({"status": "Suspended"}, pb.ORDER_STATUS_UNSPECIFIED),
        ({"status": "Rejected", "errorCode": "PostOnlyWouldTake"}, pb.ORDER_STATUS_REJECTED),
        ({"status": "Rejected", "errorCode": "NoOpenForCancel"}, pb.ORDER_STATUS_UNSPECIFIED),
    ],
)
async def test_status_is_final_only_when_it_is_known_and_about_the_order(canned, changes, status):
    assert (await listed(canned, r.order(**changes))).status == status


async def test_order_history_has_other_field_names_and_pages_by_sequence_number(canned):
    def page(request):
        past = {"fillQty": "2", "avgFillPrice": "140", "createTime": r.NOW, "status": "Filled"}
        number = {None: 71, "72": 80}.get(request.query.get("seqNum"))
        return r.ok([r.order(seqNum=number, orderId=f"r{number}", **past)] if number else [])

    canned.reply("/api/pro/data/v2/order/hist", page)
    orders = await canned.account.history(WINDOW)
    assert [(o.venue_order_id, o.filled_quantity, o.average_price) for o in orders] == [
        ("r71", "2", "140"),
        ("r80", "2", "140"),
    ]


async def test_order_history_that_repeats_itself_is_an_error(canned):
    canned.reply("/api/pro/data/v2/order/hist", r.ok([r.order()]))
    assert (await failure(canned.account.history(WINDOW))).reason_name == "BAD_VENUE_REPLY"


async def test_order_goes_out_with_the_time_that_its_id_was_computed_from(canned):
    order = intent(venue_order_id="", post_only=True, time_in_force=pb.TIME_IN_FORCE_GTC)
    await canned.account.prepare(order)
    canned.reply(f"{r.CASH}/order", r.answer("ACCEPT", r.order(execInst="POST")))
    assert (await canned.account.place(order, UNCONDITIONAL)).post_only
    body = canned.requests[-1].json
    assert order.venue_order_id == f"a{body.pop('time'):x}U0000000042000000123"
    terms = {"symbol": "SOL/USDT", "orderType": "limit", "side": "buy", "orderQty": "2", "orderPrice": "140.5"}
    assert body == terms | {"id": "vg000000123", "timeInForce": "GTC", "postOnly": True, "respInst": "ACCEPT"}


@pytest.mark.parametrize(
    ("reply", "status"),
    [
        (r.answer("Ack", {"orderId": r.ORDER_ID, "id": "vg000000123", "timestamp": r.NOW}), pb.ORDER_STATUS_PENDING),
        (r.answer("Done", r.order(status="Filled")) | {"code": "0"}, pb.ORDER_STATUS_FILLED),
    ],
)
async def test_placement_reads_both_forms_of_answer(canned, reply, status):
    canned.reply(f"{r.CASH}/order", reply)
    assert (await canned.account.place(intent(), UNCONDITIONAL)).status == status


@pytest.mark.parametrize(
    ("reply", "reason", "effect"),
    [
        ({"code": 300011, "reason": "INVALID_BALANCE", "status": "Err", "info": {}}, "INSUFFICIENT_FUNDS", "REFUSED"),
        ({"code": 300004, "message": "Notional is too small."}, "ORDER_TOO_SMALL", "REFUSED"),
        (r.answer("ERR", r.order(status="Rejected", errorCode="PostOnlyWouldTake")), "VENUE_REJECTED", "REFUSED"),
        (r.answer("Err", r.order(status="Rejected", errorCode="DupNewCoid")), "VENUE_FAILED", "UNKNOWN"),
        ({"code": 510001, "reason": "SERVER_ERROR"}, "VENUE_FAILED", "UNKNOWN"),
        ({"code": 100101, "reason": "UNKNOWN_ERROR"}, "VENUE_FAILED", "UNKNOWN"),
        ({"code": 0}, "BAD_VENUE_REPLY", "UNKNOWN"),
        ({"code": 200001, "message": "API signature mismatch"}, "CREDENTIALS_REFUSED", "NONE"),
    ],
)
async def test_refusal_under_http_200_says_what_became_of_the_order(canned, reply, reason, effect):
    canned.reply(f"{r.CASH}/order", reply)
    error = await failure(canned.account.place(intent(), UNCONDITIONAL))
    assert (error.reason_name, error.effect) == (reason, Effect[effect])
    assert len(canned.sent(f"{r.CASH}/order")) == 1


def batch_refusal(*codes):
    items = [{"code": code, "id": f"vg{n:09}", "message": f"no, {API_KEY}"} for n, code in enumerate(codes)]
    return {"code": 300013, "reason": "INVALID_BATCH_ORDER", "status": "Err", "info": items}


async def test_lost_second_try_of_a_batch_leaves_only_the_innocent_in_doubt(canned):
    replies = iter([batch_refusal(300013, 300002), "<html></html>"])
    canned.reply(f"{r.CASH}/order/batch", lambda _: next(replies))
    innocent, guilty = await canned.account.place_many([intent(0), intent(1)], UNCONDITIONAL)
    assert (innocent.effect, guilty.reason_name) == (Effect.UNKNOWN, "INVALID_QUANTITY")
    assert API_KEY not in f"{guilty}{guilty.metadata}"
    assert [len(sent.json["orders"]) for sent in canned.sent(f"{r.CASH}/order/batch")] == [2, 1]


async def test_batch_refused_with_no_culprit_is_not_sent_again(canned):
    canned.reply(f"{r.CASH}/order/batch", batch_refusal(300013, 300013))
    results = await canned.account.place_many([intent(0), intent(1)], UNCONDITIONAL)
    assert [result.effect for result in results] == [Effect.REFUSED] * 2
    assert len(canned.sent(f"{r.CASH}/order/batch")) == 1


async def test_item_that_a_batchs_answer_leaves_out_is_in_doubt(canned):
    canned.reply(f"{r.CASH}/order/batch", r.answer("Ack", [{"id": "vg000000001", "orderId": "a1"}]))
    missing, acknowledged = await canned.account.place_many([intent(0), intent(1)], UNCONDITIONAL)
    assert (missing.effect, acknowledged.venue_order_id) == (Effect.UNKNOWN, "a1")


async def test_unknown_id_hides_no_other_and_is_sought_in_the_history(canned):
    orders = [intent(number) for number in range(5)]

    def statuses(request):
        assert "," in request.query["orderId"]
        ids = request.query["orderId"].strip(",").split(",")
        return {"code": 300006} if orders[2].venue_order_id in ids else r.ok([r.order(orderId=each) for each in ids])

    canned.reply(f"{r.CASH}/order/status", statuses)
    past = r.ok([r.order(orderId=orders[2].venue_order_id, status="Canceled")])
    canned.reply("/api/pro/data/v2/order/hist", lambda request: past if "startTime" in request.query else r.ok([]))
    seen = await canned.account.look_up(orders, WINDOW)
    assert sorted(order.venue_order_id for order in seen) == [order.venue_order_id for order in orders]


async def test_look_up_that_fails_otherwise_proves_nothing(canned):
    canned.reply(f"{r.CASH}/order/status", {"code": 100002, "reason": "DATA_NOT_AVAILABLE"})
    assert (await failure(canned.account.look_up([intent()], WINDOW))).metadata["venue_code"] == "100002"


@pytest.mark.parametrize("text", ["a1,a2", "a" * 3000])
async def test_callers_id_cannot_name_two_orders_or_overrun_the_url(canned, text):
    error = await failure(canned.account.look_up([intent(venue_order_id=text)], WINDOW))
    assert (error.field, canned.sent(f"{r.CASH}/order/status")) == ("venue_order_id", [])


async def test_borrowed_is_on_every_margin_balance_and_on_no_cash_one(canned):
    canned.reply(f"{r.CASH}/balance", r.ok([r.BALANCES["data"][0] | {"borrowed": "0"}]))
    assert await canned.account.balances() == [pb.Balance(asset="USDT", total="718.7", available="700", locked="18.7")]
    canned.reply("/0/api/pro/v1/margin/balance", r.BALANCES)
    await canned.connect("ascendex", account={"category": "margin"})
    assert [balance.borrowed for balance in await canned.account.balances()] == ["0"]


async def test_margin_account_refuses_a_symbol_that_is_cash_only(canned):
    await canned.connect("ascendex", account={"category": "margin"})
    assert "on margin" in (await failure(canned.account.prepare(intent(symbol="DOT/USDT")))).message


amounts = st.builds(lambda digits, places: Decimal(f"{digits}1e-{places}"), st.integers(0, 10**30), st.integers(0, 30))


@settings(max_examples=40)
@given(price=amounts, quantity=amounts)
async def test_decimals_survive_the_round_trip(canned, price, quantity):
    def echo(request):
        return r.answer("ACCEPT", r.order(price=Decimal(request.json["orderPrice"]), orderQty=request.json["orderQty"]))

    canned.reply(f"{r.CASH}/order", echo)
    order = await canned.account.place(intent(price=f"{price:f}", quantity=f"{quantity:f}"), UNCONDITIONAL)
    assert (order.price, order.quantity) == (f"{price:f}", f"{quantity:f}")


EVENTS = r.events([r.fill(61)], [r.credit(62)])
READS = {
    "ticker": (f"{r.V1}/spot/ticker", r.TICKER, lambda c: c.venue.ticker(SOL)),
    "book": (f"{r.V1}/depth", r.ok(r.depth(5, [["1", "2"]], [["3", "4"]])), lambda c: c.venue.order_book(SOL, 5)),
    "trades": (f"{r.V1}/trades", r.TRADES, lambda c: c.venue.trades(SOL, 5)),
    "candles": (f"{r.V1}/barhist", r.ok([r.bar(r.NOW)]), lambda c: c.venue.candles(SOL, 1, 1, r.NOW)),
    "place": (f"{r.CASH}/order", r.answer("ACCEPT", r.order()), lambda c: c.account.place(intent(), UNCONDITIONAL)),
    "open": (f"{r.CASH}/order/open", r.ok([r.order()]), lambda c: c.account.open_orders()),
    "status": (f"{r.CASH}/order/status", r.ok([r.order()]), lambda c: c.account.look_up([intent()], WINDOW)),
    "balances": (f"{r.CASH}/balance", r.BALANCES, lambda c: c.account.balances()),
    "fills": (f"{r.DATA}/history", r.events([r.fill(61)]), lambda c: c.account.fills(WINDOW, "61")),
    "ledger": (f"{r.DATA}/history", EVENTS, lambda c: c.account.ledger(LedgerQuery("", None, None, 9, (61, 0)))),
}


@pytest.mark.parametrize("name", READS)
@settings(max_examples=60)
@given(data=st.data())
async def test_damaged_reply_is_a_typed_error_or_still_sound(canned, name, data):
    route, good, call = READS[name]
    await canned.check_damaged(route, good, data.draw(damaged(good)), lambda: call(canned))


async def test_status_of_several_orders_that_comes_as_one_object_proves_nothing_of_the_others(canned):
    canned.reply(f"{r.CASH}/order/status", lambda sent: r.ok(r.order(orderId=sent.query["orderId"].split(",")[0])))
    orders = [pb.Order(symbol="SOL/USDT", venue_order_id=each) for each in "abc"]
    assert [order.venue_order_id for order in await canned.account.look_up(orders, Window(0))] == list("abc")
