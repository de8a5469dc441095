"""The snapshot and the balance history, against fixed replies."""

import pytest

from tests.support.wire import failure
from tests.venues.ascendex import replies as r
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.times import DAY, HOUR
from venuegate.venues.ascendex.replay import Replay

HISTORY, SNAPSHOT = f"{r.DATA}/history", f"{r.DATA}/snapshot"


async def only_fill(canned, event):
    canned.reply(HISTORY, r.events([event]))
    [fill] = (await canned.account.fills(Window(r.NOW), "")).fills
    return fill


async def test_fill_gets_its_symbol_and_price_from_its_legs(canned):
    fill = await only_fill(canned, r.fill(61))
    assert (fill.fill_id, fill.venue_order_id, fill.symbol, fill.side) == ("61", r.ORDER_ID, "SOL/USDT", pb.SIDE_BUY)
    assert (fill.price, fill.quantity, fill.fee, fill.fee_asset) == ("140.5", "2", "0.3", "USDT")
    assert fill.liquidity == pb.LIQUIDITY_TAKER


async def test_sell_is_read_whatever_the_order_of_its_legs_and_a_rebate_is_negative(canned):
    legs = [r.leg("SOL", "0.001", "1", "fee"), r.leg("USDT", "70", "70", "trade"), r.leg("SOL", "-0.5", "1", "trade")]
    fill = await only_fill(canned, r.fill(61, legs, side="sell", liquidityInd="NULL_VAL"))
    assert (fill.symbol, fill.price, fill.quantity, fill.fee, fill.fee_asset) == (
        "SOL/USDT",
        "140",
        "0.5",
        "-0.001",
        "SOL",
    )
    assert fill.liquidity == pb.LIQUIDITY_UNSPECIFIED


async def test_fill_with_one_leg_is_an_error(canned):
    canned.reply(HISTORY, r.events([r.fill(61, [r.leg("SOL", "2", "2", "trade")])]))
    assert (await failure(canned.account.fills(Window(r.NOW), "61"))).reason_name == "BAD_VENUE_REPLY"


async def test_snapshot_is_read_once_and_a_cursor_needs_none(canned):
    canned.reply(HISTORY, r.events([r.fill(61)]))
    batch = await canned.account.fills(Window(r.NOW - HOUR), "")
    await canned.account.fills(Window(r.NOW - HOUR), "")
    again = await canned.account.fills(Window(r.NOW - DAY), batch.cursor)
    assert [sent.query for sent in canned.sent(SNAPSHOT)] == [{"date": "2023-11-14"}]
    assert [sent.query["sn"] for sent in canned.sent(HISTORY)] == ["61", "61", "62"]
    assert (again.fills, again.cursor, again.more) == ([], "62", False)


@pytest.mark.parametrize(
    ("working", "finished", "reads"),
    [
        (r.ok([r.order()]), r.ok([r.order(status="Canceled", fillQty="0")]), 0),
        (r.ok([r.order(cumFilledQty="1", lastExecTime=r.NOW - 1)]), r.ok([]), 0),
        (r.ok([r.order(cumFilledQty="1")]), r.ok([]), 1),
        (r.ok([]), r.ok([r.order(status="Filled", fillQty="2")]), 1),
        (r.ok([]), r.ok([r.order(status="Canceled", fillQty="0")] * 500), 1),
        ({"code": 510001}, r.ok([]), 1),
    ],
)
async def test_background_spends_a_call_only_if_an_order_may_have_traded(canned, working, finished, reads):
    canned.reply(f"{r.CASH}/order/open", working)
    canned.reply("/api/pro/data/v2/order/hist", finished)
    canned.reply(HISTORY, r.events())
    assert (await canned.account.fills(Window(r.NOW, routine=True), "61")).cursor == "61"
    assert len(canned.sent(HISTORY)) == reads


async def test_reading_again_from_a_time_skips_what_was_read_before_that_time(canned):
    canned.reply(HISTORY, r.events([r.fill(900)]))
    await canned.account.fills(Window(r.NOW), "")
    await canned.account.fills(Window(r.NOW + HOUR), "")
    assert [sent.query["sn"] for sent in canned.sent(HISTORY)] == ["61", "901"]


async def test_window_is_cut_to_seven_days_and_a_day_without_a_snapshot_starts_from_the_beginning(canned):
    canned.reply(SNAPSHOT, {"code": 100002, "reason": "DATA_NOT_AVAILABLE"})
    canned.reply(HISTORY, r.events())
    await canned.account.fills(Window(0), "")
    assert (canned.sent(SNAPSHOT)[0].query["date"], canned.sent(HISTORY)[0].query["sn"]) == ("2023-11-08", "0")


async def test_snapshot_is_read_by_the_names_in_the_pages_tables_too(canned):
    canned.reply(SNAPSHOT, {"meta": {"sn": 7, "balanceTime": DAY}, "balance": [{"asset": "SOL", "totalBalance": "3"}]})
    assert await canned.account.balance_history.snapshot(1) == (7, DAY, {"SOL": "3"})
    canned.reply(SNAPSHOT, {"meta": {"sn": 7}})
    assert (await failure(canned.account.balance_history.snapshot(2))).reason_name == "BAD_VENUE_REPLY"


async def test_arrays_are_merged_by_sequence_and_no_hole_is_stepped_over(canned):
    # Were the limit applied to each array, a fill numbered 64 could still be waiting.
    canned.reply(HISTORY, r.events([r.fill(61), r.fill(63)], [r.credit(90), r.credit(62)]))
    page = await canned.account.balance_history.page(61, 2)
    assert ([event.sn for event in page.events], page.next_sequence, page.more) == ([61, 62], 63, True)


@pytest.mark.parametrize("size", [1, 2, 9])
async def test_ledger_pages_through_the_rows_of_an_event_with_the_balance_after_each(canned, size):
    canned.reply(HISTORY, r.events([r.fill(61)], [r.credit(65, "SOL", "1", "3", "Staking"), r.credit(62)]))
    entries, cursor = [], ()
    while cursor or not entries:
        page, cursor = await canned.account.ledger(LedgerQuery("", None, None, size, cursor))
        assert len(page) <= size
        entries += page
    assert [(e.entry_id, e.type, e.amount, e.balance) for e in entries] == [
        ("61:0", pb.LEDGER_ENTRY_TYPE_TRADE, "2", "2"),
        ("61:1", pb.LEDGER_ENTRY_TYPE_TRADE, "-281", "719"),
        ("61:2", pb.LEDGER_ENTRY_TYPE_FEE, "-0.3", "718.7"),
        ("62:0", pb.LEDGER_ENTRY_TYPE_TRANSFER, "50", "768.7"),
        ("65:0", pb.LEDGER_ENTRY_TYPE_UNSPECIFIED, "1", "3"),
    ]


async def test_replay_reports_a_hole_once_and_what_the_live_balance_adds_to_it(canned):
    canned.reply(HISTORY, r.events([r.fill(61)], [r.credit(70, after="758.7"), r.credit(71, after="808.7")]))
    replay = Replay({"USDT": "1000"})
    replay.apply((await canned.account.balance_history.page(61)).events)
    dot, sol, usdt = replay.against({"USDT": "808.7", "DOT": "4"})
    assert [(each.sequence, each.expected, each.reported) for each in usdt.departures] == [(70, "768.7", "758.7")]
    assert (usdt.opening, usdt.replayed, usdt.live, usdt.difference) == ("1000", "818.7", "808.7", "-10")
    assert (dot.difference, sol.difference, list(sol.departures)) == ("4", "-2", [])
