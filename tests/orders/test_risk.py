import asyncio

import grpc
import pytest

from tests.support.client import CallError, eventually, refusal
from venuegate.gen import pb

PERPS, SPOT = "fairdesk-demo", "xwings-demo"
SELL = {"side": pb.SIDE_SELL, "price": "70000"}


def limited(account, **risk):
    return {"accounts": {account: {"risk": risk}}}


async def breach(call):
    error = await refusal(call)
    assert (error.code, error.reason) == (grpc.StatusCode.FAILED_PRECONDITION, "RISK_LIMIT")
    return error.metadata["limit"]


async def rush(clients, account, count, **changes):
    calls = [clients[n % len(clients)].limit(account, f"rush-{n}", **changes) for n in range(count)]
    outcomes = await asyncio.gather(*calls, return_exceptions=True)
    assert {outcome.reason for outcome in outcomes if isinstance(outcome, CallError)} == {"RISK_LIMIT"}


async def replicas(world, journal):
    return [world.client, *([(await world.replica()).client] if journal.startswith("postgresql") else [])]


async def test_limits_on_a_single_order(world):
    await world.start("fairdesk", **limited(PERPS, symbols=["btcusdt"], max_order_notional="1000", price_band="0.2"))
    client = world.client
    assert await breach(client.limit(PERPS, "k", symbol="ETH/USDT", price="3000")) == "symbols"
    assert await breach(client.limit(PERPS, "k", price="47999.5")) == "price_band"
    assert await breach(client.limit(PERPS, "k", quantity="0.021")) == "max_order_notional"
    assert await breach(client.market(PERPS, "k", quantity="0.017")) == "max_order_notional"
    # Worth 1000 at its own price, but it would trade at the market's.
    assert await breach(client.limit(PERPS, "k", side=pb.SIDE_SELL, quantity="0.02")) == "max_order_notional"
    assert await breach(client.limit(PERPS, "k", quantity="0.021", validate_only=True)) == "max_order_notional"
    assert not await world.control.requests("fairdesk", "place")
    assert (await client.limit(PERPS, "k", quantity="0.02")).status == pb.ORDER_STATUS_OPEN


async def test_with_no_price_to_judge_by_the_order_is_refused(world):
    await world.start("fairdesk", **limited(PERPS, price_band="0.5"))
    await world.control.inject("fairdesk", "refuse", "ticker", count=1)
    assert "no price to judge" in (await refusal(world.client.limit(PERPS, "k"))).message
    await world.control.inject(
        "fairdesk", "refuse", "ticker", count=1, status=200, body='{"status":0,"data":{"close":0}}'
    )
    assert await breach(world.client.limit(PERPS, "k")) == "price"
    assert not await world.control.requests("fairdesk", "place")


async def test_misspelt_symbol_in_a_limit_stops_trading_rather_than_lifting_the_limit(world):
    await world.start("fairdesk", **limited(PERPS, max_position={"BTC/USTD": "1"}))
    assert await breach(world.client.limit(PERPS, "k")) == "configuration"


async def test_most_open_orders_holds_under_a_rush_and_counts_unconfirmed_ones(world, journal):
    await world.start("fairdesk", journal=journal, sockets=False, **limited(PERPS, max_open_orders=5))
    await world.control.inject("fairdesk", "refuse", "open_orders")
    await world.control.inject("fairdesk", "drop_reply", "place", count=2)
    await rush(await replicas(world, journal), PERPS, 30)
    assert len(await world.control.orders(PERPS)) == 5


@pytest.mark.parametrize("kind", [{}, {"type": pb.ORDER_TYPE_MARKET, "price": ""}], ids=["resting", "filling"])
async def test_largest_position_holds_under_a_rush(world, journal, kind):
    await world.start("fairdesk", journal=journal, **limited(PERPS, max_position={"BTC/USDT:USDT": "0.05"}))
    await world.client.market(PERPS, "first", side=pb.SIDE_BUY, quantity="0.02")
    await world.client.ListPositions(account=PERPS)
    await rush(await replicas(world, journal), PERPS, 20, **kind)

    async def full():
        try:
            await world.client.limit(PERPS, f"top-up-{len(await world.control.orders(PERPS))}", **kind)
        except CallError:
            return len(await world.control.orders(PERPS)) >= 4

    await eventually(full)  # While holdings lag the limit errs on the safe side, so some room may be left.
    assert len(await world.control.orders(PERPS)) == 4
    # The short side is held apart, and closing is always allowed.
    assert (await world.client.limit(PERPS, "short", quantity="0.05", **SELL)).status == pb.ORDER_STATUS_OPEN
    assert (await world.client.market(PERPS, "close", reduce_only=True)).status == pb.ORDER_STATUS_FILLED


