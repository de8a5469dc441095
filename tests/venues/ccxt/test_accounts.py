"""All that an account holds is seen: every settlement asset, stops, forced trades and the true balance."""

from decimal import Decimal

import pytest

from tests.support.client import eventually
from tests.venues.ccxt.exchanges import KRAKEN_MARKET, kraken_reply
from tests.venues.ccxt.gateways import PERPETUAL, elsewhere, on_fixed_replies, perpetuals, simulated
from venuegate.gen import pb

OPEN, FILLED = pb.ORDER_STATUS_OPEN, pb.ORDER_STATUS_FILLED


async def place_stop(world, venue):
    """Sells 0.01 BTC at market, on a fall to 59000. Gives the stop's id."""
    async with elsewhere(world, venue) as exchange:
        if venue == "okx":
            terms = {"instId": "BTC-USDT-SWAP", "tdMode": "cross", "side": "sell", "ordType": "conditional", "sz": "1"}
            reply = await exchange.privatePostTradeOrderAlgo(terms | {"slTriggerPx": "59000", "slOrdPx": "-1"})
            return reply["data"][0]["algoId"]
        if venue == "bybit":
            terms = {"category": "spot", "symbol": "BTCUSDT", "side": "Sell", "orderType": "Market", "qty": "0.01"}
            reply = await exchange.privatePostV5OrderCreate(
                terms | {"triggerPrice": "59000", "orderFilter": "StopOrder"}
            )
            return reply["result"]["orderId"]
        terms = {"algoType": "CONDITIONAL", "symbol": "BTCUSDT", "side": "SELL", "type": "STOP_MARKET"}
        return str(
            (await exchange.fapiPrivatePostAlgoOrder(terms | {"quantity": "0.01", "triggerPrice": "59000"}))["algoId"]
        )


async def live_ids(world, account):
    return {truth.order_id for truth in await world.control.orders(account) if truth.status == "open"}


async def test_bybit_usdc_order_and_position_are_seen_and_cancelled(world):
    account, symbol = await perpetuals(world, "bybit", sockets=False), "BTC/USDC:USDC"
    await world.control.place(account, symbol, "buy", "0.02", 60001)
    resting = await world.control.place(account, symbol, "buy", "0.01", 50000)
    assert [(p.symbol, p.quantity) for p in (await world.client.ListPositions(account=account)).positions] == [
        (symbol, "0.02")
    ]
    listed = (await world.client.ListOrders(account=account, open_only=True)).orders
    assert [order.venue_order_id for order in listed] == [resting.order_id]
    await world.client.CancelAllOrders(account=account)
    assert not await live_ids(world, account)


@pytest.mark.parametrize("venue", ["okx", "binance-usdm", pytest.param("bybit", marks=pytest.mark.exhaustive)])
async def test_waiting_stop_is_listed_and_cancelled(world, venue):
    account = await (simulated if venue == "bybit" else perpetuals)(world, venue, sockets=False)
    symbol = "BTC/USDT" if venue == "bybit" else PERPETUAL
    first, second = await place_stop(world, venue), await place_stop(world, venue)
    listed = (await world.client.ListOrders(account=account, open_only=True)).orders
    assert sorted((o.venue_order_id, o.quantity, o.trigger_price) for o in listed) == [
        (each, "0.01", "59000") for each in (first, second)
    ]
    await world.client.CancelOrder(account=account, venue_order_id=first)
    await world.client.CancelOrder(account=account, venue_order_id=await place_stop(world, venue), symbol=symbol)
    assert await live_ids(world, account) == {second}
    await world.client.CancelAllOrders(account=account)
    assert not await live_ids(world, account)


@pytest.mark.parametrize("sockets", [True, pytest.param(False, marks=pytest.mark.exhaustive)], ids=["pushed", "polled"])
@pytest.mark.parametrize("venue", ["okx", "binance-usdm"])
async def test_fired_stop_and_its_order_are_one_order_that_has_the_fill(world, venue, sockets):
    account = await perpetuals(world, venue, sockets=sockets)
    stop = await place_stop(world, venue)
    await world.client.ListOrders(account=account)
    await world.control.move_price(venue, PERPETUAL, 58500)
    [truth] = await world.control.fills(account)

    async def settled():
        orders = (await world.client.ListOrders(account=account)).orders
        return [(o.venue_order_id, o.status, o.filled_quantity) for o in orders] == [(truth.order_id, FILLED, "0.01")]

    await eventually(settled)
    order = (await world.client.GetOrder(account=account, venue_order_id=stop)).order
    assert (order.venue_order_id, order.type) == (truth.order_id, pb.ORDER_TYPE_STOP_MARKET)
    fills = await world.client.ListFills(account=account)
    assert [(fill.venue_order_id, fill.fill_id) for fill in fills.fills] == [(truth.order_id, truth.fill_id)]


