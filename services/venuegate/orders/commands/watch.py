"""An account's events, read from the journal. A watcher holds only its place, however slowly it reads.

A cursor names an event by its number and its checksum. A journal that has lost its last events, as after a restore,
gives their numbers to others, and the checksum tells.
"""

import hashlib
import re
import zlib
from collections.abc import AsyncIterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from venuegate.gen import pb
from venuegate.kit import telemetry
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders.journal.tables import AccountTables, Event
from venuegate.orders.model.account_state import FirstCursors, Holdings
from venuegate.orders.sync import holdings, link
from venuegate.orders.sync.context import AccountContext

_HEARTBEAT_SECONDS = 5.0
_READ_AHEAD = 200
_CURSOR = re.compile(r"([^-]{12})-([0-9]{1,18})(?:-([0-9a-f]{8}))?")


class _Place(NamedTuple):
    seq: int
    checksum: str

    def cursor(self, tag: str) -> str:
        return f"{tag}-{self.seq}-{self.checksum}"


_START = _Place(0, "00000000")


async def watch(context: AccountContext, cursor: str) -> AsyncIterator[pb.WatchAccountResponse]:
    journal_id = await context.read(AccountTables.journal_id)
    # A cursor is good for one account in one journal, and names neither.
    tag = hashlib.sha256(f"{journal_id}\0{context.name}".encode()).hexdigest()[:12]
    told = pb.LINK_STATE_UNSPECIFIED
    if cursor:
        place = await context.read(partial(_resume, cursor, tag))
    else:
        if not (await context.read(lambda tables: tables.get(Holdings))).read_ms:
            with suppress(GatewayError):  # The snapshot then says that the link is degraded.
                await holdings.refresh(context)
        snapshot, place = await context.write(partial(_snapshot, context))
        told = snapshot.link_state
        yield pb.WatchAccountResponse(cursor=place.cursor(tag), snapshot=snapshot)
    began = context.journal.now_ms()
    # The link is looked at this often even while events flow, since a replica that dies publishes nothing.
    look_at = beat_at = 0.0 if cursor else context.monotonic() + _HEARTBEAT_SECONDS
    while True:
        due = context.monotonic() >= min(look_at, beat_at)
        events, heartbeat = await context.read(partial(_read_on, context, place, due))
        for event in events:
            place, response = _place_of(event), pb.WatchAccountResponse.FromString(event.body)
            response.cursor, told = place.cursor(tag), response.heartbeat.link_state or told
            if event.recorded_ms >= began:
                lag_ms = max(0, context.journal.now_ms() - event.recorded_ms)
                telemetry.stream_lag.record(lag_ms / 1000, context.venue_name)
            yield response
        if len(events) == _READ_AHEAD:
            continue  # "Caught up" must not come ahead of the events that it speaks of.
        now = context.monotonic()
        if events and beat_at:
            beat_at = now + _HEARTBEAT_SECONDS
        if heartbeat is not None:
            look_at = now + _HEARTBEAT_SECONDS
            if now >= beat_at or heartbeat.link_state != told:
                told, beat_at = heartbeat.link_state, look_at
                yield pb.WatchAccountResponse(cursor=place.cursor(tag), heartbeat=heartbeat)
        timeout = max(0.001, min(look_at, beat_at) - context.monotonic())
        await context.journal.wait_for_news(context.name, place.seq, timeout)


def _read_on(
    context: AccountContext, place: _Place, with_link: bool, tables: AccountTables
) -> tuple[list[Event], pb.Heartbeat | None]:
    head = tables.head() if with_link else 0
    heartbeat = link.current(context, tables) if with_link else None
    events = tables.events_after(max(0, place.seq - 1), _READ_AHEAD + bool(place.seq))
    if events and events[0].seq > max(1, place.seq):
        raise _expired("the events after it are no longer kept")
    if place.seq and (not events or _place_of(events.pop(0)) != place):
        raise _expired("the journal has lost the events up to it, as after a restore from a backup")
    # If events came between these reads, the state of the link may be older than the last of them.
    return events, None if events and events[-1].seq > head else heartbeat


def _snapshot(context: AccountContext, tables: AccountTables) -> tuple[pb.AccountSnapshot, _Place]:
    """Run as a write, so that no event falls between its reads."""
    snapshot = pb.AccountSnapshot.FromString(tables.get(Holdings).snapshot)
    snapshot.orders.extend(record.order for record in tables.active() if not record.tracking.in_flight)
    snapshot.link_state = link.current(context, tables).link_state
    return snapshot, next(map(_place_of, tables.events_after(tables.head() - 1, 1)), _START)


def _resume(cursor: str, tag: str, tables: AccountTables) -> _Place:
    match = _CURSOR.fullmatch(cursor)
    if match is None:
        raise invalid("cursor", "is not one that WatchAccount gave; leave it out to start with a snapshot")
    seq = int(match[2])
    if match[1] != tag or (seq and not match[3] and seq > tables.get(FirstCursors).head):
        raise _expired("it is of another account, or of a journal that has been replaced")
    if match[3] or not seq:
        return _Place(seq, match[3]) if seq else _START
    named = (_place_of(event) for event in tables.events_after(seq - 1, 1) if event.seq == seq)
    return next(named, _Place(seq, ""))


def _place_of(event: Event) -> _Place:
    return _Place(event.seq, f"{zlib.crc32(event.body, event.recorded_ms & 0xFFFFFFFF):08x}")


def _expired(why: str) -> GatewayError:
    advice = "Call WatchAccount without a cursor for a new snapshot, and ListFills for the fills in between"
    return invalid("cursor", f"cannot be resumed from: {why}. {advice}", pb.ERROR_REASON_CURSOR_EXPIRED)
