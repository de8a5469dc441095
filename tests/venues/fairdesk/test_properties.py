import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.wire import AMOUNTS, check_frame, damaged, spellings
from tests.venues.fairdesk import replies as r
from tests.venues.fairdesk.replies import BTC, PRIVATE, PUBLIC, ok, page
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.permit import UNCONDITIONAL

INSTRUMENT = pb.Instrument(symbol=BTC, venue_symbol="btcusdt")
ORDER = {"symbol": BTC, "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "position_side": pb.POSITION_SIDE_LONG}
CALLS = {
    f"{PUBLIC}/md/ticker24h": (ok(r.TICKER), lambda c: c.venue.ticker(INSTRUMENT)),
    f"{PUBLIC}/md/orderbook": (r.BOOK, lambda c: c.venue.order_book(INSTRUMENT, 5)),
    f"{PUBLIC}/md/trade-recent": (ok({"trades": [r.TRADE]}), lambda c: c.venue.trades(INSTRUMENT, 5)),
    f"{PUBLIC}/md/kline": (ok([r.CANDLE]), lambda c: c.venue.candles(INSTRUMENT, pb.CANDLE_INTERVAL_1_DAY, 0, 9)),
    f"{PRIVATE}/trade/place-order": (ok(r.PLACED), lambda c: c.account.place(pb.Order(**ORDER), UNCONDITIONAL)),
    f"{PRIVATE}/trade/open-orders": (ok([r.OPEN_ORDER]), lambda c: c.account.open_orders()),
    f"{PRIVATE}/account/order-histories": (page(r.PAST_ORDER), lambda c: c.account.history(Window(0))),
    f"{PRIVATE}/account/trade-histories": (page(r.FILL), lambda c: c.account.fills(Window(0), "")),
    f"{PRIVATE}/account/balance": (ok(r.WALLETS), lambda c: c.account.balances()),
    f"{PRIVATE}/account/positions": (ok([r.POSITION]), lambda c: c.account.positions()),
    f"{PRIVATE}/account/transaction-histories": (
        page(r.TRANSACTION),
        lambda c: c.account.ledger(LedgerQuery("", None, None, 5, ())),
    ),
}
FRAMES = (r.DEPTH_PUSH, r.TRADE_PUSH, r.MARK_PUSH, r.TICKER_PUSH, r.KLINE_PUSH)


@pytest.mark.parametrize("route", CALLS)
@settings(max_examples=60)
@given(data=st.data())
async def test_damaged_reply_is_a_typed_error_or_a_sound_result(canned, route, data):
    good, call = CALLS[route]
    await canned.check_damaged(route, good, data.draw(damaged(good)), lambda: call(canned))


@settings(max_examples=150)
@given(frame=st.sampled_from(FRAMES).flatmap(damaged))
async def test_damaged_frame_is_a_typed_error_or_sound_events(canned, frame):
    await check_frame(canned, frame)


@settings(max_examples=50)
@given(price=AMOUNTS, quantity=AMOUNTS, data=st.data())
async def test_amounts_survive_the_round_trip_however_the_venue_writes_them(canned, price, quantity, data):
    echo = {"price": data.draw(spellings(price)), "origQty": data.draw(spellings(quantity))}
    canned.reply(f"{PRIVATE}/trade/place-order", ok(r.PLACED | echo))
    placed = await canned.account.place(pb.Order(**ORDER, price=price, quantity=quantity), UNCONDITIONAL)
    sent = canned.requests[-1].json
    assert (sent["price"], sent["quantity"]) == (placed.price, placed.quantity) == (price, quantity)
