import asyncio

import pytest

from tests.support.client import eventually, refusal
from venuegate.gen import pb
from venuegate.kit import crowd

ACCOUNT = "fairdesk-demo"


class Clock:
    """Time passes only in sleep, and the thread works for the share `busy` of it."""

    def __init__(self, busy):
        self.now, self.busy = 0.0, busy

    async def sleep(self, seconds):
        self.now += seconds

    def monotonic(self):
        return self.now

    def thread_time(self):
        return self.now * self.busy


@pytest.mark.parametrize(
    ("busy", "arrivals_a_second", "waited_ms"),
    [(0.1, 1000, 1), (1, 0, 8), (1, 1650, 20), (1, 300, 50)],
    ids=["the loop is idle", "no one comes", "enough have come", "the time is up"],
)
async def test_gathering_ends_when(monkeypatch, busy, arrivals_a_second, waited_ms):
    clock = Clock(busy)
    for module in ("time", "asyncio"):
        monkeypatch.setattr(crowd, module, clock)
    await crowd.gather(lambda: int(clock.now * arrivals_a_second))
    assert round(clock.now * 1000) == waited_ms


@pytest.mark.parametrize(("busy", "in_flight", "needed"), [(0.5, 100, False), (0.9, 1, False), (0.9, 100, True)])
def test_gate_is_needed_only_while_many_calls_saturate_the_process(monkeypatch, busy, in_flight, needed):
    monkeypatch.setattr(crowd, "time", clock := Clock(busy))
    gate = crowd.Gate()
    clock.now += 1
    assert gate.needed(in_flight) is needed
    clock.now += 1
    assert not gate.needed(1)


async def test_gate_holds_only_placements_and_drops_one_whose_caller_has_gone(world, monkeypatch):
    await world.start("fairdesk")
    client, opening, held = world.client, asyncio.Event(), []
    await client.limit(ACCOUNT, "resting")
    wait = crowd.Gate.wait

    def hold(gate):
        held.append(wait(gate))
        return held[-1]

    async def open_when_told(gate):
        await opening.wait()
        await open_gate(gate)

    open_gate = crowd.Gate._open
    for name, value in (("needed", lambda gate, calls: True), ("wait", hold), ("_open", open_when_told)):
        monkeypatch.setattr(crowd.Gate, name, value)

    gone, *stay = (asyncio.create_task(client.limit(ACCOUNT, key)) for key in ("gone", "one", "two"))
    await eventually(lambda: len(held) == 3)
    await client.CancelOrder(account=ACCOUNT, client_order_id="resting")
    gone.cancel()
    await eventually(lambda: any(turn.cancelled() for turn in held))
    opening.set()

    assert [order.status for order in await asyncio.gather(*stay)] == [pb.ORDER_STATUS_OPEN] * 2
    assert (await refusal(client.GetOrder(account=ACCOUNT, client_order_id="gone"))).reason == "ORDER_NOT_FOUND"
    assert len(await world.control.requests("fairdesk", "place")) == 3