@pytest.mark.parametrize(
    "venue", ["bybit", *(pytest.param(v, marks=pytest.mark.exhaustive) for v in ("okx", "binance-usdm"))]
)
async def test_forced_trades_are_fills_of_liquidations_and_funding_is_in_the_ledger(world, venue):
    account = await perpetuals(world, venue)
    await world.client.market(account, "open", symbol=PERPETUAL, side=pb.SIDE_BUY, quantity="0.5")
    await world.control.pay_funding(venue, PERPETUAL, "0.0003")
    forced = [
        await world.control.deleverage(account, PERPETUAL, "0.1"),
        await world.control.liquidate(account, PERPETUAL),
    ]

    fills = (await world.client.ListFills(account=account)).fills
    truths = await world.control.fills(account)
    assert sorted((f.venue_order_id, Decimal(f.quantity)) for f in fills) == sorted(
        (t.order_id, t.quantity) for t in truths
    )
    orders = (await world.client.ListOrders(account=account)).orders
    liquidations = {(o.venue_order_id, o.status) for o in orders if o.type == pb.ORDER_TYPE_LIQUIDATION}
    assert liquidations == {(truth.order_id, FILLED) for truth in forced}
    entries = await world.client.everything("ListLedgerEntries", "entries", account=account, page_size=3)
    funding = [(e.symbol, e.asset, e.amount) for e in entries if e.type == pb.LEDGER_ENTRY_TYPE_FUNDING]
    assert funding == [(PERPETUAL, "USDT", "-9")]


async def test_okx_block_trade_is_a_fill_with_no_order(world):
    account = await perpetuals(world, "okx", sockets=False)
    await world.control.block_trade(account, PERPETUAL, "buy", "0.3", 60000)
    ours = await world.client.market(account, "k", symbol=PERPETUAL)
    fills = (await world.client.ListFills(account=account)).fills
    assert sorted((f.venue_order_id, f.quantity) for f in fills) == [("", "0.3"), (ours.venue_order_id, "0.01")]


@pytest.mark.parametrize("venue", ["okx", "binance-usdm"])
async def test_total_leaves_out_unrealised_profit(world, venue):
    account = await perpetuals(world, venue, sockets=False)
    await world.client.market(account, "k", symbol=PERPETUAL, side=pb.SIDE_BUY, quantity="0.1")
    await world.control.move_price(venue, PERPETUAL, 60501)
    [usdt] = [b for b in (await world.client.ListBalances(account=account)).balances if b.asset == "USDT"]
    assert (Decimal(usdt.total), usdt.unrealized_pnl) == ((await world.control.balances(account))["USDT"].total, "50")


async def test_coinbase_funds_on_hold_are_locked(world, canned):
    def money(amount):
        return {"value": amount, "amount": amount, "currency": "USDT"}

    wallet = {"type": "ACCOUNT_TYPE_CRYPTO", "available_balance": money("550"), "hold": money("450")}
    canned.reply("/api/v3/brokerage/accounts", {"accounts": [wallet], "has_next": False})
    canned.reply("/v2/accounts", {"data": [{"type": "wallet", "balance": money("1000")}]})
    [usdt] = (await (await on_fixed_replies(world, canned, "coinbase")).ListBalances(account="main")).balances
    assert (usdt.total, usdt.available, usdt.locked) == ("1000", "550", "450")


async def test_pair_that_ccxt_fails_on_costs_no_other_its_listing(world, canned):
    pairs = {f"C{n}USDT": KRAKEN_MARKET | {"altname": f"C{n}USDT", "base": f"C{n}"} for n in range(20)}
    pairs["XBTUSDT"] = {key: value for key, value in KRAKEN_MARKET.items() if key != "lot_decimals"}
    canned.reply("/0/public/AssetPairs", kraken_reply(pairs))
    listed = await (await on_fixed_replies(world, canned, "kraken")).ListInstruments(venue="canned")
    assert sorted(item.symbol for item in listed.instruments) == sorted(f"C{n}/USDT" for n in range(20))


async def test_okx_leverage_and_order_take_the_margin_mode_that_is_asked(world):
    account, isolated = await perpetuals(world, "okx", sockets=False), {"margin_mode": pb.MARGIN_MODE_ISOLATED}
    await world.client.SetLeverage(account=account, symbol=PERPETUAL, leverage="7", **isolated)
    [sent] = await world.control.requests("okx", "set_leverage")
    assert '"mgnMode":"isolated"' in sent.body
    await world.client.market(account, "k", symbol=PERPETUAL, **isolated)
    assert [(held.isolated, held.leverage) for held in await world.control.positions(account)] == [(True, 7)]


async def test_okx_order_with_no_margin_mode_follows_ccxts_option(world):
    account = await perpetuals(world, "okx", sockets=False, each_venue={"options": {"defaultMarginMode": "isolated"}})
    await world.client.market(account, "k", symbol=PERPETUAL)
    assert [held.isolated for held in await world.control.positions(account)] == [True]


async def test_okx_spot_order_fits_a_multi_currency_account(world):
    account = await simulated(world, "okx", {"account_level": "multi_currency"}, sockets=False)
    await world.client.market(account, "k", side=pb.SIDE_BUY)
    [sent] = await world.control.requests("okx", "place_batch")
    assert '"tdMode":"cross"' in sent.body
    assert [truth.filled for truth in await world.control.orders(account)] == [Decimal("0.01")]
