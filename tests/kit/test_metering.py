"""Limits by instrument and argument, usage headers, and what a refusal pauses. Judged by what reached the server."""

import asyncio

import pytest

from tests.support.bare_http import as_it_is, failure, reply
from tests.support.client import eventually
from venuegate.gen import pb
from venuegate.kit.budget.limits import Limit, Pause, Scope, Usage
from venuegate.kit.context import Lane
from venuegate.kit.errors import Effect, GatewayError, venue_error
from venuegate.kit.permit import UNCONDITIONAL
from venuegate.kit.rest import Endpoint, Rest, header_number

WEIGHT = Limit("weight", 20, 600, Scope.IP)
ORDERS = Limit("orders", 10, 86_400, Scope.USER)
BY_SYMBOL = Limit("by_symbol", 3, 600, Scope.USER, per_instrument=True)
TICKER = Endpoint("GET", "/ticker", {WEIGHT: 1})
PLACE = Endpoint("POST", "/order", {WEIGHT: 0, ORDERS: 1}, Lane.PLACE)
CANCEL = Endpoint("DELETE", "/order", {WEIGHT: 1}, Lane.CANCEL)
QUERY = Endpoint("GET", "/order", {BY_SYMBOL: 1})


def usage(request, response):
    if (used := header_number(response, "X-Used")) is not None:
        yield Usage(WEIGHT, used, header_number(response, "X-Resets-In"))
    if (capacity := header_number(response, "X-Orders-Allowed")) is not None:
        yield Usage(ORDERS, 1, capacity=capacity)


def pauses(request, response):
    if response.status == 403:
        return Pause(host=True, seconds=600)
    named = {b"orders": ORDERS, b"by_symbol": BY_SYMBOL}
    return next((Pause((limit,)) for word, limit in named.items() if word in response.body), None)


def unwrap(status, body):
    if body == b"busy":
        raise venue_error(pb.ERROR_REASON_VENUE_FAILED, "busy")
    if status == 403 or body.startswith(b"too many"):
        raise venue_error(pb.ERROR_REASON_RATE_LIMITED, "7")
    return body


def account(venue, connector=None, key="the-api-key"):
    return Rest(connector or venue.connector, venue.url, unwrap, usage=usage, pauses=pauses).signed(
        venue.signer(key=key)
    )


async def goes(rest, endpoint, **parts):
    try:
        await rest.exchange(endpoint, permit=UNCONDITIONAL, **parts)
    except GatewayError as error:
        assert error.reason_name == "RATE_LIMITED"  # noqa: PT017
        return False
    return True


async def room(rest, endpoint, **parts):
    return sum([await goes(rest, endpoint, **parts) for _ in range(40)])


@pytest.fixture(params=["memory", "valkey", pytest.param("model", marks=pytest.mark.exhaustive)])
async def links(request, venue, new_store):
    """Two replicas' links. In memory they are one."""
    if request.param == "memory":
        return venue.connector, venue.connector
    server = request.getfixturevalue(request.param)
    return [venue.new_link(await new_store(server)) for _ in range(2)]


async def test_each_instrument_and_user_has_its_own_pool_and_a_batch_charges_several(venue):
    rest = account(venue)
    await rest.exchange(QUERY, costs={BY_SYMBOL.on("BTC"): 2, BY_SYMBOL.on("ETH"): 1})
    assert [await room(rest, QUERY, instrument=name) for name in ("BTC", "ETH", "SOL")] == [1, 2, 3]
    assert await room(account(venue, key="another-key"), QUERY, instrument="BTC") == 3


async def test_weight_can_follow_the_arguments(venue):
    assert await room(account(venue), TICKER, costs={WEIGHT: 5}) == 4


@pytest.mark.parametrize("endpoint", [TICKER, PLACE], ids=["charged", "weightless"])
async def test_usage_header_raises_the_count_on_every_replica_and_only_once(venue, links, endpoint):
    venue.replies += [reply(headers="X-Used: 15\r\n")] * 3
    venue.silent_until = 3  # One that was sent after the first reply would rightly count on top of the 15.
    await asyncio.gather(*(goes(account(venue, links[0]), endpoint) for _ in range(3)))
    await asyncio.sleep(0.5)  # The server is told in the background, and asking it would spend.
    assert await room(account(venue, links[1]), TICKER) == 5


