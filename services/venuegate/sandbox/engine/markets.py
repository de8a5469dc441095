"""What is traded, and the listings that every simulated venue shares."""

from collections.abc import Callable
from decimal import Context, Decimal
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

ZERO = Decimal(0)
ARITHMETIC = Context(prec=100)
"""Wide enough that sums and products of any accepted amounts are exact."""

FeeAsset = Literal["quote", "base", "received"]


def divide(dividend: Decimal, divisor: Decimal, places: int = 12) -> Decimal:
    """The engine's only rounding: margins, averages and inverse values need not end."""
    return ARITHMETIC.divide(dividend, divisor).quantize(Decimal(1).scaleb(-places), context=ARITHMETIC)


class Fees(Struct, frozen=True):
    """Rates as fractions; a negative one is a rebate. Contracts always pay in their settlement asset."""

    maker: Decimal
    taker: Decimal
    asset: FeeAsset = "quote"
    rebate_in_spent: bool = False
    """Whether a spot rebate is paid in the asset given away."""
    token: tuple[str, Decimal] | None = None
    """The exchange's own token and its price, where spot fees are paid in that instead."""


class Market(Struct, frozen=True, kw_only=True):
    """A spot pair, or a perpetual contract when `settle` is set. Quantities are in the venue's own unit."""

    name: str
    """The venue's spelling."""
    base: str
    quote: str = "USDT"
    settle: str | None = None
    multiplier: Decimal = Decimal(1)
    """Base asset in one linear contract; quote asset in one inverse contract."""
    tick: Decimal
    step: Decimal
    max_quantity: Decimal
    max_price: Decimal = Decimal(1_000_000)
    min_notional: Decimal = ZERO
    max_leverage: int = 125
    maintenance_rate: Decimal = Decimal("0.004")
    reference: Decimal
    """The price that the house first quotes around."""
    house_gap: Decimal
    """The distance between the house's levels, and from the reference to its best quotes."""
    house_size: Decimal

    @property
    def symbol(self) -> str:
        pair = f"{self.base}/{self.quote}"
        return f"{pair}:{self.settle}" if self.settle else pair

    @property
    def inverse(self) -> bool:
        return self.settle == self.base

    def in_contracts(self, size: Decimal) -> "Market":
        """The same market, counted in contracts of that much of the base asset."""
        step, largest, house_size = self.step / size, self.max_quantity / size, self.house_size / size
        return replace(self, multiplier=size, step=step, max_quantity=largest, house_size=house_size)

    def value(self, price: Decimal, quantity: Decimal) -> Decimal:
        """In the settlement asset; for spot, in the quote asset."""
        size = quantity * self.multiplier
        return divide(size, price) if self.inverse else size * price

    def average_price(self, value: Decimal, quantity: Decimal) -> Decimal:
        if not value or not quantity:
            return ZERO
        size = quantity * self.multiplier
        return divide(size, value, 8) if self.inverse else divide(value, size, 16)


_LISTINGS = (
    # base, tick, step, largest order, reference, house gap, house size
    ("BTC", "0.5", "0.001", "1000", "60000", "1", "5"),
    ("ETH", "0.01", "0.001", "10000", "3000", "0.1", "50"),
    ("LINK", "0.005", "0.01", "1000000", "20", "0.005", "5000"),
    ("kPEPE", "0.00000001", "1", "1000000000000", "0.00000017", "0.00000001", "10000000000"),
)

SPOT_FUNDS = {
    "USDT": Decimal(100_000_000),
    "BTC": Decimal(2_000),
    "ETH": Decimal(20_000),
    "LINK": Decimal(2_000_000),
    "kPEPE": Decimal(100_000_000_000),
}
CONTRACT_FUNDS = {"USDT": Decimal(100_000_000)}


def standard_markets(name: Callable[[str], str], settle: str | None = None, quote: str = "USDT") -> list[Market]:
    """BTC, ETH, LINK and kPEPE against `quote`. `name` spells a base asset's market as the venue does."""
    return [
        Market(
            name=name(base),
            base=base,
            quote=quote,
            settle=settle,
            tick=Decimal(tick),
            step=Decimal(step),
            max_quantity=Decimal(largest),
            reference=Decimal(reference),
            house_gap=Decimal(gap),
            house_size=Decimal(size),
        )
        for base, tick, step, largest, reference, gap, size in _LISTINGS
    ]
