import asyncio
from functools import partial

from tests.conformance.rig import house_levels, levels
from tests.conformance.targets import every_link
from tests.support.client import eventually
from venuegate.gen import pb

DEPTH = 15
POLLS = ("ticker", "book", "trades", "candles")
# For each stream, whether a message shows the market at a price.
SHOWS = {
    "WatchTicker": lambda news, price: not news.stale and news.ticker.last_price == str(price),
    "WatchOrderBook": lambda news, price: not news.stale and levels(news.order_book) == house_levels(price, DEPTH),
    "WatchTrades": lambda news, price: str(price) in [trade.price for trade in news.trades],
    "WatchCandles": lambda news, price: str(price) in [candle.close for candle in news.candles],
    # A venue may publish the index and no mark price. In the sandbox they are equal.
    "WatchMarkPrice": lambda news, price: (
        not news.stale and (news.mark_price.mark_price or news.mark_price.index_price) == str(price)
    ),
}


def watch(rig, name):
    return getattr(rig, name)(symbol=rig.symbol, **({"depth": DEPTH} if name == "WatchOrderBook" else {}))


def reach(stream, name, price):
    return stream.until(partial(SHOWS[name], price=price))


async def flowing(rig, trades):
    """Trades are followed from now on and announce nothing, so trade until one is heard."""
    heard = asyncio.ensure_future(trades.until(lambda news: news.trades))
    while not heard.done():
        await rig.move_price(60000)
        await asyncio.wait([heard], timeout=0.1)
    await heard


async def upstream(rig):
    stats = await rig.stats()
    return stats.subscriptions, stats.sockets_opened


@every_link
async def test_watchers_share_one_subscription_that_ends_with_the_last(idle, link):
    rig = await idle.start(**link)
    names = list(SHOWS)
    if not await rig.offers(pb.FEATURE_MARK_PRICE, lambda: watch(rig, "WatchMarkPrice").next()):
        names.remove("WatchMarkPrice")
    idle_topics, _ = await upstream(rig)

    first = {name: watch(rig, name) for name in names}
    await flowing(rig, first["WatchTrades"])
    await rig.move_price(60100)
    for name, stream in first.items():
        await reach(stream, name, 60100)
    shared = await upstream(rig)
    assert (len(shared[0]) > len(idle_topics)) == rig.sockets

    second = {name: watch(rig, name) for name in names}
    for name in set(names) - {"WatchTrades"}:
        await reach(second[name], name, 60100)  # A newcomer starts from the state that is held.
    await flowing(rig, second["WatchTrades"])
    assert await upstream(rig) == shared
    for stream in first.values():
        stream.close()
    await rig.move_price(60200)
    for name in ("WatchOrderBook", "WatchTrades"):
        await reach(second[name], name, 60200)
    assert await upstream(rig) == shared
    assert [t.price for news in second["WatchTrades"].seen for t in news.trades].count("60200") == 1

    for stream in second.values():
        stream.close()

    async def dropped():
        polls = len(await rig.control.requests(rig.venue, *POLLS))
        await asyncio.sleep(0.25)  # Longer than two polls.
        return (await upstream(rig))[0] == idle_topics and len(await rig.control.requests(rig.venue, *POLLS)) == polls

    await eventually(dropped)


@every_link
async def test_book_says_when_it_is_stale_and_is_rebuilt_after_a_gap_or_a_cut(idle, link):
    rig = await idle.start(**link)
    book, trades = watch(rig, "WatchOrderBook"), watch(rig, "WatchTrades")
    await reach(book, "WatchOrderBook", 60000)
    await flowing(rig, trades)

    await rig.inject("drop_push", "book", count=1)
    await rig.move_price(60005)

    async def dropped():
        """A venue that gathers changes would otherwise send both moves in the one push."""
        return (await rig.stats()).faults.get("drop_push", 0) == rig.sockets

    await eventually(dropped)
    await rig.move_price(60010)
    await reach(book, "WatchOrderBook", 60010)

    await rig.control.take_down(rig.venue)
    await book.until(lambda news: news.stale)
    await trades.until(lambda news: news.gap)
    await rig.move_price(59900)
    await rig.control.bring_up(rig.venue)
    rebuilt = await book.until(lambda news: not news.stale)
    assert levels(rebuilt.order_book) == levels((await rig.GetOrderBook(symbol=rig.symbol, depth=DEPTH)).order_book)

    true_books = [house_levels(price, DEPTH) for price in (60000, 60005, 60010, 59900)]
    assert all(levels(news.order_book) in true_books for news in book.seen if not news.stale)
