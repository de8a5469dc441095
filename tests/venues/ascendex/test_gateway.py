"""What is peculiar to AscendEX, through gRPC and against the sandbox."""

from decimal import Decimal
from urllib.parse import parse_qs

import pytest

from tests.support.client import eventually, limit_order, refusal
from tests.support.world import TOPOLOGIES
from venuegate.gen import pb
from venuegate.gen.ascendex.v1 import ascendex_pb2 as own
from venuegate.server.contract import METHODS

CASH, MARGIN = "ascendex-demo", "ascendex-margin-demo"
RPCS = {method.name: method for method in METHODS if method.adapter == "ascendex"}
MOVE = {"request_id": "move-1", "asset": "usdt", "amount": "25.5", "destination": own.WALLET_MARGIN}


async def call(world, name, account=CASH, **fields):
    return await world.client.call(RPCS[name], RPCS[name].request(account=account, **fields))


async def place_batch(world, orders):
    return (await world.client.BatchPlaceOrders(account=CASH, orders=orders)).results


async def usdt(world, account):
    return (await world.control.balances(account))["USDT"].total


async def test_each_user_trades_under_its_own_group(world):
    await world.start("ascendex", options={"ascendex": {"accounts": 2}})
    first, second = await call(world, "GetUserInfo"), await call(world, "GetUserInfo", f"{MARGIN}-2")
    assert (first.account_group, first.wallet, first.HasField("expire_time")) == (0, own.WALLET_CASH, False)
    assert (second.account_group, second.wallet, second.can_trade) == (1, own.WALLET_MARGIN, True)
    order = await world.client.limit(f"{MARGIN}-2", "second-user")
    assert second.user_id in order.venue_order_id
    assert [sent.path for sent in await world.control.requests("ascendex", "place")] == ["/1/api/pro/v1/margin/order"]


async def test_o8_fifty_orders_in_one_millisecond_whose_keys_end_alike_are_distinct(world):
    await world.start("ascendex")
    await world.caught_up(CASH)
    clock = world.gateway.services["ascendex"].accounts[CASH].context.venue.clock
    instant = clock.now_ms()
    clock.now_ms = lambda: instant
    results = await place_batch(world, [limit_order(f"{number}-same-ending") for number in range(50)])
    ids = {result.order.venue_order_id for result in results}
    assert len({each[:12] for each in ids}) == 1
    assert len(ids) == 50
    assert ids == {order.order_id for order in await world.control.orders(CASH)}


async def test_o10_two_hundred_orders_are_reconciled_within_the_url_limits(world):
    await world.start("ascendex")
    for start in (0, 100):
        await place_batch(world, [limit_order(f"order-{number}") for number in range(start, start + 100)])
    await world.control.clear_requests("ascendex")

    async def fill_all_unseen():
        await world.control.move_price("ascendex", "BTC/USDT", "49000")
        await world.control.inject(
            "ascendex", "replace_reply", "order_history", status=200, body='{"code":0,"data":[]}'
        )
        await world.control.inject("ascendex", "refuse", "fills")

    async def all_filled():
        orders = await world.client.everything("ListOrders", "orders", account=CASH, journal_only=True, page_size=1000)
        return [order.status for order in orders] == [pb.ORDER_STATUS_FILLED] * 200

    await world.restart(fill_all_unseen)
    await eventually(all_filled, 60)
    look_ups = await world.control.requests("ascendex", "order")
    assert len({each for sent in look_ups for each in parse_qs(sent.query)["orderId"][0].split(",") if each}) == 200
    assert max(len(sent.query) for sent in look_ups) <= 1000


async def test_bad_item_fails_no_other_in_a_batch_of_placements_or_cancels(world):
    await world.start("ascendex", sockets=False, each_venue={"poll_interval": 600})
    await world.caught_up(CASH)
    dear = limit_order("dear", quantity="1000", price="900000")
    first, bad, last = await place_batch(world, [limit_order("first"), dear, limit_order("last")])
    assert bad.failure.reason == pb.ERROR_REASON_INSUFFICIENT_FUNDS
    placed = {first.order.venue_order_id, last.order.venue_order_id}
    assert sorted(order.order_id for order in await world.control.orders(CASH)) == sorted(placed)

    cancels = [
        {"client_order_id": "first"},
        {"venue_order_id": "a404", "symbol": "BTC/USDT"},
        {"client_order_id": "last"},
    ]
    results = (await world.client.BatchCancelOrders(account=CASH, orders=cancels)).results
    assert [result.failure.reason for result in results] == [0, pb.ERROR_REASON_ORDER_NOT_FOUND, 0]
    assert [order.status for order in await world.control.orders(CASH)] == ["canceled"] * 2
    assert not await world.control.requests("ascendex", "place", "cancel")


async def test_order_acknowledged_in_a_batch_and_then_rejected_ends_with_its_cause(world):
    await world.start("ascendex")
    await world.caught_up(CASH)
    # Funds cover either, so both pass the venue's basic checks.
    await place_batch(world, [limit_order(key, quantity="1000", price="55000") for key in ("one", "two")])
    settled = (pb.ORDER_STATUS_OPEN, pb.ORDER_STATUS_REJECTED)
    orders = [await world.client.order_reaches(CASH, key, *settled) for key in ("one", "two")]
    assert sorted(order.rejection.reason for order in orders) == [0, pb.ERROR_REASON_INSUFFICIENT_FUNDS]


