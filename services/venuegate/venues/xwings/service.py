"""venuegate.xwings.v1.XwingsService."""

from venuegate.adapter.catalog import asset
from venuegate.adapter.protocol import OwnCall
from venuegate.gen.xwings.v1 import xwings_pb2 as own
from venuegate.kit.times import timestamp
from venuegate.venues.xwings.account import XwingsAccount


async def list_pnls(request: own.ListPnlsRequest, call: OwnCall) -> own.ListPnlsResponse:
    account: XwingsAccount = call.account
    return own.ListPnlsResponse(
        pnls=[
            own.Pnl(
                asset=asset(row.asset),
                valuation_asset=asset(row.pnl_base_asset),
                balance=row.balance,
                cost_basis=row.cost_basis,
                previous_day_pnl=row.previous_day_pnl,
                realized_pnl=row.realized_pnl,
                update_time=timestamp(row.last_modified_time),
            )
            for row in sorted(await account.pnls(), key=lambda row: row.asset)
        ]
    )
