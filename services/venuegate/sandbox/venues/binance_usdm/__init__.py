"""Binance USD-M: perpetuals that settle in USDT or USDC, on a host and a wallet of their own."""

import zlib
from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from venuegate.sandbox.engine.markets import CONTRACT_FUNDS, Fees, standard_markets
from venuegate.sandbox.engine.records import Order, OrderRequest
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import POSITION_MODES, Options, Venue
from venuegate.sandbox.venues.binance_common import registration
from venuegate.sandbox.venues.binance_usdm.simulator import Usdm

_MARKETS = [
    *standard_markets(lambda base: f"{base.upper()}USDT", "USDT"),
    *standard_markets(lambda base: f"{base.upper()}USDC", "USDC", "USDC")[:2],
]
_IN_THOUSANDS = replace(_MARKETS[2], name="1000SHIBUSDT", base="1000SHIB")
_OPTIONS = {
    "listings": ("standard", "with_1000shib"),
    "position_mode": POSITION_MODES,
    "margin_mode": ("cross", "isolated"),
    "assets_mode": ("single", "multi"),
    "unfillable": ("refused", "refused_but_kept", "expired"),
    "stop_as_order": ("-4120", "-1116"),
    "fired_client_id": ("same", "generated"),
    "fired_stop_open": ("no", "yes"),
    "countdown_stops": ("kept", "cancelled"),
    "commission_sign": ("charge_positive", "charge_negative"),
    "margin_balance": ("with_profit", "wallet_only"),
    "forced_execution": ("CALCULATED", "TRADE"),
    "all_orders_symbol": ("required", "optional"),
    "fill_months": ("3", "6"),
    "unnamed_events": ("all", "none"),
}


def _stop_id(number: int, request: OrderRequest, now: int) -> str:
    """A stop is asked for without its symbol, so each symbol counts within a range of its own."""
    return str((1000 + zlib.crc32(request.symbol.encode()) % 8000) * 10**12 + number)


def _rules(options: Options) -> Rules:
    def child_client_id(stop: Order) -> str:
        return stop.request.client_id if options["fired_client_id"] == "same" else ""

    markets = _MARKETS if options["listings"] == "standard" else [*_MARKETS, _IN_THOUSANDS]
    return Rules(
        markets=registration.with_minimum_notional(markets),
        fees=Fees(maker=Decimal("0.0002"), taker=Decimal("0.0005")),
        order_id=lambda number, *_: str(8_000_000_000 + number),
        per_symbol_ids=True,
        stop_id=_stop_id,
        child_client_id=child_client_id,
        forced_client_id=lambda why, number: "adl_autoclose" if why == "adl" else f"autoclose-{number}",
        liquidates=True,
        liquidation_fee=Decimal("0.003"),
        trims_closing=True,
        nets_margin=True,
        isolated=options["margin_mode"] == "isolated",
        expires=True,
    )


VENUE = Venue(
    rules=_rules,
    logins=partial(registration.logins, "binance-usdm", CONTRACT_FUNDS | {"USDC": CONTRACT_FUNDS["USDT"]}),
    simulator=Usdm,
    config=partial(registration.config, "linear"),
    options=registration.OPTIONS | _OPTIONS,
)
