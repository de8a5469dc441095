"""Lists that change between one page and the next."""

import itertools

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support.wire import failure
from tests.venues.xwings import replies as r
from tests.venues.xwings.replies import TIME, page
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import LedgerQuery, Window


def serving(rows, after_each=lambda: None, *, bare=False, most=100):
    """Pages over `rows`, which `after_each` may change."""

    def serve(sent):
        start = (int(sent.query["pageNumber"]) - 1) * most
        reply = page(*rows[start : start + most], total=len(rows))
        after_each()
        return reply["records"] if bare else reply

    return serve


CHANGES = st.lists(st.tuples(st.sampled_from(["place", "change", "end"]), st.integers(0, 99)), max_size=7)


@settings(max_examples=80)
@given(script=st.lists(CHANGES, max_size=4))
@example(script=[[("end", 0)]])
@example(script=[[("change", 12)]])
async def test_order_that_stays_open_is_listed_once_however_the_list_shifts(canned, script):
    clock, steps = itertools.count(TIME), iter(script)
    rows = [r.ORDER | {"orderId": f"o{n}", "lastModifiedTime": next(clock)} for n in range(30)][::-1]

    def shift():
        for change, place in next(steps, ()):
            row = r.ORDER | {"orderId": f"new{next(clock)}"} if change == "place" else rows.pop(place % len(rows))
            if change != "end":
                rows.insert(0, row | {"lastModifiedTime": next(clock)})

    canned.reply("/openOrders", serving(rows, shift, most=5))  # A host may serve fewer than were asked for.
    listed = [order.venue_order_id for order in await canned.account.open_orders()]
    assert len(set(listed)) == len(listed)
    assert {row["orderId"] for row in rows if row["orderId"].startswith("o")} <= set(listed)


async def test_orders_that_never_hold_still_are_an_error_and_not_a_short_list(canned):
    clock = itertools.count(TIME)
    rows = [r.ORDER | {"orderId": f"o{n}"} for n in range(6)]

    def change_all():
        now = next(clock)
        rows[:] = [row | {"lastModifiedTime": now} for row in rows]

    canned.reply("/openOrders", serving(rows, change_all, most=5))
    assert (await failure(canned.account.open_orders())).reason_name == "VENUE_FAILED"


async def test_history_stops_at_the_start_of_the_window(canned):
    rows = [r.ORDER | {"orderId": f"o{n}", "lastModifiedTime": TIME - n} for n in range(500)]
    canned.reply("/allOrders", serving(rows))
    assert len(await canned.account.history(Window(TIME - 150))) == 200
    assert [sent.query["pageNumber"] for sent in canned.sent("/allOrders")] == ["1", "2", "1"]


async def test_s1_fills_of_one_millisecond_across_a_shifting_boundary_come_once(canned):
    rows = [r.FILL | {"tradeId": str(n), "createdTime": TIME + time} for n, time in enumerate([0, 1, 2, 2, 2, 2, 3])]
    rows.reverse()
    arrivals = [r.FILL | {"tradeId": "7", "createdTime": TIME + 4}]
    canned.reply("/fills", serving(rows, lambda: arrivals and rows.insert(0, arrivals.pop()), most=3))
    assert [fill.fill_id for fill in (await canned.account.fills(Window(0), "")).fills] == list("0123456")


def entry(number):
    return r.ENTRY | {"transactionId": str(number), "createdTime": TIME + number // 3}


async def whole_ledger(account, size, between=lambda: None):
    ids, cursor = [], ()
    for _ in range(50):
        entries, cursor = await account.ledger(LedgerQuery("", None, None, size, cursor))
        assert len(entries) <= size
        ids += [int(each.entry_id.partition(":")[0]) for each in entries]
        if not cursor:
            return ids
        between()
    raise AssertionError("paging does not end")


@pytest.mark.parametrize("bare", [True, False], ids=["bare", "paged"])
@pytest.mark.parametrize(("size", "arrivals"), [(100, 0), (100, 1), (100, 100), (30, 7), (70, 250), (1000, 2)])
async def test_ledger_pages_reach_the_oldest_entry_once_while_new_ones_arrive(canned, bare, size, arrivals):
    rows = [entry(number) for number in reversed(range(230))]

    def arrive():
        for _ in range(arrivals):
            rows.insert(0, entry(len(rows)))

    canned.reply("/accountHistory", serving(rows, bare=bare))
    assert await whole_ledger(canned.account, size, arrive) == list(reversed(range(230)))


@pytest.mark.parametrize("count", [0, 100, 130])
async def test_ledger_ends_on_a_host_that_ignores_paging(canned, count):
    canned.reply("/accountHistory", [entry(number) for number in reversed(range(count))])
    assert await whole_ledger(canned.account, 50) == list(reversed(range(count)))


async def test_host_that_counts_more_than_it_lists_never_gives_a_short_list_in_silence(canned):
    canned.reply("/openOrders", page(*(r.ORDER | {"orderId": f"o{n}"} for n in range(50)), total=100))
    canned.reply("/accountHistory", page(*(entry(n) for n in reversed(range(50))), total=100))
    canned.reply("/fills", page(*(r.FILL | {"tradeId": str(n)} for n in range(50)), total=100))
    for read in (canned.account.open_orders(Gaps()), whole_ledger(canned.account, 100)):
        assert (await failure(read)).reason_name == "BAD_VENUE_REPLY"
    gaps = Gaps()
    assert (len((await canned.account.fills(Window(0, (), gaps), "")).fills), len(gaps.found)) == (50, 1)
