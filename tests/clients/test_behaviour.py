"""What every client does. Here it is Python's two forms; tests/interop runs the same on Go and TypeScript."""

import asyncio
import hashlib
import random
import re
import signal
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import grpc
import pytest

from tests.clients.driving import ACCOUNT, Driver, python_driver
from tests.clients.relay import Relay, cut, end, hang, refuse, shed
from tests.support.certificates import Authority
from tests.support.client import eventually, limit_order
from tests.support.processes import free_port
from venuegate.adapter.orders import FINAL
from venuegate.gen import pb

ORDER = limit_order("k", account=ACCOUNT)
WHOSE = {"account": ACCOUNT}
MARKET = {"venue": "fairdesk", "symbol": "BTC/USDT"}
TOKEN = "a-token-for-these-tests"


@pytest.fixture(params=["sync", "async"])
def driver(request, tmp_path, stack):
    return Driver(python_driver(request.param), tmp_path, stack)


class WithRelay:
    @pytest.fixture
    async def relay(self, world):
        await world.start("fairdesk")
        async with Relay(world.gateway.address) as relay:
            yield relay


class TestCalls(WithRelay):
    async def test_lost_replies_are_retried_under_the_same_key_and_make_one_order(self, driver, world, relay):
        relay.faults += [(1, cut), (1, refuse("SERVICE_UNAVAILABLE"))]
        run = await driver.run(relay.address, "PlaceOrder", ORDER)

        [truth] = await world.control.orders(ACCOUNT)
        assert [reply.order.venue_order_id for reply in run.replies] == [truth.order_id]
        assert [call.request for call in relay.calls] == [pb.PlaceOrderRequest(**ORDER)] * 3

    async def test_call_that_grpc_turns_away_is_retried_and_makes_one_order(self, driver, world, relay):
        relay.faults += [(0, shed), (1, shed)]
        run = await driver.run(relay.address, "PlaceOrder", ORDER)

        [truth] = await world.control.orders(ACCOUNT)
        assert [reply.order.venue_order_id for reply in run.replies] == [truth.order_id]
        assert len(relay.calls) == 3

    async def test_unconfirmed_is_an_answer(self, driver, world, relay):
        await world.control.inject("fairdesk", "drop_request", "place")
        run = await driver.run(relay.address, "PlaceOrder", ORDER)
        assert [reply.order.status for reply in run.replies] == [pb.ORDER_STATUS_UNCONFIRMED]
        assert (len(relay.calls), run.error) == (1, None)

    async def test_doubt_outlasts_later_refusals_when_attempts_run_out(self, driver, world, relay):
        relay.faults += [(1, cut), (0, refuse("OVERLOADED")), (0, refuse("OVERLOADED"))]
        run = await driver.run(relay.address, "PlaceOrder", ORDER, maxAttempts=3)
        assert (run.error["outcomeUnknown"], run.error["reason"], len(relay.calls)) == (True, "OVERLOADED", 3)
        assert "the order may exist" in run.error["text"]
        assert len(await world.control.orders(ACCOUNT)) == 1

    async def test_deadline_that_passes_in_flight_leaves_the_outcome_unknown(self, driver, relay):
        relay.faults += [(0, hang)]
        run = await driver.run(relay.address, "PlaceOrder", ORDER, timeout=0.5)
        assert (run.error["outcomeUnknown"], run.error["reason"]) == (True, "DEADLINE_EXCEEDED")

    async def test_retry_info_is_waited_for_within_one_deadline(self, driver, relay):
        relay.faults += [(0, refuse("RATE_LIMITED", retry_after=1)), (0, refuse("RATE_LIMITED", retry_after=70))]
        run = await driver.run(relay.address, "PlaceOrder", ORDER, timeout=20)

        first, second = relay.calls
        assert second.time - first.time >= 1
        assert second.time_left < 19.9  # gRPC rounds a timeout up on the wire.
        assert (run.error["reason"], run.error["retryAfter"]) == ("RATE_LIMITED", 70)
        assert not run.error["outcomeUnknown"]

    async def test_write_that_is_not_idempotent_is_sent_once(self, driver, relay):
        relay.faults += [(1, cut)]
        run = await driver.run(relay.address, "CancelAllOrders", WHOSE)
        assert (run.error["outcomeUnknown"], len(relay.calls)) == (True, 1)

    async def test_read_of_a_venues_own_service_is_retried_and_never_in_doubt(self, driver, relay):
        relay.faults += [(0, cut), (None, None), (0, cut), (0, cut)]
        run = await driver.run(relay.address, "ListSymbolConfigs", WHOSE, maxAttempts=2, times=2)
        assert "BTC/USDT:USDT" in [config.symbol for config in run.replies[0].configs]
        assert (run.error["outcomeUnknown"], run.error["reason"], len(relay.calls)) == (False, "SERVICE_UNAVAILABLE", 4)

    async def test_refusal_is_decoded_and_not_retried(self, driver, relay):
        relay.faults += [(0, refuse("INVALID_PRICE", field="price", metadata={"venue_code": "41"}))]
        run = await driver.run(relay.address, "PlaceOrder", ORDER)
        assert run.error["code"] == grpc.StatusCode.INVALID_ARGUMENT.value[0]
        assert (run.error["reason"], run.error["field"]) == ("INVALID_PRICE", "price")
        assert (run.error["metadata"], run.error["outcomeUnknown"]) == ({"venue_code": "41"}, False)
        assert "from the relay" in run.error["text"]
        assert len(relay.calls) == 1

    async def test_busy_replacement_is_repeated_under_the_same_key_and_makes_one_new_order(self, driver, world, relay):
        await world.client.limit(ACCOUNT, "old")
        relay.faults += [(0, refuse("ORDER_BUSY", retry_after=0.25)), (1, cut)]
        request = WHOSE | {"client_order_id": "old", "new_client_order_id": "new", "price": "49000"}
        run = await driver.run(relay.address, "ReplaceOrder", request)

        assert [call.request for call in relay.calls] == [pb.ReplaceOrderRequest(**request)] * 3
        assert (run.retries[0]["reason"], run.replies[0].order.replaces) == ("ORDER_BUSY", "old")
        truth = [(order.price, order.status) for order in await world.control.orders(ACCOUNT)]
        assert truth == [(50000, "canceled"), (49000, "open")]

    @pytest.mark.exhaustive
    async def test_amendment_that_stays_busy_is_an_error_and_not_in_doubt(self, driver, relay):
        relay.faults += [(0, refuse("ORDER_BUSY"))] * 2
        request = WHOSE | {"client_order_id": "k", "request_id": "r", "price": "49000"}
        run = await driver.run(relay.address, "AmendOrder", request, maxAttempts=2)
        assert [call.request for call in relay.calls] == [pb.AmendOrderRequest(**request)] * 2
        assert (run.error["reason"], run.error["outcomeUnknown"]) == ("ORDER_BUSY", False)

    async def test_pages_keep_the_filter_and_a_failed_one_is_read_again(self, driver, world, relay):
        for key in "abcdef":
            await world.client.limit(ACCOUNT, key, tag="other" if key == "c" else "mine")
        relay.faults += [(None, None), (1, cut)]
        run = await driver.run(relay.address, "ListOrders", WHOSE | {"tag": "mine", "page_size": 2}, pages=True)
        assert ["".join(order.client_order_id for order in page.orders) for page in run.replies] == ["fe", "db", "a"]


