"""Fairdesk: USDT perpetuals, hedged by default."""

import base64
from decimal import Decimal

from venuegate.sandbox.engine.markets import CONTRACT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import Login, Options, Venue
from venuegate.sandbox.venues.fairdesk.shapes import fill_id
from venuegate.sandbox.venues.fairdesk.simulator import Fairdesk

_RULES = Rules(
    markets=standard_markets(lambda base: f"{base.lower()}usdt", settle="USDT"),
    fees=Fees(maker=Decimal("0.0002"), taker=Decimal("0.0004")),
    order_id=lambda number, *_: str(7_000_000_000 + number),
    fill_id=lambda fill: str(fill_id(fill)),
    hedged=True,
    expires=True,
)


def _logins(suffix: str) -> list[Login]:
    # The question marks encode to characters that only the URL-safe alphabet has.
    secret = base64.urlsafe_b64encode(f"sandbox-only??????{suffix}".encode()).decode()
    return [Login(f"fairdesk-demo{suffix}", f"fairdesk-demo-key{suffix}", secret, CONTRACT_FUNDS)]


def _config(address: str, options: Options) -> dict[str, object]:
    shared = {key: value for key, value in options.items() if value != "both"}
    return {"rest_url": f"http://{address}", "ws_url": f"ws://{address}/ws", **shared}


VENUE = Venue(
    rules=lambda _: _RULES,
    logins=_logins,
    simulator=Fairdesk,
    config=_config,
    options={"edition": ("page", "later", "both"), "secret_encoding": ("base64url", "raw")},
)
