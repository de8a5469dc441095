from collections.abc import AsyncIterator
from typing import cast

from venuegate.adapter.protocol import AdjustMargin, Ledger, LedgerQuery, SetLeverage, Withdraw
from venuegate.gen import pb
from venuegate.kit import decimals, times
from venuegate.kit.errors import GatewayError, invalid, quoted, unsupported
from venuegate.kit.permit import Permit
from venuegate.orders import feed
from venuegate.orders.trader import Trader
from venuegate.server.pages import Page


async def list_balances(trader: Trader, request: pb.ListBalancesRequest) -> pb.ListBalancesResponse:
    page = Page(request)
    balances, token = page.of(await trader.desk.balances(), lambda balance: balance.asset)
    return pb.ListBalancesResponse(balances=balances, next_page_token=token)


async def list_positions(trader: Trader, request: pb.ListPositionsRequest) -> pb.ListPositionsResponse:
    page, symbol = Page(request), await trader.desk.canonical(request.symbol)
    held = [position for position in await trader.desk.positions() if symbol in ("", position.symbol)]
    positions, token = page.of(held, lambda p: f"{p.symbol} {p.side} {p.margin_mode}")
    return pb.ListPositionsResponse(positions=positions, next_page_token=token)


async def list_ledger_entries(trader: Trader, request: pb.ListLedgerEntriesRequest) -> pb.ListLedgerEntriesResponse:
    _require(trader, pb.FEATURE_LEDGER, "ListLedgerEntries")
    desk, page = trader.desk, Page(request)
    start, end = times.millis(request.start_time), times.millis(request.end_time)
    query = LedgerQuery(await _asset(trader, request.asset), start or None, end or None, page.size, page.numbers())
    await desk.venue.clock.ready()
    try:
        found = await cast(Ledger, desk.account).ledger(query)
    except (ValueError, IndexError):
        if page.first:
            raise
        raise invalid("page_token", "has been altered") from None
    entries = [
        entry
        for entry in found.entries
        if query.asset.casefold() in ("", entry.asset.casefold())
        and start <= times.millis(entry.time) < (end or times.LATEST)
    ]
    return pb.ListLedgerEntriesResponse(
        entries=entries, next_page_token=page.token(*found.cursor) if found.cursor else ""
    )


async def set_leverage(trader: Trader, request: pb.SetLeverageRequest) -> pb.SetLeverageResponse:
    _require(trader, pb.FEATURE_SET_LEVERAGE, "SetLeverage")
    leverage = decimals.parse("leverage", request.leverage)
    if request.margin_mode and pb.FEATURE_MARGIN_MODE not in trader.desk.features:
        raise invalid("margin_mode", "is not offered by this venue", pb.ERROR_REASON_UNSUPPORTED_OPTION)
    instrument = await _contract(trader, request.symbol)
    account = cast(SetLeverage, trader.desk.account)
    return pb.SetLeverageResponse(leverage=await account.set_leverage(instrument, leverage, request.margin_mode))


async def adjust_margin(trader: Trader, request: pb.AdjustMarginRequest) -> pb.AdjustMarginResponse:
    _require(trader, pb.FEATURE_ADJUST_MARGIN, "AdjustMargin")
    amount, side = decimals.parse("amount", request.amount, signed=True), request.position_side
    features = trader.desk.features
    if not side and pb.FEATURE_POSITION_SIDE in features and pb.FEATURE_ACCOUNT_MODES not in features:
        raise invalid("position_side", "is required: this venue holds long and short apart")
    instrument = await _contract(trader, request.symbol)

    async def send(permit: Permit) -> str:
        await cast(AdjustMargin, trader.desk.account).adjust_margin(instrument, side, amount, permit)
        return ""

    what = pb.AdjustMarginRequest(symbol=instrument.symbol, position_side=side, amount=amount)
    return pb.AdjustMarginResponse(operation=await trader.operations.once(request.request_id, what, send))


async def withdraw(trader: Trader, request: pb.WithdrawRequest) -> pb.WithdrawResponse:
    _require(trader, pb.FEATURE_WITHDRAW, "Withdraw")
    desk, amount = trader.desk, decimals.parse("amount", request.amount)
    for field in ("asset", "address"):
        if not getattr(request, field):
            raise invalid(field, "is required")
    allowed = desk.settings.withdrawals
    asset = next((name for name in allowed.addresses if name.casefold() == request.asset.casefold()), request.asset)

    def allow() -> None:
        if not allowed.enabled:
            problem = f"withdrawals are off for {desk.name}; its configuration must enable them"
        elif request.address not in allowed.addresses.get(asset, ()):
            problem = f"{quoted(request.address)} is not among {desk.name}'s withdrawal addresses for {quoted(asset)}"
        else:
            return
        raise GatewayError(pb.ERROR_REASON_WITHDRAWAL_NOT_ALLOWED, problem)

    async def send(permit: Permit) -> str:
        return await cast(Withdraw, desk.account).withdraw(asset, amount, request.address, permit)

    what = pb.WithdrawRequest(asset=asset.upper(), amount=amount, address=request.address)
    return pb.WithdrawResponse(operation=await trader.operations.once(request.request_id, what, send, allow))


def watch_account(trader: Trader, request: pb.WatchAccountRequest) -> AsyncIterator[pb.WatchAccountResponse]:
    return feed.watch(trader.desk, trader.sync, request.cursor)


def _require(trader: Trader, feature: pb.Feature, operation: str) -> None:
    if feature not in trader.desk.features:
        raise unsupported(operation)


async def _contract(trader: Trader, symbol: str) -> pb.Instrument:
    instrument = await trader.desk.venue.catalog.resolve(symbol)
    if instrument.kind == pb.INSTRUMENT_KIND_SPOT:
        raise invalid("symbol", f"must be a contract, and {instrument.symbol} is spot")
    return instrument


async def _asset(trader: Trader, spelling: str) -> str:
    """The venue's letter case for an asset, where an instrument shows it."""
    if len(spelling) > 64:
        raise invalid("asset", "is longer than 64 characters")
    instruments = await trader.desk.venue.catalog.all()
    names = (name for item in instruments for name in (item.base_asset, item.quote_asset))
    return spelling and next((name for name in names if name.casefold() == spelling.casefold()), spelling)
