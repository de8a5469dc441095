"""A declared type, time in force or option does at the venue what it says. Any other is refused unsent."""

from decimal import Decimal
from functools import partial

from tests.conformance.rig import BUY, CANCELED, EXPIRED, FILLED, OPEN, PENDING, REJECTED, SELL
from tests.conformance.targets import every_target
from tests.support.client import CallError
from venuegate.gen import pb

pytestmark = every_target
MARKET = {"type": pb.ORDER_TYPE_MARKET, "price": ""}
# Sells: whether each waits for a rise, and whether it has a price.
TRIGGERED = {
    pb.ORDER_TYPE_STOP_MARKET: (False, False),
    pb.ORDER_TYPE_STOP_LIMIT: (False, True),
    pb.ORDER_TYPE_TAKE_PROFIT_MARKET: (True, False),
    pb.ORDER_TYPE_TAKE_PROFIT_LIMIT: (True, True),
    pb.ORDER_TYPE_CONDITIONAL_MARKET: (False, False),
    pb.ORDER_TYPE_CONDITIONAL_LIMIT: (True, True),
}


def triggered(kind):
    rising, priced = TRIGGERED[kind]
    return {"type": kind, "side": SELL, "trigger_price": "61000" if rising else "59000", "price": priced * "58000"}


async def ends_with(rig, key, filled, **terms):
    """The order ends short of its quantity. A venue may refuse outright one that would not trade at all."""
    before = await rig.control.fills(rig.account)
    try:
        await rig.limit(key, **terms)
    except CallError as error:
        if error.metadata.get("order_status") != "ORDER_STATUS_REJECTED":
            raise
    order = await rig.reaches(key, CANCELED, EXPIRED, REJECTED, FILLED)
    traded = sum(fill.quantity for fill in (await rig.control.fills(rig.account))[len(before) :])
    assert (order.filled_quantity, traded) == (filled, Decimal(filled))
    assert order.venue_order_id not in await rig.true_open_ids()


async def test_times_in_force_and_post_only(rig):
    # The best ask holds 50.
    terms = {"base": "ETH", "price": "3000.1", "quantity": "51"}
    for time_in_force, filled in ((pb.TIME_IN_FORCE_IOC, "50"), (pb.TIME_IN_FORCE_FOK, "0")):
        if time_in_force in rig.capabilities.times_in_force:
            await ends_with(rig, f"tif{time_in_force}", filled, time_in_force=time_in_force, **terms)
        else:
            await rig.refuses(partial(rig.limit, "k", time_in_force=time_in_force, **terms), "UNSUPPORTED_OPTION")
    if pb.TIME_IN_FORCE_FOK in rig.capabilities.times_in_force:
        await rig.take("whole", time_in_force=pb.TIME_IN_FORCE_FOK)

    assert pb.TIME_IN_FORCE_GTC in rig.capabilities.times_in_force
    resting = await rig.limit("gtc", time_in_force=pb.TIME_IN_FORCE_GTC)
    assert (await rig.true_order(resting)).status == "open"

    if await rig.offers(pb.FEATURE_POST_ONLY, partial(rig.limit, "k", post_only=True)):
        await ends_with(rig, "crossing", "0", post_only=True, price="60010")
        assert (await rig.true_order(await rig.limit("passive", post_only=True))).status == "open"


async def test_v6_market_orders_are_sized_by_one_amount(rig):
    both = partial(rig.limit, "k", **MARKET, quantity="0.013", quote_quantity="1200.5")
    assert "quote_quantity" in (await rig.refuses(both, "INVALID_ARGUMENT")).message

    by_quantity, by_quote = {"quantity": "0.013"}, {"quantity": "", "quote_quantity": "1200.5"}
    for feature, side, size, filled in (
        (None, SELL, by_quantity, "0.013"),
        (pb.FEATURE_MARKET_BUY_BY_QUANTITY, BUY, by_quantity, "0.013"),
        (pb.FEATURE_MARKET_BUY_BY_QUOTE, BUY, by_quote, "0.02"),
        (pb.FEATURE_MARKET_SELL_BY_QUOTE, SELL, by_quote, "0.02"),
    ):
        place = partial(rig.limit, f"m{feature}", **MARKET, side=side, **size)
        if pb.ORDER_TYPE_MARKET not in rig.capabilities.order_types:
            assert feature not in rig.capabilities.features
            await rig.refuses(place, "UNSUPPORTED_OPTION")
        elif feature is None or await rig.offers(feature, place):
            truth = await rig.true_order(await place())
            assert (truth.price, truth.filled, truth.side) == (None, Decimal(filled), "buy" if side == BUY else "sell")
            assert (await rig.reaches(f"m{feature}", FILLED)).filled_quantity == filled
            assert ("1200.5" in await rig.last_placement()) == (size is by_quote)


