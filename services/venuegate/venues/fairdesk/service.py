"""venuegate.fairdesk.v1.FairdeskService."""

from venuegate.adapter.protocol import OwnCall
from venuegate.gen.fairdesk.v1 import fairdesk_pb2 as own
from venuegate.venues.fairdesk.account import FairdeskAccount
from venuegate.venues.fairdesk.venue import Fairdesk


async def list_symbol_configs(request: own.ListSymbolConfigsRequest, call: OwnCall) -> own.ListSymbolConfigsResponse:
    venue: Fairdesk = call.venue
    account: FairdeskAccount = call.account
    wanted = (await venue.catalog.resolve(request.symbol)).symbol if request.symbol else ""
    configs = [
        own.SymbolConfig(
            symbol=venue.catalog.named(row.symbol).symbol,
            cross_leverage=row.cross_leverage,
            isolated_leverage=row.isolated_leverage,
            maker_fee_rate=row.maker_fee_rate,
            taker_fee_rate=row.taker_fee_rate,
        )
        for row in await account.symbol_configs()
    ]
    chosen = (config for config in configs if wanted in ("", config.symbol))
    return own.ListSymbolConfigsResponse(configs=sorted(chosen, key=lambda config: config.symbol))


async def get_account_totals(request: own.GetAccountTotalsRequest, call: OwnCall) -> own.GetAccountTotalsResponse:
    account: FairdeskAccount = call.account
    totals = await account.totals()
    return own.GetAccountTotalsResponse(
        margin_balance_usd=totals.margin_balance_usd,
        margin_balance_btc=totals.margin_balance_btc,
        balance=totals.total_account_balance,
        unrealized_pnl=totals.total_un_realized_pnl,
    )