class TestStreams(WithRelay):
    async def test_watch_resumes_after_each_kind_of_break_with_every_fill_once(self, driver, world, relay):
        relay.faults += [(2, cut), (0, shed), (0, cut), (0, cut), (2, end), (2, refuse("STREAM_INTERRUPTED"))]
        run = driver.start(relay.address, "WatchAccount", WHOSE, maxAttempts=2)
        await run.until(lambda: run.replies)
        for key in "abcd":
            await world.client.market(ACCOUNT, key)
        await run.until(lambda: len(run.fill_ids) >= 4 and len(relay.calls) == 7)

        fills = (await world.client.ListFills(**WHOSE)).fills
        assert run.fill_ids == [fill.fill_id for fill in reversed(fills)]
        assert run.kinds.count("snapshot") == 1
        cursors = [reply.cursor for reply in run.replies]
        assert [call.request.cursor for call in relay.calls] == ["", *[cursors[1]] * 4, cursors[3], cursors[5]]
        waits = [retry["wait"] for retry in run.retries]
        assert waits[0] <= 0.1 <= waits[1] <= 0.2 <= waits[2] <= 0.4 <= waits[3]
        assert waits[4] <= 0.1

    async def test_silent_watch_is_reopened_from_its_cursor(self, driver, world, relay):
        relay.faults += [(1, hang)]
        run = driver.start(relay.address, "WatchAccount", WHOSE, maxSilence=1.5)
        await run.until(lambda: run.replies)
        await world.client.market(ACCOUNT, "k")
        await run.until(lambda: run.fill_ids)
        assert run.retries[0]["reason"] == "STREAM_INTERRUPTED"
        assert (run.kinds.count("snapshot"), len(run.fill_ids)) == (1, 1)

    async def test_expired_cursor_is_surfaced(self, driver, relay):
        run = await driver.run(relay.address, "WatchAccount", WHOSE | {"cursor": "0123456789ab-1"})
        assert (run.error["reason"], run.replies, len(relay.calls)) == ("CURSOR_EXPIRED", [], 1)

    async def test_trades_are_not_reopened_over_a_gap(self, driver, relay):
        relay.faults += [(0, cut)]
        run = await driver.run(relay.address, "WatchTrades", MARKET)
        assert (run.error["reason"], len(relay.calls)) == ("SERVICE_UNAVAILABLE", 1)

    @pytest.mark.parametrize(
        ("rpc", "state"),
        [
            ("WatchOrderBook", "order_book"),
            pytest.param("WatchTicker", "ticker", marks=pytest.mark.exhaustive),
            pytest.param("WatchMarkPrice", "mark_price", marks=pytest.mark.exhaustive),
        ],
    )
    async def test_state_is_marked_stale_once_for_each_gap_and_reopened(self, driver, relay, rpc, state):
        relay.faults += [(1, cut), (0, shed), (0, cut), (1, hang)]
        run = driver.start(relay.address, rpc, MARKET, maxAttempts=2, maxSilence=1.5)
        await run.until(lambda: len(run.replies) >= 5)

        replies = run.replies[:5]
        assert [reply.stale for reply in replies] == [False, True, False, True, False]
        states = [getattr(reply, state) for reply in replies]
        assert (states[1], states[3]) == (states[0], states[2])
        assert all(each.symbol for each in states)
        assert run.retries[3]["reason"] == "STREAM_INTERRUPTED"

    @pytest.mark.exhaustive
    @pytest.mark.parametrize("heartbeats", [True, False])
    async def test_quiet_trades_stay_open_and_show_no_heartbeat(self, driver, world, relay, heartbeats):
        relay.heartbeats = heartbeats
        run = driver.start(relay.address, "WatchTrades", MARKET, maxSilence=3)
        await run.until(lambda: relay.calls)
        await asyncio.sleep(3.5)
        await world.client.market(ACCOUNT, "k")
        await run.until(lambda: any(reply.trades for reply in run.replies))
        assert all(reply.ByteSize() for reply in run.replies)

    async def test_watch_of_a_gateway_that_was_never_reached_gives_up(self, driver):
        run = await driver.run(f"127.0.0.1:{free_port()}", "WatchAccount", WHOSE, maxAttempts=3)
        assert (run.error["reason"], len(run.retries)) == ("SERVICE_UNAVAILABLE", 2)


