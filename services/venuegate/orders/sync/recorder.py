"""Taking the orders and fills that the venue shows into the journal. Each step is safe to repeat, from any replica."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import add, divide, multiply, number
from venuegate.orders.journal.tables import HELD, AccountTables
from venuegate.orders.model import lookalikes, state
from venuegate.orders.model.account_state import Cancels
from venuegate.orders.model.exposure import RECENT_MS, Exposure, position_name
from venuegate.orders.model.records import FollowUp, Record, Tracking


@dataclass(frozen=True)
class Recorder:
    lacks_client_ids: bool
    catalog: Catalog
    venue_now_ms: Callable[[], int]
    retention_ms: int

    def find(self, tables: AccountTables, venue_order_id: str, symbol: str) -> Record | None:
        records = tables.by_venue_id(venue_order_id)
        exact = [record for record in records if record.order.symbol == symbol]
        return next((r for r in exact or records if self.catalog.same(r.order.symbol, symbol)), None)

    def news_of_orders(self, tables: AccountTables, sightings: Sequence[pb.Order]) -> list[pb.Order]:
        """Less those that would change nothing. It takes one statement, where recording takes some for each."""
        records = tables.by_venue_ids([seen.venue_order_id for seen in sightings])
        known, now = {(r.order.symbol, r.order.venue_order_id): r for r in records}, self.venue_now_ms()

        def is_news(seen: pb.Order) -> bool:
            # It is taken out, so that a second sighting of the order is not judged by what the first did to this copy.
            record = known.pop((seen.symbol, seen.venue_order_id), None)
            if record is None or (seen.venue_client_order_id and not record.order.client_order_id):
                return True
            before = record.tracking.terms_ms, record.tracking.total_known
            return state.advance(record, seen, now) or before != (record.tracking.terms_ms, record.tracking.total_known)

        return list(filter(is_news, sightings))

    def news_of_fills(self, tables: AccountTables, fills: Sequence[pb.Fill]) -> list[pb.Fill]:
        """The same for fills."""
        known = tables.known_fills([fill.fill_id for fill in fills])
        return [fill for fill in fills if (fill.symbol, fill.venue_order_id, fill.fill_id) not in known]

    def orders(self, tables: AccountTables, sightings: Iterable[pb.Order]) -> None:
        """Advance the orders on record, and adopt those placed elsewhere."""
        unconfirmed: list[Record] | None = None
        for seen in sightings:
            if stop := self._fired_stop(tables, seen):
                self.identify(tables, stop, seen)
                continue
            record = self.find(tables, seen.venue_order_id, seen.symbol)
            if record is None and seen.status in FINAL and self._pruned(times.millis(seen.update_time)):
                continue
            if (record is None or not record.order.client_order_id) and (ours := _awaiting(tables, seen)):
                self.identify(tables, ours, seen)
            elif record is not None:
                self._advance(tables, record, seen)
            else:
                if self.lacks_client_ids and unconfirmed is None:
                    unconfirmed = tables.needing(FollowUp.UNCONFIRMED)
                if not any(not r.tracking.ambiguous and lookalikes.could_be(r, seen) for r in unconfirmed or ()):
                    self._adopt(tables, seen)

    def identify(self, tables: AccountTables, record: Record, seen: pb.Order) -> None:
        """Our order is this one at the venue. What was recorded under its venue id becomes ours."""
        order, now = record.order, self.venue_now_ms()
        record.tracking.ambiguous = False
        if seen.venue_order_id in (order.venue_order_id, order.stop_order_id):
            self._advance(tables, record, seen)
            return
        twin = self.find(tables, seen.venue_order_id, order.symbol)
        state.advance(record, seen, now)
        order.venue_order_id = seen.venue_order_id
        if twin is not None:
            order.venue_order_id = twin.order.venue_order_id  # It may be a stop that has fired since.
            tables.delete(twin)
            order.cancel_requested |= twin.order.cancel_requested
            if twin.tracking.amending and not record.tracking.amending:
                record.tracking.amending = twin.tracking.amending
                order.pending_amendment.CopyFrom(twin.order.pending_amendment)
            state.advance(record, twin.order, now)
        self._save_with_fills(tables, record, "0" if twin is None else twin.order.filled_quantity)

    def fills(self, tables: AccountTables, fills: Iterable[pb.Fill]) -> None:
        for given in fills:
            # Both sides of a self-trade may have one id. The side that is recorded first keeps it, for good.
            second_id = f"{given.fill_id}:{given.venue_order_id}"
            stored = (each.fill for each in tables.fills_with_ids(given.fill_id, second_id))
            namesakes = [each for each in stored if self.catalog.same(each.symbol, given.symbol)]
            if any(each.venue_order_id == given.venue_order_id for each in namesakes):
                continue
            fill = pb.Fill(account=tables.account, venue=tables.venue)
            fill.MergeFrom(given)
            if namesakes:
                fill.fill_id = second_id
            record = self.find(tables, fill.venue_order_id, fill.symbol)
            if record is not None:
                self._rename(tables, record, fill.symbol)
                fill.symbol, fill.client_order_id = record.order.symbol, record.order.client_order_id
                fill.tag = record.order.tag
                tables.save_fill(fill)
                tables.save(record, publish=self._count(record, fill))
                self._count_fee(tables, record, fill)
            elif not self._pruned(times.millis(fill.time)):
                tables.save_fill(fill, HELD if _may_be_ours(tables, fill, times.LATEST) else None)

    def release_fills(self, tables: AccountTables) -> None:
        """Publish the held fills that have turned out to be of orders placed elsewhere."""
        for held in tables.held_fills():
            if not _may_be_ours(tables, held.fill, held.recorded_ms):
                tables.save_fill(held.fill)

    def _fired_stop(self, tables: AccountTables, seen: pb.Order) -> Record | None:
        """The stop that has made this order, if it is still on record under the id that it waited with."""
        if seen.stop_order_id in ("", seen.venue_order_id):
            return None
        stop = self.find(tables, seen.stop_order_id, seen.symbol)
        return stop if stop and stop.order.venue_order_id == seen.stop_order_id else None

    def _advance(self, tables: AccountTables, record: Record, seen: pb.Order) -> None:
        self._rename(tables, record, seen.symbol)
        stamp, total_known = record.tracking.terms_ms, record.tracking.total_known
        if state.advance(record, seen, self.venue_now_ms()):
            tables.save(record, publish=True)
        elif record.tracking.terms_ms != stamp and not record.final:
            tables.save(record)  # Nothing to tell, but an older report must not pass for news.
        elif record.tracking.total_known != total_known:
            tables.save(record)

    def _rename(self, tables: AccountTables, record: Record, symbol: str) -> None:
        """An order that was recorded before its instrument was listed has the venue's name for it."""
        if symbol != record.order.symbol and self.catalog.lists(symbol) and not self.catalog.lists(record.order.symbol):
            record.order.symbol = symbol
            self._save_with_fills(tables, record, record.order.filled_quantity)

    def _adopt(self, tables: AccountTables, seen: pb.Order) -> None:
        order, now = pb.Order(), self.venue_now_ms()
        order.CopyFrom(seen)
        order.account, order.venue, order.status = tables.account, tables.venue, pb.ORDER_STATUS_UNCONFIRMED
        order.filled_quantity = order.average_price = ""
        record = Record(order, Tracking(created_ms=tables.now_ms))
        state.advance(record, seen, now)
        record.tracking.since_ms = times.millis(seen.create_time) or times.millis(order.update_time)
        # What traded long ago is in every report of the position by now.
        long_ago = times.millis(order.update_time) < now - RECENT_MS
        self._save_with_fills(tables, record, order.filled_quantity if long_ago else "0")

    def _save_with_fills(self, tables: AccountTables, record: Record, counted: str) -> None:
        """For an order that has just gained its venue id or its symbol. Its fills may have come first."""
        order = record.order
        stored = [
            each for each in tables.fills_of(order.venue_order_id) if self.catalog.same(each.fill.symbol, order.symbol)
        ]
        stored.sort(key=lambda each: times.millis(each.fill.time))
        record.tracking.fills_quantity = record.tracking.fills_value = "0"
        for each in stored:
            self._count(record, each.fill)
        if not record.final and tables.get(Cancels).awaits(order, record.tracking.since_ms):
            order.cancel_requested = True
        tables.save(record, publish=True, counted=counted)
        for symbol in {each.fill.symbol for each in stored} - {order.symbol}:
            tables.delete_fills(order.venue_order_id, symbol)
        for fill, seq, _ in stored:
            if seq == HELD or (fill.client_order_id, fill.symbol) != (order.client_order_id, order.symbol):
                fill.client_order_id, fill.symbol = order.client_order_id, order.symbol
                fill.tag = order.tag
                tables.save_fill(fill, None if seq == HELD else seq)

    def _pruned(self, time_ms: int) -> bool:
        """So old that it may have been recorded and pruned. To take it in again would repeat it."""
        return 0 < time_ms < self.venue_now_ms() - self.retention_ms + times.HOUR

    def _count(self, record: Record, fill: pb.Fill) -> bool:
        tracking, before = record.tracking, record.tracking.fills_quantity
        tracking.fills_quantity = total = add(before, fill.quantity)
        if self.catalog.kind_of(record.order.symbol) == pb.INSTRUMENT_KIND_INVERSE_PERPETUAL and number(before):
            # Its contracts are amounts of the quote asset, so the mean of its prices is the harmonic one.
            mean = divide(tracking.fills_value, before)
            weights = add(multiply(before, fill.price), multiply(fill.quantity, mean))
            tracking.fills_value = multiply(total, divide(multiply(total, multiply(mean, fill.price)), weights))
        else:
            tracking.fills_value = add(tracking.fills_value, multiply(fill.price, fill.quantity))
        time_ms = times.millis(fill.time) or self.venue_now_ms()
        return state.count_fills(record.order, total, tracking.fills_value, time_ms)

    def _count_fee(self, tables: AccountTables, record: Record, fill: pb.Fill) -> None:
        """A fee in the base asset comes out of a spot position."""
        name, time_ms = position_name(record.order), times.millis(fill.time)
        fee = fill.fee if fill.fee_asset == name else next((f.amount for f in fill.other_fees if f.asset == name), "")
        if number(fee) and time_ms > self.venue_now_ms() - RECENT_MS:
            exposure, rebate = tables.get(Exposure, name), number(fee) < 0
            tables.put(exposure.with_surprise(rebate, fee.lstrip("-"), time_ms, tables.now_ms), name)


def _awaiting(tables: AccountTables, seen: pb.Order) -> Record | None:
    """Our order with this one's client id, if its venue id is not known yet."""
    records = tables.by_venue_client_id(seen.venue_client_order_id) if seen.venue_client_order_id else []
    return next((record for record in records if record.order.client_order_id), None)


def _may_be_ours(tables: AccountTables, fill: pb.Fill, recorded_ms: int) -> bool:
    return any(lookalikes.may_own(record, fill, recorded_ms) for record in tables.needing(FollowUp.UNCONFIRMED))
