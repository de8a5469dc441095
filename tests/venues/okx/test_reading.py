import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.wire import damaged, failure
from tests.venues.okx import replies as r
from tests.venues.okx.replies import API, SPOT, SWAP, TIME, ok, refused
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.times import DAY, HOUR, MINUTE, timestamp

PENDING, STOPS, FILLS = (f"{API}/trade/{name}" for name in ("orders-pending", "orders-algo-pending", "fills"))
ORDER, STOP = f"GET {API}/trade/order", f"GET {API}/trade/order-algo"
WINDOW = Window(TIME - MINUTE)
NO_SUCH_ORDER = refused("51603")


def fields(message, *names):
    return {name: getattr(message, name) for name in names}


async def test_instruments_count_the_base_asset_and_leave_out_what_is_not_served(canned):
    tenfold = {"instId": "PEPE-USDC-SWAP", "uly": "PEPE-USDC", "settleCcy": "USDC", "ctValCcy": "PEPE", "ctMult": "10"}
    canned.lists(
        *(r.PAIR, r.PERPETUAL, r.INVERSE, r.PERPETUAL | tenfold | {"ctVal": "1000000", "state": "suspend"}),
        r.PAIR | {"instId": "NEW-USDT", "baseCcy": "", "state": "preopen", "tickSz": "", "lotSz": ""},
        r.PERPETUAL | {"instId": "BAD-USDT-SWAP", "ctValCcy": "BAD", "ctVal": ""},
    )
    venue, _ = await canned.connect()
    rules = [(i.symbol, i.active, i.contract_size, i.step_size, i.min_quantity) for i in await venue.catalog.all()]
    assert rules == [
        (SPOT, True, "", "0.00000001", "0.00001"),
        (SWAP, True, "0.01", "0.0001", "0.0002"),
        ("PEPE/USDC:USDC", False, "10000000", "100000", "200000"),
    ]
    for market_type, symbols in (("spot", [SPOT]), ("linear", [SWAP, "PEPE/USDC:USDC"])):
        venue, _ = await canned.connect(market_type=market_type)
        assert [item.symbol for item in await venue.catalog.all()] == symbols
        assert (pb.FEATURE_POSITIONS in venue.capabilities.features) == (market_type == "linear")


@pytest.mark.parametrize(
    ("symbol", "volumes", "sizes", "traded", "candle_volume"),
    [(SWAP, ("7", ""), ("0.0007", "2.5"), "0.3", "5"), (SPOT, ("700", "7"), ("0.07", "250"), "30", "500")],
)
async def test_market_data_is_in_the_base_asset(canned, symbol, volumes, sizes, traded, candle_volume):
    venue, item = canned.venue, canned.venue.catalog.of(symbol)
    for path, row in (("ticker", r.TICKER), ("books", r.BOOK), ("trades", r.TRADE), ("candles", r.CANDLE)):
        canned.reply(f"{API}/market/{path}", ok(row))
    ticker, book = await venue.ticker(item), await venue.order_book(item, 5)
    assert (ticker.open_price, ticker.high_price, ticker.low_price, ticker.last_price) == tuple("2413")
    assert (ticker.volume, ticker.quote_volume) == volumes
    assert (book.bids[0].quantity, book.asks[0].quantity) == sizes
    assert [(trade.quantity, trade.side) for trade in await venue.trades(item, 5)] == [(traded, pb.SIDE_SELL)]
    [candle] = await venue.candles(item, pb.CANDLE_INTERVAL_1_MINUTE, TIME, TIME + MINUTE)
    assert (candle.open, candle.close, candle.volume, candle.quote_volume) == ("2", "3", candle_volume, "6")


async def test_long_candles_open_by_utc(canned):
    canned.reply(f"{API}/market/candles", ok())
    for interval in canned.venue.capabilities.candle_intervals:
        await canned.venue.candles(canned.venue.catalog.of(SPOT), interval, TIME - MINUTE, TIME)
    bars = " ".join(seen.query["bar"] for seen in canned.sent(f"{API}/market/candles"))
    assert bars == "1m 3m 5m 15m 30m 1H 2H 4H 6Hutc 12Hutc 1Dutc 3Dutc 1Wutc 1Mutc"


