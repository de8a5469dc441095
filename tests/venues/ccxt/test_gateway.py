"""What is peculiar to this adapter, through gRPC. The conformance suite covers the rest."""

import asyncio
from dataclasses import replace

from tests.support.client import eventually
from venuegate.gen import pb
from venuegate.venues.ccxt.profiles import PROFILES, Profile

ACCOUNT = "binance-demo"
THROUGH_CCXT = {"binance": {"adapter": "ccxt"}}


async def start_as_an_unknown_exchange(world, monkeypatch, **known):
    profile = replace(Profile(), options=PROFILES["binance"].options | {"recvWindow": 2000}, **known)
    monkeypatch.setitem(PROFILES, "binance", profile)
    await world.start("binance", options=THROUGH_CCXT)
    await world.caught_up(ACCOUNT)


async def test_without_a_client_id_a_lost_order_is_recognised_by_its_terms(world, monkeypatch):
    await start_as_an_unknown_exchange(world, monkeypatch)
    await world.control.inject("binance", "drop_reply", "place", count=1)
    await world.client.limit(ACCOUNT, "lost", price="60001")
    found = await world.client.order_reaches(ACCOUNT, "lost", pb.ORDER_STATUS_FILLED)
    [truth] = await world.control.orders(ACCOUNT)
    assert (found.venue_order_id, found.venue_client_order_id) == (truth.order_id, "")


async def test_where_absence_is_no_proof_a_lost_order_waits_for_an_operator(world, monkeypatch, caplog):
    await start_as_an_unknown_exchange(world, monkeypatch, client_id_length=32, validity_ms=2000)
    await world.control.inject("binance", "drop_request", "place", count=1)
    await world.client.limit(ACCOUNT, "lost")
    await eventually(lambda: "needs ResolveOrder" in caplog.text, timeout=90)
    order = (await world.client.GetOrder(account=ACCOUNT, client_order_id="lost")).order
    assert order.status == pb.ORDER_STATUS_UNCONFIRMED


async def test_more_fills_than_a_page_are_all_read(world, monkeypatch):
    monkeypatch.setitem(PROFILES, "binance", replace(PROFILES["binance"], page_size=4))
    await world.start("binance", options=THROUGH_CCXT, sockets=False)
    order = await world.client.limit(ACCOUNT, "many", quantity="0.02")

    async def fill():
        for _ in range(11):
            await world.control.fill(ACCOUNT, order.venue_order_id, "0.001")
            await asyncio.sleep(0.002)  # So that no page lies within one millisecond.

    await world.restart(fill)
    fills = await world.client.everything("ListFills", "fills", account=ACCOUNT)
    assert sorted(each.fill_id for each in fills) == sorted(each.fill_id for each in await world.control.fills(ACCOUNT))
    assert len(fills) == 11
