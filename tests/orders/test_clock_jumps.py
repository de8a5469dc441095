import pytest

from venuegate.gen import pb
from venuegate.kit.connector import Connector
from venuegate.kit.context import Lane

ACCOUNT = "bitasset-demo"


@pytest.mark.parametrize("jump", [120, -120])
async def test_order_is_found_though_the_clock_was_reset_between_its_intent_and_its_signature(world, monkeypatch, jump):
    await world.start("bitasset", each_venue={"poll_interval": 0.2})
    await world.caught_up(ACCOUNT)
    turn, jumps = Connector.turn, [jump]

    async def turn_after_a_jump(connector, charges, lane, *send_by):
        if lane is Lane.PLACE and jumps:
            await world.control.skew_clock("bitasset", jumps.pop())
            await world.client.ListBalances(account=ACCOUNT)  # It is refused once, which resets the clock.
        return await turn(connector, charges, lane, *send_by)

    monkeypatch.setattr(Connector, "turn", turn_after_a_jump)
    await world.control.inject("bitasset", "drop_reply", "place", count=1)
    await world.client.limit(ACCOUNT, "k")

    found = await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_OPEN)
    [truth] = await world.control.orders(ACCOUNT)
    assert found.venue_order_id == truth.order_id
