"""What is peculiar to OKX, through the gateway and against the simulator."""

import asyncio
import json
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest

from tests.conformance.rig import BUY, CANCELED, FILLED, OPEN, PENDING, REJECTED, SELL, UNCONFIRMED
from tests.support.client import CallError, eventually, limit_order, refusal
from tests.venues.okx.replies import SPOT, SWAP, refused, result, results
from venuegate.gen import pb
from venuegate.sandbox.venues import load_venue

POLLED = {"sockets": False}
SWEEPING = {"each_venue": {"sweep_interval": 0.5}}
ISOLATED = pb.MARGIN_MODE_ISOLATED
# When it fires, its order rests above the market.
RESTING_STOP = {"type": pb.ORDER_TYPE_STOP_LIMIT, "side": SELL, "trigger_price": "59000", "price": "59500"}
either_link = pytest.mark.parametrize("link", [{}, pytest.param(POLLED, marks=pytest.mark.exhaustive)], ids=str)


async def usdt(rig):
    [balance] = [balance for balance in (await rig.ListBalances()).balances if balance.asset == "USDT"]
    return balance


async def test_order_behind_a_timeout_or_a_duplicate_code_is_found_and_not_resent(okx):
    rig = await okx(start=POLLED)
    replies = {
        "50004": (400, refused("50004")),
        "51016": (200, results(result("51016"))),
        "50013": (429, refused("50013")),
    }
    for key, (status, body) in replies.items():
        await rig.inject("replace_reply", "place", count=1, status=status, body=json.dumps(body))
        assert (await rig.limit(key)).status == UNCONFIRMED
    found = [await rig.reaches(key, OPEN) for key in replies]
    assert [order.venue_order_id for order in found] == [truth.order_id for truth in await rig.true_orders()]


async def test_refusal_carries_the_orders_own_code(okx):
    rig = await okx()
    error = await refusal(rig.limit("k", **RESTING_STOP | {"trigger_price": "61000"}))
    assert (error.reason, error.metadata["venue_code"]) == ("INVALID_PRICE", "51280")
    items = [rig.item("good"), rig.item("nothing to reduce", reduce_only=True)]
    good, bad = (await rig.BatchPlaceOrders(orders=items)).results
    assert (good.order.status, bad.failure.metadata["venue_code"]) == (PENDING, "51169")
    assert (await rig.GetOrder(client_order_id="nothing to reduce")).order.status == REJECTED


@either_link
async def test_stop_is_one_order_that_can_be_cancelled_before_and_after_it_fires(okx, link):
    rig = await okx(start=link)
    stop = await rig.limit("fires", **RESTING_STOP, quantity="0.03")
    await rig.limit("waits", **RESTING_STOP | {"trigger_price": "50000"})
    await rig.move_price(58000)
    made = await rig.true_order(stop)
    await rig.control.fill(rig.account, made.order_id, "0.01")

    assert [fill.client_order_id for fill in await rig.fills_arrive(1)] == ["fires"]
    listed = {order.client_order_id: order for order in (await rig.ListOrders(open_only=True)).orders}
    assert listed.keys() == {"fires", "waits"}
    fired = listed["fires"]
    assert (fired.venue_order_id, fired.stop_order_id, fired.type) == (made.order_id, stop.venue_order_id, stop.type)
    await rig.CancelOrder(venue_order_id=stop.venue_order_id)
    assert (await rig.reaches("fires", CANCELED)).filled_quantity == "0.01"
    await rig.CancelAllOrders()
    await rig.reaches("waits", CANCELED)
    assert not await rig.true_open_ids()


async def test_stop_that_fired_unseen_is_still_cancelled(okx):
    rig = await okx(start=POLLED)
    await rig.limit("k", **RESTING_STOP)
    await rig.inject("refuse", "open_orders", "order_history")
    await rig.move_price(58000)
    await rig.CancelOrder(client_order_id="k")
    assert not await rig.true_open_ids()


@either_link
async def test_forced_trades_and_block_trades_are_fills(okx, link):
    rig = await okx(start=link)
    await rig.take("open", BUY, quantity="0.05")
    forced = [await rig.control.deleverage(rig.account, SWAP, "0.02"), await rig.control.liquidate(rig.account, SWAP)]
    await rig.control.block_trade(rig.account, SWAP, "sell", "0.5", 60100)

    fills = await rig.everything("ListFills", "fills")
    quantities = {fill.venue_order_id: fill.quantity for fill in fills if not fill.client_order_id}
    assert (len(fills), quantities) == (4, {forced[0].order_id: "0.02", forced[1].order_id: "0.03", "": "0.5"})
    orders = await rig.everything("ListOrders", "orders")
    assert {o.venue_order_id for o in orders if o.type == pb.ORDER_TYPE_LIQUIDATION} == {o.order_id for o in forced}


