import asyncio
from contextlib import asynccontextmanager, suppress
from decimal import Decimal
from itertools import pairwise

from yarl import URL

from tests.conformance.rig import CANCELED, FILLED, OPEN, PARTIALLY_FILLED, house_levels, levels
from tests.conformance.targets import every_link, every_socket
from tests.support.client import eventually
from venuegate.gen import pb

LIVE, DEGRADED = pb.LINK_STATE_LIVE, pb.LINK_STATE_DEGRADED


async def shown(feed, condition):
    """Events of different kinds come in no fixed order, so one that has already come counts."""
    if not any(map(condition, feed.seen)):
        await feed.until(condition)


def link_is(state):
    return lambda event: event.heartbeat.link_state == state


def changes(events):
    return [event for event in events if not event.HasField("heartbeat")]


def fills_in(events):
    return [event.fill for event in events if event.HasField("fill")]


@every_link
async def test_s2_feed_gives_each_change_once_through_an_outage_and_from_a_cursor(idle, link):
    rig = await idle.start(**link)
    order = await rig.limit("k", quantity="0.1")
    feed = rig.WatchAccount()
    first = await feed.next()
    assert [each.client_order_id for each in first.snapshot.orders] == ["k"]
    assert "USDT" in {balance.asset for balance in first.snapshot.balances}

    await rig.fill(order, "0.01")
    asset = rig.btc.quote_asset
    total = (await rig.control.balances(rig.account))[asset].total
    await shown(feed, lambda e: (e.order.status, e.order.filled_quantity) == (PARTIALLY_FILLED, "0.01"))
    await shown(feed, lambda e: (e.fill.client_order_id, e.fill.quantity) == ("k", "0.01"))
    await shown(feed, lambda e: e.balance.asset == asset and Decimal(e.balance.total) == total)
    if rig.contract:
        await shown(feed, lambda e: (e.position.side, e.position.quantity) == (pb.POSITION_SIDE_LONG, "0.01"))

    await rig.control.take_down(rig.venue)
    degraded = await feed.until(link_is(DEGRADED))
    assert degraded.heartbeat.detail
    await rig.fill(order, "0.02", "0.03")
    await rig.inject("repeat_push")
    await rig.control.bring_up(rig.venue)
    await feed.until(link_is(LIVE))
    await shown(feed, lambda _: len(fills_in(feed.seen)) == 3)

    await rig.fill(order, "0.01")
    await shown(feed, lambda _: len(fills_in(feed.seen)) == 4)
    await rig.CancelOrder(client_order_id="k")
    ended = await feed.until(lambda event: event.order.status == CANCELED)
    assert ended.order.filled_quantity == "0.07"
    await rig.check_fills(fills_in(feed.seen))
    assert list((await rig.ListFills()).fills) == fills_in(feed.seen)[::-1]

    await rig.world.restart()
    resumed = rig.WatchAccount(cursor=degraded.cursor)
    await resumed.until(lambda event: event.cursor == ended.cursor)
    assert changes(resumed.seen) == changes(feed.seen[feed.seen.index(degraded) :])


@asynccontextmanager
async def relay(url):
    """Gives another URL for the same socket, and an event that holds back all traffic while it is clear."""
    target, flowing, pumps = URL(url), asyncio.Event(), set()

    async def pump(reader, writer):
        try:
            with suppress(ConnectionError):
                while data := await reader.read(65536):
                    await flowing.wait()
                    writer.write(data)
        finally:
            writer.close()

    async def join(reader, writer):
        far_reader, far_writer = await asyncio.open_connection(target.host, target.port)
        pumps.update(map(asyncio.create_task, (pump(reader, far_writer), pump(far_reader, writer))))

    flowing.set()
    server = await asyncio.start_server(join, "127.0.0.1", 0)
    try:
        yield str(target.with_port(server.sockets[0].getsockname()[1])), flowing
    finally:
        server.close()
        for task in pumps:
            task.cancel()


@every_socket
async def test_s3_fill_that_a_poll_has_shown_is_not_repeated_by_the_socket(rig):
    async with relay(rig.world.settings["venues"][rig.venue]["ws_url"]) as (url, flowing):
        await rig.world.restart(venues={rig.venue: {"ws_url": url, "sweep_interval": 600}})
        await eventually(lambda: subscribed(rig))
        await rig.world.caught_up(rig.account)
        order, feed = await rig.limit("k"), rig.WatchAccount()
        await feed.next()

        flowing.clear()
        await rig.fill(order)
        assert (await rig.GetOrder(client_order_id="k")).order.status == FILLED
        await rig.check_fills((await rig.ListFills()).fills)
        # Only the socket can bring this order, and it comes behind the fill.
        marker = await rig.control.place(rig.account, rig.symbol, "buy", "0.01", 40000)
        flowing.set()
        await feed.until(lambda event: (event.order.venue_order_id, event.order.status) == (marker.order_id, OPEN))
        await rig.check_fills(fills_in(feed.seen))
        await rig.fills_arrive(1)


async def subscribed(rig):
    return (await rig.stats()).subscriptions


@every_socket
async def test_s4_refused_handshakes_wait_longer_each_time_while_cancels_work(rig):
    order = await rig.limit("k")

    async def refuse():
        await rig.control.clear_requests(rig.venue)
        for status, count in ((429, 1), (502, 1), (403, None)):
            await rig.inject("refuse", "socket", status=status, count=count)

    async def handshakes(count):
        made = await rig.control.requests(rig.venue, "socket")
        return len(made) >= count and made[:count]

    await rig.world.restart(meanwhile=refuse)
    await eventually(lambda: handshakes(1))
    await rig.CancelOrder(client_order_id="k")
    assert (await rig.true_order(order)).status == "canceled"
    await rig.reaches("k", CANCELED)

    made = await eventually(lambda: handshakes(3))
    assert [each.status for each in made] == [429, 502, 403]
    await rig.control.clear()
    made = await eventually(lambda: handshakes(4))
    for doublings, (earlier, later) in enumerate(pairwise(made)):
        assert later.time - earlier.time >= 0.18 * 2**doublings  # A quarter of a second, less the most jitter.
    await rig.world.caught_up(rig.account)


@every_socket
async def test_silent_sockets_are_noticed_and_what_they_missed_is_made_good(idle):
    rig = await idle.start(each_venue={"socket_timeout": 1, "sweep_interval": 600})
    order = await rig.limit("k")
    feed, book = rig.WatchAccount(), rig.WatchOrderBook(symbol=rig.symbol, depth=5)
    await feed.next()
    await book.until(lambda news: not news.stale)

    await rig.control.silence_sockets(rig.venue)
    await rig.fill(order)
    await rig.move_price(60100)
    await feed.until(link_is(DEGRADED))
    await feed.until(link_is(LIVE))
    await shown(feed, lambda event: event.HasField("fill"))
    await rig.check_fills(fills_in(feed.seen))
    await book.until(lambda news: news.stale)
    await book.until(lambda news: not news.stale and levels(news.order_book) == house_levels(60100, 5))
