"""One account, read at once through ccxt and through the exchange's own adapter.

Every field must be the same, except those that are explained below.
Each venue's page tells users of these differences.
"""

from decimal import Decimal
from urllib.parse import urlsplit

import pytest

from tests.conformance.rig import BUY, CANCELED, FILLED, PARTIALLY_FILLED, SELL, Rig
from tests.conformance.targets import LIVE
from venuegate.gen import pb
from venuegate.sandbox.venues import load_venue

pytestmark = pytest.mark.interop

THEIRS = "through-ccxt"
LISTS = {
    "instruments": ("ListInstruments", lambda row: row.symbol),
    "balances": ("ListBalances", lambda row: row.asset),
    "positions": ("ListPositions", lambda row: (row.symbol, row.side)),
    "orders": ("ListOrders", lambda row: row.venue_order_id),
    "fills": ("ListFills", lambda row: row.fill_id),
}
# These say who read a row, or who placed an order.
NOT_COMPARED = {"account", "venue", "client_order_id", "caller"}

# What ccxt's unified structures, or the ccxt adapter, do not carry from some exchange.
OMISSIONS = {
    "instruments.index_symbol",
    *(f"balances.{name}" for name in ("position_margin", "order_margin", "unrealized_pnl", "interest", "bonus")),
    *(f"positions.{name}" for name in ("leverage", "margin_mode", "update_time")),
    *(f"orders.{name}" for name in ("time_in_force", "self_trade_prevention", "margin_mode")),
    "fills.realized_pnl",
}
# ccxt fills these in from constants of its own. The exchanges' lists of instruments do not state them.
FEE_RATES = {"instruments.maker_fee_rate", "instruments.taker_fee_rate"}
DIFFERENCES = {
    # ccxt's margin of a position includes that of the open orders.
    "binance-usdm": {"positions.margin"},
    # ccxt reads maxOrderQty and maxOrderAmt, which Bybit has deprecated. We read maxLimitOrderQty.
    # We leave a debt of zero unset, as our spot orders cannot borrow.
    "bybit": {"instruments.max_quantity", "instruments.max_notional", "balances.borrowed"},
    "bybit-linear": {"balances.borrowed"},
    # ccxt applies to every order a cap that OKX sets on market orders alone.
    "okx": {"instruments.max_notional"},
}


async def trade(rig):
    """The account is used from both sides of the market, and its position is left with an unrealised profit."""
    await rig.fill(await rig.limit("partial", quantity="0.05", post_only=True), "0.02")
    await rig.reaches("partial", PARTIALLY_FILLED)
    await rig.limit("market", type=pb.ORDER_TYPE_MARKET, price="", side=BUY, quantity="0.03")
    await rig.reaches("market", FILLED)
    await rig.take("sold", SELL, reduce_only=rig.contract, time_in_force=pb.TIME_IN_FORCE_IOC)
    await rig.limit("cancelled", price="49000")
    await rig.CancelOrder(client_order_id="cancelled")
    await rig.reaches("cancelled", CANCELED)
    await rig.move_price(61000)


async def read_both_ways(rig):
    """Gives the lists as each adapter reads them, on a new journal so that neither knows more than the venue tells."""
    settings = rig.world.settings
    address = urlsplit(settings["venues"][rig.venue]["rest_url"]).netloc
    await rig.world.restart(
        journal="sqlite:///fresh.db",
        venues={"ccxt": load_venue(rig.venue).config(address, rig.target.through_ccxt().options)},
        accounts={THEIRS: settings["accounts"][rig.account] | {"venue": "ccxt"}},
    )

    async def read(account):
        lists = {}
        for name, (rpc, key) in LISTS.items():
            scope = {"symbol": rig.symbol} if name in ("orders", "fills") else {}
            rows = await rig.world.client.everything(rpc, name, account=account, **scope)
            lists[name] = {key(row): row for row in rows}
        return lists

    return await read(rig.account), await read(THEIRS)


@pytest.mark.parametrize("target", LIVE, ids=lambda target: target.name)
async def test_ccxt_and_our_adapter_read_one_account_alike(world, target):
    rig = await Rig(world, target).start()
    await trade(rig)
    ours, theirs = await read_both_ways(rig)
    # A venue of ccxt's serves one kind of market.
    ours["instruments"] = {symbol: item for symbol, item in ours["instruments"].items() if item.kind == rig.btc.kind}
    assert [len(ours[name]) for name in ("orders", "fills", "positions")] == [4, 3, rig.contract]

    # ccxt also lists Binance's empty balances, and Bybit's contracts that have not been launched.
    theirs["balances"] = {asset: row for asset, row in theirs["balances"].items() if row.total != "0"}
    listed = ours["instruments"]
    theirs["instruments"] = {
        symbol: item for symbol, item in theirs["instruments"].items() if item.active or symbol in listed
    }

    omitted, different = set(), set()
    for name in LISTS:
        assert ours[name].keys() == theirs[name].keys(), name
        for key, row in ours[name].items():
            mine, other = ({f.name: value for f, value in each.ListFields()} for each in (row, theirs[name][key]))
            for field in (mine.keys() | other.keys()) - NOT_COMPARED:
                if mine.get(field) != other.get(field):
                    (different if field in other else omitted).add(f"{name}.{field}")
    assert different == FEE_RATES | DIFFERENCES.get(target.name, set())
    assert omitted <= OMISSIONS

    usdt, their_usdt = (lists["balances"]["USDT"] for lists in (ours, theirs))
    assert Decimal(usdt.total) == (await rig.control.balances(rig.account))["USDT"].total
    for field in ("total", "available"):
        excess = Decimal(getattr(their_usdt, field)) - Decimal(getattr(usdt, field))
        assert excess == (Decimal(usdt.unrealized_pnl) if f"balances.{field}" in different else 0)
    if "positions.margin" in different:
        [position], [their_position] = (lists["positions"].values() for lists in (ours, theirs))
        assert Decimal(their_position.margin) == Decimal(position.margin) + Decimal(usdt.order_margin)