async def test_leverage_and_margin_mode_are_what_was_asked_and_the_total_has_no_unrealised_profit(okx):
    rig = await okx(position_mode="hedge", account_level="multi_currency")
    await rig.SetLeverage(symbol=SWAP, leverage="4", margin_mode=ISOLATED)
    await rig.SetLeverage(symbol=SWAP, leverage="9")
    await rig.take("isolated", BUY, margin_mode=ISOLATED, quantity="0.06")
    await rig.take("cross", SELL)
    held = {side: (truth.isolated, truth.leverage) for side, truth in (await rig.true_positions()).items()}
    assert held == {"long": (True, 4), "short": (False, 9)}

    before = await usdt(rig)
    await rig.move_price(61000)
    after = await usdt(rig)
    assert (after.total, Decimal(after.unrealized_pnl) - Decimal(before.unrealized_pnl)) == (before.total, 50)
    assert Decimal(after.total) == (await rig.control.balances(rig.account))["USDT"].total

    await rig.limit("spot", symbol=SPOT)
    assert '"tdMode":"cross"' in await rig.last_placement()


async def test_position_mode_changed_at_the_exchange_costs_one_refusal(okx):
    rig = await okx()
    await rig.limit("one-way", time_in_force=pb.TIME_IN_FORCE_IOC)
    await rig.control.set_position_mode(rig.account, "hedge")
    assert (await refusal(rig.limit("stale"))).metadata["venue_code"] == "51000"
    assert (await rig.take("hedged", SELL)).position_side == pb.POSITION_SIDE_SHORT


@either_link
async def test_perpetual_listed_after_the_start_is_read_in_the_base_asset(okx, link):
    rig = await okx(start=link | SWEEPING)
    await rig.control.list_symbol("okx", "NEW", like="ETH/USDT:USDT")
    truth = await rig.control.place(rig.account, "NEW/USDT:USDT", "buy", 2, 2900)
    await rig.control.fill(rig.account, truth.order_id, 1)
    assert [(fill.symbol, fill.quantity) for fill in await rig.fills_arrive(1)] == [("NEW/USDT:USDT", "1")]


async def test_removed_instrument_disturbs_no_other_and_its_order_ends(okx):
    rig = await okx(start=POLLED)
    await rig.take("traded", symbol=SPOT)
    await rig.limit("removed", symbol=SPOT)
    kept = await rig.limit("kept", symbol="ETH/USDT:USDT", price="2900", quantity="0.1")

    async def remove():
        await rig.control.remove_symbol("okx", SPOT)
        await rig.fill(kept)

    await rig.world.restart(meanwhile=remove)
    await rig.reaches("removed", CANCELED)
    await rig.reaches("kept", FILLED)
    await rig.check_fills(await rig.everything("ListFills", "fills"))


async def test_same_trade_id_on_two_instruments_is_two_fills(okx):
    rig = await okx()
    await rig.take("spot", symbol=SPOT)
    await rig.take("perpetual")
    first, second = await rig.fills_arrive(2)
    assert first.fill_id == second.fill_id


async def test_inverse_perpetual_is_left_alone(okx):
    rig = await okx()
    inverse = await rig.control.place(rig.account, "BTC/USD:BTC", "buy", 2, 50000)
    await rig.control.fill(rig.account, inverse.order_id, 1)
    await rig.CancelAllOrders()
    assert not (await rig.ListOrders()).orders
    assert not (await rig.ListFills()).fills
    assert not (await rig.ListPositions()).positions
    assert await rig.true_open_ids() == {inverse.order_id}


async def test_restart_notice_degrades_the_link_until_new_sockets_are_heard(okx):
    rig = await okx()
    feed = rig.WatchAccount()
    await feed.next()
    await rig.control.notice("okx", "restart")
    await feed.until(lambda event: event.heartbeat.link_state == pb.LINK_STATE_DEGRADED)
    await feed.until(lambda event: event.heartbeat.link_state == pb.LINK_STATE_LIVE)
    await rig.control.place(rig.account, SWAP, "buy", "0.01")
    await feed.until(lambda event: event.HasField("fill"), 20)  # Sooner than a sweep.


async def test_placements_at_full_speed_keep_to_each_instruments_limit(world):
    await world.start("okx", scale=1)
    orders = [
        world.client.limit("okx-demo", f"{symbol} {n}", symbol=symbol) for symbol in (SPOT, SWAP) for n in range(65)
    ]
    batch = [limit_order(f"batch {n}", symbol=SWAP, quantity="0.001") for n in range(21)]
    await asyncio.gather(*orders, world.client.BatchPlaceOrders(account="okx-demo", orders=batch))
    assert Counter(order.symbol for order in await world.control.orders("okx-demo")) == {SPOT: 65, SWAP: 86}
    assert (await world.control.stats("okx")).rate_limited == 0


