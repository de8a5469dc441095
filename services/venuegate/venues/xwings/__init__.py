"""Xwings: white-label spot exchange software."""

from venuegate.adapter.protocol import Adapter
from venuegate.venues.xwings import endpoints, service
from venuegate.venues.xwings.settings import XwingsAccountSettings, XwingsSettings
from venuegate.venues.xwings.venue import Xwings

ADAPTER = Adapter(
    build=Xwings,
    settings=XwingsSettings,
    account_settings=XwingsAccountSettings,
    limits=endpoints.LIMITS,
    variants={"edition": ("page", "later")},
    own_service={"ListPnls": service.list_pnls},
)
