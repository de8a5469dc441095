import pytest

from tests.support.wire import failure
from tests.venues.xwings import replies as r
from tests.venues.xwings.replies import PAIR, TIME, page
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.errors import Effect
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.times import timestamp

PASSCODE = {"passcode": "open-sesame"}
LIMIT = {"type": pb.ORDER_TYPE_LIMIT, "side": pb.SIDE_BUY, "price": "0.05", "quantity": "3"}


async def test_instrument_id_is_opaque_and_futures_and_bad_rows_are_left_out(canned):
    rows = [
        r.INSTRUMENT | {"instrumentId": "X-9"},
        r.INSTRUMENT | {"instrumentId": "F1", "asset": "LTC", "instrumentType": "FUTURES", "expiry": TIME},
        r.INSTRUMENT | {"instrumentId": "B1", "asset": "BAD", "lotSize": ""},
    ]
    canned.reply("/instruments", rows)
    venue, _ = await canned.connect("xwings", account=PASSCODE)
    [item] = await venue.catalog.all()
    assert (item.symbol, item.venue_symbol, item.tick_size, item.step_size) == (PAIR, "X-9", "0.00001", "0.05")
    assert (item.min_quantity, item.max_quantity, item.max_price) == ("0.25", "", "8")


@pytest.mark.parametrize(
    ("edition", "prefix", "level", "unit"), [("page", "", "bookLevel", 1000), ("later", "/api", "level", 1)]
)
async def test_market_data_follows_the_editions_paths_names_and_time_units(canned, edition, prefix, level, unit):
    venue, _ = await canned.connect("xwings", account=PASSCODE, edition=edition)
    pair, opened = venue.catalog.of(PAIR), 1_710_000_000_000
    canned.reply(f"{prefix}/ticker", r.TICKER | {"bestAsk": "0"})
    canned.reply(f"{prefix}/orderbook", r.BOOK)
    canned.reply(f"{prefix}/trades", [r.TRADE])
    canned.reply(f"{prefix}/charts", [r.CANDLE | {"startTime": opened // unit}])

    assert await venue.ticker(pair) == pb.Ticker(
        symbol=PAIR,
        last_price="0.052",
        bid_price="0.0519",
        high_price="0.06",
        low_price="0.04",
        volume="310.5",
        time=timestamp(TIME),
    )
    book = await venue.order_book(pair, 5)
    assert [(each.price, each.quantity) for each in (*book.bids, *book.asks)] == [("0.0519", "4"), ("0.0521", "6")]
    assert canned.requests[-1].query == {"instrumentId": "ETHBTC", level: "2"}
    [trade] = await venue.trades(pair, 5)
    assert (trade.trade_id, trade.quantity, trade.side, trade.time) == ("903", "1.5", pb.SIDE_SELL, timestamp(TIME))

    [candle] = await venue.candles(pair, pb.CANDLE_INTERVAL_5_MINUTES, opened, opened + 300_000)
    assert (candle.open_time, candle.open, candle.high, candle.low, candle.close) == (timestamp(opened), *"2413")
    asked = canned.requests[-1].query
    assert (int(asked["startTime"]), int(asked["endTime"])) == (opened // unit, (opened + 299_999) // unit)


@pytest.mark.parametrize(
    ("terms", "fields"),
    [
        (
            LIMIT | {"post_only": True, "self_trade_prevention": pb.SELF_TRADE_PREVENTION_CANCEL_INCOMING},
            {"orderType": "LIMIT", "price": "0.05", "size": "3", "postOnly": True, "selfTradePrevention": "CN"},
        ),
        ({"type": pb.ORDER_TYPE_MARKET, "quote_quantity": "0.2"}, {"orderType": "MARKET", "quoteAmount": "0.2"}),
        (
            {"type": pb.ORDER_TYPE_STOP_MARKET, "quote_quantity": "0.2", "trigger_price": "0.06"},
            {"orderType": "STOP_ENTRY", "quoteAmount": "0.2", "stopPrice": "0.06"},
        ),
        (
            LIMIT | {"type": pb.ORDER_TYPE_STOP_LIMIT, "side": pb.SIDE_SELL, "trigger_price": "0.04"},
            {"orderType": "STOP_LOSS_LIMIT", "side": "SELL", "price": "0.05", "size": "3", "stopPrice": "0.04"},
        ),
    ],
)
async def test_placement_sends_only_what_is_set_and_its_ack_is_not_a_result(canned, terms, fields):
    canned.reply("POST /newOrder", r.ACK)
    order = pb.Order(**{"symbol": PAIR, "side": pb.SIDE_BUY, "venue_client_order_id": "vgabc"} | terms)
    placed = await canned.account.place(order, UNCONDITIONAL)
    assert canned.requests[-1].json == {"instrumentId": "ETHBTC", "clientOrderId": "vgabc", "side": "BUY"} | fields
    assert (placed.venue_order_id, placed.status, placed.filled_quantity) == ("5f0c-11", pb.ORDER_STATUS_PENDING, "")


async def test_orders_read_empty_and_zero_as_unset_and_a_pending_cancel_as_open(canned):
    statuses = ("PENDING_NEW", "NEW", "PARTIAL_FILLED", "PENDING_CANCEL", "FILLED", "CANCELLED", "PARKED")
    by_quote = {"orderId": "q", "orderType": "MARKET", "price": "0", "size": "0", "stopPrice": ""}
    rows = [r.ORDER | {"orderId": status, "orderStatus": status} for status in statuses]
    canned.reply("/allOrders", page(*rows, r.ORDER | by_quote | {"totalExecutedSize": "4", "avgExecutedPrice": "0.05"}))
    *orders, market = await canned.account.history(Window(0))

    names = [pb.OrderStatus.Name(order.status).removeprefix("ORDER_STATUS_") for order in orders]
    assert names == ["PENDING", "OPEN", "PARTIALLY_FILLED", "OPEN", "FILLED", "CANCELED", "UNSPECIFIED"]
    assert (orders[0].price, orders[0].trigger_price, orders[0].average_price) == ("0.05", "", "")
    assert (market.price, market.quantity, market.filled_quantity, market.average_price) == ("", "", "4", "0.05")


async def test_look_up_by_client_id_scans_open_orders_and_then_history(canned):
    canned.reply("/openOrders", page(r.ORDER))
    canned.reply("/allOrders", page(r.ORDER | {"orderId": "gone", "clientOrderId": "vgabc", "orderStatus": "FILLED"}))
    seen = await canned.account.look_up([pb.Order(symbol=PAIR, venue_client_order_id="vgabc")], Window(0))
    assert [order.venue_order_id for order in seen if order.venue_client_order_id == "vgabc"] == ["gone"]
    assert [sent.path for sent in canned.requests[-2:]] == ["/openOrders", "/allOrders"]

    await canned.account.look_up([pb.Order(symbol=PAIR, venue_order_id="a&orderStatus=NEW")], Window(0))
    assert canned.requests[-1].query == {"orderId": "a&orderStatus=NEW", "pageNumber": "1", "pageSize": "100"}


async def test_fills_name_no_fee_asset_and_may_share_an_id_across_instruments(canned):
    canned.reply("/fills", page(r.FILL | {"instrumentId": "LTCBTC", "orderId": "other"}, r.FILL))
    ours, other = (await canned.account.fills(Window(0), "")).fills
    assert (ours.fill_id, ours.symbol, other.fill_id, other.symbol) == ("903", PAIR, "903", "LTCBTC")
    assert (ours.fee, ours.fee_asset, ours.liquidity) == ("0.000078", "", pb.LIQUIDITY_UNSPECIFIED)


async def test_balance_is_locked_by_what_is_not_available(canned):
    canned.reply("/accounts", [r.BALANCE])
    assert await canned.account.balances() == [pb.Balance(asset="ETH", total="12.5", available="9.25", locked="3.25")]


@pytest.mark.parametrize("shape", [list, lambda rows: page(*rows)], ids=["bare", "paged"])
async def test_ledger_rows_that_share_a_transaction_id_get_ids_of_their_own(canned, shape):
    canned.reply("/accountHistory", shape([r.ENTRY | {"transactionType": "TRADE_FEE", "amount": "-0.0001"}, r.ENTRY]))
    (fee, trade), cursor = await canned.account.ledger(LedgerQuery("", None, None, 10, ()))
    assert (fee.type, fee.amount, trade.type) == (pb.LEDGER_ENTRY_TYPE_FEE, "-0.0001", pb.LEDGER_ENTRY_TYPE_TRADE)
    assert (fee.entry_id != trade.entry_id, trade.reference_id, list(cursor)) == (True, "ETH/BTC:903", [])


@pytest.mark.parametrize(
    ("http", "code", "reason", "effect"),
    [
        (400, "EXCEED_BALANCE", "INSUFFICIENT_FUNDS", Effect.REFUSED),
        (200, "SIZE_LESS_THAN_MIN_SIZE", "ORDER_TOO_SMALL", Effect.REFUSED),
        (400, "UNIQUE_ORDER_ID_REQUIRED", "INVALID_ARGUMENT", Effect.REFUSED),
        (400, "INSTRUMENT_INACTIVED", "MARKET_CLOSED", Effect.REFUSED),
        (400, "NEVER_HEARD_OF", "VENUE_REJECTED", Effect.REFUSED),
        (400, "CLIENT_ORDER_ID_EXISTS", "VENUE_FAILED", Effect.UNKNOWN),
        (400, "INTERNAL_SERVER_ERROR", "VENUE_FAILED", Effect.UNKNOWN),
        (400, "TOO_MANY_REQUESTS", "RATE_LIMITED", Effect.NONE),
        (401, "BAD_PASSCODE", "CREDENTIALS_REFUSED", Effect.NONE),
    ],
)
async def test_errors_say_what_became_of_a_placement(canned, http, code, reason, effect):
    canned.reply("POST /newOrder", {"errorCode": code, "errorData": "{}"}, http)
    error = await failure(canned.account.place(pb.Order(symbol=PAIR, **LIMIT), UNCONDITIONAL))
    assert (error.reason_name, error.effect, error.metadata) == (reason, effect, {"venue_code": code})
    assert len(canned.sent("/newOrder")) == 1
