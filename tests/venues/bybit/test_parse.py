import pytest

from tests.support.wire import failure
from tests.venues.bybit import replies as r
from tests.venues.bybit.replies import PERP, SPOT, TIME, USDC_PERP, by_market, ok, page
from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.times import DAY, now_ms, timestamp

RECENTLY = Window(TIME - 1000)


async def test_only_spot_and_the_perpetuals_that_are_followed_are_listed(canned):
    dated = r.CONTRACT | {"symbol": "BTCUSDT-26DEC31", "contractType": "LinearFutures"}
    other_coin = r.CONTRACT | {"symbol": "BTCUSDE", "quoteCoin": "USDE", "settleCoin": "USDE"}
    broken = r.PAIR | {"symbol": "BADUSDT", "baseCoin": "BAD", "priceFilter": {}}
    canned.reply(r.INSTRUMENTS, by_market([r.PAIR, broken], [r.CONTRACT, dated, other_coin], [r.USDC_CONTRACT]))
    venue, _ = await canned.connect("bybit")
    usdc, spot, perp = await venue.catalog.all()

    assert [(i.symbol, i.venue_symbol) for i in (usdc, spot, perp)] == [
        (USDC_PERP, "BTCPERP"),
        (SPOT, "BTCUSDT"),
        (PERP, "BTCUSDT"),
    ]
    # Spot's minOrderQty, maxOrderQty and maxOrderAmt are obsolete.
    assert (spot.tick_size, spot.step_size, spot.min_quantity, spot.max_quantity) == ("0.1", *["0.000001"] * 2, "83")
    assert (spot.min_notional, spot.max_notional) == ("5", "")
    assert (perp.tick_size, perp.step_size, perp.min_quantity, perp.max_quantity) == ("0.5", "0.001", "0.002", "700")
    error = await failure(venue.catalog.resolve("BTCUSDT"))
    assert (error.reason_name, SPOT in error.message, PERP in error.message) == ("INVALID_ARGUMENT", True, True)


@pytest.mark.parametrize(("market_type", "symbols"), [("spot", [SPOT]), ("linear", [USDC_PERP, PERP])])
async def test_market_type_narrows_what_is_listed_declared_and_asked(canned, market_type, symbols):
    canned.requests.clear()
    venue, account = await canned.connect("bybit", market_type=market_type)
    await account.open_orders()
    await account.fills(RECENTLY, "")
    assert [item.symbol for item in await venue.catalog.all()] == symbols
    assert (await venue.catalog.resolve("BTCUSDT")).symbol == symbols[-1]
    assert (pb.FEATURE_POSITIONS in venue.capabilities.features) == (market_type == "linear")
    assert {sent.query.get("category", market_type) for sent in canned.requests} == {market_type}


async def test_market_data(canned):
    venue, perp = canned.venue, canned.venue.catalog.of(PERP)
    canned.reply(r.TICKERS, page(r.TICKER))
    ticker = await venue.ticker(perp)
    assert (ticker.last_price, ticker.bid_price, ticker.ask_price) == ("51000.1", "51000", "51000.5")
    assert (ticker.open_price, ticker.high_price, ticker.low_price) == ("50000", "52000", "49000")
    assert (ticker.volume, ticker.quote_volume, ticker.time) == ("700.5", "35000000.25", timestamp(TIME))
    assert await venue.mark_price(perp) == pb.MarkPrice(
        symbol=PERP,
        mark_price="51000.2",
        index_price="51000.3",
        funding_rate="-0.0001",
        next_funding_time=timestamp(TIME + 5000),
        time=timestamp(TIME),
    )

    canned.reply("/v5/market/orderbook", ok(r.BOOK))
    book = await venue.order_book(perp, 7)
    assert [(level.price, level.quantity) for level in book.bids] == [("51000", "1.5"), ("0.00000017", "20")]
    assert canned.requests[-1].query_string == "category=linear&symbol=BTCUSDT&limit=7"

    canned.reply("/v5/market/recent-trade", page(r.TRADE))
    [trade] = await venue.trades(venue.catalog.of(SPOT), 500)
    assert (trade.symbol, trade.trade_id, trade.quantity, trade.side) == (SPOT, "t-1", "0.02", pb.SIDE_SELL)
    assert canned.requests[-1].query["limit"] == "60"

    canned.reply("/v5/market/kline", page(r.CANDLE))
    [candle] = await venue.candles(perp, pb.CANDLE_INTERVAL_2_HOURS, 1000, 5000)
    assert (candle.open, candle.high, candle.low, candle.close, candle.volume, candle.quote_volume) == tuple("241356")
    assert canned.requests[-1].query_string.endswith("&interval=120&start=1000&end=4999&limit=1000")


