"""AscendEX: cash and cross-margin spot. Each user has one key and two wallets."""

import hashlib
from decimal import Decimal

from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import Login, Options, Venue
from venuegate.sandbox.venues.ascendex.simulator import Ascendex


def _rules(options: Options) -> Rules:
    return Rules(
        markets=standard_markets(lambda base: f"{base}/USDT"),
        fees=Fees(maker=Decimal("0.001"), taker=Decimal("0.002")),
        order_id=lambda number, _, now: f"r{now:011x}U0000000000{number:09}",
        fill_id=lambda fill: str(fill.sequence),
    )


def _logins(suffix: str) -> list[Login]:
    # 64 letters and digits: some clients decode the secret as Base64.
    key, secret = f"ascendex-demo-key{suffix}", hashlib.sha256(f"sandbox-only-ascendex{suffix}".encode()).hexdigest()
    return [
        Login(f"ascendex-demo{suffix}", key, secret, SPOT_FUNDS, {"category": "cash"}, age_days=2),
        Login(f"ascendex-margin-demo{suffix}", key, secret, SPOT_FUNDS, {"category": "margin"}, Decimal(4), 2),
    ]


def _config(address: str, options: Options) -> dict[str, object]:
    return {"rest_url": f"http://{address}", "ws_url": f"ws://{address}"}


VENUE = Venue(rules=_rules, logins=_logins, simulator=Ascendex, config=_config)
