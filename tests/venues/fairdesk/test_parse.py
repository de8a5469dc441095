from email.utils import formatdate

import pytest

from tests.support.wire import failure
from tests.venues.fairdesk import replies as r
from tests.venues.fairdesk.replies import BTC, PRIVATE, PUBLIC, TIME, ok, page
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.times import now_ms, timestamp

PLACE = f"POST {PRIVATE}/trade/place-order"
LEDGER = f"{PRIVATE}/account/transaction-histories"


def order(**changes):
    terms = {"symbol": BTC, "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "quantity": "0.04", "price": "51000.5"}
    implied = {"position_side": pb.POSITION_SIDE_LONG, "time_in_force": pb.TIME_IN_FORCE_GTC}
    return pb.Order(**(terms | implied | {"venue_client_order_id": "vgabc"} | changes))


async def test_products_take_the_step_as_their_floor_and_a_bad_row_is_skipped(canned):
    unstated = {key: value for key, value in r.PRODUCT.items() if key != "status"}
    rows = [
        unstated,
        r.PRODUCT | {"symbol": "ethusdt", "baseCurrency": "ETH", "status": "SUSPEND", "minOrderQty": "0.01"},
        r.PRODUCT | {"symbol": "badusdt", "baseCurrency": "BAD", "tickSize": None},
    ]
    canned.reply(f"{PUBLIC}/products/products", ok(rows))
    venue, _ = await canned.connect("fairdesk")
    btc, eth = await venue.catalog.all()
    assert (btc.symbol, btc.venue_symbol, btc.kind) == (BTC, "btcusdt", pb.INSTRUMENT_KIND_LINEAR_PERPETUAL)
    assert (btc.tick_size, btc.step_size, btc.max_price, btc.max_quantity) == ("0.1", "0.002", "900000", "250")
    assert [(item.active, item.min_quantity) for item in (btc, eth)] == [(True, "0.002"), (False, "0.01")]


async def test_market_data_numbers_never_pass_through_a_float(canned):
    venue, btc = canned.venue, canned.venue.catalog.of(BTC)
    canned.reply(f"{PUBLIC}/md/orderbook", r.BOOK)
    book = await venue.order_book(btc, 10)
    assert [(level.price, level.quantity) for level in (*book.bids, *book.asks)] == [
        ("51000.1", "0.30000000000000004"),
        ("0.00000017", "20"),
        ("51000.2", "12345678901234567.891"),
    ]
    assert not book.HasField("time")

    canned.reply(f"{PUBLIC}/md/ticker24h", ok(r.TICKER))
    ticker = await venue.ticker(btc)
    assert (ticker.last_price, ticker.open_price, ticker.volume, ticker.bid_price) == ("51000.1", "50000", "700", "")
    assert await venue.mark_price(btc) == pb.MarkPrice(
        symbol=BTC, mark_price="51000.2", index_price="51000.3", funding_rate="-0.0001", time=timestamp(TIME)
    )

    canned.reply(f"{PUBLIC}/md/kline", ok([r.CANDLE]))
    [candle] = await venue.candles(btc, pb.CANDLE_INTERVAL_1_MONTH, 1000, 5000)
    assert (candle.open, candle.high, candle.low, candle.close, candle.volume, candle.quote_volume) == tuple("241356")
    assert canned.requests[-1].query_string == "symbol=btcusdt&interval=1M&from=1000&to=4999&limit=1000"


async def test_trades_are_newest_first_by_the_takers_side_and_history_serves_a_long_list(canned):
    btc, later = canned.venue.catalog.of(BTC), r.TRADE | {"timestamp": TIME + 1, "buyMaker": False, "tradeId": 9}
    canned.reply(f"{PUBLIC}/md/trade-recent", ok({"symbol": "btcusdt", "trades": [r.TRADE, later]}))
    canned.reply(f"{PUBLIC}/md/trade-history", ok({"symbol": "btcusdt", "trades": [r.TRADE] * 150}))
    trades = await canned.venue.trades(btc, 100)
    assert [(trade.trade_id, trade.side) for trade in trades] == [("9", pb.SIDE_BUY), ("", pb.SIDE_SELL)]
    assert len(await canned.venue.trades(btc, 150)) == 150


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({}, {"type": "LIMIT", "price": "51000.5", "timeInForce": "GTC"}),
        ({"post_only": True}, {"type": "LIMIT", "price": "51000.5", "timeInForce": "POST_ONLY"}),
        (
            {"type": pb.ORDER_TYPE_MARKET, "price": "", "time_in_force": 0, "margin_mode": pb.MARGIN_MODE_ISOLATED},
            {"type": "MARKET", "isolated": True},
        ),
        (
            {
                "type": pb.ORDER_TYPE_STOP_MARKET,
                "price": "",
                "time_in_force": 0,
                "close_position": True,
                "trigger_price": "52000",
                "trigger_source": pb.TRIGGER_SOURCE_MARK_PRICE,
            },
            {
                "type": "STOP_LOSS_MARKET",
                "closePosition": True,
                "conditional": True,
                "triggerType": "MARK_PRICE",
                "triggerPrice": "52000",
            },
        ),
        (
            {"stop_loss": {"trigger_price": "49000"}, "time_in_force": pb.TIME_IN_FORCE_FOK},
            {
                "type": "LIMIT",
                "price": "51000.5",
                "timeInForce": "FOK",
                "slTriggerType": "LAST_PRICE",
                "slTriggerPrice": "49000",
            },
        ),
    ],
)
async def test_placement_always_names_its_position_side_and_sends_only_what_is_set(canned, changes, fields):
    canned.reply(PLACE, ok(r.PLACED))
    placed = await canned.account.place(order(**changes), UNCONDITIONAL)
    always = {"symbol": "btcusdt", "clientOrderId": "vgabc", "side": "BUY", "positionSide": "LONG", "isolated": False}
    assert canned.requests[-1].json == always | {"quantity": "0.04", "orderRespType": "RESULT"} | fields
    assert placed == order(
        venue_order_id="8800112233",
        status=pb.ORDER_STATUS_OPEN,
        filled_quantity="0",
        margin_mode=pb.MARGIN_MODE_ISOLATED,
    )


