"""Exact amounts. They travel as plain strings with no trailing zeros, so equal amounts are equal strings."""

import re
from decimal import Context, Decimal
from functools import lru_cache

from venuegate.kit.errors import bad_reply, invalid, quoted

MAX_DIGITS = 40

# The default context keeps 28 digits and would round a product of two long amounts.
_EXACT = Context(prec=400)
_QUOTIENT = Context(prec=28)
_PLAIN = re.compile(r"(-?)([0-9]*)(?:\.([0-9]*))?")
_CANONICAL = re.compile(r"[1-9][0-9]*|(?:0|[1-9][0-9]*)\.[0-9]*[1-9]")  # Above zero, and already in our form.
_MAX_EXPONENT = 80

Number = str | int | Decimal


def plain(value: Decimal) -> str:
    if not value.is_finite() or (value and abs(value.adjusted()) > _MAX_EXPONENT):
        raise bad_reply("an amount is not a finite number of a usable size")
    if not value:
        return "0"
    text = format(value, "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def parse(field: str, text: str, *, signed: bool = False) -> str:
    """Check a caller's amount. It must be above zero, or with `signed` merely not zero."""
    if len(text) <= MAX_DIGITS and _CANONICAL.fullmatch(text):
        return text
    if not text:
        raise invalid(field, 'is required: a decimal string such as "0.01"')
    match = _PLAIN.fullmatch(text)
    if match is None or not (match[2] or match[3]):
        raise invalid(field, f'must be a decimal in plain notation, such as "0.01", not {quoted(text)}')
    sign, whole, fraction = match[1], match[2], match[3] or ""
    if len(whole) + len(fraction) > MAX_DIGITS:
        raise invalid(field, f"has more than {MAX_DIGITS} digits")
    whole, fraction = whole.lstrip("0"), fraction.rstrip("0")
    if not (whole or fraction) or (sign and not signed):
        raise invalid(field, f"must {'not be' if signed else 'be above'} zero, but is {text}")
    return f"{sign}{whole or '0'}.{fraction}" if fraction else sign + whole


@lru_cache(maxsize=4096)  # An instrument's rules and the prices near the market come again and again.
def number(value: Number) -> Decimal:
    """An amount for comparing. An unset one counts as zero."""
    return Decimal(value or 0)


def add(*values: Number) -> str:
    total = Decimal(0)
    for value in values:
        total = _EXACT.add(total, number(value))
    return plain(total)


def subtract(left: Number, right: Number) -> str:
    return plain(_EXACT.subtract(number(left), number(right)))


def multiply(left: Number, right: Number) -> str:
    return plain(_EXACT.multiply(number(left), number(right)))


def divide(left: Number, right: Number) -> str:
    """Exact where the quotient ends. Otherwise, as for a mean price, to 28 significant digits."""
    dividend, divisor = number(left), number(right)
    if not divisor:
        raise bad_reply("an amount that must not be zero is zero")
    quotient = _EXACT.divide(dividend, divisor)
    if len(quotient.as_tuple().digits) > _EXACT.prec // 2:
        quotient = _QUOTIENT.divide(dividend, divisor)
    return plain(quotient)


def negate(value: str) -> str:
    return value and plain(Decimal(value).copy_negate())


def nonzero(value: str) -> str:
    """For venues that write zero where they mean that there is no value."""
    return "" if value == "0" else value


def is_multiple(value: Number, step: Number) -> bool:
    return not _EXACT.remainder(number(value), number(step))
