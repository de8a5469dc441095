"""Bybit: spot and linear perpetuals, on one unified account."""

from venuegate.adapter.protocol import Adapter
from venuegate.venues.bybit import endpoints
from venuegate.venues.bybit.settings import BybitAccountSettings, BybitSettings
from venuegate.venues.bybit.venue import Bybit

ADAPTER = Adapter(build=Bybit, settings=BybitSettings, limits=endpoints.LIMITS, account_settings=BybitAccountSettings)
