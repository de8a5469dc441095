"""Taking what the venue shows into the journal. Each step is safe to repeat, from any replica."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import add, divide, multiply, number
from venuegate.orders import lookalikes, state
from venuegate.orders.journal.books import HELD, Books
from venuegate.orders.journal.records import Care, Facts, Holdings, LinkStatus, Record


@dataclass(frozen=True)
class Recorder:
    anonymous: bool  # The venue keeps no client id.
    kind_of: Callable[[str], pb.InstrumentKind]
    retention_ms: int

    def find(self, books: Books, venue_order_id: str, symbol: str) -> Record | None:
        """An unlisted instrument goes by the venue's name for it, so there the id alone decides."""
        for record in books.by_venue_id(venue_order_id):
            theirs = record.order.symbol
            if theirs == symbol or not (self.kind_of(theirs) and self.kind_of(symbol)):
                return record
        return None

    def orders(self, books: Books, sightings: Iterable[pb.Order]) -> None:
        """Advance the orders on record, and adopt those placed elsewhere."""
        unconfirmed: list[Record] | None = None
        for seen in sightings:
            record = self.find(books, seen.venue_order_id, seen.symbol)
            if record is None and seen.status in FINAL and self._pruned(times.millis(seen.update_time)):
                continue
            unclaimed = record is None or not record.order.client_order_id
            if unclaimed and seen.venue_client_order_id and (ours := books.awaiting(seen.venue_client_order_id)):
                self.identify(books, ours, seen)
                continue
            if record is not None:
                if state.advance(record.order, seen):
                    books.save(record, publish=True)
                continue
            if self.anonymous:
                unconfirmed = books.needing(Care.UNCONFIRMED) if unconfirmed is None else unconfirmed
                if any(not r.facts.ambiguous and lookalikes.could_be(r, seen) for r in unconfirmed):
                    continue
            self._adopt(books, seen)

    def identify(self, books: Books, record: Record, seen: pb.Order) -> None:
        """Our order is this one at the venue. What was recorded under its venue id becomes ours."""
        order = record.order
        record.facts.ambiguous = False
        if order.venue_order_id == seen.venue_order_id:
            if state.advance(order, seen):
                books.save(record, publish=True)
            return
        twin = self.find(books, seen.venue_order_id, order.symbol)
        state.advance(order, seen)
        order.venue_order_id = seen.venue_order_id
        if twin is not None:
            books.delete(twin)
            order.cancel_requested |= twin.order.cancel_requested
            state.advance(order, twin.order)
        self._save_with_fills(books, record)

    def fills(self, books: Books, fills: Iterable[pb.Fill]) -> None:
        for given in fills:
            if books.has_fill(given):
                continue
            fill = pb.Fill(account=books.account, venue=books.venue)
            fill.MergeFrom(given)
            record = self.find(books, fill.venue_order_id, fill.symbol)
            if record is not None:
                fill.symbol, fill.client_order_id = record.order.symbol, record.order.client_order_id
                books.save_fill(fill)
                books.save(record, publish=self._count(record, fill))
            elif not self._pruned(times.millis(fill.time)):
                books.save_fill(fill, HELD if _may_be_ours(books, fill, times.LATEST) else None)

    def release_fills(self, books: Books) -> None:
        """Publish the held fills that have turned out to be of orders placed elsewhere."""
        for held in books.held_fills():
            if not _may_be_ours(books, held.fill, held.recorded_ms):
                books.save_fill(held.fill)

    def _adopt(self, books: Books, seen: pb.Order) -> None:
        order = pb.Order()
        order.CopyFrom(seen)
        order.account, order.venue, order.status = books.account, books.venue, pb.ORDER_STATUS_UNCONFIRMED
        order.filled_quantity = order.average_price = ""
        state.advance(order, seen)
        since = times.millis(seen.create_time) or times.millis(order.update_time)
        self._save_with_fills(books, Record(order, Facts(since_ms=since)))

    def _save_with_fills(self, books: Books, record: Record) -> None:
        """For an order that has just gained its venue id, whose fills may have come first."""
        stored = sorted(books.fills_of(record.order), key=lambda each: times.millis(each.fill.time))
        record.facts.fills_quantity = record.facts.fills_value = "0"
        for each in stored:
            self._count(record, each.fill)
        books.save(record, publish=True)
        for fill, seq, _ in stored:
            if seq == HELD or fill.client_order_id != record.order.client_order_id:
                fill.client_order_id = record.order.client_order_id
                books.save_fill(fill, None if seq == HELD else seq)

    def _pruned(self, time_ms: int) -> bool:
        """So old that it may have been recorded and pruned. To take it in again would repeat it."""
        return 0 < time_ms < times.now_ms() - self.retention_ms + times.HOUR

    def _count(self, record: Record, fill: pb.Fill) -> bool:
        facts, before = record.facts, record.facts.fills_quantity
        facts.fills_quantity = total = add(before, fill.quantity)
        if self.kind_of(record.order.symbol) == pb.INSTRUMENT_KIND_INVERSE_PERPETUAL and number(before):
            # Its contracts are amounts of the quote asset, so the mean of its prices is the harmonic one.
            mean = divide(facts.fills_value, before)
            weights = add(multiply(before, fill.price), multiply(fill.quantity, mean))
            facts.fills_value = multiply(total, divide(multiply(total, multiply(mean, fill.price)), weights))
        else:
            facts.fills_value = add(facts.fills_value, multiply(fill.price, fill.quantity))
        return state.count_fills(record.order, total, facts.fills_value, times.millis(fill.time))