async def test_rows_of_one_name_get_the_symbol_of_their_category(canned):
    canned.reply(r.RECENT, by_market([r.ORDER], [r.ORDER], [r.ORDER | {"symbol": "BTCPERP"}]))
    spot, perp, usdc = await canned.account.open_orders()
    assert (spot.symbol, usdc.symbol) == (SPOT, USDC_PERP)
    assert perp == r.order(
        venue_order_id="o-1",
        status=pb.ORDER_STATUS_PARTIALLY_FILLED,
        filled_quantity="0.01",
        average_price="51000",
        time_in_force=pb.TIME_IN_FORCE_GTC,
        create_time=timestamp(TIME),
        update_time=timestamp(TIME + 2),
    )


MARKET = {"orderType": "Market", "timeInForce": "IOC"}
MISSED = {"orderStatus": "Cancelled", "timeInForce": "IOC", "rejectReason": "EC_NoImmediateQtyToFill"}
# A step of this pair costs 0.051, and 0.04 is left.
SPENT = MARKET | {"orderStatus": "PartiallyFilledCanceled", "rejectReason": "EC_CancelForNoFullFill"}
SPENT |= {"qty": "510.04", "cumExecValue": "510"}


@pytest.mark.parametrize(
    ("market", "row", "expected"),
    [
        ("usdt", r.ORDER | {"orderStatus": "Triggered"}, {"status": pb.ORDER_STATUS_OPEN}),
        ("usdt", r.STOP | {"orderStatus": "Deactivated"}, {"status": pb.ORDER_STATUS_CANCELED}),
        ("spot", r.ORDER | {"orderStatus": "PartiallyFilledCanceled"}, {"status": pb.ORDER_STATUS_CANCELED}),
        ("usdt", r.ORDER | MISSED, {"status": pb.ORDER_STATUS_EXPIRED}),
        ("usdt", r.ORDER | MISSED | {"rejectReason": "EC_CancelForNoFullFill"}, {"status": pb.ORDER_STATUS_EXPIRED}),
        ("usdt", r.ORDER | MISSED | {"rejectReason": "EC_BySelfMatch"}, {"status": pb.ORDER_STATUS_CANCELED}),
        ("spot", r.ORDER | SPENT, {"status": pb.ORDER_STATUS_FILLED, "filled_quantity": "0.01"}),
        ("spot", r.ORDER | SPENT | {"qty": "510.06"}, {"status": pb.ORDER_STATUS_EXPIRED}),
        ("spot", r.ORDER | SPENT | {"cumExecValue": ""}, {"status": pb.ORDER_STATUS_EXPIRED}),
        ("usdt", r.ORDER | {"orderStatus": "Novel"}, {"status": pb.ORDER_STATUS_UNSPECIFIED}),
        ("usdt", r.ORDER | {"timeInForce": "PostOnly"}, {"post_only": True, "time_in_force": pb.TIME_IN_FORCE_GTC}),
        ("usdt", r.ORDER | {"positionIdx": 2}, {"position_side": pb.POSITION_SIDE_SHORT, "reduce_only": True}),
        ("usdt", r.ORDER | {"positionIdx": 1}, {"position_side": pb.POSITION_SIDE_LONG, "reduce_only": False}),
        ("usdt", r.ORDER | MARKET, {"price": "", "quantity": "0.04", "time_in_force": 0}),
        ("spot", r.ORDER | MARKET, {"quantity": "", "quote_quantity": "0.04"}),
        ("spot", r.ORDER | MARKET | {"marketUnit": "baseCoin"}, {"quantity": "0.04", "quote_quantity": ""}),
        ("spot", r.ORDER | MARKET | {"side": "Sell", "marketUnit": "quoteCoin"}, {"quote_quantity": "0.04"}),
        ("usdt", r.STOP | {"triggerDirection": 2}, {"type": pb.ORDER_TYPE_STOP_MARKET, "trigger_price": "48000"}),
        ("usdt", r.STOP | {"triggerDirection": 1}, {"type": pb.ORDER_TYPE_TAKE_PROFIT_MARKET}),
        ("usdt", r.STOP | {"triggerDirection": 1, "side": "Buy"}, {"type": pb.ORDER_TYPE_STOP_MARKET}),
        ("usdt", r.STOP | {"triggerBy": "MarkPrice"}, {"trigger_source": pb.TRIGGER_SOURCE_MARK_PRICE}),
        ("spot", r.STOP | {"orderType": "Limit", "basePrice": "50000"}, {"type": pb.ORDER_TYPE_STOP_LIMIT}),
        ("spot", r.STOP, {"type": pb.ORDER_TYPE_CONDITIONAL_MARKET}),
        ("usdt", r.ORDER | {"createType": "CreateByLiq"}, {"type": pb.ORDER_TYPE_LIQUIDATION}),
    ],
)
async def test_order_rows(canned, market, row, expected):
    canned.reply(r.RECENT, by_market(**{market: [row]}))
    [order] = await canned.account.open_orders()
    assert {name: getattr(order, name) for name in expected} == expected