async def test_cancel_reply_still_reads_open_and_an_id_must_be_a_number(canned):
    canned.reply(f"POST {PRIVATE}/trade/cancel-order", ok(r.PLACED | {"priceRate": None, "strategyParentId": 0}))
    assert (await canned.account.cancel(order(venue_order_id="8800112233"))).status == pb.ORDER_STATUS_OPEN
    assert (await failure(canned.account.cancel(order(venue_order_id='1,"x":2')))).field == "venue_order_id"
    assert len(canned.sent(f"{PRIVATE}/trade/cancel-order")) == 1


async def test_history_has_its_own_spellings_and_values_that_no_table_lists(canned):
    long_id = "liq_close_" + "9" * 31
    rows = [
        r.PAST_ORDER,
        r.PAST_ORDER | {"orderId": 2, "type": "LIQUIDATION", "side": "SELL", "clientOrderId": long_id},
        r.PAST_ORDER | {"orderId": 3, "type": "POST_ONLY", "status": "REPLACED", "symbol": "BTCUSDT"},
        r.PAST_ORDER | {"orderId": 4, "status": "SETTLING", "symbol": "goneusdt", "positionSide": "UNI"},
    ]
    canned.reply(f"{PRIVATE}/account/order-histories", page(*rows))
    plain, forced, replaced, odd = await canned.account.history(Window(0))
    assert (plain.status, plain.filled_quantity, plain.average_price) == (pb.ORDER_STATUS_CANCELED, "0.01", "51000.4")
    assert (forced.type, forced.reduce_only) == (pb.ORDER_TYPE_LIQUIDATION, True)
    assert forced.venue_client_order_id == long_id
    assert (replaced.type, replaced.post_only, replaced.symbol) == (pb.ORDER_TYPE_LIMIT, True, BTC)
    assert replaced.status == pb.ORDER_STATUS_CANCELED
    assert (odd.status, odd.symbol, odd.position_side) == (pb.ORDER_STATUS_UNSPECIFIED, "goneusdt", 0)


