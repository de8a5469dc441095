"""An order's record under reports that are reordered and repeated, through the journal's own code."""

import itertools
import sqlite3
from decimal import Decimal

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.orders import FINAL
from venuegate.gen import pb
from venuegate.kit import times
from venuegate.kit.decimals import divide, plain
from venuegate.kit.tasks import Tasks
from venuegate.orders.journal import schema
from venuegate.orders.journal.sqlite import TYPES, SqliteTransaction
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import state
from venuegate.orders.model.account_state import OpenOrders
from venuegate.orders.model.exposure import Exposure
from venuegate.orders.model.records import Record, Tracking
from venuegate.orders.sync.recorder import Recorder

QUANTITY = 6
TERMS = {"symbol": "A/B", "side": pb.SIDE_BUY, "type": pb.ORDER_TYPE_LIMIT, "quantity": str(QUANTITY), "price": "12"}
RANK = {
    pb.ORDER_STATUS_UNCONFIRMED: 0,
    pb.ORDER_STATUS_PENDING: 1,
    pb.ORDER_STATUS_OPEN: 2,
    pb.ORDER_STATUS_PARTIALLY_FILLED: 3,
}


def recorder_for(kind):
    catalog = Catalog("venue", None, Tasks())
    catalog._by_symbol["A/B"] = pb.Instrument(symbol="A/B", kind=kind)
    return Recorder(False, catalog, times.now_ms, 30 * times.DAY)


def advance(order, seen):
    return state.advance(Record(order, Tracking()), seen, times.now_ms())


class OneOrder(RuleBasedStateMachine):
    """A venue works an order and emits reports. The gateway gets any of them, at any time, any number of times."""

    def __init__(self):
        super().__init__()
        self.connection = sqlite3.connect(":memory:")
        tx = SqliteTransaction(self.connection)
        schema.migrate(tx, TYPES)
        self.tables = AccountTables(tx, "account", "venue", times.now_ms())
        self.recorder = recorder_for(pb.INSTRUMENT_KIND_SPOT)
        self.status, self.fills, self.reports = pb.ORDER_STATUS_OPEN, [], []

    @initialize()
    def place(self):
        order = pb.Order(
            client_order_id="key", venue_client_order_id="derived", status=pb.ORDER_STATUS_UNCONFIRMED, **TERMS
        )
        self.tables.save(Record(order, Tracking(in_flight=True)))
        self.reports.append(("ack", pb.Order(venue_order_id="7", symbol="A/B", status=pb.ORDER_STATUS_PENDING)))
        self.report(self.status)

    @property
    def filled(self):
        return sum(Decimal(fill.quantity) for fill in self.fills)

    def report(self, status, client_id="derived"):
        value = sum(Decimal(fill.quantity) * Decimal(fill.price) for fill in self.fills)
        seen = pb.Order(venue_order_id="7", venue_client_order_id=client_id, status=status, **TERMS)
        seen.filled_quantity = plain(Decimal(self.filled))
        seen.average_price = divide(value, self.filled) if self.fills else ""
        self.reports.append(("order", seen))

    @precondition(lambda self: self.status not in FINAL)
    @rule(size=st.integers(1, QUANTITY), price=st.sampled_from(["10", "11", "12"]))
    def venue_fills(self, size, price):
        quantity = plain(Decimal(min(size, QUANTITY - self.filled)))
        fill = pb.Fill(fill_id=str(len(self.fills)), venue_order_id="7", symbol="A/B", side=pb.SIDE_BUY)
        fill.price, fill.quantity = price, quantity
        self.fills.append(fill)
        self.reports.append(("fill", fill))
        self.status = pb.ORDER_STATUS_FILLED if self.filled == QUANTITY else pb.ORDER_STATUS_PARTIALLY_FILLED
        self.report(self.status)

    @precondition(lambda self: self.status not in FINAL)
    @rule(ending=st.sampled_from([pb.ORDER_STATUS_CANCELED, pb.ORDER_STATUS_EXPIRED]))
    def venue_ends_it(self, ending):
        self.status = ending
        self.report(ending)

    @rule(unknown_status=st.booleans())
    def venue_says_less(self, unknown_status):
        self.report(pb.ORDER_STATUS_UNSPECIFIED if unknown_status else self.status, client_id="")

    @rule(data=st.data())
    def a_report_arrives(self, data):
        self.deliver(*data.draw(st.sampled_from(self.reports)))

    def deliver(self, kind, report):
        if kind == "ack":
            self.recorder.identify(self.tables, self.tables.by_key("key"), report)
        elif kind == "order":
            self.recorder.orders(self.tables, [report])
        else:
            self.recorder.fills(self.tables, [report])

    def published(self, kind):
        events = (pb.WatchAccountResponse.FromString(event.body) for event in self.tables.events_after(0, 10_000))
        return [getattr(event, kind) for event in events if event.HasField(kind)]

    @invariant()
    def state_only_moves_forward(self):
        ours = [order for order in self.published("order") if order.client_order_id]
        for before, after in itertools.pairwise(ours):
            assert RANK.get(after.status, 4) >= RANK.get(before.status, 4)
            assert before.status not in FINAL or after.status == before.status
            assert Decimal(after.filled_quantity) >= Decimal(before.filled_quantity)

    @invariant()
    def it_is_never_ahead_of_the_venue(self):
        order = self.tables.by_key("key").order
        assert Decimal(order.filled_quantity or 0) <= self.filled
        assert order.status not in FINAL or order.status == self.status

    @invariant()
    def no_fill_is_published_twice(self):
        ids = [fill.fill_id for fill in self.published("fill")]
        assert len(ids) == len(set(ids))

    def teardown(self):
        if self.reports:
            for report in reversed(self.reports):
                self.deliver(*report)
            [record] = self.tables.by_venue_id("7")
            truth = next(seen for kind, seen in reversed(self.reports) if kind == "order")
            assert (record.order.client_order_id, record.order.status) == ("key", self.status)
            assert (record.order.filled_quantity, record.order.average_price) == (
                truth.filled_quantity,
                truth.average_price,
            )
            exposure = self.tables.get(Exposure, "A")
            left = "0" if self.status in FINAL else plain(Decimal(QUANTITY - self.filled))
            assert (exposure.open.buy, exposure.most) == (left, truth.filled_quantity)
            assert self.tables.get(OpenOrders).count == (self.status not in FINAL)
            assert record.tracking.fills_quantity == truth.filled_quantity
            assert sorted(f.fill_id for f in self.published("fill")) == sorted(f.fill_id for f in self.fills)
            assert {stored.fill.client_order_id for stored in self.tables.fills_of("7")} <= {"key"}
        self.connection.close()


