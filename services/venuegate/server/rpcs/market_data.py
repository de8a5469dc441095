from collections.abc import AsyncIterator, Callable
from contextlib import aclosing
from typing import Any, NamedTuple, cast

from venuegate.adapter.orders import unsupported_option
from venuegate.adapter.protocol import Channel, Topic, Venue
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.book import STREAM_DEPTH
from venuegate.kit.errors import invalid, unsupported
from venuegate.market.feeds import Latest, Render, Series
from venuegate.market.hub import Hub
from venuegate.server.pages import MAX_PAGE, Page, bounded

_DEFAULT_DEPTH = 20


class Market(NamedTuple):
    venue: Venue
    hub: Hub
    description: pb.Venue


async def list_venues(market: Market, request: pb.ListVenuesRequest) -> pb.ListVenuesResponse:
    return pb.ListVenuesResponse(venues=[market.description])


async def list_instruments(market: Market, request: pb.ListInstrumentsRequest) -> pb.ListInstrumentsResponse:
    page, catalog = Page(request), market.venue.catalog
    listed = [await catalog.resolve(request.symbol)] if request.symbol else await catalog.all()
    instruments, token = page.of(listed, lambda instrument: instrument.symbol)
    return pb.ListInstrumentsResponse(instruments=instruments, next_page_token=token)


async def get_ticker(market: Market, request: pb.GetTickerRequest) -> pb.GetTickerResponse:
    return pb.GetTickerResponse(ticker=await market.venue.ticker(await market.venue.catalog.resolve(request.symbol)))


async def get_order_book(market: Market, request: pb.GetOrderBookRequest) -> pb.GetOrderBookResponse:
    depth = bounded("depth", request.depth, _DEFAULT_DEPTH, MAX_PAGE)
    instrument = await market.venue.catalog.resolve(request.symbol)
    return pb.GetOrderBookResponse(order_book=await market.venue.order_book(instrument, depth))


async def list_trades(market: Market, request: pb.ListTradesRequest) -> pb.ListTradesResponse:
    page = Page(request)
    # The place is a time and how many trades of that millisecond have been given, since not all have ids.
    last_ms, given = page.numbers(2) or (times.LATEST, 0)
    instrument = await market.venue.catalog.resolve(request.symbol)
    trades = await market.venue.trades(instrument, min(page.size + 1, MAX_PAGE) if page.first else MAX_PAGE)
    older = [trade for trade in trades if times.millis(trade.time) <= last_ms]
    shown, token = older[given : given + page.size], ""
    if len(older) > given + page.size:
        last = shown[-1].time
        token = page.token(times.millis(last), sum(t.time == last for t in older[: given + page.size]))
    return pb.ListTradesResponse(trades=shown, next_page_token=token)


async def list_candles(market: Market, request: pb.ListCandlesRequest) -> pb.ListCandlesResponse:
    venue, page, interval = market.venue, Page(request), _interval(market.venue, request.interval)
    ranged = pb.FEATURE_CANDLE_RANGE in venue.capabilities.features
    for field in ("start_time", "end_time"):
        if request.HasField(field) and not ranged:
            raise unsupported_option(field, "is not offered by this venue, which gives only the latest candles")
    instrument = await venue.catalog.resolve(request.symbol)
    await venue.clock.ready()
    earliest, now = times.millis(request.start_time), venue.clock.now_ms() + times.SECOND
    if request.HasField("end_time") and times.millis(request.end_time) <= earliest:
        raise invalid("end_time", "must be after start_time")
    [end] = page.numbers(1) or [min(times.millis(request.end_time) or now, now)]
    # One more than the page holds, since the newest interval may not have begun at the venue.
    start = max(earliest, end - min(page.size + 1, MAX_PAGE) * times.INTERVAL_MS[interval])
    if start >= end:
        return pb.ListCandlesResponse()
    found = {times.millis(c.open_time): c for c in await venue.candles(instrument, interval, start, end)}
    opens = sorted(opened for opened in found if not ranged or start <= opened < end)[-page.size :]
    oldest = opens[0] if opens else start
    # With no start to reach, paging ends at the first stretch without a candle.
    more = ranged and (oldest - times.INTERVAL_MS[interval] >= earliest if opens else 0 < earliest < start)
    candles = [found[opened] for opened in opens]
    return pb.ListCandlesResponse(candles=candles, next_page_token=page.token(oldest) if more else "")


