"""Xwings: spot. Its two editions differ in signature, path prefix, instrument ids and some shapes."""

import base64
import uuid
from decimal import Decimal

from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import Login, Options, Venue
from venuegate.sandbox.venues.xwings.simulator import Xwings


def _rules(options: Options) -> Rules:
    separator = "/" if options["edition"] == "later" else ""
    return Rules(
        markets=standard_markets(lambda base: f"{base}{separator}USDT"),
        fees=Fees(maker=Decimal("0.001"), taker=Decimal("0.002")),
        order_id=lambda number, _, now: str(uuid.uuid5(uuid.NAMESPACE_OID, f"{number}.{now}")),
    )


def _logins(suffix: str) -> list[Login]:
    secret = base64.b64encode(f"sandbox-only-xwings{suffix}".encode()).decode()
    passcode = {"passcode": f"xwings-demo-passcode{suffix}"}
    return [Login(f"xwings-demo{suffix}", f"xwings-demo-key{suffix}", secret, SPOT_FUNDS, passcode)]


def _config(address: str, options: Options) -> dict[str, object]:
    path = "/ws" if options.get("edition") == "later" else "/"
    edition = {"edition": options["edition"]} if "edition" in options else {}
    return {"rest_url": f"http://{address}", "ws_url": f"ws://{address}{path}", **edition}


VENUE = Venue(
    rules=_rules,
    logins=_logins,
    simulator=Xwings,
    config=_config,
    options={"edition": ("page", "later"), "largest_page": ("1000", "50")},
)
