"""Past fills are read whole, through limited ranges and pages."""

import pytest

from tests.support.wire import failure
from tests.venues.binance import replies as r
from tests.venues.binance.replies import NOW, PERP, SPOT, refused
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.kit.times import DAY, HOUR

MARKETS = {
    "spot": (SPOT, "/api/v3/myTrades", r.SPOT_FILL, DAY),
    "linear": (PERP, "/fapi/v1/userTrades", r.USDM_FILL, 7 * DAY),
}


def pages(rows, longest_ms, *, from_newest=False, size=1000):
    def page(sent):
        query = {name: int(sent.query[name]) for name in ("startTime", "endTime", "fromId") if name in sent.query}
        if "fromId" in query:
            return refused(-1128) if len(query) > 1 else [row for row in rows if row["id"] >= query["fromId"]][:size]
        if not query:
            return rows[-size:]
        start, end = query["startTime"], query.get("endTime", NOW + HOUR // 2)
        within = [row for row in rows if start <= row["time"] <= end]
        return refused(-1127) if end - start > longest_ms else within[-size:] if from_newest else within[:size]

    return page


@pytest.mark.parametrize("market_type", MARKETS)
@pytest.mark.parametrize("paging", [{}, {"size": 500}, {"from_newest": True}], ids=str)
async def test_fills_of_many_days_and_pages_are_each_read_once(canned, market_type, paging):
    symbol, route, fill, longest_ms = MARKETS[market_type]
    times = [NOW - days * DAY for days in (30, 19, 12)] + [NOW - 9 * DAY + n for n in range(1300)] + [NOW] * 1100
    # Both sides of a trade with oneself have one id, and some such pairs lie across a page's end.
    rows = [fill | {"id": (n + 1) // 2 + 1, "orderId": n, "time": time} for n, time in enumerate(times)]
    canned.reply(route, pages(rows, longest_ms, **paging))
    await canned.connect("binance", market_type=market_type)
    fills = (await canned.account.fills(Window(NOW - 20 * DAY, [symbol]), "")).fills
    assert sorted(int(fill.venue_order_id) for fill in fills) == list(range(1, len(rows)))


async def test_quiet_spot_symbol_costs_one_request_however_long_the_window(spot):
    spot.reply("/api/v3/myTrades", pages([r.SPOT_FILL], DAY))
    assert len((await spot.account.fills(Window(NOW - 28 * DAY, [SPOT]), "")).fills) == 1
    assert len(spot.sent("/api/v3/myTrades")) == 1


async def test_list_that_ignores_its_cursor_is_an_error(spot):
    spot.reply("/api/v3/myTrades", [r.SPOT_FILL | {"id": n + 1} for n in range(1000)])
    assert "same page" in (await failure(spot.account.fills(Window(NOW, [SPOT]), ""))).message


async def test_history_that_binance_has_dropped_is_a_gap(usdm):
    usdm.reply("/fapi/v1/userTrades", pages([r.USDM_FILL], 7 * DAY))
    window = Window(NOW - 100 * DAY, [PERP], Gaps())
    assert len((await usdm.account.fills(window, "")).fills) == 1
    assert [(gap.symbol, gap.time_ms) for gap in window.gaps.found] == [(PERP, window.since_ms)]


async def test_ledger_pages_stay_whole_when_their_size_changes(usdm):
    rows = [r.INCOME | {"tranId": n} for n in range(12)]

    def page(sent):
        number, size = int(sent.query["page"]), int(sent.query["limit"])
        return rows[(number - 1) * size : number * size]

    usdm.reply("/fapi/v1/income", page)
    entries, cursor = [], ()
    for size in (5, 3, 4, 7, 7):
        found, cursor = await usdm.account.ledger(LedgerQuery("", None, None, size, cursor))
        assert len(found) <= size
        entries += found
        if not cursor:
            break
    assert ([entry.entry_id for entry in entries], cursor) == ([f"FUNDING_FEE-{n}" for n in range(12)], ())
