from decimal import Decimal
from functools import partial

from tests.conformance.rig import BUY, CANCELED, FILLED, OPEN, PARTIALLY_FILLED, PENDING, SELL, amounts
from tests.conformance.targets import every_target
from tests.support.client import eventually
from venuegate.gen import pb

pytestmark = every_target


async def test_order_rests_fills_in_part_and_is_cancelled(rig):
    await rig.refuses(partial(rig.GetOrder, client_order_id="k"), "ORDER_NOT_FOUND")
    placed = await rig.limit("k", quantity="0.05")
    assert placed.status in (PENDING, OPEN)
    assert (placed.account, placed.venue, placed.symbol) == (rig.account, rig.venue, rig.symbol)
    assert (await rig.limit("k", quantity="0.050")).venue_order_id == placed.venue_order_id
    await rig.refuses(partial(rig.limit, "k"), "KEY_REUSED")

    [truth] = await rig.true_orders()
    assert (truth.order_id, truth.symbol, truth.side) == (placed.venue_order_id, rig.symbol, "buy")
    assert (truth.price, truth.quantity, truth.status) == (50000, Decimal("0.05"), "open")
    assert truth.client_id == placed.venue_client_order_id
    assert bool(truth.client_id) == rig.has(pb.FEATURE_CLIENT_ORDER_ID)

    await rig.fill(placed, "0.02")
    order = (await rig.GetOrder(venue_order_id=placed.venue_order_id)).order
    assert (order.client_order_id, order.status) == ("k", PARTIALLY_FILLED)
    assert (order.quantity, order.price, order.filled_quantity) == ("0.05", "50000", "0.02")

    answer = (await rig.CancelOrder(client_order_id="k")).order
    assert answer.cancel_requested or answer.status == CANCELED
    assert (await rig.true_order(placed)).status == "canceled"
    ended = await rig.reaches("k", CANCELED)
    [fill] = await rig.fills_arrive(1)
    assert (ended.filled_quantity, fill.client_order_id) == ("0.02", "k")
    assert (await rig.GetOrder(client_order_id="k")).order.average_price == "50000"
    assert (await rig.CancelOrder(client_order_id="k")).order.status == CANCELED

    taken = await rig.take("t")
    await rig.fills_arrive(2)
    assert (taken.side, taken.filled_quantity) == (SELL, "0.01")
    assert [fill.price for fill in (await rig.ListFills(client_order_id="t")).fills] == ["59999"]
    assert len(await rig.writes("place")) == 2


async def test_orders_placed_elsewhere_are_listed_read_and_cancelled(idle):
    rig = await idle.start(sockets=False)
    ours = await rig.limit("ours")
    unseen = await rig.control.place(rig.account, rig.symbol, "buy", "0.04", 48000)
    order = (await rig.GetOrder(venue_order_id=unseen.order_id, symbol=rig.symbol)).order
    assert (order.client_order_id, order.status, order.side) == ("", OPEN, BUY)
    assert (order.type, order.price, order.quantity) == (pb.ORDER_TYPE_LIMIT, "48000", "0.04")

    ether = (await rig.instrument("ETH")).symbol
    resting = await rig.control.place(rig.account, ether, "sell", "0.5", 3500)
    done = await rig.control.place(rig.account, rig.symbol, "sell", "0.02", 59999)
    listed = await rig.everything("ListOrders", "orders", open_only=True, page_size=2)
    assert {order.venue_order_id for order in listed} == {ours.venue_order_id, unseen.order_id, resting.order_id}
    assert [order.price for order in (await rig.ListOrders(symbol=rig.target.symbol("ETH"))).orders] == ["3500"]

    # A venue without a list of past orders shows this one only through its fill.
    await rig.check_fills((await rig.ListFills()).fills)

    async def finished():
        return (await rig.ListOrders(status=FILLED)).orders

    [order] = await eventually(finished)
    assert (order.venue_order_id, order.filled_quantity) == (done.order_id, "0.02")

    never_listed = await rig.control.place(rig.account, rig.symbol, "buy", "0.01", 47000)
    await rig.CancelOrder(venue_order_id=never_listed.order_id, symbol=rig.symbol)
    shared = [truth.order_id for truth in await rig.true_orders()].count(resting.order_id) > 1
    await rig.CancelOrder(venue_order_id=resting.order_id, symbol=ether if shared else "")
    assert await rig.true_open_ids() == {ours.venue_order_id, unseen.order_id}


async def test_batches_give_each_item_its_outcome_and_cancel_all_keeps_to_its_symbol(rig):
    items = [rig.item(f"b{n}", price=str(50000 + n)) for n in range(12)]
    items[3]["price"] = "50000.0001"
    results = (await rig.BatchPlaceOrders(orders=items)).results
    assert results[3].failure.reason == pb.ERROR_REASON_INVALID_PRICE
    placed = {result.order.venue_order_id: result.order.price for result in results if result.HasField("order")}
    assert list(placed.values()) == [item["price"] for item in items if item is not items[3]]
    assert {truth.order_id: truth.price for truth in await rig.true_orders()} == dict(
        zip(placed, amounts(*placed.values()), strict=True)
    )
    assert (len(await rig.writes("place")) < 11) == rig.has(pb.FEATURE_NATIVE_BATCH)

    keys = ["b0", "b3", "b1", "b2"]
    cancels = (await rig.BatchCancelOrders(orders=[{"client_order_id": key} for key in keys])).results
    assert [result.order.client_order_id for result in cancels] == ["b0", "", "b1", "b2"]
    assert cancels[1].failure.reason == pb.ERROR_REASON_ORDER_NOT_FOUND
    assert await rig.true_open_ids() == set(list(placed)[3:])

    ether = await rig.limit("eth", base="ETH", price="2500")
    await rig.control.place(rig.account, rig.symbol, "buy", "0.01", 47000)
    await rig.CancelAllOrders(symbol=rig.symbol)
    assert await rig.true_open_ids() == {ether.venue_order_id}
    await rig.control.place(rig.account, rig.symbol, "buy", "0.01", 47000)
    await rig.CancelAllOrders()
    assert not await rig.true_open_ids()

    async def none_listed():  # The push of the order placed elsewhere may come in just ahead of that of its end.
        return not (await rig.ListOrders(open_only=True)).orders

    await eventually(none_listed)
    assert not (await rig.CancelAllOrders()).orders
