"""Binance spot."""

from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import Options, Venue
from venuegate.sandbox.venues.binance.simulator import Spot
from venuegate.sandbox.venues.binance_common import registration

# A state file of format 1 was written under these, and replays only under them.
_RELEASED = Rules(
    markets=standard_markets(lambda base: f"{base.upper()}USDT"),
    fees=Fees(maker=Decimal("0.001"), taker=Decimal("0.001"), asset="received"),
    order_id=lambda number, *_: str(4_000_000_000 + number),
    expires=True,
)


def _rules(options: Options) -> Rules:
    markets = registration.with_minimum_notional(_RELEASED.markets)
    fees = replace(_RELEASED.fees, token=("BNB", Decimal(500)) if options["fee_asset"] == "BNB" else None)
    return replace(_RELEASED, markets=markets, fees=fees, per_symbol_ids=True, released=_RELEASED)


VENUE = Venue(
    rules=_rules,
    logins=partial(registration.logins, "binance", SPOT_FUNDS | {"BNB": Decimal(10_000)}),
    simulator=Spot,
    config=partial(registration.config, "spot"),
    options=registration.OPTIONS | {"cancel_all_of_none": ("refused", "empty"), "fee_asset": ("received", "BNB")},
)
