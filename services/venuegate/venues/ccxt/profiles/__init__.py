"""The exchanges of which more is known than ccxt declares. Nothing here imports ccxt."""

from venuegate.adapter.settings import MarketType
from venuegate.venues.ccxt.profiles import binance, bybit, coinbase, kraken, okx
from venuegate.venues.ccxt.profiles.profile import Params, Profile, Row

__all__ = ["LINEAR_PROFILES", "PROFILES", "Params", "Profile", "Row", "profile_for"]

_OKX_SITES = ("okx", "myokx", "okxus")

PROFILES = {
    **dict.fromkeys(("binance", "binanceus"), binance.SPOT),
    **dict.fromkeys(_OKX_SITES, okx.SPOT),
    "bybit": bybit.SPOT,
    "coinbase": coinbase.SPOT,
    "kraken": kraken.SPOT,
}
LINEAR_PROFILES = {
    **dict.fromkeys(("binance", "binanceusdm"), binance.LINEAR),
    **dict.fromkeys(_OKX_SITES, okx.LINEAR),
    "bybit": bybit.LINEAR,
    "coinbase": coinbase.LINEAR,
}


def profile_for(exchange: str, market_type: MarketType) -> Profile:
    return (LINEAR_PROFILES if market_type == "linear" else PROFILES).get(exchange) or Profile()
