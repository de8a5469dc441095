import asyncio
import re
import signal

import pytest
import yaml

from tests.conformance.targets import every_venue
from tests.support.client import eventually
from tests.support.processes import Process
from venuegate.adapter.settings import VenueSettings
from venuegate.cli import check_trade


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(check_trade, "_STEP_SECONDS", 3)


def steps(result):
    return re.findall(r"^(\w+) +[\w-]+, (\w+):", result.stdout, re.MULTILINE)


def passed(*names):
    return [("ok", name) for name in names]


@every_venue
async def test_order_is_placed_far_off_found_heard_and_cancelled(world, check, target):
    await world.start(target.venue, options={target.venue: target.options})
    result = await check("--trade", "--account", target.account, "--symbol", target.symbol("BTC"))
    with_socket = ("choose", "subscribe", "place", "find", "socket", "cancel")
    assert steps(result) == passed(*with_socket if target.sockets else ("choose", "place", "find", "cancel")), (
        result.output
    )
    [order] = await world.control.orders(target.account)
    assert (result.exit_code, order.status, order.filled) == (0, "canceled", 0)
    assert order.price == pytest.approx(54_000, rel=0.01)
    assert order.client_id in result.stdout


@pytest.mark.parametrize(
    ("faults", "failed"),
    [
        ([("drop_reply", "place", 1)], "place"),
        ([("refuse", "socket", None)], "subscribe"),
        ([("drop_reply", "place", 1), ("refuse", "cancel", 2)], "place"),
        ([("refuse", "order", None), ("refuse", "open_orders", None)], "find"),
    ],
)
async def test_order_is_cancelled_although_a_step_failed(world, check, impatient, faults, failed):
    await world.start("atnirex")
    await world.gateway.stop()
    for kind, operation, count in faults:
        await world.control.inject("atnirex", kind, operation, count=count)
    result = await check("--trade")
    assert [step for verdict, step in steps(result) if verdict == "FAILED"] == [failed], result.output
    assert (result.exit_code, steps(result)[-1]) == (1, ("ok", "cancel"))
    assert [order.status for order in await world.control.orders("atnirex-demo")] == ["canceled"]


@pytest.mark.exhaustive
async def test_order_that_cannot_be_cancelled_is_named(world, check, impatient, monkeypatch):
    monkeypatch.setattr(check_trade, "_CANCEL_SECONDS", 1)
    monkeypatch.setattr(check_trade, "_LONGEST_VALIDITY_SECONDS", 0)
    await world.start("atnirex")
    await world.control.inject("atnirex", "refuse", "cancel")
    result = await check("--trade")
    [order] = await world.control.orders("atnirex-demo")
    assert result.exit_code == 1
    assert re.search(f"FAILED .*cancel: .*MAY STILL BE OPEN.*{order.client_id}", result.stdout)


async def test_production_is_refused_before_any_request_unless_allowed(world, check, monkeypatch):
    await world.start("fairdesk")
    monkeypatch.setattr(VenueSettings, "production", True)
    result = await check("--trade")
    assert (result.exit_code, await world.control.requests("fairdesk")) == (1, [])
    assert "--allow-production" in result.stderr
    assert (await check("--trade", "--allow-production")).exit_code == 0


@pytest.mark.parametrize(
    ("flags", "risk", "expected"),
    [
        (["--symbol", "ETH/USDT"], {"symbols": ["BTC/USDT"]}, "not among the account's risk.symbols"),
        ([], {"max_order_notional": "0.01"}, "over risk.max_order_notional"),
        (["--symbol", "\x1b[2Jnone"], {}, "is not listed"),
        (["--account", "none"], {}, "is none of fairdesk-demo"),
        (["--offline"], {}, "cannot be used with --offline"),
    ],
)
async def test_nothing_is_placed_against_the_accounts_limits_or_on_a_mistake(world, check, flags, risk, expected):
    await world.start("fairdesk")
    result = await check("--trade", *flags, accounts={"fairdesk-demo": {"risk": risk}})
    assert (result.exit_code != 0, await world.control.orders("fairdesk-demo")) == (True, [])
    assert expected in result.output
    assert "\x1b" not in result.output


@pytest.mark.exhaustive
async def test_ctrl_c_still_cancels_the_order(world, stack):
    await world.start("atnirex")
    await world.gateway.stop()
    await world.control.inject("atnirex", "hang", "order", count=1)
    (path := world.folder / "gateway.yaml").write_text(yaml.safe_dump(world.settings))
    process = stack.enter_context(Process(world.folder, "check", "--config", path, "--trade"))
    await eventually(lambda: world.control.requests("atnirex", "order"), timeout=90)
    assert await asyncio.to_thread(process.stop, signal.SIGINT) != 0
    assert [order.status for order in await world.control.orders("atnirex-demo")] == ["canceled"]
    assert "cancel: it is CANCELED" in process.stdout