async def test_mark_price_has_the_index_and_the_coming_funding(canned):
    rows = {"public/mark-price": r.MARK, "public/funding-rate": r.FUNDING, "market/index-tickers": r.INDEX}
    for path, row in rows.items():
        canned.reply(f"{API}/{path}", ok(row))
    prices = {"mark_price": "51000.2", "index_price": "51000.3", "funding_rate": "-0.0001"}
    expected = pb.MarkPrice(symbol=SWAP, next_funding_time=timestamp(TIME + 5000), time=timestamp(TIME), **prices)
    assert await canned.venue.mark_price(canned.venue.catalog.of(SWAP)) == expected


_MARKET = r.ON_SPOT | {"ordType": "market", "px": ""}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (
            r.TRADED,
            {"symbol": SWAP, "quantity": "0.04", "filled_quantity": "0.015", "average_price": "51000.4"}
            | {"status": pb.ORDER_STATUS_PARTIALLY_FILLED, "update_time": timestamp(TIME + 7), "position_side": 0},
        ),
        ({"ordType": "post_only"}, {"type": pb.ORDER_TYPE_LIMIT, "post_only": True, "time_in_force": 1}),
        ({"ordType": "ioc", "state": "canceled", "cancelSource": "14"}, {"status": pb.ORDER_STATUS_EXPIRED}),
        ({"state": "canceled", "cancelSource": "31"}, {"status": pb.ORDER_STATUS_CANCELED}),
        ({"state": "novel", "ordType": "novel"}, {"status": 0, "type": 0, "price": "51000.5"}),
        ({"posSide": "short", "tdMode": "isolated"}, {"reduce_only": True, "margin_mode": pb.MARGIN_MODE_ISOLATED}),
        ({"category": "full_liquidation"}, {"type": pb.ORDER_TYPE_LIQUIDATION, "price": ""}),
        ({"category": "adl"}, {"type": pb.ORDER_TYPE_LIQUIDATION}),
        (r.ON_SPOT, {"symbol": SPOT, "quantity": "4", "margin_mode": 0}),
        (_MARKET | {"tgtCcy": "quote_ccy", "side": "sell"}, {"quantity": "", "quote_quantity": "4"}),
        (_MARKET | {"tgtCcy": "base_ccy"}, {"quantity": "4", "quote_quantity": ""}),
        (_MARKET, {"quantity": "", "quote_quantity": ""}),
        (r.MADE, {"stop_order_id": r.STOP["algoId"], "venue_client_order_id": "vgstop"}),
    ],
)
async def test_order_is_read(canned, row, expected):
    canned.reply(PENDING, ok(r.ORDER | row))
    [order] = await canned.account.open_orders()
    assert (order.venue_order_id, fields(order, *expected)) == (r.ORDER["ordId"], expected)


_NO_LOSS = {"slTriggerPx": "", "slOrdPx": ""}
_PROFIT = {"tpTriggerPx": "55000", "tpOrdPx": "54000"}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (
            {},
            {"type": pb.ORDER_TYPE_STOP_MARKET, "trigger_price": "49000", "price": "", "quantity": "0.04"}
            | {"trigger_source": pb.TRIGGER_SOURCE_MARK_PRICE, "status": pb.ORDER_STATUS_OPEN},
        ),
        (_NO_LOSS | _PROFIT, {"type": pb.ORDER_TYPE_TAKE_PROFIT_LIMIT, "trigger_price": "55000", "price": "54000"}),
        (_PROFIT | {"ordType": "oco"}, {"type": pb.ORDER_TYPE_STOP_MARKET, "trigger_price": "49000"}),
        (_NO_LOSS | {"ordType": "trigger", "triggerPx": "4", "ordPx": "5"}, {"type": pb.ORDER_TYPE_CONDITIONAL_LIMIT}),
        (_NO_LOSS | {"ordType": "move_order_stop", "moveTriggerPx": "48000"}, {"trigger_price": "48000"}),
        ({"sz": "", "closeFraction": "1"}, {"close_position": True, "quantity": ""}),
    ],
)
async def test_waiting_stop_is_an_open_order(canned, row, expected):
    stop = r.STOP | row
    canned.reply(STOPS, lambda seen: ok(*[stop] * (stop["ordType"] in seen.query["ordType"].split(","))))
    [order] = await canned.account.open_orders()
    assert order.venue_order_id == order.stop_order_id == r.STOP["algoId"]
    assert fields(order, *expected) == expected


