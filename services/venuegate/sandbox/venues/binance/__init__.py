"""Binance: the part of its spot protocol that ccxt needs in order to trade."""

from decimal import Decimal
from importlib.util import find_spec

from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.matcher import Rules
from venuegate.sandbox.simulator import Login, Options, Venue
from venuegate.sandbox.venues.binance.simulator import Binance

_RULES = Rules(
    markets=standard_markets(lambda base: f"{base.upper()}USDT"),
    fees=Fees(maker=Decimal("0.001"), taker=Decimal("0.001"), asset="received"),
    order_id=lambda number, *_: str(4_000_000_000 + number),
    expires=True,
)


def _logins(suffix: str) -> list[Login]:
    return [Login(f"binance-demo{suffix}", f"binance-demo-key{suffix}", f"sandbox-only-binance{suffix}", SPOT_FUNDS)]


def _config(address: str, options: Options) -> dict[str, object]:
    return {
        "adapter": "ccxt",
        "exchange": "binance",
        "rest_url": f"http://{address}",
        "ws_url": f"ws://{address}",
        "asset_names": {"KPEPE": "kPEPE"},  # ccxt puts every name in upper case.
    }


VENUE = Venue(
    rules=lambda _: _RULES,
    logins=_logins,
    simulator=Binance,
    config=_config,
    by_default=find_spec("ccxt") is not None,
)
