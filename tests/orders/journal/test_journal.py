"""The journal's own promises, on both databases."""

import asyncio
import sqlite3
from contextlib import AsyncExitStack, closing
from pathlib import Path

import pytest

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.errors import GatewayError, invalid
from venuegate.kit.secrets import Secret
from venuegate.orders.journal import postgres, schema, sqlite
from venuegate.orders.journal.database import JournalRefusedError
from venuegate.orders.journal.journal import Journal
from venuegate.orders.journal.postgres import Postgres
from venuegate.orders.journal.sqlite import Sqlite
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.records import Record, Tracking


@pytest.fixture
async def opened(journal):
    """Opens the test's journal, as often as asked."""
    async with AsyncExitStack() as stack:

        async def database(venue="venue"):
            path = journal.removeprefix("sqlite:///")
            made = await Postgres.open(Secret(journal)) if path == journal else Sqlite.open(Path(path), [venue])
            stack.push_async_callback(made.close)
            return made

        yield database


def add(key, status=pb.ORDER_STATUS_OPEN, age_days=0):
    def work(tables):
        record = Record(pb.Order(client_order_id=key, venue_order_id=key, symbol="A/B", status=status), Tracking())
        tables.save(record, publish=True)
        record.tracking.changed_ms -= age_days * times.DAY
        tables.save(record)
        tables.save_fill(pb.Fill(fill_id="1", venue_order_id=key, symbol="A/B"))

    return work


def keys(tables):
    return [
        record.order.client_order_id
        for record in tables.page_of_orders(2**62, 1000, symbol="", open_only=False, status=0)
    ]


@pytest.mark.parametrize("failure", [RuntimeError("a bug"), invalid("field", "is wrong")])
async def test_work_that_fails_half_way_leaves_nothing_and_spares_its_group(opened, failure):
    journal = Journal(await opened())

    def half(tables):
        add("half")(tables)
        raise failure

    works = [add("before"), half, add("before"), add("after")]
    results = await asyncio.gather(*(journal.write("a", "v", work) for work in works), return_exceptions=True)
    assert [result is None for result in results] == [True, False, False, True]
    assert await journal.read("a", "v", keys) == ["after", "before"]
    assert [event.seq for event in await journal.read("a", "v", lambda tables: tables.events_after(0, 9))] == [
        1,
        2,
        3,
        4,
    ]


async def test_deferred_write_shares_the_next_commit_and_keeps_its_place(opened, monkeypatch):
    for module in (sqlite, postgres):
        monkeypatch.setattr(module, "_DEFER_SECONDS", 600)
    journal = Journal(await opened())
    deferred = asyncio.ensure_future(journal.write("a", "v", add("deferred"), defer=True))
    await asyncio.sleep(0.05)
    assert (await journal.read("a", "v", keys), deferred.done()) == ([], False)
    await journal.write("a", "v", add("next"))
    assert await journal.read("a", "v", keys) == ["next", "deferred"]
    await deferred


async def test_deferred_write_is_made_though_nothing_follows_it(opened):
    journal = Journal(await opened())
    await journal.write("a", "v", add("deferred"), defer=True)
    assert await journal.read("a", "v", keys) == ["deferred"]


async def test_only_finished_orders_past_retention_are_pruned_with_their_fills(opened):
    journal = Journal(await opened())
    for work in (
        add("old open", age_days=400),
        add("old unconfirmed", pb.ORDER_STATUS_UNCONFIRMED, 400),
        add("old filled", pb.ORDER_STATUS_FILLED, 31),
        add("filled", pb.ORDER_STATUS_FILLED, 29),
    ):
        await journal.write("a", "v", work)
    await journal.write("a", "v", lambda tables: tables.prune(times.now_ms() - journal.retention_ms, times.LATEST, 100))

    def left(tables):
        fills = tables.page_of_fills(2**62, 9, symbol="", venue_order_id="", start_ms=0, end_ms=0)
        return (
            keys(tables),
            [stored.fill.venue_order_id for stored in fills],
            [event.seq for event in tables.events_after(0, 9)],
        )

    kept = ["filled", "old unconfirmed", "old open"]
    assert await journal.read("a", "v", left) == (kept, kept, [8])


