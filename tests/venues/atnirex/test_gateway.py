"""Through gRPC and the sandbox: what is peculiar to ATNirex."""

import logging
from decimal import Decimal
from urllib.parse import parse_qsl

import pytest

from tests.support.client import eventually, refusal
from tests.support.world import TOPOLOGIES
from venuegate.gen import pb

VENUE, ACCOUNT = "atnirex", "atnirex-demo"
BTC, INVERSE = "BTC/USDT:USDT", "BTC/USD:BTC"
STOP = {"type": pb.ORDER_TYPE_STOP_MARKET, "price": "", "trigger_price": "61000"}


async def sent(world, operation="place"):
    return [dict(parse_qsl(request.query)) for request in await world.control.requests(VENUE, operation)]


async def fills(world, count):
    async def enough():
        found = await world.client.everything("ListFills", "fills", account=ACCOUNT)
        return len(found) >= count and found

    return await eventually(enough)


async def test_four_sides_open_and_close_long_and_short_apart(world):
    client = (await world.start(VENUE, accounts={ACCOUNT: {"default_leverage": 4}})).client
    await client.market(ACCOUNT, "long", side=pb.SIDE_BUY, quantity="0.05")
    await client.market(ACCOUNT, "short", quantity="0.03", leverage="10")
    await client.market(ACCOUNT, "less long", reduce_only=True)
    await client.market(ACCOUNT, "less short", side=pb.SIDE_BUY, position_side=pb.POSITION_SIDE_SHORT)
    assert [(each["side"], each["quantity"], each.get("leverage")) for each in await sent(world)] == [
        ("BUY_OPEN", "50", "4"),
        ("SELL_OPEN", "30", "10"),
        ("SELL_CLOSE", "10", None),
        ("BUY_CLOSE", "10", None),
    ]
    assert {(each["orderType"], each["priceType"], each["timeInForce"]) for each in await sent(world)} == {
        ("LIMIT", "MARKET", "IOC")
    }
    held = {(p.side, p.quantity, p.leverage) for p in (await client.ListPositions(account=ACCOUNT)).positions}
    assert held == {(pb.POSITION_SIDE_LONG, "0.04", "4"), (pb.POSITION_SIDE_SHORT, "0.02", "10")}
    assert (await client.market(ACCOUNT, "long", side=pb.SIDE_BUY, quantity="0.05")).leverage == "4"


async def test_price_types_take_their_price_from_the_book(world):
    client = (await world.start(VENUE)).client
    for price_type, price, status in (
        (pb.PRICE_TYPE_QUEUE, "59999", pb.ORDER_STATUS_OPEN),
        (pb.PRICE_TYPE_OPPONENT, "60001", pb.ORDER_STATUS_FILLED),
        (pb.PRICE_TYPE_OVER, "60001.5", pb.ORDER_STATUS_FILLED),
    ):
        order = await client.limit(ACCOUNT, price, price="", price_type=price_type)
        assert (order.price, order.status, order.leverage) == (price, status, "1")


async def test_inverse_contract_trades_in_contracts_and_settles_in_its_base(world):
    client = (await world.start(VENUE)).client
    order = await client.limit(ACCOUNT, "k", symbol="btc/usd", quantity="500")
    assert (order.symbol, (await sent(world))[0]["quantity"]) == (INVERSE, "500")
    await world.control.fill(ACCOUNT, order.venue_order_id)
    [fill] = await fills(world, 1)
    assert (fill.quantity, fill.fee, fill.fee_asset) == ("500", "0.00002", "BTC")
    [position] = (await client.ListPositions(account=ACCOUNT)).positions
    assert (position.symbol, position.quantity, position.entry_price, position.margin) == (
        INVERSE,
        "500",
        "50000",
        "0.1",
    )


async def test_stop_whose_reply_was_lost_is_found_by_client_id_and_later_triggers(world):
    client = (await world.start(VENUE, sockets=False)).client
    await world.caught_up(ACCOUNT)
    await world.control.inject(VENUE, "refuse", "open_orders", "order_history")
    await world.control.inject(VENUE, "drop_reply", "place", count=1)
    order = await client.limit(ACCOUNT, "k", **STOP)
    assert order.status == pb.ORDER_STATUS_UNCONFIRMED
    assert (await client.GetOrder(account=ACCOUNT, client_order_id="k")).order.status == pb.ORDER_STATUS_OPEN
    asked = (await sent(world, "order"))[0]
    assert (asked["orderType"], asked["clientOrderId"]) == ("STOP", order.venue_client_order_id)
    await world.control.clear()
    await world.control.move_price(VENUE, "BTC", "61000")
    assert (await client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_FILLED)).type == pb.ORDER_TYPE_STOP_MARKET