async def test_fills_are_read_to_an_empty_page_without_a_total_and_a_paid_fee_turns_positive(canned):
    rebate = r.FILL | {"tradeId": 4400552, "fee": "0.01000000", "maker": True}
    pages = {"1": [r.FILL], "2": [r.FILL, rebate], "3": []}
    canned.reply(f"{PRIVATE}/account/trade-histories", lambda sent: ok({"rows": pages[sent.query["pageIndex"]]}, None))
    paid, earned = (await canned.account.fills(Window(0), "")).fills
    assert (paid.fill_id, paid.venue_order_id, paid.price, paid.quantity) == ("4400551", "8800112233", "51000", "0.01")
    assert (paid.fee, paid.fee_asset, paid.liquidity) == ("0.2295", "USDT", pb.LIQUIDITY_TAKER)
    assert (earned.fee, earned.liquidity, earned.realized_pnl) == ("-0.01", pb.LIQUIDITY_MAKER, "12.5")


async def test_balances_and_positions_leave_unset_what_is_not_reported(canned):
    canned.reply(f"{PRIVATE}/account/balance", ok(r.WALLETS))
    assert await canned.account.balances() == [
        pb.Balance(
            asset="USDT", total="900.1", available="700.3", position_margin="179.8", unrealized_pnl="-20", bonus="5"
        )
    ]
    one_way = {"positionSide": "UNI", "quantity": "-0.5", "isolated": False, "margin": "", "liqPrice": ""}
    canned.reply(f"{PRIVATE}/account/positions", ok([r.POSITION, r.POSITION | one_way]))
    assert [(p.side, p.quantity, p.margin, p.liquidation_price) for p in await canned.account.positions()] == [
        (pb.POSITION_SIDE_SHORT, "0.04", "179.8", ""),
        (pb.POSITION_SIDE_SHORT, "0.5", "", ""),
    ]


async def test_transaction_id_past_two_to_the_53_is_exact(canned):
    canned.reply(LEDGER, page(r.TRANSACTION))
    [entry], cursor = await canned.account.ledger(LedgerQuery("", None, None, 10, ()))
    assert (entry.entry_id, entry.type, entry.amount) == ("1710000000123456789", pb.LEDGER_ENTRY_TYPE_FUNDING, "-0.7")
    assert (entry.symbol, entry.reference_id, cursor) == (BTC, "", ())


