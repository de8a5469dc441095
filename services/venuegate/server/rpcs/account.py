from collections.abc import AsyncIterator, Callable
from typing import Any, cast

from venuegate.adapter.gaps import Gaps
from venuegate.adapter.protocol import AdjustMargin, Ledger, LedgerQuery, SetLeverage
from venuegate.gen import pb
from venuegate.kit import decimals, times
from venuegate.kit.context import deadline
from venuegate.kit.errors import invalid, unsupported
from venuegate.kit.permit import Permit
from venuegate.orders.account import AccountOrders
from venuegate.orders.commands.watch import watch
from venuegate.orders.sync import holdings
from venuegate.server.pages import Page

_LONGEST_REFERENCE = 200


async def list_balances(orders: AccountOrders, request: pb.ListBalancesRequest) -> pb.ListBalancesResponse:
    page = Page(request)
    balances, token = page.of(await holdings.balances(orders.context), lambda balance: balance.asset)
    return pb.ListBalancesResponse(balances=balances, next_page_token=token)


async def list_positions(orders: AccountOrders, request: pb.ListPositionsRequest) -> pb.ListPositionsResponse:
    page, symbol = Page(request), await orders.context.canonical(request.symbol)
    held = [position for position in await holdings.positions(orders.context) if symbol in ("", position.symbol)]
    positions, token = page.of(held, lambda p: f"{p.symbol} {p.side} {p.margin_mode}")
    return pb.ListPositionsResponse(positions=positions, next_page_token=token)


async def list_ledger_entries(
    orders: AccountOrders, request: pb.ListLedgerEntriesRequest
) -> pb.ListLedgerEntriesResponse:
    _require(orders, pb.FEATURE_LEDGER, "ListLedgerEntries")
    context, page = orders.context, Page(request)
    start, end = times.millis(request.start_time), times.millis(request.end_time)
    if request.type not in pb.LedgerEntryType.values():
        raise invalid("type", "is not a known type of ledger entry")
    if len(request.reference_id) > _LONGEST_REFERENCE:
        raise invalid("reference_id", f"must have at most {_LONGEST_REFERENCE} characters")
    asset, symbol, gaps = await _asset(orders, request.asset), await context.canonical(request.symbol), Gaps()
    query = LedgerQuery(
        asset, start or None, end or None, page.size, page.numbers(), gaps, symbol, request.type, request.reference_id
    )
    await context.venue.clock.ready()
    try:
        found = await cast(Ledger, context.account).ledger(query)
    except (ValueError, IndexError):
        if page.first:
            raise
        raise invalid("page_token", "has been altered") from None
    entries = [
        entry
        for entry in found.entries
        if query.asset.casefold() in ("", entry.asset.casefold())
        and symbol in ("", entry.symbol)
        and query.type in (pb.LEDGER_ENTRY_TYPE_UNSPECIFIED, entry.type)
        and query.reference_id in ("", entry.reference_id)
        and start <= times.millis(entry.time) < (end or times.LATEST)
    ]
    return pb.ListLedgerEntriesResponse(
        entries=entries,
        next_page_token=page.token(*found.cursor) if found.cursor else "",
        gaps=[
            pb.HistoryGap(problem=gap.problem, symbol=gap.symbol, time=times.timestamp(gap.time_ms or times.now_ms()))
            for gap in gaps.found
        ],
    )


async def set_leverage(orders: AccountOrders, request: pb.SetLeverageRequest) -> pb.SetLeverageResponse:
    _require(orders, pb.FEATURE_SET_LEVERAGE, "SetLeverage")
    leverage = decimals.parse("leverage", request.leverage)
    if request.margin_mode and pb.FEATURE_MARGIN_MODE not in orders.context.features:
        raise invalid("margin_mode", "is not offered by this venue", pb.ERROR_REASON_UNSUPPORTED_OPTION)
    instrument = await _contract(orders, request.symbol)
    account = cast(SetLeverage, orders.context.account)
    return pb.SetLeverageResponse(leverage=await account.set_leverage(instrument, leverage, request.margin_mode))


async def adjust_margin(orders: AccountOrders, request: pb.AdjustMarginRequest) -> pb.AdjustMarginResponse:
    _require(orders, pb.FEATURE_ADJUST_MARGIN, "AdjustMargin")
    amount, side = decimals.parse("amount", request.amount, signed=True), request.position_side
    features = orders.context.features
    if not side and pb.FEATURE_POSITION_SIDE in features and pb.FEATURE_ACCOUNT_MODES not in features:
        raise invalid("position_side", "is required: this venue holds long and short apart")
    instrument = await _contract(orders, request.symbol)

    async def send(permit: Permit) -> str:
        await cast(AdjustMargin, orders.context.account).adjust_margin(instrument, side, amount, permit)
        return ""

    what = pb.AdjustMarginRequest(symbol=instrument.symbol, position_side=side, amount=amount)
    return pb.AdjustMarginResponse(
        operation=await orders.funds.once(request.request_id, what, send, deadline=deadline.get())
    )


async def withdraw(orders: AccountOrders, request: pb.WithdrawRequest) -> pb.WithdrawResponse:
    _require(orders, pb.FEATURE_WITHDRAW, "Withdraw")
    amount = decimals.parse("amount", request.amount)
    for field in ("asset", "address"):
        if not getattr(request, field):
            raise invalid(field, "is required")
    operation = await orders.funds.withdraw(request.request_id, request.asset, amount, request.address, deadline.get())
    return pb.WithdrawResponse(operation=operation)


def watch_account(orders: AccountOrders, request: pb.WatchAccountRequest) -> AsyncIterator[pb.WatchAccountResponse]:
    return watch(orders.context, request.cursor)


def _require(orders: AccountOrders, feature: pb.Feature, operation: str) -> None:
    if feature not in orders.context.features:
        raise unsupported(operation)


async def _contract(orders: AccountOrders, symbol: str) -> pb.Instrument:
    instrument = await orders.context.venue.catalog.resolve(symbol)
    if instrument.kind == pb.INSTRUMENT_KIND_SPOT:
        raise invalid("symbol", f"must be a contract, and {instrument.symbol} is spot")
    return instrument


async def _asset(orders: AccountOrders, spelling: str) -> str:
    """The venue's letter case for an asset, where an instrument shows it."""
    if len(spelling) > 64:
        raise invalid("asset", "is longer than 64 characters")
    instruments = await orders.context.venue.catalog.all()
    names = (name for item in instruments for name in (item.base_asset, item.quote_asset))
    return spelling and next((name for name in names if name.casefold() == spelling.casefold()), spelling)


HANDLERS: dict[str, Callable[[Any, Any], Any]] = {
    "ListBalances": list_balances,
    "ListPositions": list_positions,
    "ListLedgerEntries": list_ledger_entries,
    "SetLeverage": set_leverage,
    "AdjustMargin": adjust_margin,
    "Withdraw": withdraw,
    "WatchAccount": watch_account,
}