def _may_be_ours(books: Books, fill: pb.Fill, recorded_ms: int) -> bool:
    return any(
        (record.order.symbol, record.order.side) == (fill.symbol, fill.side)
        and not record.facts.ambiguous
        and times.millis(record.order.create_time) <= recorded_ms
        for record in books.needing(Care.UNCONFIRMED)
    )


def record_holdings(
    books: Books, balances: Sequence[pb.Balance], positions: Sequence[pb.Position], read_ms: int, seq: int
) -> None:
    """Publish what differs from the last read, unless a later read has got here first."""
    last = books.get(Holdings)
    if last.read_ms > read_ms:
        return
    before = pb.AccountSnapshot.FromString(last.snapshot)
    old_balances = {balance.asset: balance for balance in before.balances}
    for balance in balances:
        if old_balances.pop(balance.asset, None) != balance:
            books.publish(pb.WatchAccountResponse(balance=balance))
    for asset in old_balances:
        books.publish(pb.WatchAccountResponse(balance=pb.Balance(asset=asset, total="0", available="0")))
    old_positions = {(p.symbol, p.side, p.margin_mode): p for p in before.positions}
    for position in positions:
        if old_positions.pop((position.symbol, position.side, position.margin_mode), None) != position:
            books.publish(pb.WatchAccountResponse(position=position))
    for symbol, side, mode in old_positions:
        closed = pb.Position(symbol=symbol, side=side, margin_mode=mode, quantity="0")
        books.publish(pb.WatchAccountResponse(position=closed))
    snapshot = pb.AccountSnapshot(balances=balances, positions=positions)
    books.put(Holdings(snapshot.SerializeToString(), read_ms, seq))


def heartbeat(link: LinkStatus) -> pb.Heartbeat:
    link_state = pb.LINK_STATE_LIVE if link.live else pb.LINK_STATE_DEGRADED
    return pb.Heartbeat(time=times.timestamp(times.now_ms()), link_state=link_state, detail=link.detail)


def record_link(books: Books, link: LinkStatus) -> None:
    if books.get(LinkStatus).live != link.live:
        books.publish(pb.WatchAccountResponse(heartbeat=heartbeat(link)))
    books.put(link)
