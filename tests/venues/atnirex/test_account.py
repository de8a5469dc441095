import pytest

from tests.support.wire import failure
from tests.venues.atnirex import replies as r
from tests.venues.atnirex.replies import NOW, SIGNED
from venuegate.adapter.protocol import Window
from venuegate.gen import pb
from venuegate.kit.times import HOUR

CAP = 30  # A page size that the venue imposes unasked.


def orders(rows):
    def page(sent):
        below = int(sent.query.get("orderId", 10**30))
        listed = [row for row in rows if row["orderType"] == sent.query["orderType"] and int(row["orderId"]) < below]
        return listed[-CAP:]  # The newest, but oldest first.

    return page


def fills(rows):
    def page(sent):
        if "toId" in sent.query:
            return [row for row in rows if int(row["tradeId"]) > int(sent.query["toId"])][:CAP]
        return [row for row in reversed(rows) if int(row["tradeId"]) < int(sent.query.get("fromId", 10**30))][:CAP]

    return page


def in_list(kind, row):
    return lambda sent: row if sent.query["orderType"] == kind else r.NO_SUCH_ORDER


def lists_asked(canned, path):
    return [sent.query["orderType"] for sent in canned.sent(f"{SIGNED}/{path}")]


async def test_open_orders_are_read_from_both_lists_to_their_ends(canned):
    rows = [r.ORDER | {"orderId": str(n), "orderType": "STOP" if n % 4 == 0 else "LIMIT"} for n in range(1, 161)]
    canned.reply(f"{SIGNED}/openOrders", orders(rows))
    assert sorted(int(order.venue_order_id) for order in await canned.account.open_orders()) == list(range(1, 161))


async def test_history_stops_at_the_window_but_keeps_an_old_order_that_finished_within_it(canned):
    rows = [r.ORDER | {"orderId": str(n), "time": str(NOW - (200 - n) * HOUR)} for n in range(1, 201)]
    rows[149]["updateTime"] = str(NOW)
    canned.reply(f"{SIGNED}/historyOrders", orders(rows))
    found = await canned.account.history(Window(NOW - 40 * HOUR))
    assert sorted(int(order.venue_order_id) for order in found) == [150, *range(160, 201)]
    assert lists_asked(canned, "historyOrders") == ["LIMIT", "LIMIT", "STOP"]


async def test_list_that_ignores_its_bound_is_an_error(canned):
    canned.reply(f"{SIGNED}/openOrders", [r.ORDER | {"orderId": str(n)} for n in range(1, CAP)])
    canned.reply(f"{SIGNED}/myTrades", [r.FILL | {"tradeId": str(n)} for n in range(1, CAP)])
    for read in (canned.account.open_orders(), canned.account.fills(Window(0), str(CAP))):
        assert (await failure(read)).reason_name == "BAD_VENUE_REPLY"


async def test_fills_are_read_back_to_the_window_and_then_on_from_the_cursor(canned):
    rows = [r.FILL | {"tradeId": str(n), "time": str(NOW if n > 40 else NOW - HOUR)} for n in range(1, 100)]
    canned.reply(f"{SIGNED}/myTrades", fills(rows))
    batch = await canned.account.fills(Window(NOW), "")
    assert ([int(fill.fill_id) for fill in batch.fills], batch.cursor) == (list(range(41, 100)), "99")
    rows += [r.FILL | {"tradeId": str(n)} for n in range(100, 160)]
    later, more = [], True
    while more:
        batch = await canned.account.fills(Window(NOW + HOUR), batch.cursor)
        later, more = later + [int(fill.fill_id) for fill in batch.fills], batch.more
    assert (list(dict.fromkeys(later)), batch.cursor) == (list(range(100, 160)), "159")


@pytest.mark.parametrize(
    ("terms", "asked"),
    [
        ({"type": pb.ORDER_TYPE_LIMIT, "client_order_id": "ours"}, ["LIMIT"]),
        ({"type": pb.ORDER_TYPE_STOP_MARKET, "client_order_id": "ours"}, ["STOP", "LIMIT"]),
        ({"type": pb.ORDER_TYPE_LIMIT}, ["LIMIT", "STOP"]),
        ({}, ["LIMIT", "STOP"]),
    ],
)
async def test_order_is_absent_only_once_each_list_it_could_be_in_has_said_so(canned, terms, asked):
    canned.reply(f"{SIGNED}/getOrder", r.NO_SUCH_ORDER, 400)
    assert await canned.account.look_up([pb.Order(venue_client_order_id="vgmine", **terms)], Window(0)) == []
    assert lists_asked(canned, "getOrder") == asked
    assert canned.requests[-1].query["clientOrderId"] == "vgmine"