@pytest.mark.parametrize("expired", ["50036", "50037"])
async def test_order_whose_deadline_has_passed_by_okxs_clock_is_not_placed_twice(okx, expired):
    rig = await okx(expired=expired)
    await rig.control.skew_clock("okx", 15)  # Too little for the signature to be refused.
    first = await rig.limit("first")
    assert (first.status, len(await rig.true_orders())) == ((PENDING, 1) if expired == "50036" else (UNCONFIRMED, 0))
    assert (await rig.limit("second")).status == PENDING


@pytest.mark.exhaustive
async def test_delayed_order_is_never_placed_and_a_delayed_stop_is_not_written_off(okx):
    rig = await okx(stale_writes="carried_out", start={"each_venue": {"timeout": 1, "max_list_lag": 0.2}})
    feed = rig.WatchAccount()
    await feed.next()
    await rig.inject("delay_request", "place", count=2, seconds=15)
    assert {(await rig.limit(key, **terms)).status for key, terms in (("order", {}), ("stop", RESTING_STOP))} == {
        UNCONFIRMED
    }
    assert (await rig.reaches("order", REJECTED)).rejection.reason == pb.ERROR_REASON_NEVER_PLACED

    stop = (await feed.until(lambda event: event.order.status == OPEN)).order
    assert [event.order.client_order_id for event in feed.seen if event.order.status == REJECTED] == ["order"]
    assert await rig.true_open_ids() == {stop.venue_order_id}


_NOT_OPEN_QUESTIONS = ("adapter", "market_type", "permissions", "position_mode", "socket_orders", "countdown")
_SWITCHES = [
    pytest.param({name: value}, id=f"{name}={value}", marks=pytest.mark.exhaustive)
    for name, (_, *values) in load_venue("okx").options.items()
    if name not in (*_NOT_OPEN_QUESTIONS, "account_level")
    for value in values
]


@pytest.mark.parametrize("switch", [pytest.param({}, id="defaults"), *_SWITCHES])
async def test_account_is_read_truly_whichever_way_okx_behaves(okx, switch):
    rig = await okx(**switch)
    book = rig.WatchOrderBook(symbol=SWAP)
    paged = await rig.limit("paged", quantity="0.2", price="59500")
    await rig.take("pushed", BUY)

    async def more_than_a_page():
        await rig.fill(paged, *["0.001"] * 150)

    await book.until(lambda news: [level.quantity for level in news.order_book.asks[:1]] == ["5"])
    await rig.world.restart(meanwhile=more_than_a_page)
    await rig.fills_arrive(151)
    await rig.inject("throttle", "place", count=1, seconds=0.1)
    assert (await refusal(rig.limit("stop", **RESTING_STOP))).reason == "RATE_LIMITED"
    await eventually(lambda: succeeds(rig.limit("stop", **RESTING_STOP)))
    await rig.CancelAllOrders()
    assert [(await rig.reaches(key, CANCELED)).filled_quantity for key in ("paged", "stop")] == ["0.15", "0"]

    await rig.move_price(61000)
    assert [position.quantity for position in (await rig.ListPositions()).positions] == ["0.16"]
    assert Decimal((await usdt(rig)).total) == (await rig.control.balances(rig.account))["USDT"].total
    entries = await rig.everything("ListLedgerEntries", "entries", asset="USDT", page_size=70)
    assert sum(entry.type == pb.LEDGER_ENTRY_TYPE_FEE for entry in entries) == 151
    await rig.check_fills(await rig.everything("ListFills", "fills", page_size=1000))


async def succeeds(call):
    with suppress(CallError):
        return await call


@pytest.mark.exhaustive
@pytest.mark.parametrize("level", ["spot", "multi_currency", "portfolio"])
async def test_spot_trades_at_every_account_level(okx, level):
    rig = await okx(settle="", account_level=level)
    await rig.take("k")
    await rig.fills_arrive(1)


@pytest.mark.parametrize("archive", ["omits_unfilled", pytest.param("keeps_unfilled", marks=pytest.mark.exhaustive)])
async def test_order_cancelled_hours_ago_while_the_gateway_was_down_ends(okx, archive):
    rig = await okx(archive=archive)
    order = await rig.limit("k")

    async def hours_pass():
        await rig.control.cancel(rig.account, order.venue_order_id)
        await rig.control.skew_clock("okx", 3 * 3600)

    await rig.world.restart(meanwhile=hours_pass)
    await rig.reaches("k", CANCELED)
