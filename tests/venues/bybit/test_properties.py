import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.wire import AMOUNTS, check_frame, damaged, spellings
from tests.venues.bybit import replies as r
from tests.venues.bybit.replies import PERP, TIME, ok, page, pushed
from venuegate.adapter.protocol import Channel, LedgerQuery, Topic, Window
from venuegate.gen import pb
from venuegate.kit.permit import UNCONDITIONAL

BTC = pb.Instrument(symbol=PERP, venue_symbol="BTCUSDT", kind=pb.INSTRUMENT_KIND_LINEAR_PERPETUAL)


async def place_in_a_batch(canned):
    [result] = await canned.account.place_many([r.order()], UNCONDITIONAL)
    if isinstance(result, Exception):
        raise result
    assert result.venue_order_id
    return result


async def fills(canned):
    return (await canned.account.fills(Window(TIME), "")).fills


CALLS = {
    r.TICKERS: (page(r.TICKER), lambda c: c.venue.ticker(BTC)),
    "/v5/market/orderbook": (ok(r.BOOK), lambda c: c.venue.order_book(BTC, 5)),
    "/v5/market/recent-trade": (page(r.TRADE), lambda c: c.venue.trades(BTC, 5)),
    "/v5/market/kline": (page(r.CANDLE), lambda c: c.venue.candles(BTC, pb.CANDLE_INTERVAL_1_DAY, 0, 9)),
    r.PLACE: (ok(r.TAKEN), lambda c: c.account.place(r.order(), UNCONDITIONAL)),
    "/v5/order/create-batch": (r.batch(0), place_in_a_batch),
    r.RECENT: (page(r.ORDER, r.STOP), lambda c: c.account.open_orders()),
    r.EXECUTIONS: (page(r.EXECUTION), fills),
    r.WALLET: (r.wallet(r.COIN), lambda c: c.account.balances()),
    r.POSITIONS: (page(r.POSITION), lambda c: c.account.positions()),
    # Two rows, since one whose time is damaged is outside the range that was asked for.
    r.LOG: (
        page(r.TRANSACTION, r.TRANSACTION | {"id": "2"}),
        lambda c: c.account.ledger(LedgerQuery("", TIME, None, 5, ())),
    ),
}
FRAMES = {
    Topic(Channel.BOOK, PERP): pushed("orderbook.200.BTCUSDT", r.BOOK),
    Topic(Channel.TICKER, PERP): pushed("tickers.BTCUSDT", r.TICKER),
    Topic(Channel.MARK_PRICE, PERP): pushed("tickers.BTCUSDT", r.TICKER),
    Topic(Channel.TRADES, PERP): r.TRADE_PUSH,
    Topic(Channel.CANDLES, PERP, pb.CANDLE_INTERVAL_1_DAY): r.CANDLE_PUSH,
}


@pytest.mark.parametrize("route", CALLS)
@settings(max_examples=60)
@given(data=st.data())
async def test_damaged_reply_is_a_typed_error_or_a_sound_result(canned, route, data):
    good, call = CALLS[route]
    await canned.check_damaged(route, good, data.draw(damaged(good)), lambda: call(canned))


@settings(max_examples=120)
@given(topic=st.sampled_from(list(FRAMES)), data=st.data())
async def test_damaged_frame_is_a_typed_error_or_sound_events(canned, topic, data):
    await check_frame(canned, data.draw(damaged(FRAMES[topic])), topic)


@settings(max_examples=40)
@given(price=AMOUNTS, quantity=AMOUNTS, data=st.data())
async def test_amounts_survive_the_round_trip_however_the_venue_writes_them(canned, price, quantity, data):
    canned.reply(r.PLACE, ok(r.TAKEN))
    canned.reply(
        r.RECENT, page(r.ORDER | {"price": data.draw(spellings(price)), "qty": data.draw(spellings(quantity))})
    )
    await canned.account.place(r.order(price=price, quantity=quantity), UNCONDITIONAL)
    sent = canned.requests[-1].json
    [seen] = await canned.account.look_up([r.order()], Window(TIME))
    assert (sent["price"], sent["qty"]) == (seen.price, seen.quantity) == (price, quantity)
