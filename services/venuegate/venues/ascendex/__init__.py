"""AscendEX: spot, on cash and cross-margin accounts."""

from venuegate.adapter.protocol import Adapter
from venuegate.adapter.settings import HostedSettings
from venuegate.venues.ascendex import endpoints, service
from venuegate.venues.ascendex.settings import AscendexAccountSettings
from venuegate.venues.ascendex.venue import Ascendex

ADAPTER = Adapter(
    build=Ascendex,
    settings=HostedSettings,
    limits=endpoints.LIMITS,
    account_settings=AscendexAccountSettings,
    own_service={
        "GetUserInfo": service.get_user_info,
        "GetMarginRisk": service.get_margin_risk,
        "Transfer": service.transfer,
        "GetBalanceSnapshot": service.get_balance_snapshot,
        "ListBalanceEvents": service.list_balance_events,
        "ReconcileBalances": service.reconcile_balances,
    },
)