def stop_request(**changes):
    return r.request(SWAP, type=pb.ORDER_TYPE_STOP_MARKET, venue_client_order_id="vgstop", **changes)


async def test_fired_stop_is_looked_up_with_every_order_that_it_made(canned):
    canned.reply(STOP, ok(r.FIRED | {"ordIdList": ["31", "32"]}))
    canned.reply(ORDER, lambda seen: ok(r.MADE | {"ordId": seen.query["ordId"], "state": "filled"}))
    found = await canned.account.look_up([stop_request()], WINDOW)
    assert [(order.venue_order_id, order.status) for order in found] == [
        ("31", pb.ORDER_STATUS_UNSPECIFIED),
        ("31", pb.ORDER_STATUS_FILLED),
        ("32", pb.ORDER_STATUS_FILLED),
    ]
    assert {order.stop_order_id for order in found} == {r.STOP["algoId"]}


@pytest.mark.parametrize(
    ("code", "reason"), [("51008", pb.ERROR_REASON_INSUFFICIENT_FUNDS), ("1", pb.ERROR_REASON_VENUE_REJECTED)]
)
async def test_stop_whose_order_was_refused_is_rejected_with_the_cause(canned, code, reason):
    canned.reply(STOP, ok(r.STOP | {"state": "order_failed", "failCode": code}))
    [order] = await canned.account.look_up([stop_request()], WINDOW)
    assert (order.status, order.rejection.reason) == (pb.ORDER_STATUS_REJECTED, reason)


async def test_only_okxs_own_word_shows_that_an_order_is_absent(canned):
    canned.reply(ORDER, NO_SUCH_ORDER)
    assert await canned.account.look_up([r.request()], WINDOW) == []
    assert canned.requests[-1].query == {"instId": "BTC-USDT", "clOrdId": "vgabc"}
    another = ok(r.ORDER | r.ON_SPOT | {"clOrdId": "another"})
    for reply in (ok(), refused("51063"), refused("50004"), refused("51001"), another):
        canned.reply(ORDER, reply)
        await failure(canned.account.look_up([r.request()], WINDOW))


@pytest.mark.parametrize(
    ("age", "filled", "statuses"),
    [(3 * HOUR, "0", [pb.ORDER_STATUS_CANCELED]), (HOUR, "0", []), (3 * HOUR, "0.01", [])],
)
async def test_order_that_okx_has_forgotten_was_cancelled_unfilled(canned, age, filled, statuses):
    canned.reply(ORDER, NO_SUCH_ORDER)
    order = r.request(venue_order_id="5", filled_quantity=filled, update_time=timestamp(TIME - age))
    assert [found.status for found in await canned.account.look_up([order], WINDOW)] == statuses