async def test_triggered_orders_wait_for_their_price(rig):
    assert set(rig.capabilities.order_types) <= {pb.ORDER_TYPE_LIMIT, pb.ORDER_TYPE_MARKET, *TRIGGERED}
    await rig.refuses(partial(rig.limit, "k", type=pb.ORDER_TYPE_LIQUIDATION), "INVALID_ARGUMENT")
    rising, falling = [], []
    for kind in TRIGGERED:
        place = partial(rig.limit, pb.OrderType.Name(kind), **triggered(kind))
        if kind in rig.capabilities.order_types:
            (rising if TRIGGERED[kind][0] else falling).append(await place())
        else:
            await rig.refuses(place, "UNSUPPORTED_OPTION")
    if pb.ORDER_TYPE_STOP_LIMIT in rig.capabilities.order_types:
        rising.append(await rig.limit("buy", type=pb.ORDER_TYPE_STOP_LIMIT, trigger_price="61000", price="62000"))
        unwanted = await rig.limit("unwanted", **triggered(pb.ORDER_TYPE_STOP_LIMIT))
        await rig.CancelOrder(client_order_id="unwanted")
        assert (await rig.true_order(unwanted)).status == "canceled"

    waiting = {order.venue_order_id for order in rising + falling}
    listed = (await rig.ListOrders(open_only=True)).orders
    assert {order.venue_order_id for order in listed} == waiting == await rig.true_open_ids()
    assert {order.status for order in listed} <= {PENDING, OPEN}
    for price, fired in ((61500, rising), (58500, falling)):
        await rig.move_price(price)
        waiting -= {order.venue_order_id for order in fired}
        assert await rig.true_open_ids() == waiting
        for order in fired:
            assert (await rig.true_order(order)).status == "filled"
            ended = await rig.reaches(order.client_order_id, FILLED)
            assert (ended.type, ended.trigger_price, ended.filled_quantity) == (order.type, order.trigger_price, "0.01")
    fills = await rig.fills_arrive(len(rising + falling)) if rising + falling else []
    assert {fill.client_order_id for fill in fills} == {order.client_order_id for order in rising + falling}
    await rig.move_price(60000)

    stop = triggered(pb.ORDER_TYPE_STOP_LIMIT) | {"price": "59500"}
    by_mark = partial(rig.limit, "mark", **stop, trigger_source=pb.TRIGGER_SOURCE_MARK_PRICE)
    if await rig.offers(pb.FEATURE_MARK_PRICE_TRIGGER, by_mark):
        marked, last = await by_mark(), await rig.limit("last", **stop)
        await rig.fill(await rig.limit("print"))  # A trade at 50000, which leaves the mark price alone.
        assert [(await rig.true_order(order)).status for order in (marked, last)] == ["open", "filled"]


async def test_self_trade_prevention_and_price_types(rig):
    attempt = partial(rig.limit, "k", self_trade_prevention=pb.SELF_TRADE_PREVENTION_CANCEL_BOTH)
    if await rig.offers(pb.FEATURE_SELF_TRADE_PREVENTION, attempt):
        for mode, survivors in (
            (pb.SELF_TRADE_PREVENTION_CANCEL_RESTING, ["incoming"]),
            (pb.SELF_TRADE_PREVENTION_CANCEL_INCOMING, ["resting"]),
            (pb.SELF_TRADE_PREVENTION_CANCEL_BOTH, []),
        ):
            orders = {
                "resting": await rig.limit(f"r{mode}", price="60000"),
                "incoming": await rig.limit(f"i{mode}", price="60000", side=SELL, self_trade_prevention=mode),
            }
            assert await rig.true_open_ids() == {orders[name].venue_order_id for name in survivors}
            await rig.CancelAllOrders()
        assert not await rig.control.fills(rig.account)

    def priced(price_type):
        return rig.limit(f"p{price_type}", price="", price_type=price_type)

    if await rig.offers(pb.FEATURE_PRICE_TYPE, partial(priced, pb.PRICE_TYPE_QUEUE)):
        kinds = (pb.PRICE_TYPE_QUEUE, pb.PRICE_TYPE_OPPONENT, pb.PRICE_TYPE_OVER)
        queue, opponent, over = [await rig.true_order(await priced(kind)) for kind in kinds]
        assert (queue.price, opponent.price) == (59999, 60001)
        assert over.price > 60001
        assert (await rig.GetOrder(venue_order_id=queue.order_id)).order.price == "59999"


async def test_position_options_open_and_close_the_position_that_is_meant(rig):
    async def held():
        return {side: str(position.quantity.normalize()) for side, position in (await rig.true_positions()).items()}

    attached = {"take_profit": {"trigger_price": "61000"}, "stop_loss": {"trigger_price": "59000"}}
    if await rig.offers(pb.FEATURE_ATTACHED_TRIGGERS, partial(rig.limit, "k", **attached)):
        for price in (61500, 58500):
            await rig.take(f"exits{price}", BUY, **attached)
            fills = len(await rig.control.fills(rig.account))
            await rig.move_price(price)
            assert [fill.side for fill in (await rig.control.fills(rig.account))[fills:]] == ["sell"]
            assert not await held()
            await rig.move_price(60000)

    if await rig.offers(pb.FEATURE_REDUCE_ONLY, partial(rig.limit, "k", reduce_only=True)):
        await rig.take("open", BUY, quantity="0.03")
        await rig.take("reduce", SELL, reduce_only=True)
        assert await held() == {"long": "0.02"}
        await rig.take("flatten", SELL, reduce_only=True, quantity="0.02")

    if await rig.offers(pb.FEATURE_CLOSE_POSITION, partial(rig.limit, "k", close_position=True)):
        await rig.take("to close", BUY, quantity="0.03")
        assert (await rig.take("close", SELL, close_position=True)).filled_quantity == "0.03"
        assert not await held()

    long, short = pb.POSITION_SIDE_LONG, pb.POSITION_SIDE_SHORT
    if await rig.offers(pb.FEATURE_POSITION_SIDE, partial(rig.limit, "k", position_side=long)):
        await rig.take("long", BUY, quantity="0.05", position_side=long)
        await rig.take("short", SELL, quantity="0.03")
        if rig.hedged:
            await rig.take("cover", BUY, position_side=short)
            assert await held() == {"long": "0.05", "short": "0.02"}
        else:
            # There is no short to close, so this must not add to the long.
            await ends_with(rig, "cover", "0", price="60010", position_side=short)
            await rig.take("trim", SELL, position_side=long)
            assert await held() == {"long": "0.01"}