@pytest.mark.parametrize("newest_first", [True, False])
@pytest.mark.parametrize("size", [1, 2, 4])
async def test_ledger_is_whole_in_either_sort_order(canned, newest_first, size):
    rows = [r.TRANSACTION | {"tranId": n, "transactionTime": TIME + n // 2} for n in range(5)]

    def serve(sent):
        within = [row for row in rows if row["transactionTime"] <= int(sent.query["endTime"])]
        start = (int(sent.query["pageIndex"]) - 1) * size
        return page(*within[:: -1 if newest_first else 1][start : start + size], total=len(within))

    canned.reply(LEDGER, serve)
    entries, cursor = await canned.account.ledger(LedgerQuery("", None, None, size, ()))
    while cursor:
        more, cursor = await canned.account.ledger(LedgerQuery("", None, None, size, cursor))
        assert more
        entries += more
    assert sorted(entry.entry_id for entry in entries) == list("01234")


@pytest.mark.parametrize(
    ("http", "code", "reason", "effect"),
    [
        (200, 100, "VENUE_FAILED", Effect.UNKNOWN),
        (200, 4014, "VENUE_FAILED", Effect.UNKNOWN),
        (400, 206, "ORDER_TOO_SMALL", Effect.REFUSED),
        (200, 5001, "POSITION_CONFLICT", Effect.REFUSED),
        (200, 77777, "VENUE_REJECTED", Effect.REFUSED),
        # Codes in the body that look like HTTP statuses.
        (200, 401, "ACCOUNT_RESTRICTED", Effect.REFUSED),
        (200, 408, "INSUFFICIENT_FUNDS", Effect.REFUSED),
        (200, 501, "INSUFFICIENT_FUNDS", Effect.REFUSED),
        (401, 401, "CREDENTIALS_REFUSED", Effect.NONE),
        (403, 403, "CREDENTIALS_REFUSED", Effect.NONE),
        (429, 429, "RATE_LIMITED", Effect.NONE),
        (500, 206, "VENUE_FAILED", Effect.UNKNOWN),
    ],
)
async def test_errors_say_what_became_of_a_placement(canned, http, code, reason, effect):
    canned.reply(PLACE, {"status": code, "error": "no", "errorParams": ["x"], "data": None}, http)
    error = await failure(canned.account.place(order(), UNCONDITIONAL))
    assert (error.reason_name, error.effect, len(canned.sent(PLACE))) == (reason, effect, 1)


async def test_nothing_to_cancel_and_unchanged_leverage_are_not_failures(canned):
    btc, route = canned.venue.catalog.of(BTC), f"PUT {PRIVATE}/account/config/adjust-leverage"
    canned.reply(f"POST {PRIVATE}/trade/cancel-all-order", {"status": 4070, "error": "nothing open", "data": None})
    await canned.account.cancel_all(None)
    assert canned.requests[-1].json == {"symbol": None, "settleCcy": "USDT"}

    canned.reply(route, {"status": 1006, "error": "unchanged", "data": None})
    assert await canned.account.set_leverage(btc, "4", pb.MARGIN_MODE_ISOLATED) == "4"
    assert canned.requests[-1].json == {"symbol": "btcusdt", "isolated": True, "leverage": "4"}
    canned.reply(route, {"status": 1005, "error": "too high", "data": None})
    assert (await failure(canned.account.set_leverage(btc, "400", 0))).metadata["venue_code"] == "1005"
    assert (await failure(canned.account.set_leverage(btc, "2.5", 0))).field == "leverage"


@pytest.mark.parametrize(("date_behind", "age"), [(30, 30), (0, 30), (0, 0)])
async def test_clock_is_right_whether_a_cache_keeps_the_date_or_writes_a_new_one(canned, date_behind, age):
    headers = {"Date": formatdate(now_ms() // 1000 - date_behind, usegmt=True), "Age": str(age)}
    canned.reply(f"{r.PUBLIC}/products/products", r.ok([r.PRODUCT]), headers=headers)
    await canned.venue.clock.sync()
    assert abs(canned.venue.clock.offset_ms) < 10_000


async def test_host_that_counts_pages_from_zero_is_read_whole(canned):
    def serve(sent):
        return r.page(*[r.FILL][int(sent.query["pageIndex"]) :], total=1)

    canned.reply(f"{r.PRIVATE}/account/trade-histories", serve)
    assert len((await canned.account.fills(Window(0), "")).fills) == 1


async def test_fill_is_read_as_the_pages_table_describes_it(canned):
    row = {key: value for key, value in r.FILL.items() if key != "maker"}
    row |= {"marker": True, "side": "Sell", "transactionTime": r.TIME * 10**6}
    canned.reply(f"{r.PRIVATE}/account/trade-histories", r.page(row))
    [fill] = (await canned.account.fills(Window(0), "")).fills
    assert (fill.liquidity, fill.side, fill.time.ToMilliseconds()) == (pb.LIQUIDITY_MAKER, pb.SIDE_SELL, r.TIME)


@pytest.mark.parametrize("arrivals", [1, 5])
async def test_entries_that_land_on_the_end_of_the_range_cause_no_repeats(canned, arrivals):
    rows = [r.TRANSACTION | {"tranId": n, "transactionTime": r.TIME - n} for n in range(1, 7)]

    def serve(sent):
        first = (int(sent.query["pageIndex"]) - 1) * 2
        return r.page(*rows[first : first + 2], total=len(rows))

    canned.reply(f"{r.PRIVATE}/account/transaction-histories", serve)
    entries, cursor = await canned.account.ledger(LedgerQuery("", None, None, 2, ()))
    rows[:0] = [r.TRANSACTION | {"tranId": 100 + n} for n in range(arrivals)]
    while cursor:
        page, cursor = await canned.account.ledger(LedgerQuery("", None, None, 2, cursor))
        entries += page
    assert [entry.entry_id for entry in entries] == list("123456")