async def test_fills_keep_fees_rebates_forced_trades_and_block_trades(canned):
    rows = (
        r.FILL,
        r.FILL | r.ON_SPOT | {"fee": "0.00001", "feeCcy": "BTC", "fillPnl": "0", "execType": "T"},
        r.FILL | {"tradeId": "-3", "execType": "", "subType": "104", "posSide": "long", "side": "sell"},
        r.FILL | {"ordId": "", "clOrdId": "", "tradeId": "9", "subType": "204"},
    )
    canned.reply(FILLS, ok(*rows))
    maker, rebate, forced, block = (await canned.account.fills(WINDOW, "")).fills
    amounts = {"price": "51000.4", "quantity": "0.015", "fee": "0.15", "fee_asset": "USDT", "realized_pnl": "2.5"}
    ids = {"fill_id": "77", "venue_order_id": r.ORDER["ordId"], "symbol": SWAP, "side": pb.SIDE_BUY}
    assert maker == pb.Fill(liquidity=pb.LIQUIDITY_MAKER, time=timestamp(TIME + 5), **ids, **amounts)
    assert (rebate.quantity, rebate.fee, rebate.fee_asset, rebate.realized_pnl) == ("1.5", "-0.00001", "BTC", "")
    assert (forced.fill_id, forced.liquidity, forced.position_side) == ("-3", 0, pb.POSITION_SIDE_LONG)
    assert (block.fill_id, block.venue_order_id) == ("9", "")


async def test_order_of_an_unlisted_instrument_keeps_its_symbol_and_only_sizes_that_are_known(canned):
    canned.reply(PENDING, ok(r.TRADED | {"instId": "OLD-USDT-SWAP"}, r.TRADED | r.ON_SPOT | {"instId": "OLD-USDT"}))
    shown = [(order.symbol, order.quantity, order.filled_quantity) for order in await canned.account.open_orders()]
    assert shown == [("OLD/USDT:USDT", "", ""), ("OLD/USDT", "4", "1.5")]


@pytest.mark.parametrize(
    ("order", "reply", "provable"),
    [
        (r.request(create_time=timestamp(TIME - HOUR)), NO_SUCH_ORDER, True),
        (r.request(create_time=timestamp(TIME - 2 * HOUR)), NO_SUCH_ORDER, False),
        (stop_request(create_time=timestamp(TIME - MINUTE)), NO_SUCH_ORDER, False),
        (r.request(create_time=timestamp(TIME - MINUTE)), refused("51001"), False),
    ],
    ids=["recent", "past retention", "stop", "delisted"],
)
async def test_absence_proves_nothing_without_a_deadline_or_past_retention(canned, order, reply, provable):
    canned.reply(ORDER, reply)
    canned.reply(STOP, reply)
    gaps = Gaps()
    assert await canned.account.look_up([order], WINDOW._replace(gaps=gaps)) == []
    assert gaps.unprovable == (set() if provable else {order.venue_client_order_id})


async def test_other_markets_are_passed_over_and_a_bad_row_is_a_gap(canned):
    others = [{"instType": "OPTION", "instId": "BTC-USD-270326-9-C"}, {"instType": "SWAP", "instId": "BTC-USD-SWAP"}]
    delisted = r.FILL | {"instId": "OLD-USDT-SWAP"}  # Its contracts are of no known size.
    canned.reply(FILLS, ok(*others, r.FILL | {"fillPx": "NaN"}, delisted, r.FILL))
    gaps = Gaps()
    assert [fill.symbol for fill in (await canned.account.fills(WINDOW._replace(gaps=gaps), "")).fills] == [SWAP]
    assert [gap[1:] for gap in gaps.found] == [(SWAP, TIME + 6), ("OLD/USDT:USDT", TIME + 6)]
    assert "OLD-USDT-SWAP" in gaps.found[1].problem


async def test_unreadable_order_or_bill_hides_no_other(canned):
    def order(seen):
        return ok(r.ORDER | {"ordId": seen.query["ordId"], "px": "NaN" if seen.query["ordId"] == "1" else "5"})

    canned.reply(ORDER, order)
    canned.reply(f"{API}/account/bills-archive", ok(r.BILL | {"balChg": None}, r.BILL))
    gaps = Gaps()
    found = await canned.account.look_up([r.request(SWAP, venue_order_id=n) for n in "12"], WINDOW._replace(gaps=gaps))
    page = await canned.account.ledger(LedgerQuery("", None, None, 9, (), gaps))
    assert ([order.venue_order_id for order in found], len(page.entries), len(gaps.found)) == (["2"], 2, 2)