class TestSwitch(WithRelay):
    def keep(self, driver, relay, then, seconds):
        request = WHOSE | {"tag": "bot", "delay": timedelta(seconds=seconds)}
        return driver.start(relay.address, "CancelAllAfter", request, keep=then)

    async def switches(self, driver, relay):
        return (await driver.run(relay.address, "GetAccountStatus", WHOSE)).replies[0].status.switches

    @pytest.mark.exhaustive
    async def test_switch_is_renewed_past_a_failure_until_it_is_disarmed(self, driver, world, relay):
        await world.client.limit(ACCOUNT, "k", tag="bot")
        relay.faults += [(None, None), (0, refuse("PERMISSION_DENIED"))]
        run = self.keep(driver, relay, "disarm", 6)
        await run.until(lambda: len(relay.calls) >= 3)
        run.process.popen.send_signal(signal.SIGHUP)
        await run.until(lambda: "ended" in run.switch)

        assert list(dict.fromkeys(run.switch)) == ["armed", "failed", "ended"]
        *renewals, last = [(call.request.tag, call.request.delay.seconds) for call in relay.calls]
        assert (set(renewals), last) == ({("bot", 6)}, ("bot", 0))
        assert not await self.switches(driver, relay)
        assert [order.status for order in await world.control.orders(ACCOUNT)] == ["open"]

    @pytest.mark.parametrize("news_lost", [pytest.param(False, marks=pytest.mark.exhaustive), True])
    async def test_owner_hears_that_it_has_fired_and_it_is_armed_again(self, driver, world, relay, news_lost):
        await world.client.limit(ACCOUNT, "k", tag="bot")
        relay.faults += [(None, None), *[(0, hang)] * 1000]
        run = self.keep(driver, relay, "stop", 2)
        await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED, timeout=90)
        relay.faults.clear()
        relay.faults += [(1, cut)] * news_lost
        await run.until(lambda: "fired" in run.switch)
        assert run.switch[:2] == ["armed", "failed"]

        async def armed():
            [switch] = (await world.client.GetAccountStatus(**WHOSE)).status.switches
            return not switch.fired

        await eventually(armed)

    @pytest.mark.exhaustive
    async def test_keeper_that_is_stopped_leaves_the_switch_to_fire(self, driver, world, relay):
        await world.client.limit(ACCOUNT, "k", tag="bot")
        run = self.keep(driver, relay, "stop", 2)
        await run.until(lambda: "armed" in run.switch)
        run.process.popen.send_signal(signal.SIGHUP)
        await run.until(lambda: "ended" in run.switch)
        await world.client.order_reaches(ACCOUNT, "k", pb.ORDER_STATUS_CANCELED)
        assert [switch.fired for switch in await self.switches(driver, relay)] == [True]

    @pytest.mark.exhaustive
    async def test_switch_that_cannot_be_armed_is_an_error_at_once(self, driver, relay):
        relay.faults += [(0, refuse("PERMISSION_DENIED"))]
        refused = await self.keep(driver, relay, "stop", 5).finished()
        too_short = await self.keep(driver, relay, "stop", 0.5).finished()
        assert (refused.error["reason"], refused.switch, len(relay.calls)) == ("PERMISSION_DENIED", [], 1)
        assert "from 1 second to 1 hour" in too_short.error["text"]


