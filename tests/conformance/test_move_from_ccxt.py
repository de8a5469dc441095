"""An account changes from `adapter: ccxt` to the exchange's own adapter, and keeps its journal."""

from urllib.parse import urlsplit

from tests.conformance.rig import CANCELED, FILLED, OPEN, PARTIALLY_FILLED, STATUS_CALLS, UNCONFIRMED, Rig
from tests.conformance.targets import LIVE, on
from venuegate.sandbox.venues import load_venue


@on(LIVE)
async def test_orders_and_keys_survive_the_move_and_no_fill_is_repeated(world, target):
    rig = await Rig(world, target.through_ccxt()).start(sockets=False)
    terms = {"resting": {}, "partial": {"quantity": "0.05", "price": "50001"}, "done": {"price": "50002"}}
    placed = {key: await rig.limit(key, **changes) for key, changes in terms.items()}
    foreign = await rig.control.place(rig.account, rig.symbol, "buy", "0.02", 50003)
    await rig.fill(placed["partial"], "0.01", "0.01")
    await rig.fill(placed["done"])
    await rig.control.fill(rig.account, foreign.order_id, "0.01", symbol=rig.symbol)
    await rig.ListOrders()
    recorded = await rig.everything("ListFills", "fills")
    await rig.check_fills(recorded)
    feed = rig.WatchAccount()
    cursor = (await feed.next()).cursor
    feed.close()
    await rig.inject("refuse", *STATUS_CALLS)
    await rig.inject("drop_reply", "place", "place_batch", count=1)
    terms["lost"] = {"price": "50004"}
    assert (await rig.limit("lost", **terms["lost"])).status == UNCONFIRMED

    async def move():
        await rig.control.clear()
        await rig.fill(placed["partial"], "0.01")
        address = urlsplit(world.settings["venues"][rig.venue]["rest_url"]).netloc
        world.settings["venues"][rig.venue] = load_venue(rig.venue).config(address, target.options)

    await world.restart(meanwhile=move)
    await world.caught_up(rig.account)
    assert [venue.adapter for venue in (await world.client.ListVenues()).venues] == [rig.venue.partition("-")[0]]
    placed["lost"] = await rig.reaches("lost", OPEN)
    for key, changes in terms.items():
        assert (await rig.limit(key, **changes)).venue_order_id == placed[key].venue_order_id
    assert len(await rig.true_orders()) == 5
    listed = [(o.client_order_id, o.status, o.filled_quantity) for o in await rig.everything("ListOrders", "orders")]
    assert sorted(listed) == [
        ("", PARTIALLY_FILLED, "0.01"),
        ("done", FILLED, "0.01"),
        ("lost", OPEN, "0"),
        ("partial", PARTIALLY_FILLED, "0.03"),
        ("resting", OPEN, "0"),
    ]

    await rig.CancelOrder(client_order_id="partial")
    await rig.reaches("partial", CANCELED)
    await rig.check_fills(await rig.everything("ListFills", "fills"))
    feed = rig.WatchAccount(cursor=cursor)
    await feed.until(lambda event: event.order.status == CANCELED)
    [streamed] = [event.fill for event in feed.seen if event.HasField("fill")]
    assert streamed.client_order_id == "partial"
    assert streamed.fill_id not in {fill.fill_id for fill in recorded}
    await rig.CancelAllOrders()
    assert not await rig.true_open_ids()