async def test_trigger_that_the_venue_would_read_the_other_way_is_not_sent(world):
    client = (await world.start(VENUE)).client
    for changes in ({"side": pb.SIDE_SELL}, {"type": pb.ORDER_TYPE_TAKE_PROFIT_MARKET}, {"trigger_price": "60000"}):
        error = await refusal(client.limit(ACCOUNT, "k", **STOP | changes))
        assert (error.reason, error.field) == ("INVALID_PRICE", "trigger_price")
    assert await sent(world) == []
    either_way = STOP | {"side": pb.SIDE_SELL, "type": pb.ORDER_TYPE_CONDITIONAL_MARKET}
    assert (await client.limit(ACCOUNT, "k", **either_way)).status == pb.ORDER_STATUS_OPEN


async def test_cancel_all_reaches_stop_orders_and_keeps_to_its_symbol(world):
    client = (await world.start(VENUE)).client
    await client.limit(ACCOUNT, "limit")
    await client.limit(ACCOUNT, "stop", **STOP)
    await client.limit(ACCOUNT, "other", symbol="ETH/USDT", **STOP)
    await client.CancelAllOrders(account=ACCOUNT, symbol=BTC)
    assert [order.status for order in await world.control.orders(ACCOUNT)] == ["canceled", "canceled", "open"]
    await client.CancelAllOrders(account=ACCOUNT)
    assert {order.status for order in await world.control.orders(ACCOUNT)} == {"canceled"}


@pytest.mark.parametrize("seconds", [60, -60])
async def test_clock_jump_costs_one_refusal_and_makes_one_order(world, seconds):
    client = (await world.start(VENUE)).client
    await world.caught_up(ACCOUNT)
    await world.control.skew_clock(VENUE, seconds)
    await world.control.clear_requests(VENUE)
    assert (await client.limit(ACCOUNT, "k")).status == pb.ORDER_STATUS_OPEN
    log = await world.control.requests(VENUE, "place", "time")
    assert [(each.operation, each.status) for each in log] == [("place", 400), ("time", 200), ("place", 200)]
    assert len(await world.control.orders(ACCOUNT)) == 1


async def test_fills_resume_from_the_cursor_after_a_restart(world):
    order = await (await world.start(VENUE)).client.limit(ACCOUNT, "k", quantity="0.2")
    await world.control.fill(ACCOUNT, order.venue_order_id, "0.001")
    [first] = await fills(world, 1)

    async def meanwhile():
        await world.control.fill(ACCOUNT, order.venue_order_id, *["0.001"] * 120)
        await world.control.clear_requests(VENUE)

    async def cursor_is_kept():
        await world.client.ListFills(account=ACCOUNT)
        return (await sent(world, "fills"))[-1].get("toId") == first.fill_id

    await eventually(cursor_is_kept)
    await world.restart(meanwhile)
    found = await fills(world, 121)
    assert sorted(fill.fill_id for fill in found) == [fill.fill_id for fill in await world.control.fills(ACCOUNT)]
    assert (await sent(world, "fills"))[0]["toId"] == first.fill_id


