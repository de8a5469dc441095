"""Nothing but the venue's own refusal holds a cancel back."""

import asyncio
import signal
from contextlib import suppress

import pytest

from tests.simulation.budget_server import FAULTS
from tests.support.bare_http import as_it_is, failure, reply
from tests.support.client import CallError, eventually, refusal
from venuegate.kit.budget.limits import Limit, Scope
from venuegate.kit.budget.memory import MemoryStore
from venuegate.kit.clock import VenueClock
from venuegate.kit.context import Lane, reads_in
from venuegate.kit.rest import Endpoint, Rest
from venuegate.kit.tasks import SingleFlight

LIMIT, SLOW = Limit("limit", 1000, 1, Scope.IP), Limit("slow", 1, 0.3, Scope.IP)
READ = Endpoint("GET", "/read", {LIMIT: 1})
CANCEL = Endpoint("DELETE", "/order", {LIMIT: 1}, Lane.CANCEL)
DOWN = reply(503, headers="Retry-After: 3600\r\n")


@pytest.mark.parametrize("answer", [DOWN, reply(403, b"<html>", "Retry-After: 3600\r\n")], ids=["503", "403"])
async def test_failure_that_asks_for_an_hour_holds_back_reads_only_until_a_cancel_is_answered(venue, answer):
    venue.replies.append(answer)
    assert ((await failure(venue.rest.exchange(READ))).retry_after or 0) < 2
    await asyncio.gather(*(venue.rest.exchange(READ) for _ in range(30)), venue.rest.exchange(CANCEL))
    assert venue.requests[1].startswith(b"DELETE")


async def test_placement_refused_on_its_order_count_leaves_cancels_and_tickers_alone(world):
    account, symbol = "atnirex-demo", "BTC/USDT:USDT"
    client = (await world.start("atnirex")).client
    await client.limit(account, "resting", symbol=symbol)
    refused = {"status": 429, "body": '{"code": -1015, "msg": "too many"}', "headers": {"Retry-After": "20000"}}
    await world.control.inject("atnirex", "refuse", "place", count=1, **refused)
    for key in ("meets the refusal", "meets the pause"):
        assert (await refusal(client.limit(account, key, symbol=symbol))).retry_after > 19_000
    await client.GetTicker(account=account, symbol=symbol)
    await client.CancelOrder(account=account, client_order_id="resting")
    assert [order.status for order in await world.control.orders(account)] == ["canceled"]


async def test_balance_read_that_gets_503_for_an_hour_stops_no_cancel_and_no_later_read(world):
    account = "xwings-demo"
    client = (await world.start("xwings", sockets=False, each_venue={"poll_interval": 600})).client
    await client.limit(account, "resting")
    await world.caught_up(account)
    await world.control.inject("xwings", "refuse", "balances", count=1, status=503, headers={"Retry-After": "3600"})
    with suppress(CallError):
        await client.ListBalances(account=account)
    assert [each.status for each in await world.control.requests("xwings", "balances")].count(503) == 1
    await client.CancelOrder(account=account, client_order_id="resting")
    assert await world.control.requests("xwings", "cancel")
    assert (await client.ListBalances(account=account)).balances


@pytest.mark.parametrize("how", ["stall", "error"])
async def test_cancel_goes_on_the_offline_share_when_valkey_stalls_or_fails_oddly(venue, valkey, new_store, how):
    store = await new_store(valkey)
    rest = Rest(venue.new_link(store), venue.url, as_it_is)
    await rest.exchange(READ)
    if how == "stall":
        valkey.process.send_signal(signal.SIGSTOP)
    else:
        await store._server._redis.set("venuegate:{budget}:host:limit", "not a hash")
    read = asyncio.ensure_future(failure(rest.exchange(READ)))
    await rest.exchange(CANCEL)
    assert how == "error" or not read.done()  # It did not wait for the store to be given up.
    assert (await read).reason_name == "BUDGET_UNAVAILABLE"


@pytest.mark.exhaustive
@pytest.mark.parametrize("fault", FAULTS)
async def test_what_cancels_spent_during_a_fault_reaches_the_other_replicas(venue, model, new_store, fault):
    limit = Limit("limit", 8, 600, Scope.IP)
    one, other = [Rest(venue.new_link(await new_store(model)), venue.url, as_it_is) for _ in range(2)]
    model.fault = fault
    for _ in range(2):
        await one.exchange(CANCEL, costs={limit: 1})
    model.fault = None

    async def both_are_back():
        return all(await asyncio.gather(*(works(rest) for rest in (one, other))))

    async def works(rest):
        [outcome] = await asyncio.gather(rest.exchange(READ, costs={SLOW: 0}), return_exceptions=True)
        return not isinstance(outcome, Exception)

    await eventually(both_are_back)
    await asyncio.sleep(1)
    assert (await failure(other.exchange(READ, costs={limit: 7}))).reason_name == "RATE_LIMITED"


async def test_queued_cancel_does_not_wait_for_the_stores_answer_about_a_read(venue):
    class Stalling(MemoryStore):
        stalled = False

        async def take(self, charges, lane, *, insist=False):
            if self.stalled and not lane.cancels:
                asked.set()
                await asyncio.Event().wait()
            return await super().take(charges, lane)

    asked, store = asyncio.Event(), Stalling()
    rest = Rest(venue.new_link(store), venue.url, as_it_is)
    await rest.exchange(READ, costs={SLOW: 1})
    store.pause(["host:slow"], 1)
    read = asyncio.ensure_future(rest.exchange(READ, costs={SLOW: 1}))
    await asyncio.sleep(0)
    store.stalled = True
    await asked.wait()
    await rest.exchange(CANCEL, costs={SLOW: 1})
    assert not read.done()
    read.cancel()


async def test_cancel_all_and_its_reads_overtake_queued_cancels(venue):
    venue.connector.budget.pause(["host:slow"], 1)
    singles = [asyncio.ensure_future(venue.rest.exchange(CANCEL, costs={SLOW: 1})) for _ in range(20)]
    await asyncio.sleep(0)
    with reads_in(Lane.CANCEL_ALL):
        await asyncio.gather(*(venue.rest.exchange(each, query={"all": 1}, costs={SLOW: 1}) for each in (READ, CANCEL)))
    assert [b"all=1" in request for request in venue.requests[:2]] == [True, True]
    for single in singles:
        single.cancel()


async def test_read_that_a_cancel_needs_does_not_join_one_that_is_stuck(venue, model, new_store):
    connector = venue.new_link(await new_store(model))
    rest = Rest(connector, venue.url, as_it_is)

    async def read_time():
        return (await rest.exchange(READ)).reading(1_700_000_000_000)

    clock, catalog = VenueClock(read_time, connector.tasks), SingleFlight(lambda: rest.exchange(READ), connector.tasks)
    model.fault = "stall"
    stuck = asyncio.gather(failure(catalog()), failure(clock.sync()))
    await asyncio.sleep(0.01)
    with reads_in(Lane.CANCEL):
        await catalog()
    await rest.signed(venue.signer()._replace(clock=clock)).exchange(CANCEL)
    assert [error.reason_name for error in await stuck] == ["BUDGET_UNAVAILABLE"] * 2
