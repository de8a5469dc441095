"""What is Fairdesk's alone, through gRPC against the sandbox."""

from decimal import Decimal

import pytest

from tests.support.client import eventually, refusal
from venuegate.gen import pb

ACCOUNT = "fairdesk-demo"


@pytest.mark.parametrize("edition", ["page", "later"])
async def test_symbol_configs_show_the_leverage_of_each_margin_mode(world, edition):
    await world.start("fairdesk", options={"fairdesk": {"edition": edition, "secret_encoding": "raw"}})
    for mode, leverage in ((pb.MARGIN_MODE_ISOLATED, "3"), (pb.MARGIN_MODE_CROSS, "8")):
        await world.client.SetLeverage(account=ACCOUNT, symbol="ETH/USDT", leverage=leverage, margin_mode=mode)

    [eth] = (await world.client.ListSymbolConfigs(account=ACCOUNT, symbol="ethusdt")).configs
    assert (eth.symbol, eth.isolated_leverage, eth.cross_leverage) == ("ETH/USDT:USDT", "3", "8")
    assert (eth.maker_fee_rate, eth.taker_fee_rate) == ("0.0002", "0.0004")
    listed = (await world.client.ListInstruments(venue="fairdesk")).instruments
    configs = (await world.client.ListSymbolConfigs(venue="fairdesk")).configs
    assert [config.symbol for config in configs] == [item.symbol for item in listed]
    assert (await refusal(world.client.ListSymbolConfigs(account=ACCOUNT, symbol="none"))).reason == "SYMBOL_NOT_FOUND"


@pytest.mark.parametrize(
    ("mistake", "reason", "hint"),
    [
        ({"secret_encoding": "raw"}, "CREDENTIALS_REFUSED", "check"),
        ({"edition": "later"}, "BAD_VENUE_REPLY", "edition"),
    ],
)
async def test_wrong_edition_or_encoding_says_where_to_look(world, mistake, reason, hint):
    await world.start("fairdesk", each_venue=mistake)
    error = await refusal(world.client.limit(ACCOUNT, "k"))
    assert (error.reason, hint in error.message) == (reason, True)
    assert not await world.control.orders(ACCOUNT)


async def test_token_is_deleted_on_shutdown_and_made_again_on_start(world):
    await world.start("fairdesk")
    await world.caught_up(ACCOUNT)
    await world.restart()

    async def tokens():
        calls = [
            (each.path.rpartition("/")[2], each.status) for each in await world.control.requests("fairdesk", "token")
        ]
        return len(calls) >= 3 and (await world.control.stats("fairdesk")).subscriptions and calls

    assert await eventually(tokens) == [("create", 200), ("delete", 200), ("create", 200)]


async def test_exit_that_the_venue_makes_from_a_take_profit_is_adopted_with_its_fill(world):
    await world.start("fairdesk")
    await world.client.market(ACCOUNT, "k", side=pb.SIDE_BUY, take_profit={"trigger_price": "61000"})
    await world.control.move_price("fairdesk", "BTC", 61501)

    closing, opening = (await world.client.ListOrders(account=ACCOUNT)).orders
    assert (opening.client_order_id, closing.client_order_id) == ("k", "")
    assert (closing.type, closing.reduce_only) == (pb.ORDER_TYPE_TAKE_PROFIT_MARKET, True)
    [fill] = (await world.client.ListFills(account=ACCOUNT, venue_order_id=closing.venue_order_id)).fills
    assert (fill.price, fill.realized_pnl) == ("61500", "14.99")


async def test_account_totals_count_open_positions(world):
    await world.start("fairdesk")
    await world.client.market(ACCOUNT, "k", side=pb.SIDE_BUY, quantity="0.1")
    await world.control.move_price("fairdesk", "BTC", 61001)

    totals = await world.client.GetAccountTotals(account=ACCOUNT)
    wallet = (await world.control.balances(ACCOUNT))["USDT"].total
    assert (Decimal(totals.balance), totals.unrealized_pnl) == (wallet, "100")
    assert Decimal(totals.margin_balance_usd) == wallet + 100
    assert abs(Decimal(totals.margin_balance_btc) - (wallet + 100) / 61001) < Decimal("1e-7")


async def test_ledger_is_filtered_at_the_venue_by_symbol_and_type(world):
    await world.start("fairdesk")
    for symbol in ("BTC/USDT", "ETH/USDT"):
        await world.client.market(ACCOUNT, symbol, symbol=symbol)
    await world.control.pay_funding("fairdesk", "ETH", "0.001")

    async def listed(**filters):
        entries = await world.client.everything("ListLedgerEntries", "entries", account=ACCOUNT, **filters)
        return [(entry.symbol, entry.venue_type) for entry in entries]

    assert await listed(symbol="ethusdt") == [("ETH/USDT:USDT", "FundingFee"), ("ETH/USDT:USDT", "Commission")]
    assert await listed(symbol="BTC/USDT", type=pb.LEDGER_ENTRY_TYPE_FEE) == [("BTC/USDT:USDT", "Commission")]
    assert await listed(type=pb.LEDGER_ENTRY_TYPE_TRADE) == []
    assert (await world.control.requests("fairdesk", "ledger"))[-1].query.startswith("symbol=btcusdt&type=Commission&")
    for filters in ({"symbol": "none"}, {"type": 99}, {"reference_id": "x" * 201}):
        assert [(await refusal(listed(**filters))).field] == list(filters)
