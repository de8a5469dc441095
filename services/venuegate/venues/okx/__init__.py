"""OKX: spot and linear perpetuals, on one wallet."""

from venuegate.adapter.protocol import Adapter
from venuegate.venues.okx import endpoints
from venuegate.venues.okx.settings import OkxAccountSettings, OkxSettings
from venuegate.venues.okx.venue import Okx

ADAPTER = Adapter(build=Okx, settings=OkxSettings, limits=endpoints.LIMITS, account_settings=OkxAccountSettings)