async def test_spot_position_is_the_balance_and_counts_an_order_by_quote_amount(world):
    await world.start("xwings", **limited(SPOT, max_position={"BTC/USDT": "2000.02"}))  # It holds 2000.
    by_quote = {"side": pb.SIDE_BUY, "quantity": ""}
    assert await breach(world.client.market(SPOT, "k", quote_quantity="1260", **by_quote)) == "max_position"
    await world.client.limit(SPOT, "k", quantity="0.02")
    assert await breach(world.client.limit(SPOT, "more")) == "max_position"
    assert (await world.client.limit(SPOT, "sell", quantity="5", **SELL)).venue_order_id


async def test_spot_limit_binds_the_other_pairs_of_its_base_asset(world):
    account = "okx-demo"
    await world.start("okx", **limited(account, max_position={"BTC/USDT": "2000.02"}))  # It holds 2000.
    await world.client.limit(account, "within", symbol="BTC/USDC", quantity="0.02")
    assert await breach(world.client.limit(account, "over", symbol="BTC/USDC")) == "max_position"
    assert (await world.client.limit(account, "perpetual", symbol="BTC/USDT:USDT")).venue_order_id


async def test_halt_binds_every_replica_survives_a_restart_and_lets_cancels_pass(world, journal):
    await world.start("fairdesk", "xwings", journal=journal)
    clients = await replicas(world, journal)
    placed = await world.client.limit(PERPS, "before")
    reply = await clients[-1].SetTradingState(venue="fairdesk", state=pb.TRADING_STATE_HALTED, note="incident")
    assert list(reply.accounts) == [PERPS]
    await world.restart()

    error = await refusal(world.client.limit(PERPS, "during"))
    assert (error.reason, "incident" in error.message) == ("TRADING_HALTED", True)
    assert (await world.client.limit(PERPS, "before")).venue_order_id == placed.venue_order_id
    assert (await world.client.limit(SPOT, "other venue")).venue_order_id
    await world.client.CancelOrder(account=PERPS, client_order_id="before")
    await world.client.order_reaches(PERPS, "before", pb.ORDER_STATUS_CANCELED)
    await world.client.SetTradingState(account=PERPS, state=pb.TRADING_STATE_ACTIVE)
    assert (await world.client.limit(PERPS, "during")).status == pb.ORDER_STATUS_OPEN


async def test_reduce_only_state_lets_only_closing_orders_through(world):
    await world.start("fairdesk", "xwings")
    await world.caught_up(SPOT)
    await world.client.market(PERPS, "open")
    await world.client.SetTradingState(all=True, state=pb.TRADING_STATE_REDUCE_ONLY)
    assert (await refusal(world.client.market(PERPS, "add"))).reason == "TRADING_HALTED"
    assert (await refusal(world.client.limit(SPOT, "buy"))).reason == "TRADING_HALTED"
    assert (await world.client.market(PERPS, "close", side=pb.SIDE_BUY, reduce_only=True)).filled_quantity == "0.01"
    assert (await world.client.market(SPOT, "sell")).venue_order_id


async def test_halt_cancels_open_orders_and_keeps_trying_where_the_venue_is_down(world):
    await world.start("fairdesk", "xwings", topology="apart")
    for account in (PERPS, SPOT):
        await world.client.limit(account, "k")
    await world.control.take_down("xwings")
    reply = await world.client.SetTradingState(all=True, state=pb.TRADING_STATE_HALTED, cancel_open_orders=True)
    assert (list(reply.accounts), [failure.account for failure in reply.cancel_failures]) == ([PERPS, SPOT], [SPOT])
    await world.control.bring_up("xwings")
    for account in (PERPS, SPOT):
        await world.client.order_reaches(account, "k", pb.ORDER_STATUS_CANCELED)


async def test_halting_everything_must_be_asked_for(world):
    await world.start("fairdesk")
    assert (await refusal(world.client.SetTradingState(state=pb.TRADING_STATE_HALTED))).field == "all"


@pytest.mark.parametrize(
    ("topology", "count"), [("apart", 2), pytest.param("together", 70, marks=pytest.mark.exhaustive)]
)
async def test_halt_reaches_every_account_and_says_so_while_the_venue_hangs(world, topology, count):
    await world.start(
        "xwings",
        topology=topology,
        scale=10_000,
        sockets=False,
        options={"xwings": {"accounts": count}},
        each_venue={"poll_interval": 5, "timeout": 30},
    )
    await world.control.inject("xwings", "hang", "cancel_all", "open_orders")
    reply = await world.client.SetTradingState(
        all=True, state=pb.TRADING_STATE_HALTED, cancel_open_orders=True, timeout=4
    )
    assert (len(reply.accounts), len(reply.cancel_failures)) == (count, count)
    for account in reply.accounts:
        assert (await world.client.GetAccountStatus(account=account)).status.trading_state == pb.TRADING_STATE_HALTED
