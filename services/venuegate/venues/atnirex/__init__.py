"""ATNirex: linear and inverse perpetuals, sized in contracts, with long and short held apart."""

from venuegate.adapter.protocol import Adapter
from venuegate.adapter.settings import HostedSettings
from venuegate.venues.atnirex import endpoints, service
from venuegate.venues.atnirex.settings import AtnirexAccountSettings
from venuegate.venues.atnirex.venue import Atnirex

ADAPTER = Adapter(
    build=Atnirex,
    settings=HostedSettings,
    account_settings=AtnirexAccountSettings,
    limits=endpoints.LIMITS,
    own_service={
        "GetBrokerInfo": service.get_broker_info,
        "ListContractSummaries": service.list_contract_summaries,
        "ListIndexPrices": service.list_index_prices,
        "GetMergedOrderBook": service.get_merged_order_book,
        "ListPositionDetails": service.list_position_details,
        "ListPositionRiskLimits": service.list_position_risk_limits,
        "SetPositionRiskLimit": service.set_position_risk_limit,
    },
)