def rounding(amount, tick, direction):
    return {"function": "roundPrice", "instrument": {"tickSize": tick}, "amount": amount, "direction": direction}


class TestHelpers:
    async def test_rounding_gives_the_neighbouring_multiple_in_the_direction_named(self, driver):
        chance, cases = random.Random(1), [("0.3", "0.1"), ("7.5", "5"), ("-0.75", "0.5"), ("-0.1", "1"), ("0", "0.25")]
        for _ in range(60):
            amount = Decimal(f"{chance.randrange(-(10**30), 10**38)}E-{chance.randrange(40)}")
            tick = Decimal(f"{chance.choice([1, 3, 5, 25, 100])}E-{chance.randrange(13)}")
            cases.append((f"{amount:f}", f"{tick:f}"))
        results = await driver.compute([rounding(*case, way) for case in cases for way in ("down", "up", "nearest")])

        assert results[:9] == ["0.3", "0.3", "0.3", "5", "10", "10", "-1.0", "-0.5", "-0.5"]
        assert results[9:15] == ["-1", "0", "0", "0.00", "0.00", "0.00"]
        for index, case in enumerate(cases):
            amount, tick, down, up, nearest = map(Fraction, [*case, *results[3 * index : 3 * index + 3]])
            assert down % tick == up % tick == 0
            assert amount - tick < down <= amount <= up < amount + tick
            assert nearest == (down if amount - down < up - amount else up)

    async def test_rounding_takes_the_instruments_own_rule_and_refuses_what_is_unclear(self, driver):
        both = rounding("1.2345", "", "down") | {"instrument": {"tickSize": "0.5", "stepSize": "0.001"}}
        bad = [rounding(text, "0.1", "up") for text in ("", "1e3", "1/3", "NaN", " 1", "1\n", "١", "9" * 200)]
        calls = [both, both | {"function": "roundQuantity"}, rounding("1.2345", "", "up"), rounding("1", "1", ""), *bad]
        price, quantity, without_tick, undirected, *refused = await driver.compute(calls)
        assert (price, quantity, without_tick) == ("1.0", "1.234", "1.2345")
        assert "direction must be" in undirected["error"]
        assert ["price must be a decimal" in each["error"] for each in refused] == [True] * len(bad)

    async def test_final_statuses_are_the_gateways_and_keys_are_unique_and_fit(self, driver):
        statuses = [*pb.OrderStatus.values(), 99]
        finals = await driver.compute([{"function": "isFinal", "status": status} for status in statuses])
        assert finals == [status in FINAL for status in statuses]

        prefixes = ["é" * 17, *["é" * 16] * 200]
        too_long, *keys = await driver.compute([{"function": "newKey", "prefix": prefix} for prefix in prefixes])
        assert len({key for key in keys if re.fullmatch("é{16}[0-9a-f]{32}", key)}) == 200
        assert "at most 32 bytes" in too_long["error"]


