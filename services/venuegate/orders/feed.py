"""An account's events, read from the journal. A watcher holds only its place, however slowly it reads."""

import hashlib
import time
from collections.abc import AsyncIterator
from contextlib import suppress

from venuegate.gen import pb
from venuegate.kit import telemetry, times
from venuegate.kit.errors import GatewayError, invalid
from venuegate.orders.desk import Desk
from venuegate.orders.journal.books import Books
from venuegate.orders.journal.records import Holdings, LinkStatus
from venuegate.orders.recording import heartbeat
from venuegate.orders.sync import Sync

_HEARTBEAT_SECONDS = 5.0
_READ_AHEAD = 200


async def watch(desk: Desk, sync: Sync, cursor: str) -> AsyncIterator[pb.WatchAccountResponse]:
    journal_id = await desk.read(Books.journal_id)
    # A cursor is good for one account in one journal, and names neither.
    tag = hashlib.sha256(f"{journal_id}\0{desk.name}".encode()).hexdigest()[:12]
    if cursor:
        seq = _position(cursor, tag, await desk.read(Books.head))
    else:
        if not (await desk.read(lambda books: books.get(Holdings))).read_ms:
            with suppress(GatewayError):  # The snapshot then says that the link is degraded.
                await sync.holdings()
        snapshot, seq = await desk.write(_snapshot)
        yield pb.WatchAccountResponse(cursor=f"{tag}-{seq}", snapshot=snapshot)
    began = times.now_ms()
    beat_at = 0.0 if cursor else time.monotonic() + _HEARTBEAT_SECONDS
    while True:
        events = await desk.read(lambda books: books.events_after(seq, _READ_AHEAD))  # noqa: B023
        if events and events[0].seq != seq + 1:
            raise _expired("the events after it are no longer kept")
        for event in events:
            seq = event.seq
            response = pb.WatchAccountResponse.FromString(event.body)
            response.cursor = f"{tag}-{seq}"
            if event.recorded_ms >= began:
                telemetry.stream_lag.record(max(0, times.now_ms() - event.recorded_ms) / 1000, desk.venue_name)
            yield response
        if len(events) == _READ_AHEAD:
            continue
        if events and beat_at:
            beat_at = time.monotonic() + _HEARTBEAT_SECONDS
        elif time.monotonic() >= beat_at:
            link, head = await desk.read(lambda books: (books.get(LinkStatus), books.head()))
            if head > seq:
                continue  # "Caught up" must not come ahead of the events that it speaks of.
            yield pb.WatchAccountResponse(cursor=f"{tag}-{seq}", heartbeat=heartbeat(link))
            beat_at = time.monotonic() + _HEARTBEAT_SECONDS
        await desk.journal.wait_past(desk.name, seq, max(0.0, beat_at - time.monotonic()))


def _snapshot(books: Books) -> tuple[pb.AccountSnapshot, int]:
    """Run as a write, so that no event falls between its reads."""
    snapshot = pb.AccountSnapshot.FromString(books.get(Holdings).snapshot)
    snapshot.orders.extend(record.order for record in books.active() if not record.facts.in_flight)
    snapshot.link_state = heartbeat(books.get(LinkStatus)).link_state
    return snapshot, books.head()


def _position(cursor: str, tag: str, head: int) -> int:
    given_tag, _, digits = cursor.partition("-")
    if not (len(given_tag) == len(tag) and digits.isascii() and digits.isdigit() and len(digits) < 19):
        raise invalid("cursor", "is not one that WatchAccount gave; leave it out to start with a snapshot")
    if given_tag != tag or int(digits) > head:
        raise _expired("it is of another account, or of a journal that has been replaced")
    return int(digits)


def _expired(why: str) -> GatewayError:
    advice = "Call WatchAccount without a cursor for a new snapshot, and ListFills for the fills in between"
    return invalid("cursor", f"cannot be resumed from: {why}. {advice}", pb.ERROR_REASON_CURSOR_EXPIRED)