@pytest.mark.parametrize("reply", [{"code": -1143, "msg": "not on the book"}, {}, r.ORDER])
async def test_no_other_answer_passes_for_absence(canned, reply):
    canned.reply(f"{SIGNED}/getOrder", reply)
    error = await failure(canned.account.look_up([pb.Order(venue_client_order_id="vgother")], Window(0)))
    assert error.reason_name != "ORDER_NOT_FOUND"


async def test_order_of_unknown_type_is_cancelled_in_whichever_list_has_it(canned):
    canned.reply(f"{SIGNED}/order/cancel", in_list("STOP", r.ORDER | {"status": "CANCELED"}))
    assert (await canned.account.cancel(pb.Order(venue_order_id="7"))).status == pb.ORDER_STATUS_CANCELED
    assert lists_asked(canned, "order/cancel") == ["LIMIT", "STOP"]


async def test_callers_order_id_that_is_no_number_is_never_sent(canned):
    order, before = pb.Order(venue_order_id="7&orderType=STOP"), len(canned.requests)
    for call in (canned.account.cancel(order), canned.account.look_up([order], Window(0))):
        assert (await failure(call)).field == "venue_order_id"
    assert len(canned.requests) == before


async def test_stop_orders_are_cancelled_even_when_the_batch_cancel_fails(canned):
    canned.reply(f"{SIGNED}/order/batchCancel", {"code": -1001, "msg": "fault"}, 400)
    canned.reply(f"{SIGNED}/openOrders", orders([r.ORDER | {"orderId": n, "orderType": "STOP"} for n in "12"]))
    canned.reply(f"{SIGNED}/order/cancel", lambda sent: r.ORDER if sent.query["orderId"] == "2" else r.NO_SUCH_ORDER)
    assert (await failure(canned.account.cancel_all(canned.sol))).metadata["venue_code"] == "-1001"
    assert sorted(sent.query["orderId"] for sent in canned.sent(f"{SIGNED}/order/cancel")) == ["1", "2"]


async def test_risk_limits_are_nested_and_success_is_a_string(canned):
    canned.reply(f"{SIGNED}/positionRiskLimits", r.RISK_LIMITS)
    [row] = await canned.account.risk_limits(canned.sol)
    assert (row.risk_limit_id, row.is_long, canned.requests[-1].query["symbol_ids"]) == ("31", False, "X-USDT-PERP")
    canned.reply(f"{SIGNED}/setRiskLimit", {"success": "false"})
    error = await failure(canned.account.set_risk_limit(canned.sol, pb.POSITION_SIDE_SHORT, "31"))
    assert (error.reason_name, canned.requests[-1].query["isLong"]) == ("VENUE_REJECTED", "false")


@pytest.mark.parametrize("cursor", ["", "1"])
async def test_both_sides_of_a_self_trade_are_read_though_a_page_ends_between_them(canned, cursor):
    rows = [r.FILL | {"tradeId": str(2 + n // 2), "orderId": str(n)} for n in range(1, 2 * CAP + 1)]
    canned.reply(f"{SIGNED}/myTrades", fills(rows))
    seen, more = set(), True
    while more:
        batch = await canned.account.fills(Window(0), cursor)
        seen, cursor, more = seen | {fill.venue_order_id for fill in batch.fills}, batch.cursor, batch.more
    assert seen == {row["orderId"] for row in rows}


async def test_risk_limits_and_an_index_are_read_in_the_flat_shapes_of_the_page(canned):
    [nested] = r.RISK_LIMITS[0]["riskLimits"]
    flat = nested | {"symbolId": "X-USDT-PERP"}
    canned.reply(f"{SIGNED}/positionRiskLimits", [flat, flat | {"isLong": True}])
    assert [row.is_long for row in await canned.account.risk_limits(canned.sol)] == [False, True]
    canned.reply(f"{r.QUOTE}/contract/index", {"index": 141, "EDP": 142})
    indexes = await canned.venue.indexes("SOLUSDT")
    assert (indexes.index, indexes.edp) == ({"SOLUSDT": "141"}, {"SOLUSDT": "142"})


async def test_inverse_contract_with_no_margin_token_may_follow_an_index_in_another_dollar(canned):
    canned.reply("/openapi/v1/brokerInfo", r.INFO | {"contracts": [r.INVERSE | {"marginToken": None}]})
    venue, _ = await canned.connect("atnirex")
    assert [each.symbol for each in await venue.catalog.all()] == ["ETH/USD:ETH"]
