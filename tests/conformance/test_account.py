from decimal import Decimal
from functools import partial

import grpc
from google.protobuf.timestamp_pb2 import Timestamp

from tests.conformance.rig import BUY, SELL, amounts
from tests.conformance.targets import every_target
from tests.support.client import refusal
from venuegate.gen import pb

pytestmark = every_target
ISOLATED, LONG = pb.MARGIN_MODE_ISOLATED, pb.POSITION_SIDE_LONG
WRONG_SECRET = "d3Jvbmctc2VjcmV0LWhlcmUh"


async def true_total(rig, asset):
    return (await rig.control.balances(rig.account))[asset].total


async def test_balances_positions_and_portfolio_are_the_venues_and_a_wrong_secret_is_named(idle):
    broken = f"{idle.account}-2"
    rig = await idle.start(users=2, accounts={broken: {"api_secret": WRONG_SECRET}})
    await rig.limit("rests")
    await rig.take("trades", SELL, quantity="0.02")

    balances = await rig.everything("ListBalances", "balances", page_size=2)
    truths = await rig.control.balances(rig.account)
    assert {b.asset.upper(): amounts(b.total, b.available) for b in balances if Decimal(b.total)} == {
        asset.upper(): (truth.total, truth.available) for asset, truth in truths.items() if truth.total
    }
    positions = list((await rig.ListPositions()).positions)
    assert rig.has(pb.FEATURE_POSITIONS) == rig.contract
    expected = [(rig.symbol, pb.POSITION_SIDE_SHORT, "0.02", "59999")] if rig.contract else []
    assert [(p.symbol, p.side, p.quantity, p.entry_price) for p in positions] == expected
    assert len(await rig.true_positions()) == len(expected)

    portfolio = await rig.world.client.GetPortfolio(accounts=[rig.account, broken])
    [holdings], [failed] = portfolio.accounts, portfolio.failures
    assert (holdings.account, list(holdings.balances)) == (rig.account, balances)
    assert [(p.symbol, p.side, p.quantity, p.entry_price) for p in holdings.positions] == expected
    assert {total.asset: total.total for total in portfolio.totals} == {b.asset: b.total for b in balances}
    assert (failed.account, failed.failure.reason) == (broken, pb.ERROR_REASON_CREDENTIALS_REFUSED)

    for call in (
        partial(rig.world.client.limit, broken, "k", symbol=rig.symbol),
        partial(rig.ListBalances, account=broken),
    ):
        error = await refusal(call())
        assert (error.code, error.reason) == (grpc.StatusCode.FAILED_PRECONDITION, "CREDENTIALS_REFUSED")
        assert WRONG_SECRET not in f"{error.message}{error.metadata}"
    assert not await rig.control.orders(broken)


async def test_ledger_adds_up_to_the_change_in_the_balance_and_pages_without_repeats(rig):
    if not await rig.offers(pb.FEATURE_LEDGER, rig.ListLedgerEntries):
        return
    began, before = Timestamp(), await true_total(rig, "USDT")
    began.GetCurrentTime()
    await rig.take("k")
    for amount in ("11.5", "12.5", "13.5"):
        await rig.control.deposit(rig.account, "USDT", amount)

    query = {"asset": "usdt", "start_time": began}
    entries = await rig.everything("ListLedgerEntries", "entries", **query, page_size=2)
    assert {entry.asset for entry in entries} == {"USDT"}
    assert sum(Decimal(entry.amount) for entry in entries) == await true_total(rig, "USDT") - before
    assert {e.amount for e in entries if e.type == pb.LEDGER_ENTRY_TYPE_TRANSFER} == {"11.5", "12.5", "13.5"}

    page = await rig.ListLedgerEntries(**query, page_size=2)
    shifted = list(page.entries)
    await rig.control.deposit(rig.account, "USDT", "14.5")
    while page.next_page_token:
        page = await rig.ListLedgerEntries(**query, page_size=2, page_token=page.next_page_token)
        shifted += page.entries
    assert [entry for entry in shifted if entry.amount != "14.5"] == entries
    assert len({entry.entry_id for entry in shifted}) == len(shifted)


async def test_leverage_and_margin_reach_the_position(rig):
    mode = {}
    if await rig.offers(pb.FEATURE_MARGIN_MODE, partial(rig.limit, "k", margin_mode=ISOLATED)):
        mode = {"margin_mode": ISOLATED}
    set_leverage = partial(rig.SetLeverage, symbol=rig.symbol, leverage="7", **mode)
    settable = await rig.offers(pb.FEATURE_SET_LEVERAGE, set_leverage)
    if settable:
        assert [(await set_leverage()).leverage for _ in range(2)] == ["7", "7"]
    per_order = await rig.offers(pb.FEATURE_ORDER_LEVERAGE, partial(rig.limit, "k", leverage="7"))
    if rig.contract:
        await rig.take("open", BUY, leverage="7" if per_order else "", **mode)
        opened = (await rig.true_positions())["long"]
        assert (opened.leverage == 7) == (settable or per_order)
        assert opened.isolated or not mode

    adjust = partial(rig.AdjustMargin, symbol=rig.symbol, position_side=LONG)
    if await rig.offers(pb.FEATURE_ADJUST_MARGIN, partial(adjust, request_id="k", amount="25")):
        await rig.control.clear_requests(rig.venue)
        for request_id, amount in (("add", "25"), ("add", "25"), ("take back", "-10")):
            operation = (await adjust(request_id=request_id, amount=amount)).operation
            assert operation.status == pb.OPERATION_STATUS_ACCEPTED
        assert (await rig.true_positions())["long"].margin == opened.margin + 15
        assert len([w for w in await rig.writes("margin") if "mode" not in w.operation]) == 2
        [position] = (await rig.ListPositions(symbol=rig.symbol)).positions
        assert Decimal(position.margin) == opened.margin + 15


async def test_withdrawal_is_off_unless_enabled_and_listed_and_happens_once(rig):
    def withdraw(request_id="w", address="vault-1", amount="1.5"):
        return rig.Withdraw(request_id=request_id, asset="BTC", amount=amount, address=address)

    if not await rig.offers(pb.FEATURE_WITHDRAW, withdraw):
        return
    await rig.refuses(withdraw, "WITHDRAWAL_NOT_ALLOWED")
    enabled = {"accounts": {rig.account: {"withdrawals": {"enabled": True, "addresses": {"BTC": ["vault-1"]}}}}}
    await rig.world.restart(**enabled)
    await rig.refuses(partial(withdraw, address="vault-2"), "WITHDRAWAL_NOT_ALLOWED")

    before = await true_total(rig, "BTC")
    accepted = (await withdraw()).operation
    await rig.inject("drop_reply", "withdraw", count=1)
    lost = (await withdraw("lost")).operation
    assert (accepted.status, lost.status) == (pb.OPERATION_STATUS_ACCEPTED, pb.OPERATION_STATUS_UNCONFIRMED)
    assert accepted.venue_id

    await rig.world.restart(**enabled)
    assert [(await withdraw(request_id)).operation for request_id in ("w", "lost")] == [accepted, lost]
    await rig.refuses(partial(withdraw, amount="2"), "KEY_REUSED")
    assert (await true_total(rig, "BTC"), len(await rig.writes("withdraw"))) == (before - 3, 2)