def watch_ticker(market: Market, request: pb.WatchTickerRequest) -> AsyncIterator[bytes]:
    def render(ticker: pb.Ticker | None, stale: bool, _: int) -> bytes:
        return pb.WatchTickerResponse(ticker=ticker, stale=stale).SerializeToString()

    return _follow_state(market, Channel.TICKER, request.symbol, render)


def watch_order_book(market: Market, request: pb.WatchOrderBookRequest) -> AsyncIterator[bytes]:
    def render(book: pb.OrderBook | None, stale: bool, depth: int) -> bytes:
        response = pb.WatchOrderBookResponse(order_book=book, stale=stale)
        if book is not None:
            del response.order_book.bids[depth:], response.order_book.asks[depth:]
        return response.SerializeToString()

    depth = bounded("depth", request.depth, _DEFAULT_DEPTH, STREAM_DEPTH)
    return _follow_state(market, Channel.BOOK, request.symbol, render, depth)


def watch_mark_price(market: Market, request: pb.WatchMarkPriceRequest) -> AsyncIterator[bytes]:
    def render(mark_price: pb.MarkPrice | None, stale: bool, _: int) -> bytes:
        return pb.WatchMarkPriceResponse(mark_price=mark_price, stale=stale).SerializeToString()

    if pb.FEATURE_MARK_PRICE not in market.venue.capabilities.features:
        raise unsupported("WatchMarkPrice")
    return _follow_state(market, Channel.MARK_PRICE, request.symbol, render)


async def watch_trades(market: Market, request: pb.WatchTradesRequest) -> AsyncIterator[pb.WatchTradesResponse]:
    topic = Topic(Channel.TRADES, (await market.venue.catalog.resolve(request.symbol)).symbol)
    with market.hub.watch(topic) as feed:
        async with aclosing(cast(Series, feed).follow()) as runs:
            async for trades in runs:
                yield pb.WatchTradesResponse(trades=trades, gap=not trades)


async def watch_candles(market: Market, request: pb.WatchCandlesRequest) -> AsyncIterator[pb.WatchCandlesResponse]:
    interval = _interval(market.venue, request.interval)
    topic = Topic(Channel.CANDLES, (await market.venue.catalog.resolve(request.symbol)).symbol, interval)
    with market.hub.watch(topic) as feed:
        async with aclosing(cast(Series, feed).follow()) as runs:
            async for candles in runs:
                yield pb.WatchCandlesResponse(candles=candles, gap=not candles)


async def _follow_state(
    market: Market, channel: Channel, symbol: str, render: Render, depth: int = 0
) -> AsyncIterator[bytes]:
    instrument = await market.venue.catalog.resolve(symbol)
    if channel is Channel.MARK_PRICE and instrument.kind == pb.INSTRUMENT_KIND_SPOT:
        raise invalid("symbol", f"must be a contract, and {instrument.symbol} is spot")
    with market.hub.watch(Topic(channel, instrument.symbol)) as feed:
        async with aclosing(cast(Latest, feed).follow(render, depth)) as states:
            async for state in states:
                yield state


def _interval(venue: Venue, given: Any) -> pb.CandleInterval:
    interval: pb.CandleInterval = given or pb.CANDLE_INTERVAL_1_MINUTE
    if interval not in venue.capabilities.candle_intervals:
        choices = ", ".join(map(pb.CandleInterval.Name, venue.capabilities.candle_intervals))
        raise unsupported_option("interval", f"is not offered by this venue, which has {choices}")
    return interval


HANDLERS: dict[str, Callable[[Any, Any], Any]] = {
    "ListVenues": list_venues,
    "ListInstruments": list_instruments,
    "GetTicker": get_ticker,
    "GetOrderBook": get_order_book,
    "ListTrades": list_trades,
    "ListCandles": list_candles,
    "WatchTicker": watch_ticker,
    "WatchOrderBook": watch_order_book,
    "WatchMarkPrice": watch_mark_price,
    "WatchTrades": watch_trades,
    "WatchCandles": watch_candles,
}
