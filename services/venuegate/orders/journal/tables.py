"""One account's rows, within a transaction. All of the journal's SQL for orders and events is here."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeVar

import msgspec

from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import negate, number, subtract
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders.journal.database import Row, Transaction
from venuegate.orders.model import account_state as states
from venuegate.orders.model import amendments
from venuegate.orders.model.exposure import Exposure, position_name, unfilled
from venuegate.orders.model.records import FollowUp, Record, Tracking

State = TypeVar("State", bound=msgspec.Struct)

_STATE_NAMES: dict[type, str] = {
    states.Trading: "trading",
    states.OpenOrders: "open_orders",
    states.LinkStatus: "link",
    states.OrdersRead: "orders_read",
    states.FillsRead: "fills_read",
    states.Rereads: "rereads",
    states.HistoryGaps: "history_gaps",
    states.Holdings: "holdings",
    states.FirstCursors: "first_cursors",
    states.Cancels: "cancels",
    states.Switches: "switches",
    states.Countdowns: "countdowns",
    Exposure: "exposure ",  # And the position's name.
}
_encode = msgspec.json.Encoder().encode
_decode_tracking = msgspec.json.Decoder(Tracking).decode
HELD = 0  # The `seq` of a fill that is not published yet, because its order may be one of ours.


class StoredFill(NamedTuple):
    fill: pb.Fill
    seq: int
    recorded_ms: int


class Event(NamedTuple):
    seq: int
    recorded_ms: int
    body: bytes  # A pb.WatchAccountResponse without its cursor.


class StoredOperation(NamedTuple):
    operation: pb.Operation
    fingerprint: str  # Of its request.
    attempt: int


class AccountTables:
    def __init__(self, tx: Transaction, account: str, venue: str, now_ms: int) -> None:
        self._tx = tx
        self.account = account
        self.venue = venue
        self.now_ms = now_ms  # By the journal's clock, on which all replicas agree.
        self.published = 0  # The number of the last event published through this object.

    # Orders

    def by_key(self, client_order_id: str) -> Record | None:
        return next(iter(self._orders("client_order_id = ?", client_order_id.encode())), None)

    def by_venue_id(self, venue_order_id: str) -> list[Record]:
        """Several, on a venue that numbers each symbol's orders apart. A stop that has fired keeps its first id too."""
        sql = """SELECT id, tracking, body FROM orders WHERE account = ? AND venue_order_id = ?
                 UNION ALL SELECT id, tracking, body FROM orders WHERE account = ? AND stop_order_id = ?"""
        return _records(sorted(self._tx.select(sql, [self.account, venue_order_id] * 2)))

    def by_venue_ids(self, venue_order_ids: Sequence[str]) -> list[Record]:
        return self._orders(*_among("venue_order_id", venue_order_ids))

    def by_venue_client_id(self, venue_client_id: str) -> list[Record]:
        """Among the orders that still lack one of their two ids: the venue's, or the caller's."""
        return self._orders("venue_client_id = ?", venue_client_id)

    def active(self, tag: str = "") -> list[Record]:
        """The orders that have not finished: all of them, or those with a tag."""
        where, values = _filters({"tag = ?": tag.encode()})
        return self._orders(f"finish_ms = 0{where} ORDER BY id", *values)

    def open_venue_ids(self, tag: str) -> list[tuple[str, str]]:
        """The symbol and venue id of each unfinished order with this tag."""
        sql = "SELECT symbol, venue_order_id FROM orders WHERE account = ? AND tag = ? AND finish_ms = 0"
        return [(symbol, known) for symbol, known in self._tx.select(sql, [self.account, tag.encode()]) if known]

    def open_symbols(self) -> list[str]:
        rows = self._tx.select("SELECT symbol FROM orders WHERE account = ? AND finish_ms = 0", [self.account])
        return sorted({symbol for (symbol,) in rows})

    def needing(self, follow_up: FollowUp) -> list[Record]:
        """The orders that need any of these kinds of follow-up."""
        return self._orders(_needing(follow_up))

    def page_of_orders(
        self, before_id: int, limit: int, *, symbol: str, open_only: bool, status: int, tag: str = ""
    ) -> list[Record]:
        where, values = _filters({"symbol = ?": symbol, "status = ?": status, "tag = ?": tag.encode()})
        active = " AND finish_ms = 0" if open_only else ""
        return self._orders(f"id < ?{active}{where} ORDER BY id DESC LIMIT ?", before_id, *values, limit)

    def recent_symbols(self) -> list[str]:
        rows = self._tx.select(
            """SELECT symbol FROM (SELECT symbol FROM orders WHERE account = ? ORDER BY id DESC LIMIT 1000) AS recent
               UNION SELECT symbol FROM orders WHERE account = ? AND finish_ms = 0
               UNION SELECT symbol FROM orders WHERE account = ? AND follow_up > 0""",
            [self.account] * 3,
        )
        return sorted(symbol for (symbol,) in rows)

    def save(self, record: Record, *, publish: bool = False, counted: str = "0") -> None:
        """`counted` is how much of its filled quantity is in the position already, if the row does not say so."""
        order, tracking = record.order, record.tracking
        if tracking.amending is not None and amendments.is_settled(order):
            self.end_amendment(record, amendments.failure(order))
            publish = True
        if publish:
            tracking.in_flight = False
            tracking.changed_ms = self.now_ms
            self.publish(pb.WatchAccountResponse(order=order))
        body = order.SerializeToString()
        if body != record.stored:
            self._count(record, order, counted)
        values = [
            order.client_order_id.encode() or None,
            None if order.venue_order_id and order.client_order_id else order.venue_client_order_id or None,
            order.venue_order_id or None,
            order.stop_order_id if order.stop_order_id not in ("", order.venue_order_id) else None,
            order.symbol,
            order.status,
            record.follow_up,
            tracking.changed_ms if record.final else 0,
            _encode(tracking),
            body,
            order.tag.encode() or None,
        ]
        if record.id:
            self._tx.change(
                """UPDATE orders SET client_order_id = ?, venue_client_id = ?, venue_order_id = ?, stop_order_id = ?,
                   symbol = ?, status = ?, follow_up = ?, finish_ms = ?, tracking = ?, body = ?, tag = ?
                   WHERE id = ?""",
                [*values, record.id],
            )
        else:
            record.id = self._tx.insert(
                """INSERT INTO orders (client_order_id, venue_client_id, venue_order_id, stop_order_id, symbol,
                   status, follow_up, finish_ms, tracking, body, tag, account)
                   VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
                [*values, self.account],
            )
        record.stored = body

    def end_amendment(self, record: Record, failure: GatewayError | None) -> None:
        """Give the order's pending amendment its outcome. The order is then to be saved."""
        if stored := self.operation(record.order.pending_amendment.request_id):
            stored.operation.status = pb.OPERATION_STATUS_REJECTED if failure else pb.OPERATION_STATUS_ACCEPTED
            if failure:
                stored.operation.failure.CopyFrom(failure.to_failure())
            self.save_operation(stored)
        record.order.ClearField("pending_amendment")
        record.tracking.amending = None

    def delete(self, record: Record) -> None:
        self._count(record, None, "0")
        self._tx.change("DELETE FROM orders WHERE id = ?", [record.id])

    def _orders(self, where: str, *values: object) -> list[Record]:
        rows = self._tx.select(
            f"SELECT id, tracking, body FROM orders WHERE account = ? AND {where}", [self.account, *values]
        )
        return _records(rows)

    # Running totals

    def count_afresh(self, records: Iterable[Record]) -> None:
        """Add orders to the totals that were saved before there were any."""
        for record in records:
            self._count(Record(record.order, record.tracking), record.order, record.order.filled_quantity)

    def _count(self, record: Record, order: pb.Order | None, counted: str) -> None:
        """Move the totals from the order as its row has it to `order`, which is None if the row is going."""
        old = pb.Order.FromString(record.stored) if record.stored else None
        if opened := (order is not None and order.status not in FINAL) - (old is not None and old.status not in FINAL):
            self.put(states.OpenOrders(self.get(states.OpenOrders).count + opened))
        estimate, expected, earliest_ms = record.tracking.estimate, "0", record.tracking.since_ms
        name = "" if order is None else position_name(order)
        if old is not None and (old_name := position_name(old)) == name:
            expected, counted = unfilled(old, estimate), max(counted, old.filled_quantity, key=number)
        elif old is not None and (left := unfilled(old, estimate)) != "0":
            self.put(self.get(Exposure, old_name).with_open(old.side == pb.SIDE_BUY, negate(left)), old_name)
        if order is None:
            return
        left, traded = unfilled(order, estimate), number(order.filled_quantity) > number(counted)
        if left == expected and not traded:
            return
        buying = order.side == pb.SIDE_BUY
        exposure = self.get(Exposure, name).with_open(buying, subtract(left, expected))
        if traded:
            filled = subtract(order.filled_quantity, counted)
            if number(foreseen := min(filled, expected, key=number)):
                exposure = exposure.with_fill(buying, foreseen, self.now_ms)
            if foreseen != filled:
                exposure = exposure.with_surprise(buying, subtract(filled, foreseen), earliest_ms, self.now_ms)
        self.put(exposure, name)

    # Fills

    def fills_with_ids(self, fill_id: str, other_id: str) -> list[StoredFill]:
        """Those with either id. A venue may use one on several symbols, and for both sides of a trade."""
        return self._fills("fill_id IN (?, ?)", fill_id, other_id)

    def known_fills(self, fill_ids: Sequence[str]) -> set[tuple[str, ...]]:
        """The symbol, venue order id and fill id of those that have one of these ids."""
        where, *values = _among("fill_id", fill_ids)
        sql = f"SELECT symbol, venue_order_id, fill_id FROM fills WHERE account = ? AND {where}"
        return set(self._tx.select(sql, [self.account, *values]))

    def fills_of(self, venue_order_id: str) -> list[StoredFill]:
        """Those of every symbol that has an order with this id."""
        return self._fills("venue_order_id = ?", venue_order_id)

    def held_fills(self) -> list[StoredFill]:
        return self._fills("seq = ?", HELD)

    def page_of_fills(
        self,
        before_seq: int,
        limit: int,
        *,
        symbol: str,
        venue_order_id: str,
        start_ms: int,
        end_ms: int,
        tag: str = "",
    ) -> list[StoredFill]:
        where, values = _filters(
            {
                "symbol = ?": symbol,
                "venue_order_id = ?": venue_order_id,
                "time_ms >= ?": start_ms,
                "time_ms < ?": end_ms,
                "nullif(tag, '') = ?" if venue_order_id else "tag = ?": tag.encode(),
            }
        )
        # The sum and the `nullif` keep the planner off the indexes of many fills when one order's are wanted.
        seq = "seq + 0" if venue_order_id else "seq"
        return self._fills(f"{seq} > 0 AND {seq} < ?{where} ORDER BY {seq} DESC LIMIT ?", before_seq, *values, limit)

    def save_fill(self, fill: pb.Fill, seq: int | None = None) -> None:
        """Without a `seq`, the fill is published and takes its event's."""
        if seq is None:
            seq = self.publish(pb.WatchAccountResponse(fill=fill))
        key = [self.account, fill.venue_order_id, fill.fill_id]
        self._tx.change(
            """INSERT INTO fills VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
               ON CONFLICT (account, venue_order_id, fill_id, symbol)
               DO UPDATE SET seq = excluded.seq, body = excluded.body, tag = excluded.tag""",
            [
                *key,
                fill.symbol,
                seq,
                times.millis(fill.time),
                self.now_ms,
                fill.SerializeToString(),
                fill.tag.encode() or None,
            ],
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
        row = [self.account, self.published, self.now_ms, event.SerializeToString()]
        self._tx.change("INSERT INTO events VALUES (?, ?, ?, ?)", row)
        return self.published

    def events_after(self, seq: int, limit: int) -> list[Event]:
        sql = "SELECT seq, recorded_ms, body FROM events WHERE account = ? AND seq > ? ORDER BY seq LIMIT ?"
        return [Event(*row) for row in self._tx.select(sql, [self.account, seq, limit])]

    def journal_id(self) -> str:
        return str(self._tx.select("SELECT id FROM journal")[0][0])

    # Withdrawals, transfers, margin changes and amendments

    def operation(self, request_id: str) -> StoredOperation | None:
        sql = "SELECT body, fingerprint, attempt FROM operations WHERE account = ? AND request_id = ?"
        rows = self._tx.select(sql, [self.account, request_id.encode()])
        return StoredOperation(pb.Operation.FromString(rows[0][0]), *rows[0][1:]) if rows else None

    def operation_like(self, request_id: str, fingerprint: str) -> StoredOperation | None:
        """What is recorded under an id that has been given again, which must be for the same request."""
        found = self.operation(request_id)
        if found is not None and found.fingerprint != fingerprint:
            raise invalid("request_id", "was already used for a different request", pb.ERROR_REASON_KEY_REUSED)
        return found

    def save_operation(self, stored: StoredOperation, *, pruned: bool = False) -> None:
        """A new one that is `pruned` is kept for as long as a finished order, and any other for good."""
        operation, fingerprint, attempt = stored
        self._tx.change(
            """INSERT INTO operations VALUES (?, ?, ?, ?, ?, ?)
               ON CONFLICT (account, request_id) DO UPDATE SET body = excluded.body""",
            [
                self.account,
                operation.request_id.encode(),
                fingerprint,
                operation.SerializeToString(),
                attempt,
                self.now_ms if pruned else None,
            ],
        )

    def delete_operation(self, request_id: str) -> None:
        sql = "DELETE FROM operations WHERE account = ? AND request_id = ?"
        self._tx.change(sql, [self.account, request_id.encode()])

    # State

    def get(self, kind: type[State], suffix: str = "") -> State:
        key = (self.account, _STATE_NAMES[kind] + suffix)
        if key not in self._tx.memo:
            rows = self._tx.select("SELECT value FROM account_state WHERE account = ? AND name = ?", key)
            self._tx.memo[key] = msgspec.json.decode(rows[0][0], type=kind) if rows else kind()
        state: State = self._tx.memo[key]
        return state

    def put(self, state: Any, suffix: str = "") -> None:
        key = (self.account, _STATE_NAMES[type(state)] + suffix)
        self._tx.memo[key] = state
        self._tx.change_last(
            key,
            """INSERT INTO account_state VALUES (?, ?, ?)
               ON CONFLICT (account, name) DO UPDATE SET value = excluded.value""",
            [*key, _encode(state)],
        )

    def lease_holder(self) -> str:
        """The replica that is reconciling the account now, if any is."""
        sql = "SELECT holder FROM leases WHERE account = ? AND until_ms >= ?"
        return next((str(holder) for (holder,) in self._tx.select(sql, [self.account, self.now_ms])), "")

    # Retention

    def prune(self, finished_before_ms: int, events_before_ms: int, limit: int) -> bool:
        """Delete a little of what has had its time. True if there may be more."""
        old = self._orders("finish_ms > 0 AND finish_ms < ? LIMIT ?", finished_before_ms, limit)
        for record in old:
            self.delete(record)
            self.delete_fills(record.order.venue_order_id, record.order.symbol)
        for stored in self._fills("seq > 0 ORDER BY seq LIMIT ?", limit):
            fill = stored.fill
            if stored.recorded_ms < finished_before_ms and not self.by_venue_id(fill.venue_order_id):
                self._tx.change("DELETE FROM fills WHERE account = ? AND seq = ?", [self.account, stored.seq])
        # The last of the expired events stays. It carries the count, and a cursor that names it is checked against it.
        expired = [event.seq for event in self.events_after(0, 10 * limit) if event.recorded_ms < events_before_ms]
        if expired:
            self._tx.change("DELETE FROM events WHERE account = ? AND seq < ?", [self.account, expired[-1]])
        amendments_pruned = self._tx.change(
            """DELETE FROM operations WHERE account = ? AND request_id IN
               (SELECT request_id FROM operations WHERE account = ? AND created_ms < ? LIMIT ?)""",
            [self.account, self.account, finished_before_ms, limit],
        )
        return limit in (len(old), amendments_pruned) or len(expired) == 10 * limit

    def delete_fills(self, venue_order_id: str, symbol: str) -> None:
        sql = "DELETE FROM fills WHERE account = ? AND venue_order_id = ? AND symbol = ?"
        self._tx.change(sql, [self.account, venue_order_id, symbol])


def _records(rows: Iterable[Row]) -> list[Record]:
    return [Record(pb.Order.FromString(body), _decode_tracking(tracking), key, body) for key, tracking, body in rows]


@cache
def _needing(follow_up: FollowUp) -> str:
    return f"follow_up > 0 AND follow_up IN ({', '.join(str(value) for value in range(1, 8) if value & follow_up)})"


def _among(column: str, values: Sequence[str]) -> tuple[str, ...]:
    """A condition and its values. They are padded to a power of two, so that few statements need be prepared."""
    size = 1 << (len(values) - 1).bit_length()
    return f"{column} IN ({', '.join('?' * size)})", *values, *[values[0]] * (size - len(values))


def _filters(wanted: dict[str, object]) -> tuple[str, Sequence[object]]:
    """The conditions that have a value, as the tail of a WHERE clause."""
    given = {condition: value for condition, value in wanted.items() if value}
    return "".join(f" AND {condition}" for condition in given), list(given.values())
