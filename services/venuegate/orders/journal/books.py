"""One account's rows, within a transaction. All of the journal's SQL for orders and events is here."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypeVar

import msgspec

from venuegate.gen import pb
from venuegate.kit import times
from venuegate.orders.journal.database import Transaction
from venuegate.orders.journal.records import (
    Care,
    Facts,
    FillsRead,
    Holdings,
    LinkStatus,
    OrdersRead,
    Record,
    Trading,
)

State = TypeVar("State", Trading, LinkStatus, OrdersRead, FillsRead, Holdings)

_STATE_NAMES = {
    Trading: "trading",
    LinkStatus: "link",
    OrdersRead: "orders_read",
    FillsRead: "fills_read",
    Holdings: "holdings",
}
_encode = msgspec.json.Encoder().encode
_decode_facts = msgspec.json.Decoder(Facts).decode
HELD = 0  # The `seq` of a fill that is not published yet, because its order may be one of ours.


class StoredFill(NamedTuple):
    fill: pb.Fill
    seq: int
    recorded_ms: int


class Event(NamedTuple):
    seq: int
    recorded_ms: int
    body: bytes  # A pb.WatchAccountResponse without its cursor.


class Books:
    def __init__(self, tx: Transaction, account: str, venue: str) -> None:
        self._tx = tx
        self.account = account
        self.venue = venue
        self.published = 0  # The number of the last event published through this object.

    # Orders

    def by_key(self, client_order_id: str) -> Record | None:
        return next(iter(self._orders("client_order_id = ?", client_order_id.encode())), None)

    def by_venue_id(self, venue_order_id: str) -> list[Record]:
        """Several, on a venue that numbers each symbol's orders apart."""
        return self._orders("venue_order_id = ?", venue_order_id)

    def awaiting(self, venue_client_id: str) -> Record | None:
        """Our order with this client id, if its venue id is not known yet."""
        return next(iter(self._orders("venue_client_id = ?", venue_client_id)), None)

    def active(self) -> list[Record]:
        return self._orders("finish_ms = 0 ORDER BY id")

    def count_active(self) -> int:
        sql = "SELECT count(*) FROM orders WHERE account = ? AND finish_ms = 0"
        return int(self._tx.select(sql, [self.account])[0][0])

    def finished_since(self, since_ms: int, symbol: str) -> list[Record]:
        return self._orders("finish_ms >= ? AND symbol = ?", max(since_ms, 1), symbol)

    def needing(self, care: Care) -> list[Record]:
        """The orders that need any of these kinds of care."""
        return self._orders(_needing(care))

    def page_of_orders(self, before_id: int, limit: int, *, symbol: str, open_only: bool, status: int) -> list[Record]:
        where, values = _filters({"symbol = ?": symbol, "status = ?": status})
        active = " AND finish_ms = 0" if open_only else ""
        return self._orders(f"id < ?{active}{where} ORDER BY id DESC LIMIT ?", before_id, *values, limit)

    def recent_symbols(self) -> list[str]:
        rows = self._tx.select(
            """SELECT symbol FROM (SELECT symbol FROM orders WHERE account = ? ORDER BY id DESC LIMIT 1000) AS recent
               UNION SELECT symbol FROM orders WHERE account = ? AND finish_ms = 0
               UNION SELECT symbol FROM orders WHERE account = ? AND care > 0""",
            [self.account] * 3,
        )
        return sorted(symbol for (symbol,) in rows)

    def save(self, record: Record, *, publish: bool = False) -> None:
        order, facts = record.order, record.facts
        if publish:
            facts.in_flight = False
            facts.changed_ms = times.now_ms()
            facts.seq = self.publish(pb.WatchAccountResponse(order=order))
        values = [
            None if order.venue_order_id else order.venue_client_order_id or None,
            order.venue_order_id or None,
            order.status,
            record.care,
            facts.changed_ms if record.final else 0,
            _encode(facts),
            order.SerializeToString(),
        ]
        if record.id:
            self._tx.change(
                """UPDATE orders SET venue_client_id = ?, venue_order_id = ?, status = ?, care = ?, finish_ms = ?,
                   facts = ?, body = ? WHERE id = ?""",
                [*values, record.id],
            )
        else:
            record.id = self._tx.insert(
                """INSERT INTO orders (venue_client_id, venue_order_id, status, care, finish_ms, facts, body,
                   account, client_order_id, symbol) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
                [*values, self.account, order.client_order_id.encode() or None, order.symbol],
            )

    def delete(self, record: Record) -> None:
        self._tx.change("DELETE FROM orders WHERE id = ?", [record.id])

    def _orders(self, where: str, *values: object) -> list[Record]:
        rows = self._tx.select(
            f"SELECT id, facts, body FROM orders WHERE account = ? AND {where}", [self.account, *values]
        )
        return [Record(pb.Order.FromString(body), _decode_facts(facts), key) for key, facts, body in rows]

    # Fills

    def has_fill(self, fill: pb.Fill) -> bool:
        return bool(self._fills("venue_order_id = ? AND fill_id = ?", fill.venue_order_id, fill.fill_id))

    def fills_of(self, order: pb.Order) -> list[StoredFill]:
        return self._fills("venue_order_id = ? AND symbol = ?", order.venue_order_id, order.symbol)

    def held_fills(self) -> list[StoredFill]:
        return self._fills("seq = ?", HELD)

    def page_of_fills(
        self, before_seq: int, limit: int, *, symbol: str, venue_order_id: str, start_ms: int, end_ms: int
    ) -> list[StoredFill]:
        where, values = _filters(
            {
                "symbol = ?": symbol,
                "venue_order_id = ?": venue_order_id,
                "time_ms >= ?": start_ms,
                "time_ms < ?": end_ms,
            }
        )
        # The sum keeps the planner off the index of all fills when one order's are wanted.
        seq = "seq + 0" if venue_order_id else "seq"
        return self._fills(f"{seq} > 0 AND {seq} < ?{where} ORDER BY {seq} DESC LIMIT ?", before_seq, *values, limit)

    def save_fill(self, fill: pb.Fill, seq: int | None = None) -> None:
        """Without a `seq`, the fill is published and takes its event's."""
        if seq is None:
            seq = self.publish(pb.WatchAccountResponse(fill=fill))
        key = [self.account, fill.venue_order_id, fill.fill_id]
        self._tx.change(
            """INSERT INTO fills VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (account, venue_order_id, fill_id)
               DO UPDATE SET seq = excluded.seq, body = excluded.body""",
            [*key, fill.symbol, seq, times.millis(fill.time), times.now_ms(), fill.SerializeToString()],
        )

    def _fills(self, where: str, *values: object) -> list[StoredFill]:
        rows = self._tx.select(
            f"SELECT body, seq, recorded_ms FROM fills WHERE account = ? AND {where}", [self.account, *values]
        )
        return [StoredFill(pb.Fill.FromString(body), seq, recorded) for body, seq, recorded in rows]

    # Events

    def head(self) -> int:
        """The number of the latest event. They count from 1, without gaps."""
        key = (self.account, "head")
        if key not in self._tx.memo:
            sql = "SELECT max(seq) FROM events WHERE account = ?"
            self._tx.memo[key] = self._tx.select(sql, [self.account])[0][0] or 0
        return int(self._tx.memo[key])

    def publish(self, event: pb.WatchAccountResponse) -> int:
        self.published = self._tx.memo[self.account, "head"] = self.head() + 1
        row = [self.account, self.published, times.now_ms(), event.SerializeToString()]
        self._tx.change("INSERT INTO events VALUES (?, ?, ?, ?)", row)
        return self.published

    def events_after(self, seq: int, limit: int) -> list[Event]:
        sql = "SELECT seq, recorded_ms, body FROM events WHERE account = ? AND seq > ? ORDER BY seq LIMIT ?"
        return [Event(*row) for row in self._tx.select(sql, [self.account, seq, limit])]

    def journal_id(self) -> str:
        return str(self._tx.select("SELECT id FROM journal")[0][0])

    # Withdrawals, transfers and margin changes

    def operation(self, request_id: str) -> tuple[pb.Operation, str] | None:
        """With the fingerprint of its request."""
        sql = "SELECT body, fingerprint FROM operations WHERE account = ? AND request_id = ?"
        rows = self._tx.select(sql, [self.account, request_id.encode()])
        return (pb.Operation.FromString(rows[0][0]), rows[0][1]) if rows else None

    def save_operation(self, operation: pb.Operation, fingerprint: str) -> None:
        self._tx.change(
            """INSERT INTO operations VALUES (?, ?, ?, ?)
               ON CONFLICT (account, request_id) DO UPDATE SET body = excluded.body""",
            [self.account, operation.request_id.encode(), fingerprint, operation.SerializeToString()],
        )

    def delete_operation(self, request_id: str) -> None:
        sql = "DELETE FROM operations WHERE account = ? AND request_id = ?"
        self._tx.change(sql, [self.account, request_id.encode()])

    # State

    def get(self, kind: type[State]) -> State:
        key = (self.account, kind)
        if key not in self._tx.memo:
            sql = "SELECT value FROM account_state WHERE account = ? AND name = ?"
            rows = self._tx.select(sql, [self.account, _STATE_NAMES[kind]])
            self._tx.memo[key] = msgspec.json.decode(rows[0][0], type=kind) if rows else kind()
        state: State = self._tx.memo[key]
        return state

    def put(self, state: State) -> None:
        self._tx.memo[self.account, type(state)] = state
        self._tx.change(
            """INSERT INTO account_state VALUES (?, ?, ?)
               ON CONFLICT (account, name) DO UPDATE SET value = excluded.value""",
            [self.account, _STATE_NAMES[type(state)], _encode(state)],
        )

    # Retention

    def prune(self, finished_before_ms: int, events_before_ms: int, limit: int) -> bool:
        """Delete a little of what has had its time. True if there may be more."""
        old = self._orders("finish_ms > 0 AND finish_ms < ? LIMIT ?", finished_before_ms, limit)
        for record in old:
            self.delete(record)
            self._delete_fills(record.order.venue_order_id, record.order.symbol)
        for stored in self._fills("seq > 0 ORDER BY seq LIMIT ?", limit):
            fill = stored.fill
            if stored.recorded_ms < finished_before_ms and not self.by_venue_id(fill.venue_order_id):
                self._delete_fills(fill.venue_order_id, fill.symbol)
        # The last event always stays: it carries the count.
        expired = [
            event.seq
            for event in self.events_after(0, 10 * limit)
            if event.recorded_ms < events_before_ms and event.seq < self.head()
        ]
        if expired:
            self._tx.change("DELETE FROM events WHERE account = ? AND seq <= ?", [self.account, expired[-1]])
        return len(old) == limit or len(expired) == 10 * limit

    def _delete_fills(self, venue_order_id: str, symbol: str) -> None:
        sql = "DELETE FROM fills WHERE account = ? AND venue_order_id = ? AND symbol = ?"
        self._tx.change(sql, [self.account, venue_order_id, symbol])


@cache
def _needing(care: Care) -> str:
    return f"care > 0 AND care IN ({', '.join(str(value) for value in range(1, 8) if value & care)})"


def _filters(wanted: dict[str, object]) -> tuple[str, Sequence[object]]:
    """The conditions that have a value, as the tail of a WHERE clause."""
    given = {condition: value for condition, value in wanted.items() if value}
    return "".join(f" AND {condition}" for condition in given), list(given.values())
