import asyncio

import grpc
import pytest

from tests.support.client import refusal
from venuegate.gen import pb
from venuegate.orders.reconcile.retention import prune

ACCOUNT = "fairdesk-demo"


def news(events):
    return [
        (event.cursor, event.order, event.fill) for event in events if event.HasField("order") or event.HasField("fill")
    ]


async def until_fills(feed, count):
    await feed.until(lambda _: sum(event.HasField("fill") for event in feed.seen) == count)


async def test_concurrent_writers_on_two_replicas_give_each_watcher_the_same_unbroken_sequence(world, postgres):
    await world.start("fairdesk", journal=postgres.new_database())
    clients = [world.client, (await world.replica()).client]
    first = clients[0].WatchAccount(account=ACCOUNT)
    start = (await first.next()).cursor
    second = clients[1].WatchAccount(account=ACCOUNT, cursor=start)

    await asyncio.gather(*(clients[n % 2].market(ACCOUNT, f"k{n}") for n in range(40)))
    for feed in (first, second):
        await until_fills(feed, 40)
    assert news(first.seen) == news(second.seen)
    fills = sorted(event.fill.fill_id for event in first.seen if event.HasField("fill"))
    assert fills == sorted(truth.fill_id for truth in await world.control.fills(ACCOUNT))


async def test_resuming_from_any_cursor_after_a_restart_gives_exactly_what_followed(world, journal):
    await world.start("fairdesk", journal=journal)
    feed = world.client.WatchAccount(account=ACCOUNT)
    await feed.next()
    for key in "abc":
        await world.client.market(ACCOUNT, key)
    await until_fills(feed, 3)
    await world.restart()

    events = news(feed.seen)
    for index, (cursor, *_) in enumerate(events[:-1]):
        resumed = world.client.WatchAccount(account=ACCOUNT, cursor=cursor)
        await resumed.until(lambda event: event.cursor == events[-1][0])
        assert news(resumed.seen) == events[index + 1 :]


async def test_snapshot_holds_the_open_orders_and_holdings(world):
    await world.start("fairdesk")
    await world.control.place(ACCOUNT, "BTC", "buy", "0.01")
    await world.client.limit(ACCOUNT, "resting")
    await world.restart()
    await world.caught_up(ACCOUNT)
    feed = world.client.WatchAccount(account=ACCOUNT)
    snapshot = (await feed.next()).snapshot
    assert [order.client_order_id for order in snapshot.orders] == ["resting"]
    assert [balance.asset for balance in snapshot.balances] == ["USDT"]
    positions = snapshot.positions or [(await feed.until(lambda event: event.HasField("position"))).position]
    assert [position.quantity for position in positions] == ["0.01"]


async def test_quiet_feed_beats_without_moving_the_cursor(world):
    await world.start("fairdesk")
    await world.caught_up(ACCOUNT)
    feed = world.client.WatchAccount(account=ACCOUNT)
    snapshot, beat = await feed.next(), await feed.next()
    assert (beat.cursor, beat.heartbeat.link_state) == (snapshot.cursor, pb.LINK_STATE_LIVE)


async def test_cursor_past_retention_is_out_of_range_and_says_what_to_do(world, journal):
    await world.start("fairdesk", journal=journal, event_retention_hours="0.0000003")  # A millisecond.
    feed = world.client.WatchAccount(account=ACCOUNT)
    start = (await feed.next()).cursor
    await world.client.market(ACCOUNT, "k")
    await until_fills(feed, 1)
    await asyncio.sleep(0.01)
    await prune(world.gateway.services["fairdesk"].accounts[ACCOUNT].context)

    error = await refusal(world.client.WatchAccount(account=ACCOUNT, cursor=start).next())
    assert (error.code, error.reason) == (grpc.StatusCode.OUT_OF_RANGE, "CURSOR_EXPIRED")
    assert "without a cursor" in error.message


async def test_cursor_of_another_account_or_journal_is_refused(world, tmp_path):
    await world.start("fairdesk", options={"fairdesk": {"accounts": 2}})
    cursor = (await world.client.WatchAccount(account=ACCOUNT).next()).cursor
    assert (
        await refusal(world.client.WatchAccount(account=f"{ACCOUNT}-2", cursor=cursor).next())
    ).reason == "CURSOR_EXPIRED"
    await world.restart(journal=f"sqlite:///{tmp_path / 'other.db'}")
    assert (await refusal(world.client.WatchAccount(account=ACCOUNT, cursor=cursor).next())).reason == "CURSOR_EXPIRED"


@pytest.mark.parametrize("cursor", ["x", "0123456789ab-", "0123456789ab--1", "0123456789ab-" + "9" * 5000])
async def test_malformed_cursor_is_an_invalid_argument(world, cursor):
    await world.start("fairdesk")
    error = await refusal(world.client.WatchAccount(account=ACCOUNT, cursor=cursor).next())
    assert (error.reason, error.field) == ("INVALID_ARGUMENT", "cursor")