async def test_neither_signature_nor_listen_key_reaches_a_log_or_an_error(world, caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.WARNING, "aiohttp.access")  # The sandbox's side.
    client = (await world.start(VENUE)).client
    await world.caught_up(ACCOUNT)
    await world.control.inject(VENUE, "refuse", "socket", count=1)
    await world.control.cut_sockets(VENUE)
    await eventually(lambda: "refused the handshake" in caplog.text)
    await world.caught_up(ACCOUNT)
    errors = []
    for kind in ("drop_request", "truncate", "garble", "refuse"):
        await world.control.inject(VENUE, kind, "risk_limits")
        errors.append(await refusal(client.ListPositionRiskLimits(account=ACCOUNT, symbols=[BTC])))
        await world.control.clear()
    log = await world.control.requests(VENUE)
    keys = {each.path.rpartition("/")[2] for each in log if each.operation == "socket"}
    signatures = {dict(parse_qsl(each.query))["signature"] for each in log if each.account}
    told = caplog.text + "".join(f"{error.message}{error.metadata}" for error in errors)
    assert len(keys) >= 2
    assert [secret for secret in keys | signatures if secret in told] == []


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_own_public_reads(world, topology):
    client = (await world.start(VENUE, topology=topology)).client
    info = await client.GetBrokerInfo()
    assert ("REQUEST_WEIGHT", 3000, 60) in [(each.kind, each.limit, each.window.seconds) for each in info.rate_limits]
    offered = [(each.risk_limit_id, each.max_quantity) for each in info.risk_limits if each.symbol == BTC]
    assert offered == [("1", "100000"), ("2", "200000"), ("3", "500000")]

    await world.control.move_price(VENUE, "BTC", "60500")
    [index] = (await client.ListIndexPrices(symbol=BTC)).prices
    assert (index.index_symbol, index.index_price) == ("BTCUSDT", "60500")
    assert 59_000 < Decimal(index.estimated_delivery_price) < 60_500
    assert len((await client.ListIndexPrices()).prices) == len((await client.ListContractSummaries()).summaries) == 5

    [summary] = (await client.ListContractSummaries(symbol=BTC)).summaries
    assert (summary.ticker.bid_price, summary.ticker.funding_rate) == ("60499", "0.0001")
    assert (summary.last_funding_rate, summary.next_funding_time.seconds % (8 * 3600)) == ("0.00005", 0)
    assert 0 <= summary.next_funding_time.seconds - info.time.seconds <= 8 * 3600 + 180

    book = (await client.GetMergedOrderBook(symbol=BTC, depth=2)).order_book
    assert [(level.price, level.quantity) for level in book.asks] == [("60501", "5"), ("60502", "5")]
    assert (await world.control.requests(VENUE, "book"))[-1].path.endswith("/depth/merged")


async def test_risk_limit_is_set_for_one_side_and_bounds_its_leverage(world):
    client = (await world.start(VENUE)).client
    await client.SetPositionRiskLimit(symbol=BTC, position_side=pb.POSITION_SIDE_LONG, risk_limit_id="3")
    limits = (await client.ListPositionRiskLimits(symbols=[BTC, "btc/usdt"])).risk_limits
    assert [(each.position_side, each.risk_limit_id, each.initial_margin_rate) for each in limits] == [
        (pb.POSITION_SIDE_LONG, "3", "0.05"),
        (pb.POSITION_SIDE_SHORT, "1", "0.008"),
    ]
    assert (await refusal(client.limit(ACCOUNT, "long", leverage="50"))).reason == "VENUE_REJECTED"
    assert (await client.market(ACCOUNT, "short", leverage="50")).status == pb.ORDER_STATUS_FILLED


async def test_own_requests_are_checked_before_anything_is_sent(world):
    client = (await world.start(VENUE)).client
    choice = {"symbol": BTC, "position_side": pb.POSITION_SIDE_LONG, "risk_limit_id": "2"}
    for field, call in (
        ("risk_limit_id", client.SetPositionRiskLimit(**choice | {"risk_limit_id": "2&isLong=false"})),
        ("position_side", client.SetPositionRiskLimit(**choice | {"position_side": 0})),
        ("symbol", client.SetPositionRiskLimit(**choice | {"symbol": ""})),
        ("symbols", client.ListPositionRiskLimits()),
        ("symbols", client.ListPositionRiskLimits(symbols=[BTC, "NO/SUCH"])),
        ("depth", client.GetMergedOrderBook(symbol=BTC, depth=101)),
    ):
        assert (await refusal(call)).field == field
    assert await world.control.requests(VENUE, "set_risk_limit", "risk_limits", "book") == []


async def test_position_details_show_what_can_be_closed_and_the_rates(world):
    await world.start("atnirex")
    account = "atnirex-demo"
    await world.client.market(account, "long", side=pb.SIDE_BUY, quantity="0.05", leverage="5")
    await world.client.market(account, "short", symbol="ETH/USDT", quantity="0.1")
    await world.client.limit(account, "exit", side=pb.SIDE_SELL, price="70000", quantity="0.02", reduce_only=True)
    await world.control.move_price("atnirex", "BTC/USDT:USDT", 61200)

    btc, eth = (await world.client.ListPositionDetails(account=account)).positions
    assert [btc.position, eth.position] == (await world.client.ListPositions(account=account)).positions
    assert (btc.closable_quantity, btc.last_price, btc.value) == ("0.03", "61200", "3060")
    assert (btc.margin_rate, btc.profit_rate) == ("0.2157", "0.0999")
    assert (await world.client.ListPositionDetails(account=account, symbol="ETH/USDT")).positions == [eth]
    long = await world.client.ListPositionDetails(account=account, position_side=pb.POSITION_SIDE_LONG)
    assert long.positions == [btc]
