"""A position from its opening to its liquidation, on each live exchange's perpetuals."""

from collections import defaultdict
from decimal import Decimal

import pytest
from google.protobuf.timestamp_pb2 import Timestamp

from tests.conformance.rig import BUY, CANCELED, EXPIRED, FILLED, SELL
from tests.conformance.targets import BINANCE_USDM, BYBIT_LINEAR, OKX_LINEAR
from tests.support.client import eventually
from venuegate.gen import pb

LONG, SHORT = pb.POSITION_SIDE_LONG, pb.POSITION_SIDE_SHORT
FUNDING, LIQUIDATION = pb.LEDGER_ENTRY_TYPE_FUNDING, pb.LEDGER_ENTRY_TYPE_LIQUIDATION
MARKET = {"type": pb.ORDER_TYPE_MARKET, "price": ""}
CLOSING = {"side": SELL, "reduce_only": True, "quantity": "0.1"}

_LIVES = [
    life
    for target in (BINANCE_USDM, BYBIT_LINEAR, OKX_LINEAR)
    for life in (
        target.param({}),
        target.variant("hedge", position_mode="hedge").param({}),
        target.variant("polled").param({"sockets": False}),
        target.variant("hedge-polled", position_mode="hedge").param({"sockets": False}),
    )
]


async def held(rig):
    return {position.side: position.quantity for position in (await rig.ListPositions()).positions}


async def wallet(rig):
    balances = await rig.everything("ListBalances", "balances")
    [total] = [Decimal(balance.total) for balance in balances if balance.asset == rig.btc.settle_asset]
    assert total == (await rig.control.balances(rig.account))[rig.btc.settle_asset].total
    return total


async def forced_orders(rig, count):
    async def listed():
        orders = [order for order in (await rig.ListOrders()).orders if order.type == pb.ORDER_TYPE_LIQUIDATION]
        return sum(order.status == FILLED for order in orders) >= count and orders

    return {order.venue_order_id: (order.side, order.filled_quantity) for order in await eventually(listed)}


@pytest.mark.parametrize(("target", "link"), _LIVES)
async def test_fills_and_ledger_add_up_to_the_wallets_change_over_a_perpetuals_whole_life(idle, link):
    rig = await idle.start(**link)
    began, before = Timestamp(), await wallet(rig)
    began.GetCurrentTime()

    await rig.SetLeverage(symbol=rig.symbol, leverage="10")
    await rig.limit("open", **MARKET, quantity="0.5")
    await rig.reaches("open", FILLED)
    other = {}
    if rig.hedged:  # Nothing that befalls the long position may touch this one.
        await rig.take("short", SELL, quantity="0.2")
        other = {SHORT: "0.2"}
    assert await held(rig) == {LONG: "0.5"} | other

    await rig.control.pay_funding(rig.venue, rig.symbol, "0.0003")

    await rig.limit("stop", **CLOSING, type=pb.ORDER_TYPE_STOP_MARKET, price="", trigger_price="59000")
    await rig.move_price(58900)
    assert (await rig.reaches("stop", FILLED)).filled_quantity == "0.1"

    partial = await rig.limit("partial", **CLOSING, price="60123.5")
    await rig.fill(partial, "0.03", "0.07")
    await rig.reaches("partial", FILLED)
    [long] = [position for position in (await rig.ListPositions()).positions if position.side == LONG]
    assert (long.quantity, long.entry_price, long.leverage) == ("0.3", "60001", "10")
    assert Decimal(long.unrealized_pnl) == (58900 - 60001) * Decimal("0.3")
    if long.realized_pnl:  # Where the venue gives it, it is after fees and funding.
        own = [fill for fill in await rig.everything("ListFills", "fills") if fill.position_side != SHORT]
        funding = Decimal("0.0003") * 60000 * Decimal("0.5")
        assert Decimal(long.realized_pnl) == sum(Decimal(f.realized_pnl) - Decimal(f.fee) for f in own) - funding

    deleveraged = await rig.control.deleverage(rig.account, rig.symbol, "0.05", "long")
    await rig.limit("left behind", side=BUY)
    await rig.move_price(57000)
    liquidated = await rig.control.liquidate(rig.account, rig.symbol, "long")
    await rig.reaches("left behind", CANCELED, EXPIRED)
    assert await forced_orders(rig, 2) == {deleveraged.order_id: (SELL, "0.05"), liquidated.order_id: (SELL, "0.25")}
    assert await held(rig) == other

    fills = await rig.everything("ListFills", "fills")
    await rig.check_fills(fills)
    assert {fill.fee_asset for fill in fills if Decimal(fill.fee)} == {rig.btc.settle_asset}
    profit, fees = (sum(Decimal(getattr(fill, name)) for fill in fills) for name in ("realized_pnl", "fee"))
    booked = defaultdict(Decimal)
    for entry in await rig.everything("ListLedgerEntries", "entries", start_time=began, page_size=4):
        assert (entry.asset, entry.symbol) == (rig.btc.settle_asset, rig.symbol)
        booked[entry.type] += Decimal(entry.amount)

    change = await wallet(rig) - before
    assert booked[FUNDING] == -Decimal("0.0003") * 60000 * Decimal("0.3" if rig.hedged else "0.5")
    assert (booked[pb.LEDGER_ENTRY_TYPE_REALIZED_PNL], booked[pb.LEDGER_ENTRY_TYPE_FEE]) == (profit, -fees)
    assert profit - fees + booked[FUNDING] + booked[LIQUIDATION] == sum(booked.values()) == change < 0