@pytest.mark.parametrize("newest_first", [True, False])
async def test_pages_are_followed_whichever_way_each_is_sorted(canned, newest_first):
    def page(seen):
        ids = range(int(seen.query.get("after", 251)) - 1, 0, -1)[:100]
        return ok(*(r.FILL | {"billId": str(n), "tradeId": str(n)} for n in sorted(ids, reverse=newest_first)))

    canned.reply(FILLS, page)
    assert sorted(int(fill.fill_id) for fill in (await canned.account.fills(WINDOW, "")).fills) == list(range(1, 251))
    canned.reply(FILLS, ok(*[r.FILL] * 100))
    assert "does not lead to the next" in (await failure(canned.account.fills(WINDOW, ""))).message


async def test_what_is_older_than_the_recent_lists_is_read_from_the_archives(canned):
    canned.reply(f"{API}/trade/fills-history", lambda seen: ok(*[r.FILL] * (seen.query["instType"] == "SWAP")))
    canned.reply(
        f"{API}/trade/orders-history-archive", lambda seen: ok(*[r.ORDER] * (seen.query["instType"] == "SWAP"))
    )
    for days, fills, orders in ((2, 0, 0), (4, 1, 0), (8, 1, 1)):
        window = Window(TIME - days * DAY)
        assert len((await canned.account.fills(window, "")).fills) == fills
        assert len(await canned.account.history(window)) == orders
    assert int(canned.sent(FILLS)[-1].query["begin"]) < int(canned.sent(f"{API}/trade/fills-history")[-1].query["end"])


@pytest.mark.parametrize(
    "changes", [{}, {"cashBal": "900", "isoEq": "130", "isoUpl": "30"}], ids=["cross", "partly isolated"]
)
async def test_total_has_isolated_margin_and_no_unrealised_profit(canned, changes):
    canned.reply(f"{API}/account/balance", ok({"totalEq": "1049.9", "details": [r.BALANCE | changes]}))
    amounts = {"total": "1000", "available": "880", "locked": "120", "order_margin": "20", "unrealized_pnl": "50"}
    assert await canned.account.balances() == [pb.Balance(asset="USDT", **amounts)]


@pytest.mark.parametrize(
    ("changes", "total", "borrowed"),
    [
        ({"eq": "-300", "upl": "0", "liab": "300"}, "0", "300"),  # Borrowed and sold.
        ({"eq": "100", "upl": "", "liab": "300"}, "400", "300"),  # Borrowed and still held.
        ({"eq": "-250", "upl": "50", "liab": "250"}, "0", "300"),
        ({"eq": "-200", "upl": "-1200", "liab": "-200", "uplLiab": "-200"}, "1000", "0"),
        ({"liab": "0"}, "1000", "0"),
    ],
)
async def test_debt_is_counted_once_and_an_unrealised_loss_is_none(canned, changes, total, borrowed):
    canned.reply(f"{API}/account/balance", ok({"details": [r.BALANCE | changes]}))
    [balance] = await canned.account.balances()
    assert (balance.total, balance.borrowed) == (total, borrowed)


async def test_realised_profit_of_a_position_counts_its_fees_and_funding(canned):
    canned.reply(f"{API}/account/positions", ok(r.POSITION))
    assert [position.realized_pnl for position in await canned.account.positions()] == ["1.8"]


async def test_positions_take_their_side_from_the_sign_or_the_mode(canned):
    hedged = {"pos": "3", "posSide": "short", "mgnMode": "isolated", "margin": "150", "imr": "", "liqPx": ""}
    rows = (r.POSITION, r.POSITION | {"pos": "2"}, r.POSITION | hedged, r.POSITION | {"pos": "0", "avgPx": ""})
    canned.reply(f"{API}/account/positions", ok(*rows, r.POSITION | {"instId": "BTC-USD-SWAP"}))
    assert [(p.side, p.quantity, p.margin, p.liquidation_price) for p in await canned.account.positions()] == [
        (pb.POSITION_SIDE_SHORT, "0.04", "200", "70000.5"),
        (pb.POSITION_SIDE_LONG, "0.02", "200", "70000.5"),
        (pb.POSITION_SIDE_SHORT, "0.03", "150", ""),
    ]


