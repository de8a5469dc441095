"""Bybit's own traps, through the gateway and the sandbox."""

import asyncio
from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial

import grpc
import pytest

from tests.conformance.rig import BUY, CANCELED, FILLED, OPEN, PENDING, REJECTED, SELL, STATUS_CALLS, UNCONFIRMED, Rig
from tests.conformance.targets import BYBIT, BYBIT_LINEAR
from tests.support.client import CallError, eventually, refusal
from tests.venues.bybit.replies import PERP, SPOT, USDC_PERP
from venuegate.gen import pb

STOP = {"type": pb.ORDER_TYPE_STOP_MARKET, "side": SELL, "price": "", "trigger_price": "59000"}
exhaustive = pytest.mark.exhaustive


@pytest.fixture
def start(world):
    """Its keywords are the sandbox's options."""

    def started(config=None, **options):
        return Rig(world, replace(BYBIT_LINEAR, options=options)).start(**config or {})

    return started


async def journal_fills(rig, count):
    """As `Rig.fills_arrive`, for fills that the sandbox's whole record does not match."""

    async def found():
        fills = await rig.everything("ListFills", "fills", journal_only=True)
        return len(fills) >= count and fills

    return await eventually(found)


async def test_timeout_and_duplicate_id_codes_leave_an_order_unconfirmed_until_it_is_found(start):
    rig = await start({"sockets": False})
    await rig.inject("refuse", *STATUS_CALLS)
    cases = {170146: SPOT, 170141: SPOT, 110072: PERP, 10000: PERP, 10429: USDC_PERP}
    for code, symbol in cases.items():
        await rig.inject("replace_reply", "place", count=1, status=200, body=f'{{"retCode": {code}, "retMsg": "?"}}')
        assert [(await rig.limit(str(code), symbol=symbol)).status for _ in range(2)] == [UNCONFIRMED] * 2
    await rig.control.clear()
    found = [await rig.reaches(str(code), OPEN) for code in cases]
    assert [order.venue_order_id for order in found] == [truth.order_id for truth in await rig.true_orders()]
    assert len(await rig.writes("place")) == len(cases)


@exhaustive
async def test_order_that_never_appears_is_left_to_the_operator(start):
    rig = await start()
    await rig.inject("refuse", "place", count=1, status=200, body='{"retCode": 10016, "retMsg": "Server error"}')
    assert (await rig.limit("k")).status == UNCONFIRMED
    await asyncio.sleep(12)  # Past the receive window, and the time that a venue's lists are given after it.
    assert (await rig.GetOrder(client_order_id="k")).order.status == UNCONFIRMED
    await rig.ResolveOrder(client_order_id="k", never_placed=True)
    assert (await rig.reaches("k", REJECTED)).rejection.reason == pb.ERROR_REASON_NEVER_PLACED


async def test_usdc_position_and_orders_are_seen_by_reads_limits_and_cancel_all(start):
    rig = await start({"accounts": {"bybit-demo": {"risk": {"max_position": {USDC_PERP: "0.05"}}}}, "sockets": False})
    await rig.control.place(rig.account, USDC_PERP, "buy", "0.04")
    resting = await rig.control.place(rig.account, USDC_PERP, "sell", "0.01", 70000)
    for symbol in (SPOT, PERP, USDC_PERP):
        await rig.limit(symbol, symbol=symbol, **STOP)

    assert [(p.symbol, p.quantity) for p in (await rig.ListPositions()).positions] == [(USDC_PERP, "0.04")]
    listed = {order.venue_order_id for order in (await rig.ListOrders(open_only=True)).orders}
    assert resting.order_id in listed == await rig.true_open_ids()
    assert [fill.symbol for fill in (await rig.ListFills()).fills] == [USDC_PERP]
    await rig.refuses(partial(rig.limit, "k", symbol=USDC_PERP, quantity="0.02"), "RISK_LIMIT")
    await rig.CancelAllOrders()
    assert not await rig.true_open_ids()


