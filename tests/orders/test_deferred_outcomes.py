"""An order's outcome is written after its caller has the reply. No one may be able to tell."""

import asyncio

import pytest

from tests.support.client import refusal
from venuegate.gen import pb
from venuegate.orders.commands import cancel
from venuegate.orders.journal import postgres, sqlite

ACCOUNT = "fairdesk-demo"
IOC = {"time_in_force": pb.TIME_IN_FORCE_IOC}


@pytest.fixture
async def start(world, journal, monkeypatch):
    """A gateway in which no timer and no poll writes the outcomes."""
    for module in (sqlite, postgres):
        monkeypatch.setattr(module, "_DEFER_SECONDS", 600)

    async def started(venue="fairdesk", **config):
        quiet = {"poll_interval": 600, "sweep_interval": 600}
        await world.start(venue, journal=journal, sockets=False, each_venue=quiet, shutdown_grace=0.1, **config)
        await world.client.ListOrders(account=f"{venue}-demo")
        return world.client

    return started


@pytest.fixture
def slow_disk(monkeypatch):
    """Each commit takes longer than a cancel would wait for it."""
    for database in (sqlite.Sqlite, postgres.Postgres):

        async def commit_slowly(self, jobs, commit=database._commit):
            await asyncio.sleep(2 * cancel.JOURNAL_PATIENCE_SECONDS)
            await commit(self, jobs)

        monkeypatch.setattr(database, "_commit", commit_slowly)


async def test_each_read_shows_what_the_caller_was_told(start, slow_disk):
    client = await start()

    async def listed(order):
        return (await client.ListOrders(account=ACCOUNT, journal_only=True)).orders[0]

    async def by_venue_id(order):
        return (await client.GetOrder(account=ACCOUNT, venue_order_id=order.venue_order_id, journal_only=True)).order

    async def by_key(order):
        return (await client.GetOrder(account=ACCOUNT, client_order_id=order.client_order_id, journal_only=True)).order

    async def repeated(order):
        return await client.limit(ACCOUNT, order.client_order_id)

    for read in (listed, by_venue_id, by_key, repeated):
        placed = await client.limit(ACCOUNT, read.__name__)
        seen = await read(placed)
        assert (seen.status, seen.venue_order_id) == (pb.ORDER_STATUS_OPEN, placed.venue_order_id), read.__name__


async def test_cancel_by_venue_id_finds_the_order_just_placed(start, monkeypatch):
    monkeypatch.setattr(cancel, "JOURNAL_PATIENCE_SECONDS", 600)
    client = await start()
    placed = await client.limit(ACCOUNT, "k")
    cancelled = (await client.CancelOrder(account=ACCOUNT, venue_order_id=placed.venue_order_id)).order
    assert cancelled.client_order_id == "k"


async def test_watcher_hears_of_each_order(start):
    client = await start()
    feed = client.WatchAccount(account=ACCOUNT)
    await feed.next()
    for key in ("one", "two"):
        await client.limit(ACCOUNT, key)
        await feed.until(lambda event, key=key: event.order.client_order_id == key, timeout=30)
    assert len((await client.ListOrders(account=ACCOUNT, journal_only=True)).orders) == 2


async def test_order_that_has_ended_does_not_count_against_a_risk_limit(start):
    account = "ascendex-demo"
    client = await start("ascendex", accounts={account: {"risk": {"max_open_orders": 1}}})
    for key in ("one", "two"):
        assert (await client.limit(account, key, **IOC)).status == pb.ORDER_STATUS_CANCELED
    await client.limit(account, "rehearsal", validate_only=True)
    await client.limit(account, "rests")
    assert (await refusal(client.limit(account, "too many"))).reason == "RISK_LIMIT"


async def test_outcomes_that_were_never_written_are_found_again(start, world):
    client = await start()
    placed = [await client.limit(ACCOUNT, key) for key in ("one", "two")]
    await world.restart()
    for order in placed:
        found = await world.client.order_reaches(ACCOUNT, order.client_order_id, pb.ORDER_STATUS_OPEN)
        assert found.venue_order_id == order.venue_order_id
    assert len(await world.control.requests("fairdesk", "place")) == 2
