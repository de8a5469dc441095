"""A cursor gives every later event, or CURSOR_EXPIRED."""

import sqlite3
from contextlib import closing

from tests.support.client import refusal

ACCOUNT = "fairdesk-demo"


def backup_of(journal, request):
    """The URL of a copy of a journal that is not in use."""
    if not journal.startswith("sqlite:///"):
        return request.getfixturevalue("postgres").new_database(copy_of=journal)
    path = journal.removeprefix("sqlite:///")
    with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(f"{path}.backup")) as copy:
        source.backup(copy)
    return f"{journal}.backup"


async def cursor_after_fills(world, *keys):
    feed = world.client.WatchAccount(account=ACCOUNT)
    await feed.next()
    for key in keys:
        await world.client.market(ACCOUNT, key)
        event = await feed.until(lambda event, key=key: event.fill.client_order_id == key)
    feed.close()
    return event.cursor


async def test_cursor_from_after_a_backup_expires_when_the_restored_journal_grows_past_it(world, journal, request):
    await world.start("fairdesk", journal=journal)
    await cursor_after_fills(world, "backed up")
    await world.gateway.stop()
    backup = backup_of(journal, request)
    await world.restart()
    cursor = await cursor_after_fills(world, "lost")

    await world.restart(journal=backup)
    await cursor_after_fills(world, *(f"since {n}" for n in range(8)))
    error = await refusal(world.client.WatchAccount(account=ACCOUNT, cursor=cursor).next())
    assert error.reason == "CURSOR_EXPIRED"
