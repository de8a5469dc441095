"""Binance: spot, or USD-M perpetuals, which have a host and a wallet of their own."""

from venuegate.adapter.protocol import Adapter
from venuegate.venues.binance import limits
from venuegate.venues.binance.settings import BinanceAccountSettings, BinanceSettings
from venuegate.venues.binance.venue import Binance

ADAPTER = Adapter(build=Binance, settings=BinanceSettings, limits=limits.ALL, account_settings=BinanceAccountSettings)
