"""Credentials go to their venue and nowhere else."""

import asyncio
import json
import logging
from contextlib import AsyncExitStack

import pytest
from aiohttp import test_utils, web

from tests.support.callers import ROUTER_TOKEN, caller, secured, token_of
from tests.support.client import CallError, eventually, limit_order, refusal
from tests.support.collector import collecting
from tests.support.processes import start_gateway
from tests.support.tap import tapped
from venuegate.gen import pb
from venuegate.kit import secrets
from venuegate.sandbox.venues import PORT_OFFSETS, load_venue
from venuegate.server.logs import JsonFormatter, TextFormatter

VENUES = tuple(name for name in PORT_OFFSETS if load_venue(name).by_default)
FAULTS = ("drop_request", "drop_reply", "refuse", "garble", "truncate")
PIECE = 16  # Part of a signature, left by a message that was cut short, counts too.


async def exercise(world, client, venue, tap, heard):
    """Trade through each fault and through a venue that quotes credentials back. Replies and errors go in `heard`."""
    account, control = f"{venue}-demo", world.control

    async def hear(call):
        try:
            heard.append((reply := await call).SerializeToString())
            return reply
        except CallError as error:
            heard.append(repr(vars(error)).encode())
            return error

    async def trade(key, price):
        await hear(client.BatchPlaceOrders(account=account, orders=[limit_order(f"{key}-batch", price=str(price + 1))]))
        return await hear(client.limit(account, key, price=str(price)))

    feed = client.WatchAccount(account=account)
    await feed.until(lambda event: pb.LINK_STATE_LIVE in (event.snapshot.link_state, event.heartbeat.link_state), 90)
    assert (await trade("well", 50000)).venue_order_id
    for number, fault in enumerate(FAULTS):
        await control.inject(venue, fault, "place", "balances")
        await trade(fault, 50010 + 10 * number)
        await hear(client.ListBalances(account=account))
        await control.clear(venue)

    tap.echo_requests = tap.echo_sockets = True
    await control.cut_sockets(venue)
    for echoed in (await trade("echoed", 49000), await hear(client.ListBalances(account=account))):
        assert f"you-sent {secrets.REDACTED}" in str(echoed)
    await hear(client.CancelOrder(account=account, client_order_id="well"))
    await hear(client.GetPortfolio(accounts=[account]))
    await feed.until(lambda event: event.heartbeat.link_state == pb.LINK_STATE_DEGRADED, 90)
    if "ws_url" in world.settings["venues"][venue]:
        tap.echo_requests = False  # Some sockets need a token from a request first.
        await eventually(lambda: tap.socket_echoes, 90)
    await control.take_down(venue)
    await trade("down", 48000)
    heard += [event.SerializeToString() for event in feed.seen]
    feed.close()


async def test_no_credential_reaches_a_log_span_error_or_the_journal_of_a_run_with_faults(world, stack):
    await world.start(*VENUES, each_venue={"poll_interval": 0.5})
    await world.gateway.stop()
    settings = world.settings | secured(caller("bot")) | {"log_level": "debug", "journal": "sqlite:///marked.db"}
    heard, taps = [], {}
    async with AsyncExitStack() as exits:
        collector = await exits.enter_async_context(collecting())
        for venue in VENUES:
            taps[venue], settings["venues"][venue] = await exits.enter_async_context(
                tapped(venue, settings["venues"][venue])
            )
        processes = await asyncio.to_thread(
            start_gateway, stack, world.folder, settings, "apart", env=collector.environment()
        )
        address = await asyncio.to_thread(lambda: processes[-1].address)
        client, intruder = (world.gateway.connect(address, token=token_of(name)) for name in ("bot", "intruder"))
        heard.append(repr(vars(await refusal(intruder.limit("fairdesk-demo", "k")))).encode())
        await asyncio.gather(*(exercise(world, client, venue, taps[venue], heard) for venue in VENUES))
        await asyncio.gather(*(asyncio.to_thread(process.stop) for process in processes))

    places = {
        "logs": "".join(process.stdout + process.stderr for process in processes).encode(),
        "spans and metrics": collector.raw,
        "replies and errors": b"\n".join(heard),
        "journal": b"".join(path.read_bytes() for path in world.folder.glob("marked.db*")),
    }
    assert b'"level":"debug"' in places["logs"]
    assert {span.service for span in collector.spans} == {f"venuegate-{name}" for name in ("router", *VENUES)}
    assert all(b"you-sent" in places[place] for place in ("logs", "replies and errors", "journal"))
    marked = {ROUTER_TOKEN, token_of("bot"), token_of("intruder")}
    for account in settings["accounts"].values():
        marked |= {account[key] for key in ("api_key", "api_secret", "passcode") if key in account}
    for venue, tap in taps.items():
        assert settings["accounts"][f"{venue}-demo"]["api_key"] in tap.seen
        assert len(tap.seen) > 3, f"{venue}'s signatures were not noted"
    noted = set().union(*(tap.seen for tap in taps.values())) - marked - settings["accounts"].keys()
    marked |= {piece for value in noted for piece in (value[:PIECE], value[-PIECE:])}
    assert [(place, value) for place, data in places.items() for value in marked if value.encode() in data] == []


@pytest.mark.parametrize("venue", VENUES)
async def test_redirect_is_followed_neither_by_a_request_nor_by_a_socket(world, venue):
    visits = []

    async def elsewhere(request):
        visits.append(request.raw_path)
        return web.Response()

    await world.start(venue)
    account = f"{venue}-demo"
    await world.caught_up(account)
    async with test_utils.RawTestServer(elsewhere) as other_host:
        moved = {"Location": str(other_host.make_url("/moved"))}
        for status in (301, 302, 303, 307, 308):
            await world.control.inject(venue, "refuse", "balances", status=status, headers=moved)
            assert "redirect" in (await refusal(world.client.ListBalances(account=account))).message
            await world.control.clear(venue)
        await world.control.inject(venue, "refuse", "place", "socket", status=307, headers=moved)
        assert (await world.client.limit(account, "k")).status == pb.ORDER_STATUS_UNCONFIRMED

        async def tried_again():
            return sum(r.status == 307 for r in await world.control.requests(venue, "socket")) >= 2

        if "ws_url" in world.settings["venues"][venue]:
            await world.control.cut_sockets(venue)
            await eventually(tried_again)
    assert visits == []


@pytest.mark.parametrize("formatter", [JsonFormatter(), TextFormatter()], ids=["json", "text"])
def test_secret_is_removed_from_a_message_and_a_traceback_however_it_is_escaped(formatter):
    value = secrets.Secret('mark/ed+"end"=').reveal()
    forms = [value, "mark%2Fed%2B%22end%22%3D", json.dumps(value), json.dumps(value).replace("/", "\\/")]
    error = ValueError(" ".join(forms))
    line = formatter.format(logging.LogRecord("any", logging.ERROR, "", 0, "%s", (error,), (ValueError, error, None)))
    assert (line.count(secrets.REDACTED), "mark" in line) == (2 * len(forms), False)
