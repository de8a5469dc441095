"""BitAsset: spot, over REST alone, with no client order id."""

from decimal import Decimal

from msgspec.structs import replace

from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import Login, Options, Venue
from venuegate.sandbox.venues.bitasset.shapes import places
from venuegate.sandbox.venues.bitasset.simulator import PREFIX, BitAsset


def _rules(options: Options) -> Rules:
    # The venue states a tick as a count of decimals, so each is a power of ten.
    markets = standard_markets(lambda base: f"{base}-USDT")
    return Rules(
        markets=[replace(market, tick=Decimal(1).scaleb(-places(market.tick))) for market in markets],
        fees=Fees(maker=Decimal("0.001"), taker=Decimal("0.002")),
        order_id=lambda number, _request, _now: str(1_700_000_000_000_000 + number),
    )


def _logins(suffix: str) -> list[Login]:
    return [Login(f"bitasset-demo{suffix}", f"bitasset-demo-key{suffix}", f"sandbox-only-bitasset{suffix}", SPOT_FUNDS)]


def _config(address: str, options: Options) -> dict[str, object]:
    return {"rest_url": f"http://{address}{PREFIX}"}


VENUE = Venue(
    rules=_rules,
    logins=_logins,
    simulator=BitAsset,
    config=_config,
    options={"ticker_time": ("milliseconds", "microseconds")},
)
