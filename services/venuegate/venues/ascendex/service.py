"""venuegate.ascendex.v1.AscendexService."""

from venuegate.adapter.catalog import Catalog
from venuegate.adapter.protocol import OwnCall
from venuegate.gen import pb
from venuegate.gen.ascendex.v1 import ascendex_pb2 as own
from venuegate.kit import decimals
from venuegate.kit.errors import invalid, quoted
from venuegate.kit.permit import Permit
from venuegate.kit.times import timestamp
from venuegate.kit.wire import inverted
from venuegate.venues.ascendex import history, parse
from venuegate.venues.ascendex.account import AscendexAccount
from venuegate.venues.ascendex.replay import Replay
from venuegate.venues.ascendex.settings import Category

_WALLETS: dict[Category, own.Wallet] = {"cash": own.WALLET_CASH, "margin": own.WALLET_MARGIN}
_CATEGORIES = inverted(_WALLETS)
_LONGEST_ASSET = 64


async def get_user_info(request: own.GetUserInfoRequest, call: OwnCall) -> own.GetUserInfoResponse:
    account: AscendexAccount = call.account
    user = await account.read_user()
    return own.GetUserInfoResponse(
        user_id=user.uid,
        account_group=user.account_group,
        wallet=_WALLETS[account.category],
        can_view=user.view_permission,
        can_trade=user.trade_permission,
        can_transfer=user.transfer_permission,
        expire_time=timestamp(max(user.expire_time, 0)),
    )


async def get_margin_risk(request: own.GetMarginRiskRequest, call: OwnCall) -> own.GetMarginRiskResponse:
    account: AscendexAccount = call.account
    if account.category != "margin":
        raise invalid("account", "must be a margin account, and this one's category is cash")
    risk = await account.margin_risk()
    return own.GetMarginRiskResponse(
        total=risk.total,
        available=risk.available,
        borrowed=risk.borrowed,
        interest=risk.interest,
        net=risk.net,
        leverage=risk.current_leverage,
        max_leverage=risk.account_max_leverage,
        cushion="" if risk.cushion == "-1" else risk.cushion,
        points=risk.points_balance,
    )


async def transfer(request: own.TransferRequest, call: OwnCall) -> own.TransferResponse:
    account: AscendexAccount = call.account
    amount, destination = decimals.parse("amount", request.amount), _CATEGORIES.get(request.destination)
    if destination is None or destination == account.category:
        raise invalid("destination", f"must be the wallet other than this account's, which is {account.category}")
    asset = await _asset(request.asset, call.venue.catalog)
    await account.user()  # First, so that a failure of this read cannot leave the transfer in doubt.

    async def send(permit: Permit) -> str:
        await account.transfer(asset, amount, destination, permit)
        return ""

    what = own.TransferRequest(asset=asset.upper(), amount=amount, destination=request.destination)
    return own.TransferResponse(operation=await call.once(request.request_id, what, send))


async def get_balance_snapshot(request: own.GetBalanceSnapshotRequest, call: OwnCall) -> own.GetBalanceSnapshotResponse:
    snapshot = await _snapshot(call.account, request.date)
    return own.GetBalanceSnapshotResponse(
        sequence=snapshot.sequence,
        time=timestamp(snapshot.time_ms),
        balances=[pb.Balance(asset=asset, total=total) for asset, total in sorted(snapshot.totals.items())],
    )


async def list_balance_events(request: own.ListBalanceEventsRequest, call: OwnCall) -> own.ListBalanceEventsResponse:
    account: AscendexAccount = call.account
    if request.start_sequence < 0:
        raise invalid("start_sequence", "must not be negative")
    if not 0 <= request.page_size <= history.PAGE:
        raise invalid("page_size", f"must be between 1 and {history.PAGE}, or left out for {history.PAGE}")
    page = await account.balance_history.page(request.start_sequence, request.page_size or history.PAGE)
    catalog = call.venue.catalog
    events = [
        own.BalanceEvent(
            sequence=each.sn, entries=parse.ledger_entries(each, catalog), fill=parse.fill_if_sound(each, catalog)
        )
        for each in page.events
    ]
    return own.ListBalanceEventsResponse(events=events, next_sequence=page.next_sequence, more=page.more)


async def reconcile_balances(request: own.ReconcileBalancesRequest, call: OwnCall) -> own.ReconcileBalancesResponse:
    account: AscendexAccount = call.account
    snapshot = await _snapshot(account, request.date)
    replay, count = Replay(snapshot.totals), 0
    page = history.Page([], snapshot.sequence + 1, more=True)
    while page.more:
        before = await _net_balances(account)  # Only a change around the last page can cause a false difference.
        page = await account.balance_history.page(page.next_sequence)
        replay.apply(page.events)
        count += len(page.events)
    live = await _net_balances(account)
    assets = replay.against(live)
    return own.ReconcileBalancesResponse(
        consistent=not any(each.departures or each.difference != "0" for each in assets),
        moved=live != before,
        assets=assets,
        snapshot_sequence=snapshot.sequence,
        event_count=count,
    )


async def _snapshot(account: AscendexAccount, date: str) -> history.Snapshot:
    days = {history.date_of(day): day for day in await account.balance_history.days()}
    if date and date not in days:
        raise invalid("date", f"must be a UTC day from {min(days)} to {max(days)}, not {quoted(date)}")
    return await account.balance_history.snapshot(days[date or max(days)])


async def _net_balances(account: AscendexAccount) -> dict[str, str]:
    return {balance.asset: decimals.subtract(balance.total, balance.borrowed) for balance in await account.balances()}


async def _asset(spelling: str, catalog: Catalog) -> str:
    """The venue's letter case, where an instrument shows it. A wallet can hold assets that are not traded."""
    if not 0 < len(spelling) <= _LONGEST_ASSET:
        raise invalid("asset", f"is required, with at most {_LONGEST_ASSET} characters")
    names = (name for item in await catalog.all() for name in item.venue_symbol.split("/"))
    return next((name for name in names if name.casefold() == spelling.casefold()), spelling)