@pytest.mark.parametrize("used", ["0", "-5", "1.5", "²", "9" * 5000, ""])
async def test_usage_header_that_is_lower_or_unreadable_changes_nothing(venue, used):
    venue.replies += [reply(headers=f"X-Used: {used}\r\n")] * 20
    assert await room(account(venue), TICKER) == 20


async def test_what_was_spent_elsewhere_is_free_again_when_the_venue_says(venue, links):
    rest = account(venue, links[0])
    venue.replies.append(reply(headers="X-Used: 999999\r\nX-Resets-In: 1\r\n"))
    await rest.exchange(TICKER)
    await asyncio.sleep(0.3)
    assert await eventually(lambda: goes(rest, TICKER, costs={WEIGHT: 10}), timeout=20)


async def test_share_left_to_another_program_is_not_counted_against_ours(venue):
    rest = account(venue, venue.new_link(scale=0.5))
    venue.replies.append(reply(headers="X-Used: 14\r\n"))
    await rest.exchange(TICKER)
    assert await room(rest, TICKER) == 6


async def test_capacity_is_learnt_for_one_user_and_the_configuration_still_wins(venue):
    for options, expected in (({"overrides": {"orders": (4, None)}}, 3), ({"scale": 10}, 24), (None, 24)):
        connector = venue.new_link(**options) if options else venue.connector
        venue.replies.append(reply(headers="X-Orders-Allowed: 25\r\n"))
        await goes(account(venue, connector), PLACE)
        assert await room(account(venue, connector), PLACE) == expected
    assert await room(account(venue, key="another-key"), PLACE) == 10


@pytest.mark.parametrize("status", [429, 200])
async def test_refusal_on_the_order_count_pauses_only_that_accounts_placements(venue, links, status):
    here, there = (account(venue, connector) for connector in links)
    venue.replies.append(reply(status, b"too many orders", "Retry-After: 20000\r\n"))
    error = await failure(here.exchange(PLACE, permit=UNCONDITIONAL))
    assert (error.effect, error.retry_after, error.metadata["venue_code"]) == (Effect.NONE, 20_000, "7")
    assert not await goes(here, PLACE)
    await asyncio.sleep(0.5)
    assert [await goes(there, each) for each in (PLACE, CANCEL, TICKER)] == [False, True, True]
    assert await goes(account(venue, links[1], key="another-key"), PLACE)


async def test_refusal_of_one_item_pauses_its_instrument_and_fails_no_other_item(venue):
    rest = account(venue)
    venue.replies.append(reply(body=b'["ok", "by_symbol"]'))
    assert await rest.call(QUERY, list[str], instrument="BTC") == ["ok", "by_symbol"]
    assert [await goes(rest, QUERY, instrument=name) for name in ("BTC", "ETH")] == [False, True]


async def test_ban_pauses_the_whole_host(venue):
    venue.replies.append(reply(403, b"<html>Blocked</html>"))
    assert (await failure(account(venue).exchange(PLACE, permit=UNCONDITIONAL))).retry_after == 600
    other = account(venue, key="another-key")
    assert ([await goes(other, each) for each in (PLACE, CANCEL, QUERY)], len(venue.requests)) == ([False] * 3, 1)


async def test_429_whose_code_leaves_the_outcome_open_is_unknown_and_still_pauses(venue):
    venue.replies.append(reply(429, b"busy", "Retry-After: 60\r\n"))
    assert (await failure(account(venue).exchange(PLACE, permit=UNCONDITIONAL))).effect is Effect.UNKNOWN
    assert not await goes(account(venue), PLACE)


@pytest.mark.parametrize(
    ("parts", "kind", "body"),
    [
        ({"form": {"id": "a&b=c", "no": None}}, b"application/x-www-form-urlencoded", b"id=a%26b%3Dc"),
        ({"body": b"as is", "headers": {"Content-Type": "text/plain"}}, b"text/plain", b"as is"),
        ({"body": [1]}, b"application/json", b"[1]"),
    ],
)
async def test_bodies_and_headers(venue, parts, kind, body):
    await (
        Rest(venue.connector, venue.url, as_it_is, headers={"X-Demo": "1"})
        .signed(venue.signer())
        .exchange(CANCEL, **parts)
    )
    [sent] = venue.requests
    assert b"\r\nX-Demo: 1\r\n" in sent
    assert b"\r\nContent-Type: " + kind + b"\r\n" in sent
    assert sent.endswith(b"\r\n\r\n" + body)
