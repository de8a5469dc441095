"""Amounts, symbols and keys pass to the venue and back unchanged."""

import re
from decimal import Decimal
from functools import partial

import grpc

from tests.conformance.rig import BUY, FILLED, SELL
from tests.conformance.targets import every_target

pytestmark = every_target


async def test_v1_v5_tiny_price_and_odd_spelling_go_out_as_the_venue_writes_them(rig):
    pepe = await rig.instrument("kpepe")
    # Twenty of them, unless the venue's least order is more.
    too_few = Decimal(pepe.min_notional or 0) > 0 or max(Decimal(pepe.min_quantity or 0), Decimal(pepe.step_size)) > 20
    quantity = "200000000" if too_few else "20"
    order = await rig.limit("k", symbol=rig.target.symbol("kpepe").lower(), price="0.00000017", quantity=quantity)

    sent, truth = await rig.last_placement(), await rig.true_order(order)
    assert re.search(r"\b0\.00000017\b", sent)
    assert not re.search(r"[:=\"]\s*[0-9.]+[eE][-+]?[0-9]{1,3}\b", sent)
    assert (truth.symbol.partition("/")[0], truth.price) == ("kPEPE", Decimal("0.00000017"))
    assert truth.quantity == Decimal(quantity)

    await rig.fill(order)
    filled, [fill] = await rig.reaches("k", FILLED), await rig.fills_arrive(1)
    assert order.symbol == filled.symbol == fill.symbol == pepe.symbol
    assert (filled.price, fill.price, fill.quantity) == ("0.00000017", "0.00000017", quantity)
    assert len((await rig.ListOrders()).orders) == 1


async def test_v2_v3_v7_bad_amounts_are_refused_by_name_and_any_key_is_only_a_key(rig):
    for quantity in ("NaN", "Infinity", "1e999999", "-1", "1,5", ""):
        error = await rig.refuses(partial(rig.limit, "k", quantity=quantity), "INVALID_ARGUMENT")
        assert (error.code, error.field) == (grpc.StatusCode.INVALID_ARGUMENT, "quantity")

    tick = (await rig.instrument("LINK")).tick_size
    link = partial(rig.limit, base="LINK", side=SELL, quantity="10")
    off_tick = str(Decimal("20.125") - Decimal(tick) * 2 / 5)  # 20.123, where the tick is 0.005.
    assert tick in (await rig.refuses(partial(link, "k", price=off_tick), "INVALID_PRICE")).message
    assert (await rig.true_order(await link("k", price="20.125"))).price == Decimal("20.125")

    keys = ["a&side=SELL", '","side":"SELL', "it's a key", "é/../%41"]
    for key in keys:
        truth = await rig.true_order(await rig.limit(key))
        assert (truth.side, truth.price, truth.quantity) == ("buy", 50000, Decimal("0.01"))
    assert [order.client_order_id for order in (await rig.ListOrders(symbol=rig.symbol)).orders] == keys[::-1]


async def test_v4_fee_paid_is_positive_a_rebate_negative_and_the_quantity_untouched(rig):
    await rig.control.set_fees(rig.venue, maker="-0.0001", taker="0.001")
    await rig.take("paid")
    await rig.fill(await rig.limit("rebate"))
    await rig.control.set_fees(rig.venue, maker="0.001", taker="0.001", asset="base")
    await rig.take("in base", BUY)

    fills = {fill.client_order_id: fill for fill in await rig.fills_arrive(3)}
    # A contract pays in its settlement asset whatever the venue's rule for spot.
    in_base = "0.60001" if rig.contract else "0.00001"
    assert {key: fill.fee for key, fill in fills.items()} == {"paid": "0.59999", "rebate": "-0.05", "in base": in_base}
    assert {fill.quantity for fill in fills.values()} == {"0.01"}
