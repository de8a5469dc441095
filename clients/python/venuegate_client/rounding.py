"""Fitting an amount to an instrument's tick or step. The arithmetic is in whole numbers, so it is exact."""

import enum
import math
import re
from decimal import Decimal
from fractions import Fraction

from venuegate_client import codec
from venuegate_client.gen.v1.api import Instrument

_PLAIN = re.compile(r"-?[0-9]{1,100}(\.[0-9]{1,100})?")


class Rounding(enum.Enum):
    DOWN = enum.auto()
    """To the multiple at or below the amount."""
    UP = enum.auto()
    """To the multiple at or above the amount."""
    NEAREST = enum.auto()
    """To the closer of the two, and up from halfway."""


def round_price(instrument: Instrument, price: codec.Amount, direction: Rounding) -> Decimal:
    """A multiple of the instrument's `tick_size`. If it states none, the price is left as it is."""
    return _round("price", price, instrument.tick_size, direction)


def round_quantity(instrument: Instrument, quantity: codec.Amount, direction: Rounding) -> Decimal:
    """A multiple of the instrument's `step_size`, which can be zero or less than its `min_quantity`."""
    return _round("quantity", quantity, instrument.step_size, direction)


def _round(name: str, amount: codec.Amount, increment: Decimal | None, direction: Rounding) -> Decimal:
    if not isinstance(direction, Rounding):
        raise TypeError(f"direction must be a Rounding, not {type(direction).__name__}")
    try:
        text = codec.plain(amount)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} {error}") from None
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{name} must be a decimal in plain notation, such as 0.25")
    if not increment:
        return Decimal(text)
    steps = Fraction(text) / Fraction(increment)
    if direction is Rounding.NEAREST:
        steps += Fraction(1, 2)
    count = math.ceil(steps) if direction is Rounding.UP else math.floor(steps)
    # Multiplying Decimals would round to the precision of the caller's context.
    whole, _, decimals = format(increment, "f").partition(".")
    return Decimal(f"{count * int(whole + decimals)}E-{len(decimals)}")