_UNTRADED = {"fee": "0", "pnl": "0"}
_BILLS = [
    (r.BILL, [("FEE", "-0.15", "1002.35"), ("REALIZED_PNL", "2.5", "1002.5")]),
    ({"mgnMode": "isolated", "balChg": "-200", "posBalChg": "199.85", "pnl": "0"}, [("FEE", "-0.15", "")]),
    ({"type": "6", "mgnMode": "isolated", "balChg": "-25", "posBalChg": "25"} | _UNTRADED, []),
    ({"type": "8", "mgnMode": "isolated", "balChg": "0", "posBalChg": "-1", "pnl": "-1"}, [("FUNDING", "-1", "")]),
    (
        {"type": "5", "balChg": "-93", "bal": "7", "pnl": "-90", "fee": "-1"},
        [("FEE", "-1", "7"), ("REALIZED_PNL", "-90", "8"), ("LIQUIDATION", "-2", "98")],
    ),
    (r.ON_SPOT | {"balChg": "99.85", "bal": "99.85"}, [("FEE", "-0.15", "99.85"), ("TRADE", "100", "100")]),
    ({"type": "1", "instId": "", "balChg": "5", "bal": "5"} | _UNTRADED, [("TRANSFER", "5", "5")]),
]


@pytest.mark.parametrize("size", [1, 2, 3, 1000])
async def test_bills_become_entries_that_page_at_any_size(canned, size):
    bills = [r.BILL | row | {"billId": str(900 - n)} for n, (row, _) in enumerate(_BILLS * 20)]
    older = lambda seen: [bill for bill in bills if int(bill["billId"]) < int(seen.query.get("after", 999))]  # noqa: E731
    canned.reply(f"{API}/account/bills-archive", lambda seen: ok(*older(seen)[:100]))
    entries, cursor = [], ()
    while cursor or not entries:
        page, cursor = await canned.account.ledger(LedgerQuery("", None, None, size, cursor))
        assert len(page) <= size
        entries += page
    shown = [(pb.LedgerEntryType.Name(e.type).removeprefix("LEDGER_ENTRY_TYPE_"), e.amount, e.balance) for e in entries]
    assert shown == [entry for _, expected in _BILLS * 20 for entry in expected]
    assert len({entry.entry_id for entry in entries}) == len(entries)


_READS = {
    "market/ticker": (r.TICKER, lambda venue, _: venue.ticker(venue.catalog.of(SWAP))),
    "market/trades": (r.TRADE, lambda venue, _: venue.trades(venue.catalog.of(SWAP), 5)),
    "market/books": (r.BOOK, lambda venue, _: venue.order_book(venue.catalog.of(SWAP), 5)),
    "trade/orders-pending": (r.TRADED, lambda _, account: account.open_orders()),
    "trade/order-algo": (r.STOP, lambda _, account: account.look_up([stop_request()], WINDOW)),
    "trade/fills": (r.FILL, lambda _, account: account.fills(WINDOW, "")),
    "account/balance": ({"details": [r.BALANCE]}, lambda _, account: account.balances()),
    "account/positions": (r.POSITION, lambda _, account: account.positions()),
    "account/bills-archive": (r.BILL, lambda _, account: account.ledger(LedgerQuery("", None, None, 9, ()))),
}


@pytest.mark.parametrize("path", _READS)
@settings(max_examples=60)
@given(data=st.data())
async def test_damaged_reply_is_an_error_or_still_sound(canned, path, data):
    row, read = _READS[path]
    good = ok(row)
    await canned.check_damaged(
        f"{API}/{path}", good, data.draw(damaged(good)), lambda: read(canned.venue, canned.account)
    )
