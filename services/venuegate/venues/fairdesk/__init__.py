"""Fairdesk: USDT perpetuals, on hedged accounts."""

from venuegate.adapter.protocol import Adapter
from venuegate.venues.fairdesk import endpoints, service
from venuegate.venues.fairdesk.settings import FairdeskSettings
from venuegate.venues.fairdesk.venue import Fairdesk

ADAPTER = Adapter(
    build=Fairdesk,
    settings=FairdeskSettings,
    limits=endpoints.LIMITS,
    variants={"edition": ("page", "later"), "secret_encoding": ("base64url", "raw")},
    own_service={"ListSymbolConfigs": service.list_symbol_configs, "GetAccountTotals": service.get_account_totals},
)
