from decimal import Decimal

import pytest

from tests.support.client import refusal
from tests.support.world import TOPOLOGIES
from venuegate.gen import pb


@pytest.fixture(params=TOPOLOGIES)
async def two(world, request):
    return await world.start("fairdesk", "xwings", topology=request.param, each_venue={"timeout": 120})


async def test_portfolio_has_each_accounts_holdings_and_exact_totals(two):
    await two.client.market("fairdesk-demo", "k")
    portfolio = await two.client.GetPortfolio()

    held = {each.account: [position.quantity for position in each.positions] for each in portfolio.accounts}
    assert (held, portfolio.failures) == ({"fairdesk-demo": ["0.01"], "xwings-demo": []}, [])
    truth = sum([(await two.control.balances(account))["USDT"].total for account in held])
    assert [Decimal(total.total) for total in portfolio.totals if total.asset == "USDT"] == [truth]
    narrowed = await two.client.GetPortfolio(accounts=["xwings-demo", "xwings-demo"])
    assert [each.account for each in narrowed.accounts] == ["xwings-demo"]


@pytest.mark.parametrize(("fault", "reason"), [("refuse", "VENUE_FAILED"), ("hang", "DEADLINE_EXCEEDED")])
async def test_portfolio_names_the_account_that_failed_or_was_slow_and_gives_the_rest(two, fault, reason):
    await two.client.GetPortfolio()
    await two.control.inject("fairdesk", fault, "balances")
    portfolio = await two.client.GetPortfolio(timeout=4)

    [failed], [answered] = portfolio.failures, portfolio.accounts
    assert (failed.account, failed.venue, answered.account) == ("fairdesk-demo", "fairdesk", "xwings-demo")
    assert pb.ErrorReason.Name(failed.failure.reason) == f"ERROR_REASON_{reason}"
    assert [total.total for total in portfolio.totals] == [balance.total for balance in answered.balances]


async def test_accounts_come_in_pages_with_each_venues_default(world):
    default = {"fairdesk-demo-3": {"default": True}}
    await world.start("fairdesk", "xwings", options={"fairdesk": {"accounts": 3}}, accounts=default)
    accounts = await world.client.everything("ListAccounts", "accounts", page_size=3)
    assert [(account.name, account.is_default) for account in accounts] == [
        ("fairdesk-demo", False),
        ("fairdesk-demo-2", False),
        ("fairdesk-demo-3", True),
        ("xwings-demo", True),
    ]
    assert (await world.client.limit("", "k", venue="fairdesk")).account == "fairdesk-demo-3"


@pytest.mark.parametrize("target", [{}, {"all": True, "venue": "fairdesk"}])
async def test_halting_everything_must_be_asked_for_outright(world, target):
    await world.start("fairdesk")
    assert (await refusal(world.client.SetTradingState(state=pb.TRADING_STATE_HALTED, **target))).field == "all"
