"""Bybit: spot and linear perpetuals on one unified wallet, by its API v5."""

from decimal import Decimal

from msgspec.structs import replace

from venuegate.sandbox.engine.markets import SPOT_FUNDS, Fees, Market, standard_markets
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import POSITION_MODES, Login, Options, Venue
from venuegate.sandbox.venues.bybit import shapes
from venuegate.sandbox.venues.bybit.auth import KEY_PERMISSIONS
from venuegate.sandbox.venues.bybit.simulator import Bybit
from venuegate.sandbox.venues.entries import exchange_entry

_OPTIONS = {
    # The gateway's configuration.
    "adapter": ("bybit", "ccxt"),
    "market_type": ("both", "spot", "linear"),
    # The account.
    "position_mode": POSITION_MODES,
    "margin_mode": ("cross", "isolated", "portfolio"),
    "account_type": ("unified", "unified_1", "classic"),
    "key_type": ("hmac", "rsa"),
    "key_permissions": KEY_PERMISSIONS,
    "order_limits": ("default", "raised"),
    "disconnect_protection": ("off", "on"),
    "listings": ("few", "many"),
    # What Bybit's documents leave open.
    "matching": ("prompt", "late"),
    "want_of_funds": ("refused", "rejected"),
    "wrong_position_index": ("refused", "rejected"),
    "refusal_status": ("200", "400"),
    "expired_code": ("10002", "-1"),
    "client_id_memory": ("forever", "while_open"),
    "fired_stop_id": ("same", "new"),
    "late_cancel": ("unknown", "ended"),
    "linear_batch": ("20", "10"),
    "unknown_id": ("empty", "error"),
    "recent_orders": ("kept", "cleared"),
    "forced_orders": ("listed", "unlisted"),
    "history_time": ("created", "updated"),
    "trade_filter": ("exact", "with_forced"),
    "last_cursor": ("present", "empty"),
    "book_ids": ("consecutive", "jumping"),
    "replay": ("none", "recent"),
}
_LEAST_VALUE = Decimal(5)


def _listed(suffix: str, settle: str | None = None) -> list[Market]:
    markets = standard_markets(lambda base: f"{base.upper()}{suffix}", settle, settle or "USDT")
    # kPEPE is there to try very small prices, with orders of any size.
    return [
        replace(each, max_leverage=100, min_notional=Decimal(0) if each.base == "kPEPE" else _LEAST_VALUE)
        for each in markets
    ]


def _rules(options: Options) -> Rules:
    spot, linear = _listed("USDT"), _listed("USDT", "USDT") + _listed("PERP", "USDC")
    return Rules(
        # The control API takes a bare name to mean the first market that has it.
        markets=linear + spot if options["market_type"] == "linear" else spot + linear,
        fees=Fees(maker=Decimal("0.001"), taker=Decimal("0.001"), asset="received", rebate_in_spent=True),
        contract_fees=Fees(maker=Decimal("0.0002"), taker=Decimal("0.00055")),
        order_id=shapes.order_id,
        stop_id=shapes.order_id,
        child_client_id=lambda stop: stop.request.client_id,
        fill_id=shapes.fill_id,
        isolated=options["margin_mode"] == "isolated",
        liquidates=True,
        liquidates_at_bankruptcy=True,
        trims_closing=True,
        nets_margin=True,
    )


def _logins(suffix: str) -> list[Login]:
    funds = SPOT_FUNDS | {"USDC": SPOT_FUNDS["USDT"]}
    return [Login(f"bybit-demo{suffix}", f"bybit-demo-key{suffix}", f"sandbox-only-bybit{suffix}", funds)]


def _config(address: str, options: Options) -> dict[str, object]:
    return exchange_entry("bybit", address, options)


VENUE = Venue(rules=_rules, logins=_logins, simulator=Bybit, config=_config, options=_OPTIONS)
