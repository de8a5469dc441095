"""Amending, replacing, and the options of a resting order, wherever a venue declares them."""

import time
from datetime import UTC, datetime

from tests.conformance.rig import CANCELED, OPEN, PARTIALLY_FILLED, SELL, amounts
from tests.conformance.targets import every_target
from tests.support.client import eventually, refusal
from venuegate.gen import pb


async def amended(rig, key, request_id, **terms):
    async def accepted():
        reply = await rig.AmendOrder(client_order_id=key, request_id=request_id, **terms)
        return reply.operation.status == pb.OPERATION_STATUS_ACCEPTED and reply.order

    return await eventually(accepted)


@every_target
async def test_order_is_changed_in_place_where_the_venue_can_and_replaced_anywhere(rig):
    await rig.limit("old", quantity="0.05", tag="quotes", post_only=rig.has(pb.FEATURE_POST_ONLY))
    old = await rig.reaches("old", OPEN)
    await rig.fill(old, "0.01")
    await rig.reaches("old", PARTIALLY_FILLED)

    in_full = rig.has(pb.FEATURE_AMEND)
    if not in_full:
        error = await rig.refuses(lambda: amended(rig, "old", "dearer", price="50100"), "UNSUPPORTED_OPERATION")
        assert "ReplaceOrder" in error.message
    if in_full or rig.has(pb.FEATURE_AMEND_SMALLER_QUANTITY):
        changes = [{"quantity": "0.04"}, *([{"price": "50100"}, {"price": "50000", "quantity": "0.06"}] * in_full)]
        for number, terms in enumerate(changes):
            order, truth = await amended(rig, "old", f"a{number}", **terms), await rig.true_order(old)
            assert {name: getattr(order, name) for name in terms} == terms
            assert (truth.price, truth.quantity) == amounts(order.price, order.quantity)
            assert (order.venue_order_id, truth.client_id) == (old.venue_order_id, old.venue_client_order_id)
            assert not order.HasField("pending_amendment")
        await amended(rig, "old", "a0", quantity="0.04")
        assert len(await rig.writes("amend")) == len(changes)

    request = {"client_order_id": "old", "new_client_order_id": "new", "price": "49000", "quantity": "0.03"}
    reply = await rig.ReplaceOrder(**request)
    assert (reply.replaced.status, reply.replaced.replaced_by, reply.order.replaces) == (CANCELED, "new", "old")
    assert (reply.order.tag, reply.order.post_only) == ("quotes", old.post_only)
    truth = await rig.true_order(await rig.reaches("new", OPEN))
    assert (truth.price, truth.quantity) == amounts("49000", "0.02")
    assert (await rig.ReplaceOrder(**request)).order.venue_order_id == truth.order_id
    assert (await rig.true_open_ids(), len(await rig.true_orders())) == ({truth.order_id}, 2)

    await _check_stop(rig)
    await _check_resting_options(rig)


async def _check_stop(rig):
    if pb.ORDER_TYPE_STOP_LIMIT not in rig.capabilities.order_types or not rig.has(pb.FEATURE_AMEND):
        return
    await rig.limit("stop", side=SELL, type=pb.ORDER_TYPE_STOP_LIMIT, trigger_price="48000", price="47900")
    stop = await rig.reaches("stop", OPEN)
    if (rig.venue, rig.contract) in (("okx", False), ("binance-usdm", True)) or "ccxt" in rig.target.name:
        error = await refusal(amended(rig, "stop", "s", trigger_price="48100"))
        assert (error.reason, "ReplaceOrder" in error.message) == ("UNSUPPORTED_OPERATION", True)
    else:
        assert (await amended(rig, "stop", "s", trigger_price="48100")).trigger_price == "48100"
        truth = await rig.true_order(stop)
        assert (truth.trigger_price, truth.price) == amounts("48100", "47900")
    new = (await rig.ReplaceOrder(client_order_id="stop", new_client_order_id="next-stop", price="47800")).order
    assert (new.type, new.price) == (pb.ORDER_TYPE_STOP_LIMIT, "47800")


async def _check_resting_options(rig):
    def iceberg():
        return rig.limit("iceberg", quantity="0.05", display_quantity="0.01")

    if await rig.offers(pb.FEATURE_DISPLAY_QUANTITY, iceberg):
        assert (await iceberg()).display_quantity == "0.01"
        book = (await rig.GetOrderBook(symbol=rig.symbol, depth=500)).order_book
        assert [level.quantity for level in book.bids if level.price == "50000"] == ["0.01"]

    expiry = datetime.fromtimestamp(int(time.time()) + 900, UTC)
    if await rig.offers(pb.FEATURE_EXPIRE_TIME, lambda: rig.limit("dated", expire_time=expiry)):
        await rig.refuses(lambda: rig.limit("dated", expire_time=expiry.replace(microsecond=5000)), "INVALID_ARGUMENT")
        order = await rig.limit("dated", expire_time=expiry)
        assert (order.expire_time.ToDatetime(UTC), order.time_in_force) == (expiry, pb.TIME_IN_FORCE_GTC)
        await rig.control.skew_clock(rig.venue, 1000)
        await rig.reaches("dated", pb.ORDER_STATUS_EXPIRED)