async def test_order_rejected_after_its_acknowledgement_carries_bybits_reason(canned):
    canned.reply(r.HISTORY, by_market([r.ORDER | {"orderStatus": "Rejected", "rejectReason": "EC_InvalidAmount"}]))
    [order] = await canned.account.history(RECENTLY)
    assert (order.status, order.rejection.metadata["venue_code"]) == (pb.ORDER_STATUS_REJECTED, "EC_InvalidAmount")


async def test_unreadable_row_is_a_gap_and_hides_no_other(canned):
    canned.reply(r.RECENT, by_market([r.ORDER | {"qty": "many"}, r.STOP]))
    canned.reply(r.EXECUTIONS, by_market([r.EXECUTION | {"side": "None"}], [r.EXECUTION]))
    gaps = Gaps()
    assert [order.venue_order_id for order in await canned.account.open_orders(gaps)] == ["o-2"]
    assert [fill.symbol for fill in (await canned.account.fills(Window(TIME, gaps=gaps), "")).fills] == [PERP]
    canned.reply(r.LOG, page(r.TRANSACTION | {"id": "2", "change": None}, r.TRANSACTION))
    assert len((await canned.account.ledger(LedgerQuery("", TIME, None, 9, (), gaps))).entries) == 2
    assert len(gaps.found) == 3
    assert (await failure(canned.account.open_orders())).reason_name == "BAD_VENUE_REPLY"


async def test_spot_fee_is_in_the_coin_received_and_a_rebate_in_the_other(canned):
    changes = [{}, {"side": "Sell"}, {"execFee": "-0.1"}, {"side": "Sell", "execFee": "-0.1"}, {"feeCurrency": "MNT"}]
    rows = [r.EXECUTION | change | {"execId": f"e-{n}"} for n, change in enumerate(changes)]
    canned.reply(r.EXECUTIONS, by_market(rows))
    fills = (await canned.account.fills(RECENTLY, "")).fills
    assert [fill.fee_asset for fill in fills] == ["BTC", "USDT", "USDT", "BTC", "MNT"]
    assert [fill.fee for fill in fills[1:3]] == ["0.306", "-0.1"]
    assert {(fill.quantity, fill.realized_pnl) for fill in fills} == {("0.01", "")}


