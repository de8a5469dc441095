"""Risk limits hold whatever lags, and neither a slip in the file nor a huge request gets round them."""

import asyncio
import time
from decimal import Decimal

import pytest

from tests.support.callers import outcome
from tests.support.client import BY_NAME, refusal
from tests.support.processes import run

CONFIG = """
venues:
  fairdesk: {{rest_url: "http://127.0.0.1:1"}}
accounts:
  main:
    venue: fairdesk
    api_key: some-key
    api_secret: c29tZS1zZWNyZXQ
    risk:
      max_order_notional: {}
"""


@pytest.mark.parametrize(
    ("venue", "lagging", "held"),
    [("fairdesk", "positions", 0), pytest.param("xwings", "balances", 2000, marks=pytest.mark.exhaustive)],
)
async def test_max_position_holds_while_holdings_lag_behind_fills(world, venue, lagging, held):
    account, size = f"{venue}-demo", Decimal("0.01")
    await world.start(venue, accounts={account: {"risk": {"max_position": {"BTC/USDT": str(held + size)}}}})
    await world.caught_up(account)
    await world.control.lag(venue, 1.5, lagging)

    outcomes, until = [], time.monotonic() + 2.5
    while time.monotonic() < until or len(outcomes) < 10:
        outcomes.append(await outcome(world.client.limit(account, f"buy {len(outcomes)}", price="60010")))
        await asyncio.sleep(0.05)

    assert sum(fill.quantity for fill in await world.control.fills(account)) == size
    assert (outcomes[0], set(outcomes[1:])) == ("OK", {"RISK_LIMIT"})


def test_limit_left_blank_is_an_error_and_a_written_null_is_not(tmp_path):
    def check(value):
        path = tmp_path / "gateway.yaml"
        path.write_text(CONFIG.format(value))
        return run("check", "--offline", "--config", path)

    blank, null = check(""), check("null")
    assert null.returncode == 0, null.stderr
    assert blank.returncode != 0
    assert "max_order_notional" in blank.stderr


@pytest.mark.parametrize("name", ["BatchPlaceOrders", pytest.param("BatchCancelOrders", marks=pytest.mark.exhaustive)])
async def test_oversized_batch_is_refused_without_reading_its_items(world, name):
    await world.start("fairdesk")
    await world.caught_up("fairdesk-demo")
    method = BY_NAME[name]
    empty_item = method.request(orders=[{}]).SerializeToString()
    request = method.request.FromString(empty_item * 500_000)
    request.account = "fairdesk-demo"

    # The gateway runs on this thread. Processor time is compared, which other work on the machine does not add to.
    began = time.thread_time()
    error = await refusal(world.client.call(method, request))
    refusing = time.thread_time() - began

    began = time.thread_time()
    assert not any(item.ListFields() for item in method.request.FromString(request.SerializeToString()).orders)
    reading = time.thread_time() - began

    assert (error.reason, error.field) == ("INVALID_ARGUMENT", "orders")
    assert refusing < reading