TestOneOrder = OneOrder.TestCase
TestOneOrder.settings = settings(max_examples=150, stateful_step_count=25)


def ours(status, **fields):
    return pb.Order(client_order_id="key", status=status, **TERMS | fields)


def test_cancelled_order_that_late_fills_complete_is_filled():
    order = ours(pb.ORDER_STATUS_CANCELED, filled_quantity="0")
    state.count_fills(order, "2", "20", 0)
    assert (order.status, order.filled_quantity, order.average_price) == (pb.ORDER_STATUS_CANCELED, "2", "10")
    state.count_fills(order, "6", "66", 0)
    assert (order.status, order.average_price) == (pb.ORDER_STATUS_FILLED, "11")


def test_venue_rejection_is_not_undone_by_an_earlier_report():
    order = ours(pb.ORDER_STATUS_PENDING, venue_order_id="7")
    advance(order, pb.Order(status=pb.ORDER_STATUS_REJECTED))
    assert not advance(order, pb.Order(status=pb.ORDER_STATUS_OPEN))
    assert order.status == pb.ORDER_STATUS_REJECTED


@pytest.mark.parametrize("predicted_id", ["", "7"])
def test_order_written_off_is_revived_if_the_venue_shows_it_after_all(predicted_id):
    order = ours(pb.ORDER_STATUS_UNCONFIRMED, venue_order_id=predicted_id)
    state.reject(order, state.never_placed("it was not found"), times.now_ms())
    assert advance(order, pb.Order(venue_order_id="7", status=pb.ORDER_STATUS_OPEN))
    assert (order.status, order.HasField("rejection")) == (pb.ORDER_STATUS_OPEN, False)


@pytest.mark.parametrize(
    ("kind", "mean"), [(pb.INSTRUMENT_KIND_LINEAR_PERPETUAL, "50"), (pb.INSTRUMENT_KIND_INVERSE_PERPETUAL, "45")]
)
def test_mean_price_of_an_inverse_contract_is_harmonic(kind, mean):
    machine = OneOrder()
    recorder = recorder_for(kind)
    machine.tables.save(Record(ours(pb.ORDER_STATUS_OPEN, venue_order_id="7"), Tracking()))
    for number, price in enumerate(["60", "60", "30"]):
        fill = pb.Fill(fill_id=str(number), venue_order_id="7", symbol="A/B", price=price, quantity="1")
        recorder.fills(machine.tables, [fill])
    assert machine.tables.by_key("key").order.average_price == mean
    machine.teardown()


def report(at_ms, status=pb.ORDER_STATUS_OPEN, **terms):
    return pb.Order(status=status, update_time=times.timestamp(at_ms), **TERMS | terms)


@pytest.mark.parametrize("stamps", [(1000, 2000, 3000), (1000, 1000, 2000)], ids=["stamped apart", "same stamp"])
def test_late_report_does_not_bring_old_terms_back(stamps):
    record = Record(ours(pb.ORDER_STATUS_OPEN), Tracking())
    first, second, third = (report(at, price=price) for at, price in zip(stamps, ("12", "13", "14"), strict=True))
    prices = []
    for seen in (first, second, first, third, second, first):
        state.advance(record, seen, 5000)
        prices.append(record.order.price)
    assert prices == ["12", "13", "13", "14", "14", "14"]


def test_edit_is_taken_after_the_venues_clock_has_stepped_back():
    record = Record(ours(pb.ORDER_STATUS_OPEN), Tracking())
    state.advance(record, report(90_000), 90_000)
    state.advance(record, report(31_000, quantity="9"), 31_000)
    assert record.order.quantity == "9"


def test_fills_alone_end_only_an_order_that_cannot_rest():
    resting, immediate = ours(pb.ORDER_STATUS_OPEN), ours(pb.ORDER_STATUS_OPEN, time_in_force=pb.TIME_IN_FORCE_IOC)
    for order in (resting, immediate):
        state.count_fills(order, "6", "72", 0)
    assert (resting.status, immediate.status) == (pb.ORDER_STATUS_PARTIALLY_FILLED, pb.ORDER_STATUS_FILLED)
