"""The demo users, the options and the gateway settings that both markets have."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from msgspec.structs import replace

from venuegate.sandbox.engine.markets import Market
from venuegate.sandbox.simulator import Login, Options
from venuegate.sandbox.venues.entries import exchange_entry

OPTIONS = {
    "adapter": ("binance", "ccxt"),
    "key_type": ("hmac", "ed25519", "rsa"),
    "permissions": ("trade", "withdraw", "read_only", "portfolio_margin"),
    "wallet_api": ("served", "absent"),
    "bans": ("persistent", "at_once", "never"),
    "pings": ("documented", "fast"),
    "reused_client_id": ("latest", "earliest"),
    "history_time": ("created", "updated"),
    "held_cancel": ("unchanged", "timeout"),
}


def with_minimum_notional(markets: Sequence[Market]) -> list[Market]:
    """kPEPE has none, so that it can be traded in the tiniest amounts."""
    return [market if market.base == "kPEPE" else replace(market, min_notional=Decimal(5)) for market in markets]


def logins(venue: str, funds: Mapping[str, Decimal], suffix: str) -> list[Login]:
    return [Login(f"{venue}-demo{suffix}", f"{venue}-demo-key{suffix}", f"sandbox-only-{venue}{suffix}", funds)]


def config(market_type: str, address: str, options: Options) -> dict[str, object]:
    chosen = {
        "adapter": OPTIONS["adapter"][0],
        **options,
        **({} if market_type == "spot" else {"market_type": market_type}),
    }
    return {"adapter": "binance"} | exchange_entry("binance", address, chosen)