class TestConnections(WithRelay):
    async def test_calls_go_to_every_replica(self, driver, world, relay):
        async with Relay(world.gateway.address) as other:
            run = driver.start(f"ipv4:{relay.address},{other.address}", "ListAccounts", times=1_000_000)
            await eventually(lambda: min(len(relay.calls), len(other.calls)) >= 10 or run.error, 90)
            assert run.error is None

    async def test_token_and_client_certificate_identify_the_caller_over_tls(self, driver, world, tmp_path):
        authority, stranger = Authority(tmp_path), Authority(tmp_path, "stranger")
        callers = {
            "bot": {"token_sha256": hashlib.sha256(TOKEN.encode()).hexdigest(), "accounts": ["*"], "scopes": ["read"]},
            "desk": {"certificate": "desk", "accounts": ["*"], "scopes": ["trade"]},
        }
        server = authority.issue("gateway") | {"client_ca_file": str(authority.path)}
        await world.start("fairdesk", callers=callers, tls=server)

        def tls(name, trusted=authority, server_name="gateway"):
            certificate, key = (Path(file).read_text() for file in authority.issue(name).values())
            return {"ca": trusted.pem.decode(), "certificate": certificate, "key": key, "serverName": server_name}

        address, read = world.gateway.address, {"rpc": "ListAccounts", "maxAttempts": 1, "token": TOKEN}
        watch = driver.start(address, "WatchAccount", WHOSE, tls=tls("nobody"), token=TOKEN + "\n")
        by_certificate = driver.start(address, "PlaceOrder", ORDER, tls=tls("desk"))
        without_scope = driver.start(address, "PlaceOrder", ORDER, tls=tls("nobody"), token=TOKEN)
        untrusted = driver.start(address, tls=tls("nobody", trusted=stranger), **read)
        misnamed = driver.start(address, tls=tls("nobody", server_name="another"), **read)

        await watch.until(lambda: "snapshot" in watch.kinds)
        assert (await by_certificate.finished()).replies[0].order.status == pb.ORDER_STATUS_OPEN
        assert (await without_scope.finished()).error["reason"] == "PERMISSION_DENIED"
        assert (await untrusted.finished()).error["reason"] == "SERVICE_UNAVAILABLE"
        assert (await misnamed.finished()).error["reason"] == "SERVICE_UNAVAILABLE"

    async def test_token_needs_tls_unless_the_address_is_plainly_local(self, driver, relay):
        run = await driver.run(f"ipv4:{relay.address}", "ListAccounts", token=TOKEN)
        assert "unencrypted" in run.error["text"]
        assert relay.calls == []

    async def test_malformed_token_is_refused_without_being_shown(self, driver, relay):
        run = await driver.run(relay.address, "ListAccounts", token=f"{TOKEN}\nmore")
        assert "the token must be" in run.error["text"]
        assert TOKEN not in run.process.stdout + run.process.stderr
        assert relay.calls == []