async def test_first_list_of_fills_succeeds_within_the_real_limit(world):
    await world.start("ascendex", scale=1)
    for account in (CASH, MARGIN):
        await world.client.market(account, "sale")
        [fill], [truth] = (await world.client.ListFills(account=account)).fills, await world.control.fills(account)
        assert (fill.fill_id, Decimal(fill.price), fill.client_order_id) == (truth.fill_id, truth.price, "sale")
    assert (await world.control.stats("ascendex")).rate_limited == 0


async def test_short_sale_shows_as_borrowed_and_in_the_risk_and_still_reconciles(world):
    await world.start("ascendex")
    assert (await call(world, "GetMarginRisk", MARGIN)).cushion == ""
    await call(world, "Transfer", MARGIN, **MOVE | {"asset": "BTC", "amount": "2000", "destination": own.WALLET_CASH})
    await world.client.market(MARGIN, "short", quantity="2")
    balances = {each.asset: each for each in (await world.client.ListBalances(account=MARGIN)).balances}
    assert (balances["BTC"].total, balances["BTC"].borrowed, balances["ETH"].borrowed) == ("0", "2", "0")
    risk = await call(world, "GetMarginRisk", MARGIN)
    assert (risk.borrowed, risk.max_leverage) == ("120000", "5")
    assert Decimal(risk.net) == Decimal(risk.total) - 120000
    assert (await call(world, "ReconcileBalances", MARGIN)).consistent


@pytest.mark.parametrize("topology", TOPOLOGIES)
async def test_transfer_happens_once_even_when_its_reply_is_lost(world, topology):
    await world.start("ascendex", topology=topology)
    before = await usdt(world, MARGIN)
    for _ in range(2):
        assert (await call(world, "Transfer", **MOVE)).operation.status == pb.OPERATION_STATUS_ACCEPTED
    assert (await refusal(call(world, "Transfer", **MOVE | {"amount": "1"}))).reason == "KEY_REUSED"
    await world.control.inject("ascendex", "drop_reply", "transfer", count=1)
    for _ in range(2):
        lost = await call(world, "Transfer", **MOVE | {"request_id": "move-2"})
        assert lost.operation.status == pb.OPERATION_STATUS_UNCONFIRMED
    assert await usdt(world, MARGIN) == before + 51
    too_much = MOVE | {"request_id": "move-3", "amount": "999999999"}
    assert (await refusal(call(world, "Transfer", **too_much))).reason == "INSUFFICIENT_FUNDS"


async def test_bad_requests_name_their_field_and_send_nothing(world):
    await world.start("ascendex")
    for name, fields, field in [
        ("Transfer", MOVE | {"amount": "1e3"}, "amount"),
        ("Transfer", MOVE | {"asset": ""}, "asset"),
        ("Transfer", MOVE | {"request_id": ""}, "request_id"),
        ("Transfer", MOVE | {"destination": own.WALLET_CASH}, "destination"),
        ("Transfer", MOVE | {"destination": own.WALLET_UNSPECIFIED}, "destination"),
        ("GetMarginRisk", {}, "account"),
        ("GetBalanceSnapshot", {"date": "2019-05-01"}, "date"),
        ("ReconcileBalances", {"date": "today&sn=1"}, "date"),
        ("ListBalanceEvents", {"start_sequence": -1}, "start_sequence"),
        ("ListBalanceEvents", {"page_size": 501}, "page_size"),
    ]:
        assert (await refusal(call(world, name, **fields))).field == field
    stop = {"type": pb.ORDER_TYPE_STOP_LIMIT, "trigger_price": "61000"}
    for option in ({"post_only": True}, {"time_in_force": pb.TIME_IN_FORCE_IOC}):
        assert (await refusal(world.client.limit(CASH, "stop", **stop, **option))).reason == "UNSUPPORTED_OPTION"
    assert not await world.control.requests("ascendex", "transfer", "margin_risk", "place")


async def test_events_go_on_from_the_snapshot_a_page_at_a_time(world):
    await world.start("ascendex")
    opening = await usdt(world, CASH)
    await world.client.market(CASH, "sale")
    await world.control.deposit(CASH, "ETH", "3")
    snapshot = await call(world, "GetBalanceSnapshot")
    assert {each.asset: Decimal(each.total) for each in snapshot.balances}["USDT"] == opening
    first = await call(world, "ListBalanceEvents", start_sequence=snapshot.sequence + 1, page_size=1)
    rest = await call(world, "ListBalanceEvents", start_sequence=first.next_sequence)
    [sale], [deposit], [truth] = first.events, rest.events, await world.control.fills(CASH)
    assert (first.more, sale.fill.fill_id, len(sale.entries)) == (True, truth.fill_id, 3)
    assert (rest.more, deposit.HasField("fill"), deposit.entries[0].amount) == (False, False, "3")


async def test_reconciliation_reads_every_page_and_finds_where_the_history_has_a_hole(world):
    await world.start("ascendex")
    resting = await world.control.place(CASH, "BTC/USDT", "buy", "1", "50000")
    await world.control.fill(CASH, resting.order_id, *["0.001"] * 501)
    sound = await call(world, "ReconcileBalances")
    assert (sound.consistent, sound.moved, sound.event_count) == (True, False, 501)

    await world.control.truncate_fills(CASH, keep=2)
    report = await call(world, "ReconcileBalances")
    odd = {each.asset: each for each in report.assets if each.difference != "0"}
    assert (report.consistent, sorted(odd), odd["BTC"].difference) == (False, ["BTC", "USDT"], "0.499")
    [departure] = odd["BTC"].departures
    assert str(departure.sequence) == (await world.control.fills(CASH))[-2].fill_id
    assert (departure.expected, departure.reported) == ("2000.001", "2000.5")
