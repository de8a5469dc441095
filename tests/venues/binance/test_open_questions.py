"""Where Binance's documents are silent, the sandbox can behave either way. The gateway must agree with it in each."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from tests.conformance.rig import BUY, CANCELED, EXPIRED, FILLED, OPEN, REJECTED, SELL, Rig
from tests.conformance.targets import BINANCE, BINANCE_USDM, on
from tests.support.client import CallError
from venuegate.gen import pb

_BOTH = {
    "key_type": ("ed25519", "rsa"),
    "bans": ("at_once",),
    "pings": ("fast",),
    "reused_client_id": ("earliest",),
    "history_time": ("updated",),
    "held_cancel": ("timeout",),
}
_SPOT = {"cancel_all_of_none": ("empty",), "fee_asset": ("BNB",)}
_USDM = {
    "assets_mode": ("multi",),
    "unfillable": ("refused_but_kept", "expired"),
    "fired_client_id": ("generated",),
    "fired_stop_open": ("yes",),
    "commission_sign": ("charge_negative",),
    "margin_balance": ("wallet_only",),
    "forced_execution": ("TRADE",),
    "all_orders_symbol": ("optional",),
    "unnamed_events": ("none",),
}
STATUSES = {"open": OPEN, "filled": FILLED, "canceled": CANCELED, "expired": EXPIRED}


def readings(target, switches):
    """Each switch alone for the exhaustive run, and all of them at once for the default one."""
    alone = [
        target.variant(f"{name}={value}", **{name: value}) for name, values in switches.items() for value in values
    ]
    together = target.variant("all", **{name: values[0] for name, values in switches.items()})
    return [*alone, replace(together, exhaustive=False)]


@on([*readings(BINANCE, _BOTH | _SPOT), *readings(BINANCE_USDM, _BOTH | _USDM)])
async def test_orders_fills_and_balances_end_as_the_venue_has_them(world, target):
    rig = await Rig(world, target).start()
    await rig.control.set_fees(rig.venue, maker="-0.0001", taker="0.001")
    await rig.CancelAllOrders(symbol=rig.symbol)
    await rig.fill(await rig.limit("rebate", quantity="0.03"))
    await rig.fills_arrive(1)

    await rig.inject("drop_reply", "place", count=1)
    await rig.take("lost", BUY)
    unfillable = {"crosses": {"post_only": True}, "killed": {"time_in_force": pb.TIME_IN_FORCE_FOK, "price": "59000"}}
    for key, terms in unfillable.items():
        with suppress(CallError):
            await rig.limit(key, **{"price": "60010"} | terms)
        await rig.reaches(key, REJECTED, EXPIRED)

    stop = {"type": pb.ORDER_TYPE_STOP_LIMIT, "side": SELL, "trigger_price": "59000"}
    await rig.limit("fires", **stop, price="58000")
    await rig.limit("fires and rests", **stop, price="59500")
    await rig.move_price(58900)
    await rig.reaches("fires", FILLED)
    assert [order.client_order_id for order in (await rig.ListOrders(open_only=True)).orders] == ["fires and rests"]
    await rig.control.hold_cancels(rig.venue)
    with suppress(CallError):
        await rig.CancelOrder(client_order_id="fires and rests")
    assert (await rig.GetOrder(client_order_id="fires and rests")).order.status == OPEN
    await rig.control.release_cancels(rig.venue)
    await rig.reaches("fires and rests", CANCELED)
    if rig.contract:
        await rig.control.deleverage(rig.account, rig.symbol, "0.01")
        await rig.control.liquidate(rig.account, rig.symbol)
        await rig.take("opens again", BUY)
        await rig.move_price(59400)

    await rig.fills_arrive(6 if rig.contract else 3)
    await rig.world.restart()
    await rig.check_fills((await rig.ListFills()).fills)
    orders = (await rig.ListOrders()).orders
    assert len({order.client_order_id for order in orders if order.client_order_id}) == (7 if rig.contract else 6)
    shown = {order.venue_order_id: order.status for order in orders if order.status not in (REJECTED, EXPIRED)}
    truths = [truth for truth in await rig.true_orders() if truth.status not in ("triggered", "expired")]
    assert shown == {truth.order_id: STATUSES[truth.status] for truth in truths}
    totals = {b.asset: Decimal(b.total) for b in (await rig.ListBalances()).balances}
    assert totals == {
        asset: truth.total for asset, truth in (await rig.control.balances(rig.account)).items() if truth.total
    }