@pytest.mark.parametrize("kind", ["BustTrade", "AdlTrade", "Delivery"])
async def test_forced_trade_is_a_fill_on_a_liquidation_order_and_funding_is_no_fill(canned, kind):
    forced = r.EXECUTION | {"execType": kind, "orderQty": "0.010", "leavesQty": "0", "closedSize": "0.010"}
    canned.reply(r.EXECUTIONS, by_market(usdt=[r.FUNDING | {"side": "None"}, forced]))
    canned.reply(r.POSITIONS, page(r.FLAT | {"positionIdx": 1}, r.FLAT | {"positionIdx": 2}))
    canned.reply(r.LOG, page(r.TRANSACTION | {"tradeId": "e-9", "cashFlow": "1"}, r.TRANSACTION))
    batch = await canned.account.fills(RECENTLY, "")

    [fill], [order] = batch.fills, batch.orders
    assert (fill.fill_id, fill.fee_asset, fill.realized_pnl) == ("e-1", "USDT", "12.5")
    assert (order.venue_order_id, order.type, order.status) == (
        "o-1",
        pb.ORDER_TYPE_LIQUIDATION,
        pb.ORDER_STATUS_FILLED,
    )
    assert fill.position_side == order.position_side == pb.POSITION_SIDE_SHORT
    assert all("execType" not in sent.query for sent in canned.sent(r.EXECUTIONS))


async def test_execution_is_a_fill_only_if_its_type_is_known_to_move_the_position(canned):
    kinds = ("BlockTrade", "ForwardSplitSettle", "ForwardSplitOpen", "Dividend", "SessionSettlePnL", "Novel")
    canned.reply(r.EXECUTIONS, by_market(usdt=[r.EXECUTION | {"execType": kind, "execId": kind} for kind in kinds]))
    window = RECENTLY._replace(gaps=Gaps())
    assert [fill.fill_id for fill in (await canned.account.fills(window, "")).fills] == list(kinds[:3])
    [gap] = window.gaps.found
    assert "Novel" in gap.problem


async def test_fill_is_not_held_up_by_a_failing_transaction_log_or_position_list(canned):
    canned.reply(r.EXECUTIONS, by_market(usdt=[r.EXECUTION | {"closedSize": "0.01"}]))
    canned.reply(r.LOG, r.refused(10016))
    canned.reply(r.POSITIONS, r.refused(10016))
    [fill] = (await canned.account.fills(RECENTLY, "")).fills
    assert (fill.quantity, fill.realized_pnl) == ("0.01", "")


async def test_long_range_is_read_a_week_at_a_time_up_to_the_present(canned):
    since = TIME - 20 * DAY
    await canned.account.fills(Window(since), "")
    spans = [(int(sent.query["startTime"]), int(sent.query["endTime"])) for sent in canned.sent(r.EXECUTIONS)]
    assert spans == [(since + week * 7 * DAY, since + (week + 1) * 7 * DAY) for week in range(3)] * 2
    assert spans[-1][1] > now_ms()


async def test_list_that_never_moves_on_is_an_error(canned):
    canned.reply(r.RECENT, page(r.ORDER, cursor="stuck"))
    assert "same page" in (await failure(canned.account.open_orders())).message


@pytest.mark.parametrize(
    ("mode", "changes", "available", "locked"),
    [
        ("REGULAR_MARGIN", {}, "850", "150"),
        ("REGULAR_MARGIN", {"unrealisedPnl": "-50", "bonus": "5"}, "795", "150"),
        ("REGULAR_MARGIN", {"unrealisedPnl": "-900"}, "0", "150"),
        ("ISOLATED_MARGIN", {"unrealisedPnl": "-20"}, "850", "150"),
        ("PORTFOLIO_MARGIN", {"totalOrderIM": "", "totalPositionIM": ""}, "", ""),
    ],
)
async def test_total_is_the_wallet_without_unrealised_profit(canned, mode, changes, available, locked):
    canned.reply(r.INFO, r.info(mode))
    canned.reply(r.WALLET, r.wallet(r.COIN | changes))
    [balance] = await canned.account.balances()
    assert (balance.asset, balance.total, balance.available, balance.locked) == ("USDT", "1000", available, locked)


