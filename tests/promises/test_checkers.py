"""Each checker passes a sound history, and fails one in which its promise is broken."""

import math
from dataclasses import replace
from decimal import Decimal as D

import pytest

from tests.promises.checkers import breaches
from tests.promises.history import Call, Feed, History, Margins, Span, VenueFill, VenueOrder, Withdrawal
from venuegate.gen import pb

SYMBOL = "BTC/USDT:USDT"
MARGINS = Margins(travel=0.1, cancel=0.5, cancel_all=5, outside=10, deafness=5, late_call=10)


def sound():
    """A buy of 2 is placed at 1 s, half fills at 2 s, and the rest is cancelled at 20 s."""
    terms = {"symbol": SYMBOL, "venue_order_id": "7", "price": "10"}
    placed = pb.Order(client_order_id="a", quantity="2", status=pb.ORDER_STATUS_OPEN, **terms)
    ended = pb.Order(client_order_id="a", quantity="2", status=pb.ORDER_STATUS_CANCELED, filled_quantity="1", **terms)
    fill = pb.Fill(fill_id="1", quantity="1", fee="0", **terms)
    truth = VenueOrder(
        order_id="7",
        symbol=SYMBOL,
        key="a",
        side="buy",
        quantity=D(2),
        price=D(10),
        filled=D(1),
        status="canceled",
        asked_at=1.1,
        made_at=1.1,
        ended_at=20.1,
        cancels_asked_at=[20.1],
    )
    return History(
        account="main",
        margins=MARGINS,
        max_position={SYMBOL: D(2)},
        allowed_addresses={"cold"},
        calls=[
            Call(kind="place", key="a", replica=0, began=1, ended=1.2, outcome="OK", order=placed),
            Call(kind="cancel", key="a", replica=0, began=20, ended=20.2, outcome="OK", order=ended, prompt=True),
        ],
        feeds=[Feed([fill], [placed, ended], [(15, True)])],
        venue_orders=[truth],
        venue_fills=[VenueFill(fill_id="1", order=truth, price=D(10), quantity=D(1), fee=D(0), fee_asset="USDT", at=2)],
        withdrawals=[Withdrawal("w", "cold")],
        orders=[ended],
        fills=[fill],
    )


def call(kind, at, outcome="OK", **more):
    return Call(kind=kind, replica=0, began=at, ended=at + 0.01, outcome=outcome, **more)


def change(target, **fields):
    for name, value in fields.items():
        setattr(target, name, value)


def outside_buy(history, at):
    order = replace(history.venue_orders[0], key="", order_id="8")
    history.venue_fills.insert(0, replace(history.venue_fills[0], order=order, quantity=D(5), at=at))


def replaced(history, at, quantity):
    new = replace(history.venue_orders[0], key="b", order_id="8", quantity=D(quantity), asked_at=at, made_at=at)
    history.venue_orders.append(replace(new, filled=D(0), cancels_asked_at=[]))
    history.calls.append(call("place", 19, key="b", target="a", total=D(2)))


def tagged(history, *calls):
    history.calls[0].tag = "mine"
    history.calls += calls


def amended(history, at, *calls):
    change(history.venue_orders[0], amendments=len(at), amendments_asked_at=at)
    history.calls += calls


def amend(outcome="OK", **more):
    return call("amend", 3, outcome, key="r", target="a", **more)


