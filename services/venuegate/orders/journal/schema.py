"""The journal's format, as the steps that build it. Its version is the number of steps applied.

A released step is never edited: a change is a new step, and tests/orders/journal/formats/ gains a sample.
"""

import secrets
from collections.abc import Mapping

from venuegate.orders.journal.database import JournalRefusedError, Transaction
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model.account_state import FirstCursors

# A caller's key or tag is stored as bytes, since any text is legal and PostgreSQL's TEXT cannot hold a NUL.
# `body` is a protobuf message, and `tracking` and `value` are JSON.
STEPS: list[list[str]] = [
    [
        """CREATE TABLE orders (
            id {id}, account TEXT NOT NULL, client_order_id {bytes}, venue_client_id TEXT, venue_order_id TEXT,
            symbol TEXT NOT NULL, status INTEGER NOT NULL, care INTEGER NOT NULL, finish_ms BIGINT NOT NULL,
            facts {bytes} NOT NULL, body {bytes} NOT NULL)""",
        "CREATE UNIQUE INDEX orders_by_key ON orders (account, client_order_id)",
        "CREATE INDEX orders_by_id ON orders (account, id)",
        "CREATE INDEX orders_by_finish ON orders (account, finish_ms, id)",
        """CREATE UNIQUE INDEX orders_by_venue_id ON orders (account, venue_order_id, symbol)
            WHERE venue_order_id IS NOT NULL""",
        """CREATE INDEX orders_by_venue_client_id ON orders (account, venue_client_id)
            WHERE venue_client_id IS NOT NULL""",
        "CREATE INDEX orders_needing_care ON orders (account, care) WHERE care > 0",
        """CREATE TABLE fills (
            account TEXT NOT NULL, venue_order_id TEXT NOT NULL, fill_id TEXT NOT NULL, symbol TEXT NOT NULL,
            seq BIGINT NOT NULL, time_ms BIGINT NOT NULL, recorded_ms BIGINT NOT NULL, body {bytes} NOT NULL,
            PRIMARY KEY (account, venue_order_id, fill_id))""",
        "CREATE INDEX fills_by_seq ON fills (account, seq)",
        """CREATE TABLE events (
            account TEXT NOT NULL, seq BIGINT NOT NULL, recorded_ms BIGINT NOT NULL, body {bytes} NOT NULL,
            PRIMARY KEY (account, seq))""",
        """CREATE TABLE operations (
            account TEXT NOT NULL, request_id {bytes} NOT NULL, fingerprint TEXT NOT NULL, body {bytes} NOT NULL,
            PRIMARY KEY (account, request_id))""",
        """CREATE TABLE account_state (
            account TEXT NOT NULL, name TEXT NOT NULL, value {bytes} NOT NULL, PRIMARY KEY (account, name))""",
        "CREATE TABLE leases (account TEXT PRIMARY KEY, holder TEXT NOT NULL, until_ms BIGINT NOT NULL)",
    ],
    [
        # A replica of the release before can then neither read nor write an order, so it cannot spoil the totals.
        "ALTER TABLE orders RENAME COLUMN facts TO tracking",
        "ALTER TABLE orders RENAME COLUMN care TO follow_up",
        "ALTER TABLE orders ADD COLUMN stop_order_id TEXT",
        "CREATE INDEX orders_by_stop_id ON orders (account, stop_order_id) WHERE stop_order_id IS NOT NULL",
        "ALTER TABLE orders ADD COLUMN tag {bytes}",
        "CREATE INDEX orders_by_tag ON orders (account, tag, id) WHERE tag IS NOT NULL",
        "CREATE INDEX orders_by_tag_and_finish ON orders (account, tag, finish_ms, id) WHERE tag IS NOT NULL",
        # Some venues number each symbol's orders and trades apart, so the symbol joins the key.
        """CREATE TABLE fills_by_symbol (
            account TEXT NOT NULL, venue_order_id TEXT NOT NULL, fill_id TEXT NOT NULL, symbol TEXT NOT NULL,
            seq BIGINT NOT NULL, time_ms BIGINT NOT NULL, recorded_ms BIGINT NOT NULL, body {bytes} NOT NULL,
            PRIMARY KEY (account, venue_order_id, fill_id, symbol))""",
        "INSERT INTO fills_by_symbol SELECT * FROM fills",
        "DROP TABLE fills",
        "ALTER TABLE fills_by_symbol RENAME TO fills",
        "CREATE INDEX fills_by_seq ON fills (account, seq)",
        "ALTER TABLE fills ADD COLUMN tag {bytes}",
        "CREATE INDEX fills_by_tag ON fills (account, tag, seq) WHERE tag IS NOT NULL",
        "CREATE INDEX fills_by_id ON fills (account, fill_id)",
        "ALTER TABLE operations ADD COLUMN attempt BIGINT NOT NULL DEFAULT 0",
        # Set on amendments, which are pruned. What moves funds is kept for good.
        "ALTER TABLE operations ADD COLUMN created_ms BIGINT",
        "CREATE INDEX operations_by_age ON operations (account, created_ms) WHERE created_ms IS NOT NULL",
        "ALTER TABLE leases ADD COLUMN struggling INTEGER NOT NULL DEFAULT 0",
    ],
]


def migrate(tx: Transaction, types: Mapping[str, str]) -> None:
    """Bring the journal up to date, in the caller's transaction and under its lock."""
    tx.change("CREATE TABLE IF NOT EXISTS journal (id TEXT NOT NULL, version INTEGER NOT NULL)")
    if not tx.select("SELECT 1 FROM journal"):
        tx.change("INSERT INTO journal VALUES (?, 0)", [secrets.token_hex(8)])
    [(version,)] = tx.select("SELECT version FROM journal")
    if version > len(STEPS):
        raise JournalRefusedError(
            f"its format is version {version}, and this release reads up to {len(STEPS)}; upgrade venuegate"
        )
    for number, step in enumerate(STEPS[version:], start=version + 1):
        for statement in step:
            tx.change(statement.format_map(types))
        tx.change("UPDATE journal SET version = ?", [number])
    if version == 1:
        _derive_format_2_state(tx)


def _derive_format_2_state(tx: Transaction) -> None:
    for (account,) in tx.select("SELECT account FROM orders UNION SELECT account FROM events"):
        tables = AccountTables(tx, account, "", 0)
        tables.count_afresh(tables.active())
        tables.put(FirstCursors(tables.head()))
    tx.finish()
