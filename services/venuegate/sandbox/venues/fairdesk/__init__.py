"""Fairdesk: USDT perpetuals, hedged by default."""

import base64
from decimal import Decimal

from msgspec.structs import replace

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


def _rules(options: Options) -> Rules:
    if options["trade_ids"] == "shared":
        return replace(_RULES, fill_id=lambda fill: str(30_000_000 + fill.trade_id))
    return _RULES


def _logins(suffix: str) -> list[Login]:
    # The question marks encode to characters that only the URL-safe alphabet has.
    secret = base64.urlsafe_b64encode(f"sandbox-only??????{suffix}".encode()).decode()
    return [Login(f"fairdesk-demo{suffix}", f"fairdesk-demo-key{suffix}", secret, CONTRACT_FUNDS)]


def _config(address: str, options: Options) -> dict[str, object]:
    shared = {key: options[key] for key in ("edition", "secret_encoding") if options.get(key, "both") != "both"}
    return {"rest_url": f"http://{address}", "ws_url": f"ws://{address}/ws", **shared}


VENUE = Venue(
    rules=_rules,
    logins=_logins,
    simulator=Fairdesk,
    config=_config,
    options={
        "edition": ("page", "later", "both"),
        "secret_encoding": ("base64url", "raw"),
        "market_routes": ("served", "absent"),
        "public_cache": ("none", "stale"),
        "trade_ids": ("by_side", "shared"),
        "time_ranges": ("inclusive", "exclusive"),
        "ticker_frames": ("first_edition", "page"),
    },
)