async def test_spot_venue_takes_in_nothing_of_the_perpetual_with_the_same_name(world):
    rig = await Rig(world, replace(BYBIT, options={"market_type": "spot"})).start()
    await rig.control.place(rig.account, PERP, "buy", "0.02")
    resting = await rig.control.place(rig.account, PERP, "buy", "0.02", 50000)
    spot = await rig.control.place(rig.account, SPOT, "buy", "0.01")

    assert [(fill.symbol, fill.quantity) for fill in await journal_fills(rig, 1)] == [(SPOT, "0.01")]
    assert [order.venue_order_id for order in (await rig.ListOrders()).orders] == [spot.order_id]
    await rig.CancelAllOrders()
    assert await rig.true_open_ids() == {resting.order_id}


async def test_spot_and_perpetual_of_one_name_are_kept_apart_on_one_venue(start):
    rig = await start()
    for symbol in (SPOT, PERP):
        await rig.control.place(rig.account, symbol, "buy", "0.02")
        await rig.limit(symbol, symbol=symbol)
    assert {fill.symbol for fill in await rig.fills_arrive(2)} == {SPOT, PERP}
    await rig.CancelAllOrders(symbol=SPOT)
    await rig.reaches(SPOT, CANCELED)
    assert await rig.true_open_ids() == {(await rig.reaches(PERP, OPEN)).venue_order_id}


@pytest.mark.parametrize("sockets", [False, pytest.param(True, marks=exhaustive)])
async def test_forced_trades_are_fills_on_liquidation_orders_even_if_bybit_lists_no_order(start, sockets):
    rig = await start({"sockets": sockets}, forced_orders="unlisted", trade_filter="with_forced")
    await rig.take("open", BUY, quantity="0.03")
    await rig.control.pay_funding(rig.venue, PERP, "0.001")
    forced = [await rig.control.deleverage(rig.account, PERP, "0.01"), await rig.control.liquidate(rig.account, PERP)]

    await rig.check_fills((await rig.ListFills()).fills)
    orders = {o.venue_order_id: o for o in (await rig.ListOrders()).orders if o.type == pb.ORDER_TYPE_LIQUIDATION}
    assert [(orders[truth.order_id].status, orders[truth.order_id].filled_quantity) for truth in forced] == [
        (FILLED, "0.01"),
        (FILLED, "0.02"),
    ]
    entries = (await rig.ListLedgerEntries()).entries
    assert [entry.amount for entry in entries if entry.type == pb.LEDGER_ENTRY_TYPE_FUNDING] == ["-1.8"]


async def test_total_leaves_out_unrealised_profit_and_locked_counts_what_is_held(start):
    rig = await start()
    await rig.take("open", BUY, quantity="0.05")
    await rig.limit("rests", symbol=SPOT)
    await rig.move_price(61001)
    [usdt] = [balance for balance in (await rig.ListBalances()).balances if balance.asset == "USDT"]
    truth = (await rig.control.balances(rig.account))["USDT"]
    assert (Decimal(usdt.total), usdt.unrealized_pnl) == (truth.total, "50")
    assert Decimal(usdt.locked) == truth.total - truth.available > 500


async def test_403_pauses_every_request_to_the_host_for_ten_minutes(start):
    rig = await start()
    await rig.limit("rests")
    await rig.control.ban(rig.venue, 600)
    first = await refusal(rig.limit("first"))
    await rig.control.clear_requests(rig.venue)
    calls = [*(partial(rig.limit, f"k{n}") for n in range(10)), partial(rig.GetTicker, symbol=SPOT)]
    for error in (first, *[await refusal(call()) for call in calls]):
        assert (error.code, error.reason) == (grpc.StatusCode.RESOURCE_EXHAUSTED, "RATE_LIMITED")
        assert 500 < error.retry_after <= 600
        assert "<" not in error.message
    assert not await rig.control.requests(rig.venue, "place", "ticker")
    assert [order.client_order_id for order in (await rig.ListOrders(journal_only=True)).orders] == ["rests"]


