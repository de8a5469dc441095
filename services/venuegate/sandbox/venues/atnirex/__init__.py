"""ATNirex: linear and inverse perpetuals, sized in contracts, with long and short held apart."""

from decimal import Decimal

from venuegate.sandbox.engine.markets import CONTRACT_FUNDS, Fees, Market, standard_markets
from venuegate.sandbox.engine.rules import Rules
from venuegate.sandbox.simulator import Login, Venue
from venuegate.sandbox.venues.atnirex.shapes import FIRST_FILL_ID, FIRST_ORDER_ID
from venuegate.sandbox.venues.atnirex.simulator import Atnirex

_MULTIPLIERS = {"BTC": Decimal("0.001"), "ETH": Decimal("0.01"), "LINK": Decimal("0.1"), "kPEPE": Decimal(1)}
_INVERSE = Market(
    name="BTC-PERP-REV",
    base="BTC",
    quote="USD",
    settle="BTC",
    multiplier=Decimal(10),
    tick=Decimal("0.5"),
    step=Decimal(1),
    max_quantity=Decimal(1_000_000),
    reference=Decimal(60_000),
    house_gap=Decimal(1),
    house_size=Decimal(30_000),
)
_LINEAR = standard_markets(lambda base: f"{base}-PERP-USDT", settle="USDT")
_RULES = Rules(
    markets=[*(each.in_contracts(_MULTIPLIERS[each.base]) for each in _LINEAR), _INVERSE],
    fees=Fees(maker=Decimal("0.0002"), taker=Decimal("0.0006")),
    order_id=lambda number, *_: str(FIRST_ORDER_ID + number),
    fill_id=lambda fill: str(FIRST_FILL_ID + fill.sequence),
    hedged=True,
    isolated=True,
)


def _logins(suffix: str) -> list[Login]:
    funds = CONTRACT_FUNDS | {"BTC": Decimal(2_000)}
    return [Login(f"atnirex-demo{suffix}", f"atnirex-demo-key{suffix}", f"atnirex-sandbox-only{suffix}", funds)]


VENUE = Venue(
    rules=lambda _: _RULES,
    logins=_logins,
    simulator=Atnirex,
    config=lambda address, _: {"rest_url": f"http://{address}", "ws_url": f"ws://{address}"},
    options={"described_by": ("family", "page")},
)
