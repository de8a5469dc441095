import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.wire import AMOUNTS, check_frame, damaged, spellings
from tests.venues.xwings import replies as r
from tests.venues.xwings.replies import PAIR, page
from venuegate.adapter.protocol import LedgerQuery, Window
from venuegate.gen import pb
from venuegate.kit.permit import UNCONDITIONAL

INSTRUMENT = pb.Instrument(symbol=PAIR, venue_symbol="ETHBTC")
ORDER = {"symbol": PAIR, "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT}
CALLS = {
    "/ticker": (r.TICKER, lambda c: c.venue.ticker(INSTRUMENT)),
    "/orderbook": (r.BOOK, lambda c: c.venue.order_book(INSTRUMENT, 5)),
    "/trades": ([r.TRADE], lambda c: c.venue.trades(INSTRUMENT, 5)),
    "/charts": ([r.CANDLE], lambda c: c.venue.candles(INSTRUMENT, pb.CANDLE_INTERVAL_1_DAY, 0, 9)),
    "/newOrder": (r.ACK, lambda c: c.account.place(pb.Order(**ORDER), UNCONDITIONAL)),
    "/openOrders": (page(r.ORDER), lambda c: c.account.open_orders()),
    "/fills": (page(r.FILL), lambda c: c.account.fills(Window(0), "")),
    "/accounts": ([r.BALANCE], lambda c: c.account.balances()),
    "/accountHistory": (page(r.ENTRY), lambda c: c.account.ledger(LedgerQuery("", None, None, 5, ()))),
    "/withdraw": (r.WITHDRAWAL, lambda c: c.account.withdraw("ETH", "1", "vault", UNCONDITIONAL)),
}
FRAMES = (r.TICKER_PUSH, r.TRADE_PUSH, r.BOOK_SNAPSHOT, r.CHART_SNAPSHOT, r.CHART_PUSH)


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
@given(price=AMOUNTS, size=AMOUNTS, data=st.data())
async def test_amounts_survive_the_round_trip_however_the_venue_writes_them(canned, price, size, data):
    canned.reply("/newOrder", r.ACK)
    await canned.account.place(pb.Order(**ORDER, price=price, quantity=size), UNCONDITIONAL)
    sent = canned.requests[-1].json
    echo = {"price": data.draw(spellings(price)), "size": data.draw(spellings(size))}
    canned.reply("/openOrders", page(r.ORDER | echo))
    [listed] = await canned.account.open_orders()
    assert (sent["price"], sent["size"]) == (listed.price, listed.quantity) == (price, size)
