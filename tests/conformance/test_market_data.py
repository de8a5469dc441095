import time
from decimal import Decimal
from functools import partial
from itertools import pairwise

from google.protobuf.timestamp_pb2 import Timestamp

from tests.conformance.rig import BUY, SELL, amounts, house_levels, levels
from tests.conformance.targets import every_target
from venuegate.gen import pb
from venuegate.kit.times import INTERVAL_MS
from venuegate.sandbox.venues import load_venue

pytestmark = every_target


async def test_instruments_ticker_book_and_trades_are_the_venues(rig):
    venue = load_venue(rig.venue)
    markets = venue.rules({key: values[0] for key, values in venue.options.items()} | rig.target.options).markets
    markets = [market for market in markets if market.name not in rig.target.unserved]
    if rig.through_ccxt:
        markets = [market for market in markets if bool(market.settle) == rig.contract]
    listed = await rig.everything("ListInstruments", "instruments", page_size=3)
    assert sorted(item.venue_symbol for item in listed if item.active) == sorted(market.name for market in markets)
    for market in markets:
        spelling = market.name
        if namesakes := [other for other in markets if other.name == market.name and other is not market]:
            error = await rig.refuses(partial(rig.ListInstruments, symbol=spelling), "INVALID_ARGUMENT")
            assert all(each.symbol in error.message for each in (market, *namesakes))
            spelling = market.symbol
        [item] = (await rig.ListInstruments(symbol=spelling)).instruments
        step = market.step if market.inverse else market.step * market.multiplier
        assert (item.symbol.casefold(), item.active) == (market.symbol.casefold(), True)
        assert (item.kind == pb.INSTRUMENT_KIND_SPOT) == (market.settle is None)
        assert (item.quantity_unit == pb.QUANTITY_UNIT_CONTRACTS) == market.inverse
        assert amounts(item.tick_size, item.step_size) == (market.tick, step)

    await rig.move_price(60500)
    await rig.control.place(rig.account, rig.symbol, "buy", "0.03", 60501)
    await rig.control.place(rig.account, rig.symbol, "sell", "0.02", 60499)
    ticker = (await rig.GetTicker(symbol=rig.target.symbol("BTC").lower())).ticker
    assert (ticker.symbol, ticker.last_price) == (rig.symbol, "60499")
    assert ticker.bid_price in ("", "60499")
    assert ticker.ask_price in ("", "60501")
    assert ticker.mark_price in ("", "60500")

    book = (await rig.GetOrderBook(symbol=rig.symbol, depth=7)).order_book
    assert (book.symbol, levels(book)) == (rig.symbol, house_levels(60500, 7))

    first = await rig.ListTrades(symbol=rig.symbol, page_size=1)
    second = await rig.ListTrades(symbol=rig.symbol, page_size=1, page_token=first.next_page_token)
    [sold], [bought] = first.trades, second.trades
    assert [(t.symbol, t.price, t.quantity) for t in (sold, bought)] == [
        (rig.symbol, "60499", "0.02"),
        (rig.symbol, "60501", "0.03"),
    ]
    assert (sold.side, bought.side) in ((SELL, BUY), (0, 0))
    assert abs(sold.time.ToMilliseconds() - (await rig.control.fills(rig.account))[-1].time) < 1000

    assert (await rig.refuses(partial(rig.GetTicker, symbol="NONE/USDT"), "SYMBOL_NOT_FOUND")).field == "symbol"


async def test_candles_come_in_each_declared_interval_and_page_back_without_a_gap(rig):
    await rig.move_price(60500)
    for interval, length in INTERVAL_MS.items():
        read = partial(rig.ListCandles, symbol=rig.symbol, interval=interval, page_size=3)
        if interval not in rig.capabilities.candle_intervals:
            sent = len(await rig.control.requests(rig.venue, "candles"))
            await rig.refuses(read, "UNSUPPORTED_OPTION")
            assert len(await rig.control.requests(rig.venue, "candles")) == sent
            continue
        candles = (await read()).candles
        assert len(candles) >= 2, pb.CandleInterval.Name(interval)
        assert candles[-1].close == "60500"
        for gap in gaps(candles):
            assert 0.9 * length <= gap <= length  # Months differ.
        for candle in candles:
            low, high, *ends = amounts(candle.low, candle.high, candle.open, candle.close)
            assert low <= min(ends) <= max(ends) <= high
            if not (rig.through_ccxt and rig.btc.contract_size not in ("", "1")):  # There, ccxt hides its unit.
                assert Decimal(candle.volume) >= 0

    end = int(time.time()) // 60 * 60 - 600
    span = {"symbol": rig.symbol, "start_time": Timestamp(seconds=end - 25 * 60), "end_time": Timestamp(seconds=end)}
    if await rig.offers(pb.FEATURE_CANDLE_RANGE, partial(rig.ListCandles, **span)):
        whole = (await rig.ListCandles(**span)).candles
        paged = await rig.everything("ListCandles", "candles", **span, page_size=10)
        assert [candle.open_time.seconds for candle in whole] == list(range(end - 25 * 60, end, 60))
        assert paged == [*whole[15:], *whole[5:15], *whole[:5]]


def gaps(candles):
    return [later - earlier for earlier, later in pairwise(candle.open_time.ToMilliseconds() for candle in candles)]
