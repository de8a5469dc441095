"""Every fill arrives once, however late and whoever made the order. What cannot be read affects only itself."""

import asyncio
from decimal import Decimal

import pytest

from tests.promises.steps import fills_arrive, recorded_fills
from tests.support.client import eventually
from venuegate.gen import pb

QUICK = {"sweep_interval": 0.5}
# The Binance simulator numbers each symbol's orders and trades, and shows history for one symbol at a time.
THROUGH_CCXT = {"binance": {"adapter": "ccxt"}}
BINANCE = [pytest.param(None, id="own adapter"), pytest.param(THROUGH_CCXT, id="ccxt", marks=pytest.mark.exhaustive)]


@pytest.mark.parametrize("seconds", [13, pytest.param(20, marks=pytest.mark.exhaustive)])
async def test_fill_that_is_listed_long_after_its_order_shows_it_arrives(world, seconds):
    account = "fairdesk-demo"
    await world.start("fairdesk", sockets=False, each_venue=QUICK)
    await world.caught_up(account)
    await world.control.lag("fairdesk", seconds, "fills")
    order = await world.client.market(account, "late")
    await world.client.order_reaches(account, "late", pb.ORDER_STATUS_FILLED)
    assert await recorded_fills(world.client, account) == []

    [fill] = await fills_arrive(world.client, account, order.venue_order_id, seconds + 30)
    assert (fill.client_order_id, Decimal(fill.quantity)) == ("late", Decimal("0.01"))


async def test_fills_that_cannot_be_paged_are_reported_and_do_not_block_later_ones(world):
    account = "bitasset-demo"
    await world.start("bitasset", each_venue=QUICK)
    await world.caught_up(account)
    crowded = await world.client.limit(account, "crowded", quantity="1.05")
    await world.control.fill(account, crowded.venue_order_id, *["0.001"] * 1050)
    await asyncio.sleep(0.01)
    later = await world.client.market(account, "later")

    await fills_arrive(world.client, account, later.venue_order_id)

    async def accounted_for():
        fills = await recorded_fills(world.client, account)
        assert len({(fill.venue_order_id, fill.fill_id) for fill in fills}) == len(fills)
        return len(fills) == 1051 or (await world.client.ListFills(account=account, journal_only=True)).gaps

    await eventually(accounted_for)


@pytest.mark.parametrize("options", BINANCE)
async def test_removed_pair_does_not_disturb_the_orders_and_fills_of_others(world, options):
    account = "binance-demo"
    await world.start("binance", sockets=False, options=options, each_venue=QUICK)
    removed = await world.client.market(account, "removed", symbol="LINK/USDT", quantity="1")
    await fills_arrive(world.client, account, removed.venue_order_id)
    kept = await world.client.limit(account, "kept")
    await world.control.remove_symbol("binance", "LINK")
    await world.control.fill(account, kept.venue_order_id, symbol="BTC")

    listed = await world.client.everything("ListFills", "fills", account=account)
    assert sorted(fill.client_order_id for fill in listed) == ["kept", "removed"]
    listed = await world.client.everything("ListOrders", "orders", account=account)
    assert [order.status for order in listed] == [pb.ORDER_STATUS_FILLED] * 2


@pytest.mark.parametrize(
    "venue", ["xwings", *(pytest.param(each, marks=pytest.mark.exhaustive) for each in ("bitasset", "binance"))]
)
async def test_pair_listed_after_the_start_and_traded_elsewhere_has_its_symbol_and_its_fill(world, venue):
    account = f"{venue}-demo"
    await world.start(venue, each_venue=QUICK)
    await world.caught_up(account)
    assert await world.control.list_symbol(venue, "NEW") == "NEW/USDT"
    truth = await world.control.place(account, "NEW", "buy", 2, 19)
    await world.control.fill(account, truth.order_id, 1)

    [fill] = await fills_arrive(world.client, account, truth.order_id)

    async def listed():
        return (await world.client.ListOrders(account=account, journal_only=True)).orders

    [order] = await eventually(listed)
    assert (order.symbol, fill.symbol) == ("NEW/USDT", "NEW/USDT")


@pytest.mark.parametrize("options", BINANCE)
async def test_two_symbols_with_the_same_order_and_trade_ids_give_two_fills(world, options):
    account = "binance-demo"
    await world.start("binance", options=options)
    await world.caught_up(account)
    await world.client.market(account, "first")
    await world.client.market(account, "second", symbol="ETH/USDT")
    first, second = await world.control.fills(account)
    assert (first.order_id, first.fill_id) == (second.order_id, second.fill_id)

    fills = await world.client.everything("ListFills", "fills", account=account)
    assert sorted((fill.client_order_id, fill.symbol) for fill in fills) == [
        ("first", "BTC/USDT"),
        ("second", "ETH/USDT"),
    ]
