"""An order that is live is never called final, and its terms and its market's rules are the venue's latest."""

from decimal import Decimal

import pytest

from tests.promises.steps import only_these_stay_live
from tests.support.client import eventually, refusal
from venuegate.gen import pb

QUICK = {"sweep_interval": 0.5}
VENUES = [
    "fairdesk",
    *(pytest.param(each, marks=pytest.mark.exhaustive) for each in ("xwings", "ascendex", "atnirex", "bitasset")),
]


@pytest.mark.parametrize("sockets", [True, False])
@pytest.mark.parametrize("venue", VENUES)
async def test_order_raised_at_the_exchange_takes_its_new_terms_and_can_be_cancelled(world, venue, sockets):
    account = f"{venue}-demo"
    await world.start(venue, sockets=sockets, each_venue=QUICK)
    await world.caught_up(account)
    placed = await world.client.limit(account, "edited")
    await world.control.amend(account, placed.venue_order_id, price=50500, quantity="0.03")
    await world.control.fill(account, placed.venue_order_id, "0.01")

    async def fill_and_terms_seen():
        order = (await world.client.GetOrder(account=account, client_order_id="edited", journal_only=True)).order
        assert order.status != pb.ORDER_STATUS_FILLED
        amounts = [Decimal(each or 0) for each in (order.filled_quantity, order.quantity, order.price)]
        return amounts == [Decimal("0.01"), Decimal("0.03"), 50500] and order

    assert (await eventually(fill_and_terms_seen)).status == pb.ORDER_STATUS_PARTIALLY_FILLED
    await world.client.CancelOrder(account=account, client_order_id="edited")
    await only_these_stay_live(world.control, account)


@pytest.mark.parametrize("venue", VENUES)
async def test_order_cancelled_at_the_exchange_ends(world, venue):
    account = f"{venue}-demo"
    await world.start(venue, each_venue=QUICK)
    placed = await world.client.limit(account, "cancelled")
    await world.control.fill(account, placed.venue_order_id, "0.004")
    await world.control.cancel(account, placed.venue_order_id)
    order = await world.client.order_reaches(account, "cancelled", pb.ORDER_STATUS_CANCELED)
    assert Decimal(order.filled_quantity) == Decimal("0.004")


@pytest.mark.parametrize(
    ("rule", "new", "terms"), [("step", "0.01", {"quantity": "0.011"}), ("tick", "1", {"price": "50000.5"})]
)
async def test_rules_are_read_again_when_the_venue_refuses_an_order_for_them(world, rule, new, terms):
    account = "atnirex-demo"
    await world.start("atnirex")
    await world.client.limit(account, "before", **terms)
    await world.control.change_rules("atnirex", "BTC", **{rule: new})
    await refusal(world.client.limit(account, "after", **terms))

    async def new_rule_listed():
        [instrument] = (await world.client.ListInstruments(venue="atnirex", symbol="BTC/USDT:USDT")).instruments
        return Decimal(getattr(instrument, f"{rule}_size")) == Decimal(new)

    await eventually(new_rule_listed, 15)