@pytest.mark.parametrize(
    ("changes", "total", "borrowed"),
    [
        ({"spotBorrow": "0"}, "1000", ""),  # Unset, or a reduce-only account could not sell on spot.
        ({"spotBorrow": "400", "borrowAmount": "400"}, "1000", "400"),
        ({"walletBalance": "-70", "borrowAmount": "70"}, "0", "70"),
        ({"walletBalance": "-70", "spotBorrow": "400", "borrowAmount": "470"}, "0", "470"),
        ({"unrealisedPnl": "-1200", "borrowAmount": "200"}, "1000", ""),
    ],
)
async def test_debt_is_counted_once_and_an_unrealised_loss_is_none(canned, changes, total, borrowed):
    canned.reply(r.WALLET, r.wallet(r.COIN | changes))
    [balance] = await canned.account.balances()
    assert (balance.total, balance.borrowed) == (total, borrowed)


async def test_positions_of_both_settlement_coins(canned):
    canned.reply(r.POSITIONS, by_market(usdt=[r.POSITION, r.FLAT], usdc=[r.POSITION | {"symbol": "BTCPERP"}]))
    usdt, usdc = await canned.account.positions()
    assert usdc.symbol == USDC_PERP
    assert usdt == pb.Position(
        symbol=PERP,
        side=pb.POSITION_SIDE_SHORT,
        quantity="0.5",
        entry_price="50000",
        mark_price="49900",
        liquidation_price="54000",
        leverage="10",
        margin="2500",
        margin_mode=pb.MARGIN_MODE_CROSS,
        unrealized_pnl="50",
        realized_pnl="-13.75",
        update_time=timestamp(TIME),
    )


async def test_ledger_row_is_split_into_profit_funding_and_fee(canned):
    settlement = {"type": "SETTLEMENT", "funding": "-0.4", "fee": "0", "cashFlow": "3", "change": "2.6", "id": "2"}
    leg = {"category": "spot", "fee": "0", "cashFlow": "-510", "change": "-510", "id": "1"}
    canned.reply(r.LOG, page(r.TRANSACTION, r.TRANSACTION | settlement, r.TRANSACTION | leg))
    entries = (await canned.account.ledger(LedgerQuery("", TIME, None, 10, ()))).entries
    assert [(entry.type, entry.amount, entry.symbol) for entry in entries] == [
        (pb.LEDGER_ENTRY_TYPE_FEE, "-0.306", PERP),
        (pb.LEDGER_ENTRY_TYPE_REALIZED_PNL, "12.5", PERP),
        (pb.LEDGER_ENTRY_TYPE_FUNDING, "-0.4", PERP),
        (pb.LEDGER_ENTRY_TYPE_REALIZED_PNL, "3", PERP),
        (pb.LEDGER_ENTRY_TYPE_TRADE, "-510", SPOT),
    ]
    assert [entry.balance for entry in entries[:2]] == ["1012.194", "1012.5"]


@pytest.mark.parametrize("size", [1, 3, 4, 100])
async def test_ledger_pages_give_each_entry_once_though_rows_share_an_id_a_millisecond_and_no_order(canned, size):
    moments = [TIME, *[TIME - 1] * 5, TIME - 7 * DAY, TIME - 200 * DAY]
    rows = [r.TRANSACTION | {"tradeId": f"e-{n}", "transactionTime": str(at)} for n, at in enumerate(moments)]

    def answer(seen):
        start, end, skip = (int(seen.query.get(name, 0)) for name in ("startTime", "endTime", "cursor"))
        assert end - start <= 7 * DAY
        if not skip:
            rows[1:6] = [*rows[2:6], rows[1]]
        listed = [row for row in rows if start <= int(row["transactionTime"]) <= end]
        return page(*listed[skip : skip + 2], cursor=str(skip + 2))

    canned.reply(r.LOG, answer)
    entries, cursor = [], ()
    while True:
        found = await canned.account.ledger(LedgerQuery("", TIME - 210 * DAY, None, size, cursor))
        assert len(found.entries) <= size
        entries += found.entries
        if not (cursor := found.cursor):
            break
    assert len(entries) == len({entry.entry_id for entry in entries}) == 2 * len(rows)
    assert [entry.time.ToMilliseconds() for entry in entries[::2]] == moments
