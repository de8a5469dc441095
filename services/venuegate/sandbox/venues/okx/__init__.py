"""OKX: spot pairs and perpetual swaps on one wallet. Swaps are sized in contracts."""

from decimal import Decimal

from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import POSITION_MODES, Login, Options, Venue
from venuegate.sandbox.venues.entries import exchange_entry
from venuegate.sandbox.venues.okx import ids, instruments
from venuegate.sandbox.venues.okx.modes import LEVELS, PERMISSIONS
from venuegate.sandbox.venues.okx.simulator import Okx

_OPTIONS = {
    # How the gateway is configured.
    "adapter": ("okx", "ccxt"),
    "market_type": ("both", "spot", "linear"),
    # How the account and its API key are set up.
    "environment": ("live", "demo"),
    "account_level": tuple(LEVELS),
    "position_mode": POSITION_MODES,
    "permissions": tuple(PERMISSIONS),
    # What OKX does in more than one way, or does not say.
    "archive": ("omits_unfilled", "keeps_unfilled"),
    "cash_balance": ("settled", "with_unrealized"),
    "changes": ("at_once", "late"),
    "contracts": ("fractional", "whole", "multiplied"),
    "countdown": ("spares_stops", "cancels_stops"),
    "expired": ("50036", "50037"),
    "greeting": ("none", "notice"),
    "page_start": ("cursor", "cursor_or_time", "newest"),
    "price_band": ("off", "on"),
    "pushes": ("once", "repeated"),
    "row_order": ("newest_first", "oldest_first"),
    "socket_orders": ("by_code", "by_name_too"),
    "stale_writes": ("refused", "carried_out"),
    "throttle": ("http_429", "http_200"),
}


def _rules(options: Options) -> Rules:
    return Rules(
        markets=instruments.markets(options["contracts"]),
        fees=Fees(maker=Decimal("0.0008"), taker=Decimal("0.001"), asset="received", rebate_in_spent=True),
        contract_fees=Fees(maker=Decimal("0.0002"), taker=Decimal("0.0005")),
        order_id=lambda number, *_: str(ids.ORDERS.of(number)),
        stop_id=lambda number, *_: str(ids.STOPS.of(number)),
        fill_id=ids.trade_id,
        per_symbol_trade_ids=True,
        liquidates=True,
        nets_margin=True,
        trims_closing=True,
    )


def _logins(suffix: str) -> list[Login]:
    funds = SPOT_FUNDS | {"USDC": SPOT_FUNDS["USDT"]}
    passcode = {"passcode": f"okx-passphrase{suffix}"}
    return [Login(f"okx-demo{suffix}", f"okx-demo-key{suffix}", f"sandbox-only-okx{suffix}", funds, passcode)]


def _config(address: str, options: Options) -> dict[str, object]:
    demo = {"demo": True} if options.get("environment") == "demo" else {}
    return exchange_entry("okx", address, options) | demo


VENUE = Venue(rules=_rules, logins=_logins, simulator=Okx, config=_config, options=_OPTIONS)
