"""What ccxt makes of a push is not taken on trust."""

import asyncio
from decimal import Decimal

import pytest

from tests.support.client import eventually
from tests.venues.ccxt.exchanges import kraken_reply
from tests.venues.ccxt.gateways import LINEAR, PERPETUAL, on_fixed_replies, simulated
from venuegate.gen import pb
from venuegate.venues.ccxt.profiles import PROFILES, Profile

PARTIALLY_FILLED, CANCELED = pb.ORDER_STATUS_PARTIALLY_FILLED, pb.ORDER_STATUS_CANCELED


def coinbase_push(status, done, left, order_id="77"):
    row = {"order_id": order_id, "product_id": "BTC-USDT", "order_side": "BUY", "order_type": "Limit", "status": status}
    row |= {"cumulative_quantity": done, "leaves_quantity": left, "limit_price": "50000"}
    return {"channel": "user", "events": [{"type": "update", "orders": [row]}]}


def kraken_push(**fields):
    return {"channel": "executions", "type": "update", "data": [{"order_id": "77"} | fields]}


async def listening(world, canned, exchange):
    """Gives a client whose order "k", of 0.01, has the id 77."""
    canned.reply("/0/private/GetWebSocketsToken", kraken_reply({"token": "token", "expires": 900}))
    canned.reply("POST /0/private/AddOrder", kraken_reply({"txid": ["77"]}))
    client = await on_fixed_replies(world, canned, exchange, ws_url=canned.ws_url)
    await eventually(lambda: canned.frames)
    await client.limit("main", "k")
    return client


async def test_coinbase_order_with_some_left_is_partially_filled_and_then_cancelled(world, canned):
    client = await listening(world, canned, "coinbase")
    canned.push(coinbase_push("OPEN", "0.004", "0.006"))
    order = await client.order_reaches("main", "k", PARTIALLY_FILLED, pb.ORDER_STATUS_FILLED)
    assert (order.status, order.quantity, order.filled_quantity) == (PARTIALLY_FILLED, "0.01", "0.004")
    canned.push(coinbase_push("CANCELLED", "0.004", "0"))
    assert (await client.order_reaches("main", "k", CANCELED, pb.ORDER_STATUS_FILLED)).status == CANCELED


async def test_coinbase_order_placed_elsewhere_is_as_large_as_what_is_done_and_what_is_left(world, canned):
    client = await listening(world, canned, "coinbase")
    canned.push(coinbase_push("OPEN", "0.004", "0.006", order_id="outside"))

    async def adopted():
        return [o for o in (await client.ListOrders(account="main", journal_only=True)).orders if not o.client_order_id]

    [order] = await eventually(adopted)
    assert (order.status, order.quantity, order.filled_quantity) == (PARTIALLY_FILLED, "0.01", "0.004")


@pytest.mark.parametrize("profiled", [True, False], ids=["profile", "no profile"])
async def test_push_that_contradicts_the_order_cannot_end_it(world, canned, monkeypatch, profiled):
    if not profiled:
        monkeypatch.setitem(PROFILES, "coinbase", Profile())
    client = await listening(world, canned, "coinbase")
    canned.push(coinbase_push("FILLED", "0.004", "0"), coinbase_push("OPEN", "0", "1", order_id="marker"))

    async def all_taken():
        return len((await client.ListOrders(account="main", journal_only=True)).orders) == 2

    await eventually(all_taken)
    order = (await client.GetOrder(account="main", client_order_id="k", journal_only=True)).order
    assert (order.status, order.quantity) == (pb.ORDER_STATUS_PENDING, "0.01")


async def test_kraken_update_without_a_symbol_is_applied_by_order_id(world, canned):
    client = await listening(world, canned, "kraken")
    canned.push(kraken_push(exec_type="trade", order_status="partially_filled", cum_qty=Decimal("0.004")))
    order = await client.order_reaches("main", "k", PARTIALLY_FILLED, timeout=15)
    assert (order.quantity, order.filled_quantity) == ("0.01", "0.004")
    canned.push(kraken_push(exec_type="canceled", order_status="canceled", cum_qty=Decimal("0.004")))
    await client.order_reaches("main", "k", CANCELED)
    assert sum("Upgrade" in seen.headers for seen in canned.requests) == 1


@pytest.mark.parametrize("venue", ["bybit", pytest.param("okx", marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("ours", ["BTC/USDT", pytest.param(PERPETUAL, marks=pytest.mark.exhaustive)])
async def test_pushed_order_of_the_other_kind_of_market_is_kept_apart(world, venue, ours):
    account = await simulated(world, venue, LINEAR if ours == PERPETUAL else {})
    feed = world.client.WatchAccount(account=account)
    await world.control.place(account, "BTC/USDT" if ours == PERPETUAL else PERPETUAL, "buy", "0.02", 50000)
    marker = await world.control.place(account, ours, "buy", "0.01", 50000)
    await feed.until(
        lambda event: (
            marker.order_id in (event.order.venue_order_id, *(o.venue_order_id for o in event.snapshot.orders))
        )
    )
    orders = (await world.client.ListOrders(account=account, journal_only=True)).orders
    assert [order.venue_order_id for order in orders] == [marker.order_id]


@pytest.mark.parametrize(
    ("venue", "notice"),
    [
        ("binance", "eventStreamTerminated"),
        pytest.param("binance-usdm", "listenKeyExpired", marks=pytest.mark.exhaustive),
    ],
)
async def test_stream_that_ends_on_an_open_socket_is_noticed_and_renewed(world, venue, notice):
    account = await simulated(world, venue, each_venue={"sweep_interval": 600})
    order = await world.client.limit(account, "k")
    feed = world.client.WatchAccount(account=account)
    await feed.next()
    await world.control.notice(venue, notice)
    for state in (pb.LINK_STATE_DEGRADED, pb.LINK_STATE_LIVE):
        await feed.until(lambda event, state=state: event.heartbeat.link_state == state, timeout=20)
    await world.control.fill(account, order.venue_order_id)
    await world.client.order_reaches(account, "k", pb.ORDER_STATUS_FILLED)


async def test_book_that_crosses_after_a_lost_removal_is_stale_until_it_is_rebuilt(world, canned):
    def levels(kind, bid, ask):
        sides = {side: [{"price": price, "qty": 1}] * bool(price) for side, price in (("bids", bid), ("asks", ask))}
        return {"channel": "book", "type": kind, "data": [{"symbol": "BTC/USDT"} | sides]}

    def subscriptions():
        return sum(isinstance(frame, dict) and frame.get("method") == "subscribe" for frame in canned.frames)

    options = {"watchOrderBook": {"checksum": False}}
    client = await on_fixed_replies(world, canned, "kraken", ws_url=canned.ws_url, options=options)
    book = client.WatchOrderBook(venue="canned", symbol="BTC/USDT")
    await eventually(lambda: subscriptions() == 1)
    canned.push(levels("snapshot", 100, 101))
    await book.until(lambda news: news.order_book.bids)
    canned.push(levels("update", 102, 103))
    assert (await book.next()).stale
    await eventually(lambda: subscriptions() == 2)
    await asyncio.sleep(0.1)  # For the server to see that the first socket has closed.
    canned.push(levels("snapshot", 102, 103))
    rebuilt = (await book.until(lambda news: not news.stale)).order_book
    assert [[level.price for level in side] for side in (rebuilt.bids, rebuilt.asks)] == [["102"], ["103"]]
