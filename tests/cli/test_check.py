import re

import pytest


async def test_working_keys_are_reported_with_clock_skew_and_nothing_is_written(world, check):
    await world.start("fairdesk", "xwings")
    await world.control.skew_clock("xwings", 600)
    result = await check(journal="sqlite:///untouched.db")

    assert result.exit_code == 0
    assert re.search(
        r"ok +fairdesk-demo on fairdesk: .*key works, edition: page, secret_encoding: base64url", result.stdout
    )
    skew = re.search(r"ok +xwings-demo on xwings: reachable, clock skew \+(\d+) ms, key works", result.stdout)
    assert int(skew[1]) == pytest.approx(600_000, rel=0.02)
    requests = [*await world.control.requests("fairdesk"), *await world.control.requests("xwings")]
    assert {request.method for request in requests} == {"GET"}
    assert not (world.folder / "untouched.db").exists()


@pytest.mark.parametrize(
    ("account", "expected"),
    [
        ({"api_secret": "bWFya2VkLXdyb25n"}, "refused the API key or its signature"),
        ({"api_secret": "marked, not base64!"}, "refused the API key|base64"),
        ({"api_key": "marked-cl\u00e9"}, "api_key: has a character outside ASCII"),
        ({"api_key": {"env": "NOT_EXPORTED"}}, "accounts.fairdesk-demo.api_key: the variable NOT_EXPORTED is not set"),
        ({"api_key": {"file": "absent"}}, r"accounts.fairdesk-demo.api_key: the file \S+absent cannot be read"),
        ({"risk": {"symbols": ["BTC/EUR"]}}, "accounts.fairdesk-demo.risk: symbol 'BTC/EUR'"),
    ],
)
async def test_account_that_fails_says_why_and_the_other_is_still_checked(world, check, account, expected):
    await world.start("fairdesk", "xwings")
    result = await check(accounts={"fairdesk-demo": account})
    assert result.exit_code == 1
    assert re.search(f"FAILED  fairdesk-demo on fairdesk: .*({expected})", result.stdout)
    assert "ok      xwings-demo" in result.stdout
    assert not re.search("marked|bWFya2Vk|accepts other settings|venuegate check", result.output)


async def test_unreachable_and_throttling_venues_are_reported_and_not_pressed(world, check):
    await world.start("fairdesk", "xwings")
    await world.gateway.stop()
    await world.control.take_down("fairdesk")
    await world.control.inject("xwings", "throttle", seconds=600)
    result = await check()
    assert result.exit_code == 1
    assert "FAILED  fairdesk-demo on fairdesk: the venue is unreachable" in result.stdout
    assert "FAILED  xwings-demo on xwings: the venue is throttling" in result.stdout
    assert len(await world.control.requests("xwings")) == 1


@pytest.mark.parametrize(
    ("venue", "host", "advice"),
    [
        ("xwings", {"edition": "later"}, "edition: later"),
        ("fairdesk", {"edition": "later"}, "edition: later"),
        ("fairdesk", {"secret_encoding": "raw"}, "secret_encoding: raw"),
        ("fairdesk", {"edition": "later", "secret_encoding": "raw"}, "edition: later and secret_encoding: raw"),
    ],
)
async def test_settings_that_the_host_accepts_are_named(world, check, venue, host, advice):
    await world.start(venue, options={venue: host})
    result = await check(venues={venue: dict.fromkeys(host)})
    assert result.exit_code == 1
    assert result.stdout.endswith(f"under venues.{venue}, set {advice}\n")
    assert (await check()).exit_code == 0


async def test_setting_that_only_the_adapter_can_judge_is_named(world, check):
    await world.start("binance", options={"binance": {"adapter": "ccxt"}})
    result = await check(venues={"binance": {"exchange": "kraken", "demo": True}})
    assert result.exit_code == 1
    assert "gateway.yaml: venues.binance.demo: ccxt knows no demo" in result.stderr


async def test_offline_reads_no_secret_and_contacts_no_venue(world, check):
    await world.start("fairdesk")
    result = await check("--offline", journal={"env": "UNSET"}, accounts={"fairdesk-demo": {"api_key": {"file": "no"}}})
    assert (result.exit_code, result.stdout.split(": ", 1)[1]) == (0, "valid (venues: 1, accounts: 1)\n")
    assert await world.control.requests("fairdesk") == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"journal": "mysql://me:marked-password@db/x"}, "journal: must be sqlite:///PATH or postgresql://"),
        ({"budget": "redis:6379"}, "budget: must be memory or redis://"),
        ({"listen": "0.0.0.0:50051"}, "listen: 0.0.0.0:50051 is beyond loopback"),
        ({"jornal": "x"}, "jornal: is not a known key; did you mean journal?"),
    ],
)
async def test_file_that_would_not_start_is_not_called_valid(world, check, changes, expected):
    await world.start("fairdesk")
    result = await check("--offline", **changes)
    assert (result.exit_code, result.stdout) == (1, "")
    assert f"gateway.yaml: {expected}" in result.stderr
    assert "marked" not in result.stderr


@pytest.mark.parametrize("permissions", ["trade", "withdraw"])
async def test_modes_are_reported_and_a_key_that_may_withdraw_gets_a_warning(world, check, permissions):
    await world.start("okx", options={"okx": {"position_mode": "hedge", "permissions": permissions}})
    result = await check()
    assert result.exit_code == 0
    assert re.search(r"ok +okx-demo on okx: .*key works, .*position mode: hedge", result.stdout)
    assert ("WARNING okx-demo on okx: this API key may withdraw" in result.stdout) == (permissions == "withdraw")