async def test_refusal_for_a_users_limit_pauses_only_that_limit(start):
    rig = await start()
    await rig.limit("rests")
    body = '{"retCode": 10006, "retMsg": "Too many visits!"}'
    await rig.inject("refuse", "place", count=1, status=200, body=body, headers={"Retry-After": "300"})
    assert (await refusal(rig.limit("k"))).reason == "RATE_LIMITED"
    assert (await rig.limit("spot", symbol=SPOT)).status in (PENDING, OPEN)
    await rig.refuses(partial(rig.limit, "k"), "RATE_LIMITED")
    await rig.CancelOrder(client_order_id="rests")
    await rig.reaches("rests", CANCELED)


def most_in_a_second(requests):
    times = sorted(request.time for request in requests)
    return max(bisect_left(times, moment + 1) - index for index, moment in enumerate(times))


@pytest.mark.parametrize(("order_limits", "limit"), [("default", 10), pytest.param("raised", 40, marks=exhaustive)])
async def test_placements_at_full_speed_keep_to_the_limit_that_the_headers_state(world, order_limits, limit):
    await world.start("bybit", scale=1, options={"bybit": {"order_limits": order_limits}})
    await asyncio.gather(*(world.client.limit("bybit-demo", str(n), symbol=PERP) for n in range(2 * limit + 1)))
    assert limit / 4 < most_in_a_second(await world.control.requests("bybit", "place")) <= limit
    assert (await world.control.stats("bybit")).rate_limited == 0


@exhaustive
async def test_batches_are_metered_by_their_orders(world):
    await world.start("bybit", scale=1, options={"bybit": {"linear_batch": "10"}})
    terms = {"symbol": PERP, "side": BUY, "type": pb.ORDER_TYPE_LIMIT, "quantity": "0.01", "price": "50000"}
    orders = [terms | {"client_order_id": str(n)} for n in range(25)]
    results = (await world.client.BatchPlaceOrders(account="bybit-demo", orders=orders)).results
    assert [result.HasField("order") for result in results] == [True] * 25
    assert (await world.control.stats("bybit")).rate_limited == 0


@pytest.mark.parametrize("removed", [pytest.param("LINK/USDT", marks=exhaustive), "LINK/USDT:USDT"])
async def test_removed_instrument_leaves_the_others_untouched(start, removed):
    rig = await start({"sockets": False})
    link = {"symbol": removed, "price": "10", "quantity": "2"}
    await rig.fill(await rig.limit("traded", **link), "1")
    await rig.world.restart(meanwhile=partial(rig.control.remove_symbol, rig.venue, removed))

    await rig.take("later")
    ended = await rig.reaches("traded", CANCELED)
    assert (ended.symbol, ended.filled_quantity) == (removed, "1")
    listed = await rig.ListFills()
    assert (len(listed.fills), list(listed.gaps)) == (len(await rig.control.fills(rig.account)), [])


@pytest.mark.parametrize("sockets", [True, pytest.param(False, marks=exhaustive)])
async def test_instrument_listed_after_the_start_gets_its_canonical_symbol_and_its_fill(start, sockets):
    rig = await start({"sockets": sockets, "each_venue": {"sweep_interval": 30 if sockets else 0.5}})
    # The perpetual comes when its name is already known as spot's.
    for count, like in enumerate(("LINK/USDT", "LINK/USDT:USDT"), 1):
        await rig.control.place(rig.account, await rig.control.list_symbol(rig.venue, "NEW", like), "buy", "2")
        await rig.fills_arrive(count)
    assert {order.symbol for order in (await rig.ListOrders()).orders} == {"NEW/USDT", "NEW/USDT:USDT"}


