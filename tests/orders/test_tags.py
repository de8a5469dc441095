import asyncio
import sqlite3

import pytest

from tests.promises.steps import live_at_venue, only_these_stay_live, reaches_venue
from tests.support.callers import caller, secured, token_of
from tests.support.client import eventually, limit_order, refusal
from tests.support.relays import PostgresRelay
from venuegate.gen import pb
from venuegate.orders.journal import schema
from venuegate.orders.journal.sqlite import TYPES, SqliteTransaction
from venuegate.orders.journal.tables import AccountTables
from venuegate.orders.model import terms
from venuegate.orders.model.records import Record, Tracking

VENUE, ACCOUNT = "binance-usdm", "binance-usdm-demo"
TAG = "a' \0\u2028%é"


async def test_tag_picks_orders_and_fills_and_cancelling_by_it_spares_the_rest(world, journal):
    await world.start(VENUE, topology="apart", journal=journal, **secured(caller("bot")))
    client = world.gateway.connect(token=token_of("bot"))
    items = [limit_order(f"k{n}", tag=TAG) for n in range(3)] + [
        limit_order("eth", tag=TAG, symbol="ETH/USDT", price="2500")
    ]
    *mine, eth = (result.order for result in (await client.BatchPlaceOrders(account=ACCOUNT, orders=items)).results)
    others = [await client.limit(ACCOUNT, f"other-{n}", tag=tag) for n, tag in enumerate(("", "a", TAG + "x"))]
    assert {(order.tag, order.caller) for order in (*mine, eth)} == {(TAG, "bot")}
    assert (await refusal(client.limit(ACCOUNT, "k0", tag="another"))).reason == "KEY_REUSED"
    assert (await refusal(client.limit(ACCOUNT, "long", tag="é" * 33))).field == "tag"

    for order in (*mine[:2], others[1]):
        await world.control.fill(ACCOUNT, order.venue_order_id, "0.004", symbol=order.symbol)
    fills = await client.everything("ListFills", "fills", account=ACCOUNT, tag=TAG, page_size=1)
    assert sorted((fill.client_order_id, fill.tag) for fill in fills) == [("k0", TAG), ("k1", TAG)]
    for tag, count in ((TAG, 1), ("a", 0)):
        assert len((await client.ListFills(account=ACCOUNT, tag=tag, client_order_id="k0")).fills) == count

    reply = await client.CancelAllOrders(account=ACCOUNT, tag=TAG, symbol="BTC/USDT")
    assert (sorted(o.client_order_id for o in reply.orders), reply.HasField("out_of_reach")) == (
        ["k0", "k1", "k2"],
        False,
    )
    live = {
        (truth.symbol, truth.order_id) for truth in await world.control.orders(ACCOUNT) if truth.status != "canceled"
    }
    assert live == {(order.symbol, order.venue_order_id) for order in (eth, *others)}
    assert not await world.control.requests(VENUE, "cancel_all")
    for open_only, keys in ((False, ["eth", "k0", "k1", "k2"]), (True, ["eth"])):
        orders = await client.everything(
            "ListOrders", "orders", account=ACCOUNT, tag=TAG, open_only=open_only, page_size=3
        )
        assert sorted(order.client_order_id for order in orders) == keys


async def test_cancelling_by_tag_reaches_an_order_in_flight_and_outlasts_a_failing_venue(world):
    await world.start(VENUE)
    kept, _ = [await world.client.limit(ACCOUNT, tag, tag=tag) for tag in ("kept", "gone")]
    await world.control.inject(VENUE, "delay_request", "place", count=1, seconds=0.5)
    await world.control.inject(VENUE, "refuse", "cancel", count=1)
    flying = asyncio.create_task(world.client.limit(ACCOUNT, "flying", tag="gone"))
    await reaches_venue(world.control, VENUE, "place", 3)
    assert (await refusal(world.client.CancelAllOrders(account=ACCOUNT, tag="gone"))).reason == "VENUE_FAILED"
    await flying
    later = await world.client.limit(ACCOUNT, "later", tag="gone")
    await only_these_stay_live(world.control, ACCOUNT, kept, later)


async def test_cancelling_by_tag_does_what_it_can_while_the_journal_stalls(world, postgres):
    with PostgresRelay(postgres.port) as relay:
        await world.start(VENUE, journal=relay.through(postgres.new_database()))
        kept, here = [await world.client.limit(ACCOUNT, tag, tag=tag) for tag in ("kept", "gone")]
        there = await (await world.replica()).client.limit(ACCOUNT, "there", tag="gone")
        await world.client.order_reaches(ACCOUNT, "there", pb.ORDER_STATUS_OPEN)
        relay.stall()
        reply = await world.client.CancelAllOrders(account=ACCOUNT, tag="gone")
        assert reply.out_of_reach.reason == pb.ERROR_REASON_JOURNAL_UNAVAILABLE

        async def own_is_gone():
            return here.venue_order_id not in await live_at_venue(world.control, ACCOUNT)

        await eventually(own_is_gone)
        await only_these_stay_live(world.control, ACCOUNT, kept, there)
        relay.mend()
        await only_these_stay_live(world.control, ACCOUNT, kept)


def test_request_without_the_new_fields_keeps_the_fingerprint_that_the_first_release_recorded():
    assert terms.fingerprint(terms.read(pb.PlaceOrderRequest(**limit_order("k")))) == "99005625e6c3fa4f45af46882d80c0fc"


@pytest.mark.parametrize(
    "read",
    [
        lambda t: t.page_of_orders(2**62, 5, symbol="", open_only=False, status=0, tag="rare"),
        lambda t: t.page_of_orders(2**62, 5, symbol="", open_only=True, status=0, tag="common"),
        lambda t: t.active("common"),
        lambda t: t.open_venue_ids("common"),
        lambda t: t.page_of_fills(2**62, 5, symbol="", venue_order_id="", start_ms=0, end_ms=0, tag="rare"),
        lambda t: t.page_of_fills(2**62, 5, symbol="", venue_order_id="1", start_ms=0, end_ms=0, tag="common"),
    ],
)
def test_reading_by_tag_takes_no_more_steps_as_history_grows(read):
    database = sqlite3.connect(":memory:")
    schema.migrate(tx := SqliteTransaction(database), TYPES)
    tables = AccountTables(tx, ACCOUNT, VENUE, 1)

    def steps_with(numbers):
        for number in numbers:
            ids = {"venue_order_id": str(number), "symbol": "BTC/USDT", "tag": "common" if number else "rare"}
            status = pb.ORDER_STATUS_OPEN if number == 1 else pb.ORDER_STATUS_FILLED
            tables.save(Record(pb.Order(status=status, **ids), Tracking()), publish=True)
            tables.save_fill(pb.Fill(fill_id="f", **ids))
        steps = []
        database.set_progress_handler(lambda: steps.append(1), 1)
        assert len(read(tables)) == 1
        database.set_progress_handler(None, 1)
        return len(steps)

    assert steps_with(range(10)) >= steps_with(range(10, 500))
    database.close()