async def test_journal_of_a_newer_release_is_refused(opened):
    await (await opened("one")).write("", lambda tx: tx.change("UPDATE journal SET version = version + 1"))
    with pytest.raises(JournalRefusedError, match="upgrade venuegate"):
        await opened("two")


async def test_new_step_is_applied_once_and_keeps_the_data(opened, monkeypatch):
    await Journal(await opened("old")).write("a", "v", add("kept"))
    monkeypatch.setattr(schema, "STEPS", [*schema.STEPS, ["ALTER TABLE orders ADD COLUMN note TEXT"]])
    upgraded = await asyncio.gather(*(opened(f"new-{n}") for n in range(4)))
    assert await Journal(upgraded[0]).read("a", "v", keys) == ["kept"]
    assert await upgraded[0].read(lambda tx: tx.select("SELECT version FROM journal")) == [(len(schema.STEPS),)]


async def test_replicas_that_start_together_on_an_empty_database_agree(opened):
    databases = await asyncio.gather(*(opened(f"venue-{n}") for n in range(6)))
    assert len({await Journal(database).read("a", "v", AccountTables.journal_id) for database in databases}) == 1


async def test_sqlite_file_takes_one_process_for_each_venue(tmp_path):
    first = Sqlite.open(tmp_path / "journal.db", ["one", "two"])
    (tmp_path / "alias.db").symlink_to(tmp_path / "journal.db")
    with pytest.raises(JournalRefusedError, match="another process is serving two"):
        Sqlite.open(tmp_path / "alias.db", ["three", "two"])
    await Sqlite.open(tmp_path / "journal.db", ["three"]).close()
    await first.close()
    await Sqlite.open(tmp_path / "journal.db", ["two"]).close()


def test_file_that_is_not_a_journal_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "notes.txt").write_text("not a database " * 100)
    with pytest.raises(JournalRefusedError, match="not a database"):
        Sqlite.open(path, ["venue"])
    assert path.read_text() == "not a database " * 100


async def test_write_waits_for_another_venues_commit_without_blocking_the_loop(tmp_path):
    journal = Journal(Sqlite.open(tmp_path / "journal.db", ["venue"]))
    with closing(sqlite3.connect(tmp_path / "journal.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        write = asyncio.ensure_future(journal.write("a", "v", add("k")))
        await asyncio.sleep(0.05)
        assert not write.done()
        other.rollback()
    await write
    assert await journal.read("a", "v", keys) == ["k"]
    await journal.close()


async def test_lease_has_one_holder_until_it_lapses_is_given_up_or_its_holder_struggles(postgres):
    database = await Postgres.open(Secret(postgres.new_database()))
    one, two = Journal(database), Journal(database)
    assert await one.hold_leases(["a", "b"], 600) == {"a", "b"}
    assert await two.hold_leases(["b", "c"], 0.01) == {"c"}
    await asyncio.sleep(0.05)
    assert await one.hold_leases(["c"], 600) == {"c"}
    await one.hold_leases(["b"], 0)
    assert await two.hold_leases(["a", "b", "c"], 600) == {"b"}
    assert await one.hold_leases(["a", "c"], 600, struggling=["a", "c"]) == {"a", "c"}
    assert await two.hold_leases(["a", "c"], 600, struggling=["c"]) == {"a"}
    await one.close()


async def test_postgres_password_stays_out_of_errors():
    database = await Postgres.open(Secret("postgresql://user:hunter2-secret@127.0.0.1:1/none"))
    with pytest.raises(GatewayError, match="refused") as caught:
        await database.read(lambda tx: tx.select("SELECT 1"))
    assert "hunter2" not in caught.value.message
    await database.close()


async def test_every_watcher_hears_of_an_event_that_came_while_it_was_busy(opened):
    journal = Journal(await opened())
    await journal.write("a", "v", add("news"))
    async with asyncio.timeout(10):
        for _ in range(2):
            await journal.wait_for_news("a", 0, 600)
    await journal.close()