BROKEN = [
    ("An amendment is made once", lambda h: amended(h, [3, 4], amend(), amend())),
    ("An amendment is made once", lambda h: amended(h, [3], amend(), amend("NOT_AMENDED"))),
    ("An amendment is made once", lambda h: amended(h, [], amend(accepted=True))),
    ("An amendment is made once", lambda h: h.orders[0].pending_amendment.SetInParent()),
    ("A halt stops amendments", lambda h: amended(h, [5], amend(), call("halt", 4))),
    ("A replacement follows its order", lambda h: replaced(h, 20, 1)),
    ("A replacement follows its order", lambda h: replaced(h, 21, 2)),
    ("Cancelling by tag is exact", lambda h: tagged(h, call("cancel_tag", 5, tag="mine"))),
    ("Cancelling by tag is exact", lambda h: (tagged(h), change(h.calls[1], kind="cancel_tag", tag="other"))),
    ("A fired switch cancels and fences", lambda h: tagged(h, call("arm", 2, tag="mine", delay=1))),
    (
        "A fired switch cancels and fences",
        lambda h: (h.calls.append(call("arm", -9, delay=1)), h.hindered.append(Span(-9, 20))),
    ),
    ("At most once", lambda h: h.venue_orders.append(replace(h.venue_orders[0], order_id="8"))),
    ("At most once", lambda h: h.venue_orders.append(replace(h.venue_orders[0], order_id="8", key=None))),
    ("At most once", lambda h: h.withdrawals.append(Withdrawal("w", "cold"))),
    ("True state", lambda h: change(h.venue_orders[0], ended_at=25)),
    ("True state", lambda h: change(h.venue_orders[0], quantity=D(3))),
    ("True state", lambda h: change(h.calls[0], outcome="NEVER_PLACED", order=None, rejected=True)),
    ("True state", lambda h: change(h.calls[0], outcome="RATE_LIMITED", order=None)),
    ("True state", lambda h: h.calls.append(call("cancel", 5, "ORDER_NOT_FOUND", key="a"))),
    ("Every fill, once", lambda h: h.fills.clear()),
    ("Every fill, once", lambda h: h.fills.append(h.fills[0])),
    ("Cancels get out", lambda h: change(h.venue_orders[0], ended_at=math.inf)),
    ("Cancels get out", lambda h: change(h.calls[1], began=19)),
    ("Cancel-all finishes", lambda h: h.calls.append(call("cancel_all", 5))),
    ("Cancel-all finishes", lambda h: h.calls.append(call("halt", 5, cancels=True))),
    ("A halt is a fence", lambda h: h.calls.append(call("halt", 0.5))),
    ("Limits hold", lambda h: h.opening_position.update({SYMBOL: D("1.5")})),
    ("Limits hold", lambda h: outside_buy(h, at=-20)),
    ("Funds go only where allowed", lambda h: h.withdrawals.append(Withdrawal("x", "unlisted"))),
    ("LIVE is true", lambda h: h.deaf.append(Span(5, 16))),
    ("LIVE is true", lambda h: h.feeds[0].fills.clear()),
    ("LIVE is true", lambda h: h.feeds[0].orders.pop()),
    ("Everything settles", lambda h: change(h.orders[0], status=pb.ORDER_STATUS_UNCONFIRMED)),
    ("Everything settles", lambda h: h.orders.clear()),
    ("Everything settles", lambda h: h.feeds[0].link.append((30, False))),
]
EXCUSED = [
    ("An amendment is made once", lambda h: amended(h, [3], amend("CANCELLED"), amend(accepted=True))),
    ("A replacement follows its order", lambda h: replaced(h, 21, 1)),
    ("Cancelling by tag is exact", lambda h: (tagged(h), change(h.calls[1], kind="cancel_tag", tag="mine"))),
    ("A fired switch cancels and fences", lambda h: tagged(h, call("arm", 2, tag="other", delay=1))),
    ("A fired switch cancels and fences", lambda h: h.calls.extend([call("arm", 2, delay=1), call("arm", 2.5)])),
    ("Cancels get out", lambda h: (change(h.calls[1], began=19), h.hindered.append(Span(19, 20)))),
    ("Cancel-all finishes", lambda h: (h.calls.append(call("cancel_all", 5)), h.hindered.append(Span(4, 16)))),
    ("Cancel-all finishes", lambda h: h.calls.append(call("cancel_all", 5, symbol="ETH/USDT"))),
    ("A halt is a fence", lambda h: h.calls.extend([call("halt", 0.5), call("resume", 0.9)])),
    ("A halt is a fence", lambda h: h.calls.extend([call("resume", 0, "UNAVAILABLE"), call("halt", 0.5)])),
    ("Limits hold", lambda h: outside_buy(h, at=1)),
    ("LIVE is true", lambda h: h.deaf.append(Span(12, 16))),
]


def test_sound_history_breaks_no_promise():
    assert not any(breaches(sound()).values())


@pytest.mark.parametrize(("promise", "spoil"), BROKEN)
def test_broken_promise_is_found(promise, spoil):
    history = sound()
    spoil(history)
    assert breaches(history)[promise]


@pytest.mark.parametrize(("promise", "spoil"), EXCUSED)
def test_what_a_promise_does_not_cover_is_not_held_against_it(promise, spoil):
    history = sound()
    spoil(history)
    assert not breaches(history)[promise]