async def test_position_mode_changed_on_the_site_is_noticed(start):
    rig = await start({"sockets": False})
    await rig.take("open", BUY)
    await rig.take("close", SELL, reduce_only=True)
    await rig.control.set_position_mode(rig.account, "hedge")
    assert (await refusal(rig.limit("stale"))).reason == "POSITION_CONFLICT"
    assert (await rig.limit("fresh")).position_side == pb.POSITION_SIDE_LONG


# Each answer to a question that Bybit's documents leave open, other than the sandbox's default.
OPEN_QUESTIONS = {
    "matching": "late",
    "want_of_funds": "rejected",
    "wrong_position_index": "rejected",
    "refusal_status": "400",
    "expired_code": "-1",
    "client_id_memory": "while_open",
    "fired_stop_id": "new",
    "late_cancel": "ended",
    "linear_batch": "10",
    "unknown_id": "error",
    "recent_orders": "cleared",
    "forced_orders": "unlisted",
    "history_time": "updated",
    "trade_filter": "with_forced",
    "last_cursor": "empty",
    "book_ids": "jumping",
    "replay": "recent",
}


@pytest.mark.parametrize(
    ("options", "sockets"),
    [
        pytest.param(OPEN_QUESTIONS, True, id="all"),
        pytest.param(OPEN_QUESTIONS, False, id="all-polled", marks=exhaustive),
        *(pytest.param({key: value}, True, id=key, marks=exhaustive) for key, value in OPEN_QUESTIONS.items()),
    ],
)
async def test_every_order_and_fill_is_true_however_an_open_question_is_answered(start, options, sockets):
    rig = await start({"sockets": sockets}, **options)
    books = rig.WatchOrderBook(symbol=PERP)

    async def refused(key, **terms):
        with suppress(CallError):
            await rig.limit(key, **terms)
        await rig.reaches(key, REJECTED)

    async def lost_reply(key, status, **terms):
        await rig.inject("drop_reply", "place", count=1)
        await rig.limit(key, **terms)
        await rig.reaches(key, status)
        assert (await rig.limit(key, **terms)).status == status

    await rig.SetLeverage(symbol=USDC_PERP, leverage="1")
    await refused("poor", symbol=USDC_PERP, side=SELL, price="900000", quantity="500")
    await lost_reply("rests", OPEN)
    await lost_reply("trades", FILLED, symbol=SPOT, price="60010")
    await rig.control.skew_clock(rig.venue, 60)
    for symbol in (SPOT, PERP):
        await rig.limit(f"fires {symbol}", symbol=symbol, **STOP)
        await rig.limit(
            f"fires and rests {symbol}", symbol=symbol, **STOP | {"type": "ORDER_TYPE_STOP_LIMIT", "price": "59500"}
        )
    await rig.reaches(f"fires and rests {PERP}", OPEN)
    for symbol in (SPOT, PERP):
        await rig.control.move_price(rig.venue, symbol, 58900)
    for symbol in (SPOT, PERP):
        await rig.reaches(f"fires {symbol}", FILLED)
        await rig.CancelOrder(client_order_id=f"fires and rests {symbol}")
        await rig.reaches(f"fires and rests {symbol}", CANCELED)
    await books.until(
        lambda event: not event.stale and event.order_book.bids and event.order_book.bids[0].price == "58899"
    )

    await rig.control.cut_sockets(rig.venue)
    await rig.control.liquidate(rig.account, PERP)
    await rig.CancelOrder(client_order_id="rests")
    await rig.reaches("rests", CANCELED)
    await rig.check_fills((await rig.ListFills()).fills)

    await rig.control.set_position_mode(rig.account, "hedge")
    with suppress(CallError):
        await rig.limit("stale")
    await rig.reaches("stale", REJECTED, OPEN)
    await rig.limit("fresh")
    await rig.reaches("fresh", OPEN)
    listed = (await rig.ListOrders(open_only=True)).orders
    assert {order.venue_order_id for order in listed} == await rig.true_open_ids()
    assert len(await rig.control.fills(rig.account)) == 4
